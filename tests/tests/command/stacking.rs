//! Stacked sheets on a router and on a waterjet that tilts.

use kerfline_tests::{Dxf, Outcome, Shop, checkout};

const ROUTED: &str = "pear/routed.toml";
const PLANTER: &str = "planter/job.toml";

/// An example's job and model, with `change` made to the job's text.
fn shop(example: &str, model: &str, change: impl Fn(String) -> String) -> Shop {
    let (shop, job) = (Shop::default(), checkout().join("examples").join(example));
    shop.write(model, std::fs::read(job.with_file_name(model)).unwrap());
    shop.write("job.toml", change(std::fs::read_to_string(job).unwrap()));
    shop
}

/// The pear in four thick layers, with `more` in place of the example's rule.
fn routed(more: &str) -> (Shop, Outcome) {
    let shop = shop(ROUTED, "pear.stl", |job| {
        let job = job.replace("thickness = 12", "thickness = 36");
        format!("{}{more}", &job[..job.find("[[layer]]").unwrap()])
    });
    let outcome = shop.run("run job.toml --set stage.nest.effort=1 --set tool.step_down=20");
    (shop, outcome)
}

fn dowel(shop: &Shop) -> Option<f64> {
    let report = shop.report();
    assert_eq!(report["verified"], true);
    report["stages"].as_array().unwrap().iter().find(|it| it["name"] == "stack").unwrap()["figures"]["dowel_mm"]
        .as_f64()
}

#[test]
fn the_usual_dowel_is_one_that_the_cutter_can_make() {
    let (shop, outcome) = routed("");
    outcome.succeeded().said(&["12 tabs"]);
    assert_eq!(dowel(&shop), Some(4.0));
    assert!(shop.read("out/assembly.html").contains("dowels of 4 mm"));
    let drill = "[tools.bit]\nshape = \"drill\"\ndiameter = 3\n";
    for (more, expected) in [
        (String::new(), 8.0),
        ("[stage.stack]\ndowel = 6".into(), 6.0),
        (format!("{drill}[stage.stack]\ndowel = 3"), 3.0),
    ] {
        let (shop, outcome) = routed(&format!("[tool]\ndiameter = 6\n{more}\n"));
        assert!(!outcome.succeeded().stderr.contains("-hole]"));
        assert_eq!(dowel(&shop), Some(expected));
    }
    routed("[stage.stack]\ndowel = 3\n").1.refused(&["dowel-does-not-fit", "3.175 mm wide", "to 4 mm"]);
    routed("[stage.stack]\nnumber_height = 5\n").1.refused(&["numbers-too-small", "9.6 mm"]);
}

#[test]
fn rules_reach_the_numbers_the_outlines_and_the_dowels() {
    let rule = |name: &str, what: &str| format!("[[layer]]\nname = \"{name}\"\noperation = {what}\n");
    let program = |rules: &str| {
        let (shop, outcome) = routed(rules);
        assert!(!outcome.succeeded().stderr.contains("unused-layer-rule"));
        (shop.read("out/sheet-1.nc"), dowel(&shop))
    };
    let depths =
        rule("numbers", "\"mark\"\ndepth = 0.7\ntool = \"engraver\"") + &rule("outlines", "\"mark\"\ndepth = 0.9");
    let (text, _) = program(&depths);
    assert!(text.contains("Z-0.7") && text.contains("Z-0.9") && text.contains("engraver"));
    let (text, dowel) = program(&(rule("outlines", "\"ignore\"") + &rule("dowels", "\"ignore\"") + &depths));
    assert!(text.contains("Z-0.7") && !text.contains("Z-0.9") && dowel.is_none());
    let drilled =
        "[tools.bit]\nshape = \"drill\"\ndiameter = 5\n".to_string() + &rule("dowels", "\"drill\"\ntool = \"bit\"");
    assert_eq!(program(&drilled).1, Some(5.0));
    routed(&rule("numbrs", "\"ignore\"")).1.succeeded().said(&["unused-layer-rule", "\"numbers\""]);
    routed(&rule("numbers", "\"cut\"")).1.refused(&["open lines"]);
}

#[test]
fn a_solid_is_cut_in_sloped_layers_with_numbers_and_dowels() {
    let shop = shop(PLANTER, "planter.step", |job| job);
    let told = shop.run("run job.toml --set stage.nest.effort=1 --set cutting.tolerance=0.1").succeeded().stderr;
    assert!(!told.contains("no-room"), "{told}");
    assert_eq!(dowel(&shop), Some(6.0));
    assert_eq!(shop.read("out/assembly.html").matches("stroke-dasharray").count(), 6);
    assert!(shop.read("out/sheet-1.nc").contains(" A"));
}

#[test]
fn the_waterjet_takes_a_model_and_a_drawing_with_no_settings() {
    let shop = shop(ROUTED, "pear.stl", |job| job);
    shop.write("base.dxf", Dxf::default().rectangle(0.0, 0.0, 70.0, 70.0).text());
    let cut = "cut base.dxf pear.stl --machine linuxcnc-tilt-waterjet";
    assert!(shop.run(cut).succeeded().said(&["assumed-thickness"]).stdout.contains("verified; 7 parts"));
    let upright = "run job.toml --set stage.slice.edges=sloped --set stage.slice.max_tilt=30";
    shop.run(upright).refused(&["cannot-tilt"]);
}
