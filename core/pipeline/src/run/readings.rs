//! What each drawing's layers were taken for: by the job's rules, and by the stage that makes parts of them.

use super::runner::parallel_map;
use crate::LayerReading;
use crate::job::Ruling;
use kerfline_geometry::CurveExt;
use kerfline_model::keys::{LAYER_FACTS, LayerWords};
use kerfline_model::{Drawing, Entity, Layer, Operation};
use std::collections::{BTreeMap, BTreeSet};

/// The reason for a layer that nothing has decided.
const BY_DEFAULT: &str = "no rule or sign says otherwise";
/// Curves that one thread measures at a time.
const BATCH: usize = 2048;

/// The readings of one drawing.
pub(crate) struct Readings {
    entry: u32,
    file: String,
    /// Each with the text or pictures that it holds.
    layers: Vec<(Layer, Option<&'static str>)>,
    /// For each layer, the reason that a rule gives, if any.
    reasons: Vec<String>,
    /// Each with its index into `layers`, and whether a rule made it.
    rows: Vec<(usize, bool, LayerReading)>,
}

fn layers_of(drawing: &Drawing) -> Vec<(Layer, Option<&'static str>)> {
    let mut layers: Vec<_> = drawing.layers.iter().map(|layer| (layer.clone(), None)).collect();
    for LayerWords { layer, words } in LAYER_FACTS.read_all(drawing).flatten() {
        let Some((_, holds)) = layers.get_mut(layer as usize) else { continue };
        *holds = holds.or(["text", "picture"].into_iter().find(|kind| words.iter().any(|word| word == kind)));
    }
    layers
}

impl Readings {
    /// `drawing` still has the curves that `rulings` leave out.
    pub fn new(entry: u32, file: &str, drawing: &Drawing, rulings: &[Option<Ruling>]) -> Self {
        let reasons =
            rulings.iter().map(|ruling| ruling.as_ref().map(|it| it.reason.clone()).unwrap_or_default()).collect();
        let mut readings = Self { entry, file: file.into(), layers: layers_of(drawing), reasons, rows: Vec::new() };
        let mut sums = vec![(0, 0.0); drawing.layers.len()];
        let measure = |_, batch: &[Entity]| batch.iter().map(|entity| entity.curve.length()).collect::<Vec<_>>();
        let lengths = parallel_map(drawing.entities.chunks(BATCH).collect(), measure).into_iter().flatten();
        for (entity, own) in drawing.entities.iter().zip(lengths) {
            let (curves, length) = &mut sums[entity.origin.layer as usize];
            (*curves, *length) = (*curves + 1, *length + own);
        }
        let is_twin = crate::twins::among(drawing);
        for (layer, (curves, length)) in sums.into_iter().enumerate().filter(|(layer, _)| !is_twin[*layer]) {
            let ruling = rulings.get(layer).and_then(Option::as_ref);
            // Text and pictures have no curves yet.
            if curves == 0 && (ruling.is_none() || readings.layers[layer].1.is_none()) {
                continue;
            }
            let own = drawing.layers[layer].operation.name();
            let (operation, reason) = ruling.map_or((own, ""), |it| (it.operation, &it.reason));
            readings.push(layer, ruling.is_some(), (operation, reason), curves, length);
        }
        readings
    }

    fn push(&mut self, layer: usize, is_ruled: bool, (operation, reason): (&str, &str), curves: usize, length_mm: f64) {
        let Some((Layer { name, colour, .. }, holds)) = self.layers.get(layer) else { return };
        let reading = LayerReading {
            file: self.file.clone(),
            name: name.clone(),
            colour: colour.map(|colour| format!("#{colour:06x}")),
            operation: operation.into(),
            reason: if reason.is_empty() { BY_DEFAULT } else { reason }.into(),
            holds: holds.map(String::from),
            curves,
            length_mm,
        };
        self.rows.push((layer, is_ruled, reading));
    }

