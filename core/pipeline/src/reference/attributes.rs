//! The registry of attributes, as one page.

use super::markdown::row;
use kerfline_model::keys::{self, Entry};

const INTRODUCTION: &str = "# Attributes

Most records of the plugin interface have a list of `attributes`, each a name with a value. This page lists those that
Kerfline and its standard plugins read. It is generated from the SDK's `keys` module, which has a typed constant for each:
`kerfline plugin reference --attributes > docs/attributes.md`.

The host checks each of these in all that a plugin returns. A value of another type, or out of range, fails the job and
names the plugin. A plugin may add attributes of its own under any other name, except one that starts with `kerfline:`.
Such names are kept for later keys and for the references to [extras](extras.md). A flag that is left out is not set.";

pub fn attributes_markdown() -> String {
    let table = |entries: &[Entry]| {
        let rows = entries.iter().map(|entry| row(&[&format!("`{}`", entry.name), &entry.holds(), entry.help()]));
        let rows = rows.collect::<Vec<_>>().join("\n");
        format!("## `{}`\n\n| Name | Holds | Meaning |\n|---|---|---|\n{rows}", entries[0].owner)
    };
    let tables = keys::ALL.chunk_by(|a, b| a.owner == b.owner).map(table);
    std::iter::once(INTRODUCTION.into()).chain(tables).collect::<Vec<String>>().join("\n\n")
}
