//! Holds a part's slices against the mesh that they were cut from.
//!
//! Lines across each layer are cut by the mesh and by the slices. Where the two differ, and no face of the mesh passes
//! through the layer there, the slices are wrong whatever their containment.

mod cut;

use super::bands::Bands;
use super::layers::{LEVEL, Layer, SAME_HEIGHT};
use cut::{Faces, Triangle};
use kerfline_geometry::{Bounds, SegmentIndex};
use kerfline_model::extras::Frame;
use kerfline_model::{Box3, Mesh, Point, Point3, Setup, Slice};
use rayon::prelude::*;
use std::cell::OnceCell;
use std::sync::OnceLock;

/// So many lines cross a layer each way. Those of the next layer lie between them.
const LINES: usize = 48;
/// The golden ratio spreads the lines of one layer after another evenly.
const SHIFT: f64 = 0.618_033_988_749_895;
/// A divided model is also searched at so many levels, for what no piece has.
const LEVELS: u32 = 64;
/// Joining bodies and closing gaps may move an edge by this many millimetres, beside the tolerance.
const SEAMS: f64 = 0.01;

/// A stretch of height in one frame, and the layers that fill it.
struct Slab<'a> {
    frame: Frame,
    /// The piece that it belongs to, if it does.
    piece: Option<u32>,
    heights: [f64; 2],
    wedge: Point,
    /// The heights of all of those layers.
    reach: [f64; 2],
    layers: Vec<&'a Layer>,
}

struct Comparison<'a> {
    layers: &'a [Layer],
    edges: Vec<OnceLock<SegmentIndex>>,
    is_divided: bool,
    thickest: f64,
    /// How far an edge may be off, and how far a face may lie beyond a layer and still count for it.
    slack: f64,
    margin: f64,
}

/// What is wrong with `slices`, as the end of a sentence, and where that is seen from above.
///
/// They are of `mesh` after the shortest turn that takes the unit vector `up` to Z, or after half a turn about X if it
/// points down. The true faces lie within `mesh_error` of the mesh.
pub fn layers_fault(
    setup: &Setup,
    slices: &[Slice],
    mesh: &Mesh,
    up: Point3,
    mesh_error: f64,
) -> Option<(String, Point)> {
    let mut layers: Vec<Layer> = slices.iter().filter_map(|slice| Layer::of(slice).ok()).collect();
    layers.retain(|layer| !layer.bounds.is_empty());
    let (about, angle) = (up.cross(Point3::UP), up.angle_to(Point3::UP));
    let about = if about.length() > f64::EPSILON.sqrt() { about.unit() } else { Point3::new(1.0, 0.0, 0.0) };
    let [x, y, z] = [LEVEL.x, LEVEL.y, LEVEL.z].map(|it| it.rotated(about, angle));
    let turn = Frame { x, y, z, ..LEVEL };
    let corners: Vec<Point3> =
        mesh.positions.as_chunks().0.iter().map(|&[x, y, z]| turn.point(Point3::new(x, y, z))).collect();
    let triangles = mesh.triangles.as_chunks::<3>().0;

    let thickest = layers.iter().map(|it| it.top - it.bottom).fold(0.0, f64::max);
    let is_divided = layers.iter().any(|layer| layer.frame != LEVEL);
    let extent = Box3::of(triangles.iter().flatten().map(|&corner| corners[corner as usize]));
    let slabs = slabs(&layers, [extent.min.z, extent.max.z], thickest, is_divided);
    // A body's own thick layer may have come out empty beside another's thin ones.
    let overlap = if slabs.iter().any(|slab| slab.layers.len() > 1) { thickest } else { 0.0 };
    let (slack, edges) =
        (crate::tolerance_of(setup) + mesh_error + SEAMS, layers.iter().map(|_| OnceLock::new()).collect());
    let comparison = Comparison { layers: &layers, edges, is_divided, thickest, slack, margin: mesh_error + overlap };
    let groups: Vec<&[Slab]> = slabs.chunk_by(|a, b| a.frame == b.frame && a.piece == b.piece).collect();
    groups.par_iter().enumerate().find_map_first(|(group, slabs)| {
        let corners: Vec<Point3> = corners.iter().map(|it| slabs[0].frame.local(*it)).collect();
        let triangle = |index: &u32| triangles[*index as usize].map(|corner| corners[corner as usize]);
        // Wedges are no thicker than twice the thickest slice's middle.
        let (mut lists, reach) = (vec![Vec::new(); slabs.len()], thickest + comparison.margin);
        for index in 0..triangles.len() as u32 {
            let [a, b, c] = triangle(&index).map(|it| it.z);
            let first = slabs.partition_point(|slab| slab.heights[1] + reach < a.min(b).min(c));
            let within = slabs[first..].iter().take_while(|slab| slab.heights[0] - reach <= a.max(b).max(c)).count();
            lists[first..first + within].iter_mut().for_each(|list| list.push(index));
        }
        slabs.par_iter().zip(lists).enumerate().find_map_first(|(index, (slab, list))| {
            let triangles: Vec<Triangle> = list.iter().map(triangle).collect();
            comparison.fault(slab, &triangles, ((group + index + 1) as f64 * SHIFT).fract())
        })
    })
}

