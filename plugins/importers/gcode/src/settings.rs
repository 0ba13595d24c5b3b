//! Keeps what a program sets beside its moves, and what its dialect asks of those settings, for the verifier.

use crate::block::Block;
use crate::commands::{Commands, ModalGroup};
use crate::frame::work_offset_number;
use kerfline_dialect::{Dialect, Effect, Event, PostValue};
use kerfline_sdk::keys::{self, Change};
use kerfline_sdk::{Diagnostic, Motion};

/// A code's letter, and ten times its number.
type CodeName = (u8, u32);

const FEED_PER_MINUTE: CodeName = (b'G', 940);
const NO_COMPENSATION: CodeName = (b'G', 400);
const USUAL_AIR_ON: [CodeName; 2] = [(b'M', 70), (b'M', 80)];
const USUAL_AIR_OFF: CodeName = (b'M', 90);

/// What an earlier program or a jog may have left otherwise.
#[derive(Clone, Copy)]
pub enum Mode {
    Units,
    Distance,
    Plane,
    /// Open from a tool change until the next Z word.
    Height,
    /// Open until each rotary axis has been given an angle.
    Angles,
    Centres,
    FeedPerMinute,
    NoCompensation,
}

const MODE_NAMES: [&str; 8] = [
    "units",
    "distance mode",
    "plane",
    "height after a tool change",
    "rotary axes",
    "arc centre mode",
    "feed mode",
    "cutter compensation",
];
/// The modes from this one on are rarely changed, so a program that leaves them unstated only gets a warning.
const FIRST_MINOR_MODE: usize = Mode::Centres as usize;

#[derive(Default)]
pub struct Changes(pub Vec<Change>);

impl Changes {
    pub fn set(&mut self, line: u32, value: f64) {
        if self.0.last().is_none_or(|last| last.value != value) {
            self.0.push(Change { line, value });
        }
    }
}

#[derive(Default)]
pub struct Settings {
    pub spindle: Changes,
    pub tool_length: Changes,
    pub rounding: Changes,
    pub work_offset: Changes,
    pub zeroed: Changes,
    air: Changes,
    /// The codes that switch the tool's air on, and off. Others that are declared as `air` may run a fan.
    air_codes: [Vec<CodeName>; 2],
    /// For each mode: the program has yet to state it.
    is_open: [bool; MODE_NAMES.len()],
    /// For each mode: the first line that relied on it while it was open.
    relied_on: [Option<u32>; MODE_NAMES.len()],
}

impl Settings {
    pub fn new(dialect: &Dialect, has_rotary_axes: bool) -> Self {
        let air = |event| -> Vec<CodeName> {
            let codes = dialect.codes_of(event).filter(|code| code.effect == Effect::Air);
            codes.map(|code| (code.letter, code.tenths)).collect()
        };
        let (mut on, mut off) = (air(Event::AirOn), air(Event::AirOff));
        if dialect.template(Event::AirOn).is_empty() {
            on.extend(USUAL_AIR_ON);
        }
        off.push(USUAL_AIR_OFF);
        on.retain(|code| !off.contains(code));
        let in_header = |name| dialect.codes_of(Event::Header).any(|code| (code.letter, code.tenths) == name);
        let has = |effect| dialect.codes.has(effect);
        let is_open = [
            has(Effect::Inches) || has(Effect::InchLengths),
            has(Effect::Incremental),
            has(Effect::PlaneZx) || has(Effect::PlaneYz),
            false,
            has_rotary_axes,
            has(Effect::AbsoluteCentres) && has(Effect::IncrementalCentres),
            in_header(FEED_PER_MINUTE),
            in_header(NO_COMPENSATION),
        ];
        Self { air_codes: [on, off], is_open, ..Self::default() }
    }

