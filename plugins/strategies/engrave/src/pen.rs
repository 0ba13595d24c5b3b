//! Turns a route into cuts: run-ups, burning moves with their levels, and the dark ways between them.

use crate::batch::{BLACK, Batch, Stretch};
use crate::fill::SHORTEST;
use crate::ramp::{self, Ramps};
use crate::room::Room;
use crate::route::{Strip, Sweep};
use crate::timing::Timing;
use kerfline_sdk::extras::{ScanLine, ScanLines};
use kerfline_sdk::geometry::SAME_POINT;
use kerfline_sdk::*;
use std::collections::BTreeSet;

/// What the user hears once for a sheet.
#[derive(Default)]
pub struct Remarks {
    /// The run-up that lacks the most room: how much, and its stretch's end.
    cramped: Option<(f64, Point, Stretch)>,
}

impl Remarks {
    pub fn report(self, sheet: &SheetLayout, context: Context) {
        let Some((lack, point, stretch)) = self.cramped else { return };
        let message = format!("the overscan lacks {lack:.1} mm of room, so lines end at a lower feed and power there");
        let note = Diagnostic::note("short-overscan", message).hint(
            "to burn all at full feed, widen the sheet's `margin`, or give the machine's `travel` if it has room",
        );
        context.report(stretch.locate(note, point, sheet));
    }
}

/// A sweep's line, with distances that count along the direction of travel.
#[derive(Clone, Copy)]
struct Line {
    origin: Point,
    direction: Point,
    backwards: bool,
}

impl Line {
    fn point(self, along: f64) -> Point {
        self.origin + self.direction * along
    }

    fn ends(self, from: f64, to: f64) -> [f64; 2] {
        if self.backwards { [-to, -from] } else { [from, to] }
    }
}

pub struct Pen<'a> {
    batch: &'a Batch,
    timing: &'a Timing,
    room: &'a Room,
    context: Context<'a>,
    cuts: Vec<(Cut, Vec<ScanLine>)>,
}

impl<'a> Pen<'a> {
    pub fn new(batch: &'a Batch, timing: &'a Timing, room: &'a Room, context: Context<'a>) -> Self {
        Self { batch, timing, room, context, cuts: Vec::new() }
    }

    /// The cuts of one pass.
    pub fn draw(mut self, route: &[Strip], remarks: &mut Remarks) -> Result<Vec<Cut>> {
        let is_plain = keys::NO_SCAN_LINES.is_set(self.context.setup);
        for strip in route {
            let stretches = strip.iter().flat_map(|sweep| &self.batch.stretches[sweep.stretches.clone()]);
            let placements = Vec::from_iter(stretches.map(|it| it.placement).collect::<BTreeSet<_>>());
            for sweep in strip {
                match is_plain {
                    true => self.plain(sweep),
                    false => self.scanned(sweep, &placements, remarks),
                }
            }
        }
        let (power, mut cuts) = (self.batch.burn.power, Vec::new());
        for (mut cut, lines) in self.cuts {
            if !is_plain {
                // So each level is its own share of the power.
                self.context.add_extra(&mut cut, ScanLines::new(lines, power * ramp::share(1), power))?;
            }
            cuts.push(cut);
        }
        Ok(cuts)
    }

    /// The sweep's line, moved back by the backlash, and its stretches in turn.
    fn line_of(&self, sweep: &Sweep) -> (Line, Vec<&'a Stretch>) {
        let (grid, backwards) = (&self.batch.grid, sweep.backwards);
        let direction = if backwards { -grid.to_sheet.x_axis } else { grid.to_sheet.x_axis };
        let origin = grid.point(sweep.row, 0.0) - direction * self.batch.burn.backlash;
        let mut stretches: Vec<&Stretch> = self.batch.stretches[sweep.stretches.clone()].iter().collect();
        if backwards {
            stretches.reverse();
        }
        (Line { origin, direction, backwards }, stretches)
    }

    fn plain(&mut self, sweep: &Sweep) {
        let (line, stretches) = self.line_of(sweep);
        for stretch in stretches {
            let [from, to] = line.ends(stretch.from, stretch.to).map(|end| line.point(end));
            self.begin(from, &[stretch.placement], stretch.origin);
            self.go(to, Role::Cut, BLACK);
        }
    }

