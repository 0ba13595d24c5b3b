//! The tables, by what people call things.

use crate::size::Measures;
use crate::{Fact, Purpose, line_types, names, writers};

#[test]
fn names_tell_by_whole_words() {
    let sure = |name| names::meaning(name).filter(|it| it.is_sure).map(|it| it.purpose);
    for (purpose, names) in [
        (Some(Purpose::LeftOut), &["Guide", "gear_guides", "Design Template", "Do Not Cut", "don't cut", "Maße"][..]),
        (Some(Purpose::Mark), &["Vector Etch", "laserEngraving2", "Bend lines", "kiss cut"]),
        (Some(Purpose::Cut), &["First Cuts", "CutContour", "Cut template"]),
        (Some(Purpose::Pocket), &["Pocket", "TOP-POCKET-INSIDE_6MM"]),
        (None, &["belt guide", "Drill template", "bookmark", "Sketch", "stretcher", "Layer 1", "pocket watch", ""]),
    ] {
        names.iter().for_each(|name| assert_eq!(sure(name), purpose, "{name}"));
    }
    assert_eq!(["POCKET_6MM", "Pocket 2.5 mm", "12MM_PLY_POCKET"].map(names::depth), [Some(6.0), Some(2.5), None]);
}

#[test]
fn line_types_tell_by_name_or_pattern() {
    let named = ["CENTER2", "DashDot", "HIDDENX2", "DASHED", "Continuous"].map(line_types::by_name);
    let centre = Some(Fact::CentreLine);
    assert_eq!(named, [centre, centre, Some(Fact::HiddenLine), Some(Fact::Dashed), None]);
    assert_eq!(line_types::by_dashes([12.0, 0.0].into_iter()), Fact::CentreLine);
    assert_eq!(line_types::by_dashes([4.0].into_iter()), Fact::Dashed);
}

#[test]
fn a_generator_states_its_offset_or_has_its_usual_one() {
    let boxes = writers::found_in("Created with Boxes.py").next().unwrap();
    let offsets = ["100.0mm, burn:0.08mm", "Box --burn=0 --x=3", "burn the edges"].map(|text| boxes.offset_in(text));
    assert_eq!(offsets, [Some(0.08), Some(0.0), Some(0.1)]);
    assert_eq!(writers::resolution_of_page(3508.0, 2481.0), Some(300.0));
    assert_eq!(writers::resolution_of_page(1000.0, 1000.0), None);
}

#[test]
fn only_an_absurd_size_that_another_unit_mends_is_an_error() {
    let judged = |size: [f64; 2], holes: &[f64], unit: f64, is_assumed: bool| {
        let measures = Measures { size: size.into(), holes: holes.into(), unit, is_assumed, ..Measures::default() };
        measures.doubt("it").map(|doubt| (doubt.is_error(), doubt.hint.unwrap()))
    };
    let stops =
        |found: Option<(bool, String)>, flag: &str| assert!(found.is_some_and(|it| it.0 && it.1.contains(flag)));
    stops(judged([6604.0, 6337.0], &[], 25.4, false), "--units mm");
    stops(judged([2540.0, 2032.0], &[76.2, 76.2], 25.4, false), "--units mm");
    stops(judged([4.0, 5.9], &[0.34], 1.0, false), "--units cm");
    stops(judged([24.0, 18.0], &[0.25], 1.0, true), "--units in");
    assert_eq!(judged([2438.0, 1219.0], &[6.35, 150.0], 25.4, false), None);
    assert_eq!(judged([9.0, 9.0], &[3.2], 1.0, false), None);
    assert!(judged([7000.0, 50.0], &[], 1.0, false).is_some_and(|it| !it.0 && !it.1.contains("--units")));
    assert!(judged([10.0, 10.0], &[], 1.0, true).is_some_and(|it| !it.0));
}
