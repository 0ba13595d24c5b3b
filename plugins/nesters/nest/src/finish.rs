//! The last steps of every nester: prove the layout, explain what is missing, and report.

use crate::exact::Checker;
use crate::problem::{Problem, dimensions};
use crate::remnant::{area, remnant, to_dxf};
use crate::score::density;
use crate::stock::in_store;
use kerfline_sdk::geometry::PolylineExt;
use kerfline_sdk::{Context, Diagnostic, File, Layout, Result, Sheet};

pub fn finish(
    sheets: Vec<Sheet>,
    layout: &Layout,
    problem: &Problem,
    checker: &Checker,
    context: Context,
) -> Result<Vec<Sheet>> {
    for (index, sheet) in sheets.iter().enumerate().filter(|&(index, sheet)| index == 0 || *sheet != sheets[index - 1])
    {
        if let Some(copy) = checker.first_fault(sheet) {
            let part = &layout.parts[copy.part as usize];
            return Err(Diagnostic::error(
                "plugin-fault",
                format!("the layout leaves too little room round {}", part.label()),
            )
            .on_sheet(index as u32)
            .at(problem.items[copy.part as usize].bounds_at(copy.pose).centre())
            .hint("this is a fault of the nester: please report it with the job, and use another nester meanwhile"));
        }
    }
    report_unplaced(&sheets, layout, problem, context);
    let Some(last) = sheets.last() else { return Ok(sheets) };
    context.figure("density", density(&sheets, problem).into());
    context.figure("spacing_mm", problem.spacing.into());
    if let Some(rest) = remnant(last, problem, context.setup.kerf() + context.setup.room) {
        context.figure("remnant_mm2", area(&rest).into());
        context.attach(File { name: "remnant.dxf".into(), bytes: to_dxf(&rest).into_bytes() });
    }
    Ok(sheets)
}

/// Names each part that was left out although a sheet with room for its box was still to be had.
fn report_unplaced(sheets: &[Sheet], layout: &Layout, problem: &Problem, context: Context) {
    let mut placed = vec![false; problem.items.len()];
    sheets.iter().flat_map(|sheet| &sheet.placements).for_each(|copy| placed[copy.part as usize] |= !copy.pinned);
    let spare = in_store(problem.stock, sheets.iter().map(|sheet| sheet.stock));
    for ((item, part), placed) in problem.items.iter().zip(&layout.parts).zip(placed) {
        let mut spare = spare.iter().map(|&kind| &problem.stock[kind as usize]);
        if item.wanted > 0 && !placed && spare.any(|stock| item.fits_somehow(stock)) {
            let size = dimensions(item.shape.outline.bounds().size());
            let message = format!(
                "{} is {size} and fits no sheet: no place was found clear of keep-out areas and the stock's edges",
                part.label()
            );
            let hint = "use a larger sheet, smaller keep-out areas or less spacing";
            context.report(Diagnostic::error("part-too-large", message).in_file(&part.file).hint(hint));
        }
    }
}
