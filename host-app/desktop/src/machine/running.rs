//! The panel for the program: start, pause, resume, overrides and the console.

use super::Machine;
use super::session::{Dashboard, Phase, SendRequest, Session};
use super::slots::{self, ROW, TALL_ROW, cells, pressed, within};
use crate::findings;
use crate::plan::Program;
use crate::project::Project;
use crate::theme::*;
use eframe::egui::*;
use kerfline_model::{Command, MachineState, keys};
use kerfline_sender::{Ending, Mode, Start};

/// Each with the per cents that it can be set to.
type Override = (&'static str, fn(u32) -> Command, &'static [u32]);
const FINE: &[u32] = &[10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 150, 160, 170, 180, 190, 200];
pub const OVERRIDES: [Override; 3] = [
    ("Feed", Command::FeedOverride, FINE),
    ("Rapids", Command::RapidOverride, &[25, 50, 100]),
    ("Power", Command::PowerOverride, FINE),
];

impl Machine {
    pub fn running(&mut self, ui: &mut Ui, project: Option<&Project>) {
        let dashboard = self.session.as_ref().map(Session::dashboard).unwrap_or_default();
        let sent = dashboard.request.as_ref().filter(|_| dashboard.phase == Phase::Sending);
        let program = project.filter(|project| project.is_current()).and_then(Project::program);
        self.follow_program(program.map(AsRef::as_ref), &dashboard);
        heading(ui, "Program");
        let facts = match (sent, project) {
            (Some(request), _) => under_way(&dashboard, request),
            (None, Some(project)) => before_start(project, &dashboard, palette(ui)),
            (None, None) => [Some(("File", "Open a job to cut".into())), None, None, None],
        };
        facts.into_iter().for_each(|fact| slots::fact(ui, fact));
        let [bar] = cells(ui, 7.0);
        if sent.is_some() {
            within(ui, bar, true, |ui| progress_bar(ui, dashboard.send_progress.done, bar.width()));
        }
        let wanted = self.start_rows(ui, program.filter(|_| sent.is_none()).map(AsRef::as_ref), &dashboard);
        if let Some((project, (mode, start))) = project.zip(wanted) {
            self.fault = self.start(project, mode, start).err();
        }
        self.pause_row(ui, &dashboard, sent);
        ui.add_enabled_ui(self.is_connected(), |ui| self.override_rows(ui));
        self.console(ui, &dashboard);
    }

    /// `program` is None while none can be started.
    fn start_rows(&mut self, ui: &mut Ui, program: Option<&Program>, dashboard: &Dashboard) -> Option<(Mode, Start)> {
        // This comes first, so that what has been typed counts for a click that takes the keyboard from it.
        self.scope_row(ui, program);
        let (stopped, is_ready) =
            (program.and_then(|it| self.stopped_run(it)), program.is_some() && dashboard.phase == Phase::Ready);
        let start = self.from_line.as_ref().map_or(Start::Beginning, |(line, _)| Start::Line(*line));
        let name = match (&start, &self.only_parts) {
            (Start::Line(line), _) => format!("Start at line {line}"),
            (_, Some(_)) => "Cut these parts".into(),
            _ => "Start".into(),
        };
        let [cell] = cells(ui, TALL_ROW);
        let starts = is_first_click(&slots::button(ui, cell, is_ready, solid_button(&name, palette(ui).good)));
        let name =
            stopped.as_ref().map_or("Go on after a stop".into(), |it| format!("Go on after line {}", it.executed));
        let ([cell], [left, right]) = (cells(ui, ROW), cells(ui, ROW));
        let buttons = [
            (starts, Mode::Cut, start.clone()),
            (pressed(ui, cell, is_ready && stopped.is_some(), &name), Mode::Cut, Start::Resume),
            (pressed(ui, left, is_ready, "Dry run"), Mode::DryRun, start),
            (pressed(ui, right, is_ready, "Trace outline"), Mode::Outline, Start::Beginning),
        ];
        let rejoins = stopped.is_some() || self.from_line.is_some() || self.only_parts.is_some();
        let ([left, right], is_laser) = (cells(ui, 20.0), self.is_laser());
        within(ui, left, program.is_some() && rejoins, |ui| {
            ui.checkbox(&mut self.position_known, "The origin is right")
        })
        .on_hover_text("Vouch that it is right for this sheet, if the machine has lost its position since");
        within(ui, right, program.is_some() && is_laser, |ui| ui.checkbox(&mut self.with_beam, "Trace with beam"))
            .on_hover_text("A laser traces the outline with its weak framing beam");
        buttons.into_iter().find_map(|(is_pressed, mode, start)| is_pressed.then_some((mode, start)))
    }

    fn scope_row(&mut self, ui: &mut Ui, program: Option<&Program>) {
        let [first, second, last] = cells(ui, ROW);
        let (field, typed) = (first.union(second), self.only_parts.as_ref().map_or("", |(text, _)| text));
        let hint = "Only parts, such as 2, 5";
        let typed = within(ui, field, program.is_some(), |ui| entry(ui, "Only parts", typed, hint, "", field.width()));
        if let Some((typed, program)) = typed.zip(program) {
            self.choose_parts(typed.trim(), program);
        }
        if pressed(ui, last, self.from_line.is_some() || self.only_parts.is_some(), "Whole job") {
            (self.from_line, self.only_parts) = (None, None);
        }
    }

