//! Colours, spacing, and the few widgets that every screen shares.

use eframe::egui::*;

pub struct Palette {
    pub panel: Color32,
    pub field: Color32,
    pub line: Color32,
    pub ink: Color32,
    pub faint: Color32,
    pub accent: Color32,
    pub table: Color32,
    pub stock: Color32,
    pub part: Color32,
    pub edge: Color32,
    pub cut: Color32,
    pub mark: Color32,
    pub rapid: Color32,
    pub good: Color32,
    pub caution: Color32,
    pub danger: Color32,
}

const fn rgb(colour: u32) -> Color32 {
    Color32::from_rgb((colour >> 16) as u8, (colour >> 8) as u8, colour as u8)
}

const LIGHT: Palette = Palette {
    panel: rgb(0xf7f8fa),
    field: rgb(0xffffff),
    line: rgb(0xd5dae1),
    ink: rgb(0x11181f),
    faint: rgb(0x5c6875),
    accent: rgb(0x1f6fd1),
    table: rgb(0xe6e9ee),
    stock: rgb(0xfdfcf9),
    part: rgb(0xcfdeec),
    edge: rgb(0x7f98b0),
    cut: rgb(0x1d4f7c),
    mark: rgb(0x8e6bbd),
    rapid: rgb(0xb0b8c2),
    good: rgb(0x1d8a57),
    caution: rgb(0xb87700),
    danger: rgb(0xd12f3a),
};

const DARK: Palette = Palette {
    panel: rgb(0x22262d),
    field: rgb(0x171a1f),
    line: rgb(0x3a414b),
    ink: rgb(0xe9edf2),
    faint: rgb(0x9aa5b1),
    accent: rgb(0x3b86e3),
    table: rgb(0x15171b),
    stock: rgb(0x272c34),
    part: rgb(0x37506b),
    edge: rgb(0x6c8aa8),
    cut: rgb(0xa9d2f5),
    mark: rgb(0xbfa2e6),
    rapid: rgb(0x5b6572),
    good: rgb(0x4cc38a),
    caution: rgb(0xf0b13c),
    danger: rgb(0xec5a62),
};

pub fn palette(ui: &Ui) -> &'static Palette {
    if ui.visuals().dark_mode { &DARK } else { &LIGHT }
}

pub fn install(context: &Context) {
    for (theme, colours) in [(Theme::Light, &LIGHT), (Theme::Dark, &DARK)] {
        context.style_mut_of(theme, |style| {
            let sizes = [(TextStyle::Body, 14.0), (TextStyle::Button, 14.0), (TextStyle::Small, 12.0)];
            for (text, size) in sizes.into_iter().chain([(TextStyle::Heading, 19.0)]) {
                style.text_styles.insert(text, FontId::proportional(size));
            }
            style.text_styles.insert(TextStyle::Monospace, FontId::monospace(12.5));
            style.interaction.selectable_labels = false;
            let (spacing, visuals) = (&mut style.spacing, &mut style.visuals);
            (spacing.item_spacing, spacing.button_padding) = (vec2(6.0, 6.0), vec2(9.0, 3.0));
            (spacing.interact_size.y, spacing.indent, spacing.combo_height) = (24.0, 14.0, 440.0);
            (visuals.panel_fill, visuals.window_fill) = (colours.panel, colours.panel);
            (visuals.extreme_bg_color, visuals.weak_text_color) = (colours.field, Some(colours.faint));
            (visuals.window_stroke.color, visuals.indent_has_left_vline) = (colours.line, false);
            visuals.selection.bg_fill = colours.panel.lerp_to_gamma(colours.accent, 0.25);
            (visuals.selection.stroke.color, visuals.slider_trailing_fill) = (colours.ink, true);
            let widgets = &mut visuals.widgets;
            (widgets.noninteractive.fg_stroke.color, widgets.inactive.fg_stroke.color) = (colours.ink, colours.ink);
            widgets.noninteractive.bg_stroke.color = colours.line;
            widgets.inactive.bg_stroke = Stroke::new(1.0, colours.line);
            widgets.inactive.weak_bg_fill = colours.panel.lerp_to_gamma(colours.line, 0.25);
            widgets.inactive.bg_fill = colours.line;
            for state in [&mut widgets.inactive, &mut widgets.hovered, &mut widgets.active, &mut widgets.open] {
                state.corner_radius = CornerRadius::same(4);
            }
        });
    }
}

pub fn panel_frame(ui: &Ui) -> Frame {
    Frame::new().fill(palette(ui).panel).inner_margin(Margin::symmetric(12, 8))
}

/// A filled button, for the one action that a screen leads to.
pub fn solid_button(text: &str, colour: Color32) -> Button<'static> {
    Button::new(RichText::new(text).color(Color32::WHITE)).fill(colour).stroke(Stroke::NONE).min_size(vec2(96.0, 28.0))
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(8.0);
    ui.label(RichText::new(text.to_uppercase()).size(11.5).extra_letter_spacing(0.8).color(palette(ui).faint));
}

