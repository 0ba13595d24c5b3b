//! One reading of a drawing's curves as parts, with the layers as they are taken at the time.

use crate::artwork::{Ground, loops};
use crate::features::Features;
use crate::findings::{Findings, Fix};
use crate::graph::Graph;
use crate::nesting::Nesting;
use crate::pieces::{Fill, Overlaps, Piece, Sorted};
use crate::repair::{Limits, RepairOptions};
use crate::sketch::Sketch;
use crate::{attach, frame, open, round, tidy};
use kerfline_evidence::Fact;
use kerfline_sdk::geometry::{BoxIndex, PolylineExt};
use kerfline_sdk::*;
use std::cell::LazyCell;

/// What every step of a repair needs to know.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub file: &'a str,
    pub options: &'a RepairOptions,
    pub limits: Limits,
    pub setup: &'a Setup,
    /// Takes the share that is done. Without it, the host would give up on a very large drawing.
    pub progress: &'a dyn Fn(f64),
}

impl Terms<'_> {
    /// Without its folders.
    pub fn file_name(&self) -> &str {
        self.file.rsplit('/').next().unwrap_or_default()
    }
}

pub struct Attempt {
    /// Not to be trusted if `findings` has errors.
    pub pieces: Vec<Piece>,
    /// The sketch's, and copies of them with other operations.
    pub layers: Vec<Layer>,
    pub findings: Findings,
    /// The marks that lie on no part.
    pub astray: Vec<Contour>,
    /// Its one piece is only a box round the work.
    pub is_whole: bool,
}

impl Attempt {
    pub fn empty(sketch: &Sketch, terms: Terms) -> Self {
        let findings = Findings::new(terms.file, sketch.layers.clone());
        Self { pieces: Vec::new(), layers: sketch.layers.clone(), findings, astray: Vec::new(), is_whole: false }
    }

    pub fn new(sketch: &Sketch, terms: Terms) -> Self {
        let mut attempt = Self::empty(sketch, terms);
        let groups = sketch.apart.iter().copied().max().unwrap_or(0);
        for group in 0..=groups {
            let curves =
                sketch.curves.iter().enumerate().filter(|(at, _)| sketch.apart.get(*at).is_none_or(|it| *it == group));
            attempt.add(sketch, curves.map(|(_, curve)| curve), terms);
        }
        if groups > 0 {
            attempt.pieces.iter_mut().for_each(|piece| piece.order = piece.outline.origin.line);
        }
        if attempt.pieces.is_empty() && !attempt.findings.has_errors() && !sketch.has_artwork() {
            attempt.findings.nothing_to_cut();
        }
        attempt
    }

    pub fn is_tab(&self, feature: &Contour) -> bool {
        self.layers[feature.origin.layer as usize].name == Flat::TAB_LAYER
    }

    /// Counts a finding at the start of a piece's outline.
    pub fn fixed_on(&mut self, fix: Fix, piece: usize) {
        let Contour { path, origin } = &self.pieces[piece].outline;
        self.findings.fixed(fix, *origin, path.vertices[0].point, 0.0);
    }

    fn add<'a>(&mut self, sketch: &Sketch, curves: impl Iterator<Item = &'a Contour>, terms: Terms) {
        let (Terms { options, limits, progress, .. }, Self { pieces, layers, findings, astray, is_whole }) =
            (terms, self);
        progress(0.0);
        let (mut cuts, mut features) = split_by_operation(sketch, curves, limits, findings);
        progress(0.2);
        let Some(faces) = tidy::arrange(&mut cuts, limits, findings, &|share| progress(0.2 + 0.5 * share)) else {
            return;
        };
        let mut sorted = Sorted::new(&faces, Nesting::new(&cuts, &faces));
        progress(0.8);
        // Fills show which side of each line is material.
        let choice = if options.frame == "auto" && sketch.is_all_fills() { "keep" } else { &options.frame };
        let sign = crate::islands::Sign::of(sketch, terms);
        let frames = frame::find(&cuts, &faces, &sorted.nesting, choice, sketch.is_drafted(), &sign, findings);
        let uncut = attach::take_uncut_outlines(&mut features.suppressed, &cuts, &sorted);
        let uncut_count = uncut.len();
        sorted.start_with(uncut);
        (sorted.slit_layers, sorted.is_view) = (sketch.slit_layers(), sketch.is_view());
        sorted.finds_slugs = choice == "auto" && !sketch.is_view() && !sketch.names_sides() && !sign.is_expected;
        sorted.ruled_layers = (0..sketch.layers.len() as u32).filter(|&it| sketch.has(it, Fact::Ruled)).collect();
        let overlaps = match options.overlaps.as_str() {
            "merge" | "weld" => Overlaps::Merge,
            "notch" => Overlaps::Notch,
            "refuse" => Overlaps::Refuse,
            _ if sketch.is_all_fills() => Overlaps::Refuse,
            _ => Overlaps::Bites,
        };
        sorted.sort(&cuts, &faces, &frames, overlaps, limits, findings);
        progress(0.9);
        features.marks.extend(open::settle(&cuts, &faces, &mut sorted, layers, options, limits, findings));
        sorted.pieces.iter().for_each(|piece| refuse_if_stroke(piece, limits, findings));
        sorted.pieces.iter().for_each(|piece| refuse_if_sliver(piece, limits, findings));
        if !findings.has_errors() {
            for Piece { outline, holes, .. } in &mut sorted.pieces {
                for Contour { path, .. } in holes.iter_mut().chain([outline]) {
                    if let Some(circle) = round::as_circle(path, limits.fit) {
                        *path = circle;
                    }
                }
            }
            let is_astray = |mark: &&Contour| {
                let mut points = mark.path.segments().map(|segment| segment.midpoint());
                points.all(|point| !matches!(sorted.fill_at(point), Fill::Piece(_)))
            };
            astray.extend(features.marks.iter().filter(is_astray).cloned());
            // A fill may cover a part though all its edges lie beside it.
            let ground = LazyCell::new(|| Ground::new(&sorted.pieces, limits));
            let is_off = |fill: &&Contour| {
                let is_off = !matches!(sorted.fill_at(loops::point_in(&fill.path, limits)), Fill::Piece(_));
                is_off && if fill.path.closed { ground.misses(&fill.path, progress) } else { is_astray(fill) }
            };
            astray.extend(features.fills.iter().filter(is_off).cloned());
            if sorted.pieces.is_empty() {
                sorted.pieces.extend(attach::piece_round(features, 0.0, layers));
                *is_whole = sketch.apart.is_empty();
            } else {
                attach::attach(features, limits.weld, &mut sorted, findings);
                let artwork = if uncut_count > 0 { sketch.artwork_boxes() } else { Vec::new() };
                let artwork = BoxIndex::new(artwork.into_iter());
                attach::settle_uncut(&mut sorted.pieces, uncut_count, &artwork, layers, findings);
            }
        }
        pieces.append(&mut sorted.pieces);
    }
}

