//! The types that keys hold, and the form that each has as a [`Value`]. Plugins that are built rely on these forms.

use crate::{Box3, Point, Point3, Value};

/// A Rust type that an attribute may hold.
pub trait KeyValue: Sized {
    /// Its form as a `Value`, in words.
    const HOLDS: &'static str;

    fn from_value(value: &Value) -> Option<Self>;
    fn into_value(self) -> Value;
}

macro_rules! plain {
    ($($type:ty => $case:ident, $holds:literal;)+) => {
        $(impl KeyValue for $type {
            const HOLDS: &'static str = $holds;

            fn from_value(value: &Value) -> Option<Self> {
                if let Value::$case(inner) = value { Some(inner.to_owned()) } else { None }
            }

            fn into_value(self) -> Value {
                Value::$case(self)
            }
        })+
    };
}
plain! {
    bool => Flag, "a flag";
    String => Text, "a text";
    Vec<String> => Texts, "a list of texts";
    Vec<f64> => Numbers, "a list of numbers";
}

impl KeyValue for f64 {
    const HOLDS: &'static str = "a number";

    fn from_value(value: &Value) -> Option<Self> {
        value.as_number()
    }

    fn into_value(self) -> Value {
        self.into()
    }
}

impl KeyValue for u32 {
    const HOLDS: &'static str = "a whole number";

    fn from_value(value: &Value) -> Option<Self> {
        whole(value.as_number()?)
    }

    fn into_value(self) -> Value {
        self.into()
    }
}

impl KeyValue for Point3 {
    const HOLDS: &'static str = "three numbers: x, y and z";

    fn from_value(value: &Value) -> Option<Self> {
        let &[[x, y, z]] = groups(value)? else { return None };
        Some(Self::new(x, y, z))
    }

    fn into_value(self) -> Value {
        vec![self.x, self.y, self.z].into()
    }
}

impl KeyValue for Box3 {
    const HOLDS: &'static str = "six numbers: the least x, y and z, and the greatest";

    fn from_value(value: &Value) -> Option<Self> {
        let [min, max] = <[[f64; 3]; 2]>::try_from(groups(value)?).ok()?.map(|[x, y, z]| Point3::new(x, y, z));
        Some(Self { min, max })
    }

    fn into_value(self) -> Value {
        Value::Numbers([self.min, self.max].iter().flat_map(|corner| [corner.x, corner.y, corner.z]).collect())
    }
}

impl KeyValue for Vec<Point> {
    const HOLDS: &'static str = "numbers in pairs: the x and y of each point";

    fn from_value(value: &Value) -> Option<Self> {
        Some(groups(value)?.iter().map(|&[x, y]| Point::new(x, y)).collect())
    }

    fn into_value(self) -> Value {
        Value::Numbers(self.iter().flat_map(|point| [point.x, point.y]).collect())
    }
}

/// A setting that a program makes. It holds for the steps of this line, and on until the next change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub line: u32,
    pub value: f64,
}

impl KeyValue for Vec<Change> {
    const HOLDS: &'static str = "numbers in pairs, in the order of the lines: a line, and the value from there on";

    fn from_value(value: &Value) -> Option<Self> {
        let change = |&[line, value]: &[f64; 2]| Some(Change { line: whole(line)?, value });
        let changes: Self = groups(value)?.iter().map(change).collect::<Option<_>>()?;
        changes.is_sorted_by_key(|change| change.line).then_some(changes)
    }

    fn into_value(self) -> Value {
        Value::Numbers(self.iter().flat_map(|change| [change.line.into(), change.value]).collect())
    }
}

/// A stretch of a shared cut, and what lies on its two sides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Border {
    /// Millimetres along the cut.
    pub from: f64,
    pub to: f64,
    /// An index into the sheet's placements.
    pub placement: u32,
    /// The placement on the other side. None: the sheet.
    pub beyond: Option<u32>,
}

/// Stands for the sheet where a placement would be.
const THE_SHEET: f64 = -1.0;

impl KeyValue for Vec<Border> {
    const HOLDS: &'static str =
        "numbers in fours: from and to along the cut, a placement, and the placement beyond or -1 for the sheet";

    fn from_value(value: &Value) -> Option<Self> {
        let border = |&[from, to, placement, beyond]: &[f64; 4]| {
            let beyond = if beyond == THE_SHEET { None } else { Some(whole(beyond)?) };
            Some(Border { from, to, placement: whole(placement)?, beyond })
        };
        groups(value)?.iter().map(border).collect()
    }

