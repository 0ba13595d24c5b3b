//! Limits, resets and the emergency stop, and what each leaves behind.

use crate::desk::*;
use kerfline_virtual::{Fault, Incident};

fn limited(firmware: &str) -> Desk {
    Desk::new(firmware, &["$20=1", "$130=110"])
}

fn cutting(firmware: &str) -> Desk {
    let mut desk = limited(firmware);
    desk.ask("M3 S500\nG1 X90 F600");
    desk
}

#[test]
fn at_a_soft_limit_grbl_brakes_and_falls_silent() {
    let mut desk = cutting("grbl");
    assert_eq!(desk.run("G0 X200"), "ALARM:2 / [MSG:Reset to continue]");
    assert!(desk.truth().position.x < 5.0 && !desk.truth().tool_on);
    assert_eq!(desk.status() + &desk.run("$X"), "");
    assert_says(&desk.settle(RESET), &["ok", "Grbl", "unlock"]);
    assert_eq!(desk.stands(), ("Alarm", false));
}

#[test]
fn a_reset_that_comes_before_it_is_asked_for_is_dropped() {
    for (firmware, answer) in [("grbl", ""), ("grblhal", "error:79 / error:79 / error:9")] {
        let mut desk = limited(firmware);
        assert_eq!(desk.ask("G0 X200"), "ALARM:2");
        assert_eq!(desk.settle(RESET), "[MSG:Reset to continue]");
        assert_eq!(desk.run("$X\n$H\nM5"), answer);
        assert_says(&desk.settle(RESET), &["Grbl"]);
        assert_says(&desk.run("$X"), &["Unlocked", "ok"]);
    }
}

#[test]
fn fluidnc_runs_out_its_moves_and_then_leaves_the_tool_on_and_gcode_unlocked() {
    let mut desk = cutting("fluidnc");
    assert_says(&desk.run("G0 X200"), &["Soft limit on X", "ok", "ALARM:2", "[MSG:ERR: Reset to continue]"]);
    assert_eq!((desk.run("$X"), desk.stands()), ("ok".into(), ("Alarm", true)));
    assert_eq!((desk.run("M5"), desk.stands()), ("ok".into(), ("Alarm", false)));
    // The move is planned and never begun, so the line that waits for it is never answered.
    assert_eq!(desk.run("G0 X1\nG4 P0"), "ok");
    desk.press(b'!');
    assert_says(&desk.status(), &["<Hold:1"]);
    desk.settle(RESET);
    assert_eq!(desk.stands(), ("Idle", false));
    desk.assert_at(90.0, 0.0, 0.0);
}

#[test]
fn on_fluidnc_the_next_line_of_a_failed_check_really_runs() {
    for (next, tool_on, x) in [("M3 S500", true, 0.0), ("G0 X30", false, 30.0)] {
        let mut desk = limited("fluidnc");
        assert_says(&desk.ask(&format!("$C\nG0 X200\n{next}\nM5")), &["ALARM:2"]);
        assert_says(&desk.settle(RESET), &["Grbl 4.0", "ok"]);
        assert_eq!(desk.stands(), ("Idle", tool_on));
        desk.assert_at(x, 0.0, 0.0);
    }
}

#[test]
fn a_line_sent_in_a_hold_outlives_the_reset_on_fluidnc_alone() {
    let lit = ALL.map(|firmware| {
        let mut desk = Desk::new(firmware, &[]);
        desk.press(b'!');
        desk.ask("M3 S500");
        desk.settle(RESET);
        desk.truth().tool_on
    });
    assert_eq!(lit, [false, false, true]);
}

#[test]
fn a_line_that_fluidnc_abandons_still_sets_its_modes() {
    let mut desk = Desk::new("fluidnc", &[]);
    desk.ask("G55 G20 G91 G1 X1 F10\nM3 S100");
    desk.settle(b'!');
    desk.settle(RESET);
    assert_eq!(desk.ask("$G"), "[GC:G1 G55 G17 G20 G91 G94 M3 M9 T0 F0 S0] / ok");
    assert!(!desk.truth().tool_on);
}

