//! Finds the fonts that plugins ask for: beside the drawing or job, then the system's, then the built-in ones.

mod stand_ins;
mod system;
#[cfg(test)]
mod tests;

use crate::Catalogue;
use crate::lending;
use fontdb::{Database, FaceInfo, Source, Stretch, Style};
use kerfline_model::extras::{Font, FontRequest};
use stand_ins::Generic;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Set to `off`, it keeps the system's fonts from every job.
const SYSTEM_FONTS: &str = "KERFLINE_SYSTEM_FONTS";
/// Before a family: another one whose letters are as wide.
const LIKE: &str = "like:";
/// Before a character: any font that has it.
const LETTER: &str = "letter:";
const EXTENSIONS: [&str; 4] = ["ttf", "otf", "ttc", "otc"];

/// Where a run's fonts come from.
#[derive(Clone, Default)]
pub(crate) struct Fonts {
    /// The job's and its drawings'.
    folders: Vec<PathBuf>,
    uses_system: bool,
    built_in: Vec<&'static [u8]>,
}

pub(crate) struct Found {
    pub source: Source,
    /// Of the face in its file.
    pub index: u32,
    pub name: String,
    /// It came with the drawing or job.
    pub is_beside: bool,
}

impl Fonts {
    pub fn new(catalogue: &Catalogue, uses_system: bool, folders: impl IntoIterator<Item = PathBuf>) -> Self {
        let uses_system = uses_system && std::env::var_os(SYSTEM_FONTS).is_none_or(|value| value != "off");
        let mut fonts = Self { folders: Vec::new(), uses_system, built_in: catalogue.fonts.clone() };
        folders.into_iter().for_each(|folder| fonts.add_folder(folder));
        fonts
    }

    pub fn add_folder(&mut self, folder: PathBuf) {
        if !self.folders.contains(&folder) {
            self.folders.push(folder);
        }
    }

    /// `first` is the folder of the file that is being imported, if one is.
    pub fn find(&self, request: &FontRequest, first: Option<&Path>) -> Option<Found> {
        let others = self.folders.iter().map(PathBuf::as_path).filter(|folder| Some(*folder) != first);
        let files: Vec<PathBuf> = first.into_iter().chain(others).flat_map(|it| lending::fonts(request, it)).collect();
        if let Some(path) = files.iter().find(|path| lending::is_named_for(path, &request.font)) {
            return Some(Found {
                source: Source::File(path.clone()),
                index: 0,
                name: file_name(path),
                is_beside: true,
            });
        }
        let (mut beside, mut built_in) = (Database::new(), Database::new());
        // What is no font is passed over.
        files
            .iter()
            .filter(|path| EXTENSIONS.contains(&&*extension(path)))
            .for_each(|it| drop(beside.load_font_file(it)));
        self.built_in.iter().for_each(|&bytes| drop(built_in.load_font_source(Source::Binary(Arc::new(bytes)))));
        let system = || self.uses_system.then(system::fonts);
        let search = Search(request);
        let named = |name: &str| {
            let found = search.named(&beside, name).map(|found| Found { is_beside: true, ..found });
            found.or_else(|| search.named(&system()?.faces, name)).or_else(|| search.named(&built_in, name))
        };
        let family = request.font.family.trim();
        if let Some(family) = family.strip_prefix(LIKE) {
            stand_ins::of(family).find_map(named)
        } else if let Some(letter) = family.strip_prefix(LETTER) {
            let letter = letter.chars().next()?;
            let found = search.with_letter(&beside, letter).map(|found| Found { is_beside: true, ..found });
            found
                .or_else(|| search.with_letter(&built_in, letter))
                .or_else(|| search.with_letter(&system()?.faces, letter))
        } else if let Some(generic) = Generic::named(family) {
            // As the user's drawing program showed it.
            let usual = || {
                let system = system()?;
                system.usual(generic).iter().find_map(|name| search.named(&system.faces, name))
            };
            usual().or_else(|| search.built_in(&built_in, generic))
        } else if family.is_empty() {
            search.built_in(&built_in, Generic::Sans)
        } else {
            named(family)
        }
    }
}

