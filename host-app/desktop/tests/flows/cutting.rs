//! Simulating, and cutting on the virtual machine.

use crate::window::*;
use eframe::egui::{Key, Modifiers, ViewportCommand, ViewportEvent, ViewportId};

fn line_of(window: &Window, words: &str) -> usize {
    program(&window.environment.run("job.toml")).lines().position(|line| line.contains(words)).unwrap() + 1
}

/// A machine slow enough to be caught at work.
fn cutting() -> Window {
    let mut window = Window::open(&TestEnvironment::new(2.0), &["job.toml"]);
    window.press("Cut").press("Connect").press("Start").sees("Running, tool on");
    window
}

#[test]
fn text_and_canvas_lead_to_each_other_and_playing_reaches_the_end() {
    let mut window = Window::of_job();
    window.press("Simulate").click((190.0, 70.6));
    let text = window.value("Text of the line");
    assert!(text.starts_with("G1 X150") || text.starts_with("G1 X230"), "{text}");
    window.press("Step back");
    assert_ne!(window.value("Text of the line"), text);
    window.press("Speed").press("1000×").press("Play").sees("Play");
    assert!(
        window.value("Go to line").parse::<usize>().unwrap() + 4
            > program(&window.environment.run("job.toml")).lines().count()
    );
}

#[test]
fn a_line_changed_by_hand_is_verified_again_and_needs_a_confirmation_if_it_fails() {
    let mut window = Window::of_job();
    let line = line_of(&window, "G1 X100");
    window
        .press("Simulate")
        .fill("Go to line", &line.to_string())
        .press("Insert line")
        .fill("Text of the line", "(a remark)");
    window.sees("Changed by hand").sees("Verified").answer("own.nc").press("Save program…");
    assert_eq!(window.environment.read("own.nc").lines().nth(line - 1), Some("(a remark)"));

    window
        .fill("Text of the line", "G1 X70 Y40")
        .sees("Failed verification")
        .press("Save program…")
        .sees("is not written");
    window.press("Close").press("Cut").press("Connect").press("Start").sees("FAILED verification").press("Cancel");
    assert!(!window.shows("Last run") && !window.shows("Cutting"));
    window.press("Start").press("Run it unverified").sees("Last run");
    window.key(Modifiers::COMMAND, Key::N).sees("Drop those changes?").press("Cancel");
    window.press("Simulate").press("Revert").sees("Verified");
}

#[test]
fn what_is_proved_assumed_and_not_checked_is_listed() {
    let mut window = Window::of_job();
    window
        .sees("Verified")
        .press("What is proved")
        .sees("gouges")
        .sees("ASSUMED")
        .sees("work-offset: the sheet is zeroed");
    window.sees("NOT CHECKED").sees("travel: ");
}

#[test]
fn the_machine_is_jogged_zeroed_and_switched() {
    let mut window = Window::of_job();
    window.press("Cut").press("Connect").press("X+").sees("X     10.000").press("1").press("Y-").sees("Y     -1.000");
    window.press("Zero XY").sees("X      0.000").fill("Console line", "G0 X7").sees("X      7.000");
    window.press("Tool on…");
    assert!(!window.shows("Idle, tool on"));
    window.press("Switch on").sees("Idle, tool on").press("Stop").wait("dark torch", |it| !it.shows(", tool on"));
}

#[test]
fn a_cut_is_paused_stopped_and_taken_up_again_while_the_next_job_is_prepared() {
    let mut window = cutting();
    window.press("Pause").sees("Holding").press("Resume").sees("Running").press("More Feed").sees("110 %");
    window.press("Prepare").fill("Quantity of plate.dxf", "3").sees("3 parts").sees("Cutting, ");
    window.key(Modifiers::COMMAND, Key::Z).press("Stop").press("Cut").sees("Stopped");
    assert!(!window.shows(", tool on"));
    let name = window.name_of("Go on after line");
    window.press(&name).sees("Go on at line").press("Go on").sees("Finished");
}

#[test]
fn a_cut_starts_from_the_line_in_hand() {
    let mut window = Window::of_job();
    let line = line_of(&window, "(Part 2");
    window.press("Simulate").fill("Go to line", &line.to_string()).press("Cut from this line…").press("Connect");
    window.press(&format!("Start at line {line}")).press("Cancel");
    window
        .press(&format!("Start at line {line}"))
        .sees(&format!("Go on at line {line}?"))
        .press("Go on")
        .sees("Finished");
}

#[test]
fn a_line_chosen_during_another_cut_is_not_forgotten() {
    let mut window = cutting();
    window.press("Simulate").fill("Go to line", "5").press("Cut from this line…");
    window.press("Stop").sees("Start at line 5");
}

#[test]
fn closing_during_a_cut_asks_first_and_stops_the_machine() {
    let mut window = cutting();
    let has_sent = |window: &Window, command: ViewportCommand| {
        window.harness.output().viewport_output[&ViewportId::ROOT].commands.contains(&command)
    };
    let close = |window: &mut Window| {
        window.harness.input_mut().viewports.entry(ViewportId::ROOT).or_default().events.push(ViewportEvent::Close);
        window.harness.step();
        assert!(has_sent(window, ViewportCommand::CancelClose));
    };
    close(&mut window);
    window.press("Keep cutting").sees("Cutting, ");
    close(&mut window);
    window.press("Stop and close").wait("closing", |window| has_sent(window, ViewportCommand::Close));
    let journal = std::fs::read_dir(window.environment.path("home/progress")).unwrap().next().unwrap().unwrap().path();
    assert!(std::fs::read_to_string(journal).unwrap().contains("stopped"));
}

#[test]
fn stop_works_under_a_dialog() {
    let mut window = cutting();
    window.key(Modifiers::COMMAND, Key::Q).sees("The machine is at work").press("Stop").sees("Stopped");
}

#[test]
fn a_job_for_another_machine_is_not_sent_down_the_open_connection() {
    let mut window = Window::of_job();
    window.press("Cut").press("Connect").press("Prepare").press("Machine profile").press("marlin-laser");
    window.press("Cut").press("Start").sees("other settings");
    window.press("Disconnect").press("Connect").press("Prepare").fill("tool.feed", "3000").press("Cut");
    window.press("Start").sees("Finished");
}
