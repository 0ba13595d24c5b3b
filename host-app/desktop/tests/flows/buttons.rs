//! The machine's buttons stay where they are, and a stray second click starts nothing.

use crate::operating::{ROUTER, job_for};
use crate::window::*;
use eframe::egui::accesskit::Role;
use eframe::egui::{Event, Modifiers, PointerButton, Pos2, Rect, vec2};
use egui_kittest::kittest::{By, NodeT, Queryable};
use std::collections::BTreeMap;

/// The usual size, and the smallest.
const SIZES: [[f32; 2]; 2] = [[1366.0, 768.0], [1100.0, 620.0]];
/// The inner edges of the side panels, and where the bars above and below them end.
const PANELS: [f32; 2] = [250.0, 320.0];
const BARS: [f32; 2] = [44.0, 36.0];

/// Every control in the side panels, under what it does.
fn controls(window: &Window, [width, height]: [f32; 2]) -> BTreeMap<String, Rect> {
    let is_control = |role| [Role::Button, Role::CheckBox, Role::ComboBox, Role::TextInput].contains(&role);
    let mut found = BTreeMap::new();
    for node in window.harness.query_all(By::new().predicate(move |node| is_control(node.role()))) {
        let (rect, label) = (node.rect(), node.accesskit_node().label().unwrap_or_default());
        let is_beside = rect.right() <= PANELS[0] || rect.left() >= width - PANELS[1];
        let is_in_bar = rect.top() < BARS[0] || label == "What is proved" || label.starts_with("Notes");
        if !is_beside || is_in_bar {
            continue;
        }
        assert!(rect.bottom() <= height - BARS[1], "{label} is out of sight in a window {height} high");
        let name = match label.as_str() {
            start if start.starts_with("Start") || start == "Cut these parts" => "Start".into(),
            resume if resume.starts_with("Go on after") => "Go on".into(),
            "Beam on…" => "Tool on…".into(),
            share if share.ends_with(" %") => {
                format!("per cent, {}", found.keys().filter(|it: &&String| it.starts_with("per")).count())
            }
            _ => label,
        };
        assert!(found.insert(name.clone(), rect).is_none(), "there are two of {name}");
    }
    found
}

/// Compares each state with the first, in both sizes.
#[derive(Default)]
struct Watch([Option<BTreeMap<String, Rect>>; 2]);

impl Watch {
    #[track_caller]
    fn look(&mut self, window: &mut Window) {
        for (size, first) in SIZES.into_iter().zip(&mut self.0) {
            window.harness.set_size(size.into()).run_steps(3);
            let now = controls(window, size);
            assert_eq!(&now, first.get_or_insert(now.clone()));
            let overlaps = |(name, rect): (&String, &Rect)| now.iter().any(|it| it.0 != name && it.1.intersects(*rect));
            assert!(now.len() > 40 && now.iter().find(|it| overlaps(*it)).is_none(), "{now:#?}");
        }
    }
}

#[test]
fn no_control_moves_comes_or_goes_in_any_state() {
    let (mut window, mut watch) = (Window::open(&TestEnvironment::new(2.0), &["job.toml"]), Watch::default());
    watch.look(window.press("Cut"));
    watch.look(window.press("Connect").sees("Idle"));
    watch.look(window.fill("Console line", &format!("jog {}", "sideways ".repeat(40))).sees("cannot be understood"));
    watch.look(window.press("Trace outline").sees("Tracing"));
    watch.look(window.press("Stop").sees("Last run"));
    watch.look(window.press("Tool on…").press("Switch on").sees(", tool on"));
    watch.look(window.press("Tool off").press("Start").sees("Running, tool on"));
    watch.look(window.press("More Feed").press("Pause").sees("Holding"));
    watch.look(window.press("Stop").sees("Go on after line"));
    watch.look(window.fill("Only parts", "1, 2").sees("Cut these parts"));
    watch.look(window.press("Simulate").fill("Go to line", "5").press("Cut from this line…").sees("Start at line 5"));
    watch.look(window.press("Disconnect").sees("Not connected"));

    let mut window = job_for("grbl-router", ROUTER, 50.0);
    watch.look(window.press("Connect").press("Start").sees("Fit tool"));
    let mut window = job_for("grbl-laser", "", 50.0);
    watch.look(window.press("Connect").press("Trace outline").sees("Outline traced"));
}

fn click(window: &mut Window, pos: Pos2) {
    window.harness.event(Event::PointerMoved(pos));
    for pressed in [true, false] {
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        window.harness.event(Event::PointerButton { pos, button, pressed, modifiers });
    }
    window.harness.step();
}

#[test]
fn a_second_click_on_trace_outline_traces_again() {
    let mut window = job_for("grbl-laser", "", 200.0);
    window.press("Connect").sees("Idle");
    let place = window.harness.get_by_label("Trace outline").rect().left_top() + vec2(8.0, 3.0);
    for _ in 0..2 {
        window.harness.run_steps(15);
        click(&mut window, place);
        window.sees("Outline traced");
    }
    assert!(!window.environment.path("home/progress").read_dir().unwrap().any(|_| true));
}

#[test]
fn a_double_click_on_pause_does_not_resume_and_starting_over_asks_first() {
    let mut window = Window::open(&TestEnvironment::new(2.0), &["job.toml"]);
    window.press("Cut").press("Connect").press("Start").sees("Running, tool on");
    let place = window.harness.get_by_label("Pause").rect().center();
    click(&mut window, place);
    window.sees("Holding").harness.run_steps(15);
    click(&mut window, place);
    window.press("More Feed").sees("110 %").sees("Holding").press("Stop").sees("Go on after line");

    let stopped = window.name_of("Go on after line");
    window.press("Start").sees("Start again from the top?").press("Cancel");
    assert!(!window.shows("Cutting") && window.shows(&stopped));
    window.press("Start").sees("Start again from the top?").press("Stop");
    assert!(!window.shows("Start again"));
    window.press("Dry run").sees("Rehearsing").press("Stop").sees(&stopped);
    window.press("Start").press("Start again").sees("Cutting");
}
