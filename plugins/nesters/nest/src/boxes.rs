//! Packs parts by their boxes, keeping a list of the largest empty rectangles.

use crate::problem::{FIT_SLACK, Item, Problem, usable, widest_margin};
use crate::score::Score;
use crate::stock::fill_sheets;
use kerfline_sdk::geometry::{Bounds, PolylineExt};
use kerfline_sdk::{Placement, Point, Pose, Sheet, Stock};

/// A slanted edge of a remnant becomes steps of this share of the sheet's longer side.
const STEP_SHARE: f64 = 0.01;

struct EmptyRectangles(Vec<Bounds>);

impl EmptyRectangles {
    fn of(stock: &Stock, spacing: f64) -> Self {
        let mut empty = Self(vec![usable(stock)]);
        if let Some(shape) = &stock.shape {
            let step = stock.size.x.max(stock.size.y) * STEP_SHARE;
            for edge in std::iter::once(&shape.outline).chain(&shape.holes).flat_map(PolylineExt::segments) {
                let size = edge.bounds().size();
                let count = (size.x.min(size.y) / step).ceil().max(1.0);
                for index in (0..count as u32).map(f64::from) {
                    empty
                        .block(edge.between(index / count, (index + 1.0) / count).bounds().grown(widest_margin(stock)));
                }
            }
            let on_stock =
                |point| shape.outline.contains(point) && !shape.holes.iter().any(|hole| hole.contains(point));
            empty.0.retain(|free| on_stock(free.centre()));
        }
        stock.keep_out.iter().for_each(|area| empty.block(area.bounds().grown(spacing)));
        empty
    }

    fn block(&mut self, taken: Bounds) {
        let inner = taken.grown(-FIT_SLACK / 2.0);
        let mut pieces = Vec::new();
        self.0.retain(|&free| {
            let Bounds { min, max } = free;
            if inner.min.x >= max.x || inner.max.x <= min.x || inner.min.y >= max.y || inner.max.y <= min.y {
                return true;
            }
            pieces.extend([
                Bounds { min, max: Point::new(taken.min.x, max.y) },
                Bounds { min, max: Point::new(max.x, taken.min.y) },
                Bounds { min: Point::new(taken.max.x, min.y), max },
                Bounds { min: Point::new(min.x, taken.max.y), max },
            ]);
            false
        });
        pieces.retain(|piece| piece.size().x.min(piece.size().y) > FIT_SLACK);
        while let Some(piece) = pieces.pop() {
            if !self.0.iter().chain(&pieces).any(|other| other.encloses(piece)) {
                self.0.push(piece);
            }
        }
    }

    /// The leftmost, then lowest, corner at which a box of this size fits.
    fn corner_for(&self, size: Point) -> Option<Point> {
        let fits =
            |free: &&Bounds| size.x <= free.size().x + FIT_SLACK / 2.0 && size.y <= free.size().y + FIT_SLACK / 2.0;
        self.0.iter().filter(fits).map(|free| free.min).min_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)))
    }
}

/// The largest boxes on a sheet that are clear of its parts, its keep-out areas and a remnant's edges.
pub fn empty_rectangles(problem: &Problem, sheet: &Sheet) -> Vec<Bounds> {
    let mut empty = EmptyRectangles::of(&problem.stock[sheet.stock as usize], problem.spacing);
    for copy in &sheet.placements {
        empty.block(problem.items[copy.part as usize].bounds_at(copy.pose).grown(problem.spacing));
    }
    empty.0
}

/// Which turn to take where several fit.
#[derive(Clone, Copy)]
pub enum Preference {
    /// The one whose right edge lies furthest left.
    Narrow,
    /// The one whose left edge does, and of those the widest.
    Wide,
}

pub struct BoxPacker<'a> {
    problem: &'a Problem<'a>,
    order: Vec<usize>,
    /// For each item, the turns that give it different boxes.
    boxes: Vec<Vec<(Pose, Bounds)>>,
}

impl<'a> BoxPacker<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let boxes_of = |item: &Item| {
            let mut boxes: Vec<(Pose, Bounds)> = Vec::new();
            for (turn, bounds) in item.turns.iter().map(|&turn| (turn, item.bounds_at(turn))) {
                if boxes.iter().all(|(_, known)| known.size().distance(bounds.size()) > FIT_SLACK) {
                    boxes.push((turn, bounds));
                }
            }
            boxes
        };
        Self { problem, order: problem.serving_order(), boxes: problem.items.iter().map(boxes_of).collect() }
    }

    /// As many of the copies that are `left` as fit beside what is on the sheet.
    pub fn fill(&self, sheet: &Sheet, left: &[u32], preference: Preference) -> Vec<Placement> {
        let (problem, stock) = (self.problem, &self.problem.stock[sheet.stock as usize]);
        let mut empty = EmptyRectangles(empty_rectangles(problem, sheet));
        let mut added = Vec::new();
        for &part in self.order.iter().filter(|&&part| problem.items[part].suits(stock)) {
            for _ in 0..left[part] {
                let candidates = self.boxes[part].iter().filter_map(|&(turn, bounds)| {
                    let min = empty.corner_for(bounds.size())?;
                    Some((Pose { offset: min - bounds.min, ..turn }, Bounds { min, max: min + bounds.size() }))
                });
                let rank = |candidate: Bounds| match preference {
                    Preference::Narrow => candidate.max.x,
                    Preference::Wide => candidate.min.x + candidate.size().y - candidate.size().x,
                };
                let best =
                    candidates.reduce(|best, next| if rank(next.1) < rank(best.1) - FIT_SLACK { next } else { best });
                let Some((pose, taken)) = best else { break };
                empty.block(taken.grown(problem.spacing));
                added.push(Placement { part: part as u32, pose, pinned: false });
            }
        }
        added
    }
}

pub fn best_box_layout(problem: &Problem) -> Vec<Sheet> {
    let packer = BoxPacker::new(problem);
    let [narrow, wide] = [Preference::Narrow, Preference::Wide]
        .map(|preference| fill_sheets(problem, |sheet, left| packer.fill(sheet, left, preference)));
    if Score::of_layout(&wide, problem).beats(&Score::of_layout(&narrow, problem)) { wide } else { narrow }
}