    /// Resume may light the tool, so it does not take the place of Pause.
    fn pause_row(&self, ui: &mut Ui, dashboard: &Dashboard, sent: Option<&SendRequest>) {
        let changes_tool = keys::TOOL_CHANGE.get(&dashboard.status).is_some();
        let is_held = self.is_connected() && dashboard.status.state == MachineState::Holding;
        // An outline is traced in jogs, which a hold would cut short.
        let may_pause = sent.is_some_and(|it| it.options.mode != Mode::Outline) && !is_held && !changes_tool;
        let may_resume = if changes_tool {
            dashboard.takes_orders() || keys::HELD_FOR.get(&dashboard.status).is_some()
        } else {
            is_held
        };
        let ([left, right], colour) = (cells(ui, TALL_ROW), palette(ui).accent);
        let pauses = slots::button(ui, left, may_pause, solid_button("Pause", colour)).clicked();
        let resumes = is_first_click(&slots::button(ui, right, may_resume, solid_button("Resume", colour)));
        let command = pauses.then_some(Command::Hold).or(resumes.then_some(Command::Resume));
        self.session.iter().zip(command).for_each(|(session, command)| session.send_urgent(command));
    }

    fn override_rows(&mut self, ui: &mut Ui) {
        for ((name, command, steps), per_cent) in OVERRIDES.into_iter().zip(&mut self.overrides) {
            let [label, less, usual, more] = cells(ui, 22.0);
            within(ui, label, true, |ui| ui.label(name));
            let mut button = |cell, text: &str| slots::button(ui, cell, true, Button::new(text));
            let less = button(less, "-").accessible_name(format!("Less {name}")).clicked();
            let usual = button(usual, &format!("{per_cent} %")).on_hover_text("Back to 100 %").clicked();
            let more = button(more, "+").accessible_name(format!("More {name}")).clicked();
            let (below, above) =
                (steps.iter().rfind(|step| **step < *per_cent), steps.iter().find(|step| **step > *per_cent));
            let wanted = below.filter(|_| less).or(above.filter(|_| more)).copied().or(usual.then_some(100));
            if let Some((session, wanted)) = self.session.as_ref().zip(wanted) {
                *per_cent = wanted;
                session.send_urgent(command(wanted));
            }
        }
    }

    fn console(&mut self, ui: &mut Ui, dashboard: &Dashboard) {
        let (colours, height) = (palette(ui), ui.available_height() - ROW - ui.spacing().item_spacing.y);
        let ([log], [line]) = (cells(ui, height.max(0.0)), cells(ui, ROW));
        ui.painter().rect(log, 4, colours.field, (1.0, colours.line), StrokeKind::Inside);
        let mut inner = ui.new_child(UiBuilder::new().max_rect(log.shrink(4.0)));
        inner.spacing_mut().item_spacing.y = 1.0;
        ScrollArea::vertical().min_scrolled_height(0.0).auto_shrink(false).stick_to_bottom(true).show(
            &mut inner,
            |ui| {
                dashboard.log.iter().for_each(|line| drop(ui.add(Label::new(RichText::new(line).monospace()).wrap())));
            },
        );
        let typed = within(ui, line, dashboard.takes_orders(), |ui| {
            entry(ui, "Console line", "", "A line for the controller, or help", "", line.width())
        });
        // A line that is only left, and not entered, must not move the machine.
        if let Some(typed) = typed.filter(|_| ui.input(|it| it.key_pressed(Key::Enter))) {
            self.give_line(&typed);
        }
    }
}

type Facts = [Option<(&'static str, RichText)>; 4];

fn under_way(dashboard: &Dashboard, request: &SendRequest) -> Facts {
    let (progress, program) = (dashboard.send_progress, &request.program);
    let line = format!("{} of {}", progress.line, program.lines());
    [
        Some(("Now", request.activity().into())),
        Some(("File", program.work.program.name.as_str().into())),
        Some(("Time left", duration(progress.seconds_left).into())),
        (request.options.mode != Mode::Outline).then(|| ("Line", line.into())),
    ]
}

fn before_start(project: &Project, dashboard: &Dashboard, colours: &Palette) -> Facts {
    let ((verdict, colour), program) =
        (findings::verdict(project, colours), project.program().filter(|_| project.is_current()));
    let request = dashboard.request.as_ref().filter(|it| program.is_some_and(|own| own.sha256 == it.program.sha256));
    let last = dashboard.ending.zip(request).map(|(ending, request)| match (ending, request.options.mode) {
        (Ending::Done, Mode::Outline) => "Outline traced",
        (Ending::Done, Mode::DryRun) => "Dry run done",
        (Ending::Done, _) if !request.options.only_parts.is_empty() => "Parts cut",
        (Ending::Done, _) => "Finished",
        (Ending::Stopped, _) => "Stopped",
        (Ending::Failed, _) => "Failed",
    });
    [
        Some(("Proof", RichText::new(verdict).color(colour))),
        program.map(|program| ("File", program.work.program.name.as_str().into())),
        program.map(|program| ("Time", duration(program.seconds()).into())),
        last.map(|last| ("Last run", last.into())),
    ]
}
