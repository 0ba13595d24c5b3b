//! The `passes` optimiser: takes each level cut down in steps, and ramps into each step.

use crate::bays::Bays;
use crate::descent::Descent;
use crate::planned::PlannedPath;
use kerfline_sdk::geometry::{CutExt, Segment, SegmentIndex};
use kerfline_sdk::*;
use kerfline_strategy_support::in_a_bay;
use kerfline_strategy_support::mill::{levels, require_mill};

options! {
    pub struct PassOptions {
        /// How the cutter goes down into each pass. Marks are always plunged.
        entry: String = choice(&["ramp", "plunge"]).default("ramp"),
        /// The slope of ramps. A path that is too short for it gets a steeper and slower one.
        ramp_angle: f64 = degrees().default(10.0).at_least(0.5).at_most(60.0),
    }
}

/// A finishing loop counts as roughed out where a roughing cut ran within this share of the tool's radius.
const ROUGHED_SHARE: f64 = 0.9;
/// No cut is split into more moves than this.
const MOST_MOVES: f64 = 5e6;

pub struct Passes;

impl PathOptimiser for Passes {
    const ABOUT: About = About::new("passes", "Takes a router's cuts down in steps, with ramps")
        .provides(&[Provision::Passes])
        .understands(&[extras::Capability::ScanLines]);
    type Options = PassOptions;

    fn optimise(_: &SheetLayout, mut path: Toolpath, options: PassOptions, context: Context) -> Result<Toolpath> {
        let clearance = require_mill(context.setup, "passes")?;
        let roughed: Vec<Option<f64>> =
            path.cuts.iter().map(|cut| roughed_to(cut, &path.cuts, context.setup)).collect();
        let count = path.cuts.len();
        for (index, (cut, roughed)) in path.cuts.iter_mut().zip(roughed).enumerate().filter(|it| is_level(it.1.0)) {
            context.progress(index as f64 / count as f64, "adding passes");
            let tool = &context.setup.tools[cut.tool as usize];
            let planned = PlannedPath::of(cut);
            let top = -keys::CLEARED.get(cut).unwrap_or(0.0);
            if planned.bottom >= top {
                continue;
            }
            if let Some(step) =
                tool.step_down.filter(|it| (top - planned.bottom) / it * cut.moves.len() as f64 > MOST_MOVES)
            {
                let message = format!("steps of {step} mm make a cut of tool {} too long to write", tool.number);
                return Err(Diagnostic::error("too-many-passes", message).hint("raise the tool's `step_down`"));
            }
            let open = roughed.unwrap_or(top).min(top);
            let mut levels = levels(open, planned.bottom, tool.step_down);
            let ramps = options.entry == "ramp" && cut.kind != CutKind::Mark;
            let slope = ramps.then(|| options.ramp_angle.to_radians().tan());
            let descent = Descent::new(cut.start.xy().with_z(top), tool, slope, clearance);
            let has_leads = cut.moves.iter().any(|step| matches!(step.role, Role::LeadIn | Role::LeadOut));
            // A shared cut frees its parts in an order that a ramp left for the end would upset.
            cut.moves = match cut.is_closed() && !has_leads && cut.kind != CutKind::Shared {
                true => {
                    // The long ramp down to a roughed floor leaves that floor whole, for the next lap to take in one.
                    if open < top && levels.len() > 1 {
                        levels.insert(0, open);
                    }
                    let underside = context.setup.thickness.map(|thickness| -thickness);
                    descent.closed_loop(planned, &levels, Bays { contain: in_a_bay(cut), underside })
                }
                false => descent.open_path(
                    planned,
                    &levels,
                    cut.reversible && matches!(cut.kind, CutKind::Mark | CutKind::Slit),
                ),
            };
            (cut.start.z, cut.free_start, cut.reversible) = (top, false, false);
        }
        Ok(path)
    }
}

/// It is planned at its full depth, and does not find its own way down.
fn is_level(cut: &Cut) -> bool {
    !matches!(cut.kind, CutKind::Surface | CutKind::Deposit)
        && !cut.moves.is_empty()
        && cut.splines.is_empty()
        && cut.tool_axes.is_empty()
        && extras::references(cut).next().is_none()
        && !cut.moves.iter().any(|step| matches!(step.role, Role::Plunge | Role::Rapid))
}

/// The height down to which roughing cuts have opened the way for all of a finishing loop.
fn roughed_to(cut: &Cut, cuts: &[Cut], setup: &Setup) -> Option<f64> {
    let is_roughing = |cut: &Cut| keys::ALLOWANCE.get(cut).is_some();
    let roughs_it = |other: &&Cut| {
        is_roughing(other) && (other.origin, other.tool, &other.placements) == (cut.origin, cut.tool, &cut.placements)
    };
    let roughing: Vec<&Cut> = cut.after.iter().map(|&other| &cuts[other as usize]).filter(roughs_it).collect();
    let height =
        roughing.iter().map(|other| PlannedPath::of(other).bottom).reduce(f64::max).filter(|_| !is_roughing(cut))?;
    let paths = SegmentIndex::new(roughing.iter().flat_map(|other| other.segments()).map(|(path, _)| path));
    let radius = setup.tools[cut.tool as usize].diameter / 2.0;
    let is_roughed = |path: Segment| {
        // No point between two samples is further from them than the rest of the radius.
        let samples = (path.length() / (2.0 * (1.0 - ROUGHED_SHARE) * radius)).ceil().max(1.0);
        let mut points = (0..=samples as u32).map(|sample| path.point_at(f64::from(sample) / samples));
        points.all(|point| paths.nearest(point).is_some_and(|near| near.distance <= ROUGHED_SHARE * radius))
    };
    cut.segments().all(|(path, _)| is_roughed(path)).then_some(height)
}
