//! Trims shapes to their clip paths. Lines and arcs stay exact.

use super::coats::differ;
use super::{Subpath, regions};
use crate::DrawingBuilder;
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt, SAME_POINT, Segment, SegmentIndex};
use kerfline_sdk::{Curve, Point, Polyline, Region};
use std::cell::OnceCell;
use std::rc::Rc;

/// A stroke this many millimetres outside its clip still shows. Exporters clip a drawing to its own box.
const SLACK: f64 = 0.15;
/// An edge has different sides if they differ this far from it.
const BESIDE: f64 = 1e-4;

/// Closed loops with a fill rule.
struct Area {
    edges: SegmentIndex,
    nonzero: bool,
}

impl Area {
    fn new(paths: &[Polyline], nonzero: bool) -> Self {
        let closing = |path: &Polyline| {
            let ends = path.vertices.last().zip(path.vertices.first()).filter(|_| !path.closed);
            ends.map(|(last, first)| Segment::line(last.point, first.point)).filter(|edge| edge.length() > SAME_POINT)
        };
        Self { edges: SegmentIndex::new(paths.iter().flat_map(|path| path.segments().chain(closing(path)))), nonzero }
    }

    fn holds(&self, point: Point) -> bool {
        let winding = self.edges.winding(point);
        if self.nonzero { winding != 0 } else { winding % 2 != 0 }
    }

    fn is_near(&self, point: Point) -> bool {
        self.edges.nearest(point).is_some_and(|nearest| nearest.distance <= SLACK)
    }
}

/// The union of some shapes, within which others show.
#[derive(Default)]
pub struct Clip {
    areas: Vec<Area>,
    /// Each area's loops. They become rings that wind once round it when a fill or a picture first needs them.
    loops: Vec<Vec<Polyline>>,
    rings: OnceCell<Vec<Polyline>>,
}

impl Clip {
    /// `map` leads to millimetres. `nonzero` is false for the even-odd rule.
    pub fn add(&mut self, subpaths: &[Subpath], map: Affine, nonzero: bool) {
        let paths: Vec<Polyline> = subpaths.iter().filter_map(|subpath| subpath.path(map)).collect();
        self.areas.push(Area::new(&paths, nonzero));
        let closed = paths.into_iter().filter(|path| path.vertices.len() > 1);
        self.loops.push(closed.map(|path| Polyline { closed: true, ..path }).collect());
        self.rings.take();
    }

    /// Closed loops that wind round all that shows.
    pub fn rings(&self) -> &[Polyline] {
        let painted = |(loops, area): (&Vec<Polyline>, &Area)| regions::rings(regions::filled(loops, area.nonzero));
        self.rings.get_or_init(|| self.loops.iter().zip(&self.areas).flat_map(painted).collect())
    }

    fn holds(&self, point: Point) -> bool {
        self.areas.iter().any(|area| area.holds(point))
    }

    fn shows(&self, point: Point) -> bool {
        self.areas.iter().any(|area| area.holds(point) || area.is_near(point))
    }

    /// A quick test for the usual shape, which lies well within its clip.
    pub(super) fn surely_holds(&self, bounds: Bounds) -> bool {
        // Rough bounds cut a little off curves.
        const ROUGH_SHARE: f64 = 0.05;
        let bounds = bounds.grown(ROUGH_SHARE * bounds.size().length());
        self.areas.iter().any(|area| !area.edges.boxes().any(bounds, |_| true) && area.holds(bounds.centre()))
    }
}

/// What shows of the area that `rings` wind round, or None if all of it does.
pub fn trimmed(rings: &[Polyline], clips: &[Rc<Clip>]) -> Option<Vec<Region>> {
    let (bounds, mut shown) = (regions::bounds(rings), None);
    for clip in clips.iter().filter(|clip| !rings.is_empty() && !clip.surely_holds(bounds)) {
        let near: Vec<Polyline> = clip.rings().iter().filter(|ring| ring.bounds().touches(bounds)).cloned().collect();
        shown = Some(regions::within(shown.map(regions::rings).as_deref().unwrap_or(rings), &near));
    }
    shown.filter(|shown| differ(&regions::rings(shown.clone()), rings))
}

/// What shows of `paths`, or None if all of them do. A fill, whose rule is `nonzero`, also gets the clips' edges in it.
pub fn shown(paths: &[Polyline], nonzero: Option<bool>, clips: &[Rc<Clip>]) -> Option<Vec<Polyline>> {
    let areas = || clips.iter().flat_map(|clip| &clip.areas);
    let shows = |point: Point| clips.iter().all(|clip| clip.shows(point));
    let (mut kept, mut is_whole) = (Vec::new(), true);
    for path in paths {
        let pieces: Vec<Segment> = path.segments().flat_map(|segment| split(segment, areas())).collect();
        let is_shown = |piece: &Segment| [0.0, 0.5, 1.0].into_iter().all(|share| shows(piece.point_at(share)));
        let before = kept.len();
        kept.extend(pieces.iter().copied().filter(is_shown));
        is_whole &= kept.len() - before == pieces.len();
    }
    if let Some(nonzero) = nonzero {
        let (fill, bounds) = (Area::new(paths, nonzero), Bounds::around(paths.iter().map(Polyline::bounds)));
        let is_inside = |point: Point| fill.holds(point) && clips.iter().all(|clip| clip.holds(point));
        let is_edge = |piece: &Segment| {
            let (middle, aside) = (piece.midpoint(), piece.tangent_at(0.5).left() * BESIDE);
            let follows_outline = [0.0, 0.5, 1.0].into_iter().all(|share| fill.is_near(piece.point_at(share)));
            is_inside(middle + aside) != is_inside(middle - aside) && !follows_outline
        };
        let near =
            areas().flat_map(|it| it.edges.boxes().touching(bounds).into_iter().map(|at| it.edges.segments()[at]));
        let before = kept.len();
        kept.extend(near.flat_map(|edge| split(edge, areas().chain([&fill]))).filter(is_edge));
        is_whole &= kept.len() == before;
    }
    let runs = kept.chunk_by(|a, b| a.end.distance(b.start) <= SAME_POINT);
    let paths = runs.map(|run| Polyline::from_segments(run.iter().copied(), false));
    (!is_whole).then(|| paths.filter(|path| !DrawingBuilder::is_dot(&Curve::Polyline(path.clone()))).collect())
}

/// `segment` in pieces that end where it meets the areas' edges.
fn split<'a>(segment: Segment, areas: impl Iterator<Item = &'a Area>) -> Vec<Segment> {
    let mut shares = Vec::new();
    for Area { edges, .. } in areas {
        let near = edges.boxes().touching(segment.bounds().grown(SAME_POINT)).into_iter();
        let crossings = near.flat_map(|edge| segment.intersections(&edges.segments()[edge]));
        shares.extend(crossings.map(|point| segment.share_of(point)));
    }
    segment.split_at(shares, BESIDE)
}
