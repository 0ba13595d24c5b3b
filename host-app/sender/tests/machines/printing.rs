//! Prints through the Marlin driver.

use crate::bench::*;
use crate::marlin_rig::*;
use kerfline_geometry::Segment;
use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::Fault;

const LAYER: f64 = 0.2;
/// The seconds after which the first layer has begun, and by which the last has not ended.
const PRINTING: std::ops::Range<f64> = 112.0..150.0;
/// In millimetres.
const NEAR: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Slicer {
    Kerfline,
    Prusa,
    Cura,
}

const SLICERS: [Slicer; 3] = [Slicer::Kerfline, Slicer::Prusa, Slicer::Cura];

/// Three layers of zigzags, each with a travel in its middle.
struct Print {
    text: String,
    beads: Vec<(Point3, Point3)>,
}

impl Print {
    fn new(slicer: Slicer) -> Self {
        let (start, end) = match slicer {
            Slicer::Kerfline => {
                ("G21|G90|M83|M107|M190 S60|M109 S205|G28|G0 Z2.2 F6000", "G0 Z2.6|M104 S0|M140 S0|M107|M84")
            }
            Slicer::Prusa => (
                "M73 P0 R1|M201 X1000 Y1000 ; sets maximum accelerations|M862.3 P \"MK3S\"|M115 U3.11.0|M486 AWürfel.stl|\
                 G90|M83|M140 S60|M190 S60|M109 S205|G28 W|G92 E0|M900 K0.05|M73 P1 R1|G1 Z2 F720",
                "G1 Z10.6 F720|G1 X0 Y210 F3600|G4|M104 S0|M140 S0|M84",
            ),
            Slicer::Cura => (
                ";FLAVOR:Marlin|M140 S60|M105|M190 S60|M104 S205|M105|M109 S205|M82|G92 E0|G28|M117 3 layers (PLA)|G1 Z2.0 F3000",
                "G91|G1 E-2 Z0.2 F2400|G1 Z10|G90|G1 X0 Y235|M106 S0|M84 X Y E|M82",
            ),
        };
        let (mut lines, mut beads, mut count) = (vec![start.to_string()], Vec::new(), 0.0);
        let mut feed = |by: f64| {
            count += by;
            format!("E{:.4}", if slicer == Slicer::Cura { count } else { by })
        };
        for (layer, half) in (1..=3).flat_map(|layer| [(layer, 0.0), (layer, 1.0)]) {
            let corner = |index: u32| {
                let across = 5.0 * f64::from(index % 2) + 0.1 * f64::from(layer);
                Point3::new(50.0 + 0.5 * f64::from(index), 50.0 + 20.0 * half + across, LAYER * f64::from(layer))
            };
            let Point3 { x, y, z } = corner(0);
            let hop = if slicer == Slicer::Prusa && half == 0.0 { 0.4 } else { 0.0 };
            lines.push(format!("G1 {} F2100|G1 Z{:.2} F6000|G1 X{x} Y{y:.1}|G1 Z{z:.2}", feed(-0.8), z + hop));
            lines.push(format!("G1 {} F2100|M106 S{}|G1 F2400", feed(0.8), 50 * layer));
            for index in 1..=60 {
                lines.push(format!("G1 X{} Y{:.1} {}", corner(index).x, corner(index).y, feed(0.17)));
                beads.push((corner(index - 1), corner(index)));
            }
        }
        Self { text: [lines.join("|"), end.into()].join("|").replace('|', "\n"), beads }
    }
}

fn printer(settings: &[&str]) -> Rig {
    Rig::new(Process::Filament, None, settings)
}

impl Rig {
    fn resume_print(&mut self, print: &Print, home: bool) -> Result<Summary> {
        self.bench.send_with(&print.text, |options| (options.start, options.home) = (Start::Resume, home))
    }

    fn is_heating(&mut self) -> bool {
        let said = self.ask("\nM105\n", 3.0);
        said.lines().rfind(|line| line.starts_with("ok T:")).is_some_and(|line| line.matches("/0.00").count() < 2)
    }

