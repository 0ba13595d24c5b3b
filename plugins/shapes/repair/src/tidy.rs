//! Mends a graph until its faces can be trusted.

use crate::crossings::split_all;
use crate::duplicates;
use crate::faces::{Faces, ring_path};
use crate::findings::{Findings, Fix};
use crate::gaps::{join_ends, reach_edges, trim_stubs};
use crate::graph::{Graph, HalfEdge};
use crate::repair::Limits;
use kerfline_sdk::Diagnostic;
use kerfline_sdk::geometry::PolylineExt;

/// Each round takes one layer off a stack of near copies.
const MOST_ROUNDS: usize = 8;

/// None if the drawing is refused.
pub fn arrange(graph: &mut Graph, limits: Limits, findings: &mut Findings, progress: &dyn Fn(f64)) -> Option<Faces> {
    graph.merge_duplicates(findings);
    duplicates::drop_loose(graph, limits, findings);
    progress(0.1);
    split_all(graph, findings)?;
    progress(0.6);
    trim_stubs(graph, limits, findings);
    for close_gaps in [join_ends, reach_edges] {
        if close_gaps(graph, limits, findings) {
            split_all(graph, findings)?;
            trim_stubs(graph, limits, findings);
        }
    }
    progress(0.8);
    let mut faces = trace(graph, findings)?;
    progress(1.0);
    for _ in 0..MOST_ROUNDS {
        if !drop_slivers(graph, &faces, limits, findings) {
            break;
        }
        graph.edges.retain(|edge| edge.copies > 0);
        trim_stubs(graph, limits, findings);
        faces = trace(graph, findings)?;
    }
    Some(faces)
}

fn trace(graph: &Graph, findings: &mut Findings) -> Option<Faces> {
    let refuse = |half| {
        let error = Diagnostic::error("tangled-curves", "curves lie too nearly on top of each other to be told apart")
            .hint("delete the extra copies of the contour that passes here");
        findings.refuse(error, graph.edge(half).origin, graph.start(half));
    };
    Faces::trace(graph).map_err(refuse).ok()
}

/// Removes specks, and one side of each sliver between near copies of a curve. Returns whether any were found.
fn drop_slivers(graph: &mut Graph, faces: &Faces, limits: Limits, findings: &mut Findings) -> bool {
    let mut changed = vec![false; faces.rings.len()];
    for block in &faces.blocks {
        for &face in &block.faces {
            let walk = faces.walk(face);
            if changed[face] || !is_sliver(graph, faces, face, limits) {
                continue;
            }
            let size = ring_path(graph, walk).bounds().size();
            let (origin, point) = (graph.edge(walk[0]).origin, graph.start(walk[0]));
            let is_speck = size.x.max(size.y) < limits.speck;
            let side = match block.faces.len() {
                1 if is_speck => walk.to_vec(),
                // A thin loop on its own is a slot, and the kerf decides whether it can be cut.
                1 => continue,
                _ => longest_side(graph, faces, walk),
            };
            if changed[faces.beyond(side[0])] && is_sliver(graph, faces, faces.beyond(side[0]), limits) {
                continue;
            }
            findings.fixed(if is_speck { Fix::Speck } else { Fix::Duplicate }, origin, point, size.x.max(size.y));
            (changed[face], changed[faces.beyond(side[0])]) = (true, true);
            let copies = if is_speck { 0 } else { graph.edge(side[0]).copies };
            graph.remove(&side);
            for half in walk {
                let edge = &mut graph.edges[half.edge()];
                edge.copies += if edge.copies > 0 { copies } else { 0 };
            }
        }
    }
    changed.contains(&true)
}

/// Copies whose ends were joined may lie as far apart as the gap, but only a long face is surely between copies.
fn is_sliver(graph: &Graph, faces: &Faces, ring: usize, limits: Limits) -> bool {
    const LEAST_LENGTH_WIDTHS: f64 = 100.0;
    let width = faces.width(graph, ring);
    width <= limits.sliver || (width <= limits.gap && graph.length(faces.walk(ring)) > LEAST_LENGTH_WIDTHS * width)
}

/// The longest stretch of a ring that has one neighbour all along.
fn longest_side(graph: &Graph, faces: &Faces, walk: &[HalfEdge]) -> Vec<HalfEdge> {
    let mut turned = walk.to_vec();
    let last_neighbour = faces.beyond(walk[walk.len() - 1]);
    turned.rotate_left(walk.iter().position(|&half| faces.beyond(half) != last_neighbour).unwrap_or(0));
    let sides = turned.chunk_by(|&a, &b| faces.beyond(a) == faces.beyond(b));
    sides.max_by(|a, b| graph.length(a).total_cmp(&graph.length(b))).unwrap_or(walk).to_vec()
}
