//! Adds what is on disk to a catalogue. A broken or clashing file is a problem, and does not stop the others.

use crate::files::{self, file_error, has_extension, listing, sha256, stem};
use crate::folder::{CHARTS, MACHINES};
use crate::{Entry, PluginFile, PluginFolder, Trust};
use kerfline_model::{Component, Diagnostic, Result};
use kerfline_pipeline::{Catalogue, Manifest};
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

/// The runtimes. `name` is for messages.
pub trait Loader {
    fn wasm(&self, name: &str, bytes: Vec<u8>) -> Result<Arc<dyn Component>>;
    /// Only ever called with bytes that the user trusts.
    fn native(&self, name: &str, bytes: &[u8]) -> Result<Arc<dyn Component>>;
}

/// Whose folder a plugin lies in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    User,
    Job,
}

pub struct Discovery<'a> {
    pub catalogue: Catalogue,
    /// Why each thing that was left out was.
    pub problems: Vec<Diagnostic>,
    pub trust: Trust,
    loader: &'a dyn Loader,
    /// By SHA-256, so that a second copy of a file is no clash.
    components: HashMap<String, Arc<dyn Component>>,
    documents: HashSet<(&'static str, String, Vec<u8>)>,
}

impl<'a> Discovery<'a> {
    /// What is in `catalogue` already is never replaced.
    pub fn new(catalogue: Catalogue, loader: &'a dyn Loader, trust: Trust) -> Self {
        Self { catalogue, problems: Vec::new(), trust, loader, components: HashMap::new(), documents: HashSet::new() }
    }

    /// The user's profiles, charts and plugins, but for the entry called `except`.
    pub fn add_home(&mut self, home: &Path, except: Option<&str>) {
        self.add_documents(home);
        self.add_folder(&PluginFolder::within(home), Scope::User, except);
    }

    pub fn add_folder(&mut self, folder: &PluginFolder, scope: Scope, except: Option<&str>) {
        for entry in folder.entries().iter().filter(|entry| Some(entry.name().as_str()) != except) {
            self.add_entry(entry, scope);
        }
    }

    pub fn add_entry(&mut self, entry: &Entry, scope: Scope) {
        if let Entry::Package(folder) = entry {
            let path = folder.join(Manifest::FILE);
            match files::read(&path).and_then(|bytes| Manifest::parse(&bytes, &path.display().to_string())) {
                Ok(manifest) => self.add_manifest(manifest, &path),
                Err(error) => return self.problems.push(error),
            }
            self.add_documents(folder);
        }
        for file in entry.files() {
            self.add_file(&file, scope);
        }
    }

    fn add_manifest(&mut self, manifest: Manifest, path: &Path) {
        let other = |known: &&Manifest| known.name == manifest.name && known.version != manifest.version;
        if let Some(Manifest { name, version, .. }) = self.catalogue.packages().find(other) {
            let cause = format!("version {version} of the package `{name}` comes first, and keeps its names");
            self.problems.push(file_error("name-taken", path, cause, "remove one of the two"));
        }
        self.catalogue.add_package(manifest);
    }

    /// The profiles and charts in `owner`, each under its file's name.
    pub fn add_documents(&mut self, owner: &Path) {
        for (folder, what) in [(MACHINES, "machine"), (CHARTS, "chart")] {
            for path in listing(&owner.join(folder)).into_iter().filter(|path| has_extension(path, "toml")) {
                let name = stem(&path);
                // Such a name would take the place of a job's path.
                if has_extension(Path::new(&name), "toml") {
                    let cause = format!("a {what} cannot be called `{name}`");
                    self.problems.push(file_error("bad-name", &path, cause, "rename the file"));
                    continue;
                }
                let added = match folder {
                    MACHINES => self.catalogue.add_profile_file(&name, path.clone()),
                    _ => self.catalogue.add_chart_file(&name, path.clone()),
                };
                let document = (what, name.clone(), files::read(&path).unwrap_or_default());
                if added {
                    self.documents.insert(document);
                } else if !self.documents.contains(&document) {
                    let cause =
                        format!("there is already a {what} called `{name}`, so that name does not mean this file");
                    self.problems.push(file_error("name-taken", &path, cause, "rename the file, or give its path"));
                }
            }
        }
    }

    /// The native form if it is trusted and loads, else the WASM form.
    pub fn add_file(&mut self, file: &PluginFile, scope: Scope) {
        if let Some(library) = &file.native {
            match self.add_library(library, scope, file.wasm.is_some()) {
                Ok(true) => return,
                Ok(false) => {}
                Err(error) => self.problems.push(error),
            }
        }
        if let Some(path) = &file.wasm {
            let added = files::read(path)
                .and_then(|bytes| self.add(path, sha256(&bytes), scope, |loader, name| loader.wasm(name, bytes)));
            self.problems.extend(added.err());
        }
    }

    /// False for a library that was never trusted and need not be, as there is a WASM form.
    fn add_library(&mut self, path: &Path, scope: Scope, has_wasm: bool) -> Result<bool> {
        let bytes = files::read(path)?;
        let digest = sha256(&bytes);
        if self.trust.allows(&digest) {
            return self.add(path, digest, scope, |loader, name| loader.native(name, &bytes)).map(|()| true);
        }
        let cause = match self.trust.was_trusted(path) {
            true => "this native plugin has changed since you trusted it, so it is not loaded",
            false if has_wasm => return Ok(false),
            false => "this native plugin is not trusted, so it is not loaded",
        };
        let hint = format!(
            "it would run outside the sandbox, with all your rights; if you trust its maker: `kerfline plugin trust {}`",
            path.display()
        );
        Err(file_error("untrusted", path, cause, &hint))
    }

    fn add(
        &mut self,
        path: &Path,
        digest: String,
        scope: Scope,
        load: impl FnOnce(&dyn Loader, &str) -> Result<Arc<dyn Component>>,
    ) -> Result<()> {
        let name = path.display().to_string();
        let known = self.components.get(&digest).cloned();
        let component = known.clone().map_or_else(|| load(self.loader, &name), Ok)?;
        let added = match scope {
            Scope::User => self.catalogue.add_component(component.clone(), &name),
            Scope::Job => self.catalogue.add_job_component(component.clone(), &name).map(|it| self.problems.extend(it)),
        };
        if known.is_none() {
            added?;
            self.components.insert(digest, component);
        }
        Ok(())
    }
}
