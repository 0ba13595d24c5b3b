//! Finds what no jet cuts of a part's ruled edges, at any height.
//!
//! At one level, each move cuts one stretch of a wall. If a move cuts at two levels, it cuts all between the two
//! stretches, but for an error that is known. A band of the wall is cut if such pieces overlap from end to end.

use super::Solid;
use super::patch::{ExtentTree, Patch};
use super::reach::{FURTHEST_LEFT, Spot};
use super::sweep::{End, Sweep};
use super::walls::Ring;
use crate::copy::{CopyFindings, FeatureTiming, Gap, PartCopy, Remark};
use crate::edges::{Feature, FeatureSpec};
use crate::spans::Spans;
use crate::stroke::ProgramPoint;
use kerfline_model::Point;

/// A wall is halved this often at most. Between the levels that this gives, it is taken to be as on them.
const HALVINGS: u32 = 7;
/// The same beside a place that the jet cannot reach.
const HALVINGS_OUT_OF_REACH: u32 = 3;
/// Where a wall has shrunk to a point, it counts as this many millimetres long.
const SHORTEST: f64 = 1e-6;
/// An uncut stretch is tried at no more points than this, which are otherwise half of the jet's radius apart.
const MOST_TRIES: f64 = 256.0;
/// What a jet leaves in a plain inside corner is no longer and no deeper than so many of its radii.
const CORNER_LENGTH: f64 = 6.0;
const CORNER_DEPTH: f64 = 1.7;
/// A longer place is no notch if it keeps at most so many radii, which is about what a square corner keeps.
pub const TWIST_DEPTH: f64 = 0.5;

/// `sweeps` has the cuts in their order, and then the tabs.
pub fn check(copy: &PartCopy, solid: &Solid, sweeps: &[Sweep], copy_findings: &mut CopyFindings) {
    let (Some(ruled), tolerance) = (solid.ruled, copy.sheet.tolerance) else { return };
    let tree = ExtentTree::new(sweeps.iter().map(|it| it.patch.swept(it.radius + tolerance, solid.slab.thickness)));
    for ring in &ruled.rings {
        let (spec, mut state) = (ring.spec, RingState::default());
        for (number, wall) in ruled.leaning.patches[ring.patches.clone()].iter().enumerate() {
            let mut near = Vec::new();
            tree.each(&wall.extent(), |sweep| near.push(&sweeps[sweep]));
            let cuts = Cuts { solid, sweeps, tree: &tree, near, wall, spec, tolerance };
            let mut left = Left::default();
            let [top, under] = [0.0, 1.0].map(|level| cuts.level(level, &mut state, &mut left));
            cuts.band([&top, &under], 0, &mut state, &mut left);
            state.add(number, wall, left);
        }
        state.judge(copy, ring, copy_findings);
    }
}

/// The sweeps near one wall.
struct Cuts<'a> {
    solid: &'a Solid<'a>,
    sweeps: &'a [Sweep],
    tree: &'a ExtentTree,
    near: Vec<&'a Sweep>,
    wall: &'a Patch,
    spec: FeatureSpec,
    tolerance: f64,
}

/// What each near sweep cuts at one level.
struct Level {
    level: f64,
    stretches: Vec<Option<[End; 2]>>,
    is_cut: bool,
}

/// What is left of one wall.
#[derive(Default)]
struct Left {
    /// The longest stretch that should have been cut.
    missed: Option<Gap>,
    out_of_reach: Spans,
    /// The most that is left there.
    depth: f64,
}

