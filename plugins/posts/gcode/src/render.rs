//! Fills an event's template with the job's values.

use crate::blocks::Blocks;
use crate::comment;
use crate::number::Format;
use kerfline_dialect::{Decimals, Dialect, Event, Expression, Line, Measure, Piece, PostValue, Quantity, TimeUnit};
use kerfline_sdk::{Cut, CutKind, Point, Role, Setup, SheetLayout, Tool, Units};
use std::fmt::Write;

/// Thousandths of a second, and enough for a shop's plain numbers.
const PLAIN_DECIMALS: Decimals = Decimals(3);

/// What templates can ask about, at one moment of the program.
pub struct TemplateScope<'a> {
    pub dialect: &'a Dialect,
    pub setup: &'a Setup,
    pub sheet: &'a SheetLayout,
    /// None where the program has no Z words.
    pub clearance: Option<f64>,
    pub tool: &'a Tool,
    pub first_tool: bool,
    /// The sheet uses a tool other than the setup's first.
    pub other_tools: bool,
    pub cut: &'a Cut,
    /// Counted from 1.
    pub cut_number: usize,
    /// The one among the cut's that is being named, or else its first.
    pub placement: Option<u32>,
    /// Where the tool is, or is about to go.
    pub point: Point,
    pub feed_percent: f64,
    /// These three are the cut's, unless they change along it.
    pub power: f64,
    pub pierce_delay: f64,
    pub air: bool,
}

impl TemplateScope<'_> {
    pub fn write(&self, event: Event, blocks: &mut Blocks) {
        for line in self.dialect.template(event) {
            if line.conditions.iter().all(|test| (self.value(&test.name).amount() != 0.0) == test.wanted) {
                self.write_line(line, blocks);
            }
        }
    }

    /// Never below the cut height, so that a tool with only that one set starts there.
    pub fn pierce_height(&self) -> f64 {
        self.tool.pierce_height.max(self.tool.cut_height)
    }

    fn write_line(&self, line: &Line, blocks: &mut Blocks) {
        let mut code = String::new();
        if let Some(time) = &line.dwell {
            if self.sum(time) <= 0.0 {
                return;
            }
            let dwell = &self.dialect.dwell;
            let _ = write!(code, "{} {}", dwell.code, char::from(dwell.word.unwrap_or(b'P')));
            self.spell(time, blocks, &mut code);
        }
        for piece in &line.code {
            match piece {
                Piece::Literal(text) => code.push_str(text),
                Piece::Value(expression) => self.spell(expression, blocks, &mut code),
            }
        }
        let comment = self.comment(&line.comment, blocks);
        blocks.verbatim(&code, &comment);
    }

    fn comment(&self, pieces: &[Piece], blocks: &Blocks) -> String {
        let (mut text, mut meant_to_act) = (String::new(), false);
        for (index, piece) in pieces.iter().enumerate() {
            match piece {
                Piece::Literal(literal) => {
                    comment::push_literal(literal, &mut text);
                    meant_to_act |= index == 0 && self.dialect.controller.acts_on(text.as_bytes());
                }
                Piece::Value(expression) => self.spell(expression, blocks, &mut text),
            }
        }
        let mut text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        if self.dialect.comments.upper_case {
            text.make_ascii_uppercase();
        }
        if meant_to_act { text } else { comment::neutralised(text, &self.dialect.controller) }
    }

    fn sum(&self, expression: &Expression) -> f64 {
        expression.terms.iter().fold(expression.constant, |sum, (sign, name)| sum + sign * self.value(name).amount())
    }

    fn spell(&self, expression: &Expression, blocks: &Blocks, out: &mut String) {
        let format = match self.dialect.measure(expression) {
            Measure::Text => {
                if let Quantity::Text(text) = self.value(&expression.terms[0].1) {
                    comment::push_name(&text, out);
                }
                return;
            }
            Measure::Length => blocks.length,
            Measure::Feed => blocks.feed,
            Measure::Power => blocks.power_format(),
            Measure::Time if self.dialect.dwell.unit == TimeUnit::Milliseconds => Format::plain(Decimals(0), 0.001),
            // Some controllers take a time with no point as milliseconds.
            Measure::Time => Format::styled(PLAIN_DECIMALS, 1.0, &self.dialect.numbers),
            Measure::Plain | Measure::Flag => Format::plain(PLAIN_DECIMALS, 1.0),
        };
        let mut digits = String::new();
        format.spell(format.ticks(self.sum(expression)), &mut digits);
        let width = if digits.starts_with('-') { 0 } else { expression.digits };
        let _ = write!(out, "{digits:0>width$}");
    }

    fn value(&self, name: &str) -> Quantity {
        match PostValue::named(name) {
            Some(given) => self.given(given),
            None => self.dialect.variable(name).cloned().unwrap_or(Quantity::Number(0.0, Measure::Plain)),
        }
    }

    fn given(&self, given: PostValue) -> Quantity {
        let Self { setup, sheet, tool, cut, .. } = *self;
        let amount = match given {
            PostValue::Machine => return Quantity::Text(setup.machine.name.clone()),
            PostValue::Material => return Quantity::Text(setup.material.clone()),
            PostValue::ToolName => return Quantity::Text(tool.name.clone()),
            PostValue::Part => return Quantity::Text(self.part_name().unwrap_or_default()),
            PostValue::Thickness => sheet.stock.thickness.or(setup.thickness).unwrap_or(0.0),
            PostValue::Tolerance => setup.tolerance,
            PostValue::Clearance => self.clearance.unwrap_or(0.0),
            PostValue::RapidFeed => setup.machine.rapid_feed,
            PostValue::Inches => f64::from(setup.machine.units == Units::Inches),
            PostValue::ZAxis => f64::from(self.clearance.is_some()),
            PostValue::Sheet => f64::from(sheet.index) + 1.0,
            PostValue::SheetWidth => sheet.stock.size.x,
            PostValue::SheetHeight => sheet.stock.size.y,
            PostValue::Tool => f64::from(tool.number),
            PostValue::ToolDiameter => tool.diameter,
            PostValue::FirstTool => f64::from(self.first_tool),
            PostValue::OtherTools => f64::from(self.other_tools),
            PostValue::SpindleSpeed => tool.spindle_speed.round(),
            PostValue::Feed => tool.feed,
            PostValue::PlungeFeed => tool.plunge_feed,
            PostValue::PierceHeight => self.pierce_height(),
            PostValue::CutHeight => tool.cut_height,
            PostValue::Air => f64::from(self.air),
            PostValue::Cut => self.cut_number as f64,
            PostValue::PartNumber => self.placement.map_or(0.0, |index| f64::from(index) + 1.0),
            PostValue::X => self.point.x,
            PostValue::Y => self.point.y,
            PostValue::Power => self.power * self.dialect.controller.full_power,
            PostValue::PierceDelay => self.pierce_delay,
            PostValue::Hole => f64::from(cut.kind == CutKind::Hole),
            PostValue::Mark => f64::from(cut.kind == CutKind::Mark),
            PostValue::Slowed => {
                f64::from(cut.moves.iter().any(|step| step.role == Role::Cut && step.feed < tool.feed))
            }
            PostValue::FeedPercent => self.feed_percent,
        };
        Quantity::Number(amount, given.measure())
    }

    fn part_name(&self) -> Option<String> {
        let placement = self.sheet.placements.get(self.placement? as usize)?;
        Some(self.sheet.parts.get(placement.part as usize)?.short_label())
    }
}
