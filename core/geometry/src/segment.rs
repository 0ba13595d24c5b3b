//! One line, or one arc of at most half a circle.

use crate::{Affine, Bounds, FLAT_BULGE, SAME_POINT};
use cavalier_contours::polyline::{PlineSegIntr, PlineVertex, pline_seg_intr};
use kerfline_model::Point;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Segment {
    pub start: Point,
    pub end: Point,
    /// As in `Vertex`: positive turns left.
    pub bulge: f64,
}

impl Segment {
    #[inline]
    pub fn line(start: Point, end: Point) -> Self {
        Self { start, end, bulge: 0.0 }
    }

    /// The arc that leaves `start` along `direction` and ends at `end`. It may exceed half a circle.
    pub fn tangent_arc(start: Point, direction: Point, end: Point) -> Self {
        Self { start, end, bulge: (direction.angle_to(end - start) / 2.0).tan() }
    }

    #[inline]
    pub fn is_line(&self) -> bool {
        self.bulge.abs() < FLAT_BULGE || self.start == self.end
    }

    /// Radians; positive counter-clockwise.
    #[inline]
    pub fn sweep(&self) -> f64 {
        4.0 * self.bulge.atan()
    }

    /// The centre and radius of an arc.
    #[inline]
    pub fn circle(&self) -> Option<(Point, f64)> {
        if self.is_line() {
            return None;
        }
        let (chord, square) = (self.end - self.start, self.bulge * self.bulge);
        let centre = self.start.lerp(self.end, 0.5) + chord.left() * ((1.0 - square) / (4.0 * self.bulge));
        Some((centre, chord.length() * (1.0 + square) / (4.0 * self.bulge.abs())))
    }

    /// How far the arc strays from its chord.
    #[inline]
    pub fn sagitta(&self) -> f64 {
        self.bulge.abs() * self.start.distance(self.end) / 2.0
    }

    #[inline]
    pub fn length(&self) -> f64 {
        self.circle().map_or_else(|| self.start.distance(self.end), |(_, radius)| radius * self.sweep().abs())
    }

    /// The point at `share` of the length, from 0 to 1.
    #[inline]
    pub fn point_at(&self, share: f64) -> Point {
        if self.is_line() {
            return self.start.lerp(self.end, share);
        }
        // Scaling and turning the chord avoids the centre, which is far away on a shallow arc.
        let half = self.sweep() / 2.0;
        self.start + (self.end - self.start).rotated(half * (share - 1.0)) * ((half * share).sin() / half.sin())
    }

    #[inline]
    pub fn midpoint(&self) -> Point {
        self.start.lerp(self.end, 0.5) - (self.end - self.start).left() * (self.bulge / 2.0)
    }

    /// The unit direction of travel at `share` of the length.
    #[inline]
    pub fn tangent_at(&self, share: f64) -> Point {
        let along = (self.end - self.start).unit();
        if self.is_line() { along } else { along.rotated(self.sweep() * (share - 0.5)) }
    }

    /// The stretch between two shares of the length.
    pub fn between(&self, from: f64, to: f64) -> Self {
        let at = |share: f64| if share == 1.0 { self.end } else { self.point_at(share) };
        Self { start: at(from), end: at(to), bulge: (self.bulge.atan() * (to - from)).tan() }
    }

    /// Its pieces between these shares, in order. Shares that would give a piece shorter than `least` are passed over.
    pub fn split_at(&self, mut shares: Vec<f64>, least: f64) -> Vec<Self> {
        let least = least / self.length();
        shares.sort_by(f64::total_cmp);
        shares.retain(|share| (least..=1.0 - least).contains(share));
        shares.dedup_by(|later, earlier| *later - *earlier < least);
        let starts = [0.0].into_iter().chain(shares.iter().copied());
        starts.zip(shares.iter().copied().chain([1.0])).map(|(from, to)| self.between(from, to)).collect()
    }

    #[inline]
    pub fn reversed(&self) -> Self {
        Self { start: self.end, end: self.start, bulge: -self.bulge }
    }

    /// `map` must keep circles round.
    #[inline]
    pub fn transformed(&self, map: Affine) -> Self {
        let bulge = if map.mirrors() { -self.bulge } else { self.bulge };
        Self { start: map.point(self.start), end: map.point(self.end), bulge }
    }

