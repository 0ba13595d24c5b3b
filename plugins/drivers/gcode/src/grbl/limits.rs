//! Keeps from the controller any move that would raise its soft-limit alarm.
//!
//! That alarm costs a reset, with the offsets that a reset drops, and FluidNC runs the lines behind the move all the
//! same. The host has checked what it could beforehand; here the offsets and a probe's result are known too.

use super::Grbl;
use crate::paths::{Position, axes};
use crate::tracker::Effect;
use kerfline_sdk::Diagnostic;

/// Offsets are reported rounded, so a move may seem to pass a limit by this many millimetres.
const ROUNDING: f64 = 0.005;

impl Grbl {
    /// The error for a line that would leave the soft limits.
    pub(super) fn overtravel(&self, line: &str, effect: &Effect) -> Option<Diagnostic> {
        let limits = self.controller.soft_limits().filter(|_| effect.selects.is_none() && !effect.moves_origin)?;
        let mut reached = Vec::<Position>::new();
        for leg in effect.legs.iter().filter(|_| !effect.inexact) {
            // An axis that stands still may stand anywhere.
            reached.push(std::array::from_fn(|axis| leg.to[axis].filter(|to| leg.from[axis] != Some(*to))));
            let bounds = leg.plan().filter(|plan| !plan.is_line()).map(|arc| arc.bounds());
            reached.extend(bounds.iter().flat_map(|it| [it.min, it.max]).map(|at| [Some(at.x), Some(at.y), None]));
        }
        let (axis, reach, limit) = reached.into_iter().flat_map(|at| (0..3).zip(at)).find_map(|(axis, reach)| {
            let limit = reach?.max(axes(limits.min)[axis]).min(axes(limits.max)[axis]);
            ((reach? - limit).abs() > ROUNDING).then_some((['X', 'Y', 'Z'][axis], reach?, limit))
        })?;
        let message =
            format!("`{line}` reaches {axis} {reach:.3} mm, and the controller's soft limit lies at {limit:.3}");
        Some(
            Diagnostic::error("overtravel", message)
                .hint("it was not sent; move the work and its origin, or correct it"),
        )
    }
}
