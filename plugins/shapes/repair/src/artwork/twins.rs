//! Layers with the fact `paint`. Each says what shows of some fills, and takes their place where they are filled.

use super::fills::Area;
use super::{Placed, loops};
use crate::repair::Limits;
use crate::sketch::Sketch;
use kerfline_evidence::Fact;
use kerfline_sdk::Contour;
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, SegmentIndex};
use std::collections::{BTreeMap, BTreeSet};

/// Millimetres within which a letter's edge is that of the gap which was left for it.
const SAME_EDGE: f64 = 0.02;
/// Fewer of a text's corners than this share may lie on such edges by chance.
const SPARED_SHARE: f64 = 0.03;
/// Millimetres by which a twin's edge may lie beyond its shape's, where both are clipped.
const CLIP_SLACK: f64 = 0.2;

/// Takes the twins' curves out of the sketch's, since they are never cut or marked.
pub fn take_twins(sketch: &mut Sketch) {
    let is_twin: Vec<bool> = sketch.readings.iter().map(|reading| reading.facts.has(Fact::Paint)).collect();
    sketch.artwork.twins = sketch.curves.extract_if(.., |curve| is_twin[curve.origin.layer as usize]).collect();
}

/// Whether a rule fills this twin of stroked shapes, whatever becomes of their strokes.
pub fn is_filled_alone(sketch: &Sketch, layer: u32) -> bool {
    sketch.has(layer, Fact::Paint) && sketch.has(layer, Fact::Filled) && sketch.readings[layer as usize].is_solid
}

/// Takes the curves that have a twin out of those that are `filled`. Returns the loops that stand for them, each
/// with the layer on which it is filled.
pub fn swap<'a>(sketch: &'a Sketch, filled: &mut Vec<&'a Contour>, limits: Limits) -> Vec<(u32, &'a Contour)> {
    let layers = || 0..sketch.layers.len() as u32;
    let names = |layer: u32| &sketch.readings[layer as usize].names;
    let is_painted = |layer: u32| sketch.has(layer, Fact::Fill) || sketch.has(layer, Fact::Filled);
    // A stroked shape's own layer has the colour of its stroke, and its twin that of its fill.
    let family = |layer: u32| {
        let is_stroked = sketch.has(layer, Fact::Filled);
        (names(layer), sketch.layers[layer as usize].colour.filter(|_| !is_stroked), is_stroked)
    };
    let twins: BTreeMap<_, u32> =
        layers().filter(|&it| sketch.has(it, Fact::Paint)).map(|it| (family(it), it)).collect();
    let twin_of: Vec<Option<u32>> =
        layers().map(|it| twins.get(&family(it)).copied().filter(|_| is_painted(it))).collect();
    let alone: BTreeSet<_> = layers().filter(|&layer| is_filled_alone(sketch, layer)).map(names).collect();
    let replaced: Vec<&Contour> =
        filled.extract_if(.., |curve| twin_of[curve.origin.layer as usize].is_some()).collect();
    filled.retain(|curve| !(sketch.has(curve.origin.layer, Fact::Filled) && alone.contains(names(curve.origin.layer))));

    // Perhaps only some shapes of a layer are filled, and a whole file may stand on one line. So a region is taken
    // if it lies within the box of a filled shape of its line.
    let shapes: Vec<Contour> = loops::runs(&replaced, limits.weld).into_iter().map(|run| run.1).collect();
    let boxes: Vec<Bounds> = shapes.iter().map(|shape| shape.path.bounds().grown(CLIP_SLACK)).collect();
    let (index, mut layer, mut loops) = (BoxIndex::new(boxes.iter().copied()), None, Vec::new());
    let is_filled = sketch.filled_layers();
    let others = sketch.curves.iter().filter(|curve| !is_filled[curve.origin.layer as usize]);
    let partly: BTreeSet<_> = others.map(|it| (twin_of[it.origin.layer as usize], it.origin.line)).collect();
    let key = |shape: &Contour| (twin_of[shape.origin.layer as usize], shape.origin.line);
    let wanted: BTreeMap<_, u32> = shapes.iter().map(|shape| (key(shape), shape.origin.layer)).collect();
    for ring in &sketch.artwork.twins {
        let (own, bounds) = ((twin_of[ring.origin.layer as usize], ring.origin.line), ring.path.bounds());
        // Holes follow their outline.
        if ring.path.area() > 0.0 {
            let is_held = || index.any(bounds, |it| key(&shapes[it]) == own && boxes[it].encloses(bounds));
            let of_source = wanted.get(&own).copied().filter(|_| !partly.contains(&own) || is_held());
            layer = Some(ring.origin.layer).filter(|&twin| is_filled_alone(sketch, twin)).or(of_source);
        }
        loops.extend(layer.map(|layer| (layer, ring)));
    }
    loops
}

/// Those of the `white` texts that the importer has not already taken out of a fill or a picture.
pub fn not_yet_spared(mut white: Vec<Area>, shown: &[Area], pictures: &[Placed]) -> Vec<Area> {
    if !white.is_empty() {
        let rings = shown.iter().flat_map(|area| &area.1).map(|ring| &ring.path);
        let edges =
            SegmentIndex::new(rings.chain(pictures.iter().flat_map(|it| &it.edges)).flat_map(|it| it.segments()));
        white.retain(|(_, letters)| {
            let corners = letters.iter().flat_map(|letter| &letter.path.vertices);
            let on_edges =
                corners.clone().filter(|it| edges.nearest(it.point).is_some_and(|it| it.distance < SAME_EDGE));
            (on_edges.count() as f64) < SPARED_SHARE * corners.count() as f64
        });
    }
    white
}
