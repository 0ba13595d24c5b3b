//! The walls of one region: beads whose number and width follow its thickness.

mod beads;
mod confine;
pub mod outline;
mod ribs;
mod strips;
pub mod workers;

use crate::path::Path;
use crate::spans::{self, Rows, Span};
use beads::Pieces;
use confine::confined;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;
use outline::Outline;
use ribs::{Gauge, Rib};
use serde::{Deserialize, Serialize};
use strips::{Limits, Strip};

/// The narrowest and the widest bead, in nozzles.
pub const NARROWEST: f64 = 0.6;
pub const WIDEST: f64 = 2.0;
/// The least and the most by which the widths of lines, and then of walls, are multiplied to give a region its area.
const LINE_FLOW: [f64; 2] = [0.7, 1.4];
const WALL_FLOW: [f64; 2] = [0.85, 1.4];
/// A span of the inside that is shorter than this many nozzles is left to the walls.
const SHORTEST_SPAN: f64 = 0.3;
/// A region under this many square nozzles, whose beads cannot hold it, gets one short stroke instead.
const LARGEST_DOT: f64 = 3.0;
/// The stroke is this share as long as the region is thick.
const DOT_SHARE: f64 = 0.72;

/// One region of a layer. Layers that have the same region share it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Island {
    /// Its outline and holes, in straight lines.
    pub rings: Vec<Vec<Point>>,
    pub area: f64,
    /// The beads at each depth, from the outside in.
    pub walls: Vec<Vec<Path>>,
    /// The middles of what is too thin for a bead, with its true widths.
    pub thin: Vec<Path>,
    /// Rings that wind round what the walls leave.
    inner_rings: Vec<Vec<Point>>,
}

impl Island {
    /// A region that lies within others, and has no walls of its own.
    pub fn core(outline: &Outline, tolerance: f64) -> Self {
        let rings = outline.simplified(tolerance);
        Self { inner_rings: rings.clone(), rings, area: outline.area, ..Self::default() }
    }

    pub fn new(outline: &Outline, walls: u32, nozzle: f64, tolerance: f64) -> Self {
        let (mut rings, deepest) = (outline.simplified(tolerance), strips::deepest(walls, nozzle));
        let mut gauge = Gauge::new(&rings, deepest);
        if gauge.edges_cross() {
            rings = outline.untangled();
            gauge = Gauge::new(&rings, deepest);
        }
        let ribs = gauge.ribs();
        let limits = Limits::new(&ribs, walls, nozzle);
        let strips: Vec<Vec<Strip>> = ribs.iter().map(|ribs| limits.strips(ribs)).collect();
        let middle = |count: u32| {
            let mut pieces = Pieces::default();
            strips.iter().for_each(|strips| pieces.add_middle(strips, count, nozzle));
            let paths = pieces.joined(count / 2, true, nozzle);
            if count > 1 { paths } else { confined(paths, &rings, &gauge, nozzle) }
        };
        let at_rank = |rank: u32| {
            let mut pieces = Pieces::default();
            strips.iter().filter(|_| rank < walls).for_each(|strips| pieces.add_side(strips, rank, nozzle));
            let mut paths = pieces.joined(rank, false, nozzle);
            paths.extend(middle(2 * rank + 1));
            paths
        };
        let depth = f64::from(walls) * nozzle;
        let is_thick = strips.iter().flatten().any(|strip| strip.count.is_none() && strip.ribs[0].depth > depth);
        let mut island = Self {
            walls: (0..=walls).map(at_rank).collect(),
            thin: middle(0),
            rings,
            area: outline.area,
            inner_rings: strips.iter().filter(|_| is_thick).map(|strips| beads::inner_ring(strips, depth)).collect(),
        };
        let laid = island.wall_area() + island.thin_area();
        if island.area < LARGEST_DOT * nozzle * nozzle && laid * WALL_FLOW[1] < island.area {
            island.make_dot(ribs.iter().flatten().max_by(|a, b| a.depth.total_cmp(&b.depth)), limits.thinnest());
        }
        island.balance(nozzle);
        island
    }

    /// A pin has no length to draw a bead along.
    fn make_dot(&mut self, deepest: Option<&Rib>, thinnest: f64) {
        let Some(rib) = deepest.filter(|rib| rib.depth > 0.0) else { return };
        let half = Point::new(DOT_SHARE * rib.depth, 0.0);
        let dot = Path::even([rib.end() - half, rib.end() + half], self.area / (2.0 * half.x));
        self.walls.iter_mut().for_each(Vec::clear);
        self.thin.clear();
        if 2.0 * rib.depth < thinnest { &mut self.thin } else { &mut self.walls[0] }.push(dot);
    }

    /// Shares among the walls what their corners and ends gain or lose, unless lines inside can take it.
    fn balance(&mut self, nozzle: f64) {
        let flow = match self.inner_rings.is_empty() {
            true => ((self.area - self.thin_area()) / self.wall_area()).clamp(WALL_FLOW[0], WALL_FLOW[1]),
            false => 1.0,
        };
        for node in self.walls.iter_mut().flatten().flat_map(|path| &mut path.0) {
            node.width = (node.width * flow).clamp(NARROWEST * nozzle, WIDEST * nozzle);
        }
    }

    fn wall_area(&self) -> f64 {
        self.walls.iter().flatten().map(Path::area).sum()
    }

    fn thin_area(&self) -> f64 {
        self.thin.iter().map(Path::area).sum()
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.rings.iter().flatten().copied())
    }

    pub fn outer_walls(&self) -> &[Path] {
        self.walls.first().map_or(&[], Vec::as_slice)
    }

    pub fn has_inside(&self) -> bool {
        !self.inner_rings.is_empty()
    }

    /// What the walls leave.
    pub fn inside(&self, rows: Rows) -> Vec<Span> {
        let mut spans = rows.scan(&self.inner_rings);
        spans.retain(|span| span.length() > SHORTEST_SPAN * rows.pitch);
        spans
    }

    /// The width at which lines on all these spans of its inside would give the region its area.
    pub fn line_width(&self, inside: &[Span], pitch: f64) -> f64 {
        let wanted = (self.area - self.wall_area() - self.thin_area()) / spans::length(inside).max(pitch);
        wanted.clamp(LINE_FLOW[0] * pitch, LINE_FLOW[1] * pitch)
    }
}
