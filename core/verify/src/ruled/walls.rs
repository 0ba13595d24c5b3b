//! A part's walls over the sheet's whole thickness, and its shape on each face.

use super::Slab;
use super::approach::{Approach, Search};
use super::patch::{ExtentTree, Patch};
use crate::edges::{Edges, FeatureSpec};
use crate::target::Target;
use kerfline_geometry::{Bounds, PolylineExt, Segment, SegmentIndex, polygon};
use kerfline_model::keys::{RuledEdge, Ruling};
use kerfline_model::{Contour, Diagnostic, Flat, Part, Point, Result, keys};
use std::ops::Range;

/// Patches with the material on their left.
pub struct Walls {
    pub patches: Vec<Patch>,
    tree: ExtentTree,
}

impl Walls {
    fn new(patches: Vec<Patch>) -> Self {
        Self { tree: ExtentTree::new(patches.iter().map(Patch::extent)), patches }
    }

    pub fn upright(edges: &SegmentIndex, slab: &Slab) -> Self {
        Self::new(edges.segments().iter().flat_map(|&edge| Patch::upright(edge, slab.resolution)).collect())
    }

    /// Where the jet's axis comes nearest, if that is within `limit`.
    pub fn approach(&self, slab: &Slab, jet: Patch, limit: f64) -> Option<Approach> {
        let mut search = Search::new(slab, jet, limit);
        self.tree.each(&jet.swept(limit, slab.thickness), |wall| search.hold_against(&self.patches[wall]));
        search.nearest
    }

    /// What they are at one level.
    pub fn section(&self, level: f64) -> impl Iterator<Item = Segment> {
        self.patches.iter().map(move |patch| patch.at(level)).map(|[start, end]| Segment::line(start, end))
    }
}

/// One closed ruled edge.
pub struct Ring {
    pub spec: FeatureSpec,
    /// Of the leaning walls.
    pub patches: Range<usize>,
}

/// All the walls of a part that has ruled edges.
pub struct RuledPart {
    pub rings: Vec<Ring>,
    pub leaning: Walls,
    /// The boundaries that no ruled edge stands for.
    pub upright: Edges,
    /// A point of the part on the underside, unless its outline is upright.
    pub under_core: Option<Point>,
}

impl RuledPart {
    /// `top` is the part's top face, and `target` was made of it.
    pub fn new(edges: &[RuledEdge], top: &Flat, target: &Target, tolerance: f64) -> Self {
        let (mut rings, mut patches, mut under_core) = (Vec::new(), Vec::new(), None);
        let numbers: Vec<usize> = boundary_numbers(edges, top.holes.len() + 1 - unlisted(edges)).collect();
        let mut upright = Vec::new();
        let drawn = top.boundaries().enumerate().filter(|(_, contour)| !contour.path.vertices.is_empty());
        for ((number, contour), chain) in drawn.zip(&target.boundary.chains) {
            let Some(edge) = numbers.iter().position(|&it| it == number).map(|at| &edges[at]) else {
                upright.push((&contour.path, chain.spec));
                continue;
            };
            let first = patches.len();
            let pairs = edge.rulings.iter().zip(edge.rulings.iter().cycle().skip(1)).filter(|(a, b)| a != b);
            patches.extend(pairs.map(|(a, b)| Patch { top: [a.top, b.top], under: [a.bottom, b.bottom] }));
            rings.push(Ring { spec: chain.spec, patches: first..patches.len() });
            under_core = under_core.or((number == 0).then(|| edge.rulings[0].bottom));
        }
        Self { rings, leaning: Walls::new(patches), upright: Edges::new(upright, tolerance), under_core }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.leaning.patches.iter().map(|patch| patch.extent().bounds()))
    }
}

fn unlisted(edges: &[RuledEdge]) -> usize {
    edges.iter().filter(|edge| edge.boundary.is_none()).count()
}

/// Which boundary of a face each edge is. Holes that the part does not list come after those that it does.
fn boundary_numbers(edges: &[RuledEdge], mut listed: usize) -> impl Iterator<Item = usize> {
    edges.iter().map(move |edge| match edge.boundary {
        Some(number) => number as usize,
        None => {
            listed += 1;
            listed - 1
        }
    })
}

/// Fails unless each stands for a boundary of its own, with the material on its left.
pub fn ruled_edges(part: &Part, flat: &Flat) -> Result<Vec<RuledEdge>> {
    let edges: Vec<RuledEdge> = keys::RULED_EDGE.read_all(part).collect::<Result<_>>()?;
    let mut taken = vec![false; flat.holes.len() + 1];
    for edge in &edges {
        let is_free = |number: u32| taken.get_mut(number as usize).is_some_and(|it| !std::mem::replace(it, true));
        let is_near = |it: &Ruling| it.top.length().max(it.bottom.length()) < crate::FURTHEST;
        let area = |level| polygon(edge.rulings.iter().map(|it| it.top.lerp(it.bottom, level))).area();
        let area = area(0.0) + area(0.5) + area(1.0);
        let cause = match edge.boundary {
            number if !number.is_none_or(is_free) => "stands for no boundary of its own",
            _ if !edge.rulings.iter().all(is_near) => "lies beyond any machine",
            number if (number == Some(0)) != (area > 0.0) => "has the material on its right",
            _ => continue,
        };
        let error = Diagnostic::error("unverified", format!("a leaning edge of {} {cause}", part.label()));
        return Err(error.hint("move any stage that changes the part's shape before the one that gives it such edges"));
    }
    Ok(edges)
}

/// The part as it is at one level.
pub fn face(flat: &Flat, edges: &[RuledEdge], level: f64) -> Flat {
    let mut face = flat.clone();
    for (edge, number) in edges.iter().zip(boundary_numbers(edges, flat.holes.len() + 1)) {
        let path = polygon(edge.rulings.iter().map(|it| it.top.lerp(it.bottom, level)));
        match number.checked_sub(1) {
            None => face.outline.path = path,
            Some(hole) if hole < flat.holes.len() => face.holes[hole].path = path,
            Some(_) => face.holes.push(Contour { path, origin: flat.outline.origin }),
        }
    }
    face
}
