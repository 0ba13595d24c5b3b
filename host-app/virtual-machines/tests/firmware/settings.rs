//! Settings, and what comes of them: power, travel, homing and jogs.

use crate::desk::*;
use kerfline_model::{Attribute, Box3, Point3, Process};
use kerfline_virtual::{check_option, read_option};

#[test]
fn the_settings_suit_the_machine_until_an_option_says_otherwise() {
    for firmware in ALL {
        let mut laser = workshop(Process::Laser, &["full_power=255", "$111=900"]);
        laser.machine.travel =
            Some(Box3 { min: Point3::new(-5.0, 0.0, f64::MIN), max: Point3::new(400.0, 300.0, f64::MAX) });
        let listed = Desk::of(firmware, &laser).ask("$$");
        let expected = ["$20=0", "$30=255", "$32=1", "$110=6000.000", "$111=900.000", "$120=300.000", "$130=405.000"];
        assert_says(&listed, &expected);
    }
}

#[test]
fn settings_can_be_written_and_bad_values_are_refused() {
    let shared = ["$13=1", "$20=1", "$23=1", "$30=255", "$32=1", "$110=7", "$121=8", "$132=9", "$22=0"];
    let own = ["$40=1", "$341=2", "$384=1", "$481=200"];
    for (firmware, settings) in [("grbl", &shared[..]), ("grblhal", &shared), ("grblhal", &own)] {
        let mut desk = Desk::new(firmware, &[]);
        for setting in settings {
            assert_eq!(desk.run(setting), "ok");
            assert_says(&desk.run("$$"), &[setting]);
        }
    }
    let mut desk = Desk::new("grbl", &["$22=0"]);
    let answers = ["$20=1", "$30=-1", "$30=x", "$481=200", "$H"].map(|line| desk.run(line));
    assert_eq!(answers, ["error:10", "error:4", "error:2", "error:3", "error:5"]);
}

#[test]
fn fluidnc_is_set_through_its_configuration() {
    let mut desk = Desk::new("fluidnc", &["$/axes/z/soft_limits=true"]);
    assert_says(&desk.ask("$130=200"), &["error:162"]);
    assert_eq!(desk.ask("$/axes/x/max_travel_mm=200"), "ok");
    assert_says(&desk.ask("$$"), &["$20=0", "$130=200.000"]);
    assert_eq!(desk.ask("$/axes/z/soft_limits"), "$/axes/z/soft_limits=true / ok");
    assert_eq!(desk.ask("$/axes/y/homing/positive_direction"), "$/axes/y/homing/positive_direction=false / ok");
    assert_says(&desk.ask("$/axes/x/colour"), &["error:3"]);
}

#[test]
fn an_option_that_would_be_ignored_is_refused() {
    let hal = [Attribute::new("firmware", "grblhal")];
    let check = |driver, options: &[Attribute], text| check_option(driver, options, &read_option(text)?);
    for good in ["$481=200", "hole=1,2,3", "must_home=true", "door=5"] {
        assert_eq!(check("grbl", &hal, good), Ok(()));
    }
    for (driver, bad, why) in [
        ("grbl", "$481=200", "Grbl has no `$481`"),
        ("grbl", "$30=-1", "error:4"),
        ("grbl", "hole=1,2", "takes 3"),
        ("grbl", "hol=1,2,3", "did you mean `hole`"),
        ("grbl", "$30", "NAME=VALUE"),
        ("grbl", "$30=inf", "give a number"),
        ("step", "door=5", "`step` has no `door`"),
    ] {
        assert_says(&check(driver, &[], bad).unwrap_err(), &[why]);
    }
}

#[test]
fn power_is_a_share_of_the_scale() {
    for firmware in ALL {
        let mut desk = Desk::new(firmware, &["$30=255"]);
        for (line, share) in [("M3 S51", 0.2), ("S1000", 1.0), ("M5", 0.0)] {
            desk.ask(line);
            assert_eq!(desk.truth().power, share);
        }
    }
}

const SMALL_TABLE: [&str; 3] = ["$20=1", "$130=110", "$131=60"];

#[test]
fn with_soft_limits_machine_coordinates_are_the_firmwares_and_the_origin_is_the_tables() {
    for (firmware, option, home) in [
        ("grbl", "$23=3", "MPos:-109.000,-59.000,-1.000"),
        ("grbl", "$23=0", "MPos:-1.000,-1.000,-1.000"),
        ("grbl", "homing_sets_origin=true", "MPos:0.000,0.000,0.000"),
        ("grblhal", "$22=9", "MPos:0.000,0.000,0.000"),
        ("fluidnc", "$/axes/x/homing/mpos_mm=5", "MPos:5.000,0.000,0.000"),
    ] {
        let mut desk = Desk::new(firmware, &[&SMALL_TABLE[..], &[option]].concat());
        desk.run("$H");
        assert_says(&desk.status(), &[home]);
        assert_eq!(desk.run("G0 X100 Y-10 Z0"), "ok");
        desk.assert_at(100.0, -10.0, 0.0);
        assert_says(&desk.run("G0 X100.1"), &["ALARM:2"]);
    }
}

#[test]
fn a_jog_beyond_a_soft_limit_is_refused_or_silently_shortened() {
    for (firmware, option, answer, [x, y]) in [
        ("grbl", "$20=1", "error:15", [0.0, 0.0]),
        ("grblhal", "$40=0", "error:15", [0.0, 0.0]),
        ("grblhal", "$40=1", "ok", [100.0, 20.0]),
        ("fluidnc", "$20=1", "ok", [100.0, 40.0]),
    ] {
        let mut desk = Desk::new(firmware, &[&SMALL_TABLE[..], &[option]].concat());
        assert_eq!(desk.run("$J=G91 X200 Y40 F3000"), answer);
        desk.assert_at(x, y, 0.0);
    }
}

#[test]
fn a_machine_that_must_be_homed_starts_locked_and_grblhal_cannot_be_unlocked() {
    for (firmware, unlocked) in ALL.into_iter().zip(["Unlocked", "error:46", "Unlocked"]) {
        let mut desk = Desk::new(firmware, &["must_home=true"]);
        assert_says(&desk.run("G0 X1\n$X"), &["error:9", unlocked]);
        desk.run("$H");
        assert_eq!(desk.run("G0 X1"), "ok");
    }
}

#[test]
fn only_fluidnc_answers_while_it_homes() {
    let states = ALL.map(|firmware| {
        let mut desk = Desk::new(firmware, &[]);
        desk.run("G0 X500");
        desk.ask("$H");
        desk.status().chars().take(5).collect::<String>()
    });
    assert_eq!(states, ["", "", "<Home"]);
}
