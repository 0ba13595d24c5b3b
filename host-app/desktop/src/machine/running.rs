//! The panel for the program: start, pause, resume, overrides and the console, and the questions before a start.

use super::session::{Dashboard, Phase, SendRequest, Session};
use super::{Machine, PendingConfirmation};
use crate::findings::{self, in_full};
use crate::plan::{Program, Verdict};
use crate::project::Project;
use crate::theme::*;
use eframe::egui::*;
use kerfline_model::{Command, Diagnostic, MachineState, Result};
use kerfline_sender::{Ending, Journal, Mode, Record, RunState, SendOptions, Start, VIRTUAL};
use std::time::{Duration, Instant};

/// Another program may write to a journal, so it is read again after this long.
const JOURNAL_AGE: Duration = Duration::from_secs(2);

/// Each with the per cents that it can be set to.
type Override = (&'static str, fn(u32) -> Command, &'static [u32]);
const FINE: &[u32] = &[10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 150, 160, 170, 180, 190, 200];
const OVERRIDES: [Override; 3] = [
    ("Feed", Command::FeedOverride, FINE),
    ("Rapids", Command::RapidOverride, &[25, 50, 100]),
    ("Power", Command::PowerOverride, FINE),
];

impl Machine {
    pub fn running(&mut self, ui: &mut Ui, project: Option<&Project>) {
        let dashboard = self.session.as_ref().map(Session::dashboard).unwrap_or_default();
        // A start that is refused keeps its line, or the same button would then cut from the top.
        let sent =
            dashboard.request.as_ref().filter(|it| dashboard.phase == Phase::Sending && it.options.mode == Mode::Cut);
        self.from_line.take_if(|(line, own)| {
            let is_this_start =
                sent.is_some_and(|it| it.program.sha256 == *own && it.options.start == Start::Line(*line));
            is_this_start && dashboard.send_progress.line + 1 >= *line && dashboard.send_progress.line > 0
        });
        self.journal_seen.take_if(|_| dashboard.phase == Phase::Sending);
        heading(ui, "Program");
        match (project, dashboard.request.as_ref().filter(|_| self.phase() == Phase::Sending)) {
            (_, Some(request)) => self.under_way(ui, &dashboard, request),
            (Some(project), None) => self.before_start(ui, project, &dashboard),
            (None, None) => note(ui, "Open a job to cut."),
        }
        self.fault
            .iter()
            .chain(&dashboard.worst_diagnostic)
            .take(1)
            .for_each(|worst_diagnostic| in_full(ui, worst_diagnostic));
        heading(ui, "Overrides");
        ui.add_enabled_ui(self.is_connected(), |ui| self.override_rows(ui));
        heading(ui, "Console");
        self.console(ui, &dashboard);
    }

    fn under_way(&self, ui: &mut Ui, dashboard: &Dashboard, request: &SendRequest) {
        let (send_progress, is_held) = (dashboard.send_progress, dashboard.status.state == MachineState::Holding);
        fact(ui, "File", &request.program.work.program.name);
        fact(ui, "Line", format!("{} of {}", send_progress.line, request.program.lines()));
        fact(ui, "Time left", duration(send_progress.seconds_left));
        progress_bar(ui, send_progress.done, ui.available_width());
        // An outline is traced in jogs, which a hold would cut short.
        if request.options.mode == Mode::Outline {
            return;
        }
        let (name, command) = if is_held { ("Resume", Command::Resume) } else { ("Pause", Command::Hold) };
        if ui.add_sized([ui.available_width(), 32.0], solid_button(name, palette(ui).accent)).clicked() {
            self.session.iter().for_each(|session| session.send_urgent(command.clone()));
        }
    }

