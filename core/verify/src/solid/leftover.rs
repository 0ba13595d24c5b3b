//! Compares the stock that remains with the models, and with the best that the finishing tool could do.

use super::Simulation;
use super::completeness::{Left, Promise};
use super::grid::Grid;
use super::stock::Stock;
use super::sweep::Shape;
use super::triangles::Triangles;
use crate::findings::{FindingText, Findings};
use kerfline_geometry::Bounds;
use kerfline_model::{Point, Severity};
use rayon::prelude::*;

/// Cusps are not measured where the surface rises more than this over its run, about 75°, or within so many cells of it.
const STEEPEST: f32 = 3.7;
const CELLS_FROM_A_WALL: f64 = 2.0;
/// A node counts as on a triangle up to this share of it outside, so that none falls between two.
const ON_EDGE: f64 = 1e-9;
/// On a coarser grid than this many cells in the tool's radius, its reach cannot be told.
const FEWEST_CELLS_IN_A_RADIUS: f64 = 4.0;
/// A distance to the stock is looked for this many cells round a node.
const FURTHEST_LOOK: f64 = 8.0;

/// `left` is what the program leaves of the promise, on walls too.
pub fn measure(
    &Promise { case, triangles, boundaries, .. }: &Promise,
    left: &Left,
    stock: Stock,
    tool: Shape,
    limit: Option<f64>,
    findings: &mut Findings,
) -> Simulation {
    let (grid, tolerance) = (stock.grid, crate::tolerance_of(case.setup));
    let model = model_heights(triangles, grid);
    let floored: Vec<f32> = model.iter().map(|height| height.max(triangles.bottom() as f32)).collect();
    let best = best_surface(&floored, grid, tool, triangles.bottom() as f32);
    let on_model = |node: usize| model[node].is_finite();
    let above = |upper: &[f32], lower: &[f32], node: usize| distance_above(upper, lower, grid, node);

    // The grid's own coarseness keeps the best surface this far above a smooth model.
    let coarseness = grid.cell.powi(2) / tool.corner.max(grid.cell);
    let out_of_reach: Vec<f64> = (0..grid.nodes())
        .into_par_iter()
        .map(|node| if on_model(node) { above(&best, &floored, node) } else { 0.0 })
        .collect();
    let unreachable: Vec<bool> = out_of_reach.iter().map(|&depth| depth > tolerance + coarseness).collect();
    let (deepest_node, deepest_unreachable) = greatest(&out_of_reach, |node| unreachable[node]);
    let unreachable_area = unreachable.iter().filter(|&&it| it).count() as f64 * grid.cell.powi(2);

    let mut measured: Vec<bool> = (0..grid.nodes()).map(|node| on_model(node) && !unreachable[node]).collect();
    leave_out_walls(&mut measured, &best, grid);
    // A boundary holds the tool's axis, so the surface is sure to be finished only from a radius within it.
    let is_bounded = |node: usize| boundaries.hold(grid.point_of(node), tool.radius());
    measured.par_iter_mut().enumerate().for_each(|(node, measured)| *measured = *measured && is_bounded(node));
    let cusps: Vec<f64> = (0..grid.nodes())
        .into_par_iter()
        .map(|node| if measured[node] { above(&stock.heights, &best, node) } else { 0.0 })
        .collect();
    let (highest_node, highest_cusp) = greatest(&cusps, |node| measured[node]);
    let over_limit = cusps.iter().filter(|&&cusp| limit.is_some_and(|limit| cusp > limit + tolerance)).count();
    let area = |nodes: usize| nodes as f64 * grid.cell.powi(2);
    let whole = area(measured.iter().filter(|&&it| it).count().max(1)) + left.wall_area;
    let share_over = area(over_limit) / whole;

    let text = |message: String, hint, node: usize| FindingText { message, hint, line: 0, point: grid.point_of(node) };
    if tool.radius() < FEWEST_CELLS_IN_A_RADIUS * grid.cell {
        let message =
            format!("the model is large for its tool, so what is left is simulated only every {:.2} mm", grid.cell);
        findings.add(Severity::Note, "coarse-simulation", || text(message, "gouges are still found exactly", 0));
    }
    if let Some(limit) = limit.filter(|_| over_limit > 0) {
        let message = format!(
            "cusps reach {highest_cusp:.3} mm, and pass the limit of {limit} mm on {:.2} % of the surface",
            (100.0 * share_over).max(0.01)
        );
        let hint =
            "creases and the feet of walls keep the most; a second finishing stage across the first takes it off";
        findings.warning("cusp-exceeded", || text(message, hint, highest_node));
    }
    let walls = left.unreachable_walls;
    if unreachable_area + walls.area > 0.0 {
        let faces =
            format!("{unreachable_area:.2} mm² of the model, and leaves up to {deepest_unreachable:.3} mm there");
        let upright = format!("{:.0} mm² of walls, at their feet or in corners", walls.area);
        let (what, point) = match (unreachable_area > 0.0, walls.area > 0.0) {
            (true, true) => (format!("{faces}; nor {upright}"), grid.point_of(deepest_node)),
            (true, false) => (faces, grid.point_of(deepest_node)),
            (false, _) => (format!("{upright}, and leaves {:.2} mm there", walls.thickness), walls.point),
        };
        let hint = "a smaller cutter reaches further into corners, and a flat one to the foot of a wall";
        let message = format!("the last tool cannot reach {what}");
        findings.warning("unreachable", || FindingText { message, hint, line: 0, point });
    }
    let deviation = |node: usize| if on_model(node) { above(&stock.heights, &floored, node) as f32 } else { f32::NAN };
    Simulation {
        highest_cusp,
        cusp_limit: limit,
        share_within_limit: 1.0 - share_over - left.wall_area_left / whole,
        unreachable_area,
        deepest_unreachable,
        origin: grid.origin,
        cell: grid.cell,
        columns: grid.columns,
        deviations: (0..grid.nodes()).into_par_iter().map(deviation).collect(),
        heights: stock.heights,
        unreachable,
        deepest_gouge: 0.0,
    }
}

