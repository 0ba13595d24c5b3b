//! Holds a part's ruled edges against its drawing, so that the stage which made them vouches for nothing.
//!
//! It builds no offset. At close stations along the drawing it asks whether the material that the angle takes away is
//! gone, and of each point of the ruled edge, whether some station's angle accounts for it.

use crate::spans::{Spans, dot, inside_by};
use kerfline_geometry::{Bounds, BoxIndex, PolylineExt, Segment, SegmentIndex, polygon};
use kerfline_model::keys::{self, RuledEdge};
use kerfline_model::{Contour, Diagnostic, Flat, Origin, Part, Point, Polyline, Setup};

/// The millimetres between stations, unless a boundary would have more than so many.
const SPACING: f64 = 0.5;
const MOST_STATIONS: f64 = 20_000.0;
/// An edge within so many tolerances of a bevelled layer's curve lies along it.
const APART_TOLERANCES: f64 = 3.0;
/// The cosine above which they run the same way.
const ALONG: f64 = 0.9;
/// Only a corner that turns by so many degrees may mitre different angles.
const LEAST_CORNER_DEG: f64 = 29.0;
/// The slightest such corner, if it is an inner one, takes 1.8 widths from a bevel, and more between arcs.
const MITRE_WIDTHS: f64 = 3.0;
/// The shares of the thickness at which an envelope must hold its edge.
const HEIGHTS: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

/// A place on the drawing.
struct Station {
    edge: Segment,
    point: Point,
    inwards: Point,
    /// From the boundary's start.
    along: f64,
    /// How far the edge should lie inside the drawing, at the bottom and at the top.
    insets: [f64; 2],
    /// How far along its line or circle it speaks for the edge. A mitre takes it beyond a corner.
    reach: f64,
    origin: Origin,
}

/// The error for the first place where a flat part's ruled edges leave their envelopes, or differ from its bevels.
pub fn ruled_edge_fault(setup: &Setup, part: &Part) -> Option<Diagnostic> {
    let (flat, tolerance) = (part.flat()?, crate::tolerance_of(setup));
    let edges: Vec<RuledEdge> = keys::RULED_EDGE.read_all(part).flatten().collect();
    let fault = |code, cause: &str, origin, point| {
        let hint = "take out any stage that changes the part after its edges are sloped; or give the short edges here the \
             same bevel as their neighbours";
        part.locate(Diagnostic::error(code, cause).hint(hint), origin, point)
    };
    if let Some((origin, point)) = edges.iter().find_map(|edge| outside_envelope(flat, edge, tolerance)) {
        return Some(fault(
            "wrong-envelope",
            "a sloped edge leaves the outline by which its part is nested",
            origin,
            point,
        ));
    }
    let guides = Guides::new(flat, &keys::BEVELS.get(part)?, APART_TOLERANCES * tolerance);
    let thickness = part.demand.thickness.or(setup.thickness).unwrap_or(0.0);
    let drawn = SegmentIndex::new(flat.boundaries().flat_map(|it| it.path.segments()));
    let is_astray =
        |guide: &(&Segment, _)| drawn.nearest(guide.0.midpoint()).is_none_or(|it| it.distance > guides.reach);
    if let Some((curve, (_, origin))) =
        guides.curves.segments().iter().zip(guides.asked.iter().copied()).find(is_astray)
    {
        return Some(fault("wrong-bevel", "a bevel no longer lies on an edge of its part", origin, curve.midpoint()));
    }
    let (cause, origin, point) = (0..).zip(flat.boundaries()).find_map(|(number, boundary)| {
        let stations = stations(boundary, &guides, thickness);
        let Some(edge) = edges.iter().find(|edge| edge.boundary == Some(number)) else {
            let bevelled = stations.iter().find(|it| it.insets != [0.0; 2])?;
            return Some(("this edge is upright, and its layer asks for a bevel", bevelled.origin, bevelled.point));
        };
        let left = material_left(&stations, edge, boundary.path.length(), number == 0, tolerance);
        left.or_else(|| material_lost(&stations, edge, boundary.origin, tolerance))
    })?;
    Some(fault("wrong-bevel", cause, origin, point))
}

fn section(edge: &RuledEdge, height: f64) -> Polyline {
    polygon(edge.rulings.iter().map(|it| it.bottom.lerp(it.top, height)))
}

