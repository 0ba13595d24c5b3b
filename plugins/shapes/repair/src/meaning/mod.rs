//! Decides what a drawing's author meant. `kerfline_evidence` has the tables, and [`read`] the order of the steps.
//!
//! The rule: where the file gives evidence, act on it and say so. Where the result is certainly not the drawing, stop.
//! Where it is ambiguous, do what most shops would, warn, and give the flag for the other reading. A layer that a rule
//! has decided is left alone, and guesses from shape are made only for a drawing that does not come out cleanly.

mod asked;
mod colours;
mod crowding;
mod hatches;
mod lettering;
mod logos;
mod outlined;
mod overlaps;
mod paint;
mod sides;
mod signs;
mod sizes;
mod strokes;
mod tabs;
mod uncut;

use crate::artwork::{self, Added};
use crate::attempt::{Attempt, Terms};
use crate::carried::Carried;
use crate::findings::Fix;
use crate::pieces::{Finished, Piece, into_flats};
use crate::sketch::{Reading, Sketch};
use crate::{as_drawn, attach};
use crowding::Crowding;
use kerfline_evidence::Fact;
use kerfline_sdk::*;
pub use signs::{is_named_for, left_out_by_signs};

/// What a part has beside its curves.
pub struct Made {
    pub attributes: Vec<Attribute>,
    /// For each of its layers, the drawing's whose settings it takes.
    pub sources: Vec<Option<Added>>,
    /// The drawing's pictures that lie on it, each with its layer.
    pub pictures: Vec<(usize, u32)>,
    /// It has text, a fill or a picture, which would read backwards if it were turned over.
    pub has_artwork: bool,
}

/// What became of a drawing.
pub struct Outcome {
    pub parts: Vec<(Flat, Made)>,
    pub is_as_drawn: bool,
    pub diagnostics: Vec<Diagnostic>,
    /// The rows of [`keys::LAYER_READINGS`].
    pub table: Vec<String>,
}

/// Why a drawing's lines are followed as they are.
#[derive(Clone, Copy, PartialEq)]
enum AsDrawn {
    Asked,
    OpenLines,
    Perforated,
    HeldKit,
    Touching,
    Sides,
}

