use super::*;
use kerfline_model::Point;

#[test]
fn composed_poses_move_a_point_as_the_two_do_in_turn() {
    for (inner_mirrored, outer_mirrored) in [(false, false), (true, false), (false, true), (true, true)] {
        let inner = Pose { mirrored: inner_mirrored, rotation_deg: 33.0, offset: Point::new(4.0, -2.0), z: 0.0 };
        let outer = Pose { mirrored: outer_mirrored, rotation_deg: 250.0, offset: Point::new(-7.0, 9.0), z: 0.0 };
        let point = Point::new(3.0, 5.0);
        let in_turn = Affine::of_pose(outer).point(Affine::of_pose(inner).point(point));
        assert!(Affine::of_pose(compose(inner, outer)).point(point).distance(in_turn) < 1e-12);
    }
}
