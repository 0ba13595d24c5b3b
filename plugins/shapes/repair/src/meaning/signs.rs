//! Weighs what the file itself says of its layers: names, line types, a writer's colours and the page.

use super::paint::{self, CUTTING_RED};
use super::{hatches, uncut};
use crate::attempt::{Attempt, Terms};
use crate::findings::Fix;
use crate::sketch::{Reading, Reason, Sketch};
use kerfline_evidence::paint::WHITE;
use kerfline_evidence::writers::Writer;
use kerfline_evidence::{Fact, Facts, Purpose, names};
use kerfline_sdk::geometry::{Bounds, PolylineExt};
use kerfline_sdk::{Contour, Severity};
use std::collections::BTreeSet;

/// Facts that show that curves are not for cutting, even on a layer whose name says "cut".
const NOT_CUTS: &[(Fact, Severity, &str)] = &[
    (Fact::CentreLine, Severity::Note, "they have the line type of centre lines"),
    (Fact::HiddenLine, Severity::Warning, "they have the line type of hidden edges"),
    (Fact::Unplotted, Severity::Warning, "their layer is set not to be plotted"),
];

type Verdict = (u32, Purpose, Reason);

pub fn weigh(sketch: &mut Sketch, terms: Terms) {
    let is_silent =
        |it: &Reading| it.facts == Facts::default() && it.names.iter().all(|it| names::meaning(it).is_none());
    if sketch.writers.is_empty() && sketch.readings.iter().all(is_silent) {
        return;
    }
    let extents = sketch.extents();
    for step in [by_line_type, by_name, by_dashes, by_writer] {
        let verdicts =
            undecided(sketch, &extents).filter_map(|layer| step(sketch, layer).map(|it| (layer, it.0, it.1)));
        apply(sketch, verdicts.collect(), &extents);
    }
    by_page(sketch, &extents);
    hatches::take_all(sketch);
    uncut::weigh(sketch, terms);
    paint::weigh(sketch, terms);
}

fn undecided<'a>(sketch: &'a Sketch, extents: &'a [(f64, Bounds)]) -> impl Iterator<Item = u32> + Clone + 'a {
    (0..extents.len() as u32).filter(|&layer| extents[layer as usize].0 > 0.0 && sketch.is_undecided(layer))
}

fn by_line_type(sketch: &Sketch, layer: u32) -> Option<(Purpose, Reason)> {
    let &(_, severity, why) = NOT_CUTS.iter().find(|row| sketch.has(layer, row.0))?;
    Some((Purpose::LeftOut, if severity == Severity::Note { Reason::sure(why) } else { Reason::likely(why) }))
}

/// The innermost name that means anything.
fn named(sketch: &Sketch, layer: u32, is_sure: bool) -> Option<(Purpose, String)> {
    let mut meanings =
        sketch.readings[layer as usize].names.iter().filter_map(|name| Some((name, names::meaning(name)?)));
    let (name, meaning) = meanings.find(|(_, meaning)| meaning.is_sure || !is_sure)?;
    Some((meaning.purpose, format!("the name \"{name}\" says so")))
}

pub fn is_named_for(sketch: &Sketch, layer: u32, purpose: Purpose) -> bool {
    named(sketch, layer, true).is_some_and(|it| it.0 == purpose)
}

/// Why the text or the pictures of a layer are not for the machine, if the layer shows that.
pub fn left_out_by_signs(sketch: &Sketch, layer: u32) -> Option<String> {
    let colour = sketch.layers[layer as usize].colour;
    let is_annotation = |writer: &&&Writer| {
        writer.colours.iter().any(|row| (Some(row.0), row.1) == (colour, Purpose::LeftOut))
            && keeps_colours(sketch, writer)
    };
    match named(sketch, layer, true) {
        _ if sketch.has(layer, Fact::Ruled) => None,
        _ if sketch.has(layer, Fact::Unplotted) => Some("its layer is set not to be plotted".into()),
        Some((Purpose::LeftOut, why)) => Some(why),
        Some((Purpose::Mark, _)) => None,
        _ => {
            sketch.writers.iter().find(is_annotation).map(|it| format!("that is what the colour means in {}", it.name))
        }
    }
}

/// Without the colour of its outlines, somebody has coloured a writer's file anew.
fn keeps_colours(sketch: &Sketch, writer: &Writer) -> bool {
    let is_stroked = |reading: &Reading| !reading.facts.has(Fact::Fill) && !reading.facts.has(Fact::Text);
    let mut layers = sketch.layers.iter().zip(&sketch.readings);
    writer.colours.first().is_some_and(|outlines| layers.any(|it| it.0.colour == Some(outlines.0) && is_stroked(it.1)))
}

fn by_name(sketch: &Sketch, layer: u32) -> Option<(Purpose, Reason)> {
    match named(sketch, layer, true)? {
        (Purpose::Mark, why) if may_be_holes(sketch, layer) => {
            Some((Purpose::Mark, Reason::likely(why + ", though they are circles in the colour of the cuts")))
        }
        (purpose, why) => Some((purpose, Reason::sure(why))),
    }
}

