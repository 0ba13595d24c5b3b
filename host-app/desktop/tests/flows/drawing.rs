//! Edits to a part's drawing.

use crate::window::*;
use eframe::egui::{Key, Modifiers};
use kerfline_geometry::PolylineExt;
use kerfline_model::{Flat, Point};
use kerfline_pipeline::{Job, Unwatched};
use std::f64::consts::PI;
use std::sync::Arc;

const ROUNDING: f64 = 1e-4;

fn editing() -> Window {
    let mut window = Window::of_job();
    window.press("Nest again").press("Edit plate.dxf");
    window
}

/// The parts of the saved job.
fn flats(window: &mut Window) -> Vec<Flat> {
    window.save();
    assert_eq!(window.environment.read("plate.dxf"), PLATE);
    let job =
        Job::load(&window.environment.path("job.toml"), &[], &kerfline_standard::catalogue(None).unwrap()).unwrap();
    kerfline_pipeline::check(&job, Arc::new(Unwatched))
        .unwrap()
        .iter()
        .map(|part| part.flat().unwrap().clone())
        .collect()
}

#[track_caller]
fn assert_holes(window: &mut Window, expected: &[(f64, f64, f64)]) {
    let holes: Vec<_> = flats(window)[0].holes.iter().map(|hole| hole.path.as_circle(ROUNDING).unwrap()).collect();
    let is_there = |&(x, y, radius): &(f64, f64, f64)| {
        holes.iter().any(|hole| hole.0.distance(Point::new(x, y)) + (hole.1 - radius).abs() < ROUNDING)
    };
    assert!(holes.len() == expected.len() && expected.iter().all(is_there), "{holes:?}");
}

#[test]
fn a_hole_is_resized_moved_copied_and_deleted_and_all_is_undone() {
    let mut window = editing();
    window.click((35.0, 25.0)).sees("Circle").fill("Width", "10").fill("Centre Y", "30");
    assert_holes(&mut window, &[(25.0, 30.0, 5.0)]);
    // The first click snaps to the centre.
    window.press("Copy").click((25.2, 30.2)).fill("Next place", "60, 15");
    assert_holes(&mut window, &[(25.0, 30.0, 5.0), (60.0, 15.0, 5.0)]);
    window.press("Select").click((30.0, 30.0)).key(Modifiers::NONE, Key::Delete);
    assert_holes(&mut window, &[(60.0, 15.0, 5.0)]);
    (0..4).for_each(|_| _ = window.key(Modifiers::COMMAND, Key::Z));
    assert_holes(&mut window, &[(25.0, 25.0, 10.0)]);
    assert!(!window.save().contains("remove"));
}

#[test]
fn rotating_snaps_to_fifteen_degrees_and_mirroring_and_scaling_are_exact() {
    let mut window = editing();
    window.key(Modifiers::COMMAND, Key::A).press("Mirror left-right");
    assert_holes(&mut window, &[(55.0, 25.0, 10.0)]);
    window.press("Scale").fill("Next place", "0, 0").fill("Next place", "80, 0").fill("Next place", "40, 0");
    assert_holes(&mut window, &[(27.5, 12.5, 5.0)]);
    window.press("Rotate").click((0.1, 0.1)).click((40.1, 0.1)).click((3.0, 45.0));
    assert_holes(&mut window, &[(-12.5, 27.5, 5.0)]);
}

#[test]
fn lines_arcs_and_circles_are_drawn_and_joined() {
    let mut window = editing();
    window.press("Circle").fill("Next place", "70, 40").fill("Next place", "73, 40");
    window.press("Line").fill("Next place", "45, 10").fill("Next place", "65, 10").key(Modifiers::NONE, Key::Escape);
    window.press("Arc").click((65.1, 10.1)).fill("Next place", "55, 20").click((45.1, 10.1));
    window
        .press("Select")
        .drag((42.0, 5.0), (68.0, 23.0))
        .sees("2 curves")
        .press("Join")
        .sees("Closed path")
        .press("Reverse");
    let mut areas: Vec<f64> = flats(&mut window)[0].holes.iter().map(|hole| -hole.path.area() / PI).collect();
    areas.sort_by(f64::total_cmp);
    assert!(
        areas.len() == 3 && areas.iter().zip([9.0, 50.0, 100.0]).all(|(a, b)| (a - b).abs() < ROUNDING),
        "{areas:?}"
    );
}

#[test]
fn a_gap_left_by_splitting_is_a_fault_that_leads_to_its_place() {
    let mut window = editing();
    window.press("Split").fill("Next place", "40, 0").fill("Next place", "44, 0").press("Select");
    window.key(Modifiers::NONE, Key::Escape).drag((39.0, -3.0), (45.0, 3.0)).sees("Line").press("Delete");
    let scale = |window: &Window| window.on_screen((1.0, 0.0)).x - window.on_screen((0.0, 0.0)).x;
    let before = scale(&window);
    window.press("Back to the sheet").press("Show the fault").sees("Back to the sheet");
    assert!(scale(&window) > 4.0 * before);
    assert!(window.on_screen((42.0, 0.0)).distance([650.0, 700.0].into()) < 150.0);
}

#[test]
fn a_suppressed_curve_is_not_cut_and_an_inserted_drawing_moves_as_one() {
    let mut window = editing();
    window.click((35.0, 25.0)).press("Suppress");
    assert_eq!(window.outcome().report.sheets[0].pierces, 2);
    window.answer("plate.dxf").press("Insert a drawing…").key(Modifiers::NONE, Key::Escape);
    window.click((125.0, 25.0)).sees("2 curves").sees("Ungroup");
    assert_eq!(window.outcome().report.sheets[0].placements.len(), 4);
}

#[test]
fn edits_to_a_drawing_that_has_changed_are_refused() {
    let mut window = editing();
    window
        .click((35.0, 25.0))
        .key(Modifiers::NONE, Key::Delete)
        .environment
        .write("plate.dxf", &PLATE.replace("40\n10", "40\n12"));
    window.key(Modifiers::NONE, Key::F5).sees("has changed since it was edited");
    window.press("More about plate.dxf").press("Discard edits").sees("Verified");
}

#[test]
fn ellipses_and_splines_stay_exact_when_they_are_moved_and_reversed() {
    let environment = TestEnvironment::new(1.0);
    environment.write("plate.dxf", include_str!("../../../../examples/brackets/shelf-bracket.dxf"));
    environment.write("job.toml", "machine = 'grbl-laser'\n[[part]]\nfile = 'plate.dxf'\n");
    let mut window = Window::open(&environment, &["job.toml"]);
    let before = window.outcome().report.sheets[0].cut_mm;
    window.press("Edit plate.dxf").key(Modifiers::COMMAND, Key::A).press("Reverse").fill("Turn by", "33");
    assert!(window.save().contains("angles") && window.save().contains("knots"));
    assert!((window.outcome().report.sheets[0].cut_mm - before).abs() < 1.0);
}
