use super::*;

/// A block of 20 x 20 with its corner here, on a bed of 100 x 100.
fn on_bed(x: f64, y: f64) -> SheetLayout {
    let part = Part::new("model.stl", Body::Slices(sliced(2.0, |_| vec![block(0.0, 0.0, 20.0, 20.0)])));
    sheet_with(Point::new(100.0, 100.0), vec![(part, Point::new(x, y))])
}

fn distances_from_block(strokes: &[Stroke]) -> [f64; 2] {
    let block = block(40.0, 40.0, 20.0, 20.0).outline;
    let distances = strokes.iter().flat_map(|it| it.drops()).map(|it| block.distance_to(it.0.xy()));
    distances.fold([f64::MAX, 0.0], |[least, most], it| [least.min(it), most.max(it)])
}

#[test]
fn a_print_starts_with_a_priming_line_and_a_skirt_and_its_first_layer_is_slow() {
    let print = Print::plan(&on_bed(40.0, 40.0), &[]).unwrap();
    let aids = print.strokes(Bead::FirstLayerAid);
    assert!(print.all().take(aids.len()).all(|it| it.kind == Bead::FirstLayerAid && it.to.z == LAYER));
    assert!((aids[0].from.distance(aids[0].to) - 60.0).abs() < 1e-9 && aids[0].to.y == 3.0, "{:?}", aids[0]);
    let [nearest, furthest] = distances_from_block(&aids[1..]);
    assert!((3.0..3.25).contains(&nearest) && (3.5..3.65).contains(&furthest), "{nearest} {furthest}");
    assert_share(print.figure("aids_mm3"), LAYER * (60.0 * 0.6 + 2.0 * NOZZLE * 101.0), 0.02, "aids");
    assert!(print.all().all(|it| (it.to.z == LAYER) == (it.feed == 0.4 * FEED)));
}

#[test]
fn a_brim_touches_the_model() {
    let print = Print::plan(&on_bed(40.0, 40.0), &[("adhesion", "brim".into()), ("prime", false.into())]).unwrap();
    assert!((distances_from_block(&print.strokes(Bead::FirstLayerAid))[0] - 0.25).abs() < 1e-6);
    assert_share(print.figure("aids_mm3"), LAYER * (28.1 * 28.1 - 20.1 * 20.1), 0.001, "brim");
}

#[test]
fn aids_keep_on_the_bed_and_off_keep_out_areas() {
    let mut sheet = on_bed(1.0, 1.0);
    sheet.stock.keep_out = vec![block(22.0, 0.0, 78.0, 10.0).outline];
    for adhesion in ["skirt", "brim"] {
        let aids = Print::plan(&sheet, &[("adhesion", adhesion.into())]).unwrap().strokes(Bead::FirstLayerAid);
        assert!(aids.len() > 3 && aids[0].from.distance(aids[0].to) > 59.0);
        for (Point3 { x, y, .. }, _) in aids.into_iter().flat_map(Stroke::drops) {
            assert!(x.min(y) > 0.2 && x.max(y) < 99.8 && x.max(y) > 0.7 && (x < 21.8 || y > 10.2), "{x} {y}");
            assert!(x.min(y) < 0.8 || x.max(y) > 21.2, "{x} {y}");
        }
    }
}

#[test]
fn a_full_bed_gets_no_aids_and_says_so() {
    let mut sheet = on_bed(1.0, 1.0);
    sheet.stock.size = Point::new(22.0, 22.0);
    let print = Print::plan(&sheet, &[]).unwrap();
    assert_eq!((print.figure("aids_mm3"), print.host.codes()), (0.0, vec!["no-room".to_string(); 2]));
}
