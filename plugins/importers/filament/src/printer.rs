//! Follows a program as Marlin would run it.

use crate::words::Words;
use kerfline_sdk::geometry::Kinematics;
use kerfline_sdk::*;

/// Marlin refuses to extrude below this many degrees Celsius.
const MIN_EXTRUDE_TEMPERATURE: f64 = 170.0;
const ROTARY_LETTERS: [&str; 3] = ["A", "B", "C"];

#[derive(Default)]
pub struct Printer {
    pub motion: Motion,
    /// X, Y and Z as the program counts them.
    at: Point3,
    pub rotary: Option<Rotary>,
    is_homed: bool,
    feed: f64,
    relative_extruder: bool,
    extruder: f64,
    /// The nozzle's and the bed's targets.
    pub heaters: [f64; 2],
    /// What they can be relied on to have reached.
    pub temperatures: [Vec<keys::Change>; 2],
    is_hot: bool,
    /// The program has selected absolute positions before its first move.
    pub is_absolute: bool,
}

/// A machine's rotary axes, and their record after each step.
pub struct Rotary {
    pub kinematics: Kinematics,
    pub tool_axes: Vec<Point3>,
    pub angles_deg: Vec<f64>,
    angles: Vec<f64>,
    tool_axis: Point3,
}

impl Rotary {
    /// Records a step. Returns the length of the turn, in degrees over all axes.
    fn step(&mut self, given: [Option<f64>; 3]) -> f64 {
        let mut turn = 0.0_f64;
        for (letter, to) in std::iter::zip(ROTARY_LETTERS, given).filter_map(|(letter, to)| Some((letter, to?))) {
            if let Some(index) = self.kinematics.axes().iter().position(|axis| axis.name == letter) {
                turn = turn.hypot(to - std::mem::replace(&mut self.angles[index], to));
            }
        }
        if turn > 0.0 {
            self.tool_axis = self.kinematics.tool_axis(&self.angles);
        }
        self.tool_axes.push(self.tool_axis);
        self.angles_deg.extend(&self.angles);
        turn
    }
}

impl Printer {
    pub fn new(kinematics: Option<Kinematics>) -> Self {
        let rotary = kinematics.map(|kinematics| {
            let angles = vec![0.0; kinematics.axes().len()];
            Rotary { kinematics, tool_axes: Vec::new(), angles_deg: Vec::new(), angles, tool_axis: Point3::UP }
        });
        Self { rotary, ..Self::default() }
    }

    pub fn run(&mut self, block: &[u8], line: u32) -> Result<(), String> {
        let words = Words::of(block)?;
        let (command, names_axis) = (words.command, words.position != [None; 3] || words.angles != [None; 3]);
        if command.is_empty() {
            return Ok(());
        }
        self.motion.blocks += 1;
        self.check_letters(words.angles)?;
        match command {
            b"G0" | b"G1" => return self.linear_move(&words, line),
            b"G28" if self.rotary.is_some() && (names_axis || !self.motion.steps.is_empty()) => {
                return Err("a printer with rotary axes may be homed only whole, and before it moves".into());
            }
            b"G28" => (self.at, self.is_homed) = (Point3::default(), true),
            b"G92" if !names_axis => self.extruder = words.extruder.unwrap_or(self.extruder),
            b"G90" => {
                self.is_absolute |= self.motion.steps.is_empty();
                self.relative_extruder = false;
            }
            b"M82" => self.relative_extruder = false,
            b"M83" => self.relative_extruder = true,
            b"M104" | b"M109" => {
                self.heat(0, words.level, command == b"M109", line);
                self.is_hot = self.heaters[0] >= MIN_EXTRUDE_TEMPERATURE && (self.is_hot || command == b"M109");
            }
            b"M140" | b"M190" => self.heat(1, words.level, command == b"M190", line),
            b"M84" => self.is_homed = false,
            b"G21" | b"M106" | b"M107" | b"M400" => {}
            _ => {
                let command = String::from_utf8_lossy(command);
                return Err(format!("`{command}` is not among the commands that can be verified"));
            }
        }
        Ok(())
    }

    fn check_letters(&self, angles: [Option<f64>; 3]) -> Result<(), String> {
        let axes = self.rotary.as_ref().map_or(&[][..], |rotary| rotary.kinematics.axes());
        let is_unknown =
            |(letter, given): &(&str, Option<f64>)| given.is_some() && axes.iter().all(|it| it.name != *letter);
        let unknown = std::iter::zip(ROTARY_LETTERS, angles).find(is_unknown);
        unknown.map_or(Ok(()), |(letter, _)| Err(format!("the machine has no rotary axis {letter}")))
    }

    fn heat(&mut self, heater: usize, degrees: Option<f64>, waits: bool, line: u32) {
        self.heaters[heater] = degrees.unwrap_or(self.heaters[heater]);
        let changes = &mut self.temperatures[heater];
        if waits || changes.last().is_some_and(|last| last.value > 0.0) {
            changes.push(keys::Change { line, value: self.heaters[heater] });
        }
    }

    fn linear_move(&mut self, words: &Words, line: u32) -> Result<(), String> {
        let ([x, y, z], from) = (words.position, self.at);
        self.at = Point3::new(x.unwrap_or(from.x), y.unwrap_or(from.y), z.unwrap_or(from.z));
        let extrusion = words.extruder.map_or(0.0, |e| if self.relative_extruder { e } else { e - self.extruder });
        (self.feed, self.extruder) = (words.feed.unwrap_or(self.feed), self.extruder + extrusion);
        if !self.is_homed || self.feed <= 0.0 {
            return Err("the printer moves before it has been homed and given a feed".into());
        } else if extrusion != 0.0 && !self.is_hot {
            return Err("the extruder turns before the program has waited for the nozzle to be hot".into());
        }
        let turn = self.rotary.as_mut().map_or(0.0, |rotary| rotary.step(words.angles));
        // F counts for X, Y and Z if they move, else for the degrees, and else for the filament.
        let timed = match (self.at != from, turn > 0.0) {
            (true, true) => from.distance(self.at),
            (true, false) => 0.0,
            (false, true) => turn,
            (false, false) => extrusion.abs(),
        };
        let minutes = timed / self.feed;
        let to = self.rotary.as_ref().map_or(self.at, |rotary| rotary.kinematics.tip(self.at, &rotary.angles));
        let on_work = || self.motion.steps.last().map_or(to.length(), |last| last.to.distance(to));
        let feed = if turn > 0.0 && minutes > 0.0 { on_work() / minutes } else { self.feed };
        self.motion.steps.push(Step {
            line,
            kind: if words.command == b"G0" { StepKind::Rapid } else { StepKind::Feed },
            to,
            tool_on: extrusion > 0.0 && (self.at != from || turn > 0.0),
            feed,
            power: 1.0,
            seconds: 60.0 * minutes,
            extrusion,
            xy_known: true,
            z_known: true,
            ..Step::default()
        });
        Ok(())
    }
}
