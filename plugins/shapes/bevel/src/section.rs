//! The outline at one height: each edge moved in along its own line or circle, and mitred with its neighbours.

use crate::edges::Edge;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::SAME_POINT;

/// The insets grow in so many steps, so that edges vanish in their true order.
const STEPS: u32 = 8;
/// Edges that meet at fewer radians than this are tangent, and where they cross is lost to rounding.
const TANGENT: f64 = 0.003;
/// The sine under which two lines are parallel.
const PARALLEL: f64 = 1e-9;

/// The place of an edge that should meet the next and does not.
#[derive(Clone, Copy, Debug)]
pub struct Apart(pub usize);

/// For each edge, where it starts and ends. Both are one point if it has vanished.
pub fn at_height(edges: &[Edge], height: f64) -> Result<Vec<[Point; 2]>, Apart> {
    let count = edges.len();
    let mut front = Front {
        edges,
        height,
        growth: 0.0,
        before: (0..count).map(|edge| (edge + count - 1) % count).collect(),
        after: (0..count).map(|edge| (edge + 1) % count).collect(),
        is_left: vec![true; count],
        starts: edges.iter().map(|edge| edge.shape.start).collect(),
        is_met: vec![true; count],
    };
    if edges.iter().flat_map(|edge| edge.insets).any(|inset| inset.at(height) > 0.0) {
        (1..=STEPS).try_for_each(|step| front.grow(f64::from(step) / f64::from(STEPS)))?;
    }
    let (mut ends, first) = (vec![[Point::default(); 2]; count], front.left().next().unwrap_or(0));
    let mut next = front.starts[first];
    for edge in (first..first + count).rev().map(|edge| edge % count) {
        let start = if front.is_left[edge] { front.starts[edge] } else { next };
        (ends[edge], next) = ([start, next], start);
    }
    Ok(ends)
}

/// The edges that are left while the insets grow.
struct Front<'a> {
    edges: &'a [Edge],
    height: f64,
    /// The share of the insets that is reached.
    growth: f64,
    before: Vec<usize>,
    after: Vec<usize>,
    is_left: Vec<bool>,
    starts: Vec<Point>,
    /// Whether each edge meets the one before it.
    is_met: Vec<bool>,
}

