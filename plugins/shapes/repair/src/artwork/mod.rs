//! Gives text, fills and pictures to the parts, once those are known.

mod account;
mod fills;
mod ground;
mod letters;
pub mod loops;
mod pictures;
mod texts;
mod twins;

use crate::attempt::{Attempt, Terms};
use crate::pieces::Piece;
use crate::sketch::Sketch;
use account::Account;
pub use ground::{Ground, Spot};
use kerfline_evidence::Fact;
use kerfline_sdk::geometry::{Bounds, PolylineExt, rectangle};
use kerfline_sdk::{Contour, Diagnostic, Layer, Operation, Origin};
pub use letters::{take_texts, text_numbers};
pub use pictures::Placed;
use std::collections::BTreeMap;
pub use twins::{is_filled_alone, take_twins};

/// What is kept out of a sketch's curves while its parts are found.
#[derive(Default)]
pub struct Artwork {
    pub letters: Vec<Contour>,
    /// For each letter, a number that only the letters of its text share. Empty where the drawing does not tell.
    pub texts: Vec<u32>,
    pub pictures: Vec<Placed>,
    /// The curves of the layers that say what shows of fills.
    pub twins: Vec<Contour>,
    /// The layers of text that is cut, with the length that was lost where its letters overlap.
    pub welded: Vec<(u32, f64)>,
}

/// A layer that was added for artwork.
#[derive(Clone, Copy)]
pub struct Added {
    /// The drawing's layer that it stands for.
    pub source: u32,
    pub is_filled: bool,
}

#[derive(Default)]
pub struct HandedOut {
    /// By their index among the attempt's layers.
    pub layers: BTreeMap<u32, Added>,
    pub diagnostics: Vec<Diagnostic>,
    /// The drawing has curves to cut. If those are refused, what is said of the artwork may only follow from that.
    pub is_on_parts: bool,
    /// Rows for [`keys::LAYER_READINGS`](kerfline_sdk::keys::LAYER_READINGS).
    pub table: Vec<String>,
}

/// The work of handing out, which text, fills and pictures share.
struct Handing<'a> {
    sketch: &'a Sketch,
    terms: Terms<'a>,
    /// The parts as they are drawn. None: nothing is cut out, so the artwork is the work.
    ground: Option<Ground>,
    /// The layout is one piece, which grows to hold what is meant to be beside its parts.
    is_whole: bool,
    layers: &'a mut Vec<Layer>,
    added: BTreeMap<u32, Added>,
    /// For each layer of the sketch, and for whether it is filled, the layer that was added.
    copies: BTreeMap<(u32, bool), u32>,
    /// Each with its piece.
    features: Vec<(usize, Contour)>,
    pictures: Vec<(usize, usize, u32)>,
    /// The box round all that lies on no part, and is kept.
    beyond: Bounds,
    account: Account,
}

impl Handing<'_> {
    /// A layer of its own for the artwork of a sketch's layer.
    fn layer_for(&mut self, layer: u32, is_filled: bool) -> u32 {
        *self.copies.entry((layer, is_filled)).or_insert_with(|| {
            let operation = if is_filled { Operation::Suppress } else { Operation::Mark };
            let index = self.layers.len() as u32;
            self.layers.push(Layer { operation, depth: None, ..self.sketch.layers[layer as usize].clone() });
            self.added.insert(index, Added { source: self.sketch.readings[layer as usize].source, is_filled });
            index
        })
    }

    /// Whether a layer's artwork is made even where no part lies under it.
    fn keeps_beyond(&self, layer: u32) -> bool {
        self.ground.is_none() || (self.is_whole && self.sketch.has(layer, Fact::Ruled))
    }

    fn give(&mut self, piece: usize, curve: Contour) {
        self.features.push((if self.is_whole { 0 } else { piece }, curve));
    }

    fn give_beyond(&mut self, curve: Contour) {
        self.beyond = self.beyond.joined(curve.path.bounds());
        self.give(0, curve);
    }
}

/// Where the layout is followed as one piece, `drawn` has the parts that it holds, if those are known.
pub fn hand_out(sketch: &Sketch, attempt: &mut Attempt, drawn: Option<&[Piece]>, terms: Terms) -> HandedOut {
    if !sketch.has_artwork() {
        return HandedOut::default();
    }
    let Attempt { pieces, layers, findings, is_whole, .. } = attempt;
    let is_whole = *is_whole || pieces.is_empty();
    let parts = if is_whole { drawn.unwrap_or_default() } else { &pieces[..] };
    let mut handing = Handing {
        sketch,
        terms,
        ground: (!parts.is_empty()).then(|| Ground::new(parts, terms.limits)),
        is_whole,
        layers,
        added: BTreeMap::new(),
        copies: BTreeMap::new(),
        features: Vec::new(),
        pictures: Vec::new(),
        beyond: Bounds::EMPTY,
        account: Account::default(),
    };
    let painted = texts::hand_out(&mut handing);
    fills::hand_out(&mut handing, painted);
    pictures::hand_out(&mut handing);

    let Handing { layers, added, features, pictures, beyond, account, .. } = handing;
    if !beyond.is_empty() {
        hold(pieces, beyond, layers, added.keys().next().copied());
    }
    if !pieces.is_empty() {
        features.into_iter().for_each(|(piece, feature)| pieces[piece].features.push(feature));
        pictures.into_iter().for_each(|(piece, picture, layer)| pieces[piece].pictures.push((picture, layer)));
    } else if !findings.has_errors() {
        findings.nothing_to_cut();
    }
    let is_on_parts = sketch.cut_curves().next().is_some();
    HandedOut {
        layers: added,
        is_on_parts,
        diagnostics: account.remarks(sketch, terms.file),
        table: account.table(sketch),
    }
}

/// Makes the one piece, whose outline is not cut, large enough for `bounds`. A new outline is named after `model`.
fn hold(pieces: &mut Vec<Piece>, bounds: Bounds, layers: &mut Vec<Layer>, model: Option<u32>) {
    if pieces.is_empty() {
        let model = model.map(|layer| layers[layer as usize].clone()).unwrap_or_default();
        let origin = Origin { layer: layers.len() as u32, line: 0 };
        layers.push(Layer { operation: Operation::Suppress, tool: None, ..model });
        pieces.push(Piece::new(Contour { path: crate::attach::box_round(bounds), origin }, 0));
    }
    let outline = &mut pieces[0].outline.path;
    let bounds = outline.bounds().joined(bounds);
    *outline = rectangle(bounds.min, bounds.size());
}
