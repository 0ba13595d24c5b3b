//! The panel beside a drawing: what is selected, and the commands that change it.

use super::Sketching;
use super::changes::{self, Change};
use super::model::Sketch;
use super::tools::{Tool, about};
use crate::action::UiAction;
use crate::job::Document;
use crate::theme::*;
use eframe::egui::Ui;
use kerfline_geometry::{Affine, PolylineExt, SAME_POINT};
use kerfline_model::{Curve, Point};

/// A typed place finds a curve within this many millimetres.
const TYPED_REACH: f64 = 0.1;
const ROUND_ENOUGH: f64 = 1e-4;

impl Sketching {
    pub fn panel(&mut self, ui: &mut Ui, job: &mut Document, actions: &mut Vec<UiAction>) {
        let unit = Unit(job.unit());
        heading(ui, "Drawing");
        ui.add(eframe::egui::Label::new(self.file.rsplit('/').next().unwrap_or_default()).truncate());
        note(ui, "Changes are kept in the job. The file stays as it is.");
        self.fault.iter().for_each(|fault| crate::findings::in_full(ui, fault));
        actions.extend(ui.button("Insert a drawing…").clicked().then_some(UiAction::InsertDrawing));
        if self.tool != Tool::Select {
            let typed = row(ui, "Next place", "In place of a click", |ui| {
                entry(ui, "Next place", "", "x, y", unit.name(), ui.available_width())
            });
            let place = typed.as_deref().and_then(|text| text.split_once(','));
            if let Some((x, y)) = place.and_then(|(x, y)| unit.parse(x).zip(unit.parse(y))) {
                self.add_point(Point::new(x, y), TYPED_REACH, true, job);
            }
        }
        let Some(sketch) = self.current(job).filter(|_| !self.selection.is_empty()) else { return };
        heading(ui, "Selection");
        let typed = self.facts(ui, &sketch, unit);
        heading(ui, "Change");
        let pressed = ui.horizontal_wrapped(|ui| self.commands(ui, &sketch)).inner;
        typed.or(pressed).into_iter().for_each(|change| self.commit(job, change));
    }

    fn facts(&self, ui: &mut Ui, sketch: &Sketch, unit: Unit) -> Option<Change> {
        let (selection, bounds) = (&self.selection, sketch.bounds_of(&self.selection));
        let curves = || selection.iter().map(|&own| &sketch.curves[own]);
        let first = curves().next()?;
        let kind = match (&first.shape.curve, first.path.as_circle(ROUND_ENOUGH)) {
            _ if selection.len() > 1 => format!("{} curves", selection.len()),
            (Curve::Spline(_), _) => "Spline".into(),
            (Curve::Ellipse(_), _) => "Ellipse".into(),
            (_, Some((_, radius))) => format!("Circle, Ø {}", unit.length(2.0 * radius)),
            _ if first.path.segment_count() == 1 => if first.path.segment(0).is_line() { "Line" } else { "Arc" }.into(),
            _ => if first.path.closed { "Closed path" } else { "Open path" }.into(),
        };
        fact(ui, "Kind", kind);
        fact(ui, "Length", unit.length(curves().map(|curve| curve.path.length()).sum()));
        let mut field = |name: &str, stored: &str, unit: &str| {
            row(ui, name, "", |ui| entry(ui, name, stored, "", unit, ui.available_width()))
        };
        let layer = if curves().all(|curve| curve.shape.layer == first.shape.layer) { &first.shape.layer } else { "" };
        let layer = field("Layer", layer, "");
        let mut length =
            |name: &str, now: f64| field(name, &unit.number(now), unit.name()).and_then(|text| unit.parse(&text));
        let (centre, size) = (bounds.centre(), bounds.size());
        let scaled = |wanted: f64, now: f64| {
            (wanted > SAME_POINT && now > SAME_POINT).then(|| about(centre, Affine::scale(wanted / now, wanted / now)))
        };
        let maps = [
            length("Centre X", centre.x).map(|x| Affine::translation(Point::new(x - centre.x, 0.0))),
            length("Centre Y", centre.y).map(|y| Affine::translation(Point::new(0.0, y - centre.y))),
            length("Width", size.x).and_then(|width| scaled(width, size.x)),
            length("Height", size.y).and_then(|height| scaled(height, size.y)),
            (field("Turn by", "", "°").and_then(|text| text.trim().parse::<f64>().ok()))
                .filter(|degrees| degrees.is_finite())
                .map(|degrees| about(centre, Affine::rotation_deg(degrees))),
        ];
        let relaid = layer.map(|layer| changes::altered(sketch, selection, |shape| shape.layer = layer.trim().into()));
        relaid.or_else(|| Some(changes::mapped(sketch, selection, maps.into_iter().flatten().next()?)))
    }

    fn commands(&self, ui: &mut Ui, sketch: &Sketch) -> Option<Change> {
        let selection = &self.selection;
        let flipped =
            |x, y| changes::mapped(sketch, selection, about(sketch.bounds_of(selection).centre(), Affine::scale(x, y)));
        let suppress = !selection.iter().all(|&own| sketch.curves[own].shape.suppress);
        let commands: [(&str, &dyn Fn() -> Change); 7] = [
            ("Mirror left-right", &|| flipped(-1.0, 1.0)),
            ("Mirror up-down", &|| flipped(1.0, -1.0)),
            ("Join", &|| changes::joined(sketch, selection)),
            ("Reverse", &|| changes::reversed(sketch, selection)),
            (if changes::is_one_group(sketch, selection) { "Ungroup" } else { "Group" }, &|| {
                changes::grouped(sketch, selection)
            }),
            (if suppress { "Suppress" } else { "Cut again" }, &|| {
                changes::altered(sketch, selection, |it| it.suppress = suppress)
            }),
            ("Delete", &|| Change::removing(selection)),
        ];
        let mut pressed = None;
        for (name, command) in commands {
            pressed = ui.button(name).clicked().then(command).or(pressed);
        }
        pressed
    }
}
