//! Turns lines and arcs into single steps.

use kerfline_sdk::Point;
use kerfline_sdk::geometry::Segment;
use kerfline_step_code::scale::{Scale, Steps};
use std::f64::consts::FRAC_PI_2;

/// At most one step of each axis, all made at the same moment.
pub type StepEvent = [i64; 3];

pub struct LineWalk {
    by: Steps,
    step_events: i64,
    left: i64,
    errors: [i64; 3],
}

impl LineWalk {
    pub fn new(by: Steps) -> Self {
        let step_events = by.iter().fold(0, |most, steps| steps.abs().max(most));
        Self { by, step_events, left: step_events, errors: [step_events / 2; 3] }
    }

    /// Puts the only step of Z into the first step event.
    pub fn with_z_first(mut self) -> Self {
        self.errors[2] = self.step_events - 1;
        self
    }

    pub fn step_events_left(&self) -> i64 {
        self.left
    }
}

impl Iterator for LineWalk {
    type Item = StepEvent;

    fn next(&mut self) -> Option<StepEvent> {
        if self.left == 0 {
            return None;
        }
        self.left -= 1;
        Some([0, 1, 2].map(|axis| {
            self.errors[axis] += self.by[axis].abs();
            if self.errors[axis] < self.step_events {
                return 0;
            }
            self.errors[axis] -= self.step_events;
            self.by[axis].signum()
        }))
    }
}

/// Within a quadrant neither axis turns back, so there are three ways to go on, and it takes the nearest to the arc.
pub struct ArcWalk {
    scale: Scale,
    arc: Segment,
    /// The unit normal at the start, and the curvature towards it. They stay exact where a centre would be far away.
    normal: Point,
    curvature: f64,
    at: [i64; 2],
    /// The end and the quadrants' ends, the next one last.
    stops: Vec<[i64; 2]>,
}

impl ArcWalk {
    pub fn new(scale: Scale, from: Steps, through: [i64; 2], to: Steps) -> Self {
        let arc = scale.arc(from, through, to);
        let (heading, sweep) = (arc.tangent_at(0.0), arc.sweep());
        let first = (-heading.angle() * sweep.signum()).rem_euclid(FRAC_PI_2);
        let turns =
            (0..4).rev().map(|quarter| first + f64::from(quarter) * FRAC_PI_2).filter(|&turn| turn < sweep.abs());
        let rounded = |point: Point| [point.x * scale.0[0], point.y * scale.0[1]].map(|steps| steps.round() as i64);
        let extremes = turns.map(|turn| rounded(arc.point_at(turn / sweep.abs())));
        let stops = [[to[0], to[1]]].into_iter().chain(extremes).collect();
        Self { scale, arc, normal: heading.left(), curvature: sweep / arc.length(), at: [from[0], from[1]], stops }
    }

    pub fn is_done(&self) -> bool {
        self.stops.iter().all(|stop| *stop == self.at)
    }

    /// The distance from the arc, with a sign, as long as it is small.
    fn error(&self, at: [i64; 2]) -> f64 {
        let offset = self.scale.xy_millimetres(at) - self.arc.start;
        self.curvature * offset.dot(offset) / 2.0 - self.normal.dot(offset)
    }

    /// How far along the arc the last step event went, in millimetres.
    pub fn advance_of(&self, step_event: StepEvent) -> f64 {
        /// A step event across the arc still takes time.
        const LEAST_SHARE: f64 = 0.3;
        let across = ((self.scale.xy_millimetres(self.at) - self.arc.start) * self.curvature - self.normal).unit();
        let step_event = self.scale.millimetres(step_event).xy();
        across.cross(step_event).abs().max(LEAST_SHARE * step_event.length())
    }
}

impl Iterator for ArcWalk {
    type Item = StepEvent;

    fn next(&mut self) -> Option<StepEvent> {
        while self.stops.pop_if(|stop| *stop == self.at).is_some() {}
        let (stop, [x, y]) = (self.stops.last()?, self.at);
        let (dx, dy) = ((stop[0] - x).signum(), (stop[1] - y).signum());
        let error = |step_event: &StepEvent| self.error([x + step_event[0], y + step_event[1]]).abs();
        let ways = [[dx, dy, 0], [dx, 0, 0], [0, dy, 0]].into_iter().filter(|step_event| *step_event != [0; 3]);
        let step_event = ways.min_by(|a, b| error(a).total_cmp(&error(b)))?;
        self.at = [x + step_event[0], y + step_event[1]];
        Some(step_event)
    }
}
