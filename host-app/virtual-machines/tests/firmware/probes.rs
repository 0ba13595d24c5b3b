//! Probing, and what there is to touch.

use crate::desk::*;
use kerfline_virtual::Incident;

#[test]
fn the_contact_is_reported_and_the_machine_stops_beyond_it() {
    for (firmware, beyond) in ALL.into_iter().zip([[0.6, 0.119], [0.3, 0.044], [1.2, 0.269]]) {
        for (feed, beyond) in [600, 150].into_iter().zip(beyond) {
            let mut desk = Desk::new(firmware, &[]);
            assert!(!desk.status().contains("Pn:"));
            assert_eq!(desk.run(&format!("G92 Z7\nG38.2 Z-12 F{feed}")), "ok / [PRB:0.000,0.000,-5.000:1] / ok");
            desk.assert_at(0.0, 0.0, -5.0 - beyond);
            assert_says(&desk.status(), &["Pn:P"]);
        }
    }
}

#[test]
fn a_miss_and_a_closed_probe_are_alarms_that_end_in_ok() {
    for (firmware, kept) in ALL.into_iter().zip(["-5.000:0]", "-2.000:0]", "-5.000:0]"]) {
        let mut desk = Desk::new(firmware, &[]);
        desk.run("G38.2 Z-12 F600");
        assert!(desk.run("G38.2 Z-12").ends_with("ALARM:4 / ok"));
        assert_says(&desk.run("$X\nG0 Z0\nG38.2 Z-2"), &["ALARM:5", kept, "ok"]);
        assert_says(&desk.run("G0 Z0\n$X"), &["error:9", "Unlocked"]);
        assert_eq!(desk.run("G38.3 Z-3"), "[PRB:0.000,0.000,-3.000:0] / ok");
    }
}

#[test]
fn a_probe_can_look_for_the_opening() {
    for firmware in ALL {
        let mut desk = Desk::new(firmware, &[]);
        assert_says(&desk.run("G38.4 Z1 F100"), &["ALARM:4"]);
        assert_says(&desk.run("$X\nG0 Z-7\nG38.5 Z-6"), &["-6.000:0] / ok"]);
        assert_eq!(desk.run("G38.4 Z0"), "[PRB:0.000,0.000,-5.000:1] / ok");
    }
}

#[test]
fn a_block_has_a_top_and_sides_and_a_hole_has_a_wall() {
    for firmware in ALL {
        let mut desk = Desk::new(firmware, &["block=10,20,60,70", "hole=40,50,12", "tip_diameter=4"]);
        for (start, probe, contact) in [
            ("X15 Y25", "Z-9", "15.000,25.000,-5.000"),
            ("X0 Y25\nZ-8", "X30", "8.000,25.000,-8.000"),
            ("X15 Y90\nZ-8", "Y0", "15.000,72.000,-8.000"),
            ("X40 Y50\nZ-8", "X0", "36.000,50.000,-8.000"),
            ("X42.4 Y50\nZ-8", "Y90", "42.400,53.200,-8.000"),
        ] {
            assert_says(&desk.run(&format!("G0 Z0\n{start}\nG38.2 {probe} F600")), &[&format!("[PRB:{contact}:1]")]);
        }
    }
}

#[test]
fn a_longer_tool_touches_sooner_and_a_loose_wire_never() {
    let mut desk = Desk::new("grbl", &[]);
    desk.undergo(Incident::ToolFitted(3.0));
    assert_says(&desk.run("G38.2 Z-9 F600"), &["-2.000:1]"]);
    desk.undergo(Incident::ProbeStuck(false));
    assert_says(&desk.run("G38.2 Z-9"), &["ALARM:5"]);
}

#[test]
fn the_target_is_held_against_the_soft_limits_before_it_moves() {
    for firmware in ALL {
        let mut desk = Desk::new(firmware, &["$20=1", "$132=30"]);
        let said = desk.run("G38.2 Z-30 F600");
        assert!(said.contains("ALARM:2") && !said.contains("ok"));
        desk.assert_at(0.0, 0.0, 0.0);
    }
}

#[test]
fn in_check_mode_a_probe_ends_at_its_target_or_on_fluidnc_at_its_start() {
    let shifts = ALL.map(|firmware| {
        let mut desk = Desk::new(firmware, &[]);
        assert!(!desk.run("$C\nG0 Z4\nG38.2 Z-30 F600\nG92 Z0").contains("PRB"));
        desk.truth().shift.z
    });
    assert_eq!(shifts, [-30.0, -30.0, 4.0]);
}

#[test]
fn a_reset_straight_after_a_contact_counts_as_one_in_motion_except_on_grblhal() {
    for (lines, alarms) in [("G38.2 Z-9 F600", [true, false, true]), ("G38.2 Z-9 F600\nG0 Z0", [false; 3])] {
        let raised = ALL.map(|firmware| {
            let mut desk = Desk::new(firmware, &[]);
            desk.run(lines);
            desk.settle(RESET).contains("ALARM:3")
        });
        assert_eq!(raised, alarms);
    }
}
