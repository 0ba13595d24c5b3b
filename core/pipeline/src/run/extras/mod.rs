//! Takes the data of interface 1.1 through a run, so that no stage loses any of it unnoticed.

mod carried;
mod hand_over;
mod layer_rules;
mod uncut_outlines;
mod unproved;

pub(super) use carried::Carried;
pub(super) use hand_over::{hand_over, unserved};
pub(super) use layer_rules::{apply_layer_rules, fill_on, take_bevels};
pub(super) use unproved::unproved;

use kerfline_model::extras::{self, Capability, Extra, ExtraStore, MovePowers, Reference};
use kerfline_model::keys::Owner;
use kerfline_model::{Body, Diagnostic, Layer, Origin, Part, Response, Result};
use std::sync::Arc;

/// A record's extras, in their order.
pub(super) fn extras_of(owner: &impl Owner, store: &ExtraStore) -> Result<Vec<Arc<Extra>>> {
    extras::references(owner).map(|reference| store.get(reference)).collect()
}

pub(super) fn any_has(parts: &[Part], data: Capability, store: &ExtraStore) -> bool {
    let mut references = parts.iter().flat_map(extras::references);
    references.any(|reference| store.get(reference).is_ok_and(|extra| extra.capability() == data))
}

pub(super) fn layers_of(part: &Part) -> &[Layer] {
    match &part.body {
        Body::Drawing(drawing) => &drawing.layers,
        Body::Flat(flat) => &flat.layers,
        _ => &[],
    }
}

/// Where in its file an extra comes from, if it lies on a layer.
pub(super) fn origin_of(extra: &Extra) -> Option<Origin> {
    match extra {
        Extra::Picture(picture) => Some(picture.origin),
        Extra::Text(text) => Some(text.origin),
        Extra::LayerSettings(settings) => Some(Origin { layer: settings.layer, line: 0 }),
        _ => None,
    }
}

fn locate(mut diagnostic: Diagnostic, part: &Part, extra: &Extra) -> Diagnostic {
    let origin = origin_of(extra);
    let layer = origin.and_then(|origin| layers_of(part).get(origin.layer as usize));
    diagnostic.place.layer = layer.map(|layer| layer.name.clone());
    diagnostic.in_file(&part.file).on_line(origin.map_or(0, |origin| origin.line))
}

/// A drawing ends when it is joined into parts, so its part holds the references.
pub(super) fn move_to_part(part: &mut Part) {
    if let Body::Drawing(drawing) = &mut part.body {
        part.attributes.extend(drawing.attributes.extract_if(.., |attribute| Reference::of(attribute).is_some()));
    }
}

/// Puts what interface 1.0 can express in its terms, so that its plugins can serve it.
pub(super) fn simplify(response: &mut Response, store: &ExtraStore) -> Result<()> {
    match response {
        Response::Shapes(shapes) => shapes.parts.iter_mut().for_each(move_to_part),
        Response::Toolpath(toolpath) => {
            for cut in &mut toolpath.cuts {
                for extra in extras_of(cut, store)? {
                    if let Extra::MovePowers(MovePowers { powers, .. }) = &*extra
                        && powers.windows(2).all(|pair| pair[0] == pair[1])
                    {
                        cut.power = powers.first().copied().unwrap_or(cut.power);
                        extras::remove::<MovePowers>(cut);
                    }
                }
            }
        }
        _ => {}
    }
    Ok(())
}