fn outside_envelope(flat: &Flat, edge: &RuledEdge, tolerance: f64) -> Option<(Origin, Point)> {
    let number = edge.boundary.unwrap_or(0) as usize;
    let Some(envelope) = flat.boundaries().nth(number) else { return Some((flat.outline.origin, edge.rulings[0].top)) };
    let index = SegmentIndex::new(envelope.path.segments());
    let astray = |side: Segment| {
        let spans = match number {
            0 => Spans::whole().without(&inside_by(&side, &index, -tolerance)),
            _ => inside_by(&side, &index, tolerance),
        };
        spans.iter().next().map(|(from, to)| side.point_at(from.midpoint(to)))
    };
    let point = HEIGHTS.iter().find_map(|&height| section(edge, height).segments().find_map(astray))?;
    Some((envelope.origin, point))
}

/// The curves of the layers that have a bevel.
struct Guides {
    curves: SegmentIndex,
    /// For each, its angle's tangent.
    asked: Vec<(f64, Origin)>,
    reach: f64,
}

impl Guides {
    fn new(flat: &Flat, bevels: &[f64], reach: f64) -> Self {
        let slope = |curve: &Contour| {
            let [_, degrees] =
                bevels.as_chunks().0.iter().find(|pair: &&[f64; 2]| pair[0] == f64::from(curve.origin.layer))?;
            Some(degrees.to_radians().tan())
        };
        let curves = flat.boundaries().chain(&flat.features).filter_map(|curve| Some((curve, slope(curve)?)));
        let (segments, asked): (Vec<_>, _) =
            curves.flat_map(|(curve, slope)| curve.path.segments().map(move |it| (it, (slope, curve.origin)))).unzip();
        Self { curves: SegmentIndex::new(segments), asked, reach }
    }

    fn at(&self, point: Point, direction: Point) -> Option<(f64, Origin)> {
        let nearest = self.curves.nearest(point).filter(|it| it.distance <= self.reach)?;
        let curve = self.curves.segments()[nearest.index];
        (curve.tangent_at(curve.share_of(point)).dot(direction).abs() > ALONG).then(|| self.asked[nearest.index])
    }
}

fn stations(boundary: &Contour, guides: &Guides, thickness: f64) -> Vec<Station> {
    let edges: Vec<Segment> = boundary.path.segments().filter(|edge| edge.length() > 0.0).collect();
    let spacing = SPACING.max(boundary.path.length() / MOST_STATIONS);
    let widest = thickness * guides.asked.iter().map(|it| it.0.abs()).fold(0.0, f64::max);
    // Twice what straight edges need, since arcs curl away from each other.
    let mitre = |from: &Segment, to: &Segment| {
        let turn = from.tangent_at(1.0).angle_to(to.tangent_at(0.0)).abs();
        let of_two_angles = if turn.to_degrees() < LEAST_CORNER_DEG { 0.0 } else { 2.0 / turn.sin() };
        // A bevel may go straight on through a rounded corner that is smaller than it is wide.
        let is_small_round = |it: &Segment| it.bulge > 0.0 && it.circle().is_some_and(|it| it.1 < widest);
        let through = if is_small_round(from) || is_small_round(to) { 0.5 } else { 0.0 };
        2.0 * widest * (turn / 2.0).tan().max(of_two_angles).max(through)
    };
    let (mut stations, mut start) = (Vec::new(), 0.0);
    for (index, &edge) in edges.iter().enumerate() {
        let (before, after) = (&edges[(index + edges.len() - 1) % edges.len()], &edges[(index + 1) % edges.len()]);
        let (length, count) = (edge.length(), (edge.length() / spacing).ceil() as u32);
        for place in 0..count {
            let share = (f64::from(place) + 0.5) / f64::from(count);
            let (point, direction) = (edge.point_at(share), edge.tangent_at(share));
            let (slope, origin) = guides.at(point, direction).unwrap_or((0.0, boundary.origin));
            let corners =
                [(place == 0).then(|| mitre(before, &edge)), (place + 1 == count).then(|| mitre(&edge, after))];
            stations.push(Station {
                edge,
                point,
                inwards: direction.left(),
                along: start + share * length,
                insets: [(-slope * thickness).max(0.0), (slope * thickness).max(0.0)],
                reach: spacing + corners.into_iter().flatten().fold(0.0, f64::max),
                origin,
            });
        }
        start += length;
    }
    stations
}

