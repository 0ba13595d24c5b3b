//! Measures a region from its edges inwards. A rib runs from the edge to the medial axis, where another edge is as
//! near. The strips between neighbouring ribs cover the region once, as deep as they are measured.

use crate::grid::{self, Grid, squared_distance};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Bounds, distance_to_chord};

/// Edges that turn by less than 25 degrees are one curve, and share a mitred rib.
const SMOOTH_COSINE: f64 = 0.906;
/// The most radians between two ribs round an inside corner.
const FAN_STEP: f64 = 0.53;
/// How far, in millimetres, the medial axis may stray from the line between two ribs' ends.
const AXIS_ERROR: f64 = 0.004;
/// The same for the width of a bead along it.
const WIDTH_ERROR: f64 = 0.012;
/// Where other edges are near, ribs are tried at least this close together, and at most that close, in millimetres.
const WIDEST_STRIP: f64 = 0.8;
const NARROWEST_STRIP: f64 = 0.01;
/// Two places face each other across a wall if the way between them along the edge is this many ribs long. It is 2
/// in a square corner and π round a disc.
const LEAST_DETOUR: f64 = 3.8;
/// They must also lie at least 75 degrees apart, as seen from the medial axis.
const FACING_COSINE: f64 = 0.26;
/// Millimetres that only rounding makes.
const ROUNDING: f64 = 1e-7;
/// The spread of ribs that start from one point.
const FAN_SPREAD: f64 = 1e6;

#[derive(Clone, Copy, Debug)]
pub struct Rib {
    pub foot: Point,
    /// The step for each millimetre of depth. It is longer than 1 on a mitre.
    pub direction: Point,
    pub depth: f64,
    /// Set if the rib ends in the middle of a wall, and not in a corner or deep inside.
    pub middle: Option<Middle>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Middle {
    /// True on just one of the wall's two sides, which lays the bead that they share.
    pub is_owner: bool,
    /// The sine of the angle between the rib and the medial axis.
    pub squareness: f64,
    /// The share by which the strips on each side widen with a millimetre of depth.
    pub spreads: [f64; 2],
}

impl Rib {
    pub fn at(&self, depth: f64) -> Point {
        self.foot + self.direction * depth
    }

    pub fn end(&self) -> Point {
        self.at(self.depth)
    }

    /// The width that gives the middle one of `count` beads the area that belongs to it. That is less than its share of
    /// the thickness where the strips fan out or meet the axis aslant, as at a crossing.
    pub fn middle_width(&self, count: u32) -> f64 {
        let half = self.depth / f64::from(count);
        let Some(middle) = self.middle else { return 2.0 * half };
        let side = |spread: f64| 1.0 - (spread * half / 2.0 / (1.0 + spread * self.depth).max(0.5)).clamp(-0.5, 0.5);
        half * middle.squareness * (side(middle.spreads[0]) + side(middle.spreads[1]))
    }

    fn kind(&self) -> Option<bool> {
        self.middle.map(|it| it.is_owner)
    }
}

/// The material is on its left.
struct Edge {
    ends: [Point; 2],
    along: Point,
    length: f64,
    ring: usize,
    /// How far round its ring it starts.
    start: f64,
    /// The edges before and after it.
    neighbours: [usize; 2],
    is_smooth: [bool; 2],
    starts_in_hollow: bool,
    directions: [Point; 2],
    spread: f64,
}

/// An edge, or a step round the inside corner at its start.
struct Side {
    edge: usize,
    is_fan: bool,
    feet: [Point; 2],
    directions: [Point; 2],
    /// Edges that run on from it, and so always seem as near as it is.
    kin: [usize; 2],
    /// Where its ribs meet each other, or the depth of interest.
    deepest: f64,
}

pub struct Gauge {
    edges: Vec<Edge>,
    ring_lengths: Vec<f64>,
    grid: Grid,
    deepest: f64,
}

impl Gauge {
    /// Ribs end at the depth `deepest`. No ring may repeat a point.
    pub fn new(rings: &[Vec<Point>], deepest: f64) -> Self {
        let (mut edges, mut ring_lengths) = (Vec::new(), Vec::new());
        for (ring, points) in rings.iter().enumerate() {
            let (first, count, mut start) = (edges.len(), points.len(), 0.0);
            let ways: Vec<Point> = (0..count).map(|at| (points[(at + 1) % count] - points[at]).unit()).collect();
            for (index, &along) in ways.iter().enumerate() {
                let [before, after] = [(index + count - 1) % count, (index + 1) % count];
                let (ends, others) = ([points[index], points[after]], [ways[before], ways[after]]);
                let (length, is_smooth) = (ends[0].distance(ends[1]), others.map(|it| it.dot(along) > SMOOTH_COSINE));
                let mitre = |other: Point| (along + other).left() / (1.0 + along.dot(other));
                let directions = [0, 1].map(|end| if is_smooth[end] { mitre(others[end]) } else { along.left() });
                edges.push(Edge {
                    ends,
                    along,
                    length,
                    ring,
                    start,
                    neighbours: [first + before, first + after],
                    is_smooth,
                    starts_in_hollow: others[0].cross(along) <= 0.0,
                    directions,
                    spread: (directions[1] - directions[0]).dot(along) / length,
                });
                start += length;
            }
            ring_lengths.push(start);
        }
        Self { grid: Grid::new(edges.iter().map(|edge| edge.ends), deepest), edges, ring_lengths, deepest }
    }

