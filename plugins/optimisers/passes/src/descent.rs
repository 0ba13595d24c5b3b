//! Writes the moves that take one cut down, level by level.

use crate::bays::Bays;
use crate::planned::{PlannedMove, PlannedPath, length_of};
use kerfline_sdk::geometry::{SAME_POINT, Segment};
use kerfline_sdk::{Move, Point, Point3, Role, Tool};
use kerfline_strategy_support::mill::{APPROACH, FLOOR_GAP, levels};

/// A ramp grows steeper rather than take more laps, or more trips there and back, than this for one level.
const MOST_TURNS: f64 = 8.0;
/// A path shorter than this share of the tool's diameter is too short to ramp on.
const LEAST_RAMP: f64 = 0.2;

pub struct Descent<'a> {
    tool: &'a Tool,
    /// The drop for each millimetre of a ramp. None: straight down.
    slope: Option<f64>,
    clearance: f64,
    at: Point3,
    moves: Vec<Move>,
}

impl<'a> Descent<'a> {
    pub fn new(start: Point3, tool: &'a Tool, slope: Option<f64>, clearance: f64) -> Self {
        Self { tool, slope, clearance, at: start, moves: Vec::new() }
    }

    /// Circles a closed loop without lifting. Each lap starts with a ramp, so a short loop becomes a helix.
    pub fn closed_loop(
        mut self,
        mut planned: PlannedPath,
        heights: &[f64],
        bays: Bays<impl Fn(Point) -> bool>,
    ) -> Vec<Move> {
        let lap = length_of(&planned.legs);
        let Some(slope) = self.slope_for(lap) else {
            for &z in heights {
                self.plunge_to(z, self.tool.plunge_feed);
                self.level(&planned.legs, z, planned.bottom);
            }
            return self.moves;
        };
        let (mut laps, mut steepest) = (vec![self.at.z], 0f64);
        for &z in heights {
            let above = laps[laps.len() - 1];
            let pitch = (lap * slope).max((above - z) / MOST_TURNS);
            steepest = steepest.max(pitch.min(above - z));
            laps.extend(levels(above, z, Some(pitch)));
        }
        let least = planned.split((steepest / slope).max(LEAST_RAMP * self.tool.diameter));
        let count = bays.ramp_legs(&planned, least, &laps);
        let (ramp, rest) = planned.legs.split_at(count);
        for pair in laps.windows(2) {
            self.ramp(ramp, pair[0], pair[1]);
            self.level(rest, pair[1], planned.bottom);
        }
        // The last ramp has left a wedge.
        self.level(ramp, planned.bottom, planned.bottom);
        self.moves
    }

    /// Follows an open path, with a zigzag ramp at its start. Between levels it `turns` round, or lifts and goes back.
    pub fn open_path(mut self, mut planned: PlannedPath, heights: &[f64], turns: bool) -> Vec<Move> {
        let mut above = self.at.z;
        for &z in heights {
            self.go_back(planned.legs[0].path.start.with_z(above));
            self.zigzag(planned.clone(), z);
            self.level(&planned.legs, z, planned.bottom);
            above = z;
            if turns {
                planned = planned.reversed();
            }
        }
        self.moves
    }

    fn slope_for(&self, length: f64) -> Option<f64> {
        self.slope.filter(|_| length >= LEAST_RAMP * self.tool.diameter)
    }

    /// Goes to a place that the last pass has cleared.
    fn go_back(&mut self, to: Point3) {
        if self.at.xy().distance(to.xy()) < SAME_POINT {
            return;
        }
        let (here, there) = (self.at.xy(), to.xy());
        for point in
            [here.with_z(self.clearance), there.with_z(self.clearance), there.with_z(APPROACH.min(self.clearance))]
        {
            self.moves.push(Move { to: point, role: Role::Rapid, feed: self.tool.feed, ..Move::default() });
            self.at = point;
        }
        self.plunge_to((to.z + FLOOR_GAP).min(self.at.z), self.tool.feed);
        self.plunge_to(to.z, self.tool.plunge_feed);
    }

    /// Goes down to `z` along the start of `planned`, and ends where it began.
    fn zigzag(&mut self, mut planned: PlannedPath, z: f64) {
        // A lead-in is there to keep the entry off the wall.
        let lead = planned.legs.iter().take_while(|leg| leg.role == Role::LeadIn).count();
        let on_lead = length_of(&planned.legs[..lead]) >= self.tool.diameter / 2.0;
        planned.legs.truncate(if on_lead {
            lead
        } else {
            planned.legs.iter().take_while(|it| it.role != Role::Tab).count()
        });
        let Some(slope) = self.slope_for(length_of(&planned.legs)) else {
            return self
                .plunge_to(z.max(planned.legs.first().map_or(self.at.z, |leg| leg.floor[0])), self.tool.plunge_feed);
        };
        let (above, needed) = (self.at.z, (self.at.z - z) / slope);
        let count = planned.split((needed / 2.0).max(LEAST_RAMP * self.tool.diameter));
        planned.legs.truncate(count);
        let back = planned.reversed();
        // Splitting may round the ramp's length down a little, which is no reason for another trip.
        const ROUNDING: f64 = 0.05;
        let trips = (needed / (2.0 * length_of(&planned.legs)) - ROUNDING).ceil().clamp(1.0, MOST_TURNS);
        let height = |half: u32| z + (above - z) * (1.0 - f64::from(half) / (2.0 * trips));
        for half in 0..2 * trips as u32 {
            self.ramp(if half % 2 == 0 { &planned.legs } else { &back.legs }, height(half), height(half + 1));
        }
    }

    fn ramp(&mut self, legs: &[PlannedMove], from: f64, to: f64) {
        let whole = length_of(legs);
        let mut left = whole;
        for leg in legs {
            left -= leg.path.length();
            let z = if left < SAME_POINT { to } else { to + (from - to) * left / whole };
            self.follow(leg, z, Role::Plunge);
        }
    }

    /// Only the last pass marks the tabs, so that each is in the plan once.
    fn level(&mut self, legs: &[PlannedMove], z: f64, bottom: f64) {
        for leg in legs {
            self.follow(leg, z, if leg.role == Role::Tab && z > bottom { Role::Cut } else { leg.role });
        }
    }

    /// Follows `leg` to the height `z`, or its own if that is higher. It sinks no faster than the plunge feed.
    fn follow(&mut self, leg: &PlannedMove, z: f64, role: Role) {
        let z = z.max(leg.floor[1]);
        let (drop, length) = (self.at.z - z, leg.path.length());
        let feed = if drop > 0.0 { leg.feed.min(self.tool.plunge_feed * length.hypot(drop) / drop) } else { leg.feed };
        self.push(leg.path, z, role, feed);
    }

    fn plunge_to(&mut self, z: f64, feed: f64) {
        self.push(Segment::line(self.at.xy(), self.at.xy()), z, Role::Plunge, feed);
    }

    fn push(&mut self, path: Segment, z: f64, role: Role, feed: f64) {
        let step = path.to_move(z, role, feed);
        if step.to.distance(self.at) > SAME_POINT {
            self.at = step.to;
            self.moves.push(step);
        }
    }
}
