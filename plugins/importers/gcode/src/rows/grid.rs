//! Finds the pixels of equal length that a row of moves is made of.

use kerfline_sdk::Point;

/// The shortest move may be up to this many pixels long.
const MOST_IN_SHORTEST: u32 = 4;
/// With more pixels than this for each move, plain steps take less room.
const MOST_PIXELS_A_RUN: f64 = 128.0;
/// A pixel is at least this many times the slack, or any edge would fit the grid.
const LEAST_SLACKS: f64 = 4.0;
/// The pixel's length is refined on ever longer moves, since each estimate can count only so many pixels for sure.
const SURE_COUNTS: [f64; 3] = [3.5, 24.5, 400.5];

/// A straight move at one power.
#[derive(Clone, Copy)]
pub struct Run {
    pub to: Point,
    pub power: f64,
    pub line: u32,
}

/// How many pixels each run has, if every edge lies within `slack` of a grid that runs from `from` to the last one.
pub fn pixel_counts(from: Point, runs: &[Run], slack: f64) -> Option<Vec<u32>> {
    let whole = runs.last()?.to - from;
    let (direction, mut at) = (whole.unit(), from);
    let lengths: Vec<f64> =
        runs.iter().map(|run| (run.to - std::mem::replace(&mut at, run.to)).dot(direction)).collect();
    let shortest = lengths.iter().copied().fold(f64::INFINITY, f64::min);
    let finest = (LEAST_SLACKS * slack).max(whole.length() / (MOST_PIXELS_A_RUN * runs.len() as f64));
    let guesses = (1..=MOST_IN_SHORTEST).map(|count| shortest / f64::from(count));
    guesses.take_while(|&guess| guess >= finest).find_map(|guess| {
        let per_pixel = 1.0 / SURE_COUNTS.iter().fold(guess, |pixel, &most| refined(pixel, most, &lengths));
        let counts: Vec<u32> = lengths.iter().map(|length| (length * per_pixel + 0.5) as u32).collect();
        let (pixel, mut done) = (whole / f64::from(counts.iter().sum::<u32>()), 0);
        let fits = std::iter::zip(runs, &counts).all(|(run, &count)| {
            done += count;
            let miss = from + pixel * f64::from(done) - run.to;
            count > 0 && miss.dot(miss) <= slack * slack
        });
        fits.then_some(counts)
    })
}

/// The mean pixel of the moves that have fewer than `most`.
fn refined(pixel: f64, most: f64, lengths: &[f64]) -> f64 {
    let (per_pixel, mut total, mut count) = (1.0 / pixel, 0.0, 0);
    for &length in lengths.iter().filter(|&&length| length < most * pixel) {
        (total, count) = (total + length, count + (length * per_pixel + 0.5) as u32);
    }
    if count > 0 { total / f64::from(count) } else { pixel }
}

/// Where to part a row of four runs or more that has no one grid: before the longest move near its middle, which may
/// be the blank between two pictures.
pub fn likely_break(runs: &[Run]) -> usize {
    let length = |index: usize| runs[index].to.distance(runs[index - 1].to);
    let middle = runs.len() / 4..runs.len() * 3 / 4;
    middle.max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(1)
}
