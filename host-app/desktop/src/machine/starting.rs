//! What a start is to send: which lines or parts, with which journal, and after which questions.

use super::Machine;
use super::questions::{Doubt, PendingConfirmation};
use super::running::OVERRIDES;
use super::session::{Dashboard, Phase, SendRequest};
use crate::plan::{Program, Verdict};
use crate::project::Project;
use kerfline_model::{Diagnostic, Result, keys};
use kerfline_sender::{Journal, Mode, Order, Record, RunState, SendOptions, Start, VIRTUAL, beam_power};
use std::collections::BTreeSet;
use std::time::{Duration, Instant};

/// Another program may write to a journal, so it is read again after this long.
const JOURNAL_AGE: Duration = Duration::from_secs(2);

/// Reads a list such as `2, 5 7`.
fn part_numbers(text: &str) -> Result<BTreeSet<u32>> {
    let misread = || Diagnostic::error("unknown-part", format!("`{text}` is no list of parts"));
    let words = text.split([',', ' ']).filter(|word| !word.is_empty());
    let numbers = words.map(|word| word.parse().ok()).collect::<Option<BTreeSet<u32>>>();
    numbers
        .filter(|numbers| !numbers.is_empty())
        .ok_or_else(|| misread().hint("type their numbers, or click the parts"))
}

impl Machine {
    /// Drops the choices that were made for another program, or that have been used.
    pub(super) fn follow_program(&mut self, program: Option<&Program>, dashboard: &Dashboard) {
        let is_other = |own: &String| program.is_some_and(|program| program.sha256 != *own);
        // A start that is refused keeps its line, or the same button would then cut from the top.
        let sent =
            dashboard.request.as_ref().filter(|it| dashboard.phase == Phase::Sending && it.options.mode == Mode::Cut);
        self.from_line.take_if(|(line, own)| {
            let is_this_start =
                sent.is_some_and(|it| it.program.sha256 == *own && it.options.start == Start::Line(*line));
            let reached = dashboard.send_progress.line;
            is_other(own) || is_this_start && reached + 1 >= *line && reached > 0
        });
        self.only_parts.take_if(|(_, own)| is_other(own) || self.from_line.is_some());
        self.journal_seen.take_if(|_| dashboard.phase == Phase::Sending);
    }

    pub(super) fn choose_parts(&mut self, text: &str, program: &Program) {
        (self.only_parts, self.from_line) = ((!text.is_empty()).then(|| (text.into(), program.sha256.clone())), None);
    }

    /// Those that can be read.
    pub(super) fn chosen_parts(&self) -> BTreeSet<u32> {
        self.only_parts.as_ref().and_then(|(text, _)| part_numbers(text).ok()).unwrap_or_default()
    }

    pub(super) fn toggle_part(&mut self, number: u32, program: &Program) {
        let parts = &self.chosen_parts() ^ &BTreeSet::from([number]);
        self.choose_parts(&parts.iter().map(u32::to_string).collect::<Vec<_>>().join(", "), program);
    }

    /// The run that the program's journal holds, if it can be taken up. The disk is not asked in every frame.
    pub(super) fn stopped_run(&mut self, program: &Program) -> Option<Record> {
        let is_fresh = |(hash, when, _): &(String, Instant, _)| *hash == program.sha256 && when.elapsed() < JOURNAL_AGE;
        if !self.journal_seen.as_ref().is_some_and(is_fresh) {
            let record = self.journal(program).ok().and_then(|journal| journal.read().ok()).flatten();
            self.journal_seen = Some((program.sha256.clone(), Instant::now(), record));
        }
        let is_open = |it: &Record| it.state != RunState::Finished && it.sent > 0;
        self.journal_seen.as_ref()?.2.clone().filter(|it| is_open(it) && (!it.simulated || self.port == VIRTUAL))
    }

    /// A job's progress is kept under its program's hash, so that it is found again whenever the job is opened.
    fn journal(&mut self, program: &Program) -> Result<Journal> {
        if let Some(own) = &program.journal {
            return Ok(own.clone());
        }
        let usual = self.environment.home().map(|home| home.join("progress"));
        let folder = usual.filter(|folder| std::fs::create_dir_all(folder).is_ok()).or_else(|| {
            self.scratch = self.scratch.take().or_else(|| tempfile::tempdir().ok());
            Some(self.scratch.as_ref()?.path().into())
        });
        let no_folder =
            || Diagnostic::error("cannot-write", "there is no folder to keep progress in").hint("set KERFLINE_HOME");
        Ok(Journal::at(&folder.ok_or_else(no_folder)?.join(format!("{}.journal", program.sha256))))
    }

    pub(super) fn start(&mut self, project: &Project, mode: Mode, start: Start) -> Result<()> {
        let (Some(sheet), Some(program), Some(controller)) =
            (project.arrangement(), project.program(), &project.plan.controller)
        else {
            return Ok(());
        };
        let (controller, journal) = (controller.clone()?, self.journal(program)?);
        self.journal_seen = None;
        let stopped = self.stopped_run(program);
        let Some(session) = &self.session else { return Ok(()) };
        let identity = |it: &kerfline_pipeline::Controller| {
            (it.setup().machine.name.clone(), it.driver().to_string(), it.driver_options().to_vec())
        };
        if identity(&session.controller) != identity(&controller) {
            let cause =
                format!("the connection was made for other settings, of {}", session.controller.setup().machine.name);
            return Err(Diagnostic::error("other-machine", cause).hint("disconnect, and connect to this job's machine"));
        }
        let mut options = SendOptions::default();
        if let Some((text, _)) = self.only_parts.as_ref().filter(|_| start == Start::Beginning) {
            // The question before the start names the parts that shared cuts run along.
            (options.only_parts, options.shared_cuts) = (part_numbers(text)?.into_iter().collect(), true);
        }
        let starts_over = mode == Mode::Cut && start == Start::Beginning && options.only_parts.is_empty();
        let lights = mode == Mode::Outline && self.with_beam && self.is_laser();
        options.beam = lights.then(|| beam_power(&controller.setup().machine, None)).transpose()?;
        (options.mode, options.start, options.simulated) = (mode, start, session.port == VIRTUAL);
        options.position_known = std::mem::take(&mut self.position_known);
        // A program's end selects the first offset, which the next start must not find in the place of the one shown.
        let offset = keys::SELECTED_OFFSET.get(&session.dashboard().status).filter(|number| *number > 1);
        options.before = Vec::from_iter(offset.map(|number| Order::WorkOffset(Some(number))));
        options.after = options.before.clone();
        let changed = OVERRIDES.into_iter().zip(self.overrides).filter(|(_, per_cent)| *per_cent != 100);
        let overrides = changed.map(|((_, command, _), per_cent)| command(per_cent)).collect();
        let request =
            SendRequest { sheet: sheet.clone(), program: program.clone(), controller, journal, options, overrides };
        let doubts = [
            stopped.filter(|_| starts_over).map(|record| Doubt::StartsOver(record.executed)),
            (program.verdict != Verdict::Verified).then_some(Doubt::Unproven),
        ];
        self.send_after(doubts.into_iter().flatten().collect(), Box::new(request));
        Ok(())
    }

    /// Asks about the first doubt, or sends the program if none is left.
    pub(super) fn send_after(&mut self, doubts: Vec<Doubt>, request: Box<SendRequest>) {
        match &self.session {
            Some(session) if doubts.is_empty() => session.send(*request),
            _ => self.pending_confirmation = Some(PendingConfirmation::Start(doubts, request)),
        }
    }
}
