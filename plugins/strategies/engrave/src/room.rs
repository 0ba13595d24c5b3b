//! Where the head may run while it is dark.

use kerfline_sdk::geometry::{Bounds, PolylineExt, Segment, SegmentIndex};
use kerfline_sdk::*;

/// In millimetres beyond half the kerf: how far a run-up keeps from a keep-out area, as rapids do.
const USUAL_GAP: f64 = 2.0;
/// The same for the way between two stretches, which may themselves lie near an area.
const LEAST_GAP: f64 = 0.1;
/// How often a run-up is halved to find where it meets an area.
const HALVINGS: u32 = 12;
/// A limit further away than this many millimetres stands for none.
const NO_LIMIT: f64 = 1e9;
/// The head keeps this many millimetres from a limit, which a rounded number might otherwise pass.
const ROUNDING: f64 = 0.005;

pub struct Room {
    bounds: Bounds,
    keep_out: SegmentIndex,
    radius: f64,
}

impl Room {
    /// A machine that gives no travel may be homed at the sheet's corner, and be no larger than the sheet.
    pub fn new(sheet: &SheetLayout, setup: &Setup) -> Self {
        let whole = Bounds::of([Point::default(), sheet.stock.size]);
        let given = |limit: f64, edge: f64| if limit.abs() < NO_LIMIT { limit } else { edge };
        let corner = |limit: Point3, edge: Point| Point::new(given(limit.x, edge.x), given(limit.y, edge.y));
        let within = |travel: Box3| Bounds { min: corner(travel.min, whole.min), max: corner(travel.max, whole.max) };
        let standing = sheet.stock.keep_out_heights().filter(|(_, height)| *height != Some(0.0));
        Self {
            bounds: setup.machine.travel.map_or(whole, within).grown(-ROUNDING),
            keep_out: SegmentIndex::new(standing.flat_map(|(area, _)| area.segments())),
            radius: setup.kerf() / 2.0,
        }
    }

    pub fn blocks(&self, from: Point, to: Point) -> bool {
        self.comes_near(from, to, LEAST_GAP)
    }

    pub fn allows(&self, from: Point, to: Point) -> bool {
        self.bounds.contains(to) && !self.blocks(from, to)
    }

    fn comes_near(&self, from: Point, to: Point, gap: f64) -> bool {
        self.keep_out.closest_within(&Segment::line(from, to), self.radius + gap).is_some()
    }

    /// How much of `wanted` the head can go from `from` in a direction of length 1.
    pub fn reach(&self, from: Point, direction: Point, wanted: f64) -> f64 {
        let Bounds { min, max } = self.bounds;
        let to_limit = |at: f64, step: f64, low: f64, high: f64| match step {
            0.0 => f64::INFINITY,
            _ => ((if step > 0.0 { high } else { low }) - at) / step,
        };
        let limit = to_limit(from.x, direction.x, min.x, max.x).min(to_limit(from.y, direction.y, min.y, max.y));
        let (mut clear, mut blocked) = (0.0, wanted.min(limit).max(0.0));
        if !self.comes_near(from, from + direction * blocked, USUAL_GAP) {
            return blocked;
        }
        // Beside an area it may still run along it, or away from it.
        let own = self.keep_out.nearest(from).map_or(USUAL_GAP, |near| near.distance - self.radius - ROUNDING);
        let is_clear = |length: f64| !self.comes_near(from, from + direction * length, own.min(USUAL_GAP));
        if is_clear(blocked) {
            return blocked;
        }
        for _ in 0..HALVINGS {
            let middle = (clear + blocked) / 2.0;
            (clear, blocked) = if is_clear(middle) { (middle, blocked) } else { (clear, middle) };
        }
        clear
    }
}
