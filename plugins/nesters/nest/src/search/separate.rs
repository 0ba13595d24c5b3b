//! Removes overlap by guided local search: each overlapping piece moves to its cheapest place, and pairs that go
//! on overlapping grow dearer until one of the two gives way.

use super::catalogue::Piece;
use super::clock::Clock;
use super::penalty::{TOP_LEVEL, penalty, size_weight, top_cost};
use super::random::PortableRandom;
use super::scan::{Candidate, UNIT_WEIGHT};
use super::sheet_state::SheetState;
use crate::problem::FIT_SLACK;

/// For each move: the turns that are scanned, the positions in each scan, and the places that are then measured exactly.
const MOST_TURNS: usize = 4;
const MOST_POSITIONS: usize = 2500;
const CANDIDATES: usize = 3;
/// A scan may overrate a place's cost by this factor.
const SCAN_ERROR: f32 = 1.5;
/// What a level of a shadow is worth in levels of a pair's raster.
const SHADOW_WORTH: f32 = 0.5;
/// In each sweep, the weight of a pair that overlaps grows by the first factor, and for the worst by the second more.
const LEAST_GROWTH: f32 = 1.2;
const MORE_GROWTH: f32 = 0.8;
const DECAY: f32 = 0.95;
/// A piece only slides until one of its overlaps weighs this much. Then the whole sheet is searched.
const SHEET_SEARCH_WEIGHT: f32 = 2.0;
/// Settling is tried when the cost is within this factor of its least, and then rests for so many times its work.
const SETTLE_WITHIN: f32 = 1.3;
const SETTLE_REST: f64 = 4.0;
const HEAVIEST: f32 = 1e6;

/// A pair that overlaps, or did lately. Both pieces hold a copy.
#[derive(Clone, Copy)]
struct Link {
    other: u32,
    weight: f32,
    /// Before weighting; 0 if they are clear.
    cost: f32,
}

pub enum Outcome {
    Clear,
    /// The sheet holds the layout with the least overlap, which costs this much.
    Stuck(f32),
}

struct Links(Vec<Vec<Link>>);

impl Links {
    fn overlaps(&self, piece: usize) -> bool {
        self.0[piece].iter().any(|link| link.cost > 0.0)
    }

    fn set(&mut self, piece: usize, other: usize, cost: f32) {
        for (from, to) in [(piece, other as u32), (other, piece as u32)] {
            match self.0[from].iter_mut().find(|link| link.other == to) {
                Some(link) => link.cost = cost,
                None => self.0[from].push(Link { other: to, weight: 1.0, cost }),
            }
        }
    }

    /// The sum and the largest of the costs.
    fn costs(&self) -> (f32, f32) {
        let add = |(sum, top): (f32, f32), link: &Link| {
            (sum + link.cost / 2.0, if link.cost > top { link.cost } else { top })
        };
        self.0.iter().flatten().fold((0.0, 0.0), add)
    }

    fn reweigh(&mut self, top: f32) {
        let more = MORE_GROWTH / top;
        for links in &mut self.0 {
            links.retain_mut(|link| {
                link.weight *= if link.cost == 0.0 {
                    DECAY
                } else if link.weight < HEAVIEST {
                    LEAST_GROWTH + more * link.cost
                } else {
                    1.0
                };
                link.weight > 1.0
            });
        }
    }
}

impl SheetState {
    /// Gives up after `patience` sweeps that bring no less overlap.
    pub fn separate(&mut self, patience: usize, clock: &mut Clock) -> Outcome {
        let usual_touch = self.touch;
        let outcome = self.sweep_until_clear(patience, clock);
        self.touch = usual_touch;
        outcome
    }

