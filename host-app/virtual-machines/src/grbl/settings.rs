//! The controller's settings, which start out to suit the workshop's machine.

use super::Firmware;
use super::codes::*;
use crate::gcode::{ARC_TOLERANCE, axes, point};
use crate::{Incident, Workshop, options, workpiece};
use kerfline_model::{Attribute, Point3, Process, Value, suggest_name};
use std::collections::BTreeMap;

pub const REPORT_FIELDS: u32 = 10;
pub const REPORTS_INCHES: u32 = 13;
pub const SOFT_LIMITS: u32 = 20;
const HARD_LIMITS: u32 = 21;
pub const HOMING: u32 = 22;
/// A bit for each axis whose switch is at its low end.
pub const HOMES_LOW: u32 = 23;
pub const PULL_OFF: u32 = 27;
pub const FULL_POWER: u32 = 30;
pub const LASER_MODE: u32 = 32;
pub const SHORTENS_JOGS: u32 = 40;
/// These four are X's, and Y's and Z's follow.
pub const STEPS: u32 = 100;
pub const TOP_FEED: u32 = 110;
pub const ACCELERATION: u32 = 120;
pub const TRAVEL: u32 = 130;
pub const TOOL_CHANGE_MODE: u32 = 341;
pub const FORGETS_SHIFT: u32 = 384;
/// In milliseconds.
pub const REPORT_INTERVAL: u32 = 481;
/// The bits of grblHAL's `$22` that Grbl chooses when it is built.
const MUST_HOME_BIT: u32 = 2;
const SETS_ORIGIN_BIT: u32 = 3;

/// The travel of an axis that the profile does not limit.
const LONG_TRAVEL: [f64; 3] = [4000.0, 4000.0, 400.0];
/// Such an axis reaches this far below the table's X 0 or Y 0.
const MARGIN: f64 = 10.0;
/// A router's S is its speed, so its scale is that of a fast spindle.
const TOP_SPINDLE_SPEED: f64 = 60_000.0;
/// Rounding may put a target this far beyond a soft limit.
const LIMIT_SLACK: f64 = 1e-6;
const FLAGS: [&str; 2] = ["must_home", "homing_sets_origin"];

pub struct Settings {
    firmware: Firmware,
    numbered: BTreeMap<u32, f64>,
    /// The axes that soft limits guard.
    pub guarded: [bool; 3],
    /// FluidNC's machine position of each switch.
    pub switches: [f64; 3],
    /// It is locked until it has been homed.
    pub must_home: bool,
    /// The switches are at 0, so an axis that homes to its low end counts upwards.
    pub homing_sets_origin: bool,
}

impl Settings {
    pub fn new(firmware: Firmware, workshop: &Workshop) -> Self {
        let machine = &workshop.machine;
        let full_power = match machine.process {
            Process::Mill => TOP_SPINDLE_SPEED,
            _ => workshop.number("full_power").unwrap_or(1000.0),
        };
        let mut numbered = BTreeMap::from([
            (REPORT_FIELDS, if firmware == Firmware::GrblHal { 511.0 } else { 1.0 }),
            (REPORTS_INCHES, 0.0),
            (SOFT_LIMITS, 0.0),
            (HARD_LIMITS, 0.0),
            (HOMING, 1.0),
            (HOMES_LOW, 3.0),
            (FULL_POWER, full_power),
            (LASER_MODE, f64::from(machine.process == Process::Laser)),
        ]);
        for (axis, number) in (0..3).zip(0..) {
            let travel = profile_span(workshop, axis).map_or(LONG_TRAVEL[axis], |[min, max]| max - min);
            let own = [
                (STEPS, 250.0),
                (TOP_FEED, machine.rapid_feed),
                (ACCELERATION, machine.acceleration),
                (TRAVEL, travel),
            ];
            numbered.extend(own.map(|(first, value)| (first + number, value)));
        }
        if firmware != Firmware::FluidNc {
            numbered.extend([(11, machine.junction_deviation), (12, ARC_TOLERANCE), (PULL_OFF, 1.0), (31, 0.0)]);
        }
        if firmware == Firmware::GrblHal {
            numbered.extend([SHORTENS_JOGS, TOOL_CHANGE_MODE, FORGETS_SHIFT, REPORT_INTERVAL].map(|it| (it, 0.0)));
        }
        let mut settings = Self {
            firmware,
            numbered,
            guarded: [false; 3],
            switches: [0.0; 3],
            must_home: false,
            homing_sets_origin: false,
        };
        workshop.options.iter().for_each(|option| _ = settings.adopt(option));
        settings
    }

