use super::nearest_beside;
use kerfline_brep::ExactSurface;
use kerfline_sdk::extras::*;
use kerfline_sdk::{Point, Point3};
use std::f64::consts::FRAC_PI_2;

/// A circle of radius 10, turned about Z at `major` from it.
fn revolved(major: f64) -> ExactSurface {
    let Frame { x, y, z, origin } = Frame::default();
    let profile = SpaceCurve::Circle(Round { frame: Frame { origin: x * major, x, y: z, z: y * -1.0 }, radius: 10.0 });
    ExactSurface::new(&FaceSurface::Revolved(Sweep { profile, axis: Axis { origin, direction: z } }), 0.0)
}

fn distance_from(surface: &ExactSurface, point: Point3, start: Point) -> f64 {
    let (Ok(found) | Err(found)) = nearest_beside(surface, point, start);
    surface.point(found).distance(point)
}

#[test]
fn the_nearest_place_is_found_from_far_outside_and_from_beside_the_centre_of_curvature() {
    let ring = revolved(30.0);
    for (off, start) in [(40.0, 0.05), (2.0, 0.2), (-5.0, 0.2), (-9.9, 0.05), (-9.9, 0.5)] {
        let point = (Point::from_angle(1.0) * (30.0 + (10.0 + off) * 0.6)).with_z((10.0 + off) * 0.8);
        let found = distance_from(&ring, point, Point::new(1.0 - start, 0.8_f64.asin() + start));
        assert!((found - f64::abs(off)).abs() < 1e-5, "{found} at {off}");
    }
}

#[test]
fn a_pole_is_no_trap() {
    let ball = revolved(0.0);
    for (point, below_pole) in [(0.0, 0.0), (0.0, 0.03), (0.2, 0.0), (0.2, 0.03), (-0.2, 0.01)] {
        for point in [Point3::new(point, point / 2.0, 15.0), Point3::new(point, point / 2.0, 6.0)] {
            let found = distance_from(&ball, point, Point::new(0.0, FRAC_PI_2 - below_pole));
            assert!((found - (point.length() - 10.0).abs()).abs() < 2e-3, "{found} at {point:?}");
        }
    }
}
