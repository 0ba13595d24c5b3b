//! Loads a job, with its machine profile, and checks all of it before anything runs.

pub(crate) mod archive;
mod chart;
mod controller;
pub(crate) mod edits;
mod engraving;
pub(crate) mod forms;
mod keys;
mod layers;
mod measured;
mod operating;
mod part_list;
mod parts;
mod profile;
mod providers;
pub(crate) mod requirements;
pub(crate) mod rotary;
mod stages;
mod stock;
pub(crate) mod tested;
mod texts;
mod thickness;
mod tools;
mod toolsets;
mod unlisted;

pub use controller::Controller;
pub(crate) use keys::{JOB_KEYS, PROFILE_KEYS, SHARED_KEYS};
pub use keys::{Section, job_sections};
pub(crate) use layers::{LayerRules, Ruling};
pub(crate) use parts::{Input, PartEntry, Pin, Reshaping, check_copies, too_large};
pub use profile::{ProfileSummary, describe_profile};
pub use stages::check_profile;
pub(crate) use stages::{ONLY_FOR, OnlyFor, RESHAPES, Stage, Stages, importer_for, provides};
pub(crate) use stock::StockEntry;
pub(crate) use texts::{JobText, TextWork};
pub(crate) use tools::is_of_rule;
pub(crate) use toolsets::Batch;

use crate::Catalogue;
use crate::config::{Node, Table, read_text};
use crate::fonts::Fonts;
use kerfline_model::extras::Capability;
use kerfline_model::{Diagnostic, Kind, Limits, Process, Result, Setup, Tool, Units};
use keys::{CuttingKeys, FontKeys, LimitKeys, MaterialKeys};
use std::path::{Path, PathBuf};

/// A job whose keys, plugins and options have all been checked.
pub struct Job {
    /// What messages and the job sheet call it.
    pub(crate) name: String,
    /// Without stock, which may need a remnant to be imported.
    pub(crate) setup: Setup,
    pub(crate) units: Units,
    /// The drawings' lines are followed where they are.
    pub(crate) as_drawn: bool,
    pub(crate) parts: Vec<PartEntry>,
    pub(crate) stock: Vec<StockEntry>,
    /// For each of `stock`. The setup's own tools leave room for any of them.
    pub(crate) toolsets: Vec<Vec<Tool>>,
    /// Empty unless the parts of each thickness must be paired and laid out by themselves.
    pub(crate) batches: Vec<Batch>,
    /// One of its importers reads solids. Until they have given their thickness, its stock, its tools and its remarks
    /// are provisional.
    pub(crate) awaits_thickness: bool,
    /// What it is then read from again.
    source: (Table, Catalogue),
    pub(crate) pins: Vec<Pin>,
    pub(crate) layer_rules: LayerRules,
    pub(crate) stages: Stages,
    pub(crate) providers: providers::Providers,
    pub(crate) limits: Limits,
    pub(crate) fonts: Fonts,
    /// Findings from loading, which each run repeats.
    pub(crate) remarks: Vec<Diagnostic>,
    /// Those by which a file in the output folder is known to be a program.
    pub(crate) program_extensions: Vec<String>,
    settings_files: Vec<PathBuf>,
}

