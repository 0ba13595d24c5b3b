//! What is marked on a piece: its number, and the outline of the layer above.

use super::grid_points;
use kerfline_layers::areas::distance_inside;
use kerfline_sdk::geometry::{PolylineExt, Segment, SegmentIndex, polygon};
use kerfline_sdk::{Point, Polyline};

/// Marks keep this many millimetres from the kerf, and are tested at steps as long.
const CLEARANCE: f64 = 0.5;
/// Smaller digits, in millimetres, cannot be read.
const LEAST_HEIGHT: f64 = 1.5;
/// A digit's width and advance, and the underline's depth, as shares of its height.
const WIDTH: f64 = 0.5;
const ADVANCE: f64 = 0.75;
const UNDERLINE: f64 = 0.2;
/// Each digit is one stroke through these points, numbered in pairs from the lower left: 0 1, 2 3 and 4 5 at the top.
const DIGITS: [&[u8]; 10] = [
    &[0, 1, 5, 4, 0],
    &[2, 5, 1],
    &[4, 5, 3, 2, 0, 1],
    &[4, 5, 2, 3, 0],
    &[4, 2, 3, 5, 1],
    &[5, 4, 2, 3, 1, 0],
    &[5, 4, 0, 1, 3, 2],
    &[4, 5, 0],
    &[2, 4, 5, 1, 0, 2, 3],
    &[0, 1, 5, 4, 2, 3],
];

fn open(points: impl IntoIterator<Item = Point>) -> Polyline {
    Polyline { closed: false, ..polygon(points) }
}

/// The number, underlined to tell 6 from 9, in the roomiest place. It shrinks to fit, down to what can be read.
pub fn number(number: usize, height: f64, edges: &SegmentIndex) -> Vec<Polyline> {
    let digits = number.to_string().into_bytes();
    let half = Point::new(ADVANCE * (digits.len() - 1) as f64 + WIDTH, 1.0 + UNDERLINE) / 2.0;
    let (room, centre) = grid_points(edges)
        .map(|at| (distance_inside(edges, at), at))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap_or_default();
    let fitted = height.min((room - CLEARANCE) / half.length());
    if fitted < LEAST_HEIGHT.min(height) || height == 0.0 {
        return Vec::new();
    }
    let at = |x: f64, y: f64| centre + (Point::new(x, y + UNDERLINE) - half) * fitted;
    let digit = |(place, digit): (usize, &u8)| {
        let stroke = DIGITS[usize::from(digit - b'0')].iter();
        open(stroke.map(|point| at(ADVANCE * place as f64 + WIDTH * f64::from(point % 2), f64::from(point / 2) / 2.0)))
    };
    digits.iter().enumerate().map(digit).chain([open([at(0.0, -UNDERLINE), at(2.0 * half.x, -UNDERLINE)])]).collect()
}

/// The stretches of a ring that lie well within these edges.
pub fn within(ring: &Polyline, edges: &SegmentIndex, kerf: f64) -> Vec<Polyline> {
    let (mut stretches, mut is_drawing): (Vec<Vec<Segment>>, bool) = (Vec::new(), false);
    for edge in ring.segments() {
        let count = (edge.length() / CLEARANCE).ceil();
        let clear: Vec<bool> = (0..count as usize)
            .map(|it| distance_inside(edges, edge.point_at((it as f64 + 0.5) / count)) > kerf + CLEARANCE)
            .collect();
        let mut from = 0;
        for run in clear.chunk_by(|a, b| a == b) {
            let piece = edge.between(from as f64 / count, (from + run.len()) as f64 / count);
            match stretches.last_mut() {
                Some(stretch) if run[0] && is_drawing => stretch.push(piece),
                _ => stretches.extend(run[0].then(|| vec![piece])),
            }
            (from, is_drawing) = (from + run.len(), run[0]);
        }
    }
    let paths = stretches.into_iter().map(|stretch| Polyline::from_segments(stretch, false));
    paths.filter(|path| path.length() > 2.0 * CLEARANCE).collect()
}
