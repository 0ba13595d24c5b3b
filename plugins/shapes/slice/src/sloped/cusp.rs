//! Measures the greatest distance between ruled layers and their model, from each to the other.

use super::layer::{Heights, Layer};
use super::surface::Surface;
use super::tree::{Tree, Triangle};
use kerfline_layers::SAME_HEIGHT;
use kerfline_layers::areas::edges;
use kerfline_sdk::geometry::SegmentIndex;
use kerfline_sdk::{Box3, Point3};

/// Distances are told apart to this many millimetres.
const RESOLUTION: f64 = 1e-4;
/// A patch is sampled at most this many times each way.
const MOST_STEPS: f64 = 64.0;
/// From the best sample of this many patches, the search climbs to the nearest peak.
const CLIMBS: usize = 24;
/// A sample that is under this share of the greatest so far is not worked out in full.
const WORTH_KNOWING: f64 = 0.6;

/// What lies between two straight lines: the lower one's ends, and the upper one's.
#[derive(Clone, Copy)]
struct Patch {
    corners: [Point3; 4],
    /// The model's triangle that it is part of, if it is.
    triangle: usize,
}

impl Patch {
    fn at(&self, [along, up]: [f64; 2]) -> Point3 {
        let [a, b, c, d] = self.corners;
        a.lerp(b, along).lerp(c.lerp(d, along), up)
    }

    /// Along, and up.
    fn size(&self) -> [f64; 2] {
        let [a, b, c, d] = self.corners;
        [a.distance(b).max(c.distance(d)), a.distance(c).max(b.distance(d))]
    }

    /// Triangles that stray at most `tolerance` from it, unless it is very twisted.
    fn triangles(self, tolerance: f64) -> impl Iterator<Item = Triangle> {
        const MOST_STRIPS: f64 = 8.0;
        let [a, b, c, d] = self.corners;
        let twist = (a - b - c + d).dot((d - a).cross(c - b).unit()).abs();
        let count = (twist / (4.0 * tolerance)).sqrt().ceil().clamp(1.0, MOST_STRIPS) as u32;
        (0..count * count).flat_map(move |cell| {
            let corner =
                |[x, y]: [u32; 2]| [cell % count + x, cell / count + y].map(|it| f64::from(it) / f64::from(count));
            let [a, b, c, d] = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|it| self.at(corner(it)));
            [[a, b, d], [a, d, c]]
        })
    }
}

fn edge_patches(layer: &Layer) -> Vec<Patch> {
    let (middle, [low, high]) = (layer.heights.middle, layer.heights.ends());
    let pairs = layer.rings.iter().flat_map(|ring| ring.sides().map(|it| [it.from, it.to].map(|it| ring.rulings[it])));
    let corners = pairs.map(|[from, to]| [(from, low), (to, low), (from, high), (to, high)]);
    corners
        .map(|it| Patch { corners: it.map(|(it, rise)| it.risen(rise).with_z(middle + rise)), triangle: 0 })
        .collect()
}

/// The model's triangles between two heights.
fn model_patches(surface: &Surface, bottom: f64, top: f64) -> Vec<Patch> {
    let mut patches = Vec::new();
    surface.tree.visit(&|it: Box3| it.max.z > bottom && it.min.z < top, &mut |triangle| {
        let mut corners = surface.tree.triangles[triangle];
        corners.sort_by(|a, b| a.z.total_cmp(&b.z));
        let [low, between, high] = corners;
        if high.z - low.z < SAME_HEIGHT && bottom < low.z && high.z < top {
            return patches.push(Patch { corners: [low, between, high, high], triangle });
        }
        for (from, to) in [(low, between), (between, high)] {
            let (first, last) = (from.z.max(bottom), to.z.min(top));
            let cut = |a: Point3, b: Point3, z: f64| a.lerp(b, (z - a.z) / (b.z - a.z));
            let corners = || [cut(from, to, first), cut(low, high, first), cut(from, to, last), cut(low, high, last)];
            patches.extend((first < last).then(|| Patch { corners: corners(), triangle }));
        }
    });
    patches
}

