//! Holds, the door, overrides, and when a beam burns.

use crate::desk::*;
use kerfline_virtual::Incident;

const TOGGLE_TOOL: u8 = 0x9E;

fn cutting(firmware: &str, options: &[&str]) -> Desk {
    let mut desk = Desk::new(firmware, options);
    desk.ask("M3 S500 M8\nG1 X900 F600");
    desk
}

#[test]
fn a_torch_burns_in_a_hold_until_it_is_stopped_and_resuming_ends_that_stop() {
    for firmware in ALL {
        let mut desk = cutting(firmware, &[]);
        let keys = [TOGGLE_TOOL, b'!', TOGGLE_TOOL, TOGGLE_TOOL, TOGGLE_TOOL, b'~', b'!'];
        let expected = [
            ("Run", true),
            ("Hold:0", true),
            ("Hold:0", false),
            ("Hold:0", true),
            ("Hold:0", false),
            ("Run", true),
            ("Hold:0", true),
        ];
        for (key, stands) in keys.into_iter().zip(expected) {
            desk.settle(key);
            assert_eq!(desk.stands(), stands);
        }
    }
}

#[test]
fn a_line_that_waits_for_the_motion_to_end_has_changed_nothing_yet() {
    for (firmware, waiting) in ALL.into_iter().flat_map(|firmware| ["M5", "M2"].map(|line| (firmware, line))) {
        let mut desk = Desk::new(firmware, &[]);
        desk.ask(&format!("G55 M3 S500\nG1 X900 F600\n{waiting}"));
        desk.settle(b'!');
        desk.settle(TOGGLE_TOOL);
        assert_eq!((desk.stands(), desk.truth().selected_offset), (("Hold:0", false), 2));
    }
}

#[test]
fn a_resume_while_it_brakes_is_ignored() {
    for firmware in ALL {
        let mut desk = cutting(firmware, &[]);
        desk.press(b'!');
        assert_eq!(desk.truth().state, "Hold:1");
        desk.settle(b'~');
        assert_eq!(desk.truth().state, "Hold:0");
        assert_eq!(desk.status().contains("FS:600"), firmware == "grblhal");
    }
}

#[test]
fn a_hold_darkens_a_laser_and_the_tools_stop_would_light_it_again() {
    for firmware in ALL {
        let mut desk = cutting(firmware, &["$32=1"]);
        desk.settle(b'!');
        assert_eq!(desk.stands(), ("Hold:0", false));
        desk.settle(TOGGLE_TOOL);
        assert_eq!(desk.stands(), ("Hold:0", firmware != "grblhal"));
        desk.settle(b'~');
        assert_eq!(desk.stands(), ("Run", true));
    }
}

#[test]
fn a_laser_burns_by_its_modes_and_in_any_jog() {
    for firmware in ALL {
        let mut desk = Desk::new(firmware, &["$32=1"]);
        // Whether it burns as the line begins, and once it is done.
        for (line, burns) in [
            ("M3 S100", [false, false]),
            ("$J=G91 X5 F600", [true, true]),
            ("G0 X50", [false, false]),
            ("G1 F600", [true, true]),
            ("G0", [false, false]),
            ("G1 M4", [false, false]),
            ("G1 X60", [true, false]),
            ("$J=G91 X5 F600", [true, false]),
            ("M5", [false, false]),
            ("$J=G91 X5 F600", [false, false]),
        ] {
            desk.ask(line);
            let at_first = desk.truth().tool_on;
            desk.wait(5.0);
            assert_eq!([at_first, desk.truth().tool_on], burns, "{line}");
        }
    }
}

#[test]
fn the_door_puts_the_tool_out_and_must_be_shut_before_a_resume() {
    for (firmware, resuming) in ALL.into_iter().zip(["Door:3", "Door:4", "Run"]) {
        let mut desk = cutting(firmware, &["door=2", "door-shut=6"]);
        assert_says(&desk.wait(2.0).to_lowercase(), &["check door"]);
        desk.settle(b'~');
        assert_says(&desk.status(), &["<Door:1", "Pn:D"]);
        desk.wait(3.0);
        assert_eq!((desk.stands(), desk.truth().coolant_on), (("Door:0", false), false));
        desk.settle(b'~');
        assert_eq!(desk.stands(), (resuming, true));
        desk.wait(4.0);
        assert_eq!((desk.stands(), desk.truth().coolant_on), (("Run", true), true));
    }
}

#[test]
fn an_open_door_outlasts_a_reset_except_on_fluidnc() {
    let states = ALL.map(|firmware| {
        let mut desk = cutting(firmware, &[]);
        desk.undergo(Incident::DoorOpened);
        desk.settle(RESET);
        desk.truth().state
    });
    assert_eq!(states, ["Door:1", "Door:1", "Idle"]);
}

#[test]
fn a_jog_locks_gcode_and_can_be_cancelled() {
    for firmware in ALL {
        let mut desk = Desk::new(firmware, &[]);
        assert_says(&desk.ask("$J=G91 X90 F600\nG0 X1"), &["ok", "error:9"]);
        desk.settle(0x85);
        assert!(desk.truth().state == "Idle" && desk.truth().position.x < 3.0);
    }
}

#[test]
fn overrides_change_cuts_and_not_jogs() {
    for firmware in ALL {
        let mut desk = cutting(firmware, &[]);
        desk.cable.write(&[0x91, 0x96, 0x9B]);
        assert_says(&(desk.status() + &desk.status()), &["FS:660,450", "Ov:110,50,90"]);
        desk.wait(100.0);
        desk.ask("$J=G91 X9 F600");
        assert_says(&desk.status(), &["FS:600,"]);
    }
}
