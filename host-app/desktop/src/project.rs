//! The job or cut file in hand. It runs the job again after every change.

use crate::Environment;
use crate::job::{Document, Pin};
use crate::plan::{Arrangement, Library, Plan, Planner, Program, SheetPlan, Verdict, open_cut_file};
use crate::task::Task;
use eframe::egui::Context;
use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::Unwatched;
use kerfline_pipeline::editor::{self, Forms};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A program that the user has changed by hand, with what its proof found.
type Rewritten = (Arc<Program>, Vec<Diagnostic>);

#[derive(Default)]
pub struct Project {
    /// None for a cut file.
    pub document: Option<Document>,
    pub cut_file: Option<PathBuf>,
    pub library: Option<Arc<Library>>,
    pub forms: Option<Arc<Forms>>,
    pub plan: Plan,
    pub planner: Option<Planner>,
    /// Which sheet is in sight.
    pub sheet: usize,
    /// The revisions of the job that the plan's programs, and its layout, belong to.
    planned: u64,
    arranged: u64,
    loading: Option<Task<Result<Library>>>,
    opening: Option<Task<Result<Plan>>>,
    rewritten: BTreeMap<usize, Rewritten>,
    proving: Option<Task<(usize, Rewritten)>>,
    /// The revisions of those that have been saved, or given up.
    pub settled: Vec<u64>,
}

impl Project {
    pub fn of_job(document: Document) -> Self {
        Self { document: Some(document), ..Self::default() }
    }

    pub fn of_cut_file(context: &Context, path: &Path, environment: Arc<dyn Environment>) -> Self {
        let own = path.to_path_buf();
        let opening = Task::spawn(context, move || open_cut_file(&own, &environment.catalogue(None)?.0));
        Self { cut_file: Some(path.into()), opening: Some(opening), ..Self::default() }
    }

    pub fn name(&self) -> String {
        let stored = self.cut_file.as_ref().and_then(|path| path.file_name()).unwrap_or_default();
        self.document.as_ref().map_or(stored.to_string_lossy().into(), Document::name)
    }

    fn revision(&self) -> u64 {
        self.document.as_ref().map_or(0, Document::revision)
    }

    /// The plan is that of the job as it stands.
    pub fn is_current(&self) -> bool {
        self.planned == self.revision() && self.opening.is_none() && self.proving.is_none()
    }

    /// The job has changed, and no run has begun yet.
    pub fn is_waiting(&self) -> bool {
        let has_begun = self.planner.as_ref().is_some_and(|planner| planner.revision == self.revision());
        self.planned != self.revision() && self.loading.is_none() && !has_begun
    }

    /// Reads the plugins, the profiles and the drawings again.
    pub fn reload(&mut self) {
        (self.library, self.planner, self.planned, self.arranged) = (None, None, 0, 0);
    }

    pub fn refresh(&mut self, context: &Context, environment: &Arc<dyn Environment>) {
        if let Some(opened) = Task::finish(&mut self.opening) {
            self.plan = opened.flatten().unwrap_or_else(Plan::failed);
        }
        match Task::finish(&mut self.proving) {
            Some(Ok((sheet, rewritten))) => drop(self.rewritten.insert(sheet, rewritten)),
            Some(Err(error)) => self.plan.findings.push(error),
            None => {}
        }
        match Task::finish(&mut self.loading).map(Result::flatten) {
            Some(Ok(library)) => self.library = Some(Arc::new(library)),
            Some(Err(error)) => (self.plan, self.planned) = (Plan::failed(error), self.revision()),
            None => {}
        }
        let Some(document) = self.document.as_ref().filter(|it| it.revision() != self.planned) else {
            self.planner = None;
            return;
        };
        (self.proving, self.rewritten) = Default::default();
        let Some(library) = self.library.clone().filter(|library| library.folder == document.folder()) else {
            let (environment, folder) = (environment.clone(), document.folder().to_path_buf());
            self.loading.get_or_insert_with(|| Task::spawn(context, move || Library::load(&*environment, &folder)));
            return;
        };
        let revision = document.revision();
        self.planner.take_if(|planner| planner.revision != revision);
        let planner = self.planner.get_or_insert_with(|| Planner::start(context, document, library));
        let finished = planner.finish();
        self.forms = planner.take_forms().map(Arc::new).or(self.forms.take());
        if let Some(plan) = finished {
            let is_whole =
                plan.is_final || plan.sheets.iter().flat_map(|it| &it.arrangement.placements).all(|it| it.pinned);
            (self.plan, self.planner, self.planned) = (plan, None, revision);
            self.arranged = if is_whole { revision } else { 0 };
        } else if let Some(sheets) = planner.take_layout().filter(|_| self.arranged != revision) {
            self.plan.sheets = sheets;
        }
        self.sheet = self.sheet.min(self.plan.sheets.len().saturating_sub(1));
    }

