//! The G and M codes that a controller knows, and what each does.

use crate::document::{Data, Entry, fault};
use kerfline_sdk::Result;

macro_rules! effects {
    ($($(#[$help:meta])* $text:literal => $case:ident,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Effect { $($(#[$help])* $case),+ }

        impl Effect {
            pub const NAMES: &[(&str, Effect)] = &[$(($text, Self::$case)),+];
        }
    };
}

effects! {
    /// Neither moves the tool nor switches it.
    "nothing" => Nothing,
    "tool-on" => ToolOn,
    /// On a laser, power follows speed; a spindle turns backwards.
    "tool-on-dynamic" => ToolOnDynamic,
    "tool-off" => ToolOff,
    /// As Marlin's `M3 I`: from here on a feed move's S sets the power, and a rapid sets it to 0.
    "tool-on-inline" => ToolOnInline,
    "tool-off-inline" => ToolOffInline,
    /// Sets an analogue output to Q. It gives a laser's power while S is just above 0.
    "power-output" => PowerOutput,
    /// The same from the next move on, without stopping.
    "power-output-in-motion" => PowerOutputInMotion,
    /// Holds the tool off from the next move on, without stopping.
    "tool-inhibit" => ToolInhibit,
    "tool-allow" => ToolAllow,
    /// A scribe or pen beside the torch, which cannot cut.
    "marker-on" => MarkerOn,
    "marker-off" => MarkerOff,
    "tool-change" => ToolChange,
    /// The controller finds the top of the material, and calls it Z 0.
    "touch-off" => TouchOff,
    /// Scales the feed by Q percent; 0 restores it.
    "feed-percent" => FeedPercent,
    /// Takes the feed from the controller's own table of materials. It is taken to be that of the job's first tool.
    "material-feed" => MaterialFeed,
    /// Each feed move then gives, as F, how often it could be made in a minute.
    "inverse-time" => InverseTime,
    "feed-per-minute" => FeedPerMinute,
    "air" => Air,
    "pause" => Pause,
    "end" => End,
    /// Takes away a code that the extended dialect has.
    "refused" => Refused,
    /// The controller knows it, but its effect cannot be told from the program.
    "unverifiable" => Unverifiable,
    "rapid" => Rapid,
    "line" => Line,
    "clockwise" => Clockwise,
    "counter-clockwise" => CounterClockwise,
    "cubic" => Cubic,
    "quadratic" => Quadratic,
    /// As Sinumerik's BSPLINE: each line gives a control point, and a knot interval as `PL=`.
    "b-spline" => BSpline,
    /// As Fanuc's G06.2: each line gives a knot as K, and all but the last few a control point.
    "nurbs" => Nurbs,
    "probe" => Probe,
    "probe-away" => ProbeAway,
    "cancel-cycle" => CancelCycle,
    "drill" => Drill,
    "drill-dwell" => DrillDwell,
    "drill-peck" => DrillPeck,
    "drill-chip-break" => DrillChipBreak,
    "bore" => Bore,
    "bore-dwell" => BoreDwell,
    "retract-to-start" => RetractToStart,
    "retract-to-r" => RetractToR,
    "dwell" => Dwell,
    "plane-xy" => PlaneXy,
    "plane-zx" => PlaneZx,
    "plane-yz" => PlaneYz,
    "inches" => Inches,
    "millimetres" => Millimetres,
    /// As `Inches`, but feeds keep their unit.
    "inch-lengths" => InchLengths,
    "millimetre-lengths" => MillimetreLengths,
    "absolute" => Absolute,
    "incremental" => Incremental,
    "absolute-centres" => AbsoluteCentres,
    "incremental-centres" => IncrementalCentres,
    "exact-path" => ExactPath,
    /// Rounds corners within P; without P, by any amount.
    "blend" => Blend,
    "work-offset" => WorkOffset,
    "set-work-offset" => SetWorkOffset,
    "set-position" => SetPosition,
    "clear-position" => ClearPosition,
    "machine-coordinates" => MachineCoordinates,
    "home" => Home,
    "tool-length" => ToolLength,
    "cancel-tool-length" => CancelToolLength,
}

/// A set of address letters: A to Z, and `$`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Letters(pub u32);

impl Letters {
    pub const COUNT: usize = 27;

    /// `letter` is a capital or `$`.
    #[inline]
    pub const fn index(letter: u8) -> usize {
        if letter == b'$' { Self::COUNT - 1 } else { (letter - b'A') as usize }
    }

    pub const fn of(letters: &[u8]) -> Self {
        match letters {
            [] => Self(0),
            [first, rest @ ..] => Self(1 << Self::index(*first) | Self::of(rest).0),
        }
    }

    pub fn first(self) -> Option<char> {
        "ABCDEFGHIJKLMNOPQRSTUVWXYZ$".chars().nth(self.0.trailing_zeros() as usize)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Code {
    /// `G` or `M`, or `D` where that picks the cutting edge.
    pub letter: u8,
    /// Ten times its number.
    pub tenths: u32,
    /// It has this effect only beside this word, as in `M62 P3`. A letter with no number counts as 0.
    pub beside: Option<(u8, f64)>,
    pub effect: Effect,
    /// Words that it takes beyond those that its effect reads.
    pub words: Letters,
}

#[derive(Clone, Debug, Default)]
pub struct Codes {
    /// Sorted by letter and number; those with `beside` come first.
    sorted: Vec<Code>,
    /// Subroutines and cycles that are called by name, in capitals and without spaces.
    calls: Vec<String>,
    /// A code's letter and tenths, and a letter that it takes with no number.
    flags: Vec<(u8, u32, u8)>,
}

impl Codes {
    /// The letter under which a named call stands among the codes.
    pub const CALL: u8 = b'@';

    /// The number of the declared call that a line makes. `line` is in capitals, with no spaces or comments.
    #[inline]
    pub fn call(&self, line: &[u8]) -> Option<u32> {
        let is_made = |name: &String| {
            matches!(line.strip_prefix(name.as_bytes()), Some([] | [b'(', .., b')'] | [b'[', .., b']']))
        };
        self.calls.iter().rposition(is_made).map(|index| index as u32)
    }

    /// The number and length of the name at the start of `text`, if it is one that words may follow.
    pub fn motion_name(&self, text: &[u8]) -> Option<(u32, usize)> {
        let index = self.calls.iter().rposition(|name| text.starts_with(name.as_bytes()))?;
        let is_motion = self.meanings(Self::CALL, index as u32).any(|code| code.effect == Effect::BSpline);
        is_motion.then(|| (index as u32, self.calls[index].len()))
    }

    /// The meanings of one code, the most particular first.
    #[inline]
    pub fn meanings(&self, letter: u8, tenths: u32) -> impl Iterator<Item = &Code> {
        let first = self.sorted.partition_point(|code| (code.letter, code.tenths) < (letter, tenths));
        self.sorted[first..].iter().take_while(move |code| (code.letter, code.tenths) == (letter, tenths))
    }

    /// Whether `letter` may stand beside this code with no number, as in `M3 I`.
    pub fn takes_flag(&self, (code, tenths): (u8, u32), letter: u8) -> bool {
        self.flags.contains(&(code, tenths, letter))
    }

    pub fn has(&self, effect: Effect) -> bool {
        self.sorted.iter().any(|code| code.effect == effect)
    }

    pub(crate) fn apply(&mut self, table: &Entry) -> Result<()> {
        for entry in table.table()? {
            let (effect, words) = meaning(entry)?;
            if is_call(&entry.key) {
                self.add_call(entry, effect)?;
                continue;
            }
            for name in entry.key.split(',') {
                let code = named(name, effect, words).ok_or_else(|| {
                    fault(entry.line, format!("`{}` is not a G or M code", name.trim()))
                        .hint("write it like M101, \"G38.2\" or \"M62 P3\"")
                })?;
                if let Some((letter, _)) = code.beside.filter(|_| name.trim().ends_with(char::is_alphabetic)) {
                    self.flags.push((code.letter, code.tenths, letter));
                }
                self.sorted
                    .retain(|old| (old.letter, old.tenths, old.beside) != (code.letter, code.tenths, code.beside));
                self.sorted.push(code);
            }
        }
        self.sorted.sort_by_key(|code| (code.letter, code.tenths, code.beside.is_none()));
        Ok(())
    }

    pub(crate) fn remove_markers(&mut self) {
        self.sorted.retain(|code| !matches!(code.effect, Effect::MarkerOn | Effect::MarkerOff));
    }

    fn add_call(&mut self, entry: &Entry, effect: Effect) -> Result<()> {
        use Effect::*;
        if ![Nothing, TouchOff, ToolOn, ToolOff, ToolInhibit, ToolAllow, ToolChange, MaterialFeed, Air, Pause, BSpline]
            .contains(&effect)
            && ![MarkerOn, MarkerOff].contains(&effect)
        {
            return Err(entry.expected("an effect that needs no words, such as \"nothing\" or \"touch-off\""));
        }
        let tenths = self.calls.len() as u32;
        self.calls.push(entry.key.split_whitespace().collect::<String>().to_ascii_uppercase());
        self.sorted.push(Code { letter: Self::CALL, tenths, beside: None, effect, words: Letters::default() });
        Ok(())
    }
}

/// Whether `text` starts with a name, as `CYCLE832`, `o<probe> call` and `F#<feed>` do, where G-code has a letter and a number.
pub(crate) fn is_call(text: &str) -> bool {
    matches!(text.as_bytes(), [first, second, ..] if first.is_ascii_alphabetic() && (second.is_ascii_alphabetic() || b"<_#".contains(second)))
}

fn meaning(entry: &Entry) -> Result<(Effect, Letters)> {
    let Data::Table(fields) = &entry.data else { return Ok((effect_of(entry)?, Letters::default())) };
    let (mut effect, mut words) = (None, Letters::default());
    for field in fields {
        match field.key.as_str() {
            "does" => effect = Some(effect_of(field)?),
            "words" => {
                let letters: Vec<u8> = field.text()?.bytes().filter(|byte| !b" ,".contains(byte)).collect();
                if letters.len() > Letters::COUNT || !letters.iter().all(|&letter| is_parameter(letter)) {
                    return Err(field.expected("capital letters other than G, M and the axes X, Y and Z"));
                }
                words = Letters::of(&letters);
            }
            digits if digits.parse::<u32>().is_ok() => {
                let message = format!("`{}.{digits}` needs quotes, because of its point", entry.key);
                return Err(fault(field.line, message).hint(format!("write \"{}.{digits}\"", entry.key)));
            }
            _ => return Err(field.unknown("a key of a code", ["does", "words"])),
        }
    }
    Ok((effect.ok_or_else(|| entry.expected("an effect, or a table with `does`"))?, words))
}

fn effect_of(entry: &Entry) -> Result<Effect> {
    // The nearest spelling can be a very different effect: `touch-off` for `torch-on`.
    const USUAL: &str = "the usual ones are nothing, air, tool-on, tool-off and touch-off; docs/dialects.md has all";
    entry.choice(Effect::NAMES).map_err(|error| error.hint(USUAL))
}

fn is_parameter(letter: u8) -> bool {
    letter == b'$' || letter.is_ascii_uppercase() && !b"GMXYZ".contains(&letter)
}

fn named(name: &str, effect: Effect, words: Letters) -> Option<Code> {
    let word = |text: &str| {
        let number: f64 = text.get(1..)?.parse().ok().filter(|number: &f64| number.abs() < 1e6)?;
        Some((text.as_bytes()[0].to_ascii_uppercase(), number))
    };
    let ((letter, number), beside) = match name.split_whitespace().collect::<Vec<_>>()[..] {
        [code] => (word(code)?, None),
        [code, flag] if flag.len() == 1 && is_parameter(flag.as_bytes()[0]) => {
            (word(code)?, Some((flag.as_bytes()[0], 0.0)))
        }
        [code, beside] => (word(code)?, Some(word(beside).filter(|(letter, _)| is_parameter(*letter))?)),
        _ => return None,
    };
    let tenths = (number * 10.0).round();
    (b"GMD".contains(&letter) && number >= 0.0 && tenths / 10.0 == number).then_some(Code {
        letter,
        tenths: tenths as u32,
        beside,
        effect,
        words,
    })
}
