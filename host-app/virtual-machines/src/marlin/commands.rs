//! What Marlin makes of each command.

use super::frame::{STEPS_PER_MILLIMETRE, with_each};
use super::heaters::{BED, NOZZLE};
use super::{Marlin, Task};
use crate::gantry::Block;
use crate::gcode::{Plane, Words, axes, centre_by_radius};
use kerfline_model::{Point, Point3, Process};
use std::collections::BTreeMap;

/// Where the laser takes its power from.
#[derive(Clone, Copy, PartialEq)]
pub enum LaserMode {
    /// `M3` and `M5`.
    Plain,
    /// Each move; the last one's stays on.
    Continuous,
    /// Each move; it is dark at rest.
    Dynamic,
}

pub struct Modes {
    unit: f64,
    incremental: bool,
    incremental_filament: bool,
    filament: f64,
    /// By the axis's letter.
    angles: BTreeMap<u8, f64>,
    feed: f64,
    pub laser: LaserMode,
    pub is_powered: bool,
    /// The seconds for which idle motors stay on, or 0 for ever.
    pub motor_timeout: f64,
    pub reports_temperatures: bool,
}

impl Default for Modes {
    fn default() -> Self {
        Self {
            unit: 1.0,
            incremental: false,
            incremental_filament: false,
            filament: 0.0,
            angles: BTreeMap::new(),
            feed: 1500.0,
            laser: LaserMode::Plain,
            is_powered: false,
            motor_timeout: 120.0,
            reports_temperatures: false,
        }
    }
}

fn said(line: impl Into<String>) -> Vec<Task> {
    vec![Task::Say(line.into())]
}

impl Marlin {
    pub(super) fn interpret(&mut self, command: &str) -> Vec<Task> {
        let mut tasks = match command.split_once(' ').unwrap_or((command, "")) {
            ("M105", _) if self.build.prints() => return said(format!("ok{}", self.heaters.report())),
            ("M105", _) => return said("ok T:0"),
            ("M115", _) => said(self.build.report()),
            ("M117", _) => Vec::new(),
            ("M118", text) => said(text),
            _ => {
                let words = Words::read(&command.replace(' ', ""), true).ok();
                let tasks = words.and_then(|words| self.tasks_for(&words));
                tasks.unwrap_or_else(|| said(format!("echo:Unknown command: \"{command}\"")))
            }
        };
        tasks.extend(said("ok"));
        tasks
    }

    fn tasks_for(&mut self, words: &Words) -> Option<Vec<Task>> {
        match *words.0.first()? {
            (b'G', number) => self.g_code(number as u32, words),
            (b'M', number) if self.build.prints() => {
                self.printer_code(number as u32, words).or_else(|| self.m_code(number as u32, words))
            }
            (b'M', number) => self.cutter_code(number as u32, words).or_else(|| self.m_code(number as u32, words)),
            (b'T', 0.0) => Some(Vec::new()),
            (b'T', number) => Some(said(format!("echo:T{number} Invalid extruder"))),
            _ => None,
        }
    }

    fn g_code(&mut self, number: u32, words: &Words) -> Option<Vec<Task>> {
        let (at, modes) = (self.gantry.target(), &mut self.modes);
        match number {
            0..=3 => return Some(self.moves(number, words)),
            4 => {
                let seconds = words.get(b'S').or(words.get(b'P').map(|milliseconds| milliseconds / 1000.0));
                return Some(vec![Task::Finish, Task::Dwell(seconds.unwrap_or(0.0))]);
            }
            20 | 21 => modes.unit = if number == 20 { 25.4 } else { 1.0 },
            28 => return Some(self.homing(words)),
            38 if self.build.cnc => return Some(self.probing(words)),
            54..=59 if self.build.cnc => {
                self.frame.selected = number as usize - 53;
                return Some(vec![Task::Say(format!("Select workspace {}", number - 54)), Task::SayPosition]);
            }
            // They also undo `M82` and `M83`.
            90 | 91 => (modes.incremental, modes.incremental_filament) = (number == 91, number == 91),
            92 => {
                modes.filament = words.get(b'E').map_or(modes.filament, |value| value * modes.unit);
                let origin = words.with_axes(self.frame.origin(), |axis, value| axes(at)[axis] - value * modes.unit);
                self.frame.move_origin(origin);
                return Some(vec![Task::SayPosition]);
            }
            _ => return None,
        }
        Some(Vec::new())
    }

