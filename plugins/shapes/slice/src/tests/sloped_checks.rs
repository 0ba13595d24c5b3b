//! Runs `slice` with sloped edges, and checks the result by brute force.

use super::*;
use kerfline_layers::areas::{points, rings};
use kerfline_sdk::extras::{Axis, RotaryAxis};
use kerfline_sdk::geometry::{PolylineExt, Segment, distance_to_chord, polygon};

/// 10 mm sheet under a jet that tilts so many degrees.
pub fn waterjet(tilt: f64, tolerance: f64) -> Setup {
    let mut made = Setup { thickness: Some(10.0), tolerance, ..setup(Process::Waterjet, 1.0) };
    made.stock.iter_mut().for_each(|stock| stock.thickness = None);
    let axis = |name, direction| {
        let mut axis = RotaryAxis::new(name, Axis { origin: Point3::default(), direction }, false);
        (axis.least_deg, axis.most_deg) = (Some(-tilt), Some(tilt));
        axis
    };
    let axes = vec![axis("A", Point3::new(1.0, 0.0, 0.0)), axis("B", Point3::new(0.0, 1.0, 0.0))];
    keys::ROTARY_AXES.set(&mut made.machine, axes);
    made
}

pub enum Given {
    Mesh(Mesh),
    Solids(Vec<Solid>),
}

pub fn attempt(setup: Setup, model: Given, options: &[(&str, Value)]) -> (Result<Vec<Slice>>, TestHost) {
    let (host, mut all) = (TestHost::new(setup), vec![Attribute::new("edges", "sloped")]);
    all.retain(|it| options.iter().all(|(name, _)| *name != it.name));
    all.extend(options.iter().map(|(name, value)| Attribute::new(*name, value.clone())));
    let (mesh, solids) = match model {
        Given::Mesh(mesh) => (mesh, Vec::new()),
        Given::Solids(mut solids) => (shapes::mesh_of(&mut solids), solids),
    };
    let mut part = Part::new("model", Body::Mesh(mesh));
    solids.into_iter().for_each(|solid| host.context().add_extra(&mut part, solid).unwrap());
    let shapes = Shapes { parts: vec![part], clusters: Vec::new() };
    let made = Slicing::process(shapes, SliceOptions::read(&all).unwrap(), host.context());
    (made.map(|shapes| kerfline_layers::any_slices_of(&shapes.parts[0], "").unwrap().to_vec()), host)
}

/// On a jet that tilts 60 degrees.
pub fn sloped(model: Given, tolerance: f64, options: &[(&str, Value)]) -> (Vec<Slice>, TestHost) {
    let (slices, host) = attempt(waterjet(60.0, tolerance), model, options);
    (slices.unwrap(), host)
}

pub fn own_figure(slice: &Slice, name: &str) -> f64 {
    Attribute::find(&slice.attributes, name).unwrap().as_number().unwrap()
}

pub fn is_tilt_limited(slice: &Slice) -> bool {
    Attribute::find(&slice.attributes, "tilt_limited") == Some(&true.into())
}

/// Each ring's rulings, from the bottom to the top.
pub fn rulings(slice: &Slice) -> Vec<Vec<[Point; 2]>> {
    let tops = if slice.top_regions.is_empty() { &slice.regions } else { &slice.top_regions };
    let counts = |regions: &[Region]| rings(regions).map(|it| it.vertices.len()).collect::<Vec<_>>();
    assert_eq!(counts(&slice.regions), counts(tops));
    let pair = |(bottom, top)| points(bottom).zip(points(top)).map(|(bottom, top)| [bottom, top]).collect();
    rings(&slice.regions).zip(rings(tops)).map(pair).collect()
}

/// The rings at this share of the way up.
pub fn section(slice: &Slice, share: f64) -> Vec<Polyline> {
    rulings(slice).iter().map(|ring| polygon(ring.iter().map(|it| it[0].lerp(it[1], share)))).collect()
}

pub fn greatest_tilt(slice: &Slice) -> f64 {
    let run = rulings(slice).concat().iter().map(|it| it[0].distance(it[1])).fold(0.0, f64::max);
    (run / thickness(slice)).atan().to_degrees()
}

#[track_caller]
pub fn assert_sound(slice: &Slice, tilt: f64, what: &str) {
    assert!(greatest_tilt(slice) < tilt, "{what}: a ruling leans {}", greatest_tilt(slice));
    let signs = |rings: &[Polyline]| rings.iter().map(|it| it.area() > 0.0).collect::<Vec<_>>();
    for share in [1e-4, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0 - 1e-4] {
        let rings = section(slice, share);
        assert_eq!(signs(&rings), signs(&section(slice, 0.5)), "{what}");
        let sides: Vec<Segment> = rings.iter().flat_map(Polyline::segments).collect();
        let parts = |a: &Segment, b: &Segment| {
            (a.end - a.start).cross(b.start - a.start) * (a.end - a.start).cross(b.end - a.start) < -1e-20
        };
        for (index, a) in sides.iter().enumerate() {
            let crossed = sides[..index].iter().find(|b| parts(a, b) && parts(b, a));
            assert!(crossed.is_none(), "{what}: {a:?} crosses {crossed:?} at {share} from {}", slice.bottom);
        }
    }
}

