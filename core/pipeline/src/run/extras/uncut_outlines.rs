//! Finds what lies within an outline that one of the job's rules keeps from being cut.
//!
//! That is how a ready-made blank is engraved. The stages never see an outline that is ignored, so the layers within
//! it get a fact that says where they lay.

use crate::job::Ruling;
use kerfline_geometry::{Bounds, BoxIndex, CurveExt};
use kerfline_model::keys::{LAYER_FACTS, LayerWords};
use kerfline_model::{Drawing, Point};
use std::collections::BTreeSet;

/// Millimetres between two ends that count as one place, and by which work stays clear of its blank's edge.
const SAME_PLACE: f64 = 0.1;
/// Millimetres by which a curve may stray while only its ends are wanted.
const ROUGH: f64 = 1.0;
/// An ignored outline with room for these sides, in millimetres, stands for the sheet or the bed.
const SMALLEST_SHEET: [f64; 2] = [200.0, 275.0];
const WHITE: u32 = 0xff_ffff;

pub(super) fn state_facts(drawing: &mut Drawing, rulings: &[Option<Ruling>]) {
    let with = |facts: &[&str]| -> BTreeSet<u32> {
        let all = LAYER_FACTS.read_all(drawing).flatten();
        all.filter(|it| it.words.iter().any(|word| facts.contains(&word.as_str()))).map(|it| it.layer).collect()
    };
    let uncut = |layer: u32| {
        let ruling = rulings.get(layer as usize)?.as_ref().filter(|ruling| ruling.is_own)?;
        matches!(ruling.operation, "ignore" | "suppress" | "mark").then_some(ruling.operation)
    };
    if (0..rulings.len() as u32).all(|it| uncut(it).is_none()) || with(&["fill", "filled", "picture"]).is_empty() {
        return;
    }
    let (fills, twins) = (with(&["fill"]), with(&["paint"]));
    let shows = |layer: u32| {
        !(twins.contains(&layer) || fills.contains(&layer) && drawing.layers[layer as usize].colour == Some(WHITE))
    };
    let (mut blanks, mut run) = (Vec::new(), None::<(Point, Point, Bounds)>);
    for entity in drawing.entities.iter().filter(|it| shows(it.origin.layer)) {
        let Some(operation) = uncut(entity.origin.layer) else { continue };
        let path = entity.curve.to_polyline(ROUGH);
        let (Some(first), Some(last)) = (path.vertices.first(), path.vertices.last()) else { continue };
        let (own, end) = (entity.curve.bounds(), if path.closed { first.point } else { last.point });
        let so_far = run.take().filter(|(_, end, _)| !path.closed && end.distance(first.point) <= SAME_PLACE);
        let (start, bounds) = so_far.map_or((first.point, own), |(start, _, bounds)| (start, bounds.joined(own)));
        if start.distance(end) > SAME_PLACE {
            run = Some((start, end, bounds));
        } else if operation != "ignore" || !is_sheet(bounds.size()) {
            blanks.push(bounds);
        }
    }
    let index = BoxIndex::new(blanks.iter().copied());
    let mut are_within = vec![None; drawing.layers.len()];
    for entity in drawing.entities.iter().filter(|it| uncut(it.origin.layer).is_none()) {
        let bounds = entity.curve.bounds().grown(SAME_PLACE);
        *are_within[entity.origin.layer as usize].get_or_insert(true) &=
            index.any(bounds, |it| blanks[it].encloses(bounds));
    }
    for (layer, _) in (0..).zip(are_within).filter(|(_, is_within)| *is_within == Some(true)) {
        drawing.attributes.push(LAYER_FACTS.attribute(LayerWords { layer, words: vec!["on-blank".into()] }));
    }
}

fn is_sheet(size: Point) -> bool {
    size.x.min(size.y) >= SMALLEST_SHEET[0] && size.x.max(size.y) >= SMALLEST_SHEET[1]
}
