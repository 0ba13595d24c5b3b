//! The ways in which a laser's power changes without a stop: an S word on a move, or an analogue output.

use crate::block::Block;
use crate::commands::{Commands, ModalGroup};
use crate::machine::{Machine, not_negative};
use crate::{refused, unknowable};
use kerfline_dialect::{Dialect, Effect};
use kerfline_sdk::Result;

/// Where the dialect has a power output, an S above 0 and below this hands the power over to it.
const HANDS_OVER: f64 = 0.005;

pub struct Beam {
    has_output: bool,
    /// As an S number. An earlier program may have left it at anything, so it starts at full power.
    pub output: f64,
    /// What the output takes as the next move starts.
    pub next_output: Option<f64>,
    /// As after Marlin's `M3 I`.
    pub is_inline: bool,
    /// The line that is being run changes the power as its move starts, so the machine does not stop for it.
    pub changes_in_motion: bool,
}

impl Beam {
    pub fn new(dialect: &Dialect) -> Self {
        Self {
            has_output: dialect.codes.has(Effect::PowerOutput) || dialect.codes.has(Effect::PowerOutputInMotion),
            output: dialect.controller.full_power,
            next_output: None,
            is_inline: false,
            changes_in_motion: false,
        }
    }

    /// Enters or leaves the inline mode, and gives the line's switch without that.
    pub fn plain_switch(&mut self, commands: &Commands) -> Option<Effect> {
        let (switch, is_inline) = match commands.effect(ModalGroup::Switch)? {
            Effect::ToolOnInline => (Effect::ToolOn, true),
            Effect::ToolOffInline => (Effect::ToolOff, false),
            plain => (plain, self.is_inline),
        };
        self.is_inline = is_inline;
        Some(switch)
    }

    #[inline]
    pub fn start_move(&mut self) {
        if let Some(output) = self.next_output.take() {
            (self.output, self.changes_in_motion) = (output, true);
        }
    }
}

impl Machine<'_> {
    /// The S number of the power that is set.
    #[inline]
    pub fn power_number(&self) -> Option<f64> {
        if self.follows_output() { Some(self.beam.output) } else { self.speed }
    }

    #[inline]
    pub fn follows_output(&self) -> bool {
        self.beam.has_output && self.speed.is_some_and(|speed| speed > 0.0 && speed < HANDS_OVER)
    }

    /// Whether an S word on a move changes the power without a stop.
    pub fn takes_power_in_motion(&self) -> bool {
        self.has_power_levels()
            && (self.beam.is_inline || self.dialect.controller.modal_power && self.dialect.scanning.power_word == "S")
    }

    /// Takes the line's power output. True if that has changed at once.
    pub fn follow_beam(&mut self, commands: &Commands, block: &mut Block) -> Result<bool> {
        let switches = commands.effect(ModalGroup::Switch).is_some();
        if block.has(b'S') && block.has_any(b"XY") && !switches && self.takes_power_in_motion() {
            if self.beam.is_inline && self.switch == Effect::ToolOff && block.peek(b'S') != Some(0.0) {
                let message = "the firmware's version decides whether this move lights the beam again";
                return unknowable(message, "switch the beam on before it, or remove its S word");
            }
            self.beam.changes_in_motion = commands.effect(ModalGroup::Once).is_none();
        }
        let Some(effect) = commands.effect(ModalGroup::PowerOutput) else { return Ok(false) };
        let Some(value) = block.take(b'Q') else { return refused("the output's value is missing", "give it as Q") };
        let value = not_negative(b'Q', value)?;
        match effect {
            Effect::PowerOutput => self.beam.output = value,
            _ => self.beam.next_output = Some(value),
        }
        Ok(effect == Effect::PowerOutput)
    }

    /// In the inline mode a rapid takes the power to 0, where it stays.
    pub fn darken_inline_rapid(&mut self, commands: &Commands) {
        if self.beam.is_inline && commands.effect(ModalGroup::Motion) == Some(Effect::Rapid) {
            (self.speed, self.beam.changes_in_motion) = (Some(0.0), true);
        }
    }
}