fn greatest(values: &[f64], counts: impl Fn(usize) -> bool) -> (usize, f64) {
    let counted = values.iter().copied().enumerate().filter(|&(node, _)| counts(node));
    counted.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best })
}

/// The top of the models at each node; minus infinity beside them.
///
/// This stands in for the strategies' silhouette, so that ground which theirs leaves out is still measured.
fn model_heights(triangles: &Triangles, grid: Grid) -> Vec<f32> {
    let mut heights = vec![f32::NEG_INFINITY; grid.nodes()];
    for [a, b, c] in &triangles.all {
        let (first, second) = ((*b - *a).xy(), (*c - *a).xy());
        let area = first.cross(second);
        for (node, at) in grid.within(Bounds::of([a.xy(), b.xy(), c.xy()])) {
            let (to_b, to_c) = ((at - a.xy()).cross(second) / area, first.cross(at - a.xy()) / area);
            if to_b >= -ON_EDGE && to_c >= -ON_EDGE && to_b + to_c <= 1.0 + ON_EDGE {
                heights[node] = heights[node].max((a.z + to_b * (b.z - a.z) + to_c * (c.z - a.z)) as f32);
            }
        }
    }
    heights
}

/// The surface left when the tool has been everywhere that it does not cut `heights`.
fn best_surface(heights: &[f32], grid: Grid, tool: Shape, floor: f32) -> Vec<f32> {
    let reach = (tool.radius() / grid.cell) as usize;
    // The profile over a quarter of the tool, in rows. The other quarters mirror it.
    let profiles = |along: usize| {
        let distances = (0..=reach).map(|across| (across as f64).hypot(along as f64) * grid.cell);
        distances.filter(|&it| it <= tool.radius()).map(|it| tool.profile(it) as f32).collect()
    };
    let quarter: Vec<Vec<f32>> = (0..=reach).map(profiles).collect();
    let higher = |a: f32, b: f32| if a > b { a } else { b };
    // Each pass gives the highest of `source` less the tool's profile, and is a tool's width smaller.
    let pass = |source: &[f32], columns: usize| {
        let (narrower, rows) = (columns - 2 * reach, source.len() / columns - 2 * reach);
        let mut result = vec![f32::MIN; narrower * rows];
        result.par_chunks_mut(narrower).enumerate().for_each(|(row, line)| {
            let source_row = |row: usize| &source[row * columns..][..columns];
            for (along, profiles) in quarter.iter().enumerate() {
                let rows = source_row(row + reach - along).iter().zip(source_row(row + reach + along));
                let both: Vec<f32> = rows.map(|(&near, &far)| higher(near, far)).collect();
                for (across, profile) in profiles.iter().enumerate() {
                    let sides = both[reach - across..].iter().zip(&both[reach + across..]);
                    for (highest, (&left, &right)) in line.iter_mut().zip(sides) {
                        *highest = higher(higher(left, right) - profile, *highest);
                    }
                }
            }
        });
        result
    };
    let (border, columns) = (2 * reach, grid.columns + 4 * reach);
    let mut padded = vec![floor; columns * (grid.rows + 2 * border)];
    for (row, line) in heights.chunks(grid.columns).enumerate() {
        padded[(row + border) * columns + border..][..grid.columns].copy_from_slice(line);
    }
    let tips_upside_down: Vec<f32> = pass(&padded, columns).into_iter().map(|tip| -tip).collect();
    pass(&tips_upside_down, columns - border).into_iter().map(|height| -height).collect()
}

