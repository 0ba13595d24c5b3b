//! The G-code interpreter: a line becomes tasks, or the number of an error.

use super::Firmware;
use super::codes::{ErrorCode, TOOL_CHANGE_PENDING};
use super::cycles::CycleWords;
use super::tasks::{Probe, Task};
use super::tool::{Output, Turn};
use crate::gcode::{ParseError, Plane, Words, axes, centre_by_radius};
use kerfline_model::{Point, Point3};

/// G codes times ten, by modal group. The first group holds for one line, and the second is the motion.
const G_GROUPS: [&[u32]; 12] = [
    &[40, 100, 280, 281, 300, 301, 530, 920, 921, 922, 923],
    &[0, 10, 20, 30, 50, 51, 382, 383, 384, 385, 730, 800, 810, 820, 830, 850, 860, 890],
    &[170, 180, 190],
    &[200, 210],
    &[900, 910],
    WORK_OFFSETS,
    &[930, 940],
    &[431, 490],
    &[980, 990],
    &[911],
    &[400],
    &[610],
];
const WORK_OFFSETS: &[u32] = &[540, 550, 560, 570, 580, 590, 591, 592, 593];
const M_GROUPS: [&[u32]; 5] =
    [&[0, 10, 20, 300], &[30, 40, 50], &[70, 80, 90], &[60, 610], &[620, 630, 640, 650, 660, 670, 680]];

/// What survives the loss of power.
#[derive(Clone, Copy, Default)]
pub struct Stored {
    pub work_offsets: [Point3; 9],
    /// Where G28 and G30 go.
    pub parks: [Point3; 2],
    /// grblHAL's G92.
    pub shift: Point3,
    /// The tool length that FluidNC lists, even after a reset has dropped it.
    pub listed_length: f64,
}

/// Codes are ten times their number.
#[derive(Clone, Copy)]
pub struct Modes {
    pub motion: u32,
    pub plane: u32,
    pub retract: u32,
    /// Counted from 0.
    pub work_offset: usize,
    pub inches: bool,
    pub incremental: bool,
    pub inverse_time: bool,
    pub has_length: bool,
}

#[derive(Clone, Copy)]
pub struct Parser {
    firmware: Firmware,
    pub laser_mode: bool,
    pub stores_shift: bool,
    pub stored: Stored,
    pub modes: Modes,
    /// In machine coordinates: where the accepted moves end.
    pub position: Point3,
    pub shift: Point3,
    pub tool_length: f64,
    pub spindle: Turn,
    pub speed: f64,
    pub feed: f64,
    /// Mist and flood.
    pub coolant: [bool; 2],
    /// The last T word.
    pub tool: u32,
    /// grblHAL waits for a tool, and takes no move but a jog.
    pub changes_tool: bool,
    pub(super) cycle: CycleWords,
    /// The first leg of a G5 that goes on smoothly from the last.
    pub(super) spline_heading: Option<Point>,
}

impl Parser {
    pub fn new(firmware: Firmware) -> Self {
        Self {
            firmware,
            laser_mode: false,
            stores_shift: false,
            stored: Stored::default(),
            modes: Modes {
                motion: 0,
                plane: 170,
                retract: 980,
                work_offset: 0,
                inches: false,
                incremental: false,
                inverse_time: false,
                has_length: false,
            },
            position: Point3::default(),
            shift: Point3::default(),
            tool_length: 0.0,
            spindle: Turn::Off,
            speed: 0.0,
            feed: 0.0,
            coolant: [false; 2],
            tool: 0,
            changes_tool: false,
            cycle: [None; 4],
            spline_heading: None,
        }
    }

    pub fn reset(&mut self, position: Point3) {
        let Self { firmware, laser_mode, stores_shift, stored, .. } = *self;
        *self = Self { laser_mode, stores_shift, stored, position, ..Self::new(firmware) };
    }

    pub fn offset(&self) -> Point3 {
        self.stored.work_offsets[self.modes.work_offset] + self.shift + Point3::new(0.0, 0.0, self.tool_length)
    }

    /// A line that is refused leaves the parser half changed, so run it on a copy.
    pub fn run(&mut self, line: &str) -> Result<Vec<Task>, ErrorCode> {
        self.interpret(&self.read(line)?)
    }

