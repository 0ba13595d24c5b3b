use super::*;
use crate::testing::blob;
use kerfline_sdk::geometry::polygon;

#[test]
fn covers_outlines_and_stays_within_holes() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..60 {
        let outline = blob(&mut random, 40.0, 5 + round);
        let detail = Detail { spare_area: 0.002, most_corners: 8 + round };
        for (path, inside) in [(outline.clone(), true), (outline.reversed(), false)] {
            let ring = polygon(cover(&path, detail));
            assert!(ring.vertices.len() <= detail.most_corners);
            for point in path.flattened(0.01) {
                assert!(ring.contains(point) == inside || ring.distance_to(point) < 1e-7, "round {round}");
            }
        }
    }
}