    fn scanned(&mut self, sweep: &Sweep, placements: &[u32], remarks: &mut Remarks) {
        let ((line, stretches), Timing { run_up, needed, .. }) = (self.line_of(sweep), *self.timing);
        let [first, last] = line.ends(sweep.from, sweep.to);
        let ends = [(first, -1.0, stretches[0]), (last, 1.0, stretches[stretches.len() - 1])];
        let [(start, slow_start), (stop, slow_stop)] = ends.map(|(end, sign, stretch)| {
            let reach = self.room.reach(line.point(end), line.direction * sign, run_up);
            let (lack, turn) = (run_up.min(needed) - reach, end + sign * reach);
            let ramps = Ramps { turns: [Some(turn), None], needed };
            let is_slow = lack > SHORTEST && ramps.step_at(end) < BLACK;
            if is_slow && remarks.cramped.as_ref().is_none_or(|worst| lack > worst.0) {
                remarks.cramped = Some((lack, line.point(end), stretch.clone()));
            }
            (turn, is_slow.then_some(turn))
        });
        self.reach(line.point(start), placements, stretches[0].origin);
        let (ramps, mut at) = (Ramps { turns: [slow_start, slow_stop], needed }, None);
        for stretch in stretches {
            let [from, to] = line.ends(stretch.from, stretch.to);
            if let Some(at) = at.replace(to).filter(|at| self.timing.blank(from - at).1) {
                self.dark(line.point(at + self.timing.lead()), Role::Link);
                self.dark(line.point(from - self.timing.lead()), Role::Rapid);
            }
            self.dark(line.point(from), Role::Link);
            self.burn(stretch, line, &ramps);
        }
        self.dark(line.point(stop), Role::Link);
    }

    /// A way that meets a keep-out area starts a new cut, so that the stage which clears rapids takes it round.
    fn reach(&mut self, start: Point, placements: &[u32], origin: Origin) {
        let at = self.cuts.last().filter(|(cut, _)| cut.placements == placements).map(|(cut, _)| cut.end().xy());
        match at.filter(|&at| !self.room.blocks(at, start)).map(|at| self.timing.transit(at.distance(start))) {
            Some((_, false)) => self.dark(start, Role::Link),
            // A head with a Z axis rises only between cuts.
            Some((_, true)) if self.timing.lift == 0.0 => self.dark(start, Role::Rapid),
            _ => self.begin(start, placements, origin),
        }
    }

    fn begin(&mut self, start: Point, placements: &[u32], origin: Origin) {
        let (burn, placements, start) = (&self.batch.burn, placements.to_vec(), start.with_z(0.0));
        let mut cut = Cut { kind: CutKind::Mark, placements, origin, start, power: burn.power, ..Cut::default() };
        keys::CUT_AIR.set(&mut cut, burn.air.into());
        self.cuts.push((cut, Vec::new()));
    }

    /// One move for each step of the ramps that the stretch lies on. They end between pixels.
    fn burn(&mut self, stretch: &Stretch, line: Line, ramps: &Ramps) {
        let [from, to] = line.ends(stretch.from, stretch.to);
        let mut pixels = stretch.pixels.as_ref().map(|pixels| pixels.to_vec());
        pixels.iter_mut().filter(|_| line.backwards).for_each(|pixels| pixels.reverse());
        let pitch = pixels.as_ref().map_or(SHORTEST, |_| self.batch.grid.interval);
        let count = |place: f64| ((place - from) / pitch).round() as usize;
        let mut start = from;
        let inner = ramps.changes(from, to).into_iter().map(count).filter(|&it| 0 < it && it < count(to));
        let mut ends: Vec<f64> = inner.map(|it| from + it as f64 * pitch).chain([to]).collect();
        ends.dedup();
        for end in ends {
            let step = ramps.step_at((start + end) / 2.0);
            let mut levels = pixels.as_ref().map_or(&[BLACK][..], |all| &all[count(start)..count(end)]).to_vec();
            if step < BLACK {
                levels.iter_mut().for_each(|level| *level = ramp::lowered(*level, step));
            }
            self.go(line.point(end), Role::Cut, step);
            if let Some((cut, lines)) = self.cuts.last_mut() {
                lines.push(ScanLine::new(cut.moves.len() as u32 - 1, levels));
            }
            start = end;
        }
    }

    fn dark(&mut self, to: Point, role: Role) {
        if self.cuts.last().is_some_and(|(cut, _)| cut.end().xy().distance(to) > SAME_POINT) {
            self.go(to, role, BLACK);
        }
    }

    fn go(&mut self, to: Point, role: Role, step: u8) {
        let feed = self.batch.burn.feed * ramp::share(step);
        if let Some((cut, _)) = self.cuts.last_mut() {
            cut.moves.push(Move { to: to.with_z(0.0), role, feed, ..Move::default() });
        }
    }
}
