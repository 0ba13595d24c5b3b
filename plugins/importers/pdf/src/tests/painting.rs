use super::{PICTURE, SQUARE, Writer, import, import_with, page};
use kerfline_sdk::keys::LAYER_GROUPS;
use kerfline_sdk::{Attribute, Curve};
use std::f64::consts::TAU;

#[test]
fn paths_are_placed_by_the_saved_and_restored_transformation() {
    page("q 2 0 0 2 100 0 cm 0 0 10 5 re S Q 0 0 m 30 0 l 30 40 l s").measures(180.0, [0.0, 0.0, 120.0, 40.0]);
    page("0 0 m 10 0 l 10 10 l h 0 10 l S").measures(30.0 + 200_f64.sqrt(), [0.0, 0.0, 10.0, 10.0]);
    page("0 0 m 5 0 10 0 v 10 5 10 10 y S").measures(20.0, [0.0, 0.0, 10.0, 10.0]);
    page("% note\n0 0 m+.1e2 0 l10. 10 l S").measures(20.0, [0.0, 0.0, 10.0, 10.0]);
}

#[test]
fn a_circle_of_beziers_is_exact() {
    let outcome = page(
        "1 0 0 1 50 50 cm 10 0 m 10 5.523 5.523 10 0 10 c -5.523 10 -10 5.523 -10 0 c
        -10 -5.523 -5.523 -10 0 -10 c 5.523 -10 10 -5.523 10 0 c s",
    );
    outcome.measures(10.0 * TAU, [40.0, 40.0, 60.0, 60.0]);
    assert!(matches!(outcome.curves()[..], [Curve::Polyline(_)]));
}

#[test]
fn a_fill_and_then_its_stroke_are_one_shape() {
    let outcome = page("0 1 0 rg 1 0 0 RG 10 10 m 30 10 l 30 30 l 10 30 l f 10 10 20 20 re S");
    assert_eq!(outcome.layers(), [("0", Some(0xFF0000))]);
}

#[test]
fn colours_of_every_space_become_rgb() {
    let mut file = Writer::default();
    let profile = file.stream("/N 4", "");
    let program = file.stream("/FunctionType 4", "{dup 0 mul exch dup 1 mul exch dup 1 mul exch 0 mul}");
    let table =
        file.stream("/FunctionType 0 /Size [2] /BitsPerSample 8 /Range [0 1 0 1 0 1]", [255, 255, 255, 0, 0, 255]);
    let spaces = format!(
        "/Resources << /ColorSpace << /Profile [/ICCBased {profile}] /Palette [/Indexed /DeviceRGB 1 <000000123456>]
        /Cut [/Separation /CutContour /DeviceCMYK << /FunctionType 2 /N 1 /C0 [0 0 0 0] /C1 [0 1 0 0] >>]
        /Program [/Separation /A /DeviceCMYK {program}] /Table [/Separation /B /DeviceRGB {table}]
        /Lab [/Lab << >>] >> >>"
    );
    let colours = [
        ("0.2 G", Some(0x333333)),
        ("0 0 1 RG", Some(0x0000FF)),
        ("0 1 1 0 K", Some(0xFF0000)),
        ("/Profile CS 1 0 1 0 SCN", Some(0x00FF00)),
        ("/Palette CS 1 SC", Some(0x123456)),
        ("/Cut CS", Some(0xFF00FF)),
        ("/Program CS 1 SCN", Some(0xFF0000)),
        ("/Table CS 1 SCN", Some(0x0000FF)),
        ("/Lab CS 54.29 80.81 69.89 SC", Some(0xFF0000)),
        ("/Pattern CS /P0 SCN", None),
    ];
    let outcome = import(file.page(&spaces, &colours.map(|(colour, _)| format!("{colour} {SQUARE} ")).concat()));
    assert_eq!(outcome.layers(), colours.map(|(_, rgb)| ("0", rgb)));
    assert_eq!(LAYER_GROUPS.read_all(outcome.drawing()).flatten().next().unwrap().words, ["CutContour"]);
}

