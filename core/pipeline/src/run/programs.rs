//! From sheets to programs: strategies, path optimisers, the post, and reading its text back.

use super::runner::Runner;
use crate::job::Stage;
use crate::{Job, Unwatched};
use kerfline_model::extras::{Capability, ExtraStore, ExtraType, RotaryMotion};
use kerfline_model::{
    Attribute, Diagnostic, File, Imported, Kind, Motion, OptionType, Provision, Request, Response, Result, Setup,
    SheetLayout, Source, Toolpath, Value, keys,
};
use kerfline_verify::{Case, Claim, Engraving, Simulation, Statistics, Tilt};
use std::sync::Arc;

/// One sheet on its way through the stages.
#[derive(Clone)]
#[non_exhaustive]
pub struct Work {
    pub sheet: SheetLayout,
    pub setup: Setup,
    pub toolpath: Toolpath,
    pub program: File,
    pub motion: Motion,
    pub simulation: Option<Simulation>,
    /// The dose of its fills and pictures, once the program has been examined.
    pub engraving: Option<Arc<Engraving>>,
    /// How far each property of the program is proved. Empty until it has passed.
    pub claims: Vec<Claim>,
    /// What the references in its parts, cuts and motion lead to.
    pub(crate) extras: Arc<ExtraStore>,
}

impl Work {
    pub fn new((sheet, setup): (SheetLayout, Setup)) -> Self {
        Self {
            sheet,
            setup,
            toolpath: Toolpath::default(),
            program: File::default(),
            motion: Motion::default(),
            simulation: None,
            engraving: None,
            claims: Vec::new(),
            extras: Arc::default(),
        }
    }

    pub(super) fn of_run(sheet: (SheetLayout, Setup), runner: &Runner) -> Self {
        Self { extras: runner.extras.clone(), ..Self::new(sheet) }
    }

    /// Whether a finding's place is in this sheet's program, under its own name or that of a refused one.
    pub fn is_cited_by(&self, place: &kerfline_model::Place) -> bool {
        let name = &self.program.name;
        place.file.as_ref().is_some_and(|file| file == name || *file == crate::output::refused_name(name))
    }

    /// Scan lines count for their time alone.
    pub fn statistics(&self) -> Statistics {
        match &self.engraving {
            Some(engraving) => engraving.measure(&self.setup, &self.motion),
            None => kerfline_verify::measure(&self.setup, &self.motion),
        }
    }

    pub fn case(&self) -> Case<'_> {
        Case {
            setup: &self.setup,
            sheet: &self.sheet,
            motion: &self.motion,
            plan: &self.toolpath,
            program: &self.program.name,
        }
    }
}

pub(super) fn plan(job: &Job, sheets: &mut [Work], runner: &Runner) -> Result<()> {
    let has = |data| sheets.iter().any(|work| super::extras::any_has(&work.sheet.parts, data, &work.extras));
    let has_fills = has(Capability::Fill) || has(Capability::Pictures);
    let is_idle =
        |stage: &Stage| !has_fills && Provision::of(&stage.plugin.description) == Some(vec![Provision::Fills]);
    for stage in job.stages.pipeline.iter().filter(|stage| stage.kind() >= Kind::Strategy && !is_idle(stage)) {
        runner.each(stage, sheets.iter_mut().collect(), |work, plugin| {
            let asked = holding_asked(&work.toolpath);
            let request = match stage.kind() {
                Kind::Strategy => Request::Plan(super::earlier_paths::sheet_for_strategy(work)),
                _ => Request::Optimise(work.sheet.clone(), std::mem::take(&mut work.toolpath)),
            };
            let Response::Toolpath(toolpath) = plugin.call(&work.setup, request)? else {
                return Err(plugin.wrong_kind());
            };
            append(&mut work.toolpath, toolpath);
            work.toolpath.attributes.retain(|it| asked.iter().all(|kept| kept.name != it.name));
            work.toolpath.attributes.extend(asked);
            Ok(())
        })?;
    }
    Ok(())
}

