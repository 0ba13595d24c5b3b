use super::*;

#[test]
fn spans_agree_with_sampled_distances() {
    let mut random = fastrand::Rng::with_seed(1);
    // Half of the values lie on a grid, which gives tangents, overlaps and points.
    let mut value = |size: f64| size * if random.bool() { random.f64() } else { f64::from(random.u8(..5)) / 4.0 };
    for _ in 0..20_000 {
        let [path, other] = [(); 2].map(|()| Segment {
            start: Point::new(value(8.0), value(8.0)),
            end: Point::new(value(8.0), value(8.0)),
            bulge: value(2.0) - 1.0,
        });
        let reach = value(4.0) + 0.001;
        let spans = within(&path, &other, reach);
        for share in (0..40).map(|step| (f64::from(step) + 0.3) / 40.0) {
            let excess = other.distance_to(path.point_at(share)) - reach;
            let listed = spans.iter().any(|(from, to)| from <= share && share <= to);
            assert!(excess.abs() < 1e-6 || listed == (excess < 0.0), "{path:?} {other:?} {reach} {share}");
        }
    }
}

#[test]
fn spans_add_and_subtract() {
    let mut spans = Spans::whole().without(&Spans::of(0.25, 0.5));
    assert_eq!(spans.0, [(0.0, 0.25), (0.5, 1.0)]);
    assert_eq!(spans.clone().shared_with(&Spans::of(0.125, 0.75)).0, [(0.125, 0.25), (0.5, 0.75)]);
    spans.add(&Spans::of(0.2, 0.5));
    assert_eq!(spans, Spans::whole());
}
