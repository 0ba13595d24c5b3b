//! Leaning cuts on several kinds of machine, written and read back.

use super::*;
use kerfline_sdk::extras::{Axis, RotaryAxis, RotaryMotion};
use kerfline_sdk::geometry::{Kinematics, distance_to_chord};

const THICKNESS: f64 = 10.0;
const ROTARY_FEED: f64 = 7200.0;
/// The post's share of the tolerance of 0.02, and the rounding of its words.
const ALLOWED: f64 = 0.007;

fn axis(name: &str, is_table: bool, pivot: [f64; 3], limits: Option<[f64; 2]>) -> RotaryAxis {
    let [x, y, z] = ["A", "B", "C"].map(|letter| f64::from(letter == name));
    let pivot = Axis { origin: Point3::new(pivot[0], pivot[1], pivot[2]), direction: Point3::new(x, y, z) };
    let mut axis = RotaryAxis::new(name, pivot, is_table);
    (axis.least_deg, axis.most_deg) = (limits.map(|it| it[0]), limits.map(|it| it[1]));
    axis
}

fn tip_head() -> Vec<RotaryAxis> {
    vec![axis("A", false, [0.0; 3], Some([-60.0, 60.0])), axis("B", false, [0.0; 3], Some([-60.0, 60.0]))]
}

fn fork_head(c_limits: Option<[f64; 2]>, least_a: f64) -> Vec<RotaryAxis> {
    vec![axis("C", false, [12.0, 0.0, 0.0], c_limits), axis("A", false, [0.0, 5.0, 150.0], Some([least_a, 90.0]))]
}

fn machines() -> Vec<Vec<RotaryAxis>> {
    let middle = [100.0, 80.0, -40.0];
    vec![
        tip_head(),
        vec![axis("B", false, [0.0, 0.0, 220.0], None), axis("A", false, [0.0, 0.0, 180.0], None)],
        fork_head(None, -90.0),
        fork_head(None, 0.0),
        vec![axis("A", true, middle, Some([0.0, 110.0])), axis("C", true, middle, None)],
        vec![axis("C", true, middle, None), axis("B", false, [0.0, 0.0, 100.0], Some([-95.0, 95.0]))],
    ]
}

fn job(dialect: &str, process: Process, axes: Vec<RotaryAxis>, cuts: Vec<Cut>) -> Job {
    let mut job = Job::new(dialect, process, cuts);
    job.setup.thickness = Some(THICKNESS);
    keys::ROTARY_AXES.set(&mut job.setup.machine, axes);
    keys::ROTARY_FEED.set(&mut job.setup.machine, ROTARY_FEED);
    job
}

/// Each point is x and y at the top, and how far the axis runs in x and y for each millimetre up.
fn leaning(points: &[[f64; 4]]) -> Cut {
    let moves = points.iter().map(|&[x, y, ..]| step(x, y, 0.0, Role::Cut)).collect();
    let tool_axes = points.iter().map(|&[.., u, v]| Point3::new(u, v, 1.0).unit()).collect();
    Cut { tool_axes, ..cut(Point3::new(points[0][0], points[0][1], 0.0), moves) }
}

/// Round a cone that leans by 35°, with twelve sides.
fn cone() -> Cut {
    let corner = |index: u32| Point::from_angle(std::f64::consts::TAU * f64::from(index) / 12.0);
    leaning(&Vec::from_iter(
        (0..=12).map(corner).map(|it| [60.0 + 30.0 * it.x, 60.0 + 30.0 * it.y, 0.7 * it.x, 0.7 * it.y]),
    ))
}

/// Starts upright, passes through upright and just beside it, turns a corner there, and swivels on the spot.
fn past_the_pole() -> Cut {
    leaning(&[
        [10.0, 10.0, 0.0, 0.0],
        [20.0, 10.0, 0.0, 0.5],
        [50.0, 10.0, 0.0, -0.5],
        [80.0, 10.0, 0.003, 0.5],
        [90.0, 20.0, 0.0, 0.0],
        [90.0, 40.0, 0.6, 0.0],
        [90.0, 40.0, 0.4, 0.4],
        [60.0, 40.0, 0.4, 0.4],
    ])
}

/// A program as it is read back.
struct Run {
    text: String,
    motion: Motion,
    angles: Vec<Vec<f64>>,
    kinematics: Kinematics,
}

