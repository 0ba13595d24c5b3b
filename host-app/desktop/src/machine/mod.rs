//! The third mode: connects to the machine, and cuts. It outlives the job in hand, so the next can be prepared.

mod controls;
mod notices;
mod probe_form;
mod questions;
mod running;
mod session;
mod slots;
mod starting;

use crate::Environment;
use crate::canvas::{Canvas, Gesture, Overlays};
use crate::project::Project;
use crate::task::Task;
use crate::theme::*;
use eframe::egui::{Context, Id, Ui};
use kerfline_geometry::Bounds;
use kerfline_model::{Diagnostic, MachineState, Process, Result};
use kerfline_pipeline::{Controller, parse_length};
use kerfline_sender::{Order, PortEntry, Record, VIRTUAL, list_ports};
use probe_form::ProbeForm;
use questions::PendingConfirmation;
use session::{Phase, SendRequest, Session};
use std::sync::Arc;

pub struct Machine {
    environment: Arc<dyn Environment>,
    session: Option<Session>,
    /// The settings that orders go by: the job's, unless the connection is to another machine.
    profile: Option<Arc<Controller>>,
    pub port: String,
    ports: Vec<PortEntry>,
    listing: Option<Task<Result<Vec<PortEntry>>>>,
    /// Millimetres in a jog.
    jog_step: f64,
    /// Per cent: feed, rapids and power.
    overrides: [u32; 3],
    /// A line to start at, and the hash of the program that it counts in.
    pub from_line: Option<(u32, String)>,
    /// The numbers of the parts to cut as they were typed, and the same hash.
    only_parts: Option<(String, String)>,
    position_known: bool,
    /// An outline is traced with the framing beam.
    with_beam: bool,
    chosen_macro: Option<String>,
    probe_form: ProbeForm,
    pending_confirmation: Option<PendingConfirmation>,
    fault: Option<Diagnostic>,
    /// Keeps the journals of a user with no folder.
    scratch: Option<tempfile::TempDir>,
    /// A program's hash, when its journal was read, and what that held.
    journal_seen: Option<(String, std::time::Instant, Option<Record>)>,
}

impl Machine {
    pub fn new(environment: Arc<dyn Environment>, port: Option<String>) -> Self {
        Self {
            environment,
            session: None,
            profile: None,
            port: port.unwrap_or(VIRTUAL.into()),
            ports: Vec::new(),
            listing: None,
            jog_step: controls::JOG_STEPS[2],
            overrides: [100; 3],
            from_line: None,
            only_parts: None,
            position_known: false,
            with_beam: false,
            chosen_macro: None,
            probe_form: ProbeForm::default(),
            pending_confirmation: None,
            fault: None,
            scratch: None,
            journal_seen: None,
        }
    }

    fn phase(&self) -> Phase {
        self.session.as_ref().map_or(Phase::Closed, Session::phase)
    }

    pub fn is_connected(&self) -> bool {
        self.phase() != Phase::Closed
    }

    /// The machine moves or burns, or is about to.
    pub fn is_at_work(&self) -> bool {
        let is_lit = self.is_connected() && self.session.as_ref().is_some_and(|it| it.dashboard().status.tool_on);
        is_lit || matches!(self.phase(), Phase::Busy | Phase::Sending)
    }

    /// It also answers any question with no.
    pub fn stop(&mut self) {
        self.pending_confirmation = None;
        self.session.iter().for_each(Session::stop);
    }

    pub fn disconnect(&self) {
        self.session.iter().for_each(Session::close);
    }

    pub fn look_for_ports(&mut self, context: &Context) {
        self.listing.get_or_insert_with(|| Task::spawn(context, list_ports));
    }

    fn connect(&mut self, context: &Context, project: &Project) {
        match project.plan.controller.clone() {
            Some(Ok(controller)) => {
                self.session = Some(Session::open(context, &self.port, controller, self.environment.clone()));
                (self.overrides, self.fault) = ([100; 3], None);
            }
            other => self.fault = other.and_then(Result::err),
        }
    }

    fn follow_job(&mut self, project: Option<&Project>) {
        let connected = self.session.as_ref().filter(|_| self.is_connected()).map(|session| &session.controller);
        let planned = project.and_then(|project| project.plan.controller.as_ref()?.as_ref().ok());
        let fits =
            |it: &&Arc<Controller>| connected.is_none_or(|own| own.setup().machine.name == it.setup().machine.name);
        self.profile = planned.filter(fits).or(connected).cloned();
    }

    fn is_laser(&self) -> bool {
        self.profile.as_ref().is_some_and(|profile| profile.setup().machine.process == Process::Laser)
    }

