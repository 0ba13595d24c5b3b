//! The tools that work on a drawing by clicks.

use super::Sketching;
use super::changes::{self, Change};
use super::model::Sketch;
use crate::canvas::{Gesture, Marquee, Surface};
use crate::job::Document;
use crate::theme::{Unit, decimal};
use eframe::egui::{Rect, Stroke, StrokeKind, Ui, Vec2};
use kerfline_geometry::{Affine, PolylineExt, SAME_POINT, Segment, circle};
use kerfline_model::{Curve, Point, Polyline};
use kerfline_pipeline::editor::AddedCurve;

pub const TURN_STEP: f64 = 15.0;
/// An arc that bulges more than this has its three points almost in a line, and out of order.
const MOST_BULGE: f64 = 1e3;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    Select,
    Move,
    Copy,
    Rotate,
    Scale,
    Line,
    Arc,
    Circle,
    Split,
    Measure,
}

/// Each with its name, and what it asks for at each click.
const TOOLS: [(Tool, &str, &[&str]); 10] = [
    (
        Tool::Select,
        "Select",
        &["Click a curve. Drag to the right for a window, and to the left to take all that it crosses."],
    ),
    (Tool::Move, "Move", &["Click the place to move from.", "Click the place to move to."]),
    (Tool::Copy, "Copy", &["Click the place to copy from.", "Click the place to copy to."]),
    (
        Tool::Rotate,
        "Rotate",
        &["Click the centre.", "Click a direction.", "Click where it is to point. Alt: any angle."],
    ),
    (Tool::Scale, "Scale", &["Click the place that stays.", "Click another place.", "Click how far out it is to lie."]),
    (Tool::Line, "Line", &["Click the start.", "Click the end. Esc stops."]),
    (Tool::Arc, "Arc", &["Click the start.", "Click a place on the arc.", "Click the end."]),
    (Tool::Circle, "Circle", &["Click the centre.", "Click a place on the circle."]),
    (Tool::Split, "Split", &["Click where a curve is to be split."]),
    (Tool::Measure, "Measure", &["Click the first place.", "Click the second place."]),
];

enum Effect {
    Map(Affine, String),
    Draw(Polyline),
}

pub fn about(centre: Point, map: Affine) -> Affine {
    Affine::translation(-centre).then(map).then(Affine::translation(centre))
}

impl Tool {
    fn prompts(self) -> &'static [&'static str] {
        TOOLS.iter().find(|tool| tool.0 == self).map_or(&[], |tool| tool.2)
    }

    fn needs_selection(self) -> bool {
        matches!(self, Self::Move | Self::Copy | Self::Rotate | Self::Scale)
    }

    /// None until it has all its places, and if they make nothing.
    fn effect(self, places: &[Point], any_angle: bool, unit: Unit) -> Option<Effect> {
        let line = |segment: Segment| Effect::Draw(Polyline::from_segments([segment], false));
        let are_apart = places.iter().skip(1).all(|place| place.distance(places[0]) > SAME_POINT);
        Some(match (self, places) {
            _ if !are_apart => return None,
            (Self::Select | Self::Move | Self::Copy, &[from, to]) => {
                Effect::Map(Affine::translation(to - from), unit.length(from.distance(to)))
            }
            (Self::Rotate, &[centre, from, to]) => {
                let exact = (from - centre).angle_to(to - centre).to_degrees();
                let degrees = if any_angle { exact } else { (exact / TURN_STEP).round() * TURN_STEP };
                Effect::Map(about(centre, Affine::rotation_deg(degrees)), format!("{}°", decimal(degrees, 2)))
            }
            (Self::Scale, &[centre, from, to]) => {
                let factor = to.distance(centre) / from.distance(centre);
                Effect::Map(about(centre, Affine::scale(factor, factor)), format!("{} %", decimal(100.0 * factor, 1)))
            }
            (Self::Line, &[start, end]) => line(Segment::line(start, end)),
            (Self::Circle, &[centre, rim]) => Effect::Draw(circle(centre, centre.distance(rim))),
            (Self::Arc, &[start, through, end]) => {
                // The turn at any point of an arc is half its sweep.
                let bulge = ((through - start).angle_to(end - through) / 2.0).tan();
                line(Segment { start, end, bulge: Some(bulge).filter(|bulge| bulge.abs() < MOST_BULGE)? })
            }
            _ => return None,
        })
    }
}

