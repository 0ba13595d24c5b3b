//! The spindle's or the beam's output, and the coolant's.

use super::settings::LASER_MODE;
use super::{Firmware, Grbl};
use crate::Outputs;
use std::collections::VecDeque;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Turn {
    Clockwise = 3,
    /// In laser mode, the power follows the speed.
    Counter = 4,
    #[default]
    Off = 5,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Output {
    pub turn: Turn,
    pub speed: f64,
}

impl Output {
    pub fn burns(self) -> bool {
        self.turn != Turn::Off && self.speed > 0.0
    }
}

#[derive(Default)]
pub struct Tool {
    pub output: Output,
    /// In laser mode, the output of each move in the planner.
    pub planned: VecDeque<Output>,
    /// It is to go out once the hold is complete.
    pub stop_asked: bool,
    /// A hold or the door has put it out, and going on brings it back.
    pub is_suspended: bool,
    /// It is switched on again, and has no power until the hold ends.
    pub awaits_motion: bool,
    /// Mist and flood.
    pub coolant: [bool; 2],
    pub coolant_is_suspended: bool,
    /// The tool that the controller takes to be fitted.
    pub number: u32,
}

impl Tool {
    pub fn turn(&self) -> Turn {
        if self.is_suspended { Turn::Off } else { self.output.turn }
    }

    pub fn coolant(&self) -> [bool; 2] {
        self.coolant.map(|on| on && !self.coolant_is_suspended)
    }
}

impl Grbl {
    /// Brings the true output into line with the move in hand and the hold.
    pub(super) fn drive_tool(&mut self, outputs: &mut Outputs) {
        let tool = &mut self.tool;
        let done = tool.planned.len().saturating_sub(self.gantry.queued());
        let last_done = tool.planned.drain(..done).next_back();
        tool.output = tool.planned.front().copied().or(last_done).unwrap_or(tool.output);
        let follows_speed = tool.output.turn == Turn::Counter && self.settings.is_on(LASER_MODE);
        let is_dark = tool.is_suspended || tool.awaits_motion || follows_speed && self.gantry.speed() == 0.0;
        self.gantry.switch(tool.output.burns() && !is_dark, outputs);
    }

    pub(super) fn set_output(&mut self, output: Output) {
        self.tool.output = output;
        self.note_accessories();
    }

    /// Stops dead, and drops the planner's moves. The tool stays as it is.
    pub(super) fn halt(&mut self, outputs: &mut Outputs) {
        self.gantry.halt(outputs);
        self.tool.planned.clear();
        self.brakes_for_limit = false;
    }

    pub(super) fn switch_all_off(&mut self, outputs: &mut Outputs) {
        self.tool = Tool { number: self.tool.number, ..Tool::default() };
        self.gantry.switch(false, outputs);
    }

    /// The programmed S, with the override.
    pub(super) fn spindle_speed(&self) -> f64 {
        self.tool.output.speed * f64::from(self.overrides[2]) / 100.0
    }

    /// The turn that a report shows. Grbl reads it from the power's pin, and the others from the one that enables it.
    pub(super) fn shown_turn(&self) -> Turn {
        if self.firmware == Firmware::Grbl && !self.gantry.tool_on() { Turn::Off } else { self.tool.turn() }
    }
}