    /// Whether the ray from the arc's centre along `direction` meets the arc.
    #[inline]
    fn faces(&self, centre: Point, direction: Point) -> bool {
        let turn = self.bulge.signum();
        let after_start = (self.start - centre).cross(direction) * turn >= 0.0;
        let before_end = direction.cross(self.end - centre) * turn >= 0.0;
        if self.bulge.abs() > 1.0 { after_start || before_end } else { after_start && before_end }
    }

    pub fn bounds(&self) -> Bounds {
        let ends = Bounds::of([self.start, self.end]);
        let Some((centre, radius)) = self.circle() else { return ends };
        [Point::new(1.0, 0.0), Point::new(0.0, 1.0), Point::new(-1.0, 0.0), Point::new(0.0, -1.0)]
            .into_iter()
            .filter(|&axis| self.faces(centre, axis))
            .fold(ends, |bounds, axis| bounds.with(centre + axis * radius))
    }

    /// The point of the segment that is nearest to `point`.
    #[inline]
    pub fn nearest_point(&self, point: Point) -> Point {
        match self.circle() {
            None => self.start.lerp(self.end, self.share_of(point)),
            Some((centre, radius)) if point != centre && self.faces(centre, point - centre) => {
                centre + (point - centre).unit() * radius
            }
            Some(_) if point.distance(self.start) <= point.distance(self.end) => self.start,
            Some(_) => self.end,
        }
    }

    /// The share of the length at which the segment is nearest to `point`.
    #[inline]
    pub fn share_of(&self, point: Point) -> f64 {
        let chord = self.end - self.start;
        match self.circle() {
            None if chord.dot(chord) == 0.0 => 0.0,
            None => ((point - self.start).dot(chord) / chord.dot(chord)).clamp(0.0, 1.0),
            Some((centre, _)) => {
                (0.5 + (self.midpoint() - centre).angle_to(point - centre) / self.sweep()).clamp(0.0, 1.0)
            }
        }
    }

    #[inline]
    pub fn distance_to(&self, point: Point) -> f64 {
        self.nearest_point(point).distance(point)
    }

    /// Where two segments meet; for an overlap, its two ends.
    pub fn intersections(&self, other: &Self) -> impl Iterator<Item = Point> + use<> {
        self.shallow_intersections(other).unwrap_or_else(|| self.library_intersections(other)).into_iter().flatten()
    }

    /// Working from centres loses the digits of a shallow arc, so this works from midpoints and curvatures.
    /// None if neither segment is a shallow arc, or both lie on one circle.
    fn shallow_intersections(&self, other: &Self) -> Option<[Option<Point>; 2]> {
        const SHALLOW_BULGE: f64 = 1e-3;
        const SAME_CIRCLE: f64 = 1e-9;
        if ![self, other].iter().any(|it| !it.is_line() && it.bulge.abs() < SHALLOW_BULGE) {
            return None;
        }
        let curvature = |it: &Self| it.circle().map_or(0.0, |(_, radius)| it.bulge.signum() / radius);
        let (a, b) = if curvature(self).abs() >= curvature(other).abs() { (self, other) } else { (other, self) };
        let (bend_a, bend_b, normal_a, normal_b) =
            (curvature(a), curvature(b), a.tangent_at(0.5).left(), b.tangent_at(0.5).left());
        // From its midpoint, each curve is bend·|p|²/2 = normal·p. Their difference is a line through both crossings.
        let apart = b.midpoint() - a.midpoint();
        let across = normal_a * (bend_b / bend_a) - normal_b - apart * bend_b;
        if across.length() < SAME_CIRCLE {
            return None;
        }
        let foot = across * (-(bend_b * apart.dot(apart) / 2.0 + normal_b.dot(apart)) / across.dot(across));
        let along = across.left().unit();
        let (slope, miss) = (normal_a.dot(along), bend_a * foot.dot(foot) / 2.0 - normal_a.dot(foot));
        let root = slope + (slope * slope - 2.0 * bend_a * miss).max(0.0).sqrt().copysign(slope);
        let on_both = |point: &Point| a.distance_to(*point) < SAME_POINT && b.distance_to(*point) < SAME_POINT;
        Some([2.0 * miss / root, root / bend_a].map(|step| Some(a.midpoint() + foot + along * step).filter(on_both)))
    }

