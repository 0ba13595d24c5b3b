//! Makes a form from the description of some options, so that any plugin's settings can be edited.

use crate::job::{Document, plain};
use crate::theme::{Unit, decimal, entry, row};
use eframe::egui::{ComboBox, Ui};
use kerfline_model::{Attribute, OptionSpec, OptionType, Value};
use kerfline_pipeline::editor::Form;

const DEFAULT_LABEL: &str = "(default)";

/// A row for each option that `wanted` lets through. `path` leads to the table.
pub fn form(ui: &mut Ui, document: &mut Document, path: &[&str], form: &Form, wanted: impl Fn(&str) -> bool) {
    ui.push_id(path, |ui| {
        for spec in form.specs.iter().filter(|spec| wanted(&spec.name)) {
            let (name, path) = (title(&spec.name), [path, &[&spec.name]].concat());
            let holds = Attribute::find(&form.values, &spec.name);
            if let Some(value) = row(ui, &name, &spec.help, |ui| field(ui, document, &path, spec, holds)) {
                document.edit(|job| job.set_or_remove(&path, value));
            }
        }
    });
}

/// "Pierce delay" for `pierce_delay`.
pub fn title(key: &str) -> String {
    let mut letters = key.chars().map(|letter| if "_-".contains(letter) { ' ' } else { letter });
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The new value if the user has given one, which is None where they have cleared it.
fn field(
    ui: &mut Ui,
    document: &Document,
    path: &[&str],
    spec: &OptionSpec,
    holds: Option<&Value>,
) -> Option<Option<toml_edit::Value>> {
    let (given, name, unit) =
        (document.get(path).and_then(|item| item.as_value()), path.join("."), Unit(document.unit()));
    let stored = given.map(as_typed).unwrap_or_default();
    match &spec.value_type {
        OptionType::Flag => {
            let mut flag = given.and_then(|it| it.as_bool()).unwrap_or(holds == Some(&Value::Flag(true)));
            ui.checkbox(&mut flag, "").accessible_name(name).changed().then(|| Some(flag.into()))
        }
        OptionType::Choice(choices) => {
            let shown = given.and_then(|it| it.as_str()).or(holds.and_then(Value::as_text)).unwrap_or(DEFAULT_LABEL);
            let mut chosen = None;
            let list = ComboBox::from_id_salt(&name).width(ui.available_width()).truncate().selected_text(shown);
            let list = list.show_ui(ui, |ui| {
                for choice in [None].into_iter().chain(choices.iter().map(Some)) {
                    let text = choice.map_or(DEFAULT_LABEL, String::as_str);
                    if ui.selectable_label(text == stored, text).clicked() {
                        chosen = Some(choice.map(Into::into));
                    }
                }
            });
            list.response.accessible_name(name);
            chosen
        }
        value_type => {
            let hint = holds.map(|value| in_words(value, value_type, unit)).unwrap_or_default();
            // A value that names its own unit needs no second one.
            let has_unit = stored.ends_with(|last: char| last.is_alphabetic() || last == '"');
            let suffix = if has_unit { String::new() } else { suffix(spec, unit) };
            entry(ui, &name, &stored, &hint, &suffix, ui.available_width()).map(|text| parsed(text.trim(), value_type))
        }
    }
}

fn suffix(spec: &OptionSpec, unit: Unit) -> String {
    match spec.value_type {
        OptionType::Length if spec.name == "acceleration" => format!("{}/s²", unit.name()),
        OptionType::Length | OptionType::Lengths => unit.name().into(),
        OptionType::Feed => format!("{}/min", unit.name()),
        OptionType::Degrees => "°".into(),
        OptionType::Seconds => "s".into(),
        _ => String::new(),
    }
}

pub fn as_typed(value: &toml_edit::Value) -> String {
    match value {
        toml_edit::Value::String(text) => text.value().clone(),
        toml_edit::Value::Array(items) => items.iter().map(as_typed).collect::<Vec<_>>().join(", "),
        other => other.clone().decorated("", "").to_string(),
    }
}

fn in_words(value: &Value, value_type: &OptionType, unit: Unit) -> String {
    let is_measured = matches!(value_type, OptionType::Length | OptionType::Lengths | OptionType::Feed);
    let number = |number: &f64| if is_measured { unit.number(*number) } else { decimal(*number, 4) };
    match value {
        Value::Flag(flag) => flag.to_string(),
        Value::Integer(whole) => whole.to_string(),
        Value::Number(only) => number(only),
        Value::Numbers(numbers) => numbers.iter().map(number).collect::<Vec<_>>().join(", "),
        Value::Text(text) => text.lines().next().unwrap_or_default().into(),
        Value::Texts(texts) => texts.join(", "),
    }
}

/// What is not a plain number stays text, which the job then reads as "1/8 in" or refuses.
pub fn parsed(text: &str, value_type: &OptionType) -> Option<toml_edit::Value> {
    let number = |text: &str| text.parse().ok().filter(|it: &f64| it.is_finite()).map_or(text.into(), plain);
    let items = |separators: &'static [char]| text.split(separators).map(str::trim).filter(|item| !item.is_empty());
    (!text.is_empty()).then(|| match value_type {
        OptionType::Text | OptionType::NameOrFile(_) => text.into(),
        OptionType::Texts => items(&[',']).collect(),
        OptionType::Numbers | OptionType::Lengths => items(&[',', 'x', '×', ';']).map(number).collect(),
        _ => number(text),
    })
}
