//! What only FluidNC does: its configuration, its reports of changes, and its way with soft limits and resets.

use super::alarms::Sequel;
use super::codes::*;
use super::parser::Parser;
use super::settings::*;
use super::system::{Done, said};
use super::tasks::Task;
use super::tool::Turn;
use super::{Grbl, say};
use crate::Outputs;
use crate::gcode::axes;
use kerfline_model::Point3;

const TELNET_BUFFER_BYTES: usize = 1200;
/// In milliseconds.
const WEB_SOCKET_INTERVAL: f64 = 200.0;
const LEAST_INTERVAL: f64 = 50.0;
const AXIS_ITEMS: [&str; 7] = [
    "steps_per_mm",
    "max_rate_mm_per_min",
    "acceleration_mm_per_sec2",
    "max_travel_mm",
    "soft_limits",
    "homing/positive_direction",
    "homing/mpos_mm",
];
/// The long names of the commands that Grbl has too.
const LONG_NAMES: [(&str, &str); 9] = [
    ("GRBLSETTINGS/LIST", "$"),
    ("GCODE/CHECK", "C"),
    ("GCODE/MODES", "G"),
    ("GCODE/OFFSETS", "#"),
    ("ALARM/DISABLE", "X"),
    ("HOME", "H"),
    ("BUILD/INFO", "I"),
    ("REPORT/INCHES", "13"),
    ("REPORT/STATUS", "10"),
];

#[derive(Default)]
pub struct FluidNc {
    /// In the critical state, moves are planned and never begun. A line that waits for them waits for a reset.
    pub stranded_moves: usize,
    /// A feed hold in the critical state shows as one that never completes.
    pub looks_held: bool,
    /// A reset has caught it within a line, so it gathers no other until it has restarted.
    pub abandons_line: bool,
    /// The line in hand would pass a soft limit. The alarm comes after its `ok`.
    passed_limit: bool,
    /// In seconds, or 0.
    report_interval: f64,
    /// An offset, an override or an output has changed since the last report that came unasked.
    pub has_news: bool,
    /// The state, pins and modes that it last told unasked.
    told: (&'static str, String, String),
    /// The bits of a UTF-8 character so far, and the bytes still to come.
    character: (u32, u32),
}

impl FluidNc {
    pub fn set_report_interval(&mut self, milliseconds: f64) {
        self.report_interval = if milliseconds > 0.0 { milliseconds.max(LEAST_INTERVAL) / 1000.0 } else { 0.0 };
        self.told = Default::default();
    }

    pub fn reports_changes(&self) -> bool {
        self.report_interval > 0.0
    }

    /// A realtime command may come as one byte or as its UTF-8, and the bytes of other characters are no commands.
    pub fn decode(&mut self, byte: u8) -> Option<u8> {
        let (bits, wanted) = std::mem::take(&mut self.character);
        match (byte, wanted) {
            (0x80..0xC0, 1) => return u8::try_from(bits << 6 | u32::from(byte & 0x3F)).ok(),
            (0x80..0xC0, 2..) => self.character = (bits << 6 | u32::from(byte & 0x3F), wanted - 1),
            (0xC0..0xF8, 0) => {
                self.character = (u32::from(byte & 0x7F >> byte.leading_ones()), byte.leading_ones() - 1)
            }
            (..0xC0, 0) => return Some(byte),
            _ => {}
        }
        None
    }
}

/// The axis, and the place among `AXIS_ITEMS`, of a path such as `axes/x/max_travel_mm`.
fn axis_item(path: &str) -> Option<(usize, usize)> {
    let (axis, item) = path.strip_prefix("axes/")?.split_once('/')?;
    Some((["x", "y", "z"].iter().position(|it| *it == axis)?, AXIS_ITEMS.iter().position(|it| *it == item)?))
}

impl Settings {
    /// An item of FluidNC's configuration, as it shows it.
    fn configured(&self, path: &str) -> Option<String> {
        let Some((axis, item)) = axis_item(path) else {
            return (path == "start/must_home").then(|| self.must_home.to_string());
        };
        Some(match item {
            0..4 => format!("{:.3}", self.get(STEPS + (10 * item + axis) as u32)),
            4 => self.guarded[axis].to_string(),
            5 => (!self.homes_low(axis)).to_string(),
            _ => format!("{:.3}", self.switches[axis]),
        })
    }

    pub fn configure(&mut self, path: &str, value: f64) -> Result<(), ErrorCode> {
        match axis_item(path) {
            Some((axis, item @ 0..4)) => self.write(STEPS + (10 * item + axis) as u32, value)?,
            Some((axis, 4)) => self.guarded[axis] = value != 0.0,
            Some((axis, 5)) => {
                let others = self.get(HOMES_LOW) as u32 & !(1 << axis);
                self.write(HOMES_LOW, f64::from(others | u32::from(value == 0.0) << axis))?;
            }
            Some((axis, _)) => self.switches[axis] = value,
            None if path == "start/must_home" => self.must_home = value != 0.0,
            None => return Err(UNKNOWN_COMMAND),
        }
        Ok(())
    }
}

impl Grbl {
    /// `command` is what follows the `$`, as it was sent.
    pub(super) fn run_fluidnc_command(&mut self, command: &str, outputs: &mut Outputs) -> Done {
        let (name, value) = command.split_once('=').unwrap_or((command, ""));
        let (upper, value) = (name.trim().to_ascii_uppercase(), value.trim());
        let short = LONG_NAMES.iter().find(|(long, _)| *long == upper).map_or(upper.as_str(), |(_, short)| short);
        match short {
            "RI" | "REPORT/INTERVAL" => self.run_report_interval(value),
            _ if short.contains('/') => self.run_configuration(name.trim().trim_start_matches('/'), value),
            _ if value.is_empty() => self.run_system_command(short, outputs),
            _ => self.run_system_command(&format!("{short}={value}"), outputs),
        }
    }

