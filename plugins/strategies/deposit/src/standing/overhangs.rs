//! Finds the walls that lean too far or hang in the air.

use super::footing::{Foot, Footing};
use super::{LEDGE, Need, STUB};
use crate::Job;
use crate::grid::{self, Grid, squared_distance};
use crate::path::Path;
use crate::stack::Stack;
use crate::walls::Island;
use kerfline_sdk::Point;
use std::cell::LazyCell;

/// The most nozzles by which a wall steps out from layer to layer without leaning too far, whatever the angle.
const WIDEST_STEP: f64 = 1.3;
/// Chords make a step seem this many millimetres wider than it is.
const STEP_NOISE: f64 = 0.015;
/// A surface that leans too far is a small detail, such as a thread or a hole's crown, until it has gone this many
/// nozzles beyond the allowed lean.
const LARGEST_DETAIL: f64 = 3.75;
/// Or until this many beads in a row have missed the one below.
const MOST_LEDGES: f64 = 9.0;
/// How many nozzles a wall may stray from the straight line when it bridges a gap.
const BRIDGE_BEND: f64 = 1.0;

/// A place where an outer wall leans too far.
struct Lean {
    layer: usize,
    at: Point,
    /// How far this wall and those under it have gone beyond the allowed lean.
    excess: f64,
    below: Option<usize>,
    is_needed: bool,
}

#[derive(Clone, Copy)]
struct Sample {
    at: Point,
    node: usize,
    is_in_air: bool,
    /// The wall below, and this one's own excess, if it is an outer wall that leans too far.
    lean: Option<(Point, f64)>,
}

/// What of an island's walls runs through the air.
#[derive(Default)]
pub struct HangingWalls {
    pub bridges: Vec<[Point; 2]>,
    pub supported: Vec<Point>,
}

pub struct Overhangs<'a> {
    job: Job<'a>,
    stack: &'a Stack,
    layer: usize,
    leans: Vec<Lean>,
    /// Where each layer's leans begin.
    starts: Vec<usize>,
    /// Those of the layers under this one.
    below: Option<(Vec<usize>, Grid)>,
    pub needs: Vec<Need>,
    /// Where the model hangs too close over itself for a support.
    pub slits: Vec<Need>,
}

impl<'a> Overhangs<'a> {
    pub fn new(job: Job<'a>, stack: &'a Stack) -> Self {
        let (needs, slits) = (Vec::new(), Vec::new());
        Self { job, stack, layer: 0, leans: Vec::new(), starts: Vec::new(), below: None, needs, slits }
    }

    pub fn start_layer(&mut self, layer: usize) {
        self.starts.push(self.leans.len());
        let under = self.stack.under(layer).filter(|&under| under < layer);
        let below: Vec<usize> = under.flat_map(|under| self.starts[under]..self.starts[under + 1]).collect();
        let grid = Grid::new(below.iter().map(|&lean| [self.leans[lean].at; 2]), 2.0 * self.job.nozzle);
        (self.layer, self.below) = (layer, (!below.is_empty()).then_some((below, grid)));
    }

    /// False if no support could stand there.
    pub fn hang(&mut self, footing: &Footing, at: Point) -> bool {
        let is_slit = footing.is_over_slit(at);
        if is_slit { &mut self.slits } else { &mut self.needs }.push(Need { layer: self.layer, at, is_in_air: true });
        !is_slit
    }

    /// Marks the bridges in an island's `walls`, and notes what needs supports.
    pub fn check_walls(&mut self, footing: &Footing, island: &Island, walls: &mut [Vec<Path>]) -> HangingWalls {
        let edges = LazyCell::new(|| {
            let rings = island.rings.iter().map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
            let edges: Vec<[Point; 2]> = rings.flatten().map(|(&from, &to)| [from, to]).collect();
            (Grid::new(edges.iter().copied(), 3.0 * self.job.nozzle), edges)
        });
        let leaves_island = |way: [Point; 2]| {
            edges.0.near(kerfline_sdk::geometry::Bounds::of(way)).any(|edge| grid::cross(way, edges.1[edge]))
        };
        let paths = walls.iter_mut().enumerate().flat_map(|(rank, paths)| paths.iter_mut().map(move |it| (rank, it)));
        let sampled: Vec<_> =
            paths.map(|(rank, it)| (self.samples(footing, it, rank == 0, &leaves_island), it)).collect();
        let mut hanging = HangingWalls::default();
        for (samples, path) in sampled {
            self.check_wall(footing, path, samples, &mut hanging);
        }
        hanging
    }

