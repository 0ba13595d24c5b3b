//! The moves that run over one field, in the field's own coordinates.

use super::burn::{Burn, Pixels};
use super::field::Field;
use kerfline_model::Point;

/// A move as it burns a field: with the backlash added that the program has allowed for.
#[derive(Clone, Copy)]
pub struct Course {
    pub start: f64,
    /// Below 0 on the way back.
    pub length: f64,
    pub y: f64,
}

impl Course {
    pub fn of(field: &Field, burn: &Burn) -> Self {
        let (from, to) = (field.to_own(burn.from), field.to_own(burn.to));
        let length = to.x - from.x;
        Self { start: from.x + field.recipe.backlash * length.signum(), length, y: from.y.midpoint(to.y) }
    }

    /// Two shares of its length as places along the line, in order.
    pub fn places(&self, from: f64, to: f64) -> (f64, f64) {
        let (a, b) = (self.start + self.length * from, self.start + self.length * to);
        (a.min(b), a.max(b))
    }

    pub fn share_at(&self, x: f64) -> f64 {
        ((x - self.start) / self.length).clamp(0.0, 1.0)
    }
}

/// As much of a move as lies on a field without a break.
pub struct Stretch {
    /// An index into the burns.
    pub burn: usize,
    pub course: Course,
    /// Of the move's length.
    pub shares: (f64, f64),
    /// Something of it burns this field,
    pub is_lit: bool,
    /// and does so with other values than the job's, which is reported by itself.
    pub is_off: bool,
}

impl Stretch {
    pub fn places(&self) -> (f64, f64) {
        self.course.places(self.shares.0, self.shares.1)
    }

    pub fn lit_length(&self, burns: &[Burn]) -> f64 {
        let ((from, to), Some(Pixels { levels, .. })) = (self.shares, burns[self.burn].pixels) else {
            return (self.shares.1 - self.shares.0) * self.course.length.abs();
        };
        let count = levels.len() as f64;
        let own = &levels[(from * count).round() as usize..(to * count).round() as usize];
        own.iter().filter(|&&level| level > 0).count() as f64 / count * self.course.length.abs()
    }
}

/// A field's stretches, from its lowest line to its highest.
pub struct Lines(pub Vec<Stretch>);

impl Lines {
    /// `near` are indices into the burns.
    pub fn over(field: &Field, burns: &[Burn], near: &[usize]) -> Self {
        let courses = near.iter().map(|&burn| (burn, Course::of(field, &burns[burn])));
        let mut courses: Vec<(usize, Course)> = courses.filter(|(_, course)| course.length != 0.0).collect();
        courses.sort_by(|a, b| a.1.y.total_cmp(&b.1.y));
        let (overhang, mut stretches, mut rest) = (field.overhang(), Vec::new(), &courses[..]);
        while let Some(first) = rest.first() {
            let (row, later) = rest.split_at(rest.partition_point(|it| it.1.y <= first.1.y + field.slack() / 4.0));
            let allowed = field.band(first.1.y, overhang.y).touched.grown(overhang.x);
            for &(burn, course) in row {
                stretches.extend(allowed.touching(course.places(0.0, 1.0)).map(|(from, to)| {
                    let (a, b) = (course.share_at(from), course.share_at(to));
                    Stretch { burn, course, shares: (a.min(b), a.max(b)), is_lit: false, is_off: false }
                }));
            }
            rest = later;
        }
        stretches.sort_by(|a, b| a.course.y.total_cmp(&b.course.y));
        Self(stretches)
    }

    pub fn within(&self, y: f64, reach: f64) -> &[Stretch] {
        let below = |limit: f64| self.0.partition_point(|stretch| stretch.course.y < limit);
        &self.0[below(y - reach)..below(y + reach)]
    }

    /// The program's line that comes nearest to a place in the field, and the last of several. 0 if there is none.
    pub fn line_near(&self, burns: &[Burn], place: Point) -> u32 {
        /// Places that differ by less than one over this many millimetres are as near.
        const STEPS: f64 = 50.0;
        let distance = |stretch: &Stretch| {
            let (from, to) = stretch.places();
            (place.distance(Point::new(place.x.clamp(from, to), stretch.course.y)) * STEPS) as u64
        };
        let nearest = self.0.iter().min_by_key(|stretch| (distance(stretch), std::cmp::Reverse(stretch.burn)));
        nearest.map_or(0, |stretch| burns[stretch.burn].line_at(stretch.course.share_at(place.x)))
    }
}

/// Something that is wrong at a place in a field.
pub struct Fault {
    pub code: &'static str,
    pub message: String,
    pub place: Point,
}

/// A field's checks stop at this many.
pub const MOST_FAULTS: usize = 1000;
