//! Finds promising places for a shape by adding up its neighbours' rasters over a whole window at once.

use super::overlap::Method;
use super::random::PortableRandom;
use super::raster::LANES;
use super::sheet_state::SheetState;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;
use wide::i16x8;

/// What a raster's level is multiplied by at weight 1, and at most.
pub const UNIT_WEIGHT: f32 = 4.0;
const MOST_WEIGHT: f32 = 255.0;
/// The best place is taken from each block of this many columns and one chunk of rows.
const BLOCK_COLUMNS: usize = 4;

/// A grid of positions. The sheet's `map` holds their costs, column by column, with a spare chunk at either end.
#[derive(Clone, Copy)]
pub struct Window {
    pub origin: Point,
    pub pitch: f64,
    pub columns: usize,
    pub rows: usize,
}

impl Window {
    fn stride(&self) -> usize {
        self.rows.next_multiple_of(LANES) + 2 * LANES
    }

    pub fn position(&self, column: usize, row: usize) -> Point {
        self.origin + Point::new(column as f64, row as f64) * self.pitch
    }

    pub fn column<'a>(&self, map: &'a [i16], column: usize) -> &'a [i16] {
        &map[column * self.stride() + LANES..][..self.rows]
    }
}

#[derive(Clone, Copy)]
pub struct Candidate {
    pub level: i16,
    pub shape: u32,
    pub at: Point,
}

impl SheetState {
    /// A window of at most about `most` positions, somewhere in `range`.
    pub fn random_window(&mut self, range: Bounds, pitch: f64, most: usize) -> Window {
        let size = range.max - range.min;
        let (all_columns, all_rows) = (size.x / pitch + 1.0, size.y / pitch + 1.0);
        let tallest = (most as f64).sqrt().max(most as f64 / all_columns) * 1.3;
        let mut span = |all: f64, most: f64| {
            let shift = self.random.f64() - 0.5;
            let (all, most) = (((all - shift + 0.5) as usize).max(1), (most as usize).max(1));
            // Drawn from beyond the ends, so that the ends are seen as often as the middle.
            let first = if all > most { self.random.index(0..all).saturating_sub(most / 2).min(all - most) } else { 0 };
            (first as f64 + shift, all.min(most))
        };
        let (y, rows) = span(all_rows, tallest);
        let (x, columns) = span(all_columns, (most / rows) as f64);
        Window { origin: range.min + Point::new(x, y) * pitch, pitch, columns, rows }
    }

    /// Fills the map with the weighted penalties of `shape` against all pieces but `skipped`.
    pub fn scan(&mut self, shape: u32, window: Window, skipped: usize) {
        let Method::Direct(bodies) = &mut self.meter.method else {
            let [min, max] = self.catalogue.shapes[shape as usize].cover;
            return self.add_rasters(shape, window, Bounds { min, max }, skipped);
        };
        // With no raster for each pair, the shadows of all pieces are summed, and then sampled all over the shape.
        let samples = bodies.samples(shape);
        let ground = Window {
            origin: window.origin + Point::new(samples.first.0.into(), samples.first.1.into()) * window.pitch,
            columns: window.columns + samples.span.0,
            rows: window.rows + samples.span.1,
            ..window
        };
        self.add_rasters(shape, ground, Bounds::of([Point::default()]).grown(window.pitch), skipped);
        std::mem::swap(&mut self.map, &mut self.ground);
        self.map.resize(window.stride() * window.columns, 0);
        let offsets: Vec<usize> = samples.steps.iter().map(|(column, row)| column * ground.stride() + row).collect();
        let chunks = window.rows.div_ceil(LANES);
        for (column, sums) in self.map.chunks_exact_mut(window.stride()).enumerate() {
            for (block, sums) in sums.as_chunks_mut::<LANES>().0[1..=chunks].chunks_mut(4).enumerate() {
                let ground = &self.ground[column * ground.stride() + (4 * block + 1) * LANES..];
                match sums.len() {
                    1 => add_samples::<1>(sums, ground, &offsets),
                    2 => add_samples::<2>(sums, ground, &offsets),
                    3 => add_samples::<3>(sums, ground, &offsets),
                    _ => add_samples::<4>(sums, ground, &offsets),
                }
            }
        }
        self.meter.work += (window.columns * chunks * offsets.len() / 3) as u64;
    }

