//! Each process gets its moves and switches in a safe order.

use super::*;

/// The program's lines between its header and its end code, without comments.
pub fn body(job: &Job) -> String {
    job.read_back();
    let text = job.write();
    let lines = text.lines().skip_while(|line| !["M5", "M52 P1"].contains(line)).skip(1);
    lines.filter(|line| !line.starts_with('(')).take_while(|line| *line != "M2").collect::<Vec<_>>().join("|")
}

pub fn stroke(roles: &[Role]) -> Cut {
    let moves = (2..).zip(roles).map(|(count, &role)| step(f64::from(count * 10), 5.0, 0.0, role)).collect();
    cut(Point3::new(10.0, 5.0, 0.0), moves)
}

fn with_second_tool(mut job: Job) -> Job {
    job.setup.tools[0].air = true;
    job.setup.tools.push(Tool { number: 2, diameter: 3.0, spindle_speed: 9000.0, ..job.setup.tools[0].clone() });
    job.cuts.push(Cut { tool: 1, ..job.cuts[0].clone() });
    job
}

fn milled() -> Cut {
    cut(Point3::new(10.0, 5.0, -1.0), vec![step(20.0, 5.0, -1.0, Role::Cut)])
}

#[test]
fn plasma_touches_off_pierces_high_and_cuts_low() {
    let mut job = Job::new("grbl", Process::Plasma, vec![Cut { pierce_delay: 0.4, ..stroke(&[Role::Cut]) }]);
    job.dialect = "format = 1\nextends = 'grbl'\n[variables]\nswitch_travel = 1.2\n".into();
    let expected = "G0 Z10|G0 X10 Y5|G38.2 Z-30 F300|G38.4 Z10 F30|G92 Z-1.2|G0 Z3.8|M3 S1000|G4 P0.4|G1 Z1.5 F500|\
        G1 X20 Y5 F2000|M5|G0 Z10";
    assert_eq!(body(&job), expected);
    let steps = job.read_back().steps;
    let height = |kind| steps.iter().find(|step| step.kind == kind).unwrap().to.z;
    assert_eq!([StepKind::Probe, StepKind::Dwell, StepKind::Feed].map(height), [0.0, 3.8, 1.5]);
}

#[test]
fn a_beam_is_off_across_a_tab_and_pierces_again() {
    let job = Job::new("grbl", Process::Laser, vec![stroke(&[Role::Cut, Role::Tab, Role::Tab, Role::Cut, Role::Tab])]);
    assert_eq!(body(&job), "G0 X10 Y5|M4 S1000|G1 X20 F2000|M5|G0 X40|M4 S1000|G1 X50|M5");
}

#[test]
fn a_grbl_laser_burns_during_its_pierce_delay() {
    let job = Job::new("grbl", Process::Laser, vec![Cut { pierce_delay: 0.2, power: 0.5, ..stroke(&[Role::Cut]) }]);
    let steps = job.read_back().steps;
    let dwell = steps.iter().find(|step| step.kind == StepKind::Dwell).unwrap();
    assert_eq!((dwell.tool_on, dwell.power, dwell.seconds), (true, 0.5, 0.2));
    assert_eq!(steps.iter().filter(|step| step.kind == StepKind::Switch).count(), 2);
}

#[test]
fn overburn_runs_on_only_where_the_torch_can_go_out_in_motion() {
    let mut hole = stroke(&[Role::Cut, Role::Overburn]);
    hole.moves.iter_mut().for_each(|step| step.feed = 1200.0);
    let mut job = Job::new("qtplasmac", Process::Plasma, vec![hole]);
    let expected = "F[2000]|G0 X10 Y5|M3 $0 S1|M67 E3 Q60|G1 X20 F[2000]|M62 P3|G1 X30|M5 $0|M65 P3|M67 E3 Q0|";
    assert!(body(&job).starts_with(expected), "{}", body(&job));
    let feeds = job.read_back().steps.into_iter().filter(|step| step.kind == StepKind::Feed);
    assert_eq!(feeds.map(|step| (step.tool_on, step.feed)).collect::<Vec<_>>(), [(true, 1200.0), (false, 1200.0)]);
    job.dialect = "linuxcnc".into();
    assert!(body(&job).ends_with("G1 X20 F1200|M5|G0 Z10"));
}

