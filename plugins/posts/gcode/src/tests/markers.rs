//! A torch's marks are made in a way that cannot cut through, wherever the controller has one.

use super::sequences::{body, stroke};
use super::*;

/// A mark at a fifth of the power, and then a cut.
fn marked(dialect: &str) -> Job {
    let mark = Cut { kind: CutKind::Mark, power: 0.2, ..stroke(&[Role::Cut]) };
    Job::new(dialect, Process::Plasma, vec![mark, stroke(&[Role::Cut])])
}

/// Of each lit feed move: where it ends, its power, and whether the marker makes it.
fn burns(motion: &Motion) -> Vec<(Point, f64, bool)> {
    let changes = keys::MARKER.get(motion).unwrap_or_default();
    let by_marker = |line| changes.iter().rfind(|change| change.line <= line).is_some_and(|it| it.value == 1.0);
    let lit = motion.walk().filter(|(from, step)| step.tool_on && from.xy() != step.to.xy());
    lit.map(|(_, step)| (step.to.xy(), step.power, by_marker(step.line))).collect()
}

#[test]
fn each_controller_marks_in_its_own_way() {
    let end = Point::new(20.0, 5.0);
    for (dialect, lines) in [
        ("qtplasmac", "T1 M6|G43 H0|G0 X10 Y5|M3 $1 S1|G1 X20 F[2000]|M5 $1|T0 M6|G49|G0 X10 Y5|M3 $0 S1"),
        ("linuxcnc", "G0 Z10|G0 X10 Y5|M64 P0|G4 P0.5|G1 X20 F2000|M65 P0|G4 P0.5|G0 X10|G38.2"),
        ("mach3", "G0 Z10|G0 X10 Y5|M7|G4 P0.5|G1 X20 F2000|M9|G4 P0.5|G0 X10|G31"),
    ] {
        let job = marked(dialect);
        assert!(body(&job).contains(lines), "{}", body(&job));
        assert_eq!(burns(&job.read_back()), [(end, 1.0, true), (end, 1.0, false)]);
        assert_eq!(job.remarks(None), ["marks-by-marker"]);
    }
    assert_eq!(burns(&marked("grbl").read_back()), [(end, 0.2, false), (end, 1.0, false)]);
    assert_eq!(marked("grbl").remarks(None), ["marks-by-current"]);
    assert_eq!(marked("format = 1\nextends = 'grbl'\nvariables.sets_current = true\n").remarks(None), [""; 0]);
}

#[test]
fn the_program_allows_for_where_the_marker_is() {
    let job = marked("format = 1\nextends = 'linuxcnc'\nvariables = { marker_x = '-40 mm', marker_y = 3 }\n");
    assert!(body(&job).contains("G0 X50 Y2|M64 P0|G4 P0.5|G1 X60 F2000"), "{}", body(&job));
    assert_eq!(burns(&job.read_back()), [true, false].map(|by_marker| (Point::new(20.0, 5.0), 1.0, by_marker)));
}

#[test]
fn a_mark_by_speed_or_in_a_shops_own_way_needs_no_marker() {
    let mut by_speed = marked("qtplasmac");
    by_speed.cuts[0].power = 1.0;
    let own = marked("format = 1\nextends = 'qtplasmac'\nevents.pierce = ['{if mark}M190 P2', '{inherited}']\n");
    for job in [by_speed, own] {
        assert!(!body(&job).contains("M6|") && !body(&job).contains("$1"), "{}", body(&job));
    }
}

#[test]
fn a_marker_that_is_misused_is_refused() {
    for (dialect, from, to, code) in [
        ("qtplasmac", "T1 M6\n", "", "marker-misused"),
        ("qtplasmac", "T1 M6\nG43 H0", "T1 M6", "marker-misused"),
        ("qtplasmac", "T0 M6\nG49", "T0 M6", "marker-misused"),
        ("qtplasmac", "M3 $1", "M3 $0", "marker-misused"),
        ("qtplasmac", "M5 $1", "M5 $0", "marker-misused"),
        ("qtplasmac", "G49\nG0 X10 Y5", "G49\nG0 X10", "program-unverifiable"),
        ("linuxcnc", "M65 P0\n", "", "marker-misused"),
        ("linuxcnc", "M2", "M64 P0\nM2", "tool-left-on"),
    ] {
        let job = marked(dialect);
        assert!(job.write().contains(from));
        assert_eq!(job.try_read(&job.write().replace(from, to)).unwrap_err().code, code, "{from}");
    }
}

#[test]
fn a_shop_that_has_another_use_for_the_markers_output_keeps_it() {
    for dialect in [
        "format = 1\nextends = 'mach3'\nevents.header = ['{inherited}', 'M7']\n",
        "format = 1\nextends = 'linuxcnc'\ncodes.M64 = { does = 'nothing', words = 'P' }\nevents.pierced = 'M64 P0'\n",
    ] {
        let mut job = marked(dialect);
        assert_eq!(job.try_write().unwrap_err().code, "cannot-post");
        job.cuts.remove(0);
        assert_eq!(burns(&job.read_back()), [(Point::new(20.0, 5.0), 1.0, false)]);
    }
}
