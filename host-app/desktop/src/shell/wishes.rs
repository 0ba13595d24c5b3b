//! Carries out what the user has asked for.

use super::dialogs::Dialog;
use super::files::Purpose;
use super::{Desktop, examples};
use crate::job::Document;
use crate::prepare::MachineEditor;
use crate::project::Project;
use crate::sketch::Sketching;
use crate::wish::{Leave, Mode, Wish};
use eframe::egui::Context;
use kerfline_cut_file::CutFile;
use kerfline_model::{Diagnostic, Place, Result};

impl Desktop {
    pub(super) fn job(&mut self) -> Option<&mut Document> {
        self.project.as_mut()?.document.as_mut()
    }

    pub(super) fn complain(&mut self, error: Diagnostic) {
        self.dialog = Some(Dialog::Fault(error));
    }

    pub(super) fn grant(&mut self, context: &Context, wish: Wish) -> Result<()> {
        self.notice.clear();
        match wish {
            Wish::Leave(Leave::Quit) if self.machine.is_at_work() => self.dialog = Some(Dialog::Cutting),
            Wish::Leave(leave) => self.ask_to_leave(context, leave)?,
            Wish::Open => self.pick(context, Purpose::Open),
            Wish::Save => self.save(context, None)?,
            Wish::SaveAs => self.pick(context, Purpose::SaveAs(None)),
            Wish::WritePrograms => self.programs().map(|_| self.pick(context, Purpose::Programs))?,
            Wish::SaveRewritten => self.offer_rewritten(context)?,
            Wish::AddDrawings => self.pick(context, Purpose::Drawings),
            Wish::AddRemnant => self.pick(context, Purpose::Remnant),
            Wish::InsertDrawing => self.pick(context, Purpose::Insert),
            Wish::EditDrawing(part) => {
                self.sketching =
                    self.job().and_then(|job| Some(Sketching::new(part, job.parts().get(part)?.file.clone())));
            }
            Wish::LeaveDrawing => self.sketching = None,
            Wish::EditMachine => {
                let editor = self.project.as_ref().map(|project| MachineEditor::open(project, self.environment.home()));
                self.dialog = editor.transpose()?.flatten().map(|editor| Dialog::Machine(Box::new(editor)));
            }
            Wish::EditText => self.dialog = self.job().map(|job| Dialog::Text(job.text().into(), None)),
            Wish::RememberMachine(name) => self.memory.change(|kept| kept.machine = Some(name)),
            Wish::Undo => self.job().into_iter().for_each(Document::undo),
            Wish::Redo => self.job().into_iter().for_each(Document::redo),
            Wish::Reload => {
                self.sketching = None;
                self.project.iter_mut().for_each(Project::reload);
            }
            Wish::Fit => {
                self.sketching.iter_mut().for_each(Sketching::refit);
                self.canvas.fit();
            }
            Wish::Mode(mode) => self.mode = mode,
            Wish::Edit(edit) => match (self.mode, &mut self.project, &mut self.sketching) {
                (Mode::Prepare, Some(Project { document: Some(job), .. }), Some(sketching)) => {
                    sketching.edit(edit, job)
                }
                (Mode::Prepare, Some(project), None) => self.arranging.edit(edit, project)?,
                _ => {}
            },
            Wish::Show(place) => self.show(place),
            Wish::CutFromLine(line) => {
                let program = self.project.as_ref().and_then(Project::program);
                (self.mode, self.machine.from_line) =
                    (Mode::Cut, program.map(|program| (line, program.sha256.clone())));
            }
            Wish::Remove(list, number) => {
                self.job().into_iter().for_each(|job| job.edit(|job| job.remove_entry(list, number)))
            }
        }
        Ok(())
    }

    pub(super) fn ask_to_leave(&mut self, context: &Context, leave: Leave) -> Result<()> {
        if self.project.as_ref().is_some_and(Project::has_unsaved_program) {
            self.dialog = Some(Dialog::Rewritten(leave));
        } else if self.job().is_some_and(|job| !job.is_saved()) {
            self.dialog = Some(Dialog::Unsaved(leave));
        } else {
            self.leave(context, leave)?;
        }
        Ok(())
    }

    /// What is unsaved is dropped. If the next job cannot be opened, the one in hand stays.
    pub(super) fn leave(&mut self, context: &Context, leave: Leave) -> Result<()> {
        let project = match &leave {
            Leave::ToStart | Leave::Quit => None,
            Leave::Open(path) if CutFile::is_one(path) => {
                Some(Project::of_cut_file(context, path, self.environment.clone()))
            }
            Leave::Open(path) => Some(Project::of_job(Document::open(path)?)),
            Leave::Example(number) => Some(Project::of_job(examples::unpack(*number, self.environment.home())?)),
            Leave::Recover(path) => Some(Project::of_job(self.memory.recover(path)?)),
        };
        if let Leave::Open(path) = &leave {
            self.memory.note_recent(path);
        }
        self.memory.safeguard(project.as_ref().and_then(|project| project.document.as_ref()));
        self.is_quitting = matches!(leave, Leave::Quit);
        self.take_up(project);
        Ok(())
    }

    pub(super) fn take_up(&mut self, project: Option<Project>) {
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
        if let Some((program, line)) =
            project.program().zip(place.line).filter(|(it, _)| is_file(&it.work.program.name))
        {
            self.mode = Mode::Simulate;
            self.simulating.go_to_line(program, line);
        } else if let Some((entry, point)) =
            entry.zip(place.point).filter(|it| place.sheet.is_none() && !crate::job::is_model(&it.0.file))
        {
            let mut sketching = self
                .sketching
                .take()
                .filter(|it| it.file == entry.file)
                .unwrap_or(Sketching::new(entry.number, entry.file));
            sketching.focus = entry.reshaping.inverse().map(|to_file| to_file.point(point));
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