fn triangle_distance([a, b, c]: [Point3; 3], point: Point3) -> f64 {
    let (normal, sides) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
    match sides.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0) {
        true => (point - a).dot(normal.unit()).abs(),
        false => sides.iter().map(|&(from, to)| distance_to_chord(point, from, to)).fold(f64::MAX, f64::min),
    }
}

/// The greatest distance from these points to the triangles.
fn furthest(points: impl Iterator<Item = Point3>, triangles: &[[Point3; 3]]) -> f64 {
    let mut most = 0.0;
    for point in points {
        let distances = || triangles.iter().map(|&it| triangle_distance(it, point));
        if distances().all(|it| it > most) {
            most = distances().fold(f64::MAX, f64::min);
        }
    }
    most
}

/// Points on a grid over each patch of the edge.
fn edge_grids(slice: &Slice, [along, up]: [u32; 2]) -> Vec<Vec<Vec<Point3>>> {
    let grid = |(from, to): (&[Point; 2], &[Point; 2])| {
        let point = |row: u32, column: u32| {
            let [bottom, top] = [0, 1].map(|end| from[end].lerp(to[end], f64::from(column) / f64::from(along)));
            bottom.with_z(slice.bottom).lerp(top.with_z(slice.top), f64::from(row) / f64::from(up))
        };
        (0..=up).map(|row| (0..=along).map(|column| point(row, column)).collect()).collect()
    };
    rulings(slice).iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)).map(grid)).collect()
}

/// The greatest distance from the edges to the mesh, or from the mesh to the outside of the stack, on samples.
pub fn brute_cusp(slices: &[Slice], mesh: &Mesh) -> f64 {
    const STEPS: u32 = 10;
    let corners = mesh.positions.as_chunks::<3>().0;
    let corner = |it: u32| Point3::new(corners[it as usize][0], corners[it as usize][1], corners[it as usize][2]);
    let model: Vec<[Point3; 3]> = mesh.triangles.as_chunks().0.iter().map(|it| it.map(corner)).collect();
    let on_edges = slices.iter().flat_map(|it| edge_grids(it, [4, 2 * STEPS])).flatten().flatten();
    let mut most = furthest(on_edges, &model);

    let mut edges = Vec::new();
    for grid in slices.iter().flat_map(|it| edge_grids(it, [2, 2])) {
        for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let [a, b, c, d] = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|it| grid[row + it.0][column + it.1]);
            edges.extend([[a, b, d], [a, d, c]]);
        }
    }
    let ends = slices.iter().flat_map(|it| [(it.bottom, section(it, 0.0)), (it.top, section(it, 1.0))]);
    let faces: Vec<(f64, Vec<Polyline>)> = ends.collect();
    for [a, b, c] in model {
        for (u, v) in (0..=STEPS).flat_map(|u| (0..=STEPS - u).map(move |v| (f64::from(u), f64::from(v)))) {
            let point = a + ((b - a) * u + (c - a) * v) / f64::from(STEPS);
            let is_bare = |level: &&[(f64, Vec<Polyline>)]| {
                level.iter().flat_map(|it| &it.1).filter(|ring| ring.contains(point.xy())).count() % 2 == 1
            };
            let bare = faces.chunk_by(|a, b| a.0 == b.0).filter(is_bare);
            let to_face = bare.map(|level| (level[0].0 - point.z).abs()).fold(f64::MAX, f64::min);
            if to_face > most && edges.iter().all(|&it| triangle_distance(it, point) > most) {
                most = to_face.min(furthest([point].into_iter(), &edges));
            }
        }
    }
    most
}

/// The solid through rings of equally many points, each at its height.
pub fn lofted(levels: &[(f64, Vec<Point>)]) -> Mesh {
    let (mut mesh, count) = (Mesh::default(), levels[0].1.len() as u32);
    let middle = |(z, ring): &(f64, Vec<Point>)| {
        (*z, vec![ring.iter().fold(Point::default(), |sum, it| sum + *it) / f64::from(count); ring.len()])
    };
    let closed = [&[middle(&levels[0])], levels, &[middle(&levels[levels.len() - 1])]].concat();
    let mut known: Vec<Point3> = Vec::new();
    let mut number = |point: Point3| {
        let found = known.iter().position(|it| *it == point).unwrap_or(known.len());
        known.extend((found == known.len()).then_some(point));
        found as u32
    };
    let numbers: Vec<Vec<u32>> =
        closed.iter().map(|(z, it)| it.iter().map(|it| number(it.with_z(*z))).collect()).collect();
    for (rows, side) in numbers.windows(2).flat_map(|rows| (0..count as usize).map(move |side| (rows, side))) {
        let next = (side + 1) % count as usize;
        let halves = [[rows[0][side], rows[0][next], rows[1][next]], [rows[0][side], rows[1][next], rows[1][side]]];
        mesh.triangles.extend(halves.into_iter().filter(|[a, b, c]| a != b && b != c && c != a).flatten());
    }
    mesh.positions = known.iter().flat_map(|it| [it.x, it.y, it.z]).collect();
    mesh
}

pub fn regular(sides: u32, radius: f64, centre: Point) -> Vec<Point> {
    (0..sides).map(|it| centre + Point::from_angle(TAU * f64::from(it) / f64::from(sides)) * radius).collect()
}
