//! Settles arcs whose start and end angles are equal. Some programs show a whole circle for one, and others nothing.

use crate::findings::WHOLE_CIRCLES;
use crate::shape::{Conic, Item, Shape};
use crate::space::Frame;
use kerfline_sdk::Point3;
use kerfline_sdk::geometry::{Bounds, BoxIndex};
use std::f64::consts::TAU;
use std::ops::Range;

/// Points this near each other, as a share of the arc's radius, are the same.
const SAME_POINT: f64 = 0.01;

/// Such an arc is a circle if it surrounds a round hole at its centre, and no curve ends where it starts. What is left
/// of a fillet lies between two curves. `runs` are the items of one block, or of model space.
pub fn close_circles(items: &mut [Item], runs: &[Range<usize>]) {
    let indices = || runs.iter().cloned().flatten();
    if !indices().any(|index| matches!(items[index].shape, Shape::Unswept(_))) {
        return;
    }
    let (mut ends, mut circles) = (Vec::new(), Vec::new());
    for shape in indices().map(|index| &items[index].shape) {
        match shape {
            Shape::Conic(conic) if conic.sweep == TAU => circles.push((conic.centre, conic.u.length())),
            _ => ends.extend(ends_of(shape)),
        }
    }
    let dot = |point: Point3| Bounds::of([point.xy()]);
    let (ends, centres) = (BoxIndex::new(ends.into_iter().map(dot)), BoxIndex::new(circles.iter().map(|it| dot(it.0))));
    for index in indices() {
        let Shape::Unswept(arc) = &items[index].shape else { continue };
        let radius = arc.u.length();
        let near = |point: Point3| dot(point).grown(SAME_POINT * radius);
        let has_hole = centres.any(near(arc.centre), |hole| circles[hole].1 < (1.0 - SAME_POINT) * radius);
        if has_hole && !ends.any(near(point_at(arc, arc.start)), |_| true) {
            let circle = Shape::Conic(Box::new(Conic { start: 0.0, sweep: TAU, ..**arc }));
            let remark = Shape::Skipped(&WHOLE_CIRCLES, "ARC".into());
            items[index].shape = Shape::Group(vec![circle, remark], Box::new(Frame::IDENTITY));
        }
    }
}

fn point_at(conic: &Conic, angle: f64) -> Point3 {
    conic.centre + conic.u * angle.cos() + conic.v * angle.sin()
}

fn ends_of(shape: &Shape) -> Vec<Point3> {
    let both = |points: &[Point3]| points.first().into_iter().chain(points.last()).copied().collect();
    match shape {
        Shape::Line(start, end) => vec![*start, *end],
        Shape::Conic(conic) => vec![point_at(conic, conic.start), point_at(conic, conic.start + conic.sweep)],
        Shape::Flat(path, plane) => {
            let (plane, ends) =
                (plane.as_deref().unwrap_or(&Frame::IDENTITY), [path.vertices.first(), path.vertices.last()]);
            ends.into_iter().flatten().map(|end| plane.point(end.point.with_z(0.0))).collect()
        }
        Shape::Chain(points, _) => both(points),
        Shape::Spline(spline) => both(&spline.points),
        _ => Vec::new(),
    }
}
