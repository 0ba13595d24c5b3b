//! A drawing while it is read: its curves as lines and arcs, and what each layer is taken for and why.

use crate::artwork::{self, Artwork, loops};
use crate::attempt::Terms;
use crate::carried::Carried;
use kerfline_evidence::writers::{self, Writer};
use kerfline_evidence::{Fact, Facts, Purpose, names};
use kerfline_sdk::extras::{LayerOperation, LayerSettings};
use kerfline_sdk::geometry::{Bounds, CurveExt, PolylineExt};
use kerfline_sdk::keys::LayerWords;
use kerfline_sdk::*;
use std::collections::{BTreeMap, BTreeSet};

pub const ASKED: &str = "as-asked";

/// Why a layer is taken as it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Reason {
    pub severity: Severity,
    pub code: &'static str,
    /// It follows "because".
    pub why: String,
}

impl Reason {
    /// The file gives evidence for it.
    pub fn sure(why: impl Into<String>) -> Self {
        Self { severity: Severity::Note, code: "layers", why: why.into() }
    }

    /// An option of the job says so, and no other reading is offered.
    pub fn asked(why: impl Into<String>) -> Self {
        Self { code: ASKED, ..Self::sure(why) }
    }

    /// It is what most shops would do, and the user should look.
    pub fn likely(why: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, code: "doubtful-layer", why: why.into() }
    }
}

#[derive(Clone, Default)]
pub struct Reading {
    /// The drawing's layer that it stands for.
    pub source: u32,
    pub facts: Facts,
    /// Its groups' names from the innermost, then its own.
    pub names: Vec<String>,
    pub is_left_out: bool,
    /// Its open lines are meant to be cut.
    pub has_slits: bool,
    /// Where it is marked, its shapes are to be filled, whatever their paint.
    pub is_solid: bool,
    /// Layers with equal settings have equal numbers.
    pub settings: Option<usize>,
    pub reason: Option<Reason>,
}

impl Reading {
    /// For a layer that is added, and is not to be weighed or listed.
    pub fn ruled() -> Self {
        Self { facts: Facts::default().with([Fact::Ruled]), ..Self::default() }
    }
}

pub struct Sketch {
    pub curves: Vec<Contour>,
    pub layers: Vec<Layer>,
    /// For each layer.
    pub readings: Vec<Reading>,
    /// For each curve, the group of curves with which it is sorted into parts. Empty while there is only one.
    pub apart: Vec<u32>,
    pub writers: Vec<&'static Writer>,
    pub artwork: Artwork,
    pub can_fill: bool,
    process: Process,
}

impl Sketch {
    pub fn new(drawing: Drawing, carried: &Carried, terms: Terms) -> Self {
        let reading = |(source, facts)| Reading { source, facts, ..Reading::default() };
        let mut readings: Vec<Reading> = (0..).zip(Facts::of_layers(&drawing)).map(reading).collect();
        for LayerWords { layer, words } in keys::LAYER_GROUPS.read_all(&drawing).flatten() {
            readings.get_mut(layer as usize).into_iter().for_each(|reading| reading.names = words.clone());
        }
        let writers = keys::WRITER.read_all(&drawing).flatten().filter_map(|name| writers::named(&name)).collect();
        let texts = artwork::text_numbers(&drawing);
        let Drawing { mut layers, entities, .. } = drawing;
        let contour = |Entity { curve, origin }| match curve {
            Curve::Polyline(path) => Contour { path, origin },
            curved => Contour { path: curved.to_polyline(terms.limits.fit), origin },
        };
        let curves: Vec<Contour> =
            entities.into_iter().map(contour).filter(|it| !it.path.vertices.is_empty()).collect();
        let count = curves.iter().map(|curve| curve.origin.layer as usize + 1).fold(layers.len(), usize::max);
        layers.resize_with(count, Layer::default);
        readings.resize_with(count, Reading::default);
        readings.iter_mut().zip(&layers).for_each(|(reading, layer)| reading.names.push(layer.name.clone()));
        let (process, can_fill) = (terms.setup.machine.process, keys::CAN_FILL.is_set(terms.setup));

        let artwork = Artwork { pictures: carried.placed(terms.limits.fit), ..Artwork::default() };
        let mut sketch = Self { curves, layers, readings, apart: Vec::new(), writers, artwork, can_fill, process };
        sketch.take_settings(&carried.settings);
        artwork::take_texts(&mut sketch, &texts, terms.limits);
        artwork::take_twins(&mut sketch);
        sketch
    }

