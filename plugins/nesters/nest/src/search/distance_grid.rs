//! A coarse map of how far within a form each point lies. It rules out most of a neighbour's corners at a glance.

use crate::hull::edges;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;
use wide::f32x4;

/// About how many cells there are.
const CELLS: f64 = 900.0;
const MOST_CELLS_A_SIDE: f64 = 128.0;
/// Half a cell's diagonal, and a little for single precision.
const CELL_RADIUS: f64 = 0.72;

pub struct DistanceGrid {
    pub corner: Point,
    /// The side of a cell.
    pub step: f64,
    columns: usize,
    rows: usize,
    /// How far the grid reaches beyond the form.
    margin: f32,
    /// Column by column: no point of a cell lies further within the form than this. Negative outside.
    depth_bounds: Vec<f32>,
}

impl DistanceGrid {
    pub fn new(rings: &[Vec<Point>], margin: f64) -> Self {
        let bounds = Bounds::of(rings.iter().flatten().copied());
        let bounds = if bounds.is_empty() { Bounds::of([Point::default()]) } else { bounds }.grown(margin);
        let size = bounds.size();
        let step = (size.x * size.y / CELLS).sqrt().max(size.x.max(size.y) / MOST_CELLS_A_SIDE);
        let (columns, rows) = ((size.x / step) as usize + 1, ((size.y / step) as usize + 1).next_multiple_of(4));
        let (mut squares, mut within) =
            (vec![f32x4::splat(f32::MAX); columns * rows / 4], vec![f32x4::ZERO; columns * rows / 4]);
        let splat = |value: f64| f32x4::splat(value as f32);
        for (from, to) in rings.iter().flat_map(|ring| edges(ring)).filter(|(from, to)| from != to) {
            let (start, end) = ((from - bounds.min) / step, (to - bounds.min) / step);
            let (along, length) = ((end - start).unit(), splat(start.distance(end)));
            let cells = squares.chunks_exact_mut(rows / 4).zip(within.chunks_exact_mut(rows / 4));
            for (column, (squares, within)) in cells.enumerate() {
                let centre = column as f64 + 0.5;
                // A cell is within if an odd number of edges pass below it.
                let passes = (start.x < centre) != (end.x < centre);
                let level =
                    splat(if passes { (centre - start.x) * (end.y - start.y) / (end.x - start.x) } else { f64::MAX });
                let (x, mut y) = (splat(centre - start.x), f32x4::from_array([0.5, 1.5, 2.5, 3.5]) - splat(start.y));
                for (square, within) in squares.iter_mut().zip(within) {
                    let (ahead, left) =
                        (x * splat(along.x) + y * splat(along.y), y * splat(along.x) - x * splat(along.y));
                    let beyond = ahead - ahead.fast_max(f32x4::ZERO).fast_min(length);
                    *square = square.fast_min(left * left + beyond * beyond);
                    *within ^= y.simd_gt(level);
                    y += splat(4.0);
                }
            }
        }
        let depth_bound = |(square, within): (f32x4, f32x4)| {
            ((within.select(square.sqrt(), -square.sqrt()) + splat(CELL_RADIUS)) * splat(step)).to_array()
        };
        let depth_bounds = squares.into_iter().zip(within).flat_map(depth_bound).collect();
        Self { corner: bounds.min, step, columns, rows, margin: (margin * 0.999) as f32, depth_bounds }
    }

    pub fn bytes(&self) -> usize {
        self.depth_bounds.len() * size_of::<f32>()
    }

    /// Bounds from above how far within the form four points lie. They are given in cells from the corner.
    #[inline(always)]
    pub fn depth_bounds(&self, x: f32x4, y: f32x4) -> f32x4 {
        let (columns, rows) = (f32x4::splat(self.columns as f32), f32x4::splat(self.rows as f32));
        let outside = (-x).fast_max(x - columns).fast_max((-y).fast_max(y - rows));
        let is_outside = outside.simd_ge(f32x4::ZERO);
        let far = -outside * f32x4::splat(self.step as f32) - f32x4::splat(self.margin);
        if is_outside.all() {
            return far;
        }
        // Adding this leaves the nearest whole number in the low bits, which is quicker than any conversion in WASM.
        const WHOLE: f32 = 12_582_912.0;
        let (half, whole) = (f32x4::splat(0.5), f32x4::splat(WHOLE));
        let cells = ((x - half + whole - whole) * rows + (y - half + whole)).to_array();
        let depth_bound = |lane: usize| {
            let cell = cells[lane].to_bits().wrapping_sub(WHOLE.to_bits());
            self.depth_bounds.get(cell as usize).copied().unwrap_or(f32::MAX)
        };
        is_outside.select(far, f32x4::from_array([depth_bound(0), depth_bound(1), depth_bound(2), depth_bound(3)]))
    }

    /// The centre of each cell that is within the form, and roughly how far.
    pub fn heights(&self) -> Vec<(Point, f64)> {
        let cell = |(index, &depth_bound): (usize, &f32)| {
            let centre = Point::new((index / self.rows) as f64 + 0.5, (index % self.rows) as f64 + 0.5);
            (self.corner + centre * self.step, f64::from(depth_bound) - CELL_RADIUS * self.step)
        };
        self.depth_bounds.iter().enumerate().map(cell).filter(|(_, height)| *height > 0.0).collect()
    }
}
