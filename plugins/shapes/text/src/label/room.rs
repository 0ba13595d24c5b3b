//! Where on a part a label may lie.

use kerfline_sdk::extras::{LayerSettings, Picture, PlaneFrame};
use kerfline_sdk::geometry::{PolylineExt, Segment, SegmentIndex, circle, polygon, rectangle};
use kerfline_sdk::*;
use std::collections::BTreeMap;

/// Millimetres by which the chords that stand for an arc may stray from it.
const CHORD_ERROR: f64 = 0.05;

pub struct Room {
    /// A label crosses none of these straight lines, and keeps `margin` from them.
    pub lines: Vec<Segment>,
    pub margin: f64,
    /// It lies within each of these areas,
    within: Vec<SegmentIndex>,
    /// and outside each of these.
    outside: Vec<SegmentIndex>,
}

impl Room {
    pub fn of(part: &Part, flat: &Flat, margin: f64, context: Context) -> Result<Self> {
        let (mut room, setup) = (
            Self { lines: Vec::new(), margin: margin + CHORD_ERROR, within: Vec::new(), outside: Vec::new() },
            context.setup,
        );
        let material = room.area(flat.boundaries().map(|edge| &edge.path));
        room.within.push(material);
        for edge in keys::RULED_EDGE.read_all(part).flatten() {
            let faces =
                [polygon(edge.rulings.iter().map(|it| it.top)), polygon(edge.rulings.iter().map(|it| it.bottom))];
            for face in faces {
                let area = room.area([&face]);
                if edge.boundary == Some(0) { &mut room.within } else { &mut room.outside }.push(area);
            }
        }
        room.add_features(flat, &context.extras(part)?, setup);
        let thickness = part.demand.thickness.or(setup.thickness).unwrap_or(0.0);
        for bend in keys::BEND.read_all(part).flatten() {
            room.keep_off(bend_zone(&bend, thickness).as_slice());
        }
        for picture in context.extras::<Picture>(part)? {
            let PlaneFrame { origin, x, y } = picture.frame;
            let frame = [polygon([origin, origin + x, origin + x + y, origin + y])];
            let shown = |clip: &Vec<Region>| {
                let clip: Vec<Polyline> = geometry::area::rings(clip).cloned().collect();
                geometry::area::into_rings(geometry::intersection(&frame, &clip, CHORD_ERROR)).collect()
            };
            room.keep_off(&picture.clip.as_ref().map_or(frame.to_vec(), shown));
        }
        Ok(room)
    }

    /// A label may lie within a marked border, but not in a fill, a pocket or a hole that is to be drilled.
    fn add_features(&mut self, flat: &Flat, settings: &[LayerSettings], setup: &Setup) {
        let drills = setup.tools.iter().filter(|tool| tool.shape == ToolShape::Drill);
        let widest_drill = drills.map(|tool| tool.diameter).fold(setup.kerf(), f64::max);
        let mut areas: BTreeMap<u32, Vec<Polyline>> = BTreeMap::new();
        for feature @ Contour { path, origin } in &flat.features {
            let is_area = match flat.layer_of(feature).operation {
                Operation::Drill if path.vertices.len() == 1 => {
                    areas.entry(origin.layer).or_default().push(circle(path.vertices[0].point, widest_drill / 2.0));
                    continue;
                }
                Operation::Drill | Operation::Pocket | Operation::Cut => true,
                Operation::Suppress => {
                    let is_worked = settings.iter().any(|it| it.layer == origin.layer && it.operation.is_some());
                    is_worked || path.as_circle(setup.tolerance).is_some()
                }
                Operation::Mark => false,
            };
            match is_area && path.closed {
                true => areas.entry(origin.layer).or_default().push(path.clone()),
                false => self.lines.extend(chords(path)),
            }
        }
        areas.values().for_each(|rings| self.keep_off(rings));
    }

    fn keep_off(&mut self, rings: &[Polyline]) {
        let area = self.area(rings);
        self.outside.push(area);
    }

    /// Adds the rings to the lines, and returns what they wind round.
    fn area<'a>(&mut self, rings: impl IntoIterator<Item = &'a Polyline>) -> SegmentIndex {
        let edges: Vec<Segment> = rings.into_iter().flat_map(chords).collect();
        self.lines.extend(&edges);
        SegmentIndex::new(edges)
    }

    pub fn is_free(&self, point: Point) -> bool {
        self.within.iter().all(|area| area.winding(point) != 0)
            && self.outside.iter().all(|area| area.winding(point) == 0)
    }
}

/// A lone point gives one of no length.
fn chords(path: &Polyline) -> Vec<Segment> {
    let mut points = path.flattened(CHORD_ERROR);
    points.extend(points.first().copied().filter(|_| path.closed || points.len() == 1));
    points.windows(2).map(|ends| Segment::line(ends[0], ends[1])).collect()
}

/// The strip that a bend stretches, by the length of its outer arc.
fn bend_zone(bend: &[f64], thickness: f64) -> Option<Polyline> {
    let &[from_x, from_y, to_x, to_y, angle_deg, radius, ..] = bend else { return None };
    let (from, to) = (Point::new(from_x, from_y), Point::new(to_x, to_y));
    let (width, length) = (angle_deg.abs().to_radians() * (radius + thickness), from.distance(to));
    let strip = rectangle(Point::new(0.0, -width / 2.0), Point::new(length, width));
    Some(polygon(strip.vertices.iter().map(|corner| from + corner.point.rotated((to - from).angle()))))
}
