//! The powers and feeds that a grid tries.

use kerfline_pipeline::editor::parse_feed;

/// Columns are named by one letter.
pub const MOST_STEPS: usize = 26;
/// Values in between are rounded to so many digits, so that a caption is short and exact.
const DIGITS: i32 = 3;

#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    Range(f64, f64),
    List(Vec<f64>),
}

impl Values {
    /// Rising, and each once. A range gives `steps` of them, or fewer if rounding makes some equal.
    pub fn spread(&self, steps: usize) -> Vec<f64> {
        let mut values = match self {
            Self::List(values) => values.clone(),
            Self::Range(from, to) => {
                (0..steps).map(|step| rounded(from + (to - from) * step as f64 / (steps - 1).max(1) as f64)).collect()
            }
        };
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    }

    pub fn scaled(self, by: f64) -> Self {
        // Without the noise that a change of units leaves in the last digits.
        let exact = |value: f64| (value * by * 1e6).round() / 1e6;
        match self {
            Self::Range(from, to) => Self::Range(exact(from), exact(to)),
            Self::List(values) => Self::List(values.into_iter().map(exact).collect()),
        }
    }

    fn all(&self, holds: impl Fn(f64) -> bool) -> bool {
        match self {
            Self::Range(from, to) => holds(*from) && holds(*to),
            Self::List(values) => values.iter().copied().all(holds),
        }
    }
}

fn rounded(value: f64) -> f64 {
    let places = (DIGITS - 1 - value.log10().floor() as i32).max(0);
    (value * 10_f64.powi(places)).round() / 10_f64.powi(places)
}

/// `20-80` or `20,35,60`, and the unit that follows them.
fn values(text: &str) -> Option<(Values, &str)> {
    let (numbers, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let number = |word: &str| word.trim().trim_end_matches('%').trim().parse::<f64>().ok();
    let values = match numbers.split_once("..").or(numbers.split_once(['-', '–', ':'])) {
        Some((from, to)) => Values::Range(number(from)?, number(to)?),
        None => Values::List(numbers.split(',').map(number).collect::<Option<_>>()?),
    };
    (numbers.split(',').count() <= MOST_STEPS).then_some((values, unit))
}

/// In per cent.
pub fn powers(text: &str) -> Result<Values, String> {
    let powers = values(text).filter(|(values, unit)| unit.is_empty() && values.all(|it| (0.1..=100.0).contains(&it)));
    match powers {
        // A job gives shares of 1, and such a grid would burn nothing.
        Some((values, _)) if values.all(|it| it <= 1.0) && !text.contains('%') => Ok(values.scaled(100.0)),
        Some((values, _)) => Ok(values),
        None => {
            Err(format!("give per cent from 0.1 to 100, as a range or up to {MOST_STEPS} values: 20-80 or 20,35,60"))
        }
    }
}

/// With the millimetres a minute in their unit, if they give one.
pub fn feeds(text: &str) -> Result<(Values, Option<f64>), String> {
    let feeds = || {
        let (values, unit) = values(text).filter(|(values, _)| values.all(|it| (0.1..=1e6).contains(&it)))?;
        Some((values, if unit.is_empty() { None } else { Some(parse_feed(&format!("1 {unit}"), 1.0)?) }))
    };
    feeds().ok_or(format!("give a range or up to {MOST_STEPS} values: 300-1500, 300,450,900 or 5-25mm/s"))
}

/// Powers, and feeds.
pub fn steps(text: &str) -> Result<[usize; 2], String> {
    let (powers, feeds) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    let count = |text: &str| text.trim().parse().ok().filter(|count| (2..=MOST_STEPS).contains(count));
    count(powers).zip(count(feeds)).map(Into::into).ok_or(format!("give from 2 to {MOST_STEPS} each way: 5, or 6x4"))
}

/// The unit in which a grid's feeds are given and captioned.
#[derive(Clone, Copy)]
pub struct FeedUnit {
    pub name: &'static str,
    /// In millimetres a minute.
    pub size: f64,
}

const FEED_UNITS: [&str; 7] = ["mm/min", "mm/s", "in/min", "in/s", "cm/min", "cm/s", "m/min"];

impl FeedUnit {
    /// None for one that no laser's user would give.
    pub fn of(size: f64) -> Option<Self> {
        let name = FEED_UNITS.into_iter().find(|name| parse_feed(&format!("1 {name}"), 1.0) == Some(size))?;
        Some(Self { name, size })
    }
}
