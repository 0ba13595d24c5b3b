use super::{Writer, import, page};
use kerfline_import_support::testing::Outcome;
use kerfline_sdk::Point;
use kerfline_sdk::extras::Channels;

const PLACE: &str = "40 0 0 20 10 30 cm";

fn with_picture(entries: impl FnOnce(&mut Writer) -> String, data: &[u8], before: &str) -> Outcome {
    let mut file = Writer::default();
    let entries = entries(&mut file);
    let picture = file.stream(&format!("/Subtype /Image /Width 2 /Height 1 {entries}"), data);
    let resources = format!("/Resources << /XObject << /P {picture} >> /ExtGState << /Half << /ca 0.5 >> >> >>");
    import(file.page(&resources, &format!("{before} {PLACE} /P Do")))
}

#[test]
fn every_kind_of_sample_becomes_grey() {
    for (entries, data, greys) in [
        ("/ColorSpace /DeviceGray /BitsPerComponent 8", &[10, 200][..], [10, 200]),
        ("/ColorSpace /DeviceGray /BitsPerComponent 16", &[10, 99, 200, 99], [10, 200]),
        ("/ColorSpace /DeviceGray /BitsPerComponent 2", &[0b0111_0000], [85, 255]),
        ("/ColorSpace /DeviceGray /BitsPerComponent 1 /Decode [1 0]", &[0b1000_0000], [0, 255]),
        ("/ColorSpace /DeviceRGB /BitsPerComponent 8", &[255, 0, 0, 0, 255, 0], [76, 150]),
        ("/ColorSpace /DeviceCMYK /BitsPerComponent 8", &[0, 0, 0, 255, 0, 0, 0, 0], [0, 255]),
        ("/ColorSpace [/Indexed /DeviceRGB 3 <000000 111111 222222 333333>] /BitsPerComponent 4", &[0x31], [51, 17]),
        ("/ColorSpace /DeviceGray /BitsPerComponent 8 /Filter /ASCIIHexDecode", b"0AC8>", [10, 200]),
    ] {
        let outcome = with_picture(|_| entries.into(), data, "");
        assert_eq!(
            (outcome.pictures[0].channels, &outcome.pictures[0].pixels[..]),
            (Channels::Grey, &greys[..]),
            "{entries}"
        );
    }
}

#[test]
fn masks_and_opacity_become_transparency() {
    const GREY: &str = "/ColorSpace /DeviceGray /BitsPerComponent 8";
    let pixels = |entries: &dyn Fn(&mut Writer) -> String, before| {
        with_picture(entries, &[0x40, 200], before).pictures.remove(0).pixels
    };
    let soft = |file: &mut Writer| {
        format!("{GREY} /SMask {}", file.stream(&format!("/Width 4 /Height 1 {GREY}"), [0, 9, 99, 255]))
    };
    let stencil =
        |file: &mut Writer| format!("{GREY} /Mask {}", file.stream("/Width 2 /Height 1 /ImageMask true", [0x80]));
    assert_eq!(pixels(&soft, ""), [64, 0, 64, 9, 200, 99, 200, 255]);
    assert_eq!(pixels(&stencil, ""), [64, 0, 200, 255]);
    assert_eq!(pixels(&|_| format!("{GREY} /Mask [190 210]"), ""), [64, 255, 200, 0]);
    assert_eq!(pixels(&|_| GREY.into(), "/Half gs"), [64, 128, 200, 128]);
    assert_eq!(pixels(&|_| "/ImageMask true".into(), "0.2 g"), [51, 255, 51, 0]);
}

#[test]
fn a_picture_in_the_content_has_its_first_pixel_at_the_top_left_and_keeps_its_clip() {
    let outcome = page(&format!("0 0 30 99 re W n {PLACE} BI /W 2 /H 1 /BPC 8 /CS /G /F /AHx ID 0AC8> EI"));
    let picture = &outcome.pictures[0];
    let corners = [picture.frame.origin, picture.frame.origin + picture.frame.x + picture.frame.y];
    assert!(corners[0].distance(Point::new(10.0, 50.0)) + corners[1].distance(Point::new(50.0, 30.0)) < 1e-6);
    assert_eq!(picture.pixels, [10, 200]);
    let shown = kerfline_sdk::geometry::PolylineExt::area(&picture.clip.as_ref().unwrap()[0].outline);
    assert!((shown - 400.0).abs() < 0.01, "{shown}");
}

#[test]
fn a_picture_that_is_too_large_or_cut_short_is_refused() {
    assert!(
        page("BI /W 90000 /H 90000 /BPC 8 /CS /G /F /Fl ID x EI").says("too-large", "90000 x 90000").result.is_err()
    );
    let short = with_picture(|_| "/ColorSpace /DeviceRGB /BitsPerComponent 8".into(), &[1, 2, 3], "");
    assert!(short.says("damaged-file", "a picture").result.is_err());
}