    fn sweep_until_clear(&mut self, patience: usize, clock: &mut Clock) -> Outcome {
        let mut links = Links(vec![Vec::new(); self.pieces.len()]);
        self.link_all(&mut links);
        let (mut best, mut least) = (self.loose().to_vec(), f32::MAX);
        let (mut idle, mut queue) = (0, Vec::new());
        let mut settle_due = 0;
        while idle < patience {
            queue.clear();
            queue.extend((self.fixed..self.pieces.len()).filter(|&piece| links.overlaps(piece)));
            self.random.mix(&mut queue);
            for &piece in &queue {
                if clock.is_up(self.meter.work) {
                    idle = patience;
                    break;
                }
                if links.overlaps(piece) {
                    self.relocate(piece, &mut links);
                }
            }
            let (cost, top) = links.costs();
            self.meter.work += 25 * self.pieces.len() as u64;
            if cost == 0.0 || (self.meter.work >= settle_due && cost < least * SETTLE_WITHIN) {
                let (before, began) = (self.loose().to_vec(), self.meter.work);
                if self.settle() {
                    return Outcome::Clear;
                }
                settle_due = self.meter.work + ((self.meter.work - began) as f64 * SETTLE_REST) as u64;
                if cost == 0.0 {
                    self.load(&before);
                    if self.touch <= FIT_SLACK {
                        return Outcome::Clear;
                    }
                    // There is no room to remove the overlaps that were too slight to count, so now they do.
                    self.touch = FIT_SLACK;
                    self.link_all(&mut links);
                    continue;
                }
                self.load(&before);
            }
            if idle < patience {
                idle = if cost < 0.98 * least { 0 } else { idle + 1 };
            }
            if cost < least {
                least = cost;
                best.copy_from_slice(self.loose());
            }
            links.reweigh(top);
        }
        self.load(&best);
        Outcome::Stuck(least)
    }

    fn link_all(&mut self, links: &mut Links) {
        (self.fixed..self.pieces.len()).for_each(|piece| self.relink(piece, links));
    }

    fn relink(&mut self, index: usize, links: &mut Links) {
        for at in 0..links.0[index].len() {
            let link = links.0[index][at];
            if link.cost > 0.0 {
                links.set(index, link.other as usize, 0.0);
            }
        }
        let piece = self.pieces[index];
        self.find_near(self.cover(piece).grown(self.touch), index);
        for &near in &self.near {
            let other = self.pieces[near as usize];
            let pair = self.meter.shape_pair(piece.shape, other.shape);
            if let Some(contact) = self.meter.contact(pair, piece.at - other.at, -self.touch) {
                let size_weight = size_weight(self.catalogue.form_of(piece.shape), self.catalogue.form_of(other.shape));
                links.set(index, near as usize, size_weight * penalty(contact.depth as f32, self.first_touch));
            }
        }
        self.meter.work += 25 * self.near.len() as u64 + 50;
    }

    fn relocate(&mut self, index: usize, links: &mut Links) {
        self.meter.trim();
        links.0[index].iter().for_each(|link| self.weights[link.other as usize] = link.weight);
        let piece = self.pieces[index];
        let stay = self.range(piece.shape).map_or((piece, f32::MAX), |range| self.slide(piece, range, index, f32::MAX));
        let heaviest = links.0[index].iter().filter(|link| link.cost > 0.0).fold(1.0, |top, link| link.weight.max(top));
        let best =
            if stay.1 > 0.0 && heaviest >= SHEET_SEARCH_WEIGHT { self.search_sheet(index, stay) } else { stay.0 };
        links.0[index].iter().for_each(|link| self.weights[link.other as usize] = 1.0);
        if best != piece {
            self.put(index, best);
            self.relink(index, links);
        }
    }

    /// The cheapest place for a piece, in any turn, if one is found that beats `best`.
    pub fn search_sheet(&mut self, index: usize, mut best: (Piece, f32)) -> Piece {
        let catalogue = self.catalogue.clone();
        let (stay, form) = (best.0, catalogue.form_of(best.0.shape));
        let cost_per_level =
            (top_cost(form) / TOP_LEVEL) as f32 / UNIT_WEIGHT * if catalogue.paired { 1.0 } else { SHADOW_WORTH };
        let hopeless = (best.1 * SCAN_ERROR / cost_per_level + 1.0) as i16;
        let mut candidates = [Candidate { level: hopeless, shape: u32::MAX, at: stay.at }; CANDIDATES];
        let first = self.random.index(0..form.preferred);
        for attempt in 0..form.choices.len().min(MOST_TURNS) {
            let any = form.choices.len() > form.preferred && (attempt >= form.preferred || self.random.bool());
            let shape = form.choices
                [if any { self.random.index(0..form.choices.len()) } else { (first + attempt) % form.preferred }];
            let Some(range) = self.range(shape) else { continue };
            let window = self.random_window(range, form.pitch, MOST_POSITIONS);
            self.scan(shape, window, index);
            self.pick_candidates(shape, window, &mut candidates);
        }
        for candidate in candidates.iter().filter(|candidate| candidate.shape != u32::MAX) {
            if f32::from(candidate.level) * cost_per_level > best.1 * SCAN_ERROR || best.1 == 0.0 {
                break;
            }
            let Some(range) = self.range(candidate.shape) else { continue };
            let found = self.slide(Piece { shape: candidate.shape, at: candidate.at }, range, index, best.1);
            if found.1 < best.1 {
                best = found;
            }
        }
        best.0
    }
}
