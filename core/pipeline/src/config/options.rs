//! Checks a table against option specifications, and converts its values to millimetres.

use super::quantity::{parse_feed, parse_length, parse_number};
use super::{Data, Node, Table, read_text};
use kerfline_model::{Attribute, OptionSpec, OptionType, Options, Result, Value, suggest_name};

/// No machine is larger, and geometry keeps its precision below it.
const LONGEST_LENGTH: f64 = 1e7;

/// The table's values and the defaults of the rest. Keys in `others` are left to the caller.
pub(crate) fn resolve(table: &Table, specs: &[OptionSpec], others: &[&str]) -> Result<Vec<Attribute>> {
    table.refuse_unknown(
        &specs.iter().map(|spec| spec.name.as_str()).chain(others.iter().copied()).collect::<Vec<_>>(),
    )?;
    let mut values = Vec::new();
    for spec in specs {
        let given = table.get(&spec.name).map(|node| convert(node, spec)).transpose()?;
        values.extend(given.or(spec.default.clone()).map(|value| Attribute::new(&spec.name, value)));
    }
    Ok(values)
}

impl Table {
    pub fn read<T: Options>(&self, others: &[&str]) -> Result<T> {
        T::read(&resolve(self, &T::specs(), others)?).map_err(|error| self.at.locate(error))
    }
}

pub(crate) fn convert(node: &Node, spec: &OptionSpec) -> Result<Value> {
    let numbers =
        |value_type: OptionType| node.items().iter().map(|item| number(item, &value_type, spec)).collect::<Result<_>>();
    Ok(match (&spec.value_type, &node.data) {
        (OptionType::Flag, Data::Flag(flag)) => Value::Flag(*flag),
        (OptionType::Flag, _) => return Err(node.expected("true or false")),
        (OptionType::Integer, Data::Integer(whole)) => {
            number(node, &OptionType::Integer, spec)?;
            Value::Integer(*whole)
        }
        (OptionType::Integer, _) => match number(node, &OptionType::Integer, spec)? {
            whole if whole.fract() == 0.0 => Value::Integer(whole as i64),
            _ => return Err(node.expected("a whole number")),
        },
        (OptionType::Text, _) => node.text()?.into(),
        (OptionType::Choice(names), _) => {
            let text = node.text().unwrap_or_default();
            let chosen = names.iter().find(|name| name.eq_ignore_ascii_case(text));
            chosen
                .ok_or_else(|| node.expected("").hint(suggest_name(text, names.iter().map(String::as_str))))?
                .as_str()
                .into()
        }
        (OptionType::Numbers, _) => Value::Numbers(numbers(OptionType::Number)?),
        (OptionType::Lengths, _) => Value::Numbers(numbers(OptionType::Length)?),
        (OptionType::Texts, _) => {
            Value::Texts(node.items().iter().map(|item| item.text().map(String::from)).collect::<Result<_>>()?)
        }
        (OptionType::NameOrFile(extension), _) if node.names_file(extension) => {
            Value::Text(read_text(&node.path()?)? + "\n")
        }
        (OptionType::NameOrFile(_), _) => node.text()?.into(),
        (value_type, _) => Value::Number(number(node, value_type, spec)?),
    })
}

impl Node {
    /// Whether this is the path of a file with this extension, rather than a built-in name.
    pub fn names_file(&self, extension: &str) -> bool {
        self.text().is_ok_and(|text| !text.contains('\n') && text.to_lowercase().ends_with(&format!(".{extension}")))
    }
}

fn number(node: &Node, value_type: &OptionType, spec: &OptionSpec) -> Result<f64> {
    let (unit, is_share) = (node.document.unit, *value_type == OptionType::Number && spec.max == Some(1.0));
    let (scale, what, suffix) = match value_type {
        OptionType::Length => (unit, "a length, such as 3, \"3 mm\" or \"1/8 in\"", " mm"),
        OptionType::Feed => (unit, "a feed, such as 1200, \"20 mm/s\" or \"50 ipm\"", " mm/min"),
        OptionType::Integer => (1.0, "a whole number", ""),
        _ if is_share => (1.0, "a share, such as 0.65 or \"65 %\"", ""),
        _ => (1.0, "a number", ""),
    };
    let value = match (&node.data, value_type) {
        (Data::Integer(whole), _) => Some(*whole as f64 * scale),
        (Data::Number(number), _) => Some(number * scale),
        (Data::Text(text), OptionType::Length) => parse_length(text, unit),
        (Data::Text(text), OptionType::Feed) => parse_feed(text, unit),
        (Data::Text(text), OptionType::Number) if is_share && text.trim_end().ends_with('%') => {
            text.trim_end().strip_suffix('%').and_then(parse_number).map(|per_cent| per_cent / 100.0)
        }
        (Data::Text(text), _) => parse_number(text),
        _ => None,
    };
    let value = value.ok_or_else(|| node.expected(what))?;
    let limit = matches!(value_type, OptionType::Length | OptionType::Feed).then_some(LONGEST_LENGTH);
    match (spec.min.or(limit.map(|limit| -limit)), spec.max.or(limit)) {
        (Some(min), _) if value < min => Err(node.expected(&format!("at least {min}{suffix}"))),
        _ if is_share && value > 1.0 => Err(node.expected("at most 1, or per cent as a text such as \"65 %\"")),
        (_, Some(max)) if value > max => Err(node.expected(&format!("at most {max}{suffix}"))),
        _ => Ok(value),
    }
}
