use super::*;
use kerfline_sdk::extras::{Axis, RotaryAxis};
use kerfline_sdk::geometry::{PolylineExt, Segment, circle, polygon, rectangle};
use kerfline_sdk::testing::{TestHost, flat_part, setup};
use std::f64::consts::PI;

const THICKNESS: f64 = 10.0;

fn at(x: f64, y: f64) -> Point {
    Point::new(x, y)
}

fn path(points: &[(f64, f64)]) -> Polyline {
    polygon(points.iter().map(|&(x, y)| at(x, y)))
}

fn line(from: (f64, f64), to: (f64, f64)) -> Polyline {
    Polyline { closed: false, ..path(&[from, to]) }
}

fn plate() -> Polyline {
    rectangle(at(0.0, 0.0), at(100.0, 60.0))
}

fn rounded(r: f64) -> Polyline {
    let (x, y) = (100.0 - r, 60.0 - r);
    let mut outline = path(&[(r, 0.0), (x, 0.0), (100.0, r), (100.0, y), (x, 60.0), (r, 60.0), (0.0, y), (0.0, r)]);
    outline.vertices.iter_mut().skip(1).step_by(2).for_each(|vertex| vertex.bulge = (PI / 8.0).tan());
    outline
}

/// A waterjet that tilts by 60°.
fn waterjet() -> Setup {
    let mut setup = Setup { thickness: Some(THICKNESS), ..setup(Process::Waterjet, 1.0) };
    let axis = |name, direction| {
        let mut axis = RotaryAxis::new(name, Axis { origin: Point3::default(), direction }, false);
        (axis.least_deg, axis.most_deg) = (Some(-60.0), Some(60.0));
        axis
    };
    let axes = vec![axis("A", Point3::new(1.0, 0.0, 0.0)), axis("B", Point3::new(0.0, 1.0, 0.0))];
    keys::ROTARY_AXES.set(&mut setup.machine, axes);
    setup
}

fn asking(outline: Polyline, holes: Vec<Polyline>, bevels: &[(Polyline, f64)]) -> Part {
    let (mut part, mut pairs) = (flat_part(outline, holes), Vec::new());
    let Body::Flat(flat) = &mut part.body else { unreachable!() };
    flat.layers.resize(1, Layer::default());
    for (path, degrees) in bevels {
        let layer = flat.layers.len() as u32;
        flat.layers.push(Layer { name: format!("weld{layer}"), operation: Operation::Suppress, ..Layer::default() });
        flat.features.push(Contour { path: path.clone(), origin: Origin { layer, line: 0 } });
        pairs.extend([f64::from(layer), *degrees]);
    }
    keys::BEVELS.set(&mut part, pairs);
    part.demand.may_mirror = true;
    part
}

fn run(part: Part, setup: Setup) -> Result<(Vec<RuledEdge>, Vec<String>)> {
    let (host, drawn) = (TestHost::new(setup), part.body.clone());
    let part = Bevel::process(Shapes { parts: vec![part], clusters: Vec::new() }, (), host.context())?.parts.remove(0);
    assert!(part.body == drawn && !part.demand.may_mirror && part.demand.thickness == Some(THICKNESS));
    Ok((keys::RULED_EDGE.read_all(&part).collect::<Result<_>>()?, host.codes()))
}

/// The outline's ruled edge, which must come with no warning.
#[track_caller]
fn bevelled(outline: Polyline, bevels: &[(Polyline, f64)]) -> RuledEdge {
    let (mut edges, codes) = run(asking(outline, Vec::new(), bevels), waterjet()).unwrap();
    assert_eq!(codes, [""; 0]);
    edges.remove(0)
}

fn section(edge: &RuledEdge, height: f64) -> Polyline {
    polygon(edge.rulings.iter().map(|it| it.bottom.lerp(it.top, height)))
}

#[track_caller]
fn assert_section(edge: &RuledEdge, height: f64, expected: &Polyline) {
    let found = section(edge, height);
    for (one, other) in [(&found, expected), (expected, &found)] {
        for point in one.segments().flat_map(|it| [it.start, it.midpoint()]) {
            assert!(other.distance_to(point) < 0.0021, "at {height}, {point:?} is on only one");
        }
    }
}

#[track_caller]
fn refusal(outline: Polyline, holes: Vec<Polyline>, bevels: &[(Polyline, f64)]) -> Diagnostic {
    let error = run(asking(outline, holes, bevels), waterjet()).unwrap_err();
    assert_eq!(error.place.layer.as_deref(), Some("weld1"), "{error:?}");
    error
}

