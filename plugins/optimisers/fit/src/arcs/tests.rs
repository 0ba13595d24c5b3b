use super::*;
use kerfline_sdk::geometry::{CutExt, PolylineExt, circle, moves_along, offset_left, polygon};

#[test]
fn an_offset_polygon_becomes_a_few_arcs_that_keep_each_feed_and_role() {
    let faceted = polygon(circle(Point::default(), 20.0).flattened(0.003));
    let path = offset_left(&faceted, -0.5).unwrap().remove(0);
    let mut moves: Vec<Move> = moves_along(&path, -1.0, Role::Cut, 900.0).collect();
    moves[100..120].iter_mut().for_each(|step| step.role = Role::Tab);
    moves[200..].iter_mut().for_each(|step| step.feed = 500.0);
    let cut = Cut { start: path.vertices[0].point.with_z(-1.0), moves, ..Cut::default() };
    let fitted = Cut { moves: fitted_moves(&cut, 0.008), ..cut.clone() };
    assert!(fitted.moves.len() <= 6, "{}", fitted.moves.len());
    for change in [99, 119, 199, cut.moves.len() - 1].map(|index| cut.moves[index]) {
        assert!(
            fitted.moves.iter().any(|step| (step.to, step.role, step.feed) == (change.to, change.role, change.feed))
        );
    }
    assert!(fitted.plan_view().flattened(1e-3).iter().all(|&point| path.distance_to(point) <= 0.008));
}

#[test]
fn moves_that_change_height_stay() {
    let ramp = |step: u32| Move { to: Point3::new(step.into(), 0.0, -f64::from(step * step)), ..Move::default() };
    let cut = Cut { moves: (1..9).map(ramp).collect(), ..Cut::default() };
    assert_eq!(fitted_moves(&cut, 0.008), cut.moves);
}
