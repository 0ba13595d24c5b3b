//! Tells the user what each of a sketch's layers was taken for, and why.

use crate::sketch::{ASKED, Reason, Sketch};
use crate::wording::{flag, listed, rules};
use kerfline_evidence::Fact;
use kerfline_sdk::{Diagnostic, Severity};
use std::collections::BTreeSet;

/// One row of [`keys::LAYER_READINGS`](kerfline_sdk::keys::LAYER_READINGS).
pub fn row(layer: u32, operation: &str, curves: usize, length: f64, why: &str) -> [String; 5] {
    [layer.to_string(), operation.into(), curves.to_string(), length.to_string(), why.into()]
}

impl Sketch {
    fn operation_of(&self, layer: usize) -> &'static str {
        match self.readings[layer].is_left_out {
            true => "ignore",
            false if self.is_filled(layer as u32) => "fill",
            false => self.layers[layer].operation.name(),
        }
    }

    /// Whether a rule for the layer's name and colour would take strokes that are cut, too.
    fn is_like_outlines(&self, layer: usize) -> bool {
        let own = &self.layers[layer];
        (0..).zip(&self.layers).any(|(index, other)| {
            let is_stroke = [Fact::Fill, Fact::Text, Fact::Picture].iter().all(|&fact| !self.has(index, fact));
            (&other.name, other.colour) == (&own.name, own.colour) && is_stroke && self.is_cut(index)
        })
    }

    /// A [`row`] for each of the layers that no rule has wholly decided.
    pub fn table(&self) -> Vec<String> {
        let mut counts = vec![0_usize; self.layers.len()];
        self.curves.iter().for_each(|curve| counts[curve.origin.layer as usize] += 1);
        let rows = self.readings.iter().zip(self.extents()).enumerate();
        let is_open = |layer: u32| {
            let has_reason = self.readings[layer as usize].reason.is_some();
            has_reason || !self.has(layer, Fact::Ruled) || self.has(layer, Fact::Text) || self.is_filled(layer)
        };
        let own = rows.filter(|(layer, (_, (length, _)))| *length > 0.0 && is_open(*layer as u32));
        let own = own.map(|(layer, (reading, (length, _)))| {
            let why = reading.reason.as_ref().map_or("", |reason| &reason.why);
            row(reading.source, self.operation_of(layer), counts[layer], length, why)
        });
        let welded = self.artwork.welded.iter();
        own.chain(welded.map(|&(layer, length)| row(layer, "ignore", 0, length, "letters that overlap are welded")))
            .flatten()
            .collect()
    }

    /// A line for each reason for which layers are not simply cut, with the rule for the other reading.
    pub fn remarks(&self, file: &str) -> Vec<Diagnostic> {
        if self.readings.iter().all(|reading| reading.reason.is_none()) {
            return Vec::new();
        }
        let mut groups: Vec<(&Reason, &str, Vec<usize>, f64)> = Vec::new();
        for (layer, (length, _)) in self.extents().into_iter().enumerate().filter(|(_, extent)| extent.0 > 0.0) {
            let (Some(reason), operation) = (&self.readings[layer].reason, self.operation_of(layer)) else { continue };
            match groups.iter_mut().find(|group| (group.0, group.1) == (reason, operation)) {
                Some((.., layers, total)) => {
                    layers.push(layer);
                    *total += length;
                }
                None => groups.push((reason, operation, vec![layer], length)),
            }
        }
        groups.retain(|(reason, operation, ..)| *operation != "cut" || reason.severity > Severity::Note);
        let remark = |(reason, operation, mut layers, length): (&Reason, &str, Vec<usize>, f64)| {
            let is_fill = |&layer: &usize| self.has(layer as u32, Fact::Fill);
            let by_fill = layers.iter().all(is_fill) && layers.iter().any(|&layer| self.is_like_outlines(layer));
            let mut seen = BTreeSet::new();
            layers.retain(|&layer| seen.insert((&self.layers[layer].name, self.layers[layer].colour)));
            let list = listed(layers.iter().map(|&layer| &self.layers[layer]), &self.layers);
            let flags = |operation| match by_fill {
                true => flag("fills", operation),
                false => rules(layers.iter().map(|&layer| &self.layers[layer]), &self.layers, operation),
            };
            let (verb, hint) = match operation {
                _ if reason.severity == Severity::Error => {
                    ("no depth is given for", format!("give it in millimetres, as in `{}`", flags("pocket:3")))
                }
                "cut" => ("cutting", format!("if they are only to be marked, pass `{}`", flags("mark"))),
                "ignore" => ("left out", format!("if they are to be cut, pass `{}`", flags("cut"))),
                "pocket" => ("pocketing", format!("if they are to be cut through, pass `{}`", flags("cut"))),
                "fill" => {
                    let (marked, cut) = (flags("mark"), flags("cut"));
                    ("filling", format!("to mark only their edges, pass `{marked}`; to cut them through, pass `{cut}`"))
                }
                _ => ("marking", format!("if they are to be cut through, pass `{}`", flags("cut"))),
            };
            let message = format!("{verb} {length:.1} mm of curves in {list}: {}", reason.why);
            let first = self.curves.iter().find(|curve| curve.origin.layer as usize == layers[0]);
            let mut remark = Diagnostic::new(reason.severity, reason.code, message);
            remark.hint = (reason.code != ASKED).then(|| hint + ", or add that [[layer]] rule");
            let remark = remark.in_file(file).on_layer(self.layers[layers[0]].label());
            first.into_iter().fold(remark, |it, first| it.on_line(first.origin.line).at(first.path.vertices[0].point))
        };
        groups.into_iter().map(remark).collect()
    }
}
