//! Follows a tilted beam's axis to where it meets the sheet's two faces.

use super::Slab;
use super::patch::Patch;
use crate::beam::is_burning;
use crate::spans::dot;
use crate::stroke::{Leg, Stroke};
use crate::{Stance, Tilt};
use kerfline_geometry::Segment;
use kerfline_model::{Point, Point3, Setup, keys};

/// The digits of a program move a point by no more than this many millimetres.
const ROUNDING: f64 = 0.005;
/// The cosine of 85 degrees. A beam that leans more grazes the sheet, and is followed as if it did not.
pub const GRAZING: f64 = 0.087;
/// One piece of a move turns the rotary axes by no more than this many radians, and its slope changes by no more.
const GREATEST_TURN: f64 = 0.1;
/// Such a piece is straight enough after so many halvings, even where it nearly grazes.
const MOST_HALVINGS: u32 = 10;
/// A burning move that turns the rotary axes by more degrees than this is not followed.
const WILD_TURN_DEG: f64 = 400.0;
/// An axis is at its top speed from this share of it.
const TOP_SPEED_SHARE: f64 = 0.97;
/// Some controllers cannot be asked for a block of fewer seconds than this.
const SHORTEST_BLOCK: f64 = 0.0061;

/// Where the axis meets the top, and the way from there to where it meets the underside.
fn meeting(stance: Stance, slab: &Slab) -> (Point, Point) {
    if !stance.leans() {
        return (stance.tip.xy(), Point::default());
    }
    let run = stance.axis.xy() / stance.axis.z.max(GRAZING);
    (stance.tip.xy() - run * stance.tip.z, -run * slab.thickness)
}

/// The legs as the sheet sees them: those that burn run along the axis's trace on the top. A move along the
/// axis stands still there. Their heights stay the tip's.
pub fn aimed<'a>(setup: &Setup, legs: &[Leg<'a>], tilt: &Tilt, slab: &Slab) -> Vec<Leg<'a>> {
    let rounding = ROUNDING.min(setup.tolerance);
    let aim = |leg: &Leg<'a>| {
        let axes = [tilt.start(leg.index), tilt.end(leg.index)];
        let turns = tilt.turns(leg.index);
        if !(turns || axes[1].leans()) {
            return *leg;
        }
        // On a tilted table a plain lift moves several axes, whose digits do not cancel.
        if !turns && !is_burning(leg) && leg.path.length() <= rounding {
            return Leg { path: dot(leg.path.end), ..*leg };
        }
        let tips = [leg.path.start.with_z(leg.z[0]), leg.path.end.with_z(leg.z[1])];
        let [(start, first), (end, last)] = [0, 1].map(|at| meeting(Stance { tip: tips[at], ..axes[at] }, slab));
        let mut aimed = Leg { path: Segment { start, end, ..leg.path }, drift: [first, last], ..*leg };
        if (leg.z[1] - leg.z[0]).abs() <= rounding {
            aimed.z[0] = leg.z[1];
        } else if !turns && start.distance(end) <= rounding {
            // It goes up or down along its axis.
            return Leg { path: dot(end), ..aimed };
        }
        if !is_burning(leg) {
            return *leg;
        }
        if aimed.is_sideways() {
            aimed.feeds = feeds(setup, leg, &aimed, tilt, slab);
        }
        aimed
    };
    legs.iter().map(aim).collect()
}

/// The least and the greatest feed of an upright cut that an `aimed` leg may stand for. A leaning beam passes through
/// more material, and must go slower by that much.
fn feeds(setup: &Setup, leg: &Leg, aimed: &Leg, tilt: &Tilt, slab: &Slab) -> [f64; 2] {
    let tip_way = leg.path.length().hypot(leg.z[1] - leg.z[0]);
    let minutes = if leg.step.seconds > 0.0 { leg.step.seconds / 60.0 } else { tip_way / leg.step.feed };
    if !(minutes > 0.0 && minutes.is_finite()) {
        return [0.0; 2];
    }
    let Segment { start, end, bulge } = aimed.path;
    let under = Segment { start: start + aimed.drift[0], end: end + aimed.drift[1], bulge };
    let (way, step) = (aimed.path.length().max(under.length()), leg.index);
    let [least, secant] = slab.secants(aimed.drift);
    let is_at_most = |way: f64, speed: f64| speed > 0.0 && way >= TOP_SPEED_SHARE * speed * minutes;
    let is_held_back = || {
        let degrees = tilt.swings(step).map(|[from, to]| (to - from).abs()).fold(0.0, f64::max);
        minutes * 60.0 <= SHORTEST_BLOCK
            || keys::ROTARY_FEED.get(&setup.machine).is_some_and(|speed| is_at_most(degrees, speed))
            || is_at_most(tilt.position_before(step).distance(tilt.position(step)), setup.machine.rapid_feed)
    };
    // A block may be part of a move that goes on to lean further, and has that move's feed.
    let most = match tilt.turns(step) || leg.step.seconds > 0.0 {
        true if is_held_back() => f64::INFINITY,
        true => secant.max(slab.steepest.hypot(1.0)),
        false => secant,
    };
    [(way - ROUNDING).max(way / 2.0) * least / minutes, (way + ROUNDING) * most / minutes]
}