    /// Filament was laid only on the print's beads, and the nozzle never went into the print or skimmed it.
    #[track_caller]
    fn assert_unharmed(&self, print: &Print) {
        let mut top = f64::MIN;
        for (from, to, lays) in self.bench.moves() {
            assert!(to.z > top - NEAR, "the nozzle went down to {to:?} with the print at {top}");
            let is_bead = |(start, end): &(Point3, Point3)| {
                [from, to].iter().all(|at| {
                    (at.z - end.z).abs() < NEAR && Segment::line(start.xy(), end.xy()).distance_to(at.xy()) < NEAR
                })
            };
            assert!(!lays || print.beads.iter().any(is_bead), "a stray bead from {from:?} to {to:?}");
            // The program's own travels, within a layer or just above it, start where a row of beads ends.
            let is_own = (from.x - 80.0).abs() < NEAR && (50.0 - NEAR..80.0).contains(&to.x);
            let skims = !lays && from.xy().distance(to.xy()) > NEAR && from.z.min(to.z) < top + 1.0;
            assert!(!skims || is_own, "the nozzle was dragged from {from:?} to {to:?}");
            top = if lays { top.max(to.z) } else { top };
        }
    }

    /// All of the print is there. Returns how many beads were laid to their end twice.
    #[track_caller]
    fn relaid(&self, print: &Print) -> usize {
        self.assert_unharmed(print);
        let ends: Vec<Point3> = self.bench.moves().into_iter().filter(|it| it.2).map(|it| it.1).collect();
        let arrivals = |end: &Point3| ends.iter().filter(|to| to.distance(*end) < NEAR).count();
        print
            .beads
            .iter()
            .map(|(_, end)| arrivals(end).checked_sub(1).unwrap_or_else(|| panic!("{end:?} is not laid")))
            .sum()
    }

    /// Each bead's filament and feed, and all the filament that was fed, by Marlin's rules for the commands it took.
    fn filament(&self) -> (Vec<(i64, f64)>, i64) {
        let (mut beads, mut total, mut count, mut feed, mut is_relative) = (Vec::new(), 0, 0, 0.0, false);
        for command in self.taken() {
            let word = |letter| command.split(' ').find_map(|word| word.strip_prefix(letter)?.parse::<f64>().ok());
            let given = word('E').map(|length| (length * 1e5).round() as i64);
            match command.split(' ').next().unwrap() {
                "G0" | "G1" => {
                    let fed = given.map_or(0, |given| if is_relative { given } else { given - count });
                    (feed, count, total) = (word('F').unwrap_or(feed), count + fed, total + fed);
                    beads.extend((fed > 0 && word('X').is_some()).then_some((fed, feed)));
                }
                "G92" => count = given.unwrap_or(count),
                code @ ("G90" | "G91" | "M82" | "M83") => is_relative = code == "G91" || code == "M83",
                _ => {}
            }
        }
        (beads, total)
    }
}

#[test]
fn each_slicer_s_program_is_printed_and_leaves_the_heaters_off() {
    for (slicer, build) in SLICERS.into_iter().flat_map(|slicer| BUILDS.map(|build| (slicer, build))) {
        let (mut rig, print) = (printer(&[build]), Print::new(slicer));
        assert_eq!(rig.bench.send(&print.text).ending, Ending::Done, "{:?}", rig.bench.operator.told);
        let unknown = if slicer == Slicer::Prusa { 4 } else { 0 };
        assert_eq!(rig.bench.codes(), vec!["command-skipped"; unknown], "{:?}", rig.bench.operator.told);
        assert_eq!((rig.relaid(&print), rig.is_heating()), (0, false));
    }
}

#[test]
fn temperatures_are_in_the_status_with_or_without_reports() {
    for (setting, asks) in [("reports_temperatures=true", false), ("reports_temperatures=false", true)] {
        let mut rig = printer(&[setting]);
        let mut link = rig.bench.connect();
        for line in ["M104 S200", "M140 S60"] {
            link.perform(Command::Manual(line.into()), &mut rig.bench.operator).unwrap();
        }
        link.poll_idle(70.0, &mut rig.bench.operator).unwrap();
        assert_eq!(
            [keys::NOZZLE, keys::BED].map(|key| key.get(link.status())),
            [Some(vec![200.0; 2]), Some(vec![60.0; 2])]
        );
        assert_eq!(rig.taken().iter().filter(|command| *command == "M105").count() > 20, asks);
        assert!(link.status().tool_on && rig.bench.codes().is_empty());
        assert_eq!(link.leave(&mut rig.bench.operator), Ok(Ending::Done));
        assert!(!link.status().tool_on && !rig.is_heating());
    }
}

