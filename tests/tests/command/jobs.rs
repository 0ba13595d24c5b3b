//! Job files, profiles, the commands around them, and the files that a run leaves.

use kerfline_tests::{Dxf, Outcome, Shop, checkout};
use serde_json::json;

const JOB: &str = "format = 1\nmachine = \"linuxcnc-plasma\"\n[[part]]\nfile = \"part.dxf\"\n";

fn shop() -> Shop {
    let shop = Shop::default();
    shop.write("part.dxf", Dxf::default().rectangle(5.0, 5.0, 80.0, 50.0).circle(30.0, 30.0, 20.0).text());
    shop.write("job.toml", JOB);
    shop
}

#[test]
fn cut_writes_a_program_a_preview_and_a_report_for_each_sheet() {
    let shop = shop();
    shop.run("cut part.dxf:5 --machine grbl-plasma --sheet 200x130 --kerf 1").succeeded();
    let report = shop.report();
    assert_eq!((&report["format"], &report["verified"], &report["unplaced"]), (&json!(1), &json!(true), &json!([])));
    let sheets = report["sheets"].as_array().unwrap();
    let placed: Vec<usize> = sheets.iter().map(|sheet| sheet["placements"].as_array().unwrap().len()).collect();
    assert_eq!(placed, [4, 1]);
    for (sheet, parts) in sheets.iter().zip(placed) {
        assert_eq!((&sheet["size_mm"], &sheet["pierces"]), (&json!([200.0, 130.0]), &json!(2 * parts)));
        let edges = parts as f64 * (260.0 + 20.0 * std::f64::consts::PI);
        assert!((edges..1.1 * edges).contains(&sheet["cut_mm"].as_f64().unwrap()), "{sheet}");
        assert!(shop.rs274(&format!("out/{}", sheet["program"].as_str().unwrap())).contains("ARC_FEED"));
        assert!(shop.read(&format!("out/{}", sheet["preview"].as_str().unwrap())).contains("<svg"));
    }
}

#[test]
fn a_mistake_in_a_job_is_named_with_its_line_before_anything_runs() {
    let cases: [(&str, &[&str]); 9] = [
        ("quantty = 2", &["job.toml, line 5", "quantity"]),
        ("quantity = -2", &["job.toml, line 5"]),
        ("[tool]\nkerf = \"wide\"", &["job.toml, line 6"]),
        ("[tool]\nkerf = nan", &["job.toml, line 6"]),
        ("[tool\nkerf = 1", &["job.toml, line 5"]),
        ("[stage.leeds]\noverburn = 1", &["job.toml, line 5", "leads"]),
        ("[stage.leads]\noverbrun = 1", &["job.toml, line 6", "overburn"]),
        ("[material]\nname = \"mild-stel\"\nthickness = 3", &["job.toml, line 6", "mild-steel"]),
        ("[material]\nname = \"mild-steel\"\nthickness = 77", &["job.toml, line 7", "77"]),
    ];
    for (lines, phrases) in cases {
        let shop = shop();
        shop.write("job.toml", format!("{JOB}{lines}\n"));
        shop.run("check job.toml").refused(phrases).said(&["help:"]);
        shop.run("run job.toml").refused(phrases);
        assert!(!shop.path("out").exists(), "{lines}");
    }
}