    /// The target and the feed of what follows `$J=`.
    pub fn jog(&self, line: &str) -> Result<(Point3, f64), ErrorCode> {
        let mut words = self.read(line)?;
        let allowed = |&(letter, value): &(u8, f64)| match letter {
            b'G' => [20.0, 21.0, 53.0, 90.0, 91.0].contains(&value),
            _ => b"XYZFN".contains(&letter),
        };
        if !words.0.iter().all(allowed) {
            return Err(16);
        }
        words.0.push((b'G', 1.0));
        let mut own =
            Self { feed: 0.0, changes_tool: false, modes: Modes { inverse_time: false, ..self.modes }, ..*self };
        own.interpret(&words)?;
        if own.feed == 0.0 { Err(22) } else { Ok((own.position, own.feed)) }
    }

    fn interpret(&mut self, words: &Words) -> Result<Vec<Task>, ErrorCode> {
        let [once, motion, plane, units, distance, work, feed_mode, length, retract, ..] =
            by_group(words, b'G', G_GROUPS)?;
        let [stop, spindle, coolant, tool_change, port] = by_group(words, b'M', M_GROUPS)?;
        let (before, has_axes, mut tasks) = (*self, words.has_any(b"XYZ"), Vec::new());
        let modes = &mut self.modes;
        modes.motion = motion.unwrap_or(modes.motion);
        modes.plane = plane.unwrap_or(modes.plane);
        modes.retract = retract.unwrap_or(modes.retract);
        modes.inches = units.map_or(modes.inches, |code| code == 200);
        modes.incremental = distance.map_or(modes.incremental, |code| code == 910);
        modes.work_offset = WORK_OFFSETS.iter().position(|code| Some(*code) == work).unwrap_or(modes.work_offset);
        modes.inverse_time = feed_mode.map_or(modes.inverse_time, |code| code == 930);
        let Modes { inverse_time, motion: mode, .. } = *modes;
        let kept_feed = if inverse_time || before.modes.inverse_time { 0.0 } else { self.feed };
        self.feed = words.get(b'F').map_or(kept_feed, |feed| if inverse_time { feed } else { feed * self.unit() });
        if mode != before.modes.motion {
            (self.cycle, self.spline_heading) = Default::default();
        }

        let takes_axes = matches!(once, Some(100 | 280 | 300 | 920)) || length == Some(431);
        let moves = !takes_axes && (has_axes || motion.is_some_and(|code| code >= 20 && code != 800));
        if takes_axes && motion.is_some_and(|code| code != 800) {
            return Err(24);
        } else if self.changes_tool && (moves || motion.is_some_and(|code| code != 800)) {
            return Err(TOOL_CHANGE_PENDING);
        }
        let of_move: &[u8] = match mode {
            _ if !moves => b"",
            20 | 30 => b"IJKR",
            50 | 51 => b"IJPQ",
            730.. => b"RPQL",
            _ => b"",
        };
        let is_used = |letter: &u8| match letter {
            _ if of_move.contains(letter) => true,
            b'P' | b'L' => matches!(once, Some(40 | 100)) || port.is_some(),
            b'Q' => tool_change == Some(610) || port.is_some(),
            b'E' => port.is_some(),
            _ => !b"IJKR".contains(letter),
        };
        if !words.0.iter().all(|(letter, _)| is_used(letter)) {
            return Err(36);
        }
        self.select_tool(tool_change, words, &mut tasks)?;
        self.switch(spindle, words.get(b'S'), moves && has_axes, &before, &mut tasks);
        self.cool(coolant, &mut tasks);
        if let Some(code) = length {
            self.tool_length = if code == 431 { words.get(b'Z').ok_or(37)? * self.unit() } else { 0.0 };
            (self.modes.has_length, self.stored.listed_length) = (code == 431, self.tool_length);
        }
        self.run_once(once, words, &mut tasks)?;
        if self.offset() != before.offset() || self.modes.work_offset != before.modes.work_offset {
            tasks.extend([Task::Finish, Task::ShowOffset]);
        }
        if moves {
            self.travel(words, once == Some(530), &mut tasks)?;
        }
        match stop {
            Some(0) => tasks.extend([Task::Finish, Task::Pause]),
            Some(20 | 300) => tasks.extend([Task::Finish, Task::EndProgram]),
            _ => {}
        }
        Ok(tasks)
    }

    fn select_tool(&mut self, code: Option<u32>, words: &Words, tasks: &mut Vec<Task>) -> Result<(), ErrorCode> {
        // Grbl remembers a T word for its own line only.
        let kept = if self.firmware == Firmware::Grbl { 0 } else { self.tool };
        self.tool = words.get(b'T').map_or(kept, |number| number as u32);
        match code {
            Some(60) => tasks.extend([Task::Finish, Task::ChangeTool(self.tool)]),
            Some(_) => {
                self.tool = words.get(b'Q').ok_or(28)? as u32;
                tasks.extend([Task::Finish, Task::SetTool(self.tool)]);
            }
            None => {}
        }
        Ok(())
    }

