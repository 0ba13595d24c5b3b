//! Trims stubs, and joins loose ends to each other or to the curve that they stop short of.

use crate::crossings::edge_index;
use crate::findings::{Findings, Fix};
use crate::graph::{Adjacency, Edge, Graph, HalfEdge};
use crate::repair::Limits;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Bounds, BoxIndex, Segment};

/// A line drawn out and back is a spike or a merged cusp up to this length, and a slit beyond it.
const LONGEST_SPIKE: f64 = 2.0;

/// Millimetres. A gap up to this may be a holding tab, and a wider one is a missing edge.
pub const WIDEST_TAB: f64 = 2.5;

/// The edges that leave loose ends.
pub fn loose_ends(graph: &Graph, adjacency: &Adjacency) -> Vec<HalfEdge> {
    (0..graph.nodes.count() as u32)
        .filter_map(|node| <[HalfEdge; 1]>::try_from(adjacency.at(node)).ok())
        .flatten()
        .collect()
}

/// Removes short lines that stick out of a junction, as where two edges overshoot their corner.
pub fn trim_stubs(graph: &mut Graph, limits: Limits, findings: &mut Findings) {
    let adjacency = Adjacency::new(graph, |_| true);
    for end in loose_ends(graph, &adjacency) {
        let walk = adjacency.follow(graph, end);
        let doubled = walk.iter().all(|&half| graph.edge(half).copies > 1);
        let length = graph.length(&walk);
        let attached = adjacency.at(graph.head(walk[walk.len() - 1])).len() > 2;
        if attached && (length <= limits.gap || (doubled && length <= LONGEST_SPIKE)) {
            findings.fixed(Fix::Stub, graph.edge(end).origin, graph.start(end), length);
            graph.remove(&walk);
        }
    }
    graph.edges.retain(|edge| edge.copies > 0);
}