pub fn note(ui: &mut Ui, text: &str) {
    ui.add(Label::new(RichText::new(text).small().weak()).wrap());
}

pub fn progress_bar(ui: &mut Ui, done: f64, width: f32) {
    let bar = ProgressBar::new(done as f32).desired_width(width).desired_height(7.0).fill(palette(ui).accent);
    ui.scope(|ui| {
        ui.visuals_mut().extreme_bg_color = palette(ui).line;
        ui.add(bar).accessible_name("Progress");
    });
}

/// The second click of a double click was not aimed at whatever has come under the pointer since the first.
pub fn is_first_click(response: &Response) -> bool {
    response.clicked() && !response.double_clicked() && !response.triple_clicked()
}

pub fn button_if(ui: &mut Ui, enabled: bool, text: &str) -> bool {
    ui.add_enabled(enabled, Button::new(text)).clicked()
}

/// A name in a column of its own, and whatever `content` adds beside it.
pub fn row<T>(ui: &mut Ui, name: &str, help: &str, content: impl FnOnce(&mut Ui) -> T) -> T {
    const NAME_SHARE: f32 = 0.44;
    let size = vec2((ui.available_width() * NAME_SHARE).floor(), ui.spacing().interact_size.y);
    let line = |ui: &mut Ui| {
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_size(size);
            let label = ui.add(Label::new(name).truncate());
            if !help.is_empty() {
                label.on_hover_text(help);
            }
        });
        content(ui)
    };
    ui.horizontal(line).inner
}

pub fn fact(ui: &mut Ui, name: &str, value: impl Into<String>) {
    row(ui, name, "", |ui| ui.add(Label::new(value.into()).truncate()));
}

/// A text box that shows `stored` until the user types, and gives the new text when they leave it.
pub fn entry(ui: &mut Ui, name: &str, stored: &str, hint: &str, unit: &str, width: f32) -> Option<String> {
    let id = ui.make_persistent_id(("entry", name));
    let typed = ui.data_mut(|data| data.remove_temp::<String>(id));
    let mut text = typed.unwrap_or_else(|| stored.into());
    let mut field = TextEdit::singleline(&mut text).id(id).hint_text(hint).desired_width(width).margin(vec2(6.0, 3.0));
    if !unit.is_empty() {
        field = field.suffix(RichText::new(unit).small().weak());
    }
    let response = ui.add(field).accessible_name(name);
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, text));
        return None;
    }
    (text != stored && !ui.input(|input| input.key_pressed(Key::Escape))).then_some(text)
}

pub use kerfline_sender::duration;

/// At most `places` decimals, and no zeros after the last of them.
pub fn decimal(number: f64, places: usize) -> String {
    let text = format!("{number:.places$}");
    let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0".into() } else { text.into() }
}

/// Lengths in the job's own units.
#[derive(Clone, Copy)]
pub struct Unit(pub f64);

impl Unit {
    pub fn name(self) -> &'static str {
        if self.0 == 1.0 { "mm" } else { "in" }
    }

    pub fn number(self, millimetres: f64) -> String {
        decimal(millimetres / self.0, if self.0 == 1.0 { 3 } else { 4 })
    }

    pub fn length(self, millimetres: f64) -> String {
        format!("{} {}", self.number(millimetres), self.name())
    }

    pub fn size(self, size: kerfline_model::Point) -> String {
        let side = |length: f64| decimal(length / self.0, if self.0 == 1.0 { 1 } else { 2 });
        format!("{} × {} {}", side(size.x), side(size.y), self.name())
    }

    pub fn parse(self, text: &str) -> Option<f64> {
        /// No machine is larger, in millimetres.
        const LONGEST: f64 = 1e6;
        kerfline_pipeline::parse_length(text, self.0).filter(|length| length.abs() <= LONGEST)
    }
}

/// A question over the whole window. Returns the number of the answer. Esc gives the last.
pub fn ask<const COUNT: usize>(
    context: &Context,
    title: &str,
    answers: [&str; COUNT],
    body: impl FnOnce(&mut Ui),
) -> Option<usize> {
    let answer = dialog(context, title, |ui| {
        ui.set_width(400.0);
        ui.heading(title);
        ui.add_space(4.0);
        ScrollArea::vertical().max_height(context.content_rect().height() / 2.0).show(ui, body);
        ui.add_space(10.0);
        let button = |ui: &mut Ui, number: usize| match number {
            0 => ui.add(solid_button(answers[0], palette(ui).accent)),
            _ => ui.add(Button::new(answers[number]).min_size(vec2(0.0, 28.0))),
        };
        ui.horizontal(|ui| (0..COUNT).filter(|&number| is_first_click(&button(ui, number))).last()).inner
    });
    answer.or(context.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape)).then_some(COUNT - 1))
}

pub fn dialog<T>(context: &Context, name: &str, content: impl FnOnce(&mut Ui) -> T) -> T {
    let frame = Frame::popup(&context.global_style()).inner_margin(18).corner_radius(8);
    Modal::new(Id::unique(name)).frame(frame).show(context, content).inner
}
