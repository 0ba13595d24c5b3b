//! Serves one call's requests for extras and for further files.

use super::{Listener, lock};
use crate::config::read_bytes;
use crate::lending;
use crate::run::validate_output::{check_extra, fault};
use kerfline_model::extras::{Extra, ExtraService, FileRequest, Reference};
use kerfline_model::{Diagnostic, File, Observer, Result};
use std::sync::Arc;

/// Missing files that one call can have the host remember.
const MOST_SOUGHT: usize = 1000;

impl Listener {
    /// Also reports it, so that the job fails even if the plugin goes on without the data.
    fn refuse(&self, error: Diagnostic) -> Diagnostic {
        self.report(error.clone());
        error
    }
}

impl ExtraService for Listener {
    fn load(&self, reference: Reference) -> Result<Arc<Extra>> {
        self.extras.get(reference)
    }

    fn store(&self, extra: Extra) -> Result<i64> {
        check_extra(&extra).map_err(|cause| self.refuse(fault(&self.plugin, &cause)))?;
        if lock(&self.output).stored_bytes > self.memory_bytes {
            let cause = format!("plugin `{}` stored more than {} MB of extras", self.plugin, self.memory_bytes >> 20);
            return Err(self.refuse(Diagnostic::error("too-large", cause).hint("raise `memory_mb` under [limits]")));
        }
        let stored = self.extras.put(extra);
        lock(&self.output).stored_bytes += stored.bytes as u64;
        Ok(stored.reference.number)
    }

    fn request_file(&self, request: FileRequest) -> Result<Option<File>> {
        let importing = lock(&self.output).importing.clone();
        let not_allowed = "asked for a file, which only an importer that understands `files` may do";
        let imported = importing.ok_or_else(|| self.refuse(fault(&self.plugin, not_allowed)))?;
        let path = match lending::find(&request, &imported) {
            Ok(path) => path,
            Err(sought) => {
                // So that a watch runs the job again once the file is there.
                let lent = &mut lock(&self.output).lent;
                lent.extend(sought.into_iter().take(MOST_SOUGHT.saturating_sub(lent.len())));
                return Ok(None);
            }
        };
        let bytes = read_bytes(&path).map_err(|error| self.refuse(error))?;
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        if !lock(&self.output).lent.contains(&path) {
            // The user named one file, and should know of each other that a plugin sees.
            self.report(Diagnostic::note("linked-file", format!("`{}` also read {}", self.plugin, path.display())));
            lock(&self.output).lent.push(path);
        }
        Ok(Some(File { name, bytes }))
    }
}
