//! Weighs how shapes are painted, to tell engraving from the parts that it lies on.

use super::logos;
use super::overlaps::rings;
use super::strokes::Arranged;
use crate::artwork::loops;
use crate::attempt::Terms;
use crate::locate::Loops;
use crate::sketch::{Reason, Sketch};
use kerfline_evidence::paint::{WHITE, is_light};
use kerfline_evidence::{Fact, Purpose, names};
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, Segment, SegmentIndex};
use kerfline_sdk::{Contour, Operation, Polyline};
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

/// The colour that most lasers cut.
pub const CUTTING_RED: u32 = 0xff_0000;
/// A fill's edge this many millimetres from a stroke is that stroke's own fill.
const SAME_EDGE: f64 = 0.05;

/// Curves that follow each other, as one path.
pub struct Run {
    /// Indices into the sketch's curves.
    pub curves: Vec<usize>,
    pub whole: Contour,
}

fn runs(sketch: &Sketch, terms: Terms, is_wanted: impl Fn(u32) -> bool) -> Vec<Run> {
    let is_wanted: Vec<bool> = (0..sketch.layers.len() as u32).map(is_wanted).collect();
    let (places, curves): (Vec<usize>, Vec<&Contour>) =
        sketch.curves.iter().enumerate().filter(|(_, curve)| is_wanted[curve.origin.layer as usize]).unzip();
    let runs = loops::runs(&curves, terms.limits.weld).into_iter();
    runs.map(|(range, whole)| Run { curves: places[range].to_vec(), whole }).collect()
}

pub fn closed_runs(sketch: &Sketch, terms: Terms, is_wanted: impl Fn(u32) -> bool) -> Vec<Run> {
    runs(sketch, terms, is_wanted).into_iter().filter(|run| run.whole.path.closed).collect()
}

fn parents(runs: &[Run], terms: Terms) -> Vec<Option<usize>> {
    loops::parents(&Vec::from_iter(runs.iter().map(|run| run.whole.clone())), terms.limits)
}

pub fn take<'a>(
    sketch: &mut Sketch,
    runs: impl Iterator<Item = &'a Run>,
    purpose: Purpose,
    reason: Reason,
) -> Vec<u32> {
    let chosen: BTreeSet<usize> = runs.flat_map(|run| run.curves.iter().copied()).collect();
    let layers = set_apart(sketch, &chosen);
    layers.iter().for_each(|&layer| sketch.take(layer, purpose, reason.clone()));
    layers
}

/// A shape's curves of no length are in none of its runs. Left behind, they would be weighed as a layer of their own.
fn set_apart(sketch: &mut Sketch, chosen: &BTreeSet<usize>) -> Vec<u32> {
    /// Millimetres.
    const NO_LENGTH: f64 = 0.01;
    let shape = |curve: &Contour| (curve.origin.layer, curve.origin.line);
    let shapes: BTreeSet<_> = chosen.iter().map(|&at| shape(&sketch.curves[at])).collect();
    let is_dot = |curve: &Contour| shapes.contains(&shape(curve)) && curve.path.length() <= NO_LENGTH;
    sketch.set_apart(|at, curve| chosen.contains(&at) || is_dot(curve))
}

pub fn colour(sketch: &Sketch, layer: u32) -> u32 {
    sketch.layers[layer as usize].colour.unwrap_or_default()
}

fn is_open_fill(sketch: &Sketch, layer: u32) -> bool {
    sketch.is_undecided(layer) && sketch.has(layer, Fact::Fill)
}

fn strokes(sketch: &Sketch) -> impl Iterator<Item = &Contour> + Clone {
    sketch.cut_curves().filter(|curve| !sketch.has(curve.origin.layer, Fact::Fill))
}

pub fn weigh(sketch: &mut Sketch, terms: Terms) {
    let has = |sketch: &Sketch, fact| sketch.curves.iter().any(|curve| sketch.has(curve.origin.layer, fact));
    let has_fills = has(sketch, Fact::Fill);
    if has_fills && !among_strokes(sketch, terms) {
        among_fills(sketch, terms);
    }
    if has(sketch, Fact::Filled) && terms.options.may_mark() {
        logos::solid_among_hollow(sketch, terms);
    }
    if has_fills {
        spare_white(sketch, terms);
        drop_backdrops(sketch, terms);
    }
}

