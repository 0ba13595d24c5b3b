//! Writes a program's lines, leaving out the words that the controller already holds.

mod rotary;
mod scan;

pub use scan::Scan;

use crate::arcs::{self, ArcWords};
use crate::modal::ModalState;
use crate::number::{Format, Ticks};
use crate::splines::SplineWords;
use kerfline_dialect::{CommentStyle, Dialect, Ending};
use kerfline_sdk::geometry::Segment;
use kerfline_sdk::{Point, Setup, Units};
use std::fmt::Write;

/// The share of the job's tolerance by which lines may stray from the curve that they stand for.
const CHORD_SHARE: f64 = 0.2;

/// Where a move ends. An axis that is None is left alone.
pub type Target = [Option<f64>; 3];

pub struct Blocks<'a> {
    pub dialect: &'a Dialect,
    pub length: Format,
    pub feed: Format,
    pub angle: Format,
    pub chord_tolerance: f64,
    pub inches: bool,
    rapid_feed: f64,
    /// What the feed is taken to be once the controller has set it from its own material.
    material_feed: f64,
    modal: ModalState<'a>,
    /// The last move was a spline of many lines, among which nothing else may stand.
    in_spline: bool,
    /// The controller takes F as an inverse time.
    inverse_time: bool,
    /// The power word that the next feed move carries.
    next_power: Option<Ticks>,
    next_number: u32,
    /// The code of the line being built.
    code: String,
    text: String,
}

