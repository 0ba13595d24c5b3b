//! A program on its way to the machine: its lines, its journal and its progress.

use crate::journal::Writer;
use crate::preflight::Preflight;
use crate::program::Lines;
use crate::{Operator, Progress, Record, RunState, resume};
use kerfline_model::{Action, Diagnostic, Event, MachineState, ProgramLine, Result, Severity, Status};
use std::collections::VecDeque;

/// However many lines a driver asks for, it gets no more at once.
const MOST_LINES: u32 = 4096;
/// A line has arrived if the controller was still heard this many seconds after it was sent.
const DELIVERY_TIME: f64 = 0.1;
/// The estimate of the time left trusts the machine's real pace once it has run for about this many seconds.
const SETTLING_TIME: f64 = 20.0;

pub(crate) struct Run<'a> {
    /// These go before `lines`.
    plan: VecDeque<ProgramLine>,
    pub lines: Lines<'a>,
    preflight: &'a Preflight,
    journal: Option<&'a mut Writer>,
    pub record: Record,
    /// When lines were sent that may still be on their way.
    under_way: VecDeque<(f64, u32)>,
    arrived: u32,
    /// The estimate for the lines before this run's first, and the time that the run has taken outside holds.
    seconds_skipped: f64,
    seconds_running: f64,
    last_status: Option<f64>,
}

impl<'a> Run<'a> {
    pub fn new(
        plan: Vec<ProgramLine>,
        lines: Lines<'a>,
        preflight: &'a Preflight,
        journal: Option<&'a mut Writer>,
        record: Record,
    ) -> Self {
        Self {
            plan: plan.into(),
            lines,
            preflight,
            journal,
            under_way: VecDeque::new(),
            arrived: record.executed,
            seconds_skipped: preflight.seconds_to(record.executed),
            seconds_running: 0.0,
            last_status: None,
            record,
        }
    }

    /// The answer to `WantLines`.
    pub fn next_lines(&mut self, wanted: u32) -> Result<Event> {
        let wanted = wanted.clamp(1, MOST_LINES);
        let lines: Vec<_> = match self.plan.len().min(wanted as usize) {
            0 => self.lines.take(wanted)?,
            planned => self.plan.drain(..planned).collect(),
        };
        Ok(if lines.is_empty() { Event::EndOfProgram } else { Event::Lines(lines) })
    }

    /// Takes note of a driver's answer, before any of its bytes leave.
    pub fn follow(&mut self, actions: &[Action], now: f64, operator: &mut dyn Operator) {
        let (record, mut changed, mut shown) = (&mut self.record, false, false);
        for action in actions {
            match action {
                &Action::Sent(line) if line > record.sent => {
                    record.sent = line.min(self.lines.number);
                    record.delivered = record.sent;
                    self.under_way.push_back((now, record.sent));
                    changed = true;
                }
                &Action::Executed(line) if line > record.executed => {
                    record.executed = line.min(self.lines.number);
                    record.sent = record.sent.max(record.executed);
                    (changed, shown) = (true, true);
                }
                Action::Status(status) => {
                    record.position_mm = status.position.map(resume::numbers);
                    record.position_known = status.referenced;
                    // After a loss of position the origin is no longer the job's.
                    record.origin_mm = resume::origin(status).filter(|_| status.referenced).or(record.origin_mm);
                    let since = self.last_status.replace(now).unwrap_or(now);
                    self.seconds_running += if status.state == MachineState::Holding { 0.0 } else { now - since };
                    (changed, shown) = (true, true);
                }
                _ => {}
            }
        }
        if changed {
            self.save(operator);
        }
        if shown {
            self.show(operator);
        }
    }

    /// The machine has been the operator's since the last status, and now has this one.
    pub fn after_pause(&mut self, status: &Status, now: f64, operator: &mut dyn Operator) {
        self.last_status = None;
        self.follow(&[Action::Status(status.clone())], now, operator);
    }

    /// The controller has been heard from.
    pub fn note_reply(&mut self, now: f64) {
        while let Some((_, line)) = self.under_way.pop_front_if(|(time, _)| *time + DELIVERY_TIME <= now) {
            self.arrived = line;
        }
    }

    pub fn show(&self, operator: &mut dyn Operator) {
        let (preflight, line) = (self.preflight, self.record.executed);
        let seconds = preflight.seconds_to(line);
        let pace = (self.seconds_running + SETTLING_TIME) / (seconds - self.seconds_skipped + SETTLING_TIME);
        let done = if preflight.seconds > 0.0 {
            seconds / preflight.seconds
        } else {
            f64::from(line) / f64::from(preflight.lines)
        };
        let seconds_left = (preflight.seconds - seconds) * pace;
        operator.progress(&Progress {
            line,
            lines: preflight.lines,
            done,
            seconds_left,
            part: preflight.part_at(line + 1),
        });
    }

    /// `halted`: a stop got through, though nobody may have seen it take effect.
    pub fn end(&mut self, state: RunState, halted: bool, operator: &mut dyn Operator) {
        let record = &mut self.record;
        if state == RunState::Finished {
            (record.executed, record.sent) = (record.lines, record.lines);
        }
        record.delivered = if halted { record.executed } else { self.arrived.max(record.executed) };
        record.state = state;
        self.save(operator);
    }

    /// A journal that fails is no reason to spoil the cut.
    pub fn save(&mut self, operator: &mut dyn Operator) {
        if let Some(Err(error)) = self.journal.as_mut().map(|journal| journal.write(&self.record)) {
            let hint = "the program goes on; if it stops, choose the place to go on with `--from-line`";
            operator.tell(&Diagnostic { severity: Severity::Warning, ..error.hint(hint) });
            self.journal = None;
        }
    }
}
