//! What a drawing's layers ask of their text, and the layers that its letters go on.

use kerfline_evidence::{Fact, Facts, Purpose, names};
use kerfline_sdk::extras::LayerSettings;
use kerfline_sdk::keys::{LAYER_FACTS, LAYER_GROUPS, LayerWords};
use kerfline_sdk::{Drawing, Layer, Operation};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    Strokes,
    Outlines,
    /// Outlines from the importer, which has said whether they are filled.
    Given,
}

pub struct TextLayers<'a> {
    /// As they were before any text was set.
    layers: Vec<Layer>,
    facts: Vec<Facts>,
    settings: &'a [LayerSettings],
    /// Those that have curves.
    taken: BTreeSet<u32>,
    chosen: BTreeMap<(u32, Form), u32>,
}

impl<'a> TextLayers<'a> {
    pub fn new(drawing: &Drawing, settings: &'a [LayerSettings]) -> Self {
        let taken = drawing.entities.iter().map(|entity| entity.origin.layer).collect();
        Self {
            layers: drawing.layers.clone(),
            facts: Facts::of_layers(drawing),
            settings,
            taken,
            chosen: BTreeMap::new(),
        }
    }

    fn has_new_operation(&self, layer: u32) -> bool {
        self.settings.iter().any(|it| it.layer == layer && it.operation.is_some())
    }

    fn is_decided(&self, layer: u32) -> bool {
        self.facts[layer as usize].has(Fact::Ruled) || self.layers[layer as usize].operation != Operation::Cut
    }

    pub fn is_left_out(&self, layer: u32) -> bool {
        self.layers
            .get(layer as usize)
            .is_none_or(|it| it.operation == Operation::Suppress && !self.has_new_operation(layer))
    }

    /// Only a mark can follow a single stroke.
    pub fn needs_areas(&self, layer: u32) -> bool {
        self.is_decided(layer) && self.layers[layer as usize].operation != Operation::Mark
    }

    /// False if a later stage is all but sure to leave the text out.
    pub fn may_be_used(&self, layer: u32, is_among_curves: bool) -> bool {
        let meaning = names::meaning(&self.layers[layer as usize].name);
        let is_note =
            self.facts[layer as usize].has(Fact::Note) || meaning.is_some_and(|it| it.purpose == Purpose::LeftOut);
        self.is_decided(layer) || (is_among_curves && !is_note)
    }

    /// The text's own layer, or a copy if that has other curves.
    pub fn for_form(&mut self, layer: u32, form: Form, drawing: &mut Drawing) -> u32 {
        *self.chosen.entry((layer, form)).or_insert_with(|| {
            if self.taken.insert(layer) {
                return layer;
            }
            drawing.layers.push(self.layers[layer as usize].clone());
            drawing.layers.len() as u32 - 1
        })
    }

    /// Gives the layers their operations and facts, and returns the settings of the copies. Marks with no tool get the `vee`.
    pub fn finish(self, drawing: &mut Drawing, vee: Option<u32>) -> Vec<LayerSettings> {
        let mut copied = Vec::new();
        for (&(original, _), &layer) in &self.chosen {
            if layer != original {
                for key in [&LAYER_FACTS, &LAYER_GROUPS] {
                    let own = key.read_all(drawing).flatten().filter(|it| it.layer == original);
                    let copies: Vec<_> = own.map(|it| key.attribute(LayerWords { layer, ..it })).collect();
                    drawing.attributes.extend(copies);
                }
                for mut settings in self.settings.iter().filter(|it| it.layer == original).cloned() {
                    settings.layer = layer;
                    copied.push(settings);
                }
            }
            let record = &mut drawing.layers[layer as usize];
            if !self.is_decided(original) {
                // So that no later stage cuts it by accident.
                record.operation = Operation::Mark;
            }
            if record.operation == Operation::Mark {
                record.tool = record.tool.or(vee);
            }
        }
        for (&(original, form), &layer) in &self.chosen {
            let more: &[Fact] = match form {
                Form::Strokes => &[Fact::Text],
                Form::Outlines => &[Fact::Text, Fact::Fill, Fact::Wound],
                Form::Given => &[Fact::Text, Fact::Wound],
            };
            let new = more.iter().copied().filter(|&fact| !self.facts[original as usize].has(fact));
            drawing.attributes.extend(Facts::default().with(new).attribute(layer));
        }
        copied
    }
}
