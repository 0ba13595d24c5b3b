//! Has a driver follow a program without sending it.

use crate::program::{Lines, ProgramFile};
use kerfline_geometry::Segment;
use kerfline_model::keys::{self, Key};
use kerfline_model::{
    Action, Diagnostic, Event, MoveShape, Point3, ProgramLine, Result, Session, Setup, Step, StepKind,
};

/// Lines in one event: few enough to be read well within a driver's time limit.
const BATCH: u32 = 1024;

/// Opens an instance of the machine's driver.
type Open<'a> = &'a dyn Fn(&Setup) -> Result<Box<dyn Session>>;

/// Where instances of the machine's driver come from.
#[derive(Clone, Copy)]
pub struct DriverFactory<'a> {
    pub setup: &'a Setup,
    pub open: Open<'a>,
}

impl DriverFactory<'_> {
    /// An instance that finds `point`, if there is one, among the setup's attributes.
    #[doc(hidden)]
    pub fn open_with(&self, key: Key<Setup, Point3>, point: Option<Point3>) -> Result<Box<dyn Session>> {
        let mut setup = self.setup.clone();
        setup.attributes.extend(point.map(|at| key.attribute(at)));
        (self.open)(&setup)
    }
}

pub(crate) struct ProgramReader<'a> {
    driver: Box<dyn Session>,
    pub lines: Lines<'a>,
}

impl<'a> ProgramReader<'a> {
    /// `start` is where the machine stands, if that is known.
    pub fn new(drivers: DriverFactory, program: &'a mut ProgramFile, start: Option<Point3>) -> Result<Self> {
        Ok(Self { driver: drivers.open_with(keys::START_POSITION, start.or(program.start))?, lines: program.lines()? })
    }

    /// The driver's answer to the next lines, none beyond `last`. None if there are no more.
    pub fn next_batch(&mut self, last: u32) -> Result<Option<Vec<Action>>> {
        let lines = self.take_batch(last)?;
        if lines.is_empty() { Ok(None) } else { self.ask(Event::Read(lines)).map(Some) }
    }

    /// The next lines, none beyond `last`, which the driver is not given.
    pub fn take_batch(&mut self, last: u32) -> Result<Vec<ProgramLine>> {
        self.lines.take(last.saturating_sub(self.lines.number).min(BATCH))
    }

    /// An error among the actions fails too.
    pub fn ask(&mut self, event: Event) -> Result<Vec<Action>> {
        let locate = |diagnostic: Diagnostic| ProgramFile::locate(self.lines.name, diagnostic);
        let located = |action| match action {
            Action::Report(diagnostic) if diagnostic.is_error() => Err(locate(diagnostic)),
            Action::Report(diagnostic) => Ok(Action::Report(locate(diagnostic))),
            other => Ok(other),
        };
        self.driver.handle(event, 0.0).map_err(locate)?.into_iter().map(located).collect()
    }

    /// Hands `visit` each step with the one before it, until it has an answer or line `last` is done.
    pub fn find<T>(&mut self, last: u32, mut visit: impl FnMut(&Step, &Step) -> Option<T>) -> Result<Option<T>> {
        let mut previous = Step::default();
        while let Some(actions) = self.next_batch(last)? {
            for step in steps_in(actions) {
                if let Some(answer) = visit(&std::mem::replace(&mut previous, step), &step) {
                    return Ok(Some(answer));
                }
            }
        }
        Ok(None)
    }
}

pub(crate) fn steps_in(actions: Vec<Action>) -> impl Iterator<Item = Step> {
    actions.into_iter().flat_map(|action| if let Action::Steps(steps) = action { steps } else { Vec::new() })
}

/// Stands in for the step before a program's first.
pub(crate) fn standing_at(start: Point3) -> Step {
    Step { to: start, xy_known: true, z_known: true, ..Step::default() }
}

pub(crate) fn is_move(step: &Step) -> bool {
    matches!(step.kind, StepKind::Rapid | StepKind::Feed | StepKind::Probe)
}

/// A step seen from above, as far as it is known: from an unknown place, only its end.
pub(crate) fn path(previous: &Step, step: &Step) -> Option<Segment> {
    let (from, shape) = if previous.xy_known { (previous.to, step.shape) } else { (step.to, MoveShape::Line) };
    step.xy_known.then(|| Segment::of_move(from, step.to, shape))
}