    fn m_code(&mut self, number: u32, words: &Words) -> Option<Vec<Task>> {
        let value = words.get(b'S');
        match number {
            18 | 84 if value.is_some() => (self.modes.motor_timeout, self.last_motion) = (value?, self.now),
            18 | 84 | 400 => return Some(vec![Task::Finish]),
            110 => self.last_number = words.get(b'N').map_or(self.last_number, |number| number as u32),
            114 => return Some(vec![Task::SayPosition]),

            119 => {
                let state = if self.gantry.position().z <= 0.0 { "TRIGGERED" } else { "open" };
                let input = if self.build.prints() { "z_min" } else { "z_probe" };
                return Some(said(format!("Reporting endstop status\n{input}: {state}")));
            }
            211 => match (self.build.limits?, value) {
                (_, Some(on)) => self.frame.is_unlimited = on == 0.0,
                (limits, None) => return Some(said(self.frame.limits_report(limits))),
            },
            220 => self.gantry.set_overrides([value.unwrap_or(100.0) / 100.0, 1.0]),
            410 if !self.build.emergency_parser => return Some(vec![Task::Halt]),
            503 => return Some(said(self.settings_report())),
            // Motors, the fan, limits of motion, and the end of a wait or a lock.
            17 | 106..=108 | 201 | 203..=205 | 410 | 999 => {}
            _ => return None,
        }
        Some(Vec::new())
    }

    fn cutter_code(&mut self, number: u32, words: &Words) -> Option<Vec<Task>> {
        let (modes, is_inline) = (&mut self.modes, words.has_any(b"I") && self.build.process != Process::Mill);
        Some(match number {
            3 | 4 => {
                if is_inline {
                    modes.laser = if number == 3 { LaserMode::Continuous } else { LaserMode::Dynamic };
                }
                let is_plain = modes.laser == LaserMode::Plain;
                modes.is_powered = words.get(b'S').map_or(is_plain, |power| power > 0.0);
                [Task::Finish].into_iter().chain(is_plain.then_some(Task::Tool(modes.is_powered))).collect()
            }
            5 => {
                (modes.laser, modes.is_powered) = (if is_inline { LaserMode::Plain } else { modes.laser }, false);
                vec![Task::Finish, Task::Tool(false)]
            }
            7..=9 if self.build.coolant => vec![Task::Finish],
            _ => return None,
        })
    }

    fn printer_code(&mut self, number: u32, words: &Words) -> Option<Vec<Task>> {
        match number {
            82 | 83 => self.modes.incremental_filament = number == 83,
            104 | 109 | 140 | 190 => {
                let heater = if number < 140 { NOZZLE } else { BED };
                let Some(target) = words.get(b'S').or(words.get(b'R')) else { return Some(Vec::new()) };
                self.heaters.set(heater, target);
                if matches!(number, 109 | 190) {
                    self.heaters.begin_wait(heater, !words.has_any(b"S"));
                    return Some(vec![Task::Heat]);
                }
            }
            155 if self.build.reports_temperatures => self.modes.reports_temperatures = words.get(b'S') > Some(0.0),
            _ => return None,
        }
        Some(Vec::new())
    }

    pub(super) fn position_report(&self) -> String {
        let angle =
            |letter: &u8| format!(" {}:{:.2}", char::from(*letter), self.modes.angles.get(letter).unwrap_or(&0.0));
        let angles: String = self.build.rotary_axes.iter().map(angle).collect();
        self.frame.position_report(self.gantry.target(), &angles, self.modes.filament)
    }

    fn settings_report(&self) -> String {
        let unit = self.modes.unit;
        let ([x, y, z], [speed, rate]) = (STEPS_PER_MILLIMETRE.map(|it| it / unit), self.fastest.map(|it| it / unit));
        let lines = [
            format!("G{} ;", if unit == 1.0 { 21 } else { 20 }),
            format!("M92 X{x:.2} Y{y:.2} Z{z:.2}"),
            format!("M203 X{speed:.2} Y{speed:.2} Z{speed:.2}"),
            format!("M201 X{rate:.2} Y{rate:.2} Z{rate:.2}"),
            format!("M204 P{rate:.2} R{rate:.2} T{rate:.2}"),
        ];
        lines.map(|line| format!("echo:  {line}")).join("\n")
    }

