//! Sets a drawing's text aside before its parts are looked for.

use super::loops;
use crate::repair::Limits;
use crate::sketch::Sketch;
use kerfline_evidence::{Fact, Facts, lettering};
use kerfline_sdk::geometry::{area, union, with_arcs};
use kerfline_sdk::{Contour, Drawing, Entity, Operation};
use std::collections::BTreeMap;

/// For each curve on a layer of text, the number of its text. Empty if the drawing's record of them is missing, or a
/// stage has changed its curves since.
pub fn text_numbers(drawing: &Drawing) -> Vec<u32> {
    let (facts, texts) = (Facts::of_layers(drawing), lettering::texts(drawing));
    let is_letter = |entity: &Entity| facts.get(entity.origin.layer as usize).is_some_and(|it| it.has(Fact::Text));
    let letters = drawing.entities.iter().enumerate().filter(|(_, entity)| is_letter(entity)).map(|(at, _)| at);
    if texts.is_empty() || !letters.eq(texts.iter().cloned().flatten()) {
        return Vec::new();
    }
    (0..).zip(texts).flat_map(|(number, curves)| curves.map(move |_| number)).collect()
}

/// Takes the text that is to be marked or filled out of the sketch's curves. Other text stays, with its letters welded.
pub fn take_texts(sketch: &mut Sketch, numbers: &[u32], limits: Limits) {
    let is_text: Vec<bool> = sketch.readings.iter().map(|reading| reading.facts.has(Fact::Text)).collect();
    let letters: Vec<Contour> = sketch.curves.extract_if(.., |curve| is_text[curve.origin.layer as usize]).collect();
    let mut worked: BTreeMap<u32, Vec<Contour>> = BTreeMap::new();
    let numbers = if numbers.len() == letters.len() { numbers } else { &[] };
    for (at, letter) in letters.into_iter().enumerate() {
        let layer = letter.origin.layer;
        // A rule that cuts all text does not mean the dimensions.
        let is_worked = sketch.has(layer, Fact::Ruled) && !sketch.has(layer, Fact::Note);
        if !is_worked || sketch.layers[layer as usize].operation == Operation::Mark {
            sketch.artwork.letters.push(letter);
            sketch.artwork.texts.extend(numbers.get(at));
        } else if sketch.has(layer, Fact::Wound) {
            worked.entry(layer).or_default().push(letter);
        } else {
            sketch.curves.push(letter);
        }
    }
    for (layer, letters) in worked {
        let (closed, open) = loops::closed(&Vec::from_iter(&letters), limits);
        let welded: Vec<Contour> = loops::shapes(closed).into_iter().flat_map(|it| weld(it, limits)).collect();
        let lost = loops::length(&letters) - loops::length(welded.iter().chain(&open));
        sketch.artwork.welded.extend((lost > limits.gap).then_some((layer, lost)));
        sketch.curves.extend(welded.into_iter().chain(open));
    }
}

/// Letters that do not overlap keep their own curves.
fn weld(shape: Vec<Contour>, limits: Limits) -> Vec<Contour> {
    let rings: Vec<_> = area::into_rings(union(&loops::paths(&shape), limits.fit / 2.0)).collect();
    let origin = shape[0].origin;
    let welded: Vec<Contour> = rings.iter().map(|ring| Contour { path: with_arcs(ring, limits.fit), origin }).collect();
    let is_same = welded.len() == shape.len() && loops::length(&shape) - loops::length(&welded) < limits.gap;
    if is_same { shape } else { welded }
}
