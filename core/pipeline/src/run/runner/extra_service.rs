//! Serves one call's requests for extras and for further files.

use super::{Listener, lock};
use crate::config::read_bytes;
use crate::fonts::{Found, put_first};
use crate::lending;
use crate::run::validate_output::{check_extra, fault};
use fontdb::Source;
use kerfline_model::extras::{Extra, ExtraService, FileRequest, Reference};
use kerfline_model::{Diagnostic, File, Observer, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Missing files that one call can have the host remember.
const MOST_SOUGHT: usize = 1000;

impl Listener {
    /// Also reports it, so that the job fails even if the plugin goes on without the data.
    fn refuse(&self, error: Diagnostic) -> Diagnostic {
        self.report(error.clone());
        error
    }

    fn lend(&self, path: PathBuf) -> Result<File> {
        let bytes = read_bytes(&path).map_err(|error| self.refuse(error))?;
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        if !lock(&self.output).lent.contains(&path) {
            // The user named one file, and should know of each other that a plugin sees.
            self.report(Diagnostic::note("linked-file", format!("`{}` also read {}", self.plugin, path.display())));
            lock(&self.output).lent.push(path);
        }
        Ok(File { name, bytes })
    }

    fn lend_font(&self, Found { source, index, name, is_beside }: Found) -> Result<File> {
        let mut bytes = match source {
            Source::File(path) if is_beside => self.lend(path)?.bytes,
            Source::File(path) => read_bytes(&path).map_err(|error| self.refuse(error))?,
            Source::Binary(data) | Source::SharedFile(_, data) => (*data).as_ref().to_vec(),
        };
        put_first(&mut bytes, index);
        Ok(File { name, bytes })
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
        let folder = importing.as_deref().map(|file| file.parent().unwrap_or(Path::new("")));
        match (request, folder) {
            (FileRequest::Font(request), _) if self.may_borrow => {
                self.fonts.find(&request, folder).map(|found| self.lend_font(found)).transpose()
            }
            (FileRequest::Linked(link), Some(folder)) => match lending::find(&link, folder) {
                Ok(path) => self.lend(path).map(Some),
                Err(sought) => {
                    // So that a watch runs the job again once the file is there.
                    let lent = &mut lock(&self.output).lent;
                    lent.extend(sought.into_iter().take(MOST_SOUGHT.saturating_sub(lent.len())));
                    Ok(None)
                }
            },
            (FileRequest::Font(_), _) => {
                Err(self.refuse(fault(&self.plugin, "asked for a font, and does not say that it understands `files`")))
            }
            _ => {
                let not_allowed = "asked for a file, which only an importer that understands `files` may do";
                Err(self.refuse(fault(&self.plugin, not_allowed)))
            }
        }
    }
}
