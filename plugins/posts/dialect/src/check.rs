//! Checks that a dialect's templates and settings make sense together.

use crate::document::fault;
use crate::template::values;
use crate::{CommentMarks, CommentStyle, Controller, Dialect, Expression, Line, Measure, PostValue, SplineStyle};
use kerfline_sdk::{Result, suggest_name};

impl Dialect {
    /// What a checked expression measures.
    pub fn measure(&self, expression: &Expression) -> Measure {
        let first = expression.terms.first().and_then(|(_, name)| self.measure_of(name));
        first.or(expression.constant_measure).unwrap_or(Measure::Plain)
    }

    fn measure_of(&self, name: &str) -> Option<Measure> {
        PostValue::named(name).map(PostValue::measure).or_else(|| Some(self.variable(name)?.measure()))
    }

    /// `line_of` finds a table's key in the user's file.
    pub(crate) fn check(&self, line_of: &dyn Fn(&str, &str) -> u32) -> Result<()> {
        const SMALLEST_SWEEP_DEG: f64 = 10.0;
        self.events.values().flatten().try_for_each(|line| self.check_line(line))?;
        let refuse = |table, key, problem: &str, hint: &str| {
            Err(fault(line_of(table, key), format!("`{key}` in [{table}] {problem}")).hint(hint))
        };
        let not_accepted = format!("asks for something that {} does not accept", self.title);
        let change_it = "change it, or say in [controller] that your controller does";
        let comments_fit = !matches!(
            (self.comments.style, self.controller.comment_marks),
            (CommentStyle::Parentheses, CommentMarks::Semicolon) | (CommentStyle::Semicolon, CommentMarks::Parentheses)
        );
        if let Some(name) = self.controller.owned().find(|name| !Controller::OWNABLE.contains(&name.as_str())) {
            refuse("controller", "owns", &format!("cannot hold `{name}`"), &suggest_name(&name, Controller::OWNABLE))
        } else if !comments_fit {
            refuse("comments", "style", &not_accepted, change_it)
        } else if self.lines.numbered && self.lines.first_number >= self.controller.highest_line_number {
            refuse("lines", "numbered", &not_accepted, change_it)
        } else if !self.moves.repeat_motion && !self.controller.modal_motion {
            refuse("moves", "repeat_motion", &not_accepted, change_it)
        } else if !self.numbers.always_point && self.controller.needs_point {
            refuse("numbers", "always_point", &not_accepted, change_it)
        } else if self.lines.number_step == 0 {
            refuse("lines", "number_step", "is 0", "give 1 or more")
        } else if !(SMALLEST_SWEEP_DEG..=180.0).contains(&self.arcs.largest_sweep_deg) {
            refuse("arcs", "largest_sweep_deg", "is out of range", "give 10 to 180")
        } else if self.controller.full_power == 0.0 {
            refuse("controller", "full_power", "is 0", "give the S number of full power, such as 1000")
        } else if self.splines.style != SplineStyle::Arcs && self.splines.code.is_empty() {
            refuse("splines", "style", "needs a code", "give `code` too, such as \"G5\", and declare it under [codes]")
        } else if !self.rotary.letters.chars().all(|letter| "ABC".contains(letter)) {
            refuse("rotary", "letters", "holds another letter than A, B and C", "write it like \"AC\"")
        } else if self.rotary.largest_inverse_feed < 1.0 {
            refuse("rotary", "largest_inverse_feed", "is below 1", "give the greatest F that G93 takes, such as 9999")
        } else if self.dwell.word.is_none() {
            refuse("dwell", "word", "is empty", "give a letter, such as \"P\"")
        } else {
            Ok(())
        }
    }

    fn check_line(&self, line: &Line) -> Result<()> {
        let refuse = |message: String, hint: &str| Err(fault(line.source_line, message).hint(hint));
        if let Some(name) = line.names().find(|name| self.measure_of(name).is_none()) {
            let known = PostValue::NAMES.iter().copied().chain(self.variables.keys().map(String::as_str));
            return refuse(format!("there is no variable `{name}`"), &suggest_name(name, known));
        }
        for expression in line.expressions() {
            let measure = self.measure(expression);
            let alone = expression.terms.len() == 1 && expression.constant_measure.is_none();
            let alike = expression.terms.iter().all(|(_, name)| self.measure_of(name) == Some(measure))
                && expression
                    .constant_measure
                    .is_none_or(|unit| unit == measure || (unit, measure) == (Measure::Plain, Measure::Power));
            if !alike || measure == Measure::Text && !alone {
                let hint = "add like to like, and give a number its unit, as in {clearance + 10 mm}";
                return refuse("this sum adds values of different kinds".into(), hint);
            }
        }
        if let Some(text) = values(&line.code).find(|expression| self.measure(expression) == Measure::Text) {
            let name = &text.terms[0].1;
            let hint = format!(
                "write it in a comment, like (Note {{{name}}}); a number's unit is mm, in, mm/min, in/min, s or ms"
            );
            return refuse(format!("`{name}` is text, which may only stand in a comment"), &hint);
        }
        if line.dwell.as_ref().is_some_and(|time| self.measure(time) != Measure::Time) {
            return refuse("a dwell needs a time".into(), "write {dwell pierce_delay} or {dwell 0.5 s}");
        }
        Ok(())
    }
}
