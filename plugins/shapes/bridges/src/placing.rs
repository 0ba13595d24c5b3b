//! Chooses an opening's bridges: first one that holds each island, and then the rest, spread round it.

use crate::opening::Opening;
use crate::strips::{self, Strip};
use kerfline_sdk::geometry::{PolylineExt, offset_left};
use kerfline_sdk::{Point, Polyline};
use std::f64::consts::{PI, TAU};

/// A bridge covers at most this share of its island's width, and a narrower one is this share of the last one tried.
const WIDEST_SHARE: f64 = 0.6;
const NARROWER: f64 = 0.7;
/// An island holds another less firmly than the plate does, so such a bridge counts as this much longer.
const BETWEEN_ISLANDS: f64 = 1.5;
/// A bridge right beside another counts as this many times longer than one that is spread evenly.
const BUNCHED: f64 = 12.0;
/// Each hole takes a disc of this many kerfs, so that the tool can enter it and move.
const ENTRY_KERFS: f64 = 1.1;

#[derive(Clone, Copy)]
pub struct Wanted {
    pub width: f64,
    pub least_width: f64,
    pub count: usize,
    /// A unit vector.
    pub direction: Point,
    pub kerf: f64,
}

struct Placing<'a> {
    opening: &'a Opening<'a>,
    wanted: Wanted,
    placed: Vec<Strip>,
    /// For each ring, whether it hangs on the plate.
    is_held: Vec<bool>,
    /// For each ring, the strips that are yet to be tried, and the width of the next ones if those fail.
    offers: Vec<(Vec<Strip>, Option<f64>)>,
}

/// Fails with the ring of an island that nothing can hold.
pub fn place(opening: &Opening, wanted: Wanted, alive: &dyn Fn()) -> Result<Vec<Strip>, usize> {
    let islands = 1..opening.rings.len();
    let widest = |ring: &&Polyline| {
        let size = ring.bounds().size();
        (Vec::new(), Some(wanted.width.min(WIDEST_SHARE * size.x.max(size.y)).max(wanted.least_width)))
    };
    let (is_held, offers) =
        ((0..islands.end).map(|ring| ring == 0).collect(), opening.rings.iter().map(widest).collect());
    let mut placing = Placing { opening, wanted, placed: Vec::new(), is_held, offers };
    // The cheapest bridge to what is held already comes first, as in Prim's tree.
    while let Some(loose) = placing.is_held.iter().position(|is_held| !is_held) {
        alive();
        let all_loose = Vec::from_iter(islands.clone().filter(|&ring| !placing.is_held[ring]));
        let holds = |ring: usize| Some((ring, placing.best(ring)?));
        match all_loose.iter().copied().filter_map(holds).min_by(|a, b| a.1.1.total_cmp(&b.1.1)) {
            Some((ring, (offer, _))) => placing.is_held[ring] = placing.try_offer(ring, offer),
            None if all_loose.iter().filter(|&&ring| placing.offer_more(ring, alive)).count() > 0 => {}
            None => return Err(loose),
        }
    }
    for count in 2..=wanted.count {
        for ring in islands.clone() {
            while placing.on(ring).count() < count {
                alive();
                match placing.best(ring) {
                    Some((offer, _)) => _ = placing.try_offer(ring, offer),
                    None if placing.offer_more(ring, alive) => {}
                    None => break,
                }
            }
        }
    }
    Ok(placing.placed)
}

impl Placing<'_> {
    fn on(&self, ring: usize) -> impl Iterator<Item = &Strip> {
        self.placed.iter().filter(move |strip| strip.rings().contains(&ring))
    }

    /// Adds a ring's strips of the next width. Returns false if there is none.
    fn offer_more(&mut self, ring: usize, alive: &dyn Fn()) -> bool {
        let (offers, next) = &mut self.offers[ring];
        let Some(width) = *next else { return false };
        alive();
        offers.extend(strips::from_island(self.opening, ring, width, self.wanted));
        *next = (width > self.wanted.least_width).then_some((NARROWER * width).max(self.wanted.least_width));
        true
    }

    /// The cheapest of a ring's offers that reach what is held, and its cost.
    fn best(&self, ring: usize) -> Option<(usize, f64)> {
        let outward = |strip: &Strip| if strip.rings()[0] == ring { strip.direction } else { -strip.direction };
        let others: Vec<Point> = if self.is_held[ring] { self.on(ring).map(outward).collect() } else { Vec::new() };
        let even = TAU / self.wanted.count.max(2) as f64;
        let mut best: Option<(usize, f64)> = None;
        for (offer, strip) in self.offers[ring].0.iter().enumerate() {
            // They come in the order of their own costs, which the rest only adds to.
            if best.is_some_and(|best| best.1 <= strip.cost) {
                break;
            }
            let apart = others.iter().map(|other| other.angle_to(strip.direction).abs()).fold(PI, f64::min);
            let bunched = 1.0 + BUNCHED * (1.0 - apart / even).max(0.0).powi(2);
            let cost = strip.cost * bunched * if strip.rings()[1] == 0 { 1.0 } else { BETWEEN_ISLANDS };
            if self.is_held[strip.rings()[1]] && best.is_none_or(|best| cost < best.1) {
                best = Some((offer, cost));
            }
        }
        best
    }

    /// Uses an offer up, and places it if it leaves every hole one that can be cut.
    fn try_offer(&mut self, ring: usize, offer: usize) -> bool {
        let (strip, kerf) = (self.offers[ring].0.remove(offer), self.wanted.kerf);
        if self.placed.iter().any(|other| strip.crowds(other, kerf)) || !strips::is_clear(self.opening, &strip, kerf) {
            return false;
        }
        self.placed.push(strip);
        // An island's first bridge parts no hole in two.
        let is_sound =
            !self.is_held[ring] || self.opening.loops(&self.placed).iter().all(|hole| takes_tool(hole, kerf));
        if !is_sound {
            self.placed.pop();
        }
        is_sound
    }
}

fn takes_tool(hole: &Polyline, kerf: f64) -> bool {
    let radius = ENTRY_KERFS * kerf / 2.0;
    // Some point in a loop lies at least its area over its length from its edge.
    -hole.area() > radius * hole.length() || offset_left(hole, -radius).is_ok_and(|paths| !paths.is_empty())
}
