//! What a probe can touch: the work's top, or a block, and a round hole in either.

use crate::Workshop;
use kerfline_model::{Point, Point3};

/// The names of the options that describe it, each with the count of its numbers.
pub const OPTIONS: [(&str, usize); 4] = [("surface", 1), ("block", 4), ("hole", 3), ("tip_diameter", 1)];
/// A probe's way is searched in steps of this many millimetres. It can graze past anything thinner.
const SEARCH_STEP: f64 = 0.05;
const MOST_STEPS: f64 = 200_000.0;
const HALVINGS: u32 = 30;

/// All in the table's coordinates. The tool is a cylinder with a flat end.
pub struct Workpiece {
    top: f64,
    /// The least and the greatest corner. Without them the work has no edge.
    block: Option<[Point; 2]>,
    /// The centre and the radius.
    hole: Option<(Point, f64)>,
    tip_radius: f64,
    /// How much further down the tool reaches than the first one did.
    pub reach: f64,
    /// What the input reads whatever the tool touches, if its wiring is at fault.
    pub stuck: Option<bool>,
}

impl Workpiece {
    pub fn new(workshop: &Workshop) -> Self {
        let corners =
            |[x0, y0, x1, y1]: [f64; 4]| [Point::new(x0.min(x1), y0.min(y1)), Point::new(x0.max(x1), y0.max(y1))];
        Self {
            top: workshop.number("surface").unwrap_or(0.0),
            block: workshop.numbers("block").map(corners),
            hole: workshop.numbers("hole").map(|[x, y, diameter]| (Point::new(x, y), diameter / 2.0)),
            tip_radius: workshop.number("tip_diameter").unwrap_or(0.0) / 2.0,
            reach: 0.0,
            stuck: None,
        }
    }

    /// Whether the probe's input is closed with the tool at this place.
    pub fn touches(&self, at: Point3) -> bool {
        let nearest = |[min, max]: [Point; 2]| Point::new(at.x.max(min.x).min(max.x), at.y.max(min.y).min(max.y));
        let is_over = self.block.is_none_or(|block| nearest(block).distance(at.xy()) <= self.tip_radius);
        let is_in_hole = self.hole.is_some_and(|(centre, radius)| centre.distance(at.xy()) + self.tip_radius < radius);
        self.stuck.unwrap_or(at.z - self.reach <= self.top && is_over && !is_in_hole)
    }

    /// The first place on the way at which the input has changed.
    pub fn first_change(&self, from: Point3, to: Point3) -> Option<Point3> {
        let (at_first, place) = (self.touches(from), |share: f64| from + (to - from) * share);
        let has_changed = |share: f64| self.touches(place(share)) != at_first;
        let steps = (from.distance(to) / SEARCH_STEP).ceil().clamp(1.0, MOST_STEPS);
        let mut beyond = (1..=steps as u32).map(|step| f64::from(step) / steps).find(|share| has_changed(*share))?;
        let mut short = beyond - 1.0 / steps;
        for _ in 0..HALVINGS {
            let middle = short.midpoint(beyond);
            *(if has_changed(middle) { &mut beyond } else { &mut short }) = middle;
        }
        Some(place(beyond))
    }
}
