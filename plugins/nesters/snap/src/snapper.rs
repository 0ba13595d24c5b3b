//! Places a sheet's parts one by one, from its origin outwards, each against those that are placed before it.

use crate::gaps::{self, Gap};
use crate::limits::Limits;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::geometry::{Bounds, BoxIndex};
use kerfline_straight_edges::lines::direction;
use kerfline_straight_edges::shape::{PlacedShape, SharingRules, moved_bounds};
use std::collections::BTreeSet;

/// How many of a body's longest gaps are tried.
const GAPS_TRIED: usize = 8;
/// Two gaps fix a place only if the sine of the angle between them is at least this.
const LEAST_CROSSING: f64 = 0.15;
/// A part moves at most this many times the snapping distance against the neighbour that it joins.
const FURTHEST_MOVE: f64 = 2.0;
/// Lengths that differ by less than this many millimetres are the same.
const SAME_LENGTH: f64 = 1e-6;

pub struct Snapper<'a> {
    copies: &'a [PlacedShape<'a>],
    index: BoxIndex,
    gaps: Vec<Vec<Gap>>,
    /// The copies that move as one: those that share lines already, and those in another's hole.
    bodies: Vec<Vec<usize>>,
    body_of: Vec<usize>,
    fixed: Vec<bool>,
    limits: Limits,
    rules: SharingRules,
    distance: f64,
}

/// One try at placing the whole sheet.
struct Attempt {
    /// For each body that is placed.
    shifts: Vec<Option<Point>>,
    /// Round all those shifts.
    spread: Bounds,
    /// Bodies that are yet to be placed are expected to give way.
    pushes: bool,
    within: Option<Bounds>,
}

