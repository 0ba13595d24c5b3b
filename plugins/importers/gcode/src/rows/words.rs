//! Reads a line that is a plain straight move, or only G90 or G91. Anything else is left to the full reader.

use crate::scan::number;
use kerfline_dialect::{Dialect, Effect};

#[derive(Default)]
pub struct Words {
    /// X and Y.
    pub axes: [Option<f64>; 2],
    /// The distance mode, if the line states it.
    pub incremental: Option<bool>,
    pub speed: Option<f64>,
    /// The value for the power output.
    pub output: Option<f64>,
}

/// What the dialect allows in such a line.
pub struct Syntax {
    /// 0 if no line may take the short path.
    longest_line: usize,
    highest_line_number: f64,
    needs_code: bool,
    takes_distance_mode: bool,
    one_command: bool,
    /// The code that sets the power output in motion, up to its value, with no spaces.
    output_word: Option<Vec<u8>>,
}

impl Syntax {
    pub fn of(dialect: &Dialect) -> Self {
        let (controller, word) = (&dialect.controller, dialect.scanning.power_word.as_bytes());
        let is_plain = dialect.always_means(b'G', 10, Effect::Line) && !controller.needs_point;
        Self {
            longest_line: if is_plain { controller.longest_line as usize } else { 0 },
            highest_line_number: controller.highest_line_number.into(),
            needs_code: !controller.modal_motion || controller.one_command,
            one_command: controller.one_command,
            takes_distance_mode: dialect.always_means(b'G', 900, Effect::Absolute)
                && dialect.always_means(b'G', 910, Effect::Incremental),
            output_word: (!controller.one_command && sets_output(word, dialect) == Some(true)).then(|| word.into()),
        }
    }

    /// The words must come in the usual order, which also rules out that one comes twice.
    #[inline]
    pub fn words(&self, mut rest: &[u8]) -> Option<Words> {
        if rest.len() > self.longest_line {
            return None;
        }
        let (rest, mut words) = (&mut rest, Words::default());
        if word(rest, b'N').is_some_and(|it| it.fract() != 0.0 || !(1.0..=self.highest_line_number).contains(&it)) {
            return None;
        }
        let mut code = word(rest, b'G');
        if self.takes_distance_mode && matches!(code, Some(90.0 | 91.0)) {
            words.incremental = Some(code == Some(91.0));
            if rest.is_empty() || self.one_command {
                return rest.is_empty().then_some(words);
            }
            code = word(rest, b'G');
        }
        if code.map_or(self.needs_code, |code| code != 1.0) {
            return None;
        }
        words.axes = [word(rest, b'X'), word(rest, b'Y')];
        words.speed = word(rest, b'S');
        if let Some(value) = self.output_word.as_ref().and_then(|start| rest.strip_prefix(start.as_slice())) {
            let (output, _, after) = number(value)?;
            (words.output, *rest) = (Some(output), after);
        }
        let is_negative = words.speed.or(words.output).is_some_and(|power| power < 0.0);
        let has_both = words.speed.is_some() && words.output.is_some();
        (rest.is_empty() && words.axes != [None; 2] && !is_negative && !has_both).then_some(words)
    }
}

/// Takes this word from the start of `rest`, and a space after it.
#[inline]
fn word(rest: &mut &[u8], letter: u8) -> Option<f64> {
    let (value, _, after) = number(rest.strip_prefix(&[letter])?)?;
    *rest = after.strip_prefix(b" ").unwrap_or(after);
    Some(value)
}

/// Whether text such as `M67E0Q` is a code that the dialect declares to set the power output in motion.
fn sets_output(mut text: &[u8], dialect: &Dialect) -> Option<bool> {
    let tenths = (word(&mut text, b'M')? * 10.0) as u32;
    let letter = *text.first()?;
    let beside = word(&mut text, letter).map(|value| (letter, value));
    let code = dialect.codes.meanings(b'M', tenths).find(|code| code.beside == beside)?;
    Some(text == b"Q" && code.effect == Effect::PowerOutputInMotion)
}