#[test]
fn a_stop_ends_a_wait_for_a_heater_and_the_print_then_starts_from_the_top() {
    let print = Print::new(Slicer::Kerfline);
    for build in BUILDS {
        for time in (0..14).map(|index| f64::from(index) * 0.002).chain([20.0, 70.0]) {
            let mut rig = printer(&[build]);
            let summary = rig.bench.at(time, STOP).send(&print.text);
            assert_eq!((summary.ending, rig.bench.codes()), (Ending::Stopped, vec![]), "{build} at {time}");
            assert!(
                summary.seconds < time + 3.0 && !rig.is_heating() && rig.bench.moves().is_empty(),
                "{build} at {time}"
            );
            if time > 1.0 {
                assert_eq!(rig.resume_print(&print, false).unwrap().ending, Ending::Done);
                assert_eq!((rig.relaid(&print), rig.bench.codes()), (0, vec!["nothing-printed"]));
            }
        }
    }
}

#[test]
fn heater_faults_and_a_cold_nozzle_fail_the_print() {
    let print = Print::new(Slicer::Kerfline);
    let (mut dead, mut runaway, mut cold) = (printer(&["dead_heater=true"]), printer(&[]), printer(&[]));
    runaway.bench.at(PRINTING.start, ScriptedEvent::Fault(Fault::Alarm));
    for rig in [&mut dead, &mut runaway] {
        assert_eq!(
            (rig.bench.send(&print.text).ending, rig.bench.codes()),
            (Ending::Failed, vec!["heater-fault", "not-stopped"])
        );
    }
    assert_eq!(cold.bench.send(&print.text.replace("M109 S205", "M104 S100")).ending, Ending::Failed);
    assert!(cold.bench.operator.told[0].message.contains("cold extrusion") && !cold.is_heating());
}

#[test]
fn a_pause_parks_and_changes_nothing_in_the_print() {
    for slicer in SLICERS {
        let (mut plain, print) = (printer(&[]), Print::new(slicer));
        plain.bench.send(&print.text);
        // Too short to park, short, beyond the motors' time-out, and long enough to cool.
        for (index, seconds) in [0.5, 3.0, 20.0, 300.0, 900.0].into_iter().enumerate() {
            let (mut rig, time) = (printer(&[]), PRINTING.start + 7.3 * index as f64);
            let park = if index % 2 == 0 { Point::new(10.0, 190.0) } else { Point::new(200.0, 5.0) };
            rig.bench.setup.machine.attributes.extend((index % 2 == 1).then(|| keys::PARK.attribute(vec![230.0, 5.0])));
            assert_eq!(rig.bench.at(time, HOLD).at(time + seconds, RESUME).send(&print.text).ending, Ending::Done);
            assert_eq!((rig.relaid(&print), rig.filament()), (0, plain.filament()), "{slicer:?} for {seconds} s");
            assert_eq!(rig.bench.moves().iter().any(|(_, to, _)| to.xy() == park), seconds > 1.0);
            assert_eq!(rig.bench.codes().contains(&"nozzle-cooled"), seconds > 600.0);
        }
    }
}

#[test]
fn a_program_s_own_pause_keeps_its_relative_moves() {
    for pause in ["M0", "M600", "M601"] {
        let mut rig = printer(&[]);
        let program = format!("M109 S200\nG28\nG1 X50.123 Y50 Z0.2 F3000\nG91\nM82\nG1 X5 E1 F900\n{pause}\nG1 X5 E2");
        assert_eq!(
            (rig.bench.at(200.0, RESUME).send(&program).ending, rig.bench.codes()),
            (Ending::Done, vec!["program-paused"])
        );
        assert!(rig.bench.truth().position.distance(Point3::new(60.123, 50.0, 0.2)) < 1e-9);
        assert_eq!(rig.filament(), (vec![(100_000, 900.0); 2], 200_000));
    }
}

#[test]
fn the_printer_s_display_and_sensor_pause_resume_and_cancel() {
    let (mut rig, print) = (printer(&[]), Print::new(Slicer::Cura));
    rig.says(120.0, "//action:pause filament_runout 0\n")
        .says(130.0, "//action:resumed\n")
        .says(200.0, "//action:resume\n");
    let summary = rig.says(210.0, "//action:cancel\n").bench.send(&print.text);
    assert_eq!((summary.ending, rig.bench.codes()), (Ending::Stopped, vec!["program-paused", "program-cancelled"]));
    assert!(rig.bench.operator.told[0].message.contains("run out") && summary.seconds > 205.0 && !rig.is_heating());
    rig.resume_print(&print, false).unwrap();
    assert_eq!(rig.relaid(&print), 0);
}

