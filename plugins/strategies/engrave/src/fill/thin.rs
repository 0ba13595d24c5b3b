//! Finds the strokes that lie between two lines, such as the hairlines of small letters.
//!
//! Where an edge runs between two lines and neither of them burns beside it, the shape there touches neither.

use crate::crossings::{Span, in_row, merged, x_at};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::SAME_POINT;

/// In millimetres. Anything thinner is a sliver that clipping has left.
const THINNEST: f64 = 0.01;

pub struct Missed {
    /// On the nearer of the two lines.
    pub span: Span,
    /// Nothing burns within an interval of it.
    pub is_alone: bool,
}

/// A piece of an edge between the lines `band` and `band + 1`. Its Y counts from the first of them.
#[derive(Clone, Copy)]
struct Piece {
    band: i64,
    left: Point,
    right: Point,
    /// The area lies above it.
    is_floor: bool,
}

impl Piece {
    fn between(self, from: f64, to: f64) -> Self {
        let at = |x: f64| self.left.lerp(self.right, (x - self.left.x) / (self.right.x - self.left.x));
        Self { left: at(from), right: at(to), ..self }
    }

    /// Over a shape's whole edge, these add up to its area.
    fn area(&self) -> f64 {
        (self.right.x - self.left.x) * (self.left.y + self.right.y) * if self.is_floor { -0.5 } else { 0.5 }
    }
}

pub fn missed(edges: &[[Point; 2]], burnt: &[Span], interval: f64) -> Vec<Missed> {
    let mut pieces: Vec<Piece> = edges.iter().flat_map(|&edge| pieces_of(edge)).collect();
    pieces.sort_by_key(|piece| piece.band);
    let mut found = Vec::new();
    for own in pieces.chunk_by(|a, b| a.band == b.band) {
        let row = own[0].band;
        let beside = [row, row + 1].into_iter().flat_map(|line| in_row(burnt, line)).map(|&it| Span { row, ..it });
        let beside = merged(beside.collect(), 0.0);
        let mut bare = Vec::new();
        own.iter().for_each(|&piece| add_bare(piece, &beside, &mut bare));
        bare.sort_by(|a, b| a.left.x.total_cmp(&b.left.x));
        let mut rest = &bare[..];
        while let Some(first) = rest.first() {
            let (from, mut to, mut count) = (first.left.x, first.right.x, 1);
            while let Some(next) = rest.get(count).filter(|next| next.left.x <= to + SAME_POINT) {
                (to, count) = (to.max(next.right.x), count + 1);
            }
            let stroke;
            (stroke, rest) = rest.split_at(count);
            let thickness = stroke.iter().map(Piece::area).sum::<f64>() / (to - from);
            let next = beside.get(beside.partition_point(|it| it.to < from - interval));
            let is_alone = next.is_none_or(|it| it.from > to + interval);
            // A shorter one is only the tip of a corner.
            if thickness * interval >= THINNEST && (is_alone || to - from >= interval) {
                let spans = stroke.iter().filter(|it| it.is_floor).flat_map(|&floor| on_nearer_lines(floor, thickness));
                found.extend(spans.map(|span| Missed { span, is_alone }));
            }
        }
    }
    found
}

fn pieces_of(edge @ [from, to]: [Point; 2]) -> impl Iterator<Item = Piece> {
    let (low, high) = if from.y <= to.y { (from, to) } else { (to, from) };
    let bands = low.y.floor() as i64..=high.y.floor() as i64;
    let piece = move |band: i64| {
        let base = band as f64;
        let lower = if low.y >= base { low } else { Point::new(x_at(edge, base), base) };
        let upper = if high.y <= base + 1.0 { high } else { Point::new(x_at(edge, base + 1.0), base + 1.0) };
        let [left, right] = if lower.x <= upper.x { [lower, upper] } else { [upper, lower] };
        let [left, right] = [left, right].map(|end| Point::new(end.x, end.y - base));
        Piece { band, left, right, is_floor: from.x < to.x }
    };
    bands.map(piece).filter(|piece| piece.right.x - piece.left.x > SAME_POINT)
}

/// Adds the parts of `piece` beside which nothing burns.
fn add_bare(piece: Piece, burnt: &[Span], bare: &mut Vec<Piece>) {
    let mut from = piece.left.x;
    let beside = burnt[burnt.partition_point(|it| it.to <= from)..].iter().take_while(|it| it.from < piece.right.x);
    for (to, next) in beside.map(|it| (it.from, it.to)).chain([(piece.right.x, piece.right.x)]) {
        if to - from > SAME_POINT {
            bare.push(piece.between(from, to));
        }
        from = next;
    }
}

/// A sloping stroke changes lines where its middle is halfway between them.
fn on_nearer_lines(floor: Piece, thickness: f64) -> impl Iterator<Item = Span> {
    let halfway = 0.5 - thickness / 2.0;
    let [first, last] = [floor.left, floor.right].map(|end| floor.band + i64::from(end.y > halfway));
    let change = if first == last { floor.right.x } else { x_at([floor.left, floor.right], halfway) };
    let spans =
        [Span { row: first, from: floor.left.x, to: change }, Span { row: last, from: change, to: floor.right.x }];
    spans.into_iter().filter(|span| span.from < span.to)
}
