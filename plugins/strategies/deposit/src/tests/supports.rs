use super::*;

const OFF: [(&str, Value); 1] = [("supports", Value::Flag(false))];

/// A column with an arm whose underside is at 10, over a foot of this height.
fn arm(foot: f64) -> Vec<Slice> {
    sliced(12.0, |z| vec![block(0.0, 0.0, if z < foot || z > 10.0 { 40.0 } else { 10.0 }, 20.0)])
}

fn funnel(degrees: f64) -> Vec<Slice> {
    sliced(8.0, |z| vec![disc(0.0, 0.0, 4.0 + z * degrees.to_radians().tan())])
}

#[test]
fn an_arm_is_supported_from_the_bed_with_a_gap_above_and_beside() {
    let print = Print::of(arm(0.0), &[]);
    let supports = print.strokes(Bead::Support);
    let Box3 { min, max } = extent(&supports);
    assert!((min.z - 0.2).abs() < 1e-9 && (max.z - 9.8).abs() < 1e-9, "{min:?} {max:?}");
    assert!((40.0..41.2).contains(&max.x) && min.y > -1.2 && max.y < 21.2, "{min:?} {max:?}");
    assert!((0.5..1.0).contains(&distance(&supports, Point::new(10.0, 10.0))));
    let volume = print.figure("support_mm3");
    assert!((0.15..0.25).contains(&(volume / 6000.0)), "{volume}");
    assert_share(supports.iter().map(|it| it.volume).sum(), volume, 1e-9, "figure");

    let at = |top: f64| supports.iter().copied().filter(|it| (it.to.z - top).abs() < 1e-9).collect::<Vec<_>>();
    let interface = at(9.8);
    for (point, _) in print.layer(10.2).into_iter().flat_map(Stroke::drops).step_by(20).filter(|it| it.0.x > 11.0) {
        assert!(distance(&interface, point.xy()) < 0.65, "{point:?}");
    }
    // Each line stands on one below, or bridges from one to another.
    for (upper, lower) in [(9.8, 9.6), (9.6, 9.4), (5.0, 4.8)].map(|(upper, lower)| (at(upper), at(lower))) {
        assert!(upper.iter().flat_map(|it| [it.from, it.to]).all(|end| distance(&lower, end.xy()) < 0.7));
    }
}

#[test]
fn supports_stand_on_the_model_across_the_gap() {
    for gap in [0.2, 0.4] {
        let mut supports = Print::of(arm(3.0), &[("support_gap", gap.into())]).strokes(Bead::Support);
        // Their rim overhangs the foot, and goes on down to the bed.
        supports.retain(|it| block(0.0, 0.0, 40.0, 20.0).outline.contains(it.from.lerp(it.to, 0.5).xy()));
        let Box3 { min, max } = extent(&supports);
        assert!((min.z - LAYER - 3.0 - gap).abs() < 1e-9 && (max.z + gap - 10.0).abs() < 1e-9, "{min:?} {max:?}");
    }
}

#[test]
fn a_leg_that_starts_in_mid_air_is_supported_or_named() {
    let hook = || {
        sliced(12.0, |z| match z {
            ..4.0 => vec![block(0.0, 0.0, 6.0, 6.0)],
            ..10.0 => vec![block(0.0, 0.0, 6.0, 6.0), block(15.0, 2.0, 2.0, 2.0)],
            _ => vec![block(0.0, 0.0, 17.0, 6.0)],
        })
    };
    let mut supports = Print::of(hook(), &[]).strokes(Bead::Support);
    supports.retain(|it| (it.to.z - 3.8).abs() < 1e-9);
    assert!(distance(&supports, Point::new(16.0, 3.0)) < 0.45);
    let error = refusal(hook(), &OFF);
    assert!(error.code == "needs-support" && error.message.contains("hangs in the air at Z 4.20"), "{error:?}");
    assert!(error.place.point.is_some_and(|at| at.distance(Point::new(16.0, 3.0)) < 1.5));
}

#[test]
fn a_slope_gets_supports_only_beyond_the_allowed_lean() {
    for (lean, allowed, is_supported) in [
        (45.0, 50.0, false),
        (49.0, 50.0, false),
        (57.0, 50.0, true),
        (57.0, 60.0, false),
        (45.0, 30.0, true),
        (80.0, 89.0, true),
    ] {
        let print = Print::of(funnel(lean), &[("overhang_angle", allowed.into())]);
        let supports = print.strokes(Bead::Support);
        assert_eq!((!supports.is_empty(), print.host.codes()), (is_supported, Vec::new()), "{lean} with {allowed}");
        for (point, _) in supports.into_iter().flat_map(Stroke::drops).step_by(10) {
            let model = 4.0 + (point.z + LAYER / 2.0) * f64::to_radians(lean).tan();
            assert!(point.xy().length() > model + 0.4, "{point:?}");
        }
    }
    let error = refusal(funnel(60.0), &OFF);
    assert!(error.message.contains("leans further than 50° at Z 0.40"), "{error:?}");
}

#[test]
fn small_details_need_no_supports() {
    let bored = |radius: f64| {
        sliced(12.0, move |z| match (radius * radius - (z - 6.0).powi(2)).sqrt() {
            half if half > 0.0 => vec![block(-8.0, 0.0, 8.0 - half, 30.0), block(half, 0.0, 8.0 - half, 30.0)],
            _ => vec![block(-8.0, 0.0, 16.0, 30.0)],
        })
    };
    let thread = sliced(8.0, |z| vec![disc(1.2 * (z * 2.5).cos() / 2.0, 1.2 * (z * 2.5).sin() / 2.0, 8.0)]);
    let letter =
        |z: f64| areas::union(&[block(0.0, 0.0, 20.0, 10.0), block(5.0, 1.0, 6.0, if z > 2.0 { 9.8 } else { 1.0 })]);
    let chamfered = sliced(6.0, |z| vec![block(-z, -z, 10.0 + 2.0 * z, 10.0 + 2.0 * z)]);
    for slices in [bored(1.5), bored(2.5), bored(4.0), thread, sliced(4.0, letter), chamfered] {
        assert_eq!(Print::of(slices, &OFF).host.codes(), [""; 0]);
    }
}

#[test]
fn a_slit_too_low_for_a_support_is_left_empty_with_a_warning() {
    let print = Print::of(arm(9.6), &[]);
    assert_eq!((print.figure("support_mm3"), print.host.codes()), (0.0, vec!["low-gap".to_string()]));
}

#[test]
fn one_layer_above_the_bed_a_support_does_without_its_gap() {
    let slices = sliced(3.0, |z| vec![block(0.0, 0.0, if z < LAYER { 10.0 } else { 30.0 }, 20.0)]);
    let Box3 { min, max } = extent(&Print::of(slices, &[]).strokes(Bead::Support));
    assert!(min.z == LAYER && max.z == LAYER && min.x < 12.0 && max.x > 29.0, "{min:?} {max:?}");
}

#[test]
fn a_groove_in_a_slit_s_floor_is_no_error() {
    let slices = sliced(5.0, |z| match z {
        ..3.0 => areas::difference(&[block(0.0, 0.0, 30.0, 20.0)], &[block(15.0, -1.0, 0.8, 22.0)]),
        ..3.4 => vec![block(0.0, 0.0, 5.0, 20.0)],
        _ => vec![block(0.0, 0.0, 30.0, 20.0)],
    });
    assert!(Print::of(slices, &[]).host.codes().contains(&"low-gap".to_string()));
}
