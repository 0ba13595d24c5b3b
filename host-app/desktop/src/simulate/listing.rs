//! The program's text, with the line in hand picked out and open to change.

use super::Simulating;
use crate::action::UiAction;
use crate::project::Project;
use crate::theme::*;
use eframe::egui::*;

const ROW_HEIGHT: f32 = 17.0;
/// The rows that are laid out round the line in hand. Further ones would lie beyond a scroll bar's precision.
const WINDOW: u32 = 200_000;
/// More letters of a line than this are never in sight.
const MOST_LETTERS: usize = 200;

impl Simulating {
    pub fn listing(&mut self, ui: &mut Ui, project: &mut Project, actions: &mut Vec<UiAction>) {
        let Some(program) = project.program().cloned() else { return };
        heading(ui, &program.work.program.name);
        Panel::bottom("line")
            .frame(Frame::new().inner_margin(Margin { top: 8, ..Margin::ZERO }))
            .show_separator_line(false)
            .show(ui, |ui| {
                self.line_editor(ui, project, &program, actions);
            });
        let first = self.line.saturating_sub(WINDOW / 2) / (WINDOW / 4) * (WINDOW / 4) + 1;
        let faulty: Vec<u32> = (project.findings().iter())
            .filter(|it| it.is_error() && program.work.is_cited_by(&it.place))
            .filter_map(|finding| finding.place.line)
            .collect();
        let (colours, room) = (palette(ui), ui.available_rect_before_wrap());
        ui.painter().rect(room, 4.0, colours.field, Stroke::new(1.0, colours.line), StrokeKind::Inside);
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut rows = ScrollArea::vertical().auto_shrink(false).animated(false);
        if std::mem::take(&mut self.follows) {
            rows = rows.vertical_scroll_offset(
                (self.line.saturating_sub(first) as f32 * ROW_HEIGHT - room.height() / 2.0).max(0.0),
            );
        }
        rows.show_rows(
            ui,
            ROW_HEIGHT,
            (program.lines() + 1).saturating_sub(first).min(WINDOW) as usize,
            |ui, range| {
                for line in range.map(|row| first + row as u32) {
                    let text: String = program.line(line).chars().take(MOST_LETTERS).collect();
                    let (rect, row) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
                    let (painter, font) = (ui.painter_at(rect), TextStyle::Monospace.resolve(ui.style()));
                    if line == self.line {
                        painter.rect_filled(rect, 0.0, ui.visuals().selection.bg_fill);
                    }
                    let colour = if faulty.contains(&line) { colours.danger } else { colours.ink };
                    let margin = 10.0 + 7.6 * program.lines().to_string().len() as f32;
                    painter.text(
                        rect.left_center() + vec2(margin - 4.0, 0.0),
                        Align2::RIGHT_CENTER,
                        line,
                        font.clone(),
                        colours.rapid,
                    );
                    painter.text(
                        rect.left_center() + vec2(margin + 6.0, 0.0),
                        Align2::LEFT_CENTER,
                        &text,
                        font,
                        colour,
                    );
                    row.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("{line}: {text}")));
                    if row.clicked() {
                        self.go_to_line(&program, line);
                        (self.is_playing, self.follows) =
                            (false, line.saturating_sub(WINDOW / 2) / (WINDOW / 4) * (WINDOW / 4) + 1 != first);
                    }
                }
            },
        );
    }

    fn line_editor(
        &mut self,
        ui: &mut Ui,
        project: &mut Project,
        program: &crate::plan::Program,
        actions: &mut Vec<UiAction>,
    ) {
        let typed = row(ui, "Go to line", "", |ui| {
            entry(ui, "Go to line", &self.line.to_string(), "", "", ui.available_width())
        });
        typed.and_then(|text| text.trim().parse().ok()).into_iter().for_each(|line| self.go_to_line(program, line));
        let (text, can_change) =
            (program.line(self.line), project.plan.run.is_some() && project.is_current() && !self.is_playing);
        let mut lines = None;
        ui.add_enabled_ui(can_change, |ui| {
            // Its name holds the line, so that what is typed cannot land in another one.
            let typed =
                ui.push_id(self.line, |ui| entry(ui, "Text of the line", &text, "", "", ui.available_width())).inner;
            lines = typed.map(|text| vec![text]);
            ui.horizontal(|ui| {
                lines = ui.button("Insert line").clicked().then(|| vec![String::new(), text.clone()]).or(lines.take());
                lines = ui.button("Delete line").clicked().then(Vec::new).or(lines.take());
            });
        });
        lines.into_iter().for_each(|lines| project.rewrite(ui.ctx(), self.line, lines));
        if project.is_rewritten(Some(project.sheet)) {
            note(ui, "Changed by hand. A change to the job writes the program afresh.");
            ui.horizontal(|ui| {
                actions.extend(ui.button("Save program…").clicked().then_some(UiAction::SaveRewritten));
                if ui.button("Revert").clicked() {
                    project.revert();
                }
            });
        }
        let can_cut = matches!(project.plan.controller, Some(Ok(_)));
        actions.extend(button_if(ui, can_cut, "Cut from this line…").then_some(UiAction::CutFromLine(self.line)));
    }
}