/// In order of piece and height, with empty ones wherever the model's height has no layer.
fn slabs(layers: &[Layer], [bottom, top]: [f64; 2], thickest: f64, is_divided: bool) -> Vec<Slab<'_>> {
    let empty = |frame: Frame, piece: Option<u32>, heights: [f64; 2]| Slab {
        frame,
        piece,
        heights,
        wedge: Point::default(),
        reach: heights,
        layers: Vec::new(),
    };
    let gap = |frame: Frame, piece: u32, [bottom, top]: [f64; 2]| {
        let count = ((top - bottom - SAME_HEIGHT) / thickest).ceil().clamp(0.0, f64::from(LEVELS));
        let height = move |index: u32| bottom + (top - bottom) * f64::from(index) / count;
        (0..count as u32)
            .map(move |it| empty(frame, Some(piece), [height(it), height(it + 1).min(height(it) + thickest)]))
    };
    let mut slabs: Vec<Slab> = Vec::new();
    for run in layers.chunk_by(|a, b| a.frame == b.frame && a.stack == b.stack) {
        let (bands, &Layer { frame, stack, wedge, .. }) = (Bands::new(run.iter(), 1.0), &run[0]);
        let last = slabs.last().filter(|it| it.piece == Some(stack)).map(|it| it.heights[1]);
        let (Some(&first), Some(&end)) = (bands.heights.first(), bands.heights.last()) else { continue };
        slabs.extend(gap(frame, stack, [last.unwrap_or(if is_divided { first } else { bottom }), first]));
        for (pair, layers) in bands.heights.windows(2).zip(bands.layers) {
            let heights = [pair[0], pair[1]];
            let reach = layers.iter().fold(heights, |[low, high], it| [it.bottom.min(low), it.top.max(high)]);
            match layers.is_empty() {
                true => slabs.extend(gap(frame, stack, heights)),
                false => slabs.push(Slab { frame, piece: Some(stack), heights, wedge, reach, layers }),
            }
        }
        // Less than a layer may be left off the top.
        if !is_divided && top - end > thickest - SAME_HEIGHT {
            slabs.extend(gap(frame, stack, [end, top]));
        }
    }
    let level = |index: u32| bottom + (top - bottom) * (f64::from(index) + 0.5) / f64::from(LEVELS);
    let levels = (0..LEVELS).filter(|_| is_divided || layers.is_empty());
    slabs.extend(levels.map(|it| empty(LEVEL, None, [level(it) - thickest, level(it) + thickest])));
    slabs
}

