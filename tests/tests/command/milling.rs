//! Router jobs through the command, measured on the moves that LinuxCNC's interpreter makes of them.

use kerfline_tests::{Dxf, Shop, checkout};

const JOB: &str = r#"format = 1
machine = "linuxcnc-mill"
part = [{ file = "plate.dxf", rotations = [0] }]
sheet = [{ size = [200, 150], margin = 20 }]
material.thickness = 9
cutting = { clearance = 7, spoilboard = 3 }
tool = { diameter = 6, step_down = 3.5 }
"#;

/// A move as the interpreter reports it, with its ends.
struct Move {
    is_rapid: bool,
    from: [f64; 3],
    to: [f64; 3],
}

impl Move {
    fn is_sideways(&self) -> bool {
        self.from[..2] != self.to[..2]
    }
}

/// A plate from (20, 20) to (120, 80) on the sheet.
fn plate() -> Dxf {
    Dxf::default().rectangle(0.0, 0.0, 100.0, 60.0)
}

fn shop(drawing: Dxf, settings: &str) -> Shop {
    let shop = Shop::default();
    shop.write("plate.dxf", drawing.text()).write("job.toml", format!("{JOB}{settings}"));
    shop
}

fn moves(drawing: Dxf, settings: &str) -> Vec<Move> {
    let shop = shop(drawing, settings);
    shop.run("run job.toml --out out").succeeded();
    let (calls, mut at, mut moves) = (shop.rs274("out/sheet-1.nc"), [0.0; 3], Vec::new());
    for (call, arguments) in calls.lines().filter_map(|line| line.split_once('(')) {
        let numbers: Vec<f64> = arguments.split([',', ')']).filter_map(|word| word.trim().parse().ok()).collect();
        let to = match (call.rsplit(' ').next().unwrap(), &numbers[..]) {
            ("STRAIGHT_TRAVERSE" | "STRAIGHT_FEED", &[x, y, z, ..]) | ("ARC_FEED", &[x, y, _, _, _, z, ..]) => {
                [x, y, z]
            }
            _ => continue,
        };
        moves.push(Move { is_rapid: call.ends_with("TRAVERSE"), from: std::mem::replace(&mut at, to), to });
    }
    moves
}

/// The heights at which the tool cuts level, in order.
fn levels(moves: &[Move]) -> Vec<f64> {
    let level = moves.iter().filter(|it| !it.is_rapid && it.is_sideways() && it.from[2] == it.to[2]);
    let mut heights: Vec<f64> = level.map(|it| it.to[2]).collect();
    heights.dedup();
    heights
}

#[test]
fn a_router_ramps_down_in_equal_passes_and_lifts_before_it_travels() {
    let moves = moves(plate().circle(30.0, 30.0, 20.0), "");
    assert_eq!(levels(&moves), [-3.067, -6.133, -9.2].repeat(2));
    assert!(moves.iter().filter(|it| it.is_rapid && it.is_sideways()).all(|it| it.from[2] >= 7.0 && it.to[2] >= 7.0));
    assert!(moves.iter().filter(|it| it.to[2] < it.from[2].min(0.0)).all(Move::is_sideways));
}

#[test]
fn climbing_runs_clockwise_round_an_outline() {
    for (direction, sign) in [("climb", -1.0), ("conventional", 1.0)] {
        let moves = moves(plate(), &format!("stage.contour.direction = \"{direction}\""));
        let last_pass = moves.iter().filter(|it| it.from[2] == -9.2);
        let area: f64 = last_pass.map(|it| it.from[0] * it.to[1] - it.to[0] * it.from[1]).sum::<f64>() / 2.0;
        assert!((sign * area - 106.0 * 66.0).abs() < 20.0, "{direction}: {area}");
    }
}

#[test]
fn a_router_rises_over_its_tabs_and_leads_in_only_once_a_pass() {
    let moves = moves(plate(), "stage.tabs = { count = 4, width = 5, height = 2 }\nstage.leads.length = 4");
    let over_tabs: Vec<&Move> = moves.iter().filter(|it| it.from[2] == -7.0 && it.to[2] == -7.0).collect();
    let lengths: Vec<f64> = over_tabs.iter().map(|it| (it.to[0] - it.from[0]).hypot(it.to[1] - it.from[1])).collect();
    assert!(lengths.len() == 4 && lengths.iter().all(|length| (length - 11.0).abs() < 0.002), "{lengths:?}");
    assert_eq!(moves.iter().filter(|it| it.is_rapid && it.from[2] < 0.0).count(), 3);
}

#[test]
fn a_tab_stands_in_the_middle_of_a_line_that_was_chosen_to_start_on() {
    let slots = (0..3).fold(plate(), |plate, slot| plate.rectangle(10.0, 6.0 + 18.0 * f64::from(slot), 80.0, 14.0));
    let settings = "stage.tabs = { longer_than = 70, holes_from = 70, height = 2 }\nstage.order.points = [70, 29]";
    let moves = moves(slots, settings);
    let rises: Vec<f64> = moves.iter().filter(|it| it.to[2] == -7.0 && !it.is_sideways()).map(|it| it.to[0]).collect();
    assert!(rises.len() >= 8 && rises.iter().all(|x| (x - 70.0).abs() == 6.0), "{rises:?}");
}

