//! What a Grbl controller does once the operator has changed the tool.

use crate::bench::*;
use crate::safety::key;
use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::Deed;

fn jog(x: f64, y: f64, z: f64) -> Command {
    Command::Jog(Jog { by: Point3::new(x, y, z), feed: 3000.0 })
}

/// Gives the orders at the change, and then goes on.
fn send_with_orders(bench: &mut Bench, program: &str, orders: impl IntoIterator<Item = Command>) -> Ending {
    for command in orders.into_iter().chain([Command::Resume]) {
        bench.at(0.0, ScriptedEvent::Order(Order::Command(command)));
    }
    bench.send(program).ending
}

#[test]
fn the_tool_lifts_goes_back_and_cuts_from_its_new_zero_in_the_programs_modes() {
    for (firmware, change) in FIRMWARES.into_iter().flat_map(|it| ["T2\nM0", "T2 M6\nM0"].map(|change| (it, change))) {
        let mut bench = Bench::new((firmware, Process::Mill));
        let program = format!("G20\nG0 Z0.5\nG0 X1 Y1\nM3 S9000\nG91 G1 F20\n{change}\nZ-0.6\nX1\nG0 Z0.6\nM5");
        // The new tool is 7 mm longer, and what is typed leaves other modes behind.
        let orders = [jog(30.0, 5.0, 0.0), jog(0.0, 0.0, -5.7), Command::Zero("Z".into())];
        let orders = orders.into_iter().chain([Command::Manual("G21 G90 G0 F3000".into())]);
        assert_eq!(send_with_orders(&mut bench, &program, orders), Ending::Done, "{}", bench.transcript());
        let wanted = [
            (55.4, 30.4, 19.7, false),
            (25.4, 25.4, 19.7, false),
            (25.4, 25.4, 4.46, true),
            (50.8, 25.4, 4.46, true),
            (50.8, 25.4, 19.7, true),
        ];
        let moves = bench.moves();
        let is_wanted = |((_, to, on), (x, y, z, lit)): (&(Point3, Point3, bool), _)| {
            to.distance(Point3::new(x, y, z)) < 0.01 && *on == lit
        };
        assert!(moves.len() == 9 && moves[4..].iter().zip(wanted).all(is_wanted), "{firmware} {change}: {moves:?}");
    }
}

#[test]
fn a_height_in_machine_coordinates_is_not_where_a_longer_tool_comes_down_to() {
    for firmware in FIRMWARES {
        let mut bench = Bench::new((firmware, Process::Mill));
        let orders = [jog(9.0, 0.0, 20.0), Command::Zero("Z".into())];
        let ending = send_with_orders(&mut bench, "G0 X5 Y5\nG53 G0 Z10\nT2\nM0\nG0 X40", orders);
        let heights: Vec<f64> = bench.moves().iter().skip(2).map(|(_, to, _)| to.z).collect();
        assert!(ending == Ending::Done && heights.iter().all(|z| *z >= 30.0), "{firmware}: {heights:?}");
        assert_eq!(bench.truth().position.xy(), Point::new(40.0, 5.0));
    }
}

#[test]
fn a_refused_order_leaves_the_program_waiting_and_a_stop_is_resumed_at_the_change() {
    for firmware in FIRMWARES {
        let mut bench = Bench::new((firmware, Process::Mill));
        let program = "G0 Z5\nG0 X5 Y5\n(Tool 2 fine diameter 1)\nT2\nM0\nM3 S9000\nG1 X20 F600\nM5";
        bench.at(0.0, ScriptedEvent::Order(Order::Command(Command::Manual("G47".into()))));
        assert_eq!(bench.at(20.0, key(Command::Stop)).send(program).ending, Ending::Stopped);
        assert_eq!((bench.codes(), bench.truth().position.x), (vec!["program-paused", "controller-error"], 5.0));

        assert_eq!(bench.at(10.0, key(Command::Resume)).resume(program).unwrap().ending, Ending::Done);
        assert_eq!(bench.operator.told[0].message, "the program waits for tool 2 (fine diameter 1)");
        assert_eq!(bench.truth().position.x, 20.0);
    }
}

/// Stops at the change that `program` waits in, and leaves the tool at `aside` from there.
fn stop_in_change(bench: &mut Bench, program: &str, aside: Command) {
    bench.at(0.0, ScriptedEvent::Order(Order::Command(aside)));
    assert_eq!(bench.at(20.0, key(Command::Stop)).send(program).ending, Ending::Stopped);
}

