//! Carries a drawing's bevels over to the parts that are made of it.
//!
//! A chained contour remembers only one layer. So each stretch of an edge that lies along a bevelled layer's curve
//! becomes a suppressed feature of its part, which every later stage moves with the edge.

use kerfline_geometry::{CurveExt, PolylineExt, Segment, SegmentIndex};
use kerfline_model::keys::{self, LAYER_FACTS};
use kerfline_model::{
    Body, Contour, Diagnostic, Drawing, Flat, Layer, Operation, Origin, Part, Point, Polyline, Setup,
};
use std::collections::BTreeMap;

/// Closing a gap may take an edge this many millimetres from its curve.
const MENDED: f64 = 0.25;
/// The cosine above which a curve runs along an edge, and not across it.
const ALONG: f64 = 0.9;
/// Shorter curves, in millimetres, are specks.
const REAL_LENGTH: f64 = 1.0;
/// The share of the job's tolerance by which arcs may stray from a drawn curve.
const FIT_SHARE: f64 = 0.25;

/// A drawn curve on a layer that has a bevel.
struct Source {
    path: Polyline,
    origin: Origin,
    degrees: f64,
    /// Some edge lies along it.
    is_found: bool,
    /// It is cut as a line.
    is_slit: bool,
}

/// The curves of earlier rules come first.
struct Sources {
    curves: Vec<Source>,
    index: SegmentIndex,
    /// For each segment, its curve.
    owners: Vec<usize>,
    /// Curves that lost an edge to a curve of another angle, each with the winner.
    overruled: BTreeMap<u32, (usize, usize, Point)>,
}

/// Gives the flat `parts` of the `drawn` entry its bevels, and says what becomes of any that no edge gets.
pub(super) fn hand_down(drawn: &Part, parts: &mut [Part], setup: &Setup) -> Vec<Diagnostic> {
    let (Body::Drawing(drawing), Some(bevels)) = (&drawn.body, keys::BEVELS.get(drawn)) else { return Vec::new() };
    let mut sources = Sources::new(drawing, &bevels, setup.tolerance);
    let mut is_followed = false;
    for part in parts.iter_mut().filter(|part| part.entry == drawn.entry) {
        let reach = MENDED.max(setup.tolerance) + keys::EDGE_SHIFT.get(part).unwrap_or(0.0);
        is_followed |= keys::FOLLOWS_LINES.is_set(part);
        let Body::Flat(flat) = &mut part.body else { continue };
        let own = sources.give_to(flat, drawing, reach);
        keys::BEVELS.remove(part);
        part.attributes.extend((!own.is_empty()).then(|| keys::BEVELS.attribute(own)));
    }
    let is_named = |layer: u32| {
        LAYER_FACTS.read_all(drawing).flatten().any(|it| it.layer == layer && it.words.iter().any(|it| it == "ruled"))
    };
    // A closed curve that is in no part has been left out with a word, as a frame is.
    let is_astray = |it: &Source| !it.is_found && !it.path.closed && is_named(it.origin.layer);
    let is_lost = |it: &&Source| it.degrees != 0.0 && it.path.length() >= REAL_LENGTH && (it.is_slit || is_astray(it));
    let lost = sources.curves.iter().find(is_lost).map(|Source { path, origin, degrees, is_slit, .. }| {
        let (cause, hint) = match (is_followed, is_slit) {
            (true, _) => (
                "its drawing is cut as drawn, so it has no material on one side",
                "close the outlines, give a sheet to nest the parts on, and leave `as_drawn` off",
            ),
            (false, true) => (
                "it is a slit and no edge of a part",
                "draw it exactly on the edge that it is meant for, or move it to a layer without a bevel",
            ),
            (false, false) => (
                "it lies along no edge of a part",
                "draw it exactly on the edge that it is meant for, or move it to a layer without a bevel",
            ),
        };
        let error = Diagnostic::error("bevel-off-edge", format!("this curve has a bevel of {degrees}°, but {cause}"));
        drawn.locate(error.hint(hint), *origin, path.segment(0).midpoint())
    });
    let overruled = sources.overruled.values().map(|&(loser, winner, point)| {
        let (loser, winner) = (&sources.curves[loser], &sources.curves[winner]);
        let cause = format!(
            "this edge gets the {}° of the layer \"{}\", and not the {}° of this one",
            winner.degrees,
            drawing.layers[winner.origin.layer as usize].label(),
            loser.degrees
        );
        let hint = "the earlier rule holds where two layers lie on one edge: for the other angle, swap the rules";
        drawn.locate(Diagnostic::note("two-bevels", cause).hint(hint), loser.origin, point)
    });
    lost.into_iter().chain(overruled).collect()
}

/// An error for each entry whose bevels or ruled edges a stage has lost. `had` lists those that it was given with any.
pub(super) fn dropped(stage: &str, had: &[(u32, String)], parts: &[Part]) -> Vec<Diagnostic> {
    let has = entries_with_slopes(parts);
    let error = |(_, file): &(u32, String)| {
        let cause = format!("the stage `{stage}` has dropped this file's sloped edges, so they would be cut upright");
        Diagnostic::error("bevel-dropped", cause).in_file(file).hint("take that stage out of `pipeline`")
    };
    had.iter().filter(|it| has.iter().all(|other| other.0 != it.0)).map(error).collect()
}