impl Sketching {
    pub fn help(&self) -> &'static str {
        match self.tool.prompts() {
            _ if self.tool.needs_selection() && self.selection.is_empty() => "Select some curves first.",
            prompts => prompts[self.clicks.len() % prompts.len()],
        }
    }

    pub fn toolbar(&mut self, ui: &mut Ui) {
        for (tool, name, _) in TOOLS {
            if ui.selectable_value(&mut self.tool, tool, name).clicked() {
                self.clicks.clear();
            }
        }
    }

    pub(super) fn use_tool(&mut self, surface: &Surface, sketch: &Sketch, job: &mut Document, unit: Unit) {
        let snap = |at: Point| sketch.snap(at, surface.reach()).filter(|_| !surface.modifiers.alt);
        let mut places = self.clicks.clone();
        if self.tool == Tool::Select || (self.tool.needs_selection() && self.selection.is_empty()) {
            let Some(from) = self.select(surface, sketch) else { return };
            places = vec![snap(from).unwrap_or(from)];
        }
        let Some(pointer) = surface.pointer else { return };
        if let Some(place) = snap(pointer) {
            let mark = Rect::from_center_size(surface.view.to_screen(place), Vec2::splat(10.0));
            surface.painter.rect_stroke(mark, 0.0, Stroke::new(1.5, surface.colours.good), StrokeKind::Middle);
        }
        let place = snap(pointer).unwrap_or(pointer);
        places.push(place);
        match (self.tool.effect(&places, surface.modifiers.alt, unit), &places[..]) {
            (Some(Effect::Map(map, _)), _)
                if matches!(surface.gesture, Some(Gesture::Drop { .. })) && self.tool == Tool::Select =>
            {
                self.commit(job, changes::mapped(sketch, &self.selection, map));
            }
            (Some(Effect::Map(map, words)), _) => {
                let paths = self.selection.iter().map(|&own| sketch.curves[own].path.transformed(map));
                surface.outline(paths, surface.colours.accent);
                surface.tag(place, &words, surface.colours.accent);
            }
            (Some(Effect::Draw(path)), _) => {
                let size = path
                    .segment(0)
                    .circle()
                    .map_or(unit.length(path.length()), |it| format!("R {}", unit.length(it.1)));
                surface.tag(place, &size, surface.colours.accent);
                surface.outline([path], surface.colours.accent);
            }
            (None, &[from, to, ..]) => surface.measure(from, to, unit),
            _ => {}
        }
        if let Some(Gesture::Click(_)) = surface.gesture {
            self.add_point(place, surface.reach(), surface.modifiers.alt, job);
        }
    }

    /// Hands the tool its next place, clicked or typed.
    pub(super) fn add_point(&mut self, place: Point, reach: f64, any_angle: bool, job: &mut Document) {
        let Some(sketch) = self.current(job) else { return };
        let wanted = self.tool.prompts().len();
        self.clicks.truncate(self.clicks.len() % wanted);
        self.clicks.push(place);
        if self.clicks.len() < wanted || self.tool == Tool::Measure {
            return;
        }
        let places = std::mem::take(&mut self.clicks);
        let change = match self.tool.effect(&places, any_angle, Unit(1.0)) {
            Some(Effect::Map(map, _)) if self.tool == Tool::Copy => changes::copied(&sketch, &self.selection, map),
            Some(Effect::Map(map, _)) => changes::mapped(&sketch, &self.selection, map),
            Some(Effect::Draw(path)) => {
                let curve = Curve::Polyline(path);
                Change::adding(vec![AddedCurve {
                    curve,
                    layer: "0".into(),
                    colour: None,
                    suppress: false,
                    group: None,
                }])
            }
            None => match sketch.curve_at(place, reach).filter(|_| self.tool == Tool::Split) {
                Some(own) => changes::split(&sketch, own, place),
                None => return,
            },
        };
        self.commit(job, change);
        self.clicks.extend((self.tool == Tool::Line).then_some(place));
    }

    /// Returns where the drag in hand began, if it carries the selection.
    fn select(&mut self, surface: &Surface, sketch: &Sketch) -> Option<Point> {
        let adds = surface.modifiers.shift || surface.modifiers.command;
        let under = |at: Point| sketch.with_groups(sketch.curve_at(at, surface.reach()));
        let (from, to) = match surface.gesture {
            Some(Gesture::Drag { from, to } | Gesture::Drop { from, to }) => (from, to),
            click => {
                self.drags_selection = None;
                if let Some(Gesture::Click(at)) = click {
                    self.selection = if adds { &self.selection ^ &under(at) } else { under(at) };
                }
                return None;
            }
        };
        if self.drags_selection.is_none() {
            let hit = under(from);
            let keeps = adds || (!hit.is_empty() && hit.is_subset(&self.selection));
            self.drags_selection = Some(!hit.is_empty() && self.tool == Tool::Select);
            self.selection = if keeps { &self.selection | &hit } else { hit };
        }
        let marquee = Marquee::new(from, to);
        match surface.gesture {
            _ if self.drags_selection == Some(true) => return Some(from),
            Some(Gesture::Drop { .. }) => {
                let is_taken = |&own: &usize| {
                    let curve = &sketch.curves[own];
                    marquee.takes(curve.bounds, std::iter::once_with(|| curve.path.clone()))
                };
                self.selection.extend(sketch.with_groups((0..sketch.curves.len()).filter(is_taken)));
            }
            _ => marquee.draw(surface),
        }
        None
    }
}