pub fn read(drawing: Drawing, carried: &Carried, terms: Terms) -> Outcome {
    let units = sizes::Units::of(&drawing);
    let drawn_offset = terms.options.drawn_offset.or(keys::DRAWN_OFFSET.get(&drawing)).unwrap_or(0.0);
    let mut sketch = Sketch::new(drawing, carried, terms);
    signs::weigh(&mut sketch, terms);
    let is_asked = keys::AS_DRAWN.is_set(terms.setup);
    if !is_asked {
        sides::give_holes_a_sheet(&mut sketch, terms);
    }
    let mut attempt = settle_layers(&mut sketch, terms);
    overlaps::unite_fills(&mut sketch, &mut attempt, terms);
    let moved = outlined::take_centre_lines(&mut sketch, &mut attempt, terms).unwrap_or(0.0);
    let drawn = sketch.curves.len();
    let mut gaps = tabs::Gaps::default();
    if !is_asked && attempt.findings.refuses("open-contour") {
        gaps = tabs::bridge(&mut sketch, terms);
        attempt = Attempt::new(&sketch, terms);
    }
    let is_separated = !is_asked && overlaps::separate_panels(&mut sketch, &mut attempt, terms);
    let doubt = units.and_then(|units| sizes::judge(&units, &sketch, &attempt)).map(|it| it.in_file(terms.file));

    let crowding = Crowding::of(&attempt, is_separated, terms);
    let mut as_drawn = match is_asked {
        true => Some(AsDrawn::Asked),
        false => reason_to_follow(&sketch, &attempt, &gaps, &crowding, terms),
    };
    gaps.hand_out(&mut attempt, as_drawn == Some(AsDrawn::Touching), terms);
    let mut shift = 0.0;
    if as_drawn.is_none() && !attempt.findings.has_errors() {
        match sides::shift_edges(&sketch, &mut attempt, drawn_offset, terms) {
            Some(furthest) => shift = furthest,
            None => as_drawn = Some(AsDrawn::Sides),
        }
    }
    sketch.curves.truncate(drawn);
    signs::remark_on_cuts(&mut sketch);
    let mut remarks = sketch.remarks(terms.file);
    remarks.extend(colours::cut_through(&sketch, &attempt, terms).map(|remark| remark.in_file(terms.file)));
    remarks.extend(uncut::offer_fill(&sketch).map(|remark| remark.in_file(terms.file)));
    let mut drawn = None;
    if let Some(why) = as_drawn {
        drawn = (sketch.has_artwork() && !attempt.is_whole).then(|| parts_under_artwork(&sketch, &attempt, why));
        (attempt, shift) = follow(&mut sketch, attempt, why, drawn_offset, terms);
        remarks.push(why.remark().in_file(terms.file));
    }
    let artwork = artwork::hand_out(&sketch, &mut attempt, drawn.as_deref(), terms);
    remarks.extend(artwork.diagnostics.into_iter().filter(|_| !attempt.findings.has_errors() || !artwork.is_on_parts));

    let crowded = if as_drawn.is_none() { crowding.crowded } else { Default::default() };
    crowded.iter().for_each(|&piece| attempt.fixed_on(Fix::Crowded, piece));
    let Attempt { pieces, layers, findings, .. } = attempt;
    let (islands, loose) = crate::islands::find(&sketch, if findings.has_errors() { &[] } else { &pieces }, terms);
    remarks.extend(loose);
    let attributes = |piece: usize| {
        let own = [
            as_drawn.map(|_| keys::FOLLOWS_LINES.attribute(true)),
            islands.contains(&piece).then(|| keys::ISLAND.attribute(true)),
            crowded.contains(&piece).then(|| keys::CROWDED.attribute(true)),
            (moved + shift > 0.0).then(|| keys::EDGE_SHIFT.attribute(moved + shift)),
        ];
        own.into_iter().flatten().collect()
    };
    let diagnostics: Vec<Diagnostic> = match doubt {
        // At the wrong size, nothing else that was found means anything.
        Some(doubt) if doubt.is_error() => vec![doubt],
        doubt => doubt.into_iter().chain(remarks).chain(findings.into_diagnostics()).collect(),
    };
    let flats = if diagnostics.iter().any(Diagnostic::is_error) { Vec::new() } else { into_flats(pieces, &layers) };
    let source = |layer: &u32| {
        let own = sketch.readings.get(*layer as usize).filter(|reading| reading.settings.is_some());
        artwork.layers.get(layer).copied().or(own.map(|reading| Added { source: reading.source, is_filled: false }))
    };
    let made = |Finished { piece, flat, used, pictures }| {
        let is_lettered = |layer: &u32| {
            let facts = sketch.readings.get(*layer as usize).map(|reading| reading.facts).unwrap_or_default();
            artwork.layers.contains_key(layer) || facts.has(Fact::Text)
        };
        let (sources, has_artwork) = (used.iter().map(source).collect(), used.iter().any(is_lettered));
        (flat, Made { attributes: attributes(piece), sources, pictures, has_artwork })
    };
    let (parts, table) = (flats.into_iter().map(made).collect(), [sketch.table(), artwork.table].concat());
    Outcome { parts, is_as_drawn: as_drawn.is_some(), diagnostics, table }
}

/// The material of a layout that is followed as one piece. Where its parts are not known, that is all within its box.
fn parts_under_artwork(sketch: &Sketch, attempt: &Attempt, why: AsDrawn) -> Vec<Piece> {
    match why {
        AsDrawn::OpenLines if attempt.pieces.is_empty() => Vec::new(),
        AsDrawn::Asked if attempt.pieces.is_empty() => Vec::new(),
        AsDrawn::Asked | AsDrawn::Touching | AsDrawn::Sides if !attempt.findings.has_errors() => attempt.pieces.clone(),
        _ => {
            let path = attach::box_round(artwork::loops::bounds(sketch.cut_curves()));
            vec![Piece::new(Contour { path, ..Contour::default() }, 0)]
        }
    }
}

/// Tries the drawing until no layer is left whose shapes show that it is not for cutting.
fn settle_layers(sketch: &mut Sketch, terms: Terms) -> Attempt {
    /// One layer may hide the trouble with the next, but seldom more than a few deep.
    const MOST_ROUNDS: usize = 7;
    let mut attempt = Attempt::new(sketch, terms);
    for _ in 0..MOST_ROUNDS {
        let changed = signs::weigh_doubtful_names(sketch, &attempt, terms)
            || hatches::weigh(sketch, &attempt, terms)
            || strokes::weigh(sketch, &attempt, terms)
            || overlaps::find_grooves(sketch, &attempt, terms)
            || colours::weigh_crossings(sketch, &attempt, terms)
            || colours::weigh_stray_engraving(sketch, &attempt, terms)
            || lettering::find(sketch, &attempt, terms)
            || asked::guide_lines(sketch, &attempt, terms)
            || asked::counterbores(sketch, &attempt, terms);
        if !changed {
            break;
        }
        attempt = Attempt::new(sketch, terms);
    }
    attempt
}

