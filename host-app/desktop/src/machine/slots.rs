//! Rows whose size does not depend on what they hold, so that no button of the machine's ever moves.

use crate::theme::is_first_click;
use eframe::egui::*;

pub const ROW: f32 = 26.0;
/// For the buttons that are used the most.
pub const TALL_ROW: f32 = 30.0;
pub const TEXT_ROW: f32 = 17.0;

/// Takes the next row, divided into equal cells.
pub fn cells<const COUNT: usize>(ui: &mut Ui, height: f32) -> [Rect; COUNT] {
    let (row, gap) = (ui.allocate_space(vec2(ui.available_width(), height)).1, ui.spacing().item_spacing.x);
    let pitch = (row.width() + gap) / COUNT as f32;
    std::array::from_fn(|index| {
        Rect::from_min_size(row.min + vec2(index as f32 * pitch, 0.0), vec2(pitch - gap, height))
    })
}

/// Shows `content` in `cell`, and cuts off what does not fit.
pub fn within<T>(ui: &mut Ui, cell: Rect, enabled: bool, content: impl FnOnce(&mut Ui) -> T) -> T {
    let builder = UiBuilder::new().max_rect(cell).layout(Layout::left_to_right(Align::Center));
    let mut inner = ui.new_child(if enabled { builder } else { builder.disabled() });
    inner.shrink_clip_rect(cell.expand(2.0));
    inner.spacing_mut().interact_size.y = cell.height().min(inner.spacing().interact_size.y);
    inner.style_mut().wrap_mode = Some(TextWrapMode::Truncate);
    content(&mut inner)
}

/// A button that fills its cell. One that has nothing to do now stays there, greyed.
pub fn button(ui: &mut Ui, cell: Rect, enabled: bool, button: Button) -> Response {
    within(ui, cell, enabled, |ui| ui.add_sized(cell.size(), button))
}

/// Whether the button is pressed, other than by the rest of a double click.
pub fn pressed(ui: &mut Ui, cell: Rect, enabled: bool, name: &str) -> bool {
    is_first_click(&button(ui, cell, enabled, Button::new(name)))
}

/// A row with a name and its value, or an empty one.
pub fn fact(ui: &mut Ui, fact: Option<(&str, RichText)>) {
    let [left, right] = cells(ui, TEXT_ROW);
    if let Some((name, value)) = fact {
        let split = left.left() + left.width() * 0.6;
        within(ui, left.with_max_x(split), true, |ui| ui.label(name));
        within(ui, right.with_min_x(split), true, |ui| ui.label(value));
    }
}

/// A list to choose from, which fills its cell. Returns the number of the entry that is chosen now.
pub fn choice(ui: &mut Ui, cell: Rect, enabled: bool, name: &str, shown: &str, entries: &[String]) -> Option<usize> {
    let list = |ui: &mut Ui| {
        (0..entries.len()).filter(|&own| ui.selectable_label(entries[own] == shown, &entries[own]).clicked()).last()
    };
    within(ui, cell, enabled, |ui| {
        let chosen = ComboBox::from_id_salt(name).width(cell.width()).truncate().selected_text(shown).show_ui(ui, list);
        chosen.response.accessible_name(name);
        chosen.inner.flatten()
    })
}
