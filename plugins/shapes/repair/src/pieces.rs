//! Sorts faces into outlines, holes and scrap, from the outside in.

use crate::classifier::BlockClassifier;
use crate::faces::Faces;
use crate::findings::Findings;
use crate::graph::Graph;
use crate::locate::Loops;
use crate::nesting::Nesting;
use crate::repair::Limits;
use kerfline_sdk::geometry::{PolylineExt, Segment};
use kerfline_sdk::{Contour, Flat, Layer, Point};
use std::collections::{BTreeMap, BTreeSet};

/// What a face is filled with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fill {
    Scrap,
    /// The material of this piece.
    Piece(usize),
    /// Left out, with all that lies in it.
    Dropped,
}

/// A part in the making. Its contours name the drawing's layers.
#[derive(Clone)]
pub struct Piece {
    pub outline: Contour,
    pub holes: Vec<Contour>,
    pub features: Vec<Contour>,
    /// The drawing's pictures that lie on it, each with its layer.
    pub pictures: Vec<(usize, u32)>,
    /// Its place in the file.
    pub order: u32,
}

impl Piece {
    pub fn new(outline: Contour, order: u32) -> Self {
        Self { outline, holes: Vec::new(), features: Vec::new(), pictures: Vec::new(), order }
    }

    /// The outline, then the holes.
    pub fn boundaries(&self) -> impl Iterator<Item = &Contour> {
        [&self.outline].into_iter().chain(&self.holes)
    }

    pub fn edges(&self) -> impl Iterator<Item = Segment> {
        self.boundaries().flat_map(|contour| contour.path.segments())
    }
}

/// What becomes of outlines that cross.
#[derive(Clone, Copy, PartialEq)]
pub enum Overlaps {
    Refuse,
    /// Small ones are taken out of a large one, and others are refused.
    Bites,
    Merge,
    Notch,
    /// They are merged without a word, and so are those that touch.
    Expected,
}

pub struct Sorted {
    pub pieces: Vec<Piece>,
    pub nesting: Nesting,
    /// The layers whose open lines are known to be cuts.
    pub slit_layers: BTreeSet<u32>,
    /// The layers that a rule says to cut.
    pub ruled_layers: BTreeSet<u32>,
    /// The drawing shows a solid, so a line across an outline is one of its edges.
    pub is_view: bool,
    /// What falls out of a window is a part, if it has screw holes.
    pub finds_slugs: bool,
    /// The outlines that are not cut, which are those of the first pieces.
    uncut: Loops,
    /// For each ring.
    fills: Vec<Fill>,
}

impl Sorted {
    pub fn new(faces: &Faces, nesting: Nesting) -> Self {
        let uncut = Loops::new(std::iter::empty());
        let fills = vec![Fill::Scrap; faces.rings.len()];
        let (slit_layers, ruled_layers) = Default::default();
        Self {
            pieces: Vec::new(),
            nesting,
            slit_layers,
            ruled_layers,
            is_view: false,
            finds_slugs: false,
            uncut,
            fills,
        }
    }

    /// Starts with pieces that have these outlines, and take the contours in them as holes.
    pub fn start_with(&mut self, outlines: Vec<Contour>) {
        self.uncut = Loops::new(outlines.iter().map(|outline| outline.path.clone()));
        self.pieces = outlines.into_iter().map(|outline| Piece::new(outline, 0)).collect();
    }

    /// `settled` holds the fills of faces that are not to be sorted.
    pub fn sort(
        &mut self,
        graph: &Graph,
        faces: &Faces,
        settled: &BTreeMap<usize, Fill>,
        overlaps: Overlaps,
        limits: Limits,
        findings: &mut Findings,
    ) {
        settled.iter().for_each(|(&face, &fill)| self.fills[face] = fill);
        let mut order: Vec<usize> = (0..faces.blocks.len()).collect();
        order.retain(|&block| !settled.contains_key(&faces.blocks[block].faces[0]));
        order.sort_by(|&a, &b| faces.area(b).total_cmp(&faces.area(a)));
        let Self { fills, pieces, nesting, slit_layers, is_view, finds_slugs, uncut, .. } = self;
        let (is_view, finds_slugs) = (*is_view, *finds_slugs);
        let mut classifier = BlockClassifier {
            graph,
            faces,
            nesting,
            slit_layers,
            is_view,
            finds_slugs,
            overlaps,
            limits,
            findings,
            fills,
            pieces,
        };
        for block in order {
            let parent = nesting.parents[block];
            let around =
                parent.map_or_else(|| outer_fill(uncut, faces.point_on(graph, block)), |face| classifier.fills[face]);
            classifier.sort(&faces.blocks[block], parent, around);
        }
    }

    pub fn fill_at(&self, point: Point) -> Fill {
        self.nesting.face_at(point).map_or_else(|| outer_fill(&self.uncut, point), |face| self.fills[face])
    }

    pub fn is_scrap(&self, ring: usize) -> bool {
        self.fills[ring] == Fill::Scrap
    }
}

/// A piece as a part, which keeps only the layers that it uses.
pub struct Finished {
    /// Its index among the pieces.
    pub piece: usize,
    pub flat: Flat,
    /// For each of its layers, the index that it had.
    pub used: Vec<u32>,
    pub pictures: Vec<(usize, u32)>,
}

/// In the order of the file.
pub fn into_flats(pieces: Vec<Piece>, layers: &[Layer]) -> Vec<Finished> {
    let mut pieces: Vec<(usize, Piece)> = pieces.into_iter().enumerate().collect();
    pieces.sort_by_key(|(_, piece)| piece.order);
    let flat = |(piece, Piece { mut outline, mut holes, mut features, mut pictures, .. })| {
        let mut used: Vec<u32> = Vec::new();
        let contours = [&mut outline].into_iter().chain(&mut holes).chain(&mut features);
        // Pictures come first, so that their layers have the same numbers in most parts.
        for own in pictures.iter_mut().map(|it| &mut it.1).chain(contours.map(|it| &mut it.origin.layer)) {
            let known = used.iter().position(|layer| layer == own).unwrap_or(used.len());
            if known == used.len() {
                used.push(*own);
            }
            *own = known as u32;
        }
        let layers = used.iter().map(|&layer| layers.get(layer as usize).cloned().unwrap_or_default()).collect();
        Finished { piece, flat: Flat { layers, outline, holes, features }, used, pictures }
    };
    pieces.into_iter().map(flat).collect()
}

/// The fill at a point outside all cut contours.
fn outer_fill(uncut: &Loops, point: Point) -> Fill {
    uncut.innermost(point, |_| true).map_or(Fill::Scrap, Fill::Piece)
}