impl<'a> Snapper<'a> {
    pub fn new(
        copies: &'a [PlacedShape<'a>],
        pinned: &[bool],
        limits: Limits,
        rules: SharingRules,
        distance: f64,
    ) -> Self {
        let index = BoxIndex::new(copies.iter().map(|copy| copy.bounds));
        let gaps = gaps::of(copies, &index, rules, distance);
        let mut groups = DisjointSets::new(copies.len());
        for gap in gaps.iter().flatten().filter(|gap| gap.shared_after(Point::default(), rules) > 0.0) {
            groups.join(gap.copies[0], gap.copies[1]);
        }
        for (own, copy) in copies.iter().enumerate() {
            let around = index.touching(copy.bounds).into_iter();
            let holds =
                |&other: &usize| copies[other].bounds.encloses(copy.bounds) && copies[other].covers(copy.inner());
            around.filter(holds).for_each(|other| _ = groups.join(own, other));
        }
        let mut bodies = groups.into_groups();
        bodies.sort_by_cached_key(|body| {
            let corner = Bounds::around(body.iter().map(|&copy| copies[copy].bounds)).min;
            ((corner.x + corner.y) / SAME_LENGTH) as i64
        });
        let mut body_of = vec![0; copies.len()];
        bodies.iter().enumerate().for_each(|(number, body)| body.iter().for_each(|&copy| body_of[copy] = number));
        let fixed = bodies.iter().map(|body| body.iter().any(|&copy| pinned[copy])).collect();
        Self { copies, index, gaps, bodies, body_of, fixed, limits, rules, distance }
    }

    /// How far each copy moves.
    pub fn shifts(&self) -> Vec<Point> {
        let is_cramped = self.gaps.iter().flatten().any(|gap| gap.excess < -self.rules.slack);
        // Pulling parts together should never use more of the sheet.
        let used = self.copies.iter().map(|copy| copy.bounds.max.x).fold(0.0, f64::max);
        let pushed = is_cramped.then(|| self.attempt(true, f64::INFINITY)).flatten();
        let shifts = pushed.or_else(|| self.attempt(false, used)).unwrap_or_default();
        self.body_of.iter().map(|&body| shifts.get(body).copied().flatten().unwrap_or_default()).collect()
    }

    /// None if a body that was pushed has nowhere to go.
    fn attempt(&self, pushes: bool, reach: f64) -> Option<Vec<Option<Point>>> {
        let shifts = self.fixed.iter().map(|&fixed| fixed.then_some(Point::default())).collect();
        let spread = Bounds::of([Point::default()]);
        let mut attempt = Attempt { shifts, spread, pushes, within: self.limits.up_to(reach) };
        let neighbours = |body: usize| self.gaps_of(body).map(|gap| self.body_of[gap.copies[1]]);
        let mut beside_placed: BTreeSet<usize> =
            (0..self.bodies.len()).filter(|&body| self.fixed[body]).flat_map(neighbours).collect();
        let mut all = 0..self.bodies.len();
        while let Some(body) = beside_placed.pop_first().or_else(|| all.next()) {
            if attempt.shifts[body].is_none() {
                let shift = self.place(body, &attempt)?;
                (attempt.shifts[body], attempt.spread) = (Some(shift), attempt.spread.with(shift));
                beside_placed.extend(neighbours(body).filter(|&other| attempt.shifts[other].is_none()));
            }
        }
        Some(attempt.shifts)
    }

    fn gaps_of(&self, body: usize) -> impl Iterator<Item = &Gap> {
        let all = self.bodies[body].iter().flat_map(|&copy| &self.gaps[copy]);
        all.filter(move |gap| self.body_of[gap.copies[1]] != body)
    }

    fn place(&self, body: usize, attempt: &Attempt) -> Option<Point> {
        let to_placed = |gap: &Gap| Some((*gap, attempt.shifts[self.body_of[gap.copies[1]]]?));
        let mut gaps: Vec<(Gap, Point)> = self.gaps_of(body).filter_map(to_placed).collect();
        gaps.sort_by(|a, b| b.0.length.total_cmp(&a.0.length));
        let shared = |shift: Point| -> f64 {
            gaps.iter().map(|(gap, theirs)| gap.shared_after(shift - *theirs, self.rules)).sum()
        };
        let mut choices: Vec<(f64, Point)> =
            self.closing(&gaps).into_iter().map(|shift| (shared(shift), shift)).collect();
        choices.retain(|&(shared, _)| shared > 0.0);
        let rounded = |length: f64| (length / SAME_LENGTH).round() as i64;
        choices.sort_by_key(|&(shared, shift)| (-rounded(shared), rounded(shift.length())));
        choices.dedup_by(|a, b| a.1.distance(b.1) < SAME_LENGTH);
        let joining = choices.into_iter().map(|(_, shift)| shift).find(|&shift| self.fits(body, shift, attempt));
        if joining.is_some() || !attempt.pushes {
            return Some(joining.unwrap_or_default());
        }
        // It joins nothing, but may have to make room as its neighbours did.
        let near = self.bodies[body].iter().flat_map(|&copy| self.near(self.copies[copy].reach(), attempt));
        let mut theirs: Vec<Point> = near.filter_map(|other| attempt.shifts[self.body_of[other]]).collect();
        theirs.extend([Point::default(), attempt.spread.max]);
        theirs.sort_by(|a, b| a.length().total_cmp(&b.length()));
        theirs.dedup();
        theirs.into_iter().find(|&shift| self.fits(body, shift, attempt))
    }

    /// The shifts that close one or two of `gaps`, each given with the shift of the part beyond it.
    fn closing(&self, gaps: &[(Gap, Point)]) -> Vec<Point> {
        // A gap is closed where the shift across it has this length.
        let depth = |(gap, theirs): &(Gap, Point)| gap.across().dot(*theirs) + gap.excess;
        let (mut distinct, mut shifts): (Vec<&(Gap, Point)>, Vec<Point>) = (Vec::new(), Vec::new());
        for entry in gaps {
            let is_same = |known: &&(Gap, Point)| {
                (known.0.across() * depth(known)).distance(entry.0.across() * depth(entry)) < SAME_LENGTH
                    && known.0.across().distance(entry.0.across()) < SAME_LENGTH
            };
            if distinct.len() == GAPS_TRIED || distinct.iter().any(is_same) {
                continue;
            }
            let ((gap, theirs), across) = (entry, entry.0.across());
            let (along, [mine, other]) = (direction(&gap.sides[0].line), gap.sides);
            let corners = [other.corners[1] - mine.corners[0], other.corners[0] - mine.corners[1]];
            let slides = [Point::default(), *theirs, *theirs + corners[0], *theirs + corners[1]];
            let mut found: Vec<Point> = slides.map(|slide| across * depth(entry) + along * slide.dot(along)).into();
            for known in &distinct {
                let (other, crossing) = (known.0.across(), across.cross(known.0.across()));
                let both = (across.left() * depth(known) - other.left() * depth(entry)) / crossing;
                found.extend((crossing.abs() >= LEAST_CROSSING).then_some(both));
            }
            let furthest = FURTHEST_MOVE * self.distance.max(self.rules.kerf);
            shifts.extend(found.into_iter().filter(|shift| shift.distance(*theirs).min(shift.length()) <= furthest));
            distinct.push(entry);
        }
        shifts
    }

    /// The copies that may by now touch `area`.
    fn near(&self, area: Bounds, attempt: &Attempt) -> Vec<usize> {
        self.index.touching(Bounds { min: area.min - attempt.spread.max, max: area.max - attempt.spread.min })
    }

    fn fits(&self, body: usize, shift: Point, attempt: &Attempt) -> bool {
        self.bodies[body].iter().map(|&copy| &self.copies[copy]).all(|copy| {
            let moved = copy.moved(shift);
            let clears = |other: usize| {
                let (theirs, other_body) = (&self.copies[other], self.body_of[other]);
                let stands = attempt.shifts[other_body].or((!attempt.pushes).then_some(Point::default()));
                stands.filter(|_| other_body != body).is_none_or(|shift| {
                    !moved.reach().touches(moved_bounds(theirs.bounds, shift)) || moved.clears(&theirs.moved(shift))
                })
            };
            self.limits.allow(copy, &moved, attempt.within) && self.near(moved.reach(), attempt).into_iter().all(clears)
        })
    }
}
