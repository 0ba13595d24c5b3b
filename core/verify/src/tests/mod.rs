//! A bench on which tests write motion by hand.

mod attributes;
mod beams;
mod bevels;
mod blanks;
mod engraving;
mod holding;
mod mills;
mod parts;
mod process;
mod rotary_axes;
mod ruled;
mod shapes;
mod tilted;

use crate::{Case, verify};
use kerfline_geometry::{PolylineExt, Segment, offset_left, rectangle};
use kerfline_model::*;
use kerfline_sdk::testing::{flat_part, setup, sheet_with};

fn at(x: f64, y: f64) -> Point {
    Point::new(x, y)
}

fn open(points: &[(f64, f64)]) -> Polyline {
    let vertices = points.iter().map(|&(x, y)| Vertex { point: at(x, y), bulge: 0.0 }).collect();
    Polyline { vertices, closed: false }
}

fn square(x: f64, y: f64, side: f64) -> Polyline {
    rectangle(at(x, y), at(side, side))
}

/// The loop `distance` outside a counter-clockwise one, or inside it if negative.
fn around(path: &Polyline, distance: f64) -> Polyline {
    offset_left(path, -distance).unwrap().remove(0)
}

#[derive(Clone)]
pub struct Bench {
    setup: Setup,
    sheet: SheetLayout,
    motion: Motion,
    plan: Toolpath,
    /// The machine's state, which the next step copies.
    state: Step,
}

impl Bench {
    /// A 200 mm square sheet with no parts.
    fn new(process: Process, kerf: f64) -> Self {
        let mut setup = setup(process, kerf);
        setup.machine.spoilboard = 1.0;
        let state = Step { feed: 2000.0, power: 1.0, ..Step::default() };
        let (motion, plan) = Default::default();
        Self { setup, sheet: sheet_with(at(200.0, 200.0), Vec::new()), motion, plan, state }
    }

    fn part(mut self, outline: Polyline, holes: Vec<Polyline>) -> Self {
        self.sheet.placements.push(Placement { part: self.sheet.parts.len() as u32, ..Placement::default() });
        self.sheet.parts.push(flat_part(outline, holes));
        self
    }

    /// Adds curves on a layer of their own to the first part.
    fn features(mut self, operation: Operation, depth: Option<f64>, paths: Vec<Polyline>) -> Self {
        let Body::Flat(flat) = &mut self.sheet.parts[0].body else { unreachable!() };
        let origin = Origin { layer: flat.layers.len() as u32, line: 7 };
        flat.layers.push(Layer { operation, depth, ..Layer::default() });
        flat.features.extend(paths.into_iter().map(|path| Contour { path, origin }));
        self
    }

    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    fn step(&mut self, kind: StepKind, shape: MoveShape) {
        self.state.line += 1;
        self.motion.steps.push(Step { kind, shape, ..self.state });
    }

    fn switch(&mut self, on: bool) {
        self.state.tool_on = on;
        self.step(StepKind::Switch, MoveShape::Line);
    }

    fn height(&mut self, kind: StepKind, z: f64) {
        if self.setup.machine.clearance.is_some() {
            (self.state.to.z, self.state.z_known) = (z, true);
            self.step(kind, MoveShape::Line);
        }
    }

    fn go(&mut self, kind: StepKind, segment: Segment) {
        (self.state.to, self.state.xy_known) = (segment.end.with_z(self.state.to.z), true);
        self.step(kind, if segment.is_line() { MoveShape::Line } else { MoveShape::Arc(segment.bulge) });
    }

    /// Follows `path` once at each height; a laser ignores the heights.
    fn passes(mut self, path: &Polyline, heights: &[f64]) -> Self {
        let start = path.vertices[0].point;
        self.height(StepKind::Rapid, 10.0);
        self.go(StepKind::Rapid, Segment::line(start, start));
        let (tool, is_torch) = (self.setup.tools[0].clone(), self.setup.machine.process == Process::Plasma);
        if is_torch {
            self.height(StepKind::Probe, 0.0);
        }
        self.height(StepKind::Rapid, 3.8);
        self.switch(true);
        if is_torch {
            self.step(StepKind::Dwell, MoveShape::Line);
            self.motion.steps.last_mut().unwrap().seconds = tool.pierce_delay;
        }
        for &z in heights {
            let feed = std::mem::replace(&mut self.state.feed, tool.plunge_feed);
            self.height(StepKind::Feed, z);
            self.state.feed = feed;
            path.segments().for_each(|segment| self.go(StepKind::Feed, segment));
        }
        self.switch(false);
        self.height(StepKind::Rapid, 10.0);
        self
    }

    fn cut(self, path: &Polyline) -> Self {
        let z = if self.setup.machine.process == Process::Mill { -3.2 } else { 1.5 };
        self.passes(path, &[z])
    }

    fn planned(mut self, kind: CutKind, role: Role, path: &Polyline, z: f64) -> Self {
        let moves = kerfline_geometry::moves_along(path, z, role, 2000.0).collect();
        self.plan.cuts.push(Cut { kind, start: path.vertices[0].point.with_z(z), moves, ..Cut::default() });
        self
    }

    fn findings(&self) -> Vec<Diagnostic> {
        let Self { setup, sheet, motion, plan, .. } = self;
        verify(Case { setup, sheet, motion, plan, program: "test.nc" })
    }

    /// Asserts that the findings have just these codes, and returns the first.
    #[track_caller]
    fn finds(&self, codes: &[&str]) -> Diagnostic {
        let findings = self.findings();
        let mut found: Vec<&str> = findings.iter().map(|finding| finding.code.as_str()).collect();
        found.sort_unstable();
        found.dedup();
        assert_eq!(found, codes, "{findings:#?}");
        findings.into_iter().next().unwrap_or(Diagnostic::note("", ""))
    }
}
