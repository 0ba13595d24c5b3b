//! The values that templates can name: those that the post gives, and a dialect's own.

use crate::document::{Data, Entry, fault};
use kerfline_sdk::Result;

/// What a number measures, which sets its unit and format in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Plain,
    Length,
    Feed,
    Time,
    Power,
    Flag,
    /// Only allowed in comments.
    Text,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Quantity {
    /// In millimetres, millimetres a minute or seconds; a flag is 0 or 1.
    Number(f64, Measure),
    Text(String),
}

impl Quantity {
    pub fn measure(&self) -> Measure {
        if let Self::Number(_, measure) = self { *measure } else { Measure::Text }
    }

    /// For a text, its length, so that an empty one counts as false.
    pub fn amount(&self) -> f64 {
        match self {
            Self::Number(amount, _) => *amount,
            Self::Text(text) => text.len() as f64,
        }
    }

    /// A number with or without a unit, such as `1.5 mm`.
    pub(crate) fn number(text: &str) -> Option<Self> {
        const UNITS: [(&str, f64, Measure); 7] = [
            ("mm/min", 1.0, Measure::Feed),
            ("in/min", 25.4, Measure::Feed),
            ("mm", 1.0, Measure::Length),
            ("in", 25.4, Measure::Length),
            ("ms", 0.001, Measure::Time),
            ("s", 1.0, Measure::Time),
            ("", 1.0, Measure::Plain),
        ];
        UNITS.iter().find_map(|&(unit, scale, measure)| {
            let number: f64 = text.trim().strip_suffix(unit)?.trim().parse().ok()?;
            number.is_finite().then_some(Self::Number(number * scale, measure))
        })
    }

    /// The entry's value. One that replaces `old` must measure the same.
    pub(crate) fn read(entry: &Entry, old: Option<&Quantity>) -> Result<Self> {
        let is_name = entry.key.starts_with(|first: char| first.is_ascii_alphabetic())
            && entry.key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !is_name || PostValue::named(&entry.key).is_some() {
            let reason = if is_name { "the job gives its value" } else { "use letters, digits and `_`" };
            return Err(fault(entry.line, format!("a variable cannot be called `{}`: {reason}", entry.key))
                .hint("choose another name, or set the value in the job or the machine's profile"));
        }
        let new = match &entry.data {
            Data::Flag(flag) => Self::Number(f64::from(*flag), Measure::Flag),
            Data::Number(number) if number.is_finite() => Self::Number(*number, Measure::Plain),
            Data::Text(text) if matches!(old, Some(Self::Text(_))) => Self::Text(text.clone()),
            Data::Text(text) => Self::number(text).unwrap_or_else(|| Self::Text(text.clone())),
            _ => return Err(entry.expected("a number, true, false, or text such as \"1.5 mm\"")),
        };
        let Some(old) = old else { return Ok(new) };
        let wanted = old.measure();
        let has_unit = matches!(wanted, Measure::Length | Measure::Feed | Measure::Time);
        if new.measure() != wanted && !(has_unit && new.measure() == Measure::Plain) {
            return Err(entry.expected(wanted.example()));
        }
        // The standard dialects' other lengths, feeds and times are all sizes: their templates supply the signs.
        if has_unit && new.amount() < 0.0 && !crate::MARKER_OFFSET.contains(&entry.key.as_str()) {
            return Err(entry.expected("0 or more"));
        }
        Ok(if has_unit { Self::Number(new.amount(), wanted) } else { new })
    }
}

impl Measure {
    pub(crate) fn example(self) -> &'static str {
        match self {
            Self::Plain | Self::Power => "a plain number",
            Self::Length => "a length, such as \"1.5 mm\" or \"0.06 in\"",
            Self::Feed => "a feed, such as \"300 mm/min\" or \"12 in/min\"",
            Self::Time => "a time, such as \"2 s\" or \"500 ms\"",
            Self::Flag => "true or false",
            Self::Text => "text",
        }
    }
}

macro_rules! given {
    ($($text:literal => $case:ident: $measure:ident,)+) => {
        /// A value that the post gives to templates.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum PostValue { $($case),+ }

        impl PostValue {
            pub const NAMES: &[&str] = &[$($text),+];

            pub fn named(name: &str) -> Option<Self> {
                match name { $($text => Some(Self::$case),)+ _ => None }
            }

            pub fn measure(self) -> Measure {
                match self { $(Self::$case => Measure::$measure),+ }
            }
        }
    };
}

given! {
    "machine" => Machine: Text,
    "material" => Material: Text,
    "thickness" => Thickness: Length,
    "tolerance" => Tolerance: Length,
    "clearance" => Clearance: Length,
    "rapid_feed" => RapidFeed: Feed,
    "inches" => Inches: Flag,
    "z_axis" => ZAxis: Flag,
    "sheet" => Sheet: Plain,
    "sheet_width" => SheetWidth: Length,
    "sheet_height" => SheetHeight: Length,
    "tool" => Tool: Plain,
    "tool_name" => ToolName: Text,
    "tool_diameter" => ToolDiameter: Length,
    "first_tool" => FirstTool: Flag,
    "other_tools" => OtherTools: Flag,
    "spindle_speed" => SpindleSpeed: Plain,
    "feed" => Feed: Feed,
    "plunge_feed" => PlungeFeed: Feed,
    "pierce_height" => PierceHeight: Length,
    "cut_height" => CutHeight: Length,
    "air" => Air: Flag,
    "cut" => Cut: Plain,
    "part" => Part: Text,
    "part_number" => PartNumber: Plain,
    "x" => X: Length,
    "y" => Y: Length,
    "power" => Power: Power,
    "pierce_delay" => PierceDelay: Time,
    "hole" => Hole: Flag,
    "mark" => Mark: Flag,
    "slowed" => Slowed: Flag,
    "feed_percent" => FeedPercent: Plain,
}