#[test]
fn a_reset_in_motion_is_an_alarm_and_one_in_a_hold_is_not() {
    for firmware in ALL {
        let mut desk = cutting(firmware);
        assert_says(&desk.settle(RESET), &["ALARM:3", "Grbl"]);
        assert_eq!(desk.stands(), ("Alarm", false));
        let mut desk = cutting(firmware);
        desk.settle(b'!');
        desk.settle(RESET);
        assert_eq!(desk.stands(), ("Idle", false));
    }
}

#[test]
fn only_grbl_answers_the_line_that_a_reset_abandons() {
    let answered = ALL.map(|firmware| {
        let mut desk = Desk::new(firmware, &[]);
        desk.ask("G4 P9");
        desk.settle(RESET).contains("ok")
    });
    assert_eq!(answered, [true, false, false]);
}

#[test]
fn a_reset_selects_g54_and_only_grblhal_keeps_g92_and_the_tool_length() {
    for (firmware, kept) in ALL.into_iter().zip([0.0, 1.0, 0.0]) {
        let mut desk = Desk::new(firmware, &[]);
        desk.run("G55 G92 X-3\nG43.1 Z2");
        desk.settle(RESET);
        let truth = desk.truth();
        assert_eq!((truth.selected_offset, truth.shift.x, truth.tool_length), (1, 3.0 * kept, 2.0 * kept));
        // FluidNC still lists the length that it has dropped.
        assert_eq!(desk.ask("$#").contains("2.000]"), firmware != "grbl");
    }
}

#[test]
fn grblhal_stores_g92_in_check_mode_too_and_only_the_loss_of_power_can_drop_it() {
    for (option, stored) in [("$384=0", -90.0), ("$384=1", 0.0)] {
        let mut desk = Desk::new("grblhal", &[option]);
        assert_says(&desk.run("$C\nG92 Z90\n$C"), &["Enabled", "Disabled", "ok", "GrblHAL"]);
        assert_eq!(desk.truth().shift.z, -90.0);
        desk.cable.suffer(Fault::Reset);
        assert_eq!(desk.truth().shift.z, stored);
    }
}

#[test]
fn a_check_moves_and_lights_nothing_but_stores_work_offsets() {
    for firmware in ALL {
        let mut desk = Desk::new(firmware, &[]);
        desk.run("$C\nM3 S100\nG1 X5 F100\nM0\nG10 L2 P1 X4");
        assert_eq!((desk.stands(), desk.truth().origin().x), (("Check", false), 4.0));
        assert_eq!(desk.run("$C").contains("ok"), firmware != "fluidnc");
        desk.assert_at(0.0, 0.0, 0.0);
    }
}

#[test]
fn each_has_its_own_alarm_for_the_emergency_stop_and_fluidnc_leaves_the_tool_on() {
    for (firmware, alarm) in ALL.into_iter().zip(["ALARM:3", "ALARM:10", "ALARM:13"]) {
        let mut desk = cutting(firmware);
        assert_says(&desk.undergo(Incident::EmergencyStop), &[alarm]);
        assert_eq!(desk.stands(), ("Alarm", firmware == "fluidnc"));
        assert_says(&desk.status(), &[if firmware == "grbl" { "Pn:R" } else { "Pn:E" }]);
        assert_eq!(desk.settle(RESET).contains("Grbl"), firmware != "grblhal");
        desk.undergo(Incident::EmergencyStopReleased);
        desk.settle(RESET);
        desk.run("$X");
        assert_eq!(desk.stands(), ("Idle", false));
    }
}

#[test]
fn a_limit_switch_halts_dead_and_costs_the_homing() {
    for (firmware, after) in ALL.into_iter().zip(["unlock", "ALARM:11", "ALARM:14"]) {
        let mut desk = Desk::new(firmware, &["must_home=true"]);
        desk.run("$H");
        desk.ask("M3 S500\nG1 X90 F600");
        desk.cable.suffer(Fault::Alarm);
        assert_says(&desk.wait(1.0), &["ALARM:1 /", "Reset to continue"]);
        assert_eq!(desk.stands(), ("Alarm", firmware == "fluidnc"));
        assert_says(&desk.settle(RESET), &[after]);
        assert_eq!(desk.stands(), ("Alarm", false));
    }
}
