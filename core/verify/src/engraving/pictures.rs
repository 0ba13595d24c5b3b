//! Holds the dose of a picture against its pixels: dot by dot as far as a dither leaves no choice, and in the mean.

use super::Engraved;
use super::burn::Burn;
use super::due::{Due, Grid, Share};
use super::field::Field;
use super::lines::{Fault, Lines, MOST_FAULTS};
use super::means::{Means, Sums};
use crate::process::bands::{Grade, POWER_ROUNDING};
use kerfline_model::Point;
use kerfline_model::keys::Dither;

/// As shares of black's dose: how far one cell may be off, and the mean of some 16 by 16 cells, and of 64 by 64. Dots
/// are coarser than greys, and a dither takes some lines to start after an edge.
const CELL_SLACK: f32 = 0.03;
const GREY_SLACKS: [f32; 2] = [0.03, 0.02];
const DOT_SLACKS: [f32; 2] = [0.12, 0.035];
/// Of a dot, by the rounding of its ends.
const MOST_SLOPE: f64 = 0.4;
/// The grid reaches so many cells beyond the picture.
const BORDER: f64 = 4.0;

/// A grid whose cells are the program's dots, if those lie on one.
fn grid_of(burns: &[Burn], field: &Field, lines: &Lines) -> Grid {
    let mut ends = lines.0.iter().filter(|stretch| stretch.is_lit).filter_map(|stretch| {
        let (from, to) = burns[stretch.burn].lit_ends()?;
        let own = [from, to].into_iter().filter(|share| (stretch.shares.0..=stretch.shares.1).contains(share));
        Some(own.map(|share| Point::new(stretch.course.places(share, share).0, stretch.course.y)))
    });
    let (mut ends, side, extent) = (ends.by_ref().flatten().peekable(), field.recipe.interval, field.extent);
    let (first, has_dots) = (ends.peek().copied().unwrap_or_default(), ends.peek().is_some());
    let is_whole = |length: f64| (length - (length / side).round() * side).abs() <= field.slack();
    let is_aligned = has_dots && ends.all(|end| is_whole(end.x - first.x) && is_whole(end.y - first.y));
    let start = |edge: f64, least: f64| edge + (((least - edge) / side).floor() - BORDER) * side;
    let corner = Point::new(start(first.x, extent.min.x), start(first.y - side / 2.0, extent.min.y));
    let count = |length: f64| (length / side + BORDER).ceil() as usize;
    Grid { corner, side, columns: count(extent.max.x - corner.x), rows: count(extent.max.y - corner.y), is_aligned }
}

/// Adds `value` to the cells between two places, which count in cells, and a share of it to those at the ends.
#[inline]
pub fn spread(cells: &mut [f32], from: f64, to: f64, value: f32) {
    let (from, to) = (from.max(0.0), to.min(cells.len() as f64));
    let mut cell = from as usize;
    while (cell as f64) < to {
        cells[cell] += value * (to.min(cell as f64 + 1.0) - from.max(cell as f64)) as f32;
        cell += 1;
    }
}

/// Adds a row's dose, and returns the greatest gain of its moves.
fn burn_row(burns: &[Burn], (field, lines): (&Field, &Lines), grid: Grid, row: usize, cells: &mut [f32]) -> f64 {
    let (y, recipe, mut gain) = (grid.centre(0.0, row as f64).y, &field.recipe, 1.0);
    for stretch in lines.within(y, grid.side - field.slack()) {
        let (burn, apart) = (&burns[stretch.burn], (stretch.course.y - y).abs());
        // The tip of a fill's stroke may be so short that it seems to run in any direction.
        let runs_across = field.along.cross(burn.to - burn.from).abs() > stretch.course.length.abs() * MOST_SLOPE;
        if runs_across || !stretch.is_off && recipe.grade_feed(burn.feed) != Grade::Right {
            continue;
        }
        let weight = if apart <= field.slack() { 1.0 } else { 1.0 - apart / grid.side } / f64::from(recipe.passes);
        // That a dot has the wrong power is told already.
        let is_whole = stretch.is_off && !field.is_greyscale();
        gain = burn.gain.max(gain);
        burn.for_each_lit(stretch.shares, |from, to, power| {
            let (from, to) = stretch.course.places(from, to);
            let (dose, cell) = (if is_whole { 1.0 } else { power / recipe.power }, |x| (x - grid.corner.x) / grid.side);
            spread(cells, cell(from), cell(to), (weight * dose) as f32);
        });
    }
    gain
}

