//! What a plugin says about itself. Validation, help, docs and forms all come from this.

use crate::{Attribute, Value};
use serde::{Deserialize, Serialize};
use std::fmt;

/// In the order that they run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Kind {
    Importer,
    ShapeProcessor,
    Nester,
    Strategy,
    PathOptimiser,
    Post,
    Driver,
}

impl Kind {
    pub const ALL: [Kind; 7] = [
        Self::Importer,
        Self::ShapeProcessor,
        Self::Nester,
        Self::Strategy,
        Self::PathOptimiser,
        Self::Post,
        Self::Driver,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Importer => "importer",
            Self::ShapeProcessor => "shape-processor",
            Self::Nester => "nester",
            Self::Strategy => "strategy",
            Self::PathOptimiser => "path-optimiser",
            Self::Post => "post",
            Self::Driver => "driver",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What an option holds. The host converts lengths and feeds to millimetres before a plugin sees them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum OptionType {
    Flag,
    Integer,
    Number,
    Length,
    Feed,
    Degrees,
    Seconds,
    Text,
    Choice(Vec<String>),
    Numbers,
    Lengths,
    Texts,
    /// A name, or the path of a text file with this extension; the plugin then gets the file's text.
    NameOrFile(String),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OptionSpec {
    pub name: String,
    pub help: String,
    pub value_type: OptionType,
    /// None: the option may be left out, and `help` says what happens then.
    pub default: Option<Value>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// A length that needs that much scrap beside parts. The largest becomes the setup's `room`.
    pub takes_room: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Description {
    pub name: String,
    pub version: String,
    pub kind: Kind,
    pub summary: String,
    /// An importer's file extensions, in lower case.
    pub extensions: Vec<String>,
    /// The program language that a post writes, an importer reads back or a driver sends.
    pub language: Option<String>,
    pub options: Vec<OptionSpec>,
    /// See [`keys::REFINES`](crate::keys::REFINES) and [`keys::UNDERSTANDS`](crate::keys::UNDERSTANDS).
    pub attributes: Vec<Attribute>,
}
