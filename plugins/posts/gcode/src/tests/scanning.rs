//! Fills, pictures and powers along a cut come back from every laser dialect as they went in.

use super::sequences::{body, stroke};
use super::*;
use fastrand::Rng;
use kerfline_sdk::extras::{MovePowers, ScanLine, ScanLines};

const FEED: f64 = 6000.0;

/// Rows there and back at an angle, with 2.345 mm of overscan.
fn picture(dialect: &str, rows: &[Vec<u8>], pixel: f64, angle: f64) -> Job {
    let place =
        |along: f64, row: usize| Point::new(100.1234, 50.5) + Point::new(along, row as f64 * pixel).rotated(angle);
    let (mut moves, mut lines) = (Vec::new(), Vec::new());
    for (row, levels) in rows.iter().enumerate() {
        let width = levels.len() as f64 * pixel;
        let mut stops = [-2.345, 0.0, width, width + 2.345];
        if row % 2 == 1 {
            stops.reverse();
        }
        lines.push(ScanLine::new(moves.len() as u32 + 2, levels.clone()));
        for (along, role) in std::iter::zip(stops, [Role::Link, Role::Link, Role::Cut, Role::Link]) {
            let role = if row == 2 && moves.len() % 4 == 0 { Role::Rapid } else { role };
            moves.push(Move { to: place(along, row).with_z(0.0), role, feed: FEED, ..Move::default() });
        }
    }
    let mut job = Job::new(dialect, Process::Laser, vec![Cut { kind: CutKind::Mark, ..cut(moves[0].to, moves) }]);
    job.extras.push(ScanLines::new(lines, 0.1, 0.6).into());
    job
}

fn random_rows(rng: &mut Rng, is_grey: bool) -> Vec<Vec<u8>> {
    let row = |_| {
        let run = |_| {
            let length = if rng.u8(..) == 0 { 150 } else { rng.usize(1..3) };
            vec![if is_grey { rng.u8(..) } else { 255 * u8::from(rng.bool()) }; length]
        };
        (0..400).flat_map(run).collect()
    };
    (0..4).map(row).collect()
}

/// Each lit pixel or plain move.
fn burns(
    paths: impl Iterator<Item = (Point3, Point3, f64)>,
    scan: Option<&ScanLines>,
) -> Vec<(geometry::Segment, f64)> {
    let mut burns = Vec::new();
    for (index, (from, to, power)) in paths.enumerate() {
        let line = scan.and_then(|scan| Some((scan, scan.lines.iter().find(|line| line.index as usize == index)?)));
        let powers = line.map_or(vec![power], |(scan, line)| line.levels.iter().map(|&it| scan.power(it)).collect());
        let edge = |pixel: usize| from.xy().lerp(to.xy(), pixel as f64 / powers.len() as f64);
        burns.extend(powers.iter().enumerate().map(|(at, &it)| (geometry::Segment::line(edge(at), edge(at + 1)), it)));
    }
    burns.retain(|(path, power)| *power > 0.0 && path.length() > 0.0);
    burns
}

/// Gives how many steps the reader needed.
fn assert_same_burns(job: &Job, power_slack: f64) -> usize {
    let Extra::ScanLines(scan) = &job.extras[0] else { panic!() };
    let planned = burns(job.cuts[0].steps().map(|(from, step)| (from, step.to, 0.0)), Some(scan));
    let (motion, lines) = job.read_with_lines();
    let power = |step: &Step| if step.tool_on { step.power } else { 0.0 };
    let read = burns(motion.walk().map(|(from, step)| (from, step.to, power(step))), lines.as_ref());
    let mut rest = &read[..];
    for (pixel, power) in &planned {
        let found = rest.iter().position(|(path, _)| path.distance_to(pixel.midpoint()) < 0.003);
        rest = &rest[found.unwrap_or_else(|| panic!("{}: {pixel:?} is not burnt", job.dialect))..];
        assert!((rest[0].1 - power).abs() < power_slack, "{}: {} for {power}", job.dialect, rest[0].1);
    }
    let length = |burns: &[(geometry::Segment, f64)]| burns.iter().map(|(path, _)| path.length()).sum::<f64>();
    assert!((length(&read) / length(&planned) - 1.0).abs() < 1e-3, "{}", job.dialect);
    assert!(motion.steps.iter().all(|step| !step.tool_on || step.kind != StepKind::Rapid));
    motion.steps.len()
}

#[test]
fn pictures_come_back_as_rows() {
    let mut rng = Rng::with_seed(3);
    let spelt_out =
        "format = 1\nextends = 'grbl'\nlines = { numbered = true, ending = 'crlf' }\nscanning.compact = false\n";
    for dialect in ["grbl", "grblhal", "fluidnc", "marlin", "linuxcnc", spelt_out] {
        for (pixel, angle, is_grey) in [(0.1, 0.0, false), (25.4 / 300.0, 0.0, true), (0.07, 0.6, false)] {
            let mut job = picture(dialect, &random_rows(&mut rng, is_grey), pixel, angle);
            job.setup.machine.clearance = rng.bool().then_some(5.0);
            if dialect != "marlin" && rng.bool() {
                job.setup.machine.units = Units::Inches;
            }
            let steps = assert_same_burns(&job, if dialect == "marlin" { 0.0031 } else { 0.0016 });
            assert!(steps < 30, "{dialect} needs {steps} steps");
        }
    }
}

