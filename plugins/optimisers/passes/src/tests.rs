//! Tests of passes and tool changes by their properties, measured by slow, plain means.

use crate::{Passes, ToolChanges};
use kerfline_sdk::geometry::{PolylineExt, Segment, circle, moves_along, polygon, rectangle};
use kerfline_sdk::testing::{TestHost, flat_part, setup, sheet_with};
use kerfline_sdk::*;

fn at(x: f64, y: f64) -> Point {
    Point::new(x, y)
}

/// Runs on a router whose main cutter is 6 mm wide and steps down by 2 mm, and which has three more tools.
fn optimised<O: PathOptimiser>(cuts: Vec<Cut>, options: &[Attribute]) -> Vec<Cut> {
    let mut setup = setup(Process::Mill, 6.0);
    (setup.thickness, setup.tools[0].step_down) = (Some(10.0), Some(2.0));
    let others = [(ToolShape::Flat, 3.0), (ToolShape::Drill, 4.0), (ToolShape::Vee, 6.0)]
        .map(|(shape, diameter)| Tool { shape, diameter, ..setup.tools[0].clone() });
    setup.tools.extend(others);
    let plate = flat_part(rectangle(at(0.0, 0.0), at(300.0, 300.0)), vec![]);
    let (sheet, host) = (sheet_with(at(500.0, 500.0), vec![(plate, at(0.0, 0.0))]), TestHost::new(setup));
    let path = Toolpath { cuts, attributes: Vec::new() };
    O::optimise(&sheet, path, Options::read(options).unwrap(), host.context()).unwrap().cuts
}

fn level_cut(path: &Polyline, z: f64) -> Cut {
    let moves = moves_along(path, z, Role::Cut, 2000.0).collect();
    Cut { start: path.vertices[0].point.with_z(z), moves, free_start: path.closed, ..Cut::default() }
}

fn open(points: &[(f64, f64)]) -> Polyline {
    Polyline { closed: false, ..polygon(points.iter().map(|&(x, y)| at(x, y))) }
}

/// No move sinks faster than the plunge feed into uncut material, or takes more than a step; rapids stay above the top.
#[track_caller]
fn assert_gentle(cut: &Cut, steepest_deg: f64) {
    let mut earlier: Vec<(Segment, f64, f64)> = Vec::new();
    for (from, step) in cut.steps() {
        let (path, drop) = (Segment::of_move(from, step.to, step.shape), from.z - step.to.z);
        let floor_at = |point: Point| {
            let over = earlier.iter().filter(|it| it.0.distance_to(point) < 1e-5 && it.0.length() > 0.0);
            over.map(|(path, from, to)| from + (to - from) * path.share_of(point)).fold(0.0, f64::min)
        };
        if step.role == Role::Rapid {
            assert!(step.to.z > 0.0 && (path.length() == 0.0 || (from.z, step.to.z) == (10.0, 10.0)));
        } else if step.to.z < floor_at(step.to.xy()) - 1e-6 {
            assert!(floor_at(path.midpoint()) - (from.z + step.to.z) / 2.0 < 2.0 + 1e-6, "{from:?} {step:?}");
            assert!(step.feed * drop / drop.hypot(path.length()) < 500.0 + 1e-6);
            assert!(drop.atan2(path.length()).to_degrees() < steepest_deg + 0.1, "{from:?} {step:?}");
        }
        earlier.push((path, from.z, step.to.z));
    }
}

#[test]
fn every_path_ramps_down_and_is_cut_all_along_its_bottom() {
    let bent = open(&[(0.0, 0.0), (3.0, 0.0), (3.0, 50.0)]);
    let paths =
        [rectangle(at(0.0, 0.0), at(50.0, 30.0)), circle(at(0.0, 0.0), 1.0), open(&[(0.0, 0.0), (2.0, 0.0)]), bent];
    for (path, kind) in paths.iter().flat_map(|path| [CutKind::Slit, CutKind::Shared].map(|kind| (path, kind))) {
        let cut = optimised::<Passes>(vec![Cut { kind, reversible: true, ..level_cut(path, -7.0) }], &[]).remove(0);
        assert_gentle(&cut, 10.0);
        let at_bottom = cut.steps().filter(|(from, step)| from.z == -7.0 && step.to.z == -7.0);
        let length: f64 = at_bottom.map(|(from, step)| Segment::of_move(from, step.to, step.shape).length()).sum();
        assert!((length - path.length()).abs() < 1e-6 && cut.start.z == 0.0);
        let lifts = cut.moves.iter().any(|step| step.role == Role::Rapid);
        assert_eq!(lifts, !path.closed && kind == CutKind::Shared);
        assert_eq!(optimised::<Passes>(vec![cut.clone()], &[]), [cut], "a second `passes` changes nothing");
    }
}

#[test]
fn no_pass_cuts_into_a_tab_even_on_the_ramp() {
    for (start, entry) in [(2.0, "ramp"), (8.0, "ramp"), (30.0, "ramp"), (8.0, "plunge")] {
        let mut cut = level_cut(&rectangle(at(0.0, 0.0), at(50.0, 30.0)), -10.0);
        let to = |x: f64, z: f64, role| Move { to: at(x, 0.0).with_z(z), role, feed: 2000.0, ..Move::default() };
        let tab = [(start, -5.0), (start + 12.0, -5.0), (start + 12.0, -10.0)].map(|(x, z)| to(x, z, Role::Tab));
        cut.moves.splice(0..0, [to(start, -10.0, Role::Cut)].into_iter().chain(tab));
        let cut = optimised::<Passes>(vec![cut], &[Attribute::new("entry", entry)]).remove(0);
        assert_gentle(&cut, 90.0);
        for (from, step) in cut.steps() {
            let middle = from.xy().lerp(step.to.xy(), 0.5);
            assert!(middle.y > 0.0 || (middle.x - start - 6.0).abs() > 5.999 || from.z.min(step.to.z) >= -5.0);
        }
        assert_eq!(cut.moves.iter().filter(|step| step.role == Role::Tab).count(), 3);
    }
}

#[test]
fn each_tool_is_fitted_once_unless_a_mark_waits_for_a_floor() {
    use CutKind::{Drill, Mark, Outline, Pocket};
    let tools = |mark_depth: f64| {
        let work = [(Drill, 1), (Drill, 2), (Drill, 0), (Pocket, 1), (Pocket, 0), (Mark, 3), (Outline, 0)];
        let cut = |(phase, (kind, tool)): (u32, (CutKind, u32))| {
            let template = level_cut(&circle(at(0.0, 0.0), 9.0), if kind == Mark { -mark_depth } else { -4.0 });
            let after = if kind == Outline { vec![5] } else { Vec::new() };
            Cut { kind, tool, phase, after, placements: vec![0], ..template }
        };
        let cuts = optimised::<ToolChanges>((0..).zip(work).map(cut).collect(), &[]);
        assert_eq!((cuts[6].kind, cuts[cuts[6].after[0] as usize].kind), (Outline, Mark));
        cuts.iter().map(|cut| cut.tool).collect::<Vec<_>>()
    };
    assert_eq!(tools(0.5), [2, 1, 1, 3, 0, 0, 0]);
    assert_eq!(tools(4.5), [2, 1, 1, 0, 0, 3, 0]);
}