impl Cuts<'_> {
    fn level(&self, level: f64, state: &mut RingState, left: &mut Left) -> Level {
        let [start, end] = self.wall.at(level);
        let whole = || self.wall.point(1.0, 1.0 - level) - self.wall.point(0.0, 1.0 - level);
        let along = if start.distance(end) < SHORTEST { whole().unit() * SHORTEST } else { end - start };
        let cuts = |sweep: &&Sweep| sweep.cuts(level, start, along, sweep.radius + self.tolerance);
        let (stretches, mut uncut): (Vec<_>, _) = (self.near.iter().map(cuts).collect(), Spans::whole());
        for (sweep, [from, to]) in self.near.iter().zip(&stretches).filter_map(|it| Some((it.0, (*it.1)?))) {
            state.has_tab |= sweep.stroke.is_none();
            let newly: f64 = uncut.iter().map(|(a, b)| (b.min(to.wall) - a.max(from.wall)).max(0.0)).sum();
            if newly == 0.0 {
                continue;
            }
            uncut.remove(&Spans::of(from.wall, to.wall));
            match sweep.stroke {
                // A second pass differs from the first by rounding, and that is no new work.
                Some((stroke, [start, end])) if uncut.is_empty() || newly * along.length() > self.tolerance => {
                    let odometer = start + (end - start) * from.sweep.max(to.sweep);
                    state.works(self.spec, ProgramPoint { stroke, odometer });
                }
                _ => {}
            }
        }
        if along != Point::default() {
            uncut.iter().for_each(|span| self.judge(span, level, along, left));
        }
        Level { level, stretches, is_cut: uncut.is_empty() }
    }

    fn band(&self, [upper, lower]: [&Level; 2], halvings: u32, state: &mut RingState, left: &mut Left) {
        let are_cut = upper.is_cut && lower.is_cut;
        let most = if are_cut { HALVINGS } else { HALVINGS_OUT_OF_REACH };
        if left.missed.is_some() || halvings >= most || are_cut && self.is_cut_between(upper, lower) {
            return;
        }
        let middle = self.level(upper.level.midpoint(lower.level), state, left);
        self.band([upper, &middle], halvings + 1, state, left);
        self.band([&middle, lower], halvings + 1, state, left);
    }

    fn is_cut_between(&self, upper: &Level, lower: &Level) -> bool {
        let piece = |(index, sweep): (usize, &&Sweep)| {
            let (above, below) = (upper.stretches[index]?, lower.stretches[index]?);
            // A slanting line on a patch bows by a quarter of the twist that it crosses.
            let bows = |side: usize| {
                let (across_sweep, across_wall) =
                    (below[side].sweep - above[side].sweep, below[side].wall - above[side].wall);
                let twist = sweep.patch.twist() * across_sweep - self.wall.twist() * across_wall;
                twist.length() * (lower.level - upper.level) / 4.0 > self.solid.slab.resolution
            };
            (!bows(0) && !bows(1)).then(|| [0, 1].map(|side| [above[side].wall, below[side].wall]))
        };
        let mut pieces: Vec<_> = self.near.iter().enumerate().filter_map(piece).collect();
        let sum = |[above, below]: [f64; 2]| above + below;
        pieces.sort_unstable_by(|a, b| sum(a[0]).total_cmp(&sum(b[0])));
        let advance = |front: [f64; 2], [from, to]: [[f64; 2]; 2]| {
            if from[0] <= front[0] && from[1] <= front[1] && sum(to) > sum(front) { to } else { front }
        };
        pieces.into_iter().fold([0.0; 2], advance) == [1.0; 2]
    }

    /// Notes an uncut stretch as missed, or as out of reach.
    fn judge(&self, (from, to): (f64, f64), level: f64, along: Point, left: &mut Left) {
        let (radius, length) = (self.spec.radius, (to - from) * along.length());
        let spot = |share: f64| Spot { wall: self.wall, share: from + (to - from) * share, level, along };
        let (tries, inset) =
            ((2.0 * length / radius).ceil().clamp(1.0, MOST_TRIES), (self.tolerance / length).min(0.5));
        let shares = (0..tries as usize).map(|index| (index as f64 + 0.5) / tries);
        let ends = [inset, 1.0 - inset].into_iter().filter(|_| inset < 0.5);
        let mut depth = 0.0;
        let is_missed = shares.chain(ends).map(spot).any(|spot| {
            depth = self.depth_left(&spot);
            left.depth = left.depth.max(depth);
            spot.is_in_reach(self.solid, radius, depth, self.tolerance)
        });
        if !is_missed {
            left.out_of_reach.add(&Spans::of(from, to));
        } else if left.missed.as_ref().is_none_or(|gap| gap.length < Some(length)) {
            let (point, centre) = (spot(0.5).point(), spot(0.5).jet(self.solid, radius).top[0]);
            let found = Some((level, self.depth_left(&spot(0.5)).max(depth)));
            left.missed = Some(Gap { spec: self.spec, point, centre, length: Some(length), left: found });
        }
    }

    /// How far the nearest cut's side stays from a spot.
    fn depth_left(&self, spot: &Spot) -> f64 {
        let (point, mut depth) = (spot.point(), FURTHEST_LEFT * self.spec.radius);
        let slope = spot.wall.slope(spot.share, self.solid.slab.thickness);
        let ruling = Patch::line(spot.wall.point(spot.share, 0.0), spot.wall.point(spot.share, 1.0));
        self.tree.each(&ruling.extent().grown(depth / slope.cos), |sweep| {
            depth = depth.min(self.sweeps[sweep].leaves(point, spot.level, self.solid.slab));
        });
        depth
    }
}

