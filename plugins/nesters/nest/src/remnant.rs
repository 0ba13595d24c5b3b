//! What is left of a sheet, as a drawing that a later job can take as stock.

use crate::cover::flattened_outwards;
use crate::problem::Problem;
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt, convex_hull, difference, polygon, rectangle};
use kerfline_sdk::{Point, Polyline, Region, Sheet};
use std::fmt::Write;

/// The chord error, in millimetres, of round edges.
const TOLERANCE: f64 = 0.05;
/// What is narrower on average than this many millimetres is scrap.
const LEAST_WIDTH: f64 = 2.0;

/// The largest piece beyond the parts, in the sheet's coordinates. It keeps `clearance` from every part, and has
/// none of the skeleton between them nor any keep-out area.
pub fn remnant(sheet: &Sheet, problem: &Problem, clearance: f64) -> Option<Region> {
    let stock = &problem.stock[sheet.stock as usize];
    let straight = |path: &Polyline| polygon(flattened_outwards(&path.reversed(), TOLERANCE)).reversed();
    let whole = match &stock.shape {
        Some(shape) => std::iter::once(&shape.outline).chain(&shape.holes).map(straight).collect(),
        None => vec![rectangle(Point::default(), stock.size)],
    };
    let mut used: Vec<Polyline> =
        stock.keep_out.iter().map(|area| polygon(flattened_outwards(area, TOLERANCE))).collect();
    let outlines: Vec<Vec<Point>> = problem.items.iter().map(|item| grown_hull(&item.hull, clearance)).collect();
    for copy in &sheet.placements {
        let map = Affine::of_pose(copy.pose);
        let mut points: Vec<Point> = outlines[copy.part as usize].iter().map(|&point| map.point(point)).collect();
        // A pinned part may stand alone in good material. Behind any other lies only skeleton.
        if !copy.pinned {
            let bounds = Bounds::of(points.iter().copied());
            points.extend([bounds.min.y, bounds.max.y].map(|y| Point::new(-1.0, y)));
        }
        used.push(polygon(convex_hull(points)));
    }
    let largest = difference(&whole, &used, TOLERANCE).into_iter().max_by(|a, b| area(a).total_cmp(&area(b)))?;
    let largest = without_slivers(largest);
    (2.0 * area(&largest) / largest.outline.length() > LEAST_WIDTH).then_some(largest)
}

pub fn area(region: &Region) -> f64 {
    region.outline.area() + region.holes.iter().map(PolylineExt::area).sum::<f64>()
}

/// A polygon of few corners that holds the hull with `by` to spare all round.
fn grown_hull(hull: &[Point], by: f64) -> Vec<Point> {
    const SIDES: u32 = 24;
    let supports: Vec<(Point, f64)> = (0..SIDES)
        .map(|side| Affine::rotation_deg(f64::from(side * 360 / SIDES)).x_axis)
        .map(|normal| (normal, hull.iter().map(|point| point.dot(normal)).fold(f64::MIN, f64::max) + by))
        .collect();
    let corner = |(&(a, along_a), &(b, along_b)): (&(Point, f64), &(Point, f64))| {
        (a.left() * along_b - b.left() * along_a) / a.cross(b)
    };
    supports.iter().zip(supports.iter().cycle().skip(1)).map(corner).collect()
}

/// Cuts the outline straight across the mouths of the thin fingers that reach back between the parts.
fn without_slivers(region: Region) -> Region {
    const LEAST_MOUTH: f64 = 5.0;
    let mut ring: Vec<Point> = region.outline.vertices.iter().map(|vertex| vertex.point).collect();
    let mut removed = Vec::new();
    let count = ring.len();
    ring.extend_from_within(..);
    for start in 0..count {
        // The edge that faces the parts runs downwards. A finger leaves it to the left and comes back.
        let (mouth, mut farthest) = (ring[start], ring[start].x);
        for &point in ring[start + 1..start + count]
            .iter()
            .take_while(|point| mouth.y - point.y < LEAST_MOUTH && point.y <= mouth.y)
        {
            farthest = farthest.min(point.x);
            let end = mouth.x.min(point.x);
            if end - farthest > LEAST_MOUTH {
                let (low, high) =
                    (Point::new(farthest - 1.0, point.y - TOLERANCE), Point::new(end, mouth.y + TOLERANCE));
                removed.push(rectangle(low, high - low));
            }
        }
    }
    let rings = [std::slice::from_ref(&region.outline), &region.holes].concat();
    difference(&rings, &removed, TOLERANCE).into_iter().max_by(|a, b| area(a).total_cmp(&area(b))).unwrap_or(region)
}

/// An R12 drawing in millimetres, with a closed polyline for each ring.
pub fn to_dxf(region: &Region) -> String {
    let mut text = String::from(
        "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$INSUNITS\n70\n4\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n",
    );
    for ring in std::iter::once(&region.outline).chain(&region.holes) {
        text += "0\nPOLYLINE\n8\n0\n66\n1\n10\n0.0\n20\n0.0\n30\n0.0\n70\n1\n";
        for Point { x, y } in ring.vertices.iter().map(|vertex| vertex.point) {
            let _ = write!(text, "0\nVERTEX\n8\n0\n10\n{x:.4}\n20\n{y:.4}\n30\n0.0\n");
        }
        text += "0\nSEQEND\n8\n0\n";
    }
    text + "0\nENDSEC\n0\nEOF\n"
}