    /// X and Y go first.
    fn homing(&mut self, words: &Words) -> Vec<Task> {
        let named = [b"X", b"Y", b"Z"].map(|axis| words.has_any(axis) || !words.has_any(b"XYZ"));
        let from = self.gantry.target();
        let home = with_each(from, |axis, value| if named[axis] { 0.0 } else { value });
        let beam = self.build.prints().then_some(false);
        let way = [home.xy().with_z(from.z), home].map(|to| Task::Move(Block { to, feed: None, beam }));
        self.frame.home(named);
        self.modes.angles.retain(|_, _| words.has_any(b"XYZ"));
        [Task::Finish].into_iter().chain(way).chain([Task::Finish, Task::SayPosition]).collect()
    }

    /// The probe closes at the table's height.
    fn probing(&mut self, words: &Words) -> Vec<Task> {
        let (from, to) = (self.gantry.target(), self.destination(words));
        let share = if from.z <= 0.0 { Some(0.0) } else { (to.z <= 0.0).then(|| from.z / (from.z - to.z)) };
        let end = share.map_or(to, |share| (from + (to - from) * share).xy().with_z(from.z.min(0.0)));
        let block = Block { to: end, feed: Some(self.modes.feed), beam: None };
        let miss = share.is_none().then(|| Task::Say("Error:Failed to reach target".into()));
        [Task::Finish, Task::Move(block), Task::Finish].into_iter().chain(miss).collect()
    }

    /// It also takes the line's feed.
    fn destination(&mut self, words: &Words) -> Point3 {
        let (modes, from) = (&mut self.modes, self.gantry.target());
        let base = axes(if modes.incremental { from } else { self.frame.origin() });
        modes.feed = words.get(b'F').map_or(modes.feed, |feed| feed * modes.unit);
        words.with_axes(from, |axis, value| base[axis] + value * modes.unit)
    }

    fn moves(&mut self, motion: u32, words: &Words) -> Vec<Task> {
        let (from, to, unit) = (self.gantry.target(), self.destination(words), self.modes.unit);
        let [i, j] = b"IJ".map(|letter| words.get(letter).unwrap_or(0.0) * unit);
        let centre = match words.get(b'R').map(|radius| radius * unit) {
            Some(radius) => centre_by_radius(from.xy(), to.xy(), radius, motion == 2).unwrap_or((from + to).xy() / 2.0),
            None => from.xy() + Point::new(i, j),
        };
        for (letter, given) in self.build.rotary_axes.iter().filter_map(|&letter| Some((letter, words.get(letter)?))) {
            let angle = self.modes.angles.entry(letter).or_default();
            *angle = if self.modes.incremental { *angle + given } else { given };
        }
        let mut tasks = Vec::new();
        let beam = match self.build.process {
            Process::Filament => Some(self.extrude(words, &mut tasks)),
            _ => self.beam(motion, words, &mut tasks),
        };
        let corners = if motion < 2 { vec![to] } else { Plane::XY.chords(from, to, centre, motion == 2) };
        let corners = corners.into_iter().map(|to| self.frame.clamped(to, self.build.limits));
        tasks.extend(corners.map(|to| Task::Move(Block { to, feed: Some(self.modes.feed), beam })));
        tasks
    }

    /// Whether the move lays filament, which counts as the tool being on.
    fn extrude(&mut self, words: &Words, tasks: &mut Vec<Task>) -> bool {
        let (modes, Some(given)) = (&mut self.modes, words.get(b'E')) else { return false };
        let fed = given * modes.unit - if modes.incremental_filament { 0.0 } else { modes.filament };
        modes.filament += fed;
        if fed != 0.0 && !self.heaters.can_extrude() {
            tasks.extend(said("echo: cold extrusion prevented"));
            return false;
        }
        fed > 0.0
    }

    fn beam(&mut self, motion: u32, words: &Words, tasks: &mut Vec<Task>) -> Option<bool> {
        let modes = &mut self.modes;
        match modes.laser {
            LaserMode::Plain if self.build.process != Process::Laser => return None,
            // The next move to begin lights it again.
            LaserMode::Plain => tasks.extend((motion == 0).then_some(Task::Tool(false))),
            _ => modes.is_powered = motion > 0 && words.get(b'S').map_or(modes.is_powered, |power| power > 0.0),
        }
        Some(modes.is_powered)
    }
}
