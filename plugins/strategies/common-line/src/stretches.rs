//! Merges a crowd's loops into one net, in which each stretch has one piece of material on either side.

use crate::Sizes;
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

/// One line or arc of the net.
#[derive(Clone)]
pub struct Stretch {
    pub path: Segment,
    pub nodes: [usize; 2],
    /// The parts whose edge it makes, numbered within the crowd. The first lies to its left. A bridge has none.
    pub parts: Vec<usize>,
    /// What lies beyond a stretch that is not shared: scrap, or a part whose kerf runs into this one.
    pub beyond: Option<Piece>,
}

#[derive(Default)]
pub struct Net {
    pub nodes: Vec<Point>,
    pub stretches: Vec<Stretch>,
    pub parts: usize,
}

pub fn of(crowd: &[usize], loops: &Loops, scrap: &Scrap, sizes: Sizes) -> Net {
    let (mut net, on_shared_lines) = split_at_shared_ends(crowd, loops, sizes);
    merge_nodes(&mut net, &on_shared_lines, SAME_CORNER * sizes.slack);
    merge_twins(&mut net);
    for stretch in std::mem::take(&mut net.stretches) {
        match stretch.parts[..] {
            [part] => Border { crowd, loops, scrap, sizes, own: crowd[part] }.add(stretch, &mut net),
            _ => net.stretches.push(stretch),
        }
    }
    net
}

/// Each loop by itself, and the nodes that lie on shared lines.
fn split_at_shared_ends(crowd: &[usize], loops: &Loops, sizes: Sizes) -> (Net, Vec<usize>) {
    let (mut net, mut on_shared_lines) = (Net { parts: crowd.len(), ..Net::default() }, Vec::new());
    for (part, &number) in crowd.iter().enumerate() {
        let (first, mut paths) = (net.nodes.len(), Vec::new());
        for path in loops.segments(number) {
            let (shared, length) = (loops.shared_on(path, number), path.length());
            let mut stops: Vec<f64> = shared.iter().flat_map(|it| [it.from, it.to]).collect();
            stops.retain(|&stop| stop > sizes.slack && stop < length - sizes.slack);
            stops.sort_by(f64::total_cmp);
            let shares: Vec<f64> =
                [0.0].into_iter().chain(stops.iter().map(|stop| stop / length)).chain([1.0]).collect();
            paths.extend(shares.windows(2).map(|pair| (path.between(pair[0], pair[1]), !shared.is_empty())));
        }
        for (index, &(path, is_shared)) in paths.iter().enumerate() {
            let nodes = [first + index, first + (index + 1) % paths.len()];
            on_shared_lines.extend(nodes.into_iter().filter(|_| is_shared));
            net.nodes.push(path.start);
            net.stretches.push(Stretch { path, nodes, parts: vec![part], beyond: None });
        }
    }
    on_shared_lines.sort_unstable();
    on_shared_lines.dedup();
    (net, on_shared_lines)
}

/// Makes one node, at their mean, of the `chosen` that lie within `reach` of each other.
fn merge_nodes(net: &mut Net, chosen: &[usize], reach: f64) {
    let points: Vec<Point> = chosen.iter().map(|&node| net.nodes[node]).collect();
    let index = BoxIndex::new(points.iter().map(|&point| Bounds::of([point])));
    let mut groups = DisjointSets::new(points.len());
    for (at, &point) in points.iter().enumerate() {
        let near = index.touching(Bounds::of([point]).grown(reach)).into_iter();
        near.filter(|&other| points[other].distance(point) <= reach).for_each(|other| _ = groups.join(at, other));
    }
    let mut merged: Vec<usize> = (0..net.nodes.len()).collect();
    for group in groups.into_groups() {
        let sum = group.iter().fold(Point::default(), |sum, &at| sum + points[at]);
        net.nodes[chosen[group[0]]] = sum / group.len() as f64;
        group.iter().for_each(|&at| merged[chosen[at]] = chosen[group[0]]);
    }
    for stretch in &mut net.stretches {
        stretch.nodes = stretch.nodes.map(|node| merged[node]);
        [stretch.path.start, stretch.path.end] = stretch.nodes.map(|node| net.nodes[node]);
    }
    net.stretches.retain(|stretch| stretch.nodes[0] != stretch.nodes[1]);
}

/// Makes one stretch of the lines of different parts that join the same two nodes.
fn merge_twins(net: &mut Net) {
    let mut lines: BTreeMap<[usize; 2], usize> = BTreeMap::new();
    for stretch in std::mem::take(&mut net.stretches) {
        let ([a, b], next) = (stretch.nodes, net.stretches.len());
        let twin = if stretch.path.is_line() { *lines.entry([a.min(b), a.max(b)]).or_insert(next) } else { next };
        match net.stretches.get_mut(twin).filter(|twin| !twin.parts.contains(&stretch.parts[0])) {
            Some(twin) => twin.parts.push(stretch.parts[0]),
            None => net.stretches.push(stretch),
        }
    }
}

/// Finds what lies beyond the stretches of loop `own` that it does not share.
struct Border<'a> {
    crowd: &'a [usize],
    loops: &'a Loops,
    scrap: &'a Scrap,
    sizes: Sizes,
    own: usize,
}

/// Shares of a path's length, and the loop whose kerf runs into it there.
type Span = (f64, f64, Option<usize>);

impl Border<'_> {
    fn add(&self, stretch: Stretch, net: &mut Net) {
        let (path, web) = (stretch.path, self.sizes.web);
        let mut spans = Vec::new();
        self.divide(&path, 0.0, 1.0, &mut spans);
        // Every inside corner of the net has a little of the other kerf in it, which is of no account. Nor is a short
        // cleft between rounded corners: the cut runs on into it, as any loop does into its own start.
        let length = |span: &Span| (span.1 - span.0) * path.length();
        let opens_out = spans.len() == 2;
        let is_slight = |span: &Span, next: &Span| {
            let is_cleft = next.2.is_none() && (opens_out || length(next) >= web);
            span.2.is_some() && length(span) <= if is_cleft { self.sizes.hold + RUN_ON } else { web }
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
            let to = if end == 1.0 { stretch.nodes[1] } else { net.nodes.len() };
            net.nodes.extend((end != 1.0).then_some(path.end));
            let beyond = match neighbour {
                Some(other) => self.crowd.binary_search(&other).ok().map(Piece::Part),
                None => self.scrap.near(to_the_right(&path, web / 2.0).midpoint(), web),
            };
            net.stretches.push(Stretch { path, nodes: [from, to], parts: stretch.parts.clone(), beyond });
            from = to;
        }
    }

    fn divide(&self, path: &Segment, from: f64, to: f64, spans: &mut Vec<Span>) {
        let (piece, web) = (path.between(from, to), self.sizes.web);
        // This reaches back to the path itself, which a neighbour touches where a shared line forks.
        let (shore, reach) = (to_the_right(&piece, web / 2.0 - self.sizes.slack), web / 2.0);
        let near = self.loops.others_near(&shore, self.own, reach);
        let near: Vec<_> = near.filter(|(_, other)| shore.closest_approach(other).0 < reach).collect();
        let all_along = |(_, other): &&(usize, &Segment)| {
            [shore.start, shore.midpoint(), shore.end].into_iter().all(|point| other.distance_to(point) < reach)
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
