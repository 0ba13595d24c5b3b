//! The panel for the machine itself: port, position, jog, origin, tool and macros.

use super::Machine;
use super::questions::PendingConfirmation;
use super::session::{Dashboard, Session};
use super::slots::{self, ROW, TALL_ROW, TEXT_ROW, cells, pressed, within};
use crate::project::Project;
use crate::task::Task;
use crate::theme::*;
use eframe::egui::*;
use kerfline_model::{Command, MachineState, Point3, Process, keys};
use kerfline_sender::{Order, VIRTUAL, macro_names, offset_name, temperatures};

/// In millimetres.
pub const JOG_STEPS: [f64; 4] = [0.1, 1.0, 10.0, 100.0];
/// Z has little travel, so no jog of it is longer.
const LONGEST_Z_JOG: f64 = 10.0;
/// Every controller that has work offsets has so many. Further ones can be typed at the console.
const USUAL_OFFSETS: u32 = 6;

impl Machine {
    pub fn controls(&mut self, ui: &mut Ui, project: Option<&Project>, unit: Unit) {
        self.ports =
            Task::finish(&mut self.listing).and_then(|it| it.flatten().ok()).unwrap_or(std::mem::take(&mut self.ports));
        self.follow_job(project);
        let dashboard = self.session.as_ref().map(Session::dashboard).unwrap_or_default();
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            heading(ui, "Machine");
            self.connection(ui, project);
            self.readout(ui, &dashboard, unit);
            let orders =
                [self.jog_pad(ui, &dashboard), self.origin_rows(ui, &dashboard), self.tool_row(ui, &dashboard)];
            orders.into_iter().flatten().for_each(|order| self.give(order));
            self.macro_row(ui, &dashboard);
        });
    }

    fn connection(&mut self, ui: &mut Ui, project: Option<&Project>) {
        let (is_connected, [row]) = (self.is_connected(), cells(ui, ROW));
        within(ui, row, !is_connected, |ui| {
            let typed = entry(ui, "Port", &self.port, "A port, or tcp://HOST", "", row.width() - 56.0);
            self.port = typed.map_or(self.port.clone(), |port| port.trim().into());
            let list = ui.menu_button("List", |ui| {
                ui.style_mut().wrap_mode = Some(TextWrapMode::Extend);
                ui.selectable_value(&mut self.port, VIRTUAL.into(), "virtual: a simulated machine");
                for port in &self.ports {
                    ui.selectable_value(
                        &mut self.port,
                        port.name.clone(),
                        format!("{}: {}", port.name, port.description),
                    );
                }
                note(ui, "On a network, type tcp://HOST:PORT or ws://HOST:PORT");
            });
            if list.response.clicked() {
                self.look_for_ports(ui.ctx());
            }
        });
        let project = project.filter(|it| it.is_current() && matches!(it.plan.controller, Some(Ok(_))));
        let ([left, right], colour) = (cells(ui, TALL_ROW), palette(ui).accent);
        let connect = slots::button(ui, left, !is_connected && project.is_some(), solid_button("Connect", colour));
        if let Some(project) = project.filter(|_| connect.clicked()) {
            self.connect(ui.ctx(), project);
        }
        if pressed(ui, right, is_connected && !self.is_at_work(), "Disconnect") {
            self.disconnect();
        }
    }

    fn readout(&self, ui: &mut Ui, dashboard: &Dashboard, unit: Unit) {
        const HEIGHT: f32 = 118.0;
        const NUMBER_ROW: f32 = 22.0;
        let (colours, status) = (palette(ui), &dashboard.status);
        let (state, colour) = match status.state {
            _ if !self.is_connected() => ("Not connected".into(), colours.faint),
            MachineState::Alarm if !status.tool_on => ("Alarm: home or unlock".into(), colours.danger),
            state if status.tool_on => (format!("{state:?}, tool on"), colours.danger),
            state => (format!("{state:?}"), colours.good),
        };
        let ([frame], status) = (cells(ui, HEIGHT), Some(status).filter(|_| self.is_connected()));
        ui.painter().rect(frame, 6, colours.field, (1.0, colours.line), StrokeKind::Inside);
        let mut rest = frame.shrink(8.0);
        let mut line = |height: f32, text: RichText| {
            let (row, below) = rest.split_top_bottom_at_y(rest.top() + height);
            within(ui, row, true, |ui| ui.label(text));
            rest = below;
        };
        line(TEXT_ROW + 2.0, RichText::new(state).color(colour));
        let at = status.and_then(|status| status.position).map(|at| [at.x, at.y, at.z]);
        for (index, axis) in ["X", "Y", "Z"].into_iter().enumerate() {
            let number = at.map_or("-".into(), |at| format!("{:.3}", at[index] / unit.0).replace("-0.000", "0.000"));
            line(
                NUMBER_ROW,
                RichText::new(format!("{axis} {number:>10} {}", unit.name())).font(FontId::monospace(19.0)),
            );
        }
        let inputs = || Some(format!("Active inputs: {}", keys::INPUTS.get(status?)?));
        line(TEXT_ROW, RichText::new(status.and_then(temperatures).or_else(inputs).unwrap_or_default()).small());
    }

    fn jog_pad(&mut self, ui: &mut Ui, dashboard: &Dashboard) -> Option<Order> {
        const HEIGHT: f32 = 72.0;
        let machine = self.profile.as_ref().map(|controller| &controller.setup().machine);
        let has_z = machine.is_some_and(|it| it.clearance.is_some() || it.process == Process::Filament);
        let (step, rise) = (self.jog_step, self.jog_step.min(LONGEST_Z_JOG));
        let keys = [
            ("Y+", 1.0, 0.0, Point3::new(0.0, step, 0.0)),
            ("X-", 0.0, 0.5, Point3::new(-step, 0.0, 0.0)),
            ("X+", 2.0, 0.5, Point3::new(step, 0.0, 0.0)),
            ("Y-", 1.0, 1.0, Point3::new(0.0, -step, 0.0)),
            ("Z+", 3.2, 0.0, Point3::new(0.0, 0.0, rise)),
            ("Z-", 3.2, 1.0, Point3::new(0.0, 0.0, -rise)),
        ];
        let ([pad], mut jog) = (cells(ui, HEIGHT), None);
        let cell = pad.size() / vec2(4.2, 2.0);
        for (name, column, row, by) in keys {
            let rect = Rect::from_min_size(pad.min + vec2(column, row) * cell, cell).shrink(2.0);
            let enabled = dashboard.takes_orders() && (has_z || by.z == 0.0);
            jog = jog.or(slots::button(ui, rect, enabled, Button::new(name)).clicked().then_some(by));
        }
        let [row] = cells(ui, ROW);
        within(ui, row, true, |ui| {
            JOG_STEPS
                .into_iter()
                .for_each(|step| drop(ui.selectable_value(&mut self.jog_step, step, decimal(step, 1))));
            note(ui, "mm");
        });
        Some(Order::jog(jog?, machine?))
    }

    fn origin_rows(&mut self, ui: &mut Ui, dashboard: &Dashboard) -> Option<Order> {
        let (command, zero) = (Order::Command, |axes: &str| Order::Command(Command::Zero(axes.into())));
        let buttons = [
            ("Home", command(Command::Home)),
            ("Unlock", command(Command::Unlock)),
            ("Reset", command(Command::Reset)),
            ("Zero XY", zero("XY")),
            ("Zero Z", zero("Z")),
            ("Go to zero", Order::GoToZero),
            ("Park", Order::Park),
        ];
        let places = [&cells::<3>(ui, ROW)[..], &cells::<2>(ui, ROW), &cells::<2>(ui, ROW)].concat();
        let (is_ready, mut given) = (dashboard.takes_orders(), None);
        for (cell, (name, order)) in places.into_iter().zip(buttons) {
            given = pressed(ui, cell, is_ready, name).then_some(order).or(given);
        }
        let [left, right] = cells(ui, ROW);
        if pressed(ui, left, is_ready, "Probe…") {
            self.pending_confirmation = Some(PendingConfirmation::Probe);
        }
        let used = keys::SELECTED_OFFSET.get(&dashboard.status).filter(|_| self.is_connected());
        let (shown, names) =
            (used.map_or("Offset".into(), offset_name), Vec::from_iter((1..=USUAL_OFFSETS).map(offset_name)));
        let chosen = slots::choice(ui, right, is_ready && used.is_some(), "Work offset", &shown, &names);
        given.or(chosen.map(|index| Order::WorkOffset(Some(index as u32 + 1))))
    }

    fn tool_row(&mut self, ui: &mut Ui, dashboard: &Dashboard) -> Option<Order> {
        let ([on, off], is_ready) = (cells(ui, ROW), dashboard.takes_orders());
        let (name, question) = match self.is_laser() {
            true => ("Beam on…", PendingConfirmation::Beam),
            false => ("Tool on…", PendingConfirmation::ToolOn),
        };
        if pressed(ui, on, is_ready && !dashboard.status.tool_on, name) {
            self.pending_confirmation = Some(question);
        }
        let switches_off = slots::button(ui, off, is_ready, Button::new("Tool off")).clicked();
        switches_off.then_some(Order::Command(Command::SwitchTool(false)))
    }

    /// A macro may start the tool, and an open list lies over other buttons. So the list only chooses.
    fn macro_row(&mut self, ui: &mut Ui, dashboard: &Dashboard) {
        let names = self.profile.as_ref().map_or(Vec::new(), |controller| macro_names(&controller.setup().machine));
        self.chosen_macro.take_if(|chosen| !names.contains(chosen));
        let shown = self.chosen_macro.as_deref().unwrap_or(if names.is_empty() { "No macros" } else { "Macro" });
        let [list, run] = cells(ui, ROW);
        if let Some(index) = slots::choice(ui, list, !names.is_empty(), "Macro", shown, &names) {
            self.chosen_macro = Some(names[index].clone());
        }
        let runs = pressed(ui, run, dashboard.takes_orders() && self.chosen_macro.is_some(), "Run macro");
        if let Some(name) = self.chosen_macro.clone().filter(|_| runs) {
            self.give_line(&format!("macro {name}"));
        }
    }
}
