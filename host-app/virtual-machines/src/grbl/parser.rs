//! Grbl's G-code interpreter: a line becomes tasks, or the number of an error.

use super::Task;
use crate::gantry::Block;
use crate::gcode::{ParseError, Plane, Words, axes, centre_by_radius};
use kerfline_model::{Point, Point3};

pub type ErrorCode = u8;

/// G codes times ten, by modal group. The first group holds for one line, and the second is the motion.
const G_GROUPS: [&[u32]; 11] = [
    &[40, 100, 280, 281, 300, 301, 530, 920, 921],
    &[0, 10, 20, 30, 382, 383, 384, 385, 800],
    &[170, 180, 190],
    &[200, 210],
    &[900, 910],
    &[540, 550, 560, 570, 580, 590],
    &[930, 940],
    &[431, 490],
    &[911],
    &[400],
    &[610],
];
const M_GROUPS: [&[u32]; 3] = [&[0, 10, 20, 300], &[30, 40, 50], &[80, 90]];

/// What survives a reset.
#[derive(Clone, Copy, Default)]
pub struct Stored {
    pub work_offsets: [Point3; 6],
    /// Where G28 and G30 go.
    pub parks: [Point3; 2],
    pub laser_mode: bool,
}

#[derive(Clone, Copy)]
pub struct Parser {
    pub stored: Stored,
    /// In machine coordinates: where the accepted moves end.
    pub position: Point3,
    pub shift: Point3,
    pub tool_length: f64,
    pub speed: f64,
    motion: u32,
    plane: u32,
    work_offset: usize,
    inches: bool,
    incremental: bool,
    inverse_time: bool,
    spindle: u32,
    feed: f64,
}

impl Parser {
    pub fn new(stored: Stored, position: Point3) -> Self {
        Self {
            stored,
            position,
            shift: Point3::default(),
            tool_length: 0.0,
            speed: 0.0,
            motion: 0,
            plane: 170,
            work_offset: 0,
            inches: false,
            incremental: false,
            inverse_time: false,
            spindle: 50,
            feed: 0.0,
        }
    }

    pub fn offset(&self) -> Point3 {
        self.stored.work_offsets[self.work_offset] + self.shift + Point3::new(0.0, 0.0, self.tool_length)
    }

    /// As `$G` lists them.
    pub fn modes(&self) -> String {
        let [motion, plane, spindle] = [self.motion, self.plane, self.spindle].map(|tenths| f64::from(tenths) / 10.0);
        let (work, units, distance) =
            (54 + self.work_offset, 21 - u8::from(self.inches), 90 + u8::from(self.incremental));
        let (feed_mode, feed, speed) = (94 - u8::from(self.inverse_time), self.feed, self.speed);
        format!("G{motion} G{work} G{plane} G{units} G{distance} G{feed_mode} M{spindle} M9 T0 F{feed:.0} S{speed:.0}")
    }

    /// A line that is refused changes nothing.
    pub fn run(&mut self, line: &str) -> Result<Vec<Task>, ErrorCode> {
        let mut next = *self;
        let tasks = next.interpret(&read(line)?)?;
        *self = next;
        Ok(tasks)
    }

    /// `line` is what follows `$J=`.
    pub fn jog(&mut self, line: &str) -> Result<Vec<Task>, ErrorCode> {
        let mut words = read(line)?;
        let allowed = |&(letter, value): &(u8, f64)| match letter {
            b'G' => [20.0, 21.0, 53.0, 90.0, 91.0].contains(&value),
            _ => b"XYZFN".contains(&letter),
        };
        if !words.0.iter().all(allowed) {
            return Err(16);
        }
        words.0.push((b'G', 1.0));
        let mut own = Self { feed: 0.0, inverse_time: false, spindle: 50, ..*self };
        let tasks = own.interpret(&words)?;
        self.position = own.position;
        Ok(tasks)
    }

