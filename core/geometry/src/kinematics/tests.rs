use super::*;
use kerfline_model::extras::Axis;

const X: Point3 = Point3::new(1.0, 0.0, 0.0);
const Y: Point3 = Point3::new(0.0, 1.0, 0.0);

fn axis(name: &str, direction: Point3, origin: Point3, is_table: bool, limits: Option<[f64; 2]>) -> RotaryAxis {
    let mut axis = RotaryAxis::new(name, Axis { origin, direction }, is_table);
    (axis.least_deg, axis.most_deg) = (limits.map(|it| it[0]), limits.map(|it| it[1]));
    axis
}

fn table() -> Kinematics {
    let centre = Point3::new(100.0, 100.0, 0.0);
    let axes = vec![axis("A", X, centre, true, Some([0.0, 90.0])), axis("C", Point3::UP, centre, true, None)];
    Kinematics::new(axes, false)
}

fn head(limit: f64) -> Kinematics {
    let (pivot, limits) = (Point3::new(0.0, 0.0, 80.0), Some([-limit, limit]));
    Kinematics::new(vec![axis("A", X, pivot, false, limits), axis("B", Y, pivot, false, limits)], false)
}

#[test]
fn a_table_brings_an_arm_along_x_upright_with_two_quarter_turns() {
    let angles = table().angles(X, &[]).unwrap();
    assert!((angles[0] - 90.0).abs() < 1e-9 && (angles[1] - 90.0).abs() < 1e-9, "{angles:?}");
    let position = table().position(Point3::new(130.0, 100.0, 55.0), &angles);
    assert!(position.distance(Point3::new(100.0, 45.0, 30.0)) < 1e-9, "{position:?}");
}

#[test]
fn a_head_that_swings_its_tip_aside_is_moved_back() {
    let position = head(90.0).position(Point3::default(), &[0.0, 90.0]);
    assert!(head(90.0).tool_axis(&[0.0, 90.0]).distance(X) < 1e-12);
    assert!(position.distance(Point3::new(80.0, 0.0, -80.0)) < 1e-9, "{position:?}");
}

#[test]
fn tip_and_axis_come_back_on_every_kind_of_machine() {
    let slanted = axis("B", Point3::new(0.0, 1.0, 1.0).unit(), Point3::new(3.0, 4.0, 50.0), false, None);
    let turning = |is_table| axis("C", Point3::UP, Point3::new(5.0, 0.0, 0.0), is_table, None);
    let others = [true, false].map(|is_table| Kinematics::new(vec![turning(is_table), slanted.clone()], false));
    for machine in [table(), head(60.0)].iter().chain(&others) {
        let mut was = Vec::new();
        for step in 0..200 {
            let tilt = [0.0, 1e-6, 1e-3, 0.3, 1.0][step % 5];
            let wanted = (Point::from_angle(0.7 * step as f64) * f64::sin(tilt)).with_z(tilt.cos());
            was = machine.angles(wanted, &was).unwrap();
            assert!(machine.tool_axis(&was).distance(wanted) < 1e-6);
            let tip = Point3::new(step as f64, 7.0, -2.0);
            assert!(machine.tip(machine.position(tip, &was), &was).distance(tip) < 1e-9);
        }
    }
}

#[test]
fn limits_bound_the_tilt_and_a_free_axis_stays_where_it_is() {
    assert_eq!((head(45.0).greatest_tilt_deg(), table().greatest_tilt_deg()), (45.0, 90.0));
    assert_eq!(head(45.0).angles(Point3::new(1.0, 0.0, 0.9), &[]), None);
    assert_eq!(table().angles(Point3::UP, &[30.0, 400.0]), Some(vec![0.0, 400.0]));
    assert!((table().angles(X, &[0.0, 400.0]).unwrap()[1] - 450.0).abs() < 1e-9);
    let one_way = Kinematics::new(vec![axis("B", Y, Point3::default(), false, None)], false);
    assert!(one_way.angles(X, &[]).is_some() && one_way.angles(Y, &[]).is_none());
    assert!(one_way.greatest_tilt_deg() < 1e-3);
}
