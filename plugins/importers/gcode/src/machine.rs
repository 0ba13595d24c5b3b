//! The controller's modal state, and the order in which it acts on a line.

use crate::beam::Beam;
use crate::block::Block;
use crate::commands::{Commands, ModalGroup};
use crate::cycles::Cycle;
use crate::frame::Frame;
use crate::marker::Marker;
use crate::rotary::Rotary;
use crate::settings::{Mode, Settings};
use crate::splines::OpenSpline;
use crate::{refused, unknowable};
use kerfline_dialect::{Dialect, DwellPoint, Effect, Event, PostValue, TimeUnit};
use kerfline_sdk::{Diagnostic, Motion, MoveShape, Point, Process, Result, Setup, Step, StepKind, Units};

pub struct Machine<'a> {
    pub dialect: &'a Dialect,
    pub setup: &'a Setup,
    pub line: u32,
    pub motion: Motion,
    pub warnings: Vec<Diagnostic>,
    pub ended: bool,
    pub frame: Frame,
    pub settings: Settings,
    pub mode: Option<Effect>,
    pub plane: Effect,
    /// None until the program says.
    pub units: Option<Units>,
    pub incremental: bool,
    pub absolute_centres: bool,
    pub cycle: Cycle,
    /// From the last cubic's end to its second control point.
    pub cubic_exit: Option<Point>,
    pub spline: Option<OpenSpline>,
    /// Millimetres a minute; 0 until the program says.
    pub feed: f64,
    pub feed_units: Units,
    pub feed_share: f64,
    /// A feed holds for its own line only, and is how often that move could be made in a minute.
    pub inverse_time: bool,
    pub rotary: Option<Rotary>,
    pub beam: Beam,
    pub marker: Marker,
    pub switch: Effect,
    /// The tool was switched on in a way that does nothing without an S word.
    needs_speed: bool,
    pub inhibited: bool,
    /// The dialect gives a torch or a jet its strength as S.
    dims_torch: bool,
    /// The last S word.
    pub speed: Option<f64>,
    /// As the last step reported it.
    pub tool_on: bool,
    pub tool: u32,
    next_tool: Option<u32>,
}

impl<'a> Machine<'a> {
    pub fn new(dialect: &'a Dialect, setup: &'a Setup) -> Self {
        let rotary = Rotary::of(setup);
        Self {
            dialect,
            setup,
            line: 0,
            motion: Motion::default(),
            warnings: Vec::new(),
            ended: false,
            frame: Frame::default(),
            settings: Settings::new(dialect, rotary.is_some()),
            mode: None,
            plane: Effect::PlaneXy,
            units: None,
            incremental: false,
            absolute_centres: dialect.arcs.absolute_centres,
            cycle: Cycle::default(),
            cubic_exit: None,
            spline: None,
            feed: 0.0,
            feed_units: setup.machine.units,
            feed_share: 1.0,
            inverse_time: false,
            rotary,
            beam: Beam::new(dialect),
            marker: Marker::new(dialect),
            switch: Effect::ToolOff,
            needs_speed: false,
            inhibited: false,
            dims_torch: setup.machine.process != Process::Mill && dialect.uses(Event::Pierce, PostValue::Power),
            speed: None,
            tool_on: false,
            tool: 0,
            next_tool: None,
        }
    }

    pub fn run(&mut self, block: &mut Block) -> Result<()> {
        let commands = Commands::of(block, self.dialect)?;
        if self.spline.is_some() {
            self.end_or_continue_spline(&commands, block)?;
        }
        if commands.has_settings {
            self.set_modes(&commands, block)?;
        }
        self.settings.follow(&commands, block, self.line);
        if commands.effect(ModalGroup::Air).is_some() {
            self.warn_of_missing_air(&commands);
        }
        if let Some(mode) = commands.effect(ModalGroup::Motion) {
            self.set_motion_mode(mode);
        }
        // On some controllers a dwell's time is an F, S or X word.
        let dwell =
            if commands.effect(ModalGroup::Once) == Some(Effect::Dwell) { Some(self.dwell_time(block)?) } else { None };
        block.discard(commands.spare_words);
        if let Some(feed) = self.measured(block, b'F')? {
            self.feed = not_negative(b'F', feed)? * self.feed_units.millimetres();
        }
        let is_for_marker = self.follow_marker(&commands, block)?;
        self.set_tool(&commands, block, is_for_marker)?;
        if let Some(seconds) = dwell {
            self.wait(seconds);
        }
        if commands.has_settings {
            self.set_offsets(&commands, block)?;
        }
        self.travel(&commands, block)?;
        self.beam.changes_in_motion = false;
        if self.inverse_time {
            self.feed = 0.0;
        }
        if let Some(effect) = commands.effect(ModalGroup::Stop) {
            self.stop(effect)?;
        }
        match block.left_over() {
            Some(axis @ ('A' | 'B' | 'C')) if self.has_angles(block) => {
                unknowable(format!("what this line does to {axis} cannot be followed"), "turn it only with G0 to G3")
            }
            Some(axis @ ('A' | 'B' | 'C')) => unknowable(
                format!("the machine has no axis {axis}"),
                "remove the word, or describe the axis under [rotary] in the machine's profile",
            ),
            Some(axis @ ('U' | 'V' | 'W')) => {
                unknowable(format!("the axis {axis} cannot be followed"), "use X, Y, Z and the rotary axes only")
            }
            Some(letter) => refused(format!("nothing on this line uses its {letter} word"), "remove the word"),
            None if block.has_spline_words() => refused("SD, PL and PW belong to a B-spline's points", "remove them"),
            None => Ok(()),
        }
    }

