//! What an editor needs to offer a job's settings: each table's keys, and the values that hold if the job gives none.

use super::toolsets::Settings;
use super::{Stage, Stages, chart, job_sections, parts, profile, tools};
use crate::Catalogue;
use crate::config::{Table, convert};
use kerfline_model::{Attribute, OptionSpec, Process, Result};
use std::path::Path;

/// One table of a job file.
#[derive(Clone, Debug)]
pub struct Form {
    /// Such as `["stage", "nest"]`.
    pub path: Vec<String>,
    pub summary: String,
    pub specs: Vec<OptionSpec>,
    /// What holds now, from the job, its cut chart, its machine or the defaults.
    pub values: Vec<Attribute>,
}

#[derive(Clone, Debug)]
pub struct Forms {
    pub process: Process,
    /// Names and thicknesses.
    pub materials: Vec<(String, f64)>,
    pub tables: Vec<Form>,
    /// The pipeline, then the post and the driver.
    pub stages: Vec<Form>,
}

/// It copes with a job that does not load, since the forms are the way to mend it.
pub fn forms(text: &str, name: &str, folder: &Path, catalogue: &Catalogue) -> Result<Forms> {
    let mut own = Table::parse_settings(text, name, folder, &[], catalogue)?;
    tools::unify_diameters(&mut own).unwrap_or_default();
    let machine = own.require("machine", "\"NAME\"")?.clone();
    let profile = profile::load(&machine, catalogue, &mut Vec::new())?;
    let mut settings = Settings::new(&own, &profile, catalogue, Vec::new());
    settings.adopt_thickness(&parts::tables(&own, &mut Vec::new()).unwrap_or_default(), false)?;
    let all = settings.merged().unwrap_or_else(|_| own.clone().over(profile.clone()));
    let table_form = |section: super::Section| {
        let table = all.section(section.name).ok().filter(|_| !section.repeats);
        let value = |spec: &OptionSpec| {
            let key = if spec.name == "kerf" { "diameter" } else { &spec.name };
            let given = table.as_ref().and_then(|table| convert(table.get(key)?, spec).ok());
            Some(Attribute::new(&spec.name, given.or(spec.default.clone())?))
        };
        let values = section.keys.iter().filter_map(value).collect();
        Form { path: vec![section.name.into()], summary: String::new(), specs: section.keys, values }
    };
    let common_line = all.section("cutting").is_ok_and(|table| {
        table.get("common_line").is_some_and(|flag| matches!(flag.data, crate::config::Data::Flag(true)))
    });
    let stages = Stages::read(&own, &all, common_line, catalogue).or_else(|_| {
        own.entries.retain(|entry| !["stage", "post", "reader", "driver"].contains(&entry.key.as_str()));
        Stages::read(&own, &own.clone().over(profile.clone()), common_line, catalogue)
    });
    Ok(Forms {
        process: profile::machine(machine.text()?, &profile)?.process,
        materials: chart::materials(&all, catalogue).unwrap_or_default(),
        tables: job_sections().into_iter().map(table_form).collect(),
        stages: stages.map(|stages| stage_forms(&stages)).unwrap_or_default(),
    })
}

fn stage_forms(stages: &Stages) -> Vec<Form> {
    let form = |path: &[&str], stage: &Stage| Form {
        path: path.iter().map(|key| key.to_string()).collect(),
        summary: stage.plugin.description.summary.clone(),
        specs: stage.plugin.description.options.clone(),
        values: stage.options.clone(),
    };
    let pipeline = stages.pipeline.iter().map(|stage| form(&["stage", &stage.name], stage));
    let driver = stages.driver.iter().map(|driver| form(&["driver"], driver));
    pipeline.chain([form(&["post"], &stages.post)]).chain(driver).collect()
}
