//! The job, and not the plan, says what feed, power and delay are right.

use super::*;

fn outline() -> Polyline {
    around(&square(10.0, 10.0, 50.0), 0.5)
}

/// A program that follows its plan at this feed, where the tool's is 2000.
fn planned_at(feed: f64) -> Bench {
    let bench = Bench::new(Process::Laser, 1.0).part(square(10.0, 10.0, 50.0), vec![]).with(|it| it.state.feed = feed);
    bench.cut(&outline()).planned(CutKind::Outline, Role::Cut, &outline(), 0.0).with(|it| {
        it.plan.cuts[0].power = 1.0;
        it.plan.cuts[0].moves.iter_mut().for_each(|step| step.feed = feed);
    })
}

#[test]
fn a_planned_feed_must_follow_from_the_job() {
    planned_at(2000.0).finds(&[]);
    planned_at(600.0).finds(&["feed-trimmed"]);
    planned_at(100.0).finds(&["wrong-feed"]);
    planned_at(20_000.0).finds(&["uncut-edge", "wrong-feed"]);
    planned_at(100.0).with(|it| keys::STAGE_FEEDS.set(&mut it.setup, vec![100.0])).finds(&[]);
    planned_at(100.0).with(|it| keys::STAGE_FEED_SHARES.set(&mut it.setup, vec![0.1, 0.5])).finds(&[]);
}

#[test]
fn a_delay_that_the_plan_drops_is_an_error_and_one_that_the_post_drops_a_warning() {
    let bench = Bench::new(Process::Plasma, 1.0).part(square(10.0, 10.0, 50.0), vec![]).cut(&outline());
    let mut bench = bench.planned(CutKind::Outline, Role::Cut, &outline(), 0.0);
    bench.motion.steps.retain(|step| step.kind != StepKind::Dwell);
    assert!(bench.finds(&["wrong-pierce-delay"]).is_error());
    assert!(!bench.with(|it| it.plan.cuts[0].pierce_delay = 0.4).finds(&["pierce-delay-omitted"]).is_error());
}

#[test]
fn a_line_is_cut_no_more_often_than_the_job_asks() {
    let hole = kerfline_geometry::circle(at(35.0, 35.0), 9.5);
    let plate = Bench::new(Process::Laser, 1.0)
        .part(square(10.0, 10.0, 50.0), vec![kerfline_geometry::circle(at(35.0, 35.0), 10.0)]);
    let plate = plate.planned(CutKind::Hole, Role::Cut, &hole, 0.0);
    for (laps, codes) in [(1, &[][..]), (2, &["passes-trimmed"]), (3, &["wrong-passes"])] {
        plate.clone().passes(&hole, &vec![0.0; laps]).cut(&outline()).finds(codes);
    }
}
