//! Gets more on to a full sheet: adds a piece, or trades pieces for larger ones, and then makes room.

use super::catalogue::Piece;
use super::clock::Clock;
use super::random::PortableRandom;
use super::separate::Outcome;
use super::sheet_state::SheetState;
use kerfline_sdk::Point;

const MOST_DRAWS: usize = 12;
/// Idle sweeps before a trade is given up.
const DENSIFY_PATIENCE: usize = 60;
/// The share of trades that add two pieces.
const TWO_AT_ONCE: f64 = 0.2;

/// Forms to add, and pieces to take off.
struct Trade {
    added: Vec<u32>,
    removed: Vec<usize>,
    gain: f64,
}

impl SheetState {
    /// `pool` holds the forms that wait for a sheet, with their counts. The loaded pieces must be clear.
    pub fn densify(&mut self, mut pool: Vec<(u32, u32)>, clock: &mut Clock) {
        let catalogue = self.catalogue.clone();
        let mut best = self.loose().to_vec();
        pool.retain(|&(form, count)| {
            count > 0 && catalogue.forms[form as usize].choices.iter().any(|&shape| self.range(shape).is_some())
        });
        while !pool.is_empty() && !clock.is_up(self.meter.work) {
            // The least of a few gains is the likeliest to succeed.
            let draws = self.random.index(1..MOST_DRAWS);
            let trades = (0..draws).filter_map(|_| self.draw_trade(&best, &pool));
            let trade = trades.min_by(|a, b| a.gain.total_cmp(&b.gain));
            self.meter.work += 2000;
            let Some(trade) = trade else { continue };
            let kept = best.iter().enumerate().filter(|(index, _)| !trade.removed.contains(index));
            self.load(&kept.map(|(_, &piece)| piece).collect::<Vec<_>>());
            for (rank, &form) in trade.added.iter().enumerate() {
                let anywhere = self.room.min
                    + Point::new(self.room.size().x * self.random.f64(), self.room.size().y * self.random.f64());
                let at = trade.removed.get(rank).map_or(anywhere, |&index| best[index].at);
                let piece = Piece { shape: catalogue.forms[form as usize].choices[0], at };
                self.push(piece);
                self.put_within(self.pieces.len() - 1, piece);
            }
            if let Outcome::Clear = self.separate(DENSIFY_PATIENCE, clock) {
                for form in trade.removed.iter().map(|&index| catalogue.shapes[best[index].shape as usize].form) {
                    match pool.iter_mut().find(|entry| entry.0 == form) {
                        Some(entry) => entry.1 += 1,
                        None => pool.push((form, 1)),
                    }
                }
                for entry in &mut pool {
                    entry.1 -= trade.added.iter().filter(|&&form| form == entry.0).count() as u32;
                }
                pool.retain(|entry| entry.1 > 0);
                best = self.loose().to_vec();
            }
        }
        self.load(&best);
    }

    /// None if the draw gains nothing, or would put a lower priority in place of a higher.
    fn draw_trade(&mut self, pieces: &[Piece], pool: &[(u32, u32)]) -> Option<Trade> {
        /// Smaller gains, as a share of what is added, are not worth a search.
        const LEAST_GAIN: f64 = 0.01;
        let forms = &self.catalogue.forms;
        let (first, count) = pool[self.random.index(0..pool.len())];
        let mut added = vec![first];
        if self.random.f64() < TWO_AT_ONCE {
            added.extend(Some(pool[self.random.index(0..pool.len())].0).filter(|&second| second != first || count > 1));
        }
        let mut removed: Vec<usize> = Vec::new();
        if !pieces.is_empty() {
            removed.extend((0..self.random.index(0..3)).map(|_| self.random.index(0..pieces.len())));
            removed.dedup();
        }
        let coming = || added.iter().map(|&form| &forms[form as usize]);
        let going = || removed.iter().map(|&index| self.catalogue.form_of(pieces[index].shape));
        let area: f64 = coming().map(|form| form.area).sum();
        let gain = area - going().map(|form| form.area).sum::<f64>();
        let (lowest_coming, highest_going) =
            (coming().map(|form| form.priority).min(), going().map(|form| form.priority).max());
        let promotes = highest_going.is_some() && lowest_coming > highest_going;
        (promotes || (lowest_coming >= highest_going && gain > LEAST_GAIN * area)).then_some(Trade {
            added,
            removed,
            gain,
        })
    }
}
