//! The `$` commands that the three share.

use super::codes::*;
use super::settings::*;
use super::tasks::Task;
use super::tool::Output;
use super::{Firmware, Grbl, Mode};
use crate::Outputs;
use crate::gcode::{axes, point};
use kerfline_model::Point3;

pub type Done = Result<Vec<Task>, ErrorCode>;

pub fn said(lines: impl IntoIterator<Item: Into<String>>) -> Done {
    Ok(lines.into_iter().map(|line| Task::Say(line.into())).collect())
}

impl Grbl {
    /// `command` is what follows the `$`.
    pub(super) fn run_system_command(&mut self, command: &str, outputs: &mut Outputs) -> Done {
        let (state, is_grblhal) = (self.state(), self.firmware == Firmware::GrblHal);
        let is_at_rest = matches!(state, "Idle" | "Alarm") || is_grblhal && state == "Check";
        let acts = matches!(command, "X" | "H" | "C") || command.starts_with("J=");
        match command {
            _ if acts && is_grblhal && self.mode == Mode::Critical => Err(RESET_FIRST),
            "" => said(["[HLP:$$ $# $G $I $N $x=val $J=line $C $X $H ~ ! ? ctrl-x]"]),
            "G" => said([self.modes_line()]),
            "$" if state != "Run" => said(self.settings.lines()),
            "#" if is_at_rest || is_grblhal => said(self.offset_lines()),
            "X" => self.unlock(),
            "C" if state == "Check" => Ok(vec![Task::Say(self.message_line("Disabled")), Task::Reset]),
            "C" if state == "Idle" => {
                self.mode = Mode::Check;
                said([self.message_line("Enabled")])
            }
            _ if command.starts_with("J=") && matches!(state, "Idle" | "Jog" | "Tool") => self.jog(&command[2..]),
            "H" if matches!(state, "Idle" | "Alarm") => self.begin_homing(outputs),
            _ if acts || !is_at_rest => Err(NOT_IDLE),
            "I" => said(self.build_lines()),
            "N" if self.firmware != Firmware::FluidNc => said(["$N0=", "$N1="]),
            _ => self.run_setting(command),
        }
    }

    fn build_lines(&self) -> impl Iterator<Item = String> {
        let origin = if self.settings.homing_sets_origin { "Z" } else { "" };
        let options = format!("{origin}{}", if self.settings.must_home { "" } else { "L" });
        self.firmware.figures().build.iter().map(move |line| line.replace("{homing}", &options))
    }

    fn run_setting(&mut self, command: &str) -> Done {
        let (number, value) = command.split_once('=').map_or((command, None), |(number, value)| (number, Some(value)));
        let number = number.parse().map_err(|_| UNKNOWN_COMMAND)?;
        let Some(value) = value else {
            let line = self.settings.line(number).filter(|_| self.firmware != Firmware::Grbl);
            return said([line.ok_or(UNKNOWN_COMMAND)?]);
        };
        if self.firmware == Firmware::FluidNc && ![REPORT_FIELDS, REPORTS_INCHES].contains(&number) {
            return Err(self.settings.line(number).map_or(UNKNOWN_COMMAND, |_| READ_ONLY));
        }
        self.settings.write(number, value.parse().ok().filter(|it: &f64| it.is_finite()).ok_or(BAD_NUMBER)?)?;
        self.apply_settings();
        if number == REPORTS_INCHES && self.firmware != Firmware::FluidNc {
            self.countdown.offset = 0;
        }
        Ok(vec![Task::Store])
    }

    pub(super) fn apply_settings(&mut self) {
        self.gantry.tune(self.settings.least(TOP_FEED), self.settings.least(ACCELERATION));
        self.parser.laser_mode = self.settings.is_on(LASER_MODE);
        self.parser.stores_shift = self.firmware == Firmware::GrblHal && !self.settings.is_on(FORGETS_SHIFT);
    }

    fn unlock(&mut self) -> Done {
        match self.firmware {
            _ if self.mode != Mode::Alarm => return Ok(Vec::new()),
            _ if self.door.is_open => return Err(DOOR_IS_OPEN),
            Firmware::GrblHal if self.must_home() => return Err(MUST_HOME),
            Firmware::FluidNc => self.is_homed = true,
            _ => {}
        }
        self.mode = Mode::Normal;
        said([self.message_line("Caution: Unlocked")])
    }

    /// The point on the table where homing ends, a little off the switches.
    pub(super) fn home(&self) -> Point3 {
        if !self.settings.has_limits() {
            return self.plain_home;
        }
        let pull_off = if self.settings.homing_sets_origin { 0.0 } else { self.settings.get(PULL_OFF) };
        let end = |axis| match self.settings.span(axis) {
            [min, _] if self.settings.homes_low(axis) => min + pull_off,
            [_, max] => max - pull_off,
        };
        self.homed_zero() + point([0, 1, 2].map(end))
    }

    fn begin_homing(&mut self, outputs: &mut Outputs) -> Done {
        if !self.settings.has_bit(HOMING, 0) {
            return Err(HOMING_IS_OFF);
        } else if self.door.is_open {
            return Err(DOOR_IS_OPEN);
        }
        (self.mode, self.is_homed) = (Mode::Homing, false);
        if self.firmware == Firmware::GrblHal {
            // Its last report until homing ends.
            self.report(false, outputs);
        }
        let go = |to: Point3| Task::Move { to: to - self.zero, feed: None, output: Output::default() };
        let home = self.home();
        Ok(vec![go(self.gantry.position().xy().with_z(home.z)), go(home), Task::Finish, Task::Homed])
    }

    /// A laser that M3 or M4 has switched on burns during a jog, whatever the motion mode.
    fn jog(&mut self, line: &str) -> Done {
        let (wanted, feed) = self.parser.jog(line)?;
        let to = match self.firmware {
            Firmware::FluidNc => self.clamped(wanted),
            Firmware::GrblHal if self.settings.is_on(SHORTENS_JOGS) => self.shortened(wanted),
            _ if self.passes_limit(wanted) => return Err(JOG_TOO_FAR),
            _ => wanted,
        };
        // Straight after a probe, Grbl runs a jog as a program's move, which cannot be cancelled.
        let is_plain = self.has_just_probed && self.firmware == Firmware::Grbl;
        (self.mode, self.parser.position) = (if is_plain { Mode::Normal } else { Mode::Jog }, to);
        self.grblhal.forget_next_tool();
        let output = Output { turn: self.parser.spindle, speed: self.parser.speed };
        Ok(vec![Task::Move { to, feed: Some(feed), output }])
    }

    /// FluidNC holds each axis back by itself, so the jog changes its direction.
    fn clamped(&self, to: Point3) -> Point3 {
        point(std::array::from_fn(|axis| {
            let ([min, max], at, to) = (self.settings.limits(axis), axes(self.parser.position)[axis], axes(to)[axis]);
            if self.settings.guarded[axis] { to.max(min.min(at)).min(max.max(at)) } else { to }
        }))
    }

    /// grblHAL keeps the direction.
    fn shortened(&self, to: Point3) -> Point3 {
        let from = self.parser.position;
        let share = |axis: usize| {
            let ([min, max], at, to) = (self.settings.limits(axis), axes(from)[axis], axes(to)[axis]);
            if to == at || !self.is_homed { 1.0 } else { (to.max(min).min(max) - at) / (to - at) }
        };
        from + (to - from) * (0..3).map(share).fold(1.0, f64::min).max(0.0)
    }
}
