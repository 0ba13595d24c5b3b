//! Follows the edges of the ink between the pixels' centres, as marching squares do.

use crate::ink::Ink;
use kerfline_sdk::geometry::{Affine, Bounds, BoxIndex, PolylineExt, polygon};
use kerfline_sdk::{Diagnostic, Point, Polyline, Result};
use std::f64::consts::FRAC_PI_4;

/// More is a photograph's grain, and would take minutes to fit and hours to cut.
const MOST_POINTS: usize = 2_000_000;
/// A shape that is thinner than this share of a speck is one too, however long it is.
const HAIR_SHARE: f64 = 0.25;
/// An edge keeps this share of a pixel away from each centre, so that no two edges touch.
const CLEAR_OF_CENTRE: f64 = 0.08;
/// A step between two pixels of this share of the contrast has no grey in it.
const HARD_STEP: f64 = 0.9;
/// An edge with more than this share of such steps was not drawn smooth.
const HARD_SHARE: f64 = 0.9;
/// Where a curve steps aside, one of the two rows of pixels is shorter than this.
const SHORTEST_ROW: usize = 3;
/// Pixels. A wider blur than this is a gradient, whose corners are not to be restored.
const WIDEST_BLUR: f64 = 8.0;

/// A closed line round ink, or round a hole in it, with the ink on its left. No two cross or touch.
pub struct Edge {
    pub points: Vec<Point>,
    /// It has no greys, so it runs in steps of whole pixels.
    pub is_stepped: bool,
    /// For each point of a stepped edge: it is next to a corner of two rows of pixels, as no curve has.
    pub beside_corner: Vec<bool>,
    /// The pixels over which it fades, from 1.
    pub blur: f64,
}

/// The edges, as `map` takes them from pixels, and the number left out for being less than `speck` across.
pub fn follow(ink: &Ink, map: Affine, speck: f64, progress: &dyn Fn(f64)) -> Result<(Vec<Edge>, usize)> {
    let (mut edges, mut specks, mut points) = (Vec::new(), 0, 0);
    // For each pixel, whether the edge on its left has been followed.
    let mut seen = vec![false; ink.width * ink.height];
    for y in 0..ink.height as isize {
        if y % 16 == 0 {
            progress(y as f64 / ink.height as f64);
        }
        let mut was_inside = false;
        for x in 0..ink.width as isize {
            let is_inside = ink.is_inside(x, y);
            if is_inside && !was_inside && !seen[y as usize * ink.width + x as usize] {
                let edge = walk(ink, (x, y), map, &mut seen);
                if area(&edge.points).abs() < FRAC_PI_4 * speck * speck {
                    specks += 1;
                } else {
                    points += edge.points.len();
                    edges.push(edge);
                }
            }
            was_inside = is_inside;
        }
        if points > MOST_POINTS {
            let cause = format!("the picture's edges are more than {} million pixels long", MOST_POINTS / 1_000_000);
            let hint = "raise `speck` under [stage.trace], or blur the picture or scale it down in a picture editor";
            return Err(Diagnostic::error("too-large", cause).hint(hint));
        }
    }
    let found = edges.len();
    let edges = without_hairs(edges, HAIR_SHARE * speck);
    let hairs = found - edges.len();
    Ok((edges, specks + hairs))
}

/// Leaves out the edges that are on average less than `width` across, unless another lies in them.
fn without_hairs(edges: Vec<Edge>, width: f64) -> Vec<Edge> {
    let is_hair = |edge: &Edge| {
        let path = polygon(edge.points.iter().copied());
        (2.0 * path.area().abs() < width * path.length()).then_some(path)
    };
    let hairs: Vec<Option<Polyline>> = edges.iter().map(is_hair).collect();
    let sound: Vec<Point> = edges.iter().zip(&hairs).filter(|it| it.1.is_none()).map(|it| it.0.points[0]).collect();
    let index = BoxIndex::new(sound.iter().map(|&point| Bounds::of([point])));
    let holds_more = |hair: &Polyline| index.any(hair.bounds(), |other| hair.contains(sound[other]));
    edges.into_iter().zip(&hairs).filter(|(_, hair)| hair.as_ref().is_none_or(holds_more)).map(|it| it.0).collect()
}

fn area(points: &[Point]) -> f64 {
    points.windows(2).map(|pair| (pair[0] - points[0]).cross(pair[1] - points[0])).sum::<f64>() / 2.0
}

/// Goes once round from the left side of the pixel `start`. Each step lies between a pixel inside and one outside.
fn walk(ink: &Ink, start: (isize, isize), map: Affine, seen: &mut [bool]) -> Edge {
    const LEFT: (isize, isize) = (-1, 0);
    let ((mut x, mut y), mut out) = (start, LEFT);
    let (mut points, mut steps, mut sides) = (Vec::new(), Vec::new(), Vec::new());
    loop {
        if out == LEFT {
            seen[y as usize * ink.width + x as usize] = true;
        }
        let (inner, outer) = (ink.at(x, y).unwrap_or_default(), ink.at(x + out.0, y + out.1));
        // The picture's own border is exact, and says nothing of how the rest was drawn.
        steps.extend(outer.map(|outer| inner - outer));
        let share = outer.map_or(0.5, |outer| (inner - ink.edge) / (inner - outer));
        let share = share.clamp(CLEAR_OF_CENTRE, 1.0 - CLEAR_OF_CENTRE);
        let centre = Point::new(x as f64 + 0.5, y as f64 + 0.5);
        points.push(map.point(centre + Point::new(out.0 as f64, out.1 as f64) * share));
        sides.push(out);

        let on = (-out.1, out.0);
        let (ahead, across) = ((x + on.0, y + on.1), (x + on.0 + out.0, y + on.1 + out.1));
        // Where two pixels touch only at their corners, the middle of the four decides. A tie keeps thin lines whole.
        let is_joined = || {
            let others = outer.zip(ink.at(ahead.0, ahead.1)).zip(ink.at(across.0, across.1));
            others.is_some_and(|((outer, ahead), across)| (inner + outer + ahead + across) / 4.0 >= ink.edge - 0.5)
        };
        match (ink.is_inside(ahead.0, ahead.1), ink.is_inside(across.0, across.1)) {
            (true, false) => (x, y) = ahead,
            (is_ahead, true) if is_ahead || is_joined() => ((x, y), out) = (across, (-on.0, -on.1)),
            _ => out = on,
        }
        if ((x, y), out) == (start, LEFT) {
            break;
        }
    }
    if map.mirrors() {
        points.reverse();
        sides.reverse();
    }
    steps.sort_by(f64::total_cmp);
    let step = |share: f64| steps.get((share * steps.len() as f64) as usize).map_or(1.0, |step| step / ink.contrast);
    let is_stepped = step(1.0 - HARD_SHARE) >= HARD_STEP;
    let count = sides.len();
    let is_row = |first: usize| (1..SHORTEST_ROW).all(|it| sides[(first + it) % count] == sides[first % count]);
    let turns_before = |at: usize| {
        sides[(at + count - 1) % count] != sides[at % count] && is_row(at) && is_row(at + count - SHORTEST_ROW)
    };
    let beside_corner = (0..count).map(|at| is_stepped && (turns_before(at) || turns_before(at + 1))).collect();
    // A step along an edge is small however sharp the edge is, so the blur is judged by the larger ones.
    Edge { points, is_stepped, beside_corner, blur: (1.0 / step(0.75)).clamp(1.0, WIDEST_BLUR) }
}
