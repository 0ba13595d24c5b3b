//! Splits one line into words, refusing the characters and comments that the controller would.

use crate::block::Block;
use crate::{refused, unknowable};
use kerfline_dialect::{Codes, CommentMarks, Demand, Dialect, Effect};
use kerfline_sdk::Result;

/// Any more could not be held exactly, here or by a controller.
const MOST_DIGITS: u32 = 18;
/// No length, feed or count on a machine comes near it.
const LARGEST_NUMBER: f64 = 1e9;

const CALL_HINT: &str = "write plain moves and numbers, or say what the call does under [codes] in a dialect file";

pub struct Scanner<'a> {
    dialect: &'a Dialect,
    /// D words are codes.
    d_is_code: bool,
    /// The line without spaces and comments, in capitals.
    code: Vec<u8>,
}

impl<'a> Scanner<'a> {
    pub fn new(dialect: &'a Dialect) -> Self {
        let d_is_code = dialect.codes.meanings(b'D', 10).any(|code| code.effect != Effect::Refused);
        Self { dialect, d_is_code, code: Vec::new() }
    }

    /// Whether the last line that was stripped is a lone `%`.
    pub fn is_percent(&self) -> bool {
        self.code == b"%"
    }

    /// Drops a line's spaces and comments.
    pub fn strip(&mut self, line: &[u8]) -> Result<()> {
        let (controller, title) = (&self.dialect.controller, &self.dialect.title);
        self.code.clear();
        let mut rest = line;
        while let [byte, after @ ..] = rest {
            rest = after;
            match byte {
                b' ' | b'\t' => {}
                b'(' if controller.comment_marks != CommentMarks::Semicolon => {
                    let end = rest.iter().position(|byte| b"()".contains(byte)).filter(|&end| rest[end] == b')');
                    let Some(end) = end else {
                        return refused("a comment is not closed, or holds another `(`", "give it one `(` and one `)`");
                    };
                    self.check_comment(&rest[..end])?;
                    rest = &rest[end + 1..];
                }
                b';' if controller.comment_marks != CommentMarks::Parentheses => {
                    self.check_comment(rest)?;
                    break;
                }
                b'a'..=b'z' if !controller.lower_case => {
                    return refused(format!("{title} does not read lower-case letters"), "write the line in capitals");
                }
                _ => self.code.push(byte.to_ascii_uppercase()),
            }
        }
        let length = if controller.counts_comments { line.len() } else { self.code.len() };
        if length > controller.longest_line as usize {
            let message = format!("the line has {length} characters, and {title} takes {}", controller.longest_line);
            return refused(message, "shorten or split it");
        }
        Ok(())
    }

    fn check_comment(&self, text: &[u8]) -> Result<()> {
        let (controller, title) = (&self.dialect.controller, &self.dialect.title);
        let realtime = controller.realtime.as_bytes();
        let acts = |byte: &&u8| realtime.contains(byte) || !(byte.is_ascii_graphic() || b" \t".contains(byte));
        if !realtime.is_empty()
            && let Some(&byte) = text.iter().find(acts)
        {
            let message = format!("{title} may take {} as a command at once, even in a comment", describe(byte));
            return refused(message, &format!("keep comments to plain ASCII without {}", controller.realtime));
        }
        if text.contains(&b'%') && controller.percent == Demand::Required {
            return refused(format!("{title} ends the program at `%`, even in a comment"), "take it out");
        }
        if controller.carries_out(text) {
            return unknowable(format!("{title} carries this comment out as a command"), "start it with another word");
        }
        Ok(())
    }

    /// Reads the words of the last line that was stripped.
    pub fn words(&self, block: &mut Block) -> Result<()> {
        let dialect = self.dialect;
        block.clear();
        let mut rest = &self.code[..];
        while let [first, after @ ..] = rest {
            if block.codes.is_empty()
                && let Some(call) = dialect.codes.call(rest)
            {
                block.codes.push((Codes::CALL, call));
                break;
            }
            let (mut letter, mut after) = (*first, after);
            if after.first().is_some_and(u8::is_ascii_uppercase)
                && let Some(after) = self.spline_word(rest, block)
            {
                rest = after;
                continue;
            }
            if dialect.controller.equals_sign {
                if let Some(value) = rest.strip_prefix(dialect.arcs.radius_word.as_bytes()) {
                    (letter, after) = (b'R', value);
                } else if letter == b'R' {
                    return self.unreadable(rest);
                } else if let Some(value) = after.strip_prefix(b"=") {
                    after = value;
                }
            }
            let is_address = letter.is_ascii_uppercase() || letter == b'$';
            let read = match after {
                [b'[', inner @ ..] if letter == b'F' && dialect.brackets_feeds() => bracketed(inner),
                _ => number(after).or_else(|| {
                    let is_flag = block.codes.iter().any(|&code| dialect.codes.takes_flag(code, letter));
                    is_flag.then_some((0.0, false, after))
                }),
            };
            let Some((value, has_point, after)) = read.filter(|_| is_address) else {
                return self.unreadable(rest);
            };
            self.add(block, letter, value, has_point)?;
            rest = after;
        }
        Ok(())
    }

