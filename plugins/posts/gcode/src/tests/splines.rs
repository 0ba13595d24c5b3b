//! Splines in each controller's own words, or as few lines and arcs.

use super::*;
use fastrand::Rng;
use kerfline_sdk::geometry::{Segment, SplineExt};

fn worked_curve() -> Spline {
    let points = [(0.0, 0.0), (10.0, 20.0), (30.0, 30.0), (60.0, 30.0), (80.0, 10.0), (100.0, 0.0)];
    Spline {
        degree: 3,
        points: points.map(|(x, y)| Point3::new(x, y, 0.0)).to_vec(),
        weights: Vec::new(),
        knots: vec![0.0, 0.0, 0.0, 0.0, 2.0, 5.0, 10.0, 10.0, 10.0, 10.0],
    }
}

fn spline_cut(splines: Vec<Spline>) -> Cut {
    let along = |(index, spline): (u32, &Spline)| {
        let end = spline.points[spline.points.len() - 1];
        Move { shape: MoveShape::Spline(index), ..step(end.x, end.y, end.z, Role::Cut) }
    };
    let path = cut(splines[0].points[0], (0..).zip(&splines).map(along).collect());
    Cut { splines, ..path }
}

/// With knots and points that are on no grid.
fn random_spline(rng: &mut Rng, start: Point3, climb: f64) -> Spline {
    let (degree, count) = (rng.u32(2..=3), rng.usize(4..9));
    let mut points = vec![start];
    while points.len() < count {
        let step = Point3::new(1.0 + 4.0 * rng.f64(), 6.0 * rng.f64() - 3.0, climb * (rng.f64() - 0.5));
        points.push(points[points.len() - 1] + step);
    }
    let mut knots = vec![0.5; degree as usize + 1];
    while knots.len() <= count {
        knots.push(knots[knots.len() - 1] + 0.01 + 0.1 * rng.f64());
    }
    knots.extend(vec![knots[count]; degree as usize]);
    Spline { degree, points, weights: Vec::new(), knots }
}

const FLATNESS: f64 = 5e-5;

/// Points along the moves that follow the plunge or pierce.
fn cut_points(motion: &Motion) -> Vec<Point3> {
    let mut points = Vec::new();
    for (from, step) in motion.walk().filter(|(from, step)| step.kind == StepKind::Feed && from.xy() != step.to.xy()) {
        if let MoveShape::Spline(index) = step.shape {
            points.extend(motion.splines[index as usize].flattened(FLATNESS));
        } else {
            let path = Segment::of_move(from, step.to, step.shape);
            let count = path.chord_count(FLATNESS).max(4);
            let at = |share: f64| path.point_at(share).with_z(from.z + (step.to.z - from.z) * share);
            points.extend((0..=count).map(|index| at(index as f64 / count as f64)));
        }
    }
    points
}

/// How far the points of one path lie from the other, at most. Both run towards greater X.
fn furthest(points: &[Point3], path: &[Point3]) -> f64 {
    let distance = |&point: &Point3| {
        let [first, last] = [-0.1, 0.1].map(|reach| path.partition_point(|other| other.x < point.x + reach));
        let to_chord = |pair: &[Point3]| {
            let chord = pair[1] - pair[0];
            let share = (point - pair[0]).dot(chord) / chord.dot(chord).max(1e-30);
            point.distance(pair[0] + chord * share.clamp(0.0, 1.0))
        };
        path[first.saturating_sub(1)..path.len().min(last + 1)].windows(2).map(to_chord).fold(f64::MAX, f64::min)
    };
    points.iter().map(distance).fold(0.0, f64::max)
}

fn error_of(job: &Job, motion: &Motion) -> f64 {
    let planned: Vec<Point3> = job.cuts[0].splines.iter().flat_map(|spline| spline.flattened(FLATNESS)).collect();
    let read = cut_points(motion);
    furthest(&planned, &read).max(furthest(&read, &planned))
}

