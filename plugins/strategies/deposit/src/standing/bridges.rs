//! Lays an island's lines across the gaps under it, and finds those that need supports instead.

use super::overhangs::HangingWalls;
use super::{Footing, Overhangs, STUB};
use crate::Job;
use crate::grid::Grid;
use crate::spans::{self, Rows, Span};
use crate::walls::Island;
use kerfline_sdk::Point;
use std::f64::consts::PI;
use std::rc::Rc;

/// Lines are tried in this many even directions, and along this many of the walls that bridge.
const DIRECTIONS: u32 = 8;
const WALL_DIRECTIONS: usize = 4;
/// What a millimetre in the air costs: more with each end that hangs from a wall, and most if it needs a support.
const WALL_END_COST: f64 = 1.0;
const SUPPORT_COST: f64 = 20.0;
/// The usual direction is kept unless another costs less than this share of it.
const WORTH_TURNING: f64 = 0.95;
/// A gap may be this many millimetres wider than the longest bridge, by rounding.
const LENGTH_ROUNDING: f64 = 1e-3;

pub struct Bridges<'a, 'b> {
    job: Job<'a>,
    footing: &'b Footing<'a>,
    walls: &'b HangingWalls,
    supported: Grid,
}

impl<'a, 'b> Bridges<'a, 'b> {
    pub fn new(job: Job<'a>, footing: &'b Footing<'a>, walls: &'b HangingWalls) -> Self {
        Self { job, footing, walls, supported: Grid::new(walls.supported.iter().map(|&at| [at; 2]), 3.0 * job.nozzle) }
    }

    /// Each of the lines' stretches over nothing that is more than a stub, with how many of its ends hang from walls.
    /// That is None if it cannot be a bridge.
    fn gaps(&self, lines: &[Span], rows: Rows, under: &[Span]) -> Vec<(Span, Option<u32>)> {
        let mut air = spans::difference(lines, under);
        air.retain(|span| span.length() > STUB * self.job.nozzle);
        let judged = spans::overlaps(&air, lines).map(|(gap, line)| {
            let (ends, line) = (rows.ends(gap), line.first().unwrap_or(&gap));
            let wall_ends =
                [(gap.from <= line.from, ends[0]), (gap.to >= line.to, ends[1])].map(|(is, at)| is.then_some(at));
            let is_held = gap.length() <= self.job.options.longest_bridge + LENGTH_ROUNDING
                && !wall_ends.iter().flatten().any(|&end| self.is_by_supported_wall(end));
            (gap, is_held.then(|| wall_ends.iter().flatten().count() as u32))
        });
        judged.collect()
    }

    fn is_by_supported_wall(&self, point: Point) -> bool {
        let reach = 1.5 * self.job.nozzle;
        self.supported.round(point, reach).any(|index| self.walls.supported[index].distance(point) < reach)
    }

    fn points_in_air(&self, gap: Span, rows: Rows) -> impl Iterator<Item = Point> {
        let ([from, to], count) = (rows.ends(gap), (gap.length() / self.job.nozzle) as u32 + 1);
        let points = (0..=count).map(move |step| from.lerp(to, f64::from(step) / f64::from(count)));
        points.filter(|&point| self.footing.is_in_air(point))
    }

    fn cost(&self, gaps: &[(Span, Option<u32>)]) -> f64 {
        let cost = |&(gap, wall_ends): &(Span, Option<u32>)| {
            let bridge = |ends| 1.0 + gap.length() / self.job.options.longest_bridge + WALL_END_COST * f64::from(ends);
            gap.length() * wall_ends.map_or(SUPPORT_COST, bridge)
        };
        gaps.iter().map(cost).sum()
    }

    /// The rows on which the island's gaps are best bridged, unless those are the `usual` ones.
    pub fn best_rows(
        &self,
        island: &Island,
        usual: Rows,
        inside: &[Span],
        under: &[Span],
        mut scan_under: impl FnMut(Rows) -> Rc<Vec<Span>>,
    ) -> Option<Rows> {
        let gaps = self.gaps(inside, usual, under);
        gaps.iter().find_map(|&(gap, _)| self.points_in_air(gap, usual).next())?;
        let mut walls: Vec<Point> = self.walls.bridges.iter().map(|&[from, to]| to - from).collect();
        walls.sort_by(|a, b| b.length().total_cmp(&a.length()));
        let even = (0..DIRECTIONS).map(|step| Point::from_angle(PI * f64::from(step) / f64::from(DIRECTIONS)));
        let (mut best, mut tried) = ((WORTH_TURNING * self.cost(&gaps), None), vec![usual.direction]);
        for direction in walls.into_iter().take(WALL_DIRECTIONS).map(Point::unit).chain(even) {
            if direction.length() > 0.5 && tried.iter().all(|it| it.cross(direction).abs() > 0.02) {
                tried.push(direction);
                let rows = Rows { direction, ..usual };
                let cost = self.cost(&self.gaps(&island.inside(rows), rows, &scan_under(rows)));
                best = if cost < best.0 { (cost, Some(rows)) } else { best };
            }
        }
        best.1
    }

    /// Takes the bridges out of `lines`, and notes where the rest need supports.
    pub fn take(&self, lines: &mut Vec<Span>, rows: Rows, under: &[Span], overhangs: &mut Overhangs) -> Vec<Span> {
        let mut bridged = Vec::new();
        for (gap, wall_ends) in self.gaps(lines, rows, under) {
            let mut in_air = self.points_in_air(gap, rows);
            match wall_ends {
                Some(_) => bridged.extend(in_air.next().map(|_| gap)),
                None => in_air.for_each(|point| _ = overhangs.hang(self.footing, point)),
            }
        }
        let (bridges, rest): (Vec<_>, Vec<_>) = spans::overlaps(lines, &bridged).partition(|it| !it.1.is_empty());
        *lines = rest.into_iter().map(|it| it.0).collect();
        bridges.into_iter().map(|it| it.0).collect()
    }
}
