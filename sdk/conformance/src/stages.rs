//! Tries shape processors, nesters, strategies, path optimisers and posts inside whole jobs.

use crate::spy::{ErrorRecorder, Exchange, Spy};
use crate::{Kit, ReportCase, Verdict, file_name, golden, is_fault, samples};
use kerfline_model::extras::Capability;
use kerfline_model::*;
use kerfline_pipeline::{Catalogue, Job, Outcome, Plugin, run};
use std::fs;
use std::path::Path;
use std::sync::Arc;

const USUAL_MACHINES: [&str; 3] = ["grbl-laser", "grbl-plasma", "grbl-router"];
const PLAINEST_JOB: &str = samples::JOBS[0].1;
/// A name that breaks out of a comment, and then cuts across the sheet.
const HOSTILE_NAME: &str = "a)\nM3 S999\nG1 X299 Y199 F999\n(b!?~%;<&\"";
const HOSTILE_LINE: &[u8] = b"\nM3 S999\n";

struct PluginUnderTest<'a> {
    kit: &'a Kit<'a>,
    plugin: &'a Plugin,
    /// Holds the sample drawings.
    scratch: &'a Path,
}

struct Trial {
    outcome: Outcome,
    exchanges: Vec<Exchange>,
}

pub(crate) fn test(kit: &Kit, plugin: &Plugin, scratch: &Path, tell: ReportCase) {
    let subject = PluginUnderTest { kit, plugin, scratch };
    let chosen: Vec<&str> = kit.machines.iter().map(String::as_str).collect();
    let (mut working_machine, mut anything_passed) = (None, false);
    for &machine in if chosen.is_empty() { &USUAL_MACHINES } else { &chosen[..] } {
        for (job, body) in samples::JOBS {
            let name = format!("{}-{job}", file_name(Path::new(machine)).trim_end_matches(".toml"));
            let verdict = subject.sample(&name, machine, body).unwrap_or_else(|error| Verdict::Failed(vec![error]));
            if matches!(verdict, Verdict::Passed(_)) {
                anything_passed = true;
                working_machine = working_machine.or((body == PLAINEST_JOB).then_some(machine));
            }
            tell(&name, verdict);
            // Of the usual machines, only the first that suits the plugin gets more than the plainest job.
            if chosen.is_empty() && working_machine != Some(machine) {
                break;
            }
        }
    }
    for path in kit.own_files(&["toml"]) {
        let (name, verdict) = (file_name(&path), subject.own_job(&path));
        anything_passed |= matches!(verdict, Verdict::Passed(_));
        tell(&name, verdict);
    }
    if !anything_passed {
        let hint = "name a profile that suits it with `--machine`, or put a job of your own in `tests`";
        tell("any-job", Verdict::failure("no job has passed", hint));
    }
    let Some(machine) = working_machine else { return };
    let failed = |error| Verdict::Failed(vec![error]);
    tell("empty-input", subject.empty_input(machine).unwrap_or_else(failed));
    tell("option-limits", subject.option_limits(machine).unwrap_or_else(failed));
    if plugin.description.kind == Kind::Post {
        tell("hostile-names", subject.hostile_names(machine).unwrap_or_else(failed));
    }
}

impl Trial {
    fn errors(&self) -> Vec<Diagnostic> {
        self.outcome.diagnostics.iter().filter(|found| found.is_error()).cloned().collect()
    }

    fn output(&self) -> (String, Vec<u8>) {
        golden::of_responses(self.exchanges.iter().filter_map(|exchange| exchange.result.as_ref().ok()))
    }

    fn verdict(&self) -> Verdict {
        let errors = self.errors();
        match self.exchanges.iter().find_map(Exchange::refusal) {
            _ if errors.iter().any(is_fault) => Verdict::Failed(errors),
            Some(refusal) => Verdict::Refused(refusal.clone()),
            None if !errors.is_empty() => Verdict::Failed(errors),
            None if self.exchanges.is_empty() => Verdict::Skipped("the job does not use this plugin".into()),
            None if self.outcome.report.verified => Verdict::Passed("verified".into()),
            None => Verdict::Passed("NOT verified: no importer reads the program, or it has extras".into()),
        }
    }
}

