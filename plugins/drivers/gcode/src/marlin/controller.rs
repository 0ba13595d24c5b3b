//! What the controller has told of its build, its settings, its limits and its temperatures.

use crate::paths::{Leg, axes};
use kerfline_sdk::{Attribute, Box3, Point, Point3, keys};

/// Positions and limits are reported to a hundredth of a millimetre.
pub const SAME_PLACE: f64 = 0.02;
/// A build's limits are taken to be multiples of this many millimetres.
const LIMIT_DIGIT: f64 = 0.1;
/// How far `M92` may be from what it reports.
const SCALE_ROUNDING: f64 = 0.005;

#[derive(Default)]
pub struct Controller {
    /// It has answered `M115` since it started.
    pub is_known: bool,
    firmware: Option<String>,
    pub extruders: u32,
    pub has_emergency_parser: Option<bool>,
    pub reports_temperatures: bool,
    /// It does not know `M211`.
    pub lacks_limits: bool,
    /// It gave its settings in inches.
    in_inches: bool,
    steps_per_millimetre: Option<[f64; 3]>,
    /// By the second.
    top_speeds: Option<[f64; 3]>,
    top_acceleration: Option<f64>,
    usual_acceleration: Option<f64>,
    /// The least and the greatest corner, in the program's present coordinates.
    limits: Option<[[f64; 3]; 2]>,
    is_unlimited: bool,
    /// Marlin does not say. None: it has not been seen to start or to home.
    pub homed: [Option<bool>; 3],
    /// From its own coordinates to the program's.
    pub shift: Option<Point3>,
    /// The letters of the rotary axes whose angles it reports.
    pub rotary_axes: String,
    pub selected_offset: Option<u32>,
    /// Each is a temperature and its target.
    nozzle: Option<[f64; 2]>,
    bed: Option<[f64; 2]>,
    /// Some heater has a target.
    pub heats: bool,
    /// Whether these inputs are closed.
    pub z_min: Option<bool>,
    pub z_probe: Option<bool>,
}

fn point([x, y, z]: [f64; 3]) -> Point3 {
    Point3::new(x, y, z)
}

/// The number that follows the first `label`.
pub fn number_after(line: &str, label: &str) -> Option<f64> {
    let rest = line.split_once(label)?.1.trim_start_matches([':', ' ']);
    let digits = rest.split(|letter: char| !letter.is_ascii_digit() && !"-.".contains(letter)).next()?;
    digits.parse().ok().filter(|value: &f64| value.abs() < 1e9)
}

/// A machine may have no Z.
pub fn axes_in(line: &str) -> Option<[f64; 3]> {
    Some([number_after(line, "X")?, number_after(line, "Y")?, number_after(line, "Z").unwrap_or(0.0)])
}

impl Controller {
    /// A line of the answer to `M115`, `M119`, `M211` or `M503`.
    pub fn read(&mut self, line: &str, prints: bool) {
        let line = line.trim_start_matches("echo:").trim_start();
        let unit = if self.in_inches { 25.4 } else { 1.0 };
        let setting = || axes_in(line).filter(|[x, y, _]| x.min(*y) > 0.0).map(|values| values.map(|it| it * unit));
        match line.split_once([' ', ':']).unwrap_or((line, "")) {
            ("FIRMWARE_NAME", rest) => {
                self.firmware = Some(rest.split(' ').take(2).collect::<Vec<_>>().join(" "));
                self.extruders = number_after(rest, "EXTRUDER_COUNT").map_or(1, |count| count.min(8.0) as u32);
            }
            ("Cap", "EMERGENCY_PARSER:0" | "EMERGENCY_PARSER:1") => {
                self.has_emergency_parser = Some(line.ends_with('1'))
            }
            ("Cap", "AUTOREPORT_TEMP:1") => self.reports_temperatures = true,
            (units @ ("G20" | "G21"), _) => self.in_inches = units == "G20",
            ("M92", _) => self.steps_per_millimetre = setting().or(self.steps_per_millimetre),
            ("M203", _) => self.top_speeds = setting().or(self.top_speeds),
            ("M201", _) => self.top_acceleration = setting().map(|[x, y, _]| x.min(y)).or(self.top_acceleration),
            ("M204", rest) => {
                let rate = number_after(rest, if prints { "P" } else { "T" });
                self.usual_acceleration = rate.filter(|rate| *rate > 0.0).map(|rate| rate * unit);
            }
            ("M211", rest) => self.is_unlimited = rest.starts_with("S0"),
            ("Soft", rest) if rest.contains("Min:") => self.is_unlimited = rest.to_ascii_lowercase().contains("off"),
            ("z_min", state) => self.z_min = Some(state.contains("TRIGGERED")),
            ("z_probe", state) => self.z_probe = Some(state.contains("TRIGGERED")),
            _ => {}
        }
        let corners = line.split_once("Min:").and_then(|(_, rest)| rest.split_once("Max:"));
        if let Some((min, max)) = corners.and_then(|(min, max)| axes_in(min).zip(axes_in(max))) {
            self.limits = Some([min, max]);
            // Counted steps give the shift only roughly, and an origin that seems to wander would forbid a resume.
            let exact = |axis: usize, rough: f64| min[axis] - ((min[axis] - rough) / LIMIT_DIGIT).round() * LIMIT_DIGIT;
            self.shift = self.shift.map(|rough| point(std::array::from_fn(|axis| exact(axis, axes(rough)[axis]))));
        }
    }

