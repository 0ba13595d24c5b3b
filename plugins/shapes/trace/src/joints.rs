//! Joins an edge's pieces into one closed path: at a point where they make a corner, and else at a tangent.

use crate::fit::{Shape, Sums};
use crate::pieces::Piece;
use kerfline_sdk::geometry::{PolylineExt, Segment, biarc};
use kerfline_sdk::{Point, Polyline};

/// Radians. Pieces that meet at more than this make a corner, and steps of whole pixels call for more.
const LEAST_CORNER: std::ops::Range<f64> = 0.4..0.7;
/// Pixels round off a corner over about this many widths of the blur.
const ROUNDING: f64 = 3.0;
/// The edge passes a square corner at no more than this many widths of the blur, and a sharper one further off.
const CORNER_GAP: f64 = 0.62;
/// A needle's tip is restored over no more than this many such gaps.
const LONGEST_TIP: f64 = 6.0;
/// A piece may miss its points by this many tolerances once its ends are fixed, or by that many if it cannot be halved.
const SLACK: [f64; 2] = [1.3, 2.0];

/// An edge whose last point is its first again.
pub struct Run<'a> {
    pub points: &'a [Point],
    pub pinned: &'a [bool],
    pub tolerance: f64,
    pub blur: f64,
}

#[derive(Clone, Copy)]
struct Joint {
    point: Point,
    /// None at a corner.
    tangent: Option<Point>,
}

