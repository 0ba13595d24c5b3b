//! The little that is taken from the plan: where edge starts and deliberate overcuts are meant to be.

use crate::spans::{Spans, dot, near, within};
use kerfline_geometry::{Segment, SegmentIndex};
use kerfline_model::{CutKind, Point, Role, Toolpath};

/// What a planned path belongs to. A cut's first path is its start.
#[derive(Clone, Copy)]
struct Planned {
    kind: CutKind,
    tool: u32,
    start: Point,
    role: Role,
    deepest: f64,
    /// Indices into the plan's cuts, and into that cut's moves.
    cut: usize,
    step: Option<usize>,
}

/// The planned paths. It is built only once a check finds something that the plan might explain.
pub struct PlannedPaths {
    paths: SegmentIndex,
    planned: Vec<Planned>,
    tolerance: f64,
}

impl PlannedPaths {
    pub fn new(plan: &Toolpath, tolerance: f64) -> Self {
        let (paths, planned): (Vec<Segment>, _) = (plan.cuts.iter().enumerate())
            .flat_map(|(index, cut)| {
                let start = cut.start.xy();
                let entry = Planned {
                    kind: cut.kind,
                    tool: cut.tool,
                    start,
                    role: Role::Plunge,
                    deepest: -cut.start.z,
                    cut: index,
                    step: None,
                };
                let moves = cut.steps().enumerate().map(move |(number, (from, step))| {
                    let planned =
                        Planned { role: step.role, deepest: -from.z.min(step.to.z), step: Some(number), ..entry };
                    (Segment::of_move(from, step.to, step.shape), planned)
                });
                [(dot(start), entry)].into_iter().chain(moves)
            })
            .unzip();
        Self { paths: SegmentIndex::new(paths), planned, tolerance }
    }

    fn through(&self, point: Point) -> impl Iterator<Item = &Planned> {
        let near = self.paths.boxes().touching(dot(point).bounds().grown(self.tolerance)).into_iter();
        let over = near.filter(move |&index| self.paths.segments()[index].distance_to(point) <= self.tolerance);
        over.map(|index| &self.planned[index])
    }

    /// Whether a cut is planned through `point` to `depth`, which is 0 for a beam.
    pub fn cuts_at(&self, point: Point, depth: f64) -> bool {
        self.through(point)
            .any(|it| !matches!(it.role, Role::Tab | Role::Rapid) && it.deepest >= depth - self.tolerance)
    }

    pub fn starts_at(&self, point: Point) -> bool {
        let starts_here = |index: usize| self.planned[index].start.distance(point) <= self.tolerance;
        self.paths.boxes().any(dot(point).bounds().grown(self.tolerance), starts_here)
    }

    /// The index of each cut that is planned through `point`, with that of its move; none for its start.
    pub fn moves_at(&self, point: Point) -> impl Iterator<Item = (usize, Option<usize>)> {
        self.through(point).map(|planned| (planned.cut, planned.step))
    }

    /// The tools of the cuts that are planned through `point`.
    pub fn tools_at(&self, point: Point) -> impl Iterator<Item = usize> {
        self.through(point).map(|planned| planned.tool as usize)
    }

    /// Where `path` follows the plan.
    pub fn followed(&self, path: &Segment) -> Spans {
        near(path, &self.paths, self.tolerance)
    }

    /// Where `path` follows a planned hole or drilling, made with a tool that `is_tool` accepts.
    pub fn followed_as_hole(&self, path: &Segment, is_tool: impl Fn(u32) -> bool) -> Spans {
        let mut spans = Spans::default();
        for index in self.paths.boxes().touching(path.bounds().grown(self.tolerance)) {
            let Planned { kind, tool, .. } = self.planned[index];
            if matches!(kind, CutKind::Hole | CutKind::Drill) && is_tool(tool) {
                spans.add(&within(path, &self.paths.segments()[index], self.tolerance));
            }
        }
        spans
    }
}
