use super::convex::SweptCylinder;
use super::sweep::{Shape, Sweep};
use crate::{Case, Verdict, examine};
use kerfline_model::*;
use kerfline_sdk::testing::{setup, sheet_with};

const SHAPES: [Shape; 3] =
    [Shape { flat: 3.0, corner: 0.0 }, Shape { flat: 2.0, corner: 1.0 }, Shape { flat: 0.0, corner: 3.0 }];

fn random_point(chance: &mut fastrand::Rng) -> Point3 {
    Point3::new(chance.f64(), chance.f64(), chance.f64() - 1.0) * 12.0
}

fn random_sweep(chance: &mut fastrand::Rng, shape: Shape) -> Sweep {
    let from = random_point(chance);
    let to =
        [random_point(chance), random_point(chance).xy().with_z(from.z), from.xy().with_z(-6.0)][chance.usize(..3)];
    Sweep { to, ..Sweep::standing(from, shape) }
}

#[test]
fn a_move_s_underside_is_the_lowest_of_the_tool_along_it() {
    let mut chance = fastrand::Rng::with_seed(2);
    for shape in SHAPES.into_iter().cycle().take(600) {
        let (sweep, at) = (random_sweep(&mut chance, shape), random_point(&mut chance).xy());
        let tips = (0..=20_000).map(|step| sweep.from + (sweep.to - sweep.from) * (f64::from(step) / 20_000.0));
        let heights =
            tips.filter(|tip| tip.xy().distance(at) <= 3.0).map(|tip| tip.z + shape.profile(tip.xy().distance(at)));
        let (sampled, exact) = (heights.fold(99.0, f64::min), sweep.underside().below(at, 99.0));
        assert!((sampled - exact).abs() < 0.005, "{sampled} {exact}");
        assert!(exact == 99.0 || sweep.screen().may_cut(at, exact + 1e-6));
    }
}

#[test]
fn a_tool_meets_a_triangle_just_when_some_of_it_lies_above_the_underside() {
    let (mut chance, mut met) = (fastrand::Rng::with_seed(4), 0);
    for shape in SHAPES.into_iter().cycle().take(900) {
        let (sweep, [a, b, c]) = (random_sweep(&mut chance, shape), [0; 3].map(|_| random_point(&mut chance)));
        let points = (0..=100).flat_map(|i| {
            (0..=100 - i).map(move |j| a + (b - a) * (f64::from(i) / 100.0) + (c - a) * (f64::from(j) / 100.0))
        });
        let underside = sweep.underside();
        let sampled = points.into_iter().any(|point| underside.below(point.xy(), point.z) < point.z);
        assert!(if sampled {
            SweptCylinder::of(&sweep).meets(&[a, b, c])
        } else {
            !SweptCylinder::of(&sweep.shrunk(0.2)).meets(&[a, b, c])
        });
        met += usize::from(sampled);
    }
    assert!((200..700).contains(&met), "{met}");
}

/// A 30 mm square whose floor lies 2 mm deep, with a wall up to the top along its far side.
fn step() -> Part {
    let section = [(0.0, -2.0), (25.0, -2.0), (25.0, 0.0), (30.0, 0.0)];
    let positions = section.into_iter().flat_map(|(y, z)| [0.0, y, z, 30.0, y, z]).collect();
    let triangles = (0..3).flat_map(|strip| [0, 1, 3, 0, 3, 2].map(|corner| 2 * strip + corner)).collect();
    Part::new("step.stl", Body::Mesh(Mesh { positions, triangles }))
}

/// Passes 1 mm apart over the floor, up to the wall.
fn passes() -> Vec<Point3> {
    let pass = |row: u32| [row % 2, 1 - row % 2].map(|end| Point3::new(30.0 * f64::from(end), f64::from(row), -2.0));
    (0..=22).flat_map(pass).collect()
}

fn verdict(corner_radius: f64, change: impl Fn(&mut Vec<Step>)) -> Verdict {
    verdict_with(|tool, _| tool.corner_radius = corner_radius, change)
}

