//! The ruled edges of a piece with sloped sides, and the upright outlines that bound it from without and within.

use kerfline_layers::areas;
use kerfline_sdk::geometry::{PolylineExt, SAME_POINT, convex_hull, polygon};
use kerfline_sdk::keys::{RuledEdge, Ruling};
use kerfline_sdk::{Point, Polyline, Region};

/// Twice the square millimetres of a triangle that covers nothing.
const NO_AREA: f64 = 1e-9;

pub struct Solid {
    /// Holds the material at every height. Its holes are free at every height.
    pub envelope: Region,
    pub ruled: Vec<RuledEdge>,
    /// What is material at every height.
    pub core: Vec<Region>,
}

/// The faces are paired corner by corner. An envelope strays by at most `error`. None if there is no material.
pub fn between(bottom: &Region, top: &Region, error: f64) -> Option<Solid> {
    let largest = |regions: Vec<Region>| {
        let outline = regions.into_iter().map(|it| it.outline).max_by(|a, b| a.area().total_cmp(&b.area()))?;
        Some(areas::simplified(&outline, error)).filter(|it| it.area() > NO_AREA)
    };
    let rulings = paired(&bottom.outline, &top.outline);
    let mut envelope = Region { outline: largest(swept(&rulings))?, holes: Vec::new() };
    let (mut core, mut ruled) = (kept(&rulings), Vec::from_iter(leaning(rulings, Some(0))));
    let mut hollow = Vec::new();
    for (bottom, top) in bottom.holes.iter().zip(&top.holes) {
        let rulings = paired(bottom, top);
        let of_air: Vec<Ruling> = rulings.iter().rev().copied().collect();
        let (taken, free) = (swept(&of_air), largest(kept(&of_air)));
        if !taken.is_empty() {
            let boundary = free.is_some().then_some(envelope.holes.len() as u32 + 1);
            envelope.holes.extend(free.map(|it| it.reversed()));
            ruled.extend(leaning(rulings, boundary));
            hollow.extend(taken);
        }
    }
    if !hollow.is_empty() {
        core = areas::difference(&core, &hollow);
    }
    Some(Solid { envelope, ruled, core })
}

fn paired(bottom: &Polyline, top: &Polyline) -> Vec<Ruling> {
    let mut rulings: Vec<Ruling> =
        areas::points(bottom).zip(areas::points(top)).map(|(bottom, top)| Ruling { top, bottom }).collect();
    rulings.dedup();
    rulings.truncate(rulings.len() - usize::from(rulings.len() > 1 && rulings.first() == rulings.last()));
    rulings
}

/// None if it is upright, and so no other than its envelope.
fn leaning(rulings: Vec<Ruling>, boundary: Option<u32>) -> Option<RuledEdge> {
    let leans = rulings.len() >= 3 && rulings.iter().any(|it| it.top.distance(it.bottom) > SAME_POINT);
    leans.then_some(RuledEdge { boundary, rulings })
}

/// What a counter-clockwise ring holds at some height: one face, and what the edge sweeps outwards from there.
fn swept(rulings: &[Ruling]) -> Vec<Region> {
    let [(bottom, outwards), (top, inwards)] = sweeps(rulings);
    let (face, patches) = if outwards.len() <= inwards.len() { (bottom, outwards) } else { (top, inwards) };
    areas::union(&[vec![face], patches].concat())
}

/// What it holds at every height: one face, less what the edge sweeps inwards from there.
fn kept(rulings: &[Ruling]) -> Vec<Region> {
    let [(bottom, outwards), (top, inwards)] = sweeps(rulings);
    let (face, patches) = if inwards.len() <= outwards.len() { (bottom, inwards) } else { (top, outwards) };
    areas::difference(&[face], &patches)
}

/// The bottom face with the patches that move outwards somewhere as they rise, and the top with those that move inwards.
fn sweeps(rulings: &[Ruling]) -> [(Region, Vec<Region>); 2] {
    let face = |end: fn(&Ruling) -> Point| (region(rulings.iter().map(end)), Vec::new());
    let [mut bottom, mut top] = [face(|it| it.bottom), face(|it| it.top)];
    for (a, b) in rulings.iter().zip(rulings.iter().cycle().skip(1)) {
        // The speed inwards changes evenly both ways across a patch, so its corners bound it.
        let sides = [b.bottom - a.bottom, b.top - a.top];
        let speeds = sides.map(|side| [a, b].map(|ruling| side.cross(ruling.top - ruling.bottom)));
        for (sign, (_, patches)) in [(-1.0, &mut bottom), (1.0, &mut top)] {
            if speeds.as_flattened().iter().any(|speed| sign * speed > NO_AREA) {
                // A twisted patch, seen from above, lies within the convex hull of its corners.
                patches.push(region(convex_hull(vec![a.bottom, b.bottom, b.top, a.top])));
            }
        }
    }
    [bottom, top]
}

fn region(points: impl IntoIterator<Item = Point>) -> Region {
    Region { outline: polygon(points), holes: Vec::new() }
}