    /// Takes a B-spline's name, or one of its named words, from the start of `text`. Gives what follows.
    fn spline_word<'t>(&self, text: &'t [u8], block: &mut Block) -> Option<&'t [u8]> {
        if let Some((call, length)) = self.dialect.codes.motion_name(text) {
            block.codes.push((Codes::CALL, call));
            return Some(&text[length..]);
        }
        let (slot, rest) = match text {
            [b'S', b'D', b'=', rest @ ..] => (&mut block.spline.degree, rest),
            [b'P', b'L', b'=', rest @ ..] => (&mut block.spline.interval, rest),
            [b'P', b'W', b'=', rest @ ..] => (&mut block.spline.weight, rest),
            _ => return None,
        };
        let (value, _, after) = number(rest).filter(|_| slot.is_none())?;
        *slot = Some(value);
        Some(after)
    }

    fn add(&self, block: &mut Block, letter: u8, value: f64, has_point: bool) -> Result<()> {
        let (controller, title, name) = (&self.dialect.controller, &self.dialect.title, char::from(letter));
        let is_code = letter == b'G' || letter == b'M' || letter == b'D' && self.d_is_code;
        if controller.one_command && is_code != block.is_empty() && letter != b'N' {
            return refused(format!("{title} takes one G or M code a line, at its start"), "give each a line");
        }
        if is_code {
            let tenths = (value * 10.0).round();
            if tenths / 10.0 != value || value < 0.0 || letter == b'M' && has_point && controller.needs_point {
                return refused(format!("{name}{value} is not written as a code"), "correct its number");
            }
            block.codes.push((letter, tenths as u32));
        } else if block.has(letter) {
            return refused(format!("the line has two {name} words"), "keep one, or split the line");
        } else if letter == b'N' && !block.is_empty() {
            return refused("a line number must come first", "move it to the start of the line");
        } else {
            block.add(letter, value, has_point);
        }
        Ok(())
    }

    #[cold]
    fn unreadable(&self, rest: &[u8]) -> Result<()> {
        let word = || String::from_utf8_lossy(rest).chars().take_while(char::is_ascii_uppercase).collect::<String>();
        match rest {
            [b'/', ..] if rest.len() == self.code.len() => {
                unknowable("a switch on the machine decides whether this line runs", "remove the `/`, or the line")
            }
            [b'#' | b'[', ..] | [_, b'#' | b'[' | b'<', ..] | [_, b'-', b'#' | b'[', ..] => {
                unknowable("parameters, expressions and subroutines cannot be followed", CALL_HINT)
            }
            [b'A'..=b'Z', b'A'..=b'Z', ..] | [b'R', ..] if self.dialect.controller.equals_sign => {
                unknowable(format!("`{}` cannot be followed", word()), CALL_HINT)
            }
            [letter @ b'A'..=b'Z', ..] => {
                let message = format!("no usable number follows {}", char::from(*letter));
                refused(message, "write words like X10.5, and put other text in a comment")
            }
            _ => refused(
                format!("{} does not expect {} here", self.dialect.title, describe(rest[0])),
                "remove it, and save the program as plain ASCII text",
            ),
        }
    }
}

fn describe(byte: u8) -> String {
    if byte.is_ascii_graphic() { format!("`{}`", char::from(byte)) } else { format!("the byte 0x{byte:02X}") }
}

/// As `number`, for one that a `]` closes.
fn bracketed(text: &[u8]) -> Option<(f64, bool, &[u8])> {
    let (value, has_point, after) = number(text)?;
    Some((value, has_point, after.strip_prefix(b"]")?))
}

/// The number at the start of `text`, whether it has a point, and what follows it.
#[inline]
pub fn number(text: &[u8]) -> Option<(f64, bool, &[u8])> {
    let (sign, mut rest) = match text {
        [b'-', rest @ ..] => (-1.0, rest),
        [b'+', rest @ ..] => (1.0, rest),
        _ => (1.0, text),
    };
    let (mut digits, mut count, mut divisor, mut has_point) = (0_u64, 0, 1_u64, false);
    while let [byte, after @ ..] = rest {
        match byte {
            b'0'..=b'9' if count < MOST_DIGITS => {
                (digits, count) = (digits * 10 + u64::from(byte - b'0'), count + 1);
                divisor *= if has_point { 10 } else { 1 };
            }
            b'0'..=b'9' if has_point => {}
            b'0'..=b'9' => return None,
            b'.' if !has_point => has_point = true,
            _ => break,
        }
        rest = after;
    }
    let size = digits as f64 / divisor as f64;
    (count > 0 && size < LARGEST_NUMBER).then_some((sign * size, has_point, rest))
}
