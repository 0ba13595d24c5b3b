//! The stock that stands too far above the finished surface for the finishing tool to take in one pass.

use crate::plan::simplified;
use crate::stock::{Footprint, Stock};
use kerfline_sdk::{Point, Point3};

/// Loops that run from node to node are straightened by this many cells.
const STRAIGHTENING: f64 = 0.75;

pub struct Rest {
    stock: Stock,
    footprint: Footprint,
    /// The heights of the tip on the finished surface, and the greatest `f32` where it does not finish.
    tips: Vec<f32>,
    /// At each node, the height above which the stock is too much for the finishing pass.
    ceilings: Vec<f32>,
    /// The nodes that are visited and may still stand too high.
    high: Vec<usize>,
    /// Stock that stands less than this above the cutter on one level can wait for the next.
    slack: f64,
}

impl Rest {
    /// `tips` are the heights of the tip on the finished surface, and `deepest` the most that a pass may take.
    pub fn new(
        stock: Stock,
        footprint: Footprint,
        tips: &[f64],
        is_visited: Vec<bool>,
        deepest: f64,
        slack: f64,
    ) -> Self {
        let grid = stock.grid;
        let tip = |(&tip, &is_visited): (&f64, &bool)| if is_visited { tip as f32 } else { f32::MAX };
        let (tips, mut ceilings) =
            (Vec::from_iter(tips.iter().zip(&is_visited).map(tip)), vec![f32::MAX; grid.nodes()]);
        // No visited node is near the grid's sides, so an offset that runs over the end of a row finds none.
        let reach = (f64::from(footprint.loaded_2).sqrt() / grid.cell.x) as isize;
        let offsets = (-reach..=reach).flat_map(|row| (-reach..=reach).map(move |column| (row, column)));
        let rises: Vec<(isize, f32)> = (offsets)
            .map(|(row, column)| (row * grid.columns as isize + column, (row * row + column * column) as f64))
            .map(|(offset, cells_2)| (offset, (cells_2 * grid.cell.x * grid.cell.y) as f32))
            .filter(|&(_, distance_2)| distance_2 <= footprint.loaded_2)
            .map(|(offset, distance_2)| (offset, footprint.rise(distance_2) + deepest as f32))
            .collect();
        for (row, line) in ceilings.chunks_mut(grid.columns).enumerate() {
            for &(offset, rise) in &rises {
                let first = (row * grid.columns).checked_add_signed(offset);
                for (ceiling, tip) in line.iter_mut().zip(first.and_then(|first| tips.get(first..)).unwrap_or_default())
                {
                    *ceiling = if tip + rise < *ceiling { tip + rise } else { *ceiling };
                }
            }
        }
        let high = grid.interior().filter(|&node| is_visited[node] && stock.heights[node] > ceilings[node]).collect();
        Self { stock, footprint, tips, ceilings, high, slack }
    }

    pub fn height(&self, at: Point) -> f64 {
        self.stock.grid.cell_at(at).0.into_iter().map(|node| self.stock.heights[node]).fold(f32::MIN, f32::max).into()
    }

    /// Whether the cutter would take from it here.
    pub fn is_met(&self, at: Point, level: f64) -> bool {
        self.stock.is_met(&self.footprint, at.with_z(level), self.slack, &self.ceilings)
    }

    pub fn is_met_from(&self, node: usize, level: f64) -> bool {
        self.tips[node] < f32::MAX && self.is_met(self.stock.grid.point(node), level)
    }

    pub fn cut(&mut self, plan: &[Point], level: f64) {
        let path: Vec<Point3> = plan.iter().map(|at| at.with_z(level)).collect();
        self.stock.cut_along(&self.footprint, &path);
    }

    /// Loops that take off all of it that the tip can stand over on this level, with the uncut stock on their right.
    pub fn clear(&mut self, level: f64) -> Vec<Vec<Point>> {
        let (grid, lowest) = (self.stock.grid, (level + self.slack) as f32 + self.footprint.rise(0.0));
        self.high.retain(|&node| self.stock.heights[node] > self.ceilings[node] && self.tips[node] <= level as f32);
        let (mut left, mut plans) = (self.high.clone(), Vec::new());
        loop {
            let is_left = |node: usize| {
                self.tips[node] <= level as f32 && self.stock.heights[node] > self.ceilings[node].max(lowest)
            };
            left.retain(|&node| is_left(node));
            let contours = grid.contours(is_left, left.iter().copied());
            if contours.is_empty() {
                return plans;
            }
            for contour in contours {
                // A loop that has just been cut may have taken a small one beside it.
                if contour.iter().all(|it| self.stock.heights[it.inner] <= self.ceilings[it.inner].max(lowest)) {
                    continue;
                }
                let mut places: Vec<Point> =
                    contour.iter().chain(&contour[..1]).map(|it| grid.point(it.inner)).rev().collect();
                places.dedup();
                let plan = simplified(&places, STRAIGHTENING * grid.cell.x);
                self.cut(&plan, level);
                contour.iter().for_each(|it| self.stock.heights[it.inner] = self.stock.heights[it.inner].min(lowest));
                plans.push(plan);
            }
        }
    }
}
