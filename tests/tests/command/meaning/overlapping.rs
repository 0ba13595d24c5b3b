//! Fills that lie on each other burn where a viewer shows them.

use super::artwork::filled;
use super::*;

const BLACK: &str = "stroke='none' fill='black'";
const WHITE: &str = "stroke='none' fill='white'";

fn lid(artwork: &str) -> Drawn {
    svg(&(rect(10.0, 10.0, 90.0, 70.0, "") + artwork))
}

#[test]
fn only_what_shows_is_filled_and_the_drawing_measures_as_before() {
    let square = rect(20.0, 20.0, 20.0, 20.0, BLACK);
    for (on_top, area) in [
        (rect(25.0, 25.0, 10.0, 10.0, WHITE), 300.0),
        (rect(35.0, 25.0, 10.0, 10.0, WHITE), 350.0),
        (rect(35.0, 25.0, 10.0, 10.0, BLACK), 450.0),
        (rect(35.0, 25.0, 10.0, 10.0, "stroke='none' fill='navy'"), 450.0),
    ] {
        let drawing = lid(&(square.clone() + &on_top));
        let program = drawing.cut("", &[]);
        assert_eq!(program.cuts().count(), 1, "{on_top}");
        assert_near([filled(&program)], [area], 5.0);
        assert!(
            drawing.shop.run(&format!("inspect {}", drawing.name)).succeeded().stdout.contains("440.0 mm of curves")
        );
    }
}

#[test]
fn white_letters_stay_unburnt_in_a_dark_band() {
    // Two capitals I of DejaVu Sans, each 0.0986 by 0.729 em.
    let name = format!("<text x='30' y='40' font-family='DejaVu Sans' font-size='20' {WHITE}>II</text>");
    let band = |width: f64| filled(&lid(&(rect(20.0, 20.0, width, 25.0, BLACK) + &name)).cut("", &[]));
    // The shorter band holds only half of the first I.
    assert_near([band(30.0), band(12.95)], [750.0 - 57.5, 323.75 - 14.4], 5.0);
}

#[test]
fn a_rule_for_the_colour_of_its_fill_fills_a_shape_that_is_cut() {
    let tag = svg(&rect(20.0, 20.0, 20.0, 10.0, "stroke='red' fill='blue'"));
    assert_eq!(tag.cut("", &[]).mark_mm(), 0.0);
    let program = tag.cut("--layer blue=fill", &[]);
    assert_eq!(program.cuts().count(), 1);
    assert_near([filled(&program)], [200.0], 3.0);
}
