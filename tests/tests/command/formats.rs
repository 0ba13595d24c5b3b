//! DWG, PDF and Illustrator files go through the command, and the next steps that their messages give work.

// The importers' own tests use the rest of these.
#[allow(dead_code)]
#[path = "../../../plugins/importers/dwg/src/tests/writer.rs"]
mod dwg;
#[allow(dead_code)]
#[path = "../../../plugins/importers/pdf/src/tests/writer.rs"]
mod pdf;

use kerfline_tests::Shop;

const JOB: &str = "format = 1\nmachine = \"grbl-laser\"\n[[part]]\n";
const PLATE: &str = "10 10 60 40 re 30 20 10 10 re S";

fn size(shop: &Shop, arguments: &str) -> Vec<f64> {
    let found = shop.run(&format!("inspect --json {arguments}")).succeeded().json();
    found["size_mm"].as_array().unwrap().iter().map(|side| (side.as_f64().unwrap() * 100.0).round() / 100.0).collect()
}

fn dwg_plate() -> dwg::Writer {
    let mut file = dwg::Writer::new();
    let hole = file.block("hole", [0.0, 0.0]);
    file.circle(dwg::Style { block: hole, ..dwg::PLAIN }, [0.0, 0.0], 5.0);
    file.polyline(dwg::PLAIN, &[[0.0, 0.0, 0.0], [60.0, 0.0, 0.0], [60.0, 40.0, 0.0], [0.0, 40.0, 0.0]]);
    file.insert(dwg::PLAIN, hole, [30.0, 20.0], 1.0, 0.0);
    file
}

fn one_page(content: &str) -> Vec<u8> {
    pdf::Writer::default().page("", content).bytes()
}

#[test]
fn a_plate_with_a_hole_is_cut_from_each_format() {
    let shop = Shop::default();
    shop.write("plate.dwg", dwg_plate().bytes()).write("plate.PDF", one_page(PLATE)).write("plate.ai", one_page(PLATE));
    for part in ["\"plate.dwg\"\nunits = \"mm\"", "\"plate.PDF\"", "\"plate.ai\""] {
        shop.write("job.toml", format!("{JOB}file = {part}"));
        shop.run("run job.toml --out out").succeeded();
        let report = shop.report();
        assert_eq!((&report["verified"], &report["sheets"][0]["pierces"]), (&true.into(), &2.into()), "{part}");
        assert!((228.0..255.0).contains(&report["sheets"][0]["cut_mm"].as_f64().unwrap()), "{report}");
    }
}

#[test]
fn dwg_takes_the_options_of_dxf_under_its_own_name() {
    let (shop, mut file) = (Shop::default(), dwg_plate());
    file.point(dwg::PLAIN, [90.0, 0.0]);
    shop.write("plate.dwg", file.bytes());
    shop.run("inspect plate.dwg --units mm").succeeded().said(&["skipped-points", "[stage.dwg]"]);
    assert_eq!(size(&shop, "plate.dwg --units mm --set stage.dwg.points=true"), [90.0, 40.0]);
}

#[test]
fn the_fix_for_a_drawing_at_half_size_works() {
    let shop = Shop::default();
    shop.write("sheet.pdf", one_page(&format!("{PLATE} BT /F 3 Tf 200 10 Td (SCALE 1:2) Tj ET")));
    shop.write("job.toml", format!("{JOB}file = \"sheet.pdf\""));
    shop.run("check job.toml").refused(&["implausible-size", "sheet.pdf", "page 1", "--set stage.pdf.scale=2"]);
    shop.run("check job.toml --set stage.pdf.scale=2").succeeded();
    assert_eq!(size(&shop, "sheet.pdf --set stage.pdf.scale=2"), [120.0, 80.0]);
    assert_eq!(size(&shop, "sheet.pdf --set stage.pdf.scale=1"), [60.0, 40.0]);
}

#[test]
fn a_job_chooses_its_pages() {
    let shop = Shop::default();
    shop.write("parts.pdf", pdf::Writer::default().page("", PLATE).page("", "10 10 20 20 re S").bytes());
    for (stage, pierces) in [("", 3), ("[stage.pdf]\npages = [2]", 1)] {
        shop.write("job.toml", format!("{JOB}file = \"parts.pdf\"\n{stage}"));
        shop.run("run job.toml --out out").succeeded().said(&["of 2 pages"]);
        assert_eq!(shop.report()["sheets"][0]["pierces"], pierces);
    }
}

#[test]
fn what_cannot_be_read_is_refused_by_name_with_the_cause() {
    let shop = Shop::default();
    for (name, contents, cause) in [
        ("scan.pdf", one_page("200 0 0 100 0 0 cm BI /W 1 /H 1 /BPC 8 /CS /G ID x EI"), "scanned-page"),
        ("private.ai", one_page("BT /F 4 Tf (saved without PDF Content) Tj ET"), "no-pdf-content"),
        ("old.ai", b"%!PS-Adobe-3.0\n".into(), "Illustrator 8"),
        ("old.dwg", b"AC1009\0\0\0\0\0\0".into(), "unsupported-version"),
        ("cut.dwg", dwg_plate().bytes()[..200].into(), "damaged-file"),
        ("drawing.dxf", dwg_plate().bytes(), "rename it to end in .dwg"),
        ("page.svg", one_page(PLATE), "rename it to end in .pdf"),
    ] {
        shop.write(name, contents);
        for runtime in ["wasm", "linked"] {
            shop.run(&format!("inspect {name} --runtime {runtime}")).refused(&[name, cause]);
        }
    }
}
