//! Models cut from a whole block: what each pass may take, and what may be left.

use crate::surfaces::stl;
use kerfline_tests::{Dxf, Outcome, Shop};

const JOB: &str = "format = 1\nmachine = \"linuxcnc-mill\"\npipeline = [\"rough\", \"raster\"]\n\
    tool = { diameter = 8, feed = 2000, plunge_feed = 250, step_down = 2 }\n\
    tools.small = { shape = \"ball\", diameter = 4, step_down = 1 }\n\
    stage.raster = { tool = \"small\", cusp = 0.15 }\npart = [{ file = \"model.stl\" }]\n";
const SHEET: &str = "sheet = [{ size = [50, 40], margin = 12 }]\n";
const PROGRAM: &str = "out/sheet-1.nc";

/// A section in X and Z, counter-clockwise, drawn out to 12 mm in Y. Its ends are open.
fn extruded(section: &[(f64, f64)]) -> Vec<[[f64; 3]; 3]> {
    let strip = |pair: &[(f64, f64)]| {
        let corner = |end: usize, y: f64| [pair[end].0, y, pair[end].1];
        [[corner(0, 0.0), corner(1, 12.0), corner(1, 0.0)], [corner(0, 0.0), corner(0, 12.0), corner(1, 12.0)]]
    };
    [section, &section[..1]].concat().windows(2).flat_map(strip).collect()
}

/// A block 20 mm wide and 8 mm high, with a slot 6 mm deep from X 7.
fn slotted(width: f64, job: &str) -> Shop {
    let far = 7.0 + width;
    let section = [(0., 0.), (20., 0.), (20., 8.), (far, 8.), (far, 2.), (7., 2.), (7., 8.), (0., 8.)];
    let shop = Shop::default();
    shop.write("model.stl", stl(extruded(&section))).write("job.toml", job);
    shop
}

/// A plain block of 20 x 12 x 6 mm, which lies from X 12 and Y 12 on a larger sheet.
fn block(job: &str) -> Shop {
    let end = |y: f64| [[[0., y, 0.], [20., y, 0.], [20., y, 6.]], [[0., y, 0.], [20., y, 6.], [0., y, 6.]]];
    let sides = extruded(&[(0., 0.), (20., 0.), (20., 6.), (0., 6.)]);
    let shop = Shop::default();
    shop.write("model.stl", stl(sides.into_iter().chain(end(0.0)).chain(end(12.0)))).write("job.toml", job);
    shop
}

/// The start, the end and the feed of each cutting move of the last tool.
fn moves(shop: &Shop) -> Vec<([f64; 3], [f64; 3], f64)> {
    let (mut moves, mut at, mut feed) = (Vec::new(), [0.0; 3], 0.0);
    for call in shop.rs274(PROGRAM).lines() {
        let Some((name, arguments)) = call.trim_end_matches(')').split_once('(') else { continue };
        let numbers: Vec<f64> = arguments.split(',').filter_map(|it| it.trim().parse().ok()).collect();
        match name.rsplit(' ').next().unwrap() {
            "CHANGE_TOOL" => moves.clear(),
            "SET_FEED_RATE" => feed = numbers[0],
            name @ ("STRAIGHT_FEED" | "STRAIGHT_TRAVERSE") => {
                let from = std::mem::replace(&mut at, [numbers[0], numbers[1], numbers[2]]);
                moves.extend((name == "STRAIGHT_FEED").then_some((from, at, feed)));
            }
            _ => {}
        }
    }
    moves
}

/// The depths, in order, at which the last tool's axis runs along Y through this place. Until it is a radius deep, a
/// ball runs nearer to a wall.
fn depths_through(shop: &Shop, x: f64, y: f64) -> Vec<f64> {
    let passes = |(from, to, _): &([f64; 3], [f64; 3], f64)| {
        (from[0] - x).abs().max((to[0] - x).abs()) < (if to[2] > -2.0 { 0.5 } else { 0.02 })
            && (from[1] < y) != (to[1] < y)
    };
    moves(shop).into_iter().filter(passes).map(|(_, to, _)| -to[2]).collect()
}

