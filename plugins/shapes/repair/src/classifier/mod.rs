//! Makes an outline, a hole or nothing of one block.

mod extra_faces;

use crate::faces::{Block, Faces, ring_path};
use crate::findings::{Findings, Fix};
use crate::graph::{Graph, HalfEdge};
use crate::nesting::Nesting;
use crate::pieces::{Fill, Overlaps, Piece};
use crate::repair::Limits;
use crate::touching::{self, FaceMeaning};
use kerfline_sdk::Diagnostic;
use kerfline_sdk::geometry::PolylineExt;
use std::collections::BTreeSet;

/// A loop at a self-crossing with less than this share of its neighbour's area is a slip of the pen.
const CURL_SHARE: f64 = 0.01;

pub struct BlockClassifier<'a> {
    pub graph: &'a Graph,
    pub faces: &'a Faces,
    pub nesting: &'a Nesting,
    pub slit_layers: &'a BTreeSet<u32>,
    pub is_view: bool,
    pub finds_slugs: bool,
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
            self.findings.counterbores.push(outer);
            self.fixed(Fix::Counterbore, self.faces.walk(face)[0], 0.0);
        }
    }

    /// Whether a window holds only small plain loops, of which several are circles too small to be parts.
    fn holds_screw_holes(&self, face: usize) -> bool {
        /// Millimetres: the clearance hole of an M6 screw.
        const WIDEST: f64 = 6.6;
        let (faces, inner) = (self.faces, self.nesting.blocks_in(face));
        let is_plain = |block: usize| faces.blocks[block].faces.iter().all(|&it| self.nesting.blocks_in(it).len() == 0);
        let is_screw_hole = |&block: &usize| {
            let circle = ring_path(self.graph, faces.walk(faces.blocks[block].outside)).as_circle(self.limits.sliver);
            circle.is_some_and(|(_, radius)| 2.0 * radius <= WIDEST)
        };
        inner.len() > 1
            && inner.clone().all(is_plain)
            && self.nesting.is_sparse(faces, faces.rings[face].block)
            && inner.filter(is_screw_hole).nth(1).is_some()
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
        if let [face] = block.faces[..] {
            if self.finds_slugs && self.holds_screw_holes(face) {
                self.fixed(Fix::Slug, walk[0], 0.0);
                self.add_piece(face);
            }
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
                Some(_) if self.overlaps == Overlaps::Bites && self.are_open_windows(block) => {
                    self.fixed(Fix::Notch, first_inner, 0.0);
                    self.add_piece(block.faces[0]);
                }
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

    fn refuse_divider(&mut self, block: &Block, at: HalfEdge) {
        let hint = "if it is a centre or guide line, pass `--set stage.repair.open_lines=ignore`, or move it to a layer of \
                    its own; only if every line is meant to be cut through, pass `--as-drawn`";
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
