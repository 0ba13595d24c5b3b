//! What an importer can do beyond turning one file into one body.

use super::Font;
use crate::{About, Context, Options, Part, Result, Source};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FontRequest {
    pub font: Font,
    /// Of the font files that the importer can read, in lower case.
    pub extensions: Vec<String>,
}

impl FontRequest {
    pub fn new(font: Font, extensions: &[&str]) -> Self {
        Self { font, extensions: extensions.iter().map(|extension| extension.to_string()).collect() }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FileRequest {
    /// A path as the imported file gives it. The host looks only in that file's folder and below.
    Linked(String),
    Font(FontRequest),
}

/// Reads a file that holds several parts, such as an assembly, or a model that has extras. Its kind is `Importer`.
pub trait PartImporter: 'static {
    const ABOUT: About;
    type Options: Options;

    /// Each part's `demand` gives the quantity for one copy of the file, and the thickness if the file knows it. The
    /// host sets the rest of the demand, and `file`, `entry` and `index`.
    fn import(source: Source, options: Self::Options, context: Context) -> Result<Vec<Part>>;
}
