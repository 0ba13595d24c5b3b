//! Checks layouts against the true outlines, arcs included. It shares no geometry with the search.

use crate::problem::{Problem, usable, widest_margin};
use kerfline_sdk::geometry::{Affine, Bounds, BoxIndex, PolylineExt, Segment, SegmentIndex};
use kerfline_sdk::{Placement, Point, Polyline, Sheet};
use std::cell::OnceCell;

/// By how much, in millimetres, a gap may fall short through rounding.
const SLACK: f64 = 1e-4;

/// Material, bounded by rings that have it on their left.
struct Body {
    edges: SegmentIndex,
    /// The outline's edges come first.
    outline_edges: usize,
    /// The material lies outside the rings, as round a remnant.
    is_surround: bool,
}

impl Body {
    fn new<'a>(outline: &'a Polyline, holes: impl IntoIterator<Item = &'a Polyline>) -> Self {
        let edges = SegmentIndex::new(std::iter::once(outline).chain(holes).flat_map(PolylineExt::segments));
        Self { edges, outline_edges: outline.segment_count(), is_surround: false }
    }

    fn outline(&self) -> &[Segment] {
        &self.edges.segments()[..self.outline_edges]
    }

    fn holds(&self, point: Point) -> bool {
        (self.edges.winding(point) != 0) != self.is_surround
    }

    /// Whether this body's outline, taken into the other's frame by `map`, enters it or comes within `gap`.
    /// Only edges that touch `near`, in this body's frame, are looked at.
    fn intrudes(&self, map: Affine, other: &Body, gap: f64, near: Bounds) -> bool {
        let enters = |edge: &Segment, share: f64| {
            let point = edge.point_at(share) + edge.tangent_at(share).left() * SLACK;
            other.holds(map.point(point)) && self.holds(point)
        };
        let offends = |index: usize| {
            let Some(edge) = self.outline().get(index) else { return false };
            let moved = edge.transformed(map);
            if gap > 2.0 * SLACK {
                return other.edges.closest_within(&moved, gap - SLACK).is_some();
            }
            // Touching is allowed, so look just within the material, between each two crossings.
            let mut shares = vec![0.0, 1.0];
            let touched = other.edges.boxes().touching(moved.bounds().grown(SLACK));
            for theirs in touched.iter().map(|&index| &other.edges.segments()[index]) {
                shares.extend(moved.intersections(theirs).map(|point| moved.share_of(point)));
            }
            shares.sort_by(f64::total_cmp);
            let long = |ends: &&[f64]| (ends[1] - ends[0]) * edge.length() > 4.0 * SLACK;
            !touched.is_empty() && shares.windows(2).filter(long).any(|ends| enters(edge, (ends[0] + ends[1]) / 2.0))
        };
        self.outline().first().is_some_and(|edge| enters(edge, 0.5)) || self.edges.boxes().any(near, offends)
    }
}

/// A body on a sheet.
#[derive(Clone, Copy)]
struct PlacedBody<'a> {
    body: &'a Body,
    map: Affine,
    bounds: Bounds,
}

impl PlacedBody<'_> {
    fn intrudes(&self, other: &PlacedBody, gap: f64) -> bool {
        let (Some(from_sheet), Some(into_other)) = (self.map.inverse(), other.map.inverse()) else { return true };
        let Bounds { min, max } = other.bounds.grown(gap + SLACK);
        let corners = [min, Point::new(max.x, min.y), max, Point::new(min.x, max.y)];
        let near = Bounds::of(corners.map(|corner| from_sheet.point(corner)));
        self.body.intrudes(self.map.then(into_other), other.body, gap, near)
    }

    fn clashes(&self, other: &PlacedBody, gap: f64) -> bool {
        // Boxes that are far enough apart along one axis settle most pairs.
        let (a, b) = (self.bounds, other.bounds);
        let apart = (a.min.x - b.max.x).max(b.min.x - a.max.x).max(a.min.y - b.max.y).max(b.min.y - a.max.y);
        apart < gap - SLACK && (self.intrudes(other, gap) || other.intrudes(self, gap))
    }
}