/// Whether circles on a layer of marks have been given the colour of a layer that is named for cuts.
fn may_be_holes(sketch: &Sketch, layer: u32) -> bool {
    /// Millimetres by which a polygon or a spline may miss its circle.
    const ROUND: f64 = 0.05;
    let own = &sketch.layers[layer as usize];
    let others = || (0..).zip(&sketch.layers).filter(|(_, other)| other.colour.is_some() && own.colour.is_some());
    let says_cut = |other: u32| named(sketch, other, true).is_some_and(|it| it.0 == Purpose::Cut);
    let mut curves = sketch.curves.iter().filter(|curve| curve.origin.layer == layer);
    others().any(|(_, other)| other.name == own.name && other.colour != own.colour)
        && others().any(|(index, other)| other.colour == own.colour && says_cut(index))
        && curves.all(|curve| curve.path.as_circle(ROUND).is_some())
}

fn by_dashes(sketch: &Sketch, layer: u32) -> Option<(Purpose, Reason)> {
    let reason = || Reason { code: "dashed-curves", ..Reason::likely("they are dashed, as bend lines are") };
    sketch.has(layer, Fact::Dashed).then(|| (Purpose::Mark, reason()))
}

fn by_writer(sketch: &Sketch, layer: u32) -> Option<(Purpose, Reason)> {
    let colour = sketch.layers[layer as usize].colour.filter(|_| !sketch.has(layer, Fact::Fill))?;
    sketch.writers.iter().find_map(|writer| {
        let (_, purpose) =
            writer.colours.iter().find(|row| row.0 == colour).filter(|_| keeps_colours(sketch, writer))?;
        // Generators draw their cuts hollow, so a solid shape has been added.
        if *purpose == Purpose::Cut && sketch.has(layer, Fact::Filled) {
            return None;
        }
        // Whoever adds to a generator's file is likely to draw cuts in red.
        let reason = if *purpose == Purpose::LeftOut && colour == CUTTING_RED { Reason::likely } else { Reason::sure };
        Some((*purpose, reason(format!("that is what the colour means in {}", writer.name))))
    })
}

/// Names such as "belt guide" count once the drawing has been refused because of their layers.
pub fn weigh_doubtful_names(sketch: &mut Sketch, attempt: &Attempt, terms: Terms) -> bool {
    let has_unasked_slits = attempt.findings.made(Fix::Slit) && terms.options.open_lines != "slit";
    if !attempt.findings.has_errors() && !has_unasked_slits {
        return false;
    }
    let (extents, alike) = (sketch.extents(), sketch.first_alike());
    let troubled = undecided(sketch, &extents).filter(|&it| attempt.findings.troubled.contains(&alike[it as usize]));
    let verdict = |layer| {
        let (purpose, why) = named(sketch, layer, false).filter(|it| it.0 != Purpose::Cut)?;
        Some((layer, purpose, Reason::likely(why + ", and they do not close as cuts would")))
    };
    apply(sketch, troubled.filter_map(verdict).collect(), &extents)
}

/// Warns of the layers that stay cut, though their dashes or a word in their names may mean otherwise.
pub fn remark_on_cuts(sketch: &mut Sketch) {
    for layer in 0..sketch.layers.len() as u32 {
        let is_shallow = |it: &(Purpose, String)| matches!(it.0, Purpose::Mark | Purpose::Pocket);
        if sketch.is_undecided(layer) && sketch.has(layer, Fact::Dashes) {
            let reason = Reason::likely(
                "they are the dashes of a stroke, which perforate; `dashes = \"solid\"` among the importer's options joins them",
            );
            sketch.take(layer, Purpose::Cut, Reason { code: "dashed-curves", ..reason });
        } else if sketch.is_undecided(layer) && named(sketch, layer, false).is_some_and(|it| is_shallow(&it)) {
            sketch.take(
                layer,
                Purpose::Cut,
                Reason::likely("they make sound parts, despite a word in their layer's name"),
            );
        }
    }
}