#[test]
fn stages_are_checked_for_name_kind_and_order() {
    let cases: [(&str, &[&str]); 4] = [
        (r#"["repair", "contuor"]"#, &["job.toml, line 1", "contour"]),
        (r#"["repair", "leads", "contour"]"#, &["job.toml, line 1", "`leads`"]),
        (r#"["contour", "repair"]"#, &["job.toml, line 1", "cannot follow"]),
        (r#"["repair", "contour", "stl"]"#, &["job.toml, line 1", "importer"]),
    ];
    for (pipeline, phrases) in cases {
        shop().write("job.toml", format!("pipeline = {pipeline}\n{JOB}")).run("check job.toml").refused(phrases);
    }
}

#[test]
fn a_later_format_is_refused() {
    shop()
        .write("job.toml", JOB.replace("format = 1", "format = 99"))
        .run("run job.toml")
        .refused(&["job.toml, line 1"]);
}

#[test]
fn a_failed_run_leaves_no_stale_program() {
    for failing in ["run job.toml --set tool.kerff=1", "run missing.toml", "cut part.dxf -m grbl-laser --sheet 20x20"] {
        let shop = shop();
        shop.run("cut part.dxf:5 --machine grbl-plasma --sheet 200x130").succeeded();
        shop.write("out/notes.txt", "the operator's own").run(failing).refused(&["error["]);
        assert!(!shop.path("out/sheet-1.nc").exists() && !shop.path("out/sheet-2.nc").exists(), "{failing}");
        assert!(shop.path("out/notes.txt").exists());
    }
}

#[test]
fn parts_left_unplaced_fail_the_job_and_are_counted() {
    let shop = shop();
    shop.write("job.toml", format!("{JOB}quantity = 6\n[[sheet]]\nsize = [200, 130]\nquantity = 1\n"));
    shop.run("run job.toml").refused(&["part.dxf"]);
    assert_eq!(shop.report()["unplaced"][0]["quantity"], 2);
}

#[test]
fn a_new_job_runs_as_it_is_and_is_never_overwritten() {
    let shop = shop();
    shop.run("new second").succeeded();
    assert!(shop.run("check second.toml").succeeded().stdout.contains("1 part"));
    shop.run("run second.toml").succeeded();
    shop.run("verify out/sheet-1.nc --job second.toml").succeeded();
    shop.run("new second").refused(&["exists"]);
}

#[test]
fn every_listed_machine_runs_with_no_further_settings_and_shows_as_a_profile() {
    let shop = shop();
    shop.write("pear.stl", std::fs::read(kerfline_tests::checkout().join("examples/pear/pear.stl")).unwrap());
    for machine in shop.run("machine list --json").succeeded().json().as_array().unwrap() {
        let name = machine["name"].as_str().unwrap();
        shop.write("own.toml", shop.run(&format!("machine show {name}")).succeeded().stdout);
        let file = if shop.read("own.toml").contains("\"slice\"") { "pear.stl" } else { "part.dxf" };
        let cuts = [name, "own.toml"].map(|profile| {
            shop.run(&format!("cut {file} --machine {profile}")).succeeded();
            shop.report()["sheets"][0].clone()
        });
        assert_eq!(cuts[0], cuts[1], "{name}");
    }
}

#[test]
fn plugins_describe_their_options() {
    let shop = shop();
    let plugins = shop.run("plugin list --json").succeeded().json();
    assert!(plugins.as_array().unwrap().iter().any(|plugin| plugin["name"] == "contour"), "{plugins}");
    assert!(shop.run("plugin info leads").succeeded().stdout.contains("overburn"));
    shop.run("plugin info leeds").refused(&["leads"]);
}

#[test]
fn a_thickness_that_picks_no_chart_row_is_pointed_out() {
    shop().run("cut part.dxf --machine grbl-plasma --thickness 12").succeeded().said(&["warning[no-material]"]);
}

#[test]
fn each_thickness_is_cut_with_its_own_row_of_the_chart() {
    let (shop, sheet) = (shop(), "[[sheet]]\nsize = [200, 130]\nthickness");
    let parts = "thickness = 3\n[[part]]\nfile = \"part.dxf\"\nthickness = 6";
    shop.write("job.toml", format!("{JOB}{parts}\n{sheet} = 3\n{sheet} = 6\n[material]\nname = \"mild-steel\"\n"));
    shop.run("run job.toml").succeeded().said(&["row for 3 mm", "row for 6 mm"]);
    for sheet in shop.report()["sheets"].as_array().unwrap() {
        let (feed, kerf) = [("F3960", 1.2), ("F1430", 1.6)][sheet["stock"].as_u64().unwrap() as usize];
        let program = format!("out/{}", sheet["program"].as_str().unwrap());
        assert!(shop.read(&program).contains(feed), "{program} lacks {feed}");
        shop.run(&format!("verify {program} --job job.toml")).succeeded();
        shop.run(&format!("verify {program} --job job.toml --set tool.kerf={kerf}")).succeeded();
        shop.run(&format!("verify {program} --job job.toml --set tool.kerf={}", 2.8 - kerf)).refused(&[]);
    }
    assert!(shop.read("out/job-sheet.html").contains("<dt>Kerf</dt><dd>1.6 mm"));
    shop.run("send out/sheet-1.nc --job job.toml --port virtual").refused(&["several-thicknesses", "cut file"]);
    shop.run("run job.toml --set cutting.common_line=true").refused(&["several-kerfs"]);
    shop.run("run job.toml --set material.chart=none").succeeded().said(&["one-setting"]);
    shop.write("job.toml", shop.read("job.toml").replace("= 6", "= 77"));
    shop.run("check job.toml").refused(&["job.toml, line 14", "no row for 77"]);
}

#[test]
fn a_part_never_lies_on_the_wrong_thickness_unremarked() {
    let (shop, sheet) = (shop(), "[[sheet]]\nsize = [300, 200]\n");
    let pin = "[[pin]]\nfile = \"part.dxf\"\nx = 20\ny = 20\n";
    for rest in [format!("{sheet}thickness = 3\n{pin}"), "[material]\nthickness = 3\n".into()] {
        shop.write("job.toml", format!("{JOB}thickness = 6\n{rest}"));
        shop.run("run job.toml").refused(&["wrong-thickness", "6 mm thick", "sheet of 3 mm"]);
        shop.write("job.toml", format!("{JOB}thickness = 3\n{rest}")).run("run job.toml").succeeded();
    }
    shop.write("job.toml", format!("{JOB}thickness = 6\n[[part]]\nfile = \"part.dxf\"\nthickness = 3\n"));
    shop.run("run job.toml").refused(&["error[several-thicknesses]"]);
}

#[test]
fn the_job_sheet_prices_the_example() {
    let shop = shop();
    let job = checkout().join("examples/brackets/job.toml");
    Outcome::of(&mut shop.command(&["run", job.to_str().unwrap(), "--set", "stage.nest.effort=1"])).succeeded();
    let sheet = &shop.report()["sheets"][0];
    let figure = |name: &str| sheet[name].as_f64().unwrap();
    let cost = 28.0 + 60.0 * figure("machine_seconds") / 3600.0 + 0.05 * figure("pierces");
    let page = shop.read("out/job-sheet.html");
    for expected in [&format!("{cost:.2} EUR"), "motor-plate.dxf", "<svg"] {
        assert!(page.contains(expected), "{expected}");
    }
}

#[test]
fn a_job_a_profile_a_chart_and_a_report_of_format_1_open_whole() {
    let (shop, frozen) = (Shop::default(), checkout().join("tests/frozen/format-1"));
    let job = frozen.join("job.toml");
    Outcome::of(&mut shop.command(&["run", job.to_str().unwrap()])).succeeded().said(&["measured on one table"]);
    let sheet = &shop.report()["sheets"][0];
    assert_eq!(sheet["size_mm"], json!([400.0, 203.2]));
    assert_eq!(sheet["pierces"], 12, "three parts, each with a hole and two tabs");
    let calls = shop.rs274(&format!("out/{}", sheet["program"].as_str().unwrap()));
    for expected in ["DWELL(0.4500)", "SET_FEED_RATE(2500.0000)", ", 25.4000, ", ", 4.2000, ", ", 1.7000, "] {
        assert!(calls.contains(expected), "{expected}");
    }
    assert!(shop.read("out/job-sheet.html").contains("USD"));

    let program = frozen.join("sheet-1.nc");
    Outcome::of(&mut shop.command(&["verify", program.to_str().unwrap(), "--job", job.to_str().unwrap()])).succeeded();
}
