//! Tells gaps that hold a part in its sheet from slips of the pen, and closes the contour across both.

use crate::attempt::{Attempt, Terms};
use crate::findings::{Findings, Fix};
use crate::gaps::{WIDEST_TAB, close_pairs, corner_between, face_each_other, join_ends, trim_stubs};
use crate::graph::{Adjacency, Graph, HalfEdge};
use crate::sketch::Sketch;
use kerfline_evidence::Fact;
use kerfline_sdk::geometry::{PolylineExt, Segment, SegmentIndex, polygon, stretches};
use kerfline_sdk::{Contour, Flat, Layer, Operation, Origin, Point, Polyline};
use std::collections::BTreeSet;

/// A gap up to this many millimetres is a slip, unless the drawing has as many such gaps as a kit.
const WIDEST_SLIP: f64 = 0.5;
/// So many gaps are there on purpose.
const FEWEST_IN_KIT: usize = 3;
/// A contour's gaps make up less than this share of its length. Lines with more are a perforation.
const MOST_OPEN: f64 = 0.1;
/// A gap's own ends lie further from its middle than this share of its width.
const CLEAR_SHARE: f64 = 0.4;

#[derive(Default)]
pub struct Gaps {
    /// The stretches that close contours, each with whether it may stay uncut.
    bridges: Vec<(Contour, bool)>,
    /// How many gaps look like tabs, whether or not they are in a simple contour.
    count: usize,
}

/// Closes each contour that only lacks such gaps, with curves that are added to `sketch`.
pub fn bridge(sketch: &mut Sketch, terms: Terms) -> Gaps {
    let (limits, mut unheard) = (terms.limits, Findings::new("", Vec::new()));
    let mut graph = Graph::new(limits.weld);
    let solid = sketch.cut_curves().filter(|curve| !sketch.has(curve.origin.layer, Fact::Dashes));
    solid.for_each(|curve| graph.add(&curve.path, curve.origin, &mut unheard));
    graph.merge_duplicates(&mut unheard);
    trim_stubs(&mut graph, limits, &mut unheard);
    join_ends(&mut graph, limits, &mut unheard);
    graph.merge_duplicates(&mut unheard);
    let adjacency = Adjacency::new(&graph, |_| true);
    let mut lines = adjacency.chains(&graph);
    lines.retain(|walk| graph.tail(walk[0]) != graph.head(walk[walk.len() - 1]));
    // Line `n` has the ends `2n` and `2n + 1`.
    let ends: Vec<HalfEdge> = lines.iter().flat_map(|walk| [walk[0], walk[walk.len() - 1].twin()]).collect();
    let is_loose = |end: HalfEdge| adjacency.at(graph.tail(end)).len() == 1;
    let mut partners: Vec<Option<usize>> = vec![None; ends.len()];
    let mut gaps = Gaps::default();
    for (width, a, b) in close_pairs(&graph, &ends, WIDEST_TAB, |a, b, _| is_loose(a) && is_loose(b)) {
        if partners[a].is_none() && partners[b].is_none() {
            (partners[a], partners[b]) = (Some(b), Some(a));
            let is_edge = |end: usize| lines[end / 2].len() > 1 && width < MOST_OPEN * graph.length(&lines[end / 2]);
            if (is_edge(a) || is_edge(b)) && face_each_other(graph.segment(ends[a]), graph.segment(ends[b])) {
                gaps.count += 1;
                // Such a line is in no simple contour, but its gap is one all the same.
                if !is_loose(ends[a ^ 1]) || !is_loose(ends[b ^ 1]) {
                    gaps.bridges.push(closing(&graph, ends[a], ends[b]));
                }
            }
        }
    }
    let mut seen = vec![false; lines.len()];
    for first in (0..ends.len()).step_by(2) {
        let (mut run, mut next) = (Vec::new(), Some(first));
        while let Some(entry) = next.filter(|entry| !std::mem::replace(&mut seen[entry / 2], true)) {
            run.push(entry);
            next = partners[entry ^ 1];
        }
        if next != Some(first) || run.is_empty() {
            continue;
        }
        let across = |(&from, &to): (&usize, &usize)| closing(&graph, ends[from ^ 1], ends[to]);
        let closings: Vec<(Contour, bool)> = run.iter().zip(run.iter().cycle().skip(1)).map(across).collect();
        let line = |&entry: &usize| {
            let path = graph.contour(&lines[entry / 2]).path;
            if entry % 2 == 0 { path } else { path.reversed() }
        };
        let pieces: Vec<Polyline> =
            run.iter().map(line).zip(&closings).flat_map(|(line, gap)| [line, gap.0.path.clone()]).collect();
        let contour = Polyline::from_segments(pieces.iter().flat_map(Polyline::segments), true);
        let widths = || closings.iter().map(|gap| gap.0.path.length());
        // Two slits side by side, or a narrow tongue, enclose no more than their gap is wide.
        let is_wide =
            2.0 * contour.area().abs() / contour.length() > 1.5 * widths().fold(0.0, f64::max).min(WIDEST_TAB / 2.0);
        if is_wide && widths().sum::<f64>() < MOST_OPEN * contour.length() {
            gaps.bridges.extend(closings);
        }
    }
    let drawn = SegmentIndex::new(graph.edges.iter().map(|edge| graph.shape(edge)));
    for (gap, stays) in &mut gaps.bridges {
        // Another line may run through the gap, which then holds nothing.
        let (length, reach) = (gap.path.length(), (terms.setup.kerf() / 2.0 + terms.setup.tolerance));
        let middle = stretches(&gap.path, &[(length / 2.0, length)]).pop().map(|half| half.vertices[0].point);
        let nearest = middle.and_then(|middle| drawn.nearest(middle));
        *stays &= nearest.is_none_or(|it| it.distance > reach.min(CLEAR_SHARE * width_of(gap)));
        *stays &= terms.options.tabs == "keep";
    }
    sketch.curves.extend(gaps.bridges.iter().map(|(gap, _)| gap.clone()));
    gaps
}

