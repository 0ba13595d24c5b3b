use super::*;
use crate::{SegmentIndex, polygon};
use std::f64::consts::TAU;

fn regular(sides: u32, radius: f64) -> Polyline {
    polygon((0..sides).map(|side| Point::from_angle(TAU * f64::from(side) / f64::from(sides)) * radius))
}

#[test]
fn a_fine_polygon_becomes_a_circle_and_a_coarse_one_stays() {
    let round = with_arcs(&regular(120, 10.0).reversed(), 0.008);
    let (centre, radius) = round.as_circle(1e-9).unwrap();
    assert!(centre.length() < 1e-9 && (radius - 10.0).abs() < 1e-9 && round.area() < 0.0);
    assert_eq!(with_arcs(&regular(24, 10.0), 0.008), regular(24, 10.0));
}

#[test]
fn a_faceted_rounded_rectangle_gets_its_arcs_back() {
    let corners =
        [(5.0, 0.0), (55.0, 0.0), (60.0, 5.0), (60.0, 35.0), (55.0, 40.0), (5.0, 40.0), (0.0, 35.0), (0.0, 5.0)];
    let mut exact = polygon(corners.map(|(x, y)| Point::new(x, y)));
    exact.vertices.iter_mut().skip(1).step_by(2).for_each(|vertex| vertex.bulge = (TAU / 16.0).tan());
    let fitted = with_arcs(&polygon(exact.flattened(0.004)), 0.008);
    assert_eq!((fitted.segment_count(), fitted.segments().filter(Segment::is_line).count()), (8, 4));
    assert!((fitted.area() - exact.area()).abs() < 1e-6);
}

#[test]
fn a_fit_and_its_source_stay_within_tolerance_of_each_other() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut before, mut after) = (0, 0);
    for _ in 0..200 {
        let (mut point, mut heading, mut bend, mut points) = (Point::default(), 0.0, 0.0, Vec::new());
        let (step, tolerance) = (0.02 + random.f64() * 0.5, 0.002 + random.f64() * 0.02);
        for _ in 0..300 {
            match random.u32(..60) {
                0 => heading += random.f64() * TAU,
                1 | 2 => bend = (random.f64() - 0.5) * 0.3,
                _ => heading += bend,
            }
            point = point + Point::from_angle(heading) * step;
            points.push(point);
        }
        let source = Polyline { closed: false, ..polygon(points) };
        let fitted = with_arcs(&source, tolerance);
        for (a, b) in [(&source, &fitted), (&fitted, &source)] {
            let index = SegmentIndex::new(b.segments());
            let samples = a.segments().flat_map(|each| [0.0, 0.2, 0.5, 0.7, 1.0].map(|share| each.point_at(share)));
            let farthest = samples.map(|sample| index.nearest(sample).unwrap().distance).fold(0.0, f64::max);
            assert!(farthest <= tolerance * 1.001, "{farthest} exceeds {tolerance}");
        }
        (before, after) = (before + source.segment_count(), after + fitted.segment_count());
    }
    assert!(after * 4 < before, "{before} segments became {after}");
}