fn reason_to_follow(
    sketch: &Sketch,
    attempt: &Attempt,
    gaps: &tabs::Gaps,
    crowding: &Crowding,
    terms: Terms,
) -> Option<AsDrawn> {
    let (findings, open_lines) = (&attempt.findings, terms.options.open_lines.as_str());
    let is_only_open = findings.refuses_only(&["open-contour", "open-line", "line-through-part"]);
    let is_unbroken = attempt.pieces.is_empty() && !findings.is_nearly_closed;
    match open_lines {
        _ if !findings.has_errors() && signs::has_perforated_outline(sketch, attempt) => Some(AsDrawn::Perforated),
        _ if !findings.has_errors() && crowding.touch => Some(AsDrawn::Touching),
        "slit" if is_only_open && findings.refuses("open-contour") => Some(AsDrawn::OpenLines),
        "auto" if is_only_open && is_unbroken && !findings.refuses("line-through-part") => Some(AsDrawn::OpenLines),
        "auto" | "slit" if gaps.is_kit() && (is_only_open || findings.made(Fix::Divided)) => Some(AsDrawn::HeldKit),
        _ => None,
    }
}

/// The lines to follow, and how far any lies from the drawing's. Parts that were read soundly give their own edges,
/// which leaves out what was dropped from them, such as frames and cross-hairs.
fn follow(sketch: &mut Sketch, parts: Attempt, why: AsDrawn, drawn_offset: f64, terms: Terms) -> (Attempt, f64) {
    // A kit with tabs is followed line for line, unless that would bring back what was left out.
    let has_tabs = parts.findings.made(Fix::Tab);
    let is_sound = matches!(why, AsDrawn::Touching | AsDrawn::Sides) && (!has_tabs || parts.findings.omits_lines());
    let natural = (why == AsDrawn::Sides && !has_tabs).then_some(drawn_offset);
    let (cuts, shift) = sides::paths(sketch, is_sound.then_some(&parts), natural, terms);
    // The option `open_lines` makes marks on layers of the attempt's own.
    let (known, features) = (sketch.layers.len(), parts.pieces.iter().flat_map(|piece| &piece.features));
    let marked =
        features.filter(|feature| is_sound && feature.origin.layer as usize >= known && !parts.is_tab(feature));
    sketch.layers.extend_from_slice(parts.layers.get(known..).unwrap_or_default());
    sketch.readings.resize(sketch.layers.len(), Reading::ruled());
    let others = sketch.curves.iter().filter(|curve| !sketch.is_cut(curve.origin.layer));
    let mut followed = as_drawn::follow(sketch, cuts.iter().chain(others).chain(marked), terms);
    if is_sound {
        followed.findings.keep_omissions_of(parts.findings);
    } else if why == AsDrawn::Touching {
        followed.findings.keep_of(parts.findings, &[Fix::Tab, Fix::Slug]);
    }
    (followed, shift)
}

impl AsDrawn {
    fn remark(self) -> Diagnostic {
        const HOW: &str = "cutting the lines as drawn, each once and with no offset for the kerf";
        let warning =
            |why: &str, hint: &str| Diagnostic::warning("as-drawn", format!("{HOW}, because {why}")).hint(hint);
        const CONFIRM: &str = "`--as-drawn`, or `as_drawn = true` under [cutting], confirms it";
        match self {
            Self::Asked => Diagnostic::note("as-drawn", format!("{HOW}, as you asked")),
            Self::Sides => {
                Diagnostic::note("as-drawn", "keeping the file's layout whole, to cut each line on its side")
            }
            Self::OpenLines => warning("they do not close round a part", CONFIRM),
            Self::Perforated => {
                warning("an outline is dashed", "if the dashes are only a style, pass `--set stage.svg.dashes=solid`")
            }
            Self::HeldKit => warning("they share edges and leave gaps to hold the parts", CONFIRM),
            Self::Touching => warning(
                "the parts touch and the job has no sheet to nest them on",
                &format!(
                    "each part comes out smaller by the kerf: `--sheet WxH` lays them out apart at full size, and {CONFIRM}"
                ),
            ),
        }
    }
}