impl Run<'_> {
    pub fn joined(&self, pieces: &[Piece]) -> Polyline {
        let pieces: Vec<Piece> = pieces.iter().map(|piece| Piece { shape: self.refitted(piece), ..*piece }).collect();
        let pieces = self.without_roundings(pieces);
        let count = pieces.len();
        let joints: Vec<Joint> =
            (0..count).map(|it| self.joint(&pieces[(it + count - 1) % count], &pieces[it])).collect();
        let segments = (0..count).flat_map(|it| self.segments(&pieces[it], joints[it], joints[(it + 1) % count]));
        Polyline::from_segments(segments, true)
    }

    /// Noise turns the ends of arcs by about as many radians as it has pixels.
    fn least_corner(&self) -> f64 {
        self.tolerance.clamp(LEAST_CORNER.start, LEAST_CORNER.end)
    }

    /// A piece's points without those at its ends, which the corners have bent.
    fn middle(&self, piece: &Piece) -> &[Point] {
        let trimmed = (self.blur.round() as usize).min((piece.to - piece.from).saturating_sub(1) / 4);
        &self.points[piece.from + trimmed..=piece.to - trimmed]
    }

    fn refitted(&self, piece: &Piece) -> Shape {
        /// An arc that bulges by less than this many tolerances is a straight edge.
        const FLAT: f64 = 0.6;
        let middle = self.middle(piece);
        let sums = Sums::of(middle);
        let (line, _) = sums.line();
        let bulges = |arc: &Shape| middle.iter().any(|&it| line.distance(arc.nearest(it)) > FLAT * self.tolerance);
        match piece.shape {
            Shape::Line { .. } => line,
            Shape::Circle { .. } => sums.circle().map(|it| it.0).filter(bulges).unwrap_or(line),
        }
    }

    fn length(&self, piece: &Piece) -> f64 {
        self.points[piece.from..=piece.to].windows(2).map(|pair| pair[0].distance(pair[1])).sum()
    }

    /// Leaves out the short pieces with which the pixels have rounded corners off, the shortest first.
    fn without_roundings(&self, pieces: Vec<Piece>) -> Vec<Piece> {
        let (count, lengths) = (pieces.len(), Vec::from_iter(pieces.iter().map(|piece| self.length(piece))));
        let mut short: Vec<usize> = (0..count).filter(|&it| lengths[it] <= 2.0 * ROUNDING * self.blur).collect();
        short.sort_by(|&a, &b| lengths[a].total_cmp(&lengths[b]));
        let (mut is_kept, mut left) = (vec![true; count], count);
        for this in short {
            let kept = |step: usize| (1..count).map(|it| (this + it * step) % count).find(|&it| is_kept[it]);
            let (Some(before), Some(after)) = (kept(count - 1), kept(1)) else { break };
            let is_slight = lengths[this] < lengths[before].min(lengths[after]);
            if left > 2 && is_slight && self.corner(&pieces[before], &pieces[after]).is_some() {
                (is_kept[this], left) = (false, left - 1);
            }
        }
        pieces.into_iter().zip(is_kept).filter(|it| it.1).map(|it| it.0).collect()
    }

    /// The indices of the points from the end of one piece to the start of the next.
    fn between(&self, before: &Piece, after: &Piece) -> impl Iterator<Item = usize> + Clone + use<> {
        let (lap, first) = (self.points.len() - 1, before.to);
        (0..=(after.from + lap - first) % lap).map(move |step| (first + step) % lap)
    }

    /// Where two pieces would meet, if the points between them are what pixels make of a corner there.
    fn corner(&self, before: &Piece, after: &Piece) -> Option<Point> {
        const NEWTON_STEPS: usize = 5;
        let (mut between, [a, b]) = (self.between(before, after), [before.shape, after.shape]);
        let mut point = self.points[before.to].lerp(self.points[after.from], 0.5);
        for _ in 0..NEWTON_STEPS {
            let (from, along, other) = (a.nearest(point), a.tangent(point), b.tangent(point));
            point = from + along * ((b.nearest(point) - from).cross(other) / along.cross(other));
        }
        let turn = a.tangent(point).angle_to(b.tangent(point)).abs();
        let is_corner =
            (a.is_line() && b.is_line()) || (turn >= self.least_corner() && self.touching(before, after).is_none());
        // The pieces may end a little before or after the point that is nearest to the corner.
        let (lap, reach) = (self.points.len() - 1, (ROUNDING * self.blur) as usize);
        let near = (0..between.clone().count() + 2 * reach).map(|it| (before.to + it + reach * (lap - 1)) % lap);
        let gap = near.map(|it| self.points[it].distance(point)).fold(f64::INFINITY, f64::min);
        let allowed = (CORNER_GAP * self.blur).max(self.tolerance) * (turn / 2.0).tan().clamp(1.0, LONGEST_TIP);
        let is_followed = |it: usize| {
            let miss = a.distance(self.points[it]).min(b.distance(self.points[it]));
            !self.pinned[it] && miss <= self.tolerance + CORNER_GAP * self.blur
        };
        // Neither piece may be cut back so far that it turns round.
        let is_ahead = |piece: &Piece, sign: f64| {
            let middle = self.points[piece.from.midpoint(piece.to)];
            sign * (point - middle).dot(piece.shape.tangent(middle)) > 0.0 || !piece.shape.is_line()
        };
        let is_sound = b.distance(point).max(a.distance(point)) < self.tolerance && is_ahead(before, 1.0);
        (is_corner && gap <= allowed + self.tolerance && is_sound && is_ahead(after, -1.0) && between.all(is_followed))
            .then_some(point)
    }

    /// Where a line and the arc beside it are tangent, if they all but are.
    fn touching(&self, before: &Piece, after: &Piece) -> Option<Point> {
        let (line, centre, radius) = match (before.shape, after.shape) {
            (line @ Shape::Line { .. }, Shape::Circle { centre, radius, .. })
            | (Shape::Circle { centre, radius, .. }, line @ Shape::Line { .. }) => (line, centre, radius),
            _ => return None,
        };
        let (foot, at) = (line.nearest(centre), self.points[after.from]);
        let is_tangent = (line.distance(centre) - radius).abs() <= self.tolerance;
        let runs_on = before.shape.tangent(foot).dot(after.shape.tangent(foot)) > 0.0;
        let gives_way = if line.tangent(foot).dot(foot - at) > 0.0 { after } else { before };
        let is_near = foot.distance(at) < self.length(gives_way) / 3.0;
        (is_tangent && runs_on && is_near && self.between(before, after).count() == 1).then_some(foot)
    }

    fn joint(&self, before: &Piece, after: &Piece) -> Joint {
        let (at, [a, b]) = (self.points[after.from], [before.shape, after.shape]);
        if let Some(point) = self.corner(before, after) {
            return Joint { point, tangent: None };
        } else if self.pinned[after.from] {
            return Joint { point: at, tangent: None };
        }
        if let Some(point) = self.touching(before, after) {
            return Joint { point, tangent: Some(if a.is_line() { a } else { b }.tangent(point)) };
        }
        let is_smooth = a.tangent(at).angle_to(b.tangent(at)).abs() < self.least_corner();
        // A line keeps its place and its direction, and the arc beside it gives way.
        match (a.is_line(), b.is_line()) {
            (false, false) if is_smooth => {
                self.smooth_at(after.from, (before.to - before.from).min(after.to - after.from) / 2)
            }
            (true, false) | (false, true) => {
                let line = if a.is_line() { a } else { b };
                Joint { point: line.nearest(at), tangent: is_smooth.then(|| line.tangent(at)) }
            }
            _ => Joint { point: a.nearest(at).lerp(b.nearest(at), 0.5), tangent: None },
        }
    }

    /// The edge's own place and direction at a point, from this many points on each side. An arc misses both most at
    /// its ends.
    fn smooth_at(&self, at: usize, reach: usize) -> Joint {
        let (lap, reach) = (self.points.len() - 1, reach.max(2));
        let sums =
            Sums::of(&Vec::from_iter((0..=2 * reach).map(|it| self.points[(at + it + reach * (lap - 1)) % lap])));
        let (shape, _) = sums.circle().unwrap_or_else(|| sums.line());
        Joint { point: shape.nearest(self.points[at]), tangent: Some(shape.tangent(self.points[at])) }
    }

    fn segments(&self, piece: &Piece, start: Joint, end: Joint) -> Vec<Segment> {
        /// Radians by which an arc may miss the tangents at its ends, and still count as smooth.
        const SMOOTH: f64 = 0.01;
        /// Radians. A biarc serves for no more than this.
        const WIDEST_SWEEP: f64 = 2.5;
        /// The halves of a piece with fewer points would follow their noise.
        const FEWEST_TO_HALVE: usize = 14;
        let straight = || vec![Segment::line(start.point, end.point)];
        let Shape::Circle { centre, .. } = piece.shape else { return straight() };
        let (own, half) = (&self.points[piece.from..=piece.to], piece.from.midpoint(piece.to));
        let halves = |joint: Joint| {
            let (first, second) = (Piece { to: half, ..*piece }, Piece { from: half, ..*piece });
            [self.segments(&first, start, joint), self.segments(&second, joint, end)].concat()
        };
        let sweep: f64 = own.windows(2).map(|pair| (pair[0] - centre).angle_to(pair[1] - centre)).sum();
        let through = piece.shape.nearest(self.points[half]);
        if sweep.abs() > WIDEST_SWEEP && own.len() > 2 {
            return halves(Joint { point: through, tangent: Some(piece.shape.tangent(through)) });
        }
        let bulge = ((through - start.point).angle_to(end.point - through) / 2.0).tan();
        // An arc so short that its corners have passed its middle.
        if bulge.is_nan() || bulge.abs() > WIDEST_SWEEP {
            return straight();
        }
        let arc = Segment { start: start.point, end: end.point, bulge };
        let ends = [arc.tangent_at(0.0), arc.tangent_at(1.0)];
        let (leaving, arriving) = (start.tangent.unwrap_or(ends[0]), end.tangent.unwrap_or(ends[1]));
        if leaving.angle_to(ends[0]).abs().max(arriving.angle_to(ends[1]).abs()) <= SMOOTH {
            return vec![arc];
        }
        // A joint may lie within the piece, and the points beyond it are its neighbour's.
        let is_beyond = |point: Point, joint: Joint, sign: f64| {
            joint.tangent.is_some_and(|tangent| sign * tangent.dot(point - joint.point) > 0.0)
        };
        let is_own = |point: &&Point| !is_beyond(**point, start, -1.0) && !is_beyond(**point, end, 1.0);
        let miss = |[a, b]: [Segment; 2]| {
            self.middle(piece)
                .iter()
                .filter(is_own)
                .map(|&it| a.distance_to(it).min(b.distance_to(it)))
                .fold(0.0, f64::max)
        };
        match biarc(start.point, leaving, end.point, arriving).map(|arcs| (arcs, miss(arcs) / self.tolerance)) {
            Some((arcs, miss)) if miss <= SLACK[0] => arcs.into(),
            _ if own.len() >= FEWEST_TO_HALVE && is_own(&&through) => halves(self.smooth_at(half, own.len() / 3)),
            Some((arcs, miss)) if miss <= SLACK[1] => arcs.into(),
            _ => vec![arc],
        }
    }
}