impl PluginUnderTest<'_> {
    fn trial(&self, tamper: fn(&mut Call, &mut Request), load: impl Fn(&Catalogue) -> Result<Job>) -> Result<Trial> {
        let spy = Spy::new(self.kit, self.plugin, tamper);
        let outcome = run(&load(&spy.catalogue(self.kit))?, self.kit.listener());
        Ok(Trial { outcome, exchanges: spy.exchanges() })
    }

    fn load(&self, machine: &str, body: &str, extra: Option<String>, catalogue: &Catalogue) -> Result<Job> {
        let text = samples::job(body, &whole(machine), Some(&self.plugin.description), catalogue)?;
        let post = self.companion_post().map(|post| format!("post.plugin={}", post.description.name));
        let overrides: Vec<String> = post.into_iter().chain(self.kit.overrides.iter().cloned()).chain(extra).collect();
        Job::parse(&text, "the sample job", self.scratch, &overrides, catalogue)
    }

    /// A post in the same file that understands the plugin's extras, which the machine's own post would refuse.
    fn companion_post(&self) -> Option<&Plugin> {
        let own = Capability::of(&self.plugin.description);
        let suits = |other: &&Plugin| {
            other.description.kind == Kind::Post
                && Arc::ptr_eq(other.component(), self.plugin.component())
                && Capability::of(&other.description).iter().any(|capability| own.contains(capability))
        };
        self.kit.catalogue.plugins().iter().find(suits).filter(|_| self.plugin.description.kind != Kind::Post)
    }

    fn sample(&self, name: &str, machine: &str, body: &str) -> Result<Verdict> {
        let attempt = || self.trial(|_, _| {}, |catalogue| self.load(machine, body, None, catalogue));
        let first = attempt();
        let verdict = first.as_ref().map_or_else(|error| Verdict::Failed(vec![error.clone()]), Trial::verdict);
        let verdict = self.with_evidence(name, first.as_ref().ok(), verdict);
        match verdict {
            Verdict::Passed(shown) => Ok(self.repeat_and_compare(name, &first?, &attempt()?, &shown)),
            Verdict::Failed(errors) if !errors.iter().any(is_fault) => {
                let was_posted =
                    self.plugin.description.kind == Kind::Post && first.is_ok_and(|trial| !trial.exchanges.is_empty());
                Ok(match self.failure_without_it(machine, body)? {
                    Some(other) if !was_posted && errors.iter().any(|error| error.code == other.code) => {
                        Verdict::Skipped(format!("the machine cannot run this job: {}", other.message))
                    }
                    _ => Verdict::Failed(errors),
                })
            }
            other => Ok(other),
        }
    }

    /// Keeps a failed job's previews and a post's programs, whose lines the errors name. Drops those of the last run.
    fn with_evidence(&self, case: &str, trial: Option<&Trial>, mut verdict: Verdict) -> Verdict {
        let Some(tests) = &self.kit.tests else { return verdict };
        let folder = tests.join("failed").join(&self.plugin.description.name).join(case);
        // The verdict stands whether or not its evidence can be written.
        let _ = fs::remove_dir_all(&folder);
        let (Some(trial), Verdict::Failed(errors)) = (trial, &mut verdict) else { return verdict };
        let is_preview = |file: &&File| trial.outcome.report.sheets.iter().any(|sheet| sheet.preview == file.name);
        let mut files: Vec<File> = trial.outcome.files.iter().filter(is_preview).cloned().collect();
        for exchange in &trial.exchanges {
            if let (Request::Write(sheet, _), Ok(Response::Program(program))) = (&exchange.request, &exchange.result) {
                // As text, so that no machine takes it for a program.
                files.push(File { name: format!("sheet-{}.txt", sheet.index + 1), bytes: program.bytes.clone() });
            }
        }
        let keep =
            |file: &File| fs::create_dir_all(&folder).and_then(|()| fs::write(folder.join(&file.name), &file.bytes));
        if !files.is_empty() && files.iter().try_for_each(keep).is_ok() {
            for error in errors.iter_mut().filter(|error| error.place.sheet.is_some()) {
                error.hint = Some(format!("see {}", folder.display()));
            }
        }
        verdict
    }

    fn failure_without_it(&self, machine: &str, body: &str) -> Result<Option<Diagnostic>> {
        let text = samples::job(body, &whole(machine), None, self.kit.catalogue)?;
        Ok(match Job::parse(&text, "the sample job", self.scratch, &[], self.kit.catalogue) {
            Ok(job) => run(&job, self.kit.listener()).diagnostics.into_iter().find(Diagnostic::is_error),
            Err(error) => Some(error),
        })
    }

    /// The author's own job must work.
    fn own_job(&self, path: &Path) -> Verdict {
        let attempt = || self.trial(|_, _| {}, |catalogue| Job::load(path, &self.kit.overrides, catalogue));
        let judge = || {
            let first = attempt()?;
            match self.with_evidence(&file_name(path), Some(&first), first.verdict()) {
                Verdict::Passed(shown) => Ok(self.repeat_and_compare(&file_name(path), &first, &attempt()?, &shown)),
                Verdict::Refused(error) => Err(error),
                other => Ok(other),
            }
        };
        judge().unwrap_or_else(|error| Verdict::Failed(vec![error]))
    }

    fn repeat_and_compare(&self, name: &str, first: &Trial, second: &Trial, shown: &str) -> Verdict {
        let about = &self.plugin.description;
        let has_effort = first.exchanges.iter().all(|it| Attribute::find(&it.call.options, "effort").is_some());
        if about.options.iter().any(|spec| spec.name == "seconds") && !has_effort {
            return Verdict::Passed(format!("{shown}; it runs against the clock, so its output is not compared"));
        }
        if !first.exchanges.iter().map(|it| &it.request).eq(second.exchanges.iter().map(|it| &it.request)) {
            return Verdict::Passed(format!(
                "{shown}; an earlier stage does not repeat, so the output is not compared"
            ));
        }
        let (extension, output) = first.output();
        if output != second.output().1 {
            let hint = "keep the time, unseeded randomness and the order of a HashMap out of its result";
            return Verdict::failure("the same input gave another output the second time", hint);
        }
        self.kit.compare(&about.name, &format!("{name}.{extension}"), &output, shown)
    }

    /// No parts and no cuts. Anything but a crash will do.
    fn empty_input(&self, machine: &str) -> Result<Verdict> {
        let trial = self.trial(|_, _| {}, |catalogue| self.load(machine, PLAINEST_JOB, None, catalogue))?;
        for Exchange { call, request, .. } in trial.exchanges {
            let bare = |sheet: SheetLayout| SheetLayout { stock: sheet.stock, ..SheetLayout::default() };
            let request = match request {
                Request::Import(_) => continue,
                Request::Process(_) => Request::Process(Shapes::default()),
                Request::Nest(_) => Request::Nest(Layout::default()),
                Request::Plan(sheet) => Request::Plan(bare(sheet)),
                Request::Optimise(sheet, _) => Request::Optimise(bare(sheet), Toolpath::default()),
                Request::Write(sheet, _) => Request::Write(bare(sheet), Toolpath::default()),
            };
            let observer = ErrorRecorder::new(&call.plugin, self.kit.monitor.clone(), None);
            let result = self.plugin.component().call(&call, request, Limits::default(), observer);
            result.err().filter(is_fault).map_or(Ok(()), Err)?;
        }
        Ok(Verdict::Passed(String::new()))
    }

    /// Each option in turn at each end of what it takes. Anything but a crash will do.
    fn option_limits(&self, machine: &str) -> Result<Verdict> {
        let about = &self.plugin.description;
        let table = if about.kind == Kind::Post { "post".into() } else { format!("stage.{}", about.name) };
        let settings = |spec| extremes(spec).into_iter().map(|value| format!("{table}.{}={value}", spec.name));
        let settings: Vec<String> = about.options.iter().flat_map(settings).collect();
        for setting in &settings {
            let load = |catalogue: &Catalogue| self.load(machine, PLAINEST_JOB, Some(setting.clone()), catalogue);
            let errors = self.trial(|_, _| {}, load).map(|trial| trial.errors()).unwrap_or_default();
            if let Some(fault) = errors.into_iter().find(is_fault) {
                return Err(fault.hint(format!("this is with `--set {setting}`")));
            }
        }
        Ok(Verdict::Passed(format!("{} settings", settings.len())))
    }

    fn hostile_names(&self, machine: &str) -> Result<Verdict> {
        let trial = self.trial(rename_all, |catalogue| self.load(machine, PLAINEST_JOB, None, catalogue))?;
        let is_copied = trial.output().1.windows(HOSTILE_LINE.len()).any(|bytes| bytes == HOSTILE_LINE);
        let hint = "keep only letters, digits and spaces of the names of parts, layers, tools and materials";
        Ok(match trial.verdict() {
            _ if is_copied => Verdict::failure("a name with line ends in it became lines of the program", hint),
            Verdict::Failed(errors) => Verdict::Failed(errors.into_iter().map(|error| error.hint(hint)).collect()),
            other => other,
        })
    }
}