fn turn_deg(tilt: &Tilt, step: usize) -> f64 {
    tilt.swings(step).map(|[from, to]| (to - from).abs()).sum()
}

/// Why the beam cannot be followed through a step.
pub fn wildness(tilt: &Tilt, step: usize) -> Option<String> {
    let (axis, turn) = (tilt.end(step).axis, turn_deg(tilt, step));
    if axis.z < GRAZING {
        return Some(format!(
            "leans by {:.1}°, and grazes or misses the sheet",
            axis.angle_to(Point3::UP).to_degrees()
        ));
    }
    (turn > WILD_TURN_DEG).then(|| format!("is turned by {turn:.0}° in one block"))
}

/// Adds `whole`, the stroke of an aimed `leg`, in pieces along which both traces are straight and even.
pub fn divide(whole: Stroke, leg: &Leg, tilt: &Tilt, slab: &Slab, strokes: &mut Vec<Stroke>) {
    if !tilt.turns(leg.index) || !leg.is_sideways() || wildness(tilt, leg.index).is_some() {
        match whole.leans() {
            true => strokes.extend(
                Patch::upright(whole.path, slab.resolution)
                    .map(|it| Stroke { path: Segment::line(it.top[0], it.top[1]), ..whole }),
            ),
            false => strokes.push(whole),
        }
        return;
    }
    let count = (turn_deg(tilt, leg.index).to_radians() / GREATEST_TURN).ceil();
    // The hull of the jet's sections at a piece's ends then lies within the resolution of what the jet sweeps.
    let steadiness = (8.0 * slab.resolution / whole.radius).sqrt().min(GREATEST_TURN);
    let mut divider = Divider { whole, tilt, step: leg.index, slab, drift: steadiness * slab.thickness, strokes };
    let mut from = (0.0, (whole.path.start, whole.drift[0]));
    for piece in 1..=count as usize {
        let share = piece as f64 / count;
        let to = if share < 1.0 { divider.at(share) } else { (1.0, (whole.path.end, whole.drift[1])) };
        divider.add(std::mem::replace(&mut from, to), to, 0);
    }
}

/// A share of a step, with its [`meeting`].
type Moment = (f64, (Point, Point));

struct Divider<'a> {
    whole: Stroke,
    tilt: &'a Tilt<'a>,
    step: usize,
    slab: &'a Slab,
    /// The most that the drift may change in a piece.
    drift: f64,
    strokes: &'a mut Vec<Stroke>,
}

impl Divider<'_> {
    fn at(&self, share: f64) -> Moment {
        (share, meeting(self.tilt.at(self.step, share), self.slab))
    }

    fn add(&mut self, from: Moment, to: Moment, halvings: u32) {
        let ((start, first), (end, last)) = (from.1, to.1);
        let middle @ (_, (top, drift)) = self.at(from.0.midpoint(to.0));
        let (top_strays, drift_strays) = (top - start.lerp(end, 0.5), drift - first.lerp(last, 0.5));
        let strays = top_strays.length().max((top_strays + drift_strays).length());
        if halvings < MOST_HALVINGS && (strays > self.slab.resolution || first.distance(last) > self.drift) {
            self.add(from, middle, halvings + 1);
            self.add(middle, to, halvings + 1);
        } else {
            self.strokes.push(Stroke { path: Segment::line(start, end), drift: [first, last], ..self.whole });
        }
    }
}
