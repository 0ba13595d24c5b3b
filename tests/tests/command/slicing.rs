//! A model as layer files, as stacked sheets and as a print.

use kerfline_tests::{Shop, checkout};

fn shop(job: &str) -> Shop {
    let (shop, example) = (Shop::default(), checkout().join("examples/pear"));
    shop.write("pear.stl", std::fs::read(example.join("pear.stl")).unwrap());
    shop.write("job.toml", std::fs::read(example.join(job)).unwrap());
    shop
}

#[test]
fn layer_files_hold_each_layer_of_the_report_with_its_hatching() {
    let shop = shop("layer-files.toml");
    shop.run("run job.toml").succeeded().said(&["warning[unverified]"]);
    let (report, cli) = (shop.report(), shop.read("out/sheet-1.cli"));
    let layers = report["layers"].as_array().unwrap();
    let heights: Vec<f64> = cli.lines().filter_map(|line| line.strip_prefix("$$LAYER/")?.parse().ok()).collect();
    assert!((heights.len(), heights[0], heights[layers.len()]) == (layers.len() + 1, 0.0, 60.0), "{heights:?}");
    assert!(
        layers.iter().zip(&heights[1..]).all(|(layer, top)| (layer["top_mm"].as_f64().unwrap() - top).abs() < 1e-4)
    );
    assert_eq!(cli.matches("$$POLYLINE/1,1,").count(), layers.len());
    assert!(cli.matches("$$HATCHES/1,").count() + 2 > layers.len());
    assert_eq!(shop.read("out/layers-1.svg").matches("<g id=\"layer-").count(), layers.len());
    assert!(shop.read("out/side-view-1.svg").contains("<rect"));
}

#[test]
fn stacked_sheets_are_nested_cut_and_verified_each_on_its_own_stock() {
    let shop = shop("stacked.toml");
    shop.run("run job.toml --set stage.nest.effort=1").succeeded();
    assert_eq!(shop.report()["sheets"][0]["placements"].as_array().unwrap().len(), 20);
    assert_eq!(shop.read("out/assembly.html").matches("<figure>").count(), 20);

    let job = shop.read("job.toml").replace("method = \"uniform\"", "cusp = 2")
        + "[[sheet]]\nsize = [300, 200]\nthickness = 6\n";
    let outcome = shop.write("job.toml", job).run("run job.toml --set stage.nest.effort=1").succeeded();
    assert!(!outcome.stderr.contains("several-thicknesses"));
    outcome.said(&["row for 3 mm", "row for 6 mm"]);
    let report = shop.report();
    for sheet in report["sheets"].as_array().unwrap() {
        for placement in sheet["placements"].as_array().unwrap() {
            let layer = &report["layers"][placement["index"].as_u64().unwrap() as usize];
            let thickness = layer["top_mm"].as_f64().unwrap() - layer["bottom_mm"].as_f64().unwrap();
            assert!((thickness - [3.0, 6.0][sheet["stock"].as_u64().unwrap() as usize]).abs() < 1e-6, "{layer}");
        }
    }
}

#[test]
fn a_solid_print_holds_the_model_s_volume_whatever_the_method() {
    let shop = shop("filament.toml");
    shop.write("job.toml", shop.read("job.toml").replace("\"pear.stl\"", "\"pear.stl\"\nscale = 0.4"));
    let volume =
        shop.run("inspect pear.stl --json").succeeded().json()["volume_mm3"].as_f64().unwrap() * 0.4f64.powi(3);
    for method in ["cusp", "local", "shell"] {
        shop.run(&format!("run job.toml --set stage.deposit.infill=1 --set stage.slice.method={method}")).succeeded();
        let (program, report) = (shop.read("out/sheet-1.gcode"), shop.report());
        let deposit = report["stages"].as_array().unwrap().iter().find(|stage| stage["name"] == "deposit").unwrap();
        let others: f64 =
            ["support_mm3", "aids_mm3"].map(|name| deposit["figures"][name].as_f64().unwrap()).iter().sum();
        let laid = program.lines().filter(|line| line.starts_with("G1 X")).flat_map(|line| line.split(' '));
        let length: f64 = laid.filter_map(|word| word.strip_prefix('E')?.parse::<f64>().ok()).sum();
        assert!(
            ((length * std::f64::consts::PI * 0.875f64.powi(2) - others) / volume - 1.0).abs() < 0.02,
            "{method}: {length} for {volume}"
        );
    }
}

#[test]
fn a_damaged_print_is_refused() {
    let shop = shop("filament.toml");
    shop.write("job.toml", shop.read("job.toml").replace("\"pear.stl\"", "\"pear.stl\"\nscale = 0.2"));
    shop.run("run job.toml --set stage.deposit.supports=false --set stage.deposit.overhang_angle=0").refused(&[
        "error[needs-support]",
        "leans further than 0°",
        "supports = true",
    ]);
    shop.run("run job.toml").succeeded();
    let program = shop.read("out/sheet-1.gcode");
    let verify = |text: String| shop.write("edited.gcode", text).run("verify edited.gcode --job job.toml");
    verify(program.clone()).succeeded();
    let bead = program.lines().filter(|line| line.starts_with("G1 X")).nth(600).unwrap();
    let before = |lines: &str| program.replacen(bead, &format!("{lines}\n{bead}"), 1);
    verify(before("G1 X10 Y10 E3")).refused(&["error[outside-model]"]);
    verify(before("G0 Z0.1")).refused(&["error[nozzle-crash]"]);
    verify(before("G1 E5")).refused(&["error[wrong-extrusion]"]);
    verify(program.replace(" E0.0", " E0.1")).refused(&["error[wrong-extrusion]"]);
    verify(program.replace("M109", "M104")).refused(&["hot"]);
    verify(program.replace("M104 S0", "")).refused(&["heater on"]);
}

