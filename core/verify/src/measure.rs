//! Lengths, pierces and machine time of a program.

use crate::Tilt;
use crate::beam::{markers, sets_height};
use crate::stroke::{Leg, legs};
use kerfline_geometry::Segment;
use kerfline_model::{Machine, Motion, Point3, Process, Setup, StepKind, keys};

/// A cutter has left the material at this many millimetres above it. Passing over a model's top is no new plunge.
const LIFTED: f64 = 0.05;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Statistics {
    /// Seen from above, as is `rapid_mm`.
    pub cut_mm: f64,
    pub rapid_mm: f64,
    /// A mill's plunges count as pierces, and a marker's strokes do not.
    pub pierces: u32,
    pub machine_seconds: f64,
}

/// A move as a motion planner sees it. Speeds are millimetres a second.
struct Block {
    length: f64,
    top_speed: f64,
    entry_speed: f64,
}

/// The time allows for acceleration, the speed that corners and arcs permit, dwells, probing and rotary axes.
pub fn measure(setup: &Setup, motion: &Motion) -> Statistics {
    let (machine, legs) = (&setup.machine, legs(motion));
    let is_mill = machine.process == Process::Mill;
    let mut statistics = Statistics::default();
    let mut blocks = Vec::new();
    // The direction and top speed of the last move, while the machine has not stopped.
    let mut moving: Option<(Point3, f64)> = None;
    let (mut was_engaged, mut dwells) = (false, false);
    let (tilt, rotary_feed) = (Tilt::of(setup, motion), keys::ROTARY_FEED.get(machine));
    let markers = markers(motion);
    for leg in &legs {
        let engaged = leg.is_engaged(is_mill);
        statistics.pierces += u32::from(engaged && !was_engaged && markers.at(leg.step.line) != Some(1.0));
        was_engaged = if is_mill { (engaged || was_engaged) && leg.z[1] < LIFTED } else { engaged };
        let cuts = engaged && leg.step.kind == StepKind::Feed;
        *(if cuts { &mut statistics.cut_mm } else { &mut statistics.rapid_mm }) += leg.path.length();
        let turn = tilt.as_ref().filter(|tilt| tilt.turns(leg.index)).map(|tilt| turn(tilt, leg, rotary_feed));
        let leg = turn.as_ref().map_or(leg, |(in_machine, _)| in_machine);
        dwells |= leg.step.kind == StepKind::Dwell;
        let rise = leg.heights().map_or(0.0, |[start, end]| end - start);
        let length = leg.path.length().hypot(rise);
        if length == 0.0 || turn.is_none() {
            statistics.machine_seconds += turn.map_or(leg.step.seconds, |(_, seconds)| seconds);
            moving = moving.filter(|_| turn.is_none());
        }
        if length > 0.0 {
            let direction = |share: f64| (leg.path.tangent_at(share) * leg.path.length()).with_z(rise) / length;
            let top_speed =
                turn.map_or_else(|| top_speed(machine, leg), |(_, least)| fastest(machine).min(length / least));
            let entry = |(last, speed): (Point3, f64)| corner_speed(machine, last, direction(0.0)).min(speed);
            blocks.push(Block { length, top_speed, entry_speed: moving.map_or(0.0, entry).min(top_speed) });
            moving = Some((direction(1.0), top_speed));
        }
        if !matches!(leg.step.kind, StepKind::Rapid | StepKind::Feed) {
            moving = None;
        }
    }
    if !is_mill && !dwells && !sets_height(setup, &legs) && machine.process != Process::Laser {
        // The controller pierces by itself.
        let delay = setup.tools.first().map_or(0.0, |tool| tool.pierce_delay);
        statistics.machine_seconds += f64::from(statistics.pierces) * delay;
    }
    statistics.machine_seconds += travel_seconds(&mut blocks, machine.acceleration);
    statistics
}

/// What the linear axes do while rotary ones turn, and the least seconds that the turn takes.
fn turn<'a>(tilt: &Tilt, leg: &Leg<'a>, rotary_feed: Option<f64>) -> (Leg<'a>, f64) {
    let (from, to) = (tilt.position_before(leg.index), tilt.position(leg.index));
    let degrees = tilt.swings(leg.index).map(|[start, end]| (end - start).abs()).fold(0.0, f64::max);
    let seconds = leg.step.seconds.max(rotary_feed.map_or(0.0, |feed| 60.0 * degrees / feed));
    (Leg { path: Segment::line(from.xy(), to.xy()), z: [from.z, to.z], ..*leg }, seconds)
}

fn fastest(machine: &Machine) -> f64 {
    (if machine.rapid_feed > 0.0 { machine.rapid_feed } else { f64::MAX }) / 60.0
}

fn top_speed(machine: &Machine, leg: &Leg) -> f64 {
    let is_rapid = leg.step.kind == StepKind::Rapid || leg.step.feed <= 0.0;
    let speed = if is_rapid { fastest(machine) } else { fastest(machine).min(leg.step.feed / 60.0) };
    match leg.path.circle() {
        Some((_, radius)) if machine.acceleration > 0.0 => speed.min((machine.acceleration * radius).sqrt()),
        _ => speed,
    }
}

/// The speed on a circle that touches both moves and passes the corner at the junction deviation.
fn corner_speed(machine: &Machine, before: Point3, after: Point3) -> f64 {
    const STRAIGHT: f64 = 1.0 - 1e-7;
    let half_angle_sine = ((1.0 + before.dot(after)) / 2.0).max(0.0).sqrt();
    if half_angle_sine > STRAIGHT {
        return f64::INFINITY;
    }
    (machine.acceleration * machine.junction_deviation * half_angle_sine / (1.0 - half_angle_sine)).sqrt()
}

fn travel_seconds(blocks: &mut [Block], acceleration: f64) -> f64 {
    if acceleration <= 0.0 {
        return blocks.iter().map(|block| block.length / block.top_speed).sum();
    }
    let gained = |speed: f64, length: f64| (speed * speed + 2.0 * acceleration * length).sqrt();
    let mut exit = 0.0;
    for block in blocks.iter_mut().rev() {
        block.entry_speed = block.entry_speed.min(gained(exit, block.length));
        exit = block.entry_speed;
    }
    let (mut seconds, mut entry) = (0.0, 0.0);
    for (index, block) in blocks.iter().enumerate() {
        let exit = blocks.get(index + 1).map_or(0.0, |next| next.entry_speed).min(gained(entry, block.length));
        let ends = (entry * entry + exit * exit) / 2.0;
        let peak = (ends + acceleration * block.length).sqrt().min(block.top_speed);
        let cruise = block.length - (peak * peak - ends) / acceleration;
        seconds += (2.0 * peak - entry - exit) / acceleration + cruise.max(0.0) / peak;
        entry = exit;
    }
    seconds
}
