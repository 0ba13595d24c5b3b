//! Refuses a job that step code cannot express, before anything is written.

use crate::StepCodeOptions;
use crate::commands::CommandWriter;
use kerfline_sdk::geometry::{SAME_POINT, SplineExt};
use kerfline_sdk::{
    Context, Cut, Diagnostic, MoveShape, Point3, Process, Result, Role, Setup, SheetLayout, Toolpath, keys,
};
use std::ops::RangeInclusive;

const STEPS_PER_MM: RangeInclusive<f64> = 0.1..=100_000.0;
/// A parameter has up to nine digits.
const MOST_STEPS: f64 = 999_999_999.0;
const FEEDS: RangeInclusive<f64> = 0.1..=1e6;
/// Rounding that takes more than this share of the tolerance leaves too little for the other stages.
const ROUNDING_SHARE: f64 = 0.6;

fn refuse<T>(message: impl Into<String>, hint: &str) -> Result<T> {
    Err(Diagnostic::error("cannot-post", message).hint(hint))
}

/// Checks the job, and returns an empty program with its scale and heights.
pub fn prepare(
    sheet: &SheetLayout,
    path: &Toolpath,
    options: &StepCodeOptions,
    context: Context,
) -> Result<CommandWriter> {
    let (setup, machine) = (context.setup, &context.setup.machine);
    let scale = scale(&options.steps_per_mm)?;
    if machine.process != Process::Mill {
        return refuse("step code drives routers only", "use the machine `step-router`, or another post");
    }
    // The profile's thickness is a sheet's, and says nothing of the block that a model is cut from.
    let is_guess = keys::ASSUMED_THICKNESS.is_set(setup) && sheet.parts.iter().any(|part| part.flat().is_none());
    let Some(thickness) = sheet.stock.thickness.or(setup.thickness).filter(|_| !is_guess) else {
        let hint = "give `thickness` under [material], or `--thickness`";
        return refuse("heights count up from the table, so they need the material's thickness", hint);
    };
    let Some(clearance) = machine.clearance.filter(|clearance| clearance * scale.z >= 1.0) else {
        return refuse("the router has no height to lift its tool to", "set `clearance` under [cutting] above 0");
    };
    check_rounding(scale, context)?;
    let top = machine.spoilboard + thickness;
    let fits = |point: &Point3| {
        let steps = [point.x * scale.x, point.y * scale.y, (point.z + top) * scale.z];
        steps.iter().all(|steps| steps.abs() <= MOST_STEPS) && steps[2].round() >= 0.0
    };
    for cut in &path.cuts {
        check_cut(cut, setup, fits).map_err(|error| error.on_sheet(sheet.index).at(cut.start.xy()))?;
    }
    if !options.comments {
        let message = "without comments the program carries no feeds, so it runs at those of the machine's profile";
        context.report(Diagnostic::warning("no-feeds", message).hint("check `feed` and `plunge_feed` there"));
    }
    Ok(CommandWriter::new(scale, top, clearance, options.comments))
}

fn scale(figures: &[f64]) -> Result<Point3> {
    match (figures, figures.iter().all(|figure| STEPS_PER_MM.contains(figure))) {
        (&[all], true) => Ok(Point3::new(all, all, all)),
        (&[x, y, z], true) => Ok(Point3::new(x, y, z)),
        _ => Err(Diagnostic::error("bad-option", format!("`steps_per_mm` cannot be {figures:?}"))
            .hint("under [post], give one figure from 0.1 to 100000, or three for X, Y and Z")),
    }
}

fn check_rounding(scale: Point3, context: Context) -> Result<()> {
    let (rounding, tolerance) = ((0.5 / scale.x).hypot(0.5 / scale.y).max(0.5 / scale.z), context.setup.tolerance);
    let message = format!("whole steps move a point by up to {rounding:.3} mm, and the tolerance is {tolerance} mm");
    let hint = format!("set `tolerance` under [cutting] to {} or more", (rounding * 200.0).ceil() / 100.0);
    if rounding > tolerance {
        return refuse(message, &hint);
    }
    if rounding > ROUNDING_SHARE * tolerance {
        context.report(Diagnostic::warning("coarse-steps", message).hint(hint));
    }
    Ok(())
}

fn check_cut(cut: &Cut, setup: &Setup, fits: impl Fn(&Point3) -> bool) -> Result<()> {
    let Some(tool) = setup.tools.get(cut.tool as usize).filter(|tool| tool.number == setup.tools[0].number) else {
        return refuse("a cut needs another tool, and step code has no tool change", "make one job for each tool");
    };
    let has_curve = |shape| match shape {
        MoveShape::Line => true,
        MoveShape::Arc(bulge) => bulge.is_finite(),
        MoveShape::Spline(index) => cut.splines.get(index as usize).is_some_and(|spline| spline.fault().is_none()),
    };
    let feeds = cut.moves.iter().filter(|step| step.role != Role::Rapid).map(|step| &step.feed);
    if !cut.moves.iter().map(|step| &step.to).chain(&cut.approach).chain([&cut.start]).all(fits) {
        let hint = "check the drawing's units, the depths and the spoilboard";
        refuse("a cut lies below the table, or more than nine digits of steps from the origin", hint)
    } else if cut.tool_axes.iter().any(|axis| axis.xy().length() > SAME_POINT) {
        refuse("a cut tilts the tool, and step code has three axes only", "use a post for this machine's axes")
    } else if !feeds.chain([&tool.feed, &tool.plunge_feed]).all(|feed| FEEDS.contains(feed)) {
        refuse("a cut has no usable feed", "set the tool's `feed` and `plunge_feed`")
    } else if !cut.moves.iter().all(|step| has_curve(step.shape)) {
        refuse("a cut holds a broken curve", "a strategy or path optimiser is at fault; try the job without it")
    } else {
        Ok(())
    }
}