    pub fn edges_cross(&self) -> bool {
        self.edges.iter().enumerate().any(|(index, edge)| {
            let mut near = grid::pieces(edge.ends, self.grid.cell).flat_map(|piece| self.grid.near(piece));
            near.any(|other| other > index && grid::cross(edge.ends, self.edges[other].ends))
        })
    }

    /// The edges that may come within the box round a line.
    pub fn edges_near(&self, line: [Point; 2]) -> impl Iterator<Item = [Point; 2]> {
        self.grid.near(Bounds::of(line)).map(|index| self.edges[index].ends)
    }

    /// Those of each ring, in order round it.
    pub fn ribs(&self) -> Vec<Vec<Rib>> {
        let mut rings = vec![Vec::new(); self.ring_lengths.len()];
        let (mut near, mut seen, mut visit) = (Vec::new(), vec![0; self.edges.len()], 0_u32);
        for side in (0..self.edges.len()).flat_map(|edge| self.sides(edge)) {
            let (edge, axis) = (&self.edges[side.edge], self.axis(&side, [0.0, 1.0]));
            visit += 1;
            seen[side.edge] = visit;
            near.clear();
            for piece in grid::pieces(axis, 2.0 * self.grid.cell) {
                self.grid.near(piece.grown(self.deepest)).for_each(|other| {
                    if std::mem::replace(&mut seen[other], visit) != visit && self.matters(&side, axis, other) {
                        near.push(other);
                    }
                });
            }
            let ribs: &mut Vec<Rib> = &mut rings[edge.ring];
            let ends = [0.0, 1.0].map(|share| (share, self.rib(&side, share, &near)));
            let is_same =
                |last: &Rib| (last.depth - ends[0].1.depth).abs() < ROUNDING && last.middle == ends[0].1.middle;
            if !ribs.last().is_some_and(is_same) {
                ribs.push(ends[0].1);
            }
            self.divide(&side, ends, &mut near, 0, ribs);
            ribs.push(ends[1].1);
        }
        rings
    }

    fn sides(&self, index: usize) -> impl Iterator<Item = Side> {
        let edge = &self.edges[index];
        let (before, has_fan) = (edge.neighbours[0], edge.starts_in_hollow && !edge.is_smooth[0]);
        let from = self.edges[before].along.left();
        let turn = if has_fan { from.angle_to(edge.along.left()).abs() } else { 0.0 };
        let steps = (turn / FAN_STEP).ceil() as u32;
        let fan = (0..steps).map(move |step| Side {
            edge: index,
            is_fan: true,
            feet: [edge.ends[0]; 2],
            directions: [step, step + 1].map(|step| from.rotated(-turn * f64::from(step) / f64::from(steps))),
            kin: [before, index],
            deepest: self.deepest,
        });
        fan.chain([Side {
            edge: index,
            is_fan: false,
            feet: edge.ends,
            directions: edge.directions,
            kin: [0, 1].map(|end| if edge.is_smooth[end] { edge.neighbours[end] } else { index }),
            deepest: if edge.spread < 0.0 { self.deepest.min(-1.0 / edge.spread) } else { self.deepest },
        }])
    }

    fn start(side: &Side, share: f64) -> (Point, Point) {
        let direction = side.directions[0].lerp(side.directions[1], share);
        (side.feet[0].lerp(side.feet[1], share), if side.is_fan { direction.unit() } else { direction })
    }

    /// The line through the ends of two ribs that meet nothing.
    fn axis(&self, side: &Side, shares: [f64; 2]) -> [Point; 2] {
        shares.map(|share| Self::start(side, share)).map(|(foot, direction)| foot + direction * side.deepest)
    }

    /// Whether an edge could cut short a rib that would end on `axis`.
    fn matters(&self, side: &Side, axis: [Point; 2], other: usize) -> bool {
        let ends = self.edges[other].ends;
        let is_behind = |direction: Point| ends.iter().all(|&end| (end - side.feet[0]).dot(direction) < ROUNDING);
        if if side.is_fan {
            side.directions.into_iter().all(is_behind)
        } else {
            is_behind(self.edges[side.edge].along.left())
        } {
            return false;
        }
        let reach = (side.deepest - ROUNDING).powi(2);
        ends.iter().any(|&end| squared_distance(axis, end) < reach)
            || axis.iter().any(|&end| squared_distance(ends, end) < reach)
            || grid::cross(axis, ends)
    }

