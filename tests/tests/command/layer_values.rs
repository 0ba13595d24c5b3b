//! The power, feed, passes and air of layers and of marks, from the job to the program and its proof.

use kerfline_tests::{Dxf, Shop};
use std::collections::BTreeMap;

/// An outline of 200 mm on the layer 0, a hole of 40 mm, and a line of 30 mm.
fn shop_with(machine: &str, settings: &str) -> Shop {
    let plate = Dxf::default().rectangle(0.0, 0.0, 60.0, 40.0).layer("hole").rectangle(30.0, 10.0, 10.0, 10.0);
    let (drawing, shop) = (plate.layer("score").line((10.0, 5.0), (10.0, 35.0)), Shop::default());
    let job = format!("format = 1\nmachine = \"{machine}\"\n{settings}\n[[part]]\nfile = \"part.dxf\"\n");
    shop.write("part.dxf", drawing.text()).write("job.toml", job);
    shop
}

fn laser_with(settings: &str) -> Shop {
    shop_with("grbl-laser", &format!("tool = {{ kerf = 0, lead = 0 }}\n{settings}"))
}

/// The millimetres that are burnt at each S word and feed, with or without air.
fn burns(shop: &Shop) -> Vec<((u32, u32, bool), u32)> {
    let (mut sums, mut words) = (BTreeMap::new(), BTreeMap::from([('X', 0.0), ('Y', 0.0)]));
    let (mut is_on, mut has_air) = (false, false);
    for line in shop.read("out/sheet-1.nc").lines().filter(|line| !line.starts_with(['(', ';'])) {
        let from: (f64, f64) = (words[&'X'], words[&'Y']);
        for word in line.split_whitespace() {
            match word {
                "M3" | "M4" | "M5" => is_on = word != "M5",
                "M7" | "M8" | "M9" => has_air = word != "M9",
                _ => words.extend(word[1..].parse().ok().map(|value| (word.chars().next().unwrap(), value))),
            }
        }
        let length = (words[&'X'] - from.0).hypot(words[&'Y'] - from.1);
        if is_on && length > 0.0 && words[&'G'] == 1.0 {
            *sums.entry((words[&'S'] as u32, words[&'F'] as u32, has_air)).or_insert(0.0) += length;
        }
    }
    sums.into_iter().map(|(state, length)| (state, length.round() as u32)).collect()
}

fn run(shop: &Shop, flags: &str) {
    shop.run(format!("run job.toml {flags}").trim()).succeeded();
    assert_eq!(shop.report()["verified"], true);
}

fn edited(shop: &Shop, from: &str, to: &str) -> kerfline_tests::Outcome {
    let program = shop.read("out/sheet-1.nc");
    assert!(program.contains(from), "no {from} in {program}");
    shop.write("out/edited.nc", program.replace(from, to)).run("verify out/edited.nc --job job.toml")
}

