//! Clips shapes to an area, a few at a time, so that a halftone of many thousand dots reports its progress.

use kerfline_sdk::Polyline;
use kerfline_sdk::geometry::area::into_rings;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, intersection};

/// In millimetres: how far chords stray from curved edges. Nothing wider is left where two such edges coincide.
const CHORD_ERROR: f64 = 0.005;
/// About so many curves are clipped at once.
const CURVES_AT_ONCE: usize = 200;

/// What both `shapes` and `limit` wind round, as rings of straight lines with the area on their left.
pub fn within(shapes: &[Polyline], limit: &[Polyline], alive: &dyn Fn()) -> Vec<Polyline> {
    let limits: Vec<(&Polyline, Bounds)> = limit.iter().map(|ring| (ring, ring.bounds())).collect();
    let (mut rings, mut groups) = (Vec::new(), apart(shapes).into_iter().peekable());
    while groups.peek().is_some() {
        alive();
        let mut some: Vec<Polyline> = Vec::new();
        while let Some(group) = groups.next_if(|_| some.len() < CURVES_AT_ONCE) {
            some.extend(group.into_iter().cloned());
        }
        let extent = Bounds::around(some.iter().map(PolylineExt::bounds));
        let near = Vec::from_iter(limits.iter().filter(|it| it.1.touches(extent)).map(|it| it.0.clone()));
        let mut regions = intersection(&some, &near, CHORD_ERROR);
        regions.retain(|region| 2.0 * region.outline.area() > CHORD_ERROR * region.outline.length());
        rings.extend(into_rings(regions));
    }
    rings
}

/// Groups of which none touches another.
fn apart(shapes: &[Polyline]) -> Vec<Vec<&Polyline>> {
    let shapes: Vec<&Polyline> = shapes.iter().filter(|shape| shape.vertices.len() > 1).collect();
    let boxes: Vec<Bounds> = shapes.iter().map(|shape| shape.bounds()).collect();
    let (index, mut sets) = (BoxIndex::new(boxes.iter().copied()), DisjointSets::new(boxes.len()));
    for (own, &bounds) in boxes.iter().enumerate() {
        index.touching(bounds).into_iter().for_each(|other| _ = sets.join(own, other));
    }
    sets.into_groups().into_iter().map(|group| group.into_iter().map(|it| shapes[it]).collect()).collect()
}