    /// Learns of the layers that a stage has added to an entry's drawing.
    pub fn follow(&mut self, entry: u32, drawing: &Drawing) {
        if entry != self.entry {
            return;
        }
        for layer in layers_of(drawing).into_iter().skip(self.layers.len()) {
            self.layers.push(layer);
            // A copy of a layer comes under the same rule.
            let first = (0..self.reasons.len()).find(|&other| self.are_alike(other, self.layers.len() - 1));
            self.reasons.push(first.map(|first| self.reasons[first].clone()).unwrap_or_default());
        }
    }

    fn are_alike(&self, this: usize, that: usize) -> bool {
        let key = |index: usize| self.layers.get(index).map(|(layer, holds)| (&layer.name, layer.colour, holds));
        key(this) == key(that)
    }

    /// Takes a stage's word, as `keys::LAYER_READINGS` has it, in place of all but the rules' word on other layers.
    pub fn revise(&mut self, table: &[String]) {
        let Some((_, rows)) = table.split_first().filter(|(entry, _)| entry.parse() == Ok(self.entry)) else { return };
        let rows = rows.as_chunks::<5>().0;
        let named: BTreeSet<usize> = rows.iter().filter_map(|[layer, ..]| layer.parse().ok()).collect();
        let is_restated = |(layer, _, row): &(usize, bool, LayerReading)| {
            let is_copied = row.curves == 0 && row.operation != "ignore";
            named.contains(layer) || (is_copied && named.iter().any(|&other| self.are_alike(other, *layer)))
        };
        self.rows = self.rows.iter().filter(|row| row.1 && !is_restated(row)).cloned().collect();
        for [layer, operation, curves, length, reason] in rows {
            let length = length.parse().ok().filter(|length: &f64| length.is_finite());
            if let (Ok(layer), Ok(curves), Some(length)) = (layer.parse(), curves.parse(), length) {
                let of_rule = self.reasons.get(layer).filter(|_| reason.is_empty()).cloned();
                self.push(layer, false, (operation, of_rule.as_ref().unwrap_or(reason)), curves, length);
            }
        }
        self.rows.sort_by_key(|row| row.0);
    }

    /// Marks the layers that a stage has left out on purpose, and said so, so that they do not count as lost.
    pub fn excuse(&self, entry: u32, drawing: &mut Drawing) {
        // Fills and text end at the parts' edges, and the stage says what is lost of them.
        let is_excused = |row: &&(usize, bool, LayerReading)| {
            matches!(row.2.operation.as_str(), "ignore" | "fill")
                || (row.2.holds.is_some() && row.2.operation == Operation::Mark.name())
        };
        for (layer, ..) in self.rows.iter().filter(|row| entry == self.entry && is_excused(row)) {
            drawing.layers.get_mut(*layer).into_iter().for_each(|layer| layer.operation = Operation::Suppress);
        }
    }

    pub fn leave_out(&mut self, entry: u32, layer: &Layer, reason: &str) {
        let is_marked = |row: &LayerReading| row.operation == Operation::Mark.name();
        let is_it =
            |index: usize| (&self.layers[index].0.name, self.layers[index].0.colour) == (&layer.name, layer.colour);
        for (.., row) in self.rows.iter_mut().filter(|it| entry == self.entry && is_it(it.0) && is_marked(&it.2)) {
            (row.operation, row.reason) = (Operation::Suppress.name().into(), reason.into());
        }
    }

    /// One for each name, colour, contents, operation and reason.
    pub fn merged(&self) -> Vec<LayerReading> {
        let (mut merged, mut places) = (Vec::<LayerReading>::new(), BTreeMap::new());
        for (.., row) in &self.rows {
            let place = *places
                .entry((&row.name, &row.colour, &row.holds, &row.operation, &row.reason))
                .or_insert(merged.len());
            match merged.get_mut(place) {
                Some(sum) => (sum.curves, sum.length_mm) = (sum.curves + row.curves, sum.length_mm + row.length_mm),
                None => merged.push(row.clone()),
            }
        }
        merged
    }
}
