//! The graph that is routed: a network's stretches, joined into edges that run from one junction to the next.

use crate::Distances;
use crate::free_space::FreeSpace;
use crate::scrap::{Piece, Scrap};
use crate::stretches::Network;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::geometry::{Bounds, BoxIndex, Segment};

pub struct Edge {
    pub nodes: [usize; 2],
    pub path: Vec<Segment>,
    /// As in `Stretch`.
    pub parts: Vec<usize>,
    pub beyond: Option<Piece>,
    pub length: f64,
    /// While it is uncut, the pieces on its two sides carry each other.
    pub holds: bool,
    /// The direction in which it leaves each of its nodes.
    pub leaving: [Point; 2],
}

/// An edge, taken from one of its nodes to the other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HalfEdge {
    pub edge: usize,
    /// 0 runs along the edge's path, and 1 against it.
    pub from: usize,
}

impl HalfEdge {
    pub fn reversed(self) -> Self {
        Self { from: 1 - self.from, ..self }
    }
}

#[derive(Clone)]
pub struct Node {
    pub point: Point,
    pub half_edges: Vec<HalfEdge>,
    /// A cut may start here in solid material, because there is scrap beside it to pierce in.
    pub can_pierce: bool,
}

pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub parts: usize,
    /// For each slug.
    pub sturdy: Vec<bool>,
}

impl Graph {
    pub fn new(network: &Network, scrap: &Scrap, free_space: &FreeSpace, distances: Distances) -> Self {
        let mut graph = Self {
            nodes: network
                .nodes
                .iter()
                .map(|&point| Node { point, half_edges: Vec::new(), can_pierce: false })
                .collect(),
            edges: Vec::new(),
            parts: network.parts,
            sturdy: scrap.slugs.iter().map(|slug| slug.is_sturdy).collect(),
        };
        let has_room = |path: &Segment, share: f64| {
            let ahead = path.tangent_at(share);
            free_space.has_lead_room(path.point_at(share), if share == 1.0 { -ahead } else { ahead })
        };
        for chain in chains(network) {
            let (first, last) = (&network.stretches[chain[0]], &network.stretches[chain[chain.len() - 1]]);
            let mut path: Vec<Segment> = chain.iter().map(|&stretch| network.stretches[stretch].path).collect();
            let mut end = last.nodes[1];
            let mut add = |graph: &mut Self, start: usize, path: Vec<Segment>| {
                graph.add(
                    [start, std::mem::replace(&mut end, start)],
                    path,
                    &first.parts,
                    first.beyond,
                    free_space,
                    distances,
                )
            };
            // Junctions between rounded corners have no room for a lead, so an edge may need a start of its own.
            let on_scrap = first.parts.len() == 1 && matches!(first.beyond, Some(Piece::Outside | Piece::Slug(_)));
            if on_scrap && !has_room(&first.path, 0.0) && !has_room(&last.path, 1.0) {
                let longest = (0..path.len()).max_by(|&a, &b| path[a].length().total_cmp(&path[b].length()));
                if let Some(at) = longest.filter(|&at| has_room(&path[at], 0.5)) {
                    let mut rest = path.split_off(at);
                    path.push(rest[0].between(0.0, 0.5));
                    rest[0] = rest[0].between(0.5, 1.0);
                    let middle = graph.nodes.len();
                    graph.nodes.push(Node { point: rest[0].start, half_edges: Vec::new(), can_pierce: false });
                    add(&mut graph, middle, rest);
                }
            }
            add(&mut graph, first.nodes[0], path);
        }
        graph.find_undercut_edges(distances);
        graph.find_pierce_nodes(free_space);
        graph
    }

    fn add(
        &mut self,
        nodes: [usize; 2],
        path: Vec<Segment>,
        parts: &[usize],
        beyond: Option<Piece>,
        free_space: &FreeSpace,
        distances: Distances,
    ) {
        let (edge, length) = (self.edges.len(), path.iter().map(Segment::length).sum::<f64>());
        (0..2).for_each(|from| self.nodes[nodes[from]].half_edges.push(HalfEdge { edge, from }));
        let has_far_side = match beyond {
            Some(Piece::Outside) => path.iter().any(|it| free_space.leaves_a_rim(it.midpoint())),
            Some(Piece::Slug(_)) => true,
            _ => parts.len() > 1,
        };
        let leaving = [path[0].tangent_at(0.0), -path[path.len() - 1].tangent_at(1.0)];
        let holds = has_far_side && !parts.is_empty() && length >= distances.hold;
        self.edges.push(Edge { nodes, path, parts: parts.to_vec(), beyond, length, holds, leaving });
    }

