//! The stretches of a fill.

mod thin;

use crate::crossings::{self, Span};
use kerfline_sdk::Polyline;
use kerfline_sdk::geometry::Affine;

/// In millimetres. A program's last digit could not tell the ends of a shorter stretch or gap apart.
pub const SHORTEST: f64 = 0.005;
/// At a wider interval, in millimetres, the lines are meant to be seen, and a stroke must not be moved to one.
const WIDEST_SOLID: f64 = 0.5;

pub struct Hatch {
    pub spans: Vec<Span>,
    /// A stroke that lay between two lines, and burns on the nearer one.
    pub moved: Option<Span>,
    /// A whole shape that no line meets.
    pub lost: Option<Span>,
}

/// `map` takes the area into the grid's coordinates.
pub fn hatch(area: &[Polyline], map: Affine, interval: f64) -> Hatch {
    let edges = crossings::edges(area, map, interval);
    let mut spans = crossings::merged(crossings::spans(&edges), SHORTEST);
    spans.retain(|span| span.to - span.from >= SHORTEST);
    let missed = thin::missed(&edges, &spans, interval);
    if interval > WIDEST_SOLID {
        return Hatch { spans, moved: None, lost: missed.iter().find(|it| it.is_alone).map(|it| it.span) };
    }
    let moved = missed.first().map(|it| it.span);
    spans.extend(missed.iter().map(|it| it.span));
    spans = crossings::merged(spans, SHORTEST);
    spans.retain(|span| span.to - span.from >= SHORTEST);
    Hatch { spans, moved, lost: None }
}
