//! The stretches that burn alike and lie on one set of lines.

use crate::settings::Burn;
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Diagnostic, Origin, Point, SheetLayout};
use std::rc::Rc;

/// The level of full power.
pub const BLACK: u8 = u8::MAX;

/// A piece of one line that burns. `from` is less than `to`.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub row: i64,
    pub from: f64,
    pub to: f64,
    /// A picture's levels, from `from` on. None: it is black throughout.
    pub pixels: Option<Rc<[u8]>>,
    pub placement: u32,
    pub origin: Origin,
}

impl Stretch {
    /// Points `finding` at its layer, and at `point` on the sheet.
    pub fn locate(&self, finding: Diagnostic, point: Point, sheet: &SheetLayout) -> Diagnostic {
        let part = &sheet.parts[sheet.placements[self.placement as usize].part as usize];
        part.locate(finding, self.origin, point).on_sheet(sheet.index)
    }
}

/// Parallel lines. In the grid's coordinates they run along X, and row `k` lies at `shift + (k + ½)·interval`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub to_sheet: Affine,
    pub interval: f64,
    pub shift: f64,
}

impl Grid {
    pub fn new(burn: &Burn, shift: f64) -> Self {
        Self { to_sheet: Affine::rotation_deg(burn.angle_deg), interval: burn.interval, shift }
    }

    /// Takes the sheet's coordinates to the grid's.
    pub fn inwards(&self) -> Affine {
        let Affine { x_axis, y_axis, offset } = self.to_sheet;
        Affine { x_axis: Point::new(x_axis.x, y_axis.x), y_axis: Point::new(x_axis.y, y_axis.y), offset }
    }

    pub fn point(&self, row: i64, along: f64) -> Point {
        self.to_sheet.point(Point::new(along, self.shift + (row as f64 + 0.5) * self.interval))
    }
}

pub struct Batch {
    pub burn: Burn,
    pub grid: Grid,
    /// By their rows, and along each.
    pub stretches: Vec<Stretch>,
    bounds: Bounds,
}

impl Batch {
    pub fn new(burn: Burn, grid: Grid, mut stretches: Vec<Stretch>) -> Self {
        stretches.sort_by(|a, b| a.row.cmp(&b.row).then(a.from.total_cmp(&b.from)));
        let bounds = Bounds::of(stretches.iter().flat_map(|it| [it.from, it.to].map(|end| grid.point(it.row, end))));
        Self { burn, grid, stretches, bounds }
    }

    pub fn distance_to(&self, point: Point) -> f64 {
        let Bounds { min, max } = self.bounds;
        point.distance(Point::new(point.x.max(min.x).min(max.x), point.y.max(min.y).min(max.y)))
    }
}
