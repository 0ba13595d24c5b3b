//! What a mesh's faces cover, seen from above.
//!
//! Each face is turned counter-clockwise, so that neighbours run along the edge that they share in opposite ways. Such
//! edges cancel. They are many and would slow a boolean down, and the rest wind round the same area.

use super::{OrientedMesh, chains};
use crate::area::into_rings;
use crate::{PolylineExt, polygon, union};
use kerfline_model::{Mesh, Point, Polyline};
use std::collections::BTreeMap;

/// Corners are rounded to this many millimetres. Otherwise the top and foot of an upright wall differ by the file's own
/// rounding, and the union takes minutes over their crossings.
const GRID: f64 = 1.0 / 4096.0;

/// The counter-clockwise outlines and clockwise holes of all that `mesh` covers, seen from above. It may be open, and
/// face either way. Rings whose mean width is under twice `tolerance` are left out.
pub fn silhouette(mesh: &Mesh, tolerance: f64) -> Vec<Polyline> {
    let on_grid = |along: f64| (along / GRID).round() * GRID;
    let positions = mesh.positions.as_chunks::<3>().0;
    let points: Vec<Point> = positions.iter().map(|&[x, y, _]| Point::new(on_grid(x), on_grid(y))).collect();
    let edges = |&[a, b, c]: &[u32; 3]| {
        let [first, second, third] = [a, b, c].map(|corner| points[corner as usize]);
        let [a, b, c] = if (second - first).cross(third - first) < 0.0 { [a, c, b] } else { [a, b, c] };
        [(a, b), (b, c), (c, a)]
    };
    let onward = uncancelled(mesh.triangles.as_chunks::<3>().0.iter().flat_map(edges));
    let ring = |corners: Vec<u32>| polygon(corners.into_iter().map(|corner| points[corner as usize]));
    let loops: Vec<Polyline> = loops_along(onward).into_iter().map(ring).collect();
    // Rounding leaves slivers where the loops of a wall's top and foot coincide.
    into_rings(union(&loops, tolerance)).filter(|ring| ring.area().abs() > ring.length() * tolerance).collect()
}

/// Loops that wind round all that lies under or over a face between two heights. Walls that lean by less than
/// `tolerance` over that height are left out.
pub(super) fn of_faces_between(mesh: &OrientedMesh, bottom: f64, top: f64, tolerance: f64) -> Vec<Polyline> {
    let leans = |facet: &usize| {
        let normal = mesh.area_normal(*facet);
        normal.z.abs() * (top - bottom) > tolerance * normal.xy().length()
    };
    let faces = mesh.facets_between(bottom, top).filter(leans).filter_map(|it| clipped_facet(mesh, it, bottom, top));
    // Clipping makes new corners, which have no numbers. Neighbours find them to the last digit.
    let key = |point: Point| [point.x, point.y].map(f64::to_bits);
    let mut onward: BTreeMap<[u64; 2], Vec<[u64; 2]>> = BTreeMap::new();
    for face in faces {
        for (from, to) in face.segments().map(|edge| (key(edge.start), key(edge.end))) {
            let back = onward.entry(to).or_default();
            match back.iter().position(|end| *end == from) {
                Some(index) => _ = back.swap_remove(index),
                None => onward.entry(from).or_default().push(to),
            }
        }
    }
    let ring = |mut corners: Vec<[u64; 2]>| {
        corners.rotate_left(1);
        polygon(corners.into_iter().map(|[x, y]| Point::new(f64::from_bits(x), f64::from_bits(y))))
    };
    loops_along(onward).into_iter().map(ring).filter(|ring| ring.vertices.len() > 2).collect()
}

/// The facet's part between two heights, seen from above and counter-clockwise.
fn clipped_facet(mesh: &OrientedMesh, facet: usize, bottom: f64, top: f64) -> Option<Polyline> {
    let (corners, mut outline) = (mesh.corners(facet), Vec::<Point>::new());
    for (index, &from) in corners.iter().enumerate() {
        let to = corners[(index + 1) % 3];
        outline.extend((bottom..=top).contains(&from.z).then(|| from.xy()));
        let planes = if from.z < to.z { [bottom, top] } else { [top, bottom] };
        let crossed = planes.into_iter().filter(|&plane| from.z.min(to.z) < plane && plane < from.z.max(to.z));
        outline.extend(crossed.map(|plane| chains::crossing(from, to, plane)));
    }
    let ring = polygon(outline);
    (ring.area() != 0.0).then(|| if ring.area() > 0.0 { ring } else { ring.reversed() })
}

/// For each numbered corner, the ends of the edges that leave it and that no opposite edge cancels.
fn uncancelled(edges: impl Iterator<Item = (u32, u32)>) -> BTreeMap<u32, Vec<u32>> {
    // The lower end, the higher end and the direction, in one word that sorts quickly.
    let key =
        |(from, to): (u32, u32)| u64::from(from.min(to)) << 32 | u64::from(from.max(to)) << 1 | u64::from(from < to);
    let mut edges: Vec<u64> = edges.map(key).collect();
    edges.sort_unstable();
    let mut onward: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for uses in edges.chunk_by(|a, b| a >> 1 == b >> 1) {
        let (low, high) = ((uses[0] >> 32) as u32, uses[0] as u32 >> 1);
        let rising: i64 = uses.iter().map(|key| if key & 1 == 1 { 1 } else { -1 }).sum();
        let (from, to) = if rising > 0 { (low, high) } else { (high, low) };
        (0..rising.abs()).for_each(|_| onward.entry(from).or_default().push(to));
    }
    onward
}

/// Joins edges into loops of corners. As many arrive at each corner as leave it, so a walk ends only where it began.
fn loops_along<C: Copy + Ord>(mut onward: BTreeMap<C, Vec<C>>) -> Vec<Vec<C>> {
    let (starts, mut loops) = (Vec::from_iter(onward.keys().copied()), Vec::<Vec<C>>::new());
    for mut at in starts {
        let mut corners = Vec::new();
        while let Some(next) = onward.get_mut(&at).and_then(Vec::pop) {
            corners.push(std::mem::replace(&mut at, next));
        }
        loops.extend((!corners.is_empty()).then_some(corners));
    }
    loops
}