/// Takes the layers as `verdicts` say, as far as that leaves the drawing its outlines. Returns whether any was taken.
fn apply(sketch: &mut Sketch, verdicts: Vec<Verdict>, extents: &[(f64, Bounds)]) -> bool {
    let leaving: BTreeSet<u32> = verdicts.iter().filter(|it| it.1 != Purpose::Cut).map(|it| it.0).collect();
    let cut = || (0..extents.len() as u32).filter(|&layer| sketch.is_cut(layer) && extents[layer as usize].0 > 0.0);
    let rest = Bounds::around(cut().filter(|layer| !leaving.contains(layer)).map(|layer| extents[layer as usize].1));
    // A name that everything has, as a whole file's "Laser cut", tells one layer from no other.
    let all_say_cut = cut().all(|layer| named(sketch, layer, true).is_some_and(|it| it.0 == Purpose::Cut));
    let mut any = false;
    for (layer, purpose, reason) in verdicts {
        let is_safe = match purpose {
            Purpose::Cut => !all_say_cut,
            Purpose::LeftOut => !rest.is_empty(),
            // A fill may bleed over every edge, or be all that there is.
            Purpose::Mark if sketch.has(layer, Fact::Fill) && sketch.can_fill => {
                rest.is_empty() || rest.touches(extents[layer as usize].1)
            }
            Purpose::Mark | Purpose::Pocket => lies_on(extents[layer as usize].1, rest),
        };
        if is_safe {
            sketch.take(layer, purpose, reason);
        } else if matches!(purpose, Purpose::Mark | Purpose::Pocket) {
            let why = format!("they lie on no other part, though by one sign they are no cuts: {}", reason.why);
            sketch.take(layer, Purpose::Cut, Reason::likely(why));
        }
        any |= is_safe;
    }
    any
}

/// Whether curves within `bounds` may be work on parts within `parts`: they meet them, and do not surround them.
fn lies_on(bounds: Bounds, parts: Bounds) -> bool {
    /// Millimetres by which an outline reaches beyond its holes, at least.
    const RIM: f64 = 0.5;
    !parts.is_empty() && bounds.touches(parts) && !bounds.encloses(parts.grown(RIM))
}

/// The page counts only if the drawing keeps to it. One that spills over an edge has simply outgrown it.
fn by_page(sketch: &mut Sketch, extents: &[(f64, Bounds)]) {
    let drawn = || {
        (0..extents.len() as u32)
            .filter(|&it| extents[it as usize].0 > 0.0 && !sketch.readings[it as usize].is_left_out)
    };
    let mut cut = drawn().filter(|&layer| sketch.is_cut(layer));
    let is_stroke_across =
        |layer: u32| sketch.has(layer, Fact::AcrossPageEdge) && sketch.layers[layer as usize].colour != Some(WHITE);
    if cut.clone().any(is_stroke_across) || cut.all(|layer| sketch.has(layer, Fact::OffPage)) {
        return;
    }
    let outside: Vec<u32> =
        drawn().filter(|&it| sketch.has(it, Fact::OffPage) && !sketch.has(it, Fact::Ruled)).collect();
    if !has_outgrown_page(sketch, extents, &outside) {
        let reason = Reason { code: "off-page", ..Reason::likely("they lie wholly off the page") };
        outside.into_iter().for_each(|layer| sketch.take(layer, Purpose::LeftOut, reason.clone()));
    }
}

/// Whether many cuts off the page carry on the layout that is on it: on its layers, in its colours and close beside it.
fn has_outgrown_page(sketch: &Sketch, extents: &[(f64, Bounds)], outside: &[u32]) -> bool {
    /// A spare part or a colour key has fewer curves.
    const FEWEST_CURVES: usize = 12;
    /// Millimetres between parts that belong to one layout.
    const WIDEST_SPACING: f64 = 30.0;
    let on_page = || (0..extents.len() as u32).filter(|&it| sketch.is_cut(it) && !sketch.has(it, Fact::OffPage));
    let (alike, layout) = (sketch.first_alike(), Bounds::around(on_page().map(|layer| extents[layer as usize].1)));
    let known: BTreeSet<u32> = on_page().map(|layer| alike[layer as usize]).collect();
    let is_more =
        |curve: &&Contour| outside.contains(&curve.origin.layer) && known.contains(&alike[curve.origin.layer as usize]);
    let mut more = sketch.cut_curves().filter(is_more);
    more.clone().count() >= FEWEST_CURVES && more.any(|curve| layout.grown(WIDEST_SPACING).touches(curve.path.bounds()))
}

/// Whether dashes lie outside the parts in the colour of the parts' own lines, or with no solid line at all. Dashes of
/// another colour there are only a guide.
pub fn has_perforated_outline(sketch: &Sketch, attempt: &Attempt) -> bool {
    let is_dash = |curve: &&Contour| sketch.is_cut(curve.origin.layer) && sketch.has(curve.origin.layer, Fact::Dashes);
    let is_known = |curve: &&Contour| (curve.origin.layer as usize) < sketch.layers.len();
    let colour = |curve: &Contour| sketch.layers[curve.origin.layer as usize].colour;
    let outside: Vec<&Contour> = attempt.astray.iter().filter(is_known).filter(is_dash).collect();
    if outside.is_empty() {
        return false;
    }
    let solid: BTreeSet<_> = sketch.cut_curves().filter(|curve| !is_dash(curve)).map(colour).collect();
    // A fold line's first and last dashes may miss the part.
    2 * outside.len() > sketch.curves.iter().filter(is_dash).count() / 2
        && (solid.is_empty() || outside.iter().any(|dash| solid.contains(&colour(dash))))
}
