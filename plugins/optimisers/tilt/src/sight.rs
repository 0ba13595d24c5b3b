//! Exact distances from a line to a piece of wall, by looking along the line. It is then a point, and the piece is flat.

use crate::line::{Line, foot};
use kerfline_sdk::Point;

/// The outline of a twisted piece is followed within this many millimetres.
const FOLD_ERROR: f64 = 1e-4;

/// The surface that a line sweeps from one ruling to the next.
#[derive(Clone, Copy, Debug)]
pub struct Quad {
    pub rulings: [Line; 2],
    is_twisted: bool,
}

impl Quad {
    pub fn new(rulings: [Line; 2]) -> Self {
        let (top, bottom) = (rulings[1].top - rulings[0].top, rulings[1].bottom - rulings[0].bottom);
        Self { rulings, is_twisted: top.cross(bottom).abs() > FOLD_ERROR * top.length().max(bottom.length()) }
    }
}

/// A place where a wall is nearest to the line, as the line sees it.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    offset: Point,
    /// The share of the thickness at which it lies.
    height: f64,
}

impl Contact {
    pub fn distance(&self) -> f64 {
        self.offset.length()
    }
}

pub struct Sight {
    line: Line,
    /// The lean for each millimetre of height.
    slope: Point,
    cosine: f64,
    /// Offsets in plan lose this share of `slope` for each unit that they have along it.
    shrink: f64,
    thickness: f64,
}

impl Sight {
    pub fn along(line: Line, thickness: f64) -> Self {
        let slope = line.lean() / thickness;
        let cosine = (1.0 + slope.dot(slope)).sqrt().recip();
        Self { line, slope, cosine, shrink: cosine * cosine / (1.0 + cosine), thickness }
    }

    fn seen(&self, offset: Point) -> Point {
        offset - self.slope * (self.slope.dot(offset) * self.shrink)
    }

    /// The corners: both at the bottom, then both at the top.
    fn corners(&self, quad: &Quad) -> [Point; 4] {
        let ([from, to], Line { top, bottom }) = (quad.rulings, self.line);
        [from.bottom - bottom, to.bottom - bottom, from.top - top, to.top - top].map(|offset| self.seen(offset))
    }

    /// 0 if the line passes through it.
    pub fn distance(&self, quad: &Quad) -> f64 {
        let corners = self.corners(quad);
        if covers_origin(corners) {
            return 0.0;
        }
        let mut least = f64::MAX;
        outline(corners, quad.is_twisted, |contact| least = least.min(contact.offset.dot(contact.offset)));
        least.sqrt()
    }

    /// Visits the nearest place on each stretch of the quad's outline.
    pub fn contacts(&self, quad: &Quad, visit: impl FnMut(Contact)) {
        outline(self.corners(quad), quad.is_twisted, visit);
    }

    /// How the contact's distance grows as each end of the line moves.
    pub fn gradient(&self, contact: &Contact) -> Line {
        let away = -self.seen(contact.offset.unit());
        // The nearest point of a tilted line is not level with the contact.
        let height = contact.height + contact.offset.dot(self.slope) * self.cosine / self.thickness;
        Line { top: away * height, bottom: away * (1.0 - height) }
    }
}

fn nearest(from: Point, to: Point, heights: [f64; 2]) -> Contact {
    let (share, back) = foot(Point::default(), from, to);
    Contact { offset: -back, height: heights[0] + (heights[1] - heights[0]) * share }
}

fn outline([b0, b1, t0, t1]: [Point; 4], is_twisted: bool, mut visit: impl FnMut(Contact)) {
    visit(nearest(b0, b1, [0.0, 0.0]));
    visit(nearest(t0, t1, [1.0, 1.0]));
    visit(nearest(b0, t0, [0.0, 1.0]));
    visit(nearest(b1, t1, [0.0, 1.0]));
    if let Some(contact) = is_twisted.then(|| fold([b0, b1, t0, t1])).flatten() {
        visit(contact);
    }
}

/// The nearest place on the parabola along which a twisted quad turns from the eye. In the quad's own two shares, that
/// is a straight line.
fn fold([b0, b1, t0, t1]: [Point; 4]) -> Option<Contact> {
    let (along, up) = (b1 - b0, t0 - b0);
    let twist = t1 - t0 - along;
    let facing = |at: Point| (along + twist * at.y).cross(up + twist * at.x);
    let square = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)].map(|(x, y)| Point::new(x, y));
    let mut ends = (0..4).filter_map(|side| {
        let (from, to) = (square[side], square[(side + 1) % 4]);
        let (before, after) = (facing(from), facing(to));
        ((before > 0.0) != (after > 0.0)).then(|| from.lerp(to, before / (before - after)))
    });
    let (first, last) = (ends.next()?, ends.next()?);
    let sag = (twist * ((last.x - first.x) * (last.y - first.y))).length() / 4.0;
    let chords = (sag / FOLD_ERROR).sqrt().ceil().max(1.0);
    let place = |step: u32| {
        let at = first.lerp(last, f64::from(step) / chords);
        (b0 + along * at.x + up * at.y + twist * (at.x * at.y), at.y)
    };
    let on_chord = |step: u32| {
        let (from, to) = (place(step), place(step + 1));
        nearest(from.0, to.0, [from.1, to.1])
    };
    (0..chords as u32).map(on_chord).min_by(|a, b| a.offset.dot(a.offset).total_cmp(&b.offset.dot(b.offset)))
}

/// Whether the quad's section at some height passes through the origin.
fn covers_origin([b0, b1, t0, t1]: [Point; 4]) -> bool {
    let (up0, up1) = (t0 - b0, t1 - b1);
    let (a, b, c) = (up0.cross(up1), b0.cross(up1) + up0.cross(b1), b0.cross(b1));
    let discriminant = b * b - 4.0 * a * c;
    if discriminant < 0.0 {
        return false;
    }
    let half = -(b + discriminant.sqrt().copysign(b)) / 2.0;
    let straddles = |height: f64| (0.0..=1.0).contains(&height) && (b0 + up0 * height).dot(b1 + up1 * height) < 0.0;
    straddles(half / a) || straddles(c / half)
}
