//! The first screen: a place to drop drawings, examples, recent files and unsaved work.

use super::Desktop;
use super::examples::EXAMPLES;
use crate::action::{NextDocument, UiAction};
use crate::theme::*;
use eframe::egui::*;

const WIDTH: f32 = 760.0;
/// About the height of all that it shows.
const HEIGHT: f32 = 620.0;
const CARDS_IN_A_ROW: usize = 3;
const MOST_RECENT: usize = 4;

impl Desktop {
    pub(super) fn start_screen(&mut self, ui: &mut Ui) {
        let room = ui.max_rect();
        let column = room.shrink2(((room.size() - vec2(WIDTH, HEIGHT)) / 2.0).max(Vec2::ZERO)).with_max_y(room.max.y);
        ui.scope_builder(UiBuilder::new().max_rect(column), |ui| {
            ScrollArea::vertical().show(ui, |ui| {
                ui.label(RichText::new("Kerfline").size(34.0));
                ui.weak("From drawing to cut. Every program is proved against its drawing.");
                ui.add_space(10.0);
                self.unsaved_work(ui);
                self.drop_zone(ui);
                heading(ui, "Examples");
                for (row, examples) in EXAMPLES.chunks(CARDS_IN_A_ROW).enumerate() {
                    ui.columns(CARDS_IN_A_ROW, |columns| {
                        for (number, (ui, example)) in (row * CARDS_IN_A_ROW..).zip(columns.iter_mut().zip(examples)) {
                            let opens = card(ui, example.title, example.summary, 62.0).clicked();
                            self.actions.extend(opens.then_some(UiAction::SwitchTo(NextDocument::Example(number))));
                        }
                    });
                }
                self.recent_files(ui);
            });
        });
    }

    fn unsaved_work(&mut self, ui: &mut Ui) {
        for (path, name) in self.user_state.orphans.clone() {
            Frame::new().fill(palette(ui).caution.gamma_multiply(0.15)).corner_radius(6).inner_margin(10).show(
                ui,
                |ui| {
                    ui.set_width(ui.available_width());
                    ui.horizontal(|ui| {
                        ui.label(format!("{name} was not saved when Kerfline last ended."));
                        self.actions.extend(
                            ui.button("Recover")
                                .clicked()
                                .then(|| UiAction::SwitchTo(NextDocument::Recover(path.clone()))),
                        );
                        if ui.button("Discard").clicked() {
                            self.user_state.forget(&path);
                        }
                    });
                },
            );
        }
    }

    fn drop_zone(&mut self, ui: &mut Ui) {
        let (colours, is_hovered) = (palette(ui), ui.input(|input| !input.raw.hovered_files.is_empty()));
        let zone = ui.allocate_space(vec2(ui.available_width(), 170.0)).1;
        let edge = Stroke::new(1.5, if is_hovered { colours.accent } else { colours.line });
        ui.painter().rect(zone, 10.0, colours.field, edge, StrokeKind::Inside);
        let (middle, size) = (zone.center(), vec2(150.0, 32.0));
        let words = "Drop DXF, SVG or STL files here";
        ui.painter().text(
            middle - vec2(0.0, 28.0),
            Align2::CENTER_CENTER,
            words,
            FontId::proportional(20.0),
            colours.ink,
        );
        let buttons = [
            (solid_button("Add drawings…", colours.accent), -80.0, UiAction::AddDrawings),
            (Button::new("Open a job…"), 80.0, UiAction::Open),
        ];
        for (button, x, action) in buttons {
            self.actions.extend(
                ui.place(Rect::from_center_size(middle + vec2(x, 24.0), size), button).clicked().then_some(action),
            );
        }
    }

    fn recent_files(&mut self, ui: &mut Ui) {
        if !self.user_state.preferences.recent.is_empty() {
            heading(ui, "Recent");
        }
        for path in self.user_state.preferences.recent.iter().take(MOST_RECENT) {
            ui.horizontal(|ui| {
                let opens = ui.add(Button::new(path.file_name().unwrap_or_default().to_string_lossy())).clicked();
                self.actions.extend(opens.then(|| UiAction::SwitchTo(NextDocument::Open(path.clone()))));
                let folder = path.parent().map(|folder| folder.display().to_string()).unwrap_or_default();
                ui.add(Label::new(RichText::new(folder).small().weak()).truncate());
            });
        }
    }
}

fn card(ui: &mut Ui, title: &str, summary: &str, height: f32) -> Response {
    let ((rect, card), colours) =
        (ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::click()), palette(ui));
    let edge = Stroke::new(1.0, if card.hovered() || card.has_focus() { colours.accent } else { colours.line });
    ui.painter().rect(rect, 8.0, colours.field, edge, StrokeKind::Inside);
    for (text, y, size, colour) in [(title, -10.0, 16.0, colours.ink), (summary, 11.0, 12.5, colours.faint)] {
        ui.painter().text(
            rect.left_center() + vec2(14.0, y),
            Align2::LEFT_CENTER,
            text,
            FontId::proportional(size),
            colour,
        );
    }
    card.widget_info(|| WidgetInfo::labeled(Role::Button, true, title));
    card.on_hover_cursor(CursorIcon::PointingHand)
}
