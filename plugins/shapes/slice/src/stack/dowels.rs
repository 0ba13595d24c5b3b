//! Places two dowels through every joint, each through as many layers as it can go. A dowel is upright, so its hole
//! keeps to what is material at every height.

use super::{Piece, grid_points};
use kerfline_layers::areas::distance_inside;
use kerfline_sdk::{Context, Point};

const DOWELS_IN_A_JOINT: usize = 2;

/// Returns how many joints have too few.
pub fn place(pieces: &mut [Piece], radius: f64, web: f64, context: Context) -> usize {
    let fits = |piece: &Piece, at: Point| {
        let is_clear = |other: &Point| *other == at || other.distance(at) >= 2.0 * radius + web;
        piece.dowels.iter().all(is_clear) && distance_inside(&piece.core, at) >= radius + web
    };
    let mut loose = 0;
    for lower in 0..pieces.len() {
        context.progress(lower as f64 / pieces.len() as f64, "placing the dowels");
        for upper in pieces[lower].above.clone() {
            let mut joint: Vec<Point> = Vec::new();
            while joint.len() < DOWELS_IN_A_JOINT {
                let is_free =
                    |at: &Point| !joint.contains(at) && fits(&pieces[lower], *at) && fits(&pieces[upper], *at);
                let through = |at: Point| {
                    let next =
                        |&piece: &usize| pieces[piece].above.iter().copied().find(|&next| fits(&pieces[next], at));
                    std::iter::successors(Some(upper), next).count()
                };
                // The second stands far from the first, which is what keeps the layers from turning.
                let score =
                    |at: Point| through(at) as f64 * joint.first().map_or(1.0, |first| first.distance(at).sqrt());
                let fresh = || {
                    grid_points(&pieces[upper].core)
                        .filter(is_free)
                        .map(|at| (score(at), at))
                        .max_by(|a, b| a.0.total_cmp(&b.0))
                };
                let Some(at) = pieces[lower].dowels.iter().copied().find(is_free).or_else(|| Some(fresh()?.1)) else {
                    break;
                };
                for piece in [lower, upper] {
                    let is_new = !pieces[piece].dowels.contains(&at);
                    pieces[piece].dowels.extend(is_new.then_some(at));
                }
                joint.push(at);
            }
            loose += usize::from(joint.len() < DOWELS_IN_A_JOINT);
        }
    }
    loose
}
