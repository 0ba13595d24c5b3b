//! The pieces on one sheet while they are searched, and how to find a piece's neighbours.

use super::catalogue::{Catalogue, Piece, StartingSheet};
use super::overlap::OverlapMeter;
use super::penalty::first_touch;
use crate::problem::FIT_SLACK;
use fastrand::Rng;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;
use std::rc::Rc;
use wide::f32x4;

/// An overlap below this share of the parts' size is left for the final settling to remove.
const TOUCH_SHARE: f64 = 2e-5;

pub struct SheetState {
    pub catalogue: Rc<Catalogue>,
    pub meter: OverlapMeter,
    pub random: Rng,
    /// The box that true outlines must stay in.
    pub room: Bounds,
    /// The fixed pieces, then those that move.
    pub pieces: Vec<Piece>,
    pub fixed: usize,
    /// For each piece, how much overlapping it counts against the piece that is being moved.
    pub weights: Vec<f32>,
    /// Shallower overlaps cost nothing.
    pub touch: f64,
    pub first_touch: f32,
    /// For four pieces at a time: the left, bottom, right and top of their boxes with clearance.
    boxes: Vec<[[f32; 4]; 4]>,
    /// What [`Self::find_near`] found.
    pub near: Vec<u32>,
    /// Scratch space for scans and slides.
    pub map: Vec<i16>,
    pub ground: Vec<i16>,
    pub neighbours: Vec<super::slide::Neighbour>,
}

const NO_BOXES: [[f32; 4]; 4] = [[f32::MAX; 4], [f32::MAX; 4], [f32::MIN; 4], [f32::MIN; 4]];

impl SheetState {
    pub fn new(catalogue: Catalogue) -> Self {
        let catalogue = Rc::new(catalogue);
        Self {
            meter: OverlapMeter::new(catalogue.clone()),
            random: Rng::with_seed(0),
            room: Bounds::EMPTY,
            pieces: Vec::new(),
            fixed: 0,
            weights: Vec::new(),
            touch: 0.0,
            first_touch: first_touch(catalogue.scale),
            boxes: Vec::new(),
            near: Vec::new(),
            map: Vec::new(),
            ground: Vec::new(),
            neighbours: Vec::new(),
            catalogue,
        }
    }

    pub fn begin_task(&mut self, starting_sheet: &StartingSheet, seed: u64) {
        self.meter.work = 0;
        (self.random, self.touch) = (Rng::with_seed(seed), self.catalogue.scale * TOUCH_SHARE);
        (self.room, self.fixed) =
            (Bounds { min: starting_sheet.room[0], max: starting_sheet.room[1] }, starting_sheet.fixed.len());
        self.pieces.clone_from(&starting_sheet.fixed);
        self.load(&[]);
    }

    /// Replaces the pieces that move.
    pub fn load(&mut self, loose: &[Piece]) {
        let fixed = self.pieces[..self.fixed].to_vec();
        self.pieces.clear();
        self.boxes.clear();
        self.weights.clear();
        fixed.iter().chain(loose).for_each(|&piece| self.push(piece));
    }

    pub fn loose(&self) -> &[Piece] {
        &self.pieces[self.fixed..]
    }

    pub fn push(&mut self, piece: Piece) {
        self.pieces.push(piece);
        self.weights.push(1.0);
        self.boxes.resize(self.pieces.len().div_ceil(4), NO_BOXES);
        self.put(self.pieces.len() - 1, piece);
    }

    #[inline]
    pub fn put(&mut self, index: usize, piece: Piece) {
        self.pieces[index] = piece;
        let Bounds { min, max } = self.cover(piece).grown(self.catalogue.form_of(piece.shape).clearance);
        for (side, value) in self.boxes[index / 4].iter_mut().zip([min.x, min.y, max.x, max.y]) {
            side[index % 4] = value as f32;
        }
    }

    #[inline]
    pub fn cover(&self, piece: Piece) -> Bounds {
        let [min, max] = self.catalogue.shapes[piece.shape as usize].cover;
        Bounds { min: piece.at + min, max: piece.at + max }
    }

    /// Where a shape may lie. None if it is too large.
    #[inline]
    pub fn range(&self, shape: u32) -> Option<Bounds> {
        let [min, max] = self.catalogue.shapes[shape as usize].extent;
        let (min, max) = (self.room.min - min, self.room.max - max);
        let fits = min.x <= max.x + FIT_SLACK && min.y <= max.y + FIT_SLACK;
        fits.then(|| Bounds { min, max: Point::new(larger(min.x, max.x), larger(min.y, max.y)) })
    }

    /// Lists in `near` the pieces, other than `skipped`, whose clearance may reach into `area`.
    #[inline]
    pub fn find_near(&mut self, area: Bounds, skipped: usize) {
        self.near.clear();
        let [left, bottom, right, top] =
            [area.min.x, area.min.y, area.max.x, area.max.y].map(|side| f32x4::splat(side as f32));
        for (group, sides) in self.boxes.iter().enumerate() {
            let across = f32x4::from_array(sides[0]).simd_le(right) & f32x4::from_array(sides[2]).simd_ge(left);
            let mut hits =
                (across & f32x4::from_array(sides[1]).simd_le(top) & f32x4::from_array(sides[3]).simd_ge(bottom))
                    .to_bitmask();
            while hits != 0 {
                let index = group * 4 + hits.trailing_zeros() as usize;
                hits &= hits - 1;
                if index != skipped {
                    self.near.push(index as u32);
                }
            }
        }
        self.meter.work += 30 + 2 * self.boxes.len() as u64;
    }
}

/// Quicker than `f64::max`, which must care about NaN.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a < b { b } else { a }
}

#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

#[inline(always)]
pub fn clamped(point: Point, range: Bounds) -> Point {
    Point::new(smaller(larger(point.x, range.min.x), range.max.x), smaller(larger(point.y, range.min.y), range.max.y))
}
