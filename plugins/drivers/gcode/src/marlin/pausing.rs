//! Pauses and tool changes: getting out of the work's way, and back to it.

use super::Marlin;
use super::controller::SAME_PLACE;
use super::protocol::Role;
use crate::modes::{INCREMENTAL, Modes};
use crate::paths::axes;
use crate::printer::Printer;
use kerfline_sdk::*;

pub struct Hold {
    /// What to go on with.
    pub modes: Modes,
    printer: Printer,
    /// Where the queued moves ran out. None until they have.
    place: Option<Point3>,
    /// When that was.
    since: f64,
    is_parked: bool,
    is_cooled: bool,
    pub reason: Option<&'static str>,
    tool: Option<String>,
}

impl Hold {
    /// The machine stands with its tool off, and takes commands.
    pub fn awaits_tool(&self) -> bool {
        self.tool.is_some() && self.place.is_some()
    }

    pub fn attributes(&self) -> impl Iterator<Item = Attribute> {
        let tool = self.tool.clone().filter(|_| self.awaits_tool()).map(|tool| keys::TOOL_CHANGE.attribute(tool));
        self.reason.map(|reason| keys::HELD_FOR.attribute(reason.into())).into_iter().chain(tool)
    }
}

impl Marlin {
    /// The program itself waits at this line.
    pub(super) fn pause_at(&mut self, line: u32) {
        self.report(Diagnostic::note("program-paused", "the program waits for the operator").on_line(line));
        self.hold(None);
    }

    /// Lets the queued moves run out, and then darkens a beam. A spindle stops only for a new `tool`.
    pub(super) fn hold(&mut self, tool: Option<String>) {
        if self.held.is_some() {
            return;
        }
        let (modes, printer) = (self.tracker.modes.clone(), self.printer.clone());
        if !self.prints() && (self.setup.machine.process != Process::Mill || tool.is_some()) {
            self.switch_tool_off();
        }
        self.held = Some(Hold {
            modes,
            printer,
            place: None,
            since: 0.0,
            is_parked: false,
            is_cooled: false,
            reason: None,
            tool,
        });
        self.keep_motors_on();
        self.query_position();
    }

    /// Marlin lets go of idle motors after two minutes, and the position is then lost without a word.
    pub(super) fn keep_motors_on(&mut self) {
        self.queue(Role::Optional, "M84 S0");
    }

    /// Does what is due in a hold once all lines are answered.
    pub(super) fn settle(&mut self) {
        let here = self.here();
        let Some(hold) = &mut self.held else { return };
        if hold.place.is_none() {
            (hold.place, hold.since, hold.is_parked) = (Some(here), self.now, self.has_extruded);
            if hold.is_parked {
                self.park(here);
            }
            self.send_status();
            if self.held.as_ref().is_some_and(Hold::awaits_tool) {
                self.await_tool();
            }
        } else if self.now > hold.since + self.options.hot_pause && self.controller.heats && !hold.is_cooled {
            hold.is_cooled = true;
            let (lines, is_parked) = (hold.printer.nozzle_lines("M104", |_| Some(0.0)), hold.is_parked);
            if is_parked {
                // Once it is cold, a stop could not put the filament back.
                self.retract(false);
            }
            self.queue_all(Role::Command, lines);
            let note = Diagnostic::note("nozzle-cooled", "the pause is long, so the nozzle is switched off");
            self.report(note.hint("it is heated again when the print goes on"));
        }
    }

    /// Where the queued moves end.
    pub(super) fn here(&self) -> Point3 {
        let [x, y, z] = std::array::from_fn(|axis| {
            self.tracker.position[axis].unwrap_or(axes(self.position.unwrap_or_default())[axis])
        });
        Point3::new(x, y, z)
    }

    fn retract(&mut self, draws_back: bool) {
        if self.options.retraction > 0.0 {
            let [mode, movement, wait] = self.retreat().retraction_lines(draws_back, &self.tracker.modes);
            self.queue(Role::Command, &mode);
            self.queue(Role::Retract(draws_back), &movement);
            self.queue(Role::Command, &wait);
        }
    }

    pub(super) fn go_to(&mut self, place: &[(char, f64)], feed: f64) {
        let modes = &self.tracker.modes;
        let words: String = place.iter().map(|(axis, at)| format!(" {axis}{}", modes.written(*at))).collect();
        let line = format!("G1{words} F{}", modes.written(feed));
        self.queue_all(Role::Command, modes.is(INCREMENTAL).then_some("G90").into_iter().chain([&*line]));
    }

    /// `at`, within the controller's limits and the profile's travel.
    pub(super) fn reachable(&self, axis: usize, at: f64) -> f64 {
        let travel = self.setup.machine.travel.map(|travel| [travel.min, travel.max].map(axes));
        let limits = self.controller.soft_limits(true).into_iter().chain(travel);
        limits.fold(at, |at, [min, max]| at.max(min[axis]).min(max[axis]))
    }

