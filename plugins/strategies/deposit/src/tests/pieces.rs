use super::*;
use kerfline_sdk::extras::Frame;
use std::f64::consts::{FRAC_PI_2, PI};

const X: Point3 = Point3::new(1.0, 0.0, 0.0);
const Y: Point3 = Point3::new(0.0, 1.0, 0.0);

/// A column 10 wide and 20 high, and a piece 6 long that grows along X from its face. That has x downwards.
fn with_arm(section: impl Fn(f64) -> Vec<Region>) -> Vec<Slice> {
    let mut slices = sliced(20.0, |_| vec![block(0.0, 0.0, 10.0, 30.0)]);
    let frame = Frame { origin: Point3::new(-10.0, 0.0, 20.0), x: -Point3::UP, y: Y, z: X };
    slices.extend(sliced(6.0, section).into_iter().map(|slice| Slice {
        bottom: slice.bottom + 20.0,
        top: slice.top + 20.0,
        attributes: vec![keys::FRAME.attribute(frame), keys::PIECE.attribute(1)],
        ..slice
    }));
    slices
}

#[test]
fn a_later_piece_is_laid_last_along_its_own_axis_and_follows_the_pose() {
    let mut sheet = sheet(with_arm(|_| vec![block(0.0, 0.0, 5.0, 30.0)]));
    sheet.placements[0].pose = Pose { mirrored: true, rotation_deg: 90.0, offset: Point::new(50.0, 50.0), z: 0.0 };
    let print = Print::plan(&sheet, &[("infill", 1.0.into())]).unwrap();
    let first = print.cuts.iter().position(|cut| !cut.tool_axes.is_empty()).unwrap();
    for cut in &print.cuts[first..] {
        assert!(cut.tool_axes == vec![-Y; cut.moves.len()] && keys::BEAD.get(cut).is_none());
    }
    let ends = print.cuts[first..].iter().flat_map(|cut| &cut.moves).map(|step| step.to);
    let Box3 { min, max } = Box3::of(ends);
    assert!(
        min.distance(Point3::new(20.2, 34.0, 15.2)) + max.distance(Point3::new(49.8, 39.8, 19.8)) < 1e-6,
        "{min:?} {max:?}"
    );
    assert_share(print.figure("volume_mm3"), 6000.0 + 900.0, 0.002, "volume");
    assert_eq!(print.cuts[first].moves[0].feed, 0.4 * FEED);
}

#[test]
fn a_later_piece_s_supports_stand_on_its_own_layers_or_it_is_refused() {
    let shelf = |foot: f64| with_arm(move |z| vec![block(0.0, 0.0, 5.0, if z < foot || z > 4.0 { 30.0 } else { 5.0 })]);
    let Box3 { min, max } = extent(&Print::of(shelf(1.0), &[]).strokes(Bead::Support));
    assert!(
        (min.x - 11.4).abs() < 1e-9 && (max.x - 13.8).abs() < 1e-9 && min.z > 15.0 && max.y < 30.0,
        "{min:?} {max:?}"
    );
    let error = refusal(shelf(0.0), &[]);
    assert!(
        error.code == "no-support" && error.message.starts_with("piece 2 of the model hangs in the air"),
        "{error:?}"
    );
    assert!(error.place.point.is_some_and(|at| (at.x - 14.2).abs() < 1e-9 && at.y > 5.0));
}

/// A quarter turn of radius 50 in a pipe of radius 10, in 315 layers from 0.1995 to 0.2992 thick.
#[test]
fn flow_follows_the_thickness_round_an_elbow() {
    let (step, centre) = (FRAC_PI_2 / 315.0, Point3::new(50.0, 0.0, 0.0));
    let slice = |index: u32| {
        let (bottom, top, turn) =
            (50.0 * step * f64::from(index), 50.0 * step * f64::from(index + 1), step * f64::from(index + 1));
        let (x, z) = (X.rotated(Y, turn), Point3::UP.rotated(Y, turn));
        let frame = Frame { origin: centre - x * 50.0 - z * top, x, y: Y, z };
        let attributes = vec![keys::FRAME.attribute(frame), keys::WEDGE.attribute(Point::new(-step, 0.0))];
        Slice { bottom, top, regions: vec![disc(0.0, 0.0, 10.0)], attributes, ..Slice::default() }
    };
    let print = Print::of((0..315).map(slice).collect(), &[("infill", 1.0.into())]);
    assert_share(print.figure("volume_mm3"), 100.0 * PI * 50.0 * FRAC_PI_2, 0.003, "volume");
    assert_eq!(print.figure("support_mm3"), 0.0);
    let radius = |point: Point3| (point.x - 50.0).hypot(point.z);
    for stroke in print.strokes(Bead::Model) {
        let [from, to] = [stroke.from, stroke.to].map(|end| radius(end) * step);
        assert!((from / to - 1.0).abs() < 0.035);
        assert_share(stroke.volume, NOZZLE * from.midpoint(to) * stroke.from.distance(stroke.to), 0.015, stroke);
    }
    assert!(print.cuts[print.cuts.len() - 1].tool_axes.iter().all(|axis| axis.distance(X) < 1e-9));
}

#[test]
fn supports_keep_under_their_overhang_if_a_later_piece_follows() {
    let mut slices = with_arm(|_| vec![block(0.0, 0.0, 5.0, 30.0)]);
    slices[..50].iter_mut().for_each(|slice| slice.regions = vec![block(0.0, 0.0, 10.0, 10.0)]);
    let Box3 { min, max } = extent(&Print::of(slices, &[]).strokes(Bead::Support));
    assert!(
        (0.0..0.5).contains(&min.x) && (9.5..10.0).contains(&max.x) && (29.5..30.0).contains(&max.y),
        "{min:?} {max:?}"
    );
}
