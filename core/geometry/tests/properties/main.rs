//! Compares the geometry with slow, obvious methods on seeded shapes.

mod areas;
mod groups;
mod meshes;

use fastrand::Rng;
use kerfline_geometry::{
    Bounds, BoxIndex, PolylineExt, Segment, SegmentIndex, circle, offset_left, polygon, rectangle,
};
use kerfline_model::{Point, Polyline, Vertex};
use std::f64::consts::TAU;

/// Whole numbers give the coincidences that drawings are full of.
fn point(rng: &mut Rng, whole: bool) -> Point {
    let mut axis = || if whole { f64::from(rng.i32(-4..=4)) } else { rng.f64() * 8.0 - 4.0 };
    Point::new(axis(), axis())
}

fn point_in(bounds: Bounds, rng: &mut Rng) -> Point {
    bounds.min + Point::new(bounds.size().x * rng.f64(), bounds.size().y * rng.f64())
}

fn winding_of(loops: &[Polyline], point: Point) -> i32 {
    loops.iter().flat_map(Polyline::segments).map(|segment| segment.winding(point)).sum()
}

fn distance_to(loops: &[Polyline], point: Point) -> f64 {
    loops.iter().map(|path| path.distance_to(point)).fold(f64::INFINITY, f64::min)
}

fn segment(rng: &mut Rng, whole: bool) -> Segment {
    let bulge = [0.0, 0.0, 1.0, -1.0, 2f64.sqrt() - 1.0, rng.f64() * 2.0 - 1.0, 3e-7, -9e-4][rng.usize(..8)];
    Segment { start: point(rng, whole), end: point(rng, whole), bulge }
}

fn crosses_itself(path: &Polyline) -> bool {
    let segments: Vec<Segment> = path.segments().collect();
    let trimmed = |segment: &Segment| segment.between(0.001, 0.999);
    (0..segments.len()).any(|i| (0..i).any(|j| trimmed(&segments[i]).closest_approach(&trimmed(&segments[j])).0 < 1e-5))
}

/// A counter-clockwise star of lines and arcs, or a comb whose slots are whole numbers wide.
fn shape(rng: &mut Rng) -> Polyline {
    if rng.u8(..4) == 0 {
        let mut corners = Vec::new();
        let mut x = 0.0;
        for tooth in 0..rng.usize(2..9) {
            let height = f64::from(rng.u8(1..4)) + if tooth % 2 == 0 { 4.0 } else { 0.0 };
            corners.push(Point::new(x, height));
            x += f64::from(rng.u8(1..4));
            corners.push(Point::new(x, height));
        }
        return polygon(corners.into_iter().chain([Point::new(x, 0.0), Point::default()])).reversed();
    }
    loop {
        let count = rng.u32(3..24);
        let vertex = |step: u32| Vertex {
            point: Point::from_angle(TAU * f64::from(step) / f64::from(count)) * (1.0 + rng.f64() * 9.0),
            bulge: if rng.bool() { 0.0 } else { (rng.f64() * 2.0 - 1.0).powi(5) },
        };
        let path = Polyline { vertices: (0..count).map(vertex).collect(), closed: true };
        if path.area() > 0.0 && !crosses_itself(&path) {
            return path;
        }
    }
}

#[test]
fn winding_agrees_with_the_summed_angle() {
    let mut rng = Rng::with_seed(1);
    for round in 0..1500 {
        let whole = round % 2 == 0;
        let vertex = |_| segment(&mut rng, whole);
        let vertices = (0..2 + round % 5).map(vertex).map(|s| Vertex { point: s.start, bulge: s.bulge }).collect();
        let path = Polyline { vertices, closed: true };
        let (chords, index) = (polygon(path.flattened(1e-3)), SegmentIndex::new(path.segments()));
        for _ in 0..12 {
            let probe = point(&mut rng, whole);
            if path.distance_to(probe) > 0.01 {
                let angle: f64 = chords.segments().map(|s| (s.start - probe).angle_to(s.end - probe)).sum();
                let expected = (angle / TAU).round() as i32;
                assert_eq!(path.segments().map(|s| s.winding(probe)).sum::<i32>(), expected, "{path:?} {probe}");
                assert_eq!(index.winding(probe), expected, "{path:?} {probe}");
            }
        }
    }
}