/// The greatest of `known` and of a distance over some patches. The distance is also given the two limits of
/// [`Surface::distance`]. Each patch gets at least `least_steps` between samples.
fn greatest(
    patches: &[Patch],
    spacing: f64,
    least_steps: [f64; 2],
    known: f64,
    distance: impl Fn(&Patch, Point3, [f64; 2]) -> f64,
) -> f64 {
    let (mut most, mut peaks) = (known, Vec::new());
    for patch in patches {
        let steps = [0, 1].map(|it| (patch.size()[it] / spacing).ceil().clamp(least_steps[it], MOST_STEPS));
        let mut best = (0.0, [0.0; 2]);
        for (row, column) in (0..=steps[1] as u32).flat_map(|row| (0..=steps[0] as u32).map(move |it| (row, it))) {
            let place = [f64::from(column) / steps[0], f64::from(row) / steps[1]];
            let enough = (WORTH_KNOWING * most).max(best.0).max(RESOLUTION);
            let found = distance(patch, patch.at(place), [enough, most.max(enough)]);
            if found > enough {
                (best, most) = ((found, place), most.max(found));
            }
        }
        peaks.extend((best.0 > 0.0).then_some((best, patch, steps)));
    }
    peaks.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
    for ((_, start), patch, steps) in peaks.into_iter().take(CLIMBS) {
        let mut best = (distance(patch, patch.at(start), [0.0; 2]), start);
        let mut stride = steps.map(|it| 0.5 / it);
        while (0..2).any(|it| stride[it] * patch.size()[it] > (RESOLUTION * best.0).max(RESOLUTION)) {
            let from = best.1;
            for way in [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [1, -1], [-1, 1], [-1, -1]] {
                let moved = |it: usize| (from[it] + f64::from(way[it]) * stride[it]).clamp(0.0, 1.0);
                let place = [moved(0), moved(1)];
                let found = if place == from { 0.0 } else { distance(patch, patch.at(place), [best.0; 2]) };
                best = if found > best.0 { (found, place) } else { best };
            }
            // Shorter strides follow even after a gain, so that a long ridge does not hold the search up.
            stride = stride.map(|it| it * if best.1 == from { 0.5 } else { 0.8 });
        }
        most = most.max(best.0);
    }
    most
}

/// A layer's edges and its two faces.
struct Slab {
    heights: Heights,
    edges: Tree,
    faces: [SegmentIndex; 2],
}

impl Slab {
    fn new(layer: &Layer, tolerance: f64) -> Self {
        let triangles = edge_patches(layer).into_iter().flat_map(|it| it.triangles(tolerance)).collect();
        let faces = layer.heights.ends().map(|rise| edges(&layer.section(rise)));
        Self { heights: layer.heights, edges: Tree::new(triangles), faces }
    }

    /// The distance to its edges, or `reach` if that is less.
    fn edge_distance(&self, point: Point3, enough: f64, reach: f64) -> f64 {
        self.edges.nearest(point, [enough, reach], |_, foot| Some(foot)).map_or(reach, |it| it.distance)
    }
}

/// The distance to the outside of a stack, looking first at the slab `own`.
fn stack_distance(slabs: &[Slab], own: usize, point: Point3, enough: f64) -> f64 {
    let mut least = f64::INFINITY;
    let mut is_near = |index: &usize| {
        let (slab, Heights { bottom, top, .. }) = (&slabs[*index], slabs[*index].heights);
        if least <= enough || (bottom - point.z).max(point.z - top) >= least {
            return false;
        }
        least = slab.edge_distance(point, enough, least);
        for (end, z, next) in [(0, bottom, index.checked_sub(1)), (1, top, Some(index + 1))] {
            let holds = |slab: &Slab, end: usize| slab.faces[end].winding(point.xy()) != 0;
            let touches = |it: &&Slab| ([it.heights.top, it.heights.bottom][end] - z).abs() < SAME_HEIGHT;
            let is_covered = || next.and_then(|it| slabs.get(it)).filter(touches).is_some_and(|it| holds(it, 1 - end));
            if least > enough && (point.z - z).abs() < least && holds(slab, end) && !is_covered() {
                least = (point.z - z).abs();
            }
        }
        true
    };
    (own..slabs.len()).take_while(&mut is_near).for_each(drop);
    (0..own).rev().take_while(&mut is_near).for_each(drop);
    least
}

