//! Where prints stand, and how they are shown.

use kerfline_tests::Shop;

const MIDDLE: [f64; 2] = [100.0, 100.0];

/// Boxes from their lowest to their highest corners, as OBJ.
fn boxes(all: &[[[f64; 3]; 2]]) -> String {
    let faces = "f -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -4 -2 -6\nf -7 -5 -1 -3\n";
    let corners = |ends: &[[f64; 3]; 2]| -> String {
        (0..8)
            .map(|bits| format!("v {} {} {}\n", ends[bits & 1][0], ends[bits >> 1 & 1][1], ends[bits >> 2][2]))
            .collect()
    };
    all.iter().map(|ends| corners(ends) + faces).collect()
}

/// A tile, drawn far from the origin.
fn shop([width, depth]: [f64; 2], job: &str) -> Shop {
    let shop = Shop::default();
    shop.write("tile.obj", boxes(&[[[-500.0, 300.0, 7.0], [width - 500.0, depth + 300.0, 7.6]]]));
    shop.write("job.toml", job);
    shop
}

fn job(quantity: u32, more: &str) -> String {
    format!("machine = 'marlin-filament'\npart = {{ file = 'tile.obj', quantity = {quantity} }}\n{more}")
}

/// The lower left corner of each tile on each sheet.
fn corners(shop: &Shop) -> Vec<Vec<[f64; 2]>> {
    let corner = |it: &serde_json::Value| {
        let at = [it["x_mm"].as_f64().unwrap() - 500.0, it["y_mm"].as_f64().unwrap() + 300.0];
        at.map(|it| (it * 1000.0).round() / 1000.0)
    };
    let report = shop.report();
    let sheets = report["sheets"].as_array().unwrap().iter();
    sheets.map(|sheet| sheet["placements"].as_array().unwrap().iter().map(corner).collect()).collect()
}

#[test]
fn a_model_stands_in_the_middle_of_the_sheet_the_travel_or_the_usual_bed() {
    let cases = [
        ("", MIDDLE),
        ("sheet = { size = [250, 210] }", [125.0, 105.0]),
        ("sheet = { size = [250, 210], margin = [40, 10, 10, 10] }", [140.0, 105.0]),
        ("travel = { x = 180, y = [-4, 160] }", [90.0, 78.0]),
        ("travel = { x = [-90, 90], y = [-90, 90] }", [0.0, 0.0]),
        ("travel = { x = 120 }", [60.0, 100.0]),
    ];
    for (more, [x, y]) in cases {
        let (of_profile, of_job) = if more.starts_with("travel") { (more, "") } else { ("", more) };
        let shop = shop([20.0, 10.0], &job(1, of_job).replace("marlin-filament", "printer.toml"));
        shop.write("printer.toml", format!("extends = 'marlin-filament'\n{of_profile}"));
        shop.run("run job.toml").succeeded();
        assert_eq!(corners(&shop), [[[x - 10.0, y - 5.0]]], "{more}");
    }
}

#[test]
fn a_model_stands_on_the_pivot_of_a_table_that_turns() {
    let more = "sheet = { size = [250, 250] }\nrotary.a.pivot = [0, 90, 0]\nrotary.c.pivot = [110, 90, 0]";
    let shop = shop([20.0, 10.0], &job(1, more).replace("marlin", "tilt"));
    shop.run("run job.toml").succeeded();
    assert_eq!(corners(&shop), [[[100.0, 85.0]]]);
}

#[test]
fn a_model_larger_than_the_usual_bed_keeps_off_negative_coordinates() {
    let shop = shop([260.0, 4.0], &job(1, ""));
    shop.run("run job.toml").succeeded().said(&["large-bed", "290 x 200"]);
    let program = shop.read("out/sheet-1.gcode");
    assert!(corners(&shop) == [[[15.0, 98.0]]] && !program.contains("X-") && !program.contains("Y-"));
    shop.write("job.toml", job(1, "sheet = { size = [220, 220] }")).run("run job.toml").refused(&["unplaced"]);
}

