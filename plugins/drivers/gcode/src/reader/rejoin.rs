//! Plans the way back into a program that has been read up to some line.

use super::{Reader, SPIN_UP};
use crate::Family;
use crate::modes::*;
use crate::text::{code, is_pause, number, strip, tool_comment, without_change, words};
use crate::tracker::StateTracker;
use kerfline_sdk::{Action, Diagnostic, Process, ProgramLine, Result, StepKind};

impl Reader {
    pub(super) fn check_origin(&self, from: u32) -> Result<()> {
        if let Some(line) = self.origin_line {
            let error = refusal(from, "it has moved its own origin, which the controller may since have lost", line);
            let hint = format!(
                "that line sets the origin where the machine then stands: take the machine back to where the program \
                 began, and run it from its start, or from a line up to {line}"
            );
            return Err(error.hint(hint));
        }
        Ok(())
    }

    /// The lines that bring the machine back to where the lines read so far left it, and then `next`.
    pub fn rejoin(&self, mut next: Vec<ProgramLine>) -> Result<Vec<Action>> {
        let from = next.first().map_or(0, |line| line.number);
        let refuse = |cause: &str, line| Err(refusal(from, cause, line));
        self.check_origin(from)?;
        if let Some(line) = self.tool_length_line {
            return refuse("it has set a tool length, which the controller may since have lost", line);
        }
        if self.rotary.is_turned() || self.approach.leans && self.tracker.modes.switch.is_some() {
            let error = refusal(
                from,
                "the tool leans in this cut, and could not be led back into it",
                self.rotary.upright_before,
            );
            return Err(error
                .hint("start the part again with `--from-part`, or give `--from-line` a line before its cut begins"));
        }

        let change = self.take_change(&mut next)?;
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
        let knows_height = z.is_some() || self.approach.probes || self.retract.is_some();
        if lost || !knows_height && self.highest.is_some() && rapid.is_none() {
            return refuse("it has not said where the tool is by then", from);
        }

        let (mut lines, replayed) = self.way_back(&wanted, change, leaves_upward);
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

    /// Takes out of `next` a tool change that comes before the first move, and gives lines that ask for it. The
    /// operator may have fitted the tool and not measured it, so nothing may move before that has been asked.
    fn take_change(&self, next: &mut Vec<ProgramLine>) -> Result<Vec<String>> {
        let (mut ahead, mut is_named, mut comment) =
            (self.tracker.clone(), self.has_named_tool, self.tool_comment.clone());
        let (family, mut change) = (ahead.family, Vec::new());
        for line in next.iter_mut().filter(|_| family == Family::Grbl) {
            let text = strip(&line.text, family).map_err(|error| error.on_line(line.number))?;
            let (effect, words) = (ahead.follow(&text), words(&text, family).unwrap_or_default());
            comment = tool_comment(&line.text).map(|_| line.text.clone()).or(comment);
            is_named |= effect.names_tool;
            if !change.is_empty() && !text.is_empty() {
                if is_pause(&text, family) && change.last().is_some_and(|last| last == "M6") {
                    change.push(std::mem::take(&mut line.text));
                }
                break;
            } else if !effect.legs.is_empty() {
                break;
            } else if effect.changes_tool || is_named && words.iter().any(|word| word.code(b'M') == Some(0)) {
                change.extend(comment.take().into_iter().chain(ahead.modes.tool.map(|tool| format!("T{tool}"))));
                change.push(if effect.changes_tool { "M6" } else { "M0" }.into());
                line.text = without_change(&words);
            }
        }
        if !change.is_empty() {
            next.retain(|line| !line.text.is_empty());
        }
        Ok(change)
    }

    /// A torch that is off finds the plate anew before it cuts.
    fn touches_off(&self, wanted: &Modes) -> bool {
        self.setup.machine.process != Process::Mill && wanted.switch.is_none()
    }

    fn safe_height(&self) -> Option<f64> {
        let (highest, machine) = (self.highest?, &self.setup.machine);
        Some(if highest > 0.0 { highest } else { machine.clearance.unwrap_or(highest) })
    }

    /// Also says whether the approach is among the lines.
    fn way_back(&self, wanted: &Modes, change: Vec<String>, leaves_upward: bool) -> (Vec<String>, bool) {
        let (family, approach, machine) = (self.tracker.family, &self.approach, &self.setup.machine);
        let is_beam = machine.process != Process::Mill;
        let replays = is_beam && (wanted.switch.is_some() || approach.probes && !approach.closed);
        let mut script = Script { lines: Vec::new(), tracker: StateTracker::new(family, machine.units) };
        script.tracker.modes.stated = Default::default();

        script.extend(["M5".into()]);
        script.extend(
            [ModalGroup::Units, ModalGroup::WorkOffset]
                .into_iter()
                .filter_map(|group| Some(code('G', wanted.get(group)?))),
        );
        script.extend(["G90".into()].into_iter().chain(wanted.is(INVERSE_TIME).then(|| "G94".into())));
        if change.is_empty() {
            script.lines.extend(self.tool_comment.clone());
            script.extend(wanted.tool.map(|tool| format!("T{tool}")));
        }
        script.lines.extend(change);
        let rapid_feed = (family == Family::Marlin).then(|| format!(" F{}", wanted.written(machine.rapid_feed)));
        let rapid = |words: String| format!("G0 {words}{}", rapid_feed.as_deref().unwrap_or_default());
        match self.retract.clone() {
            Some(lines) => script.extend(lines.into_iter().chain(["G90".into()])),
            None => script.extend(self.safe_height().map(|z| rapid(format!("Z{}", wanted.written(z))))),
        }
        script.extend(self.rotary.zeroing_line());
        script.extend(self.printer.setting_lines());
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
        script.restore(wanted);
        (script.lines, replays)
    }
}

fn refusal(from: u32, cause: &str, line: u32) -> Diagnostic {
    let error = Diagnostic::error("cannot-resume", format!("the program cannot go on at line {from}: {cause}"));
    error.on_line(line).hint("choose an earlier line with `--from-line`, or run it from its start")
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
