//! What the controller tells of itself: its status, its modes and its offsets.

use super::settings::{FULL_POWER, HOMING, LASER_MODE, REPORT_FIELDS, REPORT_INTERVAL, REPORTS_INCHES};
use super::tool::Turn;
use super::{Firmware, Grbl, Mode, say};
use crate::Outputs;
use crate::gantry::Hold;
use crate::gcode::axes;
use kerfline_model::Point3;

/// The offset and the overrides are each in one report out of so many: when idle, and when busy.
const OFFSET_EVERY: [u32; 2] = [10, 30];
const OVERRIDES_EVERY: [u32; 2] = [10, 20];
const WORK_OFFSETS: [&str; 9] = ["G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3"];

/// The reports until the next that tells each.
pub struct Countdown {
    pub offset: u32,
    pub overrides: u32,
    /// grblHAL tells at once of a change in the spindle or the coolant, even to nothing.
    pub accessories_changed: bool,
    /// It does the same for whether it is homed, and for an offset that it is given.
    pub homing_changed: bool,
    pub offset_changed: bool,
}

impl Countdown {
    /// As an earlier sender leaves it.
    pub const UNDER_WAY: Self =
        Self { offset: 7, overrides: 7, accessories_changed: false, homing_changed: false, offset_changed: false };
    pub const FRESH: Self =
        Self { offset: 0, overrides: 0, accessories_changed: true, homing_changed: true, offset_changed: false };
}

impl Grbl {
    pub(super) fn message(&self, text: &str, outputs: &mut Outputs) {
        say(&self.message_line(text), outputs);
    }

    pub(super) fn message_line(&self, text: &str) -> String {
        format!("[MSG:{}{text}]", if self.firmware == Firmware::FluidNc { "INFO: " } else { "" })
    }

    pub(super) fn note_accessories(&mut self) {
        match self.firmware {
            Firmware::GrblHal => self.countdown.accessories_changed = true,
            _ => self.note_overrides(),
        }
    }

    pub(super) fn note_overrides(&mut self) {
        (self.countdown.overrides, self.fluidnc.has_news) = (0, true);
    }

    /// FluidNC hastens the offset only for a client that has asked for reports of changes.
    pub(super) fn note_offset(&mut self) {
        if self.firmware != Firmware::FluidNc || self.fluidnc.reports_changes() {
            (self.countdown.offset, self.countdown.offset_changed, self.fluidnc.has_news) = (0, true, true);
        }
    }