#[test]
fn copies_are_centred_as_a_group_and_fill_further_beds() {
    let shop = shop([10.0, 10.0], &job(4, ""));
    shop.run("run job.toml").succeeded();
    assert_eq!(corners(&shop), [[[84.0, 84.0], [106.0, 84.0], [84.0, 106.0], [106.0, 106.0]]]);
    shop.write("job.toml", job(5, "sheet = { size = [50, 50], margin = 10 }")).run("run job.toml").succeeded();
    assert_eq!(corners(&shop), [vec![[12.0, 12.0], [28.0, 12.0], [12.0, 28.0], [28.0, 28.0]], vec![[20.0, 20.0]]]);
}

#[test]
fn pins_nesters_and_keep_out_areas_are_obeyed() {
    let sheet = "sheet = { size = [200, 200], margin = 20 }\n";
    let shop = shop([10.0, 10.0], &job(1, &format!("{sheet}pin = {{ file = 'tile.obj', x = 530, y = -260 }}")));
    shop.run("run job.toml").succeeded();
    assert_eq!(corners(&shop), [[[30.0, 40.0]]]);
    let nested =
        job(1, &format!("{sheet}pipeline = ['slice', 'nest', 'deposit']")).replace("= 1 ", "= 1, rotations = [0] ");
    shop.write("job.toml", nested).run("run job.toml").succeeded();
    assert!(corners(&shop)[0][0][0] < 21.0);
    shop.write("job.toml", job(1, "sheet = { size = [200, 200], keep_out = [[80, 60, 30, 80]] }"))
        .run("run job.toml")
        .succeeded();
    let [x, y] = corners(&shop)[0][0];
    assert!((122.0..131.0).contains(&x) && y == 95.0, "{x} {y}");
}

/// A column with an arm along X at its top.
fn bracket(job: &str) -> Shop {
    let shop = Shop::default();
    shop.write("tile.obj", boxes(&[[[0.0; 3], [6.0, 6.0, 24.0]], [[5.0, 0.0, 20.0], [14.0, 6.0, 24.0]]]));
    shop.write("job.toml", job);
    shop
}

#[test]
fn each_copy_of_a_divided_model_has_its_own_bed_and_shows_its_pieces() {
    for more in ["", "sheet = { size = [200, 200] }\npipeline = ['slice', 'nest', 'deposit']"] {
        let shop = bracket(&job(2, more).replace("marlin", "tilt").replace("= 2 ", "= 2, rotations = [0] "));
        shop.run("run job.toml").succeeded();
        let report = shop.report();
        // The model is 14 by 6, and the corners count from a tile's.
        assert_eq!(corners(&shop), [[[93.0 - 500.0, 97.0 + 300.0]]; 2], "{more}");
        let last = report["layers"].as_array().unwrap().last().unwrap();
        assert!(
            last["piece"] == 1 && last["axis"][0].as_f64().unwrap() > 0.999 && report["verified"] == true,
            "{last}"
        );
        assert!(shop.read("out/sheet-1.svg").contains("<title>Piece 2: tilted 90° towards 0°</title>"));
        assert!(shop.read("out/job-sheet.html").contains("<td>2</td><td>tilted 90° towards 0°</td>"));
    }
    let to_files =
        "machine = 'tilt-filament'\npart.file = 'tile.obj'\npipeline = ['slice']\npost.plugin = 'layer-files'";
    bracket(to_files).run("run job.toml").refused(&["several-directions"]);
}

#[test]
fn the_preview_and_the_job_sheet_tell_the_kinds_of_bead_apart() {
    let shop = bracket(&job(1, ""));
    shop.run("run job.toml").succeeded();
    let (picture, page) = (shop.read("out/sheet-1.svg"), shop.read("out/job-sheet.html"));
    let oblique = picture.split_once("class=\"oblique\"").unwrap().1;
    assert!(["model", "support", "aid"].iter().all(|class| oblique.contains(&format!("class=\"{class}\""))));
    let program = shop.read("out/sheet-1.gcode");
    let feeds = program.lines().filter(|line| line.starts_with("G1 X")).flat_map(|line| line.split(' '));
    let length: f64 = feeds.filter_map(|word| word.strip_prefix('E')?.parse::<f64>().ok()).sum();
    assert!((shop.report()["sheets"][0]["filament_mm"].as_f64().unwrap() - length).abs() < 1e-6);
    assert!(
        page.contains(&format!("<dt>Filament</dt><dd>{:.2} m", length / 1000.0)) && page.contains("14 × 6 × 24 mm")
    );
    assert!(page.contains("for the supports") && !page.contains("Pierces") && !page.contains("kerf 0"));
}

