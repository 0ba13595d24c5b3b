//! Work on the sheet: moving parts, and picking starts, tabs, order and keep-out areas.

use crate::window::*;
use eframe::egui::{Key, Modifiers};
use kerfline_pipeline::Outcome;

/// Millimetres by which a click may miss.
const AIM: f64 = 1.0;

fn places(outcome: &Outcome) -> Vec<[f64; 3]> {
    outcome.report.sheets[0].placements.iter().map(|it| [it.x_mm, it.y_mm, it.rotation_deg]).collect()
}

/// Where the torch stands at each line that starts with `code`.
fn places_of(outcome: &Outcome, code: &str) -> Vec<(f64, f64)> {
    let (mut at, mut found) = ((0.0, 0.0), Vec::new());
    for line in program(outcome).lines().filter(|line| !line.starts_with('(')) {
        let word = |letter: char| line.split(' ').find_map(|word| word.strip_prefix(letter)?.parse().ok());
        at = (word('X').unwrap_or(at.0), word('Y').unwrap_or(at.1));
        found.extend(line.starts_with(code).then_some(at));
    }
    found
}

fn has_near(places: &[(f64, f64)], (x, y): (f64, f64), reach: f64) -> bool {
    places.iter().any(|place| (place.0 - x).hypot(place.1 - y) < reach)
}

#[test]
fn a_part_is_dragged_turned_and_mirrored_and_the_other_stays() {
    let mut window = Window::of_job();
    window.drag((210.0, 40.0), (310.0, 120.0));
    let [first, second] = places(&window.outcome())[..] else { panic!() };
    assert_eq!(first, [20.0, 20.0, 0.0]);
    assert!((second[0] - 250.0).abs() < AIM && (second[1] - 100.0).abs() < AIM, "{second:?}");
    (0..6).for_each(|_| _ = window.key(Modifiers::NONE, Key::R));
    assert_eq!(places(&window.outcome())[1][2], 90.0);
    assert!(window.press("Mirror").outcome().report.sheets[0].placements[1].mirrored);
    window.key(Modifiers::NONE, Key::Delete);
    assert_eq!(places(&window.outcome()), [first]);
}

#[test]
fn a_part_dropped_on_another_is_refused_and_can_be_dragged_back() {
    let mut window = Window::of_job();
    window.drag((210.0, 40.0), (110.0, 50.0)).sees("overlap").sees("Show the fault");
    window.drag((120.0, 70.0), (320.0, 70.0)).sees("Verified");
}

#[test]
fn a_window_takes_what_it_holds_and_a_crossing_what_it_touches() {
    let left_after = |from, to| {
        let mut window = Window::of_job();
        window.fill("Quantity of plate.dxf", "2").drag(from, to).key(Modifiers::NONE, Key::ArrowUp);
        places(&window.outcome()).iter().map(|place| place[1]).collect::<Vec<_>>()
    };
    assert_eq!(left_after((10.0, 100.0), (180.0, 10.0)), [21.0, 20.0]);
    assert_eq!(left_after((180.0, 100.0), (10.0, 10.0)), [21.0, 21.0]);
}

#[test]
fn picked_starts_and_tabs_hold_for_every_copy() {
    let mut window = Window::of_job();
    window.press("Start").click((80.0, 70.0)).press("Tab").click((100.0, 45.0));
    let outcome = window.outcome();
    for shift in [0.0, 130.0] {
        assert!(has_near(&places_of(&outcome, "M3"), (80.0 + shift, 72.0), 6.0), "{}", program(&outcome));
        assert!(has_near(&places_of(&outcome, "M5"), (100.0 + shift, 45.0), 3.0), "{}", program(&outcome));
    }
    assert_eq!(outcome.report.sheets[0].pierces, 6);
    assert_eq!(window.click((100.0, 45.0)).outcome().report.sheets[0].pierces, 4);
}

#[test]
fn parts_are_cut_in_the_order_that_they_are_clicked() {
    let mut window = Window::of_job();
    assert!(places_of(&window.outcome(), "M3")[0].0 < 120.0);
    let pierces = places_of(&window.press("Order").click((210.0, 40.0)).outcome(), "M3");
    assert!(pierces[0].0 > 120.0 && pierces[1].0 > 120.0 && pierces[2].0 < 120.0, "{pierces:?}");
}

