//! Fills and pictures, scanned by the tests' own hand.

mod fills;
mod pictures;

use super::{Bench, around, at, open, square};
use crate::{Case, Standing, Verdict, examine_with};
use kerfline_geometry::Segment;
use kerfline_model::extras::*;
use kerfline_model::*;

const POWER: f64 = 0.3;
const FEED: f64 = 3000.0;
const INTERVAL: f64 = 0.2;
/// The bench's machine needs 2.5 mm.
const RUN_UP: f64 = 3.0;

/// A plate from (10, 10) to (50, 50), whose layer 1 is filled.
struct Plate {
    bench: Bench,
    store: ExtraStore,
}

/// From where, to where, and the level of each pixel.
type Row = (Point, Point, Vec<u8>);

impl Plate {
    fn new(holes: Vec<Polyline>, shapes: Vec<Polyline>, change: impl FnOnce(&mut LayerSettings)) -> Self {
        let bench = Bench::new(Process::Laser, 0.2).part(square(10.0, 10.0, 40.0), holes);
        let mut bench = bench.features(Operation::Suppress, None, shapes);
        bench.setup.tools[0].feed = 600.0;
        let (mut plate, mut fill) = (Self { bench, store: ExtraStore::default() }, LayerSettings::new(1));
        (fill.operation, fill.power, fill.feed) = (Some(LayerOperation::Fill), Some(POWER), Some(FEED));
        (fill.passes, fill.air, fill.interval, fill.angle_deg) = (Some(1), Some(false), Some(INTERVAL), Some(0.0));
        change(&mut fill);
        plate.hold(fill.into());
        plate
    }

    fn hold(&mut self, extra: Extra) {
        self.bench.sheet.parts[0].attributes.push(self.store.put(extra).reference.attribute());
    }

    fn go(&mut self, kind: StepKind, to: Point, power: f64) {
        (self.bench.state.tool_on, self.bench.state.power) = (power > 0.0, power);
        self.bench.go(kind, Segment::line(to, to));
    }

    /// As one step for each row, or else as one for each stretch of one level.
    fn scan(mut self, rows: &[Row], is_packed: bool) -> Self {
        let mut scale = ScanLines::new(Vec::new(), POWER / 255.0, POWER);
        self.bench.state.feed = FEED;
        for (from, to, levels) in rows {
            let (run_up, mut done) = ((*to - *from).unit() * RUN_UP, 0);
            self.go(StepKind::Rapid, *from - run_up, 0.0);
            self.go(StepKind::Feed, *from, 0.0);
            let runs = levels.chunk_by(|a, b| a == b);
            if is_packed {
                scale.lines.push(ScanLine::new(self.bench.motion.steps.len() as u32, levels.clone()));
                self.go(StepKind::Feed, *to, scale.power(levels.iter().copied().max().unwrap()));
                self.bench.state.line += runs.count() as u32 - 1;
            } else {
                for run in runs {
                    done += run.len();
                    self.go(StepKind::Feed, from.lerp(*to, done as f64 / levels.len() as f64), scale.power(run[0]));
                }
            }
            self.go(StepKind::Feed, *to + run_up, 0.0);
        }
        if is_packed {
            self.bench.motion.attributes.push(self.store.put(scale.into()).reference.attribute());
        }
        self
    }

    fn burn(mut self, path: &Polyline, power: f64, feed: f64) -> Self {
        (self.bench.state.power, self.bench.state.feed) = (power, feed);
        Self { bench: self.bench.cut(path), ..self }
    }

    fn cut_out(self) -> Self {
        self.burn(&around(&square(10.0, 10.0, 40.0), 0.1), 1.0, 600.0)
    }

    fn case(&self) -> Case<'_> {
        let Bench { setup, sheet, motion, plan, .. } = &self.bench;
        Case { setup, sheet, motion, plan, program: "test.nc" }
    }

    fn verdict(&self) -> Verdict {
        examine_with(self.case(), 0.0, &self.store)
    }

    #[track_caller]
    fn is_proved(&self) {
        let verdict = self.verdict();
        assert!(verdict.findings.iter().all(|it| it.severity == Severity::Note), "{:#?}", verdict.findings);
        for property in ["engraving", "engraving-depth", "overscan"] {
            let claim = verdict.claims.iter().find(|claim| claim.property == property);
            assert_eq!(claim.map(|claim| claim.standing), Some(Standing::Proved), "{property}");
        }
    }

    /// The first error with this code.
    #[track_caller]
    fn fails(&self, code: &str) -> Diagnostic {
        let findings = self.verdict().findings;
        let found = findings.iter().find(|finding| finding.code == code && finding.is_error());
        found.unwrap_or_else(|| panic!("no {code} in {findings:#?}")).clone()
    }
}
