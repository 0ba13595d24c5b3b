//! A bench that lays parts out, plans their cuts, and has the verifier prove the result.

mod pair;
mod route;
mod snap;

use crate::CommonLine;
use fastrand::Rng;
use kerfline_pair::Pair;
use kerfline_sdk::geometry::{Bounds, CutExt, PolylineExt, circle, polygon};
use kerfline_sdk::testing::{TestHost, flat_part, setup, sheet_with};
use kerfline_sdk::*;
use kerfline_snap::Snap;
use kerfline_verify::{Case, check_layout, verify};

const KERF: f64 = 1.5;
const MARGIN: f64 = 10.0;

fn at(x: f64, y: f64) -> Point {
    Point::new(x, y)
}

fn part(corners: &[(f64, f64)]) -> Part {
    flat_part(polygon(corners.iter().map(|&(x, y)| at(x, y))), Vec::new())
}

fn plate(width: f64, height: f64) -> Part {
    part(&[(0.0, 0.0), (width, 0.0), (width, height), (0.0, height)])
}

fn holed_plate(width: f64, height: f64) -> Part {
    let hole = circle(at(width, height) / 2.0, width.min(height) / 5.0);
    flat_part(plate(width, height).flat().unwrap().outline.path.clone(), vec![hole])
}

fn rounded_plate(width: f64, height: f64, radius: f64) -> Part {
    let (r, w, h, quarter) = (radius, width, height, (std::f64::consts::PI / 8.0).tan());
    let points = [(r, 0.0), (w - r, 0.0), (w, r), (w, h - r), (w - r, h), (r, h), (0.0, h - r), (0.0, r)];
    let vertex = |(index, (x, y)): (u8, _)| Vertex { point: at(x, y), bulge: f64::from(index % 2) * quarter };
    flat_part(Polyline { vertices: (0..).zip(points).map(vertex).collect(), closed: true }, Vec::new())
}

/// A rectangle, a triangle, a trapezoid, an L or a rectangle with round corners, by turns.
fn random_part(kind: u64, random: &mut Rng) -> Part {
    let mut between = |least: f64, most: f64| least + (most - least) * random.f64();
    let (w, h) = (between(30.0, 90.0), between(25.0, 70.0));
    let (x, y) = (w * between(0.2, 0.45), h * between(0.25, 0.6));
    match kind % 5 {
        0 => holed_plate(w, h),
        1 => part(&[(0.0, 0.0), (w, 0.0), (x, h)]),
        2 => part(&[(0.0, 0.0), (w, 0.0), (w * between(0.7, 1.0), h), (x, h)]),
        3 => part(&[(0.0, 0.0), (w, 0.0), (w, y), (x, y), (x, h), (0.0, h)]),
        _ => rounded_plate(w, h, between(1.0, 6.0)),
    }
}

/// Few enough to be quick. `KERFLINE_SEEDS` multiplies them.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("KERFLINE_SEEDS").ok().and_then(|factor| factor.parse().ok()).unwrap_or(1)
}

fn length_of(cuts: &[Cut]) -> f64 {
    cuts.iter().flat_map(Cut::segments).map(|(path, _)| path.length()).sum()
}

struct Bench {
    host: TestHost,
    sheet: SheetLayout,
    /// Every stage's options, in one list.
    options: Vec<Attribute>,
}

impl Bench {
    fn new(kerf: f64, parts: Vec<(Part, Point)>) -> Self {
        let mut sheet = sheet_with(at(1000.0, 1000.0), parts);
        sheet.stock.margins = Margins { left: MARGIN, bottom: MARGIN, right: MARGIN, top: MARGIN };
        let setup = Setup { common_line: true, stock: vec![sheet.stock.clone()], ..setup(Process::Laser, kerf) };
        Self { host: TestHost::new(setup), sheet, options: Vec::new() }
    }

    /// Copies of `part` in rows from the margins, `pitch` apart.
    fn grid(part: &Part, columns: u32, rows: u32, pitch: Point) -> Self {
        let place = |n: u32| at(MARGIN + f64::from(n % columns) * pitch.x, MARGIN + f64::from(n / columns) * pitch.y);
        Self::new(KERF, (0..columns * rows).map(|n| (part.clone(), place(n))).collect())
    }

    fn set(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.options.push(Attribute::new(name, value));
        self
    }

    fn clusters(&mut self, parts: Vec<(Part, u32)>) -> Vec<Cluster> {
        let wanted = |(part, quantity): (Part, u32)| Part { demand: Demand { quantity, ..part.demand }, ..part };
        self.sheet.parts = parts.into_iter().map(wanted).collect();
        let shapes = Shapes { parts: self.sheet.parts.clone(), clusters: Vec::new() };
        Pair::process(shapes, Options::read(&self.options).unwrap(), self.host.context()).unwrap().clusters
    }

    /// Lays one cluster alone on the sheet.
    fn lay(&mut self, cluster: &Cluster) {
        let Bounds { min, max } = cluster.envelope.outline.bounds();
        let placed = |member: &Member| {
            let pose = Pose { offset: member.pose.offset - min + at(MARGIN, MARGIN), ..member.pose };
            Placement { part: member.part, pose, pinned: false }
        };
        self.sheet.placements = cluster.members.iter().map(placed).collect();
        self.sheet.stock.size = max - min + at(MARGIN, MARGIN) * 2.0;
    }

    fn snap(&mut self) {
        let sheets = vec![Sheet { stock: 0, placements: self.sheet.placements.clone() }];
        let layout = Layout { parts: self.sheet.parts.clone(), sheets };
        let mut sheets = Snap::nest(layout, Options::read(&self.options).unwrap(), self.host.context()).unwrap();
        self.sheet.placements = sheets.remove(0).placements;
    }

    /// The plan, once the verifier has passed both it and the layout.
    #[track_caller]
    fn proven(&self) -> Vec<Cut> {
        let (setup, sheet) = (&self.host.setup, &self.sheet);
        let plan = CommonLine::plan(sheet, Options::read(&self.options).unwrap(), self.host.context()).unwrap();
        let mut findings = check_layout(setup, sheet);
        findings.extend(verify(Case { setup, sheet, motion: &motion_of(&plan), plan: &plan, program: "test.nc" }));
        findings.retain(Diagnostic::is_error);
        assert!(findings.is_empty(), "{findings:?}");
        plan.cuts
    }

    fn figure(&self, name: &str) -> f64 {
        let figures = self.host.figures.borrow();
        figures.iter().rev().find(|figure| figure.name == name).and_then(|figure| figure.value.as_number()).unwrap()
    }
}

/// What a laser does that follows the plan.
fn motion_of(plan: &Toolpath) -> Motion {
    let (off, mut steps) = (Step { xy_known: true, power: 1.0, ..Step::default() }, Vec::new());
    for cut in &plan.cuts {
        steps.push(Step { to: cut.start, ..off });
        let feed =
            |it: &Move| Step { kind: StepKind::Feed, to: it.to, shape: it.shape, feed: it.feed, tool_on: true, ..off };
        steps.extend(cut.moves.iter().map(feed));
        steps.push(Step { kind: StepKind::Switch, to: cut.end(), ..off });
    }
    (1..).zip(&mut steps).for_each(|(line, step)| step.line = line);
    Motion { steps, ..Motion::default() }
}
