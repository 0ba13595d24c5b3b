//! Makes an outline, a hole or nothing of one block.

use crate::faces::{Block, Faces, ring_path};
use crate::findings::{Findings, Fix};
use crate::graph::{Graph, HalfEdge};
use crate::nesting::Nesting;
use crate::pieces::{Fill, Overlaps, Piece};
use crate::repair::Limits;
use crate::touching::{self, FaceMeaning};
use kerfline_sdk::Diagnostic;
use kerfline_sdk::geometry::PolylineExt;
use std::collections::{BTreeMap, BTreeSet};

/// A loop at a self-crossing with less than this share of its neighbour's area is a slip of the pen.
const CURL_SHARE: f64 = 0.01;

pub struct BlockClassifier<'a> {
    pub graph: &'a Graph,
    pub faces: &'a Faces,
    pub nesting: &'a Nesting,
    pub slit_layers: &'a BTreeSet<u32>,
    pub is_view: bool,
    pub overlaps: Overlaps,
    pub limits: Limits,
    pub findings: &'a mut Findings,
    pub fills: &'a mut [Fill],
    pub pieces: &'a mut Vec<Piece>,
}

impl BlockClassifier<'_> {
    pub fn sort(&mut self, block: &Block, parent: Option<usize>, around: Fill) {
        if around == Fill::Dropped || self.is_copy(block, parent) || self.is_curl(block, around) {
            return self.fill(&block.faces, around);
        }
        match (around, &block.faces[..]) {
            (Fill::Piece(piece), _) => self.add_hole(block, piece),
            (_, &[face]) => {
                self.report_counterbore(face, parent);
                self.add_piece(face);
            }
            _ => self.add_touching(block),
        }
    }

    fn fill(&mut self, rings: &[usize], fill: Fill) {
        rings.iter().for_each(|&ring| self.fills[ring] = fill);
    }

    fn fixed(&mut self, fix: Fix, at: HalfEdge, size: f64) {
        self.findings.fixed(fix, self.graph.edge(at).origin, self.graph.start(at), size);
    }

    fn refuse(&mut self, error: Diagnostic, at: HalfEdge) {
        self.findings.refuse(error, self.graph.edge(at).origin, self.graph.start(at));
    }

    /// Whether the block runs just inside the ring round it, all the way.
    fn is_copy(&mut self, block: &Block, parent: Option<usize>) -> bool {
        let (walk, area) = (self.faces.walk(block.outside), -self.faces.rings[block.outside].area);
        let between = parent.map_or(f64::INFINITY, |ring| self.faces.rings[ring].area - area);
        let is_copy = between < area && between <= self.limits.sliver * self.graph.length(walk);
        if is_copy {
            self.fixed(Fix::Duplicate, walk[0], 0.0);
        }
        is_copy
    }

    /// Whether the block is a small loop that a contour makes by crossing itself. Reports other contacts too.
    fn is_curl(&mut self, block: &Block, around: Fill) -> bool {
        let (graph, faces) = (self.graph, self.faces);
        let own = &faces.rings[block.outside];
        for &half in faces.walk(block.outside) {
            let star = faces.adjacency.at(graph.tail(half));
            let others = star.iter().filter_map(|&other| faces.ring_of(other)).map(|ring| faces.rings[ring].block);
            let mut larger =
                others.filter(|&other| other != own.block).map(|other| &faces.rings[faces.blocks[other].outside]);
            let Some(other) = larger.find(|other| (other.area, other.block) < (own.area, own.block)) else { continue };
            if !touching::crosses_at(graph, faces, graph.tail(half), None) {
                self.fixed(if around == Fill::Scrap { Fix::Touching } else { Fix::HoleTouches }, half, 0.0);
            } else if own.area / other.area < CURL_SHARE {
                self.fixed(Fix::Curl, half, ring_path(graph, faces.walk(block.outside)).bounds().size().length());
                return true;
            } else {
                self.fixed(Fix::SelfCrossing, half, 0.0);
            }
        }
        false
    }

    /// A small disc in the middle of a round hole is more often a hole with a counterbore than a part.
    fn report_counterbore(&mut self, face: usize, parent: Option<usize>) {
        const WIDEST_BORE: f64 = 30.0;
        let small = |ring: &usize| self.faces.rings[*ring].area < WIDEST_BORE * WIDEST_BORE;
        let circle = |ring: usize| ring_path(self.graph, self.faces.walk(ring)).as_circle(self.limits.sliver);
        if let Some((outer, _)) = parent.filter(small).and_then(circle)
            && self.overlaps != Overlaps::Expected
            && circle(face).is_some_and(|(inner, _)| inner.distance(outer) <= self.limits.sliver)
        {
            self.fixed(Fix::Counterbore, self.faces.walk(face)[0], 0.0);
        }
    }

    fn add_piece(&mut self, face: usize) {
        self.add_outline(self.faces.walk(face), &[face]);
    }

    fn add_outline(&mut self, walk: &[HalfEdge], inside: &[usize]) {
        self.fill(inside, Fill::Piece(self.pieces.len()));
        let order = walk.iter().map(|&half| self.graph.edge(half).source).min().unwrap_or(0);
        self.pieces.push(Piece::new(self.graph.contour(walk), order));
    }

    /// Whatever is drawn across a hole falls out with it, so its outer edge is all that counts.
    fn add_hole(&mut self, block: &Block, piece: usize) {
        let walk = self.faces.walk(block.outside);
        self.pieces[piece].holes.push(self.graph.contour(walk));
        if block.faces.len() == 1 {
            return;
        }
        let holes = match touching::read(self.graph, self.faces, block) {
            FaceMeaning::Touching(holes) => holes,
            FaceMeaning::Divided if self.is_tray_puzzle(block) => return self.divide(block, walk[0]),
            // Leader lines from hole to hole would cut out all the material between them.
            _ => match self.open_edge_of_hole(block) {
                Some(at) => return self.refuse_divider(block, at),
                None => return self.fixed(Fix::MergedHoles, walk[0], 0.0),
            },
        };
        self.fixed(if holes.len() == block.faces.len() { Fix::MergedHoles } else { Fix::Touching }, walk[0], 0.0);
        let holes: BTreeSet<usize> = holes.into_iter().collect();
        block.faces.iter().filter(|face| !holes.contains(face)).for_each(|&island| self.add_piece(island));
    }

    fn add_touching(&mut self, block: &Block) {
        let (graph, faces) = (self.graph, self.faces);
        let inner_edges = || touching::halves(faces, block).filter(|&half| faces.beyond(half) != block.outside);
        let first_inner = inner_edges().next().unwrap_or_default();
        let whole = || faces.walk(block.outside).iter().rev().map(|half| half.twin()).collect::<Vec<_>>();
        let meaning = touching::read(graph, faces, block);
        let is_crossed = matches!(meaning, FaceMeaning::Overlapping(_));
        let may_bite = self.overlaps == Overlaps::Bites && (is_crossed || self.stray_divider(block).is_none());
        match meaning {
            _ if self.overlaps == Overlaps::Expected => self.add_outline(&whole(), &block.faces),
            FaceMeaning::Touching(material) => {
                self.fixed(if material.len() == 1 { Fix::Notch } else { Fix::Touching }, first_inner, 0.0);
                material.into_iter().for_each(|face| self.add_piece(face));
            }
            _ if self.overlaps == Overlaps::Merge => {
                self.fixed(Fix::Overlap, first_inner, 0.0);
                self.add_outline(&whole(), &block.faces);
            }
            _ if self.overlaps == Overlaps::Notch => {
                self.fixed(Fix::Overlap, first_inner, 0.0);
                self.add_piece(block.faces[0]);
            }
            _ if may_bite && let Some(fix) = self.bites(block, is_crossed) => {
                self.fixed(fix, first_inner, 0.0);
                self.add_piece(block.faces[0]);
            }
            FaceMeaning::Overlapping(at) => self.refuse_overlap(block, at),
            FaceMeaning::Divided if self.is_view => {
                self.fixed(Fix::ViewEdge, first_inner, 0.0);
                self.add_outline(&whole(), &block.faces);
            }
            FaceMeaning::Divided => match self.stray_divider(block) {
                Some(at) => self.refuse_divider(block, at),
                None => self.divide(block, first_inner),
            },
        }
    }

    fn divide(&mut self, block: &Block, at: HalfEdge) {
        for &face in &block.faces {
            self.fixed(Fix::Divided, at, 0.0);
            self.add_piece(face);
        }
    }

    /// Whether a hole is filled with pieces that have curved borders, and not merely crossed by lines.
    fn is_tray_puzzle(&self, block: &Block) -> bool {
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
    fn bites(&self, block: &Block, is_crossed: bool) -> Option<Fix> {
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
    fn open_edge_of_hole(&self, block: &Block) -> Option<HalfEdge> {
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
    fn stray_divider(&self, block: &Block) -> Option<HalfEdge> {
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

    fn refuse_divider(&mut self, block: &Block, at: HalfEdge) {
        let hint = "if it is a bend, centre or guide line, delete it or move it to a layer of its own; only if every line \
                    is meant to be cut through, pass `--as-drawn`";
        let message = "a line runs across a part from edge to edge, and would cut it apart";
        self.refuse(Diagnostic::error("line-through-part", message).hint(hint), at);
        self.fill(&block.faces, Fill::Dropped);
    }

    fn refuse_overlap(&mut self, block: &Block, at: HalfEdge) {
        const TRIM: &str = "move them apart or trim them; only if they are meant to be one part, pass \
                            `--set stage.repair.overlaps=merge`";
        let (graph, faces) = (self.graph, self.faces);
        let layer = |half: HalfEdge| graph.edge(half).origin.layer;
        let other_at = |half: HalfEdge| {
            faces.adjacency.at(graph.tail(half)).iter().map(|&it| layer(it)).find(|&it| it != layer(half))
        };
        let crossings = touching::halves(faces, block).filter(|&half| faces.adjacency.at(graph.tail(half)).len() > 2);
        self.findings.crossed.extend(crossings.filter_map(|half| Some((layer(half), other_at(half)?))));
        let error = match other_at(at) {
            Some(other) => {
                // The outline is the one that makes more of the outer edge.
                let outer = |wanted: u32| {
                    faces
                        .walk(block.outside)
                        .iter()
                        .filter(|&&it| layer(it) == wanted)
                        .map(|&it| graph.segment(it).length())
                        .sum::<f64>()
                };
                let (outline, minor) =
                    if outer(layer(at)) >= outer(other) { (layer(at), other) } else { (other, layer(at)) };
                self.findings.troubled.extend([outline, minor]);
                let (outline, rule, minor) =
                    (self.findings.called(outline), self.findings.rule(minor, "mark"), self.findings.called(minor));
                Diagnostic::error("outlines-overlap", format!("contours in {outline} and in {minor} cross"))
                    .hint(format!("if {minor} is only to be marked, pass `{rule}`, or add that [[layer]] rule; if both are cut, {TRIM}"))
            }
            None => Diagnostic::error("outlines-overlap", "outlines cross, so it is not clear what is material")
                .hint(format!("if one is a pocket or a mark, give it a layer or a colour of its own; if not, {TRIM}")),
        };
        self.refuse(error, at);
        self.fill(&block.faces, Fill::Dropped);
    }
}
