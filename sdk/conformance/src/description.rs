//! Checks what a plugin says about itself, since help, validation and forms all come from it.

use crate::Verdict;
use kerfline_model::{Description, Diagnostic, Kind, OptionSpec, OptionType, Value};

pub(crate) fn check(about: &Description) -> Verdict {
    let is_importer = about.kind == Kind::Importer;
    let is_plain = |extension: &String| !extension.contains('.') && *extension == extension.to_lowercase();
    let rules = [
        (semver::Version::parse(&about.version).is_ok(), "its version is not of the form 1.2.3"),
        (!about.summary.trim().is_empty(), "it has no summary"),
        (!is_importer || !about.extensions.is_empty() || about.language.is_some(), "it reads no extension or language"),
        (about.extensions.iter().all(is_plain), "its extensions are not all in lower case and without a dot"),
    ];
    let mut faults: Vec<String> =
        rules.iter().filter(|(holds, _)| !holds).map(|(_, fault)| fault.to_string()).collect();
    for (index, spec) in about.options.iter().enumerate() {
        let is_taken = ["plugin", "extends"].contains(&spec.name.as_str())
            || about.options[..index].iter().any(|other| other.name == spec.name);
        let fault = if is_taken { Some("has a name that is taken") } else { fault_of(spec) };
        faults.extend(fault.map(|fault| format!("the option `{}` {fault}", spec.name)));
    }
    match faults.is_empty() {
        true => Verdict::Passed(String::new()),
        false => Verdict::Failed(faults.into_iter().map(|fault| Diagnostic::error("conformance", fault)).collect()),
    }
}

fn fault_of(spec: &OptionSpec) -> Option<&'static str> {
    use OptionType::*;
    let (min, max) = (spec.min.unwrap_or(f64::MIN), spec.max.unwrap_or(f64::MAX));
    let in_range = |number: &f64| (min..=max).contains(number);
    let default_fits = match (&spec.value_type, &spec.default) {
        (_, None) | (Flag, Some(Value::Flag(_))) | (Texts, Some(Value::Texts(_))) => true,
        (Text | NameOrFile(_), Some(Value::Text(_))) => true,
        (Choice(names), Some(Value::Text(name))) => names.contains(name),
        (Numbers | Lengths, Some(Value::Numbers(numbers))) => numbers.iter().all(in_range),
        (Integer, Some(Value::Integer(whole))) => in_range(&(*whole as f64)),
        (Number | Length | Feed | Degrees | Seconds, Some(value)) => value.as_number().as_ref().is_some_and(in_range),
        _ => false,
    };
    match () {
        () if spec.help.trim().is_empty() => Some("has no help"),
        () if min > max => Some("has a range that holds nothing"),
        () if !default_fits => Some("has a default of the wrong type, or out of its range"),
        () => None,
    }
}

#[cfg(test)]
mod tests;
