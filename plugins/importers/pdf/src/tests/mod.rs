mod pages;
mod painting;
mod pictures;
mod refusals;
mod scales;
mod text;
mod writer;

use crate::Pdf;
use kerfline_import_support::testing::{self, Outcome, source};
use kerfline_sdk::Attribute;
use writer::Writer;

const SQUARE: &str = "10 10 20 20 re S";
const PICTURE: &str = "q 200 0 0 100 0 0 cm BI /W 4 /H 1 /BPC 8 /CS /G ID  EI  EI Q";

fn import_with(file: &Writer, options: &[Attribute]) -> Outcome {
    testing::import::<Pdf>(source(file.bytes()), options)
}

fn import(file: &Writer) -> Outcome {
    import_with(file, &[])
}

/// Imports one page.
fn page(content: &str) -> Outcome {
    import(Writer::default().page("", content))
}