/// Among stroked outlines, a fill is engraving, and a white one is nothing at all. Returns false if fills are the parts.
fn among_strokes(sketch: &mut Sketch, terms: Terms) -> bool {
    if strokes(sketch).next().is_none() {
        return false;
    }
    let stroked = loops::bounds(strokes(sketch));
    // On a coloured part, a viewer shows a white shape as a hole.
    let white_shows = strokes(sketch).any(|curve| sketch.has(curve.origin.layer, Fact::Filled));
    let chosen = unstroked(sketch, terms);
    let own = set_apart(sketch, &chosen);
    let extents = sketch.extents();
    let holds_all = |&layer: &u32| {
        let bounds = extents[layer as usize].1;
        colour(sketch, layer) != WHITE
            && bounds.encloses(stroked.grown(SAME_EDGE))
            && holds_strokes(sketch, layer, terms)
            && !is_bleed(sketch, bounds, terms)
    };
    if own.iter().any(holds_all) {
        return false;
    }
    for layer in own {
        if is_stencil(sketch, layer, terms) {
            let why = "they are fills with no islands, as a stencil's letters are";
            sketch.take(layer, Purpose::Cut, Reason::likely(why));
        } else if colour(sketch, layer) != WHITE {
            let why = "a fill with no stroke, among stroked outlines, is engraving";
            sketch.take(layer, Purpose::Mark, Reason::sure(why));
        } else if !white_shows {
            sketch.take(layer, Purpose::LeftOut, Reason::sure("a white fill with no stroke does not show"));
        }
    }
    true
}

/// The curves of the fills that are more than the insides of strokes.
fn unstroked(sketch: &Sketch, terms: Terms) -> BTreeSet<usize> {
    /// How many of a curve's segments are tried.
    const SAMPLES: usize = 12;
    /// A loop with this share of its length on strokes is their own fill. One with less only ends at an edge.
    const ALL_ROUND: f64 = 0.9;
    let fills = runs(sketch, terms, |layer| is_open_fill(sketch, layer));
    if fills.is_empty() || sketch.is_view() {
        return fills.into_iter().flat_map(|run| run.curves).collect();
    }
    let index = SegmentIndex::new(strokes(sketch).flat_map(|curve| curve.path.segments()));
    let is_on =
        |it: &Segment| index.nearest(it.midpoint()).is_some_and(|it| it.distance <= SAME_EDGE + terms.limits.fit);
    let is_stroked = |curve: &usize| {
        let path = &sketch.curves[*curve].path;
        path.segments().step_by(path.segment_count() / SAMPLES + 1).all(|it| is_on(&it))
    };
    let (closed, open): (Vec<Run>, Vec<Run>) = fills.into_iter().partition(|run| run.whole.path.closed);
    let is_own = |run: &Run| {
        let length = |curve: &usize| sketch.curves[*curve].path.length();
        run.curves.iter().filter(|it| is_stroked(it)).map(length).sum::<f64>() < ALL_ROUND * run.whole.path.length()
    };
    let mut are_own: Vec<bool> = closed.iter().map(is_own).collect();
    if are_own.contains(&true) && are_own.contains(&false) {
        // A dark shape with holes that are not stroked shows as engraving round them, and its stroked holes are its too.
        for (this, parent) in parents(&closed, terms).into_iter().enumerate() {
            let Some(parent) = parent.filter(|&it| closed[it].whole.origin == closed[this].whole.origin) else {
                continue;
            };
            let is_hole = closed[parent].whole.path.area() * closed[this].whole.path.area() < 0.0;
            let is_dark = !is_light(colour(sketch, closed[this].whole.origin.layer));
            if is_own(&closed[parent]) || (is_own(&closed[this]) && is_hole && is_dark) {
                (are_own[this], are_own[parent]) = (true, true);
            }
        }
    }
    let runs = closed.iter().zip(are_own).chain(open.iter().map(|run| (run, false)));
    runs.flat_map(|(run, is_own)| run.curves.iter().copied().filter(move |it| is_own || !is_stroked(it))).collect()
}

