//! Runs one revision of a job in the background, and lets the window watch it.

use super::{Arrangement, Plan, Program, SheetPlan, Verdict};
use crate::Environment;
use crate::job::Document;
use crate::task::{Task, lock};
use eframe::egui::Context;
use kerfline_model::*;
use kerfline_pipeline::editor::{self, Forms};
use kerfline_pipeline::{Catalogue, Job, Monitor, ProfileSummary, describe_profile};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// The plugins and machines that jobs in one folder can use.
pub struct Library {
    pub folder: PathBuf,
    pub catalogue: Catalogue,
    pub machines: Vec<ProfileSummary>,
    pub warnings: Vec<Diagnostic>,
}

impl Library {
    pub fn load(environment: &dyn Environment, folder: &Path) -> Result<Self> {
        let (catalogue, warnings) = environment.catalogue(Some(folder).filter(|it| !it.as_os_str().is_empty()))?;
        let machines = catalogue.profile_names().filter_map(|name| describe_profile(name, &catalogue).ok());
        let machines = machines.filter(|machine| machine.summary.is_some()).collect();
        Ok(Self { folder: folder.into(), catalogue, machines, warnings })
    }
}

#[derive(Clone, Default)]
pub struct Activity {
    pub stage: String,
    pub is_nesting: bool,
    pub done: f64,
    pub message: String,
}

#[derive(Default)]
struct LiveProgress {
    activity: Activity,
    forms: Option<Forms>,
    parts: Arc<Vec<Part>>,
    stock: Vec<Stock>,
    sheets: Vec<SheetPlan>,
    has_news: bool,
}

struct RunMonitor {
    context: Context,
    live: Mutex<LiveProgress>,
    stop: AtomicBool,
    cancel: AtomicBool,
}

/// Dropping it cancels the run.
pub struct Planner {
    pub revision: u64,
    monitor: Arc<RunMonitor>,
    task: Option<Task<Plan>>,
}

impl Planner {
    pub fn start(context: &Context, document: &Document, library: Arc<Library>) -> Self {
        let (live, stop, cancel) = Default::default();
        let monitor = Arc::new(RunMonitor { context: context.clone(), live, stop, cancel });
        let (text, name, own) = (document.text().to_string(), document.name(), monitor.clone());
        let task = Task::spawn(context, move || plan(&text, &name, &library, &own).unwrap_or_else(Plan::failed));
        Self { revision: document.revision(), monitor, task: Some(task) }
    }

    /// Ends the nester's search; the run goes on with its best layout.
    pub fn keep_layout(&self) {
        self.monitor.stop.store(true, Relaxed);
    }

    pub fn activity(&self) -> Activity {
        lock(&self.monitor.live).activity.clone()
    }

    pub fn take_forms(&self) -> Option<Forms> {
        lock(&self.monitor.live).forms.take()
    }

    /// The best layout so far, if it has changed.
    pub fn take_layout(&self) -> Option<Vec<SheetPlan>> {
        let mut live = lock(&self.monitor.live);
        std::mem::take(&mut live.has_news).then(|| live.sheets.clone())
    }

    pub fn finish(&mut self) -> Option<Plan> {
        Some(Task::finish(&mut self.task)?.unwrap_or_else(Plan::failed))
    }
}

impl Drop for Planner {
    fn drop(&mut self) {
        self.monitor.cancel.store(true, Relaxed);
    }
}

fn plan(text: &str, name: &str, library: &Library, monitor: &Arc<RunMonitor>) -> Result<Plan> {
    let Library { folder, catalogue, .. } = library;
    let forms = editor::forms(text, name, folder, catalogue)?;
    let has_budget = forms.stages.iter().any(|stage| Attribute::find(&stage.values, "seconds").is_some());
    lock(&monitor.live).forms = Some(forms);
    let controller = editor::settings(text, name, folder, catalogue).and_then(editor::controller).map(Arc::new);
    let job = match Job::parse(text, name, folder, &[], catalogue) {
        Ok(job) => job,
        Err(error) => return Ok(Plan { controller: Some(controller), ..Plan::failed(error) }),
    };
    let mut outcome = kerfline_pipeline::run(&job, monitor.clone());
    let works = std::iter::zip(editor::take_sheets(&mut outcome), &outcome.report.sheets);
    let sheet = |(work, entry): (editor::Work, &kerfline_pipeline::SheetEntry)| {
        let SheetLayout { stock, parts, placements, .. } = work.sheet.clone();
        let verdict = match (&entry.program, outcome.report.verified) {
            (None, _) => Verdict::Failed,
            (Some(_), true) => Verdict::Verified,
            (Some(_), false) => Verdict::Unverified,
        };
        SheetPlan {
            arrangement: Arc::new(Arrangement::new(stock, entry.stock, Arc::new(parts), placements)),
            program: (!work.program.name.is_empty()).then(|| Arc::new(Program::new(work, verdict))),
        }
    };
    let sheets: Vec<SheetPlan> = works.filter(|_| !monitor.cancelled()).map(sheet).collect();
    Ok(Plan {
        is_final: !sheets.is_empty(),
        // Pins that a nester has refused must stay in sight, to be moved.
        sheets: if sheets.is_empty() { lock(&monitor.live).sheets.clone() } else { sheets },
        findings: [&library.warnings[..], &outcome.diagnostics].concat(),
        run: Some((Arc::new(job), Arc::new(outcome))),
        controller: Some(controller),
        is_timed: has_budget || monitor.stop.load(Relaxed),
    })
}

impl Monitor for RunMonitor {
    fn stage_began(&self, name: &str, kind: Kind) {
        lock(&self.live).activity =
            Activity { stage: name.into(), is_nesting: kind == Kind::Nester, ..Activity::default() };
        self.context.request_repaint();
    }

    fn progress(&self, done: f64, message: &str) {
        let activity = &mut lock(&self.live).activity;
        (activity.done, activity.message) = (done, message.into());
    }

    fn nesting_began(&self, parts: &[Part], stock: &[Stock]) {
        let (parts, mut live) = (Arc::new(parts.into()), lock(&self.live));
        (live.parts, live.stock) = (parts, stock.into());
    }

    fn show(&self, sheets: &[Sheet]) {
        let (parts, stock) = {
            let live = lock(&self.live);
            (live.parts.clone(), live.stock.clone())
        };
        let sheet = |sheet: &Sheet| {
            let stock = stock.get(sheet.stock as usize)?.clone();
            let arrangement = Arrangement::new(stock, sheet.stock, parts.clone(), sheet.placements.clone());
            Some(SheetPlan { arrangement: Arc::new(arrangement), program: None })
        };
        let (sheets, mut live) = (sheets.iter().filter_map(sheet).collect(), lock(&self.live));
        (live.sheets, live.has_news) = (sheets, true);
        self.context.request_repaint();
    }

    fn stop_requested(&self) -> bool {
        self.stop.load(Relaxed) && lock(&self.live).activity.is_nesting
    }

    fn cancelled(&self) -> bool {
        self.cancel.load(Relaxed)
    }
}
