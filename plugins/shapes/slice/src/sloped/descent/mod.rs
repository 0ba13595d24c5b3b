//! Finds the nearest place of a surface beside one that its triangles give.
//!
//! The surface's own search looks everywhere for a point that is not on it, which takes far longer.

#[cfg(test)]
mod tests;

use kerfline_brep::{Derivatives, ExactSurface};
use kerfline_sdk::{Point, Point3};

const MOST_STEPS: usize = 16;
/// A step of under this many millimetres is the last.
const SETTLED: f64 = 1e-4;
/// Keeps the equations solvable where the tangents vanish or lie in line.
const STIFFENING: f64 = 1e-9;
/// A step that leads further off is cut to this share.
const SHORTENING: f64 = 0.25;

/// Newton's steps from `start`, of which only those are taken that lead nearer. If they do not settle, as at a pole or a
/// crease, the error has the nearest place so far, which is at least as good as the triangle.
pub fn nearest_beside(surface: &ExactSurface, point: Point3, start: Point) -> Result<Point, Point> {
    let (mut uv, mut here, mut share) = (start, surface.derivatives(start), 1.0);
    for _ in 0..MOST_STEPS {
        let step = newton_step(surface, uv, &here, point) * share;
        let moved = (here.du * step.x + here.dv * step.y).length();
        if moved.is_nan() || moved < SETTLED {
            let is_settled = moved < SETTLED && share == 1.0 && here.normal() != Point3::default();
            return if is_settled { Ok(uv + step) } else { Err(uv) };
        }
        let there = surface.derivatives(uv + step);
        match there.point.distance(point) < here.point.distance(point) {
            true => (uv, here, share) = (uv + step, there, 1.0),
            false => share *= SHORTENING,
        }
    }
    Err(uv)
}

/// It stays within the surface's ranges, and within a quarter of a closed direction.
fn newton_step(surface: &ExactSurface, uv: Point, here: &Derivatives, point: Point3) -> Point {
    let (ranges, periods, &Derivatives { du, dv, duu, duv, dvv, .. }) = (surface.ranges(), surface.periods(), here);
    let held = |axis: usize, step: f64| match (periods[axis], [uv.x, uv.y][axis]) {
        (Some(period), _) => step.max(-period / 4.0).min(period / 4.0),
        (None, from) => step.max(ranges[axis].0 - from).min(ranges[axis].1 - from),
    };
    let stiff = |it: Point3| it.dot(it) * (1.0 + STIFFENING) + f64::MIN_POSITIVE.sqrt();
    let (arm, flat) = (point - here.point, [stiff(du), du.dot(dv), stiff(dv)]);
    let curved @ [e, f, g] = [flat[0] - arm.dot(duu), flat[1] - arm.dot(duv), flat[2] - arm.dot(dvv)];
    // Beyond its centre of curvature, the surface's bend would lead to the furthest place.
    let [e, f, g] = if e > 0.0 && e * g > f * f { curved } else { flat };
    let (by_u, by_v) = (arm.dot(du), arm.dot(dv));
    let free = Point::new(g * by_u - f * by_v, e * by_v - f * by_u) / (e * g - f * f);
    // At the end of one parameter's range, the other goes on alone.
    match (held(0, free.x), held(1, free.y)) {
        (u, v) if u != free.x && v == free.y => Point::new(u, held(1, (by_v - f * u) / g)),
        (u, v) if u == free.x && v != free.y => Point::new(held(0, (by_u - f * v) / e), v),
        (u, v) => Point::new(u, v),
    }
}
