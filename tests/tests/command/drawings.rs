//! Drawings and models go through the command: their units, their options and their refusals.

use kerfline_tests::{Dxf, Shop};

const JOB: &str = "format = 1\nmachine = \"grbl-laser\"\n[[part]]\n";

fn size(shop: &Shop, arguments: &str) -> Vec<f64> {
    let found = shop.run(&format!("inspect --json {arguments}")).succeeded().json();
    found["size_mm"].as_array().unwrap().iter().map(|side| (side.as_f64().unwrap() * 100.0).round() / 100.0).collect()
}

#[test]
fn the_fix_for_a_wrong_header_works() {
    let shop = Shop::default();
    let plate = Dxf::default().rectangle(0.0, 0.0, 150.0, 130.0).text();
    shop.write("plate.dxf", plate.replace("$INSUNITS\n70\n4", "$INSUNITS\n70\n1"));
    shop.write("job.toml", format!("{JOB}file = \"plate.dxf\""));
    shop.run("check job.toml").refused(&["implausible-size", "plate.dxf", "units = \"mm\"", "--units mm"]);
    assert_eq!(size(&shop, "plate.dxf"), [3810.0, 3302.0]);
    assert_eq!(size(&shop, "plate.dxf --units mm"), [150.0, 130.0]);
    shop.write("job.toml", format!("{JOB}file = \"plate.dxf\"\nunits = \"mm\""));
    assert!(!shop.run("check job.toml").succeeded().stderr.contains("implausible-size"));
}

