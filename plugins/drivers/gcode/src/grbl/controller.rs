//! What is known of the controller: its build, its settings, its offsets and its last report.

use super::firmware::Firmware;
use super::offsets::Offsets;
use super::replies::{Report, State, numbers, point};
use super::settings::Settings;
use crate::Family;
use crate::modes::{FIRST_WORK_OFFSET, ModalGroup, Modes};
use crate::paths::{Position, known};
use crate::text::words;
use kerfline_sdk::{Box3, Point3};

#[derive(Default)]
pub struct Controller {
    pub firmware: Firmware,
    pub version: String,
    pub settings: Settings,
    pub offsets: Offsets,
    pub planner_blocks: Option<usize>,
    pub buffer_bytes: Option<usize>,
    pub report: Option<Report>,
    /// As `$G` last listed them: the groups, and the tool's switch.
    pub modes: Modes,
    /// The tool's output, as a report last told it. Most reports leave that out.
    output_on: bool,
    is_output_seen: bool,
    /// Where the last probe closed, in the machine's coordinates and the unit of reports.
    contact: Option<Point3>,
    /// The soft limits in the machine's coordinates, as of the last report.
    pub limits: Option<Box3>,
}

impl Controller {
    /// A line such as `[NAME:text]`.
    pub fn note(&mut self, name: &str, text: &str) {
        match name {
            "VER" => {
                let build = text.split(':').next().unwrap_or_default();
                let mut words = build.split(' ');
                self.firmware = Firmware::named_in(build).unwrap_or_default();
                self.version = words.clone().nth(2).or(words.next()).unwrap_or_default().into();
            }
            "OPT" => {
                let (letters, sizes) = text.split_once(',').unwrap_or((text, ""));
                let mut sizes = numbers(sizes).map(|size| size as usize);
                (self.planner_blocks, self.buffer_bytes) = (sizes.next(), sizes.next());
                self.settings.build = Some(letters.into());
            }
            // A grblHAL that is built to pass for Grbl still has these.
            "NEWOPT" | "FIRMWARE" => {
                self.firmware = Firmware::GrblHal;
                self.settings.has_changer |= text.contains("ATC=");
            }
            "GC" => self.note_modes(text),
            "PRB" => self.contact = text.strip_suffix(":1").and_then(point),
            "HOME" => self.settings.homed = text.rsplit_once(':').and_then(|(_, mask)| mask.parse().ok()),
            "" => self.settings.note(text),
            _ if name == "TLO" || name.starts_with('G') && name.len() <= 5 => self.offsets.note(name, text),
            _ => {}
        }
    }

    fn note_modes(&mut self, text: &str) {
        self.modes = Modes::default();
        for word in text.split(' ').filter_map(|word| words(word, Family::Grbl)).flatten() {
            if let Some((tenths, group)) = word.code(b'G').and_then(|tenths| Some((tenths, ModalGroup::of(tenths)?))) {
                self.modes.stated[group as usize] = Some(tenths);
            }
            self.modes.switch = word.code(b'M').filter(|tenths| matches!(tenths, 30 | 40)).or(self.modes.switch);
        }
        self.output_on &= self.modes.switch.is_some();
        self.offsets.select(self.modes.get(ModalGroup::WorkOffset).unwrap_or(FIRST_WORK_OFFSET));
    }

    pub fn take_report(&mut self, report: Report) {
        report.offset.into_iter().for_each(|sum| self.offsets.reported(sum, self.settings.unit()));
        self.output_on = report.output_on.unwrap_or(self.output_on);
        self.is_output_seen |= report.output_on.is_some();
        self.report = Some(report);
        self.limits = self.machine_position().and_then(|at| self.settings.soft_limits(self.firmware, at));
    }

    /// It has been reset.
    pub fn forget_tool(&mut self) {
        (self.output_on, self.modes.switch) = (false, None);
        self.offsets.apply_length(Some(!self.firmware.lists_dropped_length()));
    }

    /// The tool has just been switched, so what reports have told of it no longer counts as seen.
    pub fn doubt_output(&mut self) {
        self.is_output_seen = false;
    }

    pub fn state(&self) -> State {
        self.report.as_ref().map_or(State::Idle, |report| report.state)
    }

    /// Whether the tool is on, by the last report that could tell.
    pub fn is_lit(&self) -> bool {
        self.is_lit_with(self.output_on)
    }

    /// Whether reports have shown the tool on since it was last switched.
    pub fn is_seen_lit(&self) -> bool {
        self.is_lit_with(self.output_on && self.is_output_seen)
    }

    fn is_lit_with(&self, output_on: bool) -> bool {
        let speed = self.report.as_ref().and_then(|report| report.speed);
        let is_dark = self.settings.laser_mode() == Some(true) && speed == Some(0.0);
        output_on && !is_dark || self.firmware.reports_true_speed() && speed > Some(0.0)
    }

    /// The program's origin in the machine's coordinates.
    pub fn origin(&self) -> Option<Point3> {
        Some(self.offsets.sum()? * self.settings.unit())
    }

    pub fn machine_position(&self) -> Option<Point3> {
        let report = self.report.as_ref()?;
        let at = report.position * self.settings.unit();
        Some(if report.is_machine_position { at } else { at + self.origin()? })
    }

    pub fn position(&self) -> Option<Point3> {
        let report = self.report.as_ref()?;
        let at = report.position * self.settings.unit();
        Some(if report.is_machine_position { at - self.origin()? } else { at })
    }

    /// The position as a tracker holds it.
    pub fn known_position(&self) -> Position {
        self.position().map_or([None; 3], known)
    }

    /// In the program's coordinates.
    pub fn contact(&self) -> Option<Point3> {
        Some(self.contact? * self.settings.unit() - self.origin()?)
    }

    pub fn forget_contact(&mut self) {
        self.contact = None;
    }

    /// In the program's coordinates.
    pub fn soft_limits(&self) -> Option<Box3> {
        let (limits, origin) = (self.limits?, self.origin()?);
        Some(Box3 { min: limits.min - origin, max: limits.max - origin })
    }
}
