//! The checks of rotary axes, on motion that is written by hand.

use super::*;
use crate::claims::Ledger;
use crate::findings::Findings;
use crate::{Sheet, Tilt, limits, measure};
use kerfline_geometry::Kinematics;
use kerfline_model::extras::{Axis, RotaryAxis, RotaryMotion};

fn axis(name: &str, is_table: bool, [x, y, z]: [f64; 3]) -> RotaryAxis {
    let [i, j, k] = ["A", "B", "C"].map(|letter| f64::from(letter == name));
    let mut axis =
        RotaryAxis::new(name, Axis { origin: Point3::new(x, y, z), direction: Point3::new(i, j, k) }, is_table);
    (axis.least_deg, axis.most_deg) = (Some(-60.0), Some(60.0));
    axis
}

/// A head whose A and B turn this far above its tip.
fn head(height: f64) -> Vec<RotaryAxis> {
    vec![axis("A", false, [0.0, 0.0, height]), axis("B", false, [0.0, 0.0, height])]
}

/// Each row is the tip, two angles, and the seconds of a lit move or 0 for a rapid.
fn moving(axes: Vec<RotaryAxis>, rows: &[[f64; 6]]) -> Bench {
    let mut bench = Bench::new(Process::Waterjet, 1.0);
    bench.setup.thickness = Some(20.0);
    keys::ROTARY_AXES.set(&mut bench.setup.machine, axes.clone());
    keys::ROTARY_FEED.set(&mut bench.setup.machine, 3600.0);
    for &[x, y, z, _, _, seconds] in rows {
        let to = Point3::new(x, y, z);
        bench.state = Step { to, seconds, tool_on: seconds > 0.0, xy_known: true, z_known: true, ..bench.state };
        bench.step(if seconds > 0.0 { StepKind::Feed } else { StepKind::Rapid }, MoveShape::Line);
    }
    let rotary = RotaryMotion::new(axes, rows.iter().flat_map(|row| [row[3], row[4]]).collect());
    assert!(Tilt::attach(&bench.setup, &mut bench.motion, Some(&rotary)));
    bench
}

/// The errors of the machine's limits alone, since these benches cut no parts.
fn errors(Bench { setup, sheet, motion, plan, .. }: &Bench) -> Vec<String> {
    let (case, mut findings) = (Case { setup, sheet, motion, plan, program: "test.nc" }, Findings::default());
    limits::check(&Sheet::new(case, &[]), &mut findings, &mut Ledger::default());
    findings
        .finish()
        .into_iter()
        .filter(Diagnostic::is_error)
        .map(|it| format!("{}: {}", it.code, it.message))
        .collect()
}

#[track_caller]
fn assert_error(bench: &Bench, words: &[&str]) {
    let errors = errors(bench);
    assert!(!errors.is_empty() && words.iter().all(|word| errors[0].contains(word)), "{errors:?}");
}

#[test]
fn the_verifiers_kinematics_agree_with_the_posts_and_its_samples_are_close_enough() {
    let mut random = fastrand::Rng::with_seed(19);
    let mut number = |size: f64| (2.0 * random.f64() - 1.0) * size;
    for sides in [[false, false], [true, true], [true, false]].repeat(10) {
        let axes: Vec<_> =
            ["A", "C"].iter().zip(sides).map(|(name, it)| axis(name, it, [150.0; 3].map(&mut number))).collect();
        let rows = [[100.0, 100.0, 50.0, 60.0, 200.0, 0.0]; 2].map(|row| row.map(&mut number));
        let (bench, kinematics) = (moving(axes.clone(), &rows), Kinematics::new(axes, false));
        let tilt = Tilt::of(&bench.setup, &bench.motion).unwrap();
        assert!(tilt.position(1).distance(kinematics.position(tilt.end(1).tip, &rows[1][3..5])) < 1e-9);
        assert!(tilt.end(1).axis.distance(kinematics.tool_axis(&rows[1][3..5])) < 1e-12);
        assert!(tilt.at(1, 1.0).tip.distance(tilt.end(1).tip) < 1e-9);
        let (stances, mark) = (tilt.along(1, 30.0, 0.01), |it: crate::Stance| it.tip + it.axis * 30.0);
        for (index, pair) in stances.windows(2).enumerate() {
            let middle = tilt.at(1, (index as f64 + 0.5) / (stances.len() - 1) as f64);
            assert!(mark(middle).distance(mark(pair[0]).lerp(mark(pair[1]), 0.5)) <= 0.01);
        }
    }
}

#[test]
fn an_axis_keeps_to_its_limits_and_its_speed() {
    let turning = |degrees, seconds| {
        moving(head(0.0), &[[50.0, 90.0, 3.0, 0.0, 0.0, 0.0], [50.0, 90.0, 3.0, degrees, 0.0, seconds]])
    };
    assert_eq!(errors(&turning(-60.0, 1.0)), [""; 0]);
    assert_error(&turning(-60.5, 2.0), &["overtravel", "A to -60.500°", "-60.000°"]);
    assert_error(&turning(30.0, 0.4), &["rotary-too-fast", "4500°/min"]);
}