#[test]
fn an_svg_washer_is_cut_as_arcs_at_the_chosen_dpi() {
    let shop = Shop::default();
    shop.write("washer.svg", r#"<svg xmlns="http://www.w3.org/2000/svg"><circle r="72"/><circle r="36"/></svg>"#);
    shop.write("job.toml", format!("{JOB}file = \"washer.svg\"\n[stage.svg]\ndpi = 72"));
    shop.run("run job.toml --out out").succeeded();
    let (report, calls) = (shop.report(), shop.rs274("out/sheet-1.nc"));
    assert_eq!(report["verified"], true);
    assert!((238.0..255.0).contains(&report["sheets"][0]["cut_mm"].as_f64().unwrap()), "{report}");
    assert!((2..=12).contains(&calls.matches("ARC_FEED").count()), "{calls}");
}

#[test]
fn a_tetrahedron_with_a_wrong_face_is_measured_as_a_solid() {
    let corners = ["0 0 0", "30 0 0", "0 20 0", "0 0 10"];
    let facet = |face: [usize; 3]| {
        let vertices = face.map(|corner| format!("vertex {}\n", corners[corner])).concat();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    let shop = Shop::default();
    shop.write(
        "solid.stl",
        format!("solid\n{}endsolid\n", [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 3, 2]].map(facet).concat()),
    );
    let found = shop.run("inspect solid.stl --json").succeeded().json();
    assert_eq!(found["watertight"], true);
    assert!((found["volume_mm3"].as_f64().unwrap() - 1000.0).abs() < 1e-6, "{found}");
}

#[test]
fn bad_files_are_refused_by_name_with_the_cause() {
    let disc = Dxf::default().circle(0.0, 0.0, 50.0).text();
    let nested = |depth: usize| format!("<svg>{}<circle r='96'/>{}</svg>", "<g>".repeat(depth), "</g>".repeat(depth));
    let shop = Shop::default();
    for (name, contents, cause) in [
        ("cut.dxf", disc[..disc.len() - 20].to_string(), "truncated-file"),
        ("nan.dxf", disc.replace("\n25\n", "\nNaN\n"), "`NaN`"),
        ("far.dxf", disc.replace("\n25\n", "\n1e30\n"), "100 km"),
        ("renamed.dxf", "AC1032\0\0\0".into(), "end in .dwg"),
        ("page.stl", "<!DOCTYPE html><html></html>".into(), "web page"),
        ("loop.svg", "<svg><g id='a'><use href='#a'/></g></svg>".into(), "clone of itself"),
        ("deep.svg", nested(100_000), "too-deep"),
    ] {
        shop.write(name, contents).run(&format!("inspect {name}")).refused(&[name, cause]);
    }
    // The deepest nesting that is allowed must fit the sandbox's stack.
    assert_eq!(size(shop.write("allowed.svg", nested(98)), "allowed.svg"), [50.8, 50.8]);
}

#[test]
fn an_inch_job_reads_a_bare_drawing_in_inches_and_writes_inches() {
    let shop = Shop::default();
    let plate = Dxf::default().rectangle(0.0, 0.0, 4.0, 2.0).text();
    shop.write("plate.dxf", plate.replace("$INSUNITS\n70\n4", "$INSUNITS\n70\n0"));
    let settings = "[[sheet]]\nsize = [12, 6]\n[tool]\nkerf = 0.02\nfeed = 50\n[output]\nunits = \"in\"";
    let job = format!(
        "units = \"in\"\npipeline = [\"repair\", \"place\", \"contour\"]\n{JOB}file = \"plate.dxf\"\n{settings}"
    );
    shop.write("job.toml", job).run("run job.toml").succeeded().said(&["read in inches"]);
    let (sheet, calls) = (&shop.report()["sheets"][0], shop.rs274("out/sheet-1.nc"));
    assert!((sheet["size_mm"][0].as_f64().unwrap() - 304.8).abs() < 1e-9, "{sheet}");
    // Twelve inches, and the turn round the four corners.
    assert!((306.0..307.0).contains(&sheet["cut_mm"].as_f64().unwrap()), "{sheet}");
    assert!(calls.contains("CANON_UNITS_INCHES") && calls.contains("SET_FEED_RATE(50.0000)"), "{calls}");
}

#[test]
fn a_hole_is_not_lost_for_the_way_that_its_colour_is_written() {
    let shop = Shop::default();
    let cut = |colour: &str| {
        let plate =
            "<svg xmlns='http://www.w3.org/2000/svg' width='99mm' viewBox='0 0 99 99'><rect width='50' height='40'/>";
        shop.write(
            "plate.svg",
            format!("{plate}<circle cx='20' cy='20' r='4' fill='none' style='stroke:{colour}'/></svg>"),
        );
        shop.run("cut plate.svg --machine grbl-laser")
    };
    for colour in ["#f00 icc-color(sRGB, 1, 0, 0)", "light-dark(rgb(0, 0, 0), rgb(255, 255, 255))"] {
        cut(colour).succeeded();
        assert_eq!(shop.report()["sheets"][0]["pierces"], 2, "{colour}");
    }
    cut("oklch(0.6 0.2 30)").refused(&["oklch", "#rrggbb"]);
    cut("red; r: 9px").refused(&["as attributes"]);
}

#[test]
fn a_line_type_comes_from_the_entity_its_block_or_its_layer() {
    let shop = Shop::default();
    let inspect = |layer: &str, own: &str, of_insert: &str| {
        let tables = format!("0 SECTION 2 TABLES 0 TABLE 2 LAYER 0 LAYER 2 Help 70 0 {layer} 0 ENDTAB 0 ENDSEC");
        let block =
            format!("0 SECTION 2 BLOCKS 0 BLOCK 2 B 70 0 0 CIRCLE 8 Help {own} 10 0 20 0 40 12 0 ENDBLK 0 ENDSEC");
        let entities =
            format!("0 SECTION 2 ENTITIES 0 CIRCLE 8 Help 10 0 20 0 40 30 0 INSERT 8 0 {of_insert} 2 B 0 ENDSEC");
        let text = format!("{tables} {block} {entities} 0 EOF").split_whitespace().collect::<Vec<_>>().join("\n");
        shop.write("plate.dxf", text).run("inspect --json plate.dxf").succeeded().stdout
    };
    assert!(inspect("", "6 BYBLOCK", "6 CENTER").contains("line type of centre lines"));
    assert!(inspect("", "6 DASHED", "").contains("they are dashed"));
    assert!(!inspect("", "6 BYBLOCK", "").contains("line type"));
    // A layer that is all there is stays cut, whatever its line type.
    assert!(["6 CENTER", "290 0"].iter().all(|layer| !inspect(layer, "", "").contains("ignore")));
    assert!(inspect("6 CENTER", "6 CONTINUOUS", "").contains("ignore"));
}