impl Run {
    fn of(job: &Job) -> Self {
        let (text, host) = (job.write(), TestHost::new(job.setup.clone()));
        let source = Source { file: File { name: "test.nc".into(), bytes: text.clone().into() }, ..Source::default() };
        let options =
            kerfline_gcode_reader::GcodeOptions { dialect: job.dialect.clone(), variables: None, full_power: None };
        let read = GcodeImporter::import(source, options, host.context());
        let Ok(Imported::Motion(motion)) = read else { panic!("{}: {read:?}\n{text}", job.dialect) };
        assert_eq!((host.codes(), keys::UNSTATED_MODES.get(&motion)), (vec![], Some(vec![])), "{text}");
        let rotary = host.context().extras::<RotaryMotion>(&motion).unwrap().remove(0);
        let angles = rotary.angles_deg.chunks(rotary.axes.len()).map(Vec::from).collect();
        Self { text, motion, angles, kinematics: Kinematics::of(&job.setup.machine).unwrap() }
    }

    /// The tip and the axis at a share of a step.
    fn at(&self, index: usize, share: f64) -> (Point3, Point3) {
        let [from, to] =
            [index - 1, index].map(|it| self.kinematics.position(self.motion.steps[it].to, &self.angles[it]));
        let angles = std::iter::zip(&self.angles[index - 1], &self.angles[index]).map(|(a, b)| a + (b - a) * share);
        let angles: Vec<f64> = angles.collect();
        (self.kinematics.tip(from.lerp(to, share), &angles), self.kinematics.tool_axis(&angles))
    }

    fn faces(&self, index: usize, share: f64) -> [Point3; 2] {
        let (tip, axis) = self.at(index, share);
        faces(tip, axis)
    }

    fn steps(&self, wanted: impl Fn(&Step) -> bool) -> impl Iterator<Item = (usize, &Step)> {
        self.motion.steps.iter().enumerate().skip(1).filter(move |(_, step)| wanted(step))
    }

    fn pierces(&self) -> usize {
        self.steps(|step| step.kind == StepKind::Switch && step.tool_on).count()
    }

    /// Holds the jet to the ruled surfaces of `cuts`, both ways, and the axes to their limits and speeds.
    fn assert_follows(&self, cuts: &[Cut]) {
        let rulings = |cut: &Cut| {
            Vec::from_iter(std::iter::zip(&cut.moves, &cut.tool_axes).map(|(it, &axis)| faces(it.to, axis)))
        };
        let planned: Vec<Vec<[Point3; 2]>> = cuts.iter().map(rulings).collect();
        let mut ends = Vec::new();
        for (index, step) in self.steps(|step| step.tool_on && step.kind == StepKind::Feed) {
            for real in (0..=8).map(|eighth| self.faces(index, f64::from(eighth) / 8.0)) {
                let miss =
                    planned.iter().flat_map(|it| it.windows(2)).map(|pair| miss(real, pair)).fold(f64::MAX, f64::min);
                assert!(miss < ALLOWED, "line {} misses by {miss}\n{}", step.line, self.text);
            }
            let (from, to) = (self.faces(index, 0.0), self.faces(index, 1.0));
            ends.push(to);
            let turn = std::iter::zip(&self.angles[index - 1], &self.angles[index])
                .map(|(a, b)| (b - a).abs())
                .fold(0.0, f64::max);
            if turn > 0.0 {
                let [top, bottom] = [0, 1].map(|face| from[face].distance(to[face]));
                let shares =
                    [top.max(bottom) / 2000.0, turn / ROTARY_FEED].map(|minutes| 60.0 * minutes / step.seconds);
                assert!(shares.iter().all(|share| *share < 1.001), "line {}: {shares:?}\n{}", step.line, self.text);
                assert!((self.at(index, 0.5).0.z - 1.5).abs() < ALLOWED, "line {}", step.line);
            }
        }
        for ruling in planned.iter().flatten() {
            assert!(ends.iter().any(|end| (0..2).all(|face| end[face].distance(ruling[face]) < ALLOWED)), "{ruling:?}");
        }
        for (index, step) in self.steps(|step| step.kind == StepKind::Rapid) {
            let is_high = (0..=8).all(|eighth| self.at(index, f64::from(eighth) / 8.0).0.z > 9.7);
            assert!(is_high || self.angles[index] == self.angles[index - 1], "line {} turns low", step.line);
        }
        for (axis, &angle) in self.angles.iter().flat_map(|angles| self.kinematics.axes().iter().zip(angles)) {
            assert!((axis.least_deg.unwrap_or(f64::MIN)..=axis.most_deg.unwrap_or(f64::MAX)).contains(&angle));
        }
        assert_eq!(self.angles.last().unwrap(), &[0.0; 2]);
    }
}

