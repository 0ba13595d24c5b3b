//! Gets rid of the last sheet, or else makes it cheaper and shorter.

use super::{IDLE_ROUNDS, SheetSearch, joined};
use crate::problem::usable;
use crate::search::{Goal, Piece, Shortening};
use crate::stock::{Filler, cost, in_store};
use kerfline_sdk::{Placement, Sheet};

/// With no budget, shortening ends when its last rounds together gain less than this share.
const LEAST_GAIN: f64 = 0.002;
const SHORTENING_ROUNDS: f64 = 16.0;
/// Draining gives each sheet this many turns.
const DRAINING_TURNS: f64 = 2.0;

impl SheetSearch<'_> {
    /// Moves parts from the last sheet to the others, or trades them for smaller ones, until the budget is spent
    /// to `until`.
    pub(super) fn drain_last_sheet(&mut self, until: f64) {
        let mut sheets = self.best.clone();
        let turn = (until - self.budget.spent()) / (DRAINING_TURNS * sheets.len().saturating_sub(1).max(1) as f64);
        let turn = turn.max(self.budget.least_sheet_share());
        let (mut index, mut idle) = (0usize, 0);
        while sheets.len() > self.problem.pinned.len().max(1) && self.failure.is_none() {
            let (spent, last) = (self.budget.spent(), sheets.len() - 1);
            if until - spent < self.budget.least_sheet_share() || (self.budget.stops_on_stall && idle >= last) {
                break;
            }
            index = index.checked_sub(1).filter(|&index| index < last).unwrap_or(last - 1);
            let (pins, loose) = pins_and_loose(&sheets[index]);
            let mut left = self.counts(loose.iter().chain(&sheets[last].placements));
            let added = self.densify(&pins, loose.clone(), &left, until.min(spent + turn));
            idle += 1;
            if added == loose {
                // A sheet that can take none of these parts costs nothing to try, but must not be tried for ever.
                if self.budget.spent() - spent < turn / 2.0 && idle >= 2 * last {
                    break;
                }
                continue;
            }
            added.iter().for_each(|copy| left[copy.part as usize] -= 1);
            let rest = self.fill(&Sheet { stock: sheets[last].stock, placements: Vec::new() }, &left);
            if self.counts(&rest) == left {
                (sheets[index], sheets[last].placements, idle) = (joined(&pins, &added), rest, 0);
                sheets.pop_if(|last| last.placements.is_empty());
                self.offer(sheets.clone());
            }
        }
    }

    /// The copies of each item.
    fn counts<'p>(&self, copies: impl IntoIterator<Item = &'p Placement>) -> Vec<u32> {
        let mut counts = vec![0; self.problem.items.len()];
        copies.into_iter().for_each(|copy| counts[copy.part as usize] += 1);
        counts
    }

    /// What is on the last sheet may fit a cheaper one once it is packed well.
    pub(super) fn try_cheaper_last_sheet(&mut self) {
        const DENSEST: f64 = 0.97;
        const SHARE: f64 = 0.3;
        let problem = self.problem;
        let Some((last, others)) = self.best.split_last().filter(|_| self.best.len() > problem.pinned.len()) else {
            return;
        };
        let (others, price) = (others.to_vec(), cost(&problem.stock[last.stock as usize]));
        let left = self.counts(&last.placements);
        let items = || problem.items.iter().zip(&left).filter(|(_, count)| **count > 0);
        let area: f64 = items().map(|(item, &count)| crate::remnant::area(&item.shape) * f64::from(count)).sum();
        let mut kinds = in_store(problem.stock, others.iter().map(|sheet| sheet.stock));
        kinds.retain(|&kind| {
            let stock = &problem.stock[kind as usize];
            let room = usable(stock).size();
            cost(stock) < price
                && area <= DENSEST * room.x * room.y
                && items().all(|(item, _)| item.fits_somehow(stock))
        });
        kinds.sort_by(|&a, &b| cost(&problem.stock[b as usize]).total_cmp(&cost(&problem.stock[a as usize])));
        for stock in kinds {
            let sheet = Sheet { stock, placements: Vec::new() };
            let added = self.fill(&sheet, &left);
            let spent = self.budget.spent();
            let added = self.densify(&sheet, added, &left, spent + (1.0 - spent) * SHARE);
            self.offer([&others[..], &[joined(&sheet, &added)]].concat());
        }
    }

    pub(super) fn shorten_last_sheet(&mut self) {
        let Some((sheet, loose)) = self.best.last().map(pins_and_loose) else { return };
        let mut best: Vec<Piece> = self.catalogue.pieces(&loose);
        let mut states = vec![Shortening::new(best.clone()); self.budget.lanes];
        let (began, mut ends) = (self.budget.spent(), vec![self.catalogue.end_of(&best)]);
        let mut stalled = false;
        while let Some(work_limit) =
            self.budget.round(began, 1.0, SHORTENING_ROUNDS).filter(|_| !best.is_empty() && !states.is_empty())
        {
            let done = if stalled { 0.9 } else { (self.budget.spent() - began) / (1.0 - began) };
            states = self.round(&sheet, states, Goal::Shorten { done }, work_limit);
            let end = |state: &Shortening| self.catalogue.end_of(&state.best);
            let Some(leader) = states.iter().min_by(|a, b| end(a).total_cmp(&end(b))).cloned() else { break };
            let mut adopted = None;
            if end(&leader) < self.catalogue.end_of(&best) {
                let mut sheets = self.best.clone();
                sheets.pop();
                sheets.push(joined(&sheet, &self.catalogue.placements(&leader.best)));
                if self.offer(sheets) {
                    best.clone_from(&leader.best);
                    adopted = Some(leader.clone());
                } else {
                    adopted = Some(Shortening::new(best.clone()));
                }
            }
            if let Some(adopted) = adopted {
                states.fill(adopted);
            }
            ends.push(self.catalogue.end_of(&best));
            if stalled || leader.is_shortest {
                break;
            }
            // One last round of fine steps follows a stall.
            stalled = self.budget.stops_on_stall
                && ends
                    .iter()
                    .rev()
                    .nth(IDLE_ROUNDS)
                    .is_some_and(|old| old * (1.0 - LEAST_GAIN) < ends[ends.len() - 1]);
        }
    }
}

fn pins_and_loose(sheet: &Sheet) -> (Sheet, Vec<Placement>) {
    let (placements, loose) = sheet.placements.iter().partition(|copy| copy.pinned);
    (Sheet { stock: sheet.stock, placements }, loose)
}