pub struct Gauge<'a> {
    pub surface: &'a Surface<'a>,
    /// How far triangles may lie from the twisted edges that they stand for.
    pub tolerance: f64,
}

impl Gauge<'_> {
    /// From the layer's edges to the model.
    pub fn to_model(&self, layer: &Layer, spacing: f64) -> f64 {
        /// Along a side and up it. Both have a sample halfway, where a chord strays most.
        const EDGE_STEPS: [f64; 2] = [2.0, 8.0];
        greatest(&edge_patches(layer), spacing, EDGE_STEPS, 0.0, |_, point, limits| {
            self.surface.distance(point, limits)
        })
    }

    /// The greatest of `known` and of the distances from the model between two heights to what is built.
    fn to_stack(&self, span: [f64; 2], spacing: f64, known: f64, to_stack: impl Fn(Point3, f64) -> f64) -> f64 {
        let surface = self.surface;
        greatest(
            &model_patches(surface, span[0], span[1]),
            spacing,
            [1.0; 2],
            known,
            |patch, point, [enough, exact_from]| {
                surface.pulse.step();
                let rough = to_stack(point, enough - surface.slack);
                if rough <= enough - surface.slack || surface.is_buried(patch.triangle, point) {
                    return 0.0;
                }
                if rough <= exact_from - surface.slack {
                    return rough;
                }
                let exact = surface.onto_face(patch.triangle, point);
                match exact.z {
                    _ if exact == point || exact.distance(point) > 3.0 * surface.slack => rough,
                    z if (span[0]..=span[1]).contains(&z) => to_stack(exact, enough),
                    _ => 0.0,
                }
            },
        )
    }

    /// The cusp of a layer whose neighbours are not known yet. They are taken to meet the model at its faces.
    pub fn alone(&self, layer: &Layer, spacing: f64) -> f64 {
        let (slab, Heights { bottom, top, .. }) = (Slab::new(layer, self.tolerance), layer.heights);
        self.to_stack([bottom, top], spacing, self.to_model(layer, spacing), |point, enough| {
            match (point.z - bottom).min(top - point.z) {
                to_face if to_face <= enough => to_face,
                to_face => slab.edge_distance(point, enough, to_face),
            }
        })
    }

    /// Measures the layer of a stack with the index that it is given. `known` has each one's [`Gauge::to_model`]. What no
    /// layer reaches in height counts for the one above it, or for the last.
    pub fn stacked<'a>(&'a self, layers: &'a [Layer], known: &'a [f64]) -> impl Fn(usize, f64) -> f64 + 'a {
        let slabs: Vec<Slab> =
            layers.iter().inspect(|_| self.surface.pulse.report()).map(|it| Slab::new(it, self.tolerance)).collect();
        move |index, spacing| {
            let (below, above) = (index.checked_sub(1), Some(index + 1).filter(|&it| it < layers.len()));
            let from = below.map_or(f64::MIN, |it| layers[it].heights.top);
            let to = above.map_or(f64::MAX, |_| layers[index].heights.top);
            self.to_stack([from, to], spacing, known[index], |point, enough| {
                let distance = stack_distance(&slabs, index, point, enough);
                // Beside a neighbour that strays further, the error is that neighbour's.
                let faces = [(below, point.z - from), (above, to - point.z)].into_iter();
                faces
                    .filter(|it| it.0.is_some_and(|it| known[it] >= distance))
                    .fold(distance, |least, it| least.min(it.1))
            })
        }
    }
}
