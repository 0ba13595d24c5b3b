//! What a Grbl controller does once the operator has changed the tool.

use crate::bench::*;
use crate::safety::key;
use kerfline_model::*;
use kerfline_sender::*;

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