/// Whether most of what is stroked lies within a layer's fills, and not merely between them.
fn holds_strokes(sketch: &Sketch, layer: u32, terms: Terms) -> bool {
    let shapes = rings(sketch, terms.limits).into_iter().filter(|it| sketch.curves[it.curves[0]].origin.layer == layer);
    let boxes: Vec<Bounds> = shapes.map(|ring| ring.path.bounds()).collect();
    let index = BoxIndex::new(boxes.iter().copied());
    let signed = |Contour { path, .. }: &Contour| {
        let bounds = path.bounds();
        if index.any(bounds, |shape| boxes[shape].encloses(bounds)) { path.length() } else { -path.length() }
    };
    strokes(sketch).map(signed).sum::<f64>() > 0.0
}

/// Whether a fill within `bounds` only reaches a little beyond the stroked outlines, so that no edge is left bare.
/// As a part, it would be a thin rim round windows.
fn is_bleed(sketch: &Sketch, bounds: Bounds, terms: Terms) -> bool {
    /// Millimetres.
    const WIDEST_BLEED: f64 = 6.0;
    /// The outlines take at least this share of the fill's box.
    const FULL: f64 = 0.55;
    let outlines = || Arranged::new(strokes(sketch), terms.limits).map(|it| it.outermost()).unwrap_or_default();
    loops::bounds(strokes(sketch)).grown(WIDEST_BLEED).encloses(bounds)
        && outlines().iter().map(|it| it.area().abs()).sum::<f64>() > FULL * bounds.size().x * bounds.size().y
}

/// Whether a layer's fills have no islands that would fall out, and either the file is called a stencil or they are
/// many and in the red that most lasers cut.
fn is_stencil(sketch: &Sketch, layer: u32, terms: Terms) -> bool {
    /// So much ordinary lettering would have an island.
    const FEWEST_SHAPES: usize = 12;
    let is_called_so = names::says_stencil(terms.file_name()) && colour(sketch, layer) != WHITE;
    if !is_called_so && colour(sketch, layer) != CUTTING_RED {
        return false;
    }
    let mut shapes = rings(sketch, terms.limits);
    shapes.retain(|ring| sketch.curves[ring.curves[0]].origin.layer == layer);
    let loops = Loops::new(shapes.iter().map(|ring| ring.path.clone()));
    let is_island =
        |this: usize| loops.innermost(shapes[this].path.segment(0).midpoint(), |other| other != this).is_some();
    (is_called_so || shapes.len() >= FEWEST_SHAPES) && !(0..shapes.len()).any(is_island)
}

/// A circle, a slot, or a box with sharp or rounded corners, as holes are.
pub fn is_plain(path: &Polyline) -> bool {
    /// The share by which a polygon or a spline may miss the area of the shape that it stands for.
    const SAME_AREA: f64 = 0.02;
    /// A box with rounded corners fills this share of its bounds.
    const BOXY: f64 = 0.95;
    let (size, area) = (path.bounds().size(), path.area().abs());
    let slot = size.x * size.y - (1.0 - PI / 4.0) * size.x.min(size.y).powi(2);
    area > BOXY * size.x * size.y || (area / slot - 1.0).abs() < SAME_AREA
}