/// What a stage has declared of the job's tabs. The verifier holds later stages to it, so they may not change or drop it.
fn holding_asked(toolpath: &Toolpath) -> Vec<Attribute> {
    let names = [keys::TAB_WIDTH.name(), keys::TAB_HEIGHT.name(), keys::HOLDS_ALL.name()];
    toolpath.attributes.iter().filter(|it| names.contains(&it.name.as_str())).cloned().collect()
}

fn append(toolpath: &mut Toolpath, mut later: Toolpath) {
    let first_index = toolpath.cuts.len() as u32;
    let first_phase = toolpath.cuts.iter().map(|cut| cut.phase.saturating_add(1)).max().unwrap_or(0);
    for cut in &mut later.cuts {
        cut.after.iter_mut().for_each(|index| *index += first_index);
        cut.phase = cut.phase.saturating_add(first_phase);
    }
    toolpath.cuts.append(&mut later.cuts);
    toolpath.attributes.append(&mut later.attributes);
}

/// Only a plugin can check a name-or-file option. Posting an empty sheet finds a mistake in one before a long nest.
pub(super) fn check_post_options(job: &Job, setup: &Setup) -> Result<()> {
    let stage = &job.stages.post;
    if name_or_file_options(stage).next().is_none() {
        return Ok(());
    }
    let rehearsal = Runner::new(job.limits, Arc::new(Unwatched));
    let fault = rehearsal.once(stage, (), |(), post| {
        Ok(post.call(setup, Request::Write(SheetLayout::default(), Toolpath::default())).err())
    });
    // Any other complaint may be about the empty sheet.
    let is_about_option = |error: &Diagnostic| {
        error.code == "bad-option" || name_or_file_options(stage).any(|name| error.place.file.as_deref() == Some(name))
    };
    fault.ok().flatten().filter(is_about_option).map_or(Ok(()), |error| Err(with_option_path(error, stage)))
}

fn name_or_file_options(stage: &Stage) -> impl Iterator<Item = &str> {
    let specs = stage.plugin.description.options.iter();
    specs.filter(|spec| matches!(spec.value_type, OptionType::NameOrFile(_))).map(|spec| spec.name.as_str())
}

/// A plugin gets an option file's text and not its path, so it gives the option's name as a diagnostic's file.
fn with_option_path(mut error: Diagnostic, stage: &Stage) -> Diagnostic {
    let mut paths = stage.files.iter();
    for name in name_or_file_options(stage) {
        let text = Attribute::find(&stage.options, name).and_then(Value::as_text).unwrap_or_default();
        let path = text.contains('\n').then(|| paths.next()).flatten();
        if error.place.file.as_deref() == Some(name) {
            error.place.file = Some(path.map_or(format!("the option `{name}`"), |path| path.display().to_string()));
        }
    }
    error
}

pub(super) fn post(job: &Job, sheets: &mut [Work], runner: &Runner) -> Result<()> {
    runner.each(&job.stages.post, sheets.iter_mut().collect(), |work, post| {
        let request = Request::Write(work.sheet.clone(), work.toolpath.clone());
        let response = post.call(&work.setup, request).map_err(|error| with_option_path(error, &job.stages.post))?;
        let Response::Program(program) = response else { return Err(post.wrong_kind()) };
        work.program =
            File { name: format!("sheet-{}.{}", work.sheet.index + 1, program.extension), bytes: program.bytes };
        Ok(())
    })?;
    Ok(())
}

pub(super) fn read_back(reader: &Stage, sheets: &mut [Work], runner: &Runner) -> Result<()> {
    runner.each(reader, sheets.iter_mut().collect(), |work, importer| {
        let source = Source { file: work.program.clone(), unit: None, default_units: work.setup.machine.units };
        let response = importer.call_on(&work.program.name, &work.setup, Request::Import(source));
        let Response::Imported(Imported::Motion(motion)) = response.map_err(|error| with_option_path(error, reader))?
        else {
            let error =
                Diagnostic::error("wrong-kind", "the importer that reads programs back gave shapes, not motion");
            return Err(error.hint("name an importer of the post's language under [reader]"));
        };
        work.motion = motion;
        let extras = super::extras::extras_of(&work.motion, &work.extras)?;
        Tilt::attach(&work.setup, &mut work.motion, extras.iter().find_map(|extra| RotaryMotion::within(extra)));
        Ok(())
    })?;
    Ok(())
}
