//! Marks on a machine whose torch has one strength. A scribe beside the torch makes them, so they cannot cut through.

use super::Writer;
use crate::tilt::is_tilted;
use crate::writable::is_reduced;
use kerfline_dialect::{Dialect, Event, PostValue};
use kerfline_sdk::{Cut, CutKind, Diagnostic, Point3, Process, Role, Setup};

/// Whether the dialect's marker makes this cut. A mark at the torch's full power is one that is made by speed.
pub fn makes(dialect: &Dialect, setup: &Setup, cut: &Cut) -> bool {
    dialect.has_marker() && is_weak_mark(setup, cut) && !is_tilted(cut)
}

fn is_weak_mark(setup: &Setup, cut: &Cut) -> bool {
    cut.kind == CutKind::Mark && is_reduced(setup, cut, cut.power)
}

/// What the operator must make sure of before a torch's marks are run.
pub fn doubt(dialect: &Dialect, setup: &Setup, cuts: &[Cut]) -> Option<Diagnostic> {
    let mark = cuts.iter().find(|cut| setup.machine.process == Process::Plasma && is_weak_mark(setup, cut))?;
    if dialect.has_marker() {
        let hint = match dialect.controller.marker_tool {
            0 => "docs/dialects.md tells its output; give its place as the variables `marker_x` and `marker_y`".into(),
            tool => format!("it is tool {tool}, whose offsets from the torch must be in the tool table"),
        };
        return Some(
            Diagnostic::note("marks-by-marker", "the marks are made by a scribe, with the torch off").hint(hint),
        );
    }
    let is_sure = dialect.variable("sets_current").is_some_and(|it| it.amount() != 0.0);
    (dialect.uses(Event::Pierce, PostValue::Power) && !is_sure).then(|| {
        let message =
            "the marks are made by the torch at a lower S, and a torch on a plain relay would cut them through";
        let hint = "if S sets the current, add `variables = [\"sets_current = true\"]` under [post]; if not, take the \
            marks' power out of the job, or give a dialect file a marker";
        Diagnostic::warning("marks-by-current", message).hint(hint).at(mark.start.xy())
    })
}

impl Writer<'_> {
    /// Brings the marker into the torch's place, or the torch back.
    pub(super) fn select_marker(&mut self, wanted: bool) {
        if std::mem::replace(&mut self.has_marker, wanted) != wanted {
            self.event(if wanted { Event::MarkerSelect } else { Event::TorchSelect });
        }
    }

    /// The torch stays up, and the marker comes down by itself.
    pub(super) fn mark(&mut self, cut: &Cut) {
        let (mut cut, offset) = (cut.clone(), self.scope.dialect.marker_offset().with_z(0.0));
        let ends = cut.moves.iter_mut().map(|step| &mut step.to).chain([&mut cut.start]);
        ends.chain(cut.splines.iter_mut().flat_map(|spline| &mut spline.points)).for_each(|at| *at = *at - offset);
        let mut is_down = false;
        if cut.moves.is_empty() {
            self.lower_marker(cut.start);
            is_down = true;
        }
        for (from, step) in cut.steps().filter(|(_, step)| step.role != Role::Overburn) {
            let marks = !matches!(step.role, Role::Tab | Role::Rapid);
            match (std::mem::replace(&mut is_down, marks), marks) {
                (false, true) => self.lower_marker(from),
                (true, false) => self.lift_marker(),
                _ => {}
            }
            if marks {
                self.follow(&cut, from, step, step.feed);
            } else if step.role == Role::Rapid {
                self.travel(step.to);
            }
        }
        if is_down {
            self.lift_marker();
        }
    }

    fn lower_marker(&mut self, at: Point3) {
        self.scope.point = at.xy();
        // QtPlasmaC refuses to start a tool that no move leads to.
        self.blocks.forget_place();
        self.travel(at);
        self.event(Event::MarkerOn);
        self.spline_mode(Event::SplinesOn);
    }

    fn lift_marker(&mut self) {
        self.spline_mode(Event::SplinesOff);
        self.event(Event::MarkerOff);
    }
}
