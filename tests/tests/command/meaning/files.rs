//! The ways in which drawings arrive: packed, in archives, and not quite well-formed.

use super::*;
use std::io::{Cursor, Write};

fn plate(width: f64) -> String {
    svg_text(PAGE, &rect(5.0, 5.0, width, 40.0, "fill='none' stroke='red'"))
}

fn zipped(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn an_undeclared_xlink_and_a_packed_svg_are_read() {
    let corel = plate(70.0).replace("</svg>", "<image width='9' height='9' xlink:href='logo.png'/></svg>");
    assert_size(&file("corel.svg", corel).cut("", &["warning[undeclared-prefix]"]), 70.0, 40.0);
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(plate(70.0).as_bytes()).unwrap();
    assert_size(&file("part.svgz", packer.finish().unwrap()).cut("", &[]), 70.0, 40.0);
}

#[test]
fn an_archive_gives_each_of_its_drawings_once() {
    let disc = Dxf::default().circle(0.0, 0.0, 30.0).text();
    let (side, other) = (plate(70.0), plate(20.0));
    let members = [
        ("dxf/disc.dxf", disc.as_str()),
        ("svg/disc.svg", &other),
        ("svg/side.svg", &side),
        ("__MACOSX/svg/._side.svg", "junk"),
        ("manual.pdf", "%PDF-1.4"),
        ("README.txt", "Cut from 3 mm ply"),
    ];
    let kit = file("kit.zip", zipped(&members));
    let said = ["taking dxf/disc.dxf, svg/side.svg", "not manual.pdf, svg/disc.svg"];
    assert_lengths(&kit.cut(ON_A_SHEET, &said), 220.0 + 30.0 * PI, 0.0);
    assert_lengths(&kit.cut("--set part.members=[\"svg/*\"] --set part.quantity=2", &[]), 680.0, 0.0);
    let found = kit.shop.run("inspect kit.zip --json").succeeded().json();
    assert_eq!(
        (&found["members"][1]["file"], &found["members"][1]["length_mm"]),
        (&"kit.zip/svg/side.svg".into(), &220.0.into())
    );
    file("empty.zip", zipped(&members[5..])).run("").refused(&["empty.zip", "README.txt"]);
    file("broken.zip", &zipped(&members)[..200]).run("").refused(&["broken.zip", "cannot be unpacked"]);
}
