//! Weighs a CAD drawing's solid hatches. They lie on parts and never are parts.

use crate::artwork::{Ground, Spot, loops};
use crate::attempt::{Attempt, Terms};
use crate::sketch::{Reason, Sketch};
use kerfline_evidence::{Fact, Purpose};
use kerfline_sdk::geometry::PolylineExt;
use kerfline_sdk::{Contour, Polyline};
use std::collections::BTreeMap;

const ENGRAVING: &str = "a solid hatch on a part is engraving";
/// A hatch that covers this share of a part only shows its material.
const WHOLE_PART: f64 = 0.95;

pub fn take_all(sketch: &mut Sketch) {
    let layers = 0..sketch.layers.len() as u32;
    let (hatches, others): (Vec<u32>, Vec<u32>) = layers.partition(|&layer| sketch.has(layer, Fact::Hatch));
    for layer in hatches {
        // A rule that cuts a layer's outlines does not mean the hatches among them.
        let is_beside = |&other: &u32| {
            let is_same = sketch.layers[other as usize].name == sketch.layers[layer as usize].name;
            is_same && sketch.is_cut(other) && sketch.has(other, Fact::Ruled)
        };
        if sketch.is_undecided(layer) || (sketch.is_cut(layer) && others.iter().any(is_beside)) {
            sketch.take(layer, Purpose::Mark, Reason::sure(ENGRAVING));
            sketch.readings[layer as usize].is_solid = true;
        }
    }
}

/// Leaves out those that shade a whole part, or lie beside the parts as arrowheads and a title block's logo do.
/// Returns whether there were any.
pub fn weigh(sketch: &mut Sketch, attempt: &Attempt, terms: Terms) -> bool {
    let is_open: Vec<bool> = sketch.readings.iter().map(|it| it.reason == Some(Reason::sure(ENGRAVING))).collect();
    if !is_open.contains(&true) || attempt.is_whole || attempt.findings.has_errors() {
        return false;
    }
    let ground = Ground::new(&attempt.pieces, terms.limits);
    let areas: Vec<f64> = attempt.pieces.iter().map(|it| it.boundaries().map(|it| it.path.area()).sum()).collect();
    // A copy's line is its curve's index, so that each shape leads back to its curves.
    let numbered = (0..).zip(&sketch.curves).filter(|(_, it)| is_open[it.origin.layer as usize] && it.path.closed);
    let numbered = numbered.map(|(line, curve)| {
        let mut curve: Contour = curve.clone();
        curve.origin.line = line;
        curve
    });
    let mut verdicts = BTreeMap::new();
    for shape in loops::shapes(numbered.collect()) {
        let shares = ground.shares(&loops::paths(&shape), terms.progress);
        let covers = |(piece, rings): &(usize, Vec<Polyline>)| {
            rings.iter().map(Polyline::area).sum::<f64>() >= WHOLE_PART * areas[*piece]
        };
        let is_beside = ground.at(loops::point_in(&shape[0].path, terms.limits)) == Spot::Beside;
        let why = match shares.is_empty() {
            true if is_beside => "these hatches lie beside the parts",
            false if shares.iter().any(covers) => "a hatch over a whole part only shows its material",
            _ => continue,
        };
        verdicts.entry(why).or_insert_with(Vec::new).extend(shape.iter().map(|it| it.origin.line as usize));
    }
    let any = !verdicts.is_empty();
    for (why, mut curves) in verdicts {
        curves.sort_unstable();
        for layer in sketch.set_apart(|curve, _| curves.binary_search(&curve).is_ok()) {
            sketch.take(layer, Purpose::LeftOut, Reason::sure(why));
        }
    }
    any
}