    /// Takes note of a line's modes and air.
    #[inline]
    pub fn follow(&mut self, commands: &Commands, block: &Block, line: u32) {
        for (mode, code) in [(Mode::FeedPerMinute, FEED_PER_MINUTE), (Mode::NoCompensation, NO_COMPENSATION)] {
            self.is_open[mode as usize] = self.is_open[mode as usize] && !block.codes.contains(&code);
        }
        if !commands.has_settings {
            return;
        }
        for (mode, group) in [
            (Mode::Units, ModalGroup::Units),
            (Mode::Distance, ModalGroup::Distance),
            (Mode::Plane, ModalGroup::Plane),
            (Mode::Centres, ModalGroup::Centres),
        ] {
            self.is_open[mode as usize] &= commands.effect(group).is_none();
        }
        match (commands.code(ModalGroup::Air), &self.air_codes) {
            (Some(code), [on, _]) if on.contains(&code) => self.air.set(line, 1.0),
            (Some(code), [_, off]) if off.contains(&code) => self.air.set(line, 0.0),
            _ => {}
        }
    }

    pub fn set_open(&mut self, mode: Mode, is_open: bool) {
        self.is_open[mode as usize] = is_open;
    }

    #[inline]
    pub fn rely_on(&mut self, mode: Mode, line: u32) {
        if self.is_open[mode as usize] {
            self.relied_on[mode as usize].get_or_insert(line);
        }
    }

    pub fn stops_air(&self, code: CodeName) -> bool {
        self.air_codes[1].contains(&code)
    }

    /// The end code switches the air off, after any move on its line.
    pub fn end(&mut self, line: u32) {
        self.air.set(line + 1, 0.0);
    }

    pub fn doubts(&self) -> impl Iterator<Item = Diagnostic> {
        std::iter::zip(MODE_NAMES, self.relied_on).skip(FIRST_MINOR_MODE).filter_map(|(name, line)| {
            let message = format!("the program does not set its {name}, so the controller's usual one is assumed");
            Some(Diagnostic::warning("mode-assumed", message).hint("set it at the start").on_line(line?))
        })
    }

    /// Gives `motion` the attributes of all that this dialect lets a program say.
    pub fn describe(self, dialect: &Dialect, motion: &mut Motion) {
        let major = std::iter::zip(MODE_NAMES, self.relied_on).take(FIRST_MINOR_MODE);
        keys::UNSTATED_MODES.set(motion, major.filter_map(|(name, line)| line.map(|_| name.into())).collect());
        let logs = [
            (keys::SPINDLE_SPEED, self.spindle, true),
            (keys::AIR, self.air, !self.air_codes[0].is_empty()),
            (keys::TOOL_LENGTH, self.tool_length, dialect.codes.has(Effect::ToolLength)),
            (keys::CORNER_ROUNDING, self.rounding, dialect.codes.has(Effect::Blend)),
            (keys::WORK_OFFSET, self.work_offset, true),
            (keys::Z_ZEROED, self.zeroed, true),
        ];
        motion
            .attributes
            .extend(logs.into_iter().filter(|log| log.2).map(|(key, changes, _)| key.attribute(changes.0)));
        for (key, variable) in [(keys::ASKED_SPIN_UP, "spin_up"), (keys::ASKED_PROBE_FEED, "probe_feed")] {
            motion.attributes.extend(dialect.variable(variable).map(|value| key.attribute(value.amount())));
        }
        let offsets: Vec<_> =
            dialect.codes_of(Event::Header).filter(|code| code.effect == Effect::WorkOffset).collect();
        if let [only] = offsets[..] {
            keys::ASKED_WORK_OFFSET.set(motion, work_offset_number(only.tenths));
        }
        keys::CONTROLLER_OWNS.set(motion, owned(dialect));
    }
}

/// What the dialect says that its controller owns, and what follows from its other keys.
fn owned(dialect: &Dialect) -> Vec<String> {
    let sets_height = dialect.controller.sets_height;
    let selects_material = dialect.variable("material_number").is_some_and(|number| number.amount() != 0.0);
    let implied = [
        ("cut-height", sets_height),
        ("pierce-height", sets_height),
        ("plunge-feed", sets_height),
        ("touch-off", sets_height),
        ("pierce-delay", sets_height && !dialect.uses(Event::Pierce, PostValue::PierceDelay)),
        ("feed", selects_material && dialect.codes.has(Effect::MaterialFeed)),
        ("air", dialect.lacks_air_assist()),
        ("corner-rounding", !dialect.codes.has(Effect::Blend)),
        ("tool-length", !dialect.codes.has(Effect::ToolLength)),
    ];
    dialect.controller.owned().chain(implied.into_iter().filter(|it| it.1).map(|it| it.0.into())).collect()
}
