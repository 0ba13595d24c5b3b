//! Makes one piece of a whole layout, whose lines are followed where they are, each once, from the inside out.

use crate::attach::piece_round;
use crate::attempt::{Attempt, Terms, split_by_operation};
use crate::faces::Faces;
use crate::graph::{Adjacency, Graph, HalfEdge};
use crate::nesting::Nesting;
use crate::sketch::Sketch;
use crate::tidy;
use kerfline_sdk::{Contour, Point};
use std::collections::{BTreeMap, VecDeque};

pub fn follow<'a>(sketch: &Sketch, curves: impl Iterator<Item = &'a Contour>, terms: Terms) -> Attempt {
    let mut attempt = Attempt { is_whole: true, ..Attempt::empty(sketch, terms) };
    let Attempt { pieces, layers, findings, .. } = &mut attempt;
    let (mut graph, mut features) = split_by_operation(sketch, curves, terms.limits, findings);
    if let Some(faces) = tidy::arrange(&mut graph, terms.limits, findings, terms.progress) {
        let levels = levels(&graph, &faces);
        let mut walks: BTreeMap<u32, Vec<Vec<HalfEdge>>> = BTreeMap::new();
        for walk in trails(&graph, &faces.adjacency, &levels) {
            walks.entry(levels[walk[0].edge()]).or_default().push(walk);
        }
        let mut at = Point::default();
        let ordered = walks.into_values().rev().flat_map(|walks| nearest_first(&graph, walks, &mut at));
        features.marks.extend(ordered.map(|walk| graph.contour(&walk)));
        // The outline keeps clear of every kerf.
        let widest = terms.setup.tools.iter().map(|tool| tool.diameter).fold(0.0, f64::max);
        pieces.extend(piece_round(features, widest / 2.0 + 2.0 * terms.setup.tolerance, layers));
    }
    if pieces.is_empty() && !findings.has_errors() && !sketch.has_artwork() {
        findings.nothing_to_cut();
    }
    attempt
}

/// For each edge, the sum of the depths of the faces on its two sides, where a face's depth is the fewest edges between
/// it and the outside. Edges of one level or more enclose only edges of higher levels, so if the highest are cut first,
/// nothing is cut after it has come loose.
fn levels(graph: &Graph, faces: &Faces) -> Vec<u32> {
    let nesting = Nesting::new(graph, faces);
    let mut depths: Vec<Option<u32>> = vec![None; faces.rings.len()];
    let mut blocks: Vec<usize> = (0..faces.blocks.len()).collect();
    blocks.sort_by(|&a, &b| faces.area(b).total_cmp(&faces.area(a)));
    for block in blocks {
        let (outside, depth) = (faces.blocks[block].outside, nesting.parents[block].and_then(|face| depths[face]));
        let mut waiting = VecDeque::from([(outside, depth.unwrap_or(0))]);
        while let Some((ring, depth)) = waiting.pop_front() {
            if depths[ring].is_none() {
                depths[ring] = Some(depth);
                waiting.extend(faces.walk(ring).iter().map(|&half| (faces.beyond(half), depth + 1)));
            }
        }
    }
    let depth = |half: HalfEdge| {
        let face = faces.ring_of(half).or_else(|| nesting.face_at(graph.segment(half).midpoint()));
        face.and_then(|face| depths[face]).unwrap_or(0)
    };
    (0..graph.edges.len()).map(HalfEdge::forward).map(|half| depth(half) + depth(half.twin())).collect()
}

/// Every edge once, in walks that keep to one level and go as straight as they can.
fn trails(graph: &Graph, adjacency: &Adjacency, levels: &[u32]) -> Vec<Vec<HalfEdge>> {
    let mut taken = vec![false; graph.edges.len()];
    let beside = |half: HalfEdge| {
        adjacency.at(graph.tail(half)).iter().copied().filter(move |other| levels[other.edge()] == levels[half.edge()])
    };
    let all = (0..2 * graph.edges.len() as u32).map(HalfEdge);
    // A walk must end where an odd number of edges meet, so starting there saves a pierce.
    let starts = all.clone().filter(|&half| beside(half).count() == 1);
    let starts = starts.chain(all.clone().filter(|&half| beside(half).count() % 2 == 1)).chain(all);
    let mut walks = Vec::new();
    for first in starts {
        let (mut walk, mut next) = (Vec::new(), Some(first).filter(|first| !taken[first.edge()]));
        while let Some(half) = next {
            taken[half.edge()] = true;
            walk.push(half);
            let straightness =
                |other: &HalfEdge| graph.segment(half).tangent_at(1.0).dot(graph.segment(*other).tangent_at(0.0));
            let onward = beside(half.twin()).filter(|other| !taken[other.edge()]);
            next = onward.max_by(|a, b| straightness(a).total_cmp(&straightness(b)));
        }
        walks.extend((!walk.is_empty()).then_some(walk));
    }
    walks
}

/// Walks that touch are cut in the order given, so that should be a short one.
fn nearest_first(graph: &Graph, mut walks: Vec<Vec<HalfEdge>>, at: &mut Point) -> Vec<Vec<HalfEdge>> {
    /// The search is quadratic, so it looks at no more walks than this.
    const MOST_TRIED: usize = 500;
    let mut ordered = Vec::with_capacity(walks.len());
    while !walks.is_empty() {
        let ends = |walk: &[HalfEdge]| [walk[0], walk[walk.len() - 1].twin()].map(|half| graph.start(half));
        let tried = (walks.len().saturating_sub(MOST_TRIED)..walks.len()).flat_map(|walk| [(walk, 0), (walk, 1)]);
        let distance = |&(walk, side): &(usize, usize)| ends(&walks[walk])[side].distance(*at);
        let (nearest, side) = tried.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default();
        let walk = walks.swap_remove(nearest);
        *at = ends(&walk)[1 - side];
        ordered.push(if side == 0 { walk } else { walk.iter().rev().map(|half| half.twin()).collect() });
    }
    ordered
}
