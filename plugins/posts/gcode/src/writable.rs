//! Refuses a job that the dialect cannot express, before anything is written.

use crate::powers::Powers;
use crate::program::marker;
use crate::tilt::is_tilted;
use kerfline_dialect::{Dialect, Effect, Event};
use kerfline_sdk::geometry::SplineExt;
use kerfline_sdk::{
    Cut, Diagnostic, MoveShape, Point3, Process, Result, Role, Setup, Tool, ToolShape, Toolpath, Units, keys,
};

/// In millimetres: beyond any machine, and well within what a number's digits can hold.
const FARTHEST: f64 = 1e6;
const STAGE_HINT: &str = "one of the job's strategies or path optimisers is at fault; try the job without it";

pub fn refuse(message: impl Into<String>, hint: &str) -> Result<()> {
    Err(Diagnostic::error("cannot-post", message).hint(hint))
}

pub fn check(dialect: &Dialect, setup: &Setup, toolpath: &Toolpath) -> Result<()> {
    check_machine(dialect, setup)?;
    check_rotary_axes(dialect, setup)?;
    let mut last: Option<&Tool> = None;
    for cut in &toolpath.cuts {
        let Some(tool) = setup.tools.get(cut.tool as usize) else {
            return refuse("a cut names a tool that the job does not have", "check the job's strategies");
        };
        check_tool(dialect, setup, tool, last.replace(tool))?;
        check_cut(setup, cut).map_err(|error| error.at(cut.start.xy()))?;
    }
    Ok(())
}

fn check_machine(dialect: &Dialect, setup: &Setup) -> Result<()> {
    let (machine, title) = (&setup.machine, &dialect.title);
    let is_mill = machine.process == Process::Mill;
    if setup.tools.is_empty() {
        refuse("the job has no tool", "add a [tool] table")
    } else if machine.process == Process::Filament {
        refuse("the gcode post does not write programs for filament", "choose a cutting machine")
    } else if is_mill && (dialect.controller.sets_height || machine.clearance.is_none_or(|height| height <= 0.0)) {
        refuse("a mill cannot lift its tool without a height to lift it to", "set the machine's `clearance` above 0")
    } else if machine.units == Units::Inches && !dialect.codes.has(Effect::Inches) {
        refuse(format!("{title} does not take programs in inches"), "set the machine's units to \"mm\"")
    } else if dialect.controller.rapids_use_feed && machine.rapid_feed <= 0.0 {
        refuse(format!("{title} needs a feed for rapids"), "set the machine's `rapid_feed`")
    } else {
        Ok(())
    }
}

fn check_rotary_axes(dialect: &Dialect, setup: &Setup) -> Result<()> {
    let (axes, title) = (keys::ROTARY_AXES.get(&setup.machine).unwrap_or_default(), &dialect.title);
    if axes.is_empty() {
        Ok(())
    } else if let Some(axis) = axes.iter().find(|axis| !dialect.rotary.letters.contains(&axis.name)) {
        let hint =
            "choose a dialect that has it, such as linuxcnc, or list it as `letters` under [rotary] in a dialect file";
        refuse(format!("the machine has a rotary axis {}, which the dialect of {title} cannot write", axis.name), hint)
    } else if !dialect.codes.has(Effect::InverseTime) || !dialect.codes.has(Effect::FeedPerMinute) {
        let hint = "declare G93 = \"inverse-time\" and G94 = \"feed-per-minute\" under [codes] in the dialect file";
        refuse(format!("rotary axes need inverse-time feeds, which the dialect of {title} lacks"), hint)
    } else if dialect.controller.sets_height || setup.machine.clearance.is_none() {
        refuse(
            "a tool cannot be tilted by a program that has no Z words",
            "choose a dialect without `sets_height`, and give the machine a `clearance`",
        )
    } else {
        Ok(())
    }
}