    fn before_start(&mut self, ui: &mut Ui, project: &Project, dashboard: &Dashboard) {
        let (verdict, colour) = findings::verdict(project, palette(ui));
        row(ui, "Proof", "", |ui| ui.colored_label(colour, verdict));
        let Some(program) = project.program().filter(|_| project.is_current()) else { return };
        self.from_line.take_if(|(_, own)| *own != program.sha256);
        fact(ui, "File", &program.work.program.name);
        fact(ui, "Time", duration(program.seconds()));
        let last = dashboard
            .ending
            .filter(|_| dashboard.request.as_ref().is_some_and(|it| it.program.sha256 == program.sha256));
        let stored = self
            .stored(program)
            .filter(|it| it.state != RunState::Finished && it.sent > 0 && (!it.simulated || self.port == VIRTUAL));
        match last {
            Some(Ending::Done) => fact(ui, "Last run", "Finished"),
            Some(Ending::Stopped) => fact(ui, "Last run", "Stopped"),
            Some(Ending::Failed) => fact(ui, "Last run", "Failed"),
            None => {}
        }
        let mut wanted = None;
        ui.add_enabled_ui(self.phase() == Phase::Ready, |ui| {
            let (name, start) = match self.from_line {
                Some((line, _)) => (format!("Start at line {line}"), Start::Line(line)),
                None => ("Start".into(), Start::Beginning),
            };
            let wide = vec2(ui.available_width(), 32.0);
            wanted =
                ui.add_sized(wide, solid_button(&name, palette(ui).good)).clicked().then(|| (Mode::Cut, start.clone()));
            if let Some(record) = &stored {
                let button = ui.add_sized(wide, Button::new(format!("Go on after line {}", record.executed)));
                wanted = button.clicked().then_some((Mode::Cut, Start::Resume)).or(wanted.take());
            }
            ui.columns(2, |columns| {
                let rehearsals = [("Dry run", Mode::DryRun, start), ("Trace outline", Mode::Outline, Start::Beginning)];
                for (ui, (name, mode, start)) in columns.iter_mut().zip(rehearsals) {
                    let button = ui.add_sized([ui.available_width(), 26.0], Button::new(name));
                    wanted = button.clicked().then_some((mode, start)).or(wanted.take());
                }
            });
        });
        self.from_line.take_if(|_| ui.button("From the beginning instead").clicked());
        if stored.is_some() || self.from_line.is_some() {
            ui.checkbox(&mut self.position_known, "The origin is right for this sheet")
                .on_hover_text("Vouch for it if the machine has not been homed since it lost its position");
        }
        if let Some((mode, start)) = wanted {
            self.fault = self.start(project, mode, start).err();
        }
    }

