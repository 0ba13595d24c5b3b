//! The questions and editors that lie over the window.

use super::Desktop;
use crate::action::NextDocument;
use crate::findings::in_full;
use crate::job::Settings;
use crate::prepare::MachineEditor;
use crate::project::Project;
use crate::theme::*;
use eframe::egui::*;
use kerfline_model::{Diagnostic, Result};
use std::path::PathBuf;

pub enum Dialog {
    Fault(Diagnostic),
    Unsaved(NextDocument),
    /// A program that was changed by hand would be lost.
    Rewritten(NextDocument),
    ChangedOnDisk(PathBuf, Option<NextDocument>),
    /// The window is to close while the machine works.
    Cutting,
    Machine(Box<MachineEditor>),
    /// The job's text, and what is wrong with it.
    Text(String, Option<Diagnostic>),
}

impl Desktop {
    pub(super) fn dialogs(&mut self, context: &Context) {
        self.machine.questions(context, self.unit());
        if let Some(mut open) = self.dialog.take() {
            match self.answer(context, &mut open) {
                None => self.dialog = Some(open),
                Some(outcome) => outcome.unwrap_or_else(|error| self.show_error(error)),
            }
        }
        if (self.dialog.is_some() || self.machine.has_question()) && self.machine.is_connected() {
            // A dialog shuts off all that lies below it, and Stop must never be out of reach.
            let above = Area::new(Id::unique("stop")).order(Order::Tooltip).anchor(Align2::RIGHT_TOP, [-12.0, 8.0]);
            above.show(context, |ui| self.machine.stop_button(ui));
        }
    }

    /// None while it stays open.
    fn answer(&mut self, context: &Context, open: &mut Dialog) -> Option<Result<()>> {
        let name = self.project.as_ref().map(Project::name).unwrap_or_default();
        let text = |text: String| move |ui: &mut Ui| drop(ui.label(text));
        Some(match open {
            Dialog::Fault(fault) => {
                let title = if fault.is_error() { "That did not work" } else { "Please note" };
                ask(context, title, ["Close"], |ui| in_full(ui, fault)).map(|_| Ok(()))?
            }
            Dialog::Unsaved(next_document) => {
                match ask(
                    context,
                    "Save the changes?",
                    ["Save", "Discard", "Cancel"],
                    text(format!("{name} has changes that are not saved.")),
                )? {
                    0 => self.save(context, Some(next_document.clone())),
                    1 => self.switch_document(context, next_document.clone()),
                    _ => Ok(()),
                }
            }
            Dialog::Rewritten(next_document) => {
                let cause = text("A program has been changed by hand, and is not part of the job.".into());
                match ask(context, "Drop those changes?", ["Drop them", "Cancel"], cause)? {
                    0 => {
                        self.project.iter_mut().for_each(Project::settle_programs);
                        self.confirm_switch(context, next_document.clone())
                    }
                    _ => Ok(()),
                }
            }
            Dialog::ChangedOnDisk(path, next) => {
                let cause =
                    text(format!("{name} on disk is not what was opened here: another program may have changed it."));
                match ask(context, "Write over those changes?", ["Write over them", "Cancel"], cause)? {
                    0 => self.save_to(context, path, next.take()),
                    _ => Ok(()),
                }
            }
            Dialog::Cutting => {
                let cause = text("Closing stops it with the tool off. The cut can be taken up again later.".into());
                match ask(context, "The machine is at work", ["Stop and close", "Keep cutting"], cause)? {
                    0 => {
                        self.machine.stop();
                        self.confirm_switch(context, NextDocument::Quit)
                    }
                    _ => Ok(()),
                }
            }
            Dialog::Machine(editor) => {
                if let Some((name, job)) = dialog(context, "machine", |ui| editor.show(ui))?.zip(self.job()) {
                    job.edit(|job| job.set(&["machine"], &name));
                    self.user_state.change(|preferences| preferences.machine = Some(name));
                }
                self.project.iter_mut().filter(|_| editor.has_saved).for_each(Project::reload);
                Ok(())
            }
            Dialog::Text(text, fault) => {
                if dialog(context, "text", |ui| text_editor(ui, text, fault.as_ref()))? {
                    let settings = Settings::parse(text).map_err(|error| *fault = Some(error)).ok()?;
                    self.job().map(|job| job.edit(|job| *job = settings))?;
                }
                Ok(())
            }
        })
    }
}

/// Some once it is closed: whether the text is to be used.
fn text_editor(ui: &mut Ui, text: &mut String, fault: Option<&Diagnostic>) -> Option<bool> {
    ui.set_width(640.0);
    ui.heading("Job text");
    ScrollArea::vertical().max_height(ui.ctx().content_rect().height() * 0.6).show(ui, |ui| {
        ui.add(TextEdit::multiline(text).code_editor().desired_width(f32::INFINITY).desired_rows(18))
            .accessible_name("Job text");
    });
    fault.into_iter().for_each(|fault| in_full(ui, fault));
    let buttons =
        |ui: &mut Ui| (ui.add(solid_button("Apply", palette(ui).accent)).clicked(), ui.button("Cancel").clicked());
    let (applied, cancelled) = ui.horizontal(buttons).inner;
    (applied || cancelled).then_some(applied)
}
