//! Lets a bevel run out where its angle changes at no corner. A jet cannot cut a square step into a face.
//!
//! At such a joint each face keeps the lesser of the two insets, so a run-out only ever leaves material.

use crate::edges::{Edge, Inset};
use kerfline_sdk::geometry::SAME_POINT;

/// The most that each run-out takes of its bevel's length.
const MOST_SHARE: f64 = 1.0 / 3.0;
/// A run-out round an arc is divided at so many radians, since only its wider part may pass the centre and vanish.
const SPIRAL_STEP: f64 = 0.1;

/// `run_outs` says for each edge's start how long a run-out there is, in the widths that it loses. 0 makes none.
pub fn divided(edges: &[Edge], run_outs: &[f64]) -> Vec<Edge> {
    let count = edges.len();
    let before = |index: usize| edges[(index + count - 1) % count].insets[0];
    let Some(first) = (0..count).find(|&index| edges[index].insets[0] != before(index)) else { return edges.to_vec() };
    let turned: Vec<Edge> = edges[first..].iter().chain(&edges[..first]).copied().collect();
    let mut divided = Vec::new();
    for stretch in turned.chunk_by(|a, b| a.insets == b.insets) {
        let (own, start, next) =
            (stretch[0].insets[0], stretch[0].number, (stretch[stretch.len() - 1].number + 1) % count);
        let at_joint = |joint: usize, other: Inset| if run_outs[joint] > 0.0 { own.least(other) } else { own };
        let ends = [at_joint(start, before(start)), at_joint(next, edges[next].insets[0])];
        divided.extend(with_run_outs(stretch, own, ends, [run_outs[start], run_outs[next]]));
    }
    divided
}

fn with_run_outs(stretch: &[Edge], own: Inset, ends: [Inset; 2], widths: [f64; 2]) -> Vec<Edge> {
    let whole: f64 = stretch.iter().map(|edge| edge.shape.length()).sum();
    let [first, last] = [0, 1].map(|end| (widths[end] * (own.width() - ends[end].width())).min(MOST_SHARE * whole));
    let inset_at = |along: f64| match along {
        _ if along < first - SAME_POINT => ends[0].lerp(own, along / first),
        _ if whole - along < last - SAME_POINT => ends[1].lerp(own, (whole - along).max(0.0) / last),
        _ => own,
    };
    let (mut edges, mut along) = (Vec::new(), 0.0);
    for edge in stretch {
        let shares = [first, whole - last].map(|at| (at - along) / edge.shape.length());
        for piece in edge.shape.split_at(shares.into(), SAME_POINT) {
            let is_spiral = inset_at(along) != inset_at(along + piece.length());
            let count = if is_spiral { (piece.sweep().abs() / SPIRAL_STEP).ceil().max(1.0) } else { 1.0 };
            for step in (0..count as u32).map(f64::from) {
                let (shape, start) = (piece.between(step / count, (step + 1.0) / count), along);
                along += shape.length();
                edges.push(Edge { shape, insets: [start, along].map(inset_at), ..*edge });
            }
        }
    }
    edges
}