    /// Takes the nozzle above all that is printed, and to `at_least`. False if it is not free to move sideways.
    fn lift_nozzle(&mut self, at_least: f64) -> bool {
        /// In millimetres above the print.
        const LEAST_CLEARANCE: f64 = 0.3;
        if self.printer.has_turned {
            self.back_off();
            return false;
        }
        let now = self.here().z;
        let top = self.printer.top.unwrap_or(now);
        let height = self.reachable(2, at_least.max(top + self.options.lift));
        if height > now + SAME_PLACE {
            self.go_to(&[('Z', height)], self.setup.machine.rapid_feed);
        }
        height.max(now) >= top + LEAST_CLEARANCE
    }

    /// The only safe way from a tilted print is along the nozzle's axis. That is Z if only the table turns.
    fn back_off(&mut self) {
        let machine = &self.setup.machine;
        let axes = keys::ROTARY_AXES.get(machine).unwrap_or_default();
        let is_upright =
            !axes.is_empty() && axes.iter().all(|axis| axis.is_table) && !keys::FOLLOWS_TIP.is_set(machine);
        let (now, feed) = (self.here().z, machine.rapid_feed);
        let height = self.reachable(2, now + self.options.lift);
        if !is_upright {
            let warning =
                Diagnostic::warning("nozzle-not-lifted", "the nozzle may be tilted, so it stays at the print");
            self.report(warning.hint("it melts the print there while it is hot"));
        } else if height > now + SAME_PLACE {
            self.go_to(&[('Z', height)], feed);
        }
    }

    fn park(&mut self, here: Point3) {
        /// How far from the bed's back left corner a nozzle parks where the profile does not say, in millimetres.
        const MARGIN: f64 = 10.0;
        let shift = axes(self.controller.shift.unwrap_or_default());
        let given = keys::PARK.get(&self.setup.machine).filter(|park| park.len() >= 2);
        let given = given.map(|park| std::iter::zip(park, shift).map(|(at, shift)| at + shift).collect::<Vec<_>>());
        let corner = self.controller.soft_limits(true).map(|[min, max]| vec![min[0] + MARGIN, max[1] - MARGIN]);
        let place = given.or(corner).unwrap_or_default();
        self.retract(true);
        let is_clear = self.lift_nozzle(place.get(2).copied().unwrap_or(here.z));
        if let [x, y, ..] = place[..]
            && is_clear
            && !self.controller.homed[..2].contains(&Some(false))
        {
            self.go_to(&[('X', self.reachable(0, x)), ('Y', self.reachable(1, y))], self.setup.machine.rapid_feed);
        }
        self.query_position();
    }

    /// After a stop: leaves the filament as the program had it, and takes the hot nozzle off the print.
    pub(super) fn leave_print(&mut self) {
        if let Some(height) = self.lost_height.take() {
            self.queue(Role::Command, &format!("G92 Z{}", self.tracker.modes.written(height)));
        }
        if self.is_retracted {
            self.retract(false);
        }
        if std::mem::take(&mut self.has_extruded) {
            // The lines that were dropped may have been meant to do this.
            self.queue(Role::Command, "G90");
            self.lift_nozzle(f64::MIN);
        }
    }

    pub(super) fn resume(&mut self) {
        let Some(hold) = self.held.take() else { return };
        let (modes, present) = (&hold.modes, self.tracker.modes.clone());
        match hold.place {
            Some(place) if hold.tool.is_some() => return self.return_with_tool(place, &hold),
            _ if hold.is_cooled => {
                let lines = hold.printer.nozzle_lines("M109", |heater| (heater.target > 0.0).then_some(heater.target));
                self.queue_all(Role::Command, lines);
            }
            _ => {}
        }
        if let Some(place) = hold.place.filter(|_| hold.is_parked) {
            if hold.is_cooled {
                self.retract(true);
            }
            // The printer's own menu may have moved it, and changed its modes.
            self.queue(Role::Command, "G90");
            self.go_to(&[('Z', self.here().z)], self.setup.machine.rapid_feed);
            self.go_to(&[('X', place.x), ('Y', place.y)], self.setup.machine.rapid_feed);
            self.go_to(&[('Z', place.z)], self.setup.machine.rapid_feed);
            self.queue(Role::Command, "M400");
            self.retract(false);
            self.queue_all(Role::Command, hold.printer.restoring_lines(modes));
        }
        self.restore_outputs(&hold, &present);
    }

    pub(super) fn restore_outputs(&mut self, Hold { modes, printer, .. }: &Hold, present: &Modes) {
        let coolant = [(modes.mist && !present.mist, "M7"), (modes.flood && !present.flood, "M8")];
        self.queue_all(Role::Command, coolant.into_iter().filter(|it| it.0).map(|it| it.1));
        if printer.fans != self.printer.fans {
            self.queue_all(Role::Command, printer.fans.values());
        }
        self.queue_all(Role::Command, modes.switch_line().filter(|_| modes.switch != present.switch));
    }
}