impl Job {
    /// Each of `overrides` is `key.path=value`.
    pub fn load(path: &Path, overrides: &[String], catalogue: &Catalogue) -> Result<Self> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut job = Self::parse(&read_text(path)?, &path.display().to_string(), folder, overrides, catalogue)?;
        job.settings_files.push(path.into());
        Ok(job)
    }

    /// A job that is not in a file. `name` is for messages, and its paths start at `folder`.
    pub fn parse(text: &str, name: &str, folder: &Path, overrides: &[String], catalogue: &Catalogue) -> Result<Self> {
        Self::read(text, name, folder, overrides, catalogue, true)
    }

    /// Sending needs a job's settings, but none of its parts.
    pub(crate) fn read(
        text: &str,
        name: &str,
        folder: &Path,
        overrides: &[String],
        catalogue: &Catalogue,
        with_parts: bool,
    ) -> Result<Self> {
        let mut own = Table::parse_settings(text, name, folder, overrides, catalogue)?;
        own.refuse_unknown(&[&JOB_KEYS[..], &SHARED_KEYS].concat())?;
        tools::unify_diameters(&mut own)?;
        Self::of(own, name, catalogue, with_parts, None)
    }

    /// `measured` has the thicknesses of its solids, once they are known.
    fn of(own: Table, name: &str, catalogue: &Catalogue, with_parts: bool, measured: Option<&[Node]>) -> Result<Self> {
        let mut files = Vec::new();
        requirements::check(&own.section("requires")?, catalogue)?;
        let machine = own.require("machine", "\"NAME\"");
        let machine = machine.map_err(|error| error.hint("name one from `kerfline machine list`"))?;
        let profile = profile::load(machine, catalogue, &mut files)?;
        requirements::check(&profile.section("requires")?, catalogue)?;
        let part_tables =
            parts::tables(&own, &mut files).or_else(|it| if with_parts { Err(it) } else { Ok(Vec::new()) })?;
        let may_await = measured.is_none() && parts::may_be_solids(&part_tables, &own, catalogue);
        let known = (!may_await).then_some(measured.unwrap_or_default());
        let mut settings = toolsets::Settings::new(&own, &profile, catalogue, files).with_measured(known);
        settings.adopt_thickness(&part_tables, with_parts)?;
        let (as_written, own) = (&own, settings.own.clone());
        let all = settings.merged()?;

        let machine = profile::machine(machine.text()?, &all)?;
        let (material, cutting) = (
            all.section("material")?.read::<MaterialKeys>(&["chart"])?,
            all.section("cutting")?.read::<CuttingKeys>(&[])?,
        );
        let toolsets = settings.toolsets(machine.process)?;
        let tools = toolsets::for_nesting(&toolsets).map_or_else(|| tools::read(&all, machine.process), Ok)?;
        let fitted = settings.fitted_thicknesses()?;
        let toolsets::Settings { mut remarks, files: mut settings_files, .. } = settings;
        // Lines that are followed are shared already.
        let common_line = cutting.common_line && !cutting.as_drawn;
        let stages = Stages::read(&own, &all, common_line, catalogue)?;
        remarks.extend(stages.shares_nothing(&own, &profile).filter(|_| common_line));
        let usual = if common_line { "common_line_pipeline" } else { "pipeline" };
        let list = own.get("pipeline").or(all.get(usual)).unwrap_or(&own.at);
        let providers = providers::Providers::new(list, usual, &profile, catalogue);
        remarks.extend(providers.repeats(&stages.pipeline));
        let mut read_parts = || parts::read(&own, &part_tables, &all, catalogue, &mut remarks);
        let mut parts = if with_parts { read_parts()? } else { Vec::new() };
        if with_parts {
            texts::hand_out(&own, &mut parts, &stages)?;
        }
        let awaits = may_await && parts.iter().any(|it| it.input.importer.plugin.understands(Capability::Solids));
        if may_await && with_parts && !awaits && material.name.is_some() && material.thickness.is_none() {
            // The archive held no solid, so a chart that lacks a thickness is at fault after all.
            return Self::of(as_written.clone(), name, catalogue, with_parts, Some(&[]));
        }
        let stock = stock::read(&own, &all, catalogue)?;
        // A pin may name a sheet that only a solid's thickness brings about.
        let stock_kinds = if awaits && !stock.is_empty() { usize::MAX } else { stock.len() };
        let thickness_given =
            own.section("material")?.get("thickness").is_some() || stock.iter().any(|it| it.thickness().is_some());
        let depends_on_it =
            machine.process == Process::Mill || kerfline_model::keys::ROTARY_AXES.get(&machine).is_some();
        let assumed = material.thickness.filter(|_| depends_on_it && !thickness_given);
        if let Some(thickness) = assumed {
            let warning =
                Diagnostic::warning("assumed-thickness", format!("the material is taken to be {thickness} mm thick"));
            remarks.push(warning.in_file(name).hint("give `thickness` under [material], or `--thickness`"));
        }
        let limits = all.section("limits")?.read::<LimitKeys>(&[])?;
        let folders = parts.iter().filter_map(|part| part.input.path.parent()).chain([&*own.at.document.folder]);
        let uses_system = all.section("fonts")?.read::<FontKeys>(&[])?.system;
        let fonts = Fonts::new(catalogue, uses_system, folders.map(PathBuf::from));
        settings_files.extend(stages.files());
        let lead_room = tools::lead_room(&tools[0], machine.process, stages.leave_room_to_the_tool());
        let mut setup = Setup {
            machine,
            room: stages.room().max(lead_room),
            tools,
            stock: Vec::new(),
            material: material.name.unwrap_or_default(),
            thickness: material.thickness,
            tolerance: cutting.tolerance,
            common_line,
            attributes: Vec::from_iter(assumed.map(|_| kerfline_model::keys::ASSUMED_THICKNESS.attribute(true))),
        };
        setup.attributes.extend(stages.process_values().into_iter().chain(unlisted::abilities(&stages)));
        let layer_rules = LayerRules::read(&all, &own, &setup)?;
        remarks.extend(layer_rules.unfilled());
        let mut pins = if with_parts { parts::read_pins(&own, &parts, stock_kinds)? } else { Vec::new() };
        texts::settle_pins(&own, &parts, !stock.is_empty(), &mut pins)?;
        let mut job = Self {
            name: name.into(),
            as_drawn: cutting.as_drawn,
            units: if own.at.document.unit == 1.0 { Units::Millimetres } else { Units::Inches },
            pins,
            layer_rules,
            limits: Limits { seconds: limits.seconds, memory_bytes: limits.memory_mb << 20 },
            setup,
            fonts,
            parts,
            stock,
            toolsets,
            batches: Vec::new(),
            awaits_thickness: awaits,
            source: (as_written.clone(), catalogue.clone()),
            stages,
            providers,
            remarks,
            program_extensions: catalogue.program_extensions(),
            settings_files,
        };
        let thicknesses: Vec<_> = job.stock.iter().map(StockEntry::thickness).chain(fitted.clone()).collect();
        let has_solids = measured.is_some_and(|it| !it.is_empty());
        if !fitted.is_empty() || (has_solids && toolsets::kerfs_clash(&job.toolsets, &job.setup)) {
            job.batches = toolsets::batches(&job.toolsets, &thicknesses, &job.setup);
        }
        let finding = toolsets::check(&job.toolsets, &thicknesses, &job.setup, !job.batches.is_empty());
        // A post that draws the plates leaves their settings to the machine's own software.
        let finding = finding.filter(|_| !has_solids || job.stages.of_kind(Kind::Strategy).next().is_some());
        job.remarks.extend(finding.map(|finding| finding.in_file(name)));
        Ok(job)
    }

    /// Every file that the job reads.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let drawings = self
            .parts
            .iter()
            .filter(|part| !part.is_text)
            .flat_map(|part| std::iter::once(&part.input).chain(&part.boundary))
            .chain(self.stock.iter().filter_map(|stock| stock.remnant.as_ref()));
        drawings.map(|input| input.path.clone()).chain(self.settings_files.iter().cloned()).collect()
    }
}
