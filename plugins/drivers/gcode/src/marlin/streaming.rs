//! Takes a program's lines, and sends whatever is due.

use super::controller::SAME_PLACE;
use super::pieces::{self, Pieces};
use super::protocol::{Role, code_of};
use super::{LONGEST_COMMAND, Marlin, Phase};
use crate::feeder::Feeder;
use crate::paths::Leg;
use crate::tracker::{Effect, StateTracker};
use kerfline_sdk::*;

/// Marlin's own, in seconds.
const MOTOR_TIMEOUT: &str = "M84 S120";

/// Text for people, which may be cut short.
pub fn is_label(text: &str) -> bool {
    matches!(code_of(text), "M117" | "M118" | "M486")
}

impl Marlin {
    pub(super) fn send_lines(&mut self) {
        if self.protocol.lines.is_empty() {
            if self.held.is_some() {
                self.settle()
            } else {
                self.queue_next()
            }
            if self.phase != Phase::Awake {
                return;
            }
        }
        while let Some((line, bytes)) = self.protocol.release() {
            let (number, underway) = (line.role.number(), &mut self.underway);
            let rises = line.effect.inexact
                || line.moves() && line.effect.legs.iter().any(|leg| leg.to[2].is_none() || leg.from[2] != leg.to[2]);
            underway.moving |= line.moves();
            underway.heading = line.effect.legs.last().map_or(underway.heading, |leg| leg.to);
            if let Role::Retract(draws_back) = line.role {
                self.is_retracted = draws_back;
            }
            self.actions.extend((number > 0).then_some(Action::Sent(number)));
            if rises && underway.rise.replace(if number > 0 { number } else { u32::MAX }).is_none() && self.prints() {
                self.send_status();
            }
            self.actions.push(Action::Send(bytes.into()));
        }
        let next = self.feeder.as_ref().and_then(Feeder::peek).filter(|_| self.held.is_none() && self.pieces.is_none());
        self.actions
            .extend(next.and_then(|line| self.protocol.begin(&line.text)).map(|start| Action::Send(start.into())));
        let is_done = self.protocol.lines.is_empty();
        if is_done && std::mem::take(&mut self.owes_ready) {
            self.send_status();
            self.actions.push(Action::Ready);
        }
        match &mut self.feeder {
            Some(feeder) => feeder.ask(&mut self.actions),
            None if is_done => self.conclude(),
            None => {}
        }
    }

    fn conclude(&mut self) {
        let Some(action) = self.pending_action.take() else { return };
        (self.stop_began, self.has_extruded) = (None, false);
        self.send_status();
        if action != Action::Ready && self.tool_may_be_on() {
            self.report(self.not_stopped("the controller has not switched off"));
            return self.actions.push(Action::Stopped);
        }
        self.actions.push(action);
    }

    fn queue_next(&mut self) {
        if let Some((number, mut pieces)) = self.pieces.take()
            && let Some(piece) = pieces.next()
        {
            self.pieces = pieces.peek().is_some().then_some((number, pieces));
            return self.queue(if self.pieces.is_some() { Role::Piece(number) } else { Role::Program(number) }, &piece);
        }
        match self.feeder.as_mut().map(|feeder| (feeder.next(), feeder.is_exhausted())) {
            Some((Some(line), _)) => self.queue_program(line),
            Some((None, true)) => {
                self.feeder = None;
                if self.prints() {
                    // A heater's command does not wait for the moves before it.
                    self.queue(Role::Command, "M400");
                    self.queue(Role::Optional, MOTOR_TIMEOUT);
                }
                self.switch_tool_off();
                self.query_position();
            }
            _ => {}
        }
    }

    fn queue_program(&mut self, ProgramLine { number, mut text }: ProgramLine) {
        if is_label(&text) {
            text.truncate(LONGEST_COMMAND);
        }
        let mut after = self.tracker.clone();
        let effect = after.follow(&text);
        if self.setup.machine.process == Process::Mill && self.look_for_change(number, &text, &effect) {
            return;
        }
        // Marlin would wait for a button that the machine may not have, or pause a print from its card.
        if effect.pauses || matches!(code_of(&text), "M25" | "M226" | "M601") {
            return self.pause_at(number);
        }
        if let Some(error) = self.overtravel(&text, &effect, &after) {
            return self.fail(error.on_line(number));
        }
        if let Some(pieces) = self.pieces_of(&text, &effect, &after) {
            self.pieces = Some((number, pieces));
            return self.queue_next();
        }
        if let (0, Some(height)) = (number, after.position[2]) {
            // The way back into a print passes over all that earlier runs have built.
            self.printer.top = self.printer.top.into_iter().chain([height - self.options.lift]).reduce(f64::max);
        }
        self.queue(Role::Program(number), &text);
        let is_lost = !effect.legs.is_empty() && after.position.contains(&None);
        let moves_frame =
            matches!(code_of(&text), "G29" | "G53" | "G54" | "G55" | "G56" | "G57" | "G58" | "G59" | "M206" | "M211");
        if is_lost || moves_frame || effect.shifts.contains(&true) {
            self.query_frame();
        }
    }

    pub(super) fn pieces_of(&self, text: &str, effect: &Effect, after: &StateTracker) -> Option<Pieces> {
        let time = self.options.piece_time;
        let shares = |leg: &Leg| self.seconds(leg, after.modes.feed) / time;
        match effect.legs.is_empty() {
            true => pieces::of_dwell(effect),
            false if self.prints() || time == 0.0 => None,
            false => pieces::of_move(text, effect, &after.modes, shares),
        }
    }

    /// The host has held the program against the limits, but one that homes or moves its origin changes them.
    fn overtravel(&self, text: &str, effect: &Effect, after: &StateTracker) -> Option<Diagnostic> {
        let [min, max] = self.controller.soft_limits(self.prints())?;
        let mut reached = Vec::new();
        for leg in effect.legs.iter().filter(|leg| leg.kind != StepKind::Probe) {
            let counts = |axis: &usize| self.prints() || leg.from[*axis] != leg.to[*axis];
            reached.extend((0..3).filter(counts).filter_map(|axis| Some((axis, leg.to[axis]?))));
            let bounds = leg.plan().filter(|path| !path.is_line() || self.prints()).map(|path| path.bounds());
            reached.extend(bounds.iter().flat_map(|it| [(0, it.min.x), (1, it.min.y), (0, it.max.x), (1, it.max.y)]));
        }
        let is_outside = |&(axis, at): &(usize, f64)| at < min[axis] - SAME_PLACE || at > max[axis] + SAME_PLACE;
        let (axis, at) =
            reached.into_iter().filter(|it| self.controller.homed[it.0] != Some(false)).find(is_outside)?;
        // Slicers count on the limits to shorten a travel, such as the one that presents the print.
        if self.prints() && (!effect.sideways || self.printer.clone().follow(text, effect, after) <= 0.0) {
            return None;
        }
        let (name, limit) = (['X', 'Y', 'Z'][axis], if at < min[axis] { min[axis] } else { max[axis] });
        let message = format!("the move reaches {name} {at:.3} mm, and the controller would hold it at {limit:.3}");
        Some(
            Diagnostic::error("overtravel", message)
                .hint("write the program for this machine's travel, which `M211` shows"),
        )
    }
}
