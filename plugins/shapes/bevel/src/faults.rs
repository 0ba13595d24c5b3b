//! Says where a bevel cannot be cut, or is not quite what was asked for.

use crate::edges::{Asked, Edge};
use crate::ring::Ring;
use kerfline_sdk::geometry::{PolylineExt, SAME_POINT, Segment, SegmentIndex, polygon};
use kerfline_sdk::keys::Ruling;
use kerfline_sdk::*;

/// A lean may pass the machine's by this many degrees of rounding.
const ROUNDING_DEG: f64 = 1e-6;
/// The shares of the thickness at which the sections are looked at.
const HEIGHTS: [f64; 5] = [1.0, 0.0, 0.5, 0.25, 0.75];

/// What a part is bevelled for.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub part: &'a Part,
    pub thickness: f64,
    pub greatest_tilt_deg: f64,
    pub tolerance: f64,
    pub progress: &'a dyn Fn(),
}

impl Terms<'_> {
    /// The bevelled edge that is nearest to `point` speaks for it.
    fn at<'e>(
        &self,
        edges: impl IntoIterator<Item = &'e Edge>,
        point: Point,
        say: impl FnOnce(f64) -> Diagnostic,
    ) -> Diagnostic {
        let bevelled = edges.into_iter().filter_map(|edge| Some((edge.shape.distance_to(point), edge.asked?)));
        let nearest = bevelled.min_by(|a, b| a.0.total_cmp(&b.0));
        let Asked { degrees, origin } = nearest.map_or(Asked { degrees: 0.0, origin: Origin::default() }, |it| it.1);
        self.part.locate(say(degrees), origin, point)
    }

    fn lean_deg(&self, in_plan: f64) -> f64 {
        in_plan.atan2(self.thickness).to_degrees()
    }

    fn is_beyond(&self, degrees: f64) -> bool {
        degrees > self.greatest_tilt_deg + ROUNDING_DEG
    }
}

pub fn check_angles(edges: &[Edge], terms: Terms) -> Result<()> {
    let is_steep = |edge: &&Edge| edge.asked.is_some_and(|it| terms.is_beyond(it.degrees.abs()));
    let Some(edge) = edges.iter().find(is_steep) else { return Ok(()) };
    let most = (terms.greatest_tilt_deg * 10.0).floor() / 10.0;
    Err(terms.at([edge], edge.shape.midpoint(), |degrees| {
        let cause = format!("this edge has a bevel of {degrees}°, and the machine tilts by at most {most}°");
        let hint = format!("give its layer a `bevel` from -{most} to {most}, or use a machine that tilts further");
        Diagnostic::error("tilt-too-great", cause).hint(hint)
    }))
}

/// The first face or inner corner that leans too far.
pub fn beyond_reach(ring: &Ring, terms: Terms) -> Option<Diagnostic> {
    let (count, most) = (ring.rulings.len(), terms.greatest_tilt_deg);
    (0..count).find_map(|index| {
        let [before, own, next] = [count - 1, 0, 1].map(|step| (index + step) % count);
        let (ruling, edges) = (ring.rulings[own], [ring.owners[before], ring.owners[own]]);
        let (incoming, outgoing) = (direction(ring.rulings[before], ruling), direction(ruling, ring.rulings[next]));
        let (across, edge) = (ruling.top - ruling.bottom, &ring.edges[edges[1]]);
        let (corner, face) = (terms.lean_deg(across.length()), terms.lean_deg(across.cross(outgoing).abs()));
        let is_inner = edges[0] != edges[1] && incoming.cross(outgoing) < 0.0;
        if is_inner && terms.is_beyond(corner) {
            let say = |degrees| {
                let cause = format!(
                    "to reach into this inner corner of a {degrees}° bevel the tool would lean by {corner:.1}°, and the \
                     machine tilts by at most {most:.1}°"
                );
                let hint = "round the corner in the drawing, with a radius of a kerf or more, or lessen the bevel";
                Diagnostic::error("tilt-too-great", cause).hint(hint)
            };
            return Some(terms.at(&ring.edges, edge.shape.start, say));
        }
        let say = |degrees| {
            let cause = format!(
                "this short edge or small radius vanishes within a {degrees}° bevel, so its face would lean by {face:.1}°, \
                 and the machine tilts by at most {most:.1}°"
            );
            let hint = "make the corner sharp, or give it a radius as large as the bevel is wide, or lessen the bevel";
            Diagnostic::error("tilt-too-great", cause).hint(hint)
        };
        terms.is_beyond(face).then(|| terms.at(&ring.edges, edge.shape.midpoint(), say))
    })
}

/// The way in plan that the edge goes between two rulings.
fn direction(from: Ruling, to: Ruling) -> Point {
    let (top, bottom) = (to.top - from.top, to.bottom - from.bottom);
    // A run-out is twisted. Its lean is that of the edge as it is drawn, on the face where it moves least.
    let is_top = bottom.length() < SAME_POINT || (top.length() >= SAME_POINT && top.length() < bottom.length());
    if is_top { top.unit() } else { bottom.unit() }
}