pub(super) fn entries_with_slopes(parts: &[Part]) -> Vec<(u32, String)> {
    let has_slopes = |part: &&Part| keys::BEVELS.get(part).is_some() || keys::RULED_EDGE.get(part).is_some();
    let mut entries: Vec<_> = parts.iter().filter(has_slopes).map(|part| (part.entry, part.file.clone())).collect();
    entries.dedup();
    entries
}

impl Sources {
    fn new(drawing: &Drawing, bevels: &[f64], tolerance: f64) -> Self {
        let mut curves = Vec::new();
        for &[layer, degrees] in bevels.as_chunks().0 {
            for entity in drawing.entities.iter().filter(|entity| f64::from(entity.origin.layer) == layer) {
                let path = entity.curve.to_polyline(FIT_SHARE * tolerance);
                curves.push(Source { path, origin: entity.origin, degrees, is_found: false, is_slit: false });
            }
        }
        let owners = curves.iter().enumerate().flat_map(|(curve, it)| vec![curve; it.path.segment_count()]).collect();
        let index = SegmentIndex::new(curves.iter().flat_map(|curve| curve.path.segments()));
        Self { curves, index, owners, overruled: BTreeMap::new() }
    }

    /// Adds the stretches to `flat`, and returns its pairs of layer and angle.
    fn give_to(&mut self, flat: &mut Flat, drawing: &Drawing, reach: f64) -> Vec<f64> {
        let is_cut = |contour: &&Contour| flat.layer_of(contour).operation == Operation::Cut;
        let mut stretches = Vec::new();
        for boundary in flat.boundaries().filter(is_cut) {
            let pieces: Vec<_> = boundary.path.segments().flat_map(|it| self.pieces(it, reach)).collect();
            let pieces: Vec<_> =
                pieces.into_iter().map(|(piece, curves)| (piece, self.winner(&piece, &curves))).collect();
            let layer = |curve: Option<usize>| curve.map(|it| self.curves[it].origin.layer);
            for run in pieces.chunk_by(|a, b| layer(a.1) == layer(b.1)) {
                let path = Polyline::from_segments(run.iter().map(|it| it.0), false);
                stretches.extend(run[0].1.map(|curve| (path, curve)));
            }
        }
        for slit in flat.features.iter().filter(is_cut).flat_map(|slit| slit.path.segments()) {
            for (_, curves) in self.pieces(slit, reach) {
                curves.into_iter().for_each(|curve| self.curves[curve].is_slit = true);
            }
        }
        let (mut layers, mut pairs) = (BTreeMap::new(), Vec::new());
        for (path, curve) in stretches.into_iter().filter(|it| self.curves[it.1].degrees != 0.0) {
            let Source { origin, degrees, .. } = self.curves[curve];
            let layer = *layers.entry(origin.layer).or_insert_with(|| {
                let Layer { name, colour, .. } = drawing.layers[origin.layer as usize].clone();
                pairs.extend([flat.layers.len() as f64, degrees]);
                flat.layers.push(Layer { name, colour, operation: Operation::Suppress, ..Layer::default() });
                flat.layers.len() as u32 - 1
            });
            flat.features.push(Contour { path, origin: Origin { layer, ..origin } });
        }
        pairs
    }

    /// `edge`, divided where curves end beside it. Each piece has the curves that run along it, in order.
    fn pieces(&self, edge: Segment, reach: f64) -> Vec<(Segment, Vec<usize>)> {
        let mut near = self.index.boxes().touching(edge.bounds().grown(reach));
        near.sort_unstable();
        let ends = near.iter().map(|&it| self.index.segments()[it]).flat_map(|it| [it.start, it.end]);
        let shares = ends.filter(|end| edge.distance_to(*end) <= reach).map(|end| edge.share_of(end));
        let with_curves = |piece: Segment| {
            let (middle, direction) = (piece.midpoint(), piece.tangent_at(0.5));
            let runs_along = |segment: &&usize| {
                let it = self.index.segments()[**segment];
                it.distance_to(middle) <= reach && it.tangent_at(it.share_of(middle)).dot(direction).abs() > ALONG
            };
            (piece, near.iter().filter(runs_along).map(|&segment| self.owners[segment]).collect())
        };
        edge.split_at(shares.collect(), reach).into_iter().map(with_curves).collect()
    }

    fn winner(&mut self, piece: &Segment, curves: &[usize]) -> Option<usize> {
        let winner = *curves.first()?;
        for &curve in curves {
            self.curves[curve].is_found = true;
            if self.curves[curve].degrees != self.curves[winner].degrees && piece.length() >= REAL_LENGTH {
                self.overruled.entry(self.curves[curve].origin.layer).or_insert((curve, winner, piece.midpoint()));
            }
        }
        Some(winner)
    }
}
