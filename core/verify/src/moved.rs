//! Holds what a shape processor returned against what it was given, so that no edge moves unseen.

use crate::fidelity::{edge_index, unfollowed};
use kerfline_geometry::{Bounds, BoxIndex, CurveExt, distance_to_chord};
use kerfline_model::{Body, Mesh, Operation, Part, Point, Point3, Polyline, Setup, Slice};
use rayon::prelude::*;

/// The share of the tolerance by which the arcs that stand in for a drawn curve may stray from it.
const CURVE_SHARE: f64 = 0.05;
/// A stage that uses the whole tolerance may pass it by this share, through rounding.
const ROUNDING_SHARE: f64 = 0.01;
/// Of the places that have moved too far, about so many are measured.
const MEASURED_PLACES: usize = 200;

/// How far the edges or faces of one entry's parts have moved, and where, if that is more than the tolerance.
/// The distance is infinite if no edge is left. A model has nothing in common with the slices or parts made of it.
#[doc(hidden)]
pub fn largest_move(setup: &Setup, before: &[&Part], after: &[&Part]) -> Option<(f64, Point)> {
    if before.iter().map(|part| &part.body).eq(after.iter().map(|part| &part.body)) {
        return None;
    }
    let tolerance = crate::tolerance_of(setup);
    let (before, after) = (Surfaces::of(before, tolerance), Surfaces::of(after, tolerance));
    let reach = tolerance * (1.0 + ROUNDING_SHARE + if before.is_drawing { CURVE_SHARE } else { 0.0 });
    // Which curves become parts is for `check_parts` to say.
    let was_joined = before.is_drawing && !after.is_drawing;
    let lost = (!was_joined).then(|| before.farthest_from(&after, reach)).flatten();
    farthest(lost.into_iter().chain(after.farthest_from(&before, reach)))
}

fn farthest(places: impl IntoIterator<Item = (f64, Point)>) -> Option<(f64, Point)> {
    places.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))
}

fn some_of<T>(places: &[T]) -> impl Iterator<Item = &T> {
    places.iter().step_by(places.len() / MEASURED_PLACES + 1)
}

/// All that bounds some parts.
#[derive(Default)]
struct Surfaces<'a> {
    is_drawing: bool,
    /// None if no part is a drawing or flat. Each says whether the machine works on it.
    edges: Option<Vec<(Polyline, bool)>>,
    slices: Vec<&'a Slice>,
    triangles: Vec<[Point3; 3]>,
}

impl<'a> Surfaces<'a> {
    fn of(parts: &[&'a Part], tolerance: f64) -> Self {
        let mut all = Self::default();
        for part in parts {
            match &part.body {
                Body::Drawing(drawing) => {
                    all.is_drawing = true;
                    all.edges.get_or_insert_default().extend(drawing.entities.iter().map(|entity| {
                        let layer = drawing.layers.get(entity.origin.layer as usize);
                        let is_worked = layer.is_none_or(|layer| layer.operation != Operation::Suppress);
                        (entity.curve.to_polyline(tolerance * CURVE_SHARE), is_worked)
                    }));
                }
                Body::Flat(flat) => all.edges.get_or_insert_default().extend(
                    (flat.boundaries().chain(&flat.features))
                        .map(|it| (it.path.clone(), flat.layer_of(it).operation != Operation::Suppress)),
                ),
                Body::Slices(slices) => all.slices.extend(slices),
                Body::Mesh(mesh) => all.triangles.extend(triangles_of(mesh)),
                Body::Surfaces(_) => {}
            }
        }
        all
    }

    fn farthest_from(&self, other: &Self, reach: f64) -> Option<(f64, Point)> {
        let of_edges = self.edges.as_ref().zip(other.edges.as_ref()).and_then(|(own, others)| {
            let worked = own.iter().filter(|(_, is_worked)| *is_worked).map(|(path, _)| path);
            farthest_edge(worked, others.iter().map(|(path, _)| path), reach)
        });
        let of_slice = |slice: &&Slice| {
            let middle = slice.bottom.midpoint(slice.top);
            let level = other.slices.iter().filter(|it| (it.bottom - reach..=it.top + reach).contains(&middle));
            farthest_edge(edges_of(slice), level.flat_map(|it| edges_of(it)), reach)
        };
        let of_slices: Vec<_> =
            self.slices.par_iter().filter(|_| !other.slices.is_empty()).filter_map(of_slice).collect();
        farthest(of_edges.into_iter().chain(of_slices).chain(farthest_face(&self.triangles, &other.triangles, reach)))
    }
}

fn edges_of(slice: &Slice) -> impl Iterator<Item = &Polyline> {
    let regions = slice.regions.iter().chain(&slice.top_regions);
    regions.flat_map(|region| std::iter::once(&region.outline).chain(&region.holes))
}

fn farthest_edge<'a>(
    paths: impl Iterator<Item = &'a Polyline>,
    others: impl Iterator<Item = &'a Polyline>,
    reach: f64,
) -> Option<(f64, Point)> {
    let index = edge_index(others);
    let strayed: Vec<_> =
        edge_index(paths).segments().par_iter().flat_map_iter(|it| unfollowed(it, &index, reach)).collect();
    let places = some_of(&strayed).flat_map(|piece| [piece.start, piece.midpoint(), piece.end]);
    farthest(places.map(|place| (index.nearest(place).map_or(f64::INFINITY, |nearest| nearest.distance), place)))
}

fn triangles_of(mesh: &Mesh) -> impl Iterator<Item = [Point3; 3]> {
    let corner = |index: u32| {
        let [x, y, z] = mesh.positions.as_chunks().0[index as usize];
        Point3::new(x, y, z)
    };
    mesh.triangles.as_chunks().0.iter().map(move |corners: &[u32; 3]| corners.map(corner))
}

/// Goes by the corners and the middle of each triangle.
fn farthest_face(triangles: &[[Point3; 3]], others: &[[Point3; 3]], reach: f64) -> Option<(f64, Point)> {
    if triangles.is_empty() || others.is_empty() {
        return None;
    }
    let index = BoxIndex::new(others.iter().map(|corners| Bounds::of(corners.map(Point3::xy))));
    let has_strayed = |place: &Point3| {
        !index.any(Bounds::of([place.xy()]).grown(reach), |other| distance_to_face(*place, others[other]) <= reach)
    };
    let places = triangles.par_iter().flat_map_iter(|&[a, b, c]| [a, b, c, (a + b + c) * (1.0 / 3.0)]);
    let strayed: Vec<Point3> = places.filter(has_strayed).collect();
    farthest(some_of(&strayed).map(|&place| {
        let mut least = f64::INFINITY;
        index.visit_nearest(place.xy(), |other, seen_from_above| {
            least = least.min(distance_to_face(place, others[other]));
            seen_from_above < least
        });
        (least, place.xy())
    }))
}

fn distance_to_face(point: Point3, [a, b, c]: [Point3; 3]) -> f64 {
    let (normal, sides) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
    match sides.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0) {
        true => (point - a).dot(normal).abs() / normal.length(),
        false => sides.iter().map(|&(from, to)| distance_to_chord(point, from, to)).fold(f64::INFINITY, f64::min),
    }
}
