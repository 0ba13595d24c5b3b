//! Chooses where along a cut its tabs stand.

use super::lap::MeasuredLap;
use crate::edit::{CutEdit, LEAST_MOVE};
use crate::scrap::Scrap;
use kerfline_sdk::geometry::Segment;
use kerfline_sdk::*;
use std::ops::Range;

/// The most places that are tried on one edge.
const MOST_TRIES: f64 = 200.0;
/// The least width of scrap, in millimetres, to which a tab may hold.
pub const LEAST_ANCHOR: f64 = 0.2;
/// An arc is a rounded corner if its radius is less than this share of the loop's length: half that of a circle.
const ROUNDED_CORNER: f64 = 0.08;

/// Moves a loop's start out of a line longer than `least`, to leave its middle to a tab. A lead fixes the start.
pub fn start_beside_long_lines(cut: &mut Cut, least: f64) {
    let lap = MeasuredLap::new(cut);
    let holds_start = |line: &Range<f64>| line.end > lap.length() && line.end - line.start > least;
    if let Some(line) = lap.whole_lines().into_iter().find(holds_start).filter(|_| cut.may_restart()) {
        cut.restart(lap.position(line.start));
    }
}

pub struct TabPlacer<'a> {
    pub cut: &'a Cut,
    pub lap: &'a MeasuredLap,
    pub scrap: &'a Scrap,
    pub radius: f64,
    /// How much further out its roughing loops run.
    pub allowance: f64,
    /// The length of path over one tab.
    pub span: f64,
    /// Where this cut and its roughing loops start and end.
    pub ends: Vec<Point>,
    /// How far along the middle of each tab lies.
    pub chosen: Vec<f64>,
}

impl TabPlacer<'_> {
    /// A tab at `point`, or just beside it. False if there is no room.
    pub fn place_at(&mut self, point: Point) -> bool {
        let (target, leeway) = (self.lap.nearest(point), 3.0 * self.span);
        let near = |run: &Range<f64>| run.start.max(target - leeway)..run.end.min(target + leeway);
        self.place_near(target, &self.lap.anywhere().iter().map(near).collect::<Vec<_>>(), 0.0)
    }

    /// One tab in the middle of each straight line that is longer than `least`.
    pub fn mid_lines(&mut self, least: f64) {
        for line in self.lap.whole_lines().into_iter().filter(|line| line.end - line.start > least) {
            let (middle, length) = ((line.start + line.end) / 2.0, self.lap.length());
            let halves = [line.start..line.end.min(length), 0.0..line.end - length];
            self.place_near(middle % length, &halves, self.span / 2.0);
        }
    }

    /// Adds tabs, as evenly as the corners allow, until there are `count`.
    pub fn spread(&mut self, count: usize) {
        let length = self.lap.length();
        let count = count.min((length / self.span / 2.0).ceil() as usize);
        let mut targets: Vec<f64> = (0..count).map(|tab| (tab as f64 + 0.5) * length / count as f64).collect();
        for &taken in &self.chosen {
            let nearest = (0..targets.len())
                .min_by(|&a, &b| self.apart(targets[a], taken).total_cmp(&self.apart(targets[b], taken)));
            nearest.map(|index| targets.remove(index));
        }
        let edges = self.lap.edges(self.radius + self.span / 2.0);
        let flats = self.lap.edges((ROUNDED_CORNER * length).max(self.radius + self.span / 2.0));
        for &target in &targets {
            // To keep off a rounded corner, a tab may go a quarter of the way to the next.
            let leeway = length / count as f64 / 4.0 + 1.5 * self.span;
            let near: Vec<_> =
                flats.iter().map(|it| it.start.max(target - leeway)..it.end.min(target + leeway)).collect();
            // A small part has no edge long enough to keep well clear of the corners.
            let choices = [(&near, self.span), (&edges, self.span), (&edges, 0.0)];
            choices.into_iter().any(|(stretches, margin)| self.place_near(target, stretches, margin));
        }
        if self.chosen.is_empty() && count > 0 {
            self.place_near(length / 2.0, &self.lap.anywhere(), 0.0);
        }
    }

    fn apart(&self, a: f64, b: f64) -> f64 {
        let direct = (a - b).abs();
        direct.min(self.lap.length() - direct)
    }

    /// Puts a tab as near to `target` as can be, within one of `stretches` and `margin` from its ends.
    fn place_near(&mut self, target: f64, stretches: &[Range<f64>], margin: f64) -> bool {
        let inset = margin + self.span / 2.0 + LEAST_MOVE;
        let mut tries = Vec::new();
        for (low, high) in
            stretches.iter().map(|it| (it.start + inset, it.end - inset)).filter(|(low, high)| low <= high)
        {
            let steps = ((high - low) / self.span * 2.0).ceil().clamp(1.0, MOST_TRIES);
            tries.push(target.clamp(low, high));
            tries.extend((0..=steps as u32).map(|step| low + (high - low) * f64::from(step) / steps));
        }
        tries.sort_by(|&a, &b| self.apart(a, target).total_cmp(&self.apart(b, target)));
        let found = tries.into_iter().find(|&along| self.suits(along, margin));
        self.chosen.extend(found);
        found.is_some()
    }

    fn suits(&self, along: f64, margin: f64) -> bool {
        let chord = Segment::line(self.lap.point(along - self.span / 2.0), self.lap.point(along + self.span / 2.0));
        // A tab needs something on its far side, which a neighbour's kerf or the sheet's edge would take away.
        self.chosen.iter().all(|&other| self.apart(other, along) >= 2.0 * self.span)
            && self.ends.iter().all(|&end| chord.distance_to(end) > margin.max(2.0 * self.radius))
            && self.scrap.leaves_scrap(&chord, self.radius, &self.cut.placements)
            && self.is_anchored(&chord, self.lap.point(along))
    }

    /// Whether scrap stands beyond the kerf at `middle`. In a narrow bay, the cut along the other wall takes it.
    fn is_anchored(&self, chord: &Segment, middle: Point) -> bool {
        let outward = match self.cut.scrap {
            Side::Left => chord.tangent_at(0.5).left(),
            Side::Right => -chord.tangent_at(0.5).left(),
            Side::Neither => return true,
        };
        let kerf = 2.0 * self.radius + self.allowance;
        self.scrap.surrounds(middle + outward * (kerf - self.radius + LEAST_ANCHOR), kerf)
    }
}
