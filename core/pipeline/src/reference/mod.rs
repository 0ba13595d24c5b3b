//! Says what jobs, profiles and plugins accept, from their own descriptions: for people and for editors.

mod attributes;
mod markdown;
mod plugins;
mod schema;
mod words;

pub use attributes::attributes_markdown;
pub use markdown::markdown;
pub use plugins::{plugin_in_words, plugin_json};
pub use schema::{job_schema, profile_schema};

/// The help for the keys and tables that no `Section` describes.
const TOP_KEYS: [(&str, &str); 17] = [
    ("format", "The version of the file's format: 1."),
    ("machine", "A profile from `kerfline machine list`, or the path of one."),
    ("units", "The units of bare numbers in this file: \"mm\" (the default) or \"in\"."),
    ("pipeline", "The stages, in order. A job that gives none has its machine's."),
    ("parts", "The path of a part list."),
    ("extends", "The profile that this one changes."),
    ("summary", "One line for `kerfline machine list`."),
    ("process", "How the machine works, such as \"laser\", \"plasma\" or \"mill\"."),
    ("common_line_pipeline", "The stages of a job that sets `common_line`."),
    ("requires", "A table of the versions that are needed, by the name of a package, a plugin or `kerfline`."),
    ("tools", "Further tools, each a [tools.NAME] table with the keys of [tool]."),
    (
        "stage",
        "A [stage.NAME] table of options for each stage or importer. It may name a `plugin`, and a stage that it `extends`.",
    ),
    ("post", "A table that names the post as `plugin`, and holds its options."),
    ("reader", "The same for the importer that reads programs back."),
    ("driver", "The same for the driver."),
    ("macros", "A table of macros by name. Each is a text or a list of lines, as they are typed at the console."),
    ("framing_power", "The share of a laser's full power that `beam` gives: at most 0.05, and 0.01 if left out."),
];