    fn give(&mut self, order: Order) {
        self.fault = None;
        if let Some((session, profile)) = self.session.as_ref().zip(self.profile.clone()) {
            session.give(order, profile);
        }
    }

    /// As the console takes it.
    fn give_line(&mut self, line: &str) {
        let Some((session, profile)) = self.session.as_ref().zip(self.profile.as_ref()) else { return };
        session.note(format!("> {line}"));
        match Order::parse(line, profile.setup(), parse_length) {
            Ok(order) => self.give(order),
            Err(error) => self.fault = Some(error),
        }
    }

    /// Why the machine could not be seen to stand with its tool off as the connection ended. It is given once.
    pub fn take_parting_fault(&self) -> Option<Diagnostic> {
        self.session.as_ref()?.take_parting_fault()
    }

    pub fn has_question(&self) -> bool {
        self.session
            .as_ref()
            .is_some_and(|session| self.pending_confirmation.is_some() || session.dashboard().question.is_some())
    }

    pub fn stop_button(&mut self, ui: &mut Ui) {
        if ui
            .add(solid_button("Stop", palette(ui).danger))
            .on_hover_text("Stops the machine with the tool off: F12")
            .clicked()
        {
            self.stop();
        }
    }

    /// Stop, how far the cut has come, and whether the machine needs the operator. These are in sight in every mode.
    pub fn badge(&mut self, ui: &mut Ui) {
        let Some(dashboard) = self.session.as_ref().map(Session::dashboard) else { return };
        if self.is_connected() {
            self.stop_button(ui);
        }
        if let Some(request) = dashboard.request.as_ref().filter(|_| dashboard.phase == Phase::Sending) {
            let is_held = dashboard.status.state == MachineState::Holding;
            let activity = if is_held { "Waiting" } else { request.activity() };
            note(ui, &format!("{activity}, {:.0} %", 100.0 * dashboard.send_progress.done));
        } else if dashboard.faults.iter().any(Diagnostic::is_error) {
            ui.colored_label(palette(ui).danger, "Machine fault").on_hover_text("The mode Cut tells more");
        }
    }

    pub fn show(&mut self, ui: &mut Ui, canvas: &mut Canvas, project: Option<&Project>, shown: Overlays, unit: Unit) {
        let dashboard = self.session.as_ref().map(Session::dashboard).unwrap_or_default();
        self.notices(ui, project, &dashboard);
        let planned = project.and_then(|project| project.arrangement().zip(project.program()));
        let is_planned = |it: &SendRequest| planned.is_some_and(|(_, program)| program.sha256 == it.program.sha256);
        let sent = dashboard.request.as_ref().filter(|it| dashboard.phase == Phase::Sending || is_planned(it));
        let in_sight = sent.map(|it| (&it.sheet, &it.program)).or(planned);
        let surface = canvas.begin(ui, Id::unique("sheet"), in_sight.map_or(Bounds::EMPTY, |it| it.0.bounds()), true);
        surface.rulers(ui, unit);
        let Some((sheet, program)) = in_sight else {
            return surface.notice(project.map_or("No job is open", crate::findings::why_no_sheet));
        };
        // The lines before a chosen part are not cut in its run.
        let done = sent.filter(|it| it.options.only_parts.is_empty()).map_or(0, |_| dashboard.send_progress.line);
        let level = program.levels.iter().rposition(|level| level.lines.start <= done);
        let level = level.or((!program.levels.is_empty()).then_some(0));
        crate::simulate::progress_picture(ui, canvas, &surface, (sheet, program), done + 1, level, shown);
        let (choosing, is_sending) =
            (planned.filter(|it| it.1.sha256 == program.sha256), dashboard.phase == Phase::Sending);
        if let Some((sheet, program)) = choosing {
            if let Some(Gesture::Click(at)) = surface.gesture.filter(|_| !is_sending) {
                let clicked = sheet.placement_at(at, surface.reach());
                clicked.into_iter().for_each(|index| self.toggle_part(index as u32 + 1, program));
            }
            let chosen = self.chosen_parts().into_iter().filter_map(|number| (number as usize).checked_sub(1));
            let edges = chosen.filter(|index| *index < sheet.placements.len()).flat_map(|index| sheet.edges(index));
            surface.outline(edges, surface.colours.danger);
        }
        if let Some(at) = dashboard.status.position.filter(|_| self.is_connected()) {
            surface.tool(surface.view.to_screen(at.xy()), program.work.setup.kerf() / 2.0, dashboard.status.tool_on);
        }
    }
}
