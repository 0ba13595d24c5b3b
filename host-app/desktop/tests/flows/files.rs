//! From a dropped drawing to a saved job, and back.

use crate::window::*;
use eframe::egui::{Key, Modifiers};

#[test]
fn a_dropped_drawing_is_nested_simulated_cut_saved_and_reopened() {
    let environment = TestEnvironment::new(400.0);
    let mut window = Window::open(&environment, &[]);
    window.drop_file("plate.dxf").press("Machine profile").press("grbl-plasma");
    window.press("Material and thickness").press("Mild steel, 3 mm").fill("Quantity of plate.dxf", "5").sees("5 parts");
    window.fill("Quantity of plate.dxf", "7").key(Modifiers::COMMAND, Key::Z).sees("5 parts");
    window.fill("sheet.0.size", "300 x 200").fill("tool.kerf", "0.05 in").sees("Verified");
    window.press("Next: simulate").press("Step").press("Step");
    assert_ne!(window.value("Go to line"), "1");
    window.press("Next: cut").press("Connect").press("Start").sees("Finished");

    window.answer("gate").key(Modifiers::COMMAND, Key::S).answer("out").key(Modifiers::COMMAND, Key::E);
    assert!(environment.read("gate.toml").contains("file = \"plate.dxf\""));
    let outcome = environment.run("gate.toml");
    assert_eq!((outcome.report.sheets[0].size_mm, outcome.report.sheets[0].placements.len()), ([300.0, 200.0], 5));
    assert_eq!(program(&outcome), environment.read("out/sheet-1.nc"));

    drop(window);
    let mut window = Window::open(&environment, &[]);
    assert!(!window.shows("was not saved"));
    window.press("gate.toml").sees("5 parts");
    assert_eq!(window.value("tool.kerf"), "0.05 in");
    window.drop_file("out/job.kcut").press("Connect").press("Start").sees("Finished");
}

#[test]
fn saving_keeps_comments_and_undo_restores_the_text() {
    let mut window = Window::of_job();
    window.fill("Quantity of plate.dxf", "3").press("Tabs").fill("stage.tabs.count", "2");
    let saved = window.save();
    assert!(saved.starts_with("# The gate's plates.") && saved.contains("quantity = 3 # one is a spare"), "{saved}");
    assert!(saved.contains("[stage.tabs]\ncount = 2") && saved.contains("# by the door"), "{saved}");
    window.key(Modifiers::COMMAND, Key::Z).key(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.save(), JOB);
    window.key(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z).key(Modifiers::COMMAND, Key::Y);
    assert_eq!(window.save(), saved);
}

#[test]
fn a_job_saved_elsewhere_still_finds_its_drawings() {
    let mut window = Window::of_job();
    window.environment.write("other/README", "");
    window.answer("other/copy.toml").key(Modifiers::COMMAND | Modifiers::SHIFT, Key::S);
    assert_eq!(program(&window.environment.run("other/copy.toml")), program(&window.environment.run("job.toml")));
}

#[test]
fn unsaved_work_is_asked_about_and_survives_a_crash() {
    let mut window = Window::of_job();
    window.fill("Quantity of plate.dxf", "4").key(Modifiers::COMMAND, Key::N).sees("Save the changes?").press("Cancel");
    let environment = window.environment.clone();
    assert!(!Window::open(&environment, &[]).shows("was not saved"), "a running window's work is not lost");
    drop(window);

    let mut window = Window::open(&environment, &[]);
    window.sees("job.toml was not saved").press("Recover").sees("4 parts");
    assert_eq!(environment.read("job.toml"), JOB);
    window.key(Modifiers::COMMAND, Key::N).press("Discard");
    drop(window);
    assert!(!Window::open(&environment, &[]).shows("was not saved"));
}

#[test]
fn another_program_s_changes_are_not_written_over_unasked() {
    let mut window = Window::of_job();
    let theirs = format!("{JOB}# theirs\n");
    window.fill("Quantity of plate.dxf", "3").environment.write("job.toml", &theirs);
    assert_eq!(window.save(), theirs);
    assert!(window.press("Write over them").environment.read("job.toml").contains("quantity = 3"));
}

#[test]
fn the_frozen_preferences_and_recovery_file_open() {
    let environment = TestEnvironment::new(1.0);
    environment.write("home/desktop.toml", include_str!("../../../../tests/frozen/desktop-1/desktop.toml"));
    environment.write("home/recovery/1-1.toml", include_str!("../../../../tests/frozen/desktop-1/recovery/1-1.toml"));
    let mut window = Window::open(&environment, &[]);
    window.sees("gate.toml").sees("hinge.toml was not saved").press("Recover").press("Cut");
    assert_eq!(window.value("Port"), "COM3");
}

#[test]
fn a_machine_of_one_s_own_is_checked_saved_and_used() {
    let mut window = Window::of_job();
    window.press("Edit machine…").fill("travel.x", "-5").press("Save machine").sees("cannot be");
    window.fill("travel.x", "100").press("Save machine").sees("Failed verification");
    assert!(window.environment.read("home/machines/my-grbl-plasma.toml").contains("extends = \"grbl-plasma\""));
    assert!(window.save().contains("my-grbl-plasma"));
}

#[test]
fn the_layer_slider_leads_through_a_print() {
    let mut window = Window::open(&TestEnvironment::new(1.0), &[]);
    window.press("Printed pear").press("Simulate").sees("up to 0.").press("Layer");
    assert!(!window.shows("up to 0.") && window.value("Go to line").parse::<u32>().unwrap() > 1000);
}

#[test]
fn every_example_is_verified_and_can_be_simulated() {
    let mut window = Window::open(&TestEnvironment::new(1.0), &[]);
    for example in ["Brackets", "Shared cuts", "Desk tray", "Soap dish", "Stacked pear", "Printed pear"] {
        window.press(example).sees("Verified").press("Simulate").fill("Go to line", "200");
        assert_eq!(window.shows("Orbit"), example == "Soap dish");
        assert_eq!(window.shows("Layer"), example == "Printed pear");
        window.wait("picture", |window| !window.harness.state().as_ref().unwrap().is_painting());
        window.key(Modifiers::COMMAND, Key::N);
    }
}
