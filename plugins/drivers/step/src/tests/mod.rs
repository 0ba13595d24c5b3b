mod bench;
mod driving;
mod faults;
mod round_trip;
mod rules;
mod stepping;

use kerfline_sdk::testing::TestHost;
use kerfline_sdk::*;
use kerfline_step_reader::{StepCodeImporter, StepCodeOptions};

/// A router with 6 mm of material on a 2 mm spoilboard, so that it travels 12 mm above the table.
fn router() -> Setup {
    let mut setup = testing::setup(Process::Mill, 3.0);
    (setup.thickness, setup.tolerance) = (Some(6.0), 0.05);
    (setup.machine.spoilboard, setup.machine.clearance) = (2.0, Some(4.0));
    setup
}

fn import(text: impl AsRef<[u8]>, steps_per_mm: &[f64]) -> Result<Motion> {
    let file = File { name: "test.steps".into(), bytes: text.as_ref().into() };
    let (source, options) =
        (Source { file, ..Source::default() }, StepCodeOptions { steps_per_mm: steps_per_mm.into(), spin_up: None });
    match StepCodeImporter::import(source, options, TestHost::new(router()).context())? {
        Imported::Motion(motion) => Ok(motion),
        other => panic!("{other:?}"),
    }
}
