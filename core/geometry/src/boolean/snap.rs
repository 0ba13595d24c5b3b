//! Snap rounding: reroutes rings on the integer grid so that no two edges cross.
//!
//! The library rounds each crossing to the grid, which bends both edges, and repeats that until nothing crosses. Among
//! slanted edges that lie along one line, every bend makes several new crossings, and it never gets there. Here each
//! edge is instead taken through every grid cell on its way that holds a corner or a crossing. That leaves no crossing
//! (Hobby, 1999), so the library has nothing to round. With n edges there are at most n² such cells.

use super::cells::{Cell, CellTree, Edge};
use crate::{Bounds, BoxIndex};
use kerfline_model::Point;
use std::ops::ControlFlow;

/// Rounding to the grid moves a corner up to this many cells, along each axis, off an edge that it lay on.
const ROUNDING_REACH: i64 = 1;

/// Coordinates must lie within ±2²⁹. No edge moves by more than three cells.
pub fn remove_crossings(rings: &mut [Vec<Cell>]) {
    if each_crossing(&edges_of(rings), |_, _| ControlFlow::Break(())).is_continue() {
        return;
    }
    // Edges along one line first become the same edges, or they would all cross each other.
    let mut hot: Vec<Cell> = rings.concat();
    reroute(rings, &CellTree::new(hot.clone()), ROUNDING_REACH, Edge::runs_past);
    let _ = each_crossing(&edges_of(rings), |one, other| {
        hot.push(one.crossing(other));
        ControlFlow::Continue(())
    });
    reroute(rings, &CellTree::new(hot), 0, |edge, cell| edge.enters(cell));
}

fn edges_round(ring: &[Cell]) -> impl Iterator<Item = Edge> {
    ring.iter().zip(ring.iter().cycle().skip(1)).filter(|(from, to)| from != to).map(|(&from, &to)| Edge { from, to })
}

/// Each edge once, whichever way and however often the rings run along it.
pub(super) fn edges_of(rings: &[Vec<Cell>]) -> Vec<Edge> {
    let rising = |Edge { from, to }| Edge { from: from.min(to), to: from.max(to) };
    let mut edges: Vec<Edge> = rings.iter().flat_map(|ring| edges_round(ring)).map(rising).collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

fn each_crossing(edges: &[Edge], mut visit: impl FnMut(Edge, Edge) -> ControlFlow<()>) -> ControlFlow<()> {
    let bounds = |edge: &Edge| Bounds::of([edge.from, edge.to].map(|[x, y]| Point::new(x as f64, y as f64)));
    let index = BoxIndex::new(edges.iter().map(bounds));
    for (number, &edge) in edges.iter().enumerate() {
        let stops = |other: usize| other > number && edge.crosses(edges[other]) && visit(edge, edges[other]).is_break();
        if index.any(bounds(&edge), stops) {
            return ControlFlow::Break(());
        }
    }
    ControlFlow::Continue(())
}

/// Takes each edge through those cells within `reach` of it that `takes` accepts.
fn reroute(rings: &mut [Vec<Cell>], cells: &CellTree, reach: i64, takes: impl Fn(Edge, Cell) -> bool) {
    for ring in rings {
        let mut route = Vec::with_capacity(ring.len());
        for edge in edges_round(ring) {
            route.push(edge.from);
            let first = route.len();
            cells.visit_near(edge, reach, &mut |cell| {
                if cell != edge.from && cell != edge.to && takes(edge, cell) {
                    route.push(cell);
                }
            });
            // Ties go the same way round in both directions of an edge.
            route[first..].sort_unstable_by_key(|&cell| (edge.along(cell), edge.across(cell)));
        }
        *ring = route;
    }
}
