//! Writes this release's SDK into a project.

use crate::write;
use kerfline_model::{Diagnostic, Result};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;

/// Within a project.
pub(crate) const FOLDER: &str = ".kerfline";

static SOURCES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/sdk.rs"));
const WORKSPACE: &str = include_str!("../../../Cargo.toml");
const LOCK: &str = include_str!("../../../Cargo.lock");

pub(crate) fn supply(project: &Path) -> Result<()> {
    let folder = project.join(FOLDER);
    write(&folder.join("Cargo.toml"), workspace()?.as_bytes())?;
    SOURCES.iter().try_for_each(|(name, text)| write(&folder.join(name), text.as_bytes()))?;
    // A project starts with the versions that the SDK was tested with. Cargo drops the entries that it does not need.
    let lock = project.join("Cargo.lock");
    if lock.exists() { Ok(()) } else { write(&lock, LOCK.as_bytes()) }
}

/// What the SDK's crates inherit, without the rest of Kerfline.
fn workspace() -> Result<String> {
    let reduced = || {
        let mut manifest: toml::Table = WORKSPACE.parse().ok()?;
        manifest.retain(|key, _| key == "workspace");
        let workspace = manifest.get_mut("workspace")?.as_table_mut()?;
        workspace.remove("exclude");
        let version = workspace.get_mut("package")?.get_mut("version")?;
        *version = format!("{}+{:016x}", version.as_str()?, fingerprint()).into();
        workspace.insert("members".into(), vec!["sdk"].into());
        Some(format!("# `kerfline plugin build` writes this folder. Changes to it are lost.\n\n{manifest}"))
    };
    reduced().ok_or_else(|| Diagnostic::error("bad-build", "this copy of Kerfline holds a broken SDK"))
}

/// In a shared target folder, cargo would take two copies of one version for the same code.
fn fingerprint() -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(SOURCES)
}