#[test]
fn a_stop_cools_and_lifts_and_the_print_goes_on_even_after_a_restart() {
    for index in 0..24 {
        let (mut rig, print) = (printer(&[BUILDS[index % 2]]), Print::new(SLICERS[index % 3]));
        let time = PRINTING.start + (PRINTING.end - PRINTING.start) * index as f64 / 24.0;
        println!("{index}");
        if index % 5 == 0 {
            rig.bench.at(time - 0.1, HOLD);
        }
        assert_eq!(
            rig.bench.at(time + if index % 5 == 0 { 10.0 } else { 0.0 }, STOP).send(&print.text).ending,
            Ending::Stopped
        );
        let top = rig.bench.moves().iter().filter(|it| it.2).map(|it| it.1.z).fold(0.0, f64::max);
        assert!(!rig.is_heating() && rig.bench.truth().position.z > top + 4.9);
        assert_eq!(rig.taken().iter().rfind(|it| it.starts_with("M106") || it.starts_with("M107")).unwrap(), "M107");
        rig.bench.wait(600.0);
        if index % 4 > 1 {
            rig.bench.world.borrow_mut().cable.suffer(Fault::Reset);
        }
        assert_eq!(
            rig.resume_print(&print, index % 8 > 3).unwrap().ending,
            Ending::Done,
            "{:?}",
            rig.bench.operator.told
        );
        assert_eq!(rig.bench.codes().contains(&"height-assumed"), index % 4 > 1);
        // A halt within a step or two of a corner may be taken for one before it.
        assert!(rig.relaid(&print) <= 1);
        assert!(rig.filament().0.iter().all(|bead| *bead == (17_000, 2400.0)));
    }
}

#[test]
fn a_height_that_nothing_vouches_for_is_refused_until_the_operator_gives_it() {
    let print = Print::new(Slicer::Kerfline);
    // After a restart: it is jogged up, or homed.
    for meddling in ["G91\nG0 Z3\nG90\n", "G28\n"] {
        let mut rig = printer(&[]);
        rig.bench.at(135.0, STOP).send(&print.text);
        rig.bench.world.borrow_mut().cable.suffer(Fault::Reset);
        rig.ask("", 1.0);
        rig.ask(meddling, 9.0);
        let moves = rig.bench.moves().len();
        for home in [false, true] {
            assert_eq!(rig.resume_print(&print, home).unwrap_err().code, "position-unknown");
        }
        assert_eq!(rig.bench.moves().len(), moves);
        if meddling != "G28\n" {
            rig.ask(&format!("G92 Z{:.3}\n", rig.bench.truth().position.z), 1.0);
            rig.bench
                .send_with(&print.text, |options| (options.start, options.position_known) = (Start::Resume, true))
                .unwrap();
            assert_eq!(rig.relaid(&print), 0);
        }
    }
}

/// A number below `limit`, from a seeded sequence.
fn draw(state: &mut u64, limit: usize) -> usize {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
    (*state >> 33) as usize % limit
}