#[test]
fn a_sealed_cavity_is_left_empty_unless_the_job_fills_it() {
    let shop = Shop::default();
    shop.write("tile.obj", boxes(&[[[0.0; 3], [12.0, 12.0, 6.0]], [[3.0, 3.0, 1.5], [9.0, 9.0, 4.5]]]));
    shop.write("job.toml", job(1, "stage.deposit = { infill = 1, prime = false, adhesion = 'none' }"));
    for (more, volume) in [("", 864.0 - 108.0), (" --set stage.obj.enclosed=solid", 864.0)] {
        let warns = shop.run(&format!("run job.toml{more}")).succeeded().stderr.contains("enclosed-shell");
        let laid = shop.report()["sheets"][0]["filament_mm"].as_f64().unwrap() * std::f64::consts::PI * 0.875 * 0.875;
        assert!((laid / volume - 1.0).abs() < 0.03 && warns == more.is_empty(), "{laid}");
        assert_eq!(shop.read("out/sheet-1.svg").contains("class=\"bridge\""), more.is_empty());
    }
}

#[test]
fn a_model_on_a_knife_edge_or_a_point_gets_its_first_bead_on_the_bed() {
    let top = "v -1 -5 8\nv 1 -5 8\nv 1 5 8\nv -1 5 8\nf 1 2 3 4\n";
    let knife = format!("{top}v 0 -5 0\nv 0 5 0\nf 2 1 5\nf 3 2 5 6\nf 4 3 6\nf 1 4 6 5\n");
    let point = format!("{}v 0 0 0\nf 2 1 5\nf 3 2 5\nf 4 3 5\nf 1 4 5\n", top.replace("5 8", "1 8"));
    for model in [knife, point] {
        let shop = Shop::default();
        shop.write("tile.obj", model).write("job.toml", job(1, "stage.deposit = { prime = false, adhesion = 'none' }"));
        shop.run("run job.toml").succeeded();
        let program = shop.read("out/sheet-1.gcode");
        let before_beads = program.lines().take_while(|line| !line.starts_with("G1 X"));
        let height: f64 =
            before_beads.filter_map(|line| line.strip_prefix("G0 Z")?.split(' ').next()?.parse().ok()).last().unwrap();
        assert!(height <= 0.3 && shop.report()["verified"] == true, "{height}");
    }
}

#[test]
fn models_whose_layers_all_but_coincide_share_a_bed() {
    let shop = Shop::default();
    // Each post's arm needs supports, and its foot and arm set its layers.
    let posts = [(0.3, 2.7), (0.6, 2.7008), (0.3009, 2.7013), (0.1, 2.7021), (0.5, 2.7), (0.1015, 2.6994)];
    let mut files = String::new();
    for (index, (foot, arm)) in posts.into_iter().enumerate() {
        let post =
            [[[0.0; 3], [8.0, 8.0, 4.5]], [[-1.0, 0.0, 0.0], [1.0, 8.0, foot]], [[7.0, 0.0, arm], [14.0, 8.0, 4.5]]];
        shop.write(&format!("{index}.obj"), boxes(&post));
        files += &format!("{index}.obj ");
    }
    shop.run(&format!("cut {files}--machine marlin-filament")).succeeded();
    assert_eq!(corners(&shop)[0].len(), posts.len());
}

#[test]
fn a_fine_nozzle_gets_thinner_layers_and_a_hair_s_step_no_warning() {
    let shop = Shop::default();
    shop.write("step.obj", boxes(&[[[0.0; 3], [20.0, 10.0, 0.9]], [[0.0; 3], [5.0, 5.0, 0.92]]]));
    shop.run("cut step.obj --machine marlin-filament --set tool.diameter=0.25").succeeded();
    assert!(shop.read("out/sheet-1.gcode").contains("Z0.18"));
    assert!(!shop.read("out/report.json").contains("flat-missed"));
}
