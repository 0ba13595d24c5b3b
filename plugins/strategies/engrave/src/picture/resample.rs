//! The mean darkness of a picture over each cell of a grid, one row at a time.

use super::tone::Tones;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Affine;
use std::ops::Range;

/// A picture that is turned by fewer radians than this is square to the grid.
const SQUARE: f64 = 1e-7;
/// A turned picture is sampled this often along the side of each of its pixels.
const SAMPLES_PER_PIXEL: f64 = 1.5;
/// The fewest and the most samples along the side of a cell.
const SAMPLES: [f64; 2] = [2.0, 64.0];

pub struct Sampler<'a> {
    tones: Tones<'a>,
    /// From columns and rows of cells to those of the picture's pixels.
    map: Affine,
    /// The darkness across the row at each pixel along it, and the sum of that before each.
    sums: Vec<(f32, f64)>,
}

impl<'a> Sampler<'a> {
    pub fn new(tones: Tones<'a>, map: Affine) -> Self {
        Self { tones, map, sums: Vec::new() }
    }

    /// Fills `cells`, the first of which is in column `first`. A cell on the picture's edge gets the mean of what it holds.
    pub fn row(&mut self, row: i64, first: i64, cells: &mut [f32]) {
        let Affine { x_axis: along, y_axis: across, .. } = self.map;
        let corner = self.map.point(Point::new(first as f64, row as f64));
        let [width, height] = self.tones.size();
        let x = |step: f64| Axis { start: corner.x, step, count: width, stride: 1 };
        let y = |step: f64| Axis { start: corner.y, step, count: height, stride: width };
        let is_nothing = |small: f64, large: f64| small.abs() <= SQUARE * large.abs();
        if is_nothing(along.y, along.x) && is_nothing(across.x, across.y) {
            self.square(x(along.x), y(across.y), cells);
        } else if is_nothing(along.x, along.y) && is_nothing(across.y, across.x) {
            self.square(y(along.y), x(across.x), cells);
        } else {
            self.turned(corner, cells);
        }
    }

    /// Exact: first across the row for each pixel along it, and then along it for each cell.
    fn square(&mut self, along: Axis, across: Axis, cells: &mut [f32]) {
        let used = along.pixels(0, cells.len());
        self.sums.clear();
        self.sums.resize(used.len() + 1, (0.0, 0.0));
        for (line, share) in across.shares() {
            let first = line * across.stride + used.start * along.stride;
            for (pixel, sum) in self.sums[..used.len()].iter_mut().enumerate() {
                sum.0 += share * self.tones.at(first + pixel * along.stride);
            }
        }
        let mut total = 0.0;
        for (own, before) in &mut self.sums {
            (*before, total) = (total, total + f64::from(*own));
        }
        let up_to = |place: f64| {
            let (own, before) = self.sums[place as u32 as usize - used.start];
            before + f64::from(own) * (place - f64::from(place as u32))
        };
        for (index, cell) in cells.iter_mut().enumerate() {
            let (low, high) = along.extent(index, index + 1);
            *cell = ((up_to(high) - up_to(low)) / (high - low)) as f32;
        }
    }

    fn turned(&self, corner: Point, cells: &mut [f32]) {
        let Affine { x_axis: along, y_axis: across, .. } = self.map;
        let shares = |side: Point| {
            let count = (side.length() * SAMPLES_PER_PIXEL).ceil().clamp(SAMPLES[0], SAMPLES[1]);
            (0..count as u32).map(move |sample| side * ((f64::from(sample) + 0.5) / count))
        };
        let [width, height] = self.tones.size();
        let weight = 1.0 / (shares(along).len() * shares(across).len()) as f32;
        cells.fill(0.0);
        for start in shares(across).flat_map(|up| shares(along).map(move |on| corner + up + on)) {
            let mut point = start;
            for cell in cells.iter_mut() {
                let (x, y) = ((point.x as u32 as usize).min(width - 1), (point.y as u32 as usize).min(height - 1));
                *cell += weight * self.tones.at(y * width + x);
                point = point + along;
            }
        }
    }
}

/// How cells lie along one of the picture's sides, in pixels.
#[derive(Clone, Copy)]
struct Axis {
    start: f64,
    step: f64,
    count: usize,
    /// Between the numbers of neighbouring pixels.
    stride: usize,
}

impl Axis {
    /// In pixels: what a cell keeps of the picture if it lies beyond its edge.
    const SLIVER: f64 = 1e-6;

    #[inline]
    fn extent(self, from: usize, to: usize) -> (f64, f64) {
        let (from, to) = (self.start + self.step * from as f64, self.start + self.step * to as f64);
        let (low, high) = if from < to { (from, to) } else { (to, from) };
        let low = low.clamp(0.0, self.count as f64 - Self::SLIVER);
        (low, high.clamp(low + Self::SLIVER / 2.0, self.count as f64))
    }

    /// Those that the cells from `from` up to `to` may touch.
    fn pixels(self, from: usize, to: usize) -> Range<usize> {
        let (low, high) = self.extent(from, to);
        low as usize..(high as usize + 2).min(self.count)
    }

    /// Each pixel of the first cell, with its share of the cell.
    fn shares(self) -> impl Iterator<Item = (usize, f32)> {
        let (low, high) = self.extent(0, 1);
        let share = move |pixel: usize| (high.min(pixel as f64 + 1.0) - low.max(pixel as f64)) / (high - low);
        (low as usize..high.ceil() as usize).map(move |pixel| (pixel, share(pixel) as f32))
    }
}
