//! What is marked on a piece's top face: its number, and the outline of the layer above.

use super::grid_points;
use kerfline_layers::areas::distance_inside;
use kerfline_sdk::geometry::{Bounds, PolylineExt, Segment, SegmentIndex, offset_left, polygon, rectangle};
use kerfline_sdk::{Point, Polyline};

/// Marks leave this many millimetres between themselves and an edge, and are tested at steps as long.
const CLEARANCE: f64 = 0.5;
/// Smaller digits cannot be read: in millimetres, and in grooves.
const LEAST_HEIGHT: f64 = 1.5;
const LEAST_GROOVES: f64 = 3.0;
/// A digit's width, the gap after it and the underline's depth, as shares of its height.
const WIDTH: f64 = 0.5;
const GAP: f64 = 0.25;
const UNDERLINE: f64 = 0.2;
/// Strokes lie at least so many grooves apart.
const APART_GROOVES: f64 = 1.5;
/// A number that does not fit is tried again at this share of its height.
const SHRINK: f64 = 0.9;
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

/// The tool that marks, in millimetres.
#[derive(Clone, Copy)]
pub struct Pen {
    /// The width of a cutter's groove. A beam's line counts as having none.
    pub groove: f64,
    /// How far it acts to each side of its path.
    pub reach: f64,
}

impl Pen {
    pub fn least_height(self) -> f64 {
        LEAST_GROOVES * self.groove
    }
}

/// The number in the roomiest place on a `face`, and if it can be, off the `outlines`. It shrinks to fit, down to what
/// can be read.
pub fn number(number: usize, height: f64, face: &SegmentIndex, outlines: &[Polyline], pen: Pen) -> Vec<Polyline> {
    let least = LEAST_HEIGHT.max(pen.least_height()).min(height);
    let heights = std::iter::successors(Some(height), |it| (*it > least).then(|| (it * SHRINK).max(least)));
    let fitted = |outlines: &[Polyline]| {
        let lines = SegmentIndex::new(outlines.iter().flat_map(Polyline::segments));
        let room = |at| distance_inside(face, at).min(lines.nearest(at).map_or(f64::INFINITY, |it| it.distance));
        let mut places: Vec<(f64, Point)> = grid_points(face).map(|at| (room(at), at)).collect();
        places.sort_by(|a, b| b.0.total_cmp(&a.0));
        heights.clone().find_map(|height| {
            let strokes = strokes(number, height, pen.groove);
            let bounds = Bounds::around(strokes.iter().map(Polyline::bounds));
            let half = bounds.size() / 2.0;
            let is_free = |at: Point| {
                let taken = Bounds { min: at - half, max: at + half };
                is_clear(taken, face, pen.reach + CLEARANCE) && is_clear(taken, &lines, 2.0 * pen.reach + CLEARANCE)
            };
            let (_, at) = places.iter().take_while(|it| it.0 > half.x.min(half.y)).find(|it| is_free(it.1))?;
            let moved = |stroke: &Polyline| open(stroke.vertices.iter().map(|it| it.point - bounds.centre() + *at));
            Some(strokes.iter().map(moved).collect())
        })
    };
    fitted(outlines).or_else(|| if outlines.is_empty() { None } else { fitted(&[]) }).unwrap_or_default()
}

/// It is underlined, to tell 6 from 9.
fn strokes(number: usize, height: f64, groove: f64) -> Vec<Polyline> {
    let [gap, under] = [GAP, UNDERLINE].map(|share| (share * height).max(APART_GROOVES * groove));
    let (digits, width) = (number.to_string().into_bytes(), WIDTH * height);
    let digit = |(place, digit): (usize, &u8)| {
        let left = (width + gap) * place as f64;
        let at = |point: &u8| Point::new(left + width * f64::from(point % 2), height * f64::from(point / 2) / 2.0);
        open(DIGITS[usize::from(digit - b'0')].iter().map(at))
    };
    let underline = open([0.0, (width + gap) * digits.len() as f64 - gap].map(|x| Point::new(x, -under)));
    digits.iter().enumerate().map(digit).chain([underline]).collect()
}

/// Whether none of `lines` comes within `gap` of an area.
fn is_clear(area: Bounds, lines: &SegmentIndex, gap: f64) -> bool {
    let sides = rectangle(area.min, area.size());
    !lines.boxes().any(area.grown(gap), |line| {
        let line = &lines.segments()[line];
        area.contains(line.start) || sides.segments().any(|side| side.closest_approach(line).0 < gap)
    })
}

/// The marks on a `face` for one ring of the layer above. A groove lies inside the ring, where that layer hides it.
pub fn outline(ring: &Polyline, face: &SegmentIndex, pen: Pen) -> Vec<Polyline> {
    let paths = offset_left(ring, pen.groove / 2.0).unwrap_or_else(|_| vec![ring.clone()]);
    paths.iter().flat_map(|path| within(path, face, pen.reach)).collect()
}

/// The stretches of a ring that lie well within these edges.
fn within(ring: &Polyline, edges: &SegmentIndex, reach: f64) -> Vec<Polyline> {
    let (mut stretches, mut is_drawing): (Vec<Vec<Segment>>, bool) = (Vec::new(), false);
    for edge in ring.segments() {
        let count = (edge.length() / CLEARANCE).ceil();
        let clear: Vec<bool> = (0..count as usize)
            .map(|it| distance_inside(edges, edge.point_at((it as f64 + 0.5) / count)) > reach + CLEARANCE)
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
    paths.filter(|path| path.length() > 2.0 * (reach + CLEARANCE)).collect()
}