    fn run_report_interval(&mut self, value: &str) -> Done {
        if !value.is_empty() {
            self.fluidnc.set_report_interval(value.parse::<u32>().map_err(|_| BAD_NUMBER)?.into());
            (self.countdown.offset, self.countdown.overrides) = (0, 0);
        }
        let words = match (self.fluidnc.report_interval * 1000.0, value.is_empty()) {
            (0.0, true) => "reporting is off".into(),
            (0.0, false) => "reporting turned off".into(),
            (interval, true) => format!("report interval is {interval:.0} ms"),
            (interval, false) => format!("report interval set to {interval:.0} ms"),
        };
        said([self.message_line(&format!("uart_channel0 auto {words}"))])
    }

    fn run_configuration(&mut self, path: &str, value: &str) -> Done {
        let key = path.to_ascii_lowercase();
        let shown = self.settings.configured(&key).ok_or(UNKNOWN_COMMAND)?;
        let value = match value.to_ascii_lowercase().as_str() {
            "" => return said([format!("$/{path}={shown}")]),
            "true" | "yes" | "on" => 1.0,
            "false" | "no" | "off" => 0.0,
            number => number.parse().ok().filter(|it: &f64| it.is_finite()).ok_or(BAD_NUMBER)?,
        };
        self.settings.configure(&key, value)?;
        self.apply_settings();
        Ok(Vec::new())
    }

    /// A network's client gets no banner.
    pub(super) fn open_channel(&mut self, is_web_socket: bool) {
        self.input.flush();
        self.input.capacity = if is_web_socket { self.firmware.figures().buffer_bytes } else { TELNET_BUFFER_BYTES };
        self.fluidnc.set_report_interval(if is_web_socket { WEB_SOCKET_INTERVAL } else { 0.0 });
    }

    /// With an interval set, it reports whatever changes, and by the clock only while it moves.
    pub(super) fn report_changes(&mut self, outputs: &mut Outputs) {
        let (state, interval) = (self.state(), self.fluidnc.report_interval);
        let is_moving = matches!(state, "Run" | "Jog" | "Home");
        self.report_due.take_if(|_| !is_moving || interval == 0.0);
        if interval == 0.0 || matches!(self.stall, Some((_, Sequel::Greet))) {
            return;
        }
        let (pins, told) = (self.pins(), &self.fluidnc.told);
        // The end of the braking is no change of state.
        let state = state.split_once(':').map_or(state, |(state, _)| state);
        let is_news = state != told.0 || pins != told.1 || self.fluidnc.has_news;
        if is_news || is_moving && self.report_due.is_none_or(|time| time <= self.now) {
            (self.fluidnc.told.0, self.fluidnc.told.1, self.fluidnc.has_news) = (state, pins, false);
            self.report_due = is_moving.then_some(self.now + interval);
            self.report(false, outputs);
        }
        if let Some(modes) = (!is_moving).then(|| self.modes_line()).filter(|modes| *modes != self.fluidnc.told.2) {
            say(&modes, outputs);
            self.fluidnc.told.2 = modes;
        }
    }

    /// It lets the earlier moves run out, and leaves this one out.
    pub(super) fn note_soft_limit(&mut self, to: Point3, outputs: &mut Outputs) {
        let axis = self.settings.axis_beyond_limits(to).unwrap_or(0);
        self.message(&format!("Soft limit on {} target:{:.3}", ["X", "Y", "Z"][axis], axes(to)[axis]), outputs);
        if matches!(self.tasks.front(), Some(Task::Probe(_))) {
            return self.trip(Alarm::SoftLimit, outputs);
        }
        self.fluidnc.passed_limit = true;
        self.do_next([Task::Finish]);
    }

    /// An error's words come after its number.
    pub(super) fn follow_answer(&mut self, answer: Result<(), ErrorCode>, outputs: &mut Outputs) {
        if let Err(code) = answer {
            let words = match code {
                UNKNOWN_COMMAND => "Invalid $ statement",
                NOT_IDLE => "Command requires idle state",
                LOCKED => "GCode cannot be executed in lock or alarm state",
                READ_ONLY => "Read-only setting",
                20 => "Unsupported GCode command",
                22 => "Gcode undefined feed rate",
                _ => "Refused",
            };
            say(&format!("[MSG:ERR: {words}]"), outputs);
        }
        if std::mem::take(&mut self.fluidnc.passed_limit) {
            self.trip(Alarm::SoftLimit, outputs);
        }
    }

    /// A line that a reset catches while it waits to switch something or to dwell still sets its modes afterwards.
    pub(super) fn abandon_line(&mut self, before: &Parser) {
        let waits_early = |task: &Task| matches!(task, Task::Tool(_) | Task::Coolant(_) | Task::Dwell(_));
        if self.now < self.busy_until || self.tasks.iter().any(waits_early) {
            self.parser.modes = before.modes;
        }
        if self.tasks.iter().any(|task| matches!(task, Task::Tool(output) if output.turn != Turn::Off)) {
            self.parser.spindle = before.spindle;
        }
        let own = &mut self.fluidnc;
        own.abandons_line = !self.tasks.is_empty();
        (own.stranded_moves, own.looks_held, own.passed_limit) = (0, false, false);
    }
}
