use super::*;
use crate::{Transform, TransformOptions};

fn pictured(sketch: Sketch, name: &str) -> Sketch {
    sketch.painted(name, BLACK, &[Fact::Picture])
}

#[test]
fn parts_under_a_picture_share_it_and_have_its_layer() {
    let parts = pictured(plate().rectangle(110.0, 0.0, 100.0, 60.0).rectangle(0.0, 70.0, 50.0, 50.0), "photo");
    let done = parts.engraved_with(picture(2, at(-10.0, 10.0), at(150.0, 20.0)));
    let done = done.has(&[(6000.0, 0.0), (6000.0, 0.0), (2500.0, 0.0)]).warns(&[]);
    assert_eq!([0, 1, 2].map(|part| done.pictures(part).len()), [1, 1, 0]);
    assert!(extras::references(&done.parts[0]).eq(extras::references(&done.parts[1])));
    assert_eq!(done.parts[1].flat().unwrap().layers[done.pictures(1)[0].origin.layer as usize].name, "photo");
}

#[test]
fn a_picture_alone_is_a_part_of_its_size() {
    let done = pictured(sketch(), "0").engraved_with(picture(1, at(5.0, 5.0), at(30.0, 20.0)));
    assert_eq!(done.has(&[(600.0, 0.0)]).warns(&[]).pictures(0).len(), 1);
}

#[test]
fn a_picture_that_is_not_engraved_gets_a_warning() {
    let (on, beside) = (picture(2, at(-1.0, -1.0), at(102.0, 62.0)), picture(2, at(0.0, 80.0), at(30.0, 20.0)));
    let holed = (1..7).fold(plate(), |plate, hole| plate.circle(f64::from(hole) * 12.0, 30.0, 3.0));
    for done in [
        pictured(plate(), "0").engraved_with(beside),
        pictured(plate(), "0").on(&[], &on),
        pictured(plate(), "Template").engraved_with(&on),
        pictured(holed.clone(), "0").engraved_with(&on),
    ] {
        assert_eq!(done.warns(&["skipped-picture"]).pictures(0), []);
    }
    assert_eq!(pictured(holed, "Gravur").engraved_with(&on).warns(&[]).pictures(0).len(), 1);
}

#[test]
fn transform_moves_a_picture_with_its_part() {
    let mut done = pictured(plate(), "0").engraved_with(picture(2, at(10.0, 10.0), at(30.0, 20.0)));
    let options = TransformOptions::read(&[Attribute::new("scale", 2.0), Attribute::new("rotate", 90.0)]).unwrap();
    let shapes = Shapes { parts: done.parts, clusters: Vec::new() };
    done.parts = Transform::process(shapes, options, done.host.context()).unwrap().parts;
    let frame = PlaneFrame { origin: at(-20.0, 20.0), x: at(0.0, 60.0), y: at(-40.0, 0.0) };
    assert_eq!(done.pictures(0).iter().map(|it| it.frame).collect::<Vec<_>>(), [frame]);
}
