//! Makes an outline, a hole or nothing of one block.

use crate::faces::{Block, Faces, ring_path};
use crate::findings::{Findings, Fix};
use crate::graph::{Graph, HalfEdge};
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
        match touching::read(graph, faces, block) {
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
            FaceMeaning::Overlapping(at) => self.refuse_overlap(block, at),
            FaceMeaning::Divided => match self.stray_divider(block) {
                Some(at) => self.refuse_divider(block, at),
                None => {
                    for &face in &block.faces {
                        self.fixed(Fix::Divided, first_inner, 0.0);
                        self.add_piece(face);
                    }
                }
            },
        }
    }

    /// An edge round merged holes whose drawn segment also has a loose end.
    fn open_edge_of_hole(&self, block: &Block) -> Option<HalfEdge> {
        let (graph, faces) = (self.graph, self.faces);
        let loose_at =
            |half: HalfEdge| faces.adjacency.at(graph.tail(half)).iter().filter(|other| faces.is_open(other.edge()));
        let loose: BTreeSet<u32> =
            touching::halves(faces, block).flat_map(loose_at).map(|&half| graph.edge(half).source).collect();
        faces.walk(block.outside).iter().copied().find(|&half| loose.contains(&graph.edge(half).source))
    }

    /// An edge that is more likely a bend, centre or leader line than the border between two parts:
    /// it is on a layer of its own, or it runs on past the outline.
    fn stray_divider(&self, block: &Block) -> Option<HalfEdge> {
        let (graph, faces) = (self.graph, self.faces);
        let runs_on = |&half: &HalfEdge| {
            let continues =
                |other: &HalfEdge| faces.is_open(other.edge()) && graph.edge(*other).source == graph.edge(half).source;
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
        touching::halves(self.faces, block)
            .find(|&half| self.graph.edge(half).origin.layer != usual && self.graph.edge(half).copies == 1)
    }

    fn refuse_divider(&mut self, block: &Block, at: HalfEdge) {
        let hint = "if it is a bend, centre or guide line, delete it or give its layer a [[layer]] rule that says mark or \
                    ignore; if it is the border between two parts, draw each as a closed outline";
        let message = "a line runs across a part from edge to edge, and would cut it apart";
        self.refuse(Diagnostic::error("line-through-part", message).hint(hint), at);
        self.fill(&block.faces, Fill::Dropped);
    }

    fn refuse_overlap(&mut self, block: &Block, at: HalfEdge) {
        const TRIM: &str =
            "move them apart or trim them, or set `overlaps` in [stage.repair] to \"merge\" or \"notch\"";
        let star = self.faces.adjacency.at(self.graph.tail(at));
        let name = |&half: &HalfEdge| self.findings.layer_name(self.graph.edge(half).origin);
        let error = match star.iter().map(name).find(|&other| other != name(&at)) {
            Some(other) => Diagnostic::error(
                "outlines-overlap",
                format!("contours on the layers \"{}\" and \"{other}\" cross", name(&at)),
            )
            .hint(format!("if one is a pocket or a mark, say so in a [[layer]] rule; if both are cut, {TRIM}")),
            None => Diagnostic::error("outlines-overlap", "outlines cross, so it is not clear what is material").hint(
                format!("if one is a pocket or a mark, move it to a layer with a [[layer]] rule; if not, {TRIM}"),
            ),
        };
        self.refuse(error, at);
        self.fill(&block.faces, Fill::Dropped);
    }
}
