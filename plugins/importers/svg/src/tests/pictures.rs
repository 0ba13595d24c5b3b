//! Pictures: a grey ramp of 4 x 2 pixels, linked as `ramp.png`.

use super::*;
use kerfline_sdk::extras::{Channels, Picture};
use percent_encoding::{NON_ALPHANUMERIC, percent_encode};

const GREYS: [u8; 8] = [0, 30, 60, 90, 120, 150, 180, 210];
const BOX: &str = r#"x="10" y="20" width="40" height="20""#;

fn ramp() -> Vec<u8> {
    let mut bytes = Vec::new();
    png::Encoder::new(&mut bytes, 4, 2).write_header().unwrap().write_image_data(&GREYS).unwrap();
    bytes
}

fn embedded(bytes: &[u8]) -> String {
    format!("data:,{}", percent_encode(bytes, NON_ALPHANUMERIC))
}

fn shown(body: &str) -> Outcome {
    let lent = File { name: "ramp.png".into(), bytes: ramp() };
    import_on::<Svg>(laser().lending(FileRequest::Linked("my ramp.png".into()), lent), source(file(PAGE, body)), &[])
}

fn image(attributes: &str) -> String {
    format!(r#"<image href="my%20ramp.png" {attributes}/>"#)
}

fn frame_of(picture: &Picture) -> Bounds {
    Bounds::of([picture.frame.origin, picture.frame.origin + picture.frame.x + picture.frame.y])
}

fn clip_of(outcome: &Outcome) -> &[Region] {
    outcome.pictures[0].clip.as_ref().unwrap()
}

fn alphas(outcome: &Outcome) -> Vec<u8> {
    assert_eq!(outcome.pictures[0].channels, Channels::GreyAlpha);
    outcome.pictures[0].pixels.iter().skip(1).step_by(2).copied().collect()
}

#[test]
fn a_picture_fits_its_box_as_the_file_asks() {
    let square = |aspect: &str| format!(r#"x="10" y="20" width="40" height="40" preserveAspectRatio="{aspect}""#);
    for (attributes, wanted) in [
        (square(""), [10.0, 30.0, 50.0, 50.0]),
        (square("xMinYMax"), [10.0, 40.0, 50.0, 60.0]),
        (square("none"), [10.0, 20.0, 50.0, 60.0]),
        (square("xMaxYMid slice"), [-30.0, 20.0, 50.0, 60.0]),
        (r#"height="10" transform="scale(2)""#.into(), [0.0, 0.0, 40.0, 20.0]),
        (String::new(), [0.0, 0.0, 4.0, 2.0]),
    ] {
        assert_box(frame_of(&shown(&image(&attributes)).pictures[0]), wanted);
    }
    assert_eq!(area_of(clip_of(&shown(&image(&square("xMidYMid slice"))))).round(), 1600.0);
    let inline = shown(&format!(r#"<g fill="none"><image href="{}" {BOX}/></g>"#, embedded(&ramp())));
    let picture = &inline.pictures[0];
    assert_eq!((&picture.pixels[..], picture.frame.origin.y, &picture.clip), (&GREYS[..], 80.0, &None));
}

#[test]
fn clips_viewports_and_later_shapes_trim_it() {
    let user = image(&format!(r#"{BOX} clip-path="url(#c)""#));
    for (body, wanted) in [
        (format!(r#"<clipPath id="c"><circle cx="30" cy="30" r="5"/></clipPath>{user}"#), 25.0 * PI),
        (
            format!(
                r#"<clipPath id="c" clipPathUnits="objectBoundingBox"><rect width=".5" height="1"/></clipPath>{user}"#
            ),
            400.0,
        ),
        (format!(r#"<svg width="20" height="30">{}</svg>"#, image(BOX)), 100.0),
        (format!(r#"{}<rect width="20" height="30" fill="white"/>"#, image(BOX)), 700.0),
        (
            format!(
                r#"<mask id="m"><rect width="20" height="30" fill="white"/></mask><g mask="url(#m)">{}</g>"#,
                image(BOX)
            ),
            100.0,
        ),
    ] {
        assert!((area_of(clip_of(&shown(&body))) - wanted).abs() < 0.01, "{body}");
    }
    let hidden = shown(&format!(r#"{}<rect width="90" height="90"/>"#, image(BOX)));
    assert!(hidden.says("covered-artwork", "1 of pictures").pictures.is_empty());
}

#[test]
fn opacity_and_masks_go_into_its_alpha() {
    assert_eq!(
        alphas(&shown(&format!(r#"<g opacity=".5">{}</g>"#, image(&format!(r#"{BOX} opacity=".4""#))))),
        [51; 8]
    );
    let masked = |content: &str| {
        shown(&format!(r#"<mask id="m">{content}</mask>{}"#, image(&format!(r#"{BOX} mask="url(#m)""#))))
    };
    assert_eq!(alphas(&masked(&image(BOX))), GREYS);
    let gradient =
        r##"<linearGradient id="g"><stop stop-color="#000"/><stop offset="1" stop-color="white"/></linearGradient>"##;
    assert_eq!(alphas(&masked(&format!(r#"{gradient}<rect {BOX} fill="url(#g)"/>"#)))[..4], [32, 96, 159, 223]);
    let holed = masked(&format!(r#"<rect {BOX} fill="white"/><rect x="30" width="50" height="30"/>"#));
    assert_eq!(alphas(&holed), [255, 255, 0, 0, 255, 255, 255, 255]);
}

#[test]
fn a_pattern_of_one_picture_fills_its_shape() {
    let pattern = r##"<pattern id="p" patternContentUnits="objectBoundingBox" width="1" height="1"><use href="#i" transform="scale(.25 .5)"/></pattern>"##;
    let outcome = shown(&format!(
        r#"<circle cx="30" cy="30" r="10" fill="url(#p)"/><defs>{pattern}{}</defs>"#,
        image(r#"id="i""#)
    ));
    assert_box(frame_of(&outcome.pictures[0]), [20.0, 20.0, 40.0, 40.0]);
    assert!((area_of(clip_of(&outcome)) - 100.0 * PI).abs() < 0.1);
    assert_eq!((outcome.pictures.len(), outcome.layers()), (1, vec![("0", Some(0))]));
    assert_eq!(outcome.drawing().layers.len(), 3, "the picture's, the circle's, and an empty twin of that");
}

#[test]
fn a_drawing_that_is_shown_as_a_picture_gives_its_shapes() {
    let inner = file(r#"viewBox="0 0 8 4""#, r#"<rect x="1" y="1" width="2" height="2"/>"#);
    let outcome = shown(&format!(r#"<image href="{}" {BOX}/>"#, embedded(inner.as_bytes())));
    assert_eq!(outcome.measures(40.0, [15.0, 65.0, 25.0, 75.0]).drawing().entities[0].origin.line, 2);
}

#[test]
fn a_main_picture_that_cannot_be_shown_stops_a_job_that_would_engrave_it() {
    let plaque = |link: &str, side: u32| {
        format!(
            r#"<rect width="60" height="60" fill="none" stroke="red"/><image href="{link}" width="{side}" height="{side}"/>"#
        )
    };
    let refused =
        |link: &str, code: &str, phrase: &str| assert!(shown(&plaque(link, 50)).says(code, phrase).result.is_err());
    refused("C:\\photos\\gone.jpg", "missing-picture", "\"gone.jpg\"");
    refused(&embedded(b"GIF89a......"), "wrong-format", "GIF");
    refused(&embedded(&ramp()[..50]), "damaged-file", "missing_pictures=ignore");
    let with_policy = |side, policy| {
        import_on::<Svg>(
            laser(),
            source(file(PAGE, &plaque("gone.jpg", side))),
            &[Attribute::new("missing_pictures", policy)],
        )
    };
    for warned in [with_policy(9, "auto"), with_policy(50, "ignore"), drawn(&plaque("gone.jpg", 50))] {
        assert_eq!(warned.says("missing-picture", "gone.jpg").curves().len(), 1);
    }
    assert!(with_policy(9, "refuse").result.is_err());
}