#[test]
fn the_travel_bounds_the_machines_own_coordinates() {
    let leaning = |degrees| {
        let rows = [[50.0, 20.0, 30.0, 0.0, 0.0, 0.0], [50.0, 20.0, 30.0, degrees, 0.0, 0.0]];
        let travel = Box3 { min: Point3::new(0.0, 0.0, -50.0), max: Point3::new(200.0, 200.0, 50.0) };
        moving(head(100.0), &rows).with(|bench| bench.setup.machine.travel = Some(travel))
    };
    assert_eq!(errors(&leaning(-30.0)), [""; 0]);
    assert_error(&leaning(30.0), &["overtravel", "Y -30.000"]);
}

#[test]
fn the_error_between_blocks_is_found_at_the_tip_and_at_the_underside() {
    let block = |height, from: [f64; 2], to: [f64; 2]| {
        let above = [50.0, 50.0, 100.0];
        let row = |[x, y, z]: [f64; 3], [a, b]: [f64; 2], seconds| [x, y, z, a, b, seconds];
        let start = [row(above, [0.0; 2], 0.0), row(above, from, 0.0), row([50.0, 50.0, 3.0], from, 0.0)];
        moving(head(height), &[&start[..], &[row([80.0, 50.0, 3.0], to, 2.0)]].concat())
    };
    // A pivot 200 above the tip takes it 200 (1 - cos 1°) below the chord.
    assert_error(&block(200.0, [-1.0, 0.0], [1.0, 0.0]), &["between-blocks", "0.030 mm", "at its tip"]);
    assert_eq!(errors(&block(200.0, [-0.5, 0.0], [0.5, 0.0])), [""; 0]);
    assert_error(&block(0.0, [30.0, 0.0], [40.0, 0.0]), &["between-blocks", "underside"]);
    assert_eq!(errors(&block(0.0, [30.0, 0.0], [32.0, 0.0])), [""; 0]);
}

fn with_head(bench: Bench) -> Bench {
    bench.with(|it| {
        keys::HEAD.set(&mut it.setup.machine, vec![at(1.0, 0.0), at(4.0, 2.0), at(4.0, 30.0), at(20.0, 40.0)])
    })
}

#[test]
fn a_leaning_head_keeps_off_the_sheet() {
    let leaning =
        |z| with_head(moving(head(0.0), &[[50.0, 50.0, 20.0, 60.0, 0.0, 0.0], [50.0, 50.0, z, 60.0, 0.0, 0.0]]));
    // Its rim is 4 sin 60° - 2 cos 60° below the tip.
    assert_eq!(errors(&leaning(2.5)), [""; 0]);
    assert_error(&leaning(2.0), &["head-crash", "0.464 mm"]);
    let swing = [[50.0, 50.0, 10.0, -30.0, 0.0, 0.0], [50.0, 50.0, 10.0, 30.0, 0.0, 0.0]];
    assert_error(&moving(head(100.0), &swing), &["head-crash", "3.39"]);
}

#[test]
fn a_leaning_head_keeps_off_a_clamp_that_an_upright_one_passes() {
    let passing = |degrees, height| {
        let rows = [[10.0, 50.0, 3.0, degrees, 0.0, 0.0], [150.0, 50.0, 3.0, degrees, 0.0, 0.0]];
        with_head(moving(head(0.0), &rows)).with(|bench| {
            bench.sheet.stock.keep_out = vec![square(70.0, 60.0, 20.0)];
            keys::KEEP_OUT_HEIGHTS.set(&mut bench.sheet.stock, vec![height]);
        })
    };
    // At 45°, the tube's side is 10 - 4 √2 above the tip where the clamp begins.
    for (degrees, height) in [(0.0, 30.0), (45.0, 20.0), (-45.0, 7.2)] {
        assert_eq!(errors(&passing(degrees, height)), [""; 0], "{degrees} {height}");
    }
    assert_error(&passing(-45.0, 7.5), &["head-crash", "keep-out"]);
    assert_error(&passing(0.0, 40.0), &["head-crash", "keep-out"]);
}

#[test]
fn turns_take_their_time() {
    let seconds = |rows: &[[f64; 6]]| {
        let bench = moving(head(0.0), rows).with(|bench| bench.setup.machine.acceleration = 0.0);
        measure(&bench.setup, &bench.motion).machine_seconds
    };
    assert!((seconds(&[[0.0, 0.0, 0.0, 30.0, -60.0, 0.0]]) - 1.0).abs() < 1e-9);
    assert!((seconds(&[[10.0, 0.0, 0.0, 30.0, 0.0, 4.0], [10.0, 0.0, 0.0, 0.0, 0.0, 3.0]]) - 7.0).abs() < 1e-9);
}
