//! Asks what to probe, and with what.

use super::slots::{ROW, cells, within};
use crate::theme::*;
use eframe::egui::*;
use kerfline_model::{Diagnostic, Result, Setup, Status, keys};
use kerfline_sender::{Corner, ProbeTarget, Probing};

/// Each with its name, and where the tool must start.
type Target = (&'static str, fn(Corner) -> ProbeTarget, &'static str);
const TARGETS: [Target; 4] = [
    ("Z", |_| ProbeTarget::Z, "above a plate that lies on the material"),
    ("Corner XYZ", ProbeTarget::CornerXyz, "above a corner plate, just inside the material's corner"),
    ("Corner XY", ProbeTarget::CornerXy, "diagonally just outside the corner, below its top"),
    ("Hole centre", |_| ProbeTarget::Hole, "in the hole, below its top"),
];
const CORNERS: [(&str, Corner); 4] = [
    ("Front left", Corner::FrontLeft),
    ("Front right", Corner::FrontRight),
    ("Back left", Corner::BackLeft),
    ("Back right", Corner::BackRight),
];
const SIZES: [&str; 4] = ["Plate thickness", "Plate wall", "Tool diameter", "Depth at the sides"];

/// It keeps what was typed, for the next time.
#[derive(Default)]
pub struct ProbeForm {
    /// Among `TARGETS`.
    target: usize,
    corner: Corner,
    /// As `SIZES` names them. An empty one is left to the profile.
    sizes: [String; 4],
}

impl ProbeForm {
    fn target(&self) -> ProbeTarget {
        TARGETS[self.target].1(self.corner)
    }

    /// Which of the sizes count.
    fn uses(&self) -> [bool; 4] {
        match self.target() {
            ProbeTarget::Z => [true, false, false, false],
            ProbeTarget::CornerXy(_) => [false, true, true, false],
            ProbeTarget::CornerXyz(_) => [true; 4],
            _ => [false; 4],
        }
    }

    /// None until it is answered.
    pub fn ask(&mut self, context: &Context, setup: &Setup, status: &Status, unit: Unit) -> Option<bool> {
        let given = [keys::PLATE_THICKNESS, keys::PLATE_WALL, keys::PROBE_DIAMETER].map(|key| key.get(&setup.machine));
        let hints = ["", "", "the job's cutter", "radius + 2 mm"];
        let answer = ask(context, "Set the origin by probing", ["Probe", "Cancel"], |ui| {
            ui.horizontal(|ui| {
                (0..).zip(TARGETS).for_each(|(own, target)| drop(ui.selectable_value(&mut self.target, own, target.0)));
            });
            let (uses, [corners]) = (self.uses(), cells(ui, ROW));
            within(ui, corners, uses[1], |ui| {
                CORNERS.into_iter().for_each(|(name, own)| drop(ui.selectable_value(&mut self.corner, own, name)));
            });
            for (index, (name, text)) in SIZES.into_iter().zip(&mut self.sizes).enumerate() {
                let hint = given.get(index).copied().flatten().map_or(hints[index].into(), |size| unit.number(size));
                let field = |ui: &mut Ui| entry(ui, name, text, &hint, unit.name(), 140.0);
                let typed = ui.add_enabled_ui(uses[index], |ui| row(ui, name, "", field)).inner;
                typed.into_iter().for_each(|typed| *text = typed.trim().into());
            }
            let inputs = keys::INPUTS.get(status).unwrap_or("none".into());
            let lines = [
                format!("Start with the tool {}.", TARGETS[self.target].2),
                "Touch the plate to the tool first: nothing stops a probe whose lead is off.".into(),
                format!("Active inputs: {inputs}"),
            ];
            lines.into_iter().for_each(|line| drop(ui.add(Label::new(RichText::new(line).small()).truncate())));
        });
        answer.map(|answer| answer == 0)
    }

    pub fn probing(&self, unit: Unit) -> Result<Probing> {
        let size = |index: usize| {
            let (text, is_depth) = (&self.sizes[index], index == SIZES.len() - 1);
            let misread = || {
                let error = Diagnostic::error("bad-value", format!("{} cannot be `{text}`", SIZES[index]));
                error.hint("type a length such as 15 or 1/4 in")
            };
            let length =
                || unit.parse(text).filter(|size| *size > 0.0 || *size == 0.0 && !is_depth).ok_or_else(misread);
            (self.uses()[index] && !text.is_empty()).then(length).transpose()
        };
        let mut probing = Probing::of(self.target());
        (probing.thickness, probing.wall, probing.diameter, probing.depth) = (size(0)?, size(1)?, size(2)?, size(3)?);
        Ok(probing)
    }
}
