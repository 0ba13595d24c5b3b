//! Takes the fills of flat parts past a shape processor that knows none, so that a shop's older stage still serves.

use crate::job::Stage;
use kerfline_model::extras::{Capability, Extra, ExtraStore, Reference};
use kerfline_model::{Attribute, Diagnostic, Layer, Part, Result};

/// A fill's curves are features, which any stage moves. Only the settings of their layer need to be kept.
struct Fill {
    entry: u32,
    file: String,
    index: u32,
    layer: Layer,
    settings: Attribute,
}

pub(in crate::run) struct Carried(Vec<Fill>);

impl Carried {
    /// Takes the settings of fills off the flat `parts`, unless the stage understands them.
    pub fn past(stage: &Stage, parts: &mut [Part], store: &ExtraStore) -> Self {
        let mut fills: Vec<Fill> = Vec::new();
        for part in parts.iter_mut().filter(|_| !stage.plugin.understands(Capability::Fill)) {
            let layers = part.flat().map(|flat| flat.layers.clone()).unwrap_or_default();
            part.attributes.retain(|attribute| {
                let extra = Reference::of(attribute).and_then(|reference| store.get(reference).ok());
                let fill = extra.filter(|extra| extra.capability() == Capability::Fill);
                let Some(Extra::LayerSettings(it)) = fill.as_deref() else { return true };
                let Some(layer) = layers.get(it.layer as usize).cloned() else { return true };
                let (entry, index, settings) = (part.entry, it.layer, attribute.clone());
                if fills.iter().all(|known| (known.entry, known.index) != (entry, index)) {
                    fills.push(Fill { entry, file: part.file.clone(), index, layer, settings });
                }
                false
            });
        }
        Self(fills)
    }

    /// Gives them back to the parts that the stage has made. Fails if it has changed their layers.
    pub fn restore(self, stage: &Stage, parts: &mut [Part]) -> Result<()> {
        for Fill { entry, file, index, layer, settings } in self.0 {
            for part in parts.iter_mut().filter(|part| part.entry == entry) {
                let Some(flat) = part.flat() else { continue };
                let is_used = flat.features.iter().any(|feature| feature.origin.layer == index);
                if flat.layers.get(index as usize) != Some(&layer) {
                    let (name, label) = (&stage.plugin.description.name, layer.label());
                    let cause =
                        format!("`{name}` lacks `fill`, and has changed the layer \"{label}\", which is to be filled");
                    let hint = "use a shape processor that understands `fill`, or mark the layer with a [[layer]] rule";
                    return Err(Diagnostic::error("not-understood", cause).in_file(&file).hint(hint));
                }
                part.attributes.extend(is_used.then(|| settings.clone()));
            }
        }
        Ok(())
    }
}