#[test]
fn the_nest_avoids_a_keep_out_area_that_is_drawn() {
    let mut window = Window::of_job();
    window.press("Nest again").press("Keep-out").drag((-5.0, -5.0), (200.0, 205.0));
    assert!(places_of(&window.outcome(), "M3").iter().all(|pierce| pierce.0 > 200.0));
    assert!(places_of(&window.click((100.0, 100.0)).outcome(), "M3").iter().all(|pierce| pierce.0 < 200.0));
}

#[test]
fn a_search_that_is_stopped_is_saved_as_it_stood() {
    let mut window = Window::of_job();
    window.press("Nest again").fill("Quantity of plate.dxf", "9").press("Nest");
    window.press("More about plate.dxf").fill("Rotations", "20, 50").type_in("stage.nest.seconds", "600");
    window.press("Keep this layout").sees("Verified");
    assert_eq!(window.save().matches("[[pin]]").count(), 9);
    window.answer("out").key(Modifiers::COMMAND, Key::E);
    assert_eq!(program(&window.environment.run("job.toml")), window.environment.read("out/sheet-1.nc"));
}

#[test]
fn an_inch_job_keeps_its_units() {
    let environment = TestEnvironment::new(1.0);
    environment.write(
        "job.toml",
        "machine = 'grbl-laser'\nunits = 'in'\npart = { file = 'plate.dxf' }\nsheet = [{ size = [12, 8] }]\n",
    );
    let mut window = Window::open(&environment, &["job.toml"]);
    let before = places(&window.outcome())[0];
    window.key(Modifiers::COMMAND, Key::A).key(Modifiers::NONE, Key::ArrowRight).fill("sheet.0.size", "10, 8");
    let outcome = window.outcome();
    assert_eq!((outcome.report.sheets[0].size_mm[0], places(&outcome)[0][0]), (254.0, before[0] + 1.0));
}

#[test]
fn left_and_right_hand_parts_of_one_file_keep_their_own_pins() {
    let environment = TestEnvironment::new(1.0);
    let part = "[[part]]\nfile = 'plate.dxf'\n";
    environment.write(
        "job.toml",
        &format!("machine = 'grbl-laser'\nsheet.size = [300, 200]\nsheet.margin = 9\n{part}{part}mirror = true"),
    );
    let mut window = Window::open(&environment, &["job.toml"]);
    window.key(Modifiers::COMMAND, Key::A).key(Modifiers::NONE, Key::ArrowRight);
    let placements = window.outcome().report.sheets.remove(0).placements;
    assert!(placements.len() == 2 && placements.iter().all(|it| it.mirrored == (it.entry == 1)));
    assert_eq!(window.save().matches("[[pin]]").count(), 2);
}

#[test]
fn a_selection_does_not_follow_to_another_sheet() {
    let mut window = Window::of_job();
    window.press("Nest again").fill("sheet.0.size", "100, 130").fill("Quantity of plate.dxf", "3");
    window.key(Modifiers::COMMAND, Key::A).sees("Nest the rest").press("Sheet").press("Sheet 2 of 2").sees("1 part,");
}

#[test]
fn the_forms_show_the_chart_s_row_for_a_sheet_s_own_thickness() {
    let (environment, material) =
        (TestEnvironment::new(200.0), "machine = \"grbl-laser\"\n[material]\nname = \"plywood\"\n");
    let job =
        format!("format = 1\n{material}[[part]]\nfile = \"plate.dxf\"\n[[sheet]]\nsize = [400, 300]\nthickness = 6\n");
    let catalogue = kerfline_desktop::Environment::catalogue(&*environment, None).unwrap().0;
    let forms = kerfline_pipeline::editor::forms(&job, "job.toml", &environment.path(""), &catalogue).unwrap();
    let tool = forms.tables.iter().find(|form| form.path == ["tool"]).unwrap();
    assert!(tool.values.contains(&kerfline_model::Attribute::new("kerf", 0.25)), "{:?}", tool.values);
}
