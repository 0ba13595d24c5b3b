//! Answers where the tool may go, and where there is scrap to pierce in.

use crate::Distances;
use kerfline_sdk::geometry::{Affine, Bounds, BoxIndex, PolylineExt, Segment, SegmentIndex, rectangle};
use kerfline_sdk::{Point, Polyline, Process, Setup, SheetLayout};
use kerfline_straight_edges::lines::{Overlap, to_the_right};
use std::cell::OnceCell;
use std::f64::consts::FRAC_PI_4;

/// However fine the kerf, a pierce should stand this many millimetres from the cut.
const LEAST_LEAD: f64 = 0.5;
/// A lead straight down the notch between two rounded corners may be this many times as long as usual.
const LONGER_LEADS: [f64; 2] = [2.0, 3.0];

pub struct FreeSpace<'a> {
    sheet: &'a SheetLayout,
    distances: Distances,
    /// The edges of parts and keep-out areas. A sheet whose parts all stand alone never needs them.
    solids: OnceCell<SegmentIndex>,
    sheet_edges: SegmentIndex,
    /// A point on each placement's outline.
    samples: Vec<Point>,
    sample_index: BoxIndex,
    /// The least lead that protects an edge. None: the tool may start on any line.
    lead: Option<f64>,
}

impl<'a> FreeSpace<'a> {
    pub fn new(sheet: &'a SheetLayout, setup: &Setup, distances: Distances) -> Self {
        let sheet_edges = match &sheet.stock.shape {
            Some(shape) => SegmentIndex::new(shape.holes.iter().chain([&shape.outline]).flat_map(Polyline::segments)),
            None => SegmentIndex::new(rectangle(Point::default(), sheet.stock.size).segments()),
        };
        let sample = |placement: &kerfline_sdk::Placement| {
            let corner =
                sheet.parts[placement.part as usize].flat().and_then(|flat| flat.outline.path.vertices.first());
            Affine::of_pose(placement.pose).point(corner.map(|vertex| vertex.point).unwrap_or_default())
        };
        let samples: Vec<Point> = sheet.placements.iter().map(sample).collect();
        let pierces = match setup.machine.process {
            Process::Knife | Process::Mill => false,
            Process::Plasma | Process::Oxyfuel | Process::Waterjet => true,
            _ => distances.radius > distances.slack,
        };
        let wanted = LEAST_LEAD.max(4.0 * distances.radius);
        Self {
            sheet,
            distances,
            solids: OnceCell::new(),
            sheet_edges,
            sample_index: BoxIndex::new(samples.iter().map(|&point| Bounds::of([point]))),
            samples,
            lead: pierces.then_some(if setup.room > 0.0 { wanted.min(setup.room) } else { wanted }),
        }
    }

    fn solids(&self) -> &SegmentIndex {
        self.solids.get_or_init(|| {
            let mut edges: Vec<Segment> = self.sheet.stock.keep_out.iter().flat_map(Polyline::segments).collect();
            for placement in &self.sheet.placements {
                let (flat, map) = (self.sheet.parts[placement.part as usize].flat(), Affine::of_pose(placement.pose));
                let boundaries = flat.into_iter().flat_map(|flat| flat.boundaries());
                edges.extend(boundaries.flat_map(|it| it.path.segments()).map(|edge| edge.transformed(map)));
            }
            SegmentIndex::new(edges)
        })
    }

    /// Whether the tool can go along `path`, which starts on a cut, and stay on the sheet and out of every part.
    pub fn admits(&self, path: &Segment) -> bool {
        let Distances { radius, slack, .. } = self.distances;
        let on_sheet = |point: Point| {
            self.sheet_edges.winding(point) != 0
                || self.sheet_edges.nearest(point).is_some_and(|near| near.distance < slack)
        };
        self.solids().closest_within(path, (radius - slack).max(slack)).is_none()
            && [path.midpoint(), path.end].into_iter().all(on_sheet)
    }

    /// Whether a cut that leaves `point` along `ahead` can be led into from scrap.
    pub fn has_lead_room(&self, point: Point, ahead: Point) -> bool {
        let (Some(lead), radius) = (self.lead, self.distances.radius) else { return true };
        let around = (1..8).map(|eighth| point + ahead.rotated(f64::from(eighth) * FRAC_PI_4) * lead);
        let down_a_notch =
            LONGER_LEADS.into_iter().flat_map(|times| [-times, times]).map(|times| point + ahead * (lead * times));
        around.chain(down_a_notch).any(|pierce| {
            let path = Segment::line(point, pierce);
            self.solids().nearest(pierce).is_none_or(|near| near.distance >= radius + lead / 2.0)
                && self.sheet_edges.closest_within(&path, radius - self.distances.slack).is_none()
                && self.admits(&path)
                && !self.runs_along_an_edge(&path)
        })
    }

    /// Whether the tool on `path` would cut more than a kerf's length of a straight edge, which has its own cut.
    fn runs_along_an_edge(&self, path: &Segment) -> bool {
        let (Distances { radius, slack, .. }, solids) = (self.distances, self.solids());
        solids.boxes().any(path.bounds().grown(radius + slack), |at| {
            let edge = &solids.segments()[at];
            let mut cuts = [radius, -radius].into_iter().filter(|_| edge.is_line()).map(|by| to_the_right(edge, by));
            cuts.any(|cut| Overlap::coinciding(path, &cut, slack).is_some_and(|it| it.length() > 2.0 * radius))
        })
    }

    /// Whether some of the sheet is left between its edge and a kerf at `point`.
    pub fn leaves_a_rim(&self, point: Point) -> bool {
        self.sheet_edges.nearest(point).is_none_or(|near| near.distance > self.distances.web)
    }

    /// The placements that lie within a closed path.
    pub fn placements_in(&self, path: &Polyline) -> impl Iterator<Item = usize> {
        self.sample_index.touching(path.bounds()).into_iter().filter(|&at| path.contains(self.samples[at]))
    }
}
