//! JSON Schemas (draft 7) of jobs and profiles, for editors that complete and check TOML.
//!
//! They must accept whatever loads. Where a rule cannot be put in a schema, loading alone enforces it.

use super::TOP_KEYS;
use super::words::{default_of, range_of};
use crate::job::{JOB_KEYS, PROFILE_KEYS, SHARED_KEYS, rotary};
use crate::{Catalogue, Section, job_sections, json_value};
use kerfline_model::{Description, Kind, OptionSpec, OptionType};
use serde_json::{Map, Value, json};

const STAGE_KINDS: [Kind; 4] = [Kind::ShapeProcessor, Kind::Nester, Kind::Strategy, Kind::PathOptimiser];
/// The keys of a plugin's table that are the host's own.
const CHOICE_KEYS: [&str; 1] = ["plugin"];
const STAGE_KEYS: [&str; 2] = ["plugin", "extends"];

pub fn job_schema(catalogue: &Catalogue) -> Value {
    let mut schema = document("Kerfline job", &JOB_KEYS, catalogue);
    schema["required"] = json!(["machine"]);
    schema
}

pub fn profile_schema(catalogue: &Catalogue) -> Value {
    document("Kerfline machine profile", &PROFILE_KEYS, catalogue)
}

fn document(title: &str, own_keys: &[&str], catalogue: &Catalogue) -> Value {
    let sections = job_sections();
    let section_named = |name: &str| sections.iter().find(|section| section.name == name).map_or(json!({}), section);
    let property = |key: &str| {
        let mut schema = match key {
            "format" => json!({ "const": 1 }),
            "machine" | "extends" => suggesting(catalogue.profile_names()),
            "units" => suggesting(["mm", "in"]),
            "pipeline" | "common_line_pipeline" => one_or_many(suggesting(names(&of_kinds(catalogue, &STAGE_KINDS)))),
            "requires" => json!({ "type": "object", "additionalProperties": { "type": "string" } }),
            "macros" => json!({ "type": "object", "additionalProperties": one_or_many(json!({ "type": "string" })) }),
            "framing_power" => json!({ "type": ["number", "string"] }),
            "tools" => json!({ "type": "object", "additionalProperties": section_named("tool") }),
            "rotary" => {
                let mut table = section_named(key);
                for axis in rotary::AXIS_TABLES {
                    table["properties"][axis] = section(&rotary::axis_section());
                }
                table
            }
            "stage" => stages(catalogue),
            "post" => choosing(&of_kinds(catalogue, &[Kind::Post]), &CHOICE_KEYS),
            "driver" => choosing(&of_kinds(catalogue, &[Kind::Driver]), &CHOICE_KEYS),
            "reader" => choosing(&of_kinds(catalogue, &[Kind::Importer]), &CHOICE_KEYS),
            _ => section_named(key),
        };
        if let Some((_, help)) = TOP_KEYS.iter().find(|(name, _)| *name == key) {
            schema["description"] = json!(help);
        }
        (key.to_string(), schema)
    };
    let mut schema = closed(own_keys.iter().chain(&SHARED_KEYS).map(|key| property(key)));
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!(title);
    schema
}

fn of_kinds<'a>(catalogue: &'a Catalogue, kinds: &[Kind]) -> Vec<&'a Description> {
    catalogue.plugins().iter().map(|plugin| &plugin.description).filter(|about| kinds.contains(&about.kind)).collect()
}

fn names<'a>(plugins: &[&'a Description]) -> Vec<&'a str> {
    let mut names: Vec<&str> = plugins.iter().map(|plugin| plugin.name.as_str()).collect();
    names.sort_unstable();
    names.dedup();
    names
}

fn closed(properties: impl Iterator<Item = (String, Value)>) -> Value {
    json!({ "type": "object", "properties": properties.collect::<Map<_, _>>(), "additionalProperties": false })
}

/// Any text, with these offered.
fn suggesting<'a>(names: impl IntoIterator<Item = &'a str>) -> Value {
    let names: Vec<&str> = names.into_iter().collect();
    match names.is_empty() {
        true => json!({ "type": "string" }),
        false => json!({ "anyOf": [{ "enum": names }, { "type": "string" }] }),
    }
}

fn one_or_many(item: Value) -> Value {
    json!({ "anyOf": [{ "type": "array", "items": item }, item] })
}

fn section(section: &Section) -> Value {
    let untyped = section.other_keys.iter().map(|(key, help)| (key.to_string(), json!({ "description": help })));
    let table = closed(section.keys.iter().map(option).chain(untyped));
    if section.repeats { one_or_many(table) } else { table }
}

