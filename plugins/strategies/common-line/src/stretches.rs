//! Merges a group's loops into one network, in which each stretch has one piece of material on either side.

use crate::Distances;
use crate::loops::Loops;
use crate::scrap::{Piece, Scrap};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::geometry::{Bounds, BoxIndex, Segment};
use kerfline_straight_edges::lines::to_the_right;
use std::collections::BTreeMap;

/// Corners within this many slacks of each other are one: they may miss along a line and across it.
const SAME_CORNER: f64 = 1.5;
/// The place where two kerfs run together is found to this share of the least web.
const PRECISION: f64 = 0.25;
/// A part's last cut may run on in another kerf for the holding length and this many millimetres.
const RUN_ON: f64 = 1.5;

/// One line or arc of the network.
#[derive(Clone)]
pub struct Stretch {
    pub path: Segment,
    pub nodes: [usize; 2],
    /// The parts whose edge it makes, numbered within the group. The first lies to its left. A bridge has none.
    pub parts: Vec<usize>,
    /// What lies beyond a stretch that is not shared: scrap, or a part whose kerf runs into this one.
    pub beyond: Option<Piece>,
}

#[derive(Default)]
pub struct Network {
    pub nodes: Vec<Point>,
    pub stretches: Vec<Stretch>,
    pub parts: usize,
}

pub fn of(group: &[usize], loops: &Loops, scrap: &Scrap, distances: Distances) -> Network {
    let (mut network, on_shared_lines) = split_at_shared_ends(group, loops, distances);
    merge_nodes(&mut network, &on_shared_lines, SAME_CORNER * distances.slack);
    merge_coincident(&mut network);
    for stretch in std::mem::take(&mut network.stretches) {
        match stretch.parts[..] {
            [part] => NeighbourFinder { group, loops, scrap, distances, own: group[part] }.add(stretch, &mut network),
            _ => network.stretches.push(stretch),
        }
    }
    network
}

/// Each loop by itself, and the nodes that lie on shared lines.
fn split_at_shared_ends(group: &[usize], loops: &Loops, distances: Distances) -> (Network, Vec<usize>) {
    let (mut network, mut on_shared_lines) = (Network { parts: group.len(), ..Network::default() }, Vec::new());
    for (part, &number) in group.iter().enumerate() {
        let (first, mut paths) = (network.nodes.len(), Vec::new());
        for path in loops.segments(number) {
            let (shared, length) = (loops.shared_on(path, number), path.length());
            let mut stops: Vec<f64> = shared.iter().flat_map(|it| [it.from, it.to]).collect();
            stops.retain(|&stop| stop > distances.slack && stop < length - distances.slack);
            stops.sort_by(f64::total_cmp);
            let shares: Vec<f64> =
                [0.0].into_iter().chain(stops.iter().map(|stop| stop / length)).chain([1.0]).collect();
            paths.extend(shares.windows(2).map(|pair| (path.between(pair[0], pair[1]), !shared.is_empty())));
        }
        for (index, &(path, is_shared)) in paths.iter().enumerate() {
            let nodes = [first + index, first + (index + 1) % paths.len()];
            on_shared_lines.extend(nodes.into_iter().filter(|_| is_shared));
            network.nodes.push(path.start);
            network.stretches.push(Stretch { path, nodes, parts: vec![part], beyond: None });
        }
    }
    on_shared_lines.sort_unstable();
    on_shared_lines.dedup();
    (network, on_shared_lines)
}

/// Makes one node, at their mean, of the `chosen` that lie within `reach` of each other.
fn merge_nodes(network: &mut Network, chosen: &[usize], reach: f64) {
    let points: Vec<Point> = chosen.iter().map(|&node| network.nodes[node]).collect();
    let index = BoxIndex::new(points.iter().map(|&point| Bounds::of([point])));
    let mut groups = DisjointSets::new(points.len());
    for (at, &point) in points.iter().enumerate() {
        let near = index.touching(Bounds::of([point]).grown(reach)).into_iter();
        near.filter(|&other| points[other].distance(point) <= reach).for_each(|other| _ = groups.join(at, other));
    }
    let mut merged: Vec<usize> = (0..network.nodes.len()).collect();
    for group in groups.into_groups() {
        let sum = group.iter().fold(Point::default(), |sum, &at| sum + points[at]);
        network.nodes[chosen[group[0]]] = sum / group.len() as f64;
        group.iter().for_each(|&at| merged[chosen[at]] = chosen[group[0]]);
    }
    for stretch in &mut network.stretches {
        stretch.nodes = stretch.nodes.map(|node| merged[node]);
        [stretch.path.start, stretch.path.end] = stretch.nodes.map(|node| network.nodes[node]);
    }
    network.stretches.retain(|stretch| stretch.nodes[0] != stretch.nodes[1]);
}

