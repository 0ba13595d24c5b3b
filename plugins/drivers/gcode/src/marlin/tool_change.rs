//! A router's tool change: `M6`, or a pause after a tool is named. The operator may jog, zero and probe meanwhile.

use super::Marlin;
use super::controller::SAME_PLACE;
use super::pausing::Hold;
use super::protocol::Role;
use crate::Family;
use crate::modes::{INCREMENTAL, Modes};
use crate::reader::SPIN_UP;
use crate::text::{code, tool_comment, value, words};
use crate::tracker::Effect;
use kerfline_sdk::{Action, Diagnostic, Point3, ProgramLine, StepKind};
use std::collections::VecDeque;

#[derive(Default)]
pub struct Tools {
    /// The comments that name a tool and have not been reached: each one's line and tool.
    comments: VecDeque<(u32, u32)>,
    /// The tool that has been named, if nothing has been cut since.
    named: Option<u32>,
    /// The operator has just fitted it, so a pause that follows needs no second answer.
    is_fitted: bool,
    /// The program has given a place for X or Y, and for Z.
    placed: [bool; 2],
    /// What to tell the operator once the machine stands.
    request: Option<Diagnostic>,
    /// The origin's shift at that time.
    shift: Option<Point3>,
}

impl Tools {
    pub fn look_ahead(&mut self, lines: &[ProgramLine]) {
        self.comments.extend(lines.iter().filter_map(|line| Some((line.number, tool_comment(&line.text)?.0))));
    }
}

impl Marlin {
    /// True if the line asks for a change or belongs to one, and so is not to be sent.
    pub(super) fn look_for_change(&mut self, line: u32, text: &str, effect: &Effect) -> bool {
        let (tools, words) = (&mut self.tools, words(text, Family::Marlin).unwrap_or_default());
        let mut named = None;
        while let Some((_, tool)) = tools.comments.pop_front_if(|(number, _)| *number < line) {
            named = Some(tool);
        }
        let word = value(&words, b'T').filter(|_| line > 0 && (words.len() == 1 || effect.changes_tool));
        if let Some(tool) = word.map(|tool| tool as u32).or(named) {
            (tools.named, tools.is_fitted) = (Some(tool), false);
        }
        if !effect.legs.is_empty() {
            tools.is_fitted = false;
            tools.named.take_if(|_| effect.legs.iter().any(|leg| leg.kind == StepKind::Feed));
            let is_absolute = !self.tracker.modes.is(INCREMENTAL);
            tools.placed[0] |= effect.sideways && is_absolute;
            tools.placed[1] |= value(&words, b'Z').is_some();
        }
        if !(effect.changes_tool || effect.pauses && tools.named.is_some()) {
            return effect.pauses && std::mem::take(&mut tools.is_fitted);
        }
        let name = tools.named.take().zip(self.feeder.as_ref()).map(|(tool, feeder)| feeder.tool_name(tool));
        let name = name.unwrap_or("the next tool".into());
        let note = Diagnostic::note("program-paused", format!("the program waits for {name}")).on_line(line);
        (tools.request, tools.is_fitted) = (Some(note.hint("fit it, set its Z, and then resume")), effect.changes_tool);
        self.hold(Some(name));
        true
    }

    /// The machine stands, and has answered that its spindle is off.
    pub(super) fn await_tool(&mut self) {
        self.tools.shift = self.controller.shift;
        self.actions.extend(self.tools.request.take().map(Action::Report).into_iter().chain([Action::Ready]));
    }

    /// The operator may have jogged, and moved the origin for the new tool.
    pub(super) fn return_with_tool(&mut self, place: Point3, hold: &Hold) {
        let (modes, rapid, placed) = (&hold.modes, self.setup.machine.rapid_feed, self.tools.placed);
        self.switch_tool_off();
        self.queue_all(Role::Command, modes.stated.iter().flatten().map(|tenths| code('G', *tenths)));
        // What the program has not placed goes back to its place on the machine, wherever the origin now is.
        let moved = self.controller.shift.zip(self.tools.shift).map(|(now, then)| now - then).filter(|_| !placed[0]);
        let (here, place) = (self.here(), (place + moved.unwrap_or_default()).xy().with_z(place.z));
        let clear = self.reachable(2, self.setup.machine.clearance.unwrap_or(place.z).max(place.z)).max(here.z);
        let has_left = here.distance(place) > SAME_PLACE;
        if has_left {
            self.go_to(&[('Z', clear)], rapid);
            self.go_to(&[('X', place.x), ('Y', place.y)], rapid);
        }
        self.restore_outputs(hold, &self.tracker.modes.clone());
        self.queue_all(Role::Command, modes.switch.map(|_| format!("G4 S{SPIN_UP}")));
        if has_left && placed[1] {
            let plunge = self.setup.tools.first().map(|tool| tool.plunge_feed).filter(|feed| *feed > 0.0);
            self.go_to(&[('Z', place.z)], plunge.or(modes.feed).unwrap_or(rapid));
        }
        self.queue(Role::Command, if modes.is(INCREMENTAL) { "G91" } else { "G90" });
        self.queue_all(Role::Command, Modes { switch: None, ..modes.clone() }.rate_lines(Family::Marlin));
        self.query_position();
    }
}
