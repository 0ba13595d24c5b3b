//! The height of a membrane that is fixed at an area's edge and pressed up evenly. Its contours are smooth loops that
//! begin as the edge and lose its corners.

use super::{Area, Grid, ScalarField};
use std::f64::consts::PI;

/// Cells along the area's longer side.
const FEWEST_CELLS: f64 = 250.0;
const MOST_CELLS: f64 = 500.0;
/// Relaxation ends when no node moves by more than this share of the height.
const SETTLED: f64 = 1e-7;
const MOST_SWEEPS_PER_CELL: usize = 6;
/// A node nearer to the edge than this share of a cell counts as that near.
const NEAREST_TO_EDGE: f64 = 1e-3;

/// Negative just outside the area, so that contours near the edge are true.
pub fn membrane(area: &Area, wanted_cell: f64) -> ScalarField {
    let longer = area.bounds.size().x.max(area.bounds.size().y);
    let grid = Grid::over(area.bounds, wanted_cell.clamp(longer / MOST_CELLS, longer / FEWEST_CELLS));
    let inside = area.inside(grid);
    let depth = |node: usize| area.distance_to_edge(grid.point(node)).max(NEAREST_TO_EDGE * grid.cell.x);
    // A neighbour beyond the edge pulls as the edge does, from its true distance.
    let pull = |node: usize, other: usize| if inside[other] { 1.0 } else { 1.0 + depth(other) / depth(node) };
    let weight = |node: usize| 1.0 / grid.neighbours(node).into_iter().map(|other| pull(node, other)).sum::<f64>();
    let mut free: Vec<(usize, f64)> =
        grid.interior().filter(|&node| inside[node]).map(|node| (node, weight(node))).collect();
    // In chequerboard order no node waits for the one before it.
    free.sort_by_key(|(node, _)| (node % grid.columns + node / grid.columns) % 2);

    let span = (2.0 / ((grid.columns as f64).powi(-2) + (grid.rows as f64).powi(-2))).sqrt();
    let over_relaxation = 2.0 / (1.0 + (PI / span).sin());
    let mut heights = vec![0.0; grid.nodes()];
    for _ in 0..MOST_SWEEPS_PER_CELL * span as usize {
        let mut moved = false;
        for &(node, weight) in &free {
            let [right, above, left, below] = grid.neighbours(node);
            let around = heights[right] + heights[above] + heights[left] + heights[below];
            let change = (around + 1.0) * weight - heights[node];
            heights[node] += over_relaxation * change;
            moved |= change.abs() > SETTLED * heights[node];
        }
        if !moved {
            break;
        }
    }

    let mut field = ScalarField::new(grid, heights.iter().copied());
    for node in grid.interior().filter(|&node| !inside[node]) {
        let within = grid.neighbours(node).into_iter().filter(|&other| inside[other]);
        if let Some(deepest) = within.max_by(|&a, &b| depth(a).total_cmp(&depth(b))) {
            field.values[node] = (-heights[deepest] * depth(node) / depth(deepest)) as f32;
        }
    }
    field
}
