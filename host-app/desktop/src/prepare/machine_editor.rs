//! Edits a shop's own machine profile. A built-in one is extended, not changed.

use super::form::{form, title};
use super::settings::collapsing;
use crate::job::Document;
use crate::project::Project;
use crate::theme::*;
use eframe::egui::{ScrollArea, Ui};
use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::editor::{self, Forms, PathKeys};
use kerfline_pipeline::{Catalogue, check_profile, is_plain_name};
use std::path::{Path, PathBuf};

const TABLES: [&str; 5] = ["travel", "motion", "cutting", "rates", "output"];

pub struct MachineEditor {
    profile: Document,
    forms: Forms,
    catalogue: Catalogue,
    /// The folder and name of a profile that has no file yet.
    folder: PathBuf,
    name: String,
    fault: Option<Diagnostic>,
    pub has_saved: bool,
}

impl MachineEditor {
    pub fn open(project: &Project, home: Option<PathBuf>) -> Result<Option<Self>> {
        let (Some(job), Some(library)) = (&project.document, &project.library) else { return Ok(None) };
        let (machine, catalogue) = (job.string(&["machine"]).unwrap_or_default(), library.catalogue.clone());
        let folder = home.map(|home| home.join("machines")).ok_or_else(|| {
            Diagnostic::error("cannot-write", "there is no user's folder to keep a machine in")
                .hint("set KERFLINE_HOME")
        })?;
        let quoted = toml_edit::Value::from(machine);
        let file =
            [job.folder().join(machine), folder.join(format!("{machine}.toml"))].into_iter().find(|it| it.is_file());
        let profile = match file {
            Some(file) => Document::open(&file, &PathKeys::of(&catalogue))?,
            None => Document::unsaved(&format!("format = 1\nextends = {quoted}\n"), None)?,
        };
        let forms = editor::forms(&format!("machine = {quoted}"), &job.name(), job.folder(), &catalogue)?;
        Ok(Some(Self {
            profile,
            forms,
            catalogue,
            folder,
            name: format!("my-{machine}"),
            fault: None,
            has_saved: false,
        }))
    }

    /// Some once it is closed, with the name of a new machine if one was made.
    pub fn show(&mut self, ui: &mut Ui) -> Option<Option<String>> {
        ui.set_width(400.0);
        ui.heading("Machine");
        match &self.profile.path {
            Some(path) => note(ui, &path.display().to_string()),
            None => {
                drop(row(ui, "Name", "", |ui| ui.text_edit_singleline(&mut self.name).accessible_name("Machine name")))
            }
        }
        ScrollArea::vertical().max_height(ui.ctx().content_rect().height() * 0.6).auto_shrink([false, true]).show(
            ui,
            |ui| {
                let tables =
                    TABLES.iter().filter_map(|name| self.forms.tables.iter().find(|form| form.path == [*name]));
                for keys in tables.chain(self.forms.stages.iter().filter(|form| form.path.len() == 1)) {
                    let name = keys.path[0].as_str();
                    let mut rows = |ui: &mut Ui| form(ui, &mut self.profile, &[name], keys, |key| key != "common_line");
                    if TABLES[..2].contains(&name) {
                        heading(ui, name);
                        rows(ui);
                    } else {
                        collapsing(ui, &title(name), rows);
                    }
                }
            },
        );
        self.fault.iter().for_each(|fault| crate::findings::in_full(ui, fault));
        ui.separator();
        let buttons = ui.horizontal(|ui| {
            (ui.add(solid_button("Save machine", palette(ui).accent)).clicked(), ui.button("Cancel").clicked())
        });
        match buttons.inner {
            (true, _) => self.save().map_err(|error| self.fault = Some(error)).ok(),
            (_, cancelled) => cancelled.then_some(None),
        }
    }

    fn save(&mut self) -> Result<Option<String>> {
        let (name, is_new) = (self.name.trim(), self.profile.path.is_none());
        let path = self.profile.path.clone().unwrap_or(self.folder.join(format!("{name}.toml")));
        if is_new && (!is_plain_name(name) || path.exists() || self.catalogue.profile_names().any(|it| it == name)) {
            let error = Diagnostic::error("bad-value", format!("a new machine cannot be called `{name}`"));
            return Err(error.hint("give it a name of its own, in lower-case letters, digits and hyphens"));
        }
        self.try_beside(&path)?;
        self.profile.save_as(&path, &PathKeys::of(&self.catalogue))?;
        self.has_saved = true;
        Ok(is_new.then(|| name.into()))
    }

    /// A profile that does not load must not take the place of one that does.
    fn try_beside(&self, path: &Path) -> Result<()> {
        let trial = path.with_extension("trial");
        path.parent().into_iter().for_each(|folder| drop(std::fs::create_dir_all(folder)));
        kerfline_pipeline::write_atomically(&trial, self.profile.text().as_bytes())?;
        let verdict = check_profile(&trial.to_string_lossy(), &self.catalogue);
        let _ = std::fs::remove_file(trial);
        verdict.map_err(|error| Diagnostic { place: Box::default(), ..error })
    }
}
