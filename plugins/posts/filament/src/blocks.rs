//! Writes moves as text, in the machine's own coordinates.

use crate::FilamentOptions;
use kerfline_sdk::{Machine, Point3, keys};
use std::f64::consts::PI;

/// The decimals of a position, an angle and the extruder's feed.
const POSITION_DIGITS: u32 = 3;
const ANGLE_DIGITS: u32 = 4;
const EXTRUDER_DIGITS: u32 = 5;
/// Degrees a minute, for a machine that does not say.
const USUAL_ROTARY_FEED: f64 = 1800.0;
/// A turn takes X, Y and Z along only if they move this many millimetres, since F counts for them alone once they do.
const LEAST_SLIDE: f64 = 0.02;

pub struct Blocks {
    text: Vec<u8>,
    /// X, Y and Z as last written, in units of their last digit.
    position: [Option<i64>; 3],
    /// Each rotary axis's letter, with its angle in the same way.
    angles: Vec<(u8, i64)>,
    /// That of the last block, if it was a bead.
    bead_feed: Option<f64>,
    rapid_feed: f64,
    rotary_feed: f64,
    retraction: f64,
    retraction_feed: f64,
    is_retracted: bool,
    /// The filament's, in square millimetres.
    section: f64,
    /// What rounding has taken from the beads so far, in millimetres of filament. It goes to the next.
    remainder: f64,
}

fn scale(digits: u32) -> f64 {
    f64::from(10_u32.pow(digits))
}

fn units(value: f64, digits: u32) -> i64 {
    (value * scale(digits) + 0.5).floor() as i64
}

/// An angle as the controller will get it.
pub fn written_angle(degrees: f64) -> f64 {
    units(degrees, ANGLE_DIGITS) as f64 / scale(ANGLE_DIGITS)
}

fn written_position(position: Point3) -> [i64; 3] {
    [position.x, position.y, position.z].map(|it| units(it, POSITION_DIGITS))
}

impl Blocks {
    pub fn new(machine: &Machine, options: &FilamentOptions) -> Self {
        let axes = keys::ROTARY_AXES.get(machine).unwrap_or_default();
        Self {
            text: Vec::new(),
            position: [None; 3],
            angles: axes.iter().flat_map(|axis| axis.name.bytes().next()).map(|letter| (letter, 0)).collect(),
            bead_feed: None,
            rapid_feed: machine.rapid_feed,
            rotary_feed: keys::ROTARY_FEED.get(machine).unwrap_or(USUAL_ROTARY_FEED),
            retraction: options.retraction,
            retraction_feed: options.retraction_feed,
            is_retracted: false,
            section: PI * options.filament_diameter.powi(2) / 4.0,
            remainder: 0.0,
        }
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.text
    }

    pub fn line(&mut self, line: &str) {
        self.text.extend(line.as_bytes());
        self.text.push(b'\n');
    }

    /// Draws the filament back, or feeds it again, unless that is done already.
    pub fn retract(&mut self, draws_back: bool) {
        if self.retraction > 0.0 && std::mem::replace(&mut self.is_retracted, draws_back) != draws_back {
            let length = units(self.retraction, POSITION_DIGITS);
            self.text.extend(b"G1");
            self.word(b'E', if draws_back { -length } else { length }, POSITION_DIGITS);
            self.end_with_feed(self.retraction_feed);
        }
    }

    /// Moves Z alone, wherever X and Y are.
    pub fn rise_to(&mut self, height: f64) {
        self.text.extend(b"G0");
        self.axis_word(2, units(height, POSITION_DIGITS));
        self.end_with_feed(self.rapid_feed);
    }

    pub fn travel(&mut self, to: Point3) {
        let to = written_position(to);
        if self.position != to.map(Some) {
            self.text.extend(b"G0");
            self.position_words(to, false);
            self.end_with_feed(self.rapid_feed);
        }
    }

    /// Names every rotary axis, with X, Y and Z standing.
    pub fn set_angles(&mut self, angles: &[f64]) {
        self.text.extend(b"G0");
        self.angle_words(angles);
        self.end_with_feed(self.rotary_feed);
    }