    /// Takes a workshop's option, even for a setting that no command can write.
    fn adopt(&mut self, option: &Attribute) -> Result<(), ErrorCode> {
        let value = options::number(&option.value).ok_or(BAD_NUMBER);
        let homing_bit = |bit: u32, on: bool| f64::from(self.get(HOMING) as u32 & !(1 << bit) | u32::from(on) << bit);
        match (option.name.as_str(), self.firmware) {
            ("must_home", Firmware::GrblHal) => self.write(HOMING, homing_bit(MUST_HOME_BIT, value? != 0.0)),
            ("homing_sets_origin", Firmware::GrblHal) => self.write(HOMING, homing_bit(SETS_ORIGIN_BIT, value? != 0.0)),
            ("must_home", _) => value.map(|value| self.must_home = value != 0.0),
            ("homing_sets_origin", Firmware::Grbl) => value.map(|value| self.homing_sets_origin = value != 0.0),
            ("$Report/Interval", Firmware::FluidNc) => value.map(drop),
            (name, Firmware::FluidNc) if name.starts_with("$/") => self.configure(&name[2..], value?),
            (name, _) => {
                self.write(name.strip_prefix('$').and_then(|it| it.parse().ok()).ok_or(UNKNOWN_COMMAND)?, value?)
            }
        }
    }

    /// 0 for a setting that this firmware lacks.
    pub fn get(&self, number: u32) -> f64 {
        self.numbered.get(&number).copied().unwrap_or(0.0)
    }

    pub fn is_on(&self, number: u32) -> bool {
        self.get(number) != 0.0
    }

    pub fn has_bit(&self, number: u32, bit: u32) -> bool {
        self.get(number) as u32 >> bit & 1 == 1
    }

    /// The lesser of X's and Y's.
    pub fn least(&self, first: u32) -> f64 {
        self.get(first).min(self.get(first + 1))
    }

    pub fn write(&mut self, number: u32, value: f64) -> Result<(), ErrorCode> {
        let value = match number {
            _ if !self.numbered.contains_key(&number) => return Err(UNKNOWN_COMMAND),
            _ if value < 0.0 => return Err(NEGATIVE),
            SOFT_LIMITS | SHORTENS_JOGS if value != 0.0 && !self.has_bit(HOMING, 0) => return Err(LIMITS_NEED_HOMING),
            TOOL_CHANGE_MODE if value > 4.0 => return Err(OUT_OF_RANGE),
            REPORT_INTERVAL if value != 0.0 && !(100.0..=1000.0).contains(&value) => return Err(OUT_OF_RANGE),
            HOMING if self.firmware == Firmware::GrblHal => value.trunc(),
            REPORTS_INCHES | SOFT_LIMITS | HARD_LIMITS | HOMING | SHORTENS_JOGS | FORGETS_SHIFT => {
                f64::from(value >= 1.0)
            }
            LASER_MODE => f64::from(value >= 1.0),
            _ => value,
        };
        self.numbered.insert(number, value);
        match number {
            SOFT_LIMITS => self.guarded = [value != 0.0; 3],
            HOMING if !self.has_bit(HOMING, 0) => {
                [SOFT_LIMITS, SHORTENS_JOGS].into_iter().for_each(|needs_homing| _ = self.write(needs_homing, 0.0));
                self.must_home = false;
            }
            HOMING if self.firmware == Firmware::GrblHal => {
                self.must_home = self.has_bit(HOMING, MUST_HOME_BIT);
                self.homing_sets_origin = self.has_bit(HOMING, SETS_ORIGIN_BIT);
            }
            _ => {}
        }
        Ok(())
    }

