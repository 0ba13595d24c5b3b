//! Reads a program that was put together from another's lines, to see that it does what those lines did.

use super::refusal;
use crate::ProgramFile;
use crate::reader::{DriverFactory, ProgramReader, path};
use kerfline_geometry::Segment;
use kerfline_model::{Point, Process, Result, Step, StepKind};

/// The way back into a program rounds its positions, which changes a cut's length by less than this, in millimetres.
const SAME_LENGTH: f64 = 0.01;

/// Seen from above, in millimetres.
pub fn cut_length(previous: &Step, step: &Step) -> f64 {
    path(previous, step).filter(|_| step.kind == StepKind::Feed && step.tool_on).map_or(0.0, |path| path.length())
}

#[derive(Default)]
pub struct Tally {
    length: f64,
    /// The first place that it goes to.
    pub entry: Option<Point>,
    last: Step,
}

impl Tally {
    /// `check` is given each sideways rapid.
    pub fn of(
        program: &mut ProgramFile,
        drivers: DriverFactory,
        check: impl Fn(Segment) -> Result<()>,
    ) -> Result<Self> {
        let mut tally = Self::default();
        let error = ProgramReader::new(drivers, program, None)?.find(u32::MAX, |previous, step| {
            (tally.length, tally.last) = (tally.length + cut_length(previous, step), *step);
            tally.entry = tally.entry.or(step.xy_known.then(|| step.to.xy()));
            let travel = path(previous, step).filter(|path| step.kind == StepKind::Rapid && path.start != path.end);
            check(travel?).err().map(|error| error.on_line(step.line))
        })?;
        error.map_or(Ok(tally), Err)
    }

    /// `length` is that of the cuts that it should make.
    pub fn check(&self, length: f64, process: Process) -> Result<()> {
        let is_down = process == Process::Mill && self.last.z_known && self.last.to.z < 0.0;
        let cause = match () {
            () if (self.length - length).abs() > SAME_LENGTH => "its lines do not make the same cuts when taken apart",
            () if is_down => "it does not end with the tool lifted",
            () => return Ok(()),
        };
        let error = refusal(format!("parts of this program cannot be cut alone: {cause}"));
        Err(error.hint("go on at the part with `--from-part`, and stop after it"))
    }
}
