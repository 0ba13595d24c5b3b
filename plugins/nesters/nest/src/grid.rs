//! The `grid` nester: copies of each part in regular lines.

use crate::boxes::empty_rectangles;
use crate::exact::Checker;
use crate::finish::finish;
use crate::lattice::{Lattice, LatticeKinds, opposite, tight_lattices};
use crate::problem::{FIT_SLACK, Item, Problem, dimensions, millimetres, usable};
use crate::stock::fill_sheets;
use kerfline_sdk::geometry::{Bounds, PolylineExt};
use kerfline_sdk::{About, Context, Diagnostic, Layout, Nester, Placement, Point, Result, Sheet, options};
use std::cell::OnceCell;

options! {
    pub struct GridOptions {
        /// The least distance between finished parts' edges. If left out, there is room for two kerfs and a lead.
        spacing: Option<f64> = length().at_least(0.0),
        /// The gap between the parts' boxes along X; a negative one interlocks them. If both gaps are left out, the tightest pitch is found. If one is, it is the spacing.
        gap_x: Option<f64> = length(),
        /// The gap between the parts' boxes along Y.
        gap_y: Option<f64> = length(),
        /// Whether every second part is turned by 180°, where its rotations allow. If left out, it is turned when that saves material and no gap is given.
        alternate: Option<bool> = flag(),
        /// Lets a line of parts shift along its neighbour, as discs do in a honeycomb. It has no effect when a gap is given.
        stagger: bool = flag().default(true),
    }
}

pub struct Grid;

impl Nester for Grid {
    const ABOUT: About =
        About::new("grid", "Lays copies out in regular lines, at the tightest pitch or with given gaps");
    type Options = GridOptions;

    fn nest(layout: Layout, options: GridOptions, context: Context) -> Result<Vec<Sheet>> {
        let problem = Problem::new(&layout, options.spacing, context)?;
        let checker = Checker::new(&problem);
        let lattice_kinds = LatticeKinds {
            plain: options.alternate != Some(true),
            alternate: options.alternate != Some(false),
            stagger: options.stagger,
        };
        let grids = Grids::new(&problem, &checker, lattice_kinds);
        let gaps = options
            .gap_x
            .or(options.gap_y)
            .map(|_| Point::new(options.gap_x.unwrap_or(problem.spacing), options.gap_y.unwrap_or(problem.spacing)));
        let too_close = |part: usize, gaps: Point| {
            let message = format!(
                "with gaps of {}, copies of {} come closer than the spacing of {} mm",
                dimensions(gaps),
                layout.parts[part].label(),
                millimetres(problem.spacing)
            );
            Diagnostic::error("gap-too-small", message)
                .in_file(&layout.parts[part].file)
                .hint("widen `gap_x` or `gap_y`, or leave both out to get the tightest pitch")
        };
        if let Some(gaps) = gaps {
            for (part, item) in problem.items.iter().enumerate().filter(|(_, item)| item.wanted > 0) {
                let lattice = with_gaps(item, &problem, gaps, options.alternate == Some(true));
                grids.lattices[part]
                    .get_or_init(|| lattice.into_iter().collect())
                    .first()
                    .ok_or_else(|| too_close(part, gaps))?;
            }
        }
        let sheets = grids.layout();
        if let Some(gaps) = gaps
            && let Some(copy) = sheets.iter().find_map(|sheet| checker.first_fault(sheet))
        {
            return Err(too_close(copy.part as usize, gaps));
        }
        finish(sheets, &layout, &problem, &checker, context)
    }
}

/// In the first turn that fits a sheet, as drawn if it may be. None if copies would lie on top of each other.
fn with_gaps(item: &Item, problem: &Problem, gaps: Point, alternate: bool) -> Option<Lattice> {
    /// No part interlocks with its neighbour to within this share of its box.
    const LEAST_PITCH: f64 = 0.01;
    let turn = *item.turns.iter().find(|&&turn| problem.stock.iter().any(|stock| item.fits(turn, stock)))?;
    let size = item.bounds_at(turn).size();
    let (pitch, least) = (size + gaps, size * LEAST_PITCH);
    let has_room = pitch.x > least.x && pitch.y > least.y && pitch.x * pitch.y > item.shape.outline.area() / 2.0;
    has_room.then(|| Lattice::with_gaps(item, turn, opposite(item, turn).filter(|_| alternate), gaps))
}

