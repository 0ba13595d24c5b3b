//! Grows and shrinks areas.

use super::{into_rings, rings, trim};
use crate::boolean::positive_winding;
use crate::{OffsetFailed, PolylineExt, SAME_POINT, Segment, SegmentIndex, circle, offset_left, polygon, union};
use kerfline_model::{Point, Polyline, Region};
use std::f64::consts::{FRAC_PI_2, PI};

/// Nudges to the distance, in millimetres, that get past loops which only just touch.
const NUDGES: [f64; 4] = [0.0, 3.1e-4, -4.3e-4, 1.1e-3];
/// How much too near to its source, in millimetres, an offset may come.
const OFFSET_ERROR: f64 = 3e-3;
/// A loop this close to a circle, in millimetres, is offset as one.
const TRUE_CIRCLE: f64 = 1e-6;
/// A loop shorter than this, in millimetres, is a point where a tool only just fits.
const LEAST_LOOP: f64 = 0.01;
/// A mitre sharper than this many radians is cut off.
const SHARPEST_MITRE: f64 = 1.0;

/// What an offset's loops are made of, which decides how those that meet are merged.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Edges {
    /// Lines and exact arcs. The loops are trimmed where they cross.
    Arcs,
    /// Chords within this many millimetres. A boolean merges the loops, so no contact between them can fail.
    Chords(f64),
}

/// Moves the edge of an area `distance` to its right (to its left if negative), with round corners.
///
/// `loops` do not cross, and holes run against outlines. So an area with counter-clockwise outlines grows by a positive
/// distance, and one with clockwise outlines shrinks. The result runs the same way. It is empty if nothing is left.
pub fn offset(loops: &[Polyline], distance: f64, edges: Edges) -> Result<Vec<Polyline>, OffsetFailed> {
    // The largest loop is an outline.
    let largest = loops.iter().map(Polyline::area).max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let Some(turn) = largest.map(f64::signum) else { return Ok(Vec::new()) };
    match edges {
        Edges::Arcs => {
            let mut failure = OffsetFailed(Point::default());
            for nudge in NUDGES {
                match trimmed_offset(loops, turn, distance + nudge * distance.signum()) {
                    Ok(loops) => return Ok(loops),
                    Err(failed) => failure = failed,
                }
            }
            Err(failure)
        }
        Edges::Chords(tolerance) => {
            let oriented = |path: Polyline| if turn < 0.0 { path.reversed() } else { path };
            let mut moved = Vec::new();
            for path in loops {
                moved.extend(offset_loop(path, distance)?.into_iter().map(oriented));
            }
            // Holes that grow into each other, or past their outline, wind backwards there.
            let merge = if distance * turn > 0.0 { union } else { positive_winding };
            let regions = merge(&moved, tolerance);
            Ok(into_rings(regions).map(oriented).collect())
        }
    }
}

/// Grows regions whose edges are straight by `distance` (shrinks them if negative), with sharp corners.
pub fn offset_mitred(regions: &[Region], distance: f64) -> Vec<Region> {
    let mut moved = Vec::new();
    for ring in rings(regions).filter(|ring| ring.area() != 0.0) {
        // Each ring by itself first, so that what it folds over takes nothing from the others.
        let oriented = |path: Polyline| if ring.area() < 0.0 { path.reversed() } else { path };
        let area = positive_winding(&[oriented(mitred(ring, distance))], SAME_POINT);
        moved.extend(into_rings(area).map(oriented));
    }
    positive_winding(&moved, SAME_POINT)
}

/// Moves each edge `distance` to its right. The result may cross itself, and winds backwards where it has folded over.
fn mitred(ring: &Polyline, distance: f64) -> Polyline {
    let edges: Vec<Segment> = ring.segments().filter(|edge| edge.start != edge.end).collect();
    let mut points = Vec::with_capacity(edges.len());
    for (before, after) in edges.iter().zip(edges.iter().cycle().skip(1)) {
        let ([from, to], corner) = ([before, after].map(|edge| (edge.end - edge.start).unit()), before.end);
        let (end, start) = (corner - from.left() * distance, corner - to.left() * distance);
        let turn = from.angle_to(to).abs();
        let length = distance.abs() * (turn.min(PI - SHARPEST_MITRE) / 2.0).tan();
        if from.cross(to) * distance >= 0.0 {
            points.push(end + from * length);
            points.extend((turn > PI - SHARPEST_MITRE).then(|| start - to * length));
        } else if turn <= FRAC_PI_2 && 2.0 * length <= before.length().min(after.length()) {
            points.push(end - from * length);
        } else {
            points.extend([end, corner, start]);
        }
    }
    polygon(points)
}

/// One loop's offset to its right. A circle stays a true one.
fn offset_loop(path: &Polyline, distance: f64) -> Result<Vec<Polyline>, OffsetFailed> {
    let Some((centre, radius)) = path.as_circle(TRUE_CIRCLE) else { return offset_left(path, -distance) };
    let (radius, is_clockwise) = if path.area() > 0.0 { (radius + distance, false) } else { (radius - distance, true) };
    let moved = (radius > 0.0).then(|| circle(centre, radius));
    Ok(Vec::from_iter(moved.map(|round| if is_clockwise { round.reversed() } else { round })))
}

/// Offsets each loop by itself, and keeps what the others' offsets leave free. `turn` is the sign of an outline's area.
fn trimmed_offset(loops: &[Polyline], turn: f64, distance: f64) -> Result<Vec<Polyline>, OffsetFailed> {
    let is_hole: Vec<bool> = loops.iter().map(|path| path.area() * turn <= 0.0).collect();
    let mut offsets = vec![Vec::new(); loops.len()];
    // Outlines first: if they all collapse, the holes do not matter.
    for holes in [false, true] {
        for index in (0..loops.len()).filter(|&index| is_hole[index] == holes) {
            offsets[index] = offset_loop(&loops[index], distance)?;
            offsets[index].retain(|path| path.length() > LEAST_LOOP);
        }
        if offsets.iter().all(Vec::is_empty) {
            return Ok(Vec::new());
        }
    }
    if loops.len() == 1 {
        return Ok(offsets.remove(0));
    }
    // Just one outline winds round the edge of a hole, and none round that of another outline.
    let result = trim::trimmed(&offsets, |index| if is_hole[index] { turn as i32 } else { 0 })?;
    let source = SegmentIndex::new(loops.iter().flat_map(Polyline::segments));
    let is_too_near =
        |point: &Point| source.closest_within(&Segment::line(*point, *point), distance.abs() - OFFSET_ERROR).is_some();
    let fault = result.iter().flat_map(Polyline::segments).flat_map(|it| [it.start, it.midpoint()]).find(is_too_near);
    fault.map_or(Ok(result), |point| Err(OffsetFailed(point)))
}
