//! Curves as a graph of lines and arcs between welded nodes.

use crate::findings::{Findings, Fix};
use crate::nodes::Nodes;
use kerfline_sdk::geometry::{PolylineExt, SAME_POINT, Segment};
use kerfline_sdk::{Contour, Origin, Point, Polyline};

/// Smaller gaps are rounding in the file, and not worth a word.
const ROUNDING: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub ends: [u32; 2],
    pub bulge: f64,
    pub origin: Origin,
    /// The drawn segment that it is part of. Only neighbours in one curve have consecutive numbers.
    pub source: u32,
    /// How often it was drawn; 0 once it is removed.
    pub copies: u32,
    /// It is known to meet other checked edges at its ends alone.
    pub checked: bool,
}

/// An edge with a direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HalfEdge(pub u32);

impl HalfEdge {
    pub fn forward(edge: usize) -> Self {
        Self(2 * edge as u32)
    }

    pub fn edge(self) -> usize {
        self.index() / 2
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub struct Graph {
    pub nodes: Nodes,
    pub edges: Vec<Edge>,
    pub weld: f64,
    sources: u32,
}

impl Graph {
    pub fn new(weld: f64) -> Self {
        Self { nodes: Nodes::new(weld), edges: Vec::new(), weld, sources: 0 }
    }

    pub fn add(&mut self, path: &Polyline, origin: Origin, findings: &mut Findings) {
        let Some(start) = path.vertices.first().map(|vertex| vertex.point) else { return };
        let (before, known) = (self.edges.len(), self.nodes.count() as u32);
        let first = self.nodes.at(start);
        let (mut from, mut end) = (first, start);
        for segment in path.segments() {
            let to = self.nodes.at(segment.end);
            if to != from {
                let bulge = if segment.is_line() { 0.0 } else { segment.bulge };
                self.edges.push(Edge {
                    ends: [from, to],
                    bulge,
                    origin,
                    source: self.sources,
                    copies: 1,
                    checked: false,
                });
                self.sources += 1;
            }
            (from, end) = (to, segment.end);
        }
        self.sources += 1;
        if self.edges.len() == before {
            findings.fixed(Fix::Speck, origin, start, path.length());
        } else if !path.closed {
            for (node, drawn) in [(first, start), (from, end)] {
                let moved = self.nodes.point(node).distance(drawn);
                if moved > ROUNDING && (node < known || node == first) {
                    findings.fixed(Fix::Gap, origin, drawn, moved);
                }
            }
        }
    }

    #[inline]
    pub fn edge(&self, half: HalfEdge) -> &Edge {
        &self.edges[half.edge()]
    }

    #[inline]
    pub fn tail(&self, half: HalfEdge) -> u32 {
        self.edge(half).ends[half.index() % 2]
    }

    #[inline]
    pub fn head(&self, half: HalfEdge) -> u32 {
        self.tail(half.twin())
    }

    /// Where `half` starts.
    pub fn start(&self, half: HalfEdge) -> Point {
        self.nodes.point(self.tail(half))
    }

    #[inline]
    pub fn shape(&self, edge: &Edge) -> Segment {
        Segment { start: self.nodes.point(edge.ends[0]), end: self.nodes.point(edge.ends[1]), bulge: edge.bulge }
    }

    #[inline]
    pub fn segment(&self, half: HalfEdge) -> Segment {
        let forward = self.shape(self.edge(half));
        if half.index().is_multiple_of(2) { forward } else { forward.reversed() }
    }

    pub fn length(&self, walk: &[HalfEdge]) -> f64 {
        walk.iter().map(|&half| self.segment(half).length()).sum()
    }

    pub fn remove(&mut self, walk: &[HalfEdge]) {
        walk.iter().for_each(|half| self.edges[half.edge()].copies = 0);
    }

    /// Drops removed edges, and makes one edge of those that run together. This renumbers the edges.
    pub fn merge_duplicates(&mut self, findings: &mut Findings) {
        self.edges.retain(|edge| edge.copies > 0 && edge.ends[0] != edge.ends[1]);
        for edge in self.edges.iter_mut().filter(|edge| edge.ends[0] > edge.ends[1]) {
            edge.ends.swap(0, 1);
            edge.bulge = -edge.bulge;
        }
        self.edges.sort_by(|a, b| a.ends.cmp(&b.ends).then(a.bulge.total_cmp(&b.bulge)));
        let (nodes, weld) = (&self.nodes, self.weld);
        self.edges.dedup_by(|copy, kept| {
            if copy.ends != kept.ends {
                return false;
            }
            let [start, end] = copy.ends.map(|node| nodes.point(node));
            let together = (copy.bulge - kept.bulge).abs() * start.distance(end) / 2.0 <= weld;
            if together {
                if copy.source < kept.source {
                    std::mem::swap(copy, kept);
                }
                kept.copies += copy.copies;
                findings.fixed(Fix::Duplicate, copy.origin, start, start.distance(end));
            }
            together
        });
    }

    /// The curve along `walk`, which is not empty, with lines and arcs that were split made whole again.
    pub fn contour(&self, walk: &[HalfEdge]) -> Contour {
        let mut segments: Vec<Segment> = Vec::with_capacity(walk.len());
        let mut longest = (0.0, Origin::default());
        for &half in walk {
            let mut segment = self.segment(half);
            let chord = segment.start.distance(segment.end);
            if chord > longest.0 {
                longest = (chord, self.edge(half).origin);
            }
            if let Some(whole) = segments.last().and_then(|last| joined(last, &segment)) {
                segments.pop();
                segment = whole;
            }
            segments.push(segment);
        }
        let closed = self.tail(walk[0]) == self.head(walk[walk.len() - 1]);
        if let (true, [first, _, .., last]) = (closed, &mut segments[..])
            && let Some(whole) = joined(last, first)
        {
            *first = whole;
            segments.pop();
        }
        Contour { path: Polyline::from_segments(segments, closed), origin: longest.1 }
    }
}

/// The one segment that is exactly `first` and then `second`, if there is one.
fn joined(first: &Segment, second: &Segment) -> Option<Segment> {
    /// Tight, since each further join may add as much again.
    const ON_LINE: f64 = SAME_POINT / 100.0;
    let (a, b) = (first.bulge, second.bulge);
    let whole = Segment { start: first.start, end: second.end, bulge: (a + b) / (1.0 - a * b) };
    let alike = (a == 0.0 && b == 0.0) || (a * b > 0.0 && a * b < 1.0 && whole.bulge.abs() <= 1.0);
    (alike && whole.distance_to(first.end) < ON_LINE && whole.distance_to(second.midpoint()) < ON_LINE).then_some(whole)
}

/// The edges that leave each node.
pub struct Adjacency {
    starts: Vec<u32>,
    halves: Vec<HalfEdge>,
}

impl Adjacency {
    /// Of the edges for which `wanted` holds.
    pub fn new(graph: &Graph, wanted: impl Fn(usize) -> bool) -> Self {
        let all = (0..2 * graph.edges.len() as u32).map(HalfEdge).filter(|half| wanted(half.edge()));
        let mut starts = vec![0; graph.nodes.count() + 1];
        all.clone().for_each(|half| starts[graph.tail(half) as usize] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut halves = vec![HalfEdge::default(); total as usize];
        for half in all.rev() {
            let start = &mut starts[graph.tail(half) as usize];
            *start -= 1;
            halves[*start as usize] = half;
        }
        Self { starts, halves }
    }

    #[inline]
    pub fn at(&self, node: u32) -> &[HalfEdge] {
        &self.halves[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// Puts each node's edges in counter-clockwise order.
    pub fn sort(&mut self, graph: &Graph) {
        for range in self.starts.windows(2).filter(|range| range[1] - range[0] > 2) {
            let star = &mut self.halves[range[0] as usize..range[1] as usize];
            let chord = |half: HalfEdge| graph.start(half).distance(graph.start(half.twin()));
            // Tangent edges leave in one direction, so compare where they cross a circle round the node.
            let reach = star.iter().map(|&half| chord(half)).fold(f64::INFINITY, f64::min) / 2.0;
            let bearing = |half: HalfEdge| {
                let segment = graph.segment(half);
                let bend = ((segment.sweep() / 2.0).sin() * reach / chord(half)).asin();
                segment.tangent_at(0.0).rotated(bend).angle()
            };
            star.sort_by(|&a, &b| bearing(a).total_cmp(&bearing(b)));
        }
    }

    /// The walk that starts with `first` and goes on while there is exactly one way.
    pub fn follow(&self, graph: &Graph, first: HalfEdge) -> Vec<HalfEdge> {
        let mut walk = vec![first];
        let mut last = first;
        while let &[a, b] = self.at(graph.head(last)) {
            last = if a == last.twin() { b } else { a };
            if last == first {
                break;
            }
            walk.push(last);
        }
        walk
    }

    /// Every edge once, in walks that end at loose ends and junctions, or else are closed.
    pub fn chains(&self, graph: &Graph) -> Vec<Vec<HalfEdge>> {
        let mut taken = vec![false; graph.edges.len()];
        let mut chains = Vec::new();
        let ends = self.halves.iter().filter(|&&half| self.at(graph.tail(half)).len() != 2);
        for &first in ends.chain(&self.halves) {
            if !taken[first.edge()] {
                let walk = self.follow(graph, first);
                walk.iter().for_each(|half| taken[half.edge()] = true);
                chains.push(walk);
            }
        }
        chains
    }
}
