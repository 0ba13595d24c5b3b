use super::*;
use crate::run::as_drawn::{bounds_of, lift};
use kerfline_geometry::{Bounds, rectangle};
use kerfline_model::Pose;

/// A wedge of an arm that grows along X from 10, and is 4 wide and 2 high.
fn slice_of_arm() -> Slice {
    let regions = vec![Region { outline: rectangle(Point::default(), Point::new(4.0, 2.0)), holes: Vec::new() }];
    let [x, y, z] = [Point3::new(0.0, 1.0, 0.0), Point3::UP, Point3::new(1.0, 0.0, 0.0)];
    let frame = Frame { origin: Point3::new(-10.0, 1.0, 15.0), x, y, z };
    let attributes = vec![keys::FRAME.attribute(frame), keys::WEDGE.attribute(Point::new(0.05, 0.0))];
    Slice { bottom: 20.0, top: 20.5, regions, attributes, ..Slice::default() }
}

#[test]
fn a_mirrored_and_scaled_slice_lies_where_the_model_does() {
    let mut slice = slice_of_arm();
    reshape_frame(&mut slice, [-2.0, 2.0, 2.0]);
    let (frame, corner) = (keys::FRAME.get(&slice).unwrap(), Point::new(-8.0, 4.0));
    assert_eq!(frame.point(corner.with_z(41.0)), Point3::new(-21.0, 10.0, 34.0));
    assert_eq!((frame.x.cross(frame.y), keys::WEDGE.get(&slice).unwrap().dot(corner)), (frame.z, 0.4));
}

#[test]
fn slices_with_frames_stand_and_reach_as_their_frames_say() {
    let mut foot = Slice { bottom: 0.0, top: 20.0, attributes: Vec::new(), ..slice_of_arm() };
    keys::FRAME.set(&mut foot, Frame { origin: Point3::new(10.0, 0.0, -3.0), ..Frame::default() });
    let part = Part::new("arm", Body::Slices(vec![foot, slice_of_arm()]));
    let Bounds { min, max } = bounds_of(&part, Pose::default());
    assert!(min.distance(Point::new(9.8, 0.0)) < 1e-9 && max == Point::new(14.0, 5.0), "{min:?} {max:?}");
    assert_eq!(lift(&part), 3.0);
}