fn verdict_with(job: impl Fn(&mut Tool, &mut Toolpath), change: impl Fn(&mut Vec<Step>)) -> Verdict {
    let mut setup = setup(Process::Mill, 6.0);
    let (start, end) = (Point3::new(0.0, 0.0, 10.0), Point3::new(30.0, 22.0, 10.0));
    let moves = passes().into_iter().map(|to| Move { to, feed: 500.0, ..Move::default() }).collect();
    let mut plan = Toolpath {
        cuts: vec![Cut { start, moves, attributes: vec![keys::CUSP.attribute(0.05)], ..Cut::default() }],
        attributes: Vec::new(),
    };
    job(&mut setup.tools[0], &mut plan);
    let state = Step { tool_on: true, feed: 500.0, power: 1.0, xy_known: true, z_known: true, ..Step::default() };
    let mut steps = vec![Step { to: start, ..state }];
    steps.extend(passes().into_iter().map(|to| Step { to, kind: StepKind::Feed, ..state }));
    steps.extend([Step { to: end, ..state }, Step { to: end, kind: StepKind::Switch, tool_on: false, ..state }]);
    (1..).zip(&mut steps).for_each(|(line, step)| step.line = line);
    change(&mut steps);
    let (sheet, motion) =
        (sheet_with(Point::new(30.0, 30.0), vec![(step(), Point::default())]), Motion { steps, ..Motion::default() });
    examine(Case { setup: &setup, sheet: &sheet, motion: &motion, plan: &plan, program: "test.nc" })
}

fn errors(verdict: &Verdict) -> Vec<(&str, Option<u32>)> {
    verdict
        .findings
        .iter()
        .filter(|found| found.is_error())
        .map(|found| (found.code.as_str(), found.place.line))
        .collect()
}

#[test]
fn a_good_program_s_cusp_and_unreachable_corner_are_as_the_formulas_say() {
    let verdict = verdict(3.0, |_| {});
    assert_eq!(errors(&verdict), []);
    let simulation = verdict.simulation.unwrap();
    assert_eq!(simulation.deepest_gouge, 0.0);
    assert!((simulation.highest_cusp - (3.0 - 8.75f64.sqrt())).abs() < 0.012, "{}", simulation.highest_cusp);
    assert!((60.0..90.0).contains(&simulation.unreachable_area), "{}", simulation.unreachable_area);
    assert!((0.9..1.4).contains(&simulation.deepest_unreachable), "{}", simulation.deepest_unreachable);
}

#[test]
fn a_dip_or_a_swerve_into_the_wall_is_measured_on_its_line() {
    for corner_radius in [0.0, 1.0, 3.0] {
        let dipped = verdict(corner_radius, |steps| steps[9].to.z -= 0.05);
        assert!(errors(&dipped).contains(&("gouge", Some(10))), "{:?}", dipped.findings);
        assert!((dipped.simulation.unwrap().deepest_gouge - 0.05).abs() < 0.001);
        assert_eq!(errors(&verdict(corner_radius, |steps| steps[9].to.z -= 0.015)), []);
    }
    for corner_radius in [0.0, 1.0] {
        assert_eq!(errors(&verdict(corner_radius, |_| {})), []);
        let swerved = verdict(corner_radius, |steps| steps[45].to.y += 0.03);
        assert!(errors(&swerved).contains(&("gouge", Some(46))), "{:?}", swerved.findings);
    }
}

#[test]
fn a_rapid_may_cross_cut_ground_but_not_stock() {
    assert_eq!(errors(&verdict(3.0, |steps| steps[1].kind = StepKind::Rapid)), [("rapid-engaged", Some(2))]);
    assert_eq!(errors(&verdict(3.0, |steps| steps[8].kind = StepKind::Rapid)), [("rapid-engaged", Some(9))]);
    let crossing = |steps: &mut Vec<Step>| {
        let hop = |x: f64| Step { to: Point3::new(x, 21.0, -1.5), ..steps[47] };
        steps.splice(47..47, [hop(30.0), hop(5.0), hop(30.0)]);
    };
    assert_eq!(errors(&verdict(3.0, crossing)), []);
}

