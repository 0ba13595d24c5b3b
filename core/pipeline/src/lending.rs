//! Finds the further files that an importer asks for. A drawing comes from anyone, so what it names must lie beside it.

use crate::config::find_file;
use kerfline_model::extras::{FileRequest, Font, FontRequest};
use std::path::{Path, PathBuf};

/// The folder beside a drawing in which fonts are also sought.
const FONT_FOLDER: &str = "fonts";
/// From this weight on, a font is taken to be the bold one of its family.
const LEAST_BOLD: u32 = 600;

/// The file that suits `request`, in the folder of `imported` or below it. Or else, the places where it was sought.
pub(crate) fn find(request: &FileRequest, imported: &Path) -> Result<PathBuf, Vec<PathBuf>> {
    let folder = imported.parent().unwrap_or(Path::new(""));
    let candidates = match request {
        FileRequest::Linked(link) => linked(link, folder),
        FileRequest::Font(font) => fonts(font, folder),
        _ => Vec::new(),
    };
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

/// Files that are named for the family and the style, such as `OpenSans-BoldItalic`.
fn fonts(FontRequest { font, extensions, .. }: &FontRequest, folder: &Path) -> Vec<PathBuf> {
    let plain = |name: &str| name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
    let family = plain(&font.family);
    let suits = |path: &PathBuf| {
        let stem = plain(&path.file_stem().unwrap_or_default().to_string_lossy());
        let is_named = stem.strip_prefix(&family).is_some_and(|style| styles(font).contains(&style));
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        extensions.contains(&extension) && (is_named || font.family.is_empty())
    };
    let within = |folder: PathBuf| {
        let entries = Path::new(".").join(&folder).read_dir().into_iter().flatten().flatten();
        let mut found: Vec<PathBuf> = entries.map(|entry| folder.join(entry.file_name())).filter(suits).collect();
        found.sort();
        found
    };
    [find_file(folder, FONT_FOLDER), folder.into()].into_iter().flat_map(within).collect()
}

fn styles(font: &Font) -> &'static [&'static str] {
    match (font.weight >= LEAST_BOLD, font.italic) {
        (false, false) => &["", "regular", "roman", "book"],
        (true, false) => &["bold"],
        (false, true) => &["italic", "oblique"],
        (true, true) => &["bolditalic", "boldoblique"],
    }
}