type Fault = (&'static str, Origin, Point);

/// Where the ruled edge keeps material that the bevel takes, or is not straight between two faces that are right.
fn material_left(
    stations: &[Station],
    edge: &RuledEdge,
    length: f64,
    is_outline: bool,
    tolerance: f64,
) -> Option<Fault> {
    let sections = [0.0, 1.0, 0.5].map(|height| SegmentIndex::new(section(edge, height).segments()));
    let gap = |level: usize, point: Point| sections[level].nearest(point).map_or(f64::INFINITY, |it| it.distance);
    let neighbours = stations.iter().zip(stations.iter().cycle().skip(1));
    // A bevel may run out over its own width. At a corner, the next edge's face may cut it shorter still.
    let change = |(a, b): (&Station, &Station)| {
        let width = a.insets.into_iter().chain(b.insets).fold(0.0, f64::max);
        let is_plain = |it: &Station| it.edge.is_line() && it.edge.length() > width;
        let is_corner = a.inwards.angle_to(b.inwards).to_degrees().abs() > LEAST_CORNER_DEG;
        (a.along, if is_plain(a) && is_plain(b) && !is_corner { width } else { MITRE_WIDTHS * width })
    };
    let changes: Vec<(f64, f64)> = neighbours.filter(|(a, b)| a.insets != b.insets).map(change).collect();
    let spacing = SPACING.max(length / MOST_STATIONS);
    stations.iter().find_map(|station| {
        let [bottom, top] = station.insets.map(|inset| station.point + station.inwards * inset);
        let is_near = |(change, reach): &(f64, f64)| {
            let apart = (change - station.along).abs();
            apart.min(length - apart) <= reach + spacing
        };
        let gaps = [gap(0, bottom), gap(1, top)];
        let is_kept =
            |level: usize, point| gaps[level] > tolerance && (sections[level].winding(point) != 0) == is_outline;
        let cause = match (is_kept(0, bottom), is_kept(1, top)) {
            (true, _) => "the bottom face keeps material that the bevel should take",
            (_, true) => "the top face keeps material that the bevel should take",
            // Beside a mitre that bends, a point may be this near to the next edge's face.
            _ if gaps[0].max(gaps[1]) <= tolerance / 2.0 && gap(2, bottom.lerp(top, 0.5)) > 2.0 * tolerance => {
                "the bevel's face is twisted"
            }
            _ => return None,
        };
        (!changes.iter().any(is_near)).then_some((cause, station.origin, station.point))
    })
}

/// Where a face of the part ends further in than any station has it.
fn material_lost(stations: &[Station], edge: &RuledEdge, origin: Origin, tolerance: f64) -> Option<Fault> {
    let around = |it: &Station| dot(it.point).bounds().grown(it.reach + it.insets[0].max(it.insets[1]) + tolerance);
    let index = BoxIndex::new(stations.iter().map(around));
    let accounts_for = |station: &Station, point: Point, level: usize| {
        let foot = match station.edge.circle() {
            Some((centre, radius)) => centre + (point - centre).unit() * radius,
            None => point - station.inwards * (point - station.point).dot(station.inwards),
        };
        let inwards =
            station.edge.circle().map_or(station.inwards, |it| (it.0 - foot).unit() * station.edge.bulge.signum());
        let depth = (point - foot).dot(inwards);
        (-tolerance..=station.insets[level] + tolerance).contains(&depth)
            && foot.distance(station.point) <= station.reach
    };
    let causes =
        ["the bottom face lacks material that no bevel takes", "the top face lacks material that no bevel takes"];
    (0..2).find_map(|level| {
        let ring = section(edge, level as f64);
        let spacing = SPACING.max(ring.length() / MOST_STATIONS);
        let mut points = ring.segments().flat_map(|side| {
            let count = (side.length() / spacing).ceil();
            (0..count as u32).map(move |place| side.point_at(f64::from(place) / count))
        });
        let point = points.find(|&it| !index.any(Bounds::of([it]), |near| accounts_for(&stations[near], it, level)))?;
        Some((causes[level], origin, point))
    })
}
