//! Measures a drawing's largest part, for the table of plausible sizes.

use crate::attempt::Attempt;
use crate::sketch::Sketch;
use kerfline_evidence::size::Measures;
use kerfline_sdk::geometry::{Bounds, PolylineExt};
use kerfline_sdk::{Diagnostic, Drawing, Polyline, keys};
use std::f64::consts::FRAC_PI_4;

/// A rounded rectangle with a hole has no more segments than this.
const PLAIN_SEGMENTS: usize = 12;

/// An opening longer than this many widths is a hinge's slit, which is narrow at any size.
const LONGEST_SLOT: f64 = 15.0;

/// What the importer knew of the units.
pub struct Units(Measures);

impl Units {
    /// None if the user has settled the size.
    pub fn of(drawing: &Drawing) -> Option<Self> {
        let (is_assumed, hinted) = (keys::UNIT_ASSUMED.is_set(drawing), keys::UNIT_HINTED.get(drawing));
        Some(Self(Measures { unit: keys::UNIT.get(drawing)?, is_assumed, hinted, ..Measures::default() }))
    }
}

pub fn judge(Units(units): &Units, sketch: &Sketch, attempt: &Attempt) -> Option<Diagnostic> {
    let shown = sketch.curves.iter().filter(|curve| !sketch.readings[curve.origin.layer as usize].is_left_out);
    let whole = Bounds::around(shown.map(|curve| curve.path.bounds()));
    let extent = |bounds: Bounds| bounds.size().x.max(bounds.size().y);
    let sound = attempt.pieces.iter().filter(|_| !attempt.findings.has_errors());
    let largest =
        sound.map(|piece| (piece, piece.outline.path.bounds())).max_by(|a, b| extent(a.1).total_cmp(&extent(b.1)));
    let (what, bounds, holes, segments) = match largest {
        Some((piece, bounds)) => {
            let what = if attempt.pieces.len() == 1 { "the part" } else { "the largest part" };
            // The bore of a counterbored hole reads as a part within it.
            let outlines = attempt.pieces.iter().map(|other| &other.outline);
            let bores = outlines.filter(|it| it.path.bounds() != bounds && bounds.encloses(it.path.bounds()));
            let holes = piece.holes.iter().chain(bores).filter_map(|hole| diameter(&hole.path)).collect();
            (
                what,
                bounds,
                holes,
                corners(&piece.outline.path) + piece.holes.iter().map(|it| corners(&it.path)).sum::<usize>(),
            )
        }
        None => ("the drawing", whole, Vec::new(), sketch.cut_curves().map(|curve| curve.path.segment_count()).sum()),
    };
    let sides = attempt.pieces.iter().flat_map(|piece| &piece.holes).map(|hole| hole.path.bounds().size());
    let widths = sides.map(|size| (size.x.min(size.y), size.x.max(size.y)));
    let openings = widths.filter(|(width, length)| *length < LONGEST_SLOT * width).map(|it| it.0).collect();
    let size = vec![bounds.size().x, bounds.size().y];
    let measures = Measures {
        size,
        holes,
        openings,
        layout: extent(whole),
        is_detailed: segments > PLAIN_SEGMENTS,
        ..units.clone()
    };
    Some(measures.doubt(what).filter(|_| !whole.is_empty())?.at(bounds.min))
}

/// A polygon that stands for a circle counts as one.
fn corners(path: &Polyline) -> usize {
    if diameter(path).is_some() { 1 } else { path.segment_count() }
}

fn diameter(path: &Polyline) -> Option<f64> {
    const ROUND: std::ops::Range<f64> = 0.93..1.03;
    let size = path.bounds().size();
    let diameter = size.x.max(size.y);
    ROUND.contains(&(path.area().abs() / (FRAC_PI_4 * diameter * diameter))).then_some(diameter)
}