#[test]
fn layers_are_named_and_hidden_ones_counted() {
    let mut file = Writer::default();
    let [cut, notes] =
        ["<FEFF00C4007500DF00650072>", "(notes)"].map(|it| file.object(format!("<< /Type /OCG /Name {it} >>")));
    let form = file.stream(&format!("/Subtype /Form /OC {notes}"), SQUARE);
    file.catalogue = format!("/OCProperties << /OCGs [{cut} {notes}] /D << /OFF [{notes}] >> >>");
    let resources = format!(
        "/Resources << /XObject << /F {form} >> /Properties << /A {cut} /B {notes}
        /C << /Title (score) /Visible true >> /D << /Type /OCMD /OCGs [{cut} {notes}] /P /AllOn >> >> >>"
    );
    let content = format!(
        "/OC /A BDC /Span BMC EMC {SQUARE} EMC /OC /B BDC /OC /A BDC {SQUARE} EMC EMC /Layer /C BDC {SQUARE} EMC
        /Layer << /Title (old) /Visible false >> BDC {SQUARE} EMC /OC /D BDC {SQUARE} EMC /F Do {SQUARE}"
    );
    let outcome = import(file.page(&resources, &content));
    assert_eq!(outcome.layers(), [("Äußer", Some(0)), ("score", Some(0)), ("0", Some(0))]);
    outcome.says("skipped-hidden", "2 on layer \"notes\", 1 on layer \"old\"");
}

#[test]
fn a_form_is_moved_by_its_matrix_and_trimmed_to_its_box() {
    let mut file = Writer::default();
    let form = file.stream("/Subtype /Form /Matrix [2 0 0 2 50 0] /BBox [0 0 10 10]", "Q 1 0 0 RG 0 5 m 30 5 l S");
    let outcome = import(file.page(&format!("/Resources << /XObject << /F {form} >> >>"), &format!("/F Do {SQUARE}")));
    outcome.measures(100.0, [10.0, 10.0, 70.0, 30.0]);
    assert_eq!(outcome.layers(), [("0", Some(0xFF0000)), ("0", Some(0))]);
}

#[test]
fn clips_trim_until_they_are_restored_and_shape_gradients() {
    page("q 10 0 20 50 re W n 0 5 m 90 5 l S Q 0 9 m 90 9 l S").measures(110.0, [0.0, 5.0, 90.0, 9.0]);
    page("q 10 10 m 40 10 l 40 50 l W n /Sh0 sh Q").measures(120.0, [10.0, 10.0, 40.0, 50.0]);
}

#[test]
fn dashes_perforate_unless_told_not_to() {
    let mut file = Writer::default();
    file.page("", "[3 2] 0 d 2 0 0 2 0 0 cm 0 5 m 10 5 l S");
    import(&file).measures(12.0, [0.0, 10.0, 16.0, 10.0]);
    import_with(&file, &[Attribute::new("dashes", "solid")]).measures(20.0, [0.0, 10.0, 20.0, 10.0]);
}

#[test]
fn whatever_is_left_out_is_counted() {
    let entries = "/Resources << /ExtGState << /Clear << /CA 0 >> /Masked << /SMask << >> >> >> >>
        /Annots [<< /Subtype /Ink >> << /Subtype /Link >>]";
    let content = format!(
        "q /Clear gs 0 0 99 99 re S Q {PICTURE} BT /F 5 Tf (a \\) b) Tj 0 -9 Td (c) Tj ET what
        q BT 7 Tr (d) Tj ET 0 0 99 99 re f Q /Masked gs {SQUARE}"
    );
    (import(Writer::default().page(entries, &content)).measures(80.0, [10.0, 10.0, 30.0, 30.0]))
        .says("skipped-hidden", "1 transparent")
        .says("skipped-annotation", ": 1 Ink\n")
        .says("broken-entities", "1 in all")
        .says("clipping-ignored", "1 in all");
}
