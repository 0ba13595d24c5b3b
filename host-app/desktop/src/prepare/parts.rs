//! The list of the job's drawings, with their quantities.

use super::form::{as_typed, form, parsed};
use crate::action::UiAction;
use crate::job::{Document, PartEntry, is_model};
use crate::project::Project;
use crate::theme::*;
use eframe::egui::*;
use kerfline_geometry::{Bounds, PolylineExt};
use kerfline_model::{OptionType, Part};
use kerfline_pipeline::editor::Forms;
use std::collections::BTreeMap;

const THUMBNAIL: f32 = 44.0;
/// A thumbnail of more corners than this skips some.
const THUMBNAIL_CORNERS: usize = 150;

pub fn parts_panel(ui: &mut Ui, project: &mut Project, actions: &mut Vec<UiAction>) {
    let Project { document: Some(document), plan, forms, .. } = project else { return };
    heading(ui, "Parts");
    if ui.add_sized([ui.available_width(), 26.0], Button::new("Add drawings…")).clicked() {
        actions.push(UiAction::AddDrawings);
    }
    let parts = plan.sheets.iter().flat_map(|sheet| sheet.arrangement.parts.iter()).rev();
    let shapes: BTreeMap<&str, &Part> = parts.map(|part| (part.file.as_str(), part)).collect();
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for entry in document.parts() {
            ui.push_id(entry.number, |ui| {
                let shape = shapes.get(entry.file.as_str()).copied();
                let card = Frame::new().fill(palette(ui).field).stroke((1.0, palette(ui).line)).corner_radius(6);
                card.inner_margin(8).show(ui, |ui| part_card(ui, document, &entry, shape, forms.as_deref(), actions));
            });
        }
        if let Some(list) = document.string(&["parts"]) {
            note(ui, &format!("More parts come from the list {list}."));
        }
    });
}

fn part_card(
    ui: &mut Ui,
    document: &mut Document,
    entry: &PartEntry,
    shape: Option<&Part>,
    forms: Option<&Forms>,
    actions: &mut Vec<UiAction>,
) {
    ui.set_width(ui.available_width());
    let name = entry.file.rsplit('/').next().unwrap_or_default();
    let mut is_open = ui.data(|data| data.get_temp(ui.scope_id())).unwrap_or(false);
    ui.horizontal(|ui| {
        let size = thumbnail(ui, shape).map(|bounds| Unit(document.unit()).size(bounds.size()));
        ui.vertical(|ui| {
            ui.add(Label::new(name).truncate()).on_hover_text(&entry.file);
            note(ui, &size.unwrap_or_default());
        });
    });
    ui.horizontal(|ui| {
        let typed =
            crate::theme::entry(ui, &format!("Quantity of {name}"), &entry.quantity.to_string(), "", "pcs", 66.0);
        if let Some(quantity) = typed.and_then(|text| text.trim().parse().ok()) {
            document.edit(|job| job.set_quantity(entry, quantity));
        }
        let edit = ui.add_enabled(!is_model(name), Button::new("Edit")).accessible_name(format!("Edit {name}"));
        actions.extend(edit.clicked().then_some(UiAction::EditDrawing(entry.number)));
        ui.toggle_value(&mut is_open, "More").accessible_name(format!("More about {name}"));
    });
    ui.data_mut(|data| data.insert_temp(ui.scope_id(), is_open));
    if is_open {
        details(ui, document, entry, forms, actions);
    }
}

fn details(ui: &mut Ui, document: &mut Document, part: &PartEntry, forms: Option<&Forms>, actions: &mut Vec<UiAction>) {
    let path = ["part", &part.key, "rotations"];
    let stored = document.get(&path).and_then(|item| item.as_value()).map(as_typed).unwrap_or_default();
    let help = "The angles that the nester may use, such as 0, 180 for a grain.";
    if let Some(text) =
        row(ui, "Rotations", help, |ui| entry(ui, "Rotations", &stored, "any", "°", ui.available_width()))
    {
        let angles = parsed(text.trim(), &OptionType::Numbers).filter(|_| !text.trim().eq_ignore_ascii_case("any"));
        document.edit(|job| job.set_or_remove(&path, angles));
    }
    if let Some(keys) = forms.and_then(|forms| forms.tables.iter().find(|form| form.path == ["part"])) {
        let is_wanted = |key: &str| key != "quantity" && (key != "boundary" || is_model(&part.file));
        form(ui, document, &["part", &part.key], keys, is_wanted);
    }
    let edits = ["remove", "curve", "starts", "tabs"].map(|key| ["part", &part.key, key]);
    ui.horizontal_wrapped(|ui| {
        if button_if(ui, edits.iter().any(|path| document.get(path).is_some()), "Discard edits") {
            document.edit(|job| edits.iter().for_each(|path| job.remove(path)));
        }
        if ui.button("Remove").clicked() {
            actions.push(UiAction::Remove("part", part.number));
        }
    });
}

/// Returns the part's bounds.
fn thumbnail(ui: &mut Ui, part: Option<&Part>) -> Option<Bounds> {
    let (rect, colours) = (ui.allocate_space(Vec2::splat(THUMBNAIL)).1, palette(ui));
    ui.painter().rect_filled(rect, 4.0, colours.panel);
    let part = part.filter(|_| ui.is_rect_visible(rect))?;
    let Some(flat) = part.flat() else {
        ui.painter().text(rect.center(), Align2::CENTER_CENTER, "3D", FontId::proportional(16.0), colours.cut);
        return None;
    };
    let bounds = flat.outline.path.bounds();
    let view = crate::canvas::View::fitting(rect.shrink(2.0), bounds, 1.0);
    for edge in flat.boundaries().take(THUMBNAIL_CORNERS / 4) {
        let points = edge.path.flattened(view.chord_tolerance());
        let points = points.iter().step_by(points.len().div_ceil(THUMBNAIL_CORNERS).max(1));
        ui.painter()
            .add(Shape::closed_line(points.map(|&it| view.to_screen(it)).collect(), Stroke::new(1.0, colours.cut)));
    }
    Some(bounds)
}
