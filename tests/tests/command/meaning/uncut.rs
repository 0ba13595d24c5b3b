//! Artwork that a laser only engraves: on a ready-made blank, or with no outline at all.

use super::artwork::filled;
use super::*;

const BLACK: &str = "stroke='none' fill='black'";
const OUTLINED: &str = "stroke='black' stroke-width='0.1' fill='black'";
const COASTER: &str = "<circle cx='50' cy='50' r='45'/>";

/// An L of 300 mm².
fn logo(x: u32, y: u32, paint: &str) -> String {
    format!("<path d='M{x} {y}h20v10h-10v10h-10z' {paint}/>")
}

#[test]
fn artwork_stays_engraving_when_its_outline_is_not_cut() {
    let rounded = rect(10.0, 10.0, 80.0, 70.0, "rx='5'");
    for (blank, paint) in [(COASTER, BLACK), (COASTER, OUTLINED), (&rounded, BLACK)] {
        let drawn = svg(&format!("{blank}{}<path d='M30 60h40' stroke='black'/>", logo(30, 30, paint)));
        for rule in ["ignore", "suppress", "mark"] {
            let program = drawn.cut(&format!("--layer red={rule}"), &["ready-made blank"]);
            assert_eq!(program.cuts().count(), 0, "{rule}: {blank} {paint}");
            let lines = if rule == "mark" { 33.0 } else { 4.0 };
            assert_near([filled(&program)], [300.0 + lines], 3.0);
        }
    }
}

#[test]
fn a_large_fill_with_nothing_to_cut_is_no_part() {
    let slab = rect(30.0, 30.0, 30.0, 30.0, BLACK);
    for (body, flags) in [(layer("Gravur", &slab), ""), (format!("{COASTER}{slab}"), "--layer red=ignore")] {
        let program = svg(&body).cut(flags, &[]);
        assert_eq!(program.cuts().count(), 0, "{body}");
        assert_near([filled(&program)], [900.0], 1.0);
    }
}

#[test]
fn painted_parts_are_still_cut_where_what_is_ignored_is_no_blank() {
    let big = "width='400mm' height='300mm' viewBox='0 0 400 300' fill='none' stroke='red'";
    let on_sheet = file("part.svg", svg_text(big, &(rect(5.0, 5.0, 380.0, 280.0, "") + &logo(30, 30, BLACK))));
    let dimensioned = svg(&format!("<path d='M20 60V20H60'/>{}", logo(30, 30, BLACK)));
    for drawn in [on_sheet, dimensioned] {
        assert_lengths(&drawn.cut("--layer red=ignore", &[]), 80.0, 0.0);
    }
    let asked = svg(&format!("{COASTER}{}", logo(30, 30, BLACK)));
    assert_lengths(&asked.cut("--layer red=ignore --layer black=cut", &[]), 80.0, 0.0);
}

#[test]
fn fills_alone_are_engraved_if_they_are_too_fine_to_be_parts() {
    let line_art = svg(&format!("<path d='M20 20h40v0.8h-39.2v39.2h-0.8z' {BLACK}/>")).cut("", &["too fine"]);
    assert_eq!(line_art.cuts().count(), 0);
    assert_near([filled(&line_art)], [63.4], 1.0);

    let dotted = |dot: &str| {
        let dots: String = (0..20).map(|at| format!("<path d='M{} 60{dot}' {BLACK}/>", 20 + 2 * at)).collect();
        svg(&(dots + &logo(30, 30, BLACK)))
    };
    assert_eq!(dotted("h0.6l-0.3 0.6z").cut("", &["too fine"]).cuts().count(), 0);
    assert_eq!(dotted("h0.6v0.6h-0.6z").cut("", &[]).cuts().count(), 21);
}

#[test]
fn a_logo_alone_is_cut_out_with_a_hint_that_engraves_it() {
    for paint in [BLACK, OUTLINED] {
        let drawn = svg(&logo(30, 30, paint));
        assert_lengths(&drawn.cut("", &["to engrave them instead, pass `--layer black=fill`"]), 80.0, 0.0);
        assert_near([filled(&drawn.cut("--layer black=fill", &[]))], [300.0], 1.0);
    }
    let flags = "--layer black=fill,interval:0.2,cross_hatch:true,both_ways=false";
    assert_near([svg(&logo(30, 30, BLACK)).cut(flags, &[]).mark_mm()], [3000.0], 10.0);
}

#[test]
fn a_logo_with_a_stroke_may_reach_the_edge_and_have_lines_that_start_on_it() {
    let whole = rect(10.0, 10.0, 90.0, 70.0, "");
    let halves = layer("a", "<path d='M10 10h90v70h-90'/>") + &layer("b", "<path d='M10 80v-70'/>");
    let whisker = "<path d='M45 35h30' stroke='black'/>";
    let at_edge = format!("<path d='M9.9 55h10l-5 10h-5z' {OUTLINED}/>");
    for (plate, more) in [(&whole, &at_edge[..]), (&whole, whisker), (&halves, whisker)] {
        let program = svg(&format!("{plate}{}{more}", logo(30, 30, OUTLINED))).cut("", &["as a logo is"]);
        assert_eq!(program.cuts().count(), 1, "{more}");
    }
}

#[test]
fn a_doubtful_size_is_given_for_a_drawing_of_text_alone() {
    let text = "<text x='50' y='100' font-family='DejaVu Sans' font-size='40'>I</text>";
    let drawn = file("part.svg", svg_text("width='744.09' height='1052.36'", text));
    drawn.cut("", &["doubtful-dpi", "dpi=90` gives 210.0 x 297.0 mm"]);
}

#[test]
fn a_curve_of_no_length_goes_with_its_fill() {
    let logo = "<path d='M30 30h20v10h-10v10c-3 1 -11 -9 -10 -19.9999z' stroke='none' fill='black'/>";
    let run = svg(&format!("{COASTER}{logo}")).run("").succeeded();
    assert!(!run.stderr.contains("doubtful-layer") && !run.stderr.contains("speck"), "{}", run.stderr);
}
