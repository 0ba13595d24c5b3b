mod drawings;
mod refusals;
mod writer;

use crate::Dwg;
use kerfline_import_support::testing::{self, Outcome, source};
use kerfline_sdk::{Attribute, Source};

fn import_with(bytes: &[u8], options: &[Attribute]) -> Outcome {
    testing::import::<Dwg>(Source { unit: Some(1.0), ..source(bytes) }, options)
}

fn import(bytes: &[u8]) -> Outcome {
    import_with(bytes, &[])
}
