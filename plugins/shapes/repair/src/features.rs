//! Chains the curves that are marked, drilled, pocketed or suppressed.

use crate::findings::{Findings, Fix};
use crate::graph::{Adjacency, Graph};
use crate::nesting::Nesting;
use crate::nodes::Nodes;
use crate::pieces::{Overlaps, Piece, Sorted};
use crate::repair::Limits;
use crate::{gaps, open, tidy};
use kerfline_sdk::geometry::{PolylineExt, circle};
use kerfline_sdk::{Contour, Layer, Operation, Point};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Features {
    pub marks: Vec<Contour>,
    /// Exact circles, and points.
    pub drills: Vec<Contour>,
    pub pockets: Vec<Piece>,
    pub suppressed: Vec<Contour>,
    /// The edges of fills. They serve as evidence here, and go to the parts as artwork.
    pub fills: Vec<Contour>,
}

impl Features {
    /// `curves` lie on layers that are not cut.
    pub fn chain(curves: Vec<Contour>, layers: &[Layer], limits: Limits, findings: &mut Findings) -> Self {
        // A layer's colours belong together, unless they are worked differently.
        let mut groups: BTreeMap<_, Vec<Contour>> = BTreeMap::new();
        for curve in curves {
            let Layer { name, operation, depth, tool, .. } = &layers[curve.origin.layer as usize];
            groups.entry((*operation, name, depth.map(f64::to_bits), *tool)).or_default().push(curve);
        }
        let mut features = Self::default();
        for ((operation, ..), curves) in groups {
            match operation {
                Operation::Mark => features.marks.extend(chained(curves, limits, findings)),
                Operation::Drill => features.drills.extend(drills(curves, limits, findings)),
                Operation::Pocket => features.pockets.extend(pockets(&curves, limits, findings)),
                Operation::Suppress | Operation::Cut => features.suppressed.extend(chained(curves, limits, findings)),
            }
        }
        features
    }
}

fn graph_of(curves: &[Contour], limits: Limits, findings: &mut Findings) -> Graph {
    let mut graph = Graph::new(limits.weld);
    curves.iter().for_each(|curve| graph.add(&curve.path, curve.origin, findings));
    graph
}

/// Joins curves end to end. They may cross freely, and points stay as they are.
pub fn chained(curves: Vec<Contour>, limits: Limits, findings: &mut Findings) -> Vec<Contour> {
    let (mut whole, lines): (Vec<_>, Vec<_>) = curves.into_iter().partition(|curve| curve.path.vertices.len() == 1);
    let mut graph = graph_of(&lines, limits, findings);
    graph.merge_duplicates(findings);
    if gaps::join_ends(&mut graph, limits, findings) {
        graph.merge_duplicates(findings);
    }
    whole.extend(Adjacency::new(&graph, |_| true).chains(&graph).iter().map(|walk| graph.contour(walk)));
    whole
}

fn drills(curves: Vec<Contour>, limits: Limits, findings: &mut Findings) -> Vec<Contour> {
    /// A polygon or a spline that stands for a circle strays from it by less than this share of the radius.
    const OUT_OF_ROUND: f64 = 0.05;
    let (mut loops, open): (Vec<_>, Vec<_>) = curves.into_iter().partition(|curve| curve.path.closed);
    loops.extend(chained(open, limits, findings));
    let (mut centres, mut known, mut holes) = (Nodes::new(limits.weld), BTreeSet::new(), Vec::new());
    for Contour { path, origin } in loops {
        let bounds = path.bounds();
        let (centre, radius) = (bounds.centre(), bounds.size().x.max(bounds.size().y) / 2.0);
        let on_circle = |point: Point| (point.distance(centre) - radius).abs() <= OUT_OF_ROUND * radius;
        let is_round = path.closed && path.segments().all(|each| on_circle(each.start) && on_circle(each.midpoint()));
        if !is_round && path.vertices.len() > 1 {
            findings.fixed(Fix::NotRound, origin, centre, path.length());
        } else if !known.insert((centres.at(centre), (radius / limits.weld).round() as u64)) {
            findings.fixed(Fix::Duplicate, origin, centre, 0.0);
        } else {
            holes.push(Contour { path: if radius > 0.0 { circle(centre, radius) } else { path }, origin });
        }
    }
    holes
}

/// Pockets are sorted from their islands as parts are from their holes, but those that overlap are one pocket.
fn pockets(curves: &[Contour], limits: Limits, findings: &mut Findings) -> Vec<Piece> {
    let mut graph = graph_of(curves, limits, findings);
    let Some(faces) = tidy::arrange(&mut graph, limits, findings, &|_| {}) else { return Vec::new() };
    let mut sorted = Sorted::new(&faces, Nesting::new(&graph, &faces));
    sorted.sort(&graph, &faces, &BTreeMap::new(), Overlaps::Expected, limits, findings);
    open::refuse_all(&graph, &faces, &sorted, limits, findings);
    sorted.pieces
}