fn faces(point: Point3, axis: Point3) -> [Point3; 2] {
    [0.0, -THICKNESS].map(|z| point + axis * ((z - point.z) / axis.z))
}

/// How far a ruling lies from the nearest of those between a pair.
fn miss(real: [Point3; 2], pair: &[[Point3; 2]]) -> f64 {
    let (along, offset) = ([0, 1].map(|it| pair[1][it] - pair[0][it]), [0, 1].map(|it| real[it] - pair[0][it]));
    let dot = |a: [Point3; 2], b: [Point3; 2]| a[0].dot(b[0]) + a[1].dot(b[1]);
    let share = (dot(along, offset) / dot(along, along).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    [0, 1].map(|face| offset[face].distance(along[face] * share)).into_iter().fold(0.0, f64::max)
}

#[test]
fn every_kind_of_machine_keeps_the_jet_on_its_ruled_surface() {
    let cuts = vec![cone(), past_the_pole()];
    for axes in machines() {
        for (follows_tip, units) in [(false, Units::Millimetres), (false, Units::Inches), (true, Units::Millimetres)] {
            let mut job = job("linuxcnc", Process::Waterjet, axes.clone(), cuts.clone());
            job.setup.machine.units = units;
            keys::FOLLOWS_TIP.set(&mut job.setup.machine, follows_tip);
            let run = Run::of(&job);
            run.assert_follows(&cuts);
            assert_eq!(run.pierces(), 2, "{axes:?}");
            assert!(run.motion.blocks < 2500, "{} blocks for {axes:?}", run.motion.blocks);
        }
    }
}

#[test]
fn random_twists_hold_with_limits_and_slanted_axes_too() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut nutating =
        vec![axis("C", false, [0.0; 3], Some([-200.0, 200.0])), axis("B", false, [0.0, 0.0, 40.0], None)];
    nutating[1].pivot.direction = Point3::new(0.0, 1.0, 1.0).unit();
    for axes in [machines(), vec![nutating, fork_head(Some([-190.0, 190.0]), 0.0)]].concat() {
        let mut point = |_| {
            let slope = [0.0, 1e-4, 0.01, 1.0, 1.0][random.usize(..5)];
            [20.0, 20.0, slope, slope].map(|size| size * (2.0 * random.f64() - 1.0))
        };
        let cuts = vec![leaning(&Vec::from_iter((0..12).map(&mut point)))];
        Run::of(&job("linuxcnc", Process::Waterjet, axes, cuts.clone())).assert_follows(&cuts);
    }
}

#[test]
fn each_dialect_writes_rotary_axes_or_says_that_it_cannot() {
    for dialect in kerfline_dialect::standard_names() {
        let job = job(dialect, Process::Waterjet, tip_head(), vec![cone()]);
        if ["grbl", "qtplasmac", "marlin", "generic"].contains(&dialect) {
            assert!(job.try_write().unwrap_err().message.contains("rotary axis A"), "{dialect}");
        } else {
            Run::of(&job).assert_follows(&job.cuts);
        }
    }
}

#[test]
fn a_bevel_is_one_block_at_an_ordinary_feed_and_a_twist_has_a_time() {
    let cut = leaning(&[[10.0, 10.0, 0.0, -1.0], [50.0, 10.0, 0.0, -1.0], [90.0, 10.0, 0.0, -0.99]]);
    let text = job("linuxcnc", Process::Waterjet, tip_head(), vec![cut]).write();
    let lines: Vec<&str> =
        text.lines().skip_while(|line| *line != "G0 Z10").filter(|it| !it.starts_with('(')).collect();
    let expected = "G0 Z10|G0 A0 B0|G0 X10 Y6.2|G0 A45|G0 Z3.8|M3 S1000|G1 Y8.5 Z1.5 F500|G1 X50 F2000|\
        G93 G1 X90 Y8.515 A44.7121 F49.999|G94|M5|G0 Z10|G0 A0|M2";
    assert_eq!(lines.join("|"), expected);
}

