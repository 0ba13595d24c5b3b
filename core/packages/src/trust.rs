//! The native libraries that the user has agreed to run, by their contents.

use crate::files::{self, cannot_write, file_error, sha256};
use kerfline_model::Result;
use kerfline_pipeline::write_atomically;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

const FORMAT: u32 = 1;

/// It is kept in the user's home alone, so nothing in a job's folder or a package can add to it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Trust {
    format: u32,
    #[serde(default, rename = "library")]
    libraries: Vec<Trusted>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Trusted {
    sha256: String,
    /// Where it lay when it was trusted. That grants nothing.
    file: String,
}

impl Trust {
    pub fn file(home: &Path) -> PathBuf {
        home.join("trusted.toml")
    }

    pub fn read(home: &Path) -> Result<Self> {
        let path = Self::file(home);
        if !path.exists() {
            return Ok(Self::default());
        }
        let bytes = files::read(&path)?;
        let parsed = toml::from_slice::<Self>(&bytes).ok().filter(|trust| trust.format == FORMAT);
        parsed.ok_or_else(|| {
            let cause = "this release cannot read the list of trusted libraries, so none is trusted";
            file_error("bad-trust", &path, cause, "delete the file, and run `kerfline plugin trust` for each library")
        })
    }

    pub fn save(&self, home: &Path) -> Result<()> {
        let text = toml::to_string(&Self { format: FORMAT, ..self.clone() });
        let text = text.map_err(std::io::Error::other).map_err(cannot_write(home))?;
        std::fs::create_dir_all(home).map_err(cannot_write(home))?;
        write_atomically(&Self::file(home), text.as_bytes())
    }

    /// Trusts the file as it is now, in place of what it held before. Returns its SHA-256 and its bytes.
    pub fn grant(&mut self, library: &Path) -> Result<(String, Vec<u8>)> {
        let bytes = files::read(library)?;
        let (sha256, file) = (sha256(&bytes), whole_path(library));
        self.libraries.retain(|trusted| trusted.file != file);
        self.libraries.push(Trusted { sha256: sha256.clone(), file });
        Ok((sha256, bytes))
    }

    /// Ends the trust in the file's contents, present and past, wherever they lie. Returns whether there was any.
    pub fn revoke(&mut self, library: &Path) -> bool {
        let (digest, count) = (files::read(library).map(|bytes| sha256(&bytes)).ok(), self.libraries.len());
        self.forget(library);
        self.libraries.retain(|trusted| Some(&trusted.sha256) != digest.as_ref());
        self.libraries.len() < count
    }

    /// Drops what was granted to this file. A copy that was trusted in its own right stays so.
    pub(crate) fn forget(&mut self, library: &Path) {
        let file = whole_path(library);
        self.libraries.retain(|trusted| trusted.file != file);
    }

    pub(crate) fn allows(&self, sha256: &str) -> bool {
        self.libraries.iter().any(|trusted| trusted.sha256 == sha256)
    }

    pub(crate) fn was_trusted(&self, library: &Path) -> bool {
        let file = whole_path(library);
        self.libraries.iter().any(|trusted| trusted.file == file)
    }
}

fn whole_path(path: &Path) -> String {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or(path.into()).display().to_string()
}
