use super::*;
use crate::testing::blob;
use kerfline_sdk::geometry::{PolylineExt, polygon};

#[test]
fn the_tip_of_a_hairline_slit_is_within() {
    let corners = [(0.0, 0.0), (17.0, 0.0), (23.0, 3.0), (19.0, 1.0 - 1e-8), (40.0, 0.0), (40.0, 40.0), (0.0, 40.0)];
    let mut field = DistanceField::new(&[corners.map(|(x, y)| Point::new(x, y)).into()], 0.0, 1.0);
    for step in 0..100 {
        let point = Point::new(23.0, 3.0) + Point::from_angle(0.02 * f64::from(step)) * 2.0;
        assert!(field.contact(point).is_some_and(|contact| (contact.depth - 2.0).abs() < 1e-6), "{point:?}");
    }
}

#[test]
fn depth_is_the_signed_distance_plus_the_clearance() {
    let mut random = fastrand::Rng::with_seed(3);
    for corners in 4..40 {
        let ring = blob(&mut random, 50.0, corners).flattened(0.5);
        let (path, mut field) = (polygon(ring.clone()), DistanceField::new(&[ring], 2.0, 5.0));
        for _ in 0..500 {
            let point = Point::new(random.f64() - 0.5, random.f64() - 0.5) * 130.0;
            let depth = 2.0 + path.distance_to(point) * if path.contains(point) { 1.0 } else { -1.0 };
            match field.contact(point) {
                None => assert!(depth < -5.0),
                Some(contact) => {
                    assert!((contact.depth - depth).abs() < 1e-5);
                    assert!(path.distance_to(point + contact.escape_direction * (depth - 2.0)) < 1e-5);
                }
            }
        }
    }
}
