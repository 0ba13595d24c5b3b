//! The scales along the canvas's upper and left edges.

use super::View;
use crate::theme::{Unit, decimal, palette};
use eframe::egui::epaint::TextShape;
use eframe::egui::*;
use kerfline_model::Point;

/// In points on the screen: a ruler's width, and the least distance between its numbers.
pub const WIDTH: f32 = 20.0;
const LABEL_ROOM: f64 = 64.0;
const TICKS_IN_A_STEP: i64 = 5;

pub fn draw(ui: &Ui, view: View, unit: Option<Unit>, pointer: Option<Point>) {
    let (colours, corner, font) = (palette(ui), view.rect.min - Vec2::splat(WIDTH), FontId::proportional(10.5));
    let across = Rect::from_min_max(corner, view.rect.right_top());
    let down = Rect::from_min_max(corner, view.rect.left_bottom());
    for strip in [across, down] {
        ui.painter().rect_filled(strip, 0.0, if unit.is_some() { colours.panel } else { colours.table });
    }
    let Some(unit) = unit else { return };
    ui.painter().text(
        corner + Vec2::splat(WIDTH / 2.0),
        Align2::CENTER_CENTER,
        unit.name(),
        font.clone(),
        colours.faint,
    );
    let least = LABEL_ROOM / view.scale / unit.0;
    let decade = 10f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * decade >= least).unwrap_or(10.0) * decade;
    let (tick, visible) = (step * unit.0 / TICKS_IN_A_STEP as f64, view.visible());
    for is_x in [true, false] {
        let strip = if is_x { across.with_min_x(view.rect.min.x) } else { down.with_min_y(view.rect.min.y) };
        let (painter, inwards) = (ui.painter_at(strip), if is_x { -Vec2::Y } else { -Vec2::X });
        let along = |point: Point| if is_x { point.x } else { point.y };
        let foot = |value: f64| match view.to_screen(Point::new(value, value)) {
            at if is_x => pos2(at.x, view.rect.min.y),
            at => pos2(view.rect.min.x, at.y),
        };
        for number in (along(visible.min) / tick) as i64 - TICKS_IN_A_STEP..=(along(visible.max) / tick) as i64 {
            let (foot, is_step) = (foot(number as f64 * tick), number % TICKS_IN_A_STEP == 0);
            let length = if is_step { WIDTH * 0.7 } else { 4.0 };
            painter.line_segment([foot, foot + inwards * length], Stroke::new(1.0, colours.rapid));
            if is_step {
                let galley =
                    painter.layout_no_wrap(decimal(number as f64 * tick / unit.0, 4), font.clone(), colours.faint);
                let (at, angle) = match is_x {
                    true => (foot + vec2(3.0, 2.0 - WIDTH), 0.0),
                    false => (foot + vec2(2.0 - WIDTH, -3.0), -std::f32::consts::FRAC_PI_2),
                };
                painter.add(TextShape::new(at, galley, colours.faint).with_angle(angle));
            }
        }
        if let Some(foot) = pointer.map(|pointer| foot(along(pointer))) {
            painter.line_segment([foot, foot + inwards * WIDTH], Stroke::new(1.0, colours.accent));
        }
    }
}