    pub fn arrangement(&self) -> Option<&Arc<Arrangement>> {
        Some(&self.plan.sheets.get(self.sheet)?.arrangement)
    }

    /// The program of the sheet in sight. It is of an earlier job unless `is_current`.
    pub fn program(&self) -> Option<&Arc<Program>> {
        let planned = self.plan.sheets.get(self.sheet)?.program.as_ref();
        self.rewritten.get(&self.sheet).map(|(program, _)| program).or(planned)
    }

    pub fn findings(&self) -> &[Diagnostic] {
        self.rewritten.get(&self.sheet).map_or(&self.plan.findings, |(_, findings)| findings)
    }

    pub fn first_error(&self) -> Option<&Diagnostic> {
        self.findings().iter().find(|finding| finding.is_error())
    }

    /// Whether parts can be moved by hand: the layout is the job's own, and there is a sheet to pin them on.
    pub fn can_arrange(&self) -> bool {
        self.document.as_ref().is_some_and(|it| it.revision() == self.arranged && it.count("sheet") > 0)
    }

    /// Changes the layout at once, and writes its pinned parts into the job along with `also`.
    pub fn arrange(&mut self, change: impl FnOnce(&mut [Arrangement]), also: impl FnOnce(&mut crate::job::Settings)) {
        let Some(document) = self.can_arrange().then_some(()).and(self.document.as_mut()) else { return };
        let mut sheets: Vec<Arrangement> = self.plan.sheets.iter().map(|it| (*it.arrangement).clone()).collect();
        change(&mut sheets);
        let (mut pins, in_run) = (Vec::new(), document.parts_in_run());
        for (sheet, arrangement) in sheets.iter().enumerate() {
            for placement in arrangement.placements.iter().filter(|placement| placement.pinned) {
                let (part, stock) = (&arrangement.parts[placement.part as usize], arrangement.stock_entry);
                let twin = in_run.iter().take(part.entry as usize).filter(|earlier| earlier.file == part.file).count();
                pins.push(Pin { file: &part.file, twin, index: part.index, sheet, stock, pose: placement.pose });
            }
        }
        let before = document.revision();
        document.edit(|job| {
            job.set_pins(&pins);
            also(job);
        });
        if document.revision() != before {
            // An entry that has lost its last copy changes the numbers of the later ones.
            let stays = document.parts_in_run().len() == in_run.len()
                && sheets.iter().flat_map(|sheet| &sheet.placements).all(|placement| placement.pinned);
            self.arranged = if stays { document.revision() } else { 0 };
            let shown = |sheet| Arrangement { revision: crate::task::next_revision(), ..sheet };
            self.plan.sheets =
                sheets.into_iter().map(|it| SheetPlan { arrangement: Arc::new(shown(it)), program: None }).collect();
        }
    }

    /// Pins a layout that another run would not find again. Returns whether it did.
    pub fn pin_timed_layout(&mut self) -> bool {
        let before = self.revision();
        if self.plan.is_timed && self.is_current() {
            self.arrange(pin_all, |_| {});
        }
        self.revision() != before
    }

    pub fn is_rewritten(&self, sheet: Option<usize>) -> bool {
        sheet.map_or(!self.rewritten.is_empty(), |sheet| self.rewritten.contains_key(&sheet))
    }

    pub fn has_unsaved_program(&self) -> bool {
        self.rewritten.values().any(|(program, _)| !self.settled.contains(&program.revision))
    }

    pub fn settle_programs(&mut self) {
        self.settled.extend(self.rewritten.values().map(|(program, _)| program.revision));
    }

    /// Puts other text in the place of the program in sight, once it has been held against the drawings.
    pub fn rewrite(&mut self, context: &Context, line: u32, lines: Vec<String>) {
        let (Some((job, _)), Some(program)) = (self.plan.run.clone(), self.program().cloned()) else { return };
        let sheet = self.sheet;
        self.proving = Some(Task::spawn(context, move || {
            let text = program.with_line_replaced(line, &lines.iter().map(String::as_str).collect::<Vec<_>>());
            let (work, findings) = editor::verify_text(&job, program.work.clone(), &text, Arc::new(Unwatched));
            let verdict = match findings.iter().any(Diagnostic::is_error) {
                true => Verdict::Failed,
                false if findings.iter().any(|finding| finding.code == "unverified") => Verdict::Unverified,
                false => Verdict::Verified,
            };
            (sheet, (Arc::new(Program::new(work, verdict)), findings))
        }));
    }

    pub fn revert(&mut self) {
        self.proving = None;
        self.rewritten.remove(&self.sheet);
    }
}

pub fn pin_all(sheets: &mut [Arrangement]) {
    sheets.iter_mut().flat_map(|sheet| &mut sheet.placements).for_each(|placement| placement.pinned = true);
}