    /// At a sharp corner the kerfs beside a short edge may take all of it, and then it holds nothing.
    fn find_undercut_edges(&mut self, distances: Distances) {
        let numbered =
            self.edges.iter().enumerate().flat_map(|(at, edge)| edge.path.iter().map(move |&path| (path, at)));
        let (paths, owners): (Vec<Segment>, Vec<usize>) = numbered.unzip();
        let index = BoxIndex::new(paths.iter().map(Segment::bounds));
        for (own, edge) in self.edges.iter_mut().enumerate().filter(|(_, edge)| edge.holds) {
            let is_clear = |point: Point| {
                let takes = |at: usize| owners[at] != own && paths[at].distance_to(point) < distances.web;
                !index.any(Bounds::of([point]).grown(distances.web), takes)
            };
            edge.holds =
                edge.path.iter().flat_map(|path| [0.5, 0.2, 0.8].map(|share| path.point_at(share))).any(is_clear);
        }
    }

    fn find_pierce_nodes(&mut self, free_space: &FreeSpace) {
        let mut groups = DisjointSets::new(self.nodes.len());
        self.edges.iter().for_each(|edge| _ = groups.join(edge.nodes[0], edge.nodes[1]));
        for node in self.nodes.iter_mut().filter(|node| !node.half_edges.is_empty()) {
            let has_room = |half_edge: &HalfEdge| {
                free_space.has_lead_room(node.point, self.edges[half_edge.edge].leaving[half_edge.from])
            };
            // Where two kerfs run together, the lead to one would be in the way of the lead to the other.
            let is_crowded = |half_edge: &HalfEdge| matches!(self.edges[half_edge.edge].beyond, Some(Piece::Part(_)));
            let is_in_a_notch = node.half_edges.len() == 2 && node.half_edges.iter().any(is_crowded);
            node.can_pierce = !is_in_a_notch && node.half_edges.iter().all(has_room);
        }
        // With no room anywhere, a pierce does least harm where it marks only one part, at the sheet's edge.
        for group in groups.into_groups() {
            let tests: [fn(&Edge) -> bool; 2] = [|edge| edge.beyond == Some(Piece::Outside), |_| true];
            for test in tests {
                if group.iter().all(|&node| !self.nodes[node].can_pierce) {
                    for &node in &group {
                        self.nodes[node].can_pierce =
                            self.nodes[node].half_edges.iter().any(|half_edge| test(&self.edges[half_edge.edge]));
                    }
                }
            }
        }
    }

    pub fn start_of(&self, half_edge: HalfEdge) -> usize {
        self.edges[half_edge.edge].nodes[half_edge.from]
    }

    pub fn end_of(&self, half_edge: HalfEdge) -> usize {
        self.start_of(half_edge.reversed())
    }

    pub fn shared_length(&self) -> f64 {
        self.edges.iter().filter(|edge| edge.parts.len() > 1).map(|edge| edge.length).sum()
    }
}

/// The stretches in runs that follow each other with no junction between them and the same pieces beside them.
fn chains(network: &Network) -> Vec<Vec<usize>> {
    let (mut degrees, mut leaving) = (vec![0; network.nodes.len()], vec![None; network.nodes.len()]);
    for (index, stretch) in network.stretches.iter().enumerate() {
        stretch.nodes.iter().for_each(|&node| degrees[node] += 1);
        leaving[stretch.nodes[0]] = Some(index);
    }
    let next = |index: usize| {
        let stretch = &network.stretches[index];
        let is_alike = |other: &usize| {
            (&network.stretches[*other].parts, network.stretches[*other].beyond) == (&stretch.parts, stretch.beyond)
        };
        leaving[stretch.nodes[1]].filter(|_| degrees[stretch.nodes[1]] == 2).filter(is_alike)
    };
    let count = network.stretches.len();
    let (mut follows, mut taken, mut chains) = (vec![false; count], vec![false; count], Vec::new());
    (0..count).filter_map(next).for_each(|index| follows[index] = true);
    // What is left after the runs that have a beginning are whole loops.
    for first in (0..count).filter(|&index| !follows[index]).chain(0..count) {
        let run = std::iter::successors(Some(first), |&index| next(index));
        let chain: Vec<usize> = run.take_while(|&index| !std::mem::replace(&mut taken[index], true)).collect();
        chains.extend((!chain.is_empty()).then_some(chain));
    }
    chains
}