#[test]
fn whatever_keys_and_faults_come_the_heaters_are_seen_off_or_it_says_so_and_the_print_is_unharmed() {
    use Fault::*;
    let faults =
        [LostOk, LostOk, Garbage, Corruption, SplitReplies, Reset, Alarm, Silence, Unplug].map(ScriptedEvent::Fault);
    let events = [&faults[..], &[HOLD, HOLD, HOLD, RESUME, RESUME, STOP, STOP, ScriptedEvent::Kill]].concat();
    let (seeds, mut finished) = (50, 0);
    for seed in 0..seeds {
        let state = &mut (seed * 7919);
        let (mut rig, print) = (printer(&[BUILDS[draw(state, 2)]]), Print::new(SLICERS[draw(state, 3)]));
        let (mut time, mut script) = (100.0 + draw(state, 50_000) as f64 / 1000.0, Vec::<(f64, ScriptedEvent)>::new());
        for _ in 0..=draw(state, 5) {
            let event = events[draw(state, events.len())].clone();
            // Marlin makes the move that waited for its planner, if the link is lost before a second halt can drop it.
            let is_halting =
                script.iter().any(|(at, it)| matches!(it, ScriptedEvent::Command(Command::Stop)) && time < at + 1.2);
            if !(is_halting && matches!(event, ScriptedEvent::Kill | ScriptedEvent::Fault(Silence | Unplug))) {
                script.push((time, event));
            }
            time += [0.003, 0.2, 1.1, 4.0][draw(state, 4)];
        }
        println!("seed {seed}: {script:?}");
        script.into_iter().for_each(|(time, event)| _ = rig.bench.at(time, event));
        let ending = rig.bench.at(time + 60.0, RESUME).send(&print.text).ending;
        let warned = rig.bench.operator.told.iter().any(|told| told.to_string().contains("emergency stop"));
        assert!(warned || !rig.is_heating(), "{:?}", rig.bench.operator.told);
        rig.bench.wait(30.0);
        if rig.bench.truth().state == "Halted" || draw(state, 3) == 0 {
            rig.bench.world.borrow_mut().cable.suffer(Reset);
        }
        let outcome = if ending == Ending::Done {
            Ok(ending)
        } else {
            rig.resume_print(&print, seed % 2 == 0).map(|it| it.ending)
        };
        match outcome {
            Ok(ending) => {
                assert_eq!(ending, Ending::Done, "{:?}", rig.bench.operator.told);
                assert!(rig.relaid(&print) <= 65 && !rig.is_heating());
                finished += 1;
            }
            Err(error) => {
                assert!(error.message.contains("between two layers"), "{error:?}");
                rig.assert_unharmed(&print);
            }
        }
    }
    assert!(finished >= seeds * 3 / 4, "only {finished} of {seeds} prints could be finished");
}

#[test]
fn a_bead_beyond_the_limits_is_refused() {
    let mut rig = printer(&[]);
    let error = rig.bench.send_with(&Print::new(Slicer::Cura).text.replace("G1 X79.5", "G1 X246"), |_| {}).unwrap_err();
    assert!(error.code == "overtravel" && !rig.is_heating() && rig.bench.moves().is_empty());
}

#[test]
fn a_dry_run_and_an_outline_stay_cold_and_clear_of_the_bed() {
    for (slicer, mode) in
        SLICERS.into_iter().flat_map(|slicer| [Mode::DryRun, Mode::Outline].map(|mode| (slicer, mode)))
    {
        let (left_at, print) = ((mode == Mode::DryRun).then_some(Point3::new(0.0, 0.0, 90.0)), Print::new(slicer));
        let mut rig = Rig::new(Process::Filament, left_at, &[]);
        assert_eq!(rig.bench.send_with(&print.text, |options| options.mode = mode).unwrap().ending, Ending::Done);
        let heats = |command: &String| ["M104", "M109", "M140", "M190"].iter().any(|code| command.starts_with(code));
        assert!(rig.taken().iter().all(|command| !heats(command) || command.ends_with(" S0")) && rig.filament().1 == 0);
        let route: Vec<Point3> = rig.bench.moves().into_iter().map(|(_, to, _)| to).filter(|to| to.x > 0.0).collect();
        assert!(route.iter().all(|to| to.z >= 2.0), "{slicer:?}: {route:?}");
        let places = match mode {
            Mode::Outline => vec![Point::new(50.0, 50.1), Point::new(80.0, 75.3)],
            _ => print.beads.iter().map(|(_, end)| end.xy()).collect(),
        };
        assert!(places.iter().all(|place| route.iter().any(|to| to.xy().distance(*place) < NEAR)));
    }
}

#[test]
fn short_beads_keep_the_link_busy() {
    let bead =
        |index| format!("G1 X{:.3} Y{:.3} E0.0012\n", 1.0 + f64::from(index) * 0.003, f64::from(index % 7) * 0.01);
    let (mut rig, program) = (printer(&["reports_temperatures=false"]), (0..10_000).map(bead).collect::<String>());
    rig.ask("", 1.0);
    rig.ask("M109 S200\n", 70.0);
    let summary = rig.bench.send(&format!("M83\nG1 Z0.2 F6000\n{program}"));
    assert!(summary.ending == Ending::Done && (0.95..=1.0).contains(&summary.link_busy), "{}", summary.link_busy);
}