/// The distance between two of `ends` and their places in it, nearest first, for the `wanted` pairs within `reach`.
pub fn close_pairs(
    graph: &Graph,
    ends: &[HalfEdge],
    reach: f64,
    wanted: impl Fn(HalfEdge, HalfEdge, f64) -> bool,
) -> Vec<(f64, usize, usize)> {
    /// More loose ends than this in one spot cannot be told apart anyway.
    const MOST_CANDIDATES: usize = 16;
    let index = BoxIndex::new(ends.iter().map(|&end| Bounds::of([graph.start(end)])));
    let mut pairs = Vec::new();
    for (this, &end) in ends.iter().enumerate() {
        let (point, enough) = (graph.start(end), pairs.len() + MOST_CANDIDATES);
        index.any(Bounds::of([point]).grown(reach), |that| {
            let width = point.distance(graph.start(ends[that]));
            if that > this && width <= reach && wanted(end, ends[that], width) {
                pairs.push((width, this, that));
            }
            pairs.len() >= enough
        });
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs
}

/// Returns whether anything changed; the changed edges are left unchecked.
pub fn join_ends(graph: &mut Graph, limits: Limits, findings: &mut Findings) -> bool {
    let adjacency = Adjacency::new(graph, |_| true);
    let ends = loose_ends(graph, &adjacency);
    let pairs = close_pairs(graph, &ends, limits.gap, |a, b, width| !is_line_fragment(graph, &adjacency, a, b, width));
    let mut joined = vec![false; ends.len()];
    for &(width, this, that) in &pairs {
        if !joined[this] && !joined[that] {
            (joined[this], joined[that]) = (true, true);
            findings.fixed(Fix::Gap, graph.edge(ends[this]).origin, graph.start(ends[this]), width);
            join(graph, ends[this], ends[that], width);
        }
    }
    !pairs.is_empty()
}

/// Whether `a` and `b` are the two ends of one short line, which encloses nothing.
fn is_line_fragment(graph: &Graph, adjacency: &Adjacency, a: HalfEdge, b: HalfEdge, width: f64) -> bool {
    let walk = adjacency.follow(graph, a);
    walk.last() == Some(&b.twin()) && graph.length(&walk) < 2.0 * width
}

/// Whether neither of two segments, which leave loose ends, has already passed the other's end.
pub fn face_each_other(a: Segment, b: Segment) -> bool {
    /// The cosine by which an end may point away, as at a sharp tip.
    const AWAY: f64 = 0.5;
    let across = (b.start - a.start).unit();
    a.tangent_at(0.0).dot(across) < AWAY && b.tangent_at(0.0).dot(-across) < AWAY
}

/// Where two curves, whose loose starts are `width` apart, would meet.
pub fn corner_between(first: Segment, second: Segment, width: f64) -> Option<Point> {
    /// A corner further than this many gaps from the ends is a spike that nobody drew.
    const FARTHEST_CORNER: f64 = 1.5;
    let reach = width * FARTHEST_CORNER;
    let within_reach = |corner: &Point| {
        [first, second].iter().all(|end| corner.distance(end.start) <= reach.min(corner.distance(end.end)))
    };
    extended(first, reach).intersections(&extended(second, reach)).find(within_reach)
}

/// Prefers the corner at which both curves would meet, since that bends neither.
fn join(graph: &mut Graph, a: HalfEdge, b: HalfEdge, width: f64) {
    let (first, second) = (graph.segment(a), graph.segment(b));
    let corner = corner_between(first, second, width);
    let across = second.start - first.start;
    let in_line = |end: Segment, towards: Point| {
        end.tangent_at(0.0).dot(towards) < 0.0 && end.tangent_at(0.0).cross(towards).abs() < graph.weld
    };
    let meeting = match corner {
        Some(corner) => corner,
        None if first.is_line() && in_line(first, across) => second.start,
        None if second.is_line() && in_line(second, -across) => first.start,
        None if first.tangent_at(0.0).dot(across) <= 0.0 && second.tangent_at(0.0).dot(across) >= 0.0 => {
            let ends = [graph.tail(a), graph.tail(b)];
            return graph.edges.push(Edge { ends, bulge: 0.0, checked: false, ..*graph.edge(a) });
        }
        // The ends have passed each other, so a bridge would double back.
        None if first.is_line() == second.is_line() => first.start.lerp(second.start, 0.5),
        None if first.is_line() => second.start,
        None => first.start,
    };
    let node = graph.nodes.at(meeting);
    move_tail(graph, a, node);
    move_tail(graph, b, node);
}

/// The same line or circle, starting `by` earlier.
fn extended(segment: Segment, by: f64) -> Segment {
    /// Keeps a lengthened arc within the half circle that intersections need.
    const MOST_SHARE: f64 = 0.45;
    let share = by / segment.length();
    if segment.is_line() { segment.between(-share, 1.0) } else { segment.between(-share.min(MOST_SHARE), MOST_SHARE) }
}

/// Moves the start of `half`. An arc still passes through its old midpoint, so it keeps its circle if it can.
fn move_tail(graph: &mut Graph, half: HalfEdge, node: u32) {
    let (old, start) = (graph.segment(half), graph.nodes.point(node));
    let side = half.index() % 2;
    let edge = &mut graph.edges[half.edge()];
    (edge.ends[side], edge.checked) = (node, false);
    if old.is_line() {
        return;
    }
    let (middle, direction) = (old.midpoint(), if side == 0 { 1.0 } else { -1.0 });
    let turn = (middle - start).angle_to(old.end - middle);
    // On an arc hardly longer than the gap, the old midpoint says nothing.
    if start.distance(old.start) < old.length() / 4.0 {
        edge.bulge = (turn / 2.0).tan() * direction;
    }
    if edge.bulge.abs() > 1.0 {
        let whole = *edge;
        let middle = graph.nodes.at(graph.shape(&whole).midpoint());
        let bulge = (whole.bulge.atan() / 2.0).tan();
        // The far end may still be loose, and its `HalfEdge` must go on naming it.
        let (mut far, mut near) = (Edge { bulge, ..whole }, Edge { bulge, ..whole });
        (far.ends[side], near.ends[1 - side]) = (middle, middle);
        graph.edges[half.edge()] = far;
        graph.edges.push(near);
    }
}

/// Carries loose ends on to a curve that they stop just short of. Returns whether anything changed.
pub fn reach_edges(graph: &mut Graph, limits: Limits, findings: &mut Findings) -> bool {
    let adjacency = Adjacency::new(graph, |_| true);
    let ends = loose_ends(graph, &adjacency);
    if ends.is_empty() {
        return false;
    }
    let index = edge_index(graph);
    let mut moves = Vec::new();
    for end in ends {
        let segment = graph.segment(end);
        let ahead = Segment::line(segment.start, segment.start - segment.tangent_at(0.0) * limits.gap);
        let targets = index.touching(ahead.bounds().grown(limits.gap)).into_iter().filter(|&edge| edge != end.edge());
        let hits = targets.flat_map(|edge| {
            let target = graph.shape(&graph.edges[edge]);
            let corners =
                [target.start, target.end].into_iter().zip(graph.edges[edge].ends).filter(|&(corner, node)| {
                    let way = corner - segment.start;
                    adjacency.at(node).len() > 1 && way.length() <= limits.gap && way.dot(ahead.end - ahead.start) > 0.0
                });
            corners.map(|(corner, _)| corner).chain(ahead.intersections(&target)).collect::<Vec<_>>()
        });
        let nearest = hits.min_by(|a, b| a.distance(segment.start).total_cmp(&b.distance(segment.start)));
        moves
            .extend(nearest.filter(|_| graph.length(&adjacency.follow(graph, end)) > limits.gap).map(|hit| (end, hit)));
    }
    for &(end, hit) in &moves {
        findings.fixed(Fix::Gap, graph.edge(end).origin, hit, hit.distance(graph.start(end)));
        let node = graph.nodes.at(hit);
        move_tail(graph, end, node);
    }
    !moves.is_empty()
}
