//! One plugin, as `plugin info` gives it.

use super::words::{default_of, range_of, type_name, unit_of};
use crate::{Plugin, json_value};
use kerfline_model::extras::Capability;
use kerfline_model::{OptionSpec, OptionType};
use serde_json::json;

pub fn plugin_json(plugin: &Plugin) -> serde_json::Value {
    let option = |spec: &OptionSpec| {
        let (value_type, choices) = match &spec.value_type {
            OptionType::Choice(names) => ("choice".into(), Some(names)),
            OptionType::NameOrFile(_) => ("name-or-file".into(), None),
            other => (format!("{other:?}").to_lowercase(), None),
        };
        json!({
            "name": spec.name, "type": value_type, "choices": choices, "unit": unit_of(&spec.value_type),
            "default": spec.default.as_ref().map(json_value), "min": spec.min, "max": spec.max, "help": spec.help,
        })
    };
    let about = &plugin.description;
    json!({
        "name": about.name, "kind": about.kind.name(), "version": about.version, "summary": about.summary,
        "runtime": plugin.runtime(), "source": plugin.source, "extensions": about.extensions,
        "language": about.language, "options": about.options.iter().map(option).collect::<Vec<_>>(),
        "interface": interface(plugin), "understands": understands(plugin),
    })
}

fn interface(plugin: &Plugin) -> String {
    let (major, minor) = plugin.component.interface();
    format!("{major}.{minor}")
}

fn understands(plugin: &Plugin) -> Vec<&'static str> {
    Capability::of(&plugin.description).into_iter().map(Capability::name).collect()
}

pub fn plugin_in_words(plugin: &Plugin) -> String {
    let about = &plugin.description;
    let mut lines = vec![
        format!("{} {} ({}; {}, {})", about.name, about.version, about.kind, plugin.source, plugin.runtime()),
        about.summary.clone(),
    ];
    lines.extend((!about.extensions.is_empty()).then(|| format!("Reads: .{}", about.extensions.join(", ."))));
    lines.extend(about.language.as_ref().map(|language| format!("Language: {language}")));
    lines.push(format!("Interface: {}", interface(plugin)));
    let understands = understands(plugin);
    lines.extend((!understands.is_empty()).then(|| format!("Understands: {}", understands.join(", "))));
    for spec in &about.options {
        let default = default_of(spec).map(|default| format!("default {default}"));
        let facts: Vec<String> =
            [Some(type_name(&spec.value_type)), default, range_of(spec)].into_iter().flatten().collect();
        lines.push(format!("\n  {} ({})\n      {}", spec.name, facts.join("; "), spec.help));
    }
    lines.join("\n")
}