    fn interpret(&mut self, words: &Words) -> Result<Vec<Task>, ErrorCode> {
        let [once, motion, plane, units, distance, work, feed_mode, length, ..] = by_group(words, b'G', G_GROUPS)?;
        let [stop, spindle, coolant] = by_group(words, b'M', M_GROUPS)?;
        let (before, has_axes, mut tasks) = (*self, words.has_any(b"XYZ"), Vec::new());
        self.motion = motion.unwrap_or(self.motion);
        self.plane = plane.unwrap_or(self.plane);
        self.inches = units.map_or(self.inches, |code| code == 200);
        self.incremental = distance.map_or(self.incremental, |code| code == 910);
        self.work_offset = work.map_or(self.work_offset, |code| (code as usize - 540) / 10);
        self.inverse_time = feed_mode.map_or(self.inverse_time, |code| code == 930);
        let kept_feed = if self.inverse_time || before.inverse_time { 0.0 } else { self.feed };
        self.feed = words.get(b'F').map_or(kept_feed, |feed| if self.inverse_time { feed } else { feed * self.unit() });
        (self.spindle, self.speed) = (spindle.unwrap_or(self.spindle), words.get(b'S').unwrap_or(self.speed));

        let takes_axes = matches!(once, Some(100 | 280 | 300 | 920)) || length == Some(431);
        let moves = !takes_axes && (has_axes || motion.is_some_and(|code| (20..800).contains(&code)));
        let is_arc = moves && matches!(self.motion, 20 | 30);
        if takes_axes && motion.is_some_and(|code| code != 800) {
            return Err(24);
        }
        if words.has_any(b"IJKR") && !is_arc || words.has_any(b"PL") && !matches!(once, Some(40 | 100)) {
            return Err(36);
        }
        let changes_power = self.speed != before.speed && self.spindle != 50 && !(self.stored.laser_mode && moves);
        if self.spindle != before.spindle || changes_power {
            tasks.extend([Task::Finish, Task::Tool(self.burns() && !(self.stored.laser_mode && self.spindle == 40))]);
        }
        tasks.extend(coolant.map(|_| Task::Finish));
        match length {
            Some(431) => self.tool_length = words.get(b'Z').ok_or(37)? * self.unit(),
            Some(_) => self.tool_length = 0.0,
            None => {}
        }
        self.run_once(once, words, &mut tasks)?;
        if moves {
            self.travel(words, once == Some(530), &mut tasks)?;
        }
        match stop {
            Some(0) => tasks.extend([Task::Finish, Task::Pause]),
            Some(20 | 300) => {
                (self.motion, self.plane, self.work_offset, self.spindle) = (10, 170, 0, 50);
                (self.incremental, self.inverse_time) = (false, false);
                tasks.extend([Task::Finish, Task::Tool(false), Task::Say("[MSG:Pgm End]".into())]);
            }
            _ => {}
        }
        if self.offset() != before.offset() {
            tasks.extend([Task::Finish, Task::ShowOffset]);
        }
        Ok(tasks)
    }

