//! Installs into a `plugins` folder, whole or not at all, and removes from it.

use crate::files::{self, cannot_write, file_error, has_extension, listing};
use crate::folder::MACHINES;
use crate::{Discovery, Entry, Package, PluginFile, PluginFolder, Scope, Trust};
use kerfline_model::{Description, Diagnostic, Result};
use kerfline_pipeline::{Manifest, check_profile, is_plain_name};
use std::fs;
use std::path::{Path, PathBuf};

pub enum Installable {
    Package(Package),
    File(PluginFile),
}

/// What an installation has added.
#[non_exhaustive]
pub struct Installed {
    pub entry: Entry,
    pub plugins: Vec<Description>,
    pub machines: Vec<String>,
    /// They do not stop it: a native library that is not trusted, or a job's plugin whose plain name is taken.
    pub warnings: Vec<Diagnostic>,
}

impl Installable {
    /// A package's file or folder, a plugin file, or a project that has built one.
    pub fn open(path: &Path) -> Result<Self> {
        if path.join(Manifest::FILE).exists() {
            return Package::gather(path).map(Self::Package);
        }
        let file = match path.is_dir() {
            true => <[PluginFile; 1]>::try_from(PluginFolder::within(path).files()).ok().map(|[file]| file),
            false => PluginFile::at(path),
        };
        let refuse = |cause: &str, hint: &str| Err(file_error("bad-package", path, cause, hint));
        match file.map(|file| (is_plain_name(&Entry::File(file.clone()).name().to_lowercase().replace('.', "-")), file))
        {
            Some((true, file)) => Ok(Self::File(file)),
            Some(_) => refuse("a plugin file cannot have this name", "use letters, digits and hyphens"),
            None if path.is_dir() => refuse(
                "this folder is not a package, and has not built exactly one plugin file",
                "run `kerfline plugin build` in it, or name a file",
            ),
            None if has_extension(path, "toml") => refuse(
                "a profile or a dialect is not installed on its own",
                "give its path in the job, or put it in a package",
            ),
            None => Package::read(path).map(Self::Package),
        }
    }

    /// The name of the entry that it becomes, and replaces.
    pub fn name(&self) -> String {
        match self {
            Self::Package(package) => package.manifest.name.clone(),
            Self::File(file) => Entry::File(file.clone()).name(),
        }
    }

    /// Copies it into an empty folder.
    fn stage(&self, folder: &Path) -> Result<Entry> {
        let copy = |source: &PathBuf| {
            let path = folder.join(source.file_name().unwrap_or_default());
            fs::write(&path, files::read(source)?).map_err(cannot_write(&path)).map(|()| path.clone())
        };
        match self {
            Self::Package(package) => {
                let path = folder.join(&package.manifest.name);
                package.unpack(&path).map(|()| Entry::Package(path))
            }
            Self::File(PluginFile { wasm, native }) => Ok(Entry::File(PluginFile {
                wasm: wasm.as_ref().map(copy).transpose()?,
                native: native.as_ref().map(copy).transpose()?,
            })),
        }
    }

    /// Loads it beside what `others` has found, and installs nothing.
    pub fn check(&self, others: &mut Discovery) -> Result<Installed> {
        let scratch = tempfile::tempdir().map_err(cannot_write(&std::env::temp_dir()))?;
        self.stage(scratch.path())
            .and_then(|entry| check_loads(entry, Scope::User, others))
            .map_err(|error| relocated(error, scratch.path(), Path::new("")))
    }
}

/// Everything in the entry must load, and every profile in it must work.
fn check_loads(entry: Entry, scope: Scope, others: &mut Discovery) -> Result<Installed> {
    let (problems, plugins) = (others.problems.len(), others.catalogue.plugins().len());
    others.add_entry(&entry, scope);
    let is_bearable = |problem: &Diagnostic| problem.code == "untrusted" || !problem.is_error();
    let (warnings, errors): (Vec<_>, Vec<_>) = others.problems.drain(problems..).partition(is_bearable);
    if let Some(error) = errors.into_iter().next() {
        return Err(error);
    }
    let mut machines = Vec::new();
    if let Entry::Package(folder) = &entry {
        let profiles = listing(&folder.join(MACHINES)).into_iter().filter(|path| has_extension(path, "toml"));
        machines.extend(profiles.map(|path| files::stem(&path)));
    }
    // A profile may need the plugins of a library that is not yet trusted.
    if warnings.iter().all(|warning| warning.code != "untrusted") {
        machines.iter().try_for_each(|name| check_profile(name, &others.catalogue))?;
    }
    let plugins = others.catalogue.plugins()[plugins..].iter().map(|plugin| plugin.description.clone()).collect();
    Ok(Installed { entry, plugins, machines, warnings })
}

