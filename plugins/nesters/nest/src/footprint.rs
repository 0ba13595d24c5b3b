//! The ground that a part takes up on a sheet.

use crate::cover::flattened_outwards;
use kerfline_sdk::geometry::{Bounds, CurveExt, PolylineExt, convex_hull, polygon, rectangle};
use kerfline_sdk::{Body, Flat, Operation, Part, Point, Polyline, Region, Slice, keys};

/// The chord error, in millimetres, of hulls round arcs.
pub const HULL_TOLERANCE: f64 = 0.01;
/// The least width and height of a footprint, in millimetres.
const LEAST_SIZE: f64 = 1e-3;

/// The part's outline, with those holes that another part may lie in. None if it has no extent.
pub fn footprint(part: &Part) -> Option<Region> {
    let bounds = match &part.body {
        Body::Flat(flat) if flat.outline.path.area() > 0.0 => return Some(of_flat(flat)),
        Body::Flat(flat) => Bounds::around(flat.boundaries().chain(&flat.features).map(|line| line.path.bounds())),
        Body::Drawing(drawing) => Bounds::around(drawing.entities.iter().map(|entity| entity.curve.bounds())),
        Body::Mesh(mesh) => Bounds::of(mesh.positions.chunks_exact(3).map(|xyz| Point::new(xyz[0], xyz[1]))),
        Body::Surfaces(surfaces) => {
            let rows = surfaces.iter().flat_map(|surface| &surface.rows);
            Bounds::of(rows.flat_map(|row| &row.points).map(|point| point.xy()))
        }
        Body::Slices(slices) => Bounds::around(slices.iter().map(of_slice)),
    };
    let size = Point::new(bounds.size().x.max(LEAST_SIZE), bounds.size().y.max(LEAST_SIZE));
    (!bounds.is_empty()).then(|| Region { outline: rectangle(bounds.min, size), holes: Vec::new() })
}

fn of_slice(slice: &Slice) -> Bounds {
    let outlines = slice.regions.iter().chain(&slice.top_regions).map(|region| &region.outline);
    let Some(frame) = keys::FRAME.get(slice) else { return Bounds::around(outlines.map(PolylineExt::bounds)) };
    let wedge = keys::WEDGE.get(slice).unwrap_or_default();
    let points = outlines.flat_map(|outline| flattened_outwards(outline, HULL_TOLERANCE));
    let corners = points.flat_map(|at| [at.with_z(slice.top), at.with_z(slice.bottom - wedge.dot(at))]);
    Bounds::of(corners.map(|corner| frame.point(corner).xy()))
}

fn of_flat(flat: &Flat) -> Region {
    let outline = &flat.outline.path;
    let features: Vec<Point> = flat.features.iter().flat_map(|line| points_along(&line.path)).collect();
    let astray = |path: &Polyline, point: Point| path.distance_to(point) > HULL_TOLERANCE;
    let outside = features.iter().any(|&point| !outline.contains(point) && astray(outline, point));
    let is_free = |hole: &Polyline| {
        let bounds = hole.bounds();
        !features.iter().any(|&point| bounds.contains(point) && hole.contains(point) && astray(hole, point))
    };
    let through = flat.holes.iter().filter(|hole| {
        let layer = flat.layer_of(hole);
        layer.operation == Operation::Cut && layer.depth.is_none()
    });
    let holes = through.map(|hole| &hole.path).filter(|hole| is_free(hole)).cloned().collect();
    let paths = std::iter::once(outline).chain(flat.features.iter().map(|line| &line.path));
    Region { outline: if outside { polygon(hull_round(paths)) } else { outline.clone() }, holes }
}

/// Enough points to tell whether a feature leaves the material.
fn points_along(path: &Polyline) -> Vec<Point> {
    const STEPS: u32 = 8;
    let inner = path
        .segments()
        .flat_map(|segment| (1..STEPS).map(move |step| segment.point_at(f64::from(step) / f64::from(STEPS))));
    path.vertices.iter().map(|vertex| vertex.point).chain(inner).collect()
}

/// A convex polygon that holds every path, arcs included.
pub fn hull_round<'a>(paths: impl IntoIterator<Item = &'a Polyline>) -> Vec<Point> {
    let points = |path: &Polyline| {
        // Either side of an open path may be the outer one.
        let sides = [flattened_outwards(path, HULL_TOLERANCE), flattened_outwards(&path.reversed(), HULL_TOLERANCE)];
        sides.into_iter().flatten().chain(path.vertices.last().map(|vertex| vertex.point))
    };
    convex_hull(paths.into_iter().flat_map(points).collect())
}
