//! The regions into which the sheet would fall if it had no tabs.

use crate::path_boxes::PathBoxes;
use crate::planned_kerfs::{Kerf, are_clearly_apart};
use kerfline_sdk::geometry::faces::{Contact, Face, Faces};
use kerfline_sdk::geometry::{Bounds, Segment};
use kerfline_sdk::*;
use std::collections::BTreeMap;

/// Chords stray from arcs by this share of the web.
const CHORD_SHARE: f64 = 0.1;
/// A point that is this share of the web from every kerf is well within its region.
pub const INSET_SHARE: f64 = 0.7;
/// The sheet's edge is measured at about this many points.
const EDGE_POINTS: f64 = 512.0;

pub struct Regions {
    /// Each with its radius, grown by half of the web.
    chords: Vec<(Segment, f64)>,
    boxes: PathBoxes,
    faces: Faces,
    /// The share of the sheet's edge that each region keeps.
    rims: BTreeMap<Face, f64>,
}

impl Regions {
    /// Scrap that is narrower than `web` between two kerfs joins nothing.
    pub fn new(kerfs: &[Kerf], web: f64) -> Self {
        let mut chords = Vec::new();
        for kerf in kerfs {
            let count = kerf.path.chord_count(CHORD_SHARE * web).max(1);
            let point = |n: usize| if n == count { kerf.path.end } else { kerf.path.point_at(n as f64 / count as f64) };
            let start = |n: usize| if n == 0 { kerf.path.start } else { point(n) };
            chords.extend((0..count).map(|n| (Segment::line(start(n), point(n + 1)), kerf.radius + web / 2.0)));
        }
        let boxes = PathBoxes::new(chords.iter().map(|(path, radius)| path.bounds().grown(*radius)).collect());
        let paths: Vec<Segment> = chords.iter().map(|chord| chord.0).collect();
        let faces = Faces::new(&paths, &contacts(&chords, &boxes));
        let mut regions = Self { chords, boxes, faces, rims: BTreeMap::new() };
        let edges = || kerfs.iter().filter(|kerf| kerf.cut.is_none()).map(|kerf| kerf.path);
        let whole: f64 = edges().map(|edge| edge.length()).sum();
        for edge in edges() {
            let count = (edge.length() / whole * EDGE_POINTS).ceil();
            for share in (0..count as u32).map(|point| (f64::from(point) + 0.5) / count) {
                if let Some(region) =
                    regions.at(edge.point_at(share) + edge.tangent_at(share).left() * web * INSET_SHARE)
                {
                    *regions.rims.entry(region).or_default() += edge.length() / count / whole;
                }
            }
        }
        regions
    }

    /// None in a kerf, close beside one, or off the sheet.
    pub fn at(&self, point: Point) -> Option<Face> {
        let is_cut = self.boxes.any(Bounds::of([point]), |it| self.chords[it].0.distance_to(point) < self.chords[it].1);
        (!is_cut).then(|| self.faces.at(point)).filter(|&region| region != Face::OUTSIDE)
    }

    pub fn share_of_edge(&self, region: Face) -> f64 {
        self.rims.get(&region).copied().unwrap_or(0.0)
    }

    /// The region that keeps most of the sheet's edge.
    pub fn sheet(&self) -> Option<Face> {
        self.rims.iter().max_by(|a, b| a.1.total_cmp(b.1)).map(|it| *it.0)
    }
}

fn contacts(chords: &[(Segment, f64)], boxes: &PathBoxes) -> Vec<Contact> {
    let mut contacts = Vec::new();
    let lengths: Vec<f64> = chords.iter().map(|chord| chord.0.length()).collect();
    boxes.each_with_earlier(|later, near| {
        let (path, radius) = chords[later];
        // The chords just behind it on its own cut are joined through each other.
        let (mut first, mut way) = (later, 0.0);
        while first > 0 && chords[first - 1].0.end == chords[first].0.start && way <= 2.0 * radius {
            first -= 1;
            way += lengths[first];
        }
        contacts.extend((first < later).then(|| Contact { paths: [later - 1, later], points: [path.start; 2] }));
        let mut last_met: Option<(usize, Point)> = None;
        for earlier in near.take_while(|&earlier| earlier < first) {
            let (other, other_radius) = chords[earlier];
            // A second contact would shut in only a loop that lies wholly in the kerf round the first.
            let is_in_kerf = |met: Point| [other.start, other.end].iter().all(|end| end.distance(met) < other_radius);
            if let Some((before, met)) = last_met
                && before + 1 == earlier
                && chords[before].0.end == other.start
                && is_in_kerf(met)
                && lengths[later] < radius
            {
                last_met = Some((earlier, met));
            } else if !are_clearly_apart(&path, &other, radius + other_radius)
                && let (gap, point) = path.closest_approach(&other)
                && gap < radius + other_radius
            {
                let met = other.nearest_point(point);
                contacts.push(Contact { paths: [earlier, later], points: [met, point] });
                last_met = Some((earlier, met));
            }
        }
    });
    contacts
}
