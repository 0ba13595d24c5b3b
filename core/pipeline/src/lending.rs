//! Finds the further files that an importer asks for. A drawing comes from anyone, so what it names must lie beside it.

use crate::config::find_file;
use crate::fonts::extension;
use kerfline_model::extras::{Font, FontRequest};
use std::path::{Path, PathBuf};

/// The folder beside a drawing in which fonts are also sought.
const FONT_FOLDER: &str = "fonts";
/// From this weight on, a font is taken to be the bold one of its family.
const LEAST_BOLD: u32 = 600;

/// The file that `link` means, in `folder` or below it. Or else, the places where it was sought.
pub(crate) fn find(link: &str, folder: &Path) -> Result<PathBuf, Vec<PathBuf>> {
    let candidates = linked(link, folder);
    candidates.iter().find(|path| may_lend(path, folder)).cloned().ok_or(candidates)
}

/// Links are followed first, so that none leads out of the folder or to a hidden file.
fn may_lend(path: &Path, folder: &Path) -> bool {
    let (Ok(path), Ok(folder)) = (path.canonicalize(), Path::new(".").join(folder).canonicalize()) else {
        return false;
    };
    let is_visible = |within: &Path| within.iter().all(|step| !step.as_encoded_bytes().starts_with(b"."));
    path.is_file() && path.strip_prefix(folder).is_ok_and(is_visible)
}

/// A link often holds a path of its author's computer, and the file was then sent along with the drawing.
fn linked(link: &str, folder: &Path) -> Vec<PathBuf> {
    let steps: Vec<&str> = link.split(['/', '\\']).collect();
    // A path from the root or a drive is never even looked at, since that alone may contact a server.
    let is_below = !link.contains(':') && steps.iter().all(|step| !["", ".."].contains(step));
    let name = steps.last().copied().filter(|name| !name.contains(':'));
    [is_below.then_some(link), name].into_iter().flatten().map(|name| find_file(folder, name)).collect()
}

/// The files in `folder`, and in its folder of fonts, that the asker can read.
pub(crate) fn fonts(FontRequest { extensions, .. }: &FontRequest, folder: &Path) -> Vec<PathBuf> {
    let suits = |path: &PathBuf| extensions.contains(&extension(path)) && may_lend(path, folder);
    let within = |folder: PathBuf| {
        let entries = Path::new(".").join(&folder).read_dir().into_iter().flatten().flatten();
        let mut found: Vec<PathBuf> = entries.map(|entry| folder.join(entry.file_name())).filter(suits).collect();
        found.sort();
        found
    };
    [find_file(folder, FONT_FOLDER), folder.into()].into_iter().flat_map(within).collect()
}

/// Whether a file is named for the family and the style, as `OpenSans-BoldItalic` is. Any file suits no family.
pub(crate) fn is_named_for(path: &Path, font: &Font) -> bool {
    let stem = plain(&path.file_stem().unwrap_or_default().to_string_lossy());
    font.family.is_empty() || stem.strip_prefix(&plain(&font.family)).is_some_and(|style| styles(font).contains(&style))
}

/// A name without what files and programs spell differently.
pub(crate) fn plain(name: &str) -> String {
    name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "")
}

fn styles(font: &Font) -> &'static [&'static str] {
    match (font.weight >= LEAST_BOLD, font.italic) {
        (false, false) => &["", "regular", "roman", "book"],
        (true, false) => &["bold"],
        (false, true) => &["italic", "oblique"],
        (true, true) => &["bolditalic", "boldoblique"],
    }
}
