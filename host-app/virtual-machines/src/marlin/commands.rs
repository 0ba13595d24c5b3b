//! What Marlin makes of each command.

use super::{Marlin, Task};
use crate::gantry::Block;
use crate::gcode::{Plane, Words, axes, centre_by_radius};
use kerfline_model::{Point, Point3};

pub struct Modes {
    /// The point on the table that the controller takes for its zero.
    zero: Point3,
    unit: f64,
    incremental: bool,
    feed: f64,
    /// While the laser takes its power from each move: that power.
    inline_power: Option<f64>,
}

impl Modes {
    pub fn new(zero: Point3) -> Self {
        Self { zero, unit: 1.0, incremental: false, feed: 1500.0, inline_power: None }
    }
}

impl Marlin {
    pub(super) fn interpret(&mut self, command: &str) -> Vec<Task> {
        let said = |line: &str| vec![Task::Say(line.into())];
        if command.starts_with("M105") {
            return said("ok T:20.00 /0.00 B:20.00 /0.00 @:0 B@:0");
        }
        let is_message = command.starts_with("M117") || command.starts_with("M118");
        let words = Words::read(&command.replace(' ', ""), true).ok().filter(|_| !is_message);
        let tasks = words.and_then(|words| self.tasks_for(&words)).or(is_message.then(Vec::new));
        let mut tasks = tasks.unwrap_or_else(|| said(&format!("echo:Unknown command: \"{command}\"")));
        tasks.extend(said("ok"));
        tasks
    }

    fn tasks_for(&mut self, words: &Words) -> Option<Vec<Task>> {
        let (&(letter, number), at, modes) = (words.0.first()?, self.gantry.target(), &mut self.modes);
        let mut tasks = Vec::new();
        match (letter, number as u32) {
            (b'G', motion @ 0..=3) => return Some(self.moves(motion, words)),
            (b'G', 4) => {
                let seconds = words.get(b'S').or(words.get(b'P').map(|milliseconds| milliseconds / 1000.0));
                tasks.extend([Task::Finish, Task::Dwell(seconds.unwrap_or(0.0))]);
            }
            (b'G', units @ (20 | 21)) => modes.unit = if units == 20 { 25.4 } else { 1.0 },
            (b'G', 28) => {
                modes.zero = Point3::default();
                tasks.extend([Task::Move(Block { to: modes.zero, feed: None, beam: None }), Task::Finish]);
            }
            (b'G', distance @ (90 | 91)) => modes.incremental = distance == 91,
            (b'G', 92) => modes.zero = words.with_axes(modes.zero, |axis, value| axes(at)[axis] - value * modes.unit),
            (b'M', 3 | 4) if words.has_any(b"I") || modes.inline_power.is_some() => {
                modes.inline_power = words.get(b'S').or(modes.inline_power).or(Some(0.0));
            }
            (b'M', 3 | 4) => tasks.extend([Task::Finish, Task::Tool(words.get(b'S') != Some(0.0))]),
            (b'M', 5) => {
                modes.inline_power = modes.inline_power.filter(|_| !words.has_any(b"I")).map(|_| 0.0);
                tasks.extend([Task::Finish, Task::Tool(false)]);
            }
            (b'M', 110) => self.last_number = words.get(b'N').map_or(self.last_number, |number| number as u32),
            (b'M', 114) => {
                let Point3 { x, y, z } = at - modes.zero;
                tasks.push(Task::Say(format!("X:{x:.2} Y:{y:.2} Z:{z:.2} E:0.00 Count X:0 Y:0 Z:0")));
            }
            (b'M', 220) => self.gantry.set_overrides([words.get(b'S').unwrap_or(100.0) / 100.0, 1.0]),
            (b'M', 400) => tasks.push(Task::Finish),
            (b'M', 410) => tasks.push(Task::Halt),
            // Coolant, motors, the extruder, heaters, the fan, and the end of a wait or a lock.
            (b'M', 7..=9 | 17 | 18 | 82..=84 | 104 | 106..=109 | 140 | 190 | 999) | (b'T', 0) => {}
            _ => return None,
        }
        Some(tasks)
    }

    fn moves(&mut self, motion: u32, words: &Words) -> Vec<Task> {
        let (modes, from) = (&mut self.modes, self.gantry.target());
        let (base, length) = (axes(if modes.incremental { from } else { modes.zero }), |value: f64| value * modes.unit);
        let to = words.with_axes(from, |axis, value| base[axis] + length(value));
        let [i, j] = b"IJ".map(|letter| words.get(letter).map_or(0.0, length));
        let centre = match words.get(b'R').map(length) {
            Some(radius) => centre_by_radius(from.xy(), to.xy(), radius, motion == 2).unwrap_or((from + to).xy() / 2.0),
            None => from.xy() + Point::new(i, j),
        };
        modes.feed = words.get(b'F').map_or(modes.feed, length);
        modes.inline_power = modes.inline_power.map(|power| words.get(b'S').unwrap_or(power));
        let corners = if motion < 2 { vec![to] } else { Plane::XY.chords(from, to, centre, motion == 2) };
        let beam = modes.inline_power.map(|power| power > 0.0 && motion > 0);
        corners.into_iter().map(|to| Task::Move(Block { to, feed: Some(modes.feed), beam })).collect()
    }
}