#[test]
fn a_missing_pass_is_an_error() {
    assert_eq!(errors(&verdict(3.0, |steps| drop(steps.drain(9..13)))), [("uncut", None)]);
}

const FINISHING: keys::ModelStage =
    keys::ModelStage { tool: 0, allowance: 0.0, step: 1.0, finishes: true, is_limited: false, assumes_roughed: false };

fn findings(verdict: &Verdict, code: &str) -> Vec<(Severity, Option<u32>)> {
    verdict.findings.iter().filter(|it| it.code == code).map(|it| (it.severity, it.place.line)).collect()
}

/// The passes take 2 mm with a flat cutter, and the first plunges at 500 mm/min.
fn loaded(step_down: f64, plunge_feed: f64, stage: Option<keys::ModelStage>) -> Verdict {
    let job = |tool: &mut Tool, plan: &mut Toolpath| {
        (tool.step_down, tool.plunge_feed) = (Some(step_down), plunge_feed);
        plan.attributes.extend(stage.map(|stage| keys::MODEL_STAGE.attribute(stage)));
    };
    verdict_with(job, |_| {})
}

#[test]
fn a_load_a_little_over_the_job_s_is_a_warning_and_far_over_it_an_error() {
    let first = |verdict: &Verdict, code| findings(verdict, code).first().copied();
    for (step_down, plunge_feed, severity) in
        [(2.0, 500.0, None), (1.5, 300.0, Some(Severity::Warning)), (1.0, 200.0, Some(Severity::Error))]
    {
        let expected = severity.map(|severity| (severity, Some(2)));
        let (deep, fast) = (loaded(step_down, 500.0, Some(FINISHING)), loaded(2.0, plunge_feed, Some(FINISHING)));
        assert_eq!((first(&deep, "step-down"), first(&deep, "plunge-rate")), (expected, None));
        assert_eq!((first(&fast, "plunge-rate"), first(&fast, "step-down")), (expected, None));
    }
}

#[test]
fn a_job_that_does_not_rough_is_told_what_it_assumes() {
    for stage in [None, Some(keys::ModelStage { assumes_roughed: true, ..FINISHING })] {
        let verdict = loaded(0.5, 100.0, stage);
        assert_eq!(errors(&verdict), []);
        let warning = verdict.findings.iter().find(|it| it.code == "assumed-roughed").unwrap();
        assert!(warning.message.contains("takes 2.000 mm in one pass"), "{warning}");
        assert_eq!(findings(&loaded(2.0, 500.0, stage), "assumed-roughed"), []);
    }
}

#[test]
fn a_descent_in_many_short_moves_is_one_pass() {
    let job = |tool: &mut Tool, plan: &mut Toolpath| {
        tool.step_down = Some(1.0);
        keys::MODEL_STAGE.set(plan, FINISHING);
    };
    let verdict = verdict_with(job, |steps| {
        let down = |step: u32| Step { to: Point3::new(0.0, 0.0, -0.1 * f64::from(step)), ..steps[1] };
        steps.splice(1..1, (0..20).map(down).collect::<Vec<_>>());
    });
    assert!(errors(&verdict).contains(&("step-down", Some(2))), "{:?}", verdict.findings);
}

#[test]
fn a_plan_that_leaves_half_the_model_does_not_excuse_its_program() {
    let halved = |stage: keys::ModelStage| {
        let job = |_: &mut Tool, plan: &mut Toolpath| {
            plan.cuts[0].moves.truncate(20);
            keys::MODEL_STAGE.set(plan, stage);
        };
        verdict_with(job, |steps| {
            steps.drain(21..47);
            steps.iter_mut().skip(21).for_each(|step| step.to.y = 9.0);
        })
    };
    assert_eq!(errors(&halved(FINISHING)), [("uncut", None)]);
    let limited = halved(keys::ModelStage { is_limited: true, ..FINISHING });
    assert_eq!((errors(&limited), findings(&limited, "unfinished")), (vec![], vec![(Severity::Warning, None)]));
}
