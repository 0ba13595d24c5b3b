//! Holds a program against the controller's own settings, before any of it is sent.

use crate::preflight::{Overtravel, overtravel};
use crate::reader::{DriverFactory, ProgramReader, standing_at};
use crate::{ProgramFile, offset_name};
use kerfline_geometry::Bounds;
use kerfline_model::{Diagnostic, Process, Result, Status, Step, StepKind, keys};

/// Two scales that differ by less than this share are the same, as 255 and 256 are.
const SAME_SCALE: f64 = 0.01;

/// What a program expects of the controller, as far as its driver tells.
#[derive(Default)]
pub(crate) struct Needs {
    /// The S of full power that it was written for.
    full_power: Option<f64>,
    /// The greatest share of that which it asks for, and the first line that does.
    highest_power: Option<(f64, u32)>,
    /// The first rapid that it makes with the tool switched on.
    lit_rapid: Option<u32>,
    /// It changes the power between two feed moves, as fills and pictures do.
    scans: bool,
    pub work_offset: Option<u32>,
    /// The last line before which it has not moved its origin by an amount that only the controller knows.
    keeps_origin_to: u32,
    /// A driver that does not say is taken to have followed the origin.
    has_lost_origin: bool,
}

impl Needs {
    /// What a driver that reads says of the lines up to `line`.
    pub fn note(&mut self, status: &Status, line: u32) -> Result<()> {
        keys::check(status)?;
        (self.full_power, self.work_offset) = (keys::FULL_POWER.get(status), keys::SELECTED_OFFSET.get(status));
        self.has_lost_origin |= !status.referenced;
        self.keeps_origin_to = if self.has_lost_origin { self.keeps_origin_to } else { line };
        Ok(())
    }

    /// The work offset that the program selects, unless that is the one in use.
    fn other_offset(&self, status: &Status) -> Option<u32> {
        self.work_offset.filter(|own| *own != keys::SELECTED_OFFSET.get(status).unwrap_or(1))
    }

    pub fn follow(&mut self, previous: &Step, step: &Step) {
        if step.tool_on && self.highest_power.is_none_or(|(highest, _)| step.power > highest) {
            self.highest_power = Some((step.power, step.line));
        }
        self.scans |= [previous.kind, step.kind] == [StepKind::Feed; 2] && previous.power != step.power;
        if step.tool_on && step.kind == StepKind::Rapid && step.to.xy() != previous.to.xy() {
            self.lit_rapid.get_or_insert(step.line);
        }
    }
}

/// The power's scale, and laser mode. It gives the warnings.
pub(crate) fn check_tool(needs: &Needs, process: Process, status: &Status) -> Result<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    let Some((highest, line)) = needs.highest_power else { return Ok(warnings) };
    if let Some((written, own)) = needs.full_power.zip(keys::FULL_POWER.get(status)) {
        let speed = (highest * written).round();
        if process == Process::Laser && (written / own - 1.0).abs() > SAME_SCALE {
            // At full power, a scale that is too small makes no difference.
            let (share, shown) = if highest < 1.0 || own > written { (highest, line) } else { (0.25, 0) };
            let (asked, burnt) = (100.0 * share, 100.0 * (share * written / own).min(1.0));
            let message = format!(
                "the program is written for S{written} as full power and the controller takes S{own}, \
                 so {asked:.0} % would burn at {burnt:.0} %"
            );
            let hint = format!(
                "nothing was sent; write it again with `full_power = {own}` under [post], as in the profile from \
                 `kerfline machine detect`; or, if it is written for S{own}, add `--set driver.full_power={own}`"
            );
            return Err(Diagnostic::error("power-scale", message).on_line(shown).hint(hint));
        }
        let is_beyond = speed > own * (1.0 + SAME_SCALE);
        if is_beyond && process == Process::Laser {
            let message = format!("the program asks for S{speed}, and the controller burns at full power from S{own}");
            let hint = format!("nothing was sent; write the program again with S{own} as its full power");
            return Err(Diagnostic::error("power-scale", message).on_line(line).hint(hint));
        }
        if is_beyond && process == Process::Mill {
            let message = format!("the program asks for S{speed}, and the controller runs flat out from S{own}");
            let hint = "if the controller sets the tool's speed, make its $30 the tool's top speed";
            warnings.push(Diagnostic::warning("power-scale", message).on_line(line).hint(hint));
        }
    }
    match (keys::LASER_MODE.get(status), process == Process::Laser, needs.lit_rapid) {
        (Some(true), false, _) => {
            let message = "the controller's laser mode is on, so the tool would go off for pierces and rapids";
            Err(Diagnostic::error("laser-mode", message).hint("nothing was sent; set $32=0 in `kerfline console`"))
        }
        (Some(false), true, Some(line)) => {
            let error = Diagnostic::error("laser-mode", "the controller's laser mode is off, so this rapid would burn");
            Err(error.on_line(line).hint("nothing was sent; set $32=1 in `kerfline console`"))
        }
        (Some(false), true, None) => {
            let message = match needs.scans {
                true => "the controller's laser mode is off, so the head stops and scorches at each change of power",
                false => "the controller's laser mode is off, so the beam keeps its power in corners",
            };
            warnings.push(Diagnostic::warning("laser-mode", message).hint("set $32=1 in `kerfline console`"));
            Ok(warnings)
        }
        _ => Ok(warnings),
    }
}