impl Comparison<'_> {
    /// `shift` is the share of their spacing by which the lines are moved.
    fn fault(&self, slab: &Slab, triangles: &[Triangle], shift: f64) -> Option<(String, Point)> {
        let (middle, thickness) = (slab.heights[0].midpoint(slab.heights[1]), slab.heights[1] - slab.heights[0]);
        let (model, faces) = (cut::edges(triangles, middle), OnceCell::new());
        let own: Vec<(Point, Point)> = slab.layers.iter().flat_map(|layer| layer.edges()).collect();
        let wrong = |(point, is_sliced): (Point, bool)| {
            let at = slab.frame.point(point.with_z(middle));
            let faces = || {
                let depth = if slab.wedge == Point::default() { 0.0 } else { thickness };
                faces.get_or_init(|| Faces::new(triangles, [slab.reach[0] - depth, slab.reach[1]], self.margin))
            };
            let is_excused = !is_sliced && self.is_divided && self.is_in_another(slab, at)
                || faces().pass_near(point, self.slack)
                || cut::is_solid(&model, point) != Some(!is_sliced);
            let what = if is_sliced { "are solid where its model is not" } else { "lack material that its model has" };
            (!is_excused).then(|| (format!("{what}, at Z {:.3}", at.z), at.xy()))
        };
        let ways = [Point::new(1.0, 0.0), Point::new(0.0, 1.0)];
        ways.into_iter().flat_map(|along| differences([&model, &own], along, shift, self.slack)).find_map(wrong)
    }

    /// Some other piece, or a far part of a bend, has the point, give or take its stairs.
    fn is_in_another(&self, slab: &Slab, point: Point3) -> bool {
        self.layers.iter().zip(&self.edges).any(|(layer, edges)| {
            let local = layer.frame.local(point);
            let is_own = slab.piece == Some(layer.stack) && (layer.top - slab.heights[1]).abs() < 4.0 * self.thickest;
            let edges = || edges.get_or_init(|| layer.edge_index());
            !is_own
                && (layer.bottom - self.thickest..=layer.top + self.thickest).contains(&local.z)
                && layer.bounds.grown(self.thickest).contains(local.xy())
                && (edges().winding(local.xy()) != 0
                    || edges().closest_within(&crate::spans::dot(local.xy()), self.thickest).is_some())
        })
    }
}

/// Points on lines `along` at which only one of the model and the slices is solid, and whether that is the slices.
fn differences(both: [&[(Point, Point)]; 2], along: Point, shift: f64, slack: f64) -> Vec<(Point, bool)> {
    let Bounds { min, max } = Bounds::of(both.iter().copied().flatten().map(|edge| edge.0));
    let across = Point::new(along.y, along.x);
    let spacing = (max - min).dot(across) / LINES as f64;
    let origin = |line: usize| min + across * (spacing * (line as f64 + shift));
    let mut lines = vec![Vec::new(); LINES];
    for (source, edges) in both.into_iter().enumerate() {
        for &(from, to) in edges {
            let [start, end] = [from, to].map(|it| ((it - min).dot(across) / spacing - shift + 1.0) as usize);
            for (line, crossings) in lines.iter_mut().enumerate().take(start.max(end)).skip(start.min(end)) {
                crossings.extend(cut::crossing((from, to), origin(line), along).map(|(at, turn)| (at, source, turn)));
            }
        }
    }
    let mut found = Vec::new();
    for (line, crossings) in lines.iter_mut().enumerate() {
        // A line through a gap in the surface tells nothing.
        if crossings.iter().map(|it| it.2).sum::<i32>() != 0 {
            continue;
        }
        crossings.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut windings = [0; 2];
        for pair in crossings.windows(2) {
            let ((start, source, turn), end) = (pair[0], pair[1].0);
            windings[source] += turn;
            if (windings[0] != 0) != (windings[1] != 0) && end - start > 2.0 * slack {
                found.push((origin(line) + along * start.midpoint(end), windings[1] != 0));
            }
        }
    }
    found
}
