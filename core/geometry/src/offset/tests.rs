use super::*;
use std::f64::consts::TAU;

#[test]
fn offsets_by_winding_match_the_exact_ones() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..200 {
        let count = rng.u32(5..12);
        let vertex = |step: u32| Vertex {
            point: Point::from_angle(TAU * f64::from(step) / f64::from(count)) * (5.0 + rng.f64() * 5.0),
            bulge: [0.0, 0.1, -0.1][rng.usize(..3)],
        };
        let star = Polyline { vertices: (0..count).map(vertex).collect(), closed: true };
        let (path, distance) = (if round % 2 == 0 { star } else { star.reversed() }, rng.f64() * 12.0 - 6.0);
        let (loops, exact) = (offset_by_winding(&path, distance), offset_left(&path, distance).unwrap());
        let source = SegmentIndex::new(path.segments());
        assert_eq!(first_fault(&source, &loops, distance, path.area()), None, "{distance} {path:?}");
        let area = |loops: &[Polyline]| loops.iter().map(Polyline::area).sum::<f64>();
        assert!((area(&loops) - area(&exact)).abs() < path.length() * OFFSET_ERROR, "{distance} {path:?}");
    }
}
