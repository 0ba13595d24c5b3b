//! What one layer is laid on. Most layers lie wholly on the last, so nothing is worked out until it is asked for.

use super::LEDGE;
use crate::Job;
use crate::grid::{Grid, nearest_on};
use crate::raster::{Raster, disc};
use crate::stack::{Layer, Stack};
use kerfline_sdk::Point;
use std::cell::OnceCell;
use std::rc::Rc;

/// The outermost beads of some layers, each move with its width.
pub struct Beads {
    moves: Vec<([Point; 2], f64)>,
    grid: Grid,
    widest: f64,
}

/// The place on a bead's centre line whose edge is nearest to a point.
#[derive(Clone, Copy)]
pub struct Foot {
    pub at: Point,
    pub width: f64,
    /// From the point to the bead's edge. It is negative on the bead.
    pub gap: f64,
    index: usize,
}

impl Beads {
    pub fn new<'a>(layers: impl Iterator<Item = &'a Layer>, nozzle: f64) -> Self {
        let paths = layers.flat_map(|layer| &layer.islands).flat_map(|island| island.outer_walls());
        let moves: Vec<_> = paths.flat_map(|path| path.moves()).collect();
        let widest = moves.iter().map(|it| it.1).fold(0.0, f64::max);
        Self { grid: Grid::new(moves.iter().map(|it| it.0), 3.0 * nozzle), moves, widest }
    }

    fn foot(&self, index: usize, point: Point) -> Foot {
        let (ends, width) = self.moves[index];
        let at = nearest_on(ends, point);
        Foot { at, width, gap: at.distance(point) - width / 2.0, index }
    }

    /// None unless its gap is under `reach`.
    pub fn nearest(&self, point: Point, reach: f64) -> Option<Foot> {
        let feet = self.grid.round(point, reach + self.widest / 2.0).map(|index| self.foot(index, point));
        feet.filter(|foot| foot.gap < reach).min_by(|a, b| a.gap.total_cmp(&b.gap))
    }

    /// As `nearest`, but any foot on the move of `last` or the next will do whose gap is under `enough`.
    pub fn near(&self, point: Point, reach: f64, last: Option<Foot>, enough: f64) -> Option<Foot> {
        let tried = last.map_or(0..0, |last| last.index..self.moves.len().min(last.index + 3));
        tried.map(|index| self.foot(index, point)).find(|foot| foot.gap < enough).or_else(|| self.nearest(point, reach))
    }
}

pub struct Footing<'a> {
    job: Job<'a>,
    stack: &'a Stack,
    layer: usize,
    ground: OnceCell<Rc<Raster>>,
    beads: OnceCell<Beads>,
    close_below: OnceCell<Raster>,
}

impl<'a> Footing<'a> {
    /// `section` is that of the layers below, if it is at hand.
    pub fn new(job: Job<'a>, stack: &'a Stack, layer: usize, section: Option<Rc<Raster>>) -> Self {
        let footing =
            Self { job, stack, layer, ground: OnceCell::new(), beads: OnceCell::new(), close_below: OnceCell::new() };
        if let Some(section) = section.filter(|_| footing.left_out().next().is_none()) {
            footing.ground.get_or_init(|| section);
        }
        footing
    }

    fn under(&self) -> impl Iterator<Item = &'a Layer> {
        self.stack.under(self.layer).map(|index| &self.stack.layers[index])
    }

    fn left_out(&self) -> impl Iterator<Item = &'a crate::path::Path> {
        self.under().flat_map(|layer| &layer.islands).flat_map(|island| &island.thin)
    }

    /// Whether the point is over what the layer below has printed, to within a cell.
    pub fn is_over_ground(&self, point: Point) -> bool {
        let ground = self.ground.get_or_init(|| {
            let mut ground = self.stack.raster(self.stack.under(self.layer));
            for (point, _) in self.left_out().flat_map(|path| path.samples(self.stack.blank.cell)) {
                disc(ground.cell_of(point), 2).for_each(|cell| ground.set(cell, false));
            }
            Rc::new(ground)
        });
        ground.covers(point)
    }

    pub fn beads(&self) -> &Beads {
        self.beads.get_or_init(|| Beads::new(self.under(), self.job.nozzle))
    }

    pub fn thickness_below(&self, at: Point) -> f64 {
        self.under().map(|layer| layer.level.thickness(at)).fold(0.0, f64::max)
    }

    pub fn is_in_air(&self, point: Point) -> bool {
        !self.is_over_ground(point) && self.beads().nearest(point, LEDGE * self.job.nozzle).is_none()
    }

    /// Whether the model lies so close below that no support fits between.
    pub fn is_over_slit(&self, point: Point) -> bool {
        let (bottom, room) =
            (self.stack.layers[self.layer].level.bottom, 2.0 * self.job.options.support_gap + self.job.nozzle);
        let close = || {
            self.stack.raster(
                self.stack
                    .between(bottom - room, bottom)
                    .filter(|&it| self.stack.under(self.layer).all(|under| under != it)),
            )
        };
        self.close_below.get_or_init(close).covers(point)
    }
}