impl Front<'_> {
    fn left(&self) -> impl Iterator<Item = usize> {
        (0..self.edges.len()).filter(|&edge| self.is_left[edge])
    }

    /// As a share of the drawn edge. Below 0 it runs backwards.
    fn length(&self, edge: usize) -> f64 {
        self.edges[edge].share_of(self.starts[self.after[edge]]) - self.edges[edge].share_of(self.starts[edge])
    }

    fn grow(&mut self, growth: f64) -> Result<(), Apart> {
        let lengths: Vec<f64> = (0..self.edges.len()).map(|edge| self.length(edge)).collect();
        self.growth = growth;
        for edge in self.left().filter(|&edge| self.has_no_radius(edge)).collect::<Vec<_>>() {
            self.remove(edge)?;
        }
        self.left().collect::<Vec<_>>().into_iter().for_each(|edge| self.mitre(edge));
        loop {
            let when = |edge: usize| (lengths[edge] / (lengths[edge] - self.length(edge)), edge);
            let mut gone: Vec<_> = self.left().filter(|&edge| self.length(edge) < 0.0).map(when).collect();
            if gone.is_empty() {
                let Some(unmet) = self.left().find(|&edge| !self.is_met[edge]) else { return Ok(()) };
                let passed = self.passed(self.before[unmet], unmet).ok_or(Apart(self.before[unmet]))?;
                self.remove(passed)?;
                self.mitre(self.after[passed]);
            }
            gone.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (_, edge) in gone {
                if self.length(edge) < 0.0 {
                    self.remove(edge)?;
                    self.mitre(self.after[edge]);
                }
            }
        }
    }

    /// Of two edges that no longer meet, the rounded corner that the other's wider bevel has gone right past.
    fn passed(&self, first: usize, second: usize) -> Option<usize> {
        let inset = |edge: usize| self.edges[edge].insets[0].at(self.height) * self.growth;
        let (narrow, wide) = if inset(first) < inset(second) { (first, second) } else { (second, first) };
        let shape = self.edges[narrow].shape;
        shape.circle().is_some_and(|(_, radius)| shape.bulge > 0.0 && radius < inset(wide)).then_some(narrow)
    }

    fn has_no_radius(&self, edge: usize) -> bool {
        let Edge { shape, insets, .. } = self.edges[edge];
        let inset = insets[0].at(self.height).max(insets[1].at(self.height)) * self.growth;
        shape.bulge > 0.0 && shape.circle().is_some_and(|(_, radius)| radius < inset + SAME_POINT)
    }

    fn remove(&mut self, edge: usize) -> Result<(), Apart> {
        let (before, after) = (self.before[edge], self.after[edge]);
        if before == after {
            return Err(Apart(before));
        }
        (self.after[before], self.before[after], self.is_left[edge]) = (after, before, false);
        Ok(())
    }

    /// Finds where `edge` starts.
    fn mitre(&mut self, edge: usize) {
        let (first, second) = (&self.edges[self.before[edge]], &self.edges[edge]);
        let (end, start) = (first.point(1.0, self.height, self.growth), second.point(0.0, self.height, self.growth));
        let turn = first.turn_to(second);
        let side = if turn.abs() < TANGENT { first.shape.bulge + second.shape.bulge } else { turn };
        let crossing = || self.carrier(first).crossing(self.carrier(second), side);
        let inset = second.insets[0].at(self.height);
        let are_neighbours = (self.before[edge] + 1) % self.edges.len() == edge;
        let found = if are_neighbours && (first.insets[1].at(self.height) - inset).abs() < SAME_POINT {
            let halfway = first.shape.tangent_at(1.0).rotated(turn / 2.0).left();
            let of_tangents = second.shape.start + halfway * (inset * self.growth / (turn / 2.0).cos());
            let is_plain = inset == 0.0 || turn.abs() < TANGENT || first.runs_out() || second.runs_out();
            if is_plain { Some(of_tangents) } else { crossing().or(Some(of_tangents)) }
        } else {
            let is_in_line = first.shape.is_line()
                && second.shape.is_line()
                && turn.abs() < TANGENT
                && first.shape.tangent_at(1.0).cross(start - end).abs() < SAME_POINT;
            if is_in_line { Some(end.lerp(start, 0.5)) } else { crossing() }
        };
        let found = found.filter(|point| point.is_finite());
        (self.starts[edge], self.is_met[edge]) = (found.unwrap_or(end.lerp(start, 0.5)), found.is_some());
    }

    fn carrier(&self, edge: &Edge) -> Carrier {
        let [start, end] = [0.0, 1.0].map(|share| edge.point(share, self.height, self.growth));
        match edge.shape.circle().filter(|_| !edge.runs_out()) {
            Some((centre, _)) => {
                Carrier::Circle { centre, radius: centre.distance(start), turn: edge.shape.bulge.signum() }
            }
            None => Carrier::Line { start, direction: (end - start).unit() },
        }
    }
}

/// The whole line or circle of which an edge is a stretch.
#[derive(Clone, Copy)]
enum Carrier {
    Line { start: Point, direction: Point },
    Circle { centre: Point, radius: f64, turn: f64 },
}

impl Carrier {
    /// Of two crossings, the way from one curve into the other turns left at one and right at the other. So the sign of
    /// the drawing's `turn` tells which is the corner.
    fn crossing(self, next: Self, turn: f64) -> Option<Point> {
        let (middle, half_chord) = match (self, next) {
            (Self::Line { start, direction }, Self::Line { start: other, direction: across }) => {
                let sine = direction.cross(across);
                return (sine.abs() > PARALLEL).then(|| start + direction * ((other - start).cross(across) / sine));
            }
            (Self::Line { start, direction }, Self::Circle { centre, radius, .. })
            | (Self::Circle { centre, radius, .. }, Self::Line { start, direction }) => {
                let foot = start + direction * (centre - start).dot(direction);
                (foot, direction * (radius.powi(2) - foot.distance(centre).powi(2)).sqrt())
            }
            (Self::Circle { centre, radius, .. }, Self::Circle { centre: other, radius: other_radius, .. }) => {
                let (apart, towards) = (centre.distance(other), (other - centre).unit());
                let along = (apart.powi(2) + radius.powi(2) - other_radius.powi(2)) / (2.0 * apart);
                (centre + towards * along, towards.left() * (radius.powi(2) - along.powi(2)).sqrt())
            }
        };
        let one = middle + half_chord;
        let turns_alike = self.direction_at(one).cross(next.direction_at(one)) * turn >= 0.0;
        one.is_finite().then_some(if turns_alike { one } else { middle - half_chord })
    }

    fn direction_at(self, point: Point) -> Point {
        match self {
            Self::Line { direction, .. } => direction,
            Self::Circle { centre, turn, .. } => (point - centre).left() * turn,
        }
    }
}
