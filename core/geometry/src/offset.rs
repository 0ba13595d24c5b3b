//! Offsets closed polylines, keeping arcs as arcs, and checks each result.

use crate::area::into_rings;
use crate::boolean::positive_winding;
use crate::{PolylineExt, Segment, SegmentIndex, polygon, with_arcs};
use cavalier_contours::polyline::{self as cavalier, PlineOffsetOptions, PlineSource, PlineSourceMut};
use kerfline_model::{Point, Polyline, Vertex};

/// How far, in millimetres, an offset may stray from its true distance.
const OFFSET_ERROR: f64 = 2e-3;
/// How far, in millimetres, arcs may stray from the facets that they stand in for.
const SMOOTHING: f64 = 1.2e-3;
/// Nudges to the distance, in millimetres, that get past exact coincidences.
const NUDGES: [f64; 4] = [0.0, 1.3e-4, -1.7e-4, 6.1e-4];
/// The distances within which the library joins points, tried in turn.
const JOIN_DISTANCES: [f64; 3] = [1e-5, 1e-7, 1e-4];

/// No sound offset was found; the trouble is near this point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OffsetFailed(pub Point);

/// The loops that lie `distance` to the left of a closed polyline that does not cross itself
/// (to the right if negative). They run the same way as it. None remain if it has collapsed.
pub fn offset_left(path: &Polyline, distance: f64) -> Result<Vec<Polyline>, OffsetFailed> {
    if distance.abs() < OFFSET_ERROR / 2.0 {
        return Ok(vec![path.clone()]);
    }
    let size = path.bounds().size();
    if distance * path.area() > 0.0 && size.x.min(size.y) < 2.0 * distance.abs() {
        return Ok(Vec::new());
    }
    let source = SegmentIndex::new(path.segments());
    let checked = |loops: Vec<Polyline>| first_fault(&source, &loops, distance, path.area()).map_or(Ok(loops), Err);
    let smoothed = has_reversing_facets(path, distance).then(|| with_arcs(path, SMOOTHING));
    let path = smoothed.as_ref().unwrap_or(path);
    let tries = if smoothed.is_some() && has_reversing_facets(path, distance) { 1 } else { usize::MAX };
    let exact = exact_offsets(path, distance).take(tries).find_map(|loops| checked(loops).ok());
    exact.map_or_else(|| checked(offset_by_winding(path, distance)).map_err(OffsetFailed), Ok)
}

/// Where facets bend more tightly than the offset is far, their offsets run backwards and all cross each other.
fn has_reversing_facets(path: &Polyline, distance: f64) -> bool {
    const MOST_BACKWARDS: usize = 24;
    /// The cosine of the sharpest turn between two facets of one curve.
    const GENTLE: f64 = 0.95;
    let runs_backwards = |(before, after): &(Segment, Segment)| {
        let (from, to) = (before.tangent_at(1.0), after.tangent_at(0.0));
        from.cross(to) * distance > after.length() && from.dot(to) > GENTLE
    };
    path.segments().zip(path.segments().skip(1)).filter(runs_backwards).nth(MOST_BACKWARDS).is_some()
}

/// The library's answers, with one setting after another.
fn exact_offsets(path: &Polyline, distance: f64) -> impl Iterator<Item = Vec<Polyline>> {
    // Its tolerances are absolute, so work near the origin.
    let centre = path.bounds().centre();
    JOIN_DISTANCES.into_iter().flat_map(move |join| {
        let mut input = cavalier::Polyline::new_closed();
        for segment in path.segments().flat_map(without_shallow_arcs) {
            input.add(segment.start.x - centre.x, segment.start.y - centre.y, segment.bulge);
        }
        let input = input.remove_repeat_pos(join).unwrap_or(input);
        NUDGES.into_iter().map(move |nudge| {
            let options =
                PlineOffsetOptions { pos_equal_eps: join, offset_dist_eps: join * 10.0, ..Default::default() };
            let raw = input.parallel_offset_opt(distance + nudge * distance.signum(), &options);
            raw.iter().map(|raw| from_library(raw, centre)).filter(|path| path.segment_count() > 0).collect()
        })
    })
}