    fn into_value(self) -> Value {
        let numbers = |it: &Border| [it.from, it.to, it.placement.into(), it.beyond.map_or(THE_SHEET, f64::from)];
        Value::Numbers(self.iter().flat_map(numbers).collect())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LeadSettings {
    /// 0 leaves the choice to each lead, 1 is an arc and 2 a line.
    pub style: u32,
    /// None: the tool's own.
    pub length: Option<f64>,
}

impl KeyValue for LeadSettings {
    const HOLDS: &'static str = "numbers: the style (0 for any, 1 for arcs, 2 for lines), then the length if it is set";

    fn from_value(value: &Value) -> Option<Self> {
        const STYLES: u32 = 3;
        let (style, length) = match *groups(value)? {
            [[style]] => (style, None),
            [[style], [length]] => (style, Some(length)),
            _ => return None,
        };
        Some(Self { style: whole(style).filter(|&style| style < STYLES)?, length })
    }

    fn into_value(self) -> Value {
        Value::Numbers([self.style.into()].into_iter().chain(self.length).collect())
    }
}

/// The straight moves of one tool's tip.
#[derive(Clone, Debug, PartialEq)]
pub struct TipPath {
    /// An index into the setup's tools.
    pub tool: u32,
    pub points: Vec<Point3>,
}

impl KeyValue for Vec<TipPath> {
    const HOLDS: &'static str =
        "numbers: for each path a tool's index and a count of points, then the x, y and z of each point";

    fn from_value(value: &Value) -> Option<Self> {
        let (mut numbers, mut paths) = (groups::<1>(value)?.as_flattened(), Vec::new());
        while let [tool, count, rest @ ..] = numbers {
            let (own, later) = rest.split_at_checked((whole(*count)? as usize).checked_mul(3)?)?;
            let points = own.as_chunks().0.iter().map(|&[x, y, z]| Point3::new(x, y, z)).collect();
            paths.push(TipPath { tool: whole(*tool)?, points });
            numbers = later;
        }
        numbers.is_empty().then_some(paths)
    }

    fn into_value(self) -> Value {
        let mut numbers = Vec::new();
        for TipPath { tool, points } in self {
            numbers.extend([tool.into(), points.len() as f64]);
            numbers.extend(points.iter().flat_map(|point| [point.x, point.y, point.z]));
        }
        Value::Numbers(numbers)
    }
}

/// The settings of a stage that machines models.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ModelStage {
    /// An index into the setup's tools.
    pub tool: u32,
    /// The material that it leaves on the model.
    pub allowance: f64,
    /// The depth of a roughing level, or the gap between finishing passes.
    pub step: f64,
    /// It finishes, and does not rough.
    pub finishes: bool,
    /// The job keeps it from some of the model, in another way than by a boundary.
    pub is_limited: bool,
    /// It takes the block to have been roughed elsewhere.
    pub assumes_roughed: bool,
}

impl KeyValue for ModelStage {
    const HOLDS: &'static str = "six numbers: a tool's index, the allowance, the step down or across, and 1 or 0 for \
        whether it finishes, is limited to some of the model, and assumes a roughed block";

    fn from_value(value: &Value) -> Option<Self> {
        let &[[tool, allowance, step, finishes, is_limited, assumes_roughed]] = groups(value)? else { return None };
        let flag = |number: f64| whole(number).filter(|&it| it <= 1).map(|it| it == 1);
        (allowance >= 0.0 && step > 0.0).then_some(Self {
            tool: whole(tool)?,
            allowance,
            step,
            finishes: flag(finishes)?,
            is_limited: flag(is_limited)?,
            assumes_roughed: flag(assumes_roughed)?,
        })
    }

    fn into_value(self) -> Value {
        let flags = [self.finishes, self.is_limited, self.assumes_roughed].map(f64::from);
        Value::Numbers([[self.tool.into(), self.allowance, self.step], flags].concat())
    }
}

/// Words about one of a drawing's layers.
#[derive(Clone, Debug, PartialEq)]
pub struct LayerWords {
    /// An index into the drawing's layers.
    pub layer: u32,
    pub words: Vec<String>,
}

impl KeyValue for LayerWords {
    const HOLDS: &'static str = "a list of texts: a layer's index, then the words";

    fn from_value(value: &Value) -> Option<Self> {
        let Value::Texts(texts) = value else { return None };
        let (layer, words) = texts.split_first()?;
        Some(Self { layer: layer.parse().ok()?, words: words.into() })
    }

    fn into_value(self) -> Value {
        Value::Texts([self.layer.to_string()].into_iter().chain(self.words).collect())
    }
}

pub(super) fn whole(number: f64) -> Option<u32> {
    Some(number as u32).filter(|&whole| f64::from(whole) == number)
}

/// None unless it is a list of numbers that divides into such groups.
pub(super) fn groups<const N: usize>(value: &Value) -> Option<&[[f64; N]]> {
    let Value::Numbers(numbers) = value else { return None };
    let (groups, rest) = numbers.as_chunks();
    rest.is_empty().then_some(groups)
}