    fn set_modes(&mut self, commands: &Commands, block: &mut Block) -> Result<()> {
        if let Some(effect) = commands.effect(ModalGroup::Units) {
            let inches = matches!(effect, Effect::Inches | Effect::InchLengths);
            let units = *self.units.insert(if inches { Units::Inches } else { Units::Millimetres });
            if matches!(effect, Effect::Inches | Effect::Millimetres) {
                self.feed_units = units;
            }
        }
        if let Some(effect) = commands.effect(ModalGroup::FeedMode) {
            self.set_feed_mode(effect == Effect::InverseTime)?;
        }
        let is = |group, effect, old| commands.effect(group).map_or(old, |named| named == effect);
        self.plane = commands.effect(ModalGroup::Plane).unwrap_or(self.plane);
        self.incremental = is(ModalGroup::Distance, Effect::Incremental, self.incremental);
        self.absolute_centres = is(ModalGroup::Centres, Effect::AbsoluteCentres, self.absolute_centres);
        self.cycle.retract_to_r =
            commands.effect(ModalGroup::Retract).map(|to| to == Effect::RetractToR).or(self.cycle.retract_to_r);
        self.inhibited = is(ModalGroup::Inhibit, Effect::ToolInhibit, self.inhibited);
        if let Some(effect) = commands.effect(ModalGroup::Path) {
            let unit = self.units.unwrap_or(self.setup.machine.units).millimetres();
            // Q lets the controller take moves that are that nearly in line as one.
            let merging = block.peek(b'Q').unwrap_or(0.0);
            let limit = match effect {
                Effect::Blend => block.take(b'P').filter(|limit| *limit > 0.0).map(|limit| limit.max(merging) * unit),
                _ => Some(0.0),
            };
            self.settings.rounding.set(self.line, limit.unwrap_or(-1.0));
        }
        if commands.effect(ModalGroup::Feed) == Some(Effect::MaterialFeed) {
            self.feed = self.setup.tools.first().map_or(0.0, |tool| tool.feed);
        }
        if commands.effect(ModalGroup::Feed) == Some(Effect::FeedPercent) {
            let Some(percent) = block.take(b'Q') else { return refused("the percentage is missing", "give it as Q") };
            self.feed_share = if not_negative(b'Q', percent)? == 0.0 { 1.0 } else { percent / 100.0 };
        }
        Ok(())
    }

