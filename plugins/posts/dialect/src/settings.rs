//! The plain settings of a dialect, table by table. Their starting values are in `dialects/generic.toml`.

use crate::document::{Data, Entry};
use kerfline_sdk::Result;

trait Setting: Sized {
    fn read(entry: &Entry) -> Result<Self>;
}

impl Setting for bool {
    fn read(entry: &Entry) -> Result<Self> {
        if let Data::Flag(flag) = entry.data { Ok(flag) } else { Err(entry.expected("true or false")) }
    }
}

impl Setting for f64 {
    fn read(entry: &Entry) -> Result<Self> {
        match entry.data {
            Data::Number(number) if number.is_finite() && number >= 0.0 => Ok(number),
            _ => Err(entry.expected("a number, 0 or more")),
        }
    }
}

impl Setting for u32 {
    fn read(entry: &Entry) -> Result<Self> {
        match entry.data {
            Data::Number(number) if f64::from(number as u32) == number => Ok(number as u32),
            _ => Err(entry.expected("a whole number, 0 or more")),
        }
    }
}

impl Setting for String {
    fn read(entry: &Entry) -> Result<Self> {
        let text = entry.text()?;
        let printable = text.bytes().all(|byte| byte.is_ascii_graphic());
        if printable { Ok(text.into()) } else { Err(entry.expected("plain ASCII with no spaces")) }
    }
}

impl Setting for Vec<String> {
    fn read(entry: &Entry) -> Result<Self> {
        let Data::List(items) = &entry.data else { return Err(entry.expected("a list of texts")) };
        items.iter().map(|item| Ok(item.text()?.to_ascii_uppercase())).collect()
    }
}

/// A count of digits after the point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Decimals(pub u32);

impl Setting for Decimals {
    fn read(entry: &Entry) -> Result<Self> {
        const MOST: u32 = 6;
        let count = u32::read(entry).ok().filter(|&count| count <= MOST);
        count.map(Self).ok_or_else(|| entry.expected("a whole number from 0 to 6"))
    }
}

/// An address letter; an empty text stands for none.
impl Setting for Option<u8> {
    fn read(entry: &Entry) -> Result<Self> {
        match entry.text()?.as_bytes() {
            [] => Ok(None),
            [letter] if letter.is_ascii_uppercase() => Ok(Some(*letter)),
            _ => Err(entry.expected("one capital letter")),
        }
    }
}

