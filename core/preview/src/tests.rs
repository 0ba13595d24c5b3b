//! Pictures and pages of a small job whose figures can be worked out by hand.

use crate::{SheetSummary, job_sheet_html, sheet_svg};
use kerfline_geometry::{moves_along, rectangle};
use kerfline_model::*;
use kerfline_sdk::testing::{flat_part, setup, sheet_with};
use kerfline_verify::{Case, Statistics, Tilt};

const HOSTILE: &str = "<script>&\"\u{1}.dxf";

/// Squares of 10 and 30 mm, each planned as one cut.
fn with_case<T>(rates: Vec<Attribute>, cost: Option<f64>, show: impl FnOnce(Case) -> T) -> T {
    let square = |side: f64| rectangle(Point::default(), Point::new(side, side));
    let part = |entry, side| Part { file: HOSTILE.into(), entry, ..flat_part(square(side), Vec::new()) };
    let mut sheet = sheet_with(
        Point::new(100.0, 50.0),
        vec![(part(0, 10.0), Point::default()), (part(1, 30.0), Point::new(20.0, 0.0))],
    );
    let mut setup = setup(Process::Laser, 0.25);
    (sheet.stock.cost, setup.machine.attributes) = (cost, rates);
    let cut = |placement, side| Cut {
        placements: vec![placement],
        moves: moves_along(&square(side), 0.0, Role::Cut, 600.0).collect(),
        ..Cut::default()
    };
    let plan = Toolpath { cuts: vec![cut(0, 10.0), cut(1, 30.0)], ..Toolpath::default() };
    let start = Step { xy_known: true, power: 1.0, feed: 2000.0, ..Step::default() };
    let steps = vec![start, Step { kind: StepKind::Feed, tool_on: true, to: Point3::new(12.5, 7.0, 0.0), ..start }];
    show(Case {
        setup: &setup,
        sheet: &sheet,
        motion: &Motion { steps, ..Motion::default() },
        plan: &plan,
        program: HOSTILE,
    })
}

fn page(case: Case) -> String {
    let statistics = Statistics { cut_mm: 160.0, rapid_mm: 0.0, pierces: 2, machine_seconds: 90.0 };
    let findings = [Diagnostic::warning("test", HOSTILE)];
    job_sheet_html(
        HOSTILE,
        case.setup,
        &[SheetSummary { case, picture: &sheet_svg(case, &findings), statistics }],
        true,
        &findings,
    )
}

#[test]
fn a_leaning_edge_and_a_tilted_cut_show_on_both_faces() {
    let svg = with_case(Vec::new(), None, |case| {
        let (mut setup, mut sheet, mut motion) = (case.setup.clone(), case.sheet.clone(), case.motion.clone());
        assert!(!sheet_svg(case, &[]).contains("top face"));
        let corners = [(0.0, 0.0), (10.0, 0.0), (10.0, 10.0), (0.0, 10.0)].map(|(x, y)| Point::new(x, y));
        let rulings = corners.map(|bottom| keys::Ruling { top: bottom.lerp(Point::new(5.0, 5.0), 0.4), bottom });
        keys::RULED_EDGE.set(&mut sheet.parts[0], keys::RuledEdge { boundary: Some(0), rulings: rulings.into() });
        let pivot = extras::Axis { origin: Point3::default(), direction: Point3::new(0.0, 1.0, 0.0) };
        let axes = vec![extras::RotaryAxis::new("B", pivot, false)];
        keys::ROTARY_AXES.set(&mut setup.machine, axes.clone());
        sheet.stock.thickness = Some(2.0);
        Tilt::attach(&setup, &mut motion, Some(&extras::RotaryMotion::new(axes, vec![-45.0; 2])));
        sheet_svg(Case { setup: &setup, sheet: &sheet, motion: &motion, ..case }, &[])
    });
    let (faces, traces) = (["M2 2L8 2L8 8L2 8", "M0 0L10 0L10 10L0 10"], ["M0 0L12.5 7", "M2 0L14.5 7"]);
    for shown in faces.into_iter().chain(traces).chain([">top face<", ">lower edge<", ">cut on the underside<"]) {
        assert!(svg.contains(shown), "no {shown} in {svg}");
    }
}

