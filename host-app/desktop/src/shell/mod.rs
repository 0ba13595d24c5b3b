//! The window: what it holds, and how each frame is laid out.

mod actions;
mod bars;
mod dialogs;
mod examples;
mod files;
mod keys;
mod start;
mod user_state;

use crate::Environment;
use crate::action::{Mode, NextDocument, UiAction};
use crate::canvas::{Canvas, Overlays};
use crate::machine::Machine;
use crate::prepare::{Arranging, parts_panel, settings_panel};
use crate::project::Project;
use crate::simulate::Simulating;
use crate::sketch::Sketching;
use crate::task::Task;
use crate::theme::{self, Unit, panel_frame};
use dialogs::Dialog;
use eframe::egui::{CentralPanel, Context, Panel, Pos2, ScrollArea, Ui, ViewportCommand};
use files::PickPurpose;
use kerfline_model::{Point, Result};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use user_state::UserState;

const LEFT_WIDTH: f32 = 250.0;
const RIGHT_WIDTH: f32 = 320.0;
/// How often an idle window looks for a signal to end, and a busy one shows its progress.
const IDLE_REPAINT: Duration = Duration::from_millis(500);
const BUSY_REPAINT: Duration = Duration::from_millis(100);

pub struct Desktop {
    environment: Arc<dyn Environment>,
    user_state: UserState,
    project: Option<Project>,
    mode: Mode,
    canvas: Canvas,
    shown: Overlays,
    with_notes: bool,
    arranging: Arranging,
    sketching: Option<Sketching>,
    simulating: Simulating,
    machine: Machine,
    dialog: Option<Dialog>,
    picking: Option<Task<(PickPurpose, Result<Vec<PathBuf>>)>>,
    /// Gives a line for the status bar.
    writing: Option<Task<Result<String>>>,
    notice: String,
    title: String,
    is_quitting: bool,
    actions: Vec<UiAction>,
}

impl Desktop {
    pub fn new(context: &Context, environment: Arc<dyn Environment>, files: Vec<PathBuf>) -> Self {
        theme::install(context);
        let user_state = UserState::load(environment.home());
        user_state.apply_theme(context);
        let mut desktop = Self {
            machine: Machine::new(environment.clone(), user_state.preferences.port.clone()),
            environment,
            user_state,
            project: None,
            mode: Mode::Prepare,
            canvas: Canvas::default(),
            shown: Overlays::default(),
            with_notes: false,
            arranging: Arranging::default(),
            sketching: None,
            simulating: Simulating::default(),
            dialog: None,
            picking: None,
            writing: None,
            notice: String::new(),
            title: String::new(),
            is_quitting: false,
            actions: Vec::new(),
        };
        desktop.receive(files);
        desktop
    }

    /// Work is going on in the background, other than the machine's.
    pub fn is_busy(&self) -> bool {
        self.project.as_ref().is_some_and(|project| !project.is_current())
            || self.sketching.as_ref().is_some_and(Sketching::is_busy)
            || self.picking.is_some()
            || self.writing.is_some()
            || !self.actions.is_empty()
    }

    pub fn is_painting(&self) -> bool {
        self.canvas.is_painting()
    }

    pub fn on_screen(&self, place: Point) -> Option<Pos2> {
        Some(self.canvas.view?.to_screen(place))
    }

    /// This runs also while the window is hidden.
    pub fn handle_close_request(&mut self, context: &Context) {
        let is_asked = context.input(|input| input.viewport().close_requested());
        // After a signal nobody is asked: unsaved work stays, to be recovered.
        self.is_quitting |= self.environment.interrupted();
        if self.is_quitting {
            self.machine.disconnect();
        }
        let has_left = !self.machine.is_connected();
        // The window stays until the operator has read that the machine may still run.
        if let Some(fault) = has_left.then(|| self.machine.take_parting_fault()).flatten() {
            (self.is_quitting, self.dialog) = (self.environment.interrupted(), Some(Dialog::Fault(fault)));
        }
        if self.is_quitting && has_left && self.writing.is_none() {
            context.send_viewport_cmd(ViewportCommand::Close);
        } else if is_asked {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            self.actions.extend((!self.is_quitting).then_some(UiAction::SwitchTo(NextDocument::Quit)));
        }
        context.request_repaint_after(if self.is_busy() || self.is_quitting { BUSY_REPAINT } else { IDLE_REPAINT });
    }

    pub fn frame(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        self.refresh(&context);
        self.read_keys(&context);
        Panel::top("top").frame(panel_frame(ui)).show(ui, |ui| self.top_bar(ui));
        if self.project.is_some() || self.mode == Mode::Cut {
            Panel::bottom("status").frame(panel_frame(ui).inner_margin([12, 3])).show(ui, |ui| self.status_bar(ui));
            self.side_panels(ui);
            CentralPanel::no_frame().show(ui, |ui| self.middle(ui));
        } else {
            CentralPanel::default().show(ui, |ui| self.start_screen(ui));
        }
        self.dialogs(&context);
        for action in std::mem::take(&mut self.actions) {
            self.apply_action(&context, action).unwrap_or_else(|error| self.show_error(error));
            context.request_repaint();
        }
        if self.project.as_ref().is_some_and(|project| project.is_waiting()) {
            context.request_repaint();
        }
    }

