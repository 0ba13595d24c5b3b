//! Buffers, line ends, errors, and the codes that each firmware knows.

use crate::desk::*;
use kerfline_virtual::{Deed, Incident};

#[test]
fn each_buffer_holds_its_size_and_loses_the_rest() {
    for (firmware, is_telnet, size) in
        [("grbl", false, 128), ("grblhal", false, 1023), ("fluidnc", false, 256), ("fluidnc", true, 1200)]
    {
        let mut desk = Desk::new(firmware, &[]);
        is_telnet.then(|| desk.undergo(Incident::TelnetConnected));
        desk.ask("G4 P9");
        desk.cable.write(&vec![b' '; size + 3]);
        desk.wait(1.0);
        assert_eq!(desk.cable.take_deeds().iter().filter(|deed| **deed == Deed::LostByte).count(), 3);
    }
}

#[test]
fn each_planner_takes_its_count_of_moves() {
    for (firmware, blocks) in ALL.into_iter().zip([15, 100, 15]) {
        let mut desk = Desk::new(firmware, &[]);
        assert_eq!((1..200).take_while(|x| desk.ask(&format!("G1 X{x}00 F10")) == "ok").count(), blocks);
    }
}

#[test]
fn only_grbl_answers_cr_and_lf_twice() {
    assert_eq!(ALL.map(|firmware| Desk::new(firmware, &[]).ask("G21\r")), ["ok / ok", "ok", "ok"]);
}

#[test]
fn a_long_line_is_refused_or_cut_short() {
    let padded = |length: usize| format!("G0X{:0>1$}", 7, length - 3);
    for (firmware, longest) in [("grbl", 79), ("grblhal", 256)] {
        let mut desk = Desk::new(firmware, &[]);
        assert_eq!([longest, longest + 1].map(|length| desk.run(&padded(length))), ["ok", "error:11"]);
    }
    let mut desk = Desk::new("fluidnc", &[]);
    assert_eq!(desk.run(&format!("{}9", padded(254))), "ok");
    desk.assert_at(7.0, 0.0, 0.0);
}

#[test]
fn an_error_sticks_on_grblhal_alone() {
    for cure in ["", "$G"] {
        let mut desk = Desk::new("grblhal", &[]);
        assert_eq!(desk.run("G47\nG0 X1\n(note)"), "error:20 / error:20 / error:20");
        desk.assert_at(0.0, 0.0, 0.0);
        assert_says(&desk.run(&format!("{cure}\nG0 X1")), &["ok / ok"]);
    }
    for firmware in ["grbl", "fluidnc"] {
        let mut desk = Desk::new(firmware, &[]);
        assert_says(&desk.run("G47\nG0 X1"), &["error:20", "ok"]);
        desk.assert_at(1.0, 0.0, 0.0);
    }
}

#[test]
fn each_knows_its_own_codes() {
    for (line, known) in [
        ("M6", [false, true, true]),
        ("M7", [false, true, true]),
        ("M61 Q2", [false, true, true]),
        ("M62 P0", [false, true, true]),
        ("G59.1", [false, true, true]),
        ("%", [false, true, true]),
        ("G81 X1 Z-1 R1 F100", [false, true, false]),
        ("G5.1 X1 I1 J1 F100", [false, true, false]),
        ("G64", [false; 3]),
    ] {
        assert_eq!(ALL.map(|firmware| Desk::new(firmware, &[]).run(line) == "ok"), known, "{line}");
    }
}

fn route(lines: &str) -> Vec<[f64; 3]> {
    let mut desk = Desk::new("grblhal", &[]);
    assert!(!desk.run(lines).contains("error"));
    let end = |deed| if let Deed::Moved(to) = deed { Some([to.x, to.y, to.z]) } else { None };
    desk.cable.take_deeds().into_iter().filter_map(end).collect()
}

#[test]
fn grblhal_drills_and_pecks() {
    let heights = |lines| route(lines).iter().map(|at| at[2]).collect::<Vec<_>>();
    assert_eq!(heights("G0 Z5\nG98 G81 X1 Z-2 R1 F600\nX2"), [5.0, 5.0, 1.0, -2.0, 1.0, 5.0, 5.0, 1.0, -2.0, 1.0, 5.0]);
    assert_eq!(heights("G99 G83 X1 Z-3 R1 Q2 F600"), [1.0, 1.0, -1.0, 1.0, -0.9, -3.0, 1.0]);
}

#[test]
fn grblhal_follows_splines() {
    for (line, top) in [("G5 X10 Y0 I0 J8 P0 Q8 F900", 6.0), ("G5.1 X10 Y0 I5 J8 F900", 4.0)] {
        let route = route(line);
        assert!((route.iter().map(|at| at[1]).fold(0.0, f64::max) - top).abs() < 0.003);
        assert_eq!(route.last(), Some(&[10.0, 0.0, 0.0]));
    }
}

#[test]
fn the_bytes_of_a_letter_are_commands_except_on_fluidnc() {
    for (firmware, state) in ALL.into_iter().zip(["Door:0", "Door:0", "Idle"]) {
        let mut desk = Desk::new(firmware, &[]);
        desk.run("(Ä)");
        assert_eq!(desk.truth().state, state);
    }
}

#[test]
fn only_grbl_is_deaf_while_it_stores_an_offset() {
    let answers = ALL.map(|firmware| Desk::new(firmware, &[]).run("G10 L2 P1 X1\nG21"));
    assert_eq!(answers, ["ok", "ok / ok", "ok / ok"]);
}
