//! The modal state that a program has set, and the lines that set it again.

use crate::Family;
use crate::paths::Position;
use crate::text::{code, number};

pub const RAPID: u32 = 0;
pub const LINE: u32 = 10;
pub const CLOCKWISE: u32 = 20;
pub const COUNTER_CLOCKWISE: u32 = 30;
pub const PLANE_XY: u32 = 170;
pub const PLANE_ZX: u32 = 180;
pub const INCHES: u32 = 200;
pub const MILLIMETRES: u32 = 210;
pub const INCREMENTAL: u32 = 910;
pub const ABSOLUTE_CENTRES: u32 = 901;
pub const INVERSE_TIME: u32 = 930;
pub const FIRST_WORK_OFFSET: u32 = 540;
const WORK_OFFSETS: [u32; 9] = [FIRST_WORK_OFFSET, 550, 560, 570, 580, 590, 591, 592, 593];

/// The code of a work offset that is counted from 1.
pub fn work_offset_code(number: u32) -> Option<u32> {
    WORK_OFFSETS.get(number.checked_sub(1)? as usize).copied()
}

pub fn work_offset_number(tenths: u32) -> u32 {
    (1..).zip(WORK_OFFSETS).find(|(_, own)| *own == tenths).map_or(1, |(number, _)| number)
}

#[derive(Clone, Copy)]
pub enum ModalGroup {
    Units,
    WorkOffset,
    Plane,
    Distance,
    Centres,
    FeedMode,
    Retract,
}

impl ModalGroup {
    pub fn of(tenths: u32) -> Option<Self> {
        Some(match tenths {
            200 | 210 => Self::Units,
            540..=593 => Self::WorkOffset,
            170 | 180 | 190 => Self::Plane,
            900 | 910 => Self::Distance,
            901 | 911 => Self::Centres,
            930 | 940 => Self::FeedMode,
            980 | 990 => Self::Retract,
            _ => return None,
        })
    }
}

/// Codes are kept as ten times their number.
#[derive(Clone, Debug, Default)]
pub struct Modes {
    /// The code that the program last gave in each group.
    pub stated: [Option<u32>; ModalGroup::Retract as usize + 1],
    pub motion: Option<u32>,
    /// Millimetres a minute.
    pub feed: Option<f64>,
    /// M3 or M4, while the tool is switched on.
    pub switch: Option<u32>,
    /// Marlin's laser takes its power from each move.
    pub inline: bool,
    pub speed: Option<f64>,
    pub mist: bool,
    pub flood: bool,
    pub tool: Option<u32>,
}

impl Modes {
    pub fn get(&self, group: ModalGroup) -> Option<u32> {
        self.stated[group as usize]
    }

    pub fn is(&self, tenths: u32) -> bool {
        self.stated.contains(&Some(tenths))
    }

    /// Millimetres in one of the program's units.
    pub fn unit(&self) -> f64 {
        if self.is(INCHES) { 25.4 } else { 1.0 }
    }

    pub fn tool_on(&self) -> bool {
        self.switch.is_some() && self.speed != Some(0.0)
    }

    /// A length or feed in the program's units.
    pub fn written(&self, millimetres: f64) -> String {
        number(millimetres / self.unit())
    }

    /// Such as " X1 Z2.5", for the axes that `place` gives.
    pub fn axis_words(&self, place: Position) -> String {
        let word = |(axis, at): (char, Option<f64>)| Some(format!(" {axis}{}", self.written(at?)));
        "XYZ".chars().zip(place).filter_map(word).collect()
    }

    /// The line that switches the tool as it is now, if it is on.
    pub fn switch_line(&self) -> Option<String> {
        let inline = if self.inline { " I" } else { "" };
        let speed = self.speed.map_or(String::new(), |speed| format!(" S{}", number(speed)));
        Some(format!("{}{inline}{speed}", code('M', self.switch?)))
    }

    /// Lines that restore the feed and the tool's switch and speed.
    pub fn rate_lines(&self, family: Family) -> Vec<String> {
        // Marlin takes no word without a command.
        let carrier = if family == Family::Marlin { "G1 " } else { "" };
        let feed = self.feed.filter(|_| !self.is(INVERSE_TIME)).map(|feed| format!("{carrier}F{}", self.written(feed)));
        let speed = self.speed.filter(|_| family == Family::Grbl).map(|speed| format!("S{}", number(speed)));
        feed.into_iter().chain(self.switch_line().or(speed)).collect()
    }
}