    /// Marlin and RepRapFirmware take F for the way of X, Y and Z, and for the degrees only if those three stand.
    pub fn turn(&mut self, to: Point3, angles: &[f64]) {
        let to = written_position(to);
        let slides = (0..3).map(|it| (to[it] - self.position[it].unwrap_or(0)) as f64 / scale(POSITION_DIGITS));
        let slide = slides.map(|it| it * it).sum::<f64>().sqrt();
        let turns = std::iter::zip(angles, &self.angles)
            .map(|(to, from)| (units(*to, ANGLE_DIGITS) - from.1).abs() as f64 / scale(ANGLE_DIGITS));
        let (widest, turn) = turns.fold((0.0_f64, 0.0_f64), |(widest, all), it| (widest.max(it), all.hypot(it)));
        let minutes = widest / self.rotary_feed;
        if slide < LEAST_SLIDE && widest == 0.0 {
            return;
        }
        self.text.extend(b"G0");
        let feed = if slide < LEAST_SLIDE {
            turn / minutes
        } else {
            self.position_words(to, false);
            self.rapid_feed.min(slide / minutes)
        };
        self.angle_words(angles);
        // Downwards, so that no axis passes its top speed.
        self.word(b'F', ((feed * 10.0) as i64).max(1), 1);
        self.text.push(b'\n');
        self.bead_feed = None;
    }

    /// Lays `volume` cubic millimetres on the way.
    pub fn bead(&mut self, to: Point3, volume: f64, feed: f64) {
        self.remainder += volume / self.section;
        let to = written_position(to);
        // A move too short to write would leave its filament as a blob.
        if self.position == to.map(Some) {
            return;
        }
        let fed = units(self.remainder, EXTRUDER_DIGITS).max(0);
        self.remainder -= fed as f64 / scale(EXTRUDER_DIGITS);
        self.text.extend(b"G1");
        self.position_words(to, true);
        self.word(b'E', fed, EXTRUDER_DIGITS);
        if self.bead_feed.replace(feed) != Some(feed) {
            self.word(b'F', units(feed, 0).max(1), 0);
        }
        self.text.push(b'\n');
    }

    fn position_words(&mut self, [x, y, z]: [i64; 3], is_bead: bool) {
        if is_bead || self.position[..2] != [Some(x), Some(y)] {
            self.axis_word(0, x);
            self.axis_word(1, y);
        }
        if self.position[2] != Some(z) {
            self.axis_word(2, z);
        }
    }

    fn axis_word(&mut self, axis: usize, value: i64) {
        self.position[axis] = Some(value);
        self.word(b"XYZ"[axis], value, POSITION_DIGITS);
    }

    fn angle_words(&mut self, angles: &[f64]) {
        for (index, degrees) in angles.iter().enumerate() {
            self.angles[index].1 = units(*degrees, ANGLE_DIGITS);
            self.word(self.angles[index].0, self.angles[index].1, ANGLE_DIGITS);
        }
    }

    /// Some builds of Marlin keep one feed for `G0` and `G1`, and some keep two, so the next bead states its own.
    fn end_with_feed(&mut self, feed: f64) {
        self.word(b'F', units(feed, 0).max(1), 0);
        self.text.push(b'\n');
        self.bead_feed = None;
    }

    /// A print has millions of numbers, and `write!` takes ten times as long over each.
    fn word(&mut self, letter: u8, value: i64, digits: u32) {
        let (mut rest, mut text) = (value.unsigned_abs(), [0; 24]);
        let (mut start, mut written) = (text.len(), 0);
        let mut prepend = |byte: u8| {
            start -= 1;
            text[start] = byte;
        };
        while rest > 0 || written <= digits {
            if written == digits && digits > 0 {
                prepend(b'.');
            }
            prepend(b'0' + (rest % 10) as u8);
            (rest, written) = (rest / 10, written + 1);
        }
        if value < 0 {
            prepend(b'-');
        }
        prepend(letter);
        prepend(b' ');
        self.text.extend_from_slice(&text[start..]);
    }
}