struct Search<'a>(&'a FontRequest);

impl Search<'_> {
    /// By its family, or else by the name of one face or file, as PDF and CAD files give it.
    fn named(&self, among: &Database, name: &str) -> Option<Found> {
        let is_file = EXTENSIONS.contains(&&*extension(Path::new(name)));
        let wanted = lending::plain(if is_file { name.rsplit_once('.')?.0 } else { name });
        let is = |other: &str| !wanted.is_empty() && lending::plain(other) == wanted;
        let is_stem = |path: &Path| is(&path.file_stem().unwrap_or_default().to_string_lossy());
        let tests: [&dyn Fn(&FaceInfo) -> bool; 4] = [
            &|face| face.families.iter().any(|family| is(&family.0)),
            // A narrow or light cut has the family of the regular one, and a name such as `DejaVuSansCondensed-Bold`.
            &|face| face.post_script_name.split('-').next().is_some_and(is),
            &|face| is(&face.post_script_name),
            &|face| matches!(&face.source, Source::File(path) if is_stem(path)),
        ];
        tests.iter().find_map(|test| self.ranked(among, test).first().copied()).map(found)
    }

    fn built_in(&self, among: &Database, generic: Generic) -> Option<Found> {
        let of_kind = self.ranked(among, &|face| Generic::of_face(face) == generic).first().copied();
        of_kind.or_else(|| self.ranked(among, &|_| true).first().copied()).map(found)
    }

    fn with_letter(&self, among: &Database, letter: char) -> Option<Found> {
        let has_it = |bytes: &[u8], index| {
            use skrifa::MetadataProvider;
            let font = skrifa::FontRef::from_index(bytes, index).ok()?;
            // A font of coloured pictures has nothing to cut.
            font.outline_glyphs().get(font.charmap().map(letter)?).map(drop)
        };
        let faces = self.ranked(among, &|_| true);
        faces.into_iter().find(|face| among.with_face_data(face.id, has_it).flatten().is_some()).map(found)
    }

    /// The nearest in style first. Names settle a tie, so that the order of a folder's files never does.
    fn ranked<'a>(&self, among: &'a Database, test: &dyn Fn(&FaceInfo) -> bool) -> Vec<&'a FaceInfo> {
        let FontRequest { font, extensions, .. } = self.0;
        let is_readable = |face: &FaceInfo| extensions.contains(&extension(Path::new(&found(face).name)));
        let mut faces: Vec<&FaceInfo> = among.faces().filter(|face| test(face) && is_readable(face)).collect();
        faces.sort_by_cached_key(|face| (distance(face, font), Generic::of_face(face), &face.post_script_name));
        faces
    }
}

/// In the order of CSS: width, slant, and then weight, where bold text looks to heavier faces first.
fn distance(face: &FaceInfo, font: &Font) -> impl Ord + use<> {
    const MEDIUM: u32 = 500;
    let (weight, width) = (u32::from(face.weight.0), face.stretch.to_number().abs_diff(Stretch::Normal.to_number()));
    let is_on_wrong_side = if font.weight > MEDIUM { weight < font.weight } else { weight > MEDIUM };
    (width, (face.style != Style::Normal) != font.italic, is_on_wrong_side, weight.abs_diff(font.weight))
}

fn found(face: &FaceInfo) -> Found {
    let name = match &face.source {
        Source::File(path) | Source::SharedFile(path, _) => file_name(path),
        Source::Binary(_) => format!("{}.ttf", face.post_script_name),
    };
    Found { source: face.source.clone(), index: face.index, name, is_beside: false }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Makes a face the first of its collection, since a lent file cannot say which face is meant.
pub(crate) fn put_first(bytes: &mut [u8], index: u32) {
    const FIRST_OFFSET: usize = 12;
    let place = FIRST_OFFSET + size_of::<u32>() * index as usize;
    if index > 0 && place + size_of::<u32>() <= bytes.len() {
        bytes.copy_within(place..place + size_of::<u32>(), FIRST_OFFSET);
    }
}
