//! The outline that a nester sees in place of a cluster's parts.

use crate::{Group, neighbours};
use kerfline_sdk::geometry::{PolylineExt, Segment, intersection, polygon, rectangle};
use kerfline_sdk::{Contour, Point, Polyline, Region};
use kerfline_straight_edges::lines::to_the_right;
use kerfline_straight_edges::shape::{PlacedShape, Shape};

/// How far, in millimetres, the envelope may stand outside an arc.
const TOLERANCE: f64 = 0.05;
/// How far, in millimetres, the strip over a shared cut reaches into its two parts, to be sure to join them.
const STRIP_OVERLAP: f64 = 0.01;
/// The envelope is trimmed this many millimetres outside the bounds, clear of the edges that lie on them.
const FRAME_SLACK: f64 = 0.001;

/// Covers the parts and the cuts between them. Of the gaps in it, only those of at least `least_hole` in area stay.
pub fn round(group: &Group, kerf: f64, least_hole: f64) -> Region {
    let (members, bounds) = (&group.members, group.bounds);
    let mut areas: Vec<Polyline> = members.iter().flat_map(|member| covering(member, least_hole)).collect();
    for contact in neighbours(members).flat_map(|(a, b)| members[a].contacts(&members[b])) {
        let [right, left] = [1.0, -1.0].map(|side| to_the_right(&contact.line, side * (kerf / 2.0 + STRIP_OVERLAP)));
        areas.push(polygon([right.start, right.end, left.end, left.start]));
    }
    // A corner outside an arc is cut off at the bounds. If it were pulled in, its sides would cross the arc.
    let frame = bounds.grown(FRAME_SLACK);
    match <[Region; 1]>::try_from(intersection(&areas, &[rectangle(frame.min, frame.size())], TOLERANCE)) {
        Ok([mut region]) => {
            region.holes.retain(|hole| -hole.area() >= least_hole);
            // A block that fills its sheet exactly must not grow by rounding.
            for point in region.outline.vertices.iter_mut().map(|vertex| &mut vertex.point) {
                *point =
                    Point::new(point.x.clamp(bounds.min.x, bounds.max.x), point.y.clamp(bounds.min.y, bounds.max.y));
            }
            region
        }
        Err(_) => Region { outline: rectangle(bounds.min, bounds.size()), holes: Vec::new() },
    }
}

/// Polygons round one part's material.
fn covering(member: &PlacedShape, least_hole: f64) -> Vec<Polyline> {
    let holes =
        member.shape.flat.holes.iter().filter(|hole| -hole.path.area() >= least_hole && is_free(hole, member.shape));
    let paths = [member.shape.outline()].into_iter().chain(holes.map(|hole| &hole.path));
    paths.map(|path| polygon(path.placed(member.map()).segments().flat_map(corners_outside))).collect()
}

/// Whether another part may lie in a hole: it goes right through, and no feature is near it.
fn is_free(hole: &Contour, shape: &Shape) -> bool {
    let (bounds, mut features) = (hole.path.bounds(), shape.flat.features.iter());
    shape.flat.layer_of(hole).depth.is_none() && !features.any(|feature| feature.path.bounds().touches(bounds))
}

/// The corners of a chain of lines that keeps to the scrap side of a segment, without its end.
fn corners_outside(segment: Segment) -> Vec<Point> {
    let count = if segment.is_line() { 1 } else { segment.chord_count(TOLERANCE).max(3) };
    let pieces = (0..count).map(|at| segment.between(at as f64 / count as f64, (at + 1) as f64 / count as f64));
    if segment.is_line() || segment.bulge < 0.0 {
        return pieces.map(|piece| piece.start).collect();
    }
    let tangents_meet = |piece: Segment| {
        piece.start + piece.tangent_at(0.0) * (piece.start.distance(piece.end) / 2.0 / (piece.sweep() / 2.0).cos())
    };
    [segment.start].into_iter().chain(pieces.map(tangents_meet)).collect()
}