    fn samples(
        &self,
        footing: &Footing,
        path: &Path,
        is_outer: bool,
        leaves: &dyn Fn([Point; 2]) -> bool,
    ) -> Vec<Sample> {
        let (nozzle, level) = (self.job.nozzle, &self.stack.layers[self.layer].level);
        let (slope, below) =
            (self.job.options.overhang_angle.to_radians().tan(), footing.thickness_below(path.start()));
        let mut last: Option<Foot> = None;
        let sample = |(at, node): (Point, usize)| {
            let (half, held) = (path.0[node].width / 2.0, Sample { at, node, is_in_air: false, lean: None });
            if !is_outer && footing.is_over_ground(at) {
                return held;
            }
            let allowed = (level.thickness(at).max(below) * slope).min(WIDEST_STEP * nozzle);
            let enough = (allowed + STEP_NOISE - half).min(half);
            last = footing.beads().near(at, LEDGE * nozzle, last, enough);
            let Some(foot) = last else { return Sample { is_in_air: !footing.is_over_ground(at), ..held } };
            if foot.gap < enough {
                return held;
            }
            // The ground is known to within a cell, so which side of the bead this is shows only further out.
            let beyond = |gap: f64| foot.at + (at - foot.at).unit() * (foot.width / 2.0 + gap);
            if footing.is_over_ground(beyond(foot.gap.max(self.stack.blank.cell)))
                && (foot.gap < half || footing.is_over_ground(at))
            {
                return held;
            }
            let (step, is_ledge) = (foot.gap + half, foot.gap > half);
            let excess = (step - allowed).max(if is_ledge { LARGEST_DETAIL * nozzle / MOST_LEDGES } else { 0.0 });
            let lean = (is_outer && step > allowed + STEP_NOISE).then_some((foot.at, excess));
            Sample { is_in_air: is_ledge && leaves([at, beyond(half / 2.0)]), lean, ..held }
        };
        path.samples(nozzle).map(sample).collect()
    }

    fn check_wall(&mut self, footing: &Footing, path: &mut Path, mut samples: Vec<Sample>, hanging: &mut HangingWalls) {
        for sample in &samples {
            if let Some((foot, excess)) = sample.lean {
                self.lean(sample.at, foot, excess);
            }
        }
        if let Some(held) = samples.iter().position(|it| !it.is_in_air).filter(|_| path.is_loop()) {
            samples.rotate_left(held);
            samples.push(samples[0]);
        }
        let (nozzle, mut first) = (self.job.nozzle, 0);
        for stretch in samples.chunk_by(|a, b| a.is_in_air == b.is_in_air) {
            let (start, end) = (first, first + stretch.len());
            first = end;
            if !stretch[0].is_in_air {
                continue;
            }
            let with_anchors = &samples[start.saturating_sub(1)..samples.len().min(end + 1)];
            let length = |samples: &[Sample]| samples.windows(2).map(|it| it[0].at.distance(it[1].at)).sum::<f64>();
            let chord = [with_anchors[0].at, with_anchors[with_anchors.len() - 1].at];
            let anchors = with_anchors.len() - stretch.len();
            let is_straight = stretch.iter().all(|it| squared_distance(chord, it.at) <= (BRIDGE_BEND * nozzle).powi(2));
            if anchors == 2 && is_straight && length(stretch) + 2.0 * LEDGE * nozzle <= self.job.options.longest_bridge
            {
                stretch.iter().for_each(|sample| path.0[sample.node].is_bridge = true);
                hanging.bridges.push(chord);
            } else if anchors == 0 || length(with_anchors) > STUB * nozzle {
                for sample in stretch {
                    if self.hang(footing, sample.at) {
                        hanging.supported.push(sample.at);
                        self.need(self.lean_near(sample.at, (LEDGE + 2.0) * nozzle));
                    }
                }
            }
        }
    }

    fn lean_near(&self, at: Point, reach: f64) -> Option<usize> {
        let (leans, grid) = self.below.as_ref()?;
        let near = grid.round(at, reach).map(|index| (leans[index], self.leans[leans[index]].at.distance(at)));
        near.filter(|it| it.1 < reach).min_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0)
    }

    fn lean(&mut self, at: Point, foot: Point, own_excess: f64) {
        let below = self.lean_near(foot, self.job.nozzle);
        let excess = own_excess + below.map_or(0.0, |below| self.leans[below].excess);
        self.leans.push(Lean { layer: self.layer, at, excess, below, is_needed: false });
        if excess > LARGEST_DETAIL * self.job.nozzle {
            self.need(Some(self.leans.len() - 1));
        }
    }

    /// Once a slope is too large for a detail, it is supported from where it began.
    fn need(&mut self, mut next: Option<usize>) {
        while let Some(lean) = next.map(|index| &mut self.leans[index]).filter(|lean| !lean.is_needed) {
            (lean.is_needed, next) = (true, lean.below);
            self.needs.push(Need { layer: lean.layer, at: lean.at, is_in_air: false });
        }
    }
}
