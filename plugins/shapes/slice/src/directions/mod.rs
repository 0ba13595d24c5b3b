//! Slicing in several directions: divides a model into pieces that need no supports, and slices each along its own axis.

mod bends;
mod buried;
mod caps;
mod centre_line;
mod cut;
mod divide;
mod head;
mod layers;
mod overhang;
mod planes;
mod plumb;
mod surface;
#[cfg(test)]
mod tests;
mod wedges;

use crate::build::{Build, build_along, up_of};
use crate::rules::ThicknessRange;
use crate::slice::SliceOptions;
use divide::{Obstacle, Piece, Run};
use head::Head;
use kerfline_sdk::extras::Solid;
use kerfline_sdk::geometry::Kinematics;
use kerfline_sdk::geometry::mesh::OrientedMesh;
use kerfline_sdk::*;
use overhang::Lean;
use std::cell::Cell;
use surface::{Plane, Surface, middle};

/// A piece must save this share of the model's overhang, and at least so many square millimetres.
const LEAST_GAIN_SHARE: f64 = 0.02;
const LEAST_GAIN: f64 = 8.0;
/// A model stays whole unless its pieces together save this share, since each joint weakens it.
const WORTHWHILE_SHARE: f64 = 0.1;
/// The overhang that remains is explained once it is more than this share of that along Z.
const EXPLAINED_SHARE: f64 = 0.1;

/// What the machine and the job allow.
pub struct Rules<'a> {
    lean: Lean,
    head: Head,
    kinematics: Kinematics,
    /// In degrees, towards every side.
    greatest_tilt: f64,
    /// The height of the table.
    table: f64,
    least_gain: f64,
    /// How many faces the search has handled.
    spent: Cell<usize>,
    range: &'a ThicknessRange,
    host: &'a dyn Host,
}

impl Rules<'_> {
    fn spend(&self, faces: usize) {
        self.spent.set(self.spent.get().saturating_add(faces));
    }

    fn reaches(&self, axis: Point3) -> bool {
        axis.z >= 0.0 && self.kinematics.angles(axis, &[]).is_some()
    }

    /// The lowest height at which the head can work along this axis.
    fn floor(&self, axis: Point3) -> f64 {
        self.table + self.head.lowest_tip(axis)
    }

    fn overhang(&self, run: &Run) -> f64 {
        let faces = run.surface.faces.iter().filter(|face| self.lean.overhangs(face, bends::direction_at(run, face)));
        faces.fold(0.0, |sum, face| sum + run.surface.exposed_area(face))
    }
}

/// The figures of all the job's models.
#[derive(Default)]
pub struct Division {
    pieces: usize,
    bends: usize,
    overhang: f64,
    overhang_along_z: f64,
}

impl Division {
    /// Slices a model in as many directions as help.
    pub fn build(
        &mut self,
        mesh: Mesh,
        solids: &[Solid],
        options: &SliceOptions,
        range: &ThicknessRange,
        context: Context,
    ) -> Result<Build> {
        let kinematics = tilting(context.setup)?;
        let up = up_of(&mesh, solids, options, range, context)?;
        let standing = OrientedMesh::new(&mesh, up);
        let (mut surface, bed) = (Surface::standing(&standing), Plane { normal: Point3::UP, level: standing.bottom });
        drop(standing);
        buried::find(&mut surface, context.host);
        let lean = Lean::new(options.lean);
        let along_z = lean.area(&surface, Point3::UP);
        let rules = Rules {
            lean,
            head: Head::of(&context.setup.machine, context.setup.kerf()),
            greatest_tilt: kinematics.greatest_tilt_deg(),
            kinematics,
            table: bed.level,
            least_gain: (LEAST_GAIN_SHARE * along_z).max(LEAST_GAIN),
            spent: Cell::new(0),
            range,
            host: context.host,
        };
        let (mut pieces, obstacle) = divide::best_division(&surface, bed, options.most_pieces as usize, &rules);
        let may_fall = overhang::has_small_foot(&surface, bed);
        let overhang = |pieces: &[Piece]| pieces.iter().flatten().fold(0.0, |sum, run| sum + rules.overhang(run));
        if overhang(&pieces) > (1.0 - WORTHWHILE_SHARE) * along_z {
            pieces = vec![vec![Run { surface, base: bed, end: None }]];
        }
        let (left, bends) = (overhang(&pieces), pieces.iter().flatten().filter(|run| run.end.is_some()).count());
        let is_whole = pieces.len() <= 1 && bends == 0;
        let finding = (left >= rules.least_gain.max(EXPLAINED_SHARE * along_z))
            .then(|| remaining(&pieces, obstacle, [left, along_z], is_whole, options, &rules))
            .transpose()?;
        let mut build = match is_whole {
            true => build_along(mesh, solids, up, options, range, context)?,
            false => layers::build(&pieces, up, options, range, context)?,
        };
        build.findings.extend(finding);
        if may_fall && !is_whole {
            let cause = "the model hardly touches the table, and may fall off when that tilts";
            let hint = "set `adhesion = \"brim\"` in [stage.deposit], or stand it on a flat face with `direction`";
            build.findings.push(Diagnostic::warning("small-foot", cause).hint(hint));
        }
        (self.pieces, self.bends) = (self.pieces + pieces.len(), self.bends + bends);
        (self.overhang, self.overhang_along_z) = (self.overhang + left, self.overhang_along_z + along_z);
        Ok(build)
    }

