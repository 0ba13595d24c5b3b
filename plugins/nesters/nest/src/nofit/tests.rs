use super::*;
use crate::testing::blob;
use kerfline_sdk::Polyline;
use kerfline_sdk::geometry::{Affine, PolylineExt, intersection};

#[test]
fn agrees_with_intersecting_the_shapes() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut in_holes = 0;
    for round in 0..40 {
        let mut ring = |radius: f64| blob(&mut random, radius, 4 + round / 2).flattened(1.0);
        let (outline, mut hole, moving) = (ring(100.0), ring(25.0), ring(5.0 + round as f64));
        hole.reverse();
        let paths = |rings: &[Vec<Point>]| -> Vec<Polyline> { rings.iter().cloned().map(polygon).collect() };
        let still = [outline, hole];
        let rings = paths(&no_fit(&still, std::slice::from_ref(&moving), 0.0));
        for probe in 0..60 {
            let offset = Point::new(random.f64() - 0.5, random.f64() - 0.5) * [260.0, 30.0][probe % 2];
            let moved = polygon(moving.clone()).transformed(Affine::translation(offset));
            let overlaps = !intersection(&paths(&still), &[moved], 1.0).is_empty();
            assert_eq!(rings.iter().filter(|ring| ring.contains(offset)).count() % 2 == 1, overlaps);
            in_holes += usize::from(!overlaps && offset.length() < 20.0);
        }
    }
    assert!(in_holes > 10);
}