    fn rib(&self, side: &Side, share: f64, near: &[usize]) -> Rib {
        let ((foot, direction), own) = (Self::start(side, share), &self.edges[side.edge]);
        let is_corner = |end: usize, edge: &Edge| share == end as f64 && !own.is_smooth[end] && !edge.starts_in_hollow;
        if !side.is_fan && (is_corner(0, own) || is_corner(1, &self.edges[own.neighbours[1]])) {
            return Rib { foot, direction, depth: 0.0, middle: None };
        }
        let (mut depth, mut met, skew) = (side.deepest, None, direction.dot(direction) - 1.0);
        for &index in near {
            let edge = &self.edges[index];
            let (offset, normal) = (foot - edge.ends[0], edge.along.left());
            let (height, closing) = (offset.dot(normal), 1.0 - direction.dot(normal));
            if height > -ROUNDING && closing > ROUNDING && height < depth * closing && !side.kin.contains(&index) {
                let found = height.max(0.0) / closing;
                let along = (offset + direction * found).dot(edge.along);
                if (-ROUNDING..edge.length + ROUNDING).contains(&along) {
                    (depth, met) = (found, Some((edge, index, Some(along))));
                }
            }
            let (ahead, square) = (-offset.dot(direction), offset.dot(offset));
            if edge.starts_in_hollow && square < 2.0 * ahead * depth && !side.feet.contains(&edge.ends[0]) {
                let found = square / (ahead + (ahead * ahead - skew * square).sqrt());
                if found < depth {
                    (depth, met) = (found, Some((edge, index, None)));
                }
            }
        }
        let middle = met.and_then(|(edge, index, along)| {
            let own_place = own.start + if side.is_fan { 0.0 } else { share * own.length };
            let way = (edge.start + along.unwrap_or(0.0) - own_place).abs();
            if edge.ring == own.ring && way.min(self.ring_lengths[own.ring] - way) < LEAST_DETOUR * depth {
                return None;
            }
            let back =
                if along.is_some() { edge.along.left() } else { (foot + direction * depth - edge.ends[0]).unit() };
            let cosine = back.dot(if side.is_fan { direction } else { own.along.left() });
            let spread = |edge: &Edge, is_fan| if is_fan { FAN_SPREAD } else { edge.spread };
            (cosine < FACING_COSINE).then(|| Middle {
                is_owner: (side.edge, !side.is_fan) < (index, along.is_some()),
                squareness: ((1.0 - cosine) / 2.0).sqrt(),
                spreads: [spread(own, side.is_fan), spread(edge, along.is_none() && !edge.is_smooth[0])],
            })
        });
        Rib { foot, direction, depth, middle }
    }

    /// Adds the ribs that are needed between two. The edges that matter there are in `near`, from `first` on.
    fn divide(&self, side: &Side, ends: [(f64, Rib); 2], near: &mut Vec<usize>, first: usize, ribs: &mut Vec<Rib>) {
        let [(from, one), (to, other)] = ends;
        let width = (to - from) * if side.is_fan { FAN_STEP * self.deepest } else { self.edges[side.edge].length };
        let is_free = one.depth.min(other.depth) >= side.deepest;
        if width < NARROWEST_STRIP || (is_free && (first == near.len() || width < WIDEST_STRIP / 2.0)) {
            return;
        }
        let share = from.midpoint(to);
        let (rib, count, added) = (self.rib(side, share, &near[first..]), near.len(), ribs.len());
        let lifted = |rib: &Rib| rib.end().with_z(rib.depth);
        let is_needless = (is_free && rib.depth >= side.deepest)
            || (one.kind() == rib.kind()
                && rib.kind() == other.kind()
                && distance_to_chord(lifted(&rib), lifted(&one), lifted(&other)) < AXIS_ERROR
                && (one.middle_width(1).midpoint(other.middle_width(1)) - rib.middle_width(1)).abs() < WIDTH_ERROR);
        if is_needless && (width < WIDEST_STRIP || (count == first + 1 && !is_free)) {
            return;
        }
        for (index, half) in [[ends[0], (share, rib)], [(share, rib), ends[1]]].into_iter().enumerate() {
            ribs.extend((index == 1).then_some(rib));
            if width < WIDEST_STRIP {
                self.divide(side, half, near, first, ribs);
                continue;
            }
            let axis = self.axis(side, half.map(|it| it.0));
            for place in first..count {
                if self.matters(side, axis, near[place]) {
                    near.push(near[place]);
                }
            }
            self.divide(side, half, near, count, ribs);
            near.truncate(count);
        }
        if is_needless && ribs.len() == added + 1 {
            ribs.pop();
        }
    }
}
