//! Reads TOML settings so that every value remembers its file, line and units.

mod files;
mod options;
mod path_keys;
mod quantity;
mod tree;

pub(crate) use files::{decode, find_file, read_bytes, read_text};
pub(crate) use options::{convert, resolve};
pub use path_keys::PathKeys;
pub use quantity::{millimetres_in, parse_feed, parse_length};
pub(crate) use tree::{Data, Document, Node, Table};
