//! From a model or a bevelled plate to a verified program for the tilting waterjet.

use kerfline_tests::{Dxf, Shop};
use std::f64::consts::{PI, TAU};

const MACHINE: &str = "format = 1\nmachine = 'linuxcnc-tilt-waterjet'\nmaterial.thickness = 10\nstage.nest.effort = 1";

fn shop(file: &str, contents: String, job: &str) -> Shop {
    let shop = Shop::default();
    shop.write(file, contents).write("job.toml", format!("{MACHINE}\n{job}\n"));
    shop
}

/// Runs the job, which must be verified with no warnings but these.
#[track_caller]
fn verify(shop: &Shop, warnings: &[&str]) {
    let said = shop.run("--runtime linked run job.toml").succeeded().stderr;
    let mut codes = said.lines().filter_map(|line| line.strip_prefix("warning[")?.split(']').next());
    assert!(codes.all(|code| warnings.contains(&code)), "{said}");
    assert_eq!(shop.report()["verified"], true);
}

/// Where the jet's axis meets the top and the underside at the end of each feed move, by LinuxCNC's interpreter.
fn traces(shop: &Shop) -> Vec<[[f64; 2]; 2]> {
    let trace = |line: &str| {
        let numbers = line.split_once("STRAIGHT_FEED(")?.1.split([',', ')']).filter_map(|it| it.trim().parse().ok());
        let [x, y, z, a, b, ..] = numbers.collect::<Vec<f64>>()[..] else { return None };
        let (a, b) = (a.to_radians(), b.to_radians());
        Some([z, z + 10.0].map(|down| [x - down * b.tan() / a.cos(), y + down * a.tan()]))
    };
    shop.rs274("out/sheet-1.nc").lines().filter_map(trace).collect()
}

/// A surface of revolution through these radii and heights, which begin and end on the axis.
fn turned(profile: &[(f64, f64)]) -> String {
    let point = |(radius, z): (f64, f64), step: u32| {
        let (sin, cos) = (TAU * f64::from(step % 48) / 48.0).sin_cos();
        format!("vertex {:.5} {:.5} {z:.5}\n", radius * cos + 0.0, radius * sin + 0.0)
    };
    let mut text = String::from("solid turned\n");
    for (pair, step) in profile.windows(2).flat_map(|pair| (0..48).map(move |step| (pair, step))) {
        let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(end, next)| point(pair[end], step + next));
        for (radius, corners) in [(pair[0].0, [&a, &b, &c]), (pair[1].0, [&a, &c, &d])] {
            if radius > 0.0 {
                let corners = corners.map(String::as_str).concat();
                text += &format!("facet normal 0 0 0\nouter loop\n{corners}endloop\nendfacet\n");
            }
        }
    }
    text + "endsolid turned\n"
}

fn plate() -> String {
    Dxf::default().layer("weld").rectangle(0.0, 0.0, 80.0, 50.0).layer("0").circle(40.0, 25.0, 10.0).text()
}

#[test]
fn a_bevelled_disc_is_cut_half_a_kerf_along_its_normal() {
    let job = "part = [{ file = 'disc.dxf' }]\npin = [{ file = 'disc.dxf', x = 70, y = 70 }]\n\
        sheet = [{ size = [140, 140] }]\nlayer = [{ name = 'weld', bevel = 30 }]";
    let shop = shop("disc.dxf", Dxf::default().layer("weld").circle(0.0, 0.0, 100.0).text(), job);
    verify(&shop, &[]);
    let radii: Vec<[f64; 2]> = traces(&shop).iter().map(|it| it.map(|[x, y]| (x - 70.0).hypot(y - 70.0))).collect();
    let on_wall: Vec<_> = radii.iter().filter(|[top, under]| under - top > 5.77).collect();
    assert!(on_wall.len() > 100 && (radii[0][0] - radii[0][1]).abs() < 1e-3, "{radii:?}");
    assert!(on_wall.iter().all(|[top, under]| (under - 50.577).abs() < 0.01 && (top - 44.804).abs() < 0.01));
}

#[test]
fn a_bowl_becomes_nested_layers_with_dowel_holes_numbers_and_tabs() {
    let arc = |radius: f64, step: u32| {
        let (sin, cos) = (PI / 4.0 + PI / 4.0 * f64::from(step) / 12.0).sin_cos();
        (radius * sin, -radius * cos)
    };
    let mut profile = vec![(0.0, arc(70.0, 0).1)];
    profile.extend((0..=12).map(|step| arc(70.0, step)).chain((0..=12).rev().map(|step| arc(40.0, step))));
    profile.push((0.0, arc(40.0, 0).1));
    for tabs in ["", "stage.tabs.count = 3"] {
        let job = format!("part = [{{ file = 'bowl.stl' }}]\nsheet = [{{ size = [800, 300] }}]\n{tabs}");
        let shop = shop("bowl.stl", turned(&profile), &job);
        verify(&shop, &["flat-missed", "limit-missed"]);
        let report = shop.report();
        assert_eq!(report["sheets"][0]["placements"].as_array().unwrap().len(), 5);
        assert_eq!(report["proof"]["proved"]["holding"].is_string(), !tabs.is_empty());
        let lean = |[top, under]: &[[f64; 2]; 2]| (top[0] - under[0]).hypot(top[1] - under[1]);
        assert!(traces(&shop).iter().filter(|it| lean(it) > 5.0).count() > 48);
    }
}

