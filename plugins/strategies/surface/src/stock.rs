//! What is left of the block, as a height at each node of a grid.
//!
//! A node stands for its whole cell, and is lowered only as far as all of that is cut. So no thin rib is missed.

use crate::drop::Cutter;
use crate::plan::Grid;
use kerfline_sdk::geometry::{Bounds, fewest_chords};
use kerfline_sdk::keys::TipPath;
use kerfline_sdk::*;

const CELLS_IN_A_RADIUS: f64 = 8.0;
const MOST_NODES: f64 = 6e6;
/// On a coarse grid, a cutter counts as narrower by no more than this share of its radius.
const MOST_NARROWING: f64 = 0.1;
/// Stock within this further share of the radius from the cutter's side is no load. Without it, two passes along one
/// wall would each find the sliver that the other has left.
const SKIN: f64 = 0.12;
/// The cutter's end is its flat and this share of its corner.
const END_OF_CORNER: f64 = 0.25;
/// A path is simulated as the cutter standing at places this many radii apart, and straightened by this many.
pub const SPACING: f64 = 1.0 / 3.0;
const STRAIGHTENING: f64 = 0.01;
const PROFILE_STEPS: usize = 256;

/// A cutter as the grid sees it.
pub struct Footprint {
    pub radius: f64,
    /// How far from the axis it cuts; and the squares of how far stock is a load, and lies under its end.
    reach: f64,
    pub loaded_2: f32,
    pub end_2: f32,
    /// Its heights above the tip, by the square of the distance.
    rises: [f32; PROFILE_STEPS],
    steps_per_square: f32,
}

impl Footprint {
    pub fn new(tool: &Tool, grid: Grid) -> Self {
        let cutter = Cutter::new(tool, 0.0);
        let narrowing = (grid.cell.length() / 2.0).min(MOST_NARROWING * cutter.radius());
        let reach = cutter.radius() - narrowing;
        let distance = |step: usize| reach * ((step + 1) as f64 / PROFILE_STEPS as f64).sqrt();
        Self {
            radius: cutter.radius(),
            reach,
            loaded_2: (reach - SKIN * cutter.radius()).powi(2) as f32,
            end_2: (cutter.flat + END_OF_CORNER * cutter.corner + narrowing).powi(2) as f32,
            rises: std::array::from_fn(|step| cutter.rise(distance(step) + narrowing) as f32),
            steps_per_square: (PROFILE_STEPS as f64 / (reach * reach)) as f32,
        }
    }

    #[inline]
    pub fn rise(&self, distance_2: f32) -> f32 {
        self.rises[((distance_2 * self.steps_per_square) as usize).min(PROFILE_STEPS - 1)]
    }
}

#[derive(Clone)]
pub struct Stock {
    pub grid: Grid,
    pub heights: Vec<f32>,
}

impl Stock {
    /// The grid on which a tool of this radius is simulated.
    pub fn grid(bounds: Bounds, radius: f64) -> Grid {
        Grid::within_budget(bounds, radius / CELLS_IN_A_RADIUS, MOST_NODES)
    }

    /// The sheet's block, less what `earlier` has cut.
    pub fn new(grid: Grid, sheet: &SheetLayout, earlier: &[TipPath], context: Context) -> Self {
        let block = Bounds::of([Point::default(), sheet.stock.size]).grown(grid.cell.x / 2.0);
        let height = |node: usize| if block.contains(grid.point(node)) { 0.0 } else { f32::MIN };
        let mut stock = Self { grid, heights: (0..grid.nodes()).map(height).collect() };
        for paths in earlier.chunk_by(|a, b| a.tool == b.tool) {
            let Some(tool) = context.setup.tools.get(paths[0].tool as usize).filter(|tool| !tool.is_pointed()) else {
                continue;
            };
            let footprint = Footprint::new(tool, grid);
            for path in paths {
                context.progress(0.0, "finding what is left");
                stock.cut_along(&footprint, &fewest_chords(&path.points, STRAIGHTENING * footprint.radius, |end| end));
            }
        }
        stock
    }

    pub fn cut_along(&mut self, footprint: &Footprint, path: &[Point3]) {
        path.iter().take(1).for_each(|&first| self.cut_at(footprint, first, |_, _, _, _| {}));
        for pair in path.windows(2) {
            let count = (pair[0].xy().distance(pair[1].xy()) / (SPACING * footprint.radius)).ceil().max(1.0);
            for place in 1..=count as usize {
                self.cut_at(footprint, pair[0] + (pair[1] - pair[0]) * (place as f64 / count), |_, _, _, _| {});
            }
        }
    }

    /// `lowered` is told each node that is cut, the square of its distance, and its old and new heights.
    #[inline]
    pub fn cut_at(&mut self, footprint: &Footprint, tip: Point3, mut lowered: impl FnMut(usize, f32, f32, f32)) {
        let (grid, z) = (self.grid, tip.z as f32);
        under(grid, tip.xy(), footprint.reach, |first, count, distance_2| {
            for (index, height) in self.heights[first..][..count].iter_mut().enumerate().filter(|(_, it)| **it > z) {
                let distance_2 = distance_2.at(index);
                let new = z + footprint.rise(distance_2);
                if new < *height {
                    lowered(first + index, distance_2, std::mem::replace(height, new), new);
                }
            }
        });
    }

    /// Whether the cutter would take more than `depth` from a node that stands above its own one of `floors`.
    pub fn is_met(&self, footprint: &Footprint, tip: Point3, depth: f64, floors: &[f32]) -> bool {
        let (mut is_met, z) = (false, (tip.z + depth) as f32);
        under(self.grid, tip.xy(), f64::from(footprint.loaded_2).sqrt(), |first, count, distance_2| {
            let mut nodes = self.heights[first..][..count].iter().zip(&floors[first..]).enumerate();
            is_met = is_met
                || nodes.any(|(index, (&it, &floor))| it > floor && it > z + footprint.rise(distance_2.at(index)));
        });
        is_met
    }
}

/// The squares of the distances from an axis to the nodes of one row.
struct RowDistances {
    first: f32,
    cell: f32,
    aside_2: f32,
}

impl RowDistances {
    #[inline]
    fn at(&self, index: usize) -> f32 {
        let along = self.first + index as f32 * self.cell;
        along * along + self.aside_2
    }
}

/// Visits the rows of a disc, each with its first node and its count of them.
#[inline]
fn under(grid: Grid, axis: Point, reach: f64, mut visit: impl FnMut(usize, usize, RowDistances)) {
    let (from_origin, per_cell) = (axis - grid.origin, 1.0 / grid.cell.x);
    for row in grid.window(Bounds::of([axis]).grown(reach)).1 {
        let aside = row as f64 * grid.cell.y - from_origin.y;
        let half = (reach * reach - aside * aside).max(0.0).sqrt();
        let [start, end] =
            [-half, half].map(|side| (((from_origin.x + side) * per_cell + 1.0) as usize).min(grid.columns));
        let first = (start as f64 * grid.cell.x - from_origin.x) as f32;
        let distances = RowDistances { first, cell: grid.cell.x as f32, aside_2: (aside * aside) as f32 };
        visit(row * grid.columns + start, end - start, distances);
    }
}
