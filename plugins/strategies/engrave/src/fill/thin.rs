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
        let at = |x: f64| self.left.lerp(self.right, (x - self.left.x) / self.width());
        Self { left: at(from), right: at(to), ..self }
    }

    fn width(&self) -> f64 {
        self.right.x - self.left.x
    }

    /// Over a shape's whole edge, these add up to its area.
    fn area(&self) -> f64 {
        self.width() * (self.left.y + self.right.y) * if self.is_floor { -0.5 } else { 0.5 }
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
                // Its side that faces the line which is nearer on the whole.
                let is_low = stroke.iter().map(|it| it.width() * (it.left.y + it.right.y - 1.0)).sum::<f64>() <= 0.0;
                let spans = stroke.iter().filter(|it| it.is_floor == is_low).flat_map(on_nearer_lines);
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
    bands.map(piece).filter(|piece| piece.width() > SAME_POINT)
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

/// A sloping edge changes lines halfway between them.
fn on_nearer_lines(&Piece { band, left, right, .. }: &Piece) -> impl Iterator<Item = Span> + use<> {
    let [first, last] = [left, right].map(|end| band + i64::from(end.y > 0.5));
    let change = if first == last { right.x } else { x_at([left, right], 0.5) };
    let spans = [Span { row: first, from: left.x, to: change }, Span { row: last, from: change, to: right.x }];
    spans.into_iter().filter(|span| span.from < span.to)
}
