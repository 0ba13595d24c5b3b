//! Ruled edges against the bevels that their drawing asks for.

use super::*;
use crate::ruled_edge_fault;
use kerfline_model::keys::{RuledEdge, Ruling};

type Corner = [(f64, f64); 2];

/// The fault of a 100 mm square in 10 mm sheet, whose south edge is to lean by `degrees` from x 0 to `end`. Each of
/// `south` is a ruling's bottom and top.
fn fault(degrees: f64, end: f64, south: &[Corner]) -> Option<String> {
    let mut part = flat_part(square(0.0, 0.0, 100.0), Vec::new());
    let Body::Flat(flat) = &mut part.body else { unreachable!() };
    flat.layers.resize(1, Layer::default());
    flat.layers.push(Layer { operation: Operation::Suppress, ..Layer::default() });
    flat.features.push(Contour { path: open(&[(0.0, 0.0), (end, 0.0)]), origin: Origin { layer: 1, line: 0 } });
    keys::BEVELS.set(&mut part, vec![1.0, degrees]);
    part.demand.thickness = Some(10.0);
    let corners = south.iter().copied().chain([[(100.0, 100.0); 2], [(0.0, 100.0); 2]]);
    let rulings = corners.map(|[(x, y), (u, v)]| Ruling { bottom: at(x, y), top: at(u, v) }).collect();
    if !south.is_empty() {
        keys::RULED_EDGE.set(&mut part, RuledEdge { boundary: Some(0), rulings });
    }
    ruled_edge_fault(&setup(Process::Waterjet, 1.0), &part).map(|it| format!("{}: {}", it.code, it.message))
}

fn sloped(bottom: f64, top: f64) -> [Corner; 2] {
    [0.0, 100.0].map(|x| [(x, bottom), (x, top)])
}

#[track_caller]
fn assert_fault(found: Option<String>, words: &str) {
    assert!(found.as_ref().is_some_and(|it| it.contains(words)), "{found:?}");
}

#[test]
fn a_bevel_must_have_its_angle_on_its_own_face() {
    assert_eq!(fault(45.0, 100.0, &sloped(0.0, 10.0)), None);
    assert_eq!(fault(-45.0, 100.0, &sloped(10.0, 0.0)), None);
    assert_fault(fault(45.0, 100.0, &[]), "upright");
    assert_fault(fault(45.0, 100.0, &sloped(0.0, 9.9)), "top face keeps");
    assert_fault(fault(45.0, 100.0, &sloped(0.0, 10.1)), "top face lacks");
    assert_fault(fault(45.0, 100.0, &sloped(0.1, 10.0)), "bottom face lacks");
    assert_fault(fault(-45.0, 100.0, &sloped(0.0, 10.0)), "bottom face keeps");
    assert_fault(fault(45.0, 100.0, &sloped(-0.1, 10.0)), "wrong-envelope");
}

#[test]
fn a_bevel_must_run_out_within_its_stretch_and_within_its_width() {
    let running_out = |from: f64, to: f64| {
        fault(45.0, 60.0, &[[(0.0, 0.0), (0.0, 10.0)], [(from, 0.0), (from, 10.0)], [(to, 0.0); 2], [(100.0, 0.0); 2]])
    };
    assert_eq!(running_out(50.0, 60.0), None);
    assert_fault(running_out(47.0, 60.0), "top face keeps");
    assert_fault(running_out(52.0, 62.0), "top face lacks");
}

#[test]
fn a_cone_whose_rulings_are_twisted_is_refused() {
    let fault = |twist: f64| {
        let mut part = flat_part(kerfline_geometry::circle(at(0.0, 0.0), 50.0), Vec::new());
        let ruling = |step: u32| {
            let angle = f64::from(step).to_radians();
            Ruling { bottom: Point::from_angle(angle) * 50.0, top: Point::from_angle(angle + twist) * 40.0 }
        };
        keys::RULED_EDGE.set(&mut part, RuledEdge { boundary: Some(0), rulings: (0..360).map(ruling).collect() });
        keys::BEVELS.set(&mut part, vec![0.0, 45.0]);
        part.demand.thickness = Some(10.0);
        ruled_edge_fault(&setup(Process::Waterjet, 1.0), &part).map(|it| it.message)
    };
    assert_eq!(fault(0.0), None);
    assert_fault(fault(0.2), "twisted");
}
