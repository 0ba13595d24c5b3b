//! Keeps leads and loops off tabs, and from cutting off the scrap that tabs hold to.

use crate::edit::LEAST_MOVE;
use crate::planned_kerfs::{Kerf, PlannedKerfs};
use crate::scrap::Scrap;
use crate::tabs::throat::{NECK_SHARE, sturdy_web, throat};
use kerfline_sdk::geometry::{CutExt, SAME_POINT, Segment, SegmentIndex};
use kerfline_sdk::*;

/// The width of tabs, in millimetres, where the stage that made them has not declared it.
const LIKELY_WIDTH: f64 = 2.0;

pub struct NearTabs {
    throats: SegmentIndex,
    kerfs: PlannedKerfs,
    neck: f64,
    /// The scrap that a lead leaves between its kerf and any other.
    pub web: f64,
    /// The cut that is being led into, if it has tabs.
    tabbed_cut: Option<usize>,
    /// Whether a lead must leave the web. It must spare the tabs themselves in any case.
    pub keeps_apart: bool,
}

impl NearTabs {
    /// None if there are no tabs.
    pub fn new(path: &Toolpath, scrap: &Scrap, setup: &Setup) -> Option<Self> {
        let mut throats = Vec::new();
        for cut in path.cuts.iter().filter(|cut| cut.moves.iter().any(|step| step.role == Role::Tab)) {
            let steps: Vec<_> = cut.segments().collect();
            for tab in steps.chunk_by(|a, b| a.1.role == b.1.role).filter(|run| run[0].1.role == Role::Tab) {
                let later = tab.iter().flat_map(|(path, _)| [path.midpoint(), path.end]);
                let points: Vec<Point> = [tab[0].0.start].into_iter().chain(later).collect();
                throats.extend(throat(&points, crate::edit::tool_radius(cut, setup), 0.0));
            }
        }
        let width = keys::TAB_WIDTH.get(path).unwrap_or(LIKELY_WIDTH);
        (!throats.is_empty()).then(|| Self {
            throats: SegmentIndex::new(throats),
            kerfs: PlannedKerfs::new(&path.cuts, scrap, setup, None),
            neck: NECK_SHARE * width,
            web: sturdy_web(width, setup),
            tabbed_cut: None,
            keeps_apart: true,
        })
    }

    pub fn turn_to(&mut self, number: usize, cut: &Cut) {
        self.tabbed_cut = cut.moves.iter().any(|step| step.role == Role::Tab).then_some(number);
        // Nothing hangs from the slug of an empty hole.
        self.keeps_apart = self.tabbed_cut.is_some() || cut.kind != CutKind::Hole || !cut.after.is_empty();
    }

    pub fn spares_tabs(&self, path: &Segment, radius: f64) -> bool {
        self.throats.closest_within(path, radius.max(SAME_POINT)).is_none()
    }

    /// Whether a tool of `radius` may follow `path`, which meets its cut at `joint`.
    pub fn allow(&self, path: &Segment, radius: f64, joint: Point) -> bool {
        self.spares_tabs(path, radius) && (!self.keeps_apart || self.shuts_nothing_off(path, radius, joint))
    }

    /// A path shuts off no scrap that matters if all that it touches runs on unbroken to its joint.
    fn shuts_nothing_off(&self, path: &Segment, radius: f64, joint: Point) -> bool {
        let is_own = |kerf: &&Kerf| kerf.cut.is_some() && kerf.cut == self.tabbed_cut;
        let is_at_joint = |kerf: &&Kerf| kerf.path.distance_to(joint) <= radius + kerf.radius + LEAST_MOVE;
        let round = self.kerfs.round(path, radius + self.neck.max(self.web));
        // Most leads that fail do so on a neighbour's kerf.
        [(false, self.web), (true, self.neck.max(self.web))].into_iter().all(|(own, gap)| {
            let near: Vec<&Kerf> =
                round.clone().filter(|it| is_own(it) == own && it.nears(path, radius + gap)).collect();
            near.chunk_by(|a, b| a.path.end == b.path.start).all(|run| run.iter().any(is_at_joint))
        })
    }
}
