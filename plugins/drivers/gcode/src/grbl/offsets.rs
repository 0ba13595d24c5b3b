//! The offsets between the machine's coordinates and the program's. Lengths are in the unit of reports.

use super::replies::{numbers, point};
use crate::modes::FIRST_WORK_OFFSET;
use crate::text::{code, number};
use kerfline_sdk::Point3;
use std::collections::BTreeMap;

/// In millimetres. An offset is a sum of parts that may each be rounded to a ten-thousandth of an inch.
const SAME_OFFSET: f64 = 0.008;

/// The offsets that a reset may drop.
#[derive(Clone, Copy)]
pub struct Frame {
    /// Ten times the number of the work offset's code.
    selected: u32,
    /// What G92 has set.
    shift: Point3,
    tool_length: Point3,
}

impl Frame {
    /// A reset leaves it as it is.
    pub fn is_plain(&self) -> bool {
        self.selected == FIRST_WORK_OFFSET && [self.shift, self.tool_length] == [Point3::default(); 2]
    }
}

pub struct Offsets {
    /// Ten times the number of the work offset's code.
    selected: u32,
    /// As `$#` lists them.
    parts: BTreeMap<String, Point3>,
    /// Reports tell it only now and then, so it is also added up from the parts.
    sum: Option<Point3>,
    /// G92 has been given since the parts were listed.
    pub has_shifted: bool,
    /// A report has told another sum than the parts give, as when a pendant has set the origin.
    pub is_stale: bool,
    /// Whether the tool length that is listed is in force: FluidNC goes on listing one that a reset has dropped.
    /// None until a report has settled it.
    length_applies: Option<bool>,
}

impl Default for Offsets {
    fn default() -> Self {
        let (parts, sum, has_shifted, is_stale) = Default::default();
        Self { selected: FIRST_WORK_OFFSET, parts, sum, has_shifted, is_stale, length_applies: Some(true) }
    }
}

impl Offsets {
    pub fn sum(&self) -> Option<Point3> {
        self.sum
    }

    pub fn selected(&self) -> u32 {
        self.selected
    }

    fn part(&self, name: &str) -> Point3 {
        self.parts.get(name).copied().unwrap_or_default()
    }

    pub fn frame(&self) -> Frame {
        let tool_length = if self.length_applies == Some(true) { self.part("TLO") } else { Point3::default() };
        Frame { selected: self.selected, shift: self.part("G92"), tool_length }
    }

    /// None: a report is to tell.
    pub fn apply_length(&mut self, applies: Option<bool>) {
        self.length_applies = applies;
    }

    pub fn is_length_unsettled(&self) -> bool {
        self.length_applies.is_none() && self.part("TLO") != Point3::default()
    }

    fn sum_in(&self, frame: Frame) -> Point3 {
        self.part(&code('G', frame.selected)) + frame.shift + frame.tool_length
    }

    /// The sum as it would be with this work offset.
    pub fn sum_with(&self, selected: u32) -> Option<Point3> {
        Some(self.sum? - self.part(&code('G', self.selected)) + self.part(&code('G', selected)))
    }

    /// A line of the answer to `$#`.
    pub fn note(&mut self, name: &str, text: &str) {
        // grblHAL may add a rotation.
        let text = text.split(':').next().unwrap_or_default();
        let length = || Some(Point3::new(0.0, 0.0, numbers(text).next()?)).filter(|_| name == "TLO");
        self.parts.extend(point(text).or_else(length).map(|part| (name.into(), part)));
    }

    /// `$#` has been answered.
    pub fn add_up(&mut self) {
        self.sum = Some(self.sum.filter(|_| self.parts.is_empty()).unwrap_or(self.sum_in(self.frame())));
        (self.has_shifted, self.is_stale) = (false, false);
    }

    pub fn select(&mut self, selected: u32) {
        if std::mem::replace(&mut self.selected, selected) != selected && !self.parts.is_empty() {
            self.sum = Some(self.sum_in(self.frame()));
        }
    }

    /// A report has told the sum. `unit` is the millimetres in the unit of reports.
    pub fn reported(&mut self, sum: Point3, unit: f64) {
        self.is_stale |= self.sum.replace(sum).is_some_and(|old| old.distance(sum) * unit > SAME_OFFSET);
        if self.is_length_unsettled() {
            self.length_applies = Some(self.sum_in(self.frame()).distance(sum) * unit > SAME_OFFSET);
        }
        if self.has_shifted {
            // A hold may keep `$#` from being answered.
            self.parts.insert("G92".into(), sum - self.sum_in(Frame { shift: Point3::default(), ..self.frame() }));
        }
    }

    /// The lines that bring `wanted` back, on a machine that stands at `at` in its own millimetres.
    pub fn restoring(&self, wanted: Frame, at: Point3, unit: f64) -> Vec<String> {
        let (present, differs) = (self.frame(), |by: f64| (by * unit).abs() > SAME_OFFSET);
        let mut lines = Vec::from_iter((present.selected != wanted.selected).then(|| code('G', wanted.selected)));
        if differs(present.tool_length.z - wanted.tool_length.z) {
            lines.push(format!("G21 G43.1 Z{}", number(wanted.tool_length.z * unit)));
        }
        let (lost, place) = (present.shift - wanted.shift, at - self.sum_in(wanted) * unit);
        let axes = [('X', lost.x, place.x), ('Y', lost.y, place.y), ('Z', lost.z, place.z)];
        let changed = axes.into_iter().filter(|(_, lost, _)| differs(*lost));
        let words: String = changed.map(|(axis, _, place)| format!(" {axis}{}", number(place))).collect();
        if !words.is_empty() {
            lines.push(if wanted.shift == Point3::default() { "G92.1".into() } else { format!("G21 G92{words}") });
        }
        lines
    }

    /// How far the origin lies from where `wanted` has it, in millimetres.
    pub fn distance_from(&self, wanted: Frame, unit: f64) -> Point3 {
        (self.sum_in(self.frame()) - self.sum_in(wanted)) * unit
    }

    /// Whether the origin's X or Y is not as `wanted` has it.
    pub fn is_aside_from(&self, wanted: Frame, unit: f64) -> bool {
        self.distance_from(wanted, unit).xy().length() > SAME_OFFSET
    }
}
