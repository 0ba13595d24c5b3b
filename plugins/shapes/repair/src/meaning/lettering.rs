//! Finds lettering that shares its layer with the outline.

use super::strokes::Arranged;
use crate::attempt::{Attempt, Terms};
use crate::findings::Fix;
use crate::locate::Loops;
use crate::pieces::Piece;
use crate::sketch::{Reason, Sketch};
use kerfline_evidence::Purpose;
use kerfline_sdk::Contour;
use kerfline_sdk::geometry::groups::{DisjointSets, touching_paths};
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt};
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

/// Millimetres.
const LARGEST_LETTER: f64 = 40.0;
/// Larger outlined letters may well be meant to be cut out.
const LARGEST_OUTLINED: f64 = 10.0;
/// A word has at least this many letters that differ in length. The slits of a hinge are all alike.
const FEWEST_LETTERS: usize = 3;
/// A letter's stem is narrower than this share of its height.
const STEM_SHARE: f64 = 0.35;

/// Curves that touch each other.
struct Figure {
    /// Indices into the sketch's curves.
    curves: Vec<usize>,
    bounds: Bounds,
    length: f64,
    loose_ends: usize,
    has_loop: bool,
    is_round: bool,
    /// A circle, a slot, or a box with sharp or rounded corners.
    is_plain: bool,
    colour: Option<u32>,
}

/// Marks rows of small figures on a part. Returns whether there were any.
pub fn find(sketch: &mut Sketch, attempt: &Attempt, terms: Terms) -> bool {
    let findings = &attempt.findings;
    let is_counter =
        |piece: &Piece| extent(piece.outline.path.bounds()) < LARGEST_OUTLINED / 2.0 && piece.holes.is_empty();
    let has_counters = attempt.pieces.iter().any(is_counter);
    let is_untidy = findings.has_errors() || findings.made(Fix::Slit) || findings.made(Fix::OpenMarked);
    if !terms.options.may_mark() || !(is_untidy || has_counters) {
        return false;
    }
    let (open, closed): (Vec<Figure>, Vec<Figure>) =
        figures(sketch, attempt, terms).into_iter().partition(|figure| figure.loose_ends > 0);
    let mut chosen: BTreeSet<usize> = BTreeSet::new();
    // Some of the letters branch, as no slit does.
    let branches = |letter: &&Figure| letter.loose_ends == 3 || (letter.has_loop && letter.loose_ends <= 2);
    for word in words(open.iter().collect(), terms).into_iter().filter(|word| word.iter().any(branches)) {
        // An O or a D between them has no loose end.
        let line = Bounds::around(word.iter().map(|letter| letter.bounds));
        let height = line.size().x.min(line.size().y);
        let is_row = word.iter().any(|letter| extent(letter.bounds) >= height / 2.0);
        let between = closed
            .iter()
            .filter(|it| is_row && it.colour == word[0].colour && line.grown(height / 4.0).encloses(it.bounds));
        chosen.extend(word.iter().copied().chain(between).flat_map(|letter| &letter.curves));
    }
    // Cut through, small outlined letters would lose their counters.
    let small = closed.iter().filter(|it| has_counters && extent(it.bounds) <= LARGEST_OUTLINED && !it.is_plain);
    for word in words(small.collect(), terms) {
        let is_counter =
            |inner: &&Figure| word.iter().any(|it| it.bounds != inner.bounds && it.bounds.encloses(inner.bounds));
        if word.len() > FEWEST_LETTERS && word.iter().any(is_counter) {
            let boxes = BoxIndex::new(word.iter().map(|letter| letter.bounds));
            let height = word.iter().map(|letter| extent(letter.bounds)).fold(0.0, f64::max);
            // A plain figure is a hole, unless it is a counter, has one, or is as narrow as an I or a hyphen.
            let belongs = |it: &&Figure| {
                let is_near = boxes.any(it.bounds.grown((extent(it.bounds) / 2.0).max(STEM_SHARE * height)), |_| true);
                let is_narrow = it.bounds.size().x.min(it.bounds.size().y) < STEM_SHARE * height && !it.is_round;
                let is_nested = boxes.any(it.bounds, |letter| {
                    word[letter].bounds.encloses(it.bounds) || it.bounds.encloses(word[letter].bounds)
                });
                it.colour == word[0].colour
                    && extent(it.bounds) <= LARGEST_OUTLINED
                    && (is_nested || (is_near && (is_narrow || !it.is_plain)))
            };
            chosen.extend(closed.iter().filter(belongs).flat_map(|letter| &letter.curves));
        }
    }
    add_rest_of_colours(sketch, &mut chosen, open.iter().chain(&closed));
    for layer in sketch.set_apart(|curve, _| chosen.contains(&curve)) {
        sketch.take(layer, Purpose::Mark, Reason::likely("they are small figures side by side, as letters are"));
    }
    !chosen.is_empty()
}