fn check_tool(dialect: &Dialect, setup: &Setup, tool: &Tool, last: Option<&Tool>) -> Result<()> {
    let (number, title, process) = (tool.number, &dialect.title, setup.machine.process);
    let can_change = !dialect.template(Event::ToolChange).is_empty();
    let is_same_beam = |last: &Tool| process == Process::Laser && last.diameter == tool.diameter;
    if !can_change && last.is_some_and(|last| last.number != number && !is_same_beam(last)) {
        let hint = "make one job for each tool, or give the dialect a `tool_change` event";
        refuse(format!("the sheet needs a change to tool {number}, and the dialect of {title} has none"), hint)
    } else if can_change && number > dialect.controller.highest_tool {
        refuse(format!("{title} has no tool {number}"), "give the tool a lower number")
    } else if process == Process::Mill && (tool.spindle_speed < 1.0 || tool.plunge_feed <= 0.0) {
        refuse(format!("tool {number} has no spindle speed or no plunge feed"), "set `spindle_speed` and `plunge_feed`")
    } else {
        Ok(())
    }
}

/// `powers` are those that the cut has in place of its own.
pub fn check_powers(dialect: &Dialect, setup: &Setup, cut: &Cut, powers: Option<&Powers>) -> Result<()> {
    let (least, most) = powers.map_or((cut.power, cut.power), Powers::range);
    let lowest = 0.5 / f64::from(10_u32.pow(dialect.numbers.power_decimals.0)) / dialect.controller.full_power;
    let is_laser = setup.machine.process == Process::Laser;
    let checked = if powers.is_some() && (!is_laser || is_tilted(cut)) {
        refuse("a cut's power changes along it, which only an upright laser can follow", STAGE_HINT)
    } else if is_laser && !(lowest..=1.0).contains(&most) {
        refuse(format!("the laser cannot cut at a power of {most}"), "set the tool's `power` above 0, up to 1")
    } else if is_reduced(setup, cut, least) && !dialect.tells_power() && !marker::makes(dialect, setup, cut) {
        // A mark would cut through.
        let message = format!("a cut needs less power than its tool's, and the dialect of {} sets none", dialect.title);
        refuse(
            message,
            "give a dialect file a `marker_on` event, or {power} or {if mark} in its `pierce`; or suppress the layer",
        )
    } else {
        Ok(())
    };
    checked.map_err(|error| error.at(cut.start.xy()))
}

/// Whether a beam is to burn at less than the machine is set for, which is the tool that a layer's own values start from.
pub fn is_reduced(setup: &Setup, cut: &Cut, power: f64) -> bool {
    let tool = &setup.tools[cut.tool as usize];
    let base = keys::SAME_AS.get(tool).and_then(|index| setup.tools.get(index as usize)).unwrap_or(tool);
    tool.shape == ToolShape::Beam && power < base.power
}

fn check_cut(setup: &Setup, cut: &Cut) -> Result<()> {
    let in_reach = |point: &Point3| [point.x, point.y, point.z].iter().all(|value| value.abs() < FARTHEST);
    let has_curve = |shape| match shape {
        MoveShape::Line => true,
        MoveShape::Arc(bulge) => bulge.is_finite(),
        MoveShape::Spline(index) => cut.splines.get(index as usize).is_some_and(|spline| spline.fault().is_none()),
    };
    let ends = cut.moves.iter().map(|step| &step.to);
    let mut overburn = cut.moves.iter().skip_while(|step| step.role != Role::Overburn);
    if !ends.chain(&cut.approach).chain([&cut.start]).all(in_reach) {
        refuse("a cut lies more than a kilometre from the origin", "check the drawing's units and scale")
    } else if is_tilted(cut) && keys::ROTARY_AXES.get(&setup.machine).is_none_or(|axes| axes.is_empty()) {
        let hint = "choose a machine that tilts, such as linuxcnc-tilt-waterjet, or describe the axes under [rotary]";
        refuse("a cut tilts the tool, and the machine has no rotary axes", hint)
    } else if is_tilted(cut) && cut.tool_axes.len() != cut.moves.len() {
        refuse("a cut's tool axes do not match its moves", STAGE_HINT)
    } else if cut.moves.iter().any(|step| step.role != Role::Rapid && !(step.feed > 0.0 && step.feed < FARTHEST)) {
        refuse("a cut has no usable feed", "set the tool's `feed` and `plunge_feed`")
    } else if !cut.moves.iter().all(|step| has_curve(step.shape)) {
        refuse("a cut holds a broken curve", STAGE_HINT)
    } else if overburn.any(|step| step.role != Role::Overburn) {
        refuse("a cut goes on after its overburn", STAGE_HINT)
    } else {
        Ok(())
    }
}
