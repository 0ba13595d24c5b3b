use super::writer::{Bits, PLAIN, Style, Writer};
use super::{import, import_with};
use crate::{colour, decode, fit, translate};
use cadkit_core::Value;
use cadkit_dwg::native::{CmColor, Spline};
use kerfline_dxf::Dxf;
use kerfline_import_support::testing::{self, source};
use kerfline_sdk::{Attribute, Options};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

const PLOTTED: i16 = 16;

#[test]
fn curves_keep_their_shape_and_have_no_line_numbers() {
    let mut file = Writer::new();
    file.arc(PLAIN, [0.0, 0.0], 10.0, [FRAC_PI_2, PI]);
    file.polyline(PLAIN, &[[0.0, 0.0, 0.0], [40.0, 0.0, 1.0], [40.0, 20.0, 0.0], [0.0, 20.0, 0.0]]);
    file.entity(PLAIN, 0x2B, Bits::default(), &[]);
    let outcome = import(&file.bytes());
    outcome.measures(100.0 + 15.0 * PI, [-10.0, 0.0, 50.0, 20.0]).says("skipped-annotation", "1 OLEFRAME");
    assert!(outcome.drawing().entities.iter().all(|entity| entity.origin.line == 0));
    assert!(outcome.said.iter().all(|said| said.place.line.is_none()));
}

#[test]
fn layers_keep_their_flags_and_colours() {
    let mut file = Writer::new();
    for (name, flags) in [("cut", PLOTTED), ("frozen", PLOTTED | 1), ("off", PLOTTED | 2)] {
        let layer = file.layer(name, 1, flags);
        file.circle(Style { layer, ..PLAIN }, [0.0, 0.0], 20.0);
        file.circle(Style { layer, colour: 5, ..PLAIN }, [0.0, 0.0], 10.0);
    }
    let outcome = import(&file.bytes());
    assert_eq!(outcome.layers(), [("cut", Some(0xFF0000)), ("cut", Some(0x0000FF))]);
    outcome.says("skipped-hidden", "2 on layer \"frozen\", 2 on layer \"off\"");
}

#[test]
fn later_releases_store_the_kind_of_a_colour_with_it() {
    for (value, wanted) in [
        (0xC000_0000, (256, None)),
        (0xC100_0000, (0, None)),
        (0xC300_0005, (5, None)),
        (0xC212_3456, (7, Some(0x12_3456))),
    ] {
        let mut colour = CmColor::default();
        colour.value = Some(value);
        assert_eq!(colour::split(&colour), wanted);
    }
}

#[test]
fn a_line_type_is_known_by_its_dashes() {
    let mut file = Writer::new();
    let linetype = file.linetype("fold", &[2.0, -1.0]);
    file.circle(PLAIN, [0.0, 0.0], 20.0);
    file.arc(Style { linetype, ..PLAIN }, [0.0, 0.0], 10.0, [0.0, 1.0]);
    let outcome = import_with(&file.bytes(), &[Attribute::new("dashed_layer", "bend")]);
    assert_eq!(outcome.layers(), [("0", Some(0)), ("bend", Some(0))]);
}

#[test]
fn anonymous_blocks_of_one_name_stay_apart() {
    let mut file = Writer::new();
    let (inner, outer) = (file.block("*U", [1.0, 0.0]), file.block("*U", [0.0, 0.0]));
    file.circle(Style { block: inner, colour: 0, ..PLAIN }, [1.0, 0.0], 5.0);
    file.insert(Style { block: outer, colour: 3, ..PLAIN }, inner, [10.0, 0.0], 1.0, 0.0);
    file.insert(PLAIN, outer, [100.0, 0.0], 2.0, FRAC_PI_2);
    let outcome = import(&file.bytes());
    outcome.measures(10.0 * TAU, [90.0, 10.0, 110.0, 30.0]);
    assert_eq!(outcome.layers(), [("0", Some(0x00FF00))]);
}

#[test]
fn the_header_gives_the_units() {
    let mut writer = Writer::new();
    writer.circle(PLAIN, [0.0, 0.0], 1.0);
    let mut file = decode::read(&writer.bytes()).unwrap();
    file.header.vars.push(("INSUNITS".into(), Value::Int(1)));
    decode::require_units(&file).unwrap();
    let (bytes, _) = translate::to_dxf(&file, &Options::read(&[]).unwrap()).unwrap();
    testing::import::<Dxf>(source(bytes), &[]).measures(25.4 * TAU, [-25.4, -25.4, 25.4, 25.4]).says("units", "inches");
}

#[test]
fn advice_names_this_plugins_options() {
    let mut file = Writer::new();
    file.point(PLAIN, [30.0, 0.0]);
    import(&file.bytes()).says("no-geometry", "[stage.dwg]");
    file.circle(PLAIN, [0.0, 0.0], 20.0);
    import(&file.bytes()).says("skipped-points", "[stage.dwg]");
    assert_eq!(import_with(&file.bytes(), &[Attribute::new("points", true)]).curves().len(), 2);
}

#[test]
fn fit_points_with_uniform_knots_take_their_tangents_as_derivatives() {
    let mut spline = Spline::default();
    spline.fit_points = vec![[0.0; 3], [30.0, 0.0, 0.0]];
    (spline.start_tangent, spline.end_tangent) = (Some([0.0, 60.0, 0.0]), Some([0.0, -30.0, 0.0]));
    assert_eq!(fit::control_points(&spline), None);
    spline.knot_parameter = Some(2);
    let (knots, points) = fit::control_points(&spline).unwrap();
    assert_eq!(knots, [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]);
    assert_eq!(points, [[0.0; 3], [0.0, 20.0, 0.0], [30.0, 10.0, 0.0], [30.0, 0.0, 0.0]]);
}

#[test]
fn text_keeps_its_font_place_and_wording() {
    use kerfline_sdk::Point;
    use kerfline_sdk::extras::{TextAlign, TextAnchor};
    let mut file = Writer::new();
    let style = file.text_style("Plate", "arialbd.ttf");
    file.paragraphs("x^I\\P90%%d", style, [10.0, 20.0], 5.0, 40.0);
    let [text] = &import(&file.bytes()).texts[..] else { panic!("one text") };
    assert_eq!((&*text.content, &*text.font.family, text.font.weight), ("x^I\n90°", "Arial", 700));
    assert_eq!((text.align, text.anchor, text.wrap_width), (TextAlign::Middle, TextAnchor::Middle, Some(8.0)));
    assert_eq!([text.frame.origin, text.frame.x], [Point::new(10.0, 20.0), Point::new(0.0, 5.0)]);
}
