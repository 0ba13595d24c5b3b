//! A block of stock as a height at each node, from which moves take material. Each height is exact.

use super::Simulation;
use super::grid::Grid;
use super::sweep::{Shape, Sweep, chords};
use crate::Case;
use crate::findings::{FindingText, Findings};
use kerfline_geometry::Bounds;
use kerfline_model::{Cut, Point, Point3};
use rayon::prelude::*;

/// The stock is shared among threads in this many bands of rows.
const BANDS: usize = 16;
/// The plan is compared with the stock at places this many radii apart.
const PLAN_SPACING: f64 = 0.5;
/// Stock may stand this many tolerances above the plan, which itself may stray by one.
const PLAN_SLACK: f64 = 2.0;

pub struct Stock {
    pub grid: Grid,
    pub heights: Vec<f32>,
}

impl Stock {
    pub fn new(grid: Grid) -> Self {
        Self { grid, heights: vec![0.0; grid.nodes()] }
    }

    /// Makes the moves in order, and reports each rapid that meets material.
    pub fn remove(&mut self, sweeps: &[Sweep], tolerance: f64, findings: &mut Findings) {
        let is_lift = |sweep: &Sweep| sweep.from.xy() == sweep.to.xy() && sweep.to.z >= sweep.from.z;
        for batch in sweeps.chunk_by(|_, next| !next.rapid || is_lift(next)) {
            let first = &batch[0];
            if let Some((point, height)) = first.rapid.then(|| self.met_by(&first.shrunk(tolerance))).flatten() {
                findings.error("rapid-engaged", || FindingText {
                    message: format!("a rapid runs into stock that stands at Z {height:.3}"),
                    hint: "lift the cutter clear, or make the move at a feed",
                    line: first.line,
                    point,
                });
            }
            self.cut(batch);
        }
    }

    fn cut(&mut self, sweeps: &[Sweep]) {
        let (grid, band_rows) = (self.grid, self.grid.rows.div_ceil(BANDS));
        self.heights.par_chunks_mut(band_rows * grid.columns).enumerate().for_each(|(band, heights)| {
            let first_row = band * band_rows;
            for piece in sweeps.iter().flat_map(|sweep| sweep.pieces(grid)) {
                let (columns, rows) = grid.window(piece.bounds());
                let rows = rows.start.max(first_row)..rows.end.min(first_row + band_rows);
                if rows.is_empty() || columns.is_empty() {
                    continue;
                }
                let (underside, screen) = (piece.underside(), piece.screen());
                for row in rows {
                    let line = &mut heights[(row - first_row) * grid.columns..][columns.clone()];
                    for (column, height) in columns.clone().zip(line) {
                        let at = grid.point(column, row);
                        if screen.may_cut(at, f64::from(*height)) {
                            *height = underside.below(at, f64::from(*height)) as f32;
                        }
                    }
                }
            }
        });
    }

    /// The highest of the nodes round a place. Beyond the grid, the block is whole.
    pub fn highest_round(&self, at: Point) -> f64 {
        let near = self.grid.within(Bounds::of([at]).grown(self.grid.cell));
        f64::from(near.map(|(node, _)| self.heights[node]).reduce(f32::max).unwrap_or(0.0))
    }

    /// How far the stock goes on from a point along a unit direction, to within a cell: at least `least`. The search
    /// ends after `further` more.
    pub fn thickness(&self, from: Point3, direction: Point3, least: f64, further: f64) -> f64 {
        let is_in_stock = |distance: &f64| {
            let at = from + direction * *distance;
            let mut near = self.grid.within(Bounds::of([at.xy()]).grown(self.grid.cell / 2.0));
            near.next().is_some_and(|(node, _)| f64::from(self.heights[node]) > at.z)
        };
        let distances = (1..=(further / self.grid.cell) as usize).map(|cells| least + cells as f64 * self.grid.cell);
        distances.take_while(is_in_stock).last().unwrap_or(least)
    }

    /// A place where stock stands in the way of a move, and its height.
    fn met_by(&self, sweep: &Sweep) -> Option<(Point, f64)> {
        let (underside, screen) = (sweep.underside(), sweep.screen());
        let (columns, rows) = self.grid.window(sweep.bounds());
        rows.filter(|_| !columns.is_empty()).find_map(|row| {
            let line = columns.clone().zip(&self.heights[row * self.grid.columns..][columns.clone()]);
            let mut places = line.map(|(column, &height)| (self.grid.point(column, row), f64::from(height)));
            places.find(|&(at, height)| screen.may_cut(at, height) && underside.below(at, height) < height)
        })
    }

    /// The stock that a simulation has found beside the models, or further above them than a finish may leave.
    pub fn unfinished(grid: Grid, simulation: &Simulation, tolerance: f64) -> Self {
        let limit = (simulation.cusp_limit.unwrap_or(0.0) + tolerance) as f32;
        let height = |(&height, &deviation): (&f32, &f32)| if deviation <= limit { f32::MIN } else { height };
        Self { grid, heights: simulation.heights.iter().zip(&simulation.deviations).map(height).collect() }
    }

    /// Reports material that the plan takes away and the program has left. This finds a single missing pass.
    pub fn check_plan_is_cut(&self, case: Case, tolerance: f64, findings: &mut Findings) {
        let places: Vec<Sweep> = case.plan.cuts.iter().flat_map(|cut| places_on(cut, case, tolerance)).collect();
        let left: Vec<Point> =
            places.par_iter().filter_map(|at| Some(self.met_by(&at.shrunk(PLAN_SLACK * tolerance))?.0)).collect();
        if let Some(&point) = left.first() {
            findings.error("uncut", || FindingText {
                message: format!(
                    "the program leaves material that the job takes away, at {} of {} places tried",
                    left.len(),
                    places.len()
                ),
                hint: "look for a missing or lifted pass, or make the program again",
                line: 0,
                point,
            });
        }
    }
}

/// The tool standing at even distances along a cut.
fn places_on(cut: &Cut, case: Case, tolerance: f64) -> Vec<Sweep> {
    let (shape, mut places, mut ahead) = (Shape::of(&case.setup.tools[cut.tool as usize]), Vec::new(), 0.0);
    for (from, step) in cut.steps() {
        for pair in chords(from, step.to, step.shape, &cut.splines, tolerance).windows(2) {
            let length = pair[0].distance(pair[1]);
            while ahead < length {
                places.push(Sweep::standing(pair[0] + (pair[1] - pair[0]) * (ahead / length), shape));
                ahead += PLAN_SPACING * shape.radius();
            }
            ahead -= length;
        }
    }
    places
}
