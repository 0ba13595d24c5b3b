//! The example jobs that the first screen offers.

use crate::Environment;
use crate::job::Document;
use kerfline_model::Result;
use kerfline_pipeline::write_atomically;

pub struct Example {
    pub title: &'static str,
    pub summary: &'static str,
    folder: &'static str,
    /// The job comes first.
    files: &'static [(&'static str, &'static [u8])],
}

macro_rules! example {
    ($title:literal, $summary:literal, $folder:literal: $($file:literal),+) => {
        Example {
            title: $title,
            summary: $summary,
            folder: $folder,
            files: &[$(($file, include_bytes!(concat!("../../../../examples/", $folder, "/", $file)))),+],
        }
    };
}

pub const EXAMPLES: [Example; 6] = [
    example!("Brackets", "Steel parts on a plasma table", "brackets": "job.toml", "motor-plate.dxf", "shelf-bracket.dxf", "washer.dxf"),
    example!("Shared cuts", "Neighbours with one cut between", "common-line": "job.toml", "angle.dxf", "gusset.dxf", "plate.dxf"),
    example!("Desk tray", "Pockets and tabs on a router", "router": "job.toml", "back.dxf", "tray.dxf"),
    example!("Soap dish", "A model roughed and finished", "soap-dish": "job.toml", "soap-dish.stl"),
    example!("Stacked pear", "A model in laser-cut layers", "pear": "stacked.toml", "pear.stl"),
    example!("Printed pear", "Adaptive layers of filament", "pear": "filament.toml", "pear.stl"),
];

/// Copies an example into the user's folder, where what they have changed stays as it is, and opens it.
pub fn unpack(number: usize, environment: &dyn Environment) -> Result<Document> {
    let (example, home) = (&EXAMPLES[number], environment.home());
    let spare = std::env::temp_dir().join(format!("kerfline-examples-{}", std::process::id())).join(example.folder);
    let folders = home.map(|home| home.join("examples").join(example.folder)).into_iter().chain([spare.clone()]);
    let folder = folders.into_iter().find(|folder| std::fs::create_dir_all(folder).is_ok()).unwrap_or(spare);
    for (name, bytes) in example.files.iter().filter(|(name, _)| !folder.join(name).exists()) {
        write_atomically(&folder.join(name), bytes)?;
    }
    Document::open(&folder.join(example.files[0].0), &environment.path_keys())
}
