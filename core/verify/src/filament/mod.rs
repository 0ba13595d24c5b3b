//! Proves a filament printer's program: that each bead lies in its layer and is held, that each layer gets the volume
//! that its section needs, and that the head meets nothing.
//!
//! It works on rasters and sums of its own, without the offsets that laid the beads out.

mod bands;
mod beads;
mod bits;
mod ground;
mod head;
mod layers;
mod model;
mod patches;
mod placing;
mod planned;
mod rules;
mod stack;
mod standing;
#[cfg(test)]
mod tests;
mod volume;

pub use model::layers_fault;

use crate::Case;
use crate::claims::{Ledger, Property};
use crate::findings::{FindingText, Findings};
use crate::tilt::Tilt;
use beads::{Bead, Track};
use kerfline_geometry::Bounds;
use kerfline_model::{Body, Diagnostic, Point, Point3, Process, Result, keys};
use layers::{Layer, Layers};
use rayon::prelude::*;
use rules::Rules;

/// No raster has more cells than this each way. With a 0.4 mm nozzle that is 2 m.
const MOST_CELLS: f64 = 20_000.0;

pub fn is_printed(case: Case) -> bool {
    case.setup.machine.process == Process::Filament
        && case.sheet.parts.iter().all(|part| matches!(part.body, Body::Slices(_)))
}

/// A case with all that the checks of a print share.
struct Print<'a> {
    case: Case<'a>,
    rules: Rules,
    layers: Layers,
}

/// Beads that the text lays in one layer, before it leaves that layer's plane.
struct Pass<'a> {
    layer: &'a Layer,
    beads: &'a [Bead],
    /// Of their centre lines.
    bounds: Bounds,
}

impl Pass<'_> {
    fn is_model(&self) -> bool {
        !self.layer.rings.is_empty()
    }

    fn tracks(&self, print: &Print) -> impl Iterator<Item = Track> {
        self.beads.iter().map(|bead| print.track(bead, self.layer))
    }

    fn corners(&self) -> [Point; 4] {
        let Bounds { min, max } = self.bounds;
        [min, max, Point::new(min.x, max.y), Point::new(max.x, min.y)]
    }
}

struct Fault {
    code: &'static str,
    message: String,
    hint: &'static str,
    /// An index into the motion's steps, or beyond them if no line is to blame.
    step: usize,
    at: Point3,
}

impl Fault {
    fn outside(step: usize, at: Point3) -> Self {
        let message = format!("filament is laid outside the model's layers, at Z {:.3}", at.z);
        Self { code: "outside-model", message, hint: "make the program again", step, at }
    }
}

fn name_of(layer: &Layer) -> String {
    let which = if layer.frame.z == Point3::UP { "layer at" } else { "tilted layer round" };
    format!("the {which} Z {:.3}", layer.on_work(layer.bounds.centre()).z)
}

/// Returns what enters its results, so that other checks can run beside it.
pub fn check(case: Case<'_>) -> Result<impl FnOnce(&mut Findings, &mut Ledger) + Send> {
    let (rules, tilt) = (Rules::of(case)?, Tilt::of(case.setup, case.motion));
    let tilt = tilt.filter(|it| (0..case.motion.steps.len()).any(|step| it.turns(step)));
    let mut layers = Layers::of(case, tilt.is_some())?;
    let planned = planned::read(case.plan, &mut layers, &rules)?;
    let fits = |layer: &Layer| layer.bounds.size().x.max(layer.bounds.size().y) < MOST_CELLS * rules.cell;
    if !layers.list.iter().all(fits) {
        let cause = format!("the print is too large to be verified with a nozzle of {} mm", rules.nozzle);
        return Err(Diagnostic::error("unverified", cause).hint("check the model's units and the nozzle's diameter"));
    }
    let (print, mut faults) = (Print { case, rules, layers }, Vec::new());
    let mut beads = beads::read(case, tilt.as_ref(), &print.layers, &mut faults)?;
    faults.par_extend(beads.par_chunk_by_mut(|a, b| a.plane == b.plane).flat_map_iter(|visit| {
        let faults = placing::place(&print, visit, &planned[visit[0].plane as usize]);
        // Layers of one plane lie beside each other, so their order does not matter.
        visit.sort_by_key(|bead| bead.layer);
        faults
    }));
    faults.extend(placing::balance(&print, &beads, &planned));

    let placed = beads.chunk_by(|a, b| a.layer == b.layer).filter(|it| it[0].layer != Bead::UNPLACED);
    let mut passes: Vec<Pass> = placed.map(|beads| pass_of(&print, beads)).collect();
    passes.sort_by_key(|pass| pass.beads[0].step);
    let stacks = print.layers.list.iter().map(|layer| layer.stack + 1).max().unwrap_or(0);
    (0..stacks).for_each(|stack| faults.extend(stack::check(&print, &passes, stack)));
    faults.extend(tilt.iter().flat_map(|tilt| head::check(&print, tilt, &passes)));

    faults.sort_by_key(|fault| fault.step);
    let is_tilted = tilt.is_some();
    Ok(move |findings: &mut Findings, ledger: &mut Ledger| {
        for Fault { code, message, hint, step, at } in faults {
            let line = case.motion.steps.get(step).map_or(0, |step| step.line);
            findings.error(code, || FindingText { message, hint, line, point: at.xy() });
        }
        enter(&print, is_tilted, ledger);
    })
}

fn pass_of<'a>(print: &'a Print, beads: &'a [Bead]) -> Pass<'a> {
    let layer = &print.layers.list[beads[0].layer as usize];
    let ends = beads.iter().flat_map(|bead| print.ends(bead));
    Pass { layer, beads, bounds: Bounds::of(ends.map(|it| layer.frame.local(it).xy())) }
}

fn enter(print: &Print, is_tilted: bool, ledger: &mut Ledger) {
    ledger.check(&[Property::Layers, Property::Standing, Property::Volume, Property::Collisions]);
    if is_tilted {
        ledger.check(&[Property::TiltedWork]);
    }
    if print.rules.filling.is_none() {
        ledger.skip(
            Property::Volume,
            "the strategy does not say how solid the print should be, so only its plan is compared",
        );
    }
    if is_tilted && keys::HEAD.get(&print.case.setup.machine).is_none() {
        ledger.skip(
            Property::Collisions,
            "the machine's profile gives no `head`, so only the nozzle's tip is kept clear",
        );
    }
    ledger.assume(Property::Drawing, "the model's file, turned as the job says, is what is to be printed");
}
