//! Pierces, cuts and goes out again with a beam, jet or blade.

use super::{Writer, upright};
use kerfline_dialect::Event;
use kerfline_sdk::{Cut, Point, Role};

impl Writer<'_> {
    /// Cuts with a beam, jet or blade, which is off across tabs and rapids. `powers` has one for each move, or none.
    pub(super) fn burn(&mut self, cut: &Cut, powers: &[f64]) {
        let (mut burning, mut overburning) = (false, false);
        if cut.moves.is_empty() {
            self.pierce(cut.start.xy());
            burning = true;
        }
        for (index, (from, step)) in cut.steps().enumerate() {
            let power = powers.get(index).copied();
            match step.role {
                Role::Tab | Role::Rapid => {
                    if std::mem::take(&mut burning) {
                        self.end_burn(from.xy(), false);
                    }
                    if step.role == Role::Rapid {
                        self.travel(step.to);
                    }
                    continue;
                }
                Role::Overburn if !burning || !self.has(Event::Overburn) => break,
                Role::Overburn if !overburning => {
                    overburning = true;
                    self.event(Event::Overburn);
                }
                _ if !burning => {
                    burning = true;
                    self.scope.power = power.unwrap_or(cut.power);
                    self.pierce(from.xy());
                }
                _ => {}
            }
            if let Some(power) = power {
                self.change_power(power, from.xy());
            }
            let feed = self.set_speed(step.feed);
            self.follow(cut, from, step, feed);
        }
        if burning {
            let last = cut.moves.iter().rfind(|step| overburning || step.role != Role::Overburn);
            self.end_burn(last.map_or(cut.start, |step| step.to).xy(), overburning);
        }
    }

    pub(super) fn pierce(&mut self, at: Point) {
        self.scope.point = at;
        if self.scope.dialect.controller.sets_height {
            // QtPlasmaC refuses a pierce that no move leads to, and its pierce-only mode keeps just the last move.
            self.blocks.forget_place();
        }
        self.travel(at.with_z(0.0));
        let (tool, has_z) = (self.scope.tool, self.scope.clearance.is_some());
        if has_z {
            self.event(Event::TouchOff);
            self.blocks.rapid(upright(self.scope.pierce_height()));
        }
        self.event(Event::Pierce);
        if has_z {
            self.blocks
                .line(upright(tool.cut_height), if tool.plunge_feed > 0.0 { tool.plunge_feed } else { tool.feed });
        }
        self.event(Event::Pierced);
        self.spline_mode(Event::SplinesOn);
    }

    pub(super) fn end_burn(&mut self, at: Point, overburning: bool) {
        self.scope.point = at;
        self.spline_mode(Event::SplinesOff);
        self.end_scan_mode();
        self.event(Event::CutEnd);
        if overburning {
            self.event(Event::OverburnEnd);
        }
        self.set_speed(self.scope.tool.feed);
        self.lift(0.0);
    }

    /// Where the dialect slows down with a code of its own, writes that. Returns the feed for the F word.
    pub(super) fn set_speed(&mut self, feed: f64) -> f64 {
        /// QtPlasmaC takes any less as full speed.
        const LEAST_PERCENT: f64 = 10.0;
        if !self.has(Event::SlowDown) {
            return feed;
        }
        let tool_feed = self.scope.tool.feed;
        let full = if (LEAST_PERCENT..100.0).contains(&(100.0 * feed / tool_feed)) { tool_feed } else { feed };
        let percent = if feed > 0.0 { (100.0 * feed / full).round() } else { 100.0 };
        if std::mem::replace(&mut self.scope.feed_percent, percent) != percent {
            self.event(if percent < 100.0 { Event::SlowDown } else { Event::FullSpeed });
        }
        full
    }
}
