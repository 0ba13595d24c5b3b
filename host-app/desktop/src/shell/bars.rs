//! The bars round the canvas: menus and modes, tools, and status.

use super::Desktop;
use super::keys::{self, SHORTCUTS};
use crate::action::{Mode, NextDocument, UiAction};
use crate::findings;
use crate::project::Project;
use crate::theme::*;
use eframe::egui::*;

const MODES: [(Mode, &str); 3] = [(Mode::Prepare, "Prepare"), (Mode::Simulate, "Simulate"), (Mode::Cut, "Cut")];
const MODE_SIZE: Vec2 = vec2(96.0, 28.0);

impl Desktop {
    pub(super) fn top_bar(&mut self, ui: &mut Ui) {
        let bar = Rect::from_min_size(ui.cursor().min, vec2(ui.available_width(), MODE_SIZE.y));
        let within = |rect: Rect, layout: Layout| UiBuilder::new().max_rect(rect).layout(layout);
        ui.scope_builder(within(bar, Layout::left_to_right(Align::Center)), |ui| {
            ui.set_min_height(bar.height());
            ui.visuals_mut().button_frame = false;
            ui.spacing_mut().item_spacing.x = 18.0;
            self.menus(ui);
            self.project.iter().for_each(|project| drop(ui.weak(project.name())));
        });
        if self.project.is_some() || self.machine.is_connected() || self.mode == Mode::Cut {
            for (place, (mode, name)) in [-1.0, 0.0, 1.0].into_iter().zip(MODES) {
                let rect = Rect::from_center_size(bar.center() + vec2(place * (MODE_SIZE.x + 4.0), 0.0), MODE_SIZE);
                let tab = ui.place(rect, Button::selectable(self.mode == mode, RichText::new(name).size(15.0)));
                self.actions.extend(tab.clicked().then_some(UiAction::Mode(mode)));
            }
        }
        ui.scope_builder(within(bar, Layout::right_to_left(Align::Center)), |ui| {
            self.machine.badge(ui);
            self.next_action(ui);
        });
    }

    fn next_action(&mut self, ui: &mut Ui) {
        let Some(project) = &self.project else { return };
        let has_parts =
            project.document.as_ref().is_none_or(|job| job.count("part") > 0 || job.get(&["parts"]).is_some());
        let can_drive = matches!(project.plan.controller, Some(Ok(_)));
        let (name, action) = match (self.mode, project.first_error().filter(|_| project.is_current())) {
            (Mode::Cut, _) => return,
            (Mode::Prepare, _) if self.sketching.is_some() => ("Back to the sheet", UiAction::LeaveDrawing),
            _ if !has_parts => ("Add drawings", UiAction::AddDrawings),
            (_, Some(error)) => ("Show the fault", UiAction::Show((*error.place).clone())),
            (Mode::Prepare, None) => ("Next: simulate", UiAction::Mode(Mode::Simulate)),
            (Mode::Simulate, None) if can_drive => ("Next: cut", UiAction::Mode(Mode::Cut)),
            (Mode::Simulate, None) => ("Write programs…", UiAction::WritePrograms),
        };
        self.actions.extend(ui.add(solid_button(name, palette(ui).accent)).clicked().then_some(action));
    }

    fn menus(&mut self, ui: &mut Ui) {
        let job = self.project.as_ref().and_then(|project| project.document.as_ref());
        let (has_job, can_undo, can_redo) =
            (job.is_some(), job.is_some_and(|it| it.can_undo()), job.is_some_and(|it| it.can_redo()));
        let (actions, recent) = (&mut self.actions, &self.user_state.preferences.recent);
        let mut items = |ui: &mut Ui, names: &[&str], enabled: bool| {
            for (name, shortcut, action) in SHORTCUTS.iter().filter(|item| names.contains(&item.0)) {
                let keys = shortcut.map(|shortcut| keys::in_words(ui.ctx(), shortcut)).unwrap_or_default();
                actions.extend(ui.add_enabled(enabled, Button::new(*name).shortcut_text(keys)).clicked().then(action));
            }
        };
        let mut chosen = None;
        ui.menu_button("File", |ui| {
            items(ui, &["Start screen", "Open…", "Add drawings…"], true);
            ui.add_enabled_ui(!recent.is_empty(), |ui| {
                ui.menu_button("Recent", |ui| {
                    chosen = recent.iter().find(|path| ui.button(path.display().to_string()).clicked())
                });
            });
            ui.separator();
            items(ui, &["Save", "Save as…", "Write programs…", "Read the files again"], has_job);
            ui.separator();
            items(ui, &["Quit"], true);
        });
        ui.menu_button("Edit", |ui| {
            items(ui, &["Undo"], can_undo);
            items(ui, &["Redo"], can_redo);
            ui.separator();
            items(
                ui,
                &["Select all", "Duplicate", "Group or ungroup", "Delete"],
                has_job && self.mode == Mode::Prepare,
            );
            ui.separator();
            items(ui, &["Job text…"], has_job);
        });
        self.actions.extend(chosen.map(|path| UiAction::SwitchTo(NextDocument::Open(path.clone()))));
        ui.menu_button("View", |ui| {
            for (dark, name) in [(Some(false), "Light"), (Some(true), "Dark"), (None, "As the system")] {
                if ui.radio(self.user_state.preferences.dark == dark, name).clicked() {
                    self.user_state.change(|preferences| preferences.dark = dark);
                    self.user_state.apply_theme(ui.ctx());
                }
            }
        });
    }