/// A stretch of a ring that the jet cannot reach.
struct Place {
    /// Each a wall's number, plus a share of that wall.
    ends: [f64; 2],
    length: f64,
    depth: f64,
    point: Point,
}

/// What has been found along one ring.
#[derive(Default)]
struct RingState {
    work: Option<FeatureTiming>,
    has_tab: bool,
    gaps: Vec<Gap>,
    places: Vec<Place>,
}

impl RingState {
    fn works(&mut self, spec: FeatureSpec, at: ProgramPoint) {
        let work = self.work.get_or_insert(FeatureTiming { spec, first: at.stroke, last: at });
        work.first = work.first.min(at.stroke);
        if at > work.last {
            work.last = at;
        }
    }

    fn add(&mut self, number: usize, wall: &Patch, left: Left) {
        self.gaps.extend(left.missed);
        for (from, to) in left.out_of_reach.iter() {
            let (start, end) = (wall.point(from, 0.5), wall.point(to, 0.5));
            let ends = [number as f64 + from, number as f64 + to];
            let place = Place { ends, length: start.distance(end), depth: left.depth, point: start.lerp(end, 0.5) };
            match self.places.last_mut() {
                Some(last) if last.ends[1] == ends[0] => last.join(&place),
                _ => self.places.push(place),
            }
        }
    }

    fn judge(mut self, copy: &PartCopy, ring: &Ring, copy_findings: &mut CopyFindings) {
        let (spec, is_outline) = (ring.spec, ring.spec.feature == Feature::Outline);
        if is_outline && copy.target.outline_is_suppressed {
            let cut = self.work.filter(|_| self.gaps.len() < ring.patches.len() / 2);
            copy_findings.suppressed_cut = cut.map(|work| (work.first, copy.target.core));
            return;
        }
        copy_findings.has_tab |= is_outline && self.has_tab;
        copy_findings.work.extend(self.work);
        let length = self.work.map(|_| self.gaps.iter().filter_map(|gap| gap.length).sum());
        if let Some(longest) = self.gaps.into_iter().reduce(|a, b| if b.length > a.length { b } else { a }) {
            return copy_findings.gaps.push(Gap { length, ..longest });
        }
        let Some(work) = self.work else {
            return copy_findings.remarks.extend(self.places.first().map(|it| (Remark::TooSmall, spec, it.point)));
        };
        if is_outline && !self.has_tab {
            copy_findings.outline_closed = Some(work.last);
        }
        if let [first, .., last] = &mut self.places[..]
            && (first.ends[0], last.ends[1]) == (0.0, ring.patches.len() as f64)
        {
            first.join(last);
            self.places.pop();
        }
        for Place { length, depth, point, .. } in self.places {
            let is_corner = length <= CORNER_LENGTH * spec.radius && depth <= CORNER_DEPTH * spec.radius;
            let remark = match is_corner {
                true => Remark::InsideCorner,
                false if depth <= TWIST_DEPTH * spec.radius => Remark::Twist,
                false => Remark::Notch,
            };
            copy_findings.remarks.push((remark, spec, point));
        }
    }
}

impl Place {
    fn join(&mut self, next: &Self) {
        (self.ends[1], self.length, self.depth) = (next.ends[1], self.length + next.length, self.depth.max(next.depth));
    }
}