/// Messages name where a file belongs, not where it was staged.
fn relocated(mut diagnostic: Diagnostic, staging: &Path, folder: &Path) -> Diagnostic {
    let (from, to) = (staging.join("").display().to_string(), folder.join("").display().to_string());
    let texts = diagnostic.place.file.iter_mut().chain(&mut diagnostic.hint).chain([&mut diagnostic.message]);
    texts.for_each(|text| *text = text.replace(&from, &to));
    diagnostic
}

fn paths_of(entry: &Entry) -> Vec<&Path> {
    match entry {
        Entry::File(file) => file.paths().collect(),
        Entry::Package(folder) => vec![folder],
    }
}

impl PluginFolder {
    /// `others` has found all that must not clash with it. With `trusted`, its native libraries are added to
    /// `others.trust`, which the caller saves. If anything fails, an earlier version stays as it was.
    pub fn install(
        &self,
        item: &Installable,
        scope: Scope,
        trusted: bool,
        others: &mut Discovery,
    ) -> Result<Installed> {
        fs::create_dir_all(&self.path).map_err(cannot_write(&self.path))?;
        let staging = self.hidden_folder()?;
        let relocate = |diagnostic| relocated(diagnostic, staging.path(), &self.path);
        let staged = item.stage(staging.path()).map_err(relocate)?;
        let mut trust = others.trust.clone();
        for library in staged.libraries().iter().filter(|_| trusted) {
            others.trust.grant(library)?;
        }
        let tried =
            check_loads(staged, scope, others).map_err(|error| relocated(error, staging.path(), Path::new("")))?;

        let earlier = self.entries().into_iter().filter(|entry| entry.name() == item.name()).collect::<Vec<_>>();
        earlier.iter().flat_map(Entry::libraries).filter(|_| trusted).for_each(|library| trust.forget(&library));
        self.swap(&earlier, &tried.entry)?;
        let entry = self.entries().into_iter().find(|entry| entry.name() == item.name()).unwrap_or(tried.entry);
        for library in entry.libraries().iter().filter(|_| trusted) {
            trust.grant(library)?;
        }
        others.trust = trust;
        Ok(Installed { entry, warnings: tried.warnings.into_iter().map(relocate).collect(), ..tried })
    }

    /// Moves `earlier` out and `staged` in, and moves all back if one of them cannot be moved.
    fn swap(&self, earlier: &[Entry], staged: &Entry) -> Result<()> {
        let bin = self.hidden_folder()?;
        let into = |folder: &Path, path: &Path| (path.to_path_buf(), folder.join(path.file_name().unwrap_or_default()));
        let out = earlier.iter().flat_map(paths_of).map(|path| into(bin.path(), path));
        let moves: Vec<_> = out.chain(paths_of(staged).into_iter().map(|path| into(&self.path, path))).collect();
        for (done, (from, to)) in moves.iter().enumerate() {
            if let Err(error) = fs::rename(from, to) {
                // What cannot be moved back either is lost with the bin; the first error is the one to tell.
                moves[..done].iter().rev().for_each(|(from, to)| drop(fs::rename(to, from)));
                return Err(cannot_write(to)(error));
            }
        }
        Ok(())
    }

    /// Also drops the trust that was granted to its libraries. It loads nothing, so a broken plugin can be removed.
    pub fn remove(&self, entry: &Entry, trust: &mut Trust) -> Result<()> {
        entry.libraries().iter().for_each(|library| trust.forget(library));
        // Moved first, so that half a package is never left; a link is moved, and not followed.
        let bin = self.hidden_folder()?;
        paths_of(entry).into_iter().try_for_each(|path| {
            fs::rename(path, bin.path().join(path.file_name().unwrap_or_default())).map_err(cannot_write(path))
        })
    }

    /// On the same disk as the entries, and not taken for one. It goes when it is dropped.
    fn hidden_folder(&self) -> Result<tempfile::TempDir> {
        tempfile::Builder::new().prefix(".kerfline-").tempdir_in(&self.path).map_err(cannot_write(&self.path))
    }
}
