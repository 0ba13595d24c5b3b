//! Opens a cut file as a plan, which can be watched and cut but not changed.

use super::{Arrangement, Plan, Program, SheetPlan, Verdict};
use kerfline_cut_file::CutFile;
use kerfline_model::*;
use kerfline_pipeline::editor::Work;
use kerfline_pipeline::{Catalogue, Controller, Unwatched};
use kerfline_sender::Journal;
use kerfline_verify::Engraving;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// Few enough lines for a driver to read within its time limit.
const BATCH: usize = 1024;

pub fn open_cut_file(path: &Path, catalogue: &Catalogue) -> Result<Plan> {
    let file = CutFile::open(path)?;
    let driver = file.contents.driver.as_ref();
    let controller = Controller::stored(&file.contents.sheets[0].setup, driver, &[], catalogue).map(Arc::new);
    let mut sheets = Vec::new();
    for sheet in &file.contents.sheets {
        let mut work = Work::new((sheet.layout.clone(), sheet.setup.clone()));
        work.program.name = sheet.program.clone();
        file.program(sheet)?.read_to_end(&mut work.program.bytes).map_err(|error| {
            let error = Diagnostic::error("unreadable-file", format!("this cannot be read: {error}"));
            error.in_file(path.display().to_string()).hint("copy it again")
        })?;
        // It is only for the picture: sending reads the program again, and tells of any fault.
        work.motion.steps = controller.as_ref().ok().and_then(|it| steps(it, &work).ok()).unwrap_or_default();
        work.engraving = Engraving::guessed(work.case()).map(Arc::new);
        let SheetLayout { stock, parts, placements, .. } = sheet.layout.clone();
        let mut program =
            Program::new(work, if file.contents.verified { Verdict::Verified } else { Verdict::Unverified });
        program.journal = Some(Journal::of_sheet(&file, sheet)?);
        program.cut_placements = sheet.order.iter().map(|cut| cut.placements.clone()).collect();
        let arrangement = Arc::new(Arrangement::new(stock, 0, Arc::new(parts), placements));
        sheets.push(SheetPlan { arrangement, program: Some(Arc::new(program)) });
    }
    Ok(Plan { sheets, controller: Some(controller), is_final: true, ..Plan::default() })
}

/// A cut file names no importer, so its driver follows the text.
fn steps(controller: &Controller, work: &Work) -> Result<Vec<Step>> {
    let mut driver = controller.open(&work.setup, Arc::new(Unwatched))?;
    let text = String::from_utf8_lossy(&work.program.bytes);
    let lines: Vec<_> =
        (1..).zip(text.lines()).map(|(number, text)| ProgramLine { number, text: text.into() }).collect();
    let mut steps = Vec::new();
    for batch in lines.chunks(BATCH) {
        for action in driver.handle(Event::Read(batch.into()), 0.0)? {
            if let Action::Steps(more) = action {
                steps.extend(more.into_iter().filter(|step| !matches!(step.shape, MoveShape::Spline(_))));
            }
        }
    }
    Ok(steps)
}