struct StockBodies {
    surround: Option<Body>,
    keep_out: Vec<(Body, Bounds)>,
}

pub struct Checker<'a> {
    problem: &'a Problem<'a>,
    parts: Vec<OnceCell<Body>>,
    stock: Vec<StockBodies>,
}

impl<'a> Checker<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let stock = problem.stock.iter().map(|stock| StockBodies {
            surround: stock
                .shape
                .as_ref()
                .map(|shape| Body { is_surround: true, ..Body::new(&shape.outline, &shape.holes) }),
            keep_out: stock.keep_out.iter().map(|area| (Body::new(area, []), area.bounds())).collect(),
        });
        Self { problem, parts: problem.items.iter().map(|_| OnceCell::new()).collect(), stock: stock.collect() }
    }

    fn placed_body(&self, copy: &Placement) -> PlacedBody<'_> {
        let item = &self.problem.items[copy.part as usize];
        let body = self.parts[copy.part as usize].get_or_init(|| Body::new(&item.shape.outline, &item.shape.holes));
        PlacedBody { body, map: Affine::of_pose(copy.pose), bounds: item.bounds_at(copy.pose) }
    }

    fn is_on_stock(&self, part: &PlacedBody, kind: u32) -> bool {
        let (stock, bodies) = (&self.problem.stock[kind as usize], &self.stock[kind as usize]);
        let fixed = |body, bounds| PlacedBody { body, map: Affine::IDENTITY, bounds };
        let leaves = |surround: &Body| {
            // A hole of the remnant may lie wholly under the part.
            let under = |point: Point| part.map.inverse().is_some_and(|back| part.body.holds(back.point(point)));
            let holes =
                stock.shape.iter().flat_map(|shape| &shape.holes).filter(|hole| part.bounds.encloses(hole.bounds()));
            let mut rims = holes.flat_map(|hole| hole.segments().next());
            part.intrudes(
                &PlacedBody { body: surround, map: Affine::IDENTITY, bounds: part.bounds },
                widest_margin(stock),
            ) || rims.any(|rim| under(rim.midpoint() - rim.tangent_at(0.5).left() * SLACK))
        };
        usable(stock).grown(SLACK).encloses(part.bounds)
            && !bodies.surround.as_ref().is_some_and(leaves)
            && !bodies.keep_out.iter().any(|(body, bounds)| part.clashes(&fixed(body, *bounds), self.problem.spacing))
    }

    /// Whether a copy could join a sheet that holds few others.
    pub fn admits(&self, sheet: &Sheet, copy: &Placement) -> bool {
        let part = self.placed_body(copy);
        self.is_on_stock(&part, sheet.stock)
            && !sheet.placements.iter().any(|other| part.clashes(&self.placed_body(other), self.problem.spacing))
    }

    /// A placement that is off the stock or too near another. Pins are the user's affair, unless a loose part is near.
    pub fn first_fault<'s>(&self, sheet: &'s Sheet) -> Option<&'s Placement> {
        let (copies, spacing) = (&sheet.placements, self.problem.spacing);
        let parts: Vec<PlacedBody> = copies.iter().map(|copy| self.placed_body(copy)).collect();
        let index = BoxIndex::new(parts.iter().map(|part| part.bounds));
        let is_faulty = |&at: &usize| {
            let clashes =
                |other: usize| (other < at || copies[other].pinned) && parts[at].clashes(&parts[other], spacing);
            !copies[at].pinned
                && (!self.is_on_stock(&parts[at], sheet.stock) || index.any(parts[at].bounds.grown(spacing), clashes))
        };
        (0..copies.len()).find(is_faulty).map(|at| &copies[at])
    }
}

#[cfg(test)]
mod tests;