    /// In laser mode a move carries its own power, and a steady beam at rest follows the motion mode.
    fn switch(&mut self, code: Option<u32>, speed: Option<f64>, moves: bool, before: &Self, tasks: &mut Vec<Task>) {
        self.spindle =
            code.map_or(self.spindle, |code| [Turn::Clockwise, Turn::Counter, Turn::Off][code as usize / 10 - 3]);
        self.speed = speed.unwrap_or(self.speed);
        let follows_mode = before.spindle == Turn::Clockwise && self.may_burn() != before.may_burn();
        let changes_power = (self.speed != before.speed || follows_mode) && !(self.laser_mode && moves);
        if self.spindle != before.spindle || changes_power && self.spindle != Turn::Off {
            tasks.extend([Task::Finish, Task::Tool(self.output())]);
        }
    }

    fn cool(&mut self, code: Option<u32>, tasks: &mut Vec<Task>) {
        let before = self.coolant;
        match code {
            Some(90) => self.coolant = [false; 2],
            Some(code) => self.coolant[usize::from(code == 80)] = true,
            None => return,
        }
        if self.coolant != before || self.firmware == Firmware::FluidNc {
            tasks.extend([Task::Finish, Task::Coolant(self.coolant)]);
        }
    }

    /// What M2 and M30 do to the modes, once the motion has ended.
    pub fn end_program(&mut self) {
        self.modes =
            Modes { motion: 10, plane: 170, work_offset: 0, incremental: false, inverse_time: false, ..self.modes };
        (self.spindle, self.coolant) = Default::default();
    }

    fn run_once(&mut self, code: Option<u32>, words: &Words, tasks: &mut Vec<Task>) -> Result<(), ErrorCode> {
        let (unit, at, park) = (self.unit(), axes(self.position), usize::from(code >= Some(300)));
        match code {
            Some(40) => tasks.extend([Task::Finish, Task::Dwell(words.get(b'P').ok_or(28)?)]),
            Some(100 | 920) if !words.has_any(b"XYZ") => return Err(26),
            Some(100) => {
                let number = words.get(b'P').ok_or(28)? as usize;
                let index = number.checked_sub(1).unwrap_or(self.modes.work_offset);
                let others = axes(self.offset() - self.stored.work_offsets[self.modes.work_offset]);
                let offset =
                    self.stored.work_offsets[..self.firmware.figures().work_offsets].get_mut(index).ok_or(29)?;
                *offset = match words.get(b'L').ok_or(28)? as u32 {
                    2 => words.with_axes(*offset, |_, value| value * unit),
                    20 => words.with_axes(*offset, |axis, value| at[axis] - others[axis] - value * unit),
                    _ => return Err(20),
                };
                tasks.extend([Task::Finish, Task::Store]);
            }
            Some(280 | 300) => {
                let park = self.stored.parks[park];
                if words.has_any(b"XYZ") {
                    self.go(self.target(words, false), None, tasks);
                    self.go(words.with_axes(self.position, |axis, _| axes(park)[axis]), None, tasks);
                } else {
                    self.go(park, None, tasks);
                }
            }
            Some(281 | 301) => {
                self.stored.parks[park] = self.position;
                tasks.extend([Task::Finish, Task::Store]);
            }
            Some(530) if self.modes.motion > 10 => return Err(30),
            Some(920) => {
                let others = axes(self.offset() - self.shift);
                self.shift = words.with_axes(self.shift, |axis, value| at[axis] - others[axis] - value * unit);
            }
            Some(921 | 922) => self.shift = Point3::default(),
            Some(923) => self.shift = self.stored.shift,
            _ => {}
        }
        if self.stores_shift && matches!(code, Some(920 | 921)) {
            self.stored.shift = self.shift;
        }
        Ok(())
    }

    fn travel(&mut self, words: &Words, in_machine_coordinates: bool, tasks: &mut Vec<Task>) -> Result<(), ErrorCode> {
        let to = self.target(words, in_machine_coordinates);
        let feed = if self.modes.inverse_time { self.feed * self.position.distance(to) } else { self.feed };
        match self.modes.motion {
            800 => return Err(31),
            0 => self.go(to, None, tasks),
            _ if self.feed == 0.0 => return Err(22),
            10 => self.go(to, Some(feed), tasks),
            _ if !words.has_any(b"XYZ") => return Err(26),
            20 | 30 => self.arc(words, to)?.into_iter().for_each(|corner| self.go(corner, Some(feed), tasks)),
            50 | 51 => self.spline(words, to)?.into_iter().for_each(|corner| self.go(corner, Some(feed), tasks)),
            730.. => self.drill(words, feed, tasks)?,
            _ if to == self.position => return Err(33),
            code => {
                tasks.extend([
                    Task::Finish,
                    Task::Probe(Probe { to, feed, away: code >= 384, must_trip: code % 2 == 0 }),
                ]);
                self.position = to;
            }
        }
        Ok(())
    }