/// Without soft limits the controller does not use its travel, which may never have been set. So this only warns.
pub(crate) fn check_length(cuts: Bounds, status: &Status) -> Option<Diagnostic> {
    let travel = keys::TRAVEL.get(status).filter(|_| !cuts.is_empty() && keys::SOFT_LIMITS.get(status).is_none())?;
    let axes = [('X', cuts.max.x - cuts.min.x, travel.x), ('Y', cuts.max.y - cuts.min.y, travel.y)];
    let (axis, size, travel) = axes.into_iter().find(|(_, size, travel)| *travel > 0.0 && size > travel)?;
    let message = format!("the cuts span {size:.1} mm in {axis}, and the controller's settings give it {travel} mm");
    let hint = "stop now if the machine is that small; otherwise correct the travel in the controller's settings";
    Some(Diagnostic::warning("overtravel", message).hint(hint))
}

/// An outline is traced in the work offset in use, and would show the wrong place for a program that selects another.
pub(crate) fn check_outline_offset(needs: &Needs, status: &Status) -> Result<()> {
    let other = needs.other_offset(status).filter(|_| keys::SELECTED_OFFSET.get(status).is_some());
    let Some(name) = other.map(offset_name) else { return Ok(()) };
    let error =
        Diagnostic::error("wrong-offset", format!("the program cuts in {name}, which is not the work offset in use"));
    Err(error.hint(format!("add `--offset {name}`, or choose it in the app")))
}

/// At its soft limits one controller halts in the middle of the cut, and another cuts along them.
pub(crate) fn check_soft_limits(
    needs: &Needs,
    program: &mut ProgramFile,
    drivers: DriverFactory,
    status: &Status,
) -> Result<()> {
    let Some(limits) = keys::SOFT_LIMITS.get(status).filter(|_| needs.other_offset(status).is_none()) else {
        return Ok(());
    };
    let (start, mut has_probed) = (program.start.or(status.position), false);
    let is_level_print = drivers.setup.machine.process == Process::Filament && !crate::printing::tilts(drivers.setup);
    let check = |previous: &Step, step: &Step| {
        // From then on, heights count from a surface or a tool that nobody has measured yet.
        has_probed |= step.kind == StepKind::Probe || step.tool != previous.tool;
        let here = start.filter(|_| previous.line == 0).map_or(*previous, standing_at);
        // Slicers count on the limits to shorten a travel, such as the one that presents the print. A turn needs
        // all of its lift.
        let may_be_shortened = is_level_print && !step.tool_on;
        overtravel(&here, &Step { z_known: step.z_known && !has_probed, ..*step }, limits).filter(|_| !may_be_shortened)
    };
    let last = if needs.has_lost_origin { needs.keeps_origin_to } else { u32::MAX };
    ProgramReader::new(drivers, program, start)?.find(last, check)?.map_or(Ok(()), |found| Err(beyond_limits(found)))
}

pub(crate) fn beyond_limits(Overtravel { line, axis, reach, limit }: Overtravel) -> Diagnostic {
    let (what, by) = (if line > 0 { "move" } else { "outline" }, (reach - limit).abs());
    let message =
        format!("the {what} reaches {axis} {reach:.3} mm, and the controller's soft limit lies at {limit:.3}");
    let hint = format!("nothing was sent; move the work and its origin by {by:.3} mm or more, or make the job smaller");
    Diagnostic::error("overtravel", message).on_line(line).hint(hint)
}