    /// `extent` is how far from a position a piece may lie and still count there.
    fn add_rasters(&mut self, shape: u32, window: Window, extent: Bounds, skipped: usize) {
        let (stride, columns, rows) = (window.stride(), window.columns as i32, window.rows as i32);
        self.map.clear();
        self.map.resize(stride * window.columns, 0);
        let last = window.position(window.columns - 1, window.rows - 1);
        self.find_near(Bounds { min: window.origin + extent.min, max: last + extent.max }, skipped);
        let (mut added, steps_per_mm) = (0, 1.0 / window.pitch);
        for &other in &self.near {
            let piece = self.pieces[other as usize];
            let weight = self.weights[other as usize] * UNIT_WEIGHT;
            let weight = i16x8::splat(if weight < MOST_WEIGHT { weight } else { MOST_WEIGHT } as i16);
            let raster = match &mut self.meter.method {
                Method::Paired(pairs) => pairs.raster(shape, piece.shape),
                Method::Direct(bodies) => bodies.shadow(piece.shape, window.pitch),
            };
            let steps = (piece.at - window.origin) * steps_per_mm;
            let (left, bottom) = (rounded(steps.x) + raster.first.0, rounded(steps.y) + raster.first.1);
            let (first_column, end_column) = ((-left).max(0), raster.columns.min(columns - left));
            let lanes = LANES as i32;
            let (first_chunk, end_chunk) =
                ((-bottom).max(0) / lanes, raster.chunks.min((rows - bottom + lanes - 1) / lanes));
            if first_column >= end_column || first_chunk >= end_chunk {
                continue;
            }
            let (count, chunks) = ((end_chunk - first_chunk) as usize, raster.chunks as usize);
            let source = &raster.levels[first_column as usize * chunks..end_column as usize * chunks];
            let target = &mut self.map[(left + first_column) as usize * stride..];
            let (from, to) = (first_chunk as usize, (bottom + (first_chunk + 1) * lanes) as usize);
            let columns = source.chunks_exact(chunks).zip(target.chunks_exact_mut(stride));
            // A fixed count lets the compiler unroll the column, and check its bounds once for all.
            match count {
                1 => add_columns(columns, from, to, 1, weight),
                2 => add_columns(columns, from, to, 2, weight),
                3 => add_columns(columns, from, to, 3, weight),
                4 => add_columns(columns, from, to, 4, weight),
                _ => add_columns(columns, from, to, count, weight),
            }
            added += count * (end_column - first_column) as usize;
        }
        self.meter.work += (added * 2 / 3 + self.map.len() / 8 + 25 * self.near.len()) as u64;
    }

    /// Merges the lowest places of the last scan into `candidates`, which stays sorted and keeps its length.
    pub fn pick_candidates(&mut self, shape: u32, window: Window, candidates: &mut [Candidate]) {
        let (stride, last) = (window.stride(), candidates.len() - 1);
        let chunks = window.rows.div_ceil(LANES);
        let floors = std::array::from_fn(|lane| if (chunks - 1) * LANES + lane < window.rows { 0 } else { i16::MAX });
        for (block, columns) in self.map.chunks(stride * BLOCK_COLUMNS).enumerate() {
            for chunk in 0..chunks {
                let floor = i16x8::from_array(if chunk + 1 == chunks { floors } else { [0; LANES] });
                let values = |column: usize| {
                    let lanes = columns.get(column * stride + (chunk + 1) * LANES..).and_then(<[i16]>::first_chunk);
                    lanes.map_or(i16x8::splat(i16::MAX), |&lanes| i16x8::from_array(lanes).max(floor))
                };
                let lowest = values(0).min(values(1)).min(values(2).min(values(3)));
                if !lowest.simd_lt(i16x8::splat(candidates[last].level)).any() {
                    continue;
                }
                let level = lowest.reduce_min();
                let lane = lowest.simd_eq(i16x8::splat(level)).to_bitmask().trailing_zeros() as usize;
                let column = (0..BLOCK_COLUMNS).find(|&column| values(column).as_array()[lane] == level).unwrap_or(0);
                let at = window.position(block * BLOCK_COLUMNS + column, chunk * LANES + lane);
                // One place is enough from each hollow.
                let apart = 2.5 * window.pitch;
                let twin = candidates.iter().position(|candidate| {
                    candidate.shape == shape
                        && (candidate.at.x - at.x).abs() < apart
                        && (candidate.at.y - at.y).abs() < apart
                });
                let mut place = twin.unwrap_or(last);
                if level < candidates[place].level {
                    while place > 0 && candidates[place - 1].level > level {
                        candidates[place] = candidates[place - 1];
                        place -= 1;
                    }
                    candidates[place] = Candidate { level, shape, at };
                }
            }
        }
    }
}

#[inline(always)]
fn add_columns<'a>(
    columns: impl Iterator<Item = (&'a [[u8; LANES]], &'a mut [i16])>,
    from: usize,
    to: usize,
    count: usize,
    weight: i16x8,
) {
    for (source, target) in columns {
        let (sums, _) = target[to..to + count * LANES].as_chunks_mut::<LANES>();
        for (sum, levels) in sums.iter_mut().zip(&source[from..from + count]) {
            let levels = i16x8::from_array(std::array::from_fn(|lane| i16::from(levels[lane])));
            *sum = i16x8::from_array(*sum).saturating_add(levels * weight).to_array();
        }
    }
}

#[inline(always)]
fn add_samples<const CHUNKS: usize>(sums: &mut [[i16; LANES]], ground: &[i16], offsets: &[usize]) {
    let mut totals = [i16x8::ZERO; CHUNKS];
    for &offset in offsets {
        let (levels, _) = ground[offset..][..CHUNKS * LANES].as_chunks::<LANES>();
        for (total, &levels) in totals.iter_mut().zip(levels) {
            *total = total.saturating_add(i16x8::from_array(levels));
        }
    }
    sums.copy_from_slice(&totals.map(i16x8::to_array));
}

/// Plain x86-64 has no instruction that rounds.
#[inline(always)]
fn rounded(value: f64) -> i32 {
    const SHIFT: i32 = 1 << 28;
    (value + (f64::from(SHIFT) + 0.5)) as i32 - SHIFT
}