    fn arc(&self, words: &Words, to: Point3) -> Result<Vec<Point3>, ErrorCode> {
        let plane = Plane([[0, 1, 2], [2, 0, 1], [1, 2, 0]][(self.modes.plane as usize - 170) / 10]);
        let in_plane = |letters: &[u8; 3]| [letters[plane.0[0]], letters[plane.0[1]]];
        if !words.has_any(&in_plane(b"XYZ")) {
            return Err(32);
        }
        let (start, end, clockwise) = (plane.flat(self.position), plane.flat(to), self.modes.motion == 20);
        let centre = match (words.get(b'R'), in_plane(b"IJK").map(|letter| words.get(letter))) {
            (Some(_), _) if start == end => return Err(33),
            (Some(radius), _) => centre_by_radius(start, end, radius * self.unit(), clockwise).ok_or(34)?,
            (None, [None, None]) => return Err(35),
            (None, [i, j]) => start + Point::new(i.unwrap_or(0.0), j.unwrap_or(0.0)) * self.unit(),
        };
        let mismatch = (centre.distance(start) - centre.distance(end)).abs();
        if mismatch > 0.005 && mismatch > (centre.distance(start) / 1000.0).min(0.5) {
            return Err(33);
        }
        Ok(plane.chords(self.position, to, centre, clockwise))
    }

    pub(super) fn target(&self, words: &Words, in_machine_coordinates: bool) -> Point3 {
        let base = match (in_machine_coordinates, self.modes.incremental) {
            (true, _) => Point3::default(),
            (false, true) => self.position,
            (false, false) => self.offset(),
        };
        words.with_axes(self.position, |axis, value| axes(base)[axis] + value * self.unit())
    }

    pub(super) fn go(&mut self, to: Point3, feed: Option<f64>, tasks: &mut Vec<Task>) {
        tasks.push(Task::Move { to, feed, output: self.output() });
        self.position = to;
    }

    fn may_burn(&self) -> bool {
        !self.laser_mode || (10..=51).contains(&self.modes.motion)
    }

    fn output(&self) -> Output {
        Output { turn: self.spindle, speed: if self.may_burn() { self.speed } else { 0.0 } }
    }

    pub(super) fn unit(&self) -> f64 {
        if self.modes.inches { 25.4 } else { 1.0 }
    }

    fn read(&self, line: &str) -> Result<Words, ErrorCode> {
        let words =
            Words::read(line, false).map_err(|cause| if matches!(cause, ParseError::NoLetter) { 1 } else { 2 })?;
        let is_spline =
            self.firmware == Firmware::GrblHal && (self.modes.motion == 50 || words.0.contains(&(b'G', 5.0)));
        for (index, &(letter, value)) in words.0.iter().enumerate() {
            match (letter, tenths(value), self.firmware) {
                (b'G', 50 | 51 | 730 | 810..900 | 922 | 923 | 980 | 990, Firmware::Grbl | Firmware::FluidNc) => {
                    return Err(20);
                }
                (b'M', 60 | 70 | 610.., Firmware::Grbl) | (b'E' | b'Q', _, Firmware::Grbl) => return Err(20),
                (b'G', 591..600, Firmware::Grbl) => return Err(23),
                (b'G' | b'M', ..) => {}
                _ if !b"EFIJKLNPQRSTXYZ".contains(&letter) => return Err(20),
                _ if words.0[..index].iter().any(|earlier| earlier.0 == letter) => return Err(25),
                (b'P', ..) if is_spline => {}
                (b'F' | b'N' | b'P' | b'S' | b'T', ..) if value < 0.0 => return Err(4),
                (b'T', _, Firmware::Grbl) if value > 255.0 => return Err(38),
                _ => {}
            }
        }
        Ok(words)
    }
}

fn tenths(code: f64) -> u32 {
    (code * 10.0).round() as u32
}

/// The code that the line gives in each group.
fn by_group<const N: usize>(words: &Words, letter: u8, groups: [&[u32]; N]) -> Result<[Option<u32>; N], ErrorCode> {
    let mut codes = [None; N];
    for code in words.0.iter().filter(|word| word.0 == letter).map(|word| tenths(word.1)) {
        let group = groups.iter().position(|group| group.contains(&code)).ok_or(20)?;
        if codes[group].replace(code).is_some() {
            return Err(21);
        }
    }
    Ok(codes)
}