#[track_caller]
fn assert_steps_down(depths: &[f64], to: f64) {
    let deepest = depths.iter().fold(0.0, |deepest: f64, &depth| {
        assert!(depth <= deepest + 1.001, "{depths:?}");
        deepest.max(depth)
    });
    assert!((deepest - to).abs() < 0.005, "{depths:?}");
}

#[track_caller]
fn assert_no_remark_on_load_or_walls(outcome: &Outcome) {
    for code in ["[step-down]", "[plunge-rate]", "[wall-oversize]", "[assumed-roughed]", "[unfinished]"] {
        assert!(!outcome.stderr.contains(code), "{}", outcome.stderr);
    }
}

fn verify(shop: &Shop, edit: impl Fn(&str) -> String) -> Outcome {
    let edited = edit(&shop.read(PROGRAM));
    assert_ne!(edited, shop.read(PROGRAM));
    shop.write("out/edited.nc", edited).run("verify out/edited.nc --job job.toml")
}

#[test]
fn a_finishing_tool_steps_down_into_a_slot_that_roughing_skipped() {
    // The narrower slot leaves the cutter less play than a cell of the planner's grid.
    for (width, shape) in [(7.0, "ball"), (7.0, "flat"), (4.1, "flat")] {
        let shop = slotted(width, &JOB.replace("ball", shape));
        let outcome = shop.run("run job.toml").succeeded().said(&["warning[nothing-roughed]"]);
        assert_no_remark_on_load_or_walls(&outcome);
        assert_steps_down(&depths_through(&shop, 9.0, 6.0), 6.0);
        assert_steps_down(&depths_through(&shop, 5.0 + width, 6.0), 6.0);
        let mut plunges = moves(&shop).into_iter().filter(|(from, to, _)| from[..2] == to[..2] && to[2] < from[2]);
        assert!(plunges.clone().count() > 4 && plunges.all(|(.., feed)| feed == 250.0));
    }
}

#[test]
fn a_dive_into_the_slot_is_refused_unless_the_job_does_not_rough() {
    let shop = slotted(7.0, JOB);
    shop.run("run job.toml").succeeded();
    let dive = |moves: &'static str| {
        move |program: &str| program.replacen("G0 X", &format!("G0 X10.5 Y6\nG0 Z1\n{moves}\nG0 Z5\nG0 X"), 1)
    };
    verify(&shop, dive("G1 Z-6 F250")).refused(&["error[step-down]", "tool 2 takes", "its step-down is 1.000 mm"]);
    verify(&shop, dive("G1 Z-0.9 F2000")).refused(&["error[plunge-rate]", "plunges at 2000"]);
    assert_no_remark_on_load_or_walls(&verify(&shop, dive("G1 Z-0.9 F250")).succeeded());

    shop.write("job.toml", JOB.replace("\"rough\", ", ""));
    shop.run("run job.toml").succeeded().said(&["warning[assumed-roughed]", "already roughed"]);
    assert_eq!(shop.report()["verified"], true);
}

#[test]
fn outer_walls_are_finished_to_the_floor_and_a_program_that_skips_them_is_refused() {
    let shop = block(&format!("{}{SHEET}", JOB.replace("ball", "flat")));
    let outcome = shop.run("run job.toml").succeeded();
    assert_no_remark_on_load_or_walls(&outcome);
    assert!(!outcome.stderr.contains("[unreachable]"), "{}", outcome.stderr);
    assert_steps_down(&depths_through(&shop, 10.0, 18.0), 6.0);
    assert_steps_down(&depths_through(&shop, 34.0, 18.0), 6.0);

    shop.run("run job.toml --set stage.raster.overhang=0").succeeded().said(&["warning[unfinished]"]);
    shop.run(&format!("verify {PROGRAM} --job job.toml")).refused(&["error[uncut]", "tool 2 can reach"]);
}

