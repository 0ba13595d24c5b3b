//! Reads a program without sending it, and plans the way back into it.

use crate::Family;
use crate::modes::*;
use crate::paths::Leg;
use crate::text::{code, number, part_name, strip, tool_comment, value, words};
use crate::tracker::{Effect, StateTracker};
use kerfline_sdk::{
    Action, Diagnostic, MoveShape, Point3, Process, ProgramLine, Result, Setup, Status, Step, StepKind, keys,
};

/// More lines than this between a rapid and its cut are no pierce.
const LONGEST_APPROACH: usize = 64;
/// Seconds for a spindle to reach its speed, where the program allows none.
pub const SPIN_UP: f64 = 3.0;
/// How far a nozzle is lifted over what it has printed, in millimetres.
const NOZZLE_LIFT: f64 = 2.0;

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
    /// A printer's temperatures, fan and extruder mode, each under the code that names it.
    settings: Vec<(u32, String)>,
    filament: Option<f64>,
    warned: bool,
    /// The S of full power, if the driver knows it.
    full_power: Option<f64>,
    /// Steps no longer count from the origin that the program began with.
    has_lost_origin: bool,
    /// The work offset that it selects before it moves.
    work_offset: Option<u32>,
    has_moved: bool,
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
            settings: Vec::new(),
            filament: None,
            warned: false,
            full_power: None,
            has_lost_origin: false,
            work_offset: None,
            has_moved: false,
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
            self.record(&effect, line.number, &mut steps);
            self.remember(&effect, line.number, &text);
            self.follow_origin(&effect);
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
        if !self.has_moved {
            self.work_offset = self.tracker.modes.get(ModalGroup::WorkOffset);
        }
        // M2 selects the first work offset, and nothing follows it.
        let selects = self.has_moved && effect.selects.is_some() && !effect.switches;
        let sets_blindly = effect.sets_tool_length || effect.shifts.contains(&true) && !effect.sets_position;
        self.has_lost_origin |= selects || sets_blindly;
        self.has_moved |= !effect.legs.is_empty();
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

    fn record(&self, effect: &Effect, line: u32, steps: &mut Vec<Step>) {
        let StateTracker { modes, shift, position, .. } = &self.tracker;
        let step = |kind, [x, y, z]: [Option<f64>; 3]| {
            let (xy, z) = (x.zip(y).map(|(x, y)| (x + shift[0], y + shift[1])), z.map(|z| z + shift[2]));
            Step {
                line,
                kind,
                to: Point3::new(xy.unwrap_or_default().0, xy.unwrap_or_default().1, z.unwrap_or(0.0)),
                tool_on: modes.tool_on(),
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
            if kind == StepKind::Probe && from[2] > Some(0.0) {
                // It is taken to end at the top of the material.
                to[2].get_or_insert(0.0);
            }
            steps.push(Step {
                shape: if bulge == 0.0 { MoveShape::Line } else { MoveShape::Arc(bulge) },
                ..step(kind, to)
            });
        }
    }

    fn remember(&mut self, effect: &Effect, line: u32, text: &str) {
        let modes = &self.tracker.modes;
        for leg in &effect.legs {
            self.highest = leg.to[2].into_iter().chain(self.highest).reduce(f64::max);
            if leg.kind == StepKind::Feed && leg.from[2].is_some() && leg.to[2] < leg.from[2] {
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
        if self.tracker.family == Family::Marlin {
            self.remember_printing(text);
        }
    }

    fn remember_printing(&mut self, text: &str) {
        let words = words(text, Family::Marlin).unwrap_or_default();
        let Some((first, rest)) = words.split_first() else { return };
        // Heaters are waited for, and the bed comes first.
        let (order, command) = match first.code(b'M') {
            Some(1400 | 1900) => (0, "M190"),
            Some(1040 | 1090) => (1, "M109"),
            Some(1060 | 1070) => (2, first.text),
            Some(820 | 830) => (3, first.text),
            Some(_) => return,
            None => return self.filament = value(rest, b'E').or(self.filament),
        };
        self.settings.retain(|(other, _)| *other != order);
        self.settings.push((order, rest.iter().fold(command.into(), |line: String, word| line + " " + word.text)));
        self.settings.sort();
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
            approach.probes |= probes;
            approach.sets_origin |= effect.shifts[2];
            approach.lines.push(text);
        }
    }

    /// The lines that bring the machine back to where the lines read so far left it, and then `next`.
    pub fn rejoin(&self, mut next: Vec<ProgramLine>) -> Result<Vec<Action>> {
        let from = next.first().map_or(0, |line| line.number);
        let refuse = |cause: &str, line| {
            let error = Diagnostic::error("cannot-resume", format!("the program cannot go on at line {from}: {cause}"));
            Err(error.on_line(line).hint("choose an earlier line with `--from-line`, or run it from its start"))
        };
        if let Some(line) = self.origin_line {
            return refuse("it has moved its own origin, which the controller may since have lost", line);
        }
        if let Some(line) = self.tool_length_line {
            return refuse("it has set a tool length, which the controller may since have lost", line);
        }

        // Look ahead to the next move, which may need less than the present state, or its motion code.
        let (mut ahead, mut wanted, mut first_move) = (self.tracker.clone(), self.tracker.modes.clone(), None);
        let mut mode_stated = false;
        for line in &mut next {
            let text = strip(&line.text, ahead.family).map_err(|error| error.on_line(line.number))?;
            let effect = ahead.follow(&text);
            mode_stated |= effect.has_motion_code;
            wanted.switch = wanted.switch.filter(|_| ahead.modes.switch.is_some());
            if effect.legs.is_empty() || effect.opaque {
                continue;
            }
            if let Some(mode) = wanted.motion.filter(|_| !mode_stated) {
                if mode > COUNTER_CLOCKWISE {
                    return refuse("it is in the middle of a cycle or a spline", line.number);
                }
                if effect.inexact && mode <= LINE {
                    break;
                }
                (line.text, mode_stated) = (format!("{} {text}", code('G', mode)), true);
            }
            first_move = Some(effect);
            break;
        }
        let absolute = !ahead.modes.is(INCREMENTAL);
        let rapid = first_move.as_ref().filter(|effect| absolute && effect.legs[0].kind == StepKind::Rapid);
        let leaves_upward =
            rapid.is_some_and(|effect| !effect.sideways && effect.legs[0].to[2] > effect.legs[0].from[2]);
        let [x, y, z] = self.tracker.position;
        let lost = (x.is_none() || y.is_none()) && rapid.is_none() && first_move.is_some();
        if lost || z.is_none() && self.highest.is_some() && !self.approach.probes && rapid.is_none() {
            return refuse("it has not said where the tool is by then", from);
        }

        let (mut lines, replayed) = self.way_back(&wanted, leaves_upward);
        match wanted.motion.filter(|_| !mode_stated && ahead.family == Family::Grbl) {
            Some(mode @ (RAPID | LINE)) => lines.push(code('G', mode)),
            Some(800) | None => {}
            Some(_) => return refuse("the kind of its next move cannot be restored", from),
        }
        let relies =
            self.height_origin_line.filter(|_| !(self.touches_off(&wanted) || replayed && self.approach.sets_origin));
        let warning = relies.map(|line| {
            let message = "this line set the origin of Z, and is not run again";
            Action::Report(Diagnostic::warning("origin-assumed", message).on_line(line).hint("check the height shown"))
        });
        let own = lines.into_iter().map(|text| ProgramLine { number: 0, text });
        Ok(warning.into_iter().chain([Action::Plan(own.chain(next).collect())]).collect())
    }

    /// A torch that is off finds the plate anew before it cuts.
    fn touches_off(&self, wanted: &Modes) -> bool {
        self.setup.machine.process != Process::Mill && wanted.switch.is_none()
    }

    fn safe_height(&self) -> Option<f64> {
        let (highest, machine) = (self.highest?, &self.setup.machine);
        Some(match machine.process {
            Process::Filament => self.tracker.position[2].unwrap_or(highest) + NOZZLE_LIFT,
            _ if highest > 0.0 => highest,
            _ => machine.clearance.unwrap_or(highest),
        })
    }

    /// Also says whether the approach is among the lines.
    fn way_back(&self, wanted: &Modes, leaves_upward: bool) -> (Vec<String>, bool) {
        let (family, approach, machine) = (self.tracker.family, &self.approach, &self.setup.machine);
        let is_beam = !matches!(machine.process, Process::Mill | Process::Filament);
        let replays = is_beam && (wanted.switch.is_some() || approach.probes && !approach.closed);
        let mut script = Script { lines: Vec::new(), tracker: StateTracker::new(family, machine.units) };
        script.tracker.modes.stated = Default::default();

        script.extend((machine.process != Process::Filament).then(|| "M5".into()));
        script.extend(
            [ModalGroup::Units, ModalGroup::WorkOffset]
                .into_iter()
                .filter_map(|group| Some(code('G', wanted.get(group)?))),
        );
        script.extend(["G90".into()].into_iter().chain(wanted.is(INVERSE_TIME).then(|| "G94".into())));
        script.lines.extend(self.tool_comment.clone());
        script.extend(wanted.tool.map(|tool| format!("T{tool}")));
        let rapid_feed = (family == Family::Marlin).then(|| format!(" F{}", wanted.written(machine.rapid_feed)));
        let rapid = |words: String| format!("G0 {words}{}", rapid_feed.as_deref().unwrap_or_default());
        script.extend(self.safe_height().map(|z| rapid(format!("Z{}", wanted.written(z)))));
        script.extend(self.settings.iter().map(|(_, line)| line.clone()));
        if let Some(start) = wanted.switch_line().filter(|_| machine.process == Process::Mill) {
            let word = if family == Family::Marlin { 'S' } else { 'P' };
            script.extend([start, format!("G4 {word}{}", number(self.spin_up.unwrap_or(SPIN_UP)))]);
        }
        script.extend((self.uses_air && !wanted.mist && !wanted.flood).then(|| "M9".into()));
        script.extend([(wanted.mist, "M7"), (wanted.flood, "M8")].iter().filter(|air| air.0).map(|air| air.1.into()));
        let [x, y, z] = self.tracker.position;
        script.extend(x.zip(y).map(|(x, y)| rapid(format!("X{} Y{}", wanted.written(x), wanted.written(y)))));

        let plunge_feed = self.plunge_feed.or(self.setup.tools.first().map(|tool| tool.plunge_feed)).or(wanted.feed);
        if replays {
            script.descend(approach.height.filter(|_| approach.needs_height != Some(false)), plunge_feed);
            script.restore(&approach.modes);
            let motion = approach.modes.motion.filter(|&mode| mode <= LINE && family == Family::Grbl);
            let stale = motion != script.tracker.modes.motion && !approach.lines.is_empty();
            script.extend(motion.filter(|_| stale).map(|mode| code('G', mode)));
            script.extend(approach.lines.iter().cloned());
        }
        if replays || !leaves_upward {
            script.descend(z, plunge_feed);
        }
        script.extend(self.filament.map(|filament| format!("G92 E{}", number(filament))));
        script.restore(wanted);
        (script.lines, replays)
    }
}

/// Lines being written, and the state that they leave.
struct Script {
    lines: Vec<String>,
    tracker: StateTracker,
}

impl Script {
    fn extend(&mut self, lines: impl IntoIterator<Item = String>) {
        for line in lines {
            self.tracker.follow(&line);
            self.lines.push(line);
        }
    }

    fn descend(&mut self, height: Option<f64>, feed: Option<f64>) {
        /// Heights are written with five decimals, perhaps of an inch.
        const SAME_HEIGHT: f64 = 1e-3;
        let differs = |z: &f64| self.tracker.position[2].is_none_or(|now| (now - z).abs() > SAME_HEIGHT);
        if let Some((z, feed)) = height.filter(differs).zip(feed) {
            let modes = &self.tracker.modes;
            let plunge = format!("G1 Z{} F{}", modes.written(z), modes.written(feed));
            self.extend(modes.is(INCREMENTAL).then(|| "G90".into()).into_iter().chain([plunge]));
        }
    }

    /// Adds what it takes to reach `wanted`, but for the motion mode.
    fn restore(&mut self, wanted: &Modes) {
        let codes = wanted.stated.iter().flatten().filter(|&&tenths| !self.tracker.modes.is(tenths));
        self.extend(codes.map(|&tenths| code('G', tenths)).collect::<Vec<_>>());
        let present = self.tracker.modes.rate_lines(self.tracker.family);
        self.extend(wanted.rate_lines(self.tracker.family).into_iter().filter(|line| !present.contains(line)));
    }
}
