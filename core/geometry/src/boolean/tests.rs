use super::cells::Cell;
use super::snap::{edges_of, remove_crossings};
use super::*;
use crate::{Affine, rectangle};
use fastrand::Rng;

#[track_caller]
fn assert_nothing_crosses(rings: &[Vec<Cell>]) {
    let edges = edges_of(rings);
    for (number, edge) in edges.iter().enumerate() {
        assert_eq!(edges[..number].iter().find(|other| edge.crosses(**other)), None, "{edge:?}");
    }
}

/// On the small grids most crossings share a cell, and many edges pass just through the corner of one.
#[test]
fn snap_rounding_leaves_no_crossing() {
    let mut rng = Rng::with_seed(1);
    for size in [3, 8, 30, 1000, 1 << 29].repeat(100) {
        let mut ring = || (0..7).map(|_| [rng.i64(-size..=size), rng.i64(-size..=size)]).collect::<Vec<_>>();
        let mut rings = [ring(), ring(), ring()];
        remove_crossings(&mut rings);
        assert_nothing_crosses(&rings);
    }
}

/// Forty strips, each of which overlaps most of the others along two lines.
fn strips(degrees: f64) -> Vec<Polyline> {
    let strip = |number: u32| rectangle(Point::new(1.7 * f64::from(number), 0.0), Point::new(50.0, 10.0));
    (0..40).map(|number| strip(number).transformed(Affine::rotation_deg(degrees))).collect()
}

#[test]
fn slanted_edges_along_one_line_become_the_same_edges() {
    for degrees in (1..90).step_by(4) {
        let cell = |point: Point| [point.x, point.y].map(|it| (it * 4e6).round() as i64);
        let ring = |strip: &Polyline| strip.vertices.iter().map(|vertex| cell(vertex.point)).collect();
        let mut rings: Vec<Vec<Cell>> = strips(f64::from(degrees)).iter().map(ring).collect();
        remove_crossings(&mut rings);
        assert_nothing_crosses(&rings);
        // Each of the two lines has 80 corners, and 80 ends join them.
        assert_eq!(edges_of(&rings).len(), 2 * 79 + 80, "{degrees}");
    }
}

#[test]
fn a_union_is_the_same_at_any_angle() {
    for degrees in 0..90 {
        let regions = union(&strips(f64::from(degrees)), 1.0);
        assert_eq!((regions.len(), regions[0].holes.len()), (1, 0), "{degrees}");
        assert!((regions[0].outline.area() - (39.0 * 1.7 + 50.0) * 10.0).abs() < 1e-3, "{degrees}");
    }
}
