//! A region in a form that is the same for every section of an upright wall, so that layers can be compared.

use crate::grid::squared_distance;
use kerfline_layers::areas;
use kerfline_sdk::geometry::{PolylineExt, polygon};
use kerfline_sdk::{Point, Polyline, Region};
use serde::{Deserialize, Serialize};

/// Points this near to each other or to a line, in millimetres, differ only by the rounding of a mesh file.
const ROUNDING: f64 = 5e-5;
/// Rings start at their first corner in this direction, which no drawn edge is likely to be square to.
const ASKEW: Point = Point::new(0.9317, 0.3632);

#[derive(Serialize, Deserialize)]
pub struct Outline {
    /// The outline and then the holes, with no vertex in the middle of a straight edge.
    rings: Vec<Polyline>,
    pub area: f64,
}

impl Outline {
    pub fn new(region: &Region) -> Self {
        let mut rings: Vec<Polyline> = areas::rings(std::slice::from_ref(region)).map(tidied).collect();
        rings[1..].sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        Self { area: rings.iter().map(Polyline::area).sum(), rings }
    }

    /// A number that is nearly the same for outlines that are.
    pub fn rank(&self) -> f64 {
        rank(&self.rings[0])
    }

    pub fn vertex_count(&self) -> usize {
        self.rings.iter().map(|ring| ring.vertices.len()).sum()
    }

    /// The one of these numbers, which are in order of rank, whose outline is the same as this.
    pub fn find_among<'a>(&self, numbers: &[usize], outline: impl Fn(usize) -> &'a Self) -> Option<usize> {
        let near = &numbers[numbers.partition_point(|&it| outline(it).rank() < self.rank() - ROUNDING)..];
        let mut near = near.iter().copied().take_while(|&it| outline(it).rank() <= self.rank() + ROUNDING);
        near.find(|&it| self.is_same(outline(it)))
    }

    fn is_same(&self, other: &Self) -> bool {
        let is_same = |(a, b): (&Polyline, &Polyline)| {
            let mut pairs = a.vertices.iter().zip(&b.vertices);
            a.vertices.len() == b.vertices.len()
                && pairs.all(|(a, b)| a.point.distance(b.point) < ROUNDING && (a.bulge - b.bulge).abs() < ROUNDING)
        };
        self.rings.len() == other.rings.len() && self.rings.iter().zip(&other.rings).all(is_same)
    }

    /// In few straight lines. Rings that lie closer together than `tolerance` may then cross.
    pub fn simplified(&self, tolerance: f64) -> Vec<Vec<Point>> {
        let rings: Vec<_> = self.rings.iter().map(|ring| corners(&areas::simplified(ring, tolerance))).collect();
        if rings[0].is_none() { Vec::new() } else { rings.into_iter().flatten().collect() }
    }

    /// In straight lines that do not cross.
    pub fn untangled(&self) -> Vec<Vec<Point>> {
        let region = Region { outline: self.rings[0].clone(), holes: self.rings[1..].to_vec() };
        areas::rings(&areas::union(&[region])).filter_map(corners).collect()
    }
}

fn rank(ring: &Polyline) -> f64 {
    ring.vertices.first().map_or(0.0, |first| first.point.dot(ASKEW))
}

/// None if the ring surrounds nothing.
fn corners(ring: &Polyline) -> Option<Vec<Point>> {
    let mut points: Vec<Point> = areas::points(ring).collect();
    points.dedup_by(|a, b| a.distance(*b) < ROUNDING);
    while points.len() > 1 && points[0].distance(points[points.len() - 1]) < ROUNDING {
        points.pop();
    }
    (points.len() > 2).then_some(points)
}

fn tidied(ring: &Polyline) -> Polyline {
    if areas::has_arcs(ring) {
        return ring.clone();
    }
    let vertices = &ring.vertices;
    let rank = |index: &usize| vertices[*index].point.dot(ASKEW);
    let first = (0..vertices.len()).min_by(|a, b| rank(a).total_cmp(&rank(b))).unwrap_or(0);
    let mut points = vertices[first..].iter().chain(vertices.iter().take(first + 1)).map(|it| it.point).peekable();
    let mut kept = Vec::from_iter(points.next());
    while let (Some(point), Some(&next)) = (points.next(), points.peek()) {
        if squared_distance([kept[kept.len() - 1], next], point) > ROUNDING * ROUNDING {
            kept.push(point);
        }
    }
    polygon(kept)
}
