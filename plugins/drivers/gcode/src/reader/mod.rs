//! Reads a program without sending it, and plans the way back into it.

mod printing;
mod rejoin;
mod rotary;

use crate::Family;
use crate::modes::*;
use crate::paths::Leg;
use crate::printer::Printer;
use crate::text::{code, part_name, strip, tool_comment, words};
use crate::tracker::{Effect, StateTracker};
use kerfline_sdk::{
    Action, Diagnostic, MoveShape, Point3, Process, ProgramLine, Result, Setup, Status, Step, StepKind, keys,
};
use rotary::RotaryAxes;

/// More lines than this between a rapid and its cut are no pierce.
const LONGEST_APPROACH: usize = 64;
/// Seconds for a spindle to reach its speed, where the program allows none.
pub const SPIN_UP: f64 = 3.0;

/// What the program did where it last stood before a cut: touching off, piercing and coming down to height.
#[derive(Default)]
struct Approach {
    lines: Vec<String>,
    /// As they were before `lines`.
    modes: Modes,
    height: Option<f64>,
    /// Whether the lines rely on starting at `height`; None until one of them decides it.
    needs_height: Option<bool>,
    probes: bool,
    sets_origin: bool,
    /// A rotary axis stood away from 0 during `lines`.
    leans: bool,
    /// The cut has begun.
    closed: bool,
}

pub struct Reader {
    setup: Setup,
    tracker: StateTracker,
    approach: Approach,
    highest: Option<f64>,
    plunge_feed: Option<f64>,
    spin_up: Option<f64>,
    just_switched: bool,
    /// The program has used air or coolant, so the controller knows how to end it.
    uses_air: bool,
    /// The last lines that moved the origin in X or Y, in Z, and set a tool length.
    origin_line: Option<u32>,
    height_origin_line: Option<u32>,
    tool_length_line: Option<u32>,
    printer: Printer,
    rotary: RotaryAxes,
    warned: bool,
    /// The S of full power, if the driver knows it.
    full_power: Option<f64>,
    /// Steps no longer count from the origin that the program began with.
    has_lost_origin: bool,
    /// The work offset that it has selected by its first cut.
    work_offset: Option<u32>,
    has_cut: bool,
    /// It has named a tool, and cut nothing since.
    has_named_tool: bool,
    /// The lines of its last lift in the machine's coordinates, while the tool is still up there.
    retract: Option<[String; 2]>,
    /// The last comment that describes a tool.
    tool_comment: Option<String>,
}

impl Reader {
    pub fn new(family: Family, setup: &Setup) -> Self {
        let mut tracker = StateTracker::new(family, setup.machine.units);
        if let Some(start) = keys::START_POSITION.get(setup) {
            tracker.position = [start.x, start.y, start.z].map(Some);
        }
        Self {
            setup: setup.clone(),
            approach: Approach { modes: tracker.modes.clone(), ..Approach::default() },
            tracker,
            highest: None,
            plunge_feed: None,
            spin_up: None,
            just_switched: false,
            uses_air: false,
            origin_line: None,
            height_origin_line: None,
            tool_length_line: None,
            printer: Printer::default(),
            rotary: RotaryAxes::default(),
            warned: false,
            full_power: None,
            has_lost_origin: false,
            work_offset: None,
            has_cut: false,
            has_named_tool: false,
            retract: None,
            tool_comment: None,
        }
    }

    pub fn with_full_power(self, full_power: f64) -> Self {
        Self { full_power: Some(full_power), ..self }
    }

