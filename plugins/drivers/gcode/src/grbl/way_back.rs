//! Leads the tool back into a program from wherever the operator has left it. It travels first, and comes down last.

use super::Grbl;
use crate::Family;
use crate::feeder::Feeder;
use crate::modes::{CLOCKWISE, COUNTER_CLOCKWISE, INVERSE_TIME, ModalGroup, Modes, RAPID};
use crate::paths::Position;
use crate::reader::SPIN_UP;
use crate::text::{code, number};
use crate::tracker::StateTracker;
use kerfline_sdk::{Point, Point3, Process, StepKind};

/// A machine that is no further than these millimetres from where it stood has not moved.
const SAME_PLACE: f64 = 0.005;

/// Where a program was interrupted.
pub struct Departure {
    pub modes: Modes,
    /// As far as the program has given it in its own coordinates.
    pub position: Position,
    /// The machine's position, and the origin.
    pub stood: Option<(Point3, Point3)>,
}

/// What the next lines do up to their first sideways move, whatever the tool's place is now.
#[derive(Default)]
struct Onward {
    /// Where that move ends, if it is a rapid.
    place: Option<Point>,
    /// The greatest height that they name.
    height: Option<f64>,
}

impl Onward {
    fn of(feeder: &Feeder, modes: &Modes) -> Self {
        let (mut ahead, mut height) = (StateTracker::with(Family::Grbl, modes.clone()), None);
        for line in feeder.lines() {
            let effect = ahead.follow(&line.text);
            height = ahead.position[2].into_iter().chain(height).reduce(f64::max);
            if effect.selects.is_some() || effect.moves_origin || effect.changes_tool {
                break;
            } else if let Some(leg) = effect.legs.first().filter(|_| effect.sideways) {
                let place = leg.to[0].zip(leg.to[1]).filter(|_| leg.kind == StepKind::Rapid);
                return Self { place: place.map(|(x, y)| Point::new(x, y)), height };
            }
        }
        Self { place: None, height }
    }
}

impl Grbl {
    /// The lines that lift, travel and come down to where the program left the tool, and restore its modes.
    pub(super) fn way_back(&self, Departure { modes, position, stood }: &Departure, feeder: &Feeder) -> Vec<String> {
        let (controller, machine) = (&self.controller, &self.setup.machine);
        let selected = modes.get(ModalGroup::WorkOffset).unwrap_or(controller.offsets.selected());
        let origin = controller.offsets.sum_with(selected).map(|sum| sum * controller.settings.unit());
        let (mut lines, mut descent) = (vec!["M5".into(), format!("{} G21 G90 G94", code('G', selected))], Vec::new());
        if let (Some((stood, old_origin)), Some(at), Some(origin)) = (*stood, controller.machine_position(), origin)
            && at.distance(stood).max(origin.distance(old_origin)) > SAME_PLACE
        {
            // What the program has not placed goes back to its place on the machine, wherever the origin now is.
            let (own, onward) = (stood - origin, Onward::of(feeder, modes));
            let placed = position[0].zip(position[1]).map(|(x, y)| Point::new(x, y));
            let Point { x, y } = placed.or(onward.place).unwrap_or(own.xy());
            let ceiling = controller.limits.map_or(f64::MAX, |it| it.max.z) - origin.z - SAME_PLACE;
            let least = position[2].unwrap_or(own.z.max(onward.height.unwrap_or(own.z)));
            let (clear, now) = (least.max(machine.clearance.unwrap_or(least)).min(ceiling), at.z - origin.z);
            lines.extend((clear > now).then(|| format!("G0 Z{}", number(clear))));
            lines.push(format!("G0 X{} Y{}", number(x), number(y)));
            if let Some(z) = position[2] {
                descent.extend((clear < now).then(|| format!("G0 Z{}", number(clear))));
                let feed = self.setup.tools.first().map(|tool| tool.plunge_feed).filter(|feed| *feed > 0.0);
                let plunge = |feed| format!("G1 Z{} F{}", number(z), number(feed));
                descent.extend(feed.or(modes.feed).filter(|_| z < clear).map(plunge));
            }
        }
        let spindle = modes.switch_line().filter(|_| machine.process == Process::Mill);
        lines.extend(spindle.into_iter().flat_map(|start| [start, format!("G4 P{}", number(SPIN_UP))]));
        lines.extend([(modes.mist, "M7"), (modes.flood, "M8")].iter().filter(|air| air.0).map(|air| air.1.into()));
        lines.extend(descent);
        lines.extend(modes.stated.iter().flatten().map(|&tenths| code('G', tenths)));
        lines.extend(modes.rate_lines(Family::Grbl));
        let is_straight =
            |mode: &u32| *mode < CLOCKWISE && (*mode == RAPID || modes.feed.is_some() && !modes.is(INVERSE_TIME));
        lines.extend(modes.motion.filter(is_straight).map(|mode| code('G', mode)));
        lines
    }

    /// A resume's plan begins by going to a safe height, which may lie below a tool that stands over a touch plate.
    /// This is the travel that must then come first.
    pub(super) fn travel_before(&self, line: &str, feeder: &Feeder) -> Option<String> {
        let (modes, effect) = (&self.tracker.modes, self.tracker.clone().follow(line));
        let leg = effect.legs.first().filter(|leg| leg.kind == StepKind::Rapid && !effect.sideways)?;
        let place = Onward::of(feeder, modes).place.filter(|_| leg.displacement().z < -SAME_PLACE)?;
        Some(format!("G0 X{} Y{}", modes.written(place.x), modes.written(place.y)))
    }
}

/// An arc's mode cannot be set by itself, so the next move is given its code.
pub fn restate_arc(feeder: &mut Feeder, modes: &Modes) {
    let Some(mode @ (CLOCKWISE | COUNTER_CLOCKWISE)) = modes.motion else { return };
    let mut ahead = StateTracker::with(Family::Grbl, modes.clone());
    for line in feeder.lines_mut() {
        let effect = ahead.follow(&line.text);
        if !effect.has_motion_code && !effect.legs.is_empty() && !effect.opaque && !effect.in_machine {
            return line.text = format!("{} {}", code('G', mode), line.text);
        } else if effect.has_motion_code {
            return;
        }
    }
}
