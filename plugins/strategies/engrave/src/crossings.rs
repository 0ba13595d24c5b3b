//! Where the lines of a grid run inside an area.

use kerfline_sdk::geometry::{Affine, PolylineExt};
use kerfline_sdk::{Point, Polyline};

/// Lines are taken this many intervals above their place, so that rounding does not decide about an edge that lies on one.
const NUDGE: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub row: i64,
    pub from: f64,
    pub to: f64,
}

/// The edges of rings of straight lines, with the area on their left. X is as `map` gives it, and Y is the row's number.
pub fn edges(rings: &[Polyline], map: Affine, interval: f64) -> Vec<[Point; 2]> {
    let place = |point: Point| {
        let Point { x, y } = map.point(point);
        Point::new(x, y / interval - 0.5 - NUDGE)
    };
    let ends = rings.iter().flat_map(PolylineExt::segments).map(|edge| [edge.start, edge.end].map(place));
    ends.map(|[start, end]| if map.mirrors() { [end, start] } else { [start, end] }).collect()
}

pub fn x_at([from, to]: [Point; 2], y: f64) -> f64 {
    from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y)
}

/// By their rows, and along each.
pub fn spans(edges: &[[Point; 2]]) -> Vec<Span> {
    let mut crossings: Vec<(i64, f64)> = Vec::new();
    for &edge @ [from, to] in edges {
        let rows = from.y.min(to.y).ceil() as i64..from.y.max(to.y).ceil() as i64;
        crossings.extend(rows.map(|row| (row, x_at(edge, row as f64))));
    }
    crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    crossings.as_chunks().0.iter().map(|&[(row, from), (_, to)]| Span { row, from, to }).collect()
}

/// Those of sorted `spans` that lie in `row`.
pub fn in_row(spans: &[Span], row: i64) -> &[Span] {
    &spans[spans.partition_point(|it| it.row < row)..spans.partition_point(|it| it.row <= row)]
}

/// Sorted, with those joined that are no more than `gap` apart.
pub fn merged(mut spans: Vec<Span>, gap: f64) -> Vec<Span> {
    spans.sort_by(|a, b| a.row.cmp(&b.row).then(a.from.total_cmp(&b.from)));
    spans.dedup_by(|next, kept| {
        let joins = next.row == kept.row && next.from <= kept.to + gap;
        if joins {
            kept.to = kept.to.max(next.to);
        }
        joins
    });
    spans
}