    pub fn read(&mut self, lines: &[ProgramLine]) -> Result<Vec<Action>> {
        let (mut actions, mut steps) = (Vec::new(), Vec::with_capacity(lines.len()));
        for line in lines {
            let begins = |name: &str| Action::PartBegins(ProgramLine { number: line.number, text: name.into() });
            actions.extend(part_name(&line.text).map(begins));
            self.tool_comment = tool_comment(&line.text).map(|_| line.text.clone()).or(self.tool_comment.take());
            let text = strip(&line.text, self.tracker.family).map_err(|error| error.on_line(line.number))?;
            if text.is_empty() {
                continue;
            }
            let was_on = self.tracker.modes.switch.is_some();
            let effect = self.tracker.follow(&text);
            if effect.opaque {
                actions.extend(self.not_followed(&text, line.number)?.map(Action::Report));
            }
            let is_marlin = self.tracker.family == Family::Marlin;
            let fed = if is_marlin { self.printer.follow(&text, &effect, &self.tracker) } else { 0.0 };
            if !is_marlin && text.contains(['A', 'B', 'C', 'a', 'b', 'c']) {
                self.rotary.follow(&words(&text, Family::Grbl).unwrap_or_default(), &self.tracker.modes, line.number);
            }
            self.record(&effect, line.number, fed > 0.0, &mut steps);
            self.remember(&effect, line.number);
            self.follow_origin(&effect);
            self.follow_tool(&effect, &text);
            self.note_approach(&effect, was_on, text);
        }
        actions.extend([Action::Status(self.expectations()), Action::Steps(steps)]);
        Ok(actions)
    }

    /// What the lines so far expect of the controller.
    fn expectations(&self) -> Status {
        let full_power = self.full_power.map(|speed| keys::FULL_POWER.attribute(speed));
        let selected = self.work_offset.map(|tenths| keys::SELECTED_OFFSET.attribute(work_offset_number(tenths)));
        let attributes = full_power.into_iter().chain(selected).collect();
        Status { referenced: !self.has_lost_origin, attributes, ..Status::default() }
    }

    fn follow_origin(&mut self, effect: &Effect) {
        if !self.has_cut {
            self.work_offset = self.tracker.modes.get(ModalGroup::WorkOffset);
        }
        // M2 selects the first work offset, and nothing follows it.
        let selects = self.has_cut && effect.selects.is_some() && !effect.switches;
        let sets_blindly = effect.sets_tool_length || effect.shifts.contains(&true) && !effect.sets_position;
        // A height that is set after a probe is not held against any limit.
        let [x, y, z] = effect.sets_blindly;
        self.has_lost_origin |= selects || sets_blindly || x || y || z && !self.approach.probes;
        self.has_cut |= effect.cuts();
    }

    fn follow_tool(&mut self, effect: &Effect, text: &str) {
        self.has_named_tool = (self.has_named_tool || effect.names_tool) && !effect.cuts();
        if effect.in_machine && !effect.sideways && self.tracker.family == Family::Grbl {
            let distance =
                self.tracker.modes.get(ModalGroup::Distance).map_or("G90".into(), |tenths| code('G', tenths));
            self.retract = Some([format!("G0 {distance}"), text.into()]);
        }
        self.retract.take_if(|_| self.tracker.position[2].is_some() || effect.probes());
    }

    /// System commands, expressions and subroutines are the controller's business; anything else is no G-code.
    fn not_followed(&mut self, text: &str, line: u32) -> Result<Option<Diagnostic>> {
        const LONGEST_QUOTE: usize = 40;
        let quote = &text[..text.len().min(LONGEST_QUOTE)];
        let starts = if self.tracker.family == Family::Grbl { ['$', 'O', 'o'] } else { ['M'; 3] };
        if !text.starts_with(starts) && !text.contains(['#', '[']) {
            let error = Diagnostic::error("program-refused", format!("`{quote}` is not G-code")).on_line(line);
            return Err(error.hint("correct the line, or check that the program was written for this machine"));
        }
        let warning = Diagnostic::warning("not-followed", format!("what `{quote}` does cannot be told beforehand"));
        let warning = warning.on_line(line).hint("moves that depend on it are not checked against the travel");
        Ok((!std::mem::replace(&mut self.warned, true)).then_some(warning))
    }

