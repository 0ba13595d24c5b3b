//! Where a tool may stand: clear of the models and the keep-out areas, and within the boundaries and its own length.

use super::gouges::meets;
use super::sweep::{Shape, Sweep};
use super::triangles::Triangles;
use crate::Case;
use kerfline_geometry::{Affine, Bounds, Segment, SegmentIndex};
use kerfline_model::{Point, Point3, Result, Tool, keys};

/// The radius, in millimetres, of the needle that tells whether a place can be seen from above.
const NEEDLE: f64 = 1e-5;

/// The loops that hold a finishing tool's axis.
pub struct Boundaries(Option<SegmentIndex>);

impl Boundaries {
    pub fn of(case: Case) -> Result<Self> {
        let mut edges = Vec::new();
        for placement in &case.sheet.placements {
            let (part, map) = (&case.sheet.parts[placement.part as usize], Affine::of_pose(placement.pose));
            for curve in keys::BOUNDARY.read_all(part) {
                let points: Vec<Point> = curve?.into_iter().map(|point| map.point(point)).collect();
                edges.extend(points.windows(2).map(|pair| Segment::line(pair[0], pair[1])));
            }
        }
        Ok(Self((!edges.is_empty()).then(|| SegmentIndex::new(edges))))
    }

    /// Whether a place lies more than `margin` within them, or there are none.
    pub fn hold(&self, at: Point, margin: f64) -> bool {
        self.0.as_ref().is_none_or(|edges| {
            edges.winding(at) % 2 != 0 && edges.nearest(at).is_none_or(|near| near.distance > margin)
        })
    }
}

pub struct Reach<'a> {
    triangles: &'a Triangles,
    keep_out: SegmentIndex,
    travel: Option<Bounds>,
    /// The lowest that the tip may go.
    deepest: f64,
}

impl<'a> Reach<'a> {
    pub fn new(case: Case, triangles: &'a Triangles, tool: &Tool) -> Self {
        let travel = case.setup.machine.travel;
        let limits = tool.length.map(|length| -length).into_iter().chain(travel.map(|travel| travel.min.z));
        Self {
            triangles,
            keep_out: crate::limits::keep_out_edges(&case.sheet.stock),
            travel: travel.map(|travel| Bounds { min: travel.min.xy(), max: travel.max.xy() }),
            deepest: limits.fold(triangles.bottom(), f64::max),
        }
    }

    pub fn is_seen_from_above(&self, place: Point3) -> bool {
        !meets(self.triangles, &Sweep::standing(place, Shape { flat: 0.0, corner: NEEDLE }))
    }

    /// Whether a cutter of this shape can stand with its tip there.
    pub fn has_room(&self, tip: Point3, shape: Shape) -> bool {
        let at = tip.xy();
        let is_kept_out = || {
            self.keep_out
                .nearest(at)
                .is_some_and(|near| near.distance < shape.radius() || self.keep_out.winding(at) != 0)
        };
        tip.z >= self.deepest
            && self.travel.is_none_or(|travel| travel.contains(at))
            && !is_kept_out()
            && !meets(self.triangles, &Sweep::standing(tip, shape))
    }
}
