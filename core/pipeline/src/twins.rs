//! Layers with the fact `paint`, which say what shows of a drawing's fills. They are none of the file's own curves.

use kerfline_model::Drawing;
use kerfline_model::keys::LAYER_FACTS;

const FACT: &str = "paint";

/// For each layer, whether it has one of these facts.
pub(crate) fn having(drawing: &Drawing, facts: &[&str]) -> Vec<bool> {
    let mut found = vec![false; drawing.layers.len()];
    for given in LAYER_FACTS.read_all(drawing).flatten() {
        let has = given.words.iter().any(|word| facts.contains(&word.as_str()));
        found.get_mut(given.layer as usize).into_iter().for_each(|own| *own |= has);
    }
    found
}

/// For each layer, whether it is a twin.
pub(crate) fn among(drawing: &Drawing) -> Vec<bool> {
    having(drawing, &[FACT])
}

/// For each layer, whether its curves may have had a share in a twin.
pub(crate) fn sources(drawing: &Drawing) -> Vec<bool> {
    having(drawing, &["fill", "filled"])
}

/// Leaves the twins as empty layers with no facts, so that each fill's own curves say what it paints.
pub(crate) fn remove(drawing: &mut Drawing) {
    let is_twin = among(drawing);
    drawing.entities.retain(|entity| !is_twin[entity.origin.layer as usize]);
    let all: Vec<_> = LAYER_FACTS.read_all(drawing).flatten().collect();
    LAYER_FACTS.remove(drawing);
    let others = all.into_iter().filter(|given| is_twin.get(given.layer as usize) != Some(&true));
    drawing.attributes.extend(others.map(|given| LAYER_FACTS.attribute(given)));
}