/// The pawn's volume, as OpenCASCADE measures it.
const PAWN_MM3: f64 = 14155.785;

/// One of the pear's jobs, for the pawn.
fn pawn_shop(job: &str) -> Shop {
    let shop = shop(job);
    shop.write("pawn.step", std::fs::read(checkout().join("examples/pawn/pawn.step")).unwrap());
    shop.write("job.toml", shop.read("job.toml").replace("pear.stl", "pawn.step"));
    shop
}

#[test]
fn a_solid_s_layer_files_follow_its_arcs() {
    let shop = pawn_shop("layer-files.toml");
    shop.run("run job.toml --set stage.slice.method=curvature").succeeded();
    let (report, cli) = (shop.report(), shop.read("out/sheet-1.cli"));
    let layers = report["layers"].as_array().unwrap();
    let figure = |layer: usize, name: &str| layers[layer][name].as_f64().unwrap();
    assert!((figure(0, "area_mm2") - 256.0 * std::f64::consts::PI).abs() < 1e-6);
    assert!((figure(layers.len() - 1, "top_mm") - 52.0).abs() < 1e-6);
    let numbers = |line: &str| line.split(',').filter_map(|it| it.parse().ok()).collect::<Vec<f64>>();
    let first = |prefix: &str| numbers(cli.lines().find_map(|line| line.strip_prefix(prefix)).unwrap());
    let radius = |point: &[f64]| (point[0] - 16.0).hypot(point[1] - 16.0);
    // Each list starts with its count.
    let (contour, hatches) = (first("$$POLYLINE/1,1,"), first("$$HATCHES/1,"));
    assert!(contour.len() > 400 && hatches.len() > 40);
    assert!(contour[1..].chunks(2).chain(hatches[1..].chunks(2)).all(|it| (radius(it) - 16.0).abs() < 2e-3));
    assert!(shop.read("out/layers-1.svg").contains("A16.000 16.000 "));
}

#[test]
fn a_solid_is_stacked_from_true_circles() {
    let shop = pawn_shop("stacked.toml");
    shop.write("job.toml", shop.read("job.toml").replace("\"arc-fit\", ", ""));
    shop.run("run job.toml --set stage.nest.effort=1 --set stage.stack.number_height=0").succeeded();
    let sheet = &shop.report()["sheets"][0];
    assert_eq!(sheet["placements"].as_array().unwrap().len(), 17);
    assert!(sheet["blocks"].as_u64().unwrap() < 17 * 40, "{}", sheet["blocks"]);
}

#[test]
fn a_print_of_a_solid_holds_its_volume() {
    let shop = pawn_shop("filament.toml");
    shop.write("job.toml", shop.read("job.toml").replace("\"pawn.step\"", "\"pawn.step\"\nscale = 0.5\nmirror = true"));
    for method in ["curvature", "shell"] {
        shop.run(&format!("run job.toml --set stage.deposit.infill=1 --set stage.slice.method={method}")).succeeded();
        let report = shop.report();
        let deposit = report["stages"].as_array().unwrap().iter().find(|stage| stage["name"] == "deposit").unwrap();
        let laid = deposit["figures"]["volume_mm3"].as_f64().unwrap();
        assert!(report["verified"] == true && (8.0 * laid / PAWN_MM3 - 1.0).abs() < 0.02, "{method}: {laid}");
    }
}

#[test]
fn sloped_layers_report_their_mean_areas_and_need_a_machine_that_tilts() {
    // A pyramid, 60 wide and 30 high.
    let corners = ["-30 -30 0", "30 -30 0", "30 30 0", "-30 30 0", "0 0 30"];
    let facet = |it: [usize; 3]| {
        let vertices = it.map(|it| format!("vertex {}\n", corners[it])).concat();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    let facets = [[0, 2, 1], [0, 3, 2], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]].map(facet).concat();
    let shop = Shop::default();
    shop.write("pyramid.stl", format!("solid pyramid\n{facets}endsolid pyramid\n"));
    let job = |machine: &str, more: &str| {
        let stage = "[stage.slice]\nedges = \"sloped\"\nthicknesses = [10]\n";
        shop.write(
            "job.toml",
            format!("format = 1\nmachine = \"{machine}\"\n[[part]]\nfile = \"pyramid.stl\"\n{stage}{more}"),
        )
        .run("run job.toml")
    };
    job("layer-files", "").succeeded().said(&["warning[sloped-edges]"]);
    let (report, cli) = (shop.report(), shop.read("out/sheet-1.cli"));
    let areas = report["layers"].as_array().unwrap().iter().map(|it| it["area_mm2"].as_f64().unwrap());
    assert!((10.0 * areas.sum::<f64>() - 36_000.0).abs() < 0.01);
    assert!(cli.contains(",5.0000,5.0000") && cli.contains(",55.0000,55.0000"), "{cli}");
    job("linuxcnc-tilt-waterjet", "max_tilt = 70").said(&["error[tilt-beyond-machine]"]);
    job("marlin-filament", "").said(&["error[cannot-tilt]"]);
}