    pub(super) fn state(&self) -> &'static str {
        match (self.mode, self.gantry.hold()) {
            (Mode::Critical, _) if self.fluidnc.looks_held => "Hold:1",
            (Mode::Alarm | Mode::Critical, _) => "Alarm",
            (Mode::Jog, _) => "Jog",
            (Mode::Homing, _) => "Home",
            (Mode::Check, _) => "Check",
            (_, Hold::Braking { .. }) if self.door.holds => "Door:2",
            (_, Hold::Braking { .. }) => "Hold:1",
            (_, Hold::Held) => match (self.door.holds, self.door.restored_at, self.firmware) {
                (false, ..) => "Hold:0",
                (true, Some(_), Firmware::GrblHal) => "Door:4",
                (true, Some(_), _) => "Door:3",
                (true, None, _) => ["Door:0", "Door:1"][usize::from(self.door.is_open)],
            },
            _ if self.parser.changes_tool => "Tool",
            _ if self.gantry.is_empty() => "Idle",
            _ => "Run",
        }
    }

    /// `in_full` is grblHAL's report of everything.
    pub(super) fn report(&mut self, in_full: bool, outputs: &mut Outputs) {
        let (state, offset, is_grblhal) = (self.state(), self.parser.offset(), self.firmware == Firmware::GrblHal);
        let mut fields = vec![match state {
            "Alarm" if in_full => format!("Alarm:{}", self.grblhal.alarm),
            _ => state.into(),
        }];
        fields.push(match self.settings.has_bit(REPORT_FIELDS, 0) {
            true => format!("MPos:{}", self.listed(self.machine_position())),
            false => format!("WPos:{}", self.listed(self.machine_position() - offset)),
        });
        if self.settings.has_bit(REPORT_FIELDS, 1) {
            let blocks = self.firmware.figures().planner_blocks.saturating_sub(self.gantry.queued());
            fields.push(format!("Bf:{blocks},{}", self.input.capacity.saturating_sub(self.input.buffer.len())));
        }
        // grblHAL goes on showing the feed in a hold.
        let speed = if is_grblhal { self.gantry.full_speed() } else { self.gantry.speed() };
        fields.push(format!("FS:{},{:.0}", self.rate(speed * 60.0), self.shown_speed()));
        fields.extend(Some(self.pins()).filter(|pins| !pins.is_empty()).map(|pins| format!("Pn:{pins}")));

        let is_busy = usize::from(!matches!(state, "Idle" | "Alarm" | "Check" | "Tool"));
        let (shows_offset, shows_overrides) = self.count_down(is_busy, in_full);
        fields.extend(shows_offset.then(|| format!("WCO:{}", self.listed(offset))));
        fields.extend(in_full.then(|| format!("WCS:{}", WORK_OFFSETS[self.parser.modes.work_offset])));
        fields.extend(shows_overrides.then(|| format!("Ov:{}", self.overrides.map(|it| it.to_string()).join(","))));
        let (accessories, changed) = (self.accessories(), std::mem::take(&mut self.countdown.accessories_changed));
        if shows_overrides && !accessories.is_empty() || is_grblhal && (changed || in_full || self.parser.changes_tool)
        {
            fields.push(format!("A:{accessories}"));
        }
        if is_grblhal && self.settings.is_on(HOMING) && (std::mem::take(&mut self.countdown.homing_changed) || in_full)
        {
            fields.push(format!("H:{}", u8::from(self.is_homed)));
        }
        fields.extend(in_full.then(|| format!("T:{}|FW:grblHAL", self.tool.number)));
        say(&format!("<{}>", fields.join("|")), outputs);
    }

    /// Whether this report has the offset, and the overrides. If both are due, one waits for the next report.
    fn count_down(&mut self, is_busy: usize, in_full: bool) -> (bool, bool) {
        let (countdown, is_grblhal) = (&mut self.countdown, self.firmware == Firmware::GrblHal);
        let (offset, overrides) = match (countdown.offset == 0, countdown.overrides == 0) {
            _ if in_full => (true, true),
            (true, true) => (!is_grblhal || countdown.offset_changed, is_grblhal),
            due => due,
        };
        for (left, is_shown, every) in
            [(&mut countdown.offset, offset, OFFSET_EVERY), (&mut countdown.overrides, overrides, OVERRIDES_EVERY)]
        {
            *left = if is_shown { every[is_busy] } else { *left }.saturating_sub(1);
            if is_grblhal {
                *left = (*left).min(every[is_busy] - 1);
            }
        }
        countdown.offset_changed = false;
        (offset, overrides)
    }

    fn shown_speed(&self) -> f64 {
        match self.firmware {
            _ if self.settings.is_on(LASER_MODE) && self.tool.output.burns() && !self.gantry.tool_on() => 0.0,
            // It shows the last speed that it was given, even with M5.
            Firmware::FluidNc if !self.tool.is_suspended => self.spindle_speed(),
            _ if self.shown_turn() == Turn::Off => 0.0,
            Firmware::Grbl => self.spindle_speed().min(self.settings.get(FULL_POWER)),
            _ => self.spindle_speed(),
        }
    }

    pub(super) fn pins(&self) -> String {
        let stop = if self.firmware == Firmware::Grbl { 'R' } else { 'E' };
        letters([
            ('P', self.workpiece.touches(self.gantry.position())),
            ('D', self.door.is_open),
            (stop, self.emergency_stop),
        ])
    }

    fn accessories(&self) -> String {
        let ([mist, flood], turn) = (self.tool.coolant(), self.shown_turn());
        let (clockwise, counter) = (turn == Turn::Clockwise, turn == Turn::Counter);
        letters([('S', clockwise), ('C', counter), ('F', flood), ('M', mist), ('T', self.parser.changes_tool)])
    }

    /// Begins the reports that come unasked. FluidNC's interval, in milliseconds, is not among its stored settings.
    pub(super) fn start_reporting(&mut self, fluidnc_interval: f64) {
        self.grblhal.report_interval = self.settings.get(REPORT_INTERVAL) / 1000.0;
        self.report_due = Some(self.now + self.grblhal.report_interval).filter(|time| *time > self.now);
        if self.firmware == Firmware::FluidNc {
            self.fluidnc.set_report_interval(fluidnc_interval);
        }
    }

    pub(super) fn report_unasked(&mut self, outputs: &mut Outputs) {
        if self.firmware == Firmware::FluidNc {
            self.report_changes(outputs);
        } else if self.report_due.is_some_and(|time| time <= self.now) {
            self.report_due = Some(self.now + self.grblhal.report_interval);
            self.take_realtime(b'?', outputs);
        }
    }

    /// The answer to `$G`.
    pub(super) fn modes_line(&self) -> String {
        let (parser, modes, is_grblhal) = (&self.parser, self.parser.modes, self.firmware == Firmware::GrblHal);
        let code = |tenths: u32| format!("G{}", f64::from(tenths) / 10.0);
        let mut words = vec![code(modes.motion), WORK_OFFSETS[modes.work_offset].into()];
        words.extend((is_grblhal && parser.shift != Point3::default()).then(|| code(920)));
        let (units, distance) = (if modes.inches { 200 } else { 210 }, if modes.incremental { 910 } else { 900 });
        words.extend([modes.plane, units, distance, if modes.inverse_time { 930 } else { 940 }].map(code));
        if is_grblhal {
            words.extend([400, if modes.has_length { 431 } else { 490 }, modes.retract, 500].map(code));
        }
        let [mist, flood] = parser.coolant;
        let switches =
            [(parser.spindle as u8, true), (6, parser.changes_tool), (7, mist), (8, flood), (9, !mist && !flood)];
        words.extend(switches.iter().filter(|(_, on)| *on).map(|(number, _)| format!("M{number}")));
        let tool = if is_grblhal { self.tool.number } else { parser.tool };
        let point = if is_grblhal { "." } else { "" };
        format!("[GC:{} T{tool} F{} S{:.0}{point}]", words.join(" "), self.rate(parser.feed), parser.speed)
    }

    /// The answer to `$#`.
    pub(super) fn offset_lines(&self) -> Vec<String> {
        let (parser, stored) = (&self.parser, &self.parser.stored);
        let work = WORK_OFFSETS.into_iter().zip(stored.work_offsets).take(self.firmware.figures().work_offsets);
        let points = work.chain([("G28", stored.parks[0]), ("G30", stored.parks[1]), ("G92", parser.shift)]);
        let mut lines: Vec<_> = points.map(|(name, at)| format!("[{name}:{}]", self.listed(at))).collect();
        let length = |length| format!("[TLO:{}]", self.listed(Point3::new(0.0, 0.0, length)));
        match self.firmware {
            Firmware::Grbl => lines.extend([format!("[TLO:{}]", self.length(parser.tool_length)), self.probe_line()]),
            Firmware::GrblHal => {
                let home =
                    format!("[HOME:{}:{}]", self.listed(self.home() - self.homed_zero()), 7 * u8::from(self.is_homed));
                lines.extend(self.settings.is_on(HOMING).then_some(home));
                lines.extend([length(parser.tool_length), self.probe_line()]);
            }
            Firmware::FluidNc => lines.push(length(stored.listed_length)),
        }
        lines
    }

    pub(super) fn probe_line(&self) -> String {
        format!("[PRB:{}:{}]", self.listed(self.probed.0), u8::from(self.probed.1))
    }

    fn listed(&self, point: Point3) -> String {
        axes(point).map(|length| self.length(length)).join(",")
    }

    fn length(&self, millimetres: f64) -> String {
        let (length, decimals) =
            if self.settings.is_on(REPORTS_INCHES) { (millimetres / 25.4, 4) } else { (millimetres, 3) };
        let text = format!("{length:.decimals$}");
        if text.parse() == Ok(0.0) { text.replace('-', "") } else { text }
    }

    fn rate(&self, feed: f64) -> String {
        match (self.settings.is_on(REPORTS_INCHES), self.firmware) {
            (true, Firmware::Grbl) => format!("{:.1}", feed / 25.4),
            (true, _) => format!("{:.0}", feed / 25.4),
            (false, _) => format!("{feed:.0}"),
        }
    }
}

fn letters<const N: usize>(flags: [(char, bool); N]) -> String {
    flags.into_iter().filter_map(|(letter, is_set)| is_set.then_some(letter)).collect()
}
