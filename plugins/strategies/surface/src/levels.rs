//! The levels at which a model is cut, and the edge of the area in which the cutter can stand on each.

use crate::drop::ParallelDropCutter;
use crate::model::{Model, faces};
use crate::plan::{Crossing, Grid};
use kerfline_sdk::geometry::SAME_POINT;
use kerfline_sdk::*;
use std::collections::{BTreeMap, HashMap, HashSet};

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
    /// Nodes that stand for a place beside them, in a hollow that lies between nodes.
    moved: HashMap<usize, Point>,
    /// By their nodes, the crossings of the last level: the edge, and the heights on its two sides. An upright wall's
    /// edge serves all its levels.
    known: HashMap<(usize, usize), (Point, [f64; 2])>,
}

impl<'a> DropHeights<'a> {
    pub fn new(drop_cutter: &'a ParallelDropCutter<'a>, grid: Grid) -> Result<Self> {
        Ok(Self {
            heights: drop_cutter.heights_on(grid)?,
            drop_cutter,
            grid,
            moved: HashMap::new(),
            known: HashMap::new(),
        })
    }

    /// As `new`, but a node between two that are level is taken to be so too. Only a narrow hollow could lie there.
    pub fn over_floors(drop_cutter: &'a ParallelDropCutter<'a>, grid: Grid) -> Result<Self> {
        let (columns, rows) = (grid.columns / 2 + 1, grid.rows / 2 + 1);
        let coarse = drop_cutter.heights_on(Grid { cell: grid.cell * 2.0, columns, rows, ..grid })?;
        let level = |node: usize| {
            let (column, row) = (node % grid.columns, node / grid.columns);
            let at = |column: usize, row: usize| coarse[row * columns + column];
            let (first, right, above) = (at(column / 2, row / 2), column.div_ceil(2), row.div_ceil(2));
            let is_level = |height: f64| (height - first).abs() < SAME_POINT;
            let is_flat = is_level(at(right, row / 2)) && is_level(at(column / 2, above)) && is_level(at(right, above));
            if is_flat { first } else { f64::NAN }
        };
        let mut heights: Vec<f64> = (0..grid.nodes()).map(level).collect();
        let open: Vec<usize> = (0..grid.nodes()).filter(|&node| heights[node].is_nan()).collect();
        let found = drop_cutter.heights(&Vec::from_iter(open.iter().map(|&node| grid.point(node))))?;
        open.into_iter().zip(found).for_each(|(node, height)| heights[node] = height);
        Ok(Self { heights, drop_cutter, grid, moved: HashMap::new(), known: HashMap::new() })
    }

    pub fn place(&self, node: usize) -> Point {
        self.moved.get(&node).copied().unwrap_or(self.grid.point(node))
    }

    /// Finds holes and slots that are so little wider than the cutter that no node lies in them, and moves the nodes
    /// round them in. Each of `places` lies beside a wall, and has the height below which the cutter would touch it.
    pub fn find_hollows(&mut self, places: impl Iterator<Item = Point3>) -> Result<()> {
        let corners = |at: Point| self.grid.cell_at(at).0;
        let is_unseen = |place: &Point3| corners(place.xy()).iter().all(|&node| self.heights[node] > place.z);
        // Many small faces give all but the same place.
        let (mut tried, spacing) = (HashSet::new(), self.grid.cell.x / 2.0);
        let is_new = |place: &Point3| tried.insert([place.x, place.y, place.z].map(|it| (it / spacing).round() as i64));
        let places: Vec<Point3> = places.filter(is_unseen).filter(is_new).collect();
        let heights = self.drop_cutter.heights(&Vec::from_iter(places.iter().map(|place| place.xy())))?;
        for (place, height) in places.into_iter().zip(heights).filter(|(place, height)| *height < place.z) {
            for node in self.grid.cell_at(place.xy()).0 {
                let distance = |at: Point| at.distance(self.grid.point(node));
                if self.moved.get(&node).is_none_or(|&other| distance(place.xy()) < distance(other)) {
                    self.moved.insert(node, place.xy());
                    self.heights[node] = height;
                }
            }
        }
        Ok(())
    }

    /// Whether the tip can be at this height at every one of the places.
    pub fn are_open(&self, places: &[Point], level: f64) -> Result<bool> {
        let is_open = |&node: &usize| self.heights[node] <= level;
        let mut doubtful = Vec::new();
        for &at in places {
            let corners = self.grid.cell_at(at).0;
            if !corners.iter().any(is_open) {
                return Ok(false);
            }
            doubtful
                .extend((!corners.iter().all(|node| is_open(node) && !self.moved.contains_key(node))).then_some(at));
        }
        Ok(self.drop_cutter.heights(&doubtful)?.into_iter().all(|height| height <= level + SAME_LEVEL))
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
        let place = |node: usize| self.place(node).with_z(self.heights[node]);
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