const RULES: &str = "layer = [
    { name = \"hole\", power = \"65 %\", feed = 400, passes = 2, air = true },
    { name = \"score\", power = 0.12, feed = \"40 mm/s\", passes = 3 },
]";

#[test]
fn each_layer_burns_with_its_own_values_and_no_tool_is_changed() {
    let shop = laser_with(RULES);
    run(&shop, "");
    assert_eq!(burns(&shop), [((120, 2400, false), 90), ((650, 400, true), 80), ((1000, 900, false), 200)]);
    for machine in ["linuxcnc-laser", "marlin-laser", "fluidnc-laser"] {
        run(&shop, &format!("--set machine={machine}"));
        let name = shop.report()["sheets"][0]["program"].as_str().unwrap().to_string();
        assert!(shop.read(&format!("out/{name}")).matches("M6\n").count() <= 1, "{machine}");
    }
}

#[test]
fn an_edit_of_a_layers_values_is_refused() {
    let shop = laser_with(RULES);
    run(&shop, "");
    edited(&shop, "S650", "S650").succeeded();
    edited(&shop, "S650", "S1000").refused(&["wrong-power"]);
    edited(&shop, "S120", "S40").refused(&["wrong-power"]);
    edited(&shop, "F2400", "F6000").refused(&["wrong-feed"]);
    edited(&shop, "M8", "M9").refused(&["air-omitted"]);
    // The same job with one pass plans a program that lacks two.
    shop.run("run job.toml --out once --layer score=power:12%,feed:2400").succeeded();
    shop.run("verify once/sheet-1.nc --job job.toml").refused(&["wrong-passes", "this mark gets 1 pass"]);
}

#[test]
fn marks_take_their_values_from_the_rule_the_stage_the_job_and_the_chart_in_that_order() {
    let mark = |settings: &str, flags: &str| {
        let shop = laser_with(&format!("material = {{ name = \"plywood\", thickness = 3 }}\n{settings}"));
        run(&shop, flags);
        burns(&shop)[0].0
    };
    let own = "mark = { power = \"10%\", air = false }";
    assert_eq!(mark("", ""), (150, 1800, true));
    assert_eq!(mark(own, ""), (100, 1800, false));
    assert_eq!(mark(own, "--set stage.contour.mark_power=0.05"), (50, 900, false));
    assert_eq!(mark(own, "--layer score=30%"), (300, 1800, false));
}

#[test]
fn a_mark_is_held_against_what_the_job_cuts_with() {
    // A weak laser cuts slowly, and marks with more than the profile's tool would cut with.
    let slow = "layer = [{ name = \"score\", power = 1, feed = 800 }, { name = \"*\", feed = 150, passes = 2 }]";
    let shop = laser_with(slow);
    run(&shop, "");
    assert_eq!(burns(&shop), [((1000, 150, false), 480), ((1000, 800, false), 30)]);
    laser_with("layer = [{ name = \"score\", power = 1, feed = 800 }]").run("run job.toml").refused(&["gouge"]);
}

#[test]
fn the_values_of_a_rule_that_also_cuts_do_not_reach_its_marks() {
    let shop = laser_with("layer = [{ name = \"*\", power = \"80 %\", feed = 500 }]");
    run(&shop, "");
    assert_eq!(burns(&shop), [((200, 900, false), 30), ((800, 500, false), 240)]);
}

#[test]
fn parts_share_cuts_at_a_layers_values() {
    let rules = "cutting.common_line = true\nsheet = [{ size = [300, 100] }]\nlayer = [{ name = \"0\", feed = 500 }]";
    let shop = shop_with("grbl-laser", rules);
    run(&shop, "--set part.0.quantity=4 --set stage.nest.effort=1");
    let outlines = burns(&shop).into_iter().find(|burn| burn.0.1 == 500).unwrap().1;
    assert!((500..720).contains(&outlines), "{outlines} mm of outlines, where each of four has 200");
}

#[test]
fn a_mills_layer_has_a_feed_and_no_power() {
    let shop = shop_with("grbl-router", "material.thickness = 6\ntool.diameter = 3");
    run(&shop, "--layer hole=feed:333");
    assert!(shop.read("out/sheet-1.nc").contains("F333"));
    shop.run("run job.toml --layer hole=50%").refused(&["[tools.NAME]"]);
}

#[test]
fn a_power_above_one_is_told_how_to_give_per_cent() {
    laser_with("layer = [{ name = \"hole\", power = 65 }]")
        .run("run job.toml")
        .refused(&["job.toml, line 4", "\"65 %\""]);
    laser_with("mark.power = \"165 %\"").run("run job.toml").refused(&["at most 1"]);
    laser_with("fill.intervall = 0.1").run("run job.toml").refused(&["`interval`"]);
}

#[test]
fn a_torch_leaves_marks_out_until_the_hint_is_followed() {
    for machine in ["grbl-plasma", "linuxcnc-plasma", "qtplasmac-plasma", "mach3-plasma"] {
        let shop = shop_with(machine, "");
        let pierces = |flags: &str, is_warned: bool| {
            let outcome = shop.run(format!("-q run job.toml {flags}").trim()).succeeded();
            assert_eq!(outcome.stderr.contains("--set mark.power=0.2"), is_warned, "{machine}: {}", outcome.stderr);
            assert_eq!(shop.report()["verified"], true, "{machine}");
            let layers = shop.report()["drawing_layers"].as_array().unwrap().clone();
            let score = layers.iter().find(|layer| layer["name"] == "score").unwrap();
            assert_eq!(score["operation"], if is_warned { "suppress" } else { "mark" });
            shop.report()["sheets"][0]["blocks"].as_u64().unwrap()
        };
        let without = pierces("", true);
        assert!(pierces("--set mark.power=0.2", false) > without, "{machine}");
        assert!(pierces("--set stage.contour.mark_power=0.2", false) > without, "{machine}");
    }
}

#[test]
fn a_fill_is_held_against_what_the_job_cuts_with() {
    let fill = "{ name = \"hole\", operation = \"fill\", power = 1, feed = 1500 }";
    let shop = laser_with(&format!("layer = [{fill}, {{ name = \"0\", feed = 150, passes = 2 }}]"));
    run(&shop, "");
    assert!(!shop.read("out/report.json").contains("deep-engraving"));
    let thin = laser_with(&format!("layer = [{fill}, {{ name = \"0\", power = 0.5, feed = 3000 }}]"));
    thin.run("run job.toml --layer score=ignore").refused(&["cut-through"]);
}
