//! The parts' material, as that on which artwork lies.

use crate::attach::PieceFinder;
use crate::locate::Loops;
use crate::pieces::Piece;
use crate::repair::Limits;
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, area, intersection};
use kerfline_sdk::{Point, Polyline};
use std::collections::BTreeSet;
use std::slice::from_ref;

#[derive(Clone, Copy, PartialEq)]
pub enum Spot {
    /// The material of this piece.
    On(usize),
    Window,
    Beside,
}

pub struct Ground {
    /// The pieces' outlines and holes, each with its piece.
    boundaries: Vec<(Polyline, usize, Spot)>,
    boxes: BoxIndex,
    loops: Loops,
    finder: PieceFinder,
    limits: Limits,
}

impl Ground {
    pub fn new(pieces: &[Piece], limits: Limits) -> Self {
        let mut boundaries = Vec::new();
        for (index, piece) in pieces.iter().enumerate() {
            boundaries.push((piece.outline.path.clone(), index, Spot::On(index)));
            boundaries.extend(piece.holes.iter().map(|hole| (hole.path.clone(), index, Spot::Window)));
        }
        Self {
            boxes: BoxIndex::new(boundaries.iter().map(|it| it.0.bounds())),
            loops: Loops::new(boundaries.iter().map(|it| it.0.clone())),
            finder: PieceFinder::new(pieces, limits.weld),
            boundaries,
            limits,
        }
    }

    pub fn at(&self, point: Point) -> Spot {
        self.loops.innermost(point, |_| true).map_or(Spot::Beside, |found| self.boundaries[found].2)
    }

    /// Where all within `bounds` lies. None if an edge may pass through it.
    pub fn all_of(&self, bounds: Bounds) -> Option<Spot> {
        (!self.finder.has_edge_near(bounds)).then(|| self.at(bounds.centre()))
    }

    /// Whether a fill's loop lies on no material. One that holds small pieces whole may be a part with holes.
    pub fn misses(&self, path: &Polyline, progress: &dyn Fn(f64)) -> bool {
        /// A fill that bleeds over all of a part's edges still has this share of it on the part.
        const BLEEDING: f64 = 0.5;
        let (shares, bounds) = (self.shares(from_ref(path), progress), path.bounds().grown(-self.limits.gap));
        let rings = || shares.iter().flat_map(|share| &share.1);
        rings().all(|ring| bounds.encloses(ring.bounds()))
            && rings().map(Polyline::area).sum::<f64>().abs() < BLEEDING * path.area().abs()
    }

    /// The most holes of any piece that `bounds` covers, but for a `rim`.
    pub fn holes_of_covered(&self, bounds: Bounds, rim: f64) -> usize {
        let within = self.boxes.touching(bounds).into_iter().map(|found| &self.boundaries[found]);
        let within = within.filter(|it| bounds.grown(rim).encloses(it.0.bounds()));
        let (holes, outlines): (Vec<_>, Vec<_>) = within.partition(|it| it.2 == Spot::Window);
        let count = |outline: &&(Polyline, usize, Spot)| holes.iter().filter(|hole| hole.1 == outline.1).count();
        outlines.iter().map(count).max().unwrap_or(0)
    }

    /// `path` split where it passes from one piece, or from scrap, to another.
    pub fn stretches(&self, path: &Polyline) -> Vec<(Option<usize>, Polyline)> {
        let piece_at = |point| if let Spot::On(piece) = self.at(point) { Some(piece) } else { None };
        self.finder.stretches(path, &[1.0, -1.0], &piece_at)
    }

    /// For each piece, the edges of the area that `loops` wind round on its material.
    pub fn shares(&self, loops: &[Polyline], progress: &dyn Fn(f64)) -> Vec<(usize, Vec<Polyline>)> {
        let boxes: Vec<Bounds> = loops.iter().map(Polyline::bounds).collect();
        let bounds = Bounds::around(boxes.iter().copied());
        match self.all_of(bounds) {
            Some(Spot::On(piece)) => return vec![(piece, loops.to_vec())],
            Some(_) => return Vec::new(),
            None => {}
        }
        let near: BTreeSet<usize> = self.boxes.touching(bounds).into_iter().collect();
        let near: Vec<_> = near.into_iter().map(|found| &self.boundaries[found]).collect();
        let share = |own: &[&(Polyline, usize, Spot)]| {
            progress(1.0);
            let (reach, material) = (own[0].0.bounds(), Vec::from_iter(own.iter().map(|it| it.0.clone())));
            let within = loops.iter().zip(&boxes).filter(|it| it.1.touches(reach)).map(|it| it.0.clone());
            let shared = intersection(&Vec::from_iter(within), &material, self.limits.fit / 2.0);
            // A fill that ends on an edge leaves a crumb beyond it.
            let is_real = |ring: &Polyline| ring.area().abs() > ring.length() * self.limits.fit;
            let real = shared.into_iter().filter(|region| is_real(&region.outline)).collect();
            let rings: Vec<Polyline> = area::into_rings(real).collect();
            (!rings.is_empty()).then_some((own[0].1, rings))
        };
        near.chunk_by(|a, b| a.1 == b.1).filter_map(share).collect()
    }
}