    fn library_intersections(&self, other: &Self) -> [Option<Point>; 2] {
        let ends = |segment: &Self| {
            let bulge = if segment.is_line() { 0.0 } else { segment.bulge };
            (
                PlineVertex::new(segment.start.x, segment.start.y, bulge),
                PlineVertex::new(segment.end.x, segment.end.y, 0.0),
            )
        };
        let ((a, b), (c, d)) = (ends(self), ends(other));
        let points = match pline_seg_intr(a, b, c, d, SAME_POINT) {
            PlineSegIntr::NoIntersect => [None, None],
            PlineSegIntr::TangentIntersect { point } | PlineSegIntr::OneIntersect { point } => [Some(point), None],
            PlineSegIntr::TwoIntersects { point1, point2 }
            | PlineSegIntr::OverlappingLines { point1, point2 }
            | PlineSegIntr::OverlappingArcs { point1, point2 } => [Some(point1), Some(point2)],
        };
        points.map(|point| point.map(|point| Point::new(point.x, point.y)))
    }

    /// The least distance to `other`, and the point of this segment that has it.
    pub fn closest_approach(&self, other: &Self) -> (f64, Point) {
        let mut best = (f64::INFINITY, self.start);
        let mut consider = |near: Point| {
            let mine = self.nearest_point(near);
            let distance = other.distance_to(mine);
            if distance < best.0 {
                best = (distance, mine);
            }
        };
        [self.start, self.end, other.start, other.end].into_iter().for_each(&mut consider);
        // Away from the ends, the nearest points lie on a line square to both segments.
        let common_normal = match (self.circle(), other.circle()) {
            (None, None) => None,
            (Some(arc), None) => Some((arc, (other.end - other.start).left())),
            (None, Some(arc)) => Some((arc, (self.end - self.start).left())),
            (Some(arc), Some((far_centre, _))) => Some((arc, far_centre - arc.0)),
        };
        if let Some(((centre, radius), normal)) = common_normal {
            consider(centre + normal.unit() * radius);
            consider(centre - normal.unit() * radius);
        }
        self.intersections(other).for_each(consider);
        best
    }

    /// How many equal chords stay within `tolerance` of the segment.
    pub fn chord_count(&self, tolerance: f64) -> usize {
        const MOST_CHORDS: f64 = 1e5;
        let Some((_, radius)) = self.circle() else { return 1 };
        let step = 4.0 * (tolerance / (2.0 * radius)).min(0.5).sqrt().asin();
        ((self.sweep().abs() / step).ceil().min(MOST_CHORDS) as usize).max(1)
    }

    /// The ends of such chords, without the segment's start.
    pub fn flattened(self, tolerance: f64) -> impl Iterator<Item = Point> {
        let count = self.chord_count(tolerance);
        (1..=count).map(move |step| if step == count { self.end } else { self.point_at(step as f64 / count as f64) })
    }

    /// The signed area between the arc and its chord.
    pub(crate) fn bulge_area(&self) -> f64 {
        /// Below this sweep, `sweep - sin(sweep)` loses its digits, and a parabola is as good.
        const SHALLOW_SWEEP: f64 = 1e-3;
        let Some((_, radius)) = self.circle() else { return 0.0 };
        let sweep = self.sweep();
        let excess = if sweep.abs() < SHALLOW_SWEEP { sweep.powi(3) / 6.0 } else { sweep - sweep.sin() };
        radius * radius * excess / 2.0
    }

    /// This segment's part in the winding number round `point`: its signed crossings of the ray along +X.
    #[inline]
    pub fn winding(&self, point: Point) -> i32 {
        let chord = self.end - self.start;
        let side = chord.cross(point - self.start);
        // A point on the chord counts as lying just to the right of it in X, or else just above it.
        let on_left = if side != 0.0 {
            side > 0.0
        } else if chord.y != 0.0 {
            chord.y < 0.0
        } else {
            chord.x > 0.0
        };
        let chord_crossing = match (self.start.y <= point.y, self.end.y <= point.y) {
            (true, false) if on_left => 1,
            (false, true) if !on_left => -1,
            _ => 0,
        };
        match self.circle() {
            Some((centre, radius)) if on_left == (self.bulge < 0.0) && point.distance(centre) < radius => {
                chord_crossing + self.bulge.signum() as i32
            }
            _ => chord_crossing,
        }
    }
}
