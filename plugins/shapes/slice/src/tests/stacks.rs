//! What `stack` makes of exact and of sloped sections.

use super::*;
use crate::stack::{Stack, StackOptions, cuttable};
use kerfline_sdk::geometry::{Bounds, PolylineExt, polygon, rectangle};

#[test]
fn a_sound_section_keeps_its_arcs_and_a_spike_or_a_loop_is_taken_off() {
    let rounded = |corner: &[(f64, f64)]| {
        let points = [&[(0.0, 0.0), (10.0, 0.0)], corner, &[(0.0, 10.0)]].concat();
        let mut outline = polygon(points.into_iter().map(|(x, y)| Point::new(x, y)));
        outline.vertices[0].bulge = 1.0;
        Region { outline, holes: Vec::new() }
    };
    let sound = rounded(&[(10.0, 10.0)]);
    assert_eq!(cuttable::of(&sound, 0.005), [sound]);
    let spike = [(10.0, 10.0), (10.001, 10.2), (9.999, 10.0)];
    for corner in [&spike[..], &[(10.0, 10.004), (10.004, 10.004), (10.004, 10.0)]] {
        let found = cuttable::of(&rounded(corner), 0.005);
        assert!(found.len() == 1 && found[0].outline.bounds().max.y < 10.02, "{found:?}");
        assert_near(area(&found), 100.0 + 12.5 * PI, 0.1, "area");
    }
}

/// The parts of layers 10 mm thick, each given as its bottom and its top.
fn stacked(layers: &[[Region; 2]]) -> Vec<Part> {
    let slice = |(level, [bottom, top]): (u32, &[Region; 2])| Slice {
        bottom: 10.0 * f64::from(level),
        top: 10.0 * f64::from(level + 1),
        regions: vec![bottom.clone()],
        top_regions: vec![top.clone()],
        attributes: Vec::new(),
    };
    let model = Part::new("model", Body::Slices((0..).zip(layers).map(slice).collect()));
    let host = TestHost::new(setup(Process::Waterjet, 1.0));
    let shapes = Shapes { parts: vec![model], clusters: Vec::new() };
    Stack::process(shapes, StackOptions::read(&[]).unwrap(), host.context()).unwrap().parts
}

/// From x to x + `width`, and 60 mm deep about y 0.
fn block(x: f64, width: f64) -> Region {
    Region { outline: rectangle(Point::new(x, -30.0), Point::new(width, 60.0)), holes: Vec::new() }
}

fn on_layer<'a>(part: &'a Part, name: &'a str) -> impl Iterator<Item = Bounds> {
    let flat = part.flat().unwrap();
    flat.boundaries().chain(&flat.features).filter(move |it| flat.layer_of(it).name == name).map(|it| it.path.bounds())
}

#[test]
fn a_leaning_stack_has_its_dowels_in_solid_material_and_its_marks_on_top() {
    let parts = stacked(&[[block(0.0, 60.0), block(15.0, 60.0)], [block(25.0, 40.0), block(40.0, 40.0)]]);
    let envelope = on_layer(&parts[0], "cut").next().unwrap();
    assert_near(envelope.min.x, 0.0, 1e-3, "the bottom's end");
    assert_near(envelope.max.x, 75.0, 1e-3, "the top's end");
    for part in &parts {
        assert_eq!(on_layer(part, "dowels").count(), 2);
        // Both pieces are solid at every height only from x 40 to 60, and the web is 2 mm.
        assert!(on_layer(part, "dowels").all(|hole| hole.min.x >= 42.0 && hole.max.x <= 58.0));
    }
    let (number, outline) =
        (Bounds::around(on_layer(&parts[1], "numbers")), Bounds::around(on_layer(&parts[0], "outlines")));
    assert!(number.min.x > 40.0 && number.max.x < 80.0);
    assert_near(outline.min.x, 25.0, 1e-3, "the next layer's bottom");
    assert_near(outline.max.x, 65.0, 1e-3, "the next layer's bottom");
}

#[test]
fn pieces_are_joined_only_where_their_faces_touch() {
    let parts = stacked(&[[block(0.0, 60.0), block(0.0, 20.0)], [block(25.0, 35.0), block(0.0, 60.0)]]);
    assert!(parts.iter().all(|part| on_layer(part, "dowels").chain(on_layer(part, "outlines")).next().is_none()));
}

#[test]
fn a_hole_is_nested_by_what_is_free_at_every_height() {
    let hole = |x: f64| rectangle(Point::new(x, -5.0), Point::new(10.0, 10.0)).reversed();
    let holed = |first: f64, second: f64| Region { holes: vec![hole(first), hole(second)], ..block(0.0, 100.0) };
    let part = &stacked(&[[holed(10.0, 60.0), holed(22.0, 64.0)]])[0];
    let edges: Vec<_> = keys::RULED_EDGE.read_all(part).map(|edge| edge.unwrap().boundary).collect();
    // The outline is upright, and nothing upright passes through the first hole.
    assert_eq!(edges, [None, Some(1)]);
    let free = &part.flat().unwrap().holes[0].path;
    assert_near(free.area(), -60.0, 1e-3, "area");
    assert_near(free.bounds().min.x, 64.0, 1e-3, "left side");
}