    /// `is_for_marker`: the line's tool change, if it has one, is between the torch and the marker.
    fn set_tool(&mut self, commands: &Commands, block: &mut Block, is_for_marker: bool) -> Result<()> {
        let (controller, title) = (&self.dialect.controller, &self.dialect.title);
        let switch = self.beam.plain_switch(commands);
        let mut changed = switch.is_some() | self.follow_beam(commands, block)?;
        if (controller.modal_power
            || switch.is_some()
            || self.beam.is_inline && commands.effect(ModalGroup::Motion).is_some())
            && let Some(speed) = block.take(b'S')
        {
            if controller.needs_point && block.has_point(b'S') {
                return refused(format!("{title} takes no decimal point in S"), "write a whole number");
            }
            (self.speed, changed) = (Some(not_negative(b'S', speed)?), true);
        }
        if let Some(number) = block.take(b'T') {
            if number.fract() != 0.0 || !(0.0..=f64::from(controller.highest_tool)).contains(&number) {
                return refused(format!("{title} has no tool {number}"), "correct the tool's number");
            }
            self.next_tool = Some(number as u32);
            // With no changer, the first tool is the one that is fitted. A laser's tools are only settings.
            let is_first = self.tool == 0 && !self.motion.steps.iter().any(|step| step.tool_on);
            if is_first && self.changes_by_hand() || self.setup.machine.process == Process::Laser {
                self.change_tool();
            }
        }
        if commands.effect(ModalGroup::ToolChange).is_some() && !is_for_marker {
            if self.next_tool.is_none() {
                return unknowable("no tool has been named for this change", "add a T word");
            }
            self.switch = Effect::ToolOff;
            self.change_tool();
            self.frame.has_tool_length = Some(false).filter(|_| controller.needs_tool_length);
            let stays = !controller.needs_tool_length && self.frame.length_of == Some(self.tool.into());
            self.settings.tool_length.set(self.line, stays.into());
            self.frame.length_is_late = (!stays).then_some(false);
            // Away from home, the new tool's tip is at another height than the old one's.
            let was_placed = self.frame.position[2].is_some() && self.setup.machine.process == Process::Mill;
            self.settings.set_open(Mode::Height, was_placed);
        }
        if let Some(switch) = switch {
            (self.switch, self.needs_speed) = (switch, controller.needs_power && commands.starts_spindle());
        }
        if changed && !self.has_power_levels() {
            let sense = if self.switch == Effect::ToolOnDynamic { -1.0 } else { 1.0 };
            // A dialect that writes the top of the scale in place of the job's speed only closes a relay.
            let is_relay = |speed: &f64| {
                *speed == controller.full_power && !self.dialect.uses(Event::SpindleOn, PostValue::SpindleSpeed)
            };
            self.settings.spindle.set(self.line, sense * self.speed.filter(|speed| !is_relay(speed)).unwrap_or(0.0));
        }
        self.check_torch_place()?;
        self.darken_inline_rapid(commands);
        if changed && !self.beam.changes_in_motion {
            self.show_tool(self.is_burning(StepKind::Switch));
        }
        Ok(())
    }

    /// The operator fits the tool that was last named, while the program is paused.
    fn changes_by_hand(&self) -> bool {
        self.setup.machine.process != Process::Mill || !self.dialect.codes.has(Effect::ToolChange)
    }

    fn change_tool(&mut self) {
        self.show_tool(self.is_burning(StepKind::Switch));
        self.tool = self.next_tool.unwrap_or(self.tool);
        self.record(StepKind::ToolChange, MoveShape::Line, 0.0);
    }

    fn stop(&mut self, effect: Effect) -> Result<()> {
        let is_change = self.next_tool.is_some_and(|next| next != self.tool) && self.changes_by_hand();
        if effect == Effect::End {
            (self.ended, self.switch) = (true, Effect::ToolOff);
            self.end_marker();
            self.settings.end(self.line);
            self.show_tool(false);
        } else if self.is_burning(StepKind::Dwell) && (is_change || self.setup.machine.process != Process::Mill) {
            return Err(Diagnostic::error("tool-left-on", "the program waits for the operator with the tool on")
                .hint("switch it off before the pause"));
        } else if is_change {
            self.change_tool();
        } else if self.is_burning(StepKind::Dwell) && self.frame.position[2].is_some_and(|z| z < 0.0) {
            self.warn(
                "paused-in-cut",
                "the program waits for the operator while the cutter turns in the material",
                "lift it first",
            );
        }
        Ok(())
    }

    pub fn dwell_time(&self, block: &mut Block) -> Result<f64> {
        let (rules, title) = (&self.dialect.dwell, &self.dialect.title);
        let word = rules.word.unwrap_or(b'P');
        if let Some(other) = rules.seconds_word.filter(|_| self.mode.is_none_or(|mode| !Cycle::is(mode)))
            && let Some(seconds) = self.measured(block, other)?
        {
            block.take(word);
            return not_negative(other, seconds);
        }
        let Some(time) = block.take(word) else {
            return refused("the dwell has no time", &format!("give it as {}", char::from(word)));
        };
        let in_seconds = match (rules.point, block.has_point(word)) {
            (DwellPoint::Refused, true) => {
                return refused(format!("{title} takes no decimal point in a dwell"), "write whole milliseconds");
            }
            (DwellPoint::MeansSeconds, has_point) => has_point,
            _ => rules.unit == TimeUnit::Seconds,
        };
        Ok(not_negative(word, time)? / if in_seconds { 1.0 } else { 1000.0 })
    }

    /// Takes a length or feed, still in the program's units.
    #[inline]
    pub fn measured(&self, block: &mut Block, letter: u8) -> Result<Option<f64>> {
        match block.take(letter) {
            Some(value) if self.dialect.controller.needs_point && value != 0.0 && !block.has_point(letter) => {
                let word = format!("{}{value}", char::from(letter));
                let message =
                    format!("a setting of the controller decides whether {word} counts whole units or thousandths");
                unknowable(message, &format!("write {word}. with its point"))
            }
            value => Ok(value),
        }
    }

