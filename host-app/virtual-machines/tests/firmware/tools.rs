//! Tool changes.

use crate::desk::*;
use kerfline_virtual::Fault;

const ACKNOWLEDGE: u8 = 0xA3;

#[test]
fn grblhal_waits_for_a_tool_and_reads_nothing_until_it_is_resumed() {
    let mut desk = Desk::new("grblhal", &[]);
    assert_eq!(desk.run("M3 S100\nT2 M6\nG0 X1\nM0"), "ok / ok");
    assert_says(&desk.status(), &["<Tool", "A:ST"]);
    desk.settle(b'!');
    assert_eq!(desk.stands(), ("Tool", true));
    desk.settle(b'~');
    assert_eq!((desk.truth().state, desk.truth().tool), ("Hold:0", 2));
    desk.settle(b'~');
    assert_eq!((desk.run("T2 M6"), desk.truth().state), ("ok".into(), "Idle"));
}

#[test]
fn once_acknowledged_it_sets_the_program_aside_and_takes_jogs_and_offsets() {
    let mut desk = Desk::new("grblhal", &[]);
    desk.run("T2 M6\nG0 X1");
    desk.press(ACKNOWLEDGE);
    assert_eq!(desk.run("G0 X5\nG38.2 Z-9 F100\nG92 Z1\n$J=G91 Y4 F600"), "error:40 / error:40 / ok / ok");
    assert_eq!(desk.truth().state, "Tool");
    assert_says(&desk.settle(b'~'), &["<Idle", "ok"]);
    desk.assert_at(1.0, 4.0, 0.0);
    // Those lines have made it forget which tool it waited for.
    assert_eq!(desk.truth().tool, 0);
    desk.run("M61 Q2");
    assert_eq!((desk.truth().state, desk.truth().tool), ("Idle", 2));
}

#[test]
fn grblhal_can_be_set_to_lift_the_tool_or_to_ignore_the_change() {
    let mut desk = Desk::new("grblhal", &["$341=1"]);
    desk.run("M3 S100\nT2 M6");
    assert_eq!(desk.stands(), ("Tool", false));
    desk.assert_at(0.0, 0.0, 10.0);
    desk.settle(b'~');
    assert_eq!(desk.stands(), ("Idle", true));
    desk.assert_at(0.0, 0.0, 0.0);
    desk.cable.suffer(Fault::Reset);
    desk.wait(1.0);
    assert_eq!(desk.run("T3 M6"), "error:46");

    let mut desk = Desk::new("grblhal", &["$341=4"]);
    desk.run("T2 M6");
    assert_eq!((desk.truth().state, desk.truth().tool), ("Idle", 2));
}

#[test]
fn fluidnc_stops_the_spindle_for_a_change_and_goes_straight_on() {
    let mut desk = Desk::new("fluidnc", &[]);
    desk.run("M3 S100\nT2 M6\nG0 X1");
    assert_eq!((desk.stands(), desk.truth().tool), (("Idle", false), 2));
    desk.assert_at(1.0, 0.0, 0.0);
}
