//! Small drawings, written as tags with a space between code and value.

mod blocks;
mod entities;
mod files;
mod fills;
mod texts;

use crate::Dxf;
use kerfline_import_support::testing::{Outcome, import, source};
use kerfline_sdk::Attribute;

const LINE: &str = "0 LINE 10 0 20 0 11 30 21 40";

fn text(tags: &str) -> String {
    tags.split_whitespace().flat_map(|word| [word, "\n"]).collect()
}

fn section(name: &str, tags: &str) -> String {
    format!("0 SECTION 2 {name} {tags} 0 ENDSEC ")
}

/// `before` holds whole sections.
fn file(before: &str, entities: &str) -> String {
    text(&format!("{before} {} 0 EOF", section("ENTITIES", entities)))
}

fn read(bytes: impl AsRef<[u8]>) -> Outcome {
    import::<Dxf>(source(bytes), &[])
}

fn entities(tags: &str) -> Outcome {
    read(file("", tags))
}

fn with_option(name: &str, tags: &str) -> Outcome {
    import::<Dxf>(source(file("", tags)), &[Attribute::new(name, true)])
}