#[test]
fn a_qtplasmac_material_brings_its_own_feed() {
    let dialect = "format = 1\nextends = 'qtplasmac'\n[variables]\nmaterial_number = 7\n";
    let job = Job::new(dialect, Process::Plasma, vec![stroke(&[Role::Cut]); 2]);
    let cut = "G0 X10 Y5|M3 $0 S1|G1 X20|M5 $0";
    let expected = format!("M190 P7|M66 P3 L3 Q1|F#<_hal[plasmac.cut-feed-rate]>|{cut}|{cut}|");
    assert!(body(&job).starts_with(&expected), "{}", body(&job));
    let feeds = job.read_back().steps.into_iter().filter(|step| step.kind == StepKind::Feed);
    assert_eq!(feeds.map(|step| step.feed).collect::<Vec<_>>(), [2000.0; 2]);
}

#[test]
fn an_approach_rises_first_and_descends_last() {
    let approach = vec![Point3::new(1.0, 1.0, 25.0), Point3::new(2.0, 2.0, 0.0)];
    let job = Job::new("grbl", Process::Oxyfuel, vec![Cut { approach, ..stroke(&[Role::Cut]) }]);
    assert!(body(&job).starts_with("G0 Z25|G0 X1 Y1|G0 X2 Y2|G0 Z10|G0 X10 Y5|G0 Z3.8|M3"));
}

#[test]
fn a_router_with_no_changer_stops_lifted_and_still() {
    let job = with_second_tool(Job::new("grbl", Process::Mill, vec![milled()]));
    let pass = |speed| format!("M0|G0 Z10|M3 S{speed}|G4 P3|M8|G0 X10 Y5|G0 Z1|G1 Z-1 F500|G1 X20 F2000|G0 Z10|M9|M5");
    assert_eq!(body(&job), format!("T1|{}|T2|{}", pass(12000), pass(9000)));
}

#[test]
fn every_mill_dialect_changes_tools_or_refuses() {
    for dialect in kerfline_dialect::standard_names() {
        let job = with_second_tool(Job::new(dialect, Process::Mill, vec![milled()]));
        if ["marlin", "qtplasmac"].contains(&dialect) {
            assert_eq!(job.try_write().unwrap_err().code, "cannot-post");
            continue;
        }
        let motion = job.read_back();
        let sideways = motion.walk().filter(|(from, step)| from.xy() != step.to.xy());
        let seen: Vec<_> = sideways.map(|(from, step)| (step.tool, from.z, step.to.z)).collect();
        assert_eq!(seen, [(1, 10.0, 10.0), (1, -1.0, -1.0), (2, 10.0, 10.0), (2, -1.0, -1.0)], "{dialect}");
    }
}

#[test]
fn fanuc_gets_its_frame_points_and_milliseconds() {
    let expected = "%|O1001 (KERFLINE SHEET 1)|G21|G17 G40 G49 G80 G90 G94|G54|G91 G28 Z0.|G90|(TOOL 1 DIAMETER 1.)|T1 M06|\
        G00 X10. Y5.|G43 H1 Z10.|S12000 M03|G04 P3000|(PART 1 TEST.DXF)|G00 Z1.|G01 Z-1. F500.|G01 X20. F2000.|G00 Z10.|\
        M05|G91 G28 Z0.|G90|M30|%|";
    assert_eq!(Job::new("fanuc", Process::Mill, vec![milled()]).write().replace('\n', "|"), expected);
    assert!(Job::new("haas", Process::Mill, vec![milled()]).write().starts_with("%\nO01001 "));
}

#[test]
fn marlin_gives_its_rapids_a_feed() {
    let job = Job::new("marlin", Process::Laser, vec![Cut { pierce_delay: 0.2, ..stroke(&[Role::Cut]) }]);
    assert!(job.write().ends_with("G0 X10 Y5 F6000\nM3 S255\nG4 P200\nG1 X20 F2000\nM5\nM400\n"));
}

#[test]
fn what_a_program_cannot_say_is_refused() {
    let spoilers: [fn(&mut Job); 5] = [
        |job| job.cuts[0].power = 0.2,
        |job| job.cuts[0].moves[0].feed = 0.0,
        |job| job.cuts[0].moves[0].to.x = f64::NAN,
        |job| job.cuts[0].moves[0].role = Role::Overburn,
        |job| job.cuts[0].tool_axes = vec![Point3::new(0.6, 0.0, 0.8); 2],
    ];
    for spoil in spoilers {
        let mut job = Job::new("linuxcnc", Process::Plasma, vec![stroke(&[Role::Cut, Role::Cut])]);
        job.write();
        spoil(&mut job);
        assert_eq!(job.try_write().unwrap_err().code, "cannot-post");
    }
}