fn width_of(gap: &Contour) -> f64 {
    gap.path.vertices[0].point.distance(gap.path.vertices[gap.path.vertices.len() - 1].point)
}

/// The way from one loose end to another: on along the same circle, round their corner, or straight. The flag is false
/// for ends that have passed each other, and so leave no gap.
fn closing(graph: &Graph, from: HalfEdge, to: HalfEdge) -> (Contour, bool) {
    /// The cosine above which an arc joins a curve smoothly.
    const SMOOTH: f64 = 0.9995;
    let (a, b) = (graph.segment(from), graph.segment(to));
    let (arc, is_gap) = (Segment::tangent_arc(a.start, -a.tangent_at(0.0), b.start), face_each_other(a, b));
    // Ends in one line meet anywhere along it, also behind one of them.
    let is_ahead = |corner: &Point| [a, b].iter().all(|end| end.tangent_at(0.0).dot(*corner - end.start) < 0.0);
    let corner = corner_between(a, b, a.start.distance(b.start)).filter(|corner| is_gap && is_ahead(corner));
    let path = match corner {
        _ if is_gap && !a.is_line() && !b.is_line() && arc.tangent_at(1.0).dot(b.tangent_at(0.0)) > SMOOTH => {
            Polyline::from_segments([arc], false)
        }
        _ => {
            let corners = polygon([a.start].into_iter().chain(corner).chain([b.start]));
            Polyline::from_segments(Polyline { closed: false, ..corners }.segments(), false)
        }
    };
    (Contour { path, origin: graph.edge(from).origin }, is_gap)
}

impl Gaps {
    pub fn is_kit(&self) -> bool {
        self.count >= FEWEST_IN_KIT
    }

    /// Gives each tab to the parts whose edges it lies on. In a layout that `is_followed`, even a narrow gap stays.
    pub fn hand_out(&self, attempt: &mut Attempt, is_followed: bool, terms: Terms) {
        if self.bridges.is_empty() || attempt.findings.has_errors() {
            return;
        }
        let Attempt { pieces, layers, findings, .. } = attempt;
        let edges = || pieces.iter().enumerate().flat_map(|(at, it)| it.edges().map(move |edge| (at, edge)));
        let (owners, index): (Vec<usize>, _) =
            (edges().map(|it| it.0).collect(), SegmentIndex::new(edges().map(|it| it.1)));
        let layer = layers.len() as u32;
        layers.push(Layer { name: Flat::TAB_LAYER.into(), operation: Operation::Suppress, ..Layer::default() });
        let keeps_slips = is_followed || self.bridges.len() >= FEWEST_IN_KIT;
        for (gap, may_stay) in &self.bridges {
            let stays = *may_stay && (keeps_slips || width_of(gap) > WIDEST_SLIP);
            let middle = gap.path.segment(0).midpoint();
            let mut holders = index.boxes().touching(gap.path.bounds().grown(terms.limits.gap));
            holders.retain(|&edge| stays && index.segments()[edge].distance_to(middle) <= terms.limits.sliver);
            let holders: BTreeSet<usize> = holders.into_iter().map(|edge| owners[edge]).collect();
            findings.fixed(if holders.is_empty() { Fix::Slip } else { Fix::Tab }, gap.origin, middle, width_of(gap));
            for piece in holders {
                pieces[piece].features.push(Contour { origin: Origin { layer, ..gap.origin }, ..gap.clone() });
            }
        }
    }
}
