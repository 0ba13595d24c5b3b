//! Banners, answers to questions, and status reports.

use crate::desk::*;
use kerfline_model::{Attribute, Process};
use kerfline_virtual::Incident;

#[test]
fn each_names_itself() {
    let names = [
        ("Grbl 1.1h ['$' for help]", "[OPT:VL,15,128]"),
        ("GrblHAL 1.1f ['$' or '$HELP' for help]", ",100,1024,3,0]"),
        ("Grbl 4.0 [FluidNC v4.0.5", "[OPT:MPHS]"),
    ];
    for (firmware, (banner, build)) in ALL.into_iter().zip(names) {
        let mut chosen = workshop(Process::Laser, &[]);
        chosen.options.push(Attribute::new("firmware", firmware));
        for mut desk in [Desk::new(firmware, &[]), Desk::of("grbl", &chosen)] {
            assert!(desk.banner.starts_with(banner));
            assert_says(&desk.ask("$I"), &["[VER:", build, "ok"]);
        }
    }
}

#[test]
fn the_modes_are_the_true_ones() {
    let modes = ALL.map(|firmware| {
        let mut desk = Desk::new(firmware, &[]);
        desk.run("G55 G20 G91 G92 X1\nG1 F10 M4 S300 M8 T2");
        desk.ask("$G")
    });
    let expected = [
        "[GC:G1 G55 G17 G20 G91 G94 M4 M8 T2 F254 S300] / ok",
        "[GC:G1 G55 G92 G17 G20 G91 G94 G40 G49 G98 G50 M4 M8 T0 F254 S300.] / ok",
        "[GC:G1 G55 G17 G20 G91 G94 M4 M8 T2 F254 S300] / ok",
    ];
    assert_eq!(modes, expected);
}

#[test]
fn each_lists_its_offsets_in_its_own_way() {
    let ends = [
        "[TLO:2.000] / [PRB:0.000,0.000,0.000:0] / ok",
        ":7] / [TLO:0.000,0.000,2.000] / [PRB:0.000,0.000,0.000:0] / ok",
        "[TLO:0.000,0.000,2.000] / ok",
    ];
    for (firmware, end) in ALL.into_iter().zip(ends) {
        let mut desk = Desk::new(firmware, &[]);
        ["G10 L2 P2 X7", "G92 Y3", "G43.1 Z2"].iter().for_each(|line| _ = desk.run(line));
        let listed = desk.ask("$#");
        assert_says(&listed, &["[G55:7.000,0.000,0.000]", "[G92:0.000,-3.000,0.000]", end]);
        assert_eq!(listed.contains("G59.3"), firmware != "grbl");
    }
}

#[test]
fn the_offset_comes_in_every_tenth_report_at_rest_and_every_thirtieth_in_motion() {
    for firmware in ALL {
        for (line, every) in [("G21", 10), ("G1 X900 F60", 30)] {
            let mut desk = Desk::new(firmware, &[]);
            desk.ask(line);
            let with_offset: Vec<_> = (0..100).filter(|_| desk.status().contains("WCO:")).collect();
            assert_eq!(with_offset[2] - with_offset[1], every);
        }
    }
}

#[test]
fn fluidnc_alone_is_in_no_hurry_to_tell_a_new_offset() {
    let told = ALL.map(|firmware| {
        let mut desk = Desk::new(firmware, &[]);
        (0..3).for_each(|_| _ = desk.status());
        desk.run("G10 L20 P1 X5");
        desk.status().contains("WCO:-5.000")
    });
    assert_eq!(told, [true, true, false]);
}

#[test]
fn the_spindle_shows_with_the_overrides_and_fluidnc_keeps_its_speed_after_m5() {
    for (firmware, after) in ALL.into_iter().zip(["FS:0,0", "FS:0,0", "FS:0,500"]) {
        let mut desk = Desk::new(firmware, &[]);
        desk.ask("M3 S500 M8");
        let reports: Vec<_> = (0..30).map(|_| desk.status()).collect();
        assert!(reports.iter().all(|it| it.contains("FS:0,500") && it.contains("|A:SF") == it.contains("|Ov:")));
        assert_eq!(reports.iter().filter(|it| it.contains("|A:SF")).count(), 3);
        desk.ask("M5 M9");
        assert!((0..12).map(|_| desk.status()).all(|it| it.contains(after) && !it.contains("A:S")));
    }
}

#[test]
fn reports_can_be_in_inches_and_in_work_coordinates() {
    for firmware in ALL {
        let mut desk = Desk::new(firmware, &["$13=1", "$10=2"]);
        desk.run("G0 X25.4\nG92 X50.8");
        assert_says(&desk.status(), &["<Idle|WPos:2.0000,0.0000,0.0000|Bf:"]);
        assert_says(&desk.run("G38.2 Z-9 F60"), &["[PRB:1.0000,0.0000,-0.1969:1]"]);
    }
}

#[test]
fn grblhal_reports_by_the_clock_and_fluidnc_only_in_motion() {
    let count = |text: String| text.matches('<').count();
    let mut desk = Desk::new("grblhal", &["$481=250"]);
    assert_eq!(count(desk.wait(2.0)), 8);

    let mut desk = Desk::new("fluidnc", &[]);
    assert_eq!(count(desk.run("G1 X10 F600")), 0);
    assert_says(&desk.ask("$Report/Interval=200"), &["200 ms", "ok", "<Idle"]);
    assert_eq!(count(desk.wait(5.0)), 0);
    assert_eq!(desk.run("G1 X29").matches("<Run").count(), 10);
    assert_says(&desk.run("G91"), &["ok", "[GC:G1 G54 G17 G21 G91"]);
}

#[test]
fn a_network_connection_resets_nothing_and_only_grblhal_greets_it() {
    for (firmware, incident, begins) in [
        ("grblhal", Incident::TelnetConnected, "GrblHAL"),
        ("grblhal", Incident::WebSocketConnected, "GrblHAL"),
        ("fluidnc", Incident::TelnetConnected, ""),
        ("fluidnc", Incident::WebSocketConnected, "<Run|MP"),
    ] {
        let mut desk = Desk::new(firmware, &[]);
        desk.ask("M3 S100\nG1 X90 F600");
        assert_eq!(desk.undergo(incident).chars().take(7).collect::<String>(), begins);
        assert_eq!(desk.stands(), ("Run", true));
    }
}

#[test]
fn grblhal_has_a_full_report_and_a_stop_of_its_own() {
    let mut desk = Desk::new("grblhal", &[]);
    desk.ask("G55 G92 X-1\nM3 S100\nG1 X90 F600");
    assert_says(&desk.press(0x87), &["<Run", "WCO:1.000", "WCS:G55", "Ov:", "A:S", "H:1", "FW:grblHAL"]);
    assert_eq!(desk.settle(0x19), "[MSG:Stop]");
    assert_eq!((desk.stands(), desk.truth().selected_offset, desk.truth().shift.x), (("Idle", false), 2, 1.0));
}