/// The rise from a node to its neighbours in X and in Y, over the run: the gentler side's, and the steeper side's.
fn slopes(heights: &[f32], grid: Grid, node: usize) -> [f32; 2] {
    let (column, row) = (node % grid.columns, node / grid.columns);
    let axis = |place: usize, count: usize, stride: usize| {
        let before = (place > 0).then(|| (heights[node] - heights[node - stride]).abs());
        let after = (place + 1 < count).then(|| (heights[node] - heights[node + stride]).abs());
        let (before, after) = (before.or(after).unwrap_or(0.0), after.or(before).unwrap_or(0.0));
        [before.min(after), before.max(after)]
    };
    let (across, along) = (axis(column, grid.columns, 1), axis(row, grid.rows, grid.columns));
    [0, 1].map(|side| across[side].hypot(along[side]) / grid.cell as f32)
}

/// How far `upper` lies above `lower` at a node: along the normal, or to a nearby place where it is no higher.
fn distance_above(upper: &[f32], lower: &[f32], grid: Grid, node: usize) -> f64 {
    let along_normal = f64::from((upper[node] - lower[node]) / slopes(lower, grid, node)[0].hypot(1.0));
    if along_normal <= grid.cell {
        return along_normal;
    }
    let (centre, look) = (grid.point_of(node), along_normal.min(FURTHEST_LOOK * grid.cell));
    let distance =
        |(other, at): (usize, Point)| (at - centre).with_z(f64::from(upper[other] - lower[node]).max(0.0)).length();
    grid.within(Bounds::of([centre]).grown(look)).map(distance).fold(along_normal, f64::min)
}

fn leave_out_walls(measured: &mut [bool], best: &[f32], grid: Grid) {
    for wall in (0..grid.nodes()).filter(|&node| slopes(best, grid, node)[1] > STEEPEST) {
        let near = Bounds::of([grid.point_of(wall)]).grown((CELLS_FROM_A_WALL + 0.5) * grid.cell);
        grid.within(near).for_each(|(node, _)| measured[node] = false);
    }
}
