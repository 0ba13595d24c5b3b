use super::judge::*;
use super::shapes::*;
use crate::line::{Line, ring_area};
use crate::path::loops;

/// The most that is left anywhere on the wall, reachable or not.
fn left_anywhere(planned: &[Vec<Line>], wall: &[Line], radius: f64) -> f64 {
    let (moves, quads) = (moves_of(planned), moves_of(&[wall.to_vec()]));
    let points = samples(&quads, 3.0).flat_map(|line| [0.0, 0.5, 1.0].map(|it| line.at(it).with_z(it * THICKNESS)));
    points.map(|point| left_on(point, &moves, radius)).fold(0.0, f64::max)
}

#[test]
fn a_convex_part_is_cut_all_over_in_few_moves() {
    for degrees in [0.0, 30.0, -45.0] {
        let wall = bevelled(&oblong(60.0, 40.0), |_| degrees);
        let planned = sound_loops(&wall, &jet(1.0), "plate");
        assert!(planned.len() == 1 && planned[0].len() <= 48, "{} moves", planned[0].len());
        assert!(left_anywhere(&planned, &wall, 0.5) < TOLERANCE / 2.0);
    }
}

#[test]
fn the_jet_pivots_on_a_corner_whose_crease_leans_beyond_the_machine() {
    let spike = points(&[(0.0, 0.0), (200.0, 0.0), (0.0, 70.0)]);
    for wall in
        [bevelled(&spike, |_| 45.0), bevelled(&spike, |_| 60.0), bevelled(&spike, |side| [40.0, 20.0, -50.0][side])]
    {
        for wall in [upside_down(&wall), wall] {
            assert!(wall.iter().any(|ruling| ruling.lean().length() > 1.4 * jet(1.0).longest_lean()));
            let planned = sound_loops(&wall, &jet(1.0), "spike");
            assert!(planned.len() == 1 && planned[0].len() < 100, "{} moves", planned[0].len());
            let left = left_anywhere(&planned, &wall, 0.5);
            assert!(left < TOLERANCE, "{left}");
        }
    }
}

#[test]
fn a_face_beyond_the_machine_is_named_with_its_angle() {
    let wall = bevelled(&oblong(90.0, 90.0), |side| if side == 1 { 65.0 } else { 10.0 });
    let face = loops(&wall, &jet(1.0), &|| ()).err().unwrap();
    assert!((face.degrees - 65.0).abs() < 1e-9 && face.point.x > 70.0, "{face:?}");
}

#[test]
fn a_ring_may_shrink_to_a_point_or_a_ridge() {
    let cone = paired(vec![at(0.0, 0.0); 48], round(at(0.0, 0.0), 15.0, 48));
    let roof = paired(points(&[(8.0, 8.0), (32.0, 8.0), (32.0, 8.0), (8.0, 8.0)]), oblong(40.0, 16.0));
    for wall in [upside_down(&cone), cone, roof] {
        let planned = sound_loops(&wall, &jet(1.0), "peak");
        assert!(planned.len() == 1 && left_anywhere(&planned, &wall, 0.5) < TOLERANCE);
    }
}

#[test]
fn a_twisted_face_is_touched_from_top_to_bottom() {
    let bottom = round(at(0.0, 0.0), 12.0, 4);
    let wall = paired(bottom.iter().map(|point| point.rotated(0.6)).collect(), bottom);
    let planned = sound_loops(&wall, &jet(1.0), "twist");
    let left = left_anywhere(&planned, &wall, 0.5);
    assert!(planned.len() == 1 && left < TOLERANCE / 2.0, "{left}");
}

#[test]
fn in_a_concave_corner_the_jet_lies_along_the_crease() {
    let wall = bevelled(&reversed(oblong(30.0, 20.0)), |_| 30.0);
    let planned = sound_loops(&wall, &jet(1.0), "window");
    let inset = 0.5 / 30_f64.to_radians().cos();
    let corner = wall[3].shifted(at(inset, inset));
    assert!(planned.len() == 1 && planned[0].len() <= 9, "{planned:?}");
    assert!(planned[0].iter().any(|line| line.travel(corner) < TOLERANCE), "{planned:?}");
}