    /// The line that gave `position`. It ends in the motors' steps, which are named after the axes if they move one each.
    pub fn read_steps(&mut self, line: &str, position: Point3) {
        let steps = line.split_once("Count").and_then(|(_, steps)| axes_in(steps));
        // The steps to a millimetre are rounded too, which tells the more, the further the motors have gone.
        let is_fine = |(steps, scale): &([f64; 3], [f64; 3])| {
            (0..2).all(|axis| {
                scale[axis].fract() == 0.0
                    || steps[axis].abs() * SCALE_ROUNDING / scale[axis].powi(2) < LIMIT_DIGIT / 3.0
            })
        };
        let shift =
            steps.zip(self.steps_per_millimetre.filter(|_| !self.in_inches)).filter(is_fine).map(|(steps, scale)| {
                let shift = |axis: usize| axes(position)[axis] - steps[axis] / scale[axis];
                point(
                    std::array::from_fn(shift)
                        .map(|by: f64| if by.is_finite() && by.abs() > SAME_PLACE { by } else { 0.0 }),
                )
            });
        // Only the limits can make it exact.
        self.shift = shift.filter(|shift| !self.lacks_limits || shift.xy() == Point::default());
    }

    /// In `T:21.25 /200.00 B:21.25 /60.00 T0:21.25 /200.00 @:127`. Old builds leave the targets out of a wait's lines.
    pub fn read_temperatures(&mut self, line: &str) {
        let (fields, mut heats): (Vec<&str>, _) = (line.split(' ').collect(), None);
        for [field, next] in fields.array_windows() {
            let Some((name, _)) = field.split_once(':') else { continue };
            let Some(reading) = number_after(field, ":").zip(number_after(next, "/")).map(<[f64; 2]>::from) else {
                continue;
            };
            *heats.get_or_insert(false) |= name.starts_with(['T', 'B']) && reading[1] > 0.0;
            match name {
                "T" => self.nozzle = Some(reading),
                "B" => self.bed = Some(reading),
                _ => {}
            }
        }
        self.heats = heats.unwrap_or(self.heats);
    }

    /// A heater is still on its way to its target.
    pub fn is_heating(&self) -> bool {
        /// In degrees Celsius.
        const NEAR: f64 = 3.0;
        self.nozzle.iter().chain(&self.bed).any(|[now, target]| *target > 0.0 && (now - target).abs() > NEAR)
    }

    /// An axis that stands outside its limits has not been homed.
    pub fn note_position(&mut self, position: Point3) {
        let Some([min, max]) = self.limits.filter(|_| !self.is_unlimited) else { return };
        for (axis, at) in axes(position).into_iter().enumerate() {
            if at < min[axis] - SAME_PLACE || at > max[axis] + SAME_PLACE {
                self.homed[axis].get_or_insert(false);
            }
        }
    }

    /// The corners of the space that Marlin keeps a program's moves in. It leaves an axis free until it is homed, but a
    /// print homes itself; and a resumed print may have been told its height, which then seems to be the lowest.
    pub fn soft_limits(&self, prints: bool) -> Option<[[f64; 3]; 2]> {
        let [mut min, mut max] = self.limits.filter(|_| !self.is_unlimited)?;
        for axis in (0..3).filter(|&axis| self.homed[axis] == Some(false) && !prints) {
            (min[axis], max[axis]) = (f64::MIN, f64::MAX);
        }
        min[2] = if prints { f64::MIN } else { min[2] };
        max.iter().any(|most| *most < f64::MAX).then_some([min, max])
    }

    /// The seconds that a leg takes at `feed`, with no time to accelerate.
    pub fn seconds(&self, leg: &Leg, feed: f64) -> f64 {
        let (by, speeds) = (axes(leg.displacement()), self.top_speeds.unwrap_or_default());
        let slowest = (0..3).filter(|&axis| speeds[axis] > 0.0).map(|axis| by[axis].abs() / speeds[axis]);
        slowest.fold(60.0 * leg.length() / feed, f64::max)
    }

    pub fn attributes(&self, position: Option<Point3>, prints: bool) -> Vec<Attribute> {
        let travel = self.limits.map(|[min, max]| point(std::array::from_fn(|axis| (max[axis] - min[axis]).max(0.0))));
        let limits = self.soft_limits(prints).map(|[min, max]| Box3 { min: point(min), max: point(max) });
        let acceleration = self.top_acceleration.into_iter().chain(self.usual_acceleration).reduce(f64::min);
        let attributes = [
            self.firmware.clone().map(|name| keys::FIRMWARE.attribute(name)),
            position.zip(self.shift).map(|(at, shift)| keys::MACHINE_POSITION.attribute(at - shift)),
            travel.map(|lengths| keys::TRAVEL.attribute(lengths)),
            limits.map(|limits| keys::SOFT_LIMITS.attribute(limits)),
            self.top_speeds.map(|[x, y, _]| keys::RAPID_FEED.attribute(60.0 * x.min(y))),
            acceleration.map(|rate| keys::ACCELERATION.attribute(rate)),
            self.selected_offset.map(|number| keys::SELECTED_OFFSET.attribute(number)),
            self.nozzle.filter(|_| prints).map(|reading| keys::NOZZLE.attribute(reading.into())),
            self.bed.filter(|_| prints).map(|reading| keys::BED.attribute(reading.into())),
        ];
        attributes.into_iter().flatten().collect()
    }
}