    /// What the program's journal holds. The disk is not asked in every frame.
    fn stored(&mut self, program: &Program) -> Option<Record> {
        let is_fresh = |(hash, when, _): &(String, Instant, _)| *hash == program.sha256 && when.elapsed() < JOURNAL_AGE;
        if !self.journal_seen.as_ref().is_some_and(is_fresh) {
            let record = self.journal(program).ok().and_then(|journal| journal.read().ok()).flatten();
            self.journal_seen = Some((program.sha256.clone(), Instant::now(), record));
        }
        self.journal_seen.as_ref()?.2.clone()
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

    fn start(&mut self, project: &Project, mode: Mode, start: Start) -> Result<()> {
        let (Some(sheet), Some(program), Some(controller)) =
            (project.arrangement(), project.program(), &project.plan.controller)
        else {
            return Ok(());
        };
        let (controller, journal) = (controller.clone()?, self.journal(program)?);
        self.journal_seen = None;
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
        (options.mode, options.start, options.simulated) = (mode, start, session.port == VIRTUAL);
        options.position_known = std::mem::take(&mut self.position_known);
        let changed = OVERRIDES.into_iter().zip(self.overrides).filter(|(_, per_cent)| *per_cent != 100);
        let overrides = changed.map(|((_, command, _), per_cent)| command(per_cent)).collect();
        let request =
            SendRequest { sheet: sheet.clone(), program: program.clone(), controller, journal, options, overrides };
        match program.verdict {
            Verdict::Verified => session.send(request),
            _ => self.pending_confirmation = Some(PendingConfirmation::Unproven(Box::new(request))),
        }
        Ok(())
    }

    fn override_rows(&mut self, ui: &mut Ui) {
        for ((name, command, steps), per_cent) in OVERRIDES.into_iter().zip(&mut self.overrides) {
            let wanted = row(ui, name, "", |ui| {
                let less = ui.button("-").accessible_name(format!("Less {name}")).clicked();
                let usual = ui
                    .add_sized([64.0, 24.0], Button::new(format!("{per_cent} %")))
                    .on_hover_text("Back to 100 %")
                    .clicked();
                let more = ui.button("+").accessible_name(format!("More {name}")).clicked();
                let (below, above) =
                    (steps.iter().rfind(|step| **step < *per_cent), steps.iter().find(|step| **step > *per_cent));
                below.filter(|_| less).or(above.filter(|_| more)).copied().or(usual.then_some(100))
            });
            if let Some((session, wanted)) = self.session.as_ref().zip(wanted) {
                *per_cent = wanted;
                session.send_urgent(command(wanted));
            }
        }
    }

    fn console(&self, ui: &mut Ui, dashboard: &Dashboard) {
        let colours = palette(ui);
        Frame::new().fill(colours.field).stroke((1.0, colours.line)).corner_radius(4).inner_margin(6).show(ui, |ui| {
            let height = (ui.available_height() - 44.0).max(20.0);
            ui.spacing_mut().item_spacing.y = 1.0;
            ScrollArea::vertical()
                .max_height(height)
                .min_scrolled_height(0.0)
                .auto_shrink(false)
                .stick_to_bottom(true)
                .show(ui, |ui| {
                    dashboard
                        .log
                        .iter()
                        .for_each(|line| drop(ui.add(Label::new(RichText::new(line).monospace()).wrap())));
                });
        });
        let typed = ui.add_enabled_ui(self.phase() == Phase::Ready, |ui| {
            entry(ui, "Console line", "", "A line for the controller", "", ui.available_width())
        });
        // A line that is only left, and not entered, must not move the machine.
        if let Some((session, line)) =
            self.session.as_ref().zip(typed.inner).filter(|_| ui.input(|it| it.key_pressed(Key::Enter)))
        {
            session.perform(Command::Manual(line));
        }
    }

    pub fn questions(&mut self, context: &Context) {
        let Some(session) = &self.session else { return };
        if let Some(resume_plan) = session.dashboard().question {
            let answer = ask(context, &format!("Go on at line {}?", resume_plan.line), ["Go on", "Cancel"], |ui| {
                ui.label("The machine will be sent these lines, and then the rest of the program.");
                resume_plan.plan.iter().for_each(|line| drop(ui.monospace(&line.text)));
            });
            answer.into_iter().for_each(|answer| session.answer(answer == 0));
        }
        let answer = match &self.pending_confirmation {
            None => return,
            Some(PendingConfirmation::ToolOn) => ask(context, "Switch the tool on?", ["Switch on", "Cancel"], |ui| {
                ui.label("The beam, torch or spindle starts at once, where it stands.");
            }),
            Some(PendingConfirmation::Unproven(request)) => {
                ask(context, "This program is not verified", ["Run it unverified", "Cancel"], |ui| {
                    ui.label(match request.program.verdict {
                        Verdict::Failed => "It has FAILED verification. It may ruin the sheet or crash the machine.",
                        _ => "Nothing has checked that it makes the parts, or that it keeps within the machine.",
                    });
                })
            }
        };
        match self.pending_confirmation.take_if(|_| answer.is_some()).filter(|_| answer == Some(0)) {
            Some(PendingConfirmation::ToolOn) => session.perform(Command::SwitchTool(true)),
            Some(PendingConfirmation::Unproven(request)) => session.send(*request),
            None => {}
        }
    }
}
