//! A printer on which tests lay beads by hand. Each bead is also planned, so that the plan gives no fault away.

mod head;
mod model;
mod rasters;
mod standing;
mod volume;

use super::layers::LEVEL;
use crate::claims::{Claim, Ledger};
use crate::findings::Findings;
use crate::{Case, Tilt};
use kerfline_geometry::rectangle;
use kerfline_model::extras::{Frame, RotaryMotion};
use kerfline_model::keys::Bead;
use kerfline_model::*;
use kerfline_sdk::testing::{setup, sheet_with};

const NOZZLE: f64 = 0.4;
const LAYER: f64 = 0.2;

/// The least x and y, and the greatest.
type Rect = [f64; 4];

fn region([left, front, right, back]: Rect) -> Region {
    Region { outline: rectangle(Point::new(left, front), Point::new(right - left, back - front)), holes: Vec::new() }
}

#[derive(Clone)]
struct Printer {
    setup: Setup,
    slices: Vec<Slice>,
    plan: Toolpath,
    motion: Motion,
    /// The table's angle at each step.
    angles: Vec<f64>,
    angle: f64,
    /// Of the layer in hand.
    frame: Frame,
    top: f64,
    wedge: Point,
    kind: Bead,
}

impl Printer {
    fn new() -> Self {
        let (plan, mut motion) = <(Toolpath, Motion)>::default();
        // A millimetre of this filament is a cubic millimetre.
        keys::FILAMENT_DIAMETER.set(&mut motion, std::f64::consts::FRAC_2_SQRT_PI);
        let (setup, slices, angles, wedge) =
            (setup(Process::Filament, NOZZLE), Vec::new(), Vec::new(), Point::default());
        let mut printer =
            Self { setup, slices, plan, motion, angles, angle: 0.0, frame: LEVEL, top: 0.0, wedge, kind: Bead::Model };
        printer.declare(keys::GREATEST_LEAN, 50.0).declare(keys::LONGEST_BRIDGE, 20.0).declare(keys::SUPPORT_GAP, 0.2);
        printer.go(Point3::new(0.0, 0.0, 5.0), 0.0);
        printer
    }

    fn declare(&mut self, key: keys::Key<Toolpath, f64>, value: f64) -> &mut Self {
        key.set(&mut self.plan, value);
        self
    }

    fn go(&mut self, to: Point3, extrusion: f64) -> &mut Self {
        let line = self.motion.steps.len() as u32 + 1;
        self.motion.steps.push(Step { line, to, extrusion, ..Step::default() });
        self.angles.push(self.angle);
        self
    }

    /// Starts the next layer.
    fn layer(&mut self, section: &[Rect]) -> &mut Self {
        let regions = section.iter().copied().map(region).collect();
        let mut slice = Slice { bottom: self.top, top: self.top + LAYER, regions, ..Slice::default() };
        if self.frame != LEVEL {
            keys::FRAME.set(&mut slice, self.frame);
            keys::PIECE.set(&mut slice, u32::from(self.top > 0.0));
            keys::WEDGE.set(&mut slice, self.wedge);
        }
        self.top = slice.top;
        self.slices.push(slice);
        self
    }

    fn bead(&mut self, width: f64, points: &[(f64, f64)]) -> &mut Self {
        let points: Vec<Point> = points.iter().map(|&(x, y)| Point::new(x, y)).collect();
        let (frame, top, wedge) = (self.frame, self.top, self.wedge);
        let step = |pair: &[Point]| {
            let thickness = LAYER + wedge.dot(pair[0].lerp(pair[1], 0.5));
            Move {
                to: frame.point(pair[1].with_z(top)),
                extrusion: width * thickness * pair[0].distance(pair[1]),
                ..Move::default()
            }
        };
        let moves: Vec<Move> = points.windows(2).map(step).collect();
        let (start, tool_axes) = (frame.point(points[0].with_z(top)), vec![frame.z; moves.len()]);
        let mut cut = Cut { kind: CutKind::Deposit, start, moves, tool_axes, ..Cut::default() };
        keys::BEAD.set(&mut cut, self.kind);
        if let Some(last) = self.motion.steps.last().map(|step| frame.local(step.to)).filter(|it| it.z < top) {
            self.go(frame.point(last.xy().with_z(top)), 0.0);
        }
        self.go(start, 0.0);
        cut.moves.iter().for_each(|step| _ = self.go(step.to, step.extrusion));
        self.plan.cuts.push(cut);
        self
    }

    /// Lines along x that fill this share of the rectangle.
    fn lines(&mut self, [left, front, right, back]: Rect, share: f64) -> &mut Self {
        let count = ((back - front) * share / NOZZLE).round().max(1.0);
        let spacing = (back - front) / count;
        for y in (0..count as u32).map(|line| front + spacing * (f64::from(line) + 0.5)) {
            self.bead(spacing * share, &[(left, y), (right, y)]);
        }
        self
    }

    /// One bead round the inside of the rectangle.
    fn wall(&mut self, [left, front, right, back]: Rect) -> &mut Self {
        let [left, front, right, back] = [left + 0.2, front + 0.2, right - 0.2, back - 0.2];
        self.bead(NOZZLE, &[(left, front), (right, front), (right, back), (left, back), (left, front)])
    }

    /// So many solid layers.
    fn solid(&mut self, count: u32, section: &[Rect]) -> &mut Self {
        for _ in 0..count {
            self.layer(section);
            section.iter().for_each(|rect| _ = self.lines(*rect, 1.0));
        }
        self
    }

    fn as_kind(&mut self, kind: Bead, lay: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        self.kind = kind;
        lay(self).kind = Bead::Model;
        self
    }

    fn verdict(&self) -> (Vec<Diagnostic>, Vec<Claim>) {
        let part = Part::new("model.stl", Body::Slices(self.slices.clone()));
        let (sheet, mut motion) =
            (sheet_with(Point::new(200.0, 200.0), vec![(part, Point::default())]), self.motion.clone());
        let rotary =
            keys::ROTARY_AXES.get(&self.setup.machine).map(|axes| RotaryMotion::new(axes, self.angles.clone()));
        Tilt::attach(&self.setup, &mut motion, rotary.as_ref());
        let case = Case { setup: &self.setup, sheet: &sheet, motion: &motion, plan: &self.plan, program: "test.gcode" };
        let (mut findings, mut ledger) = (Findings::default(), Ledger::default());
        super::check(case).unwrap()(&mut findings, &mut ledger);
        (findings.finish(), ledger.finish())
    }

    #[track_caller]
    fn passes(&self) {
        assert_eq!(self.verdict().0, []);
    }

    /// Asserts that every finding has this code, and that one says `phrase`.
    #[track_caller]
    fn fails(&self, code: &str, phrase: &str) {
        let (findings, _) = self.verdict();
        let is_so = findings.iter().all(|it| it.code == code) && findings.iter().any(|it| it.message.contains(phrase));
        assert!(is_so, "{findings:#?}");
    }
}
