//! Reads programs as people write them. A `|` stands for a line break.

mod meaning;
mod refusals;
mod rotary;
mod rows;
mod splines;

use crate::{GcodeImporter, GcodeOptions};
use kerfline_sdk::testing::{TestHost, setup};
use kerfline_sdk::*;

/// The motion, and the codes of the warnings.
fn try_read(dialect: &str, process: Process, program: &str) -> Result<(Motion, Vec<String>)> {
    let host = TestHost::new(setup(process, 1.0));
    let file = File { name: "hand.nc".into(), bytes: program.replace('|', "\n").into_bytes() };
    let options = GcodeOptions {
        dialect: dialect.into(),
        variables: Some(vec!["switch_travel = 2 mm".into()]),
        full_power: None,
    };
    match GcodeImporter::import(Source { file, ..Source::default() }, options, host.context())? {
        Imported::Motion(motion) => Ok((motion, host.codes())),
        other => panic!("{other:?}"),
    }
}

fn read(dialect: &str, process: Process, program: &str) -> Motion {
    try_read(dialect, process, program).unwrap_or_else(|error| panic!("{program}: {error}")).0
}
