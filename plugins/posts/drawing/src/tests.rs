//! What goes on which layer, and how each format spells it.

use crate::picture::Picture;
use crate::{DrawingOptions, dxf, svg};
use kerfline_sdk::geometry::{PolylineExt, circle, moves_along, rectangle};
use kerfline_sdk::*;

fn square(corner: f64, side: f64) -> Polyline {
    rectangle(Point::new(corner, corner), Point::new(side, side))
}

/// A washer inside the hole of a frame, which also has a pocket and a suppressed curve.
fn sheet() -> SheetLayout {
    let mut frame = testing::flat_part(square(0.0, 50.0), vec![square(10.0, 30.0)]);
    let Body::Flat(flat) = &mut frame.body else { unreachable!() };
    for (name, operation) in [("a<\"b\n", Operation::Pocket), ("hidden", Operation::Suppress)] {
        let origin = Origin { layer: flat.layers.len() as u32, line: 0 };
        flat.features.push(Contour { path: square(2.0, 4.0), origin });
        flat.layers.push(Layer { name: name.into(), operation, depth: Some(1.5), ..Layer::default() });
    }
    let washer = testing::flat_part(circle(Point::default(), 10.0), vec![circle(Point::default(), 4.0)]);
    testing::sheet_with(Point::new(100.0, 80.0), vec![(frame, Point::new(5.0, 5.0)), (washer, Point::new(30.0, 30.0))])
}

fn picture(cuts: Vec<Cut>, options: &[Attribute]) -> Result<Picture> {
    let toolpath = Toolpath { cuts, attributes: Vec::new() };
    Picture::of(&sheet(), &toolpath, &DrawingOptions::read(options)?, &testing::setup(Process::Laser, 0.2))
}

fn layers(picture: &Picture) -> Vec<&str> {
    picture.paths.iter().map(|(layer, _)| picture.layers[*layer].name.as_str()).collect()
}

#[test]
fn parts_come_before_the_holes_that_hold_them() {
    let picture = picture(Vec::new(), &[]).unwrap();
    assert_eq!(layers(&picture), ["SHEET", "POCKET_1_5", "HOLE", "OUTLINE", "HOLE", "OUTLINE"]);
    let (centre, radius) = picture.paths[3].1.as_circle(1e-9).unwrap();
    assert!(centre.distance(Point::new(30.0, 30.0)) < 1e-9 && (radius - 10.0).abs() < 1e-9);
}

#[test]
fn a_toolpath_replaces_the_parts_and_has_gaps_at_its_tabs() {
    let mut moves: Vec<Move> = moves_along(&square(0.0, 20.0), 0.0, Role::Cut, 1000.0).collect();
    moves[1].role = Role::Tab;
    let picture = picture(vec![Cut { moves, ..Cut::default() }], &[Attribute::new("sheet_outline", false)]).unwrap();
    assert_eq!(layers(&picture), ["OUTLINE", "OUTLINE"]);
    assert_eq!(picture.paths.iter().map(|(_, path)| path.length()).collect::<Vec<_>>(), [20.0, 40.0]);
}

#[test]
fn a_toolpath_that_was_never_planned_is_refused() {
    assert_eq!(picture(Vec::new(), &[Attribute::new("content", "toolpath")]).err().unwrap().code, "cannot-post");
}

#[test]
fn arcs_can_become_lines() {
    let washer = &picture(Vec::new(), &[Attribute::new("arcs", false)]).unwrap().paths[3].1;
    assert!(washer.closed && washer.segments().all(|chord| chord.is_line()));
    assert!(washer.segments().all(|chord| (chord.midpoint().distance(Point::new(30.0, 30.0)) - 10.0).abs() < 0.005));
}

#[test]
fn layer_names_stay_text() {
    let picture = picture(Vec::new(), &[Attribute::new("layers", "drawing")]).unwrap();
    assert!(svg::write(&picture).contains("inkscape:label=\"a&#60;&#34;b_\""));
    assert!(dxf::write(&picture, Units::Millimetres).contains("  8\r\nA__B_\r\n"));
}

#[test]
fn svg_is_the_right_way_up_and_dxf_is_in_the_machines_units() {
    let picture = picture(Vec::new(), &[]).unwrap();
    assert!(svg::write(&picture).contains("d=\"M5 75 L55 75 L55 25 L5 25 L5 75 Z\""));
    assert!(dxf::write(&picture, Units::Inches).contains("CIRCLE\r\n  8\r\nOUTLINE\r\n 10\r\n1.1811024\r\n"));
}
