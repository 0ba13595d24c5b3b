//! Finds where a program is to go on, and the way back to there.

use crate::reader::{DriverFactory, ProgramReader, is_move, path, standing_at};
use crate::{Operator, ProgramFile, Record, RunState};
use kerfline_model::{Action, Diagnostic, Event, Point3, ProgramLine, Result, Status, Step, StepKind, keys};

/// How far a machine's steps and arcs may put it from the programmed path, in millimetres.
const ON_THE_PATH: f64 = 0.1;
/// So near its end, a move that was cut short counts as made.
const AT_THE_END: f64 = 0.02;
/// So far from a sharp corner, a place can lie on the moves to both sides of it.
const AT_A_CORNER: f64 = 0.5;
/// A driver that looks ahead to the next move gets at most this many lines.
const LONGEST_LOOK_AHEAD: u32 = 10_000;

pub(crate) fn point([x, y, z]: [f64; 3]) -> Point3 {
    Point3::new(x, y, z)
}

/// As a journal holds a length: short enough for its line.
fn rounded(millimetres: f64) -> f64 {
    (millimetres * 1e6).round() / 1e6
}

pub(crate) fn numbers(point: Point3) -> [f64; 3] {
    [point.x, point.y, point.z].map(rounded)
}

/// The program's origin in the machine's own X and Y. The link has checked the attributes of every status.
pub(crate) fn origin(status: &Status) -> Option<[f64; 2]> {
    let origin = keys::MACHINE_POSITION.get(status)? - status.position?;
    Some([origin.x, origin.y].map(rounded))
}

/// How far the origin has moved since `record`, if it has.
pub(crate) fn origin_shift(record: &Record, status: &Status) -> Option<f64> {
    let (then, now) = record.origin_mm.zip(origin(status))?;
    Some((now[0] - then[0]).hypot(now[1] - then[1])).filter(|shift| *shift > AT_THE_END)
}

/// The last line that the machine has finished, going by where it stands. None if the run cannot have left it there.
pub(crate) fn finished_by(
    record: &Record,
    at: Point3,
    status: &Status,
    program: &mut ProgramFile,
    drivers: DriverFactory,
) -> Result<Option<u32>> {
    if record.state == RunState::Stopped {
        return Ok(record.position_mm.filter(|then| point(*then).distance(at) <= ON_THE_PATH).map(|_| record.executed));
    }
    // Nobody saw the run end, and the machine may have gone on with the lines that it had.
    let (mut start, mut unattended) = (program.start.map_or(Step::default(), standing_at), Vec::new());
    ProgramReader::new(drivers, program, None)?.find(record.sent, |_, step| {
        if step.line <= record.executed {
            start = *step
        } else {
            unattended.push(*step)
        }
        None::<()>
    })?;
    let comparable = |step: Step| Step { z_known: step.z_known && !keys::OWN_HEIGHTS.is_set(status), ..step };
    let start = comparable(start);
    let steps: Vec<Step> = [start].into_iter().chain(unattended.into_iter().map(comparable)).collect();
    let ends_within = |step: &Step, tolerance: f64| {
        step.xy_known
            && step.to.xy().distance(at.xy()) <= tolerance
            && (!step.z_known || (step.to.z - at.z).abs() <= tolerance)
    };
    let end_of = |line: u32| &steps[steps.partition_point(|step| step.line <= line).saturating_sub(1)];
    let mut ran_out = (record.delivered..=record.sent).filter(|_| record.delivered > record.executed);
    if let Some(line) = ran_out.find(|line| ends_within(end_of(*line), ON_THE_PATH)) {
        return Ok(Some(line));
    }
    // The lines after a probe wait for its answer, so the machine runs out wherever the probe has closed.
    let last = end_of(record.sent);
    if last.kind == StepKind::Probe
        && last.line > record.executed
        && ends_within(&Step { z_known: false, ..*last }, ON_THE_PATH)
    {
        return Ok(Some(last.line - 1));
    }
    let passes = |[previous, step]: &&[Step; 2]| {
        let (low, high) = (previous.to.z.min(step.to.z), previous.to.z.max(step.to.z));
        let in_height = !previous.z_known || !step.z_known || (low - ON_THE_PATH..=high + ON_THE_PATH).contains(&at.z);
        is_move(step) && in_height && path(previous, step).is_some_and(|path| path.distance_to(at.xy()) <= ON_THE_PATH)
    };
    // Just beyond the end of a move, the machine is within reach of both that one and the next.
    let is_past = |[previous, step]: &[Step; 2], next: &[Step; 2]| {
        let away = |previous, step| path(previous, step).map(|path| path.distance_to(at.xy()));
        ends_within(step, AT_A_CORNER) && passes(&next) && away(&next[0], &next[1]) < away(previous, step)
    };
    let mut onward = steps.array_windows().skip_while(|pair| !passes(pair));
    let current = onward.next().map(|first| onward.next().filter(|next| is_past(first, next)).unwrap_or(first));
    Ok(match current {
        Some([previous, step])
            if ends_within(step, AT_THE_END) && !ends_within(previous, AT_THE_END) && step == end_of(step.line) =>
        {
            Some(step.line)
        }
        // Lines between two moves, such as a pierce, may not have been reached.
        Some([previous, _]) if ends_within(previous, ON_THE_PATH) && previous == &start => Some(record.executed),
        Some([_, step]) => Some(step.line.saturating_sub(1).max(record.executed)),
        None => ends_within(&start, ON_THE_PATH).then_some(record.executed),
    })
}

/// The lines that take the machine back into the program after line `done`, and the last of the program's among them.
pub(crate) fn plan(
    done: u32,
    program: &mut ProgramFile,
    drivers: DriverFactory,
    operator: &mut dyn Operator,
) -> Result<(Vec<ProgramLine>, u32)> {
    let horizon = done.saturating_add(LONGEST_LOOK_AHEAD);
    let next_move = |_: &Step, step: &Step| (step.line > done && is_move(step)).then_some(step.line);
    let last = ProgramReader::new(drivers, program, None)?.find(horizon, next_move)?.unwrap_or(horizon);
    let mut reader = ProgramReader::new(drivers, program, None)?;
    while reader.next_batch(done)?.is_some() {}
    let (next, mut plan) = (reader.lines.take(last - done)?, None);
    for action in reader.ask(Event::Rejoin(next))? {
        match action {
            Action::Report(diagnostic) => operator.tell(&diagnostic),
            Action::Plan(lines) => plan = Some((lines, reader.lines.number)),
            _ => {}
        }
    }
    plan.ok_or_else(|| {
        let error = Diagnostic::error("cannot-resume", "this machine's driver cannot start a program in its middle");
        error.hint("run it from its start")
    })
}
