//! What the user is told of a print: what is left out, and what cannot be held up.

use crate::Job;
use crate::fill::WIDEST_HOLLOW;
use crate::stack::Stack;
use crate::standing::Need;
use kerfline_sdk::{Diagnostic, Point, Point3, Result};

/// What no bead fits into is reported from this share of the model on, or from that many cubic millimetres.
const LEAST_THIN_SHARE: f64 = 0.002;
const LEAST_THIN_VOLUME: f64 = 1.0;
/// What is shorter than this many nozzles and joins a bead is only the tip of a sharp corner.
const LONGEST_TIP: f64 = 3.0;
/// Slopes that no support reaches are reported from this many millimetres of wall on. Every slope begins with some.
const LEAST_UNHELD: f64 = 20.0;
/// So close above the floor, in millimetres, no support fits under a slope, and it does not count.
const LOWEST_UNHELD: f64 = 1.0;

const TURN_IT: &str = "turn the model with `direction` in [stage.slice]";

/// How much there is of something, and where to look for it.
#[derive(Default)]
struct Tally {
    amount: f64,
    largest: Option<(f64, String, Point3)>,
}

impl Tally {
    fn add(&mut self, amount: f64, stack: &Stack, layer: usize, at: Point) {
        self.amount += amount;
        if self.largest.as_ref().is_none_or(|it| it.0 < amount) {
            self.largest = Some((amount, stack.file.clone(), stack.place(&stack.layers[layer].level, at)));
        }
    }

    fn placed(&self, job: Job, describe: impl Fn(f64) -> Diagnostic) -> Option<Diagnostic> {
        let (_, file, at) = self.largest.as_ref()?;
        Some(describe(at.z).in_file(file).on_sheet(job.sheet.index).at(at.xy()))
    }
}

#[derive(Default)]
pub struct Remarks {
    volume: f64,
    thin: Tally,
    slits: Tally,
    unheld: Tally,
}

impl Remarks {
    pub fn note_thin(&mut self, job: Job, stack: &Stack) {
        for (index, layer) in stack.layers.iter().enumerate() {
            let thickness = layer.level.top - layer.level.bottom;
            for island in &layer.islands {
                self.volume += island.area * thickness;
                if !island.has_inside() && island.walls.iter().all(Vec::is_empty) {
                    let at = island.rings.first().map_or(Point::default(), |ring| ring[0]);
                    self.thin.add(island.area * thickness, stack, index, at);
                    continue;
                }
                for path in island.thin.iter().filter(|path| path.length() > LONGEST_TIP * job.nozzle) {
                    self.thin.add(path.area() * thickness, stack, index, path.start().lerp(path.0[1].at, 0.5));
                }
            }
        }
    }

    pub fn note_slits(&mut self, stack: &Stack, points: &[Need]) {
        points.iter().for_each(|need| self.slits.add(1.0, stack, need.layer, need.at));
    }

    pub fn note_unheld(&mut self, stack: &Stack, points: &[Need]) {
        let high = points.iter().filter(|need| stack.layers[need.layer].level.bottom > stack.floor + LOWEST_UNHELD);
        high.for_each(|need| self.unheld.add(1.0, stack, need.layer, need.at));
    }

    pub fn report(&self, job: Job, has_beads: bool) -> Result<()> {
        let larger = "use a finer nozzle, or make the model larger";
        if !has_beads {
            let error = || {
                Diagnostic::error("too-thin", format!("all of the model is too thin for a {} mm nozzle", job.nozzle))
                    .hint(larger)
            };
            return Err(self.thin.placed(job, |_| error()).unwrap_or_else(error));
        }
        let thin = self.thin.placed(job, |z| {
            let cause = format!(
                "{:.1} mm³ of the model is too thin for the nozzle and is left out, as at Z {z:.2}",
                self.thin.amount
            );
            Diagnostic::warning("too-thin", cause).hint(larger)
        });
        let slits = self.slits.placed(job, |z| {
            let cause =
                format!("a gap under Z {z:.2} is too low for a support, so what spans it will sag and may stick");
            Diagnostic::warning("low-gap", cause).hint(format!("{TURN_IT}, or widen the gap"))
        });
        let unheld = self.unheld.placed(job, |z| {
            let cause = format!(
                "a wall leans further than {}° where no support can stand, as at Z {z:.2}",
                job.options.overhang_angle
            );
            Diagnostic::warning("overhang", cause).hint(format!("its underside will be rough; or {TURN_IT}"))
        });
        let thin = thin.filter(|_| self.thin.amount > (LEAST_THIN_SHARE * self.volume).min(LEAST_THIN_VOLUME));
        let unheld = unheld.filter(|_| self.unheld.amount * job.nozzle > LEAST_UNHELD);
        [thin, slits, unheld].into_iter().flatten().for_each(|warning| job.context.report(warning));
        Ok(())
    }
}

fn error_at(job: Job, stack: &Stack, need: &Need, code: &str, reason: &str) -> Diagnostic {
    let at = stack.place(&stack.layers[need.layer].level, need.at);
    let fault = match need.is_in_air {
        true => "hangs in the air".into(),
        false => format!("leans further than {}°", job.options.overhang_angle),
    };
    let what = if stack.piece == 0 { "the model".into() } else { format!("piece {} of the model", stack.piece + 1) };
    let error = Diagnostic::error(code, format!("{what} {fault} at Z {:.2}, and {reason}", at.z));
    error.in_file(&stack.file).on_sheet(job.sheet.index).at(at.xy())
}

pub fn needs_support(job: Job, stack: &Stack, need: &Need) -> Diagnostic {
    let limit = if need.is_in_air { "`longest_bridge` if this is a bridge" } else { "`overhang_angle`" };
    error_at(job, stack, need, "needs-support", "supports are off")
        .hint(format!("in [stage.deposit], set `supports = true` or raise {limit}; or {TURN_IT}"))
}

pub fn out_of_reach(job: Job, stack: &Stack, need: &Need) -> Diagnostic {
    let (reason, hint) = match stack.piece {
        0 => ("no support fits under it", format!("{TURN_IT}, or raise `longest_bridge` in [stage.deposit]")),
        _ => (
            "the piece has nothing there for a support to stand on",
            "set `directions = \"one\"` in [stage.slice]".into(),
        ),
    };
    error_at(job, stack, need, "no-support", reason).hint(hint)
}

pub fn too_hollow(job: Job, stack: &Stack, at: Point3) -> Diagnostic {
    let cause = format!("the skin at Z {:.2} would cross over {WIDEST_HOLLOW} mm with no infill under it", at.z);
    let error = Diagnostic::error("too-hollow", cause).hint("set `infill` to 0.05 or more in [stage.deposit]");
    error.in_file(&stack.file).on_sheet(job.sheet.index).at(at.xy())
}
