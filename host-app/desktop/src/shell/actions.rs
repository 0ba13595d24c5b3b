//! Carries out what the user has asked for.

use super::dialogs::Dialog;
use super::files::PickPurpose;
use super::{Desktop, examples};
use crate::action::{Mode, NextDocument, UiAction};
use crate::job::Document;
use crate::prepare::MachineEditor;
use crate::project::Project;
use crate::sketch::Sketching;
use eframe::egui::Context;
use kerfline_cut_file::CutFile;
use kerfline_model::{Diagnostic, Place, Result};

impl Desktop {
    pub(super) fn job(&mut self) -> Option<&mut Document> {
        self.project.as_mut()?.document.as_mut()
    }

    pub(super) fn show_error(&mut self, error: Diagnostic) {
        self.dialog = Some(Dialog::Fault(error));
    }

    pub(super) fn apply_action(&mut self, context: &Context, action: UiAction) -> Result<()> {
        self.notice.clear();
        match action {
            UiAction::SwitchTo(NextDocument::Quit) if self.machine.is_at_work() => self.dialog = Some(Dialog::Cutting),
            UiAction::SwitchTo(next_document) => self.confirm_switch(context, next_document)?,
            UiAction::Open => self.pick(context, PickPurpose::Open),
            UiAction::Save => self.save(context, None)?,
            UiAction::SaveAs => self.pick(context, PickPurpose::SaveAs(None)),
            UiAction::WritePrograms => self.programs().map(|_| self.pick(context, PickPurpose::Programs))?,
            UiAction::SaveRewritten => self.offer_rewritten(context)?,
            UiAction::AddDrawings => self.pick(context, PickPurpose::Drawings),
            UiAction::AddRemnant => self.pick(context, PickPurpose::Remnant),
            UiAction::InsertDrawing => self.pick(context, PickPurpose::Insert),
            UiAction::EditDrawing(part) => {
                self.sketching =
                    self.job().and_then(|job| Some(Sketching::new(part, job.parts().get(part)?.file.clone())));
            }
            UiAction::LeaveDrawing => self.sketching = None,
            UiAction::EditMachine => {
                let editor = self.project.as_ref().map(|project| MachineEditor::open(project, self.environment.home()));
                self.dialog = editor.transpose()?.flatten().map(|editor| Dialog::Machine(Box::new(editor)));
            }
            UiAction::EditText => self.dialog = self.job().map(|job| Dialog::Text(job.text().into(), None)),
            UiAction::RememberMachine(name) => self.user_state.change(|preferences| preferences.machine = Some(name)),
            UiAction::Undo => self.job().into_iter().for_each(Document::undo),
            UiAction::Redo => self.job().into_iter().for_each(Document::redo),
            UiAction::Reload => {
                self.sketching = None;
                self.project.iter_mut().for_each(Project::reload);
            }
            UiAction::Fit => {
                self.sketching.iter_mut().for_each(Sketching::refit);
                self.canvas.fit();
            }
            UiAction::Mode(mode) => self.mode = mode,
            UiAction::Edit(edit) => match (self.mode, &mut self.project, &mut self.sketching) {
                (Mode::Prepare, Some(Project { document: Some(job), .. }), Some(sketching)) => {
                    sketching.edit(edit, job)
                }
                (Mode::Prepare, Some(project), None) => self.arranging.edit(edit, project)?,
                _ => {}
            },
            UiAction::Show(place) => self.show(place),
            UiAction::CutFromLine(line) => {
                let program = self.project.as_ref().and_then(Project::program);
                (self.mode, self.machine.from_line) =
                    (Mode::Cut, program.map(|program| (line, program.sha256.clone())));
            }
            UiAction::Remove(list, number) => {
                self.job().into_iter().for_each(|job| job.edit(|job| job.remove_entry(list, number)))
            }
        }
        Ok(())
    }

    pub(super) fn confirm_switch(&mut self, context: &Context, next_document: NextDocument) -> Result<()> {
        if self.project.as_ref().is_some_and(Project::has_unsaved_program) {
            self.dialog = Some(Dialog::Rewritten(next_document));
        } else if self.job().is_some_and(|job| !job.is_saved()) {
            self.dialog = Some(Dialog::Unsaved(next_document));
        } else {
            self.switch_document(context, next_document)?;
        }
        Ok(())
    }

    /// What is unsaved is dropped. If the next job cannot be opened, the one in hand stays.
    pub(super) fn switch_document(&mut self, context: &Context, next_document: NextDocument) -> Result<()> {
        let project = match &next_document {
            NextDocument::StartScreen | NextDocument::Quit => None,
            NextDocument::Open(path) if CutFile::is_one(path) => {
                Some(Project::of_cut_file(context, path, self.environment.clone()))
            }
            NextDocument::Open(path) => Some(Project::of_job(Document::open(path, &self.environment.path_keys())?)),
            NextDocument::Example(number) => {
                Some(Project::of_job(examples::unpack(*number, self.environment.as_ref())?))
            }
            NextDocument::Recover(path) => Some(Project::of_job(self.user_state.recover(path)?)),
        };
        if let NextDocument::Open(path) = &next_document {
            self.user_state.note_recent(path);
        }
        self.user_state.autosave(project.as_ref().and_then(|project| project.document.as_ref()));
        self.is_quitting = matches!(next_document, NextDocument::Quit);
        self.set_project(project);
        Ok(())
    }

    pub(super) fn set_project(&mut self, project: Option<Project>) {
        self.mode =
            if project.as_ref().is_some_and(|project| project.cut_file.is_some()) { Mode::Cut } else { Mode::Prepare };
        (self.project, self.machine.from_line) = (project, None);
        (self.sketching, self.arranging, self.simulating) = Default::default();
        self.canvas.fit();
    }

    /// Brings a finding's place into sight: on a sheet, in a drawing, in the program or in the job's text.
    fn show(&mut self, place: Place) {
        let Some(project) = &mut self.project else { return };
        let is_file = |name: &str| place.file.as_deref() == Some(name);
        if let Some(sheet) = place.sheet.map(|sheet| sheet as usize).filter(|sheet| *sheet < project.plan.sheets.len())
        {
            (project.sheet, self.sketching) = (sheet, None);
            place.point.into_iter().for_each(|point| self.canvas.zoom_to(point));
        }
        let entry = project.document.iter().flat_map(|job| job.parts()).find(|entry| is_file(&entry.file));
        if let Some((program, line)) = project.program().zip(place.line).filter(|(it, _)| it.work.is_cited_by(&place)) {
            self.mode = Mode::Simulate;
            self.simulating.go_to_line(program, line);
        } else if let Some((entry, point)) =
            entry.zip(place.point).filter(|it| place.sheet.is_none() && !crate::job::is_model(&it.0.file))
        {
            let mut sketching = self
                .sketching
                .take()
                .filter(|it| it.file == entry.file)
                .unwrap_or(Sketching::new(entry.number, entry.file.clone()));
            sketching.focus = entry.reshaping_in(project.plan.parts()).inverse().map(|to_file| to_file.point(point));
            (self.mode, self.sketching) = (Mode::Prepare, Some(sketching));
        } else if place.point.is_none() {
            let finding = project
                .findings()
                .iter()
                .filter(|finding| *finding.place == place)
                .max_by_key(|it| it.severity)
                .cloned();
            self.dialog = match project.document.as_ref().filter(|job| is_file(&job.name()) && place.line.is_some()) {
                Some(job) => Some(Dialog::Text(job.text().into(), finding)),
                None => finding.map(Dialog::Fault),
            };
        }
    }
}
