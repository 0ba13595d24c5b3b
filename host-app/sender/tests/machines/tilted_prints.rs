//! Prints on rotary axes through the Marlin driver.

use crate::bench::*;
use crate::marlin_rig::*;
use kerfline_model::extras::{Axis, RotaryAxis};
use kerfline_model::*;
use kerfline_sender::*;

/// A second at which the tilted layer is being laid.
const TILTED: f64 = 100.0;

/// A tall piece, and then a long layer that lies lower, with the table turned.
fn program() -> String {
    let beads: String =
        (1..=200).map(|index| format!("G1 X{} Y{} E0.1\n", 90 + 10 * (index % 2), 40 + index / 10)).collect();
    format!(
        "G90\nM83\nM109 S205\nG28\nG0 A0 C0 F3600\nG0 X100 Y100 Z60 F6000\nG1 X110 E1 F900\nG0 Z80 F6000\n\
         G0 A90 C90 F3600\nG0 X90 Y40 F6000\nG0 Z12\nG1 F900\n{beads}G0 Z80\nG0 A0 C0\nM104 S0\n"
    )
}

fn rotary_axes(is_table: bool) -> Attribute {
    let axis = |name, direction| RotaryAxis::new(name, Axis { origin: Point3::default(), direction }, is_table);
    keys::ROTARY_AXES.attribute(vec![axis("A", Point3::new(1.0, 0.0, 0.0)), axis("C", Point3::UP)])
}

fn printer(is_table: bool) -> Rig {
    let mut bench = Bench::new(("marlin", Process::Filament));
    bench.setup.machine.attributes.push(rotary_axes(is_table));
    Rig::on(bench, None, &[])
}

/// Of the moves after the first tilted bead and before the last bead: how far each that lays nothing goes.
fn own_moves(rig: &Rig) -> Vec<[f64; 3]> {
    let moves = rig.bench.moves().into_iter().skip_while(|(_, to, lays)| !lays || to.z > 12.5);
    let moves = moves.filter(|(from, to, lays)| !lays && from != to && to.z < 79.0).map(|(from, to, _)| to - from);
    moves.map(|by| [by.x, by.y, by.z].map(|it| (it * 10.0).round() / 10.0)).collect()
}

#[test]
fn a_pause_leaves_a_tilted_print_along_the_nozzle_or_not_at_all() {
    for (is_table, moves, codes) in
        [(true, vec![[0.0, 0.0, 5.0], [0.0, 0.0, -5.0]], vec![]), (false, vec![], vec!["nozzle-not-lifted"])]
    {
        let mut rig = printer(is_table);
        assert_eq!(rig.bench.at(TILTED, HOLD).at(TILTED + 30.0, RESUME).send(&program()).ending, Ending::Done);
        assert_eq!((own_moves(&rig), rig.bench.codes()), (moves, codes));
    }
}

#[test]
fn a_stopped_print_is_left_along_the_nozzle_and_is_not_resumed() {
    let mut rig = printer(true);
    assert_eq!(rig.bench.at(TILTED, STOP).send(&program()).ending, Ending::Stopped);
    let moves = rig.bench.moves();
    assert_eq!(own_moves(&rig).last(), Some(&[0.0, 0.0, 5.0]));
    assert_eq!(rig.bench.resume(&program()).unwrap_err().code, "cannot-resume");
    let outline = rig.bench.send_with(&program(), |options| options.mode = Mode::Outline);
    assert_eq!((outline.unwrap_err().code.as_str(), rig.bench.moves()), ("not-supported", moves));
}

#[test]
fn a_program_that_turns_is_not_resumed_even_if_the_profile_has_no_rotary_axes() {
    let mut rig = Rig::new(Process::Filament, None, &[]);
    assert_eq!(rig.bench.at(TILTED, STOP).send(&program()).ending, Ending::Stopped);
    assert_eq!(rig.bench.resume(&program()).unwrap_err().code, "cannot-resume");
}

#[test]
fn a_firmware_without_the_axes_or_the_room_for_a_turn_gets_nothing() {
    let mut rig = Rig::new(Process::Filament, None, &[]);
    rig.bench.setup.machine.attributes.push(rotary_axes(true));
    assert_eq!((rig.bench.send(&program()).ending, rig.bench.codes()), (Ending::Failed, vec!["missing-axis"]));
    assert!(rig.bench.moves().is_empty());
    let too_high = printer(true).bench.send_with(&program().replace("Z80", "Z210"), |_| {});
    assert_eq!(too_high.unwrap_err().code, "overtravel");
}