#[test]
fn a_finishing_loop_takes_the_allowance_and_the_skin_in_one_pass() {
    let moves = moves(plate(), "stage.contour = { finish_allowance = 0.4, finish_skin = 0.6 }");
    assert_eq!(levels(&moves), [-2.8, -5.6, -8.4, -9.2]);
    let leftmost = |z: f64| moves.iter().filter(|it| it.to[2] == z).map(|it| it.to[0]).fold(f64::MAX, f64::min);
    assert_eq!([leftmost(-8.4), leftmost(-9.2)], [16.6, 17.0]);
}

#[test]
fn a_skin_thicker_than_a_step_is_finished_in_steps() {
    let moves = moves(plate(), "stage.contour = { finish_allowance = 0.4, finish_skin = 4.4 }");
    assert_eq!(levels(&moves), [-2.3, -4.6, -6.9, -9.2]);
}

#[test]
fn tabs_keep_off_rounded_corners() {
    let bulge = std::f64::consts::FRAC_PI_8.tan();
    let corners = [
        (12.0, 0.0),
        (88.0, 0.0),
        (100.0, 12.0),
        (100.0, 88.0),
        (88.0, 100.0),
        (12.0, 100.0),
        (0.0, 88.0),
        (0.0, 12.0),
    ];
    let vertices: Vec<_> = (0..).zip(corners).map(|(index, (x, y))| (x, y, bulge * f64::from(index % 2))).collect();
    // From the middle of a side, even spacing would put all four on corners.
    let moves = moves(
        Dxf::default().bulged(&vertices),
        "stage.tabs = { count = 4, width = 2, height = 2 }\nstage.order.points = [70, 17]",
    );
    let over_tabs: Vec<&Move> = moves.iter().filter(|it| it.from[2] == -7.0 && it.to[2] == -7.0).collect();
    assert!(over_tabs.len() >= 4);
    assert!(over_tabs.iter().all(|it| it.from[0] == it.to[0] || it.from[1] == it.to[1]));
}

#[test]
fn a_dog_bone_brings_the_cutter_to_each_corner() {
    let moves = moves(plate().rectangle(20.0, 20.0, 30.0, 20.0), "stage.contour.dog_bones = true");
    for (x, y) in [(40.0, 40.0), (70.0, 40.0), (70.0, 60.0), (40.0, 60.0)] {
        let at_bottom = moves.iter().filter(|it| it.to[2] == -9.2);
        let nearest = at_bottom.map(|it| (it.to[0] - x).hypot(it.to[1] - y)).fold(f64::MAX, f64::min);
        assert!((nearest - 3.0).abs() < 0.002, "{nearest}");
    }
}

#[test]
fn a_hole_of_a_drills_size_is_pecked_before_the_cutter_is_fitted() {
    let settings = "tools.five = { shape = \"drill\", diameter = 5, tip_angle = 90, step_down = 4 }";
    let moves = moves(plate().circle(30.0, 30.0, 5.0), settings);
    let cuts = moves.iter().filter(|it| !it.is_rapid && it.to[2] < 0.0);
    let pecks: Vec<f64> = cuts.take_while(|it| it.to[..2] == [50.0, 50.0]).map(|it| it.to[2]).collect();
    assert_eq!(pecks, [-3.9, -7.8, -11.7]);
}

#[test]
fn work_that_a_router_cannot_do_is_refused() {
    let pocket = || plate().layer("recess").rectangle(10.0, 10.0, 40.0, 40.0).circle(30.0, 30.0, 10.0);
    let rule = |depth: u32| format!("layer = [{{ name = \"recess\", operation = \"pocket\", depth = {depth} }}]\n");
    shop(pocket(), &rule(9)).run("run job.toml").refused(&["loose-island", "plate.dxf"]);
    shop(pocket(), &rule(4)).run("run job.toml --set tool.length=8").refused(&["tool-too-short"]);
    let drill = "tools.five = { shape = \"drill\", diameter = 5 }";
    shop(plate().circle(30.0, 30.0, 5.0), drill)
        .run("run job.toml --set cutting.spoilboard=1")
        .refused(&["below-spoilboard", "full diameter"]);
    // The stages that would make the pocket and the passes are named.
    shop(pocket(), &format!("pipeline = [\"repair\", \"place\", \"contour\"]\n{}", rule(4)))
        .run("run job.toml")
        .refused(&["missing-stage", "lacks `pocket`", "lacks `passes`"]);
}

#[test]
fn the_example_runs_on_every_router_and_mill() {
    let (shop, job) = (Shop::default(), checkout().join("examples/router/job.toml"));
    let machines = shop.run("machine list --json").succeeded().json();
    let names = machines.as_array().unwrap().iter().map(|machine| machine["name"].as_str().unwrap());
    let names: Vec<&str> = names.filter(|name| name.ends_with("-mill") || name.ends_with("-router")).collect();
    assert!(names.len() >= 8, "{names:?}");
    // Step code has no tool change.
    for name in names.into_iter().filter(|&name| name != "step-router") {
        let machine = format!("machine={name}");
        let outcome = shop.command(&["run", job.to_str().unwrap(), "--set", &machine]).output().unwrap();
        assert!(outcome.status.success(), "{name}: {}", String::from_utf8_lossy(&outcome.stderr));
        assert_eq!(shop.report()["verified"], true, "{name}");
    }
}