#[test]
fn the_drawing_is_the_wider_face_and_corners_are_mitred() {
    let inner = |by: f64| rectangle(at(by, by), at(100.0 - 2.0 * by, 60.0 - 2.0 * by));
    let width = THICKNESS * 30_f64.to_radians().tan();
    for (degrees, wide) in [(30.0, 0.0), (-30.0, 1.0)] {
        let edge = bevelled(plate(), &[(plate(), degrees)]);
        for height in [0.0, 0.3, 1.0] {
            assert_section(&edge, height, &inner(width * f64::abs(height - wide)));
        }
    }
}

#[test]
fn circles_and_arcs_become_cones() {
    let hole = circle(at(50.0, 30.0), 8.0).reversed();
    let part = asking(rounded(15.0), vec![hole.clone()], &[(hole, 45.0), (rounded(15.0), -45.0)]);
    let (edges, codes) = run(part, waterjet()).unwrap();
    assert!(codes.is_empty() && edges[1].boundary == Some(1));
    for height in [0.0, 0.5, 1.0] {
        assert_section(&edges[1], height, &circle(at(50.0, 30.0), 8.0 + 10.0 * height));
        let inner = geometry::offset_left(&rounded(15.0), 10.0 * (1.0 - height)).unwrap();
        assert_section(&edges[0], height, &inner[0]);
    }
}

#[test]
fn neighbours_may_differ_in_angle_and_sign() {
    let (south, east) = (line((0.0, 0.0), (100.0, 0.0)), line((100.0, 60.0), (100.0, 0.0)));
    let edge = bevelled(plate(), &[(south, 45.0), (east, -(0.5_f64.atan().to_degrees()))]);
    assert_section(&edge, 0.0, &rectangle(at(0.0, 0.0), at(95.0, 60.0)));
    assert_section(&edge, 0.5, &rectangle(at(0.0, 5.0), at(97.5, 55.0)));
    assert_section(&edge, 1.0, &rectangle(at(0.0, 10.0), at(100.0, 50.0)));
}

#[test]
fn a_bevel_runs_out_within_its_own_stretch_where_there_is_no_corner() {
    let edge = bevelled(plate(), &[(line((20.0, 0.0), (80.0, 0.0)), 45.0)]);
    let south = [(0.0, 0.0), (20.0, 0.0), (30.0, 10.0), (70.0, 10.0), (80.0, 0.0), (100.0, 0.0)];
    assert_section(&edge, 1.0, &path(&[&south[..], &[(100.0, 60.0), (0.0, 60.0)]].concat()));
    assert_section(&edge, 0.0, &plate());

    let edge =
        bevelled(rounded(5.0), &[(line((5.0, 0.0), (50.0, 0.0)), 45.0), (line((50.0, 0.0), (95.0, 0.0)), -45.0)]);
    for (height, points) in
        [(1.0, [at(5.0, 0.0), at(15.0, 10.0), at(50.0, 0.0)]), (0.0, [at(50.0, 0.0), at(60.0, 10.0), at(95.0, 0.0)])]
    {
        assert!(points.iter().all(|point| section(&edge, height).distance_to(*point) < 1e-6));
    }
}

#[test]
fn a_short_edge_or_a_small_radius_vanishes_and_leaves_both_faces_exact() {
    let clipped = path(&[(2.0, 0.0), (100.0, 0.0), (100.0, 60.0), (0.0, 60.0), (0.0, 2.0)]);
    for outline in [clipped, rounded(3.0), rounded(10.0)] {
        let (edges, codes) = run(asking(outline.clone(), Vec::new(), &[(outline.clone(), 45.0)]), waterjet()).unwrap();
        assert_section(&edges[0], 0.0, &outline);
        assert_section(&edges[0], 1.0, &rectangle(at(10.0, 10.0), at(80.0, 40.0)));
        assert!(section(&edges[0], 0.5).distance_to(at(50.0, 5.0)) < 1e-6);
        assert_eq!(codes == ["bevel-blended"], outline != rounded(10.0));
    }
}

