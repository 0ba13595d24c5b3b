//! The functions by which a spot colour's tint gives a colour to show.

use crate::filters::Budget;
use crate::lexer::{Lexer, Token};
use hayro_syntax::object::{Dict, Object, dict_or_stream};

pub enum Function {
    /// A table, of which the nearest entry is taken.
    Sampled {
        sizes: Vec<usize>,
        bytes_each: usize,
        ranges: Vec<f64>,
        samples: Vec<u8>,
    },
    Blend {
        from: Vec<f64>,
        to: Vec<f64>,
        exponent: f64,
    },
    /// In a subset of PostScript.
    Program(Vec<u8>),
}

impl Function {
    /// None for the rare kinds, whose colour then counts as not known.
    pub fn read(object: &Object, budget: &mut Budget) -> Option<Self> {
        /// A longer program is no mere mixing of inks, and it would run for each change of colour.
        const LONGEST_PROGRAM: usize = 4096;
        let (dict, stream) = dict_or_stream(object)?;
        let list = |dict: &Dict, key: &str| dict.get::<Vec<f64>>(key);
        Some(match dict.get::<u32>("FunctionType")? {
            0 => Self::Sampled {
                sizes: dict.get("Size")?,
                bytes_each: dict.get::<usize>("BitsPerSample").filter(|bits| [8, 16].contains(bits))? / 8,
                ranges: list(dict, "Decode").or_else(|| list(dict, "Range"))?,
                samples: budget.read(stream?).ok()?,
            },
            2 => Self::Blend {
                from: list(dict, "C0").unwrap_or(vec![0.0]),
                to: list(dict, "C1").unwrap_or(vec![1.0]),
                exponent: dict.get("N")?,
            },
            4 => Self::Program(budget.read(stream?).ok().filter(|program| program.len() <= LONGEST_PROGRAM)?),
            _ => return None,
        })
    }

    pub fn apply(&self, tints: &[f64]) -> Option<Vec<f64>> {
        match self {
            Self::Sampled { sizes, bytes_each, ranges, samples } => {
                let entry = sizes.iter().zip(tints).rev().try_fold(0_usize, |entry, (&size, tint)| {
                    let nearest = (tint.clamp(0.0, 1.0) * size.checked_sub(1)? as f64).round() as usize;
                    entry.checked_mul(size)?.checked_add(nearest)
                })?;
                let ranges = ranges.as_chunks().0;
                let values = samples.get(entry.checked_mul(ranges.len() * bytes_each)?..)?.iter().step_by(*bytes_each);
                Some(values.zip(ranges).map(|(&it, [low, high])| low + (high - low) * f64::from(it) / 255.0).collect())
            }
            Self::Blend { from, to, exponent } => {
                let share = tints.first()?.powf(*exponent);
                Some(from.iter().zip(to).map(|(from, to)| from + (to - from) * share).collect())
            }
            Self::Program(program) => run(program, tints.into()),
        }
    }
}

fn run(program: &[u8], mut stack: Vec<f64>) -> Option<Vec<f64>> {
    let mut lexer = Lexer::new(program);
    while let Some(token) = lexer.token().ok()? {
        let Token::Operator(operator) = token else {
            stack.push(token.number()?);
            continue;
        };
        if matches!(operator, b"{" | b"}" | b"cvr") {
            continue;
        }
        let top = stack.pop()?;
        match operator {
            b"pop" => {}
            b"dup" => stack.extend([top, top]),
            b"index" => stack.push(*stack.iter().rev().nth(top as usize)?),
            b"exch" => stack.insert(stack.len().checked_sub(1)?, top),
            b"add" => *stack.last_mut()? += top,
            b"sub" => *stack.last_mut()? -= top,
            b"mul" => *stack.last_mut()? *= top,
            b"div" => *stack.last_mut()? /= top,
            b"roll" => {
                let count = stack.pop()? as usize;
                let start = stack.len().checked_sub(count)?;
                stack[start..].rotate_right((top as i64).checked_rem_euclid(count as i64)? as usize);
            }
            _ => return None,
        }
    }
    Some(stack)
}
