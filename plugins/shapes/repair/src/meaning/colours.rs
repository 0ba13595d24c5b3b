//! Weighs colours against each other. A colour alone decides nothing, since many files cut two.

use super::signs::left_out_by_signs;
use super::strokes::{MINOR_SHARE, on_parts, take_alike};
use crate::artwork::{Artwork, Ground, Spot, loops};
use crate::attempt::{Attempt, Terms};
use crate::locate::Loops;
use crate::sketch::{Reason, Sketch};
use crate::wording::{called, colour_word, flag};
use kerfline_evidence::{Fact, Purpose, names};
use kerfline_sdk::geometry::{Bounds, PolylineExt, SegmentIndex};
use kerfline_sdk::{Contour, Diagnostic, Operation, Severity, colour_name};
use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

/// Of two colours whose contours cross, the minor one is a mark if this share of it lies on the other's parts.
const MOSTLY_ON_PARTS: f64 = 0.6;
/// Fills larger than this many millimetres are not letters of a caption.
const LARGEST_LETTER: f64 = 20.0;

pub fn weigh_crossings(sketch: &mut Sketch, attempt: &Attempt, terms: Terms) -> bool {
    let crossed = &attempt.findings.crossed;
    if crossed.is_empty() {
        return false;
    }
    let (alike, mut lengths) = (sketch.first_alike(), BTreeMap::<u32, f64>::new());
    for curve in sketch.cut_curves() {
        *lengths.entry(alike[curve.origin.layer as usize]).or_default() += curve.path.length();
    }
    let (whole, length) = (lengths.values().sum::<f64>(), |layer: u32| lengths.get(&layer).copied().unwrap_or(0.0));
    let by_length = crossed.iter().map(|&(a, b)| if length(a) < length(b) { (a, b) } else { (b, a) });
    let minor: BTreeMap<u32, u32> =
        by_length.filter(|&(minor, _)| sketch.is_undecided(minor) && length(minor) < MINOR_SHARE * whole).collect();
    let shares = on_parts(sketch, &minor.keys().copied().collect(), terms.limits);
    let mut any = false;
    for (layer, other) in
        minor.into_iter().filter(|(layer, _)| shares.get(layer).is_some_and(|it| *it >= MOSTLY_ON_PARTS))
    {
        let other = called(&sketch.layers[other as usize], &sketch.layers);
        take_alike(
            sketch,
            layer,
            Purpose::Mark,
            Reason::likely(format!("they lie on the parts in {other}, and cross their edges")),
        );
        any = true;
    }
    any
}

/// The boxes of the pictures and the painted texts that may be meant. CAD text in a window is its label.
fn painted_artwork(sketch: &Sketch) -> Vec<Bounds> {
    let Artwork { letters, texts, pictures, .. } = &sketch.artwork;
    let mut boxes: BTreeMap<(u32, u32), Bounds> = BTreeMap::new();
    for (at, letter) in letters.iter().enumerate().filter(|(_, it)| sketch.has(it.origin.layer, Fact::Fill)) {
        let text =
            boxes.entry((letter.origin.layer, *texts.get(at).unwrap_or(&letter.origin.line))).or_insert(Bounds::EMPTY);
        *text = text.joined(letter.path.bounds());
    }
    let pictures = pictures.iter().map(|picture| (picture.origin.layer, picture.bounds()));
    let all = boxes.into_iter().map(|((layer, _), bounds)| (layer, bounds)).chain(pictures);
    let is_meant = |layer| !sketch.has(layer, Fact::Note) && left_out_by_signs(sketch, layer).is_none();
    all.filter(|(layer, bounds)| !bounds.is_empty() && is_meant(*layer)).map(|it| it.1).collect()
}

