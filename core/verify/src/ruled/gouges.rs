//! Finds where a jet takes material from a part below its top face, or while it leans.

use super::approach::Approach;
use super::patch::Patch;
use super::{Slab, Solid, patches_of};
use crate::copy::{Gouge, PartCopy};
use crate::stroke::Stroke;
use kerfline_geometry::Segment;
use kerfline_model::Point;

/// The levels at which a jet whose axis enters a part is measured, to say how far.
const LEVELS: [f64; 3] = [0.0, 0.5, 1.0];
/// So many such strokes of one copy are measured. The depth of the rest is taken to be the jet's radius.
const MOST_MEASURED: usize = 64;

/// Adds to the gouges that upright strokes make in the top face, which are in the order of their strokes.
pub fn check(copy: &PartCopy, solid: &Solid, gouges: &mut Vec<Gouge>) {
    let (slab, tolerance, mut measured) = (solid.slab, copy.sheet.tolerance, 0);
    for (index, stroke) in &copy.strokes {
        let limit = stroke.radius - tolerance;
        let nearest = |path: Segment| {
            let approach = |jet: Patch| match stroke.leans() {
                true => solid.approach(jet, limit),
                false => solid.ruled?.leaning.approach(slab, jet, limit),
            };
            let jets = patches_of(path, stroke.drift, slab);
            jets.filter_map(|jet| Some((jet, approach(jet)?))).min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
        };
        let mut found = nearest(stroke.path);
        if found.is_some() && !stroke.leans() {
            let unexplained = crate::gouge::off_features(copy, stroke);
            found = unexplained.iter().find_map(|(from, to)| nearest(stroke.path.between(from, to)));
        }
        let Some((jet, Approach { distance, level, point })) = found else { continue };
        let mut worst = (stroke.radius - distance, level, point);
        if (distance <= slab.resolution || solid.holds(jet.top[0])) && measured < MOST_MEASURED {
            measured += 1;
            worst = LEVELS.iter().flat_map(|&level| depths_inside(solid, stroke, &jet, level)).fold(worst, deeper);
        }
        let (gouge_depth, level, point) = worst;
        gouges.push(Gouge { stroke: *index, point, gouge_depth, along: None, level: Some(level) });
    }
    gouges.sort_by(|a, b| a.stroke.cmp(&b.stroke).then(b.gouge_depth.total_cmp(&a.gouge_depth)));
    gouges.dedup_by_key(|gouge| gouge.stroke);
}

/// How far the jet's side goes in, and the level and the place.
type Depth = (f64, f64, Point);

fn deeper(a: Depth, b: Depth) -> Depth {
    if b.0 > a.0 { b } else { a }
}

/// For the ends and the middle of the jet's move, where its axis lies in the part at this level.
fn depths_inside(solid: &Solid, stroke: &Stroke, jet: &Patch, level: f64) -> Vec<Depth> {
    let Slab { thickness, .. } = *solid.slab;
    let depth = |share: f64| {
        let (point, slope) = (jet.point(share, level), jet.slope(share, thickness));
        let (mut winding, mut distance) = (0, f64::INFINITY);
        for edge in solid.walls().flat_map(|walls| walls.section(level)) {
            winding += edge.winding(point);
            distance = distance.min(slope.squeeze(edge.nearest_point(point) - point).length());
        }
        (winding != 0).then_some((stroke.radius + distance, level, point))
    };
    [0.0, 0.5, 1.0].into_iter().filter_map(depth).collect()
}
