//! Finds where each part's number is best written: on its material, as far from any edge as may be.

use kerfline_geometry::{Affine, Bounds, PolylineExt};
use kerfline_model::{Body, Flat, Part, Placement, Point};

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
            Bounds::around(slices.iter().flat_map(|slice| &slice.regions).map(|region| region.outline.bounds()))
        }
        _ => Bounds::EMPTY,
    };
    if bounds.is_empty() { Point::default() } else { bounds.centre() }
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
