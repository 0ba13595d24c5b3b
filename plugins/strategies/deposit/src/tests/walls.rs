use super::*;

/// From 0.4 to 2 mm.
fn thicknesses() -> impl Iterator<Item = f64> {
    (0..=64).map(|step| 0.4 + f64::from(step) / 40.0)
}

/// The middle layer of a prism, which has infill and no skins. Its beads must fit the nozzle and the section.
fn middle_layer(regions: &[Region]) -> Vec<Stroke> {
    let print = Print::of(sliced(2.2, |_| regions.to_vec()), &[("prime", false.into()), ("adhesion", "none".into())]);
    let (strokes, edges) = (print.layer(1.2), areas::edges(regions));
    for stroke in &strokes {
        assert!((0.6 * NOZZLE - 1e-9..2.0 * NOZZLE + 1e-9).contains(&stroke.width()), "{stroke:?}");
        assert!(areas::distance_inside(&edges, stroke.to.xy()) > 0.05, "{stroke:?}");
    }
    strokes
}

#[track_caller]
fn assert_filled(regions: &[Region], strokes: &[Stroke], window: [f64; 4], what: f64) {
    let [left, bottom, right, top] = window;
    let wanted = areas::area(&areas::intersection(regions, &[block(left, bottom, right - left, top - bottom)]));
    assert_share(area_in(strokes, window), wanted, 0.05, (what, window));
}

const ALL: [f64; 4] = [-99.0, -99.0, 99.0, 99.0];

#[test]
fn walls_and_tubes_get_their_volume_at_every_thickness() {
    for thickness in thicknesses() {
        for degrees in [0.0, 17.0, 45.0] {
            let strokes = middle_layer(&turned(&[block(0.0, 0.0, 20.0, thickness)], degrees));
            assert_share(area_in(&strokes, ALL), 20.0 * thickness, 0.01, (thickness, degrees));
        }
        let tube =
            [Region { holes: vec![circle(Point::default(), 5.0 - thickness).reversed()], ..disc(0.0, 0.0, 5.0) }];
        let strokes = middle_layer(&tube);
        assert_filled(&tube, &strokes, ALL, thickness);
        assert_filled(&tube, &strokes, [0.0, 0.0, 9.0, 9.0], thickness);
    }
}

#[test]
fn a_tube_has_whole_loops_even_where_its_facets_straddle_a_change_of_count() {
    let ring = |radius: f64, sides: u32| {
        polygon(
            (0..sides)
                .map(|side| Point::from_angle(std::f64::consts::TAU * f64::from(side) / f64::from(sides)) * radius),
        )
    };
    for thickness in (0..20).map(|step| 0.55 + f64::from(step) / 100.0) {
        let tube = Region { outline: ring(8.0, 64), holes: vec![ring(8.0 - thickness, 50).reversed()] };
        let strokes = middle_layer(&[tube]);
        let breaks = strokes.windows(2).filter(|pair| pair[0].to != pair[1].from).count();
        assert!(breaks <= 1, "{thickness}: {breaks}");
    }
}

#[test]
fn a_wedge_gets_its_volume_all_along() {
    let wedge = [solid(polygon([(0.0, 0.0), (40.0, 0.0), (40.0, 2.0), (0.0, 0.4)].map(|(x, y)| Point::new(x, y))))];
    let strokes = middle_layer(&wedge);
    for x in (1..38).map(f64::from) {
        assert_filled(&wedge, &strokes, [x, -1.0, x + 2.0, 3.0], x);
    }
}

#[test]
fn ribs_crossings_and_the_land_between_holes_get_theirs() {
    for thickness in thicknesses() {
        let ribbed = areas::union(&[block(-10.0, -10.0, 20.0, 10.0), block(0.0, -1.0, thickness, 9.0)]);
        let strokes = middle_layer(&ribbed);
        for window in [[-1.0, 0.5, 3.0, 2.5], [-1.0, 3.0, 3.0, 5.0], [-1.0, 4.0, 3.0, 9.0]] {
            assert_filled(&ribbed, &strokes, window, thickness);
        }

        let arm = [block(-9.0, -thickness / 2.0, 18.0, thickness)];
        let cross = areas::union(&[arm.to_vec(), turned(&arm, 90.0)].concat());
        assert_filled(&cross, &middle_layer(&cross), [-2.5, -2.5, 2.5, 2.5], thickness);

        let holes = [-1.0, 1.0].map(|side| circle(Point::new(side * (8.0 + thickness / 2.0), 0.0), 8.0).reversed());
        let plate = [Region { holes: holes.to_vec(), ..block(-25.0, -15.0, 50.0, 30.0) }];
        assert_filled(&plate, &middle_layer(&plate), [-3.0, -0.8, 3.0, 0.8], thickness);
    }
}

#[test]
fn pins_get_theirs() {
    for size in thicknesses() {
        for pin in [disc(0.0, 0.0, size / 2.0), block(0.0, 0.0, size, size)] {
            let pin = [pin];
            assert_share(area_in(&middle_layer(&pin), ALL), areas::area(&pin), 0.1, size);
        }
    }
}