#[test]
fn the_jet_never_steps_back_in_a_faceted_bore() {
    for (radius, sides) in [(20.0, 400), (20.0, 90), (3.0, 24)] {
        let wall = reversed(paired(round(at(0.0, 0.0), radius + 10.0, sides), round(at(0.0, 0.0), radius, sides)));
        let moves = moves_of(&sound_loops(&wall, &jet(1.0), "bore"));
        assert!(moves.len() <= sides as usize + 1, "{} moves", moves.len());
        assert!(moves.iter().all(|[from, to]| from.top.cross(to.top) < 0.0 && from.bottom.cross(to.bottom) < 0.0));
    }
}

#[test]
fn a_flat_face_is_cut_right_into_its_corner_with_a_twisted_one() {
    for rise in [0.5, 1.0, 2.0, -1.0] {
        let top = points(&[(0.0, 0.0), (0.0, 30.0), (18.0, 30.0), (20.0, 30.0), (20.0, 0.0)]);
        let bottom = points(&[(0.0, 0.0), (0.0, 30.0), (20.0, 30.0), (26.0, 30.0 + rise), (26.0, 0.0)]);
        assert_eq!(sound_loops(&paired(top, bottom), &jet(1.0), &format!("rise {rise}")).len(), 1);
    }
}

#[test]
fn a_neck_that_is_too_narrow_at_one_face_divides_a_hole() {
    let half = |neck: f64| [(-20.0, -8.0), (-4.0, -8.0), (-3.0, -neck), (3.0, -neck), (4.0, -8.0), (20.0, -8.0)];
    let ring = |neck: f64| {
        reversed(points(&half(neck)).into_iter().chain(points(&half(neck)).into_iter().map(|it| -it)).collect())
    };
    let count = |top: f64, bottom: f64| sound_loops(&paired(ring(top), ring(bottom)), &jet(1.0), "dumbbell").len();
    assert_eq!([count(3.0, 0.3), count(0.3, 3.0), count(0.3, 0.4), count(3.0, 0.6)], [2, 2, 2, 1]);
}

#[test]
fn a_bay_behind_a_narrow_mouth_is_a_loop_of_its_own() {
    let ring = |mouth: f64| {
        let bay = [(20.0 + mouth, 25.0), (30.0, 25.0), (30.0, 10.0), (10.0, 10.0), (10.0, 25.0), (20.0 - mouth, 25.0)];
        let before = [(0.0, 0.0), (40.0, 0.0), (40.0, 30.0), (20.0 + mouth, 30.0)];
        points(&[&before[..], &bay, &[(20.0 - mouth, 30.0), (0.0, 30.0)]].concat())
    };
    let mut areas =
        Vec::from_iter(sound_loops(&paired(ring(2.0), ring(0.2)), &jet(1.0), "bay").iter().map(|it| ring_area(it)));
    areas.sort_by(f64::total_cmp);
    assert!(areas.len() == 2 && areas[0] < -250.0 && areas[1] > 1200.0, "{areas:?}");
}

#[test]
fn a_hole_is_cut_if_a_tilted_jet_fits_it() {
    let hole = |top: f64, bottom: f64, aside: f64| {
        let wall = reversed(paired(round(at(aside, 0.0), top, 40), round(at(0.0, 0.0), bottom, 40)));
        sound_loops(&wall, &jet(1.0), "hole").len()
    };
    assert_eq!([hole(2.0, 2.0, 9.0), hole(11.0, 1.0, 0.0), hole(10.4, 0.4, 0.0), hole(8.0, 0.0, 0.0)], [1, 1, 0, 0]);
    assert_eq!([hole(0.52, 0.52, 0.0), hole(0.48, 0.48, 0.0)], [1, 0]);
}

#[test]
fn no_jet_stands_behind_the_far_side_of_a_thin_notch() {
    let ring = points(&[(0.0, 0.0), (30.0, 0.0), (30.0, 30.0), (15.4, 30.0), (15.0, 5.0), (14.6, 30.0), (0.0, 30.0)]);
    let wall = paired(ring.iter().map(|point| *point + at(4.0, 2.0)).collect(), ring);
    assert_eq!(sound_loops(&wall, &jet(1.0), "notch").len(), 1);
}

#[test]
fn no_kerf_follows_the_wall_itself() {
    let wall = bevelled(&points(&[(0.0, 0.0), (30.0, 0.0), (30.0, 30.0), (15.0, 18.0), (0.0, 30.0)]), |_| -20.0);
    let planned = loops(&wall, &jet(0.0), &|| ()).unwrap().closed;
    assert!(planned.len() == 1 && left_anywhere(&planned, &wall, 0.0) < TOLERANCE);
}