    /// Takes a length, in millimetres.
    #[inline]
    pub fn length(&mut self, block: &mut Block, letter: u8) -> Result<Option<f64>> {
        let Some(value) = self.measured(block, letter)? else { return Ok(None) };
        if self.units.is_none() {
            self.settings.rely_on(Mode::Units, self.line);
            let message = "the program does not say its units, so those of the machine's profile are assumed";
            self.warn("units-assumed", message, "state them at the start, as G21 or G20 does");
        }
        Ok(Some(value * self.units.get_or_insert(self.setup.machine.units).millimetres()))
    }

    /// Warns of each kind of thing once.
    pub fn warn(&mut self, code: &str, message: &str, hint: &str) {
        if self.warnings.iter().all(|warning| warning.code != code) {
            self.warnings.push(Diagnostic::warning(code, message).hint(hint).on_line(self.line));
        }
    }

    pub fn is_switched_on(&self) -> bool {
        let needs_speed = self.needs_speed || self.has_power_levels() && self.speed.is_some();
        self.switch != Effect::ToolOff && (!needs_speed || self.power_number().is_some_and(|speed| speed > 0.0))
    }

    /// Explains why a move that was meant to cut does not.
    pub fn warn_of_missing_speed(&mut self) {
        if self.switch != Effect::ToolOff && self.needs_speed && self.speed.is_none() {
            self.warn("no-power", "the tool stays off, because no S word has set its power or speed", "add one to M3");
        }
    }

    fn warn_of_missing_air(&mut self, commands: &Commands) {
        let code = commands.code(ModalGroup::Air);
        let mut own = [Event::AirOn, Event::AirOff].into_iter().flat_map(|event| self.dialect.codes_of(event));
        if self.dialect.lacks_air_assist() && own.any(|own| code == Some((own.letter, own.tenths))) {
            let message = format!("the program switches air, and {} as shipped has no code for it", self.dialect.title);
            let hint = "write the program again; if yours is built with air assist, set the variable `air_assist`";
            self.warn("no-air-assist", &message, hint);
        }
    }

    pub fn has_power_levels(&self) -> bool {
        self.setup.machine.process == Process::Laser
    }

    /// Whether the tool works during a step of this kind.
    pub fn is_burning(&self, kind: StepKind) -> bool {
        let lit = match kind {
            _ if !self.dialect.controller.laser_mode => true,
            StepKind::Feed => true,
            StepKind::Rapid | StepKind::Probe => false,
            // Power that follows speed is dark at rest, but a stop within a cut is no new pierce.
            _ if self.switch == Effect::ToolOnDynamic => self.tool_on && kind != StepKind::Dwell,
            _ => matches!(self.mode, Some(Effect::Line | Effect::Clockwise | Effect::CounterClockwise)),
        };
        self.marker.is_on || lit && !self.inhibited && self.is_switched_on()
    }

    /// Records a switch where the tool stands, if its state is new.
    pub fn show_tool(&mut self, on: bool) {
        if std::mem::replace(&mut self.tool_on, on) != on && !self.beam.changes_in_motion {
            self.record(StepKind::Switch, MoveShape::Line, 0.0);
        }
    }

    pub fn wait(&mut self, seconds: f64) {
        self.show_tool(self.is_burning(StepKind::Dwell));
        self.record(StepKind::Dwell, MoveShape::Line, seconds);
    }

    /// Adds a step that ends where the frame says that the tool is.
    #[inline]
    pub fn record(&mut self, kind: StepKind, shape: MoveShape, seconds: f64) {
        let speed = self.power_number().filter(|&speed| self.has_power_levels() || self.dims_torch && speed > 0.0);
        let (to, xy_known, z_known) = self.frame.shown();
        let to = self.rotary.as_mut().map_or(to, |rotary| rotary.record(to));
        self.motion.steps.push(Step {
            line: self.line,
            kind,
            to,
            shape,
            tool_on: self.tool_on,
            tool: self.tool,
            feed: self.feed * self.feed_share,
            power: speed.map_or(1.0, |speed| (speed / self.dialect.controller.full_power).min(1.0)),
            seconds,
            extrusion: 0.0,
            xy_known,
            z_known,
        });
    }
}

pub fn not_negative(letter: u8, value: f64) -> Result<f64> {
    if value < 0.0 {
        refused(format!("{} cannot be negative", char::from(letter)), "remove the sign")
    } else {
        Ok(value)
    }
}
