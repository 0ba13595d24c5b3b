//! Weighs drawings that have no stroked outline to cut, where a laser may only be meant to engrave.

use super::paint::{closed_runs, colour, is_plain};
use crate::artwork::loops;
use crate::attempt::Terms;
use crate::sketch::{Reason, Sketch};
use crate::wording::rules;
use kerfline_evidence::paint::{WHITE, is_dark};
use kerfline_evidence::{Fact, Purpose, names};
use kerfline_sdk::geometry::PolylineExt;
use kerfline_sdk::{Contour, Diagnostic};
use std::collections::BTreeSet;

/// Millimetres. Parts that are narrower than this all along would fall through the bed or break.
const NARROWEST_PART: f64 = 1.0;
/// Millimetres. A narrower band is the outline of a pen's stroke.
const WIDEST_PEN: f64 = 0.4;
/// Millimetres. A smaller drawing may be thin only because its units are wrong.
const SMALLEST_DRAWING: f64 = 15.0;
/// A traced picture has at least this many odd shapes that are too small to cut, and they are this share of its loops.
const FEWEST_CRUMBS: usize = 12;
const CRUMB_SHARE: f64 = 0.25;

fn cut_layers(sketch: &Sketch) -> BTreeSet<u32> {
    sketch.cut_curves().map(|curve| curve.origin.layer).collect()
}

pub fn weigh(sketch: &mut Sketch, terms: Terms) {
    let layers = cut_layers(sketch);
    let is_free = sketch.can_fill && terms.options.may_mark() && !names::says_stencil(terms.file_name());
    if !is_free || layers.is_empty() || !layers.iter().all(|&layer| sketch.is_undecided(layer)) {
        return;
    }
    let is_solid = |sketch: &Sketch, layer| sketch.has(layer, Fact::Filled) && is_dark(colour(sketch, layer));
    let is_hollow = |layer: u32| layers.contains(&layer) && !sketch.has(layer, Fact::Fill) && !is_solid(sketch, layer);
    let is_on_blank = || {
        let hollow: Vec<&Contour> = sketch.curves.iter().filter(|curve| is_hollow(curve.origin.layer)).collect();
        layers.iter().all(|&layer| sketch.has(layer, Fact::OnBlank))
            && loops::closed(&hollow, terms.limits).0.is_empty()
    };
    let reason = if is_on_blank() {
        Reason::likely("they lie within an outline that is not cut, as artwork on a ready-made blank does")
    } else if layers.iter().all(|&layer| sketch.has(layer, Fact::Fill)) && is_too_fine(sketch, terms) {
        Reason::likely("they are fills with nothing to cut round them, and too fine to be parts")
    } else {
        return;
    };
    for layer in layers {
        if sketch.has(layer, Fact::Fill) && colour(sketch, layer) == WHITE {
            sketch.take(layer, Purpose::LeftOut, Reason::sure("a white fill with no stroke does not show"));
        } else {
            sketch.take(layer, Purpose::Mark, reason.clone());
            sketch.readings[layer as usize].is_solid = is_solid(sketch, layer);
        }
    }
}

/// Whether the fills are line art or a traced picture. The pads of a solder stencil are as fine, but plain.
fn is_too_fine(sketch: &Sketch, terms: Terms) -> bool {
    let runs = closed_runs(sketch, terms, |layer| sketch.is_cut(layer) && colour(sketch, layer) != WHITE);
    let shapes: Vec<Contour> = runs.into_iter().map(|run| run.whole).collect();
    let across = |shapes: &[Contour]| loops::bounds(shapes).size().length();
    let odd = || shapes.iter().filter(|shape| !is_plain(&shape.path));
    if shapes.is_empty() || across(&shapes) < SMALLEST_DRAWING || 2.0 * loops::length(odd()) < loops::length(&shapes) {
        return false;
    }
    let is_crumb = |it: &&Contour| (terms.limits.speck..NARROWEST_PART).contains(&across(std::slice::from_ref(it)));
    let crumbs = odd().filter(is_crumb).count();
    if crumbs >= FEWEST_CRUMBS && crumbs as f64 >= CRUMB_SHARE * shapes.len() as f64 {
        return true;
    }
    let signed = |(shape, is_hole): (&Contour, bool)| shape.path.area().abs() * if is_hole { -1.0 } else { 1.0 };
    let area: f64 = shapes.iter().zip(loops::are_holes(&loops::parents(&shapes, terms.limits))).map(signed).sum();
    (WIDEST_PEN..NARROWEST_PART).contains(&(2.0 * area / loops::length(&shapes)))
}

/// Says how to engrave a drawing that is all paint, since a logo looks just as a part does.
pub fn offer_fill(sketch: &Sketch) -> Option<Diagnostic> {
    let mut layers = cut_layers(sketch);
    let is_painted = |&layer: &u32| sketch.has(layer, Fact::Fill) || sketch.has(layer, Fact::Filled);
    if !sketch.can_fill || !layers.iter().all(|it| is_painted(it) && !sketch.has(*it, Fact::Ruled)) {
        return None;
    }
    layers.retain(|&layer| colour(sketch, layer) != WHITE);
    layers.first()?;
    let flags = rules(layers.iter().map(|&layer| &sketch.layers[layer as usize]), &sketch.layers, "fill");
    let note = Diagnostic::note("layers", "cutting out the painted shapes, since no outline is drawn round them");
    Some(note.hint(format!("to engrave them instead, pass `{flags}`, or add that [[layer]] rule")))
}
