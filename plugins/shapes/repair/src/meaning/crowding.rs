//! Finds the parts that lie too near each other for the kerf, in a job that has no nester to move them.

use crate::attempt::{Attempt, Terms};
use kerfline_sdk::geometry::{BoxIndex, PolylineExt, SegmentIndex};
use kerfline_sdk::{Operation, keys};
use std::cell::OnceCell;
use std::collections::BTreeSet;

/// With a kerf up to this many millimetres, following the lines costs less than leaving the author's layout.
const NARROW_KERF: f64 = 0.5;

#[derive(Default)]
pub struct Crowding {
    /// Parts touch, so that the layout is meant to be cut as it is.
    pub touch: bool,
    /// Otherwise, the pieces that must move.
    pub crowded: BTreeSet<usize>,
}

impl Crowding {
    /// `overlap` says that some pieces are known to overlap, so that their lines cannot be followed.
    pub fn of(attempt: &Attempt, overlap: bool, terms: Terms) -> Self {
        let (Terms { setup, limits, .. }, pieces, mut found) = (terms, &attempt.pieces, Self::default());
        let kerf = setup.kerf();
        // With a kerf, the stages for shared cuts move the parts themselves.
        if !keys::NOT_NESTED.is_set(setup) || attempt.findings.has_errors() || (setup.common_line && kerf > 0.0) {
            return found;
        }
        let least = (kerf - setup.tolerance).max(limits.weld);
        let boxes = BoxIndex::new(pieces.iter().map(|piece| piece.outline.path.bounds()));
        let edges: Vec<OnceCell<SegmentIndex>> = pieces.iter().map(|_| OnceCell::new()).collect();
        let areas: Vec<f64> = pieces.iter().map(|piece| piece.outline.path.area()).collect();
        let is_cut =
            |piece: usize| attempt.layers[pieces[piece].outline.origin.layer as usize].operation == Operation::Cut;
        for (this, piece) in pieces.iter().enumerate().filter(|(this, _)| is_cut(*this)) {
            (terms.progress)(this as f64 / pieces.len() as f64);
            let near = boxes.touching(piece.outline.path.bounds().grown(least)).into_iter();
            for that in near.filter(|&that| (areas[that], that) > (areas[this], this) && is_cut(that)) {
                let other = edges[that].get_or_init(|| SegmentIndex::new(pieces[that].edges()));
                for edge in piece.outline.path.segments().filter(|edge| other.closest_within(edge, least).is_some()) {
                    let is_on_other =
                        |share: f64| other.nearest(edge.point_at(share)).is_some_and(|it| it.distance <= limits.weld);
                    let is_shared = [[0.0, 0.1], [0.45, 0.55], [0.9, 1.0]]
                        .iter()
                        .any(|pair| pair.iter().all(|&it| is_on_other(it)))
                        && edge.length() > limits.gap;
                    // The strategy for shared cuts shares straight edges well.
                    found.touch |=
                        (is_shared && !(setup.common_line && edge.is_line())) || (kerf > 0.0 && kerf <= NARROW_KERF);
                    if (kerf > 0.0 || overlap) && setup.stock.is_empty() {
                        found.crowded.insert(this);
                    }
                }
            }
        }
        found.touch &= !overlap;
        found
    }
}
