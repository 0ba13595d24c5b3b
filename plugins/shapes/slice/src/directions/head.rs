//! The room that the print head needs.

use super::surface::{Plane, cover, fan};
use kerfline_sdk::geometry::Bounds;
use kerfline_sdk::{Machine, Point, Point3, keys};

/// The millimetres that the head keeps from the table and from what is built.
const CLEARANCE: f64 = 0.5;
/// What rises less than this many millimetres over the tip is passed over, as the steps of a sliced face are.
const LEAST_RISE: f64 = 0.02;
/// The plan is divided into cells: about this many across the head's radius, and no more than so many along the piece.
const CELLS_IN_REACH: f64 = 10.0;
const MOST_CELLS_ALONG: f64 = 100.0;
const LEAST_CELL: f64 = 0.25;

/// Each x is a radius, and its y the height over the tip.
pub struct Head(Vec<Point>);

impl Head {
    pub fn of(machine: &Machine, nozzle: f64) -> Self {
        Self(keys::HEAD.get(machine).filter(|it| !it.is_empty()).unwrap_or(vec![Point::new(nozzle / 2.0, 0.0)]))
    }

    /// The least height over the table at which the tip can work with this axis.
    pub fn lowest_tip(&self, axis: Point3) -> f64 {
        let (sin, cos) = (axis.xy().length(), axis.z);
        self.0.iter().map(|it| (it.x + CLEARANCE) * sin - it.y * cos).fold(0.0, f64::max)
    }

    /// The greatest radius up to this height over the tip.
    fn reach(&self, height: f64) -> f64 {
        let up_to = |pair: &[Point]| pair[0].lerp(pair[1], ((height - pair[0].y) / (pair[1].y - pair[0].y)).min(1.0)).x;
        self.0.windows(2).filter(|pair| pair[0].y < height).map(up_to).fold(self.0[0].x, f64::max) + CLEARANCE
    }

    /// Which of the convex `obstacles` the head meets, when its tip passes over all of `work` with the normal of `base`
    /// for its axis. It errs towards meeting them.
    pub fn meets<T: Copy>(
        &self,
        work: &[[Point3; 3]],
        base: Plane,
        obstacles: impl Iterator<Item = (T, Vec<Point3>)>,
    ) -> Vec<T> {
        let (frame, widest) = (base.frame(), self.reach(f64::MAX));
        let local = |corners: [Point3; 3]| corners.map(|corner| frame.local(corner));
        let plan = Bounds::of(work.iter().flat_map(|&it| local(it)).map(Point3::xy));
        let cell = (widest / CELLS_IN_REACH).max(plan.size().length() / MOST_CELLS_ALONG).max(LEAST_CELL);
        // Points in two cells, and those between the points that are tried, lie up to this much nearer than the cells.
        let blur = 2.0 * cell;
        let grid = Grid::new(plan.grown(widest + blur), cell);
        let mut highest: Vec<Option<(f64, T)>> = vec![None; grid.count()];
        let raised = Plane { level: base.level + LEAST_RISE, ..base };
        for (name, polygon) in obstacles {
            for corners in fan(&raised.clip(&polygon)).map(local).filter(|it| grid.touches(it)) {
                cover(corners, cell / 2.0, |point| {
                    if let Some(top) = grid.index(point.xy()).map(|index| &mut highest[index]) {
                        *top = top.filter(|top| top.0 >= point.z).or(Some((point.z, name)));
                    }
                });
            }
        }
        if highest.iter().all(Option::is_none) {
            return Vec::new();
        }
        let mut lowest = vec![f64::MAX; grid.count()];
        for &corners in work {
            cover(local(corners), cell / 2.0, |point| {
                grid.index(point.xy()).into_iter().for_each(|index| lowest[index] = lowest[index].min(point.z));
            });
        }
        let is_met = |index: usize, top: f64| {
            let mut near = grid.around(index, self.reach(top) + blur);
            near.any(|(tip, distance)| lowest[tip] < top && distance < self.reach(top - lowest[tip]) + blur)
        };
        let met = |(index, top): (usize, &Option<(f64, T)>)| top.filter(|top| is_met(index, top.0)).map(|top| top.1);
        highest.iter().enumerate().filter_map(met).collect()
    }
}

struct Grid {
    area: Bounds,
    cell: f64,
    size: [usize; 2],
}

impl Grid {
    fn new(area: Bounds, cell: f64) -> Self {
        Self { area, cell, size: [area.size().x, area.size().y].map(|length| (length / cell) as usize + 1) }
    }

    fn count(&self) -> usize {
        self.size[0] * self.size[1]
    }

    fn touches(&self, corners: &[Point3; 3]) -> bool {
        let own = Bounds::of(corners.map(Point3::xy));
        [own.max - self.area.min, self.area.max - own.min].iter().all(|gap| gap.x.min(gap.y) >= 0.0)
    }

    fn index(&self, point: Point) -> Option<usize> {
        let Point { x, y } = (point - self.area.min) / self.cell;
        let (column, row) = (x as usize, y as usize);
        (x >= 0.0 && y >= 0.0 && column < self.size[0] && row < self.size[1]).then_some(row * self.size[0] + column)
    }

    /// The cells in a square round one, each with its distance.
    fn around(&self, index: usize, radius: f64) -> impl Iterator<Item = (usize, f64)> {
        let (column, row, cells) = (index % self.size[0], index / self.size[0], (radius / self.cell) as usize);
        let span = move |middle: usize, size: usize| middle.saturating_sub(cells)..(middle + cells + 1).min(size);
        span(row, self.size[1]).flat_map(move |y| {
            let apart = move |x: usize| Point::new(x.abs_diff(column) as f64, y.abs_diff(row) as f64).length();
            span(column, self.size[0]).map(move |x| (y * self.size[0] + x, apart(x) * self.cell))
        })
    }
}
