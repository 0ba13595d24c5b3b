//! What Grbl and Marlin read alike: words, targets and arcs.

use kerfline_model::{Point, Point3};
use std::f64::consts::TAU;

/// How far an arc's chords may stray from it, in millimetres.
pub const ARC_TOLERANCE: f64 = 0.002;
const MOST_CHORDS: f64 = 100_000.0;

pub enum ParseError {
    NoLetter,
    BadNumber,
}

pub struct Words(pub Vec<(u8, f64)>);

impl Words {
    /// `line` has no spaces. With `flags`, a letter may lack its number.
    pub fn read(mut line: &str, flags: bool) -> Result<Self, ParseError> {
        let mut words = Vec::new();
        while let Some(letter) = line.bytes().next() {
            if !letter.is_ascii_uppercase() {
                return Err(ParseError::NoLetter);
            }
            let digits = line[1..].bytes().take_while(|byte| b"0123456789.+-".contains(byte)).count();
            let number = line[1..=digits].parse().ok().or((flags && digits == 0).then_some(0.0));
            words.push((letter, number.ok_or(ParseError::BadNumber)?));
            line = &line[1 + digits..];
        }
        Ok(Self(words))
    }

    pub fn get(&self, letter: u8) -> Option<f64> {
        self.0.iter().find(|word| word.0 == letter).map(|word| word.1)
    }

    pub fn has_any(&self, letters: &[u8]) -> bool {
        self.0.iter().any(|word| letters.contains(&word.0))
    }

    /// `others`, with each axis that the line names replaced by `place(index of the axis, its value)`.
    pub fn with_axes(&self, others: Point3, place: impl Fn(usize, f64) -> f64) -> Point3 {
        point(std::array::from_fn(|axis| self.get(b"XYZ"[axis]).map_or(axes(others)[axis], |value| place(axis, value))))
    }
}

pub fn axes(point: Point3) -> [f64; 3] {
    [point.x, point.y, point.z]
}

pub fn point([x, y, z]: [f64; 3]) -> Point3 {
    Point3::new(x, y, z)
}

/// The two axes of an arc's plane, then the third.
#[derive(Clone, Copy)]
pub struct Plane(pub [usize; 3]);

impl Plane {
    pub const XY: Self = Self([0, 1, 2]);

    pub fn flat(self, point: Point3) -> Point {
        Point::new(axes(point)[self.0[0]], axes(point)[self.0[1]])
    }

    /// The ends of the chords that stand for an arc.
    pub fn chords(self, from: Point3, to: Point3, centre: Point, clockwise: bool) -> Vec<Point3> {
        const NO_TURN: f64 = 5e-7;
        let (spoke, way) = (self.flat(from) - centre, if clockwise { -1.0 } else { 1.0 });
        let turn = way * spoke.angle_to(self.flat(to) - centre);
        let sweep = if turn <= NO_TURN { turn + TAU } else { turn };
        let count = (sweep * (spoke.length() / (8.0 * ARC_TOLERANCE)).sqrt()).ceil().min(MOST_CHORDS);
        let corner = |index: u32| {
            let share = f64::from(index) / count;
            let (mut corner, flat) = (axes(from + (to - from) * share), centre + spoke.rotated(way * sweep * share));
            (corner[self.0[0]], corner[self.0[1]]) = (flat.x, flat.y);
            point(corner)
        };
        (1..count as u32).map(corner).chain([to]).collect()
    }
}

/// The centre of an arc that is given by its radius, which is negative for the long way round.
pub fn centre_by_radius(from: Point, to: Point, radius: f64, clockwise: bool) -> Option<Point> {
    let height = (radius * radius - (to - from).dot(to - from) / 4.0).sqrt();
    let side = if clockwise == (radius < 0.0) { 1.0 } else { -1.0 };
    (!height.is_nan()).then(|| from.lerp(to, 0.5) + (to - from).unit().left() * (side * height))
}