/// Where letters are nearly all that is cut in a colour, its other figures are their dots and commas.
fn add_rest_of_colours<'a>(sketch: &Sketch, chosen: &mut BTreeSet<usize>, figures: impl Iterator<Item = &'a Figure>) {
    const NEARLY_ALL: f64 = 0.8;
    let mut lengths: BTreeMap<Option<u32>, (f64, f64)> = BTreeMap::new();
    for (index, curve) in sketch.curves.iter().enumerate().filter(|(_, curve)| sketch.is_cut(curve.origin.layer)) {
        let (letters, all) = lengths.entry(sketch.layers[curve.origin.layer as usize].colour).or_default();
        *all += curve.path.length();
        *letters += if chosen.contains(&index) { curve.path.length() } else { 0.0 };
    }
    let is_lettering = |figure: &&Figure| lengths.get(&figure.colour).is_some_and(|it| it.0 >= NEARLY_ALL * it.1);
    chosen.extend(figures.filter(|it| lengths.len() > 1 && is_lettering(it)).flat_map(|figure| &figure.curves));
}

fn extent(bounds: Bounds) -> f64 {
    bounds.size().x.max(bounds.size().y)
}

/// Figures of one colour that lie no further apart than they are large, in groups that have several lengths.
fn words<'a>(figures: Vec<&'a Figure>, terms: Terms) -> Vec<Vec<&'a Figure>> {
    let (boxes, mut sets) = (BoxIndex::new(figures.iter().map(|it| it.bounds)), DisjointSets::new(figures.len()));
    for (this, Figure { bounds, colour, .. }) in figures.iter().enumerate() {
        let near = boxes.touching(bounds.grown(extent(*bounds))).into_iter();
        near.filter(|&that| figures[that].colour == *colour).for_each(|that| _ = sets.join(this, that));
    }
    let is_varied = |word: &Vec<&Figure>| {
        word.iter().map(|it| (it.length / terms.limits.gap).round() as i64).collect::<BTreeSet<_>>().len()
            >= FEWEST_LETTERS
    };
    sets.into_groups()
        .into_iter()
        .map(|word| word.into_iter().map(|it| figures[it]).collect())
        .filter(is_varied)
        .collect()
}

/// The small figures that lie well inside a part, and that nothing has decided.
fn figures(sketch: &Sketch, attempt: &Attempt, terms: Terms) -> Vec<Figure> {
    /// The share by which a polygon or a spline may miss the length of the shape that it stands for.
    const SAME_LENGTH: f64 = 0.02;
    /// A box with rounded corners fills this share of its bounds, and a D less. A slot fills more than that.
    const BOXY: f64 = 0.95;
    const ROUND: f64 = 0.75;
    let is_large = |bounds: Bounds| extent(bounds) > LARGEST_LETTER;
    let outlines = attempt.pieces.iter().map(|piece| &piece.outline.path).filter(|path| is_large(path.bounds()));
    let outlines = Loops::new(outlines.cloned());
    let own: Vec<usize> =
        (0..sketch.curves.len()).filter(|&it| sketch.is_cut(sketch.curves[it].origin.layer)).collect();
    let paths: Vec<_> = own.iter().map(|&curve| &sketch.curves[curve].path).collect();
    let figure = |group: Vec<usize>| {
        let curves = || group.iter().map(|&it| &sketch.curves[own[it]]);
        let bounds = Bounds::around(curves().map(|curve| curve.path.bounds()));
        let colour = |curve: &Contour| sketch.layers[curve.origin.layer as usize].colour;
        let first = curves().next().map(colour)?;
        let is_free = curves().all(|curve| sketch.is_undecided(curve.origin.layer) && colour(curve) == first);
        outlines.innermost(bounds.centre(), |_| true).filter(|_| is_free && !is_large(bounds))?;
        let arranged = Arranged::new(curves(), terms.limits)?;
        let (length, size) = (curves().map(|curve| curve.path.length()).sum::<f64>(), bounds.size());
        let is_about = |other: f64| (length / other - 1.0).abs() < SAME_LENGTH;
        let fills = |share: f64| arranged.faces.blocks.len() == 1 && arranged.faces.area(0) > share * size.x * size.y;
        let is_round = is_about(PI * size.x) && is_about(PI * size.y);
        let slot = 2.0 * (size.x - size.y).abs() + PI * size.x.min(size.y);
        Some(Figure {
            length,
            is_round,
            colour: first,
            is_plain: is_round
                || (is_about(slot) && fills(ROUND))
                || fills(BOXY)
                || curves().map(|curve| curve.path.segment_count()).sum::<usize>() == 4,
            curves: group.iter().map(|&it| own[it]).collect(),
            bounds,
            loose_ends: arranged.ends().len(),
            has_loop: arranged.faces.blocks.iter().any(|block| block.faces.len() == 1),
        })
    };
    touching_paths(&paths, terms.limits.gap).into_iter().filter_map(figure).collect()
}