/// The graph of the curves that are cut, and the others. Dashes are placed as marks are, so that their gaps stay.
pub fn split_by_operation<'a>(
    sketch: &Sketch,
    curves: impl Iterator<Item = &'a Contour>,
    limits: Limits,
    findings: &mut Findings,
) -> (Graph, Features) {
    let (mut cuts, mut others, mut dashes) = (Graph::new(limits.weld), Vec::new(), Vec::new());
    let (alike, filled, mut fills) = (sketch.first_alike(), sketch.filled_layers(), Vec::new());
    for curve @ Contour { path, origin } in curves {
        let is_filled = filled[origin.layer as usize];
        let (reading, is_cut) = (&sketch.readings[origin.layer as usize], sketch.is_cut(origin.layer));
        let origin = Origin { layer: alike[origin.layer as usize], ..*origin };
        match &path.vertices[..] {
            _ if reading.is_left_out => {}
            _ if is_filled => fills.push(curve),
            _ if !is_cut => others.push(Contour { path: path.clone(), origin }),
            [lone] => findings.fixed(Fix::Point, origin, lone.point, 0.0),
            _ if reading.facts.has(Fact::Dashes) => dashes.push(Contour { path: path.clone(), origin }),
            _ => cuts.add(path, origin, findings),
        }
    }
    let mut features = Features::chain(others, &sketch.layers, limits, findings);
    features.marks.extend(dashes);
    features.fills = loops::runs(&fills, limits.weld).into_iter().map(|run| run.1).collect();
    features.fills.iter_mut().for_each(|fill| fill.origin.layer = alike[fill.origin.layer as usize]);
    (cuts, features)
}

/// Copies of a broken outline enclose slivers between them. If those passed, its holes would be cut as parts.
fn refuse_if_sliver(piece: &Piece, limits: Limits, findings: &mut Findings) {
    let Contour { path, origin } = &piece.outline;
    let width = 2.0 * path.area() / path.length();
    if width < limits.speck / 2.0 {
        let message = format!("a part is a sliver only {width:.3} mm wide, as between two copies of one curve");
        let hint = "delete the extra curve; if the part is really so thin, set `speck = 0` in [stage.repair]";
        findings.refuse(Diagnostic::error("sliver", message).hint(hint), *origin, path.vertices[0].point);
    }
}

/// Plotters and drawing programs can export both edges of each pen stroke, which gives rings as thin as the pen.
pub fn stroke_width(piece: &Piece, limits: Limits) -> Option<f64> {
    const WIDEST_STROKE_SPECKS: f64 = 2.5;
    const LEAST_LENGTH_WIDTHS: f64 = 100.0;
    let paths = || piece.boundaries().map(|contour| &contour.path);
    let length = paths().map(Polyline::length).sum::<f64>() / 2.0;
    let width = paths().map(Polyline::area).sum::<f64>() / length;
    (!piece.holes.is_empty() && width < WIDEST_STROKE_SPECKS * limits.speck && length > LEAST_LENGTH_WIDTHS * width)
        .then_some(width)
}

fn refuse_if_stroke(piece: &Piece, limits: Limits, findings: &mut Findings) {
    let outline = &piece.outline;
    if let Some(width) = stroke_width(piece, limits) {
        let message = format!("a part is a ring only {width:.3} mm wide, like the two edges of a pen stroke");
        let hint =
            "export the centre lines of strokes; if the part is really so thin, set `speck = 0` in [stage.repair]";
        findings.refuse(
            Diagnostic::error("outlined-stroke", message).hint(hint),
            outline.origin,
            outline.path.vertices[0].point,
        );
    }
}
