//! A scribe or pen beside the torch. While it is on, steps give its path in place of the torch's.

use crate::block::Block;
use crate::commands::{Commands, ModalGroup};
use crate::machine::Machine;
use crate::settings::Changes;
use kerfline_dialect::{Dialect, Effect, Event};
use kerfline_sdk::{Diagnostic, Motion, MoveShape, Point, Result, StepKind, keys};

#[derive(Default)]
pub struct Marker {
    pub is_on: bool,
    /// The end of a program stops a spindle, and leaves another output as it is.
    is_spindle: bool,
    /// Codes for air that its events switch it on and off with, as M7 and M9 do one on the mist output.
    air_codes: Vec<((u8, u32), Effect)>,
    /// Where it is a tool of its own: a T word has named it, a tool change has fitted it, and its offsets are applied.
    is_named: bool,
    is_selected: bool,
    is_in_place: bool,
    changes: Changes,
}

impl Marker {
    pub fn new(dialect: &Dialect) -> Self {
        let air = |(event, effect)| {
            let codes = dialect.codes_of(event).filter(|code| code.effect == Effect::Air);
            codes.map(move |code| ((code.letter, code.tenths), effect))
        };
        let events = [(Event::MarkerOn, Effect::MarkerOn), (Event::MarkerOff, Effect::MarkerOff)];
        Self { air_codes: events.into_iter().flat_map(air).collect(), ..Self::default() }
    }

    pub fn describe(self, motion: &mut Motion) {
        if self.changes.0.iter().any(|change| change.value != 0.0) {
            keys::MARKER.set(motion, self.changes.0);
        }
    }
}

fn misplaced(message: &str, hint: &str) -> Result<()> {
    Err(Diagnostic::error("marker-misused", message).hint(hint))
}

impl Machine<'_> {
    /// Takes the line's words for the marker. True if a tool change on it is one between the torch and the marker.
    pub fn follow_marker(&mut self, commands: &Commands, block: &mut Block) -> Result<bool> {
        let number = f64::from(self.dialect.controller.marker_tool);
        let is_a_tool = number > 0.0 && self.dialect.has_marker();
        if let Some(named) = block.peek(b'T').filter(|&named| is_a_tool && [0.0, number].contains(&named)) {
            block.take(b'T');
            self.marker.is_named = named == number;
        }
        let is_own_change = is_a_tool && !block.has(b'T') && commands.effect(ModalGroup::ToolChange).is_some();
        if is_own_change {
            self.check_tools_are_off()?;
            self.marker.is_selected = self.marker.is_named;
        }
        let by_air = self.marker.air_codes.iter().find(|(code, _)| Some(*code) == commands.code(ModalGroup::Air));
        match commands.effect(ModalGroup::Marker).or(by_air.map(|&(_, effect)| effect)) {
            Some(Effect::MarkerOn) => {
                if is_a_tool && !self.marker.is_in_place {
                    misplaced("the marker comes on without its offsets", "select its tool and apply them first")?;
                }
                self.marker.is_spindle = matches!(commands.code(ModalGroup::Marker), Some((b'M', 30 | 40)));
                let runs = !self.marker.is_spindle || block.take(b'S').is_some_and(|speed| speed > 0.0);
                self.switch_marker(runs);
            }
            Some(_) => self.switch_marker(false),
            None => {}
        }
        Ok(is_own_change)
    }

    fn switch_marker(&mut self, on: bool) {
        let offset = self.dialect.marker_offset();
        if std::mem::replace(&mut self.marker.is_on, on) == on {
            return;
        }
        if !on {
            self.show_tool(false);
        }
        if offset != Point::default() {
            self.frame.shift_by(if on { offset } else { -offset });
            self.record(StepKind::Rapid, MoveShape::Line, 0.0);
        }
        self.marker.changes.set(self.line, on.into());
        self.show_tool(on);
    }

    /// The torch must not burn beside the marker, or with the marker's offsets.
    pub fn check_torch_place(&self) -> Result<()> {
        if (self.marker.is_on || self.marker.is_in_place) && self.is_switched_on() {
            return misplaced(
                "the torch is on while the marker is in use",
                "stop the marker and select the torch first",
            );
        }
        Ok(())
    }

    /// The selected tool's offsets are applied, or all are cancelled. The program's X and Y then mean another place.
    pub fn apply_marker_offsets(&mut self, applied: bool) -> Result<()> {
        let is_in_place = applied && self.marker.is_selected;
        if std::mem::replace(&mut self.marker.is_in_place, is_in_place) != is_in_place {
            self.check_tools_are_off()?;
            self.frame.position[..2].fill(None);
        }
        Ok(())
    }

    fn check_tools_are_off(&self) -> Result<()> {
        if self.marker.is_on || self.is_switched_on() {
            return misplaced("the torch and the marker change places while one is on", "switch it off first");
        }
        Ok(())
    }

    pub fn end_marker(&mut self) {
        self.marker.is_on &= !self.marker.is_spindle;
    }
}
