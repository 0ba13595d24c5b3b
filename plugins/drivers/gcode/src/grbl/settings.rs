//! The controller's settings, and what follows from them.

use super::firmware::Firmware;
use kerfline_sdk::{Box3, Point3};
use std::collections::BTreeMap;

const ARC_TOLERANCE: u32 = 12;
const REPORTS_INCHES: u32 = 13;
const SOFT_LIMITS: u32 = 20;
const HARD_LIMITS: u32 = 21;
const HOMING: u32 = 22;
const HOMES_DOWNWARDS: u32 = 23;
const PULL_OFF: u32 = 27;
const FULL_POWER: u32 = 30;
const LASER_MODE: u32 = 32;
/// These are X's, and Y's and Z's follow.
const STEPS_PER_MILLIMETRE: u32 = 100;
const TOP_FEED: u32 = 110;
const ACCELERATION: u32 = 120;
const TRAVEL: u32 = 130;
/// grblHAL's.
const TOOL_CHANGE_MODE: u32 = 341;
/// The bit of grblHAL's `$22` that makes home the machine's zero.
const HOME_IS_ZERO: u32 = 3;
const AXES: [char; 3] = ['x', 'y', 'z'];
/// A machine that stands further than these millimetres outside its limits has not been homed, or has other limits
/// than its settings suggest.
const WITHIN_LIMITS: f64 = 1.0;

#[derive(Default)]
pub struct Settings {
    numbered: BTreeMap<u32, f64>,
    /// FluidNC's, by their paths. One that was asked for and not given is empty.
    named: BTreeMap<String, String>,
    /// The letters of the build's options.
    pub build: Option<String>,
    /// grblHAL's mask of the axes that are homed, which alone have soft limits.
    pub homed: Option<u32>,
    pub has_changer: bool,
}

impl Settings {
    pub fn set(&mut self, number: u32, value: f64) {
        self.numbered.insert(number, value);
    }

    /// A line such as `$/axes/x/soft_limits=true`.
    pub fn note(&mut self, line: &str) {
        let line = line.to_ascii_lowercase();
        self.named.extend(line.split_once('=').map(|(path, value)| (path.into(), value.trim().into())));
    }

    fn get(&self, number: u32) -> Option<f64> {
        self.numbered.get(&number).copied()
    }

    fn positive(&self, number: u32) -> Option<f64> {
        self.get(number).filter(|value| *value > 0.0)
    }

    fn has_bit(&self, number: u32, bit: u32) -> bool {
        self.get(number).is_some_and(|mask| mask as u32 >> bit & 1 == 1)
    }

    /// None if the build has not been described.
    pub fn is_built_with(&self, letter: char) -> Option<bool> {
        self.build.as_ref().map(|letters| letters.contains(letter))
    }

    /// Millimetres in the unit of reports.
    pub fn unit(&self) -> f64 {
        if self.has_bit(REPORTS_INCHES, 0) { 25.4 } else { 1.0 }
    }

    pub fn laser_mode(&self) -> Option<bool> {
        self.get(LASER_MODE).map(|mode| mode == 1.0)
    }

    pub fn homes(&self) -> Option<bool> {
        self.get(HOMING).map(|_| self.has_bit(HOMING, 0))
    }

    /// Only grblHAL says so.
    pub fn is_homed(&self) -> bool {
        const X_AND_Y: u32 = 0b11;
        self.homed.is_some_and(|mask| mask & X_AND_Y == X_AND_Y)
    }

    pub fn full_power(&self) -> Option<f64> {
        self.positive(FULL_POWER)
    }

    pub fn rapid_feed(&self) -> Option<f64> {
        Some(self.positive(TOP_FEED)?.min(self.positive(TOP_FEED + 1)?))
    }

    pub fn acceleration(&self) -> Option<f64> {
        Some(self.positive(ACCELERATION)?.min(self.positive(ACCELERATION + 1)?))
    }

    pub fn travel(&self) -> Option<Point3> {
        let [x, y, z] = [0, 1, 2].map(|axis| self.get(TRAVEL + axis).map(f64::abs));
        Some(Point3::new(x?, y?, z.unwrap_or(0.0)))
    }