impl<'a> Blocks<'a> {
    pub fn new(dialect: &'a Dialect, setup: &Setup) -> Self {
        let (numbers, units) = (&dialect.numbers, setup.machine.units);
        let (length_decimals, feed_decimals) = match units {
            Units::Millimetres => (numbers.decimals_mm, numbers.feed_decimals_mm),
            Units::Inches => (numbers.decimals_inch, numbers.feed_decimals_inch),
        };
        let length = Format::styled(length_decimals, units.millimetres(), numbers);
        Self {
            dialect,
            length,
            feed: Format::styled(feed_decimals, units.millimetres(), numbers),
            angle: Format::styled(dialect.rotary.decimals, 1.0, numbers),
            chord_tolerance: (setup.tolerance * CHORD_SHARE).max(length.value(1) / 2.0),
            inches: units == Units::Inches,
            rapid_feed: setup.machine.rapid_feed,
            material_feed: setup.tools.first().map_or(0.0, |tool| tool.feed),
            modal: ModalState::default(),
            in_spline: false,
            inverse_time: false,
            next_power: None,
            next_number: dialect.lines.first_number,
            code: String::new(),
            text: String::new(),
        }
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// The tool's height, if the lines so far leave no doubt of it.
    pub fn height(&self) -> Option<f64> {
        self.modal.position[2].map(|ticks| self.length.value(ticks))
    }

    pub fn rapid(&mut self, to: Target) {
        let feed = self.dialect.controller.rapids_use_feed.then_some(self.rapid_feed);
        self.straight(&self.dialect.moves.rapid, to, feed);
    }

    pub fn line(&mut self, to: Target, feed: f64) {
        self.straight(&self.dialect.moves.line, to, Some(feed));
    }

    /// Follows `arc` from where the tool stands. `heights` are those at its start and end.
    pub fn arc(&mut self, arc: Segment, heights: Option<(f64, f64)>, feed: f64) {
        let target = |point: Point, share: f64| {
            [Some(point.x), Some(point.y), heights.map(|(from, to)| from + (to - from) * share)]
        };
        if arc.sagitta() < self.length.value(1).min(self.chord_tolerance) {
            return self.line(target(arc.end, 1.0), feed);
        }
        let pieces = arcs::piece_count(&arc, &self.dialect.arcs) as f64;
        for index in (0..pieces as usize).map(|index| index as f64) {
            let piece = if pieces == 1.0 { arc } else { arc.between(index / pieces, (index + 1.0) / pieces) };
            if self.whole_arc(piece, target(piece.end, (index + 1.0) / pieces), feed).is_none() {
                let chords = piece.chord_count(self.chord_tolerance) as f64;
                for (chord, end) in (1..).zip(piece.flattened(self.chord_tolerance)) {
                    self.line(target(end, (index + f64::from(chord) / chords) / pieces), feed);
                }
            }
        }
    }

    /// None: the arc has no words, and nothing was written.
    pub fn whole_arc(&mut self, arc: Segment, to: Target, feed: f64) -> Option<()> {
        let dialect = self.dialect;
        let rounded = |point: Point| [self.length.ticks(point.x), self.length.ticks(point.y)];
        let [x, y] = rounded(arc.start);
        let from = [self.modal.position[0].unwrap_or(x), self.modal.position[1].unwrap_or(y)];
        let words = arcs::words(from, rounded(arc.end), arc.bulge, &dialect.arcs, self.length, self.inches)?;
        if self.modal.is_rounded {
            // The controller would find the arc's two radii unequal, and refuse it with the torch lit.
            self.forget_place();
            self.line([Some(self.length.value(from[0])), Some(self.length.value(from[1])), None], feed);
        }
        self.end_inverse_time();
        self.motion(if arc.bulge < 0.0 { &dialect.moves.clockwise } else { &dialect.moves.counter_clockwise });
        self.forget_place();
        self.axes(self.rounded(to));
        match words {
            ArcWords::Centre([i, j]) => {
                self.word("I", self.length, i);
                self.word("J", self.length, j);
            }
            ArcWords::Radius(radius) => self.word(&dialect.arcs.radius_word, self.length, radius),
        }
        self.feed_word(feed);
        self.end_line("");
        Some(())
    }

    /// Follows a spline from where the tool stands.
    pub fn spline(&mut self, spline: &SplineWords, feed: f64) {
        let (code, start) = (self.dialect.splines.code.as_str(), spline.start);
        self.line(start.map(|axis| axis.map(|ticks| self.length.value(ticks))), feed);
        let has_news = self.next_power.is_some() || self.modal.feed != Some(self.feed.ticks(feed).max(1));
        if !spline.lines_stand_alone && (self.in_spline || has_news) {
            self.line_mode(Some(feed));
        }
        for (index, words) in spline.lines.iter().enumerate() {
            if index == 0 || spline.lines_stand_alone {
                self.code.push_str(code);
            }
            words.iter().for_each(|&(address, format, ticks)| self.word(address, format, ticks));
            if spline.lines_stand_alone {
                self.feed_word(feed);
            }
            self.end_line("");
        }
        (self.modal.motion, self.in_spline) = (Some(code), !spline.lines_stand_alone);
        self.modal.position = [0, 1, 2].map(|axis| spline.end[axis].or(self.modal.position[axis]));
    }

    /// Selects straight moves without making one, which ends a spline.
    fn line_mode(&mut self, feed: Option<f64>) {
        self.modal.motion = None;
        self.motion(&self.dialect.moves.line);
        if let Some(feed) = feed {
            self.feed_word(feed);
        }
        self.end_line("");
    }

    fn straight(&mut self, code: &'a str, to: Target, feed: Option<f64>) {
        let to = self.rounded(to);
        if !self.moves_to(to) {
            return;
        }
        self.end_inverse_time();
        self.motion(code);
        self.axes(to);
        if let Some(feed) = feed {
            self.feed_word(feed);
        }
        self.end_line("");
    }

    fn moves_to(&self, to: [Option<Ticks>; 3]) -> bool {
        to.iter().zip(self.modal.position).any(|(&to, modal)| to.is_some() && to != modal)
    }

    fn rounded(&self, to: Target) -> [Option<Ticks>; 3] {
        to.map(|value| value.map(|value| self.length.ticks(value)))
    }

    fn motion(&mut self, code: &'a str) {
        self.in_spline = false;
        if self.modal.motion.replace(code) != Some(code) || self.dialect.moves.repeat_motion {
            self.separate();
            self.code.push_str(code);
        }
    }

    fn axes(&mut self, to: [Option<Ticks>; 3]) {
        if self.modal.is_rounded && to[..2].iter().all(Option::is_some) {
            self.forget_place();
        }
        for (axis, letter) in ["X", "Y", "Z"].into_iter().enumerate() {
            if let Some(ticks) = to[axis]
                && (self.modal.position[axis].replace(ticks) != Some(ticks) || self.dialect.moves.repeat_axes)
            {
                self.word(letter, self.length, ticks);
            }
        }
    }

    fn feed_word(&mut self, feed: f64) {
        let ticks = self.feed.ticks(feed).max(1);
        let is_new = self.modal.feed.replace(ticks) != Some(ticks);
        if ticks == self.feed.ticks(self.material_feed)
            && let Some(line) = &self.modal.material_feed_line
        {
            // A number would put the job's feed in place of the material's.
            if is_new {
                let unfinished = std::mem::replace(&mut self.code, line.clone());
                self.end_line("");
                self.code = unfinished;
            }
        } else if is_new || self.dialect.moves.repeat_feed {
            let (open, close) = if self.dialect.brackets_feeds() { ("F[", "]") } else { ("F", "") };
            self.word(open, self.feed, ticks);
            self.code.push_str(close);
        }
        if let Some(power) = self.next_power.take() {
            self.word(&self.dialect.scanning.power_word, self.power_format(), power);
        }
    }

    fn separate(&mut self) {
        if self.dialect.lines.spaces && !self.code.is_empty() {
            self.code.push(' ');
        }
    }

    fn word(&mut self, address: &str, format: Format, ticks: Ticks) {
        self.separate();
        self.code.push_str(address);
        format.spell(ticks, &mut self.code);
    }

    /// Writes a line of a template.
    pub fn verbatim(&mut self, code: &str, comment: &str) {
        self.end_inverse_time();
        if self.in_spline && !code.is_empty() {
            self.line_mode(None);
        }
        self.modal.follow(code, self.dialect, self.length, self.feed.ticks(self.material_feed));
        self.code.extend(code.chars().filter(|&character| character != ' ' || self.dialect.lines.spaces));
        self.end_line(comment);
    }

    /// Makes the next move state everything anew.
    pub fn forget(&mut self) {
        self.modal.forget();
    }

    /// Makes the next move state both X and Y, even if the tool is there.
    pub fn forget_place(&mut self) {
        self.modal.position[..2].fill(None);
        self.modal.is_rounded = false;
    }

    fn end_line(&mut self, comment: &str) {
        let (lines, start) = (&self.dialect.lines, self.text.len());
        if lines.numbered && !self.code.is_empty() && !self.code.starts_with(['%', 'O', 'o']) {
            self.line_number(lines.spaces);
        }
        self.text.push_str(&self.code);
        self.code.clear();
        self.comment(comment, self.text.len() - start);
        if self.text.len() > start {
            self.line_ending();
        }
    }

    fn line_number(&mut self, spaced: bool) {
        let _ = write!(self.text, "N{}{}", self.next_number, if spaced { " " } else { "" });
        let next = self.next_number.checked_add(self.dialect.lines.number_step);
        let highest = self.dialect.controller.highest_line_number;
        self.next_number = next.filter(|&next| next <= highest).unwrap_or(self.dialect.lines.first_number);
    }

    fn line_ending(&mut self) {
        if self.dialect.lines.ending == Ending::CrLf {
            self.text.push('\r');
        }
        self.text.push('\n');
    }

    /// `comment` is plain ASCII, and follows `used` characters of code.
    fn comment(&mut self, comment: &str, used: usize) {
        let (open, close) = match self.dialect.comments.style {
            CommentStyle::Parentheses => ("(", ")"),
            CommentStyle::Semicolon => ("; ", ""),
            CommentStyle::None => return,
        };
        let gap = if used > 0 { " " } else { "" };
        let room = (self.dialect.controller.longest_line as usize).saturating_sub(used + gap.len() + 2);
        let kept = comment[..comment.len().min(room).min(self.dialect.comments.longest as usize)].trim_end();
        if !kept.is_empty() {
            self.text.extend([gap, open, kept, close]);
        }
    }
}
