use super::*;
use kerfline_import_support::testing::{import, source};
use kerfline_pictures::Header;

fn chosen(size: [u32; 2], dpi: Option<[f64; 2]>, from_camera: bool) -> ([f64; 2], Severity) {
    let (size, remark) = size::choose(&Header { size, dots_per_inch: dpi, from_camera }, None);
    assert!(remark.message.contains(&format!("{:.1} x {:.1} mm", size.x, size.y)), "{remark}");
    ([size.x, size.y].map(|side| (side * 100.0).round() / 100.0), remark.severity)
}

#[test]
fn a_believable_resolution_gives_the_size() {
    assert_eq!(chosen([600, 300], Some([300.0; 2]), false), ([50.8, 25.4], Severity::Note));
    assert_eq!(chosen([2000, 3000], Some([254.0; 2]), false), ([200.0, 300.0], Severity::Note));
    assert_eq!(chosen([204, 98], Some([204.0, 98.0]), false), ([25.4, 25.4], Severity::Note));
}

#[test]
fn a_guess_is_warned_of_and_stays_small() {
    assert_eq!(chosen([96, 192], None, false), ([25.4, 50.8], Severity::Warning));
    assert_eq!(chosen([72, 144], Some([72.0; 2]), false), ([25.4, 50.8], Severity::Warning));
    for (dpi, from_camera) in [(72.0, true), (350.0, true), (72.0, false), (1.0, false), (100.0, false)] {
        assert_eq!(chosen([8000, 6000], Some([dpi; 2]), from_camera), ([150.0, 112.5], Severity::Warning));
    }
}

#[test]
fn the_picture_stands_upright_on_the_origin() {
    let mut bytes = Vec::new();
    png::Encoder::new(&mut bytes, 2, 1).write_header().unwrap().write_image_data(&[0, 200]).unwrap();
    let outcome = import::<PictureFile>(source(bytes), &[Attribute::new("dpi", 2.54)]);
    let (PlaneFrame { origin, x, y }, pixels) = (outcome.pictures[0].frame, &outcome.pictures[0].pixels);
    assert!((origin + y).length() < 1e-9 && (origin + x).distance(Point::new(20.0, 10.0)) < 1e-9);
    assert_eq!(pixels, &[0, 200]);
    assert!(Facts::of_layers(outcome.drawing())[0].has(Fact::Picture));
}

#[test]
fn other_files_are_named() {
    import::<PictureFile>(source("<svg/>"), &[]).says("wrong-format", "rename it to end in .svg");
    import::<PictureFile>(source("GIF89a"), &[]).says("wrong-format", "a GIF picture");
    import::<PictureFile>(source(""), &[]).says("empty-file", "empty");
}