#[test]
fn walls_that_a_tool_cannot_finish_are_named_and_do_not_stop_the_job() {
    let shop = block(&format!("{JOB}{SHEET}"));
    shop.run("run job.toml").succeeded().said(&["warning[unreachable]", "of walls"]);
    let outcome = shop.run("run job.toml --set tools.small.length=4").succeeded().said(&["warning[unreachable]"]);
    assert_no_remark_on_load_or_walls(&outcome);
    assert_steps_down(&depths_through(&shop, 10.0, 18.0), 4.0);
}

#[test]
fn roughing_and_walls_keep_off_a_clamp() {
    let shop = block(&format!("{JOB}{}", SHEET.replace(" }", ", keep_out = [[0, 14, 5, 8]] }")));
    shop.run("run job.toml").succeeded();
    let wall = shop.report()["sheets"][0]["placements"][0]["x_mm"].as_f64().unwrap();
    assert_steps_down(&depths_through(&shop, wall - 2.0, 18.0), 6.0);
}

#[test]
fn a_job_that_asks_for_part_of_the_model_says_what_it_leaves() {
    let rough_only = JOB.replace(", \"raster\"", "").replace("stage.raster = { tool = \"small\", cusp = 0.15 }\n", "");
    let shop = block(&format!("{rough_only}{SHEET}"));
    shop.run("run job.toml").succeeded().said(&["warning[unfinished]", "keeps up to 0.50 mm"]);
    let first_level =
        |program: &str| format!("{}M5\nM2\n", program.split_inclusive("G0 Z5\n").take(2).collect::<String>());
    verify(&shop, first_level).refused(&["error[uncut]", "tool 1 can reach"]);

    let shop = slotted(7.0, &JOB.replace(".stl\" }", ".stl\", boundary = \"area.dxf\" }"));
    shop.write("area.dxf", Dxf::default().circle(10.5, 6.0, 6.0).text());
    shop.run("run job.toml").succeeded().said(&["warning[unfinished]", "keeps tool 2 from"]);
    assert!(moves(&shop).iter().all(|(_, to, _)| (to[0] - 10.5).hypot(to[1] - 6.0) < 3.05));
    assert_eq!(shop.report()["verified"], true);
}

#[test]
fn a_job_that_cuts_nothing_is_not_verified() {
    let only = |stage: &str| {
        format!(
            "format = 1\nmachine = \"linuxcnc-mill\"\npipeline = [\"{stage}\"]\ntool.diameter = 8\n[[part]]\nfile = \"model.stl\"\n"
        )
    };
    slotted(7.0, &only("rough")).run("run job.toml").refused(&[
        "warning[nothing-roughed]",
        "error[uncut]",
        "takes nothing",
    ]);
    for shop in [slotted(7.0, &only("height-map")), block(JOB)] {
        shop.run("run job.toml").succeeded().said(&["warning[unverified]", "takes nothing"]);
        assert_eq!(shop.report()["verified"], false);
    }
}

#[test]
fn a_flat_end_at_a_coarse_step_may_rest_on_a_valleys_side() {
    let valley = [(0., 0.), (30., 0.), (30., 8.), (18., 1.9), (15., 1.5), (12., 1.7), (0., 6.)];
    let wide = extruded(&valley).into_iter().map(|corners| corners.map(|[x, y, z]| [x, 5.0 * y, z]));
    let job = "format = 1\nmachine = 'linuxcnc-mill'\npipeline = ['raster']\ntool.diameter = 4\n\
        stage.raster.angle = 90\npart = [{ file = 'model.stl' }]\n";
    let shop = Shop::default();
    shop.write("model.stl", stl(wide)).write("job.toml", job);
    for step in [2.4, 3.4] {
        shop.run(&format!("run job.toml --set stage.raster.step={step}")).succeeded();
    }
}
