//! Turns paths on a level into cuts on the sheet.

use crate::Job;
use crate::path::{Node, Path};
use crate::stack::{Level, Stack};
use kerfline_layers::SAME_HEIGHT;
use kerfline_sdk::keys::{self, Bead};
use kerfline_sdk::{Cut, CutKind, Move, Point, Role};

/// The share by which a wedge's thickness may change within one move.
const THICKNESS_STEP: f64 = 0.03;
/// The nozzle runs dry over the print for up to this many nozzles, and does not withdraw the filament.
const LONGEST_LINK: f64 = 15.0;
/// So many of the paths that are left are tried for the nearest.
const TRIED_PATHS: usize = 200;

pub struct Pen<'a> {
    job: Job<'a>,
    stack: &'a Stack,
    /// Each with a number that orders the levels of a piece, among all copies.
    pub cuts: Vec<(i64, Cut)>,
    pub at: Point,
    /// The top and the kind of the last cut.
    last: Option<(f64, Bead)>,
}

impl<'a> Pen<'a> {
    pub fn new(job: Job<'a>, stack: &'a Stack) -> Self {
        Self { job, stack, cuts: Vec::new(), at: Point::default(), last: None }
    }

    /// Lays the paths nearest first. One that starts near the last one's end joins its cut, if `is_clear` says that
    /// the way between them is.
    pub fn draw(
        &mut self,
        level: &Level,
        bead: Bead,
        feed: f64,
        mut paths: Vec<Path>,
        is_clear: &dyn Fn([Point; 2]) -> bool,
    ) {
        paths.reverse();
        while let Some(path) = self.take_nearest(&mut paths) {
            let way = [self.at, path.start()];
            let is_near =
                self.last == Some((level.top, bead)) && way[0].distance(way[1]) < LONGEST_LINK * self.job.nozzle;
            if !(is_near && is_clear(way)) {
                self.start_cut(level, bead, way[1]);
            } else if way[0] != way[1] {
                self.move_to(level, Node::new(way[1], 0.0), feed);
            }
            path.0[1..].iter().for_each(|&node| self.move_to(level, node, feed));
        }
    }

    fn take_nearest(&self, paths: &mut Vec<Path>) -> Option<Path> {
        let away = |point: Point| (point - self.at).dot(point - self.at);
        let tried = (paths.len().saturating_sub(TRIED_PATHS)..paths.len()).map(|index| (index, &paths[index]));
        let (index, _) =
            tried.map(|(at, it)| (at, away(it.start()).min(away(it.end())))).min_by(|a, b| a.1.total_cmp(&b.1))?;
        let mut path = paths.remove(index);
        if path.is_loop() {
            let firm = path.0.windows(2).enumerate().filter(|(_, pair)| !pair[0].is_bridge && !pair[1].is_bridge);
            let nearest = firm.map(|(node, pair)| (node, away(pair[0].at))).min_by(|a, b| a.1.total_cmp(&b.1));
            path.restart(nearest.map_or(0, |it| it.0));
        } else if away(path.end()) < away(path.start()) {
            path.reverse();
        }
        Some(path)
    }

    fn start_cut(&mut self, level: &Level, bead: Bead, at: Point) {
        let cut = Cut {
            kind: CutKind::Deposit,
            placements: vec![self.stack.copy],
            start: self.stack.place(level, at),
            attributes: Vec::from_iter((bead != Bead::Model).then(|| keys::BEAD.attribute(bead))),
            ..Cut::default()
        };
        self.cuts.push((((level.top - self.stack.floor) / SAME_HEIGHT).round() as i64, cut));
        (self.at, self.last) = (at, Some((level.top, bead)));
    }

    fn move_to(&mut self, level: &Level, node: Node, feed: f64) {
        let (from, axis) = (std::mem::replace(&mut self.at, node.at), self.stack.tool_axis(level));
        let Some((_, cut)) = self.cuts.last_mut() else { return };
        let feed = if node.is_bridge { self.job.feed * self.job.options.bridge_share } else { feed };
        let (role, length) = (if node.width > 0.0 { Role::Cut } else { Role::Link }, from.distance(node.at));
        let [start, end] = [from, node.at].map(|point| level.thickness(point));
        let steps = ((end - start).abs() / (THICKNESS_STEP * start.min(end))).min(length / self.job.nozzle);
        let count = if role == Role::Cut { steps as u32 + 1 } else { 1 };
        for step in 1..=count {
            let [to, middle] = [0.0, 0.5].map(|back| (f64::from(step) - back) / f64::from(count));
            let extrusion = node.width * (start + (end - start) * middle).max(0.0) * length / f64::from(count);
            let to = self.stack.place(level, if step == count { node.at } else { from.lerp(node.at, to) });
            cut.moves.push(Move { to, role, feed, extrusion, ..Move::default() });
            cut.tool_axes.extend(axis);
        }
    }
}