/// Nobody engraves scrap. Engraving in a window of another colour shows that the window is only a line, and large fills
/// beside the parts are parts themselves.
pub fn weigh_stray_engraving(sketch: &mut Sketch, attempt: &Attempt, terms: Terms) -> bool {
    let is_engraving = |curve: &&Contour| {
        let layer = curve.origin.layer as usize;
        sketch.layers.get(layer).is_some_and(|it| it.operation == Operation::Mark)
            && !sketch.has(layer as u32, Fact::Ruled)
    };
    let astray: Vec<&Contour> = attempt.astray.iter().filter(is_engraving).collect();
    let artwork = painted_artwork(sketch);
    let has_cuts = sketch.cut_curves().next().is_some();
    if !has_cuts || (astray.is_empty() && artwork.is_empty()) || attempt.findings.has_errors() {
        return false;
    }
    let holes: Vec<(&Contour, &Contour)> =
        attempt.pieces.iter().flat_map(|piece| piece.holes.iter().map(move |hole| (hole, &piece.outline))).collect();
    let windows = Loops::new(holes.iter().map(|(hole, _)| hole.path.clone()));
    let window_of = |mark: &Contour| windows.innermost(loops::point_in(&mark.path, terms.limits), |_| true);
    let mut filled: BTreeSet<usize> = astray.iter().filter_map(|mark| window_of(mark)).collect();
    let ground = LazyCell::new(|| Ground::new(&attempt.pieces, terms.limits));
    filled.extend(artwork.iter().filter_map(|&bounds| {
        let window = windows.innermost(bounds.centre(), |it| holes[it].0.path.bounds().encloses(bounds));
        window.filter(|_| ground.at(bounds.centre()) == Spot::Window)
    }));
    let colour = |contour: &Contour| attempt.layers[contour.origin.layer as usize].colour;
    let mut counts: BTreeMap<u32, (usize, usize)> = BTreeMap::new();
    for (index, (hole, outline)) in holes.iter().enumerate() {
        let (all, with_engraving) = counts.entry(hole.origin.layer).or_default();
        *all += 1;
        *with_engraving += usize::from(filled.contains(&index) && colour(hole) != colour(outline));
    }
    let has_outline = |layer: u32| attempt.pieces.iter().any(|piece| piece.outline.origin.layer == layer);
    counts.retain(|&layer, (all, with)| 2 * *with >= *all && sketch.is_undecided(layer) && !has_outline(layer));
    for &layer in counts.keys() {
        let why = "cut through, they would take the engraving inside them out of the part";
        take_alike(sketch, layer, Purpose::Mark, Reason::likely(why));
    }
    if !counts.is_empty() {
        return true;
    }
    let (alike, extents) = (sketch.first_alike(), sketch.extents());
    let is_large = |mark: &&&Contour| mark.path.bounds().size().x.min(mark.path.bounds().size().y) > LARGEST_LETTER;
    let beside = || astray.iter().filter(|mark| window_of(mark).is_none());
    let is_mostly_beside = |layer: &u32| {
        let own = beside().filter(|mark| mark.origin.layer == alike[*layer as usize]);
        own.clone().any(|mark| is_large(&mark))
            && 2.0 * own.map(|mark| mark.path.length()).sum::<f64>() > extents[*layer as usize].0
    };
    let marked = (0..sketch.layers.len() as u32).filter(|&it| sketch.layers[it as usize].operation == Operation::Mark);
    let parts: Vec<u32> = marked
        .filter(|&it| sketch.has(it, Fact::Fill) && !sketch.has(it, Fact::Ruled) && !sketch.has(it, Fact::Hatch))
        .filter(is_mostly_beside)
        .collect();
    // Those of the layer's fills that do lie on parts stay engraving.
    let edges = SegmentIndex::new(beside().flat_map(|mark| mark.path.segments()));
    let is_beside = |curve: &Contour| {
        let mut points = curve.path.segments().map(|segment| segment.midpoint());
        points.any(|point| edges.nearest(point).is_some_and(|it| it.distance <= terms.limits.gap))
    };
    let parts = sketch.set_apart(|_, curve| parts.contains(&curve.origin.layer) && is_beside(curve));
    for &layer in &parts {
        sketch.take(
            layer,
            Purpose::Cut,
            Reason::likely("these fills lie beside the stroked parts, and so are parts too"),
        );
    }
    !parts.is_empty()
}

/// Says so if several colours are all cut through, with each one's length.
pub fn cut_through(sketch: &Sketch, attempt: &Attempt, terms: Terms) -> Option<Diagnostic> {
    if sketch.layers.len() < 2 {
        return None;
    }
    let has_strokes = sketch.cut_curves().any(|curve| !sketch.has(curve.origin.layer, Fact::Fill));
    let (mut lengths, mut is_doubtful) = (BTreeMap::<u32, f64>::new(), false);
    for (layer, (length, _)) in (0..).zip(sketch.extents()).filter(|(layer, it)| it.0 > 0.0 && sketch.is_cut(*layer)) {
        let is_own_fill = has_strokes && sketch.has(layer, Fact::Fill) && sketch.is_undecided(layer);
        if let Some(colour) = sketch.layers[layer as usize].colour.filter(|_| !is_own_fill) {
            *lengths.entry(colour).or_default() += length;
            is_doubtful |= sketch.is_undecided(layer);
        }
    }
    let mut colours: Vec<(u32, f64)> = lengths.into_iter().collect();
    colours.sort_by(|a, b| b.1.total_cmp(&a.1));
    colours.get(1)?;
    /// More colours than this are only counted.
    const MOST_LISTED: usize = 12;
    let listed =
        colours.iter().take(MOST_LISTED).map(|(it, length)| format!("{} (#{it:06x}) {length:.1} mm", colour_name(*it)));
    let message = format!("{} colours are all cut through: {}", colours.len(), listed.collect::<Vec<_>>().join(", "));
    // An outline may change its colour at any corner.
    let outlines = SegmentIndex::new(attempt.pieces.iter().flat_map(|piece| piece.outline.path.segments()));
    let is_outline = |curve: &&Contour| {
        let nearest = curve.path.segments().next().and_then(|first| outlines.nearest(first.midpoint()));
        nearest.is_some_and(|nearest| nearest.distance <= terms.limits.gap + terms.setup.kerf())
    };
    let of_outlines: BTreeSet<_> =
        sketch.cut_curves().filter(is_outline).map(|curve| sketch.layers[curve.origin.layer as usize].colour).collect();
    let is_named_for_cuts = |colour: u32| {
        let mut layers = sketch.layers.iter().filter(|layer| layer.colour == Some(colour));
        layers.all(|layer| names::says_slit(&layer.name))
    };
    let may_be_marked = |colour: u32| !of_outlines.contains(&Some(colour)) && !is_named_for_cuts(colour);
    let inner = colours.iter().rev().find(|(colour, _)| !of_outlines.is_empty() && may_be_marked(*colour));
    let hint = match inner {
        Some(&(colour, _)) => format!(
            "if {} is only to be marked, pass `{}`, or add that [[layer]] rule",
            colour_name(colour),
            flag(&colour_word(colour, &sketch.layers), "mark")
        ),
        None => "if one of them is only to be marked, pass `--layer COLOUR=mark`, or add that [[layer]] rule".into(),
    };
    Some(match is_doubtful {
        true => Diagnostic::new(Severity::Warning, "several-colours", message).hint(hint),
        false => Diagnostic::note("several-colours", message),
    })
}
