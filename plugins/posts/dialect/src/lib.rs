//! G-code dialects as data. The post and the reader share these facts, and no code that formats or scans a program.

mod check;
mod codes;
mod document;
mod load;
mod settings;
mod template;
#[cfg(test)]
mod tests;
mod variables;

pub use codes::{Code, Codes, Effect, Letters};
pub use load::standard_names;
pub use settings::*;
pub use template::{Condition, Event, Expression, Line, Piece};
pub use variables::{Measure, PostValue, Quantity};

use kerfline_sdk::Point;
use std::collections::BTreeMap;

const AIR_ASSIST: &str = "air_assist";
const MARKER_OFFSET: [&str; 2] = ["marker_x", "marker_y"];

/// A dialect with all that it extends, as it applies to one process.
#[derive(Clone, Debug, Default)]
pub struct Dialect {
    /// What messages call the controller.
    pub title: String,
    /// Of program files, without the dot.
    pub extension: String,
    pub controller: Controller,
    pub lines: Lines,
    pub numbers: Numbers,
    pub moves: Moves,
    pub arcs: Arcs,
    pub splines: Splines,
    pub scanning: Scanning,
    pub rotary: Rotary,
    pub dwell: Dwell,
    pub comments: Comments,
    pub codes: Codes,
    variables: BTreeMap<String, Quantity>,
    events: BTreeMap<Event, Vec<Line>>,
    /// `air_assist` is a standard variable here, and not one of the shop's own.
    has_optional_air: bool,
}

impl Dialect {
    /// With another S for full power, if one is given. A short scale gets the decimals to tell each per cent apart.
    pub fn with_full_power(mut self, full_power: Option<f64>) -> Self {
        const LEAST_LEVELS: f64 = 100.0;
        if let Some(full_power) = full_power {
            let Decimals(decimals) = &mut self.numbers.power_decimals;
            *decimals = (*decimals).max((LEAST_LEVELS / full_power).log10().ceil() as u32);
            self.controller.full_power = full_power;
        }
        self
    }

    pub fn template(&self, event: Event) -> &[Line] {
        self.events.get(&event).map_or(&[], Vec::as_slice)
    }

    /// Whether any of the event's lines names `given`.
    pub fn uses(&self, event: Event, given: PostValue) -> bool {
        self.template(event).iter().flat_map(Line::names).any(|name| PostValue::named(name) == Some(given))
    }

    /// The G and M codes that the event's template spells out, on lines with or without conditions.
    pub fn codes_of(&self, event: Event) -> impl Iterator<Item = &Code> {
        let named = self.template(event).iter().flat_map(Line::codes);
        named.filter_map(|(letter, tenths)| self.codes.meanings(letter, tenths).next())
    }

    /// Whether the event's template may move the tool or shift its coordinates, as any named call may.
    pub fn moves_in(&self, event: Event) -> bool {
        let may_move =
            |piece: &Piece| matches!(piece, Piece::Literal(text) if codes::is_call(text) || text.contains(['G', 'g']));
        let is_routine = |code: &Code| matches!(code.effect, Effect::TouchOff | Effect::ToolChange);
        self.template(event).iter().flat_map(|line| &line.code).any(may_move) || self.codes_of(event).any(is_routine)
    }

    pub fn changes_power_in_motion(&self) -> bool {
        !self.scanning.power_word.is_empty()
    }

    pub fn has_marker(&self) -> bool {
        !self.template(Event::MarkerOn).is_empty()
    }

    /// From the torch to the marker, where the program must allow for that.
    pub fn marker_offset(&self) -> Point {
        Point::new(self.amount(MARKER_OFFSET[0]), self.amount(MARKER_OFFSET[1]))
    }

    /// Whether any template tells a cut at less power from others.
    pub fn tells_power(&self) -> bool {
        let tells = |event| self.uses(event, PostValue::Power) || self.uses(event, PostValue::Mark);
        Event::NAMES.iter().any(|&(_, event)| event != Event::ScanOn && tells(event))
    }

    /// Whether a G or M code has this effect, whatever stands beside it.
    pub fn always_means(&self, letter: u8, tenths: u32, effect: Effect) -> bool {
        self.codes.meanings(letter, tenths).next().is_some_and(|code| code.beside.is_none() && code.effect == effect)
    }

    /// The beam is lit as the standard dialects light it: by M3 or M4, with its power.
    fn lights_as_standard(&self) -> bool {
        let is_standard = |code: &Code| code.letter == b'M' && matches!(code.tenths, 30 | 40);
        self.uses(Event::Pierce, PostValue::Power) && self.codes_of(Event::Pierce).any(is_standard)
    }

    pub fn variable(&self, name: &str) -> Option<&Quantity> {
        self.variables.get(name)
    }

    fn amount(&self, name: &str) -> f64 {
        self.variable(name).map_or(0.0, Quantity::amount)
    }

    /// How far the Z axis goes on after the torch has met the material, until the probe's switch trips.
    pub fn switch_travel(&self) -> f64 {
        self.amount("switch_travel")
    }

    /// The feed of the touch-off's second, slow touch. None if its template takes no such touch.
    pub fn latch_feed(&self) -> Option<f64> {
        let is_used = self.template(Event::TouchOff).iter().flat_map(Line::names).any(|name| name == "latch_feed");
        Some(self.amount("latch_feed")).filter(|&feed| is_used && feed > 0.0)
    }

    /// For how many seconds the machine runs on after its probe has tripped.
    pub fn probe_lag(&self) -> f64 {
        self.amount("probe_lag")
    }

    /// After a probe the controller takes X and Y from its motors, up to half a step from those of the program.
    pub fn probe_rounds_position(&self) -> bool {
        self.amount("probe_rounds_position") != 0.0
    }

    /// Feeds are written as `F[3900]`.
    pub fn brackets_feeds(&self) -> bool {
        self.amount("bracket_feeds") != 0.0
    }

    /// The controller has codes for air only as an option, and this one is said to be without it.
    pub fn lacks_air_assist(&self) -> bool {
        self.variable(AIR_ASSIST) == Some(&Quantity::Number(0.0, Measure::Flag)) && self.has_optional_air
    }

    /// How far above the material a mill's rapid descent ends.
    pub fn approach_height(&self) -> f64 {
        self.amount("approach_height")
    }
}
