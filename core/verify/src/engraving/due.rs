//! The dose that the job allows in each cell of a grid, one row at a time.

use super::darkness::Shade;
use super::field::Field;
use crate::spans::Spans;
use kerfline_model::Point;
use kerfline_model::keys::Dither;
use std::collections::VecDeque;
use std::ops::Range;

/// A darkness under this may be taken for a JPEG's noise, and left white. In the mean, that loses no more than `NOISE`.
const FAINT: f32 = 0.08;
const NOISE: f32 = 0.035;
/// How far a grey may be from its pixels, so that like neighbours can be one move.
const GREY_SLACK: f32 = 0.06;
/// A darkness this near to the threshold may fall on either side.
const THRESHOLD_SLACK: f32 = 0.01;
/// Atkinson's dither hands on only this share of its error, which raises the contrast.
const ATKINSON_SHARE: f32 = 0.75;
/// The share of the contrast among a cell's pixels by which its mean dose is uncertain. Fine stripes beat with the
/// dots, and more so with an ordered pattern.
const BEAT: f32 = 0.2;
const ORDERED_BEAT: f32 = 0.5;
/// A picture may be shifted by this share of a dot, to lie on its neighbours' lines.
const SHIFT: f64 = 0.15;

/// Square cells in a field's coordinates.
#[derive(Clone, Copy)]
pub struct Grid {
    pub corner: Point,
    pub side: f64,
    pub columns: usize,
    pub rows: usize,
    /// Each cell is one of the program's dots. Otherwise it has a share of up to four.
    pub is_aligned: bool,
}

impl Grid {
    pub fn centre(&self, column: f64, row: f64) -> Point {
        self.corner + Point::new(column + 0.5, row + 0.5) * self.side
    }

    /// The columns whose centres lie in a span.
    pub fn columns_in(&self, (from, to): (f64, f64)) -> Range<usize> {
        let column = |x: f64| (((x - self.corner.x) / self.side + 0.5) as usize).min(self.columns);
        column(from)..column(to).max(column(from))
    }
}

/// The dose of a cell, and of the mean round it, each from the least to the most. Black has 1.
#[derive(Clone, Copy, Default)]
pub struct Due {
    pub own: [f32; 2],
    pub mean: [f32; 2],
}

/// What one field adds to the cells of a picture's grid.
pub struct Share<'a> {
    field: &'a Field,
    grid: Grid,
    /// The dose of its black.
    weight: f32,
    /// The shades of the last rows, each with its number and its first column.
    shades: VecDeque<(i64, usize, Vec<Shade>)>,
}

impl<'a> Share<'a> {
    pub fn new(field: &'a Field, grid: Grid, weight: f32) -> Self {
        Self { field, grid, weight, shades: VecDeque::new() }
    }

    /// Where in a row it may burn, and where it must.
    pub fn spans(&self, row: usize) -> (Spans, Spans) {
        let Self { field, grid, .. } = self;
        let (y, overhang) = (grid.centre(0.0, row as f64).y, field.overhang());
        let reach = field.tolerance / 2.0 + grid.side * if grid.is_aligned { SHIFT } else { 1.0 + SHIFT };
        let may = field.band(y, reach + overhang.y).touched.grown(overhang.x + grid.side);
        (may, field.band(y, reach).filled.grown(-reach))
    }

    /// Adds to `cells` what it may burn, and what it must as far as that lies `within` these spans.
    pub fn add(&mut self, row: usize, within: &Spans, cells: &mut [Due]) {
        let ((may, must), grid, weight) = (self.spans(row), self.grid, self.weight);
        let must = must.common(within);
        if may.is_empty() {
            return;
        }
        if self.field.recipe.interval != grid.side {
            // Its lines fall unevenly into these rows.
            let most = weight * ((grid.side / self.field.recipe.interval).ceil() + 1.0) as f32;
            for cell in may.iter().flat_map(|span| grid.columns_in(span)) {
                cells[cell].own[1] += most;
                cells[cell].mean[1] += most;
            }
            return;
        }
        let (tone, (first, shades)) = (Tone::of(self.field), self.shades_round(row as i64));
        for (spans, is_due) in [(may.without(&must), 0.0), (must, weight)] {
            for column in spans.iter().flat_map(|span| grid.columns_in(span)) {
                let shade = shades.get(column.wrapping_sub(first));
                let (Due { own, mean }, cell) = (shade.map_or(SOLID, |it| tone.due(*it)), &mut cells[column]);
                cell.own = [cell.own[0] + is_due * own[0], cell.own[1] + weight * own[1]];
                cell.mean = [cell.mean[0] + is_due * mean[0], cell.mean[1] + weight * mean[1]];
            }
        }
    }

