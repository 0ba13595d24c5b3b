//! Pictures as parts, their size, and their outlines.

use image::{GrayImage, ImageFormat, Luma};
use kerfline_tests::Shop;
use std::io::{Cursor, Write};

/// 80 x 40 pixels, with a black frame of 60 x 20 whose bars are 6 wide.
pub fn frame(format: ImageFormat) -> Vec<u8> {
    let is_in = |x: u32, y: u32, margin: u32| (margin..80 - margin).contains(&x) && (margin..40 - margin).contains(&y);
    let picture = GrayImage::from_fn(80, 40, |x, y| Luma([if is_in(x, y, 10) && !is_in(x, y, 16) { 0 } else { 255 }]));
    let mut bytes = Cursor::new(Vec::new());
    picture.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

const CUT: &str = "--runtime linked cut --machine";

fn scale(shop: &Shop) -> f64 {
    shop.report()["sheets"][0]["placements"][0]["scale"].as_f64().unwrap()
}

/// The width and height of what the program cuts.
fn extent(shop: &Shop) -> [f64; 2] {
    let program = shop.read("out/sheet-1.nc");
    ['X', 'Y'].map(|axis| {
        let words = program.lines().filter(|line| !line.starts_with("G0")).flat_map(str::split_whitespace);
        let values: Vec<f64> = words.filter_map(|word| word.strip_prefix(axis)?.parse().ok()).collect();
        values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min)
    })
}

#[test]
fn each_format_is_traced_at_the_width_that_is_asked() {
    for (name, format) in [("a.png", ImageFormat::Png), ("a.JPG", ImageFormat::Jpeg), ("a.bmp", ImageFormat::Bmp)] {
        let shop = Shop::default();
        let run = shop.write(name, frame(format)).run(&format!("{CUT} svg-file {name} --width 160 --trace"));
        let run = run.succeeded().said(&["measure 160.0 x 80.0 mm", "traced 2 outlines within 120.0 x 40.0 mm"]);
        assert!(!run.stderr.contains("assumed-size"), "{}", run.stderr);
    }
}

#[test]
fn a_picture_is_engraved_or_cut_out_as_the_machine_allows() {
    let shop = Shop::default();
    shop.write("a.png", frame(ImageFormat::Png));
    shop.run(&format!("{CUT} grbl-laser a.png")).succeeded().said(&["warning[assumed-size]", "21.2 x 10.6 mm"]);
    shop.run(&format!("{CUT} grbl-plasma a.png --height 100")).refused(&["--trace"]);
    for (machine, rule, pierces) in [("grbl-plasma", "", 2), ("grbl-laser", "--layer picture=mark", 2)] {
        let run = shop.run(&format!("{CUT} {machine} a.png --height 100 --trace {rule}")).succeeded();
        assert!(run.stdout.contains(": verified; 1 part") && run.stdout.contains(&format!("{pierces} pierces")));
    }
    let [width, height] = extent(&shop);
    assert!((width - 150.0).abs() + (height - 50.0).abs() < 0.01, "{width} x {height}");
}

#[test]
fn a_drawings_width_is_that_of_its_parts() {
    let shop = Shop::default();
    let plate = "<rect x='30' y='30' width='40' height='20'/><circle cx='40' cy='40' r='3'/>";
    let drawing = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='200mm' height='100mm' viewBox='0 0 200 100' fill='none' \
         stroke='black'>{plate}<g id='guides'><path d='M5 5H190'/></g></svg>"
    );
    shop.write("plate.svg", drawing);
    shop.run(&format!("{CUT} grbl-laser plate.svg --width 100")).succeeded().said(&["measure 100.0 x 50.0 mm"]);
    assert!((scale(&shop) - 2.5).abs() < 1e-6);
    shop.write("job.toml", "machine = 'grbl-laser'\npart = { file = 'plate.svg', width = '4 in', height = 30 }");
    shop.run("--runtime linked run job.toml").succeeded();
    assert!((scale(&shop) - 1.5).abs() < 1e-6);
    shop.run("--runtime linked verify out/sheet-1.nc --job job.toml").succeeded();
    shop.run("--runtime linked run job.toml --set part.scale=2").refused(&["both a `scale` and a `width`"]);
}

