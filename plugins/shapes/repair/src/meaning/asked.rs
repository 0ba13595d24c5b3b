//! Readings that the job asks for, of curves that share their layer with cuts and so can have no rule.

use crate::attempt::{Attempt, Terms};
use crate::findings::Fix;
use crate::sketch::{Reason, Sketch};
use kerfline_evidence::Purpose;
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, SegmentIndex};
use kerfline_sdk::{Contour, Point};
use std::collections::BTreeSet;

fn purpose_of(choice: &str) -> Option<Purpose> {
    match choice {
        "mark" => Some(Purpose::Mark),
        "ignore" => Some(Purpose::LeftOut),
        _ => None,
    }
}

fn take(sketch: &mut Sketch, purpose: Purpose, why: &str, is_chosen: impl Fn(&Contour) -> bool) -> bool {
    let is_free = |curve: &Contour| sketch.is_cut(curve.origin.layer) && is_chosen(curve);
    let chosen: BTreeSet<usize> = (0..sketch.curves.len()).filter(|&it| is_free(&sketch.curves[it])).collect();
    for layer in sketch.set_apart(|curve, _| chosen.contains(&curve)) {
        sketch.take(layer, purpose, Reason::asked(why));
    }
    !chosen.is_empty()
}

/// The outer of two circles round one hole.
pub fn counterbores(sketch: &mut Sketch, attempt: &Attempt, terms: Terms) -> bool {
    let Some(purpose) = purpose_of(&terms.options.counterbores) else { return false };
    let bores = BoxIndex::new(attempt.findings.counterbores.iter().map(|&centre| Bounds::of([centre])));
    let is_outer = |hole: &&Contour| {
        let centre = hole.path.as_circle(terms.limits.sliver).map(|circle| Bounds::of([circle.0]));
        centre.is_some_and(|centre| bores.any(centre.grown(terms.limits.sliver), |_| true))
    };
    let outer = attempt.pieces.iter().flat_map(|piece| &piece.holes).filter(is_outer);
    let edges = SegmentIndex::new(outer.flat_map(|hole| hole.path.segments()));
    let is_on = |point: Point| edges.nearest(point).is_some_and(|it| it.distance <= terms.limits.sliver);
    attempt.findings.made(Fix::Counterbore)
        && take(sketch, purpose, "the job says so of counterbores", |curve| {
            curve.path.segments().all(|segment| is_on(segment.midpoint()))
        })
}

/// Straight lines that no other curve carries on, where one of them would cut a part apart.
pub fn guide_lines(sketch: &mut Sketch, attempt: &Attempt, terms: Terms) -> bool {
    let purpose = purpose_of(&terms.options.open_lines).filter(|_| attempt.findings.refuses("line-through-part"));
    let Some(purpose) = purpose else { return false };
    let ends_of = |curve: &Contour| {
        let vertices = &curve.path.vertices;
        [0, vertices.len() - 1].map(|end| Bounds::of([vertices[end].point]))
    };
    let ends: Vec<Bounds> = sketch.cut_curves().filter(|curve| !curve.path.closed).flat_map(ends_of).collect();
    let ends = BoxIndex::new(ends.into_iter());
    take(sketch, purpose, "the job says so of open lines", |curve| {
        let is_loose = |end: &Bounds| ends.touching(end.grown(terms.limits.gap)).len() == 1;
        let is_straight = curve.path.segment_count() == 1 && curve.path.segment(0).is_line();
        is_straight && ends_of(curve).iter().all(is_loose)
    })
}