#[test]
fn a_resume_at_a_change_asks_first_and_then_travels_before_it_comes_down() {
    // The stock is 40 mm high, and the tool is left high above a touch plate.
    for (firmware, change) in FIRMWARES.into_iter().flat_map(|it| ["T2\nM0", "T2 M6"].map(|change| (it, change))) {
        let mut bench = Bench::new((firmware, Process::Mill));
        let program = format!("G0 Z45\nG0 X20 Y10\n{change}\nM3 S9000\nG0 X30 Y30\nG1 Z39 F600\nM5");
        stop_in_change(&mut bench, &program, jog(50.0, 0.0, 25.0));
        let before = bench.moves().len();
        assert_eq!(bench.at(20.0, key(Command::Stop)).resume(&program).unwrap().ending, Ending::Stopped);
        assert_eq!(bench.moves().len(), before, "{firmware} {change}");

        // The new tool is 20 mm longer, so that Z45 lies at 65 on the table.
        for order in [DriverRequest::SetPosition([None, None, Some(50.0)]).into(), Command::Resume] {
            bench.at(0.0, ScriptedEvent::Order(Order::Command(order)));
        }
        assert_eq!(bench.resume(&program).unwrap().ending, Ending::Done, "{}", bench.transcript());
        let route: Vec<[f64; 3]> = bench.moves()[before..].iter().map(|(_, to, _)| [to.x, to.y, to.z]).collect();
        assert_eq!(route, [[20.0, 10.0, 70.0], [20.0, 10.0, 65.0], [30.0, 30.0, 65.0], [30.0, 30.0, 59.0]]);
    }
}

#[test]
fn a_resume_repeats_a_lift_in_machine_coordinates() {
    let mut bench = Bench::new(("grbl", Process::Mill));
    let program = "G53 G0 Z60\nT1 M6\nM3 S9000\nG0 X30 Y30\nG1 Z-1 F60\nG0 Z5\nM5";
    stop_in_change(&mut bench, program, jog(9.0, 9.0, -60.0));
    let before = bench.moves().len();
    assert_eq!(bench.at(5.0, key(Command::Resume)).resume(program).unwrap().ending, Ending::Done);
    let sideways = |(from, to, _): &&(Point3, Point3, bool)| from.xy() != to.xy();
    let heights: Vec<f64> = bench.moves()[before..].iter().filter(sideways).map(|(from, ..)| from.z).collect();
    assert_eq!(heights, [60.0]);
}

#[test]
fn each_m6_and_each_further_pause_gets_an_answer_on_any_machine() {
    let processes = |firmware| [Process::Mill, Process::Plasma].map(|process| (firmware, process));
    for machine in FIRMWARES.into_iter().flat_map(processes) {
        for (program, answers) in [("M6T390\nG0 X5", 1), ("T1 M6\nM0\nG0 X5", 1), ("T1 M6\nM0\nG4 P0\nM0\nG0 X5", 2)] {
            let mut bench = Bench::new(machine);
            (1..=answers).for_each(|answer| _ = bench.at(10.0 * f64::from(answer), key(Command::Resume)));
            let program = program.replace("390", if machine.0 == "grbl" { "390" } else { "3" });
            let summary = bench.at(40.0, key(Command::Stop)).send(&program);
            assert_eq!(bench.codes(), vec!["program-paused"; answers as usize], "{machine:?} {program}");
            assert!(summary.ending == Ending::Done && summary.seconds > 10.0 * f64::from(answers));
        }
    }
}

#[test]
fn what_is_typed_is_in_millimetres_and_the_programs_offset_and_arc_come_back() {
    for firmware in FIRMWARES {
        let mut bench = Bench::in_workshop((firmware, Process::Mill), None, &["$20=1"]);
        bench.prepare(&["G10 L2 P2 X900"]);
        let program = "G20 G0 Z0.2\nG0 X1 Y1\nM3 S9000\nG2 X2 I0.5 F60\nT2\nM5 M0\nX1 I-0.5";
        let typed = ["G0 X7", "G55"].map(|line| Command::Manual(line.into()));
        assert_eq!(send_with_orders(&mut bench, program, typed), Ending::Done, "{}", bench.transcript());
        assert!(bench.moves().iter().any(|(_, to, _)| (to.x - 7.0).abs() < 1e-3));
        assert!((bench.truth().position.x - 25.4).abs() < 1e-3);
        assert_eq!(bench.deeds().iter().filter(|deed| **deed == Deed::Switched(true)).count(), 1);
        bench.prepare(&["G0 X9"]);
        assert!((bench.truth().position.x - 9.0).abs() < 1e-3, "the program's inches outlive it");
    }
}

#[test]
fn a_move_at_a_change_can_be_paused_and_a_resume_then_ends_only_the_pause() {
    for firmware in FIRMWARES {
        let mut bench = Bench::new((firmware, Process::Mill));
        bench.at(0.0, ScriptedEvent::Order(Order::Command(Command::Manual("G1 X100 F600".into()))));
        bench.at(4.0, key(Command::Hold)).at(20.0, key(Command::Resume)).at(23.0, key(Command::Stop));
        assert_eq!(bench.send("T2 M6\nG0 Y50").ending, Ending::Stopped);
        let Point3 { x, y, .. } = bench.truth().position;
        assert!((45.0..75.0).contains(&x) && y == 0.0, "{firmware}: {x}");
    }
}
