//! The drawing area: pan, zoom and gestures, over a picture that is painted in the background.
//!
//! A frame only places the last picture, so its cost does not grow with the job.

mod brush;
mod dose;
mod marquee;
mod rulers;
mod sheet;
mod view;

pub use brush::Brush;
pub use dose::paint_dose;
pub use marquee::Marquee;
pub use sheet::{Overlays, paint_numbers, paint_parts, paint_stock, paint_traces, paint_traces_below, sheet_numbers};
pub use view::View;

use crate::task::Task;
use crate::theme::{Palette, Unit, palette};
use eframe::egui::*;
use kerfline_geometry::{Bounds, PolylineExt};
use kerfline_model::{Diagnostic, Point, Polyline, Severity};
use std::hash::Hash;

/// In points on the screen: how near the pointer must come to a thing, and the scroll that doubles the zoom.
const REACH: f64 = 7.0;
const SCROLL_TO_DOUBLE: f32 = 200.0;
/// A place that is zoomed to is shown with this share of the whole picture round it.
const ZOOM_MARGIN_SHARE: f64 = 0.06;
/// More segments than this are too many to draw anew in each frame.
const MOST_LIVE_SEGMENTS: usize = 8000;

/// What a picture was painted from.
#[derive(Clone, Copy, PartialEq)]
struct PictureKey {
    subject: Id,
    content: Id,
    view: View,
}

#[derive(Default)]
pub struct Canvas {
    subject: Option<Id>,
    /// None while the view follows the picture's bounds.
    chosen: Option<(Point, f64)>,
    focus: Option<Point>,
    pressed_at: Option<Point>,
    painted: Option<(PictureKey, TextureHandle)>,
    painting: Option<Task<(PictureKey, ColorImage)>>,
    pub pointer: Option<Point>,
    pub view: Option<View>,
}

/// What the main button does.
#[derive(Clone, Copy)]
pub enum Gesture {
    Click(Point),
    Drag { from: Point, to: Point },
    Drop { from: Point, to: Point },
}

/// The canvas during one frame.
pub struct Surface {
    pub view: View,
    pub painter: Painter,
    pub response: Response,
    pub colours: &'static Palette,
    pub pointer: Option<Point>,
    pub gesture: Option<Gesture>,
    pub modifiers: Modifiers,
}

impl Canvas {
    pub fn fit(&mut self) {
        self.chosen = None;
    }

    pub fn zoom_to(&mut self, place: Point) {
        self.focus = Some(place);
    }

    pub fn is_painting(&self) -> bool {
        self.painting.is_some()
    }

    /// Takes the rest of `ui`. A new `subject` is fitted afresh. With `pans`, the main button pans too.
    pub fn begin(&mut self, ui: &mut Ui, subject: Id, bounds: Bounds, pans: bool) -> Surface {
        let whole = ui.available_rect_before_wrap();
        let rect =
            Rect::from_min_max(whole.min + Vec2::splat(rulers::WIDTH), whole.max.max(whole.min + Vec2::splat(64.0)));
        let response = ui.allocate_rect(rect, Sense::click_and_drag()).accessible_name("Canvas");
        if self.subject.replace(subject) != Some(subject) {
            self.chosen = None;
        }
        let fitted = View::fitting(rect, bounds, ui.pixels_per_point());
        self.chosen = self.focus.take().map(|place| (place, fitted.scale / ZOOM_MARGIN_SHARE / 2.0)).or(self.chosen);
        let before = self.chosen.map_or(fitted, |(centre, scale)| View { centre, scale, ..fitted });
        let (modifiers, has_space) = ui.input(|input| (input.modifiers, input.key_down(Key::Space)));
        let pans = pans || has_space;
        let mut view = before;
        if response.dragged() && (pans || !response.dragged_by(PointerButton::Primary)) {
            view.pan(response.drag_delta());
        }
        if let Some(at) = response.hover_pos() {
            let factor = ui.input(|it| it.zoom_delta() * (it.smooth_scroll_delta().y / SCROLL_TO_DOUBLE).exp2());
            view.zoom(at, factor.into());
        }
        self.chosen = (view != before).then_some((view.centre, view.scale)).or(self.chosen);
        let pointer = response.interact_pointer_pos().or(response.hover_pos()).map(|at| view.to_sheet(at));
        (self.pointer, self.view) = (pointer, Some(view));
        if response.drag_started_by(PointerButton::Primary) && !pans {
            self.pressed_at = ui.input(|input| input.pointer.press_origin()).map(|at| view.to_sheet(at));
        }
        let gesture = match (self.pressed_at, pointer) {
            (Some(from), Some(to)) if response.dragged() => Some(Gesture::Drag { from, to }),
            (Some(from), Some(to)) if response.drag_stopped() => Some(Gesture::Drop { from, to }),
            (_, Some(at)) if response.clicked() => Some(Gesture::Click(at)),
            _ => None,
        };
        self.pressed_at = self.pressed_at.filter(|_| response.dragged());
        let (painter, colours) = (ui.painter_at(rect), palette(ui));
        painter.rect_filled(rect, 0.0, colours.table);
        Surface { view, painter, response, colours, pointer, gesture, modifiers }
    }