/// A table with the options of one of these plugins.
fn options_of<'a>(plugins: impl Iterator<Item = &'a &'a Description>, host_keys: &[&str]) -> Value {
    let table = |plugin: &&Description| {
        let names = host_keys.iter().map(|key| (key.to_string(), json!({ "type": "string" })));
        let reshapes = json!({ "type": "boolean", "description": "It is meant to move edges away from the drawing." });
        let only_for = json!({ "type": "string", "description": "It runs only on `models`, or only if a part has this kind of data." });
        let of_shapes = [(crate::job::RESHAPES.to_string(), reshapes), (crate::job::ONLY_FOR.to_string(), only_for)];
        let of_shapes = of_shapes.into_iter().filter(|_| plugin.kind == Kind::ShapeProcessor);
        let mut table = closed(of_shapes.chain(plugin.options.iter().map(option)).chain(names));
        table["description"] = json!(plugin.summary);
        table
    };
    match &plugins.map(table).collect::<Vec<_>>()[..] {
        [] => json!({}),
        [only] => only.clone(),
        several => json!({ "anyOf": several }),
    }
}

/// A table whose `plugin` key says whose options the rest are. Without the key, the profile says.
fn choosing(plugins: &[&Description], host_keys: &[&str]) -> Value {
    let case = |name: &str| {
        json!({
            "if": { "required": ["plugin"], "properties": { "plugin": { "const": name } } },
            "then": options_of(plugins.iter().filter(|plugin| plugin.name == name), host_keys),
        })
    };
    let unnamed = json!({ "if": { "required": ["plugin"] }, "else": options_of(plugins.iter(), host_keys) });
    let cases: Vec<Value> = names(plugins).into_iter().map(case).chain([unnamed]).collect();
    json!({ "type": "object", "properties": { "plugin": suggesting(names(plugins)) }, "allOf": cases })
}

fn stages(catalogue: &Catalogue) -> Value {
    let plugins = of_kinds(catalogue, &[&STAGE_KINDS[..], &[Kind::Importer]].concat());
    let named_stage = |name: &str| {
        let own = options_of(plugins.iter().filter(|plugin| plugin.name == name), &STAGE_KEYS);
        // A stage may run another plugin than the one that it is named after.
        let any = json!({ "$ref": "#/properties/stage/additionalProperties" });
        (name.to_string(), json!({ "if": { "required": ["plugin"] }, "then": any, "else": own }))
    };
    let properties: Map<_, _> = names(&plugins).into_iter().map(named_stage).collect();
    json!({ "type": "object", "properties": properties, "additionalProperties": choosing(&plugins, &STAGE_KEYS) })
}

fn option(spec: &OptionSpec) -> (String, Value) {
    // Numbers may be written as text. The limits of lengths are in millimetres, and the file may not be.
    let number = |is_measured: bool| {
        let mut number = json!({ "type": ["number", "string"] });
        for (key, limit) in [("minimum", spec.min), ("maximum", spec.max)] {
            if let Some(limit) = limit.filter(|_| !is_measured) {
                number[key] = json!(limit);
            }
        }
        if is_measured && spec.min.is_some_and(|min| min >= 0.0) {
            number["minimum"] = json!(0);
        }
        number
    };
    let mut schema = match &spec.value_type {
        OptionType::Flag => json!({ "type": "boolean" }),
        OptionType::Integer | OptionType::Number | OptionType::Degrees | OptionType::Seconds => number(false),
        OptionType::Length | OptionType::Feed => number(true),
        OptionType::Text | OptionType::NameOrFile(_) => json!({ "type": "string" }),
        OptionType::Choice(names) => json!({ "enum": names }),
        OptionType::Numbers => one_or_many(number(false)),
        OptionType::Lengths => one_or_many(number(true)),
        OptionType::Texts => one_or_many(json!({ "type": "string" })),
    };
    let facts = [
        range_of(spec).map(|range| format!(" Range: {range}.")),
        default_of(spec).map(|it| format!(" Default: {it}.")),
    ];
    schema["description"] = json!(spec.help.clone() + &facts.into_iter().flatten().collect::<String>());
    if let Some(default) = &spec.default {
        schema["default"] = match (&spec.value_type, default_of(spec)) {
            (OptionType::Length | OptionType::Feed, Some(with_unit)) => json!(with_unit),
            _ => json_value(default),
        };
    }
    (spec.name.clone(), schema)
}
