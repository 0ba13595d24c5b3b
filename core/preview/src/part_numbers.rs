//! Finds where each part's number is best written: on its material, as far from any edge as may be.

use kerfline_geometry::{Affine, Bounds, PolylineExt};
use kerfline_model::{Body, Box3, Flat, Part, Placement, Point, Slice, keys};

/// A part is tried on a grid with so many places each way.
const GRID: u32 = 9;

/// One for each placement, in the order that programs number them in from 1.
#[doc(hidden)]
pub fn part_number_places(parts: &[Part], placements: &[Placement]) -> Vec<Point> {
    let mut places = vec![None; parts.len()];
    let place = |placement: &Placement| {
        let index = placement.part as usize;
        let own = places.get_mut(index).map(|place| *place.get_or_insert_with(|| place_on(&parts[index])));
        Affine::of_pose(placement.pose).point(own.unwrap_or_default())
    };
    placements.iter().map(place).collect()
}

fn place_on(part: &Part) -> Point {
    let bounds = match &part.body {
        Body::Flat(flat) => return deepest(flat),
        Body::Mesh(mesh) => Bounds::of(mesh.positions.as_chunks().0.iter().map(|&[x, y, _]| Point::new(x, y))),
        Body::Slices(slices) => {
            let Box3 { min, max } = slices_extent(slices);
            Bounds { min: min.xy(), max: max.xy() }
        }
        _ => Bounds::EMPTY,
    };
    if bounds.is_empty() { Point::default() } else { bounds.centre() }
}

/// In the part's coordinates.
pub fn slices_extent(slices: &[Slice]) -> Box3 {
    /// In millimetres.
    const CHORD_ERROR: f64 = 0.01;
    let of_slice = |slice: &Slice| {
        let outlines = slice.regions.iter().map(|region| &region.outline);
        let Some(frame) = keys::FRAME.get(slice) else {
            let Bounds { min, max } = Bounds::around(outlines.map(PolylineExt::bounds));
            return Box3 { min: min.with_z(slice.bottom), max: max.with_z(slice.top) };
        };
        let (points, wedge) =
            (outlines.flat_map(|it| it.flattened(CHORD_ERROR)), keys::WEDGE.get(slice).unwrap_or_default());
        let corners = points.flat_map(|at| [at.with_z(slice.top), at.with_z(slice.bottom - wedge.dot(at))]);
        Box3::of(corners.map(|corner| frame.point(corner)))
    };
    Box3::of(slices.iter().filter(|slice| !slice.regions.is_empty()).map(of_slice).flat_map(|it| [it.min, it.max]))
}

fn deepest(flat: &Flat) -> Point {
    let (bounds, edges) = (flat.outline.path.bounds(), || flat.boundaries().map(|contour| &contour.path));
    let share = |step: u32| (f64::from(step) + 0.5) / f64::from(GRID);
    let on_grid = |cell: u32| Point::new(bounds.size().x * share(cell % GRID), bounds.size().y * share(cell / GRID));
    let on_material = |point: &Point| edges().filter(|edge| edge.contains(*point)).count() % 2 == 1;
    /// Of places with the same room, the one nearest the middle wins.
    const PULL_TO_MIDDLE: f64 = 0.01;
    let room = |point: Point| {
        let to_edge = edges().map(|edge| edge.distance_to(point)).fold(f64::MAX, f64::min);
        (to_edge - PULL_TO_MIDDLE * point.distance(bounds.centre()), point)
    };
    let places = (0..GRID * GRID).map(|cell| bounds.min + on_grid(cell)).filter(on_material).map(room);
    // A thin frame may slip between the places. Its own edge is then the place, since other parts may lie within it.
    let on_edge = || flat.outline.path.vertices.first().map_or(Point::default(), |vertex| vertex.point);
    places.max_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(on_edge, |(_, point)| point)
}