    pub(super) fn toolbar(&mut self, ui: &mut Ui) {
        let unit = self.unit();
        ui.spacing_mut().item_spacing.x = 4.0;
        self.actions.extend(ui.button("Fit").on_hover_text("F").clicked().then_some(UiAction::Fit));
        if let Some(sketching) = self.sketching.as_mut().filter(|_| self.mode == Mode::Prepare) {
            ui.separator();
            return sketching.toolbar(ui);
        }
        let stays_open = containers::menu::MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        containers::menu::MenuButton::new("Show").config(stays_open).ui(ui, |ui| self.shown.switches(ui));
        let Some(project) = &mut self.project else { return };
        let count = project.plan.sheets.len();
        if count > 1 {
            let name = |sheet: usize| format!("Sheet {} of {count}", sheet + 1);
            let list = ComboBox::from_id_salt("sheets").selected_text(name(project.sheet));
            list.show_index(ui, &mut project.sheet, count, name).accessible_name("Sheet");
        }
        ui.separator();
        match (self.mode, project.program()) {
            (Mode::Prepare, _) if project.document.is_none() => {
                note(ui, "A cut file can be watched and cut, but not changed.")
            }
            (Mode::Prepare, _) => self.arranging.toolbar(ui, project, &mut self.actions),
            (Mode::Simulate, Some(program)) => self.simulating.toolbar(ui, program, unit),
            _ => {}
        }
    }

    pub(super) fn status_bar(&mut self, ui: &mut Ui) {
        let unit = self.unit();
        ui.horizontal(|ui| {
            self.project.iter().for_each(|project| progress_or_verdict(ui, project));
            let notes = self
                .project
                .iter()
                .flat_map(Project::findings)
                .filter(|it| it.severity == kerfline_model::Severity::Note);
            let notes = Some(notes.count()).filter(|count| *count > 0);
            notes.into_iter().for_each(|count| {
                drop(ui.toggle_value(&mut self.with_notes, RichText::new(format!("Notes: {count}")).small()))
            });
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let place = self
                    .canvas
                    .pointer
                    .map(|at| format!("X {:.2}  Y {:.2} {}", at.x / unit.0, at.y / unit.0, unit.name()));
                ui.add_sized([190.0, 20.0], Label::new(RichText::new(place.unwrap_or_default()).monospace().weak()));
                let help = match (self.mode, &self.sketching) {
                    _ if !self.notice.is_empty() => &self.notice,
                    (Mode::Prepare, Some(sketching)) => sketching.help(),
                    (Mode::Prepare, None) => self.arranging.help(),
                    _ => "",
                };
                ui.add(Label::new(RichText::new(help).small().weak()).truncate());
            });
        });
    }
}

fn progress_or_verdict(ui: &mut Ui, project: &Project) {
    if let Some(planner) = &project.planner {
        let activity = planner.activity();
        progress_bar(ui, activity.done, 120.0);
        if activity.is_nesting && ui.small_button("Keep this layout").clicked() {
            planner.keep_layout();
        }
        return note(ui, format!("{}   {}", activity.stage, activity.message).trim());
    }
    let (verdict, colour) = findings::verdict(project, palette(ui));
    let dot = ui.allocate_space(vec2(10.0, 10.0)).1.center();
    ui.painter().circle_filled(dot, 4.5, colour);
    ui.colored_label(colour, verdict);
    findings::proof_menu(ui, project);
    if let Some((sheet, program)) = project.arrangement().zip(project.program()) {
        let parts = if sheet.placements.len() == 1 { "part" } else { "parts" };
        let time = if program.seconds() > 0.0 { format!(", {}", duration(program.seconds())) } else { String::new() };
        ui.label(RichText::new(format!("{} {parts}{time}", sheet.placements.len())).small());
    }
}