    fn record(&self, effect: &Effect, line: u32, extrudes: bool, steps: &mut Vec<Step>) {
        let prints = self.setup.machine.process == Process::Filament;
        let StateTracker { modes, shift, position, .. } = &self.tracker;
        let step = |kind, [x, y, z]: [Option<f64>; 3]| {
            let (xy, z) = (x.zip(y).map(|(x, y)| (x + shift[0], y + shift[1])), z.map(|z| z + shift[2]));
            Step {
                line,
                kind,
                to: Point3::new(xy.unwrap_or_default().0, xy.unwrap_or_default().1, z.unwrap_or(0.0)),
                tool_on: if prints { extrudes } else { modes.tool_on() },
                tool: modes.tool.unwrap_or(0),
                feed: modes.feed.unwrap_or(0.0),
                power: modes.speed.zip(self.full_power).map_or(1.0, |(speed, full)| speed / full),
                xy_known: xy.is_some(),
                z_known: z.is_some(),
                ..Step::default()
            }
        };
        let here = effect.legs.first().map_or(*position, |leg| leg.from);
        steps.extend(effect.switches.then(|| step(StepKind::Switch, here)));
        steps.extend(effect.dwell.map(|seconds| Step { seconds, ..step(StepKind::Dwell, here) }));
        for &Leg { kind, from, mut to, bulge } in &effect.legs {
            // Slicers travel with `G1` too.
            let kind = match (prints, extrudes && effect.sideways) {
                (false, _) => kind,
                (true, true) => StepKind::Feed,
                (true, false) => StepKind::Rapid,
            };
            if kind == StepKind::Probe && from[2] > Some(0.0) {
                // It is taken to end at the top of the material.
                to[2].get_or_insert(0.0);
            }
            let mut made = step(kind, to);
            made.shape = if bulge == 0.0 { MoveShape::Line } else { MoveShape::Arc(bulge) };
            if modes.is(INVERSE_TIME) && !prints {
                // F is then how often the line's whole move could be made in a minute.
                made.feed *= effect.legs.iter().map(|leg| leg.displacement().length()).sum::<f64>() / modes.unit();
            }
            steps.push(made);
        }
    }

    fn remember(&mut self, effect: &Effect, line: u32) {
        let modes = &self.tracker.modes;
        for leg in &effect.legs {
            self.highest = leg.to[2].into_iter().chain(self.highest).reduce(f64::max);
            if leg.kind == StepKind::Feed && leg.from[2].is_some() && leg.to[2] < leg.from[2] && !modes.is(INVERSE_TIME)
            {
                self.plunge_feed = modes.feed;
            }
        }
        if self.just_switched && effect.dwell.is_some() {
            self.spin_up = effect.dwell;
        }
        self.uses_air |= modes.mist || modes.flood;
        self.just_switched = effect.switches && modes.switch.is_some();
        let note = |happened: bool, old: Option<u32>| happened.then_some(line).or(old);
        self.origin_line = note(effect.shifts[0] || effect.shifts[1], self.origin_line);
        self.height_origin_line = note(effect.shifts[2], self.height_origin_line);
        self.tool_length_line = note(effect.sets_tool_length, self.tool_length_line);
    }

    fn note_approach(&mut self, effect: &Effect, was_on: bool, text: String) {
        let (modes, approach) = (&self.tracker.modes, &mut self.approach);
        let cuts = modes.switch.is_some() && effect.legs.iter().any(|leg| leg.kind == StepKind::Feed);
        if effect.sideways && cuts {
            approach.closed = true;
        } else if effect.sideways || was_on && modes.switch.is_none() || approach.lines.len() == LONGEST_APPROACH {
            *approach = Approach { modes: modes.clone(), height: self.tracker.position[2], ..Approach::default() };
        } else if !approach.closed && !effect.pauses && !effect.opaque {
            let probes = effect.probes();
            if modes.switch.is_some() || !effect.legs.is_empty() {
                approach.needs_height.get_or_insert(!probes && (effect.legs.is_empty() || modes.is(INCREMENTAL)));
            }
            approach.leans |= self.rotary.is_turned();
            approach.probes |= probes;
            approach.sets_origin |= effect.shifts[2];
            approach.lines.push(text);
        }
    }
}