pub fn faults(engraved: &Engraved, field: &Field, lines: &Lines) -> Vec<Fault> {
    let (grid, mut faults) = (grid_of(&engraved.burns, field, lines), Vec::new());
    let full = |field: &Field| field.recipe.power * f64::from(field.recipe.passes);
    let fields: Vec<&Field> = [field].into_iter().chain(engraved.neighbours(field)).collect();
    let mut shares: Vec<Share> =
        fields.iter().map(|it| Share::new(it, grid, (full(it) / full(field)) as f32)).collect();
    let rounding = (POWER_ROUNDING / field.recipe.power) as f32;
    let (mut burnt, mut due) = (vec![0.0; grid.columns], vec![Due::default(); grid.columns]);
    let (mut means, mut greatest_gain) = (Means::new(grid), 1.0);
    for row in 0..grid.rows {
        let (may, must) = shares[0].spans(row);
        let Some((first, last)) = may.iter().next().zip(may.iter().last()) else { continue };
        let columns = grid.columns_in((first.0, last.1));
        burnt[columns.clone()].fill(0.0);
        due[columns.clone()].fill(Due::default());
        shares.iter_mut().for_each(|share| share.add(row, &must, &mut due));
        let gain = burn_row(&engraved.burns, (field, lines), grid, row, &mut burnt) as f32;
        let (burnt, due) = (&burnt[columns.clone()], &due[columns.clone()]);
        means.add(row, columns.start, burnt, due);
        greatest_gain = gain.max(greatest_gain);
        let slack = CELL_SLACK + rounding * gain;
        let cells = burnt.iter().zip(due).map(|(&burnt, due)| Sums { burnt, due: due.own });
        let wrong = cells.zip(columns).find(|(cell, _)| cell.excess() > slack * cell.due[1].max(1.0));
        faults.extend(wrong.map(|(cell, column)| cell_fault(field, cell, grid.centre(column as f64, row as f64))));
        if faults.len() >= MOST_FAULTS {
            return faults;
        }
    }
    let has_dots =
        |it: &&Field| it.picture.is_some() && ![Dither::Greyscale, Dither::Threshold].contains(&it.recipe.dither);
    let slacks = if fields.iter().any(has_dots) { DOT_SLACKS } else { GREY_SLACKS };
    // Few cells are burnt at a lower feed, so the rounding of their powers counts for less in the mean.
    let [fine, coarse] = [slacks[0] + rounding * greatest_gain.sqrt(), slacks[1] + rounding];
    let worst = means.worst(fine).or_else(|| means.coarser().worst(coarse));
    faults.extend(worst.map(|(place, sums)| Fault {
        code: "wrong-tone",
        message: format!("{} gets a mean {}", field.name, doses(sums)),
        place,
    }));
    faults
}

fn doses(Sums { burnt, due }: Sums) -> String {
    let [burnt, least, most] = [burnt, due[0], due[1]].map(|share| (100.0 * share.max(0.0)).round());
    let due = if least == most { least.to_string() } else { format!("{least} to {most}") };
    format!("dose of {burnt} % of black's here, and its pixels ask for {due} %")
}

fn cell_fault(field: &Field, cell: Sums, place: Point) -> Fault {
    let (code, message) = match cell {
        Sums { due: [_, 0.0], .. } => ("engraved-outside", format!("the beam burns where {} is blank", field.name)),
        Sums { burnt: ..CELL_SLACK, .. } => {
            ("missing-engraving", format!("a dark place of {} is not burnt", field.name))
        }
        _ => ("wrong-tone", format!("{} gets a {}", field.name, doses(cell))),
    };
    Fault { code, message, place }
}