    /// How far a reported position may lie from the programmed path.
    pub fn tolerance(&self) -> Option<f64> {
        const ROUNDING: f64 = 0.005;
        let coarsest = (0..3).filter_map(|axis| self.positive(STEPS_PER_MILLIMETRE + axis)).reduce(f64::min)?;
        Some(2.0 / coarsest + self.get(ARC_TOLERANCE).unwrap_or(0.0) + ROUNDING)
    }

    /// Whether M6 may start a changer, a macro or a procedure that measures the tool.
    pub fn changes_tools(&self, firmware: Firmware) -> bool {
        let measures = self.get(TOOL_CHANGE_MODE).is_some_and(|mode| (1.0..=3.0).contains(&mode));
        firmware == Firmware::FluidNc || self.has_changer || measures
    }

    /// What FluidNC must still be asked for its soft limits. Each question comes once.
    pub fn questions(&mut self) -> Vec<String> {
        let of_axis = |axis: u32| {
            let count = if self.named(axis, "soft_limits") == "true" { 3 } else { 1 };
            ["soft_limits", "homing/positive_direction", "homing/mpos_mm"]
                .map(|name| path(axis, name))
                .into_iter()
                .take(count)
        };
        let axes = (0..3).filter(|axis| self.get(TRAVEL + axis).is_some());
        let open: Vec<String> = axes.flat_map(of_axis).filter(|path| !self.named.contains_key(path)).collect();
        self.named.extend(open.iter().map(|path| (path.clone(), String::new())));
        open
    }

    fn named(&self, axis: u32, name: &str) -> &str {
        self.named.get(&path(axis, name)).map_or("", String::as_str)
    }

    /// In the machine's own coordinates, in which it stands at `at`.
    pub fn soft_limits(&self, firmware: Firmware, at: Point3) -> Option<Box3> {
        let ranges = [(0, at.x), (1, at.y), (2, at.z)].map(|(axis, at)| {
            self.range(firmware, axis)
                .filter(|(least, most)| (least - WITHIN_LIMITS..most + WITHIN_LIMITS).contains(&at))
        });
        let [x, y, z] = ranges.map(|range| range.unwrap_or((f64::MIN, f64::MAX)));
        let limits = Box3 { min: Point3::new(x.0, y.0, z.0), max: Point3::new(x.1, y.1, z.1) };
        ranges.iter().any(Option::is_some).then_some(limits)
    }

    fn range(&self, firmware: Firmware, axis: u32) -> Option<(f64, f64)> {
        let travel = self.get(TRAVEL + axis).map(f64::abs).filter(|travel| *travel > 0.0)?;
        if firmware == Firmware::FluidNc {
            let home = self.named(axis, "homing/mpos_mm").parse().ok().filter(|home: &f64| home.is_finite());
            let least = home.unwrap_or(0.0)
                - if self.named(axis, "homing/positive_direction") == "false" { 0.0 } else { travel };
            return (self.named(axis, "soft_limits") == "true").then_some((least, least + travel));
        }
        if !self.has_bit(SOFT_LIMITS, 0) || self.homed.is_some_and(|mask| mask >> axis & 1 == 0) {
            return None;
        }
        let keeps_off_switches = firmware == Firmware::GrblHal && self.has_bit(HARD_LIMITS, 0);
        let margin = self.get(PULL_OFF).filter(|_| keeps_off_switches).unwrap_or(0.0);
        let home_is_zero = self.is_built_with('Z') == Some(true) || self.has_bit(HOMING, HOME_IS_ZERO);
        Some(match (home_is_zero, self.has_bit(HOMES_DOWNWARDS, axis)) {
            (true, true) => (0.0, travel - margin),
            (true, false) => (margin - travel, 0.0),
            (false, _) => (margin - travel, -margin),
        })
    }
}

fn path(axis: u32, name: &str) -> String {
    format!("$/axes/{}/{name}", AXES[axis as usize])
}
