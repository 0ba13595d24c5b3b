//! Tests of rapids round and over freed parts, and of chains.

use crate::testing::*;
use kerfline_sdk::geometry::{PolylineExt, Segment, circle};
use kerfline_sdk::*;

fn nest(process: Process) -> Bench {
    let part = plate(60.0, 40.0, vec![circle(at(30.0, 20.0), 4.0)]);
    Bench::new(process, 1.0, grid(&part, 4, 3, at(68.0, 48.0)))
}

/// An order that keeps crossing the sheet.
fn criss_cross(process: Process) -> Bench {
    nest(process).set("parts", [6, 7, 1, 12, 4, 9, 5, 8, 2, 11].map(f64::from).to_vec())
}

/// How many legs of rapids pass over a freed part below `height`.
fn crossings(bench: &Bench, cuts: &[Cut], height: f64) -> usize {
    let (shapes, mut count) = (bench.shapes(), 0);
    for index in 1..cuts.len() {
        let freed = cuts[..index].iter().filter(|cut| cut.kind == CutKind::Outline).flat_map(|cut| &cut.placements);
        let waypoints: Vec<Point3> =
            [&[cuts[index - 1].end()], &cuts[index].approach[..], &[cuts[index].start]].concat();
        for leg in waypoints.windows(2).filter(|leg| leg[0].z.min(leg[1].z) < height) {
            let over = |point| freed.clone().any(|&part| shapes[part as usize][0].contains(point));
            count += usize::from(samples(Segment::line(leg[0].xy(), leg[1].xy())).any(over));
        }
    }
    count
}

#[test]
fn rapids_go_round_freed_parts() {
    let bench = criss_cross(Process::Laser);
    assert!(crossings(&bench, &bench.run("order leads links"), f64::MAX) > 5);
    let bench = bench.set("freed_parts", "avoid");
    assert_eq!(crossings(&bench, &bench.run("order leads links"), f64::MAX), 0);
    assert!(bench.host.codes().is_empty());
}

#[test]
fn rapids_lift_over_freed_parts_but_not_over_tabbed_ones() {
    let bench = criss_cross(Process::Plasma).set("freed_parts", "lift").set("lift_height", 40.0);
    let cuts = bench.run("order leads links");
    assert!(crossings(&bench, &cuts, 40.0) == 0 && crossings(&bench, &cuts, 41.0) > 5);
    assert!(bench.set("count", 2).run("order leads tabs links").iter().all(|cut| cut.approach.is_empty()));
}

#[test]
fn with_no_way_round_a_torch_lifts_and_a_laser_warns() {
    let cramped = |process| criss_cross(process).set("freed_parts", "avoid").set("clearance", 30.0);
    let torch = cramped(Process::Plasma);
    assert_eq!(crossings(&torch, &torch.run("order leads links"), 35.0), 0);
    let laser = cramped(Process::Laser);
    laser.run("order leads links");
    assert_eq!(laser.host.codes(), ["rapid-over-freed-part"]);
}

#[test]
fn a_chain_saves_pierces_and_crosses_no_kerf() {
    let bench = nest(Process::Plasma).set("chain", 150.0);
    let cuts = bench.run("order leads links");
    let chains: Vec<&Cut> = cuts.iter().filter(|cut| cut.kind == CutKind::Outline).collect();
    assert!(chains.len() <= 3, "{} chains", chains.len());
    assert_eq!(chains.iter().map(|chain| (chain.placements.len() + chain.after.len()) / 2).sum::<usize>(), 12);
    let all = |role| cuts.iter().flat_map(|cut| with_role(cut, role)).collect::<Vec<_>>();
    for link in all(Role::Link) {
        let inner = link.between(0.01, 0.99);
        let others = [Role::Cut, Role::LeadIn, Role::LeadOut, Role::Link].map(all).concat();
        assert!(others.iter().all(|other| *other == link || inner.intersections(other).next().is_none()));
    }
    let short = bench.set("chain_parts", 2).run("order leads links");
    assert!(short.iter().all(|cut| cut.placements.len() <= 2));
}

#[test]
fn a_part_in_a_hole_is_not_chained_to_the_part_round_it() {
    let ring = plate(100.0, 100.0, vec![circle(at(50.0, 50.0), 40.0)]);
    let parts = vec![(ring, at(10.0, 10.0)), (plate(20.0, 20.0, vec![]), at(50.0, 50.0))];
    assert_eq!(Bench::new(Process::Plasma, 1.0, parts).set("chain", 500.0).run("order leads links").len(), 3);
}

#[test]
fn no_stage_may_move_linked_cuts() {
    let bench = nest(Process::Plasma).set("freed_parts", "avoid").set("count", 2);
    for stages in ["links order", "links leads", "links tabs"] {
        assert_eq!(bench.optimise(bench.contours(), stages).unwrap_err().code, "stage-order");
    }
}