macro_rules! choices {
    ($($(#[$meta:meta])* $name:ident { $($text:literal => $case:ident),+ })+) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum $name { #[default] $($case),+ }

        impl Setting for $name {
            fn read(entry: &Entry) -> Result<Self> {
                entry.choice(&[$(($text, Self::$case)),+])
            }
        }
    )+};
}

choices! {
    Ending { "lf" => Lf, "crlf" => CrLf }
    Demand { "refused" => Refused, "optional" => Optional, "required" => Required }
    ArcStyle { "incremental" => Incremental, "absolute" => Absolute, "radius" => Radius, "lines" => Lines }
    SplineStyle { "arcs" => Arcs, "cubic" => Cubic, "b-spline" => BSpline, "nurbs" => Nurbs }
    TimeUnit { "seconds" => Seconds, "milliseconds" => Milliseconds }
    /// What a decimal point does to a dwell's number.
    DwellPoint { "allowed" => Allowed, "refused" => Refused, "seconds" => MeansSeconds }
    CommentStyle { "parentheses" => Parentheses, "semicolon" => Semicolon, "none" => None }
    CommentMarks { "both" => Both, "parentheses" => Parentheses, "semicolon" => Semicolon }
}

macro_rules! tables {
    ($($(#[$meta:meta])* $name:ident { $($(#[$help:meta])* $key:ident: $type:ty,)+ })+) => {$(
        $(#[$meta])*
        #[derive(Clone, Debug, Default)]
        pub struct $name { $($(#[$help])* pub $key: $type),+ }

        impl $name {
            pub const KEYS: &[&str] = &[$(stringify!($key)),+];

            pub(crate) fn apply(&mut self, table: &Entry) -> Result<()> {
                for entry in table.table()? {
                    match entry.key.as_str() {
                        $(stringify!($key) => self.$key = Setting::read(entry)?,)+
                        _ => return Err(entry.unknown(&format!("a key of [{}]", table.key), Self::KEYS.iter().copied())),
                    }
                }
                Ok(())
            }
        }
    )+};
}

tables! {
    /// What the controller accepts and does. The reader holds every program to this.
    Controller {
        /// In characters.
        longest_line: u32,
        /// Spaces and comments count towards `longest_line`.
        counts_comments: bool,
        /// The bytes that a sender adds to each line, as for a number and a checksum.
        line_overhead: u32,
        /// 0: line numbers are refused.
        highest_line_number: u32,
        highest_tool: u32,
        /// The tool whose offsets bring a marker to the torch's place, while tool 0 is the torch. 0 where there is none.
        marker_tool: u32,
        /// The most digits of an `O` number; 0 where there is none.
        program_number_digits: u32,
        /// `%` as the first and last line.
        percent: Demand,
        /// A program must end with an end code, or with `%`.
        needs_end: bool,
        /// A length or feed without a decimal point may be taken as thousandths.
        needs_point: bool,
        lower_case: bool,
        /// `X=10` and `CR=5` are words.
        equals_sign: bool,
        /// A line holds one G or M code, which comes first.
        one_command: bool,
        /// A line holds at most one M code.
        one_m_code: bool,
        /// A move needs no G word where it repeats the last.
        modal_motion: bool,
        /// The code that cancels cycles, or the one that goes home, may share a line with a move's.
        move_beside_cancel: bool,
        move_beside_home: bool,
        /// Rapids run at the modal feed.
        rapids_use_feed: bool,
        /// S counts on any line, not only beside the code that switches the tool on.
        modal_power: bool,
        /// The S number of a beam's full power.
        full_power: f64,
        /// After M3 or M4 the tool stays off until S is above 0.
        needs_power: bool,
        /// The beam is dark except in a feed mode.
        laser_mode: bool,
        /// The controller probes, pierces and holds the height itself: programs have no Z.
        sets_height: bool,
        /// Values that the controller or the operator sets, whatever the program says. See [`Controller::OWNABLE`].
        owns: Vec<String>,
        /// Machine Z 0, and Z's home, are at the top of the travel.
        home_is_top: bool,
        /// After a tool change Z is unknown until the tool's length is applied.
        needs_tool_length: bool,
        comment_marks: CommentMarks,
        /// Characters that act on arrival, even in comments. If there are any, so does every byte beyond ASCII.
        realtime: String,
        /// Comments that start so are shown to the operator. After a `*`, the word counts anywhere in the comment.
        message_comments: Vec<String>,
        /// Comments that start so are carried out.
        active_comments: Vec<String>,
    }

    Lines {
        ending: Ending,
        /// Between words.
        spaces: bool,
        numbered: bool,
        first_number: u32,
        number_step: u32,
    }

    Numbers {
        decimals_mm: Decimals,
        decimals_inch: Decimals,
        feed_decimals_mm: Decimals,
        feed_decimals_inch: Decimals,
        power_decimals: Decimals,
        /// `X10.` for `X10`.
        always_point: bool,
        trailing_zeros: bool,
        /// `X0.5` for `X.5`.
        leading_zero: bool,
    }

    Moves {
        rapid: String,
        line: String,
        clockwise: String,
        counter_clockwise: String,
        /// Write the G word, the axes or the feed even where they have not changed.
        repeat_motion: bool,
        repeat_axes: bool,
        repeat_feed: bool,
    }

    /// Lengths are millimetres.
    Arcs {
        style: ArcStyle,
        radius_word: String,
        /// Arcs outside this range are written as lines.
        smallest_radius: f64,
        largest_radius: f64,
        largest_sweep_deg: f64,
        /// The controller takes I and J as positions until a code says otherwise.
        absolute_centres: bool,
        /// Even a full circle needs an axis word.
        needs_axis: bool,
        /// The radii at start and end may differ by this much, or else by `mismatch_share` of the
        /// radius, up to `mismatch_limit`.
        mismatch: f64,
        /// The same in a program in inches.
        mismatch_inch: f64,
        mismatch_share: f64,
        mismatch_limit: f64,
        /// The controller refuses a radius below this, and forgives a radius word that is this much too small.
        radius_slack: f64,
    }

    Splines {
        style: SplineStyle,
        code: String,
    }

    /// How a laser's power changes while it moves, as in fills and pictures.
    Scanning {
        /// What stands before a power in a move's line. Empty: the beam is switched at a standstill.
        power_word: String,
        /// Scan lines have no spaces, zeros or words that the controller can do without.
        compact: bool,
        /// A picture's runs are written as distances, which are shorter than positions.
        incremental: bool,
    }

    Rotary {
        /// Those of A, B and C that the controller can have.
        letters: String,
        /// Of an angle in degrees.
        decimals: Decimals,
        inverse_time: String,
        per_minute: String,
        /// The greatest F of an inverse-time move.
        largest_inverse_feed: f64,
        /// An inverse-time feed gives an arc's whole time, as it does a line's.
        times_arcs: bool,
        /// A feed for each minute counts X, Y and Z alone, and degrees only where those stand still.
        feed_is_linear: bool,
    }

    Dwell {
        code: String,
        word: Option<u8>,
        unit: TimeUnit,
        point: DwellPoint,
        /// Another word, which always gives seconds.
        seconds_word: Option<u8>,
    }

    Comments {
        style: CommentStyle,
        upper_case: bool,
        /// In characters.
        longest: u32,
    }
}

impl Arcs {
    /// How far an arc's radius at its end may differ from `radius`, that at its start.
    pub fn allowed_mismatch(&self, radius: f64, inches: bool) -> f64 {
        let always = if inches { self.mismatch_inch } else { self.mismatch };
        always.max((radius * self.mismatch_share).min(self.mismatch_limit))
    }
}

impl Controller {
    /// What `owns` may list: the names that these properties have in the report.
    pub const OWNABLE: [&str; 8] =
        ["air", "corner-rounding", "pierce-delay", "power", "spin-up", "spindle-speed", "tool-length", "touch-off"];

    pub fn owned(&self) -> impl Iterator<Item = String> {
        self.owns.iter().map(|name| name.to_ascii_lowercase())
    }

    /// Whether the controller would show or carry out a comment with this text.
    pub fn acts_on(&self, comment: &[u8]) -> bool {
        self.carries_out(comment) || matches_any(comment, &self.message_comments)
    }

    /// The words that the controller acts on wherever they stand in a comment.
    pub fn words_found_anywhere(&self) -> impl Iterator<Item = &str> {
        let words = self.message_comments.iter().chain(&self.active_comments);
        words.filter_map(|word| word.strip_prefix('*')).filter(|word| !word.is_empty())
    }

    pub fn carries_out(&self, comment: &[u8]) -> bool {
        matches_any(comment, &self.active_comments)
    }
}

/// At a comment's start this ignores case and spaces, as controllers do.
fn matches_any(text: &[u8], patterns: &[String]) -> bool {
    let letters = text.iter().filter(|byte| !byte.is_ascii_whitespace()).map(u8::to_ascii_uppercase);
    patterns.iter().any(|pattern| match pattern.strip_prefix('*') {
        Some(word) if !word.is_empty() => text.windows(word.len()).any(|window| window == word.as_bytes()),
        _ => letters.clone().take(pattern.len()).eq(pattern.bytes()),
    })
}
