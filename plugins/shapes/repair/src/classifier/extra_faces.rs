//! Tells what the further faces of a block are, where lines cross or divide a contour.

use super::BlockClassifier;
use crate::faces::{Block, ring_path};
use crate::findings::Fix;
use crate::graph::HalfEdge;
use crate::touching;
use kerfline_sdk::geometry::PolylineExt;
use std::collections::{BTreeMap, BTreeSet};

impl BlockClassifier<'_> {
    /// Whether the block's other faces are windows in its largest, each with a narrow mouth to the outside.
    pub(super) fn are_open_windows(&self, block: &Block) -> bool {
        /// A strip that a bend line cuts off has at least half of its edge on the outside.
        const MOUTH_SHARE: f64 = 0.3;
        block.faces[1..].iter().all(|&face| {
            let walk = self.faces.walk(face);
            let mouth: Vec<HalfEdge> =
                walk.iter().copied().filter(|&it| self.faces.beyond(it) != block.faces[0]).collect();
            self.nesting.blocks_in(face).len() == 0 && self.graph.length(&mouth) < MOUTH_SHARE * self.graph.length(walk)
        })
    }

    /// Whether a hole is filled with pieces that have curved borders, and not merely crossed by lines.
    pub(super) fn is_tray_puzzle(&self, block: &Block) -> bool {
        const FEWEST_PIECES: usize = 4;
        /// Square millimetres.
        const SMALLEST_PIECE: f64 = 25.0;
        let (graph, faces) = (self.graph, self.faces);
        let borders = || touching::halves(faces, block).filter(|&half| faces.beyond(half) != block.outside);
        let is_straight =
            |face: &usize| faces.walk(*face).iter().filter(|&&it| faces.beyond(it) != block.outside).count() <= 4;
        block.faces.len() >= FEWEST_PIECES
            && block.faces.iter().all(|face| faces.rings[*face].area >= SMALLEST_PIECE && !is_straight(face))
            && borders()
                .all(|half| faces.adjacency.at(graph.tail(half)).iter().all(|other| !faces.is_open(other.edge())))
    }

    /// What the block's other faces are, if they only nibble at the edge of its largest. Cut as drawn, they fall out.
    pub(super) fn bites(&self, block: &Block, is_crossed: bool) -> Option<Fix> {
        /// A bite has less than this share of the part's area, and all of them this share of its edge.
        const AREA_SHARE: f64 = 0.05;
        const EDGE_SHARE: f64 = 0.35;
        /// One that runs along more of a side than this is a rebate.
        const LENGTH_SHARE: f64 = 0.7;
        /// Millimetres. The relief for a large cutter is no wider.
        const WIDEST_RELIEF: f64 = 13.0;
        let (graph, faces, (&main, others)) = (self.graph, self.faces, block.faces.split_first()?);
        let (edge, bounds) = (faces.walk(main), |face: usize| ring_path(graph, faces.walk(face)).bounds());
        let bitten: Vec<HalfEdge> = edge.iter().copied().filter(|&half| faces.beyond(half) != block.outside).collect();
        let is_relief = |&face: &usize| bounds(face).size().x.max(bounds(face).size().y) <= WIDEST_RELIEF;
        let part = bounds(main).grown(self.limits.gap);
        let is_bite = |face: &usize| {
            // A small neighbour that only shares a line is a part.
            let is_on_part = is_crossed || part.encloses(bounds(*face));
            let is_small = faces.rings[*face].area < AREA_SHARE * faces.rings[main].area;
            let (size, whole) = (bounds(*face).size(), part.size());
            let is_short = is_relief(face) || (size.x < LENGTH_SHARE * whole.x && size.y < LENGTH_SHARE * whole.y);
            is_small
                && is_short
                && is_on_part
                && (is_crossed || is_relief(face))
                && self.nesting.blocks_in(*face).len() == 0
        };
        let are_round = bitten.iter().all(|&half| graph.edge(half).bulge != 0.0);
        (others.iter().all(is_bite) && graph.length(&bitten) < EDGE_SHARE * graph.length(edge))
            .then(|| if are_round && others.iter().all(is_relief) { Fix::Relief } else { Fix::Bite })
    }

    /// An edge round merged holes whose drawn segment also has a loose end.
    pub(super) fn open_edge_of_hole(&self, block: &Block) -> Option<HalfEdge> {
        let (graph, faces) = (self.graph, self.faces);
        // The sides of a keyhole's slot may end inside its round hole.
        let is_in_hole = |half: HalfEdge| {
            self.nesting.face_at(graph.segment(half).midpoint()).is_some_and(|it| block.faces.contains(&it))
        };
        let loose_at = |half: HalfEdge| {
            faces
                .adjacency
                .at(graph.tail(half))
                .iter()
                .filter(|&&other| faces.is_open(other.edge()) && !is_in_hole(other))
        };
        let loose: BTreeSet<u32> =
            touching::halves(faces, block).flat_map(loose_at).map(|&half| graph.edge(half).source).collect();
        faces.walk(block.outside).iter().copied().find(|&half| loose.contains(&graph.edge(half).source))
    }

    /// An edge that is more likely a bend, centre or leader line than the border between two parts:
    /// it is on a layer of its own, or it runs on past the outline.
    pub(super) fn stray_divider(&self, block: &Block) -> Option<HalfEdge> {
        /// Millimetres by which a border may miss its end.
        const OVERSHOOT: f64 = 1.0;
        let (graph, faces) = (self.graph, self.faces);
        let runs_on = |&half: &HalfEdge| {
            let continues = |&other: &HalfEdge| {
                let is_own = faces.is_open(other.edge()) && graph.edge(other).source == graph.edge(half).source;
                is_own && graph.segment(other).length() > OVERSHOOT
            };
            faces.beyond(half) != block.outside && faces.adjacency.at(graph.tail(half)).iter().any(continues)
        };
        self.foreign_edge(block).or_else(|| touching::halves(faces, block).find(runs_on))
    }

    /// An edge that is not on the layer of most of the block's outer edge.
    fn foreign_edge(&self, block: &Block) -> Option<HalfEdge> {
        let mut lengths: BTreeMap<u32, f64> = BTreeMap::new();
        for &half in self.faces.walk(block.outside) {
            *lengths.entry(self.graph.edge(half).origin.layer).or_default() += self.graph.segment(half).length();
        }
        let (usual, _) = lengths.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let is_foreign = |layer: u32| layer != usual && !self.slit_layers.contains(&layer);
        touching::halves(self.faces, block)
            .find(|&half| is_foreign(self.graph.edge(half).origin.layer) && self.graph.edge(half).copies == 1)
    }
}
