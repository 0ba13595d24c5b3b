//! Chooses where along a cut its tabs stand.

use super::choice::Choice;
use super::ground::Leeway;
use super::lap::MeasuredLap;
use crate::edit::{CutEdit, LEAST_MOVE};
use kerfline_sdk::*;
use std::ops::Range;

/// Places are tried at this many in the length of a tab, which finds those between fine teeth too, and at no more than
/// this many on one edge.
const TRIES_IN_A_SPAN: f64 = 6.0;
const MOST_TRIES: f64 = 200.0;
/// Places within this many lengths of a tab are tried before the others are even listed.
const CLOSE_SPANS: f64 = 2.0;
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

/// Places tabs on one loop.
pub struct TabPlacer<'a, 'b> {
    choice: &'a mut Choice<'b>,
    cut: usize,
    lap: &'b MeasuredLap,
    radius: f64,
    /// The length of path over one tab.
    span: f64,
}

impl<'a, 'b> TabPlacer<'a, 'b> {
    /// None for a cut that cannot be broken off.
    pub fn new(choice: &'a mut Choice<'b>, cut: usize) -> Option<Self> {
        let ground = choice.survey.ground;
        ground.report_progress(cut);
        Some(Self { lap: ground.laps[cut].as_ref()?, radius: ground.radius(cut), span: ground.span(cut), choice, cut })
    }

    /// A tab at `point`, or just beside it. False if there is no room.
    pub fn place_at(&mut self, point: Point) -> bool {
        let (target, reach) = (self.lap.nearest(point), 3.0 * self.span);
        let near = |run: &Range<f64>| run.start.max(target - reach)..run.end.min(target + reach);
        let stretches: Vec<_> = self.lap.anywhere().iter().map(near).collect();
        self.choice.leeways().any(|leeway| self.place_near(target, &stretches, 0.0, leeway))
    }

    /// One tab in the middle of each straight line that is longer than `least`.
    pub fn mid_lines(&mut self, least: f64) {
        for line in self.lap.whole_lines().into_iter().filter(|line| line.end - line.start > least) {
            let (middle, length) = ((line.start + line.end) / 2.0, self.lap.length());
            let halves = [line.start..line.end.min(length), 0.0..line.end - length];
            self.choice.leeways().any(|leeway| self.place_near(middle % length, &halves, self.span / 2.0, leeway));
        }
    }

    /// Adds tabs, as evenly as the corners allow, until there are `count` and one for each `spacing`.
    pub fn spread(&mut self, count: usize, spacing: Option<f64>) {
        let length = self.lap.length();
        let count = count.max(spacing.map_or(0.0, |spacing| (length / spacing).ceil()) as usize);
        let count = count.min((length / self.span / 2.0).ceil() as usize);
        let mut targets: Vec<f64> = (0..count).map(|tab| (tab as f64 + 0.5) * length / count as f64).collect();
        for taken in &self.choice.gaps[self.cut] {
            let apart = |target: usize| self.lap.apart(targets[target], taken.along);
            let nearest = (0..targets.len()).min_by(|&a, &b| apart(a).total_cmp(&apart(b)));
            nearest.map(|index| targets.remove(index));
        }
        let (edges, anywhere) = (self.lap.edges(self.radius + self.span / 2.0), self.lap.anywhere());
        let flats = self.lap.edges((ROUNDED_CORNER * length).max(self.radius + self.span / 2.0));
        // A small part or a gear has no edge long enough to keep well clear of the corners.
        let choices = [(None, self.span), (Some(&edges), self.span), (Some(&edges), 0.0), (Some(&anywhere), 0.0)];
        let mut ways: Vec<_> = self.choice.leeways().flat_map(|leeway| choices.map(|it| (it, leeway))).collect();
        for &target in &targets {
            // To keep off a rounded corner, a tab may go a quarter of the way to the next.
            let reach = length / count as f64 / 4.0 + 1.5 * self.span;
            let near: Vec<_> =
                flats.iter().map(|it| it.start.max(target - reach)..it.end.min(target + reach)).collect();
            let mut is_placed = false;
            ways.retain(|&((stretches, margin), leeway)| {
                is_placed = is_placed || self.place_near(target, stretches.unwrap_or(&near), margin, leeway);
                // A search of the whole loop that finds nothing will find nothing for the next tab either.
                is_placed || stretches.is_none()
            });
        }
    }

    /// Puts a tab as near to `target` as can be, within one of `stretches` and `margin` from its ends.
    fn place_near(&mut self, target: f64, stretches: &[Range<f64>], margin: f64, leeway: Leeway) -> bool {
        let inset = margin + self.span / 2.0 + 2.0 * LEAST_MOVE;
        let (lap, close) = (self.lap, CLOSE_SPANS * self.span);
        [true, false].into_iter().any(|are_close| {
            let mut tries = Vec::new();
            for (low, high) in stretches.iter().map(|it| (it.start + inset, it.end - inset)).filter(|it| it.0 <= it.1) {
                let steps = ((high - low) / self.span * TRIES_IN_A_SPAN).ceil().clamp(1.0, MOST_TRIES);
                let even = (0..=steps as u32).map(|step| low + (high - low) * f64::from(step) / steps);
                let places = [target.clamp(low, high)].into_iter().chain(even);
                tries.extend(places.map(|it| (lap.apart(it, target), it)).filter(|it| (it.0 < close) == are_close));
            }
            tries.sort_by(|a, b| a.0.total_cmp(&b.0));
            tries.into_iter().any(|(_, along)| self.choice.try_add(self.cut, along, margin, leeway))
        })
    }
}
