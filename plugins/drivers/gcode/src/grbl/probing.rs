//! Probes: the search is kept within the soft limits, and an origin that is set after one lies at the contact.

use super::Grbl;
use super::outbox::Role;
use super::replies::State;
use crate::Family;
use crate::modes::{CLOCKWISE, COUNTER_CLOCKWISE, INCREMENTAL, INVERSE_TIME, LINE, RAPID};
use crate::paths::axes;
use crate::text::{code, jog_words, shifted, value, words};
use kerfline_sdk::{Action, Diagnostic, Jog, Point3, Result};

/// A search that is shortened ends this many millimetres inside the soft limit.
const LIMIT_MARGIN: f64 = 0.01;

impl Grbl {
    pub(super) fn probe(&mut self, Jog { by, feed }: Jog) -> Result<()> {
        if self.controller.is_lit() {
            return Err(Diagnostic::error("tool-on", "the tool is on").hint("switch it off before probing"));
        }
        if self.state() == State::Tool {
            let error = Diagnostic::error("not-supported", "in its own tool change, grblHAL probes only by itself");
            return Err(error.hint("type `$TPW`, or set $341=0 to have Kerfline lead the change"));
        }
        let (modes, unit) = (&self.tracker.modes, self.tracker.modes.unit());
        let motion = modes.motion.filter(|mode| *mode == LINE && !modes.is(INVERSE_TIME)).unwrap_or(RAPID);
        let distance = if modes.is(INCREMENTAL) { "G91" } else { "G90" };
        let after = format!("{distance} {}", code('G', motion));
        self.controller.forget_contact();
        self.queue(Role::Command, "G91 G94");
        self.tracker.position = self.controller.known_position();
        // G38.3 misses with no alarm, which would cost the offsets that a reset drops.
        self.queue(Role::Probe, &format!("G38.3{}", jog_words(Jog { by: by / unit, feed: feed / unit })));
        self.after_probe = Some(after);
        Ok(())
    }

    /// The operator's probe has been answered.
    pub(super) fn end_probe(&mut self) {
        let Some(after) = self.after_probe.take() else { return };
        self.queue(Role::Command, &after);
        if self.controller.contact().is_none() {
            let error = Diagnostic::error("probe-missed", "the probe found nothing, and the origin is as it was");
            self.actions.push(Action::Report(error.hint("check the plate and its clip, or start nearer to it")));
        }
    }

    /// The alarm for a probe that is closed at its start leaves the machine as it was, so it is only unlocked.
    pub(super) fn probe_was_closed(&mut self) -> Option<Diagnostic> {
        let after = self.after_probe.take()?;
        self.queue(Role::Query, "$X");
        self.queue(Role::Command, &after);
        let error = Diagnostic::error("probe-closed", "the probe is closed already, and the origin is as it was");
        Some(error.hint("move the tool clear of the plate, and check the probe's wiring"))
    }

    /// The controller checks a probe's target against its soft limits, however near the contact may be.
    /// `from` is where the line starts.
    pub(super) fn within_limits(&self, line: &str, from: [Option<f64>; 3]) -> Option<String> {
        let (limits, modes, words) = (self.controller.soft_limits()?, &self.tracker.modes, words(line, Family::Grbl)?);
        let mut named = (0..3).filter_map(|axis| Some((axis, value(&words, b"XYZ"[axis])? * modes.unit())));
        let (axis, given) = named.next().filter(|_| named.next().is_none())?;
        let (start, of) = (from[axis]?, |corner: Point3| axes(corner)[axis]);
        let target = if modes.is(INCREMENTAL) { start + given } else { given };
        let end = target.max(of(limits.min) + LIMIT_MARGIN).min(of(limits.max) - LIMIT_MARGIN);
        let by = std::array::from_fn(|own| if own == axis { (end - target) / modes.unit() } else { 0.0 });
        ((end - start) * (target - start) > 0.0).then(|| shifted(&words, by))
    }

    /// After a probe the controller takes X and Y from its motors' steps, and would refuse an arc from there for its
    /// unequal radii. This is the move back to the arc's true start, if `line` needs one.
    pub(super) fn onto_path(&mut self, line: &str) -> Option<String> {
        let words = (self.job.is_some() && self.off_path.contains(&true)).then(|| words(line, Family::Grbl))??;
        let mut ahead = self.tracker.clone();
        let (effect, modes, [x, y, _]) = (ahead.follow(line), &self.tracker.modes, self.tracker.position);
        if !effect.sideways || !effect.has_motion_code || !matches!(ahead.modes.motion?, CLOCKWISE | COUNTER_CLOCKWISE)
        {
            self.off_path = [0, 1].map(|axis| self.off_path[axis] && value(&words, b"XY"[axis]).is_none());
            return None;
        }
        self.off_path = [false; 2];
        let is_plain = !modes.is(INCREMENTAL) && !modes.is(INVERSE_TIME);
        is_plain.then_some(format!("G1 X{} Y{}", modes.written(x?), modes.written(y?)))
    }

    /// The machine stops beyond the contact. A line that sets the position there means the contact's.
    pub(super) fn at_contact(&self, line: &str) -> Option<String> {
        let beyond = (self.controller.position()? - self.controller.contact()?) / self.tracker.modes.unit();
        Some(shifted(&words(line, Family::Grbl)?, axes(beyond)))
    }
}
