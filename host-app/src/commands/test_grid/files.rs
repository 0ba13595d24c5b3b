//! Writes a grid's drawing and job, over an earlier grid's but over nothing else.

use kerfline_model::{Diagnostic, Result};
use kerfline_pipeline::write_atomically;
use std::path::Path;

pub const DRAWING: &str = "grid.dxf";
pub const JOB: &str = "grid.toml";

/// `text`, after a comment by which it is known for as long as nobody changes it.
fn sealed(name: &str, text: &str) -> String {
    let comment = if name == DRAWING { "999\n" } else { "# " };
    format!("{comment}Written by kerfline test-grid, {:08x}\n{text}", crc32fast::hash(text.as_bytes()))
}

fn is_ours(name: &str, contents: &str) -> bool {
    let seal_length = sealed(name, "").len();
    contents.get(seal_length..).is_some_and(|text| sealed(name, text) == contents)
}

pub fn make_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|error| {
        let error = Diagnostic::error("cannot-write", format!("this folder cannot be made: {error}"));
        error.in_file(folder.display().to_string()).hint("check its name and permissions, or choose another")
    })
}

pub fn write(folder: &Path, files: [(&str, String); 2]) -> Result<()> {
    for (name, _) in &files {
        let path = folder.join(name);
        if path.symlink_metadata().is_ok() && !std::fs::read_to_string(&path).is_ok_and(|it| is_ours(name, &it)) {
            let error =
                Diagnostic::error("cannot-write", "this file is not as `kerfline test-grid` wrote it, so it is kept");
            return Err(error.in_file(path.display().to_string()).hint("choose another folder with `--out`"));
        }
    }
    make_folder(folder)?;
    files.iter().try_for_each(|(name, text)| write_atomically(&folder.join(name), sealed(name, text).as_bytes()))
}