/// Slower, and its arcs are only fitted, but no coincidence upsets it. Each chord is moved sideways, and joined to the
/// next round their vertex or back through it. What that curve winds round is the offset area.
fn offset_by_winding(path: &Polyline, distance: f64) -> Vec<Polyline> {
    const CHORD_ERROR: f64 = 2e-4;
    if path.area() < 0.0 {
        return offset_by_winding(&path.reversed(), -distance).iter().map(Polyline::reversed).collect();
    }
    let chords = Polyline::from_segments(polygon(path.flattened(CHORD_ERROR)).segments(), true);
    let mut vertices = Vec::new();
    for (before, after) in chords.segments().zip(chords.segments().cycle().skip(1)) {
        let (from, to) = (before.tangent_at(1.0), after.tangent_at(0.0));
        let (turn, corner) = (from.angle_to(to), before.end);
        let folds = turn * distance > 0.0;
        let bulge = if folds { 0.0 } else { (turn / 4.0).tan() };
        vertices.push(Vertex { point: corner + from.left() * distance, bulge });
        vertices.extend(folds.then_some(Vertex { point: corner, bulge: 0.0 }));
        vertices.push(Vertex { point: corner + to.left() * distance, bulge: 0.0 });
    }
    let regions = positive_winding(&[Polyline { vertices, closed: true }], CHORD_ERROR);
    into_rings(regions).map(|ring| with_arcs(&ring, OFFSET_ERROR - SMOOTHING - 2.0 * CHORD_ERROR)).collect()
}

/// The library loses its digits on arcs whose centres are very far away, so those become chords.
fn without_shallow_arcs(segment: Segment) -> impl Iterator<Item = Segment> {
    const SHALLOW_BULGE: f64 = 5e-5;
    const CHORD_ERROR: f64 = 1e-4;
    let shallow = segment.bulge.abs() < SHALLOW_BULGE;
    let count = if shallow { segment.chord_count(CHORD_ERROR) } else { 1 };
    (0..count).map(move |step| {
        let share = |step: usize| step as f64 / count as f64;
        if shallow { Segment { bulge: 0.0, ..segment.between(share(step), share(step + 1)) } } else { segment }
    })
}

fn from_library(raw: &cavalier::Polyline<f64>, centre: Point) -> Polyline {
    let point = |vertex: cavalier::PlineVertex<f64>| centre + Point::new(vertex.x, vertex.y);
    let segments =
        raw.iter_segments().map(|(from, to)| Segment { start: point(from), end: point(to), bulge: from.bulge });
    Polyline::from_segments(segments, raw.is_closed())
}

/// The library gives no loops both for a collapse and for a failure, so check for too much and for too little.
fn first_fault(source: &SegmentIndex, loops: &[Polyline], distance: f64, area: f64) -> Option<Point> {
    let reach = distance.abs();
    let inward = (distance > 0.0) == (area > 0.0);
    if let Some(open) = loops.iter().find(|path| !path.closed) {
        return Some(open.vertices[0].point);
    }
    if loops.is_empty() && !inward {
        return source.segments().first().map(|segment| segment.start);
    }
    let result = SegmentIndex::new(loops.iter().flat_map(Polyline::segments));
    let off_distance =
        |point: &Point| source.nearest(*point).is_none_or(|near| (near.distance - reach).abs() > OFFSET_ERROR);
    let misplaced = result.segments().iter().flat_map(|segment| [segment.start, segment.midpoint()]).find(off_distance);
    misplaced.or_else(|| {
        // Wherever there is clearly room to offset a little further, the result must pass by.
        let further = reach + OFFSET_ERROR;
        let probe =
            |segment: &Segment| segment.midpoint() + segment.tangent_at(0.5).left() * (further * distance.signum());
        source.segments().iter().map(probe).find(|&point| {
            result.nearest(point).is_none_or(|near| near.distance > 3.0 * OFFSET_ERROR)
                && source.nearest(point).is_some_and(|near| near.distance > further - crate::SAME_POINT)
        })
    })
}

#[cfg(test)]
mod tests;
