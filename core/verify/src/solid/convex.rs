//! Whether a swept tool meets a triangle or a box. Both are convex, so the search of Gilbert, Johnson and Keerthi serves.

use super::sweep::Sweep;
use kerfline_geometry::SAME_POINT;
use kerfline_model::{Box3, Point3};

/// The search converges slowly only for bodies that all but touch, and those count as apart.
const MOST_STEPS: usize = 64;
/// The shank's end, in millimetres above the top of the material, and so above every model.
const SHANK_END: f64 = 1.0;

/// The swept cylinder within a tool. The tool is all that lies within `reach` of it.
pub struct SweptCylinder {
    from: Point3,
    travel: Point3,
    /// The inverse of the travel's squared length, or 0.
    per_travel_2: f64,
    radius: f64,
    reach: f64,
}

impl SweptCylinder {
    pub fn of(sweep: &Sweep) -> Self {
        let travel = sweep.to - sweep.from;
        Self {
            from: sweep.from + Point3::new(0.0, 0.0, sweep.shape.corner),
            travel,
            per_travel_2: if travel.length() > SAME_POINT { 1.0 / travel.dot(travel) } else { 0.0 },
            radius: sweep.shape.flat,
            reach: sweep.shape.corner.max(SAME_POINT),
        }
    }

    /// Its point that lies furthest in this direction.
    #[inline]
    fn furthest(&self, direction: Point3) -> Point3 {
        let (start, end) = (self.from, self.from + self.travel);
        let raised = |point: Point3| if direction.z > 0.0 { point.xy().with_z(point.z.max(SHANK_END)) } else { point };
        let centre = if (raised(end) - raised(start)).dot(direction) > 0.0 { raised(end) } else { raised(start) };
        if self.radius > 0.0 { centre + (direction.xy().unit() * self.radius).with_z(0.0) } else { centre }
    }

    /// One of its points that is near to `point`.
    #[inline]
    fn near(&self, point: Point3) -> Point3 {
        let centre =
            self.from + self.travel * ((point - self.from).dot(self.travel) * self.per_travel_2).clamp(0.0, 1.0);
        let outward = (point - centre).xy();
        let share = if self.radius > 0.0 { (self.radius / outward.length()).min(1.0) } else { 0.0 };
        (centre.xy() + outward * share).with_z(centre.z.max(point.z))
    }

    /// False only if the tool surely misses the box.
    #[inline]
    pub fn may_meet(&self, extent: &Box3) -> bool {
        let (Box3 { min, max }, near) = (*extent, self.near((extent.min + extent.max) / 2.0));
        let towards = Point3::new(near.x.max(min.x).min(max.x), near.y.max(min.y).min(max.y), near.z.min(max.z)) - near;
        let pick = |sign: f64, low: f64, high: f64| if sign > 0.0 { low } else { high };
        let corner = Point3::new(pick(towards.x, min.x, max.x), pick(towards.y, min.y, max.y), max.z);
        let gap = (corner - self.furthest(towards)).dot(towards);
        gap <= 0.0 || gap * gap < self.reach * self.reach * towards.dot(towards)
    }

    pub fn meets(&self, triangle: &[Point3; 3]) -> bool {
        let centre = (triangle[0] + triangle[1] + triangle[2]) / 3.0;
        // Points are those of the core less those of the triangle. The nearest to the origin gives their distance.
        let (mut nearest, mut simplex, mut count) = (self.near(centre) - centre, [Point3::default(); 4], 0);
        for _ in 0..MOST_STEPS {
            if nearest.dot(nearest) < self.reach * self.reach {
                return true;
            }
            let [a, b, c] = *triangle;
            let higher = |a: Point3, b: Point3| if a.dot(nearest) >= b.dot(nearest) { a } else { b };
            let next = self.furthest(nearest * -1.0) - higher(higher(a, b), c);
            if next.dot(nearest) >= self.reach * nearest.length() {
                return false;
            }
            simplex[count] = next;
            (nearest, count) = reduce(&mut simplex, count + 1);
        }
        false
    }
}

/// The point of the simplex nearest to the origin. The corners that it lies between move to the front, and are counted.
fn reduce(simplex: &mut [Point3; 4], count: usize) -> (Point3, usize) {
    let newest = simplex[count - 1];
    let mut best = (newest, [newest; 3], 1);
    let mut offer = |point: Point3, corners: [Point3; 3], count: usize| {
        if point.dot(point) < best.0.dot(best.0) {
            best = (point, corners, count);
        }
    };
    for (index, &first) in simplex[..count - 1].iter().enumerate() {
        let edge = first - newest;
        let share = (-newest.dot(edge) / edge.dot(edge)).min(1.0);
        if share > 0.0 {
            offer(newest + edge * share, [newest, first, first], 2);
        }
        for &second in &simplex[..index] {
            let normal = edge.cross(second - newest);
            let is_within = |(from, to): (Point3, Point3)| from.cross(to).dot(normal) > 0.0;
            if [(newest, first), (first, second), (second, newest)].into_iter().all(is_within) {
                offer(normal * (newest.dot(normal) / normal.dot(normal)), [newest, first, second], 3);
            }
        }
    }
    if count == 4 {
        let [a, b, c, d] = *simplex;
        let volumes = [b.cross(c).dot(d), a.cross(d).dot(c), a.cross(b).dot(d), a.cross(c).dot(b)];
        if volumes.iter().all(|&volume| volume > 0.0) || volumes.iter().all(|&volume| volume < 0.0) {
            return (Point3::default(), 3);
        }
    }
    simplex[..3].copy_from_slice(&best.1);
    (best.0, best.2)
}