/// Makes one stretch of the lines of different parts that join the same two nodes.
fn merge_coincident(network: &mut Network) {
    let mut lines: BTreeMap<[usize; 2], usize> = BTreeMap::new();
    for stretch in std::mem::take(&mut network.stretches) {
        let ([a, b], next) = (stretch.nodes, network.stretches.len());
        let coincident = if stretch.path.is_line() { *lines.entry([a.min(b), a.max(b)]).or_insert(next) } else { next };
        match network.stretches.get_mut(coincident).filter(|coincident| !coincident.parts.contains(&stretch.parts[0])) {
            Some(coincident) => coincident.parts.push(stretch.parts[0]),
            None => network.stretches.push(stretch),
        }
    }
}

/// Finds what lies beyond the stretches of loop `own` that it does not share.
struct NeighbourFinder<'a> {
    group: &'a [usize],
    loops: &'a Loops,
    scrap: &'a Scrap,
    distances: Distances,
    own: usize,
}

/// Shares of a path's length, and the loop whose kerf runs into it there.
type Span = (f64, f64, Option<usize>);

impl NeighbourFinder<'_> {
    fn add(&self, stretch: Stretch, network: &mut Network) {
        let (path, web) = (stretch.path, self.distances.web);
        let mut spans = Vec::new();
        self.divide(&path, 0.0, 1.0, &mut spans);
        // Every inside corner of the network has a little of the other kerf in it, which is of no account. Nor is a short
        // notch between rounded corners: the cut runs on into it, as any loop does into its own start.
        let length = |span: &Span| (span.1 - span.0) * path.length();
        let opens_out = spans.len() == 2;
        let is_slight = |span: &Span, next: &Span| {
            let is_notch = next.2.is_none() && (opens_out || length(next) >= web);
            span.2.is_some() && length(span) <= if is_notch { self.distances.hold + RUN_ON } else { web }
        };
        if spans.len() > 1 && is_slight(&spans[0], &spans[1]) {
            spans.remove(0);
            spans[0].0 = 0.0;
        }
        if let [.., before, last] = &mut spans[..]
            && is_slight(last, before)
        {
            before.1 = 1.0;
            spans.pop();
        }
        let mut from = stretch.nodes[0];
        for (start, end, neighbour) in spans {
            let path = path.between(start, end);
            let to = if end == 1.0 { stretch.nodes[1] } else { network.nodes.len() };
            network.nodes.extend((end != 1.0).then_some(path.end));
            let beyond = match neighbour {
                Some(other) => self.group.binary_search(&other).ok().map(Piece::Part),
                None => self.scrap.near(to_the_right(&path, web / 2.0).midpoint(), web),
            };
            network.stretches.push(Stretch { path, nodes: [from, to], parts: stretch.parts.clone(), beyond });
            from = to;
        }
    }

    fn divide(&self, path: &Segment, from: f64, to: f64, spans: &mut Vec<Span>) {
        let (piece, web) = (path.between(from, to), self.distances.web);
        // This reaches back to the path itself, which a neighbour touches where a shared line forks.
        let (kerf_edge, reach) = (to_the_right(&piece, web / 2.0 - self.distances.slack), web / 2.0);
        let near = self.loops.others_near(&kerf_edge, self.own, reach);
        let near: Vec<_> = near.filter(|(_, other)| kerf_edge.closest_approach(other).0 < reach).collect();
        let all_along = |(_, other): &&(usize, &Segment)| {
            [kerf_edge.start, kerf_edge.midpoint(), kerf_edge.end]
                .into_iter()
                .all(|point| other.distance_to(point) < reach)
        };
        let neighbour = match near.iter().find(all_along) {
            None if !near.is_empty() && piece.length() > PRECISION * web => {
                self.divide(path, from, (from + to) / 2.0, spans);
                return self.divide(path, (from + to) / 2.0, to, spans);
            }
            found => found.or(near.first()).map(|&(owner, _)| owner),
        };
        match spans.last_mut().filter(|last| last.2 == neighbour) {
            Some(last) => last.1 = to,
            None => spans.push((from, to, neighbour)),
        }
    }
}