    /// A row's first column and its shades, with the least and the most of all pixels that its dots may take in.
    fn shades_round(&mut self, row: i64) -> (usize, Vec<Shade>) {
        let Self { field, grid, .. } = *self;
        let Some(picture) = &field.picture else { return (0, Vec::new()) };
        let reach: usize = if grid.is_aligned { 1 } else { 2 };
        let rows = row - reach as i64..=row + reach as i64;
        // A picture that is scanned at an angle takes up only some of each row.
        let columns_of = |row: i64, cells: usize| {
            let (y, room) = (grid.centre(0.0, row as f64).y, field.overhang().x + (cells + 2) as f64 * grid.side);
            let spans = field.band(y, room).touched;
            let ends = spans.iter().next().zip(spans.iter().last());
            ends.map_or(0..0, |(first, last)| grid.columns_in((first.0 - room, last.1 + room)))
        };
        self.shades.retain(|known| rows.contains(&known.0));
        for wanted in self.shades.back().map_or(*rows.start(), |last| last.0 + 1)..=*rows.end() {
            let columns = columns_of(wanted, 2 * reach + 1);
            let mut shades = vec![Shade::default(); columns.len()];
            picture.row(grid.centre(columns.start as f64 - 0.5, wanted as f64 - 0.5), grid.side, &mut shades);
            self.shades.push_back((wanted, columns.start, shades));
        }
        let widen = |shades: &mut [Shade], others: &[Shade]| {
            for (shade, other) in shades.iter_mut().zip(others) {
                (shade.least, shade.most) = (shade.least.min(other.least), shade.most.max(other.most));
            }
        };
        let (_, first, mut stacked) = self.shades[reach].clone();
        for (_, start, other) in &self.shades {
            let (own, theirs) = (start.saturating_sub(first).min(stacked.len()), first.saturating_sub(*start));
            widen(&mut stacked[own..], other.get(theirs..).unwrap_or_default());
        }
        let mut shades = stacked.clone();
        for step in 1..=reach.min(shades.len()) {
            widen(&mut shades, &stacked[step..]);
            widen(&mut shades[step..], &stacked);
        }
        (first, shades)
    }
}

const SOLID: Due = Due { own: [1.0; 2], mean: [1.0; 2] };

/// How a darkness becomes a dose.
struct Tone {
    dither: Dither,
    threshold: f32,
    /// The dose of the lightest grey.
    lightest: f32,
}

impl Tone {
    fn of(field: &Field) -> Self {
        let recipe = &field.recipe;
        let lightest = (recipe.least_power / recipe.power).min(1.0) as f32;
        Self { dither: recipe.dither, threshold: recipe.threshold as f32, lightest }
    }

    #[inline]
    fn due(&self, Shade { least, most, mean }: Shade) -> Due {
        let dot = |burns: bool| f32::from(u8::from(burns));
        let beat = (most - least) * if self.dither == Dither::Ordered { ORDERED_BEAT } else { BEAT };
        let low = mean - beat - NOISE * dot(least < FAINT);
        let high = mean + beat + NOISE * dot(most > 1.0 - NOISE);
        let dots = [dot(least >= 1.0), dot(most > 0.0)];
        match self.dither {
            Dither::Threshold => {
                let lowest = (self.threshold - THRESHOLD_SLACK).max(0.0);
                let own = [dot(least > self.threshold + THRESHOLD_SLACK), dot(most > lowest)];
                Due { own, mean: own }
            }
            Dither::Greyscale => {
                let (span, floor) = (1.0 - self.lightest, self.lightest * dot(least >= FAINT));
                let own = [floor + span * (least - GREY_SLACK), self.lightest + span * (most + GREY_SLACK)];
                Due {
                    own: [own[0] * dot(least >= FAINT), own[1] * dots[1]],
                    mean: [floor + span * low, (self.lightest + span * high) * dots[1]],
                }
            }
            Dither::Atkinson => {
                let steep = |darkness: f32| 0.5 + (darkness - 0.5) / ATKINSON_SHARE;
                Due { own: dots, mean: [low.min(steep(low).max(0.0)), high.max(steep(high).min(1.0))] }
            }
            _ => Due { own: dots, mean: [low, high] },
        }
    }
}