/// The lattices of a job's parts, each found when first needed.
pub struct Grids<'a> {
    problem: &'a Problem<'a>,
    checker: &'a Checker<'a>,
    lattice_kinds: LatticeKinds,
    lattices: Vec<OnceCell<Vec<Lattice>>>,
}

impl<'a> Grids<'a> {
    pub fn new(problem: &'a Problem, checker: &'a Checker, lattice_kinds: LatticeKinds) -> Self {
        Self { problem, checker, lattice_kinds, lattices: problem.items.iter().map(|_| OnceCell::new()).collect() }
    }

    /// Each part in a block of its own, one after another along the sheets.
    pub fn layout(&self) -> Vec<Sheet> {
        let order = self.problem.serving_order();
        fill_sheets(self.problem, |sheet, left| {
            let (mut added, mut start) = (Vec::new(), f64::MIN);
            for &part in order.iter().filter(|&&part| left[part] > 0) {
                let (block, end) = self.block(sheet, part, left[part] as usize, start);
                start = start.max(end + self.problem.spacing);
                added.extend(block);
            }
            added
        })
    }

    /// As many copies as fit beyond `start`, up to `most`, and where they end.
    pub fn block(&self, sheet: &Sheet, part: usize, most: usize, start: f64) -> (Vec<Placement>, f64) {
        /// How many of the best lattices are tried against keep-out areas, pins and a remnant's edges.
        const FINALISTS: usize = 6;
        let (item, stock) = (&self.problem.items[part], &self.problem.stock[sheet.stock as usize]);
        let beyond_start = |room: Bounds| Bounds { min: Point::new(room.min.x.max(start), room.min.y), ..room };
        let room = beyond_start(usable(stock));
        if !item.suits(stock) || room.is_empty() {
            return (Vec::new(), f64::MIN);
        }
        let lattices =
            self.lattices[part].get_or_init(|| tight_lattices(item, self.problem.spacing, self.lattice_kinds));
        let is_plain = stock.shape.is_none() && stock.keep_out.is_empty() && sheet.placements.is_empty();
        let block = |lattice: &Lattice, room: Bounds, heed_obstacles: bool| {
            let poses = lattice.poses(room, if heed_obstacles { usize::MAX / 4 } else { most }).into_iter();
            let copies = poses.map(|(end, pose)| (end, Placement { part: part as u32, pose, pinned: false }));
            let (ends, copies): (Vec<f64>, Vec<Placement>) =
                copies.filter(|(_, copy)| !heed_obstacles || self.checker.admits(sheet, copy)).take(most).unzip();
            (copies, ends.last().copied().unwrap_or(f64::MIN))
        };
        // Ends are rounded, so that of equal lattices the first and plainest wins.
        let rank = |(copies, end): &(Vec<Placement>, f64)| {
            (std::cmp::Reverse(copies.len()), (end / (100.0 * FIT_SLACK)).round() as i64)
        };
        let best_in = |room: Bounds, finalists: usize| {
            let mut ranked: Vec<&Lattice> = lattices.iter().collect();
            ranked.sort_by_cached_key(|lattice| rank(&block(lattice, room, false)));
            ranked.into_iter().take(finalists).map(|lattice| block(lattice, room, !is_plain)).min_by_key(rank)
        };
        let whole = best_in(room, if is_plain { 1 } else { FINALISTS });
        // Obstacles may stand in the way of most of a coarse grid that starts in the sheet's corner.
        let clear = if is_plain { Vec::new() } else { empty_rectangles(self.problem, sheet) };
        let fits = |room: &Bounds| {
            let mut sizes = item.turns.iter().map(|&turn| item.bounds_at(turn).size() - room.size());
            sizes.any(|excess| excess.x.max(excess.y) <= FIT_SLACK)
        };
        let clear = clear.into_iter().map(beyond_start).filter(|room| !room.is_empty() && fits(room));
        let roomiest = clear.max_by(|a, b| (a.size().x * a.size().y).total_cmp(&(b.size().x * b.size().y)));
        let blocks = whole.into_iter().chain(roomiest.and_then(|room| best_in(room, 1)));
        blocks.min_by_key(rank).unwrap_or((Vec::new(), f64::MIN))
    }
}

#[cfg(test)]
mod tests;
