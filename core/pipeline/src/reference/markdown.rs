//! The option reference, as one page.

use super::TOP_KEYS;
use super::words::{default_of, range_of, type_name};
use crate::job::{JOB_KEYS, PROFILE_KEYS, rotary};
use crate::{Catalogue, Section, job_sections};
use kerfline_model::{Description, Kind, OptionSpec};

const INTRODUCTION: &str = "# Options

Every key of a job or machine profile, and every option of the standard plugins. This page is generated from their own
descriptions: `kerfline plugin reference > docs/options.md`. `kerfline plugin info NAME` gives the same for any plugin,
and `kerfline schema` gives it to an editor.

A length is a number in the file's `units`, or text such as `\"1/8 in\"`. A feed is such a number for each minute, or text
such as `\"20 mm/s\"`. A key with no default may be left out unless the job cannot do without it.";

/// Every key of jobs and profiles, and every option of the catalogue's plugins.
pub fn markdown(catalogue: &Catalogue) -> String {
    let mut blocks = vec![INTRODUCTION.into(), "## Jobs and profiles".into(), top_keys()];
    blocks.extend(job_sections().iter().chain([&rotary::axis_section()]).flat_map(section));
    for kind in Kind::ALL {
        let all = catalogue.plugins().iter().map(|plugin| &plugin.description);
        let mut plugins: Vec<&Description> = all.filter(|plugin| plugin.kind == kind).collect();
        plugins.sort_by_key(|plugin| &plugin.name);
        blocks.extend((!plugins.is_empty()).then(|| format!("## {}", heading(kind))));
        blocks.extend(plugins.into_iter().flat_map(plugin));
    }
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n")
}

fn heading(kind: Kind) -> String {
    let words = kind.name().replace('-', " ").replace("strategy", "strategie");
    format!("{}{}s", words[..1].to_uppercase(), &words[1..])
}

fn top_keys() -> String {
    let rows = TOP_KEYS.map(|(key, help)| {
        let place = match key {
            _ if JOB_KEYS.contains(&key) => "job",
            _ if PROFILE_KEYS.contains(&key) => "profile",
            _ => "both",
        };
        row(&[&format!("`{key}`"), place, help])
    });
    format!("| Key | In | Meaning |\n|---|---|---|\n{}", rows.join("\n"))
}

fn section(section: &Section) -> [String; 3] {
    let header = if section.repeats { format!("[[{}]]", section.name) } else { format!("[{}]", section.name) };
    let place = match (section.in_job, section.in_profile) {
        (true, true) => "In a profile or a job.",
        (true, false) => "In a job.",
        _ => "In a profile.",
    };
    [format!("### `{header}`"), place.into(), table(section.other_keys, &section.keys)]
}

fn plugin(plugin: &Description) -> [String; 3] {
    let Description { name, kind, summary, extensions, options, .. } = plugin;
    let mut words = format!("{}.", summary.trim_end_matches('.'));
    if !extensions.is_empty() {
        words += &format!(" Files: `.{}`.", extensions.join("`, `."));
    }
    words += &match kind {
        _ if options.is_empty() => " It has no options.".into(),
        Kind::Post | Kind::Driver => format!(" Its options go under `[{kind}]`."),
        _ => format!(" Its options go under `[stage.{name}]`."),
    };
    [format!("### `{name}` ({kind})"), words, table(&[], options)]
}

fn table(untyped: &[(&str, &str)], specs: &[OptionSpec]) -> String {
    let typed = specs.iter().map(|spec| {
        let values: Vec<String> = [Some(type_name(&spec.value_type)), range_of(spec)].into_iter().flatten().collect();
        row(&[&format!("`{}`", spec.name), &values.join(", "), &default_of(spec).unwrap_or_default(), &spec.help])
    });
    let rows: Vec<String> =
        untyped.iter().map(|(key, help)| row(&[&format!("`{key}`"), "", "", help])).chain(typed).collect();
    match rows.is_empty() {
        true => String::new(),
        false => format!("| Key | Takes | Default | Meaning |\n|---|---|---|---|\n{}", rows.join("\n")),
    }
}

pub(super) fn row(cells: &[&str]) -> String {
    let cells: Vec<String> = cells.iter().map(|cell| cell.replace('|', "\\|").replace('\n', " ")).collect();
    format!("| {} |", cells.join(" | "))
}
