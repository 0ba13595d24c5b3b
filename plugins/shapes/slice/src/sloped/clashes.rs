//! Finds where a layer's rings would cross, or leave a slot too narrow for the tilted jet.

use super::ring::{Ring, Ruling, Side};
use super::settings::Settings;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, SAME_POINT, Segment, SegmentIndex};

/// A gap may close to this share of what it is at the middle, or to this share of the job's tolerance if that is less.
const LEAST_GAP_SHARE: f64 = 0.004;
const LEAST_GAP_TOLERANCES: f64 = 0.25;
/// A gap that was too narrow is opened to this many times the least.
const OPENED: f64 = 3.0;
/// A slot is kept wider than the jet by the first share of the kerf, and opened by the second.
const SLOT_MARGINS: [f64; 2] = [0.03, 0.08];
/// Walls that meet at an angle with more than this sine are a notch, which the jet enters as far as it fits.
const NOTCH: f64 = 0.2;
/// Rings that come within this many millimetres at the middle touch.
const TOUCHING: f64 = 1e-5;

/// A ruling that comes too near to a side.
pub struct Clash {
    /// The ring and the index of the ruling, and of the side's two.
    pub rulings: [(usize, usize); 3],
    /// The height over the middle of the face towards which they meet.
    pub rise: f64,
    /// How far along the side they meet.
    pub share: f64,
    /// From the side towards the ruling.
    pub apart: Point,
    /// The gap to open.
    pub wanted: f64,
}

/// Whether the rings keep clear of themselves and of each other at the middle.
pub fn are_apart(rings: &[Ring]) -> bool {
    touching(rings).is_empty()
}

/// The rings that do not.
pub fn touching(rings: &[Ring]) -> Vec<usize> {
    let sides = sides_of(rings);
    let line = |&(ring, side): &(usize, Side)| {
        Segment::line(rings[ring].rulings[side.from].at, rings[ring].rulings[side.to].at)
    };
    let index = SegmentIndex::new(sides.iter().map(line));
    let touches = |(&(ring, side), own): (&(usize, Side), &Segment)| {
        let is_near = |other: usize| match (sides[other], &index.segments()[other]) {
            ((it, same), _) if it == ring && same.from == side.from => false,
            ((it, next), line) if it == ring && next.from == side.to => line.distance_to(own.start) < TOUCHING,
            ((it, last), line) if it == ring && last.to == side.from => line.distance_to(own.end) < TOUCHING,
            (_, line) => line.closest_approach(own).0 < TOUCHING,
        };
        index.boxes().any(own.bounds().grown(TOUCHING), is_near).then_some(ring)
    };
    let mut found: Vec<usize> = sides.iter().zip(index.segments()).filter_map(touches).collect();
    found.dedup();
    found
}

fn sides_of(rings: &[Ring]) -> Vec<(usize, Side)> {
    rings.iter().enumerate().flat_map(|(index, ring)| ring.sides().map(move |side| (index, side))).collect()
}

/// Whether an outline shrinks to a point at one of `ends`. All its sections are then alike, so none crosses itself.
pub fn is_pointed(ring: &Ring, ends: [f64; 2]) -> bool {
    !ring.is_hole && ends.iter().any(|&end| ring.apex(end, SAME_POINT).is_some())
}

/// Whether a hole that the jet fits at the middle shrinks until it does not. It need have no walls that face each other.
pub fn is_choked(ring: &Ring, ends: [f64; 2], kerf: f64) -> bool {
    // The diameter of the circle within a triangle.
    let width = |rise: f64| {
        let section = ring.section(rise);
        -4.0 * section.area() / section.length().max(SAME_POINT)
    };
    ring.is_hole && width(0.0) >= kerf && width(ends[0]).min(width(ends[1])) < kerf * ring.greatest_lean().hypot(1.0)
}

