use crate::{distance_to, point_in, winding_of};
use fastrand::Rng;
use kerfline_geometry::area::{Edges, into_rings, offset, offset_mitred};
use kerfline_geometry::{Bounds, PolylineExt, circle, rectangle, union};
use kerfline_model::{Point, Polyline};

/// Probes this near, in millimetres, to the true edge may fall on either side.
const UNDECIDED: f64 = 0.01;
const PROBED: Bounds = Bounds { min: Point::new(-5.0, -5.0), max: Point::new(55.0, 35.0) };

/// Two plates side by side. The first has holes, and some of those may have an island.
fn plates(rng: &mut Rng, has_arcs: bool) -> Vec<Polyline> {
    let mut loops = vec![
        rectangle(Point::default(), Point::new(30.0, 30.0)),
        rectangle(Point::new(31.0 + 4.0 * rng.f64(), 1.0 + 5.0 * rng.f64()), Point::new(1.0 + 12.0 * rng.f64(), 20.0)),
    ];
    for cell in 0..4 {
        let jitter = Point::new(rng.f64(), rng.f64());
        let centre = Point::new(f64::from(cell % 2), f64::from(cell / 2)) * 14.0 + Point::new(7.5, 7.5) + jitter;
        let (is_round, radius) = (has_arcs && rng.bool(), 1.0 + 5.0 * rng.f64());
        let ring = |radius: f64| match is_round {
            true => circle(centre, radius),
            false => rectangle(centre - Point::new(radius, radius), Point::new(radius, radius) * 2.0),
        };
        loops.push(ring(radius).reversed());
        loops.extend(rng.bool().then(|| ring(0.7 * radius)));
    }
    loops
}

#[test]
fn round_offsets_hold_exactly_the_points_at_that_distance() {
    let mut rng = Rng::with_seed(1);
    for round in 0..200 {
        let edges = if round % 2 == 0 { Edges::Arcs } else { Edges::Chords(1e-3) };
        let growth = 8.0 * rng.f64() - 4.0;
        let drawn = plates(&mut rng, true);
        let turn = if rng.bool() { 1 } else { -1 };
        let loops: Vec<Polyline> =
            drawn.iter().map(|path| if turn < 0 { path.reversed() } else { path.clone() }).collect();
        let moved = offset(&loops, growth * f64::from(turn), edges).unwrap_or_else(|at| panic!("{round}: {at:?}"));
        for _ in 0..100 {
            let probe = point_in(PROBED, &mut rng);
            let outside = distance_to(&drawn, probe) * if winding_of(&drawn, probe) == 0 { 1.0 } else { -1.0 };
            let expected = if outside < growth { turn } else { 0 };
            assert!(winding_of(&moved, probe) == expected || (outside - growth).abs() < UNDECIDED, "{round}: {probe}");
        }
    }
}

#[test]
fn an_area_keeps_its_arcs_and_collapses_cleanly() {
    let washer = [circle(Point::default(), 10.0), circle(Point::default(), 4.0).reversed()];
    let radii = |by: f64| -> Vec<f64> {
        let moved = offset(&washer, by, Edges::Arcs).unwrap();
        moved.iter().map(|path| (path.as_circle(1e-9).unwrap().1 * 1e6).round() / 1e6).collect()
    };
    assert_eq!([radii(-1.0), radii(5.0), radii(-3.5), radii(-11.0)], [vec![9.0, 5.0], vec![15.0], vec![], vec![]]);
    assert_eq!(offset(&[], 1.0, Edges::Arcs), Ok(vec![]));
}

/// Where all edges lie along the axes, a mitred offset is the sweep of a square.
#[test]
fn mitred_offsets_keep_square_corners() {
    let mut rng = Rng::with_seed(2);
    for round in 0..100 {
        let (drawn, growth) = (plates(&mut rng, false), 8.0 * rng.f64() - 4.0);
        let moved: Vec<Polyline> = into_rings(offset_mitred(&union(&drawn, 1e-6), growth)).collect();
        for _ in 0..100 {
            let probe = point_in(PROBED, &mut rng);
            let square_distance = |edge: Bounds| {
                let (below, above) = (edge.min - probe, probe - edge.max);
                below.x.max(below.y).max(above.x).max(above.y)
            };
            let edges = drawn.iter().flat_map(Polyline::segments).map(|edge| edge.bounds());
            let gap = edges.map(square_distance).fold(f64::INFINITY, f64::min);
            let outside = if winding_of(&drawn, probe) == 0 { gap } else { -gap };
            let expected = i32::from(outside < growth);
            assert!(winding_of(&moved, probe) == expected || (outside - growth).abs() < UNDECIDED, "{round}: {probe}");
        }
    }
}