#[test]
fn parts_are_nested_in_bevelled_holes_and_at_the_least_spacing() {
    let frame = Dxf::default().layer("weld").rectangle(0.0, 0.0, 180.0, 130.0).rectangle(30.0, 30.0, 120.0, 70.0);
    for (bevel, spacing) in [(45, ""), (-45, ""), (40, "stage.nest.spacing = 2"), (-30, "stage.tabs.count = 2")] {
        let job = format!(
            "part = [{{ file = 'frame.dxf' }}, {{ file = 'plate.dxf', quantity = 3 }}]\n{spacing}\n\
            sheet = [{{ size = [260, 200], quantity = 1 }}]\nlayer = [{{ name = 'weld', bevel = {bevel} }}]"
        );
        let shop = shop("frame.dxf", frame.text(), &job);
        shop.write("plate.dxf", plate());
        verify(&shop, &["unreachable-notch"]);
    }
}

#[test]
fn the_leaning_head_keeps_off_clamps() {
    for clamp in ["[100, 0, 60, 60]", "[140, 0, 40, 120, 30]"] {
        let job = format!(
            "part = [{{ file = 'plate.dxf', quantity = 6 }}]\nlayer = [{{ name = 'weld', bevel = -45 }}]\n\
            sheet = [{{ size = [600, 220], keep_out = [{clamp}] }}]"
        );
        let shop = shop("plate.dxf", plate(), &job);
        verify(&shop, &[]);
        assert!(shop.report()["proof"]["proved"]["keep-out"].is_string());
    }
}

#[test]
fn a_face_beyond_the_machine_or_a_neighbour_in_the_way_is_refused_with_the_remedy() {
    let job = |gap: f64| {
        format!(
            "part = [{{ file = 'plate.dxf', quantity = 2 }}]\nlayer = [{{ name = 'weld', bevel = 50 }}]\n\
            pin = [{{ file = 'plate.dxf', x = 20, y = 20 }}, {{ file = 'plate.dxf', x = {}, y = 20 }}]\n\
            sheet = [{{ size = [220, 90] }}]",
            100.0 + gap
        )
    };
    let tight = shop("plate.dxf", plate(), &job(1.2));
    tight.run("--runtime linked run job.toml").refused(&["parts-too-close"]);
    let wide = shop("plate.dxf", plate(), &job(2.0));
    verify(&wide, &[]);
    wide.run("--runtime linked run job.toml --set rotary.a.most=45").refused(&["50", "45"]);
}

#[test]
fn several_sheets_report_the_greatest_tilt_and_each_part_its_own_pierces() {
    let job = "part = [{ file = 'plate.dxf', quantity = 3 }, { file = 'bar.dxf', quantity = 3 }]\nstage.tabs.count = 3\n\
        sheet = [{ size = [120, 110] }]\nlayer = [{ name = 'weld', bevel = 30 }]";
    let shop = shop("plate.dxf", plate(), job);
    shop.write("bar.dxf", Dxf::default().rectangle(0.0, 0.0, 90.0, 25.0).text());
    verify(&shop, &[]);
    let report = shop.report();
    let tilt = report["stages"].as_array().unwrap().iter().find(|stage| stage["name"] == "tilt").unwrap();
    let greatest = tilt["figures"]["greatest_tilt_deg"].as_f64().unwrap();
    // A mitre of two faces of 30° leans by 39.2°.
    assert!(report["sheets"][1].is_object() && (30.0..40.0).contains(&greatest), "{greatest}");
    assert_eq!(tilt["figures"]["tilted_cuts"], 3);
    let page = shop.read("out/job-sheet.html");
    let rows = page.split("<tr").filter(|row| row.contains(".dxf") && row.contains(" mm"));
    let cells = rows.flat_map(|row| row.split(['>', '<'])).filter_map(|cell| cell.parse::<f64>().ok());
    let numbers: Vec<f64> = cells.collect();
    assert!(numbers.len() >= 4 && numbers.iter().all(|it| it.fract() == 0.0), "{numbers:?}");
}

#[test]
fn a_scaled_model_is_not_doubted_and_its_misses_are_told_in_figures() {
    let cone = turned(&[(0.0, 0.0), (1.0, 0.0), (0.9, 0.5), (0.0, 0.55)]);
    let shop = shop("cap.stl", cone, "part = [{ file = 'cap.stl', scale = 40 }]");
    verify(&shop, &["flat-missed", "limit-missed"]);
    let said = shop.run("--runtime linked run job.toml").succeeded();
    said.said(&["the model's top, at height 22.000 mm", "by 2.000 mm", "the worst cusp is", "uniform"]);
    shop.write("job.toml", format!("{MACHINE}\npart = [{{ file = 'cap.stl' }}]"));
    assert!(shop.run("--runtime linked check job.toml").stderr.contains("implausible-size"));
}
