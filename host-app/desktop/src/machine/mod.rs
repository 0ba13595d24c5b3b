//! The third mode: connects to the machine, and cuts. It outlives the job in hand, so the next can be prepared.

mod controls;
mod running;
mod session;

use crate::Environment;
use crate::canvas::{Canvas, Overlays};
use crate::project::Project;
use crate::task::Task;
use crate::theme::*;
use eframe::egui::{Context, Id, Ui};
use kerfline_geometry::Bounds;
use kerfline_model::{Diagnostic, Result};
use kerfline_sender::{PortEntry, Record, VIRTUAL, list_ports};
use session::{Phase, SendRequest, Session};
use std::sync::Arc;

/// What waits for the operator's word.
enum PendingConfirmation {
    Unproven(Box<SendRequest>),
    ToolOn,
}

pub struct Machine {
    environment: Arc<dyn Environment>,
    session: Option<Session>,
    pub port: String,
    ports: Vec<PortEntry>,
    listing: Option<Task<Result<Vec<PortEntry>>>>,
    /// Millimetres in a jog.
    jog_step: f64,
    /// Per cent: feed, rapids and power.
    overrides: [u32; 3],
    /// A line to start at, and the hash of the program that it counts in.
    pub from_line: Option<(u32, String)>,
    position_known: bool,
    pending_confirmation: Option<PendingConfirmation>,
    fault: Option<Diagnostic>,
    /// Keeps the journals of a user with no folder.
    scratch: Option<tempfile::TempDir>,
    /// A program's hash, when its journal was read, and what that held.
    journal_seen: Option<(String, std::time::Instant, Option<Record>)>,
}

impl Machine {
    pub fn new(environment: Arc<dyn Environment>, port: Option<String>) -> Self {
        let (session, ports, listing, from_line, position_known, pending_confirmation, fault, scratch) =
            Default::default();
        let (port, jog_step, overrides) = (port.unwrap_or(VIRTUAL.into()), controls::JOG_STEPS[2], [100; 3]);
        Self {
            environment,
            session,
            port,
            ports,
            listing,
            jog_step,
            overrides,
            from_line,
            position_known,
            pending_confirmation,
            fault,
            scratch,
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

    pub fn stop(&self) {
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

    pub fn has_question(&self) -> bool {
        self.session
            .as_ref()
            .is_some_and(|session| self.pending_confirmation.is_some() || session.dashboard().question.is_some())
    }

    pub fn stop_button(&self, ui: &mut Ui) {
        if ui
            .add(solid_button("Stop", palette(ui).danger))
            .on_hover_text("Stops the machine with the tool off: F12")
            .clicked()
        {
            self.stop();
        }
    }

    /// Stop, and how far the cut has come. These are in sight in every mode.
    pub fn badge(&self, ui: &mut Ui) {
        let Some(session) = self.session.as_ref().filter(|_| self.is_connected()) else { return };
        self.stop_button(ui);
        let dashboard = session.dashboard();
        if dashboard.phase == Phase::Sending {
            note(ui, &format!("Cutting, {:.0} %", 100.0 * dashboard.send_progress.done));
        }
    }

    pub fn show(&mut self, ui: &mut Ui, canvas: &mut Canvas, project: Option<&Project>, shown: Overlays, unit: Unit) {
        let dashboard = self.session.as_ref().map(Session::dashboard).unwrap_or_default();
        let planned = project.and_then(|project| project.arrangement().zip(project.program()));
        let is_planned = |it: &SendRequest| planned.is_some_and(|(_, program)| program.sha256 == it.program.sha256);
        let sent = dashboard.request.as_ref().filter(|it| dashboard.phase == Phase::Sending || is_planned(it));
        let in_sight = sent.map(|it| (&it.sheet, &it.program)).or(planned);
        let surface = canvas.begin(ui, Id::unique("sheet"), in_sight.map_or(Bounds::EMPTY, |it| it.0.bounds()), true);
        surface.rulers(ui, unit);
        let Some((sheet, program)) = in_sight else {
            return surface.notice(project.map_or("No job is open", crate::findings::why_no_sheet));
        };
        let done = sent.map_or(0, |_| dashboard.send_progress.line);
        let level = program.levels.iter().rposition(|level| level.lines.start <= done);
        let level = level.or((!program.levels.is_empty()).then_some(0));
        crate::simulate::progress_picture(ui, canvas, &surface, (sheet, program), done + 1, level, shown);
        if let Some(at) = dashboard.status.position.filter(|_| self.is_connected()) {
            surface.tool(surface.view.to_screen(at.xy()), program.work.setup.kerf() / 2.0, dashboard.status.tool_on);
        }
    }
}