#[test]
fn an_archives_preview_is_no_part() {
    let packed = |members: &[(&str, &[u8])]| {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes) in members {
            archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
            archive.write_all(bytes).unwrap();
        }
        archive.finish().unwrap().into_inner()
    };
    let (shop, picture) = (Shop::default(), frame(ImageFormat::Png));
    let model = std::fs::read(kerfline_tests::checkout().join("examples/pear/pear.stl")).unwrap();
    let drawing = std::fs::read(kerfline_tests::checkout().join("examples/brackets/washer.dxf")).unwrap();
    for (name, bytes) in [("part.dxf", &drawing), ("part.stl", &model), ("only.png", &picture)] {
        let members = [(name, &bytes[..]), ("preview.png", &picture)];
        let found =
            shop.write("a.zip", packed(&members)).run("--runtime linked inspect --json a.zip").succeeded().json();
        assert_eq!(found["members"].as_array().unwrap().len(), if name == "only.png" { 2 } else { 1 }, "{name}");
    }
    shop.write("a.zip", packed(&[("sign.cdr", b"RIFF"), ("preview.png", &picture)]));
    shop.run(&format!("{CUT} grbl-laser a.zip")).refused(&["no drawing to take", "to take a picture"]);
    shop.run(&format!("{CUT} grbl-laser a.zip --set part.members=['*.png']")).succeeded();
}

#[test]
fn a_picture_under_another_name_is_recognised() {
    for (format, extension) in [(ImageFormat::Png, ".png"), (ImageFormat::Bmp, ".bmp")] {
        Shop::default().write("a.dxf", frame(format)).run("--runtime linked inspect a.dxf").refused(&[extension]);
    }
}

#[test]
fn the_plaque_is_engraved_and_its_picture_can_be_traced_in_place() {
    let shop = Shop::default();
    for name in ["job.toml", "plaque.svg", "still-life.png"] {
        shop.write(name, std::fs::read(kerfline_tests::checkout().join("examples/plaque").join(name)).unwrap());
    }
    for (settings, phrase) in [("", "still-life.png"), ("--set stage.trace.speck=2", "note[traced]")] {
        let run = shop.run(&format!("--runtime linked run job.toml {settings}")).succeeded().said(&[phrase]);
        assert!(run.stdout.contains(": verified; 1 part") && !run.stderr.contains("warning["), "{}", run.stderr);
    }
}

#[test]
fn a_picture_that_stays_in_the_sheet_is_turned_only_to_fit() {
    let shop = Shop::default();
    shop.write("a.png", frame(ImageFormat::Png));
    for (sheet, quarter_turns) in [("100x100", 0.0), ("30x100", 1.0)] {
        shop.run(&format!("{CUT} grbl-laser a.png --width 40 --sheet {sheet}")).succeeded();
        let turn = shop.report()["sheets"][0]["placements"][0]["rotation_deg"].as_f64().unwrap();
        assert_eq!((turn / 90.0).round().rem_euclid(2.0), quarter_turns, "{sheet}");
    }
}

#[test]
fn greys_are_refused_where_the_head_would_stop_for_each_dot() {
    let (shop, mut bytes) = (Shop::default(), Cursor::new(Vec::new()));
    GrayImage::from_pixel(40, 20, Luma([200])).write_to(&mut bytes, ImageFormat::Png).unwrap();
    shop.write("grey.png", bytes.into_inner()).write("frame.png", frame(ImageFormat::Png));
    let cut = |more: &str| shop.run(&format!("{CUT} linuxcnc-laser --set post.dialect=generic --width 8 {more}"));
    cut("grey.png").refused(&["wrong-tone", "stops for each dot", "`overscan = 0`"]);
    cut("grey.png --set fill.overscan=0").succeeded();
    cut("frame.png --set fill.dither=threshold").succeeded();
}
