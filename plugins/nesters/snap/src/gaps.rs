//! Finds the straight edges that face each other across a small gap.

use kerfline_sdk::Point;
use kerfline_sdk::geometry::{BoxIndex, Segment};
use kerfline_straight_edges::lines::{Overlap, direction};
use kerfline_straight_edges::shape::{PlacedShape, SharingRules, Side};

/// Edges that overlap by up to this many slacks count as touching.
const MOST_OVERLAP: f64 = 5.0;

/// One part's side, and the side of another that faces it.
#[derive(Clone, Copy)]
pub struct Gap {
    pub copies: [usize; 2],
    pub sides: [Side; 2],
    /// How much wider than the kerf it is.
    pub excess: f64,
    pub length: f64,
}

impl Gap {
    /// From the first part towards the second.
    pub fn across(&self) -> Point {
        -direction(&self.sides[0].line).left()
    }

    /// The length that the two share once the first has moved by `shift` against the second.
    pub fn shared_after(&self, shift: Point, rules: SharingRules) -> f64 {
        let moved = Segment::line(self.sides[0].line.start + shift, self.sides[0].line.end + shift);
        let length = Overlap::coinciding(&moved, &self.sides[1].line, rules.slack).map_or(0.0, |it| it.length());
        if length >= rules.min_length - rules.slack { length } else { 0.0 }
    }
}

/// For each copy, the gaps of up to `distance` that its sides face. Edges that touch count too.
pub fn of(copies: &[PlacedShape], index: &BoxIndex, rules: SharingRules, distance: f64) -> Vec<Vec<Gap>> {
    let widths = -rules.kerf - MOST_OVERLAP * rules.slack..=(distance - rules.kerf).max(0.0) + rules.slack;
    let gap = |copies: [usize; 2], sides: [Side; 2]| {
        let opposed = direction(&sides[0].line).dot(direction(&sides[1].line)) < 0.0;
        let overlap = Overlap::of(&sides[0].line, &sides[1].line).filter(|_| opposed)?;
        let ([first, last], length) = (overlap.offsets, overlap.length());
        let excess = (first + last) / 2.0;
        let suits =
            (first - last).abs() <= rules.slack && widths.contains(&excess) && length >= rules.min_length - rules.slack;
        suits.then_some(Gap { copies, sides, excess, length })
    };
    let gaps_of = |(own, copy): (usize, &PlacedShape)| {
        let others = index.touching(copy.reach().grown(distance)).into_iter().filter(|&other| other != own);
        let theirs = others.flat_map(|other| copies[other].sides.iter().map(move |side| (other, side)));
        theirs
            .flat_map(|(other, side)| copy.sides.iter().filter_map(move |mine| gap([own, other], [*mine, *side])))
            .collect()
    };
    copies.iter().enumerate().map(gaps_of).collect()
}