#[test]
fn a_cut_starts_where_its_axis_has_room_and_winds_back_only_if_it_must() {
    for (limit, least_a, pierces) in [(280.0, -90.0, 1), (280.0, 0.0, 1), (200.0, -90.0, 2)] {
        let job = job("linuxcnc", Process::Waterjet, fork_head(Some([-limit, limit]), least_a), vec![cone()]);
        let (run, host) = (Run::of(&job), TestHost::new(job.setup.clone()));
        run.assert_follows(&job.cuts);
        assert_eq!(run.pierces(), pierces, "{limit}");
        let options = GcodeOptions { dialect: job.dialect.clone(), variables: None, full_power: None, link_baud: None };
        GcodePost::write(&job.sheet, &Toolpath { cuts: job.cuts, ..Toolpath::default() }, options, host.context())
            .unwrap();
        assert_eq!(host.codes(), ["axis-rewound"][..pierces - 1]);
    }
}

#[test]
fn a_torch_probes_upright_and_upright_cuts_keep_their_arcs() {
    let arc = Move { shape: MoveShape::Arc(0.5), ..step(30.0, 10.0, 0.0, Role::Cut) };
    let upright = cut(Point3::new(10.0, 10.0, 0.0), vec![arc]);
    let mixed = Cut {
        moves: vec![arc, step(50.0, 10.0, 0.0, Role::Cut)],
        tool_axes: vec![Point3::UP, Point3::new(0.0, 0.6, 0.8)],
        ..upright.clone()
    };
    let run = Run::of(&job("linuxcnc", Process::Plasma, fork_head(None, -90.0), vec![cone(), cone(), upright, mixed]));
    let probes: Vec<_> = run.steps(|step| step.kind == StepKind::Probe).map(|(index, _)| &run.angles[index]).collect();
    assert_eq!(probes, [&[0.0; 2]; 8]);
    assert_eq!(run.steps(|step| matches!(step.shape, MoveShape::Arc(_))).count(), 2, "{}", run.text);
}

#[test]
fn a_tab_is_crossed_with_the_jet_off() {
    let mut cut = cone();
    cut.moves[5].role = Role::Tab;
    let run = Run::of(&job("linuxcnc", Process::Waterjet, tip_head(), vec![cut.clone()]));
    assert_eq!(run.pierces(), 2);
    let middle = cut.moves[4].to.lerp(cut.moves[5].to, 0.5);
    for (index, _) in run.steps(|step| step.tool_on && step.kind == StepKind::Feed) {
        assert!(distance_to_chord(middle, run.faces(index, 0.0)[0], run.faces(index, 1.0)[0]) > 7.0);
    }
}

#[test]
fn a_cutter_goes_in_and_out_along_its_axis_and_keeps_its_tip_on_the_path() {
    let mut cut = cone();
    cut.start.z = -2.0;
    cut.moves.iter_mut().for_each(|step| step.to.z = -2.0);
    for axes in machines() {
        let run = Run::of(&job("fanuc", Process::Mill, axes, vec![cut.clone()]));
        let below = |index: usize| run.at(index, 0.0).0.z.min(run.at(index, 1.0).0.z) < 0.0;
        for (index, step) in run.steps(|_| true).filter(|(index, _)| below(*index)) {
            let ((from, axis), (middle, _)) = (run.at(index, 0.0), run.at(index, 0.5));
            let miss = match (from.z - step.to.z).abs() > 1.0 {
                true => (step.to - from).cross(axis).length(),
                false => cut.steps().map(|(from, it)| distance_to_chord(middle, from, it.to)).fold(f64::MAX, f64::min),
            };
            assert!(miss < ALLOWED, "line {} misses by {miss}", step.line);
        }
    }
}

#[test]
fn a_tilt_beyond_the_machine_is_refused() {
    let steep = leaning(&[[10.0, 10.0, 0.0, 0.0], [50.0, 10.0, 0.0, 2.0]]);
    let error = job("linuxcnc", Process::Waterjet, tip_head(), vec![steep.clone()]).try_write().unwrap_err();
    assert!(
        error.code == "beyond-tilt" && error.message.contains("63.43°") && error.message.contains("60.00°"),
        "{error}"
    );
    let error = Job::new("linuxcnc", Process::Waterjet, vec![steep]).try_write().unwrap_err();
    assert!(error.message.contains("no rotary axes"), "{error}");
}