    /// As `$$` lists it.
    pub fn line(&self, number: u32) -> Option<String> {
        let value = if number == SOFT_LIMITS { f64::from(self.guarded[0]) } else { *self.numbered.get(&number)? };
        let decimals = match number {
            FULL_POWER | 31 if self.firmware == Firmware::GrblHal => 3,
            11 | 12 | PULL_OFF | STEPS..TOOL_CHANGE_MODE => 3,
            _ => 0,
        };
        Some(format!("${number}={value:.decimals$}"))
    }

    pub fn lines(&self) -> Vec<String> {
        self.numbered.keys().filter_map(|number| self.line(*number)).collect()
    }

    pub fn homes_low(&self, axis: usize) -> bool {
        self.has_bit(HOMES_LOW, axis as u32)
    }

    /// An axis' ends in machine coordinates.
    pub fn span(&self, axis: usize) -> [f64; 2] {
        let (travel, switch) = (self.get(TRAVEL + axis as u32), self.switches[axis]);
        let counts_up = self.homes_low(axis) && (self.homing_sets_origin || self.firmware == Firmware::FluidNc);
        if counts_up { [switch, switch + travel] } else { [switch - travel, switch] }
    }

    /// The same for its soft limits. With hard limits on, grblHAL keeps the pull-off clear.
    pub fn limits(&self, axis: usize) -> [f64; 2] {
        let [min, max] = self.span(axis);
        let clear =
            if self.firmware == Firmware::GrblHal && self.is_on(HARD_LIMITS) { self.get(PULL_OFF) } else { 0.0 };
        match (self.homing_sets_origin, self.homes_low(axis)) {
            (true, true) => [min, max - clear],
            (true, false) => [min + clear, max],
            (false, _) => [min + clear, max - clear],
        }
    }

    /// The first guarded axis on which this machine position is out of reach.
    pub fn axis_beyond_limits(&self, to: Point3) -> Option<usize> {
        (0..3).find(|&axis| {
            let [min, max] = self.limits(axis);
            self.guarded[axis] && !(min - LIMIT_SLACK..=max + LIMIT_SLACK).contains(&axes(to)[axis])
        })
    }

    /// Whether anything depends on machine coordinates being the real ones.
    pub fn has_limits(&self) -> bool {
        self.guarded.contains(&true) || self.is_on(SHORTENS_JOGS)
    }

    /// The point of the table at which each axis has its low end.
    pub fn low_ends(&self, workshop: &Workshop) -> Point3 {
        let top = 2.0 * workshop.machine.clearance.unwrap_or(0.0) + 1.0;
        let unlimited = [-MARGIN, -MARGIN, top - self.get(TRAVEL + 2)];
        let ends = [0, 1, 2].map(|axis| profile_span(workshop, axis).map_or(unlimited[axis], |[min, _]| min));
        point(workshop.numbers("low_ends").unwrap_or(ends))
    }
}

fn profile_span(workshop: &Workshop, axis: usize) -> Option<[f64; 2]> {
    let span = workshop.machine.travel.map(|travel| [axes(travel.min)[axis], axes(travel.max)[axis]])?;
    span.iter().all(|end| end.abs() < f64::MAX).then_some(span)
}

pub fn check_option(firmware: Firmware, option: &Attribute) -> Result<(), String> {
    let (name, title) = (option.name.as_str(), firmware.figures().name);
    let incidents = Incident::NAMED.map(|(name, _)| (name, 1));
    let places = workpiece::OPTIONS.into_iter().chain([("low_ends", 3)]);
    if let Some((_, count)) = places.clone().chain(incidents).find(|(known, _)| *known == name) {
        let given = if let Value::Numbers(numbers) = &option.value { numbers.len() } else { 1 };
        return if given == count { Ok(()) } else { Err(format!("`{name}` takes {count} number(s), not {given}")) };
    }
    let mut settings = Settings::new(firmware, &Workshop::default());
    settings.adopt(option).map_err(|code| match code {
        _ if !name.starts_with('$') && !FLAGS.contains(&name) => {
            let hint = suggest_name(name, places.map(|(name, _)| name).chain(FLAGS).chain(["$30"]));
            format!("the virtual {title} has no `{name}`: {hint}")
        }
        UNKNOWN_COMMAND => format!("the virtual {title} has no `{name}`: `$$` in the console lists its settings"),
        _ => format!("the virtual {title} refuses this value of `{name}` (error:{code}): give one in its range"),
    })
}
