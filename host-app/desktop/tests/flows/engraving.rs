//! Fills on the canvas.

use crate::window::*;
use eframe::egui::ColorImage;

/// The plate lies at (20, 20), and a square of it from (60, 30) to (90, 60) is filled.
fn filled() -> Window {
    let square =
        "0\nLWPOLYLINE\n8\nlogo\n90\n4\n70\n1\n10\n40\n20\n10\n10\n70\n20\n10\n10\n70\n20\n40\n10\n40\n20\n40\n";
    let job = "format = 1\nmachine = \"grbl-laser\"\n[[part]]\nfile = \"plate.dxf\"\n[[sheet]]\nsize = [120, 90]\n\
        [[pin]]\nfile = \"plate.dxf\"\nx = 20\ny = 20\n[[layer]]\nname = \"logo\"\noperation = \"fill\"\n";
    let environment = TestEnvironment::new(200.0);
    environment.write("plate.dxf", &PLATE.replace("0\nCIRCLE", &format!("{square}0\nCIRCLE")));
    environment.write("job.toml", job);
    Window::open(&environment, &["job.toml"])
}

/// The sheet's middle is the picture's.
fn lightness(window: &Window, place: (f64, f64)) -> f32 {
    let picture: &ColorImage = &window.picture.lock().unwrap();
    let from_middle = window.on_screen(place) - window.on_screen((60.0, 45.0));
    let [x, y] = [0, 1].map(|axis| (picture.resolution()[axis] as f32 / 2.0 + from_middle[axis]) as usize);
    picture[(x, y)].intensity()
}

#[test]
fn a_fill_is_painted_as_far_as_it_has_run_and_leads_to_its_lines() {
    let mut window = filled();
    let darkness = |window: &Window, y: f64| 1.0 - lightness(window, (75.0, y)) / lightness(window, (95.0, y));
    window.sees("Verified").wait("fill", |window| darkness(window, 32.0) > 0.6);
    assert!(darkness(&window, 58.0) > 0.6 && darkness(&window, 62.0) < 0.01);
    window.press("Simulate").click((75.0, 45.0));
    let line = window.value("Text of the line");
    assert!(line.contains('X') && line.contains('S') && !line.contains("S0"), "{line}");
    window.wait("half a fill", |window| {
        let [low, high] = [40.0, 50.0].map(|y| darkness(window, y));
        (0.05..0.3).contains(&low.min(high)) && low.max(high) > 0.6
    });
}