/// The first ruling that leaves the drawing's `outline`, as the chord of a hollow arc does.
pub fn outside(ring: &Ring, outline: &SegmentIndex, terms: Terms) -> Option<Diagnostic> {
    /// The share of the tolerance by which it may.
    const SHARE: f64 = 0.5;
    let in_material =
        i32::from(polygon(ring.edges.iter().flat_map(|it| [it.shape.start, it.shape.midpoint()])).area() > 0.0);
    let is_outside = |point: &Point| {
        outline.winding(*point) != in_material
            && outline.nearest(*point).is_some_and(|it| it.distance > SHARE * terms.tolerance)
    };
    let point = HEIGHTS.iter().flat_map(|&height| ring.points(height)).find(is_outside)?;
    let say = |degrees| {
        let cause = format!("a bevel of {degrees}° cannot be joined to the short or tightly curved edges beside it");
        let hint = "give those edges the same bevel, or end it on a plain stretch, at least its own width from here";
        Diagnostic::error("bevel-too-wide", cause).hint(hint)
    };
    Some(terms.at(&ring.edges, point, say))
}

pub fn too_wide<'a>(edges: impl IntoIterator<Item = &'a Edge>, point: Point, terms: Terms) -> Diagnostic {
    terms.at(edges, point, |degrees| {
        let (thickness, width) = (terms.thickness, terms.thickness * degrees.abs().to_radians().tan());
        let cause = format!(
            "a bevel of {degrees}° is {width:.2} mm wide in {thickness} mm sheet, and the part has less material here, up to \
             its next edge or hole"
        );
        let hint = "lessen the bevel, or keep it off this place by giving only some edges the layer that has it";
        Diagnostic::error("bevel-too-wide", cause).hint(hint)
    })
}

/// Where one ring meets itself.
pub fn crossed(ring: &Ring, terms: Terms) -> Option<Diagnostic> {
    let point = HEIGHTS.iter().find_map(|&height| crossing(&[ring.section(height)], |_| true))?;
    Some(too_wide(&ring.edges, point, terms))
}

/// Refuses a part whose edges meet at some height. `rings` has one for each boundary.
pub fn check_width(flat: &Flat, rings: &[Option<Ring>], terms: Terms) -> Result<()> {
    for height in HEIGHTS {
        let section = |(boundary, ring): (&Contour, &Option<Ring>)| match ring {
            Some(ring) => ring.section(height),
            None => boundary.path.clone(),
        };
        let sections: Vec<Polyline> = flat.boundaries().zip(rings).map(section).collect();
        if let Some(point) = crossing(&sections, |boundary| rings[boundary].is_some()).or_else(|| astray(&sections)) {
            return Err(too_wide(rings.iter().flatten().flat_map(|ring| &ring.edges), point, terms));
        }
    }
    Ok(())
}

/// Where rings cross. Those that have not moved are not held against each other.
fn crossing(sections: &[Polyline], has_moved: impl Fn(usize) -> bool) -> Option<Point> {
    let places: Vec<(usize, usize)> =
        sections.iter().enumerate().flat_map(|(ring, it)| (0..it.segment_count()).map(move |at| (ring, at))).collect();
    let index = SegmentIndex::new(sections.iter().flat_map(Polyline::segments));
    let crossing = |own: usize| {
        let (edge, (ring, at)): (&Segment, _) = (&index.segments()[own], places[own]);
        let count = sections[ring].segment_count();
        let is_apart =
            |other: &usize| places[*other].0 != ring || (2..count - 1).contains(&places[*other].1.abs_diff(at));
        let others = index.boxes().touching(edge.bounds().grown(SAME_POINT)).into_iter().filter(is_apart);
        others.into_iter().find_map(|other| edge.intersections(&index.segments()[other]).next())
    };
    (0..places.len()).filter(|&own| has_moved(places[own].0)).find_map(crossing)
}

/// A point of a ring that is inside out, or of a hole that lies outside the material.
fn astray(sections: &[Polyline]) -> Option<Point> {
    let index = SegmentIndex::new(sections.iter().flat_map(Polyline::segments));
    let astray = |(ring, section): (usize, &Polyline)| {
        let start = section.vertices.first()?.point;
        let Some(longest) = section.segments().max_by(|a, b| a.length().total_cmp(&b.length())) else {
            return Some(start);
        };
        let inside = longest.midpoint() + longest.tangent_at(0.5).left() * SAME_POINT;
        ((section.area() > 0.0) != (ring == 0) || index.winding(inside) != 1).then_some(start)
    };
    sections.iter().enumerate().find_map(astray)
}

/// Straight rulings cannot follow a mitre that bends between the faces, as where a cone ends or an edge vanishes.
pub fn blends(rings: &[Option<Ring>], terms: Terms) -> Option<Diagnostic> {
    let departure = |(ring, height): (&Ring, f64)| {
        let exact = SegmentIndex::new(ring.true_section(height)?);
        let points = ring.points(height).zip(&ring.owners).filter(|(_, edge)| !ring.edges[**edge].runs_out());
        let gaps = points.filter_map(|(point, _)| Some((exact.nearest(point)?.distance, point)));
        let ruled = SegmentIndex::new(ring.section(height).segments());
        let corners = exact.segments().iter().filter_map(|it| Some((ruled.nearest(it.start)?.distance, it.start)));
        gaps.chain(corners).max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let between = rings.iter().flatten().flat_map(|ring| HEIGHTS[2..].iter().map(move |height| (ring, *height)));
    let (gap, point) = between.filter_map(departure).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let say = |degrees| {
        let cause = format!(
            "between the sheet's faces, the {degrees}° bevel lies up to {gap:.2} mm off its true shape at this corner; the \
             outlines on both faces are exact"
        );
        let hint = "a sharp corner between straight edges is exact, and so is a radius larger than the bevel is wide";
        Diagnostic::warning("bevel-blended", cause).hint(hint)
    };
    (gap > terms.tolerance).then(|| terms.at(rings.iter().flatten().flat_map(|ring| &ring.edges), point, say))
}