/// For each ruling, the worst on either side of the middle. There are none among upright rings that are apart.
pub fn clashes(rings: &[Ring], ends: [f64; 2], settings: Settings) -> Vec<Clash> {
    let (sides, mut found) = (sides_of(rings), Vec::new());
    let steepest = rings.iter().map(Ring::greatest_lean).fold(0.0, f64::max);
    let widest =
        (settings.kerf * (steepest.hypot(1.0) + SLOT_MARGINS[0])).max(LEAST_GAP_TOLERANCES * settings.tolerance);
    for end in ends.into_iter().filter(|&it| it != 0.0 && steepest > 0.0) {
        let swept = |ruling: Ruling| Bounds::of([ruling.at, ruling.risen(end)]);
        let pair = |&(ring, side): &(usize, Side)| [side.from, side.to].map(|it| rings[ring].rulings[it]);
        let boxes = BoxIndex::new(sides.iter().map(|it| Bounds::around(pair(it).map(swept))));
        for (number, ring) in rings.iter().enumerate() {
            let is_pointed = is_pointed(ring, ends);
            for (index, &ruling) in ring.rulings.iter().enumerate() {
                let (beside, mut worst) = ([ring.side(ring.before(index)), ring.side(index)], None::<(f64, Clash)>);
                boxes.any(swept(ruling).grown(widest), |other| {
                    let (owner, side) = sides[other];
                    if owner == number && (is_pointed || side.from == index || side.to == index) {
                        return false;
                    }
                    let meeting = Meeting { ruling, beside, side, pair: pair(&sides[other]) };
                    let rulings = [(number, index), (owner, side.from), (owner, side.to)];
                    let clash = meeting.clash(end, widest, settings, rulings);
                    worst = worst.take().into_iter().chain(clash).min_by(|a, b| a.0.total_cmp(&b.0));
                    false
                });
                found.extend(worst.map(|it| it.1));
            }
        }
    }
    found
}

/// A ruling with the sides before and after it, and another side with its two rulings.
struct Meeting {
    ruling: Ruling,
    beside: [Side; 2],
    side: Side,
    pair: [Ruling; 2],
}

impl Meeting {
    /// The gap at a height, and how far along the side it is.
    fn gap(&self, rise: f64) -> (f64, f64) {
        let (point, [from, to]) = (self.ruling.risen(rise), self.pair.map(|it| it.risen(rise)));
        let run = to - from;
        let share = ((point - from).dot(run) / run.dot(run).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        (from.lerp(to, share).distance(point), share)
    }

    /// The least gap that will do, and the one to open if there is less.
    fn needs(&self, at_middle: f64, Settings { kerf, tolerance, .. }: Settings) -> [f64; 2] {
        let Self { ruling, beside: [before, after], side, pair } = *self;
        let least = (LEAST_GAP_SHARE * at_middle).min(LEAST_GAP_TOLERANCES * tolerance);
        let width = (ruling.at - pair[0].at).dot(side.out);
        let is_narrowest = before.along.dot(side.out) < NOTCH && after.along.dot(side.out) > -NOTCH;
        if width < kerf || !is_narrowest || (before.out + after.out).dot(side.out) >= 0.0 {
            return [least, OPENED * least];
        }
        // A tilted jet is wider in plan.
        let lean = [ruling, pair[0], pair[1]].map(|it| it.lean.dot(side.out).abs()).into_iter().fold(0.0, f64::max);
        let [needed, wanted] = SLOT_MARGINS.map(|it| kerf * lean.hypot(1.0) + (it * kerf).min((width - kerf) / 2.0));
        [needed.max(least), wanted.max(OPENED * least)]
    }

    /// Between the middle and `end`, with how far from the middle it is. No gap need be over `widest`.
    fn clash(&self, end: f64, widest: f64, settings: Settings, rulings: [(usize, usize); 3]) -> Option<(f64, Clash)> {
        let (arms, drifts) =
            (self.pair.map(|it| self.ruling.at - it.at), self.pair.map(|it| self.ruling.lean - it.lean));
        let at_middle = self.gap(0.0).0;
        if at_middle - drifts[0].length().max(drifts[1].length()) * end.abs() >= widest {
            return None;
        }
        // The ruling lies in line with the side where a·rise² + b·rise + c is 0.
        let (a, c) = (drifts[0].cross(drifts[1]), arms[0].cross(arms[1]));
        let b = arms[0].cross(drifts[1]) + drifts[0].cross(arms[1]);
        let q = -(b + (b * b - 4.0 * a * c).max(0.0).sqrt().copysign(b)) / 2.0;
        let [first, second] = [0, 1].map(|it| -arms[it].dot(drifts[it]) / drifts[it].dot(drifts[it]));
        let rises = [end, 0.0, q / a, c / q, first, second].into_iter().filter(|it| (0.0..=1.0).contains(&(it / end)));
        let (rise, (gap, share)) = rises.map(|it| (it, self.gap(it))).min_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
        let [needed, wanted] = self.needs(at_middle, settings);
        if gap >= needed - f64::EPSILON * (1.0 + self.ruling.at.length()) {
            return None;
        }
        let nearest = self.pair[0].lerp(self.pair[1], share);
        let square = (self.pair[1].risen(rise) - self.pair[0].risen(rise)).unit().left();
        let apart = match share > 0.0 && share < 1.0 {
            true => square * square.dot(self.ruling.at - nearest.at).signum(),
            false => (self.ruling.at - nearest.at).unit(),
        };
        Some((rise.abs() + gap, Clash { rulings, rise: end, share, apart, wanted }))
    }
}
