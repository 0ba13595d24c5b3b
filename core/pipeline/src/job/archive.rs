//! The drawings in a zip archive, each of which becomes a part entry of its own.

use super::{Input, importer_for};
use crate::Catalogue;
use crate::config::{Table, read_bytes};
use kerfline_model::extras::Capability;
use kerfline_model::{Diagnostic, Result, keys};
use std::collections::BTreeMap;
use std::io::{Cursor, Read};
use std::path::Path;
use wildmatch::WildMatch;
use zip::ZipArchive;

const EXTENSION: &str = "zip";
/// Of all the drawings together, once unpacked.
const MOST_BYTES: u64 = 400_000_000;
/// More names than this are only counted.
const MOST_NAMED: usize = 8;

/// Whether the host unpacks this file. An importer for archives takes them over.
pub(crate) fn is_archive(path: &Path, catalogue: &Catalogue) -> bool {
    let is_read = || catalogue.part_extensions().any(|known| known == EXTENSION);
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION)) && !is_read()
}

/// The files to import, by their names in order, and a remark on them. `wanted` are patterns for their names.
pub(crate) fn members(
    name: &str,
    path: &Path,
    wanted: Option<&[String]>,
    settings: &Table,
    catalogue: &Catalogue,
) -> Result<(Vec<Input>, Diagnostic)> {
    let unreadable = |cause: String| {
        Diagnostic::error("damaged-file", format!("the archive cannot be unpacked: {cause}"))
            .in_file(name)
            .hint("download it again, or unpack it yourself and name the drawings")
    };
    let mut archive = ZipArchive::new(Cursor::new(read_bytes(path)?)).map_err(|error| unreadable(error.to_string()))?;
    let mut names: Vec<(String, usize)> = Vec::new();
    for index in 0..archive.len() {
        let file = archive.by_index_raw(index).map_err(|error| unreadable(error.to_string()))?;
        names.push((String::from_utf8_lossy(file.name_raw()).replace('\\', "/").replace(char::is_control, " "), index));
    }
    names.sort();
    let is_wanted = |member: &str| {
        let matches = |pattern: &String| WildMatch::new(&pattern.to_lowercase()).matches(&member.to_lowercase());
        let is_hidden = member.split('/').any(|step| step.starts_with('.') || step == "__MACOSX");
        !is_hidden && wanted.is_none_or(|patterns| patterns.iter().any(matches))
    };
    let mut readable = Vec::new();
    for (member, index) in names.iter().filter(|(member, _)| is_wanted(member)) {
        let extension = Path::new(member).extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if let Some(rank) = catalogue.part_extensions().position(|known| *known == extension) {
            readable.push((member, *index, rank, importer_for(Path::new(member), settings, catalogue)?));
        }
    }
    let is_last_resort = |importer: &super::Stage| keys::LAST_RESORT.is_set(&importer.plugin.description);
    // Beside any other file, even one that cannot be read, a picture is its preview.
    let is_picture = |importer: &super::Stage| Capability::of(&importer.plugin.description) == [Capability::Pictures];
    let files = names.iter().filter(|(member, _)| is_wanted(member) && !member.ends_with('/')).count();
    if wanted.is_none() && readable.iter().filter(|it| is_picture(&it.3)).count() < files {
        readable.retain(|it| !(is_picture(&it.3) && is_last_resort(&it.3)));
    }
    let has_drawings = wanted.is_none() && readable.iter().any(|it| !is_last_resort(&it.3));
    // One drawing often comes in several formats, each in a folder of its own.
    let stem = |member: &str| Path::new(member).file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut best: BTreeMap<String, usize> = BTreeMap::new();
    for (member, _, rank, _) in readable.iter().filter(|it| !(has_drawings && is_last_resort(&it.3))) {
        best.entry(stem(member)).and_modify(|best| *best = (*best).min(*rank)).or_insert(*rank);
    }
    let (taken, passed): (Vec<_>, Vec<_>) = readable
        .into_iter()
        .partition(|(member, _, rank, _)| wanted.is_some() || best.get(&stem(member)) == Some(rank));
    if taken.is_empty() {
        let cause = format!("the archive holds no drawing to take; it has {}", listed(names.iter().map(|it| &it.0)));
        let error = Diagnostic::error("no-geometry", cause).in_file(name);
        return Err(
            error.hint("check `members`, or give it to take a picture; if this is a CAD project, export its drawings")
        );
    }
    let mut message = format!("taking {} from the archive", listed(taken.iter().map(|it| it.0)));
    if !passed.is_empty() {
        message += &format!(", and not {}, which may be copies or no flat parts", listed(passed.iter().map(|it| it.0)));
    }
    // Copies in another format need not have the same name.
    let is_mixed = wanted.is_none() && taken.iter().any(|it| it.2 != taken[0].2);
    let remark = match is_mixed {
        true => Diagnostic::warning("archive", message + "; in several formats, some may be copies of the others"),
        false => Diagnostic::note("archive", message),
    };
    let example = taken[0].0.replace(['"', '\''], "?");
    let hint = format!("`members` under [[part]] picks files, as does `--set 'part.members=[\"{example}\"]'`");
    let (mut inputs, mut room) = (Vec::new(), MOST_BYTES);
    for (member, index, _, importer) in taken {
        let (mut bytes, file) =
            (Vec::new(), archive.by_index(index).map_err(|it| unreadable(format!("{member}: {it}")))?);
        room -= file.take(room).read_to_end(&mut bytes).map_err(|it| unreadable(format!("{member}: {it}")))? as u64;
        if room == 0 {
            let cause = format!("the archive's drawings unpack to more than {} MB", MOST_BYTES / 1_000_000);
            return Err(Diagnostic::error("too-large", cause).in_file(name).hint("pick some of them with `members`"));
        }
        inputs.push(Input {
            name: format!("{name}/{member}"),
            path: path.into(),
            importer,
            unit: None,
            bytes: Some(bytes),
        });
    }
    Ok((inputs, remark.in_file(name).hint(hint)))
}

fn listed<'a>(names: impl ExactSizeIterator<Item = &'a String>) -> String {
    let more = names.len().saturating_sub(MOST_NAMED);
    let list = names.take(MOST_NAMED).cloned().collect::<Vec<_>>().join(", ");
    match more {
        _ if list.is_empty() => "nothing".into(),
        0 => list,
        more => format!("{list} and {more} more"),
    }
}