#[test]
fn the_picture_shows_the_program_and_not_the_plan() {
    let error = Diagnostic::error("gouge", "too deep").in_file(HOSTILE).on_line(4).on_sheet(0).at(Point::new(5.0, 5.0));
    let svg = with_case(Vec::new(), None, |case| sheet_svg(case, &[error]));
    assert!(svg.contains(r##"d="M0 0L12.5 7" stroke="#1d4f7c" stroke-width="0.25""##), "{svg}");
    assert!(svg.contains("error: line 4: too deep") && svg.contains("<circle") && svg.contains("do not run"));
}

#[test]
fn users_text_stays_text() {
    let html = with_case(vec![keys::CURRENCY.attribute(HOSTILE.into())], Some(1.0), page);
    assert!(!html.contains("<script") && !html.contains('\u{1}'));
    assert!(html.contains("&lt;script&gt;&amp;&quot;"));
}

#[test]
fn the_parts_costs_add_up_to_the_jobs() {
    let rates = vec![
        keys::RATE_PER_PIERCE.attribute(0.5),
        keys::RATE_PER_METRE.attribute(25.0),
        keys::CURRENCY.attribute("EUR".into()),
    ];
    let html = with_case(rates, Some(20.0), page);
    // The small square has a pierce, 40 mm of cut and a tenth of the area; the large one has the rest.
    for expected in ["<td>3.50 EUR</td>", "<td>21.50 EUR</td>", "<dd>25.00 EUR</dd>", "<dd>20.0 %</dd>", "1 min 30 s"] {
        assert!(html.contains(expected), "{expected} is not in {html}");
    }
    assert!(with_case(vec![keys::RATE_PER_HOUR.attribute(80.0)], None, page).contains("<dd>2.00</dd>"));
    assert!(!with_case(Vec::new(), None, page).contains("Cost each"));
}

#[test]
fn a_rate_of_another_type_is_pointed_out() {
    let html = with_case(vec![Attribute::new(keys::RATE_PER_HOUR.name(), "80")], None, page);
    assert!(html.contains("`rate_per_hour` of a Machine"), "{html}");
}

fn page_with_bends(is_mirrored: bool) -> String {
    with_case(Vec::new(), None, |case| {
        let mut sheet = case.sheet.clone();
        let bends = [vec![10.0, 0.0, 10.0, 30.0, 90.0, 1.5], vec![11.0, 5.0, 11.0, 25.0, -135.004, 2.0]];
        sheet.parts[1].attributes.extend(bends.map(|bend| keys::BEND.attribute(bend)));
        sheet.placements[1].pose.mirrored = is_mirrored;
        page(Case { sheet: &sheet, ..case })
    })
}

#[test]
fn bends_are_listed_and_numbered_on_their_lines() {
    let html = page_with_bends(false);
    for expected in [
        "<td>1</td><td>up</td><td>90°</td><td>1.5 mm</td><td>30 mm</td><td>10 mm from the left</td>",
        "<td>2</td><td>down</td><td>135°</td><td>2 mm</td><td>20 mm</td>",
        r#"<path class="down" d="M11 5L11 25"/>"#,
        r#"<text x="10" y="-15" dy=".35em">1</text>"#,
        // It gives way to the first.
        r#"<text x="11" y="-12" dy=".35em">2</text>"#,
    ] {
        assert!(html.contains(expected), "{expected} is not in {html}");
    }
    assert_eq!(html.matches("<section class=\"bends\">").count(), 1);
    assert!(!html.contains("<script") && !html.contains("upside down"));
    assert!(!with_case(Vec::new(), None, page).contains("Bends"));
}

#[test]
fn a_bent_part_that_is_cut_upside_down_is_pointed_out() {
    assert!(page_with_bends(true).contains("Cut upside down: 1 of 1."));
}