    /// While a drawing is read, a layer that is filled counts as one that is marked.
    fn take_settings(&mut self, all: &[LayerSettings]) {
        let values = |settings: &LayerSettings| {
            let mut values = settings.clone();
            values.layer = 0;
            values
        };
        let all_values: Vec<LayerSettings> = all.iter().map(values).collect();
        for (settings, own) in all.iter().zip(&all_values) {
            let Some(reading) = self.readings.get_mut(settings.layer as usize) else { continue };
            reading.settings = all_values.iter().position(|other| other == own);
            if settings.operation == Some(LayerOperation::Fill) {
                (reading.is_solid, reading.facts) = (true, reading.facts.with([Fact::Ruled]));
                self.layers[settings.layer as usize].operation = Operation::Mark;
            }
        }
    }

    /// Whether the area within its curves is engraved, and not the curves themselves.
    pub fn is_filled(&self, layer: u32) -> bool {
        let (reading, has) = (&self.readings[layer as usize], |fact| self.has(layer, fact));
        let is_marked =
            self.layers[layer as usize].operation == Operation::Mark || (has(Fact::Text) && !has(Fact::Ruled));
        let is_solid = || {
            let said = || reading.names.iter().find_map(|name| names::says_fill(name));
            let is_free = !has(Fact::Ruled) || has(Fact::ByProfile);
            is_free && ((has(Fact::Fill) && said() != Some(false)) || (has(Fact::Filled) && said() == Some(true)))
        };
        self.can_fill && is_marked && !reading.is_left_out && (reading.is_solid || is_solid())
    }

    pub fn filled_layers(&self) -> Vec<bool> {
        (0..self.layers.len() as u32).map(|layer| self.is_filled(layer)).collect()
    }

    fn fills(&self) -> impl Iterator<Item = &Contour> {
        let filled = self.filled_layers();
        let alone = self.artwork.twins.iter().filter(|curve| artwork::is_filled_alone(self, curve.origin.layer));
        self.curves.iter().filter(move |curve| filled[curve.origin.layer as usize]).chain(alone)
    }

    pub fn has_artwork(&self) -> bool {
        !self.artwork.letters.is_empty() || !self.artwork.pictures.is_empty() || self.fills().next().is_some()
    }

    /// The boxes of the fills' curves, of the pictures, and of the letters that are not those of notes.
    pub fn artwork_boxes(&self) -> Vec<Bounds> {
        let letters = self.artwork.letters.iter().filter(|letter| !self.has(letter.origin.layer, Fact::Note));
        let pictures = self.artwork.pictures.iter().map(|picture| picture.bounds()).filter(|it| !it.is_empty());
        self.fills().chain(letters).map(|curve| loops::bounds([curve])).chain(pictures).collect()
    }

    pub fn has(&self, layer: u32, fact: Fact) -> bool {
        self.readings[layer as usize].facts.has(fact)
    }

    pub fn is_cut(&self, layer: u32) -> bool {
        self.layers[layer as usize].operation == Operation::Cut && !self.readings[layer as usize].is_left_out
    }

    /// Whether it is cut only because nothing has said otherwise.
    pub fn is_undecided(&self, layer: u32) -> bool {
        self.is_cut(layer) && !self.has(layer, Fact::Ruled) && self.readings[layer as usize].reason.is_none()
    }

    pub fn cut_curves(&self) -> impl Iterator<Item = &Contour> + Clone {
        self.curves.iter().filter(|curve| self.is_cut(curve.origin.layer))
    }

