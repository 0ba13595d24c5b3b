//! A mesh as one layer's plane cuts it.

use kerfline_geometry::{Bounds, BoxIndex, Segment};
use kerfline_model::{Point, Point3};

/// A face is level if its corners' heights differ by less than this many millimetres.
const LEVEL: f64 = 1e-3;

pub type Triangle = [Point3; 3];

/// The edges of the section at `height`, with the material on their left. They are not joined up, so gaps do no harm.
pub fn edges(triangles: &[Triangle], height: f64) -> Vec<(Point, Point)> {
    let edge = |&[a, b, c]: &Triangle| {
        let sides = [(a, b), (b, c), (c, a)];
        let at = |low: Point3, high: Point3| low.xy().lerp(high.xy(), (height - low.z) / (high.z - low.z));
        let down = sides.iter().find(|(from, to)| from.z > height && to.z <= height)?;
        let up = sides.iter().find(|(from, to)| from.z <= height && to.z > height)?;
        Some((at(down.1, down.0), at(up.0, up.1)))
    };
    triangles.iter().filter_map(edge).collect()
}

/// Where the line through `origin` along the unit vector crosses the edge, and how the winding number changes there.
pub fn crossing((from, to): (Point, Point), origin: Point, along: Point) -> Option<(f64, i32)> {
    let [start, end] = [from, to].map(|it| along.cross(it - origin));
    ((start > 0.0) != (end > 0.0))
        .then(|| (along.dot(from.lerp(to, start / (start - end)) - origin), if start > 0.0 { 1 } else { -1 }))
}

/// Whether the point is in the section. None unless lines through it agree, as they do not through a gap in the
/// surface.
pub fn is_solid(edges: &[(Point, Point)], point: Point) -> Option<bool> {
    const DIRECTIONS: [f64; 4] = [0.1, 0.9, 1.7, 2.5];
    let windings = DIRECTIONS.map(Point::from_angle).map(|along| {
        let crossings = edges.iter().filter_map(|edge| crossing(*edge, point, along));
        let (before, all) =
            crossings.fold((0, 0), |(before, all), (at, turn)| (before + turn * i32::from(at < 0.0), all + turn));
        (all == 0).then_some(before)
    });
    let closed: Vec<i32> = windings.into_iter().flatten().collect();
    let is_agreed = closed.len() >= 2 && closed.iter().all(|it| *it == closed[0]);
    is_agreed.then(|| closed[0] != 0)
}

/// The faces between two heights, seen from above. Where one passes, a layer may be solid or not.
pub struct Faces {
    polygons: Vec<Vec<Point>>,
    boxes: BoxIndex,
}

impl Faces {
    /// Faces that are not level count from `margin` beyond the heights.
    pub fn new(triangles: &[Triangle], [bottom, top]: [f64; 2], margin: f64) -> Self {
        let clipped = |triangle: &Triangle| {
            let is_level = triangle.iter().all(|it| (it.z - triangle[0].z).abs() < LEVEL);
            let margin = if is_level { -2.0 * LEVEL } else { margin };
            let above = clip(triangle, |it| it.z - bottom + margin);
            clip(&above, |it| top + margin - it.z).into_iter().map(Point3::xy).collect::<Vec<_>>()
        };
        let polygons: Vec<_> = triangles.iter().map(clipped).filter(|it| !it.is_empty()).collect();
        Self { boxes: BoxIndex::new(polygons.iter().map(|it| Bounds::of(it.iter().copied()))), polygons }
    }

    pub fn pass_near(&self, point: Point, reach: f64) -> bool {
        self.boxes.any(Bounds::of([point]).grown(reach), |index| {
            let polygon = &self.polygons[index];
            let sides =
                || polygon.iter().zip(polygon.iter().cycle().skip(1)).map(|(from, to)| Segment::line(*from, *to));
            sides().map(|side| side.winding(point)).sum::<i32>() != 0
                || sides().any(|side| side.distance_to(point) < reach)
        })
    }
}

/// The part of a convex polygon where `depth` is not negative.
fn clip(polygon: &[Point3], depth: impl Fn(Point3) -> f64) -> Vec<Point3> {
    let mut kept = Vec::new();
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (start, end) = (depth(from), depth(to));
        kept.extend((start >= 0.0).then_some(from));
        kept.extend(((start >= 0.0) != (end >= 0.0)).then(|| from.lerp(to, start / (start - end))));
    }
    kept
}