#[test]
fn an_index_of_any_depth_finds_just_the_boxes_that_touch() {
    let mut rng = Rng::with_seed(7);
    let mut some_box = || {
        let corner = Point::new(f64::from(rng.u8(..100)), f64::from(rng.u8(..100)));
        Bounds { min: corner, max: corner + Point::new(f64::from(rng.u8(..9)), f64::from(rng.u8(..9))) }
    };
    for count in [0, 1, 2, 15, 16, 17, 255, 256, 257, 5000] {
        let boxes: Vec<Bounds> = (0..count).map(|_| some_box()).collect();
        let index = BoxIndex::new(boxes.iter().copied());
        for area in (0..50).map(|_| some_box()).chain(boxes.last().copied()) {
            let mut found = index.touching(area);
            found.sort_unstable();
            assert_eq!(found, (0..count).filter(|&it| boxes[it].touches(area)).collect::<Vec<_>>());
        }
    }
}

#[test]
fn closest_approach_is_never_beaten_by_sampling() {
    let mut rng = Rng::with_seed(2);
    for round in 0..8000 {
        let (a, b) = (segment(&mut rng, round % 2 == 0), segment(&mut rng, round % 2 == 0));
        let (distance, at) = a.closest_approach(&b);
        let sampled = (0..=200).map(|step| b.distance_to(a.point_at(f64::from(step) / 200.0))).fold(f64::MAX, f64::min);
        assert!(distance <= sampled + 1e-6, "{a:?} {b:?}: {distance} against {sampled}");
        assert!(a.distance_to(at) < 1e-6 && (b.distance_to(at) - distance).abs() < 1e-6, "{a:?} {b:?}");
    }
}

#[test]
fn offsets_enclose_exactly_the_points_at_that_distance() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..3000 {
        let drawn = shape(&mut rng);
        let size = if rng.bool() { [0.1, 0.5, 1.0, 1.5][rng.usize(..4)] } else { 0.01 + rng.f64() * 3.0 };
        let (inward, backwards) = (rng.bool(), rng.bool());
        let path = if backwards { drawn.reversed() } else { drawn };
        let distance = if inward != backwards { size } else { -size };
        assert_offsets(&path, distance, &mut rng);
    }
}

#[track_caller]
fn assert_offsets(path: &Polyline, distance: f64, rng: &mut Rng) {
    let loops = offset_left(path, distance).unwrap_or_else(|_| panic!("{distance} {path:?}"));
    let (size, inward) = (distance.abs(), distance * path.area() > 0.0);
    let bounds = path.bounds().grown(size + 0.5);
    for _ in 0..60 {
        let probe = point_in(bounds, rng);
        let gap = path.distance_to(probe);
        let inside = if inward { path.contains(probe) && gap > size } else { path.contains(probe) || gap < size };
        let winding = winding_of(&loops, probe);
        let expected = i32::from(inside) * if path.area() < 0.0 { -1 } else { 1 };
        assert!(winding == expected || (gap - size).abs() < 0.005, "{distance} {probe} {path:?}");
    }
}

/// Many programs write curves as hundreds of lines, whose ends are rounded.
#[test]
fn faceted_holes_and_fillets_of_about_the_tools_size_are_offset() {
    let mut rng = Rng::with_seed(4);
    for round in 0..120 {
        let (radius, grid) = ([0.5, 1.05, 1.5875, 3.0][rng.usize(..4)], [1e-6, 1e-4, 4e-4, 1e-3][rng.usize(..4)]);
        let (per_quarter, straight) = (rng.u32(8..110), [0.0, 0.0, 4.0][rng.usize(..3)]);
        let point = |step: u32| {
            let (quarter, within) = (f64::from(step / (per_quarter + 1)), f64::from(step % (per_quarter + 1)));
            let centre = Point::from_angle((quarter + 0.5) * TAU / 4.0) * straight;
            let exact = centre + Point::from_angle((quarter + within / f64::from(per_quarter)) * TAU / 4.0) * radius;
            Point::new((exact.x / grid).round(), (exact.y / grid).round()) * grid
        };
        let hole = Polyline::from_segments(polygon((0..4 * (per_quarter + 1)).map(point)).segments(), true);
        let distance = radius * [0.5, 0.95, 0.99, 0.998, 1.0, 1.01, 1.4][round % 7];
        assert_offsets(&hole.reversed(), -distance, &mut rng);
    }
}

#[test]
fn offsets_keep_arcs_and_collapse_cleanly() {
    let round = circle(Point::new(2500.0, -900.0), 2.0);
    let grown = offset_left(&round, -0.5).unwrap();
    assert!((grown[0].as_circle(1e-9).unwrap().1 - 2.5).abs() < 1e-9);
    for distance in [2.0, 2.5, 5.0] {
        assert_eq!(offset_left(&round, distance), Ok(vec![]));
    }
    assert_eq!(offset_left(&rectangle(Point::default(), Point::new(9.0, 1.0)), 0.6), Ok(vec![]));
}
