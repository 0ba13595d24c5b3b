//! Where supports may be at each level.

use super::{MARGIN, SIDE_GAP};
use crate::Job;
use crate::bed::{Bed, corners};
use crate::raster::Raster;
use crate::stack::{Level, Stack};
use kerfline_sdk::Point;

pub struct Room<'a> {
    pub stack: &'a Stack,
    levels: &'a [Level],
    gap: f64,
    /// Where supports would meet something that is not this piece.
    foreign: Raster,
    /// A later piece has no bed. For each of its levels, these are the cells with one of its own layers below.
    shadows: Vec<Raster>,
    /// If a later piece follows, the head must not meet a support's rim. For each level, these are the cells that
    /// have the piece above them.
    roofs: Vec<Raster>,
    /// The layers near the level that was last asked for, and the cells that they keep supports from.
    near: Vec<usize>,
    blocked: Raster,
}

impl<'a> Room<'a> {
    pub fn new(job: Job, stack: &'a Stack, all: &[Stack], levels: &'a [Level], gap: f64) -> Self {
        let (mut shadow, mut shadows) = (stack.blank.clone(), Vec::new());
        for level in levels.iter().filter(|_| stack.piece > 0) {
            shadows.push(shadow.clone());
            shadow.add(&stack.raster(stack.between(level.bottom, level.top)));
        }
        let is_followed = all.iter().any(|other| other.copy == stack.copy && other.piece > stack.piece);
        let (mut roof, mut roofs) = (stack.blank.clone(), Vec::new());
        for level in levels.iter().rev().filter(|_| is_followed) {
            roofs.push(roof.clone());
            roof.add(&stack.raster(stack.between(level.bottom, level.top)));
        }
        roofs.reverse();
        let foreign = if stack.piece == 0 { foreign(job, stack, all) } else { stack.blank.clone() };
        Self { stack, levels, gap, foreign, shadows, roofs, near: Vec::new(), blocked: stack.blank.clone() }
    }

    /// The cells that are too near the model, beside, above or below.
    pub fn blocked(&mut self, index: usize) -> &Raster {
        let (stack, level) = (self.stack, self.levels[index]);
        let mut near: Vec<usize> = stack.between(level.bottom - self.gap, level.top + self.gap).collect();
        near.dedup_by(|a, b| stack.layers[*a].is_like(&stack.layers[*b]));
        let is_known = |(a, b): (&usize, &usize)| stack.layers[*a].is_like(&stack.layers[*b]);
        if near.len() != self.near.len() || !near.iter().zip(&self.near).all(is_known) {
            self.blocked = stack.raster(near.iter().copied()).grown(SIDE_GAP);
        }
        self.near = near;
        &self.blocked
    }

    /// Those of the cells where a support can end at this level.
    pub fn free_among(&mut self, index: usize, mut cells: Raster) -> Raster {
        cells.remove(self.blocked(index));
        self.roofed(index, self.standing(index, cells))
    }

    /// Those of the cells that no later piece could find in its way.
    pub fn roofed(&self, index: usize, mut cells: Raster) -> Raster {
        if let Some(roof) = self.roofs.get(index) {
            cells.keep(roof);
        }
        cells
    }

    /// Where one can end under the height `ceiling`, if it does without the gap below it.
    pub fn tight(&self, index: usize, ceiling: f64) -> Raster {
        let level = self.levels[index];
        let near = self.stack.between(level.bottom, ceiling.clamp(level.top, level.top + self.gap));
        self.standing(index, self.stack.raster(near).grown(SIDE_GAP).inverted())
    }

    fn standing(&self, index: usize, mut cells: Raster) -> Raster {
        cells.remove(&self.foreign);
        if let Some(shadow) = self.shadows.get(index) {
            cells.keep(shadow);
        }
        cells
    }
}

/// The cells that are off the bed, in a keep-out area, or too near another copy.
fn foreign(job: Job, stack: &Stack, all: &[Stack]) -> Raster {
    let Some(to_own) = stack.plan_view().inverse() else { return stack.blank.clone() };
    let filled = |rings: &[Vec<Point>]| {
        let mut raster = stack.blank.clone();
        let own = |ring: &Vec<Point>| ring.iter().map(|&point| to_own.point(point)).collect::<Vec<_>>();
        raster.fill(&rings.iter().map(own).collect::<Vec<_>>());
        raster
    };
    let bed = Bed::new(job);
    let mut foreign = filled(&bed.rings).inverted();
    bed.keep_out.chunks(1).for_each(|area| foreign.add(&filled(area)));
    foreign = foreign.grown(2);
    let mut others = stack.blank.clone();
    for other in all.iter().filter(|other| other.copy != stack.copy) {
        let (view, reach) = (other.plan_view(), other.bounds.grown(f64::from(MARGIN + SIDE_GAP) * stack.blank.cell));
        others.add(&filled(&[corners(reach).map(|corner| view.point(corner)).to_vec()]));
    }
    if !others.is_empty() {
        others.remove(&stack.raster(0..stack.layers.len()));
        foreign.add(&others);
    }
    foreign
}