    fn run_once(&mut self, code: Option<u32>, words: &Words, tasks: &mut Vec<Task>) -> Result<(), ErrorCode> {
        let (unit, at, park) = (self.unit(), axes(self.position), usize::from(code >= Some(300)));
        match code {
            Some(40) => tasks.extend([Task::Finish, Task::Dwell(words.get(b'P').ok_or(28)?)]),
            Some(100 | 920) if !words.has_any(b"XYZ") => return Err(26),
            Some(100) => {
                let number = words.get(b'P').ok_or(28)? as usize;
                let index = number.checked_sub(1).unwrap_or(self.work_offset);
                let others = axes(self.offset() - self.stored.work_offsets[self.work_offset]);
                let offset = self.stored.work_offsets.get_mut(index).ok_or(29)?;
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
            Some(530) if self.motion > 10 => return Err(30),
            Some(920) => {
                let others = axes(self.offset() - self.shift);
                self.shift = words.with_axes(self.shift, |axis, value| at[axis] - others[axis] - value * unit);
            }
            Some(921) => self.shift = Point3::default(),
            _ => {}
        }
        Ok(())
    }

    fn travel(&mut self, words: &Words, in_machine_coordinates: bool, tasks: &mut Vec<Task>) -> Result<(), ErrorCode> {
        let to = self.target(words, in_machine_coordinates);
        let feed = if self.inverse_time { self.feed * self.position.distance(to) } else { self.feed };
        match self.motion {
            800 => return Err(31),
            0 => self.go(to, None, tasks),
            _ if self.feed == 0.0 => return Err(22),
            10 => self.go(to, Some(feed), tasks),
            _ if !words.has_any(b"XYZ") => return Err(26),
            20 | 30 => self.arc(words, to)?.into_iter().for_each(|corner| self.go(corner, Some(feed), tasks)),
            _ if to == self.position => return Err(33),
            code => tasks.extend([Task::Finish, Task::Probe { to, feed, away: code >= 384, must_trip: code % 2 == 0 }]),
        }
        Ok(())
    }

    fn arc(&self, words: &Words, to: Point3) -> Result<Vec<Point3>, ErrorCode> {
        let plane = Plane([[0, 1, 2], [2, 0, 1], [1, 2, 0]][(self.plane as usize - 170) / 10]);
        let in_plane = |letters: &[u8; 3]| [letters[plane.0[0]], letters[plane.0[1]]];
        if !words.has_any(&in_plane(b"XYZ")) {
            return Err(32);
        }
        let (start, end, clockwise) = (plane.flat(self.position), plane.flat(to), self.motion == 20);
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

    fn target(&self, words: &Words, in_machine_coordinates: bool) -> Point3 {
        let base = match (in_machine_coordinates, self.incremental) {
            (true, _) => Point3::default(),
            (false, true) => self.position,
            (false, false) => self.offset(),
        };
        words.with_axes(self.position, |axis, value| axes(base)[axis] + value * self.unit())
    }

    fn go(&mut self, to: Point3, feed: Option<f64>, tasks: &mut Vec<Task>) {
        let beam = self.stored.laser_mode.then(|| feed.is_some() && self.burns());
        tasks.push(Task::Move(Block { to, feed, beam }));
        self.position = to;
    }

    fn burns(&self) -> bool {
        self.spindle != 50 && self.speed > 0.0 && (!self.stored.laser_mode || (10..=30).contains(&self.motion))
    }

    fn unit(&self) -> f64 {
        if self.inches { 25.4 } else { 1.0 }
    }
}

fn read(line: &str) -> Result<Words, ErrorCode> {
    let words = Words::read(line, false).map_err(|cause| if matches!(cause, ParseError::NoLetter) { 1 } else { 2 })?;
    for (index, &(letter, value)) in words.0.iter().enumerate().filter(|(_, word)| !b"GM".contains(&word.0)) {
        match letter {
            _ if !b"FIJKLNPRSTXYZ".contains(&letter) => return Err(20),
            _ if words.0[..index].iter().any(|earlier| earlier.0 == letter) => return Err(25),
            b'F' | b'N' | b'P' | b'S' | b'T' if value < 0.0 => return Err(4),
            b'T' if value > 255.0 => return Err(38),
            _ => {}
        }
    }
    Ok(words)
}

/// The code that the line gives in each group.
fn by_group<const N: usize>(words: &Words, letter: u8, groups: [&[u32]; N]) -> Result<[Option<u32>; N], ErrorCode> {
    let mut codes = [None; N];
    for tenths in words.0.iter().filter(|word| word.0 == letter).map(|word| (word.1 * 10.0).round() as u32) {
        let group = groups.iter().position(|group| group.contains(&tenths)).ok_or(20)?;
        if codes[group].replace(tenths).is_some() {
            return Err(21);
        }
    }
    Ok(codes)
}