    fn refresh(&mut self, context: &Context) {
        let dropped =
            context.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_path_buf()).collect());
        self.receive(dropped);
        self.finish_file_work(context).unwrap_or_else(|error| self.show_error(error));
        let job = self.project.as_ref().and_then(|project| project.document.as_ref());
        self.sketching.take_if(|sketching| !job.is_some_and(|job| sketching.is_of(job)));
        self.user_state.autosave(job);
        let mark = if job.is_some_and(|job| !job.is_saved()) { " *" } else { "" };
        let title = self.project.as_ref().map_or("Kerfline".into(), |it| format!("{}{mark} - Kerfline", it.name()));
        if title != std::mem::replace(&mut self.title, title.clone()) {
            context.send_viewport_cmd(ViewportCommand::Title(title));
        }
        if self.machine.is_connected() && self.user_state.preferences.port.as_ref() != Some(&self.machine.port) {
            self.user_state.change(|preferences| preferences.port = Some(self.machine.port.clone()));
        }
        let Some(project) = &mut self.project else { return };
        project.refresh(context, &self.environment);
        if let Some(Err(error)) = self.sketching.as_mut().map(|sketching| sketching.refresh(context, project)) {
            self.show_error(error);
        }
    }

    fn unit(&self) -> Unit {
        Unit(self.project.as_ref().and_then(|project| project.document.as_ref()).map_or(1.0, |job| job.unit()))
    }

    fn side_panels(&mut self, ui: &mut Ui) {
        let (unit, frame, actions) = (self.unit(), panel_frame(ui), &mut self.actions);
        let left = Panel::left("left").frame(frame).resizable(false).exact_size(LEFT_WIDTH);
        let right = Panel::right("right").frame(frame).resizable(false).exact_size(RIGHT_WIDTH);
        match (self.mode, &mut self.project) {
            (Mode::Cut, project) => {
                left.show(ui, |ui| self.machine.controls(ui, project.as_ref(), unit));
                right.show(ui, |ui| self.machine.running(ui, project.as_ref()));
            }
            (Mode::Simulate, Some(project)) => {
                project.program().into_iter().for_each(|program| self.simulating.refresh(ui, program));
                right.exact_size(RIGHT_WIDTH + 60.0).show(ui, |ui| self.simulating.listing(ui, project, actions));
            }
            (Mode::Prepare, Some(project)) if project.document.is_some() => {
                left.show(ui, |ui| parts_panel(ui, project, actions));
                right.show(ui, |ui| match self.sketching.as_mut().zip(project.document.as_mut()) {
                    Some((sketching, job)) => {
                        ScrollArea::vertical().show(ui, |ui| sketching.panel(ui, job, actions));
                    }
                    None => settings_panel(ui, project, actions),
                });
            }
            _ => {}
        }
    }

    fn middle(&mut self, ui: &mut Ui) {
        let (unit, frame) = (self.unit(), panel_frame(ui).inner_margin([10, 5]));
        Panel::top("tools").frame(frame).show(ui, |ui| ui.horizontal_wrapped(|ui| self.toolbar(ui)));
        let findings = self.project.as_ref().map_or(&[][..], Project::findings);
        if findings.iter().any(|finding| self.with_notes || finding.severity > kerfline_model::Severity::Note) {
            let list = |ui: &mut Ui| crate::findings::list(ui, findings, self.with_notes, &mut self.actions);
            Panel::bottom("findings").frame(frame).show(ui, list);
        }
        if let Some(program) = self.project.as_ref().and_then(Project::program).filter(|_| self.mode == Mode::Simulate)
        {
            Panel::bottom("transport")
                .frame(frame)
                .show(ui, |ui| ui.horizontal(|ui| self.simulating.transport(ui, program)));
        }
        let (canvas, shown) = (&mut self.canvas, self.shown);
        match (self.mode, &mut self.project, &mut self.sketching) {
            (Mode::Cut, project, _) => self.machine.show(ui, canvas, project.as_ref(), shown, unit),
            (Mode::Simulate, Some(project), _) => self.simulating.show(ui, canvas, project, shown, unit),
            (Mode::Prepare, Some(project), Some(sketching)) => sketching.show(ui, canvas, project),
            (Mode::Prepare, Some(project), None) => {
                self.arranging.show(ui, canvas, project, shown).unwrap_or_else(|error| self.show_error(error));
            }
            _ => {}
        }
    }
}
