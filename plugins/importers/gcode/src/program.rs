//! Reads a program line by line, and checks how it starts and ends.

use crate::block::Block;
use crate::machine::Machine;
use crate::rows::Rows;
use crate::scan::Scanner;
use crate::{refused, unknowable};
use kerfline_dialect::{Demand, Dialect, Effect};
use kerfline_sdk::{Context, Diagnostic, File, Motion, Result, keys};

struct Reader<'a> {
    dialect: &'a Dialect,
    scanner: Scanner<'a>,
    block: Block,
    machine: Machine<'a>,
    percent_signs: u32,
}

pub fn read(file: &File, dialect: &Dialect, context: Context) -> Result<Motion> {
    const LINES_A_REPORT: u32 = 1 << 16;
    let machine = Machine::new(dialect, context.setup);
    let mut reader =
        Reader { dialect, scanner: Scanner::new(dialect), block: Block::default(), machine, percent_signs: 0 };
    let locate = |finding: Diagnostic, line| finding.in_file(&file.name).on_line(line);
    let mut rest = &file.bytes[..];
    if let [0xEF, 0xBB, 0xBF, ..] | [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, ..] | [_, 0, ..] = rest {
        let message = "the program starts with a byte-order mark or is in UTF-16, and controllers read neither";
        return refused(message, "save it as plain ASCII, or as UTF-8 without the mark")
            .map_err(|error| locate(error, 1));
    }
    let mut rows = Rows::new(dialect, context.setup);
    if !reader.machine.has_power_levels() {
        // A laser's lines may be those of a picture, which need far fewer steps.
        reader.machine.motion.steps.reserve(rest.iter().filter(|&&byte| byte == b'\n').count());
    }
    while !rest.is_empty() {
        let (line, after) =
            rest.split_at(rest.iter().position(|&byte| byte == b'\n' || byte == b'\r').unwrap_or(rest.len()));
        rest = after.strip_prefix(b"\r\n").or(after.get(1..)).unwrap_or_default();
        reader.machine.line += 1;
        let number = reader.machine.line;
        if number.is_multiple_of(LINES_A_REPORT) {
            context.progress(1.0 - rest.len() as f64 / file.bytes.len() as f64, "reading");
        }
        if !rows.take(line, &mut reader.machine) {
            rows.close(&mut reader.machine.motion);
            reader.line(line).map_err(|error| locate(quote(error, line), number))?;
            rows.open_if_steady(&reader.machine, reader.percent_signs <= 1);
        }
    }
    rows.close(&mut reader.machine.motion);
    reader.finish().map_err(|error| locate(error, reader.machine.line))?;
    let Machine { mut motion, settings, warnings, speed, rotary, marker, .. } = reader.machine;
    for warning in warnings.into_iter().chain(settings.doubts()) {
        context.report(warning.in_file(&file.name));
    }
    keys::POWER_STATED.set(&mut motion, speed.is_some());
    marker.describe(&mut motion);
    settings.describe(dialect, &mut motion);
    rows.scan_lines().map_or(Ok(()), |lines| context.add_extra(&mut motion, lines))?;
    rotary.map_or(Ok(()), |rotary| rotary.describe(&mut motion, context))?;
    Ok(motion)
}

/// Shows the line in the message, so that the user need not look it up.
fn quote(mut error: Diagnostic, line: &[u8]) -> Diagnostic {
    const LONGEST_QUOTE: usize = 60;
    let plain = |&byte: &u8| if byte.is_ascii_graphic() || byte == b' ' { char::from(byte) } else { '.' };
    let text: String = line.trim_ascii().iter().take(LONGEST_QUOTE).map(plain).collect();
    error.message += &format!(", in `{text}`");
    error
}

impl Reader<'_> {
    fn line(&mut self, line: &[u8]) -> Result<()> {
        let (controller, title) = (&self.dialect.controller, &self.dialect.title);
        self.scanner.strip(line)?;
        let is_first = self.machine.motion.blocks == 0;
        if self.scanner.is_percent() {
            self.percent_signs += 1;
            return match (controller.percent, self.percent_signs) {
                (Demand::Refused, _) => refused(format!("{title} does not take `%` lines"), "remove them"),
                (_, 1) if !is_first && !self.machine.ended => {
                    refused("this `%` closes a program that none opened", "make `%` the first line too")
                }
                _ => Ok(()),
            };
        }
        self.scanner.words(&mut self.block)?;
        if self.block.is_empty() {
            return Ok(());
        }
        if self.machine.ended && self.only_stops() {
            return Ok(());
        } else if self.machine.ended || self.percent_signs > 1 {
            return unknowable("a command follows the end of the program", "remove it, or the end before it");
        }
        if controller.percent == Demand::Required && self.percent_signs == 0 {
            return refused(format!("{title} reads a program only from a `%` on"), "make `%` the first line");
        }
        self.machine.motion.blocks += 1;
        if let Some(number) = self.block.take(b'N')
            && (number.fract() != 0.0
                || controller.highest_line_number == 0
                || !(0.0..=f64::from(controller.highest_line_number)).contains(&number))
        {
            return refused(format!("{title} does not take the line number {number}"), "remove or lower it");
        }
        if is_first
            && controller.program_number_digits > 0
            && let Some(number) = self.block.take(b'O')
            && (number.fract() != 0.0 || !(1.0..10_f64.powf(controller.program_number_digits.into())).contains(&number))
        {
            let hint = format!("give it at most {} digits", controller.program_number_digits);
            return refused(format!("{title} does not take the program number {number}"), &hint);
        }
        self.machine.run(&mut self.block)
    }

    /// Some controllers run on past the end code. A line that only stops what has stopped does the same either way.
    fn only_stops(&self) -> bool {
        let stops = |&(letter, tenths): &(u8, u32)| {
            let effect = self.dialect.codes.meanings(letter, tenths).last().map(|code| code.effect);
            matches!(effect, Some(Effect::ToolOff | Effect::End)) || self.machine.settings.stops_air((letter, tenths))
        };
        self.block.left_over().is_none() && !self.block.has_spline_words() && self.block.codes.iter().all(stops)
    }

    fn finish(&self) -> Result<()> {
        let (controller, title, machine) = (&self.dialect.controller, &self.dialect.title, &self.machine);
        let closed = self.percent_signs > 1;
        if machine.spline.is_some() {
            refused(
                "the program ends within a spline",
                "end the spline with G1; if the file was cut short, write it again",
            )
        } else if controller.percent == Demand::Required && !closed {
            refused(format!("{title} needs `%` as the last line"), "add it; if the file was cut short, write it again")
        } else if controller.needs_end && !machine.ended && !(closed && controller.percent == Demand::Optional) {
            refused("the program has no end code", "add M2 or M30; if the file was cut short, write it again")
        } else if machine.is_switched_on() || machine.marker.is_on {
            Err(Diagnostic::error("tool-left-on", "the program ends with the tool switched on")
                .hint("add M5; if the file was cut short, write it again"))
        } else {
            Ok(())
        }
    }
}