#[test]
fn a_rounded_tip_with_no_room_for_a_run_out_is_gone_through_or_gets_a_longer_one() {
    for (degrees, goes_through) in [(143.0_f64, true), (160.0, false)] {
        let turn = degrees.to_radians();
        let leaves = at(200.0, 1.0) + Point::from_angle(turn - PI / 2.0);
        let far = leaves + Point::from_angle(turn) * (leaves.x / -turn.cos());
        let mut gusset = polygon([at(0.0, 0.0), at(200.0, 0.0), leaves, far]);
        gusset.vertices[1].bulge = (turn / 4.0).tan();
        let part = asking(gusset.clone(), Vec::new(), &[(line((0.0, 0.0), (200.0, 0.0)), 45.0)]);
        let edge = &run(part, waterjet()).unwrap().0[0];
        let mut top = gusset.clone();
        if goes_through {
            top = polygon([at(0.0, 10.0), leaves + Point::from_angle(turn) * ((10.0 - leaves.y) / turn.sin()), far]);
        } else {
            top.vertices.splice(..1, polygon([at(0.0, 10.0), at(170.0, 10.0)]).vertices);
        }
        assert_section(edge, 1.0, &top);
        assert_section(edge, 0.0, &gusset);
    }
}

#[test]
fn a_cone_goes_on_along_its_own_circle_into_a_mitre() {
    // A bite out of the south edge. Its top is a larger circle, which meets the upright edge further out.
    let mut outline = path(&[(0.0, 0.0), (40.0, 0.0), (60.0, 0.0), (100.0, 0.0), (100.0, 60.0), (0.0, 60.0)]);
    outline.vertices[1].bulge = -0.5;
    let bite = Segment { start: at(40.0, 0.0), end: at(60.0, 0.0), bulge: -0.5 };
    let part = asking(outline.clone(), Vec::new(), &[(Polyline::from_segments([bite], false), 45.0)]);
    let top = section(&run(part, waterjet()).unwrap().0[0], 1.0);
    let half = (22.5_f64.powi(2) - 7.5_f64.powi(2)).sqrt();
    for point in [at(50.0 - half, 0.0), at(50.0 + half, 0.0), at(50.0, 15.0), at(50.0 + 18.0, 6.0)] {
        assert!(top.distance_to(point) < 0.0021, "{point:?}");
    }
}

#[test]
fn a_sharp_outer_corner_is_made_and_an_inner_one_is_refused() {
    let wedge = path(&[(0.0, 0.0), (200.0, 0.0), (0.0, 80.0)]);
    let steepest = |edge: RuledEdge| edge.rulings.iter().map(|it| it.top.distance(it.bottom)).fold(0.0, f64::max);
    assert!(steepest(bevelled(wedge.clone(), &[(wedge.clone(), 45.0)])) > 50.0);
    let error = refusal(rectangle(at(-99.0, -99.0), at(400.0, 400.0)), vec![wedge.reversed()], &[(wedge, 45.0)]);
    assert!(error.code == "tilt-too-great" && error.message.contains("inner corner"), "{error:?}");
}

#[test]
fn what_cannot_be_cut_is_refused_with_its_layer() {
    assert_eq!(refusal(plate(), Vec::new(), &[(plate(), 61.0)]).code, "tilt-too-great");
    assert!(refusal(rounded(1.0), Vec::new(), &[(rounded(1.0), 58.0)]).message.contains("vanishes"));
    let (strip, disc) = (rectangle(at(0.0, 0.0), at(100.0, 19.0)), circle(at(0.0, 0.0), 9.0));
    let waisted = path(&[(0.0, 0.0), (50.0, 25.0), (100.0, 0.0), (100.0, 60.0), (50.0, 35.0), (0.0, 60.0)]);
    for outline in [strip, disc, waisted] {
        assert_eq!(refusal(outline.clone(), Vec::new(), &[(outline, 45.0)]).code, "bevel-too-wide");
    }
    for centre in [at(50.0, 10.0), at(50.0, 3.7)] {
        assert_eq!(refusal(plate(), vec![circle(centre, 1.0).reversed()], &[(plate(), 45.0)]).code, "bevel-too-wide");
    }
    let part = || asking(plate(), Vec::new(), &[(plate(), 30.0)]);
    assert_eq!(run(part(), Setup { thickness: None, ..waterjet() }).unwrap_err().code, "no-thickness");
    let stock = [10.0, 12.0].map(|it| Stock { thickness: Some(it), ..Stock::default() }).into();
    assert_eq!(run(part(), Setup { stock, ..waterjet() }).unwrap_err().code, "no-thickness");
}
