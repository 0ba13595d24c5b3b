//! Makes a first layout: each piece in turn takes the free place nearest the sheet's start.

use super::catalogue::Piece;
use super::clock::Clock;
use super::scan::{UNIT_WEIGHT, Window};
use super::sheet_state::SheetState;
use crate::problem::FIT_SLACK;

/// The columns scanned at a time.
const WINDOW_COLUMNS: usize = 16;
/// A place whose level is this low may be free.
const MAYBE_FREE_LEVEL: i16 = 3 * UNIT_WEIGHT as i16;
/// Among so many forms, once so many in a row find no room, those of nearly the same area are passed over.
const MANY_FORMS: usize = 200;
const MOST_MISSES: usize = 6;
const LIKE_AREA: f64 = 0.96;

impl SheetState {
    /// Adds copies of forms, in the order given, for as long as they fit.
    pub fn stack(&mut self, wanted: &[(u32, u32)], clock: &mut Clock) {
        let catalogue = self.catalogue.clone();
        let usual_touch = std::mem::replace(&mut self.touch, FIT_SLACK / 2.0);
        let (mut misses, mut hopeless) = (0, f64::MAX..f64::MAX);
        for &(form, count) in wanted {
            let form = &catalogue.forms[form as usize];
            if hopeless.contains(&form.area) {
                continue;
            }
            let before = self.pieces.len();
            // The sheet only fills up, so no shape need look again where it has found no room.
            let mut frontiers = vec![0; form.preferred];
            for _ in 0..count {
                let mut best: Option<(f64, Piece)> = None;
                for (&shape, frontier) in form.choices.iter().zip(&mut frontiers) {
                    let Some(piece) = self.first_free(shape, frontier, clock) else { continue };
                    let [min, max] = catalogue.shapes[shape as usize].extent;
                    let rank = piece.at.x + 0.25 * min.x + 0.75 * max.x;
                    if best.is_none_or(|best| rank < best.0 - FIT_SLACK) {
                        best = Some((rank, piece));
                    }
                }
                let Some((_, piece)) = best else { break };
                self.push(piece);
            }
            misses = if self.pieces.len() == before { misses + 1 } else { 0 };
            if misses >= MOST_MISSES && wanted.len() > MANY_FORMS && !self.loose().is_empty() {
                hopeless = form.area * LIKE_AREA..form.area;
            }
        }
        self.touch = usual_touch;
    }

    fn first_free(&mut self, shape: u32, frontier: &mut usize, clock: &mut Clock) -> Option<Piece> {
        let range = self.range(shape)?;
        let pitch = self.catalogue.form_of(shape).pitch;
        let steps = |length: f64| (length / pitch + 0.5) as usize + 1;
        let (all_columns, rows) = (steps(range.size().x), steps(range.size().y));
        while *frontier < all_columns && !clock.is_up(self.meter.work) {
            self.meter.trim();
            let mut window =
                Window { origin: range.min, pitch, columns: WINDOW_COLUMNS.min(all_columns - *frontier), rows };
            window.origin = window.position(*frontier, 0);
            self.scan(shape, window, usize::MAX);
            for column in 0..window.columns {
                // Most columns are full, and their least level is found eight rows at a time.
                let lowest = window.column(&self.map, column).iter().fold(i16::MAX, |lowest, &level| lowest.min(level));
                let mut row = if lowest <= MAYBE_FREE_LEVEL { 0 } else { rows };
                while let Some(ahead) =
                    window.column(&self.map, column).iter().skip(row).position(|&level| level <= MAYBE_FREE_LEVEL)
                {
                    row += ahead;
                    let start = Piece { shape, at: window.position(column, row) };
                    let (piece, cost) = self.slide(start, range, usize::MAX, f32::MAX);
                    if cost == 0.0 {
                        return Some(self.push_to_start(piece, range));
                    }
                    row += 2;
                }
                *frontier += 1;
            }
        }
        None
    }
}