    pub fn report(&self, context: Context) {
        context.figure("pieces", (self.pieces as i64).into());
        context.figure("bends", (self.bends as i64).into());
        context.figure("overhang_mm2", self.overhang.into());
        context.figure("overhang_along_z_mm2", self.overhang_along_z.into());
    }
}

fn tilting(setup: &Setup) -> Result<Kinematics> {
    let refusal = |cause: String| {
        let hint = "set `directions = \"one\"` in [stage.slice], or choose a machine such as `tilt-filament`";
        Diagnostic::error("cannot-tilt", cause).hint(hint)
    };
    if setup.machine.process != Process::Filament {
        return Err(refusal("only a printer can build a model in several directions".into()));
    }
    let cause = format!("the machine `{}` has no rotary axes, so it builds in one direction", setup.machine.name);
    Kinematics::of(&setup.machine).ok_or_else(|| refusal(cause))
}

/// Says where overhang remains, and why. It is an error if the model stays whole and needs too much support.
fn remaining(
    pieces: &[Piece],
    obstacle: Obstacle,
    [left, along_z]: [f64; 2],
    is_whole: bool,
    options: &SliceOptions,
    rules: &Rules,
) -> Result<Diagnostic> {
    let runs = || pieces.iter().flatten();

    let largest = runs()
        .filter(|run| run.end.is_none())
        .filter_map(|run| Some((run, rules.lean.patches(&run.surface, run.base.normal).into_iter().next()?)))
        .max_by(|a, b| a.1.area.total_cmp(&b.1.area));
    let (place, is_first) = largest.map_or((Point3::default(), true), |(run, patch)| {
        let faces = patch.faces.iter().map(|&face| &run.surface.faces[face as usize]);
        let widest = faces.max_by(|a, b| run.surface.exposed_area(a).total_cmp(&run.surface.exposed_area(b)));
        (widest.map(|face| middle(&run.surface.corners(face))).unwrap_or_default(), run.base.normal == Point3::UP)
    });
    let why = match if is_first { obstacle } else { Obstacle::NoGain } {
        Obstacle::Table => format!(
            "no plane within the machine's tilt of {:.0}° parts it from the rest and keeps the head off the table",
            rules.greatest_tilt
        ),
        Obstacle::Built => "the head would meet what is built before it".into(),
        Obstacle::Hanging => "as a piece of its own, some of it would start in the air".into(),
        Obstacle::NoGain => "it would overhang about as much in any direction that the head can reach".into(),
        Obstacle::PieceLimit => format!("`most_pieces` is {}", options.most_pieces),
    };
    let largest = format!("the largest overhang is {:.1} mm over the table, and {why}", place.z - rules.table);
    if let Some(run) = runs().next().filter(|_| is_whole) {
        let (supports, volume) = (rules.lean.support_volume(&run.surface, run.base), run.surface.volume());
        if supports > options.most_support * volume {
            let share = supports / volume;
            let cause = format!(
                "the model cannot be divided, and its {left:.0} mm² of overhang would need supports that take {:.0} % \
                 of its own volume: {largest}",
                100.0 * share
            );
            let hint = "stand it another way with `direction` in [stage.slice], or print it with supports: \
                        `--set stage.slice.directions=one`";
            return Err(Diagnostic::error("cannot-divide", cause).at(place.xy()).hint(hint));
        }
    }
    let cause = format!("{left:.0} of {along_z:.0} mm² of overhang remain, and need supports or bridges: {largest}");
    let hint = "stand the model another way with `direction` in [stage.slice], or accept the supports";
    Ok(Diagnostic::warning("overhang-remains", cause).at(place.xy()).hint(hint))
}