/// The sample jobs lie in another folder than the one that a profile's path starts from.
fn whole(machine: &str) -> String {
    let path = std::path::absolute(machine).ok().filter(|path| path.is_file());
    path.map_or(machine.into(), |path| path.display().to_string())
}

fn extremes(spec: &OptionSpec) -> Vec<String> {
    match &spec.value_type {
        OptionType::Flag => vec!["true".into(), "false".into()],
        OptionType::Choice(names) => names.iter().map(|name| format!("{name:?}")).collect(),
        // The most of a count or a time would only take long.
        OptionType::Integer | OptionType::Seconds => spec.min.iter().map(f64::to_string).collect(),
        _ => spec.min.iter().chain(&spec.max).map(f64::to_string).collect(),
    }
}

fn rename_all(call: &mut Call, request: &mut Request) {
    let Setup { machine, tools, material, .. } = &mut call.setup;
    let mut names = vec![&mut machine.name, material];
    names.extend(tools.iter_mut().map(|tool| &mut tool.name));
    if let Request::Write(sheet, _) = request {
        for Part { file, body, .. } in &mut sheet.parts {
            names.push(file);
            if let Body::Flat(flat) = body {
                names.extend(flat.layers.iter_mut().map(|layer| &mut layer.name));
            }
        }
    }
    names.into_iter().for_each(|name| *name = HOSTILE_NAME.into());
}
