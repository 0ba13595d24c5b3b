//! Probing, parking, offsets, macros and the framing beam, judged by what the machine really did.

use crate::bench::*;
use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::{Fault, Incident};

const CORNERS: [(&str, f64, f64); 4] =
    [("front-left", 1.0, 1.0), ("front-right", -1.0, 1.0), ("back-left", 1.0, -1.0), ("back-right", -1.0, -1.0)];
/// How near a probed origin must lie to the true one, in millimetres.
const RIGHT: f64 = 0.01;
/// A corner plate whose top is 10 mm below the tool, and whose front left sides are 12.3 and 14.7 mm from it.
const PLATE: [&str; 3] = ["surface=-10", "block=-12.3,-14.7,50,50", "tip_diameter=6"];

/// A connected machine with a 6 mm tool, which stands at the table's zero.
struct Desk {
    bench: Bench,
    link: Link,
}

impl Desk {
    fn new(machine: (&'static str, Process), settings: &[&str]) -> Self {
        println!("{machine:?} with {settings:?}");
        let mut bench = Bench::in_workshop(machine, None, settings);
        bench.setup.tools[0].diameter = 6.0;
        let link = bench.connect();
        Self { bench, link }
    }

    fn router(firmware: &'static str, settings: &[&str]) -> Self {
        Self::new((firmware, Process::Mill), settings)
    }

    fn with_macros(mut self, macros: &[[&str; 2]]) -> Self {
        keys::MACROS
            .set(&mut self.bench.setup.machine, macros.as_flattened().iter().map(|it| it.to_string()).collect());
        self
    }

    fn read(&self, line: &str) -> Result<Order> {
        Order::parse(line, &self.bench.setup, |number, _| number.parse().ok())
    }

    fn order(&mut self, line: &str) -> Ending {
        let order = self.read(line).unwrap();
        self.bench.operator.told.clear();
        self.link.carry_out(order, &self.bench.setup, &mut self.bench.operator).unwrap()
    }

    #[track_caller]
    fn does(&mut self, lines: &[&str]) -> &mut Self {
        for line in lines {
            assert_eq!(self.order(line), Ending::Done, "{line}: {:?}", self.bench.operator.told);
            assert!(!self.bench.operator.told.iter().any(Diagnostic::is_error), "{:?}", self.bench.operator.told);
        }
        self
    }

    /// The order fails with this error, and no offset has changed.
    #[track_caller]
    fn fails(&mut self, line: &str, code: &str) {
        let before = self.bench.truth();
        assert_eq!(self.order(line), Ending::Failed, "{line}");
        assert!(self.bench.codes().contains(&code), "{line}: {:?}", self.bench.operator.told);
        let after = self.bench.truth();
        assert_eq!((after.origin(), after.work_offsets), (before.origin(), before.work_offsets));
    }

    #[track_caller]
    fn has_origin(&self, x: f64, y: f64, z: f64) {
        let origin = self.bench.truth().origin();
        assert!(origin.distance(Point3::new(x, y, z)) < RIGHT, "{origin:?} is not at {x}, {y}, {z}");
    }

    /// Where the moves of an order ended.
    fn route(&mut self, line: &str) -> Vec<[f64; 3]> {
        let before = self.bench.moves().len();
        self.does(&[line]);
        self.bench.moves()[before..]
            .iter()
            .map(|(_, to, _)| [to.x, to.y, to.z].map(|it| (it * 10.0).round() / 10.0))
            .collect()
    }

    /// How far the tool has been pushed into the top or the sides of a block.
    fn deepest(&self, [x0, y0, x1, y1]: [f64; 4], top: f64) -> f64 {
        let depth = |at: Point3| {
            let sides = [at.x - x0.min(x1), x0.max(x1) - at.x, at.y - y0.min(y1), y0.max(y1) - at.y];
            sides.into_iter().map(|inside| inside + 3.0).fold(top - at.z, f64::min)
        };
        let along = |(from, to, _): (Point3, Point3, bool)| {
            (0..=50).map(move |step| from + (to - from) * (f64::from(step) / 50.0))
        };
        self.bench.moves().into_iter().flat_map(along).map(depth).fold(f64::MIN, f64::max)
    }
}

fn block([x0, y0, x1, y1]: [f64; 4]) -> String {
    format!("block={x0},{y0},{x1},{y1}")
}

#[test]
fn z_is_set_from_the_contact_however_far_the_machine_runs_on() {
    for firmware in FIRMWARES {
        for (settings, modes) in [("$10=1", "G21"), ("$10=0", "G20 G91"), ("$10=1", "G55 G92 X3 Z7")] {
            let mut desk = Desk::router(firmware, &["surface=-10.37", settings]);
            let Point3 { x, y, .. } = desk.does(&[modes]).bench.truth().origin();
            desk.does(&["probe z 15 feed 600 slow 600"]).has_origin(x, y, -25.37);
            assert!(desk.bench.moves().iter().any(|(_, to, _)| to.z < -10.37 - 10.0 * RIGHT), "it never ran on");
            assert!(desk.bench.truth().position.length() < RIGHT);
        }
    }
}

#[test]
fn each_corner_is_found_from_above_and_from_beside() {
    for (firmware, (corner, x, y)) in FIRMWARES.into_iter().flat_map(|it| CORNERS.map(|corner| (it, corner))) {
        let plate = [-12.3 * x, -14.7 * y, 50.0 * x, 50.0 * y];
        let mut desk = Desk::router(firmware, &["surface=-10", &block(plate), "tip_diameter=6"]);
        desk.does(&[&format!("probe xyz {corner} 15 wall 10")]).has_origin(-2.3 * x, -4.7 * y, -25.0);
        assert!(desk.deepest(plate, -10.0) < 0.4);

        let plate = [7.3 * x, 6.1 * y, 50.0 * x, 50.0 * y];
        let mut desk = Desk::router(firmware, &["surface=5", &block(plate), "tip_diameter=6"]);
        desk.does(&[&format!("probe xy {corner} wall 4")]).has_origin(11.3 * x, 10.1 * y, 0.0);
        assert!(desk.deepest(plate, 5.0) < 0.4 && desk.bench.moves().iter().all(|(_, to, _)| to.z == 0.0));
    }
}

#[test]
fn a_holes_centre_is_found_even_where_the_tool_barely_fits() {
    for firmware in FIRMWARES {
        for (x, y, diameter) in [(4.2, -6.6, 30.0), (0.1, 0.2, 7.2)] {
            let hole = format!("hole={x},{y},{diameter}");
            let mut desk = Desk::router(firmware, &["surface=5", &hole, "tip_diameter=6"]);
            desk.does(&["probe hole"]).has_origin(x, y, 0.0);
            let centre = Point::new(x, y);
            assert!(desk.bench.truth().position.xy().distance(centre) < RIGHT);
            assert!(desk.bench.moves().iter().all(|(_, to, _)| to.xy().distance(centre) + 3.0 < diameter / 2.0 + 0.4));
        }
    }
}

#[test]
fn typed_sizes_replace_the_profiles_and_none_is_guessed() {
    let mut desk = Desk::router("grbl", &PLATE);
    for line in ["probe z", "probe xyz wall 10", "probe xyz 15", "probe xy", "probe xyz 0 wall 0", "park"] {
        assert_eq!(desk.read(line).unwrap_err().code, "missing-key", "{line}");
    }
    for line in ["probe", "probe z -1", "probe z 1 2", "probe z back-left 1", "probe hole 5", "probe z 1 feed 0"] {
        assert_eq!(desk.read(line).unwrap_err().code, "bad-command", "{line}");
    }
    keys::PLATE_THICKNESS.set(&mut desk.bench.setup.machine, 15.0);
    keys::PLATE_WALL.set(&mut desk.bench.setup.machine, 10.0);
    desk.does(&["probe z"]).has_origin(0.0, 0.0, -25.0);
    desk.does(&["probe z 1.5"]).has_origin(0.0, 0.0, -11.5);

    desk.bench.setup.tools.push(Tool { diameter: 3.0, ..desk.bench.setup.tools[0].clone() });
    assert_eq!(desk.read("probe xyz").unwrap_err().code, "missing-key");
    keys::PROBE_DIAMETER.set(&mut desk.bench.setup.machine, 6.0);
    desk.does(&["probe xyz"]).has_origin(-2.3, -4.7, -25.0);
    desk.does(&["probe xyz diameter 4 wall 0 reach 20"]).has_origin(-13.3, -15.7, -25.0);
}

#[test]
fn a_probe_that_goes_wrong_leaves_the_offsets_alone() {
    for firmware in FIRMWARES {
        let mut desk = Desk::router(firmware, &["surface=-40"]);
        desk.fails("probe z 15", "probe-missed");
        desk.does(&["probe z 15"]).has_origin(0.0, 0.0, -55.0);

        // Z and X are found, and the tool comes down on the plate in place of beside it.
        let plate = [-12.3, -40.0, 50.0, 50.0];
        let mut desk = Desk::router(firmware, &["surface=-10", &block(plate), "tip_diameter=6"]);
        desk.fails("probe xyz 15 wall 10", "probe-blocked");
        assert!(desk.deepest(plate, -10.0) < 0.4);

        // The tool's centre is beyond the plate's side, so its rim would meet the very corner.
        let mut desk = Desk::router(firmware, &["surface=-10", "block=-12.3,1,50,50", "tip_diameter=6"]);
        desk.fails("probe xyz 15 wall 10", "probe-unsure");

        let mut desk = Desk::router(firmware, &PLATE);
        desk.does(&["on"]).fails("probe z 15", "tool-on");
        desk.does(&["off"]).bench.world.borrow_mut().cable.undergo(Incident::ProbeStuck(true));
        desk.fails("probe z 15", "probe-closed");
        assert!(desk.bench.moves().is_empty());
    }
}

#[test]
fn a_stop_or_a_loose_lead_at_any_moment_never_leaves_a_wrong_origin() {
    let events = [
        ScriptedEvent::Command(Command::Stop),
        ScriptedEvent::Command(Command::CancelJog),
        ScriptedEvent::Incident(Incident::ProbeStuck(true)),
    ];
    for (firmware, event) in FIRMWARES.into_iter().flat_map(|it| events.clone().map(|event| (it, event))) {
        let mut ended_early = 0;
        for step in 0..40 {
            let mut desk = Desk::router(firmware, &PLATE);
            desk.bench.at(1.63 * f64::from(step), event.clone()).operator.progress(&Progress::default());
            let ending = desk.order("probe xyz 15 wall 10");
            let says_set = desk.bench.operator.replies.iter().any(|reply| reply.contains("origin is set"));
            println!("{event:?} at step {step}: {ending:?}");
            assert!(says_set || ending != Ending::Done);
            if says_set {
                desk.has_origin(-2.3, -4.7, -25.0)
            } else {
                desk.has_origin(0.0, 0.0, 0.0)
            }
            ended_early += usize::from(!says_set);
        }
        assert!((20..40).contains(&ended_early), "{ended_early}");
    }
}

#[test]
fn a_search_ends_at_the_soft_limits_with_no_alarm() {
    for firmware in FIRMWARES {
        let mut desk = Desk::router(firmware, &["$20=1", "$132=60", "surface=-1000"]);
        desk.does(&["home"]).fails("probe z 15 distance 200 feed 1000", "probe-missed");
        let truth = desk.bench.truth();
        assert!(truth.state == "Idle" && (truth.position - truth.machine_zero).z < -59.9, "{truth:?}");
    }
}

#[test]
fn going_to_zero_lifts_first_and_never_comes_down() {
    for firmware in FIRMWARES {
        let mut desk = Desk::router(firmware, &[]);
        assert_eq!(desk.does(&["jog X30 Y20 Z-2"]).route("go zero"), [[30.0, 20.0, 10.0], [0.0, 0.0, 10.0]]);
        assert_eq!(desk.does(&["jog X30 Z15"]).route("go zero"), [[0.0, 0.0, 25.0]]);
    }
    assert_eq!(Desk::new(MARLIN, &[]).does(&["jog X30 Y20"]).route("go zero"), [[0.0; 3]]);
    Desk::new(MACHINES[1], &[]).does(&["jog X30", "on"]).fails("go zero", "tool-on");
}

#[test]
fn parking_is_in_the_machines_own_coordinates_and_needs_them_known() {
    for firmware in FIRMWARES {
        let mut desk = Desk::router(firmware, &["$23=0"]);
        keys::PARK.set(&mut desk.bench.setup.machine, vec![-20.0, -30.0, -50.0]);
        // grblHAL says that it is homed, though it stands at its zero. It must lose that first.
        if firmware == "grblhal" {
            desk.bench.world.borrow_mut().cable.suffer(Fault::Reset);
            desk.link = desk.bench.connect();
        }
        desk.fails("park", "position-unknown");
        desk.does(&["zero"]).fails("park", "position-unknown");
        assert!(desk.bench.moves().is_empty());
        desk.does(&["home", "G53 G0 X-100 Y-100 Z-70", "offset G56", "zero"]);
        let zero = desk.bench.truth().machine_zero;
        let on_table = |[x, y, z]: [f64; 3]| [x + zero.x, y + zero.y, z + zero.z];
        let lifted = [[-100.0, -100.0, -60.0], [-100.0, -100.0, -50.0], [-20.0, -30.0, -50.0]];
        assert_eq!(desk.route("park"), lifted.map(on_table));
        let lowered = [[-20.0, -30.0, -10.0], [-20.0, -30.0, -50.0]];
        assert_eq!(desk.does(&["jog X-5 Z40"]).route("park"), lowered.map(on_table));
    }
}

#[test]
fn a_jog_that_the_firmware_shortens_ends_a_macro() {
    for (firmware, shortens) in [("fluidnc", "$20=1"), ("grblhal", "$40=1")] {
        let mut desk = Desk::router(firmware, &["$20=1", shortens]).with_macros(&[["far", "jog Z-1000\nzero"]]);
        desk.does(&["home"]).fails("macro far", "short-move");
    }
}

#[test]
fn each_work_offset_has_an_origin_of_its_own() {
    for firmware in FIRMWARES {
        let mut desk = Desk::router(firmware, &[]);
        desk.does(&["jog X10", "offset G55", "zero", "jog Y5", "offset"]).has_origin(10.0, 0.0, 0.0);
        assert_eq!(desk.bench.operator.replies.last().unwrap(), "work offset G55");
        assert_eq!(status_line(desk.link.status()), "Idle at X0.000 Y5.000 Z0.000 in G55");
        desk.does(&["offset g54"]).has_origin(0.0, 0.0, 0.0);
        assert_eq!(status_line(desk.link.status()), "Idle at X10.000 Y5.000 Z0.000 in G54");
    }
}

#[test]
fn a_macro_is_read_whole_and_ends_at_its_first_failure() {
    let many = "macro step\n".repeat(200);
    let mut desk = Desk::router("grbl", &[]).with_macros(&[
        ["step", "jog X1\n\n  G91 G0 Y2 (on)\nG90"],
        ["Two steps", "macro step\nmacro STEP"],
        ["refused", "jog Z1\nG47\njog Z1"],
        ["misspelt", "jog Z1\njog Z"],
        ["ping", "macro pong"],
        ["pong", "jog X1\nmacro ping"],
        ["goes-on", "resume"],
        ["many", &many],
        ["too-many", &"macro many\n".repeat(200)],
    ]);
    assert_eq!(desk.route("macro two steps").last(), Some(&[2.0, 4.0, 0.0]));
    desk.fails("macro refused", "macro-ended");
    assert_eq!(desk.bench.truth().position.z, 1.0);
    let faults = [
        ("misspelt", "line 2 of the macro `misspelt`"),
        ("ping", "`ping` runs itself"),
        ("goes-on", "only for the operator"),
        ("too-many", "over 10000 lines"),
        ("stpe", "did you mean `step`"),
    ];
    for (name, words) in faults {
        let error = desk.read(&format!("macro {name}")).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    assert!(desk.does(&["macros"]).bench.operator.replies.last().unwrap().contains("\nping: macro pong\n"));
}

#[test]
fn the_framing_beam_is_weak_and_for_lasers_alone() {
    for firmware in FIRMWARES {
        let mut desk = Desk::new((firmware, Process::Laser), &["$30=500"]);
        for (line, share) in [("beam", 0.01), ("beam 4%", 0.04), ("jog X10", 0.04), ("beam off", 0.0)] {
            let truth = desk.does(&[line]).bench.truth();
            assert!(truth.tool_on == (share > 0.0) && (truth.power - share).abs() < 1e-9, "{line}: {truth:?}");
        }
        keys::FRAMING_POWER.set(&mut desk.bench.setup.machine, 0.02);
        assert!((desk.does(&["beam"]).bench.truth().power - 0.02).abs() < 1e-9);
        for line in ["beam 6", "beam 0", "beam -1", "beam nan"] {
            assert_eq!(desk.read(line).unwrap_err().code, "bad-value", "{line}");
        }
        assert!(desk.read("on").unwrap_err().hint.unwrap().contains("`beam`"));
    }
    assert_eq!(Desk::new(MACHINES[1], &[]).read("beam").unwrap_err().code, "not-supported");
}
