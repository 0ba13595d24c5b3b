use super::*;

/// Two pillars 4 high under a lintel, turned about the origin.
fn gate(span: f64, degrees: f64) -> Vec<Slice> {
    let pillars = [block(-6.0, 0.0, 6.0, 8.0), block(span, 0.0, 6.0, 8.0)];
    sliced(7.0, |z| {
        if z < 4.0 { turned(&pillars, degrees) } else { turned(&[block(-6.0, 0.0, span + 12.0, 8.0)], degrees) }
    })
}

#[test]
fn a_gap_is_bridged_straight_across_from_pillar_to_pillar_at_the_bridge_s_feed() {
    for degrees in [0.0, 30.0, 90.0, 135.0] {
        let print = Print::of(gate(15.0, degrees), &[("supports", false.into())]);
        let (bridges, along) = (print.strokes(Bead::Bridge), Point::from_angle(f64::to_radians(degrees)));
        assert_eq!(bridges.len(), 16, "6.4 mm between the walls, at {degrees}");
        for bridge in bridges {
            let [from, to] = [bridge.from, bridge.to].map(|end| end.xy().dot(along));
            assert!(
                (bridge.to - bridge.from).xy().unit().cross(along).abs() < 0.01 && (bridge.to.z - 4.2).abs() < 1e-9
            );
            assert!(from.min(to) < -0.7 && from.max(to) > 15.7 && bridge.feed == 0.6 * FEED, "{bridge:?}");
        }
        let walls = print.layer(4.2).into_iter().filter(|it| it.kind == Bead::Model && it.from.distance(it.to) > 15.0);
        assert_eq!(walls.map(|it| it.feed).collect::<Vec<_>>(), [0.6 * FEED; 4]);
    }
}

#[test]
fn a_gap_beyond_the_longest_bridge_gets_supports() {
    for (span, longest, is_bridged) in [(20.0, 20.0, true), (22.0, 20.0, false), (22.0, 30.0, true), (5.0, 0.0, false)]
    {
        let print = Print::of(gate(span, 0.0), &[("longest_bridge", longest.into())]);
        assert_eq!(print.strokes(Bead::Support).is_empty(), is_bridged, "{span} with {longest}");
        assert_eq!(print.strokes(Bead::Bridge).is_empty(), !is_bridged, "{span} with {longest}");
    }
}

#[test]
fn a_long_slot_is_closed_across_its_width() {
    let body = block(0.0, 0.0, 60.0, 16.0);
    let slotted = Region { holes: vec![block(5.0, 5.0, 50.0, 6.0).outline.reversed()], ..body.clone() };
    let print = Print::of(sliced(6.0, |z| vec![if z < 3.0 { slotted.clone() } else { body.clone() }]), &[]);
    let bridges = print.strokes(Bead::Bridge);
    assert!(bridges.len() > 110 && bridges.iter().all(|it| (it.to.x - it.from.x).abs() < 1e-9));
    assert_eq!(print.figure("support_mm3"), 0.0);
}

#[test]
fn a_skin_over_infill_ends_on_its_lines_and_a_boss_s_walls_get_a_floor() {
    let (plate, boss) = (block(0.0, 0.0, 40.0, 40.0), block(10.0, 10.0, 20.0, 20.0));
    let print = Print::of(sliced(8.0, |z| vec![if z < 4.0 { plate.clone() } else { boss.clone() }]), &[]);
    let (below, under_boss) = (print.layer(3.2), Bounds::of([Point::new(8.0, 8.0), Point::new(32.0, 32.0)]));
    let ends: Vec<Point> = print.layer(3.4).iter().map(|it| it.to.xy()).filter(|&it| under_boss.contains(it)).collect();
    assert!(ends.len() > 100 && ends.iter().all(|&end| distance(&below, end) < 0.3));
    let floor = print.layer(4.0);
    for (point, _) in print
        .layer(4.2)
        .into_iter()
        .filter(|it| it.from.distance(it.to) > 18.0 && it.from.x == it.to.x)
        .flat_map(Stroke::drops)
    {
        assert!(distance(&floor, point.xy()) < 0.35, "{point:?}");
    }
}

#[test]
fn with_no_infill_a_skin_runs_from_wall_to_wall() {
    let (plate, boss) = (block(0.0, 0.0, 30.0, 30.0), block(10.0, 10.0, 10.0, 10.0));
    let slices = sliced(8.0, |z| vec![if z < 4.0 { plate.clone() } else { boss.clone() }]);
    let print = Print::of(slices, &[("infill", 0.0.into())]);
    assert_share(area_in(&print.layer(3.2), [-1.0, -1.0, 31.0, 31.0]), 900.0 - 28.4 * 28.4, 0.01, "walls alone");
    assert_share(area_in(&print.layer(3.4), [-1.0, -1.0, 31.0, 31.0]), 900.0, 0.01, "the first skin");
    let error = refusal(sliced(4.0, |_| vec![block(0.0, 0.0, 90.0, 90.0)]), &[("infill", 0.0.into())]);
    assert!(error.code == "too-hollow" && error.message.contains("Z 3.40"), "{error:?}");
}
