//! The pixels of a picture, on the lines of a grid.

mod dither;
mod greys;
mod resample;
mod tone;

use crate::crossings::{self, Span};
use crate::settings::Look;
use dither::Ditherer;
use kerfline_sdk::extras::Picture;
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Point, Polyline};
use resample::Sampler;
use std::ops::Range;
use std::rc::Rc;
use tone::Tones;

/// A blank of this many millimetres divides a row, so that the route can skip it.
const LONG_BLANK: f64 = 10.0;
/// A picture is made for the grid if its far edge misses a cell's by less than this share of one.
const MOST_MISFIT: f64 = 0.25;
/// The host hears of one in so many rows.
const ROWS_BETWEEN_REPORTS: i64 = 256;

/// Pixels of one row. The first and the last burn.
pub struct Run {
    pub row: i64,
    /// Column `k` starts at `k·interval`.
    pub column: i64,
    pub levels: Rc<[u8]>,
}

/// Takes the picture's columns and rows to wherever `map` takes its part.
fn placed_pixels(picture: &Picture, map: Affine) -> Affine {
    let (x_axis, y_axis) = (picture.frame.x / f64::from(picture.width), picture.frame.y / f64::from(picture.height));
    Affine { x_axis, y_axis, offset: picture.frame.origin }.then(map)
}

/// The picture's corner, if each of its pixels is a whole number of cells. A grid that starts there does not blur it.
pub fn own_corner(picture: &Picture, map: Affine, interval: f64) -> Option<Point> {
    let Affine { x_axis, y_axis, offset } = placed_pixels(picture, map);
    let fits = |side: Point, count: u32| {
        let cells = side / interval;
        let whole = Point::new(cells.x.round(), cells.y.round());
        (whole.x == 0.0) != (whole.y == 0.0) && cells.distance(whole) * f64::from(count) < MOST_MISFIT
    };
    (fits(x_axis, picture.width) && fits(y_axis, picture.height)).then_some(offset)
}

/// `map` takes the part into the grid's coordinates. A pixel burns only if its centre lies in `area`.
pub fn runs(
    picture: &Picture,
    look: Look,
    area: &[Polyline],
    map: Affine,
    interval: f64,
    alive: &dyn Fn(),
) -> Vec<Run> {
    let spans = crossings::spans(&crossings::edges(area, map, interval));
    let columns_of = |span: &Span| (span.from / interval).round() as i64..(span.to / interval).round() as i64;
    let corners = spans.iter().flat_map(|it| [it.from, it.to].map(|end| Point::new(end, it.row as f64)));
    let (bounds, to_cells) = (Bounds::of(corners), Affine::scale(1.0 / interval, 1.0 / interval));
    let to_pixels = placed_pixels(picture, map).then(to_cells).inverse();
    let Some(to_pixels) = to_pixels.filter(|_| !bounds.is_empty()) else { return Vec::new() };

    let all = columns_of(&Span { row: 0, from: bounds.min.x, to: bounds.max.x });
    let width = (all.end - all.start) as usize;
    let mut sampler = Sampler::new(Tones::new(picture, &look), to_pixels);
    let (mut ditherer, mut darkness, mut levels) = (Ditherer::new(look, width), vec![0.0; width], vec![0; width]);
    let mut runs = Vec::new();
    for row in bounds.min.y as i64..=bounds.max.y as i64 {
        if row % ROWS_BETWEEN_REPORTS == 0 {
            alive();
        }
        darkness.fill(0.0);
        for columns in crossings::in_row(&spans, row).iter().map(columns_of).filter(|it| !it.is_empty()) {
            let cells = (columns.start - all.start) as usize..(columns.end - all.start) as usize;
            sampler.row(row, columns.start, &mut darkness[cells]);
        }
        ditherer.row(&mut darkness, &mut levels);
        let run = |own: Range<usize>| Run { row, column: all.start + own.start as i64, levels: levels[own].into() };
        runs.extend(between_blanks(&levels, ((LONG_BLANK / interval) as usize).max(1)).map(run));
    }
    runs
}

/// What is left of a row without its blank ends, and without each blank of `long` pixels.
fn between_blanks(levels: &[u8], long: usize) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + levels[end..].iter().position(|&level| level > 0)?;
        end = start + 1;
        while let Some(last) = levels[end..levels.len().min(end + long)].iter().rposition(|&level| level > 0) {
            end += last + 1;
        }
        Some(start..end)
    })
}