    /// Shows the last picture, and has a new one painted if `content` or the view has changed.
    pub fn picture<Paint>(
        &mut self,
        ui: &Ui,
        surface: &Surface,
        content: impl Hash + std::fmt::Debug,
        paint: impl FnOnce() -> Paint,
    ) where
        Paint: FnOnce(View) -> ColorImage + Send + 'static,
    {
        let (subject, view) = (self.subject.unwrap_or(Id::NULL), surface.view);
        let wanted = PictureKey { subject, content: Id::unique((content, ui.visuals().dark_mode)), view };
        match (Task::finish(&mut self.painting), &mut self.painted) {
            (Some(Ok((picture_key, image))), Some((painted, texture))) => {
                *painted = picture_key;
                texture.set(image, TextureOptions::LINEAR);
            }
            (Some(Ok((picture_key, image))), None) => {
                self.painted = Some((picture_key, ui.ctx().load_texture("canvas", image, TextureOptions::LINEAR)));
            }
            _ => {}
        }
        if self.painting.is_none() && self.painted.as_ref().is_none_or(|(picture_key, _)| *picture_key != wanted) {
            let paint = paint();
            self.painting = Some(Task::spawn(ui.ctx(), move || (wanted, paint(view))));
        }
        if let Some((picture_key, texture)) =
            self.painted.as_ref().filter(|(picture_key, _)| picture_key.subject == subject)
        {
            let [from, to] = [picture_key.view.rect.min, picture_key.view.rect.max]
                .map(|at| view.to_screen(picture_key.view.to_sheet(at)));
            let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
            surface.painter.image(texture.id(), Rect::from_min_max(from, to), whole, Color32::WHITE);
        }
    }
}

impl Surface {
    /// The pointer's reach, in millimetres.
    pub fn reach(&self) -> f64 {
        REACH / self.view.scale
    }

    pub fn rulers(&self, ui: &Ui, unit: Unit) {
        rulers::draw(ui, self.view, Some(unit), self.pointer);
    }

    /// For a picture that is not seen from above.
    pub fn blank_rulers(&self, ui: &Ui) {
        rulers::draw(ui, self.view, None, None);
    }

    /// Draws paths over the picture, as many as a frame has time for.
    pub fn outline(&self, paths: impl IntoIterator<Item = Polyline>, colour: Color32) {
        let mut left = MOST_LIVE_SEGMENTS;
        for path in paths {
            let mut points = path.flattened(self.view.chord_tolerance());
            points.extend(points.first().copied().filter(|_| path.closed));
            let stride = points.len().div_ceil(MOST_LIVE_SEGMENTS);
            let points: Vec<Pos2> = points.iter().step_by(stride.max(1)).map(|&it| self.view.to_screen(it)).collect();
            left = left.saturating_sub(points.len());
            self.painter.line(points, Stroke::new(1.5, colour));
            if left == 0 {
                return;
            }
        }
    }

    pub fn tag(&self, at: Point, text: &str, colour: Color32) {
        let galley = self.painter.layout_no_wrap(text.into(), FontId::proportional(12.5), Color32::WHITE);
        let rect = Rect::from_min_size(self.view.to_screen(at) + vec2(14.0, -30.0), galley.size() + vec2(12.0, 6.0));
        let rect = rect.translate(vec2(
            (self.view.rect.max.x - rect.max.x).min(0.0),
            (self.view.rect.min.y - rect.min.y).max(0.0),
        ));
        self.painter.rect_filled(rect, 4.0, colour);
        self.painter.galley(rect.min + vec2(6.0, 3.0), galley, Color32::WHITE);
    }

    pub fn measure(&self, from: Point, to: Point, unit: Unit) {
        let ends = [from, to].map(|end| self.view.to_screen(end));
        self.painter.line_segment(ends, Stroke::new(1.5, self.colours.accent));
        self.painter.extend(ends.map(|end| Shape::circle_filled(end, 3.0, self.colours.accent)));
        let (by, degrees) = (to - from, crate::theme::decimal((to - from).angle().to_degrees(), 2));
        let text =
            format!("{}   X {}   Y {}   {degrees}°", unit.length(by.length()), unit.number(by.x), unit.number(by.y));
        self.tag(to, &text, self.colours.accent);
    }

    /// Rings the places of warnings and errors.
    pub fn ring<'a>(&self, findings: impl Iterator<Item = &'a Diagnostic>) {
        const MOST_RINGS: usize = 200;
        for finding in findings.filter(|finding| finding.severity > Severity::Note).take(MOST_RINGS) {
            let Some(place) = finding.place.point else { continue };
            let colour = if finding.is_error() { self.colours.danger } else { self.colours.caution };
            self.painter.circle_stroke(self.view.to_screen(place), 9.0, Stroke::new(2.0, colour));
        }
    }

    pub fn tool(&self, at: Pos2, radius: f64, is_on: bool) {
        let colour = if is_on { self.colours.danger } else { self.colours.accent };
        let radius = ((radius * self.view.scale) as f32).max(4.0);
        self.painter.circle(at, radius, colour.gamma_multiply(0.5), Stroke::new(1.5, colour));
        for arm in [Vec2::X, -Vec2::X, Vec2::Y, -Vec2::Y] {
            self.painter.line_segment([at + arm * (radius + 2.0), at + arm * (radius + 9.0)], Stroke::new(1.5, colour));
        }
    }

    pub fn notice(&self, text: &str) {
        self.painter.text(
            self.view.rect.center(),
            Align2::CENTER_CENTER,
            text,
            FontId::proportional(17.0),
            self.colours.faint,
        );
    }
}