/// Where fills are the parts, those of another colour on them are engraving, unless they are white or shaped as holes.
fn among_fills(sketch: &mut Sketch, terms: Terms) {
    let is_coloured = |layer: u32| is_open_fill(sketch, layer) && colour(sketch, layer) != WHITE;
    let colours: BTreeSet<u32> =
        (0..sketch.layers.len() as u32).filter(|&it| is_coloured(it)).map(|it| colour(sketch, it)).collect();
    if colours.len() < 2 || !terms.options.may_mark() {
        return;
    }
    let shapes = closed_runs(sketch, terms, is_coloured);
    let (parents, own) = (parents(&shapes, terms), |run: usize| colour(sketch, shapes[run].whole.origin.layer));
    // An even number of one colour's loops round a shape leave it in a window, where it is a part of its own.
    let lies_on_other = |run: usize| {
        let around: Vec<u32> = std::iter::successors(parents[run], |&it| parents[it]).map(own).collect();
        around
            .last()
            .is_some_and(|&ground| ground != own(run) && around.iter().filter(|&&it| it == ground).count() % 2 == 1)
    };
    let mut by_colour: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    (0..shapes.len()).for_each(|run| by_colour.entry(own(run)).or_default().push(run));
    by_colour.retain(|_, runs| {
        runs.iter().all(|&run| lies_on_other(run)) && !runs.iter().all(|&run| is_plain(&shapes[run].whole.path))
    });
    let reason = Reason::likely("a fill that lies on a fill of another colour is engraving");
    take(sketch, by_colour.values().flatten().map(|&run| &shapes[run]), Purpose::Mark, reason);
}

fn is_engraved_fill(sketch: &Sketch, layer: u32) -> bool {
    let is_solid = sketch.has(layer, Fact::Fill) || sketch.is_filled(layer) || sketch.readings[layer as usize].is_solid;
    is_solid && sketch.layers[layer as usize].operation == Operation::Mark
}

/// A white shape on an engraved one is a gap in the engraving, and no hole in the part.
fn spare_white(sketch: &mut Sketch, terms: Terms) {
    let mut white = closed_runs(sketch, terms, |layer| is_open_fill(sketch, layer) && colour(sketch, layer) == WHITE);
    if white.is_empty() {
        return;
    }
    let engraved = closed_runs(sketch, terms, |layer| is_engraved_fill(sketch, layer));
    let engraved = Loops::new(engraved.into_iter().map(|run| run.whole.path));
    white.retain(|run| run.whole.path.segments().any(|it| engraved.innermost(it.midpoint(), |_| true).is_some()));
    take(sketch, white.iter(), Purpose::LeftOut, Reason::sure("a white fill on engraving only leaves a gap in it"));
}

/// A light fill under darker artwork stands for the material. Burnt as dark as the rest, it would hide the artwork.
fn drop_backdrops(sketch: &mut Sketch, terms: Terms) {
    let is_pale = |layer: u32| is_light(colour(sketch, layer));
    let is_guess =
        |layer: u32| sketch.is_filled(layer) && !sketch.has(layer, Fact::Ruled) && sketch.has(layer, Fact::Fill);
    let mut pale = closed_runs(sketch, terms, |layer| is_guess(layer) && is_pale(layer));
    if pale.is_empty() {
        return;
    }
    let engraved: Vec<bool> = (0..sketch.layers.len() as u32).map(|layer| is_engraved_fill(sketch, layer)).collect();
    let fills = sketch.curves.iter().filter(|curve| engraved[curve.origin.layer as usize]);
    let darker = fills.chain(&sketch.artwork.letters).filter(|curve| !is_pale(curve.origin.layer));
    let pictures = sketch.artwork.pictures.iter().map(|picture| picture.bounds()).filter(|it| !it.is_empty());
    let boxes: Vec<Bounds> = darker.map(|curve| curve.path.bounds()).chain(pictures).collect();
    let index = BoxIndex::new(boxes.iter().copied());
    let is_under = |run: &&Run| {
        let (path, bounds) = (&run.whole.path, run.whole.path.bounds());
        index.any(bounds, |it| bounds.encloses(boxes[it]) && path.contains(boxes[it].centre()))
    };
    let shapes: BTreeSet<(u32, u32)> =
        pale.iter().filter(is_under).map(|it| (it.whole.origin.layer, it.whole.origin.line)).collect();
    pale.retain(|run| shapes.contains(&(run.whole.origin.layer, run.whole.origin.line)));
    take(sketch, pale.iter(), Purpose::LeftOut, Reason::likely("a light fill under darker artwork is its background"));
}
