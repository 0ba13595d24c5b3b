//! Finds single-stroke lettering that shares its layer with the outline.

use super::strokes::Arranged;
use crate::attempt::{Attempt, Terms};
use crate::findings::Fix;
use crate::locate::Loops;
use crate::sketch::{Reason, Sketch};
use kerfline_evidence::Purpose;
use kerfline_sdk::geometry::groups::{DisjointSets, touching_paths};
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt};
use std::collections::BTreeSet;

/// Millimetres.
const LARGEST_LETTER: f64 = 40.0;
/// A word has at least this many open letters that differ in length. The slits of a hinge are all alike.
const FEWEST_LETTERS: usize = 3;

/// Curves that touch each other.
struct Figure {
    /// Indices into the sketch's curves.
    curves: Vec<usize>,
    bounds: Bounds,
    length: f64,
    loose_ends: usize,
    has_loop: bool,
}

/// Marks rows of small open figures on a part, of which some branch as no slit does. Returns whether there were any.
pub fn find(sketch: &mut Sketch, attempt: &Attempt, terms: Terms) -> bool {
    let findings = &attempt.findings;
    if terms.options.open_lines != "auto" || !(findings.has_errors() || findings.made(Fix::Slit)) {
        return false;
    }
    let (open, closed): (Vec<Figure>, Vec<Figure>) =
        figures(sketch, attempt, terms).into_iter().partition(|figure| figure.loose_ends > 0);
    let (boxes, mut words) = (BoxIndex::new(open.iter().map(|figure| figure.bounds)), DisjointSets::new(open.len()));
    for (this, Figure { bounds, .. }) in open.iter().enumerate() {
        let space = bounds.size().x.max(bounds.size().y);
        boxes.touching(bounds.grown(space)).into_iter().for_each(|that| _ = words.join(this, that));
    }
    let mut chosen: BTreeSet<usize> = BTreeSet::new();
    for word in words.into_groups() {
        let letters = || word.iter().map(|&letter| &open[letter]);
        let lengths: BTreeSet<i64> = letters().map(|it| (it.length / terms.limits.gap).round() as i64).collect();
        if lengths.len() >= FEWEST_LETTERS
            && letters().any(|it| it.loose_ends == 3 || (it.has_loop && it.loose_ends <= 2))
        {
            // An O or a D between them has no loose end.
            let line = Bounds::around(letters().map(|letter| letter.bounds));
            let height = line.size().x.min(line.size().y);
            let is_row = letters().any(|it| it.bounds.size().x.max(it.bounds.size().y) >= height / 2.0);
            let between = closed.iter().filter(|it| is_row && line.grown(height / 4.0).encloses(it.bounds));
            chosen.extend(letters().chain(between).flat_map(|letter| &letter.curves));
        }
    }
    for layer in sketch.set_apart(|curve, _| chosen.contains(&curve)) {
        sketch.take(layer, Purpose::Mark, Reason::likely("they are small open figures side by side, as letters are"));
    }
    !chosen.is_empty()
}

/// The small figures that lie well inside a part, and that nothing has decided.
fn figures(sketch: &Sketch, attempt: &Attempt, terms: Terms) -> Vec<Figure> {
    let is_large = |bounds: Bounds| bounds.size().x.max(bounds.size().y) > LARGEST_LETTER;
    let outlines = attempt.pieces.iter().map(|piece| &piece.outline.path).filter(|path| is_large(path.bounds()));
    let outlines = Loops::new(outlines.cloned());
    let own: Vec<usize> =
        (0..sketch.curves.len()).filter(|&it| sketch.is_cut(sketch.curves[it].origin.layer)).collect();
    let paths: Vec<_> = own.iter().map(|&curve| &sketch.curves[curve].path).collect();
    let figure = |group: Vec<usize>| {
        let curves = || group.iter().map(|&it| &sketch.curves[own[it]]);
        let bounds = Bounds::around(curves().map(|curve| curve.path.bounds()));
        let is_free = curves().all(|curve| sketch.is_undecided(curve.origin.layer));
        outlines.innermost(bounds.centre(), |_| true).filter(|_| is_free && !is_large(bounds))?;
        let arranged = Arranged::new(curves(), terms.limits)?;
        Some(Figure {
            length: curves().map(|curve| curve.path.length()).sum(),
            curves: group.iter().map(|&it| own[it]).collect(),
            bounds,
            loose_ends: arranged.ends().len(),
            has_loop: arranged.faces.blocks.iter().any(|block| block.faces.len() == 1),
        })
    };
    touching_paths(&paths, terms.limits.gap).into_iter().filter_map(figure).collect()
}