#[test]
fn a_dialect_that_cannot_change_power_in_motion_stops_for_it() {
    let fan = "format = 1\nextends = 'marlin'\ncodes = { M106 = 'tool-on', M107 = 'tool-off' }\n\
        events = { pierce = 'M106 S{power}', cut_end = 'M107' }\n";
    for dialect in ["generic", "mach3", "fanuc", "sinumerik", fan] {
        let job = picture(dialect, &random_rows(&mut Rng::with_seed(4), true), 0.1, 0.0);
        assert_same_burns(&job, 0.002);
        assert!(!job.write().contains("M3 I"));
    }
}

#[test]
fn equal_neighbours_are_one_short_move() {
    let text = |dialect| {
        let mut job = picture(dialect, &[vec![0, 0, 255, 255, 255, 0, 1, 0]], 0.1, 0.0);
        job.setup.machine.clearance = None;
        body(&job).split_once("Y50.5").unwrap().1.to_string()
    };
    assert_eq!(text("grbl"), "|M4 S0|G91G1X2.545F6000|X.3S600|X.1S0|X.1S100|G90X103.268S0|M5");
    assert_eq!(
        text("marlin"),
        " F6000|M3 S0|M3 I S0|G1X100.323Y50.5F6000|G91|G1X.3S153|G1X.1S0|G1X.1S26|G90|G1X103.268S0|M5 I|M5|M400"
    );
    assert_eq!(
        text("linuxcnc"),
        "|M3 S0|M68 E0 Q0|M3 S0.001|G1X100.323F6000|X100.623M67E0Q600|X100.723M67E0Q0|X100.823M67E0Q100|\
        X103.268M67E0Q0|M68 E0 Q0|M5"
    );
}

#[test]
fn each_move_has_its_own_power() {
    let powers = [0.8, 0.4, 0.0, 0.4, 0.6, 0.2];
    for dialect in ["grbl", "marlin", "linuxcnc", "generic"] {
        let mut path = Cut { pierce_delay: 0.1, ..stroke(&[Role::Cut; 6]) };
        (path.moves[1].shape, path.moves[4].role) = (MoveShape::Arc(0.5), Role::Tab);
        let mut job = Job::new(dialect, Process::Laser, vec![path]);
        job.setup.machine.clearance = None;
        job.extras.push(MovePowers::new(powers.into()).into());
        let steps = job.read_back().steps;
        let lit = |kind| steps.iter().filter(move |step| step.kind == kind && step.tool_on);
        let burnt: Vec<_> = lit(StepKind::Feed).map(|step| (step.to.x, step.power)).collect();
        assert_eq!(burnt, [(20.0, 0.8), (30.0, 0.4), (50.0, 0.4), (70.0, 0.2)], "{dialect}");
        assert_eq!(lit(StepKind::Dwell).count(), 2);
        assert_eq!(lit(StepKind::Switch).count(), if dialect == "generic" { 4 } else { 2 }, "{}", job.write());
    }
}

#[test]
fn a_layers_own_values_change_the_air_and_no_tool() {
    let mut job = Job::new("grbl", Process::Laser, vec![stroke(&[Role::Cut]); 3]);
    let mut own = Tool { air: true, power: 0.5, ..job.setup.tools[0].clone() };
    keys::SAME_AS.set(&mut own, 0);
    job.setup.tools.push(own);
    (job.cuts[1].tool, job.cuts[1].power, job.cuts[2].tool) = (1, 0.5, 1);
    keys::CUT_AIR.set(&mut job.cuts[2], 0);
    let switches: Vec<_> = body(&job).split('|').filter(|line| !line.starts_with('G')).map(String::from).collect();
    assert_eq!(switches, ["M4 S1000", "M5", "M8", "M4 S500", "M5", "M9", "M4 S1000", "M5"]);

    job.dialect = "format = 1\nextends = 'grbl'\nevents.pierce = 'M3 S1000'\n".into();
    assert_eq!(job.try_write().unwrap_err().code, "cannot-post");
}

#[test]
fn a_link_that_cannot_keep_up_is_told_with_a_feed_that_does() {
    let checks: Vec<u8> = (0..2000).map(|pixel| [255, 0][pixel % 2]).collect();
    let rows = [checks.clone(), checks];
    let mut job = picture("grbl", &rows, 0.1, 0.0);
    assert_eq!((job.remarks(Some(115_200)).len(), job.remarks(None).len()), (0, 0));

    let hint = job.written(Some(57_600)).unwrap().1.remove(0).hint.unwrap();
    let advised = |key: &str| hint.split(key).nth(1).unwrap().split('`').next().unwrap().parse::<f64>().unwrap();
    assert!((3500.0..4500.0).contains(&advised("feed = ")) && advised("interval = ") < 0.2, "{hint}");
    assert_eq!(picture("grbl", &rows, advised("interval = "), 0.0).remarks(Some(57_600)), [""; 0]);
    job.cuts[0].moves.iter_mut().for_each(|step| step.feed = advised("feed = "));
    assert_eq!(job.remarks(Some(57_600)), [""; 0]);
    // Marlin's lines get a number and a checksum on the way.
    assert_eq!(picture("marlin", &rows, 0.1, 0.0).remarks(Some(115_200)), ["slow-link"]);
}