#[test]
fn full_infill_gives_the_model_s_volume_and_sparse_infill_its_share() {
    let cone = sliced(8.0, |z| vec![disc(0.0, 0.0, 12.0 - 1.4 * z)]);
    let volume: f64 = cone.iter().map(|slice| areas::area(&slice.regions) * LAYER).sum();
    assert_share(Print::of(cone, &[("infill", 1.0.into())]).figure("volume_mm3"), volume, 0.003, "cone");
    for share in [0.07, 0.15, 0.2, 0.5, 0.8] {
        let print = Print::of(sliced(3.0, |_| vec![block(0.0, 0.0, 60.0, 60.0)]), &[("infill", share.into())]);
        assert_share(area_in(&print.layer(1.6), [5.0, 5.0, 55.0, 55.0]), 2500.0 * share, 0.03, share);
        assert_share(area_in(&print.layer(2.4), ALL), 3600.0, 0.003, "skin");
    }
}

#[test]
fn walls_that_workers_plan_come_back_to_their_own_layers() {
    let ring = |radius: f64| polygon(circle(Point::default(), radius).flattened(1e-3));
    let vase = sliced(8.0, |z| vec![Region { outline: ring(10.0 + z / 10.0), holes: vec![ring(9.5).reversed()] }]);
    let print = Print::of(vase.clone(), &[]);
    vase.iter().for_each(|it| assert_filled(&it.regions, &print.layer(it.top), ALL, it.top));
}

#[test]
fn a_plain_layer_is_laid_in_one_or_two_cuts() {
    let print = Print::of(sliced(4.0, |_| vec![block(0.0, 0.0, 30.0, 30.0)]), &[]);
    assert!(print.cuts.len() <= 2 * 20 + 3, "{}", print.cuts.len());
}

#[test]
fn what_is_too_thin_is_left_out_and_named() {
    let finned = areas::union(&[block(0.0, 0.0, 20.0, 20.0), block(19.0, 10.0, 11.0, 0.1)]);
    let print = Print::of(sliced(4.0, |_| finned.clone()), &[]);
    let warning = print.host.diagnostics.borrow()[0].clone();
    assert!(warning.code == "too-thin" && warning.message.starts_with("4.0 mm³"), "{warning:?}");
    assert!(warning.place.point.is_some_and(|at| at.x > 20.0 && (at.y - 10.05).abs() < 0.01));
    assert!(extent(&print.layer(2.0)).max.x < 20.0);
    assert_eq!(refusal(sliced(4.0, |_| vec![block(0.0, 0.0, 20.0, 0.1)]), &[]).code, "too-thin");
}

#[test]
fn a_knife_s_edge_is_widened_down_to_the_bed() {
    let print = Print::of(sliced(6.0, |z| vec![block(0.0, -z / 12.0, 20.0, z / 6.0)]), &[]);
    assert_share(area_in(&print.layer(LAYER), ALL), 20.0 * 0.6 * NOZZLE, 0.02, "first layer");
    assert!((1..=30).all(|layer| !print.layer(f64::from(layer) * LAYER).is_empty()));
    assert_eq!((print.figure("support_mm3"), print.host.codes()), (0.0, Vec::new()));
}

#[test]
fn widened_beads_stay_within_slivers_of_any_shape() {
    let shape = |points: &[(f64, f64)]| vec![solid(polygon(points.iter().map(|&(x, y)| Point::new(x, y))))];
    let mut slivers = Vec::new();
    for (length, width) in [(0.7, 0.19), (0.9, 0.2), (1.5, 0.2), (3.0, 0.12)] {
        slivers.push(shape(&[(0.0, 0.0), (0.4 * length, -width), (length, 0.0)]));
        slivers.push(shape(&[(0.0, 0.0), (length / 2.0, -width / 2.0), (length, 0.0), (length / 2.0, width / 2.0)]));
    }
    // A ring whose two horns all but meet.
    slivers.push(areas::difference(&[disc(0.0, 0.0, 2.0)], &[disc(0.15, 0.0, 1.8501)]));
    for sliver in slivers {
        let above = areas::inset(&sliver, -0.2);
        let print = Print::of(sliced(0.6, |z| if z < LAYER { sliver.clone() } else { above.clone() }), &[]);
        let edges = areas::edges(&sliver);
        assert!(!print.layer(LAYER).is_empty(), "{sliver:?}");
        for (at, _) in print.layer(LAYER).into_iter().flat_map(Stroke::drops) {
            assert!(areas::distance_inside(&edges, at.xy()) > -0.005, "{at:?} in {sliver:?}");
        }
    }
}

#[test]
fn a_hole_that_all_but_touches_the_outline_keeps_beads_inside() {
    for land in [0.0005, 0.004, 0.02] {
        middle_layer(&[Region {
            holes: vec![circle(Point::new(0.6, 0.8), 9.0 - land).reversed()],
            ..disc(0.0, 0.0, 10.0)
        }]);
    }
}
