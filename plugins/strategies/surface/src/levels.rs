//! The levels at which a model is cut, and the edge of the area in which the cutter can stand on each.

use crate::drop::ParallelDropCutter;
use crate::model::{Model, faces};
use crate::plan::{Crossing, Grid};
use kerfline_sdk::geometry::SAME_POINT;
use kerfline_sdk::*;
use std::collections::{BTreeMap, HashMap};

/// Heights within this many millimetres are one level.
pub const SAME_LEVEL: f64 = 0.01;
const MOST_LEVELS: f64 = 2000.0;
/// Halvings of a cell that find a level's edge.
const EDGE_HALVINGS: usize = 7;

pub fn check_level_count(doing: &str, depth: f64, step_down: f64) -> Result<()> {
    if depth / step_down > MOST_LEVELS {
        let cause = format!("{doing} {depth:.0} mm in steps of {step_down} mm takes too many levels");
        return Err(Diagnostic::error("too-large", cause).hint("check the model's units, or raise `step_down`"));
    }
    Ok(())
}

/// From the top down, the area and the height of the model's level faces that look up.
pub fn floors(model: &Model) -> impl Iterator<Item = (f64, f64)> {
    let mut floors: BTreeMap<i64, (f64, f64)> = BTreeMap::new();
    for [a, b, c] in faces(&model.mesh).filter(|[a, b, c]| (a.z - b.z).abs().max((a.z - c.z).abs()) < SAME_POINT) {
        let (area, highest) = floors.entry((-a.z / SAME_LEVEL).round() as i64).or_insert((0.0, a.z));
        (*area, *highest) = (*area + (b - a).cross(c - a).z.max(0.0) / 2.0, highest.max(a.z));
    }
    floors.into_values()
}

/// The heights at which the cutter rests on the allowance.
pub struct DropHeights<'a> {
    pub drop_cutter: &'a ParallelDropCutter<'a>,
    pub grid: Grid,
    pub heights: Vec<f64>,
    /// By their nodes, the crossings of the last level: the edge, and the heights on its two sides. An upright wall's
    /// edge serves all its levels.
    known: HashMap<(usize, usize), (Point, [f64; 2])>,
}

impl<'a> DropHeights<'a> {
    pub fn new(drop_cutter: &'a ParallelDropCutter<'a>, grid: Grid) -> Result<Self> {
        Ok(Self { heights: drop_cutter.heights_on(grid)?, drop_cutter, grid, known: HashMap::new() })
    }

    /// The loops round the nodes that are allowed, and at which the tip can be at this height.
    pub fn contours(&self, level: f64, is_allowed: impl Fn(Point) -> bool) -> Vec<Vec<Crossing>> {
        let is_open = |node: usize| self.heights[node] <= level && is_allowed(self.grid.point(node));
        let is_inmost = |node: usize| self.grid.neighbours(node).into_iter().all(is_open);
        self.grid
            .contours(is_open, self.grid.interior().filter(|&node| self.heights[node] <= level && !is_inmost(node)))
    }

    /// For each crossing, the last place on the way from its inner node that is allowed and open at this height.
    pub fn edges(
        &mut self,
        crossings: &[Crossing],
        level: f64,
        is_allowed: impl Fn(Point) -> bool,
    ) -> Result<Vec<Point>> {
        let mut known = std::mem::take(&mut self.known);
        known.retain(|_, (_, [open, blocked])| *open <= level && *blocked > level);
        let sought: Vec<(usize, usize)> =
            crossings.iter().map(|it| (it.inner, it.outer)).filter(|nodes| !known.contains_key(nodes)).collect();
        let place = |node: usize| self.grid.point(node).with_z(self.heights[node]);
        let mut gaps: Vec<[Point3; 2]> = sought.iter().map(|&(inner, outer)| [inner, outer].map(place)).collect();
        for _ in 0..EDGE_HALVINGS {
            let middles: Vec<Point> = gaps.iter().map(|[open, blocked]| open.xy().lerp(blocked.xy(), 0.5)).collect();
            for ((gap, &middle), height) in gaps.iter_mut().zip(&middles).zip(self.drop_cutter.heights(&middles)?) {
                gap[usize::from(height > level || !is_allowed(middle))] = middle.with_z(height);
            }
        }
        known.extend(sought.into_iter().zip(gaps.into_iter().map(|[open, blocked]| (open.xy(), [open.z, blocked.z]))));
        self.known = known;
        Ok(crossings.iter().map(|it| self.known[&(it.inner, it.outer)].0).collect())
    }
}