    /// For each layer, the length of its curves and the box round them.
    pub fn extents(&self) -> Vec<(f64, Bounds)> {
        let mut extents = vec![(0.0, Bounds::EMPTY); self.layers.len()];
        for Contour { path, origin } in &self.curves {
            let (length, bounds) = &mut extents[origin.layer as usize];
            (*length, *bounds) = (*length + path.length(), bounds.joined(path.bounds()));
        }
        extents
    }

    /// For each layer, the first that is worked in the same way. Importers keep more apart than matters to a cut.
    pub fn first_alike(&self) -> Vec<u32> {
        use Fact::*;
        let mut firsts = BTreeMap::new();
        let first = |(index, (layer, reading)): (u32, (&Layer, &Reading))| {
            let facts =
                reading.facts.among(&[Dashes, Dashed, CentreLine, HiddenLine, Ruled, SideOn, SideInside, SideOutside]);
            let work =
                (layer.operation, reading.is_left_out, reading.has_slits, layer.depth.map(f64::to_bits), layer.tool);
            *firsts.entry((layer.name.clone(), layer.colour, work, facts, reading.settings)).or_insert(index)
        };
        (0..).zip(self.layers.iter().zip(&self.readings)).map(first).collect()
    }

    pub fn take(&mut self, layer: u32, mut purpose: Purpose, mut reason: Reason) {
        let (record, reading) = (&mut self.layers[layer as usize], &mut self.readings[layer as usize]);
        if purpose == Purpose::Pocket && self.process != Process::Mill {
            purpose = Purpose::Mark;
            reason = Reason::likely(reason.why + ", and this machine cannot clear a pocket");
        } else if purpose == Purpose::Pocket {
            record.depth = reading.names.iter().find_map(|name| names::depth(name));
            if record.depth.is_none() {
                reason = Reason { severity: Severity::Error, code: "no-depth", ..reason };
            }
        }
        record.operation = purpose.operation().unwrap_or_default();
        (reading.is_left_out, reading.reason) = (purpose == Purpose::LeftOut, Some(reason));
    }

    /// Moves the chosen curves to copies of their layers, and returns those.
    pub fn set_apart(&mut self, is_chosen: impl Fn(usize, &Contour) -> bool) -> Vec<u32> {
        let mut copies = BTreeMap::new();
        for (_, curve) in self.curves.iter_mut().enumerate().filter(|(index, curve)| is_chosen(*index, curve)) {
            let layer = curve.origin.layer as usize;
            curve.origin.layer = *copies.entry(layer).or_insert_with(|| {
                self.layers.push(self.layers[layer].clone());
                self.readings.push(self.readings[layer].clone());
                self.layers.len() as u32 - 1
            });
        }
        copies.into_values().collect()
    }

    pub fn slit_layers(&self) -> BTreeSet<u32> {
        (0..self.layers.len() as u32).filter(|&layer| self.readings[layer as usize].has_slits).collect()
    }

    /// Whether it is a view of a solid, as opposed to a plan of cuts.
    pub fn is_view(&self) -> bool {
        self.writers.iter().any(|writer| writer.draws_views)
    }

    /// Whether a rule says on which side of some line the tool runs.
    pub fn names_sides(&self) -> bool {
        let sides = [Fact::SideOn, Fact::SideInside, Fact::SideOutside];
        self.readings.iter().any(|reading| sides.iter().any(|&side| reading.facts.has(side)))
    }

    /// Whether it has the lines of a technical drawing, and so may have further views.
    pub fn is_drafted(&self) -> bool {
        let is_drafting =
            |it: &Reading| it.is_left_out && (it.facts.has(Fact::CentreLine) || it.facts.has(Fact::HiddenLine));
        self.is_view() || self.readings.iter().any(is_drafting)
    }

    /// Whether all that is cut is fills of one colour, which a viewer shows as one shape where they overlap.
    pub fn is_all_fills(&self) -> bool {
        let mut layers = self.cut_curves().map(|curve| curve.origin.layer);
        let colour = |layer: u32| self.layers[layer as usize].colour;
        layers
            .clone()
            .next()
            .is_some_and(|first| layers.all(|it| self.has(it, Fact::Fill) && colour(it) == colour(first)))
    }
}