#[test]
fn the_worked_curve_is_written_as_its_controllers_give_it() {
    let mut path = spline_cut(vec![worked_curve()]);
    path.moves.push(step(110.0, 0.0, 0.0, Role::Cut));
    for (dialect, lines) in [
        (
            "format = 1\nextends = 'sinumerik'\n[lines]\nnumbered = false",
            "G1 F2000|BSPLINE SD=3 X10 Y20 PL=0|X30 Y30 PL=2|X60 Y30 PL=3|X80 Y10 PL=5|X100 Y0 PL=0|G1 X110|",
        ),
        (
            "fanuc",
            "G01 F2000.|G06.2 P4 K0. X0. Y0.|K0. X10. Y20.|K0. X30. Y30.|K0. X60. Y30.|K2. X80. Y10.|K5. X100. Y0.|\
             K10.|K10.|K10.|K10.|G01 X110.|",
        ),
        ("fanuc", "|G05 P10000|G01 Z0."),
        ("fanuc", "|G05 P0|G00 Z"),
        ("linuxcnc", "|G5 I10 J20 P-7.2 Q-2.4 X25.2 Y26.4 F2000|"),
    ] {
        let job = Job::new(dialect, Process::Mill, vec![path.clone()]);
        assert!(job.write().replace('\n', "|").contains(lines), "{}", job.write());
        assert!(!job.read_back().splines.is_empty());
    }
    let without = Job::new("format = 1\nextends = 'fanuc'\n[splines]\nstyle = 'arcs'", Process::Mill, vec![path]);
    assert!(without.read_back().splines.is_empty() && !without.write().contains("G05"));
}

#[test]
fn every_dialect_stays_within_what_is_left_of_the_tolerance() {
    let mut rng = Rng::with_seed(3);
    let styles = ["radius'", "lines'", "absolute'\nabsolute_centres = true"]
        .map(|style| format!("format = 1\nextends = 'grbl'\n[arcs]\nstyle = '{style}"));
    let standard = ["grbl", "linuxcnc", "fanuc", "haas", "sinumerik"];
    for dialect in standard.into_iter().chain(styles.iter().map(String::as_str)) {
        for (process, climb) in [(Process::Laser, 0.0), (Process::Mill, 0.0), (Process::Mill, 2.0)] {
            for (units, used) in [(Units::Millimetres, 0.002), (Units::Millimetres, 0.0099), (Units::Inches, 0.006)] {
                let first = random_spline(&mut rng, Point3::new(100.0 / 3.0, 700.0 / 9.0, -9.0 * climb), climb);
                let second = random_spline(&mut rng, first.points[first.points.len() - 1], climb);
                let attributes = vec![keys::DEVIATION.attribute(used)];
                let mut job = Job::new(dialect, process, vec![Cut { attributes, ..spline_cut(vec![first, second]) }]);
                (job.setup.machine.units, job.setup.tolerance) = (units, 0.01);
                let motion = job.read_back();
                let error = error_of(&job, &motion);
                assert!(error <= f64::max(0.01 - used, 0.0015) + 2.0 * FLATNESS, "{error}\n{}", job.write());
                let has_splines = ["fanuc", "sinumerik"].contains(&dialect) || dialect == "linuxcnc" && climb == 0.0;
                assert_eq!(!motion.splines.is_empty(), has_splines, "{}", job.write());
            }
        }
    }
}

#[test]
fn arcs_take_far_fewer_lines_than_chords() {
    let attributes = vec![keys::DEVIATION.attribute(0.0)];
    let job = Job::new("grbl", Process::Laser, vec![Cut { attributes, ..spline_cut(vec![worked_curve()]) }]);
    let moves = job.read_back().steps.iter().filter(|step| step.kind == StepKind::Feed).count();
    let chords = worked_curve().flattened(job.setup.tolerance).len();
    assert!(4 * moves < chords, "{moves} moves for {chords} chords");
}

#[test]
fn what_a_style_cannot_say_becomes_lines_and_arcs() {
    let spoilers: [fn(&mut Spline); 2] =
        [|spline| spline.weights = vec![1.0, 2.0, 1.0, 0.5, 1.0, 1.0], |spline| spline.points[1] = spline.points[0]];
    for (dialect, spoiler) in [("sinumerik", 0), ("fanuc", 0), ("linuxcnc", 0), ("sinumerik", 1), ("linuxcnc", 1)] {
        let mut spline = worked_curve();
        spoilers[spoiler](&mut spline);
        let job = Job::new(dialect, Process::Mill, vec![spline_cut(vec![spline])]);
        let motion = job.read_back();
        assert!(motion.splines.is_empty() && error_of(&job, &motion) < job.setup.tolerance / 4.0, "{}", job.write());
    }
}
