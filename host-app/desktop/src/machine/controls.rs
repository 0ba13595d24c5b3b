//! The panel for the machine itself: port, position, jog, home, zero and relay.

use super::session::{Dashboard, Phase, Session};
use super::{Machine, PendingConfirmation};
use crate::findings::in_full;
use crate::project::Project;
use crate::task::Task;
use crate::theme::*;
use eframe::egui::*;
use kerfline_model::{Command, Jog, MachineState, Point3};
use kerfline_sender::{JOG_FEED, VIRTUAL};

/// In millimetres.
pub const JOG_STEPS: [f64; 4] = [0.1, 1.0, 10.0, 100.0];
/// Z has little travel, so no jog of it is longer.
const LONGEST_Z_JOG: f64 = 10.0;

impl Machine {
    pub fn controls(&mut self, ui: &mut Ui, project: Option<&Project>, unit: Unit) {
        self.ports =
            Task::finish(&mut self.listing).and_then(|it| it.flatten().ok()).unwrap_or(std::mem::take(&mut self.ports));
        let dashboard = self.session.as_ref().map(Session::dashboard).unwrap_or_default();
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            heading(ui, "Connection");
            self.connection(ui, project);
            heading(ui, "Position");
            self.readout(ui, &dashboard, unit);
            let is_ready = self.phase() == Phase::Ready;
            heading(ui, "Jog");
            let jog = ui.add_enabled_ui(is_ready, |ui| self.jog_pad(ui)).inner;
            heading(ui, "Machine");
            let command = ui.add_enabled_ui(is_ready, |ui| self.commands(ui, &dashboard)).inner;
            self.session.iter().zip(jog.or(command)).for_each(|(session, command)| session.perform(command));
        });
    }

    fn connection(&mut self, ui: &mut Ui, project: Option<&Project>) {
        let is_connected = self.is_connected();
        ui.add_enabled_ui(!is_connected, |ui| {
            ui.horizontal(|ui| {
                let typed = entry(ui, "Port", &self.port, "", "", ui.available_width() - 56.0);
                self.port = typed.map_or(self.port.clone(), |port| port.trim().into());
                let list = ui.menu_button("List", |ui| {
                    ui.selectable_value(&mut self.port, VIRTUAL.into(), "virtual: a simulated machine");
                    for port in &self.ports {
                        ui.selectable_value(
                            &mut self.port,
                            port.name.clone(),
                            format!("{}: {}", port.name, port.description),
                        );
                    }
                });
                if list.response.clicked() {
                    self.look_for_ports(ui.ctx());
                }
            });
        });
        let can_connect = project.is_some_and(|it| it.is_current() && matches!(it.plan.controller, Some(Ok(_))));
        let (size, colours) = (vec2(ui.available_width(), 28.0), palette(ui));
        if is_connected {
            if ui.add_enabled_ui(!self.is_at_work(), |ui| ui.add_sized(size, Button::new("Disconnect"))).inner.clicked()
            {
                self.disconnect();
            }
        } else if let Some(project) = project
            && ui
                .add_enabled_ui(can_connect, |ui| ui.add_sized(size, solid_button("Connect", colours.accent)))
                .inner
                .clicked()
        {
            self.connect(ui.ctx(), project);
        }
        if let Some(Err(error)) = project.and_then(|it| it.plan.controller.as_ref()).filter(|_| !is_connected) {
            in_full(ui, error);
        }
    }

    fn readout(&self, ui: &mut Ui, dashboard: &Dashboard, unit: Unit) {
        let (colours, status) = (palette(ui), &dashboard.status);
        let (state, colour) = match status.state {
            _ if !self.is_connected() => ("Not connected".into(), colours.faint),
            MachineState::Alarm => ("Alarm: home or unlock".into(), colours.danger),
            state if status.tool_on => (format!("{state:?}, tool on"), colours.danger),
            state => (format!("{state:?}"), colours.good),
        };
        Frame::new().fill(colours.field).stroke((1.0, colours.line)).corner_radius(6).inner_margin(8).show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.colored_label(colour, state);
            let at = status.position.filter(|_| self.is_connected());
            for (axis, value) in
                ["X", "Y", "Z"].into_iter().zip([at.map(|at| at.x), at.map(|at| at.y), at.map(|at| at.z)])
            {
                let number =
                    value.map_or("-".into(), |value| format!("{:.3}", value / unit.0).replace("-0.000", "0.000"));
                ui.label(RichText::new(format!("{axis} {number:>10} {}", unit.name())).font(FontId::monospace(19.0)));
            }
        });
    }

    fn jog_pad(&mut self, ui: &mut Ui) -> Option<Command> {
        let machine = self.session.as_ref().map(|session| &session.controller.setup().machine);
        let (has_z, fastest) = machine.map_or((true, JOG_FEED), |it| (it.clearance.is_some(), it.rapid_feed));
        let (step, rise) = (self.jog_step, self.jog_step.min(LONGEST_Z_JOG));
        let keys = [
            ("Y+", 1.0, 0.0, Point3::new(0.0, step, 0.0)),
            ("X-", 0.0, 0.5, Point3::new(-step, 0.0, 0.0)),
            ("X+", 2.0, 0.5, Point3::new(step, 0.0, 0.0)),
            ("Y-", 1.0, 1.0, Point3::new(0.0, -step, 0.0)),
            ("Z+", 3.2, 0.0, Point3::new(0.0, 0.0, rise)),
            ("Z-", 3.2, 1.0, Point3::new(0.0, 0.0, -rise)),
        ];
        let cell = vec2(ui.available_width() / 4.2, 40.0);
        let (pad, mut jog) = (ui.allocate_space(vec2(ui.available_width(), 2.0 * cell.y)).1, None);
        for (name, column, row, by) in keys.into_iter().filter(|key| has_z || key.3.z == 0.0) {
            let rect = Rect::from_min_size(pad.min + vec2(column, row) * cell, cell).shrink(2.0);
            jog =
                jog.or(ui.place(rect, Button::new(name)).clicked().then_some(Jog { by, feed: JOG_FEED.min(fastest) }));
        }
        ui.horizontal(|ui| {
            JOG_STEPS
                .into_iter()
                .for_each(|step| drop(ui.selectable_value(&mut self.jog_step, step, decimal(step, 1))));
            note(ui, "mm");
        });
        jog.map(Command::Jog)
    }

    fn commands(&mut self, ui: &mut Ui, dashboard: &Dashboard) -> Option<Command> {
        let is_on = dashboard.status.tool_on;
        let rows = [
            [("Home", Command::Home), ("Unlock", Command::Unlock)],
            [("Zero XY", Command::Zero("XY".into())), ("Zero Z", Command::Zero("Z".into()))],
            [(if is_on { "Tool off" } else { "Tool on…" }, Command::SwitchTool(!is_on)), ("Reset", Command::Reset)],
        ];
        let mut pressed = None;
        for row in rows {
            ui.columns(2, |columns| {
                for (ui, (name, command)) in columns.iter_mut().zip(row) {
                    let button = ui.add_sized([ui.available_width(), 26.0], Button::new(name));
                    pressed = button.clicked().then_some(command).or(pressed.take());
                }
            });
        }
        if pressed.take_if(|command| *command == Command::SwitchTool(true)).is_some() {
            self.pending_confirmation = Some(PendingConfirmation::ToolOn);
        }
        pressed
    }
}
