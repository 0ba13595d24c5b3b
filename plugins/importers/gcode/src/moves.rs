//! Straight moves, Bézier curves, probing and going home.

use crate::block::{AXES, Block};
use crate::commands::{Commands, ModalGroup};
use crate::cycles::Cycle;
use crate::frame::Position;
use crate::machine::Machine;
use crate::settings::Mode;
use crate::{refused, unknowable};
use kerfline_dialect::Effect;
use kerfline_sdk::{MoveShape, Point, Process, Result, Spline, StepKind};

impl Machine<'_> {
    pub fn set_motion_mode(&mut self, mode: Effect) {
        if !Cycle::is(mode) {
            self.cycle.cancel();
        }
        if mode != Effect::Cubic {
            self.cubic_exit = None;
        }
        self.mode = Some(mode).filter(|&mode| mode != Effect::CancelCycle);
    }

    /// Makes the line's move, if it has one.
    pub fn travel(&mut self, commands: &Commands, block: &mut Block) -> Result<()> {
        let (controller, title) = (&self.dialect.controller, &self.dialect.title);
        if controller.sets_height && block.has(b'Z') {
            return refused(format!("{title} sets the torch's height itself"), "remove the Z word");
        }
        if let Some(effect @ (Effect::Home | Effect::MachineCoordinates)) = commands.effect(ModalGroup::Once) {
            return self.go_home(effect, block);
        }
        let named = commands.effect(ModalGroup::Motion).filter(|&mode| mode != Effect::CancelCycle);
        if let Some(mode @ (Effect::BSpline | Effect::Nurbs)) = self.mode {
            if self.is_rotary_move(block) {
                self.check_rotary_move(mode, block)?;
            }
            return self.add_to_spline(mode == Effect::Nurbs, block);
        }
        let is_arc = matches!(self.mode, Some(Effect::Clockwise | Effect::CounterClockwise));
        let has_target = block.has_any(&AXES) || self.has_angles(block) || is_arc && block.has_any(b"IJK");
        if !has_target && named.is_none() {
            return Ok(());
        }
        let Some(mode) = self.mode.filter(|_| named.is_some() || controller.modal_motion) else {
            return refused("nothing says what kind of move this is", "start the line with G0, G1, G2 or G3");
        };
        let is_rotary = self.is_rotary_move(block);
        if is_rotary {
            self.check_rotary_move(mode, block)?;
        }
        if mode != Effect::Rapid && self.feed <= 0.0 {
            return refused("a feed move comes before any feed", "add an F word above 0");
        }
        self.settings.rely_on(Mode::Distance, self.line);
        if !matches!(mode, Effect::Rapid | Effect::Line | Effect::Probe | Effect::ProbeAway) {
            self.settings.rely_on(Mode::Plane, self.line);
        }
        if mode != Effect::Rapid {
            self.settings.rely_on(Mode::Angles, self.line);
            self.settings.rely_on(Mode::FeedPerMinute, self.line);
            self.settings.rely_on(Mode::NoCompensation, self.line);
        }
        if is_arc && block.has_any(b"IJK") {
            self.settings.rely_on(Mode::Centres, self.line);
        }
        if self.frame.is_rounded != [false; 2] {
            self.follow_rounding(is_arc, block);
        }
        match mode {
            Effect::Rapid | Effect::Line if !has_target => {
                self.show_tool(self.is_burning(StepKind::Switch));
                Ok(())
            }
            _ if !has_target => refused("the move has no end point", "add X, Y or Z"),
            Effect::Rapid | Effect::Line => {
                let to = self.target(block)?;
                let kind = if mode == Effect::Rapid { StepKind::Rapid } else { StepKind::Feed };
                if is_rotary { self.go_turning(kind, &[to], block) } else { self.go(kind, to, MoveShape::Line) }
            }
            Effect::Clockwise | Effect::CounterClockwise => self.arc(mode == Effect::Clockwise, block),
            Effect::Cubic | Effect::Quadratic => self.bezier(mode == Effect::Cubic, block),
            Effect::Probe | Effect::ProbeAway => self.probe(mode == Effect::ProbeAway, block),
            _ => self.drill(mode, block),
        }
    }

    fn follow_rounding(&mut self, is_arc: bool, block: &Block) {
        if is_arc && block.has_any(b"IJ") {
            let message = format!(
                "{} may refuse this arc, since the probe before it has rounded X and Y to the motors' steps",
                self.dialect.title
            );
            self.warn("arc-after-probe", &message, "before the arc, go to its start with G1 and both X and Y");
        }
        for (is_rounded, letter) in std::iter::zip(&mut self.frame.is_rounded, AXES) {
            *is_rounded &= self.incremental || !block.has(letter);
        }
    }

    /// Takes the axis words, and gives the place on the sheet that they name.
    #[inline]
    pub fn target(&mut self, block: &mut Block) -> Result<Position> {
        let mut to = self.frame.position;
        if block.has(b'Z') {
            if self.frame.awaits_zero && !self.incremental {
                self.settings.zeroed.set(self.line, 0.0);
            }
            self.frame.length_is_late = self.frame.length_is_late.map(|was| was || !self.incremental);
            self.settings.set_open(Mode::Height, false);
        }
        self.settings.rely_on(Mode::Height, self.line);
        for (axis, letter) in AXES.into_iter().enumerate() {
            if let Some(value) = self.length(block, letter)? {
                to[axis] = Some(self.coordinate(axis, value, to[axis])?);
            }
        }
        Ok(to)
    }

    /// The sheet's coordinate for an axis word, which in incremental mode counts from `base`.
    #[inline]
    pub fn coordinate(&self, axis: usize, value: f64, base: Option<f64>) -> Result<f64> {
        let letter = char::from(AXES[axis]);
        if axis == 2 && self.frame.has_tool_length == Some(false) {
            return unknowable("Z moves while the tool's length is not applied", "apply it after each tool change");
        }
        match base {
            Some(base) if self.incremental => Ok(base + value),
            None if self.incremental => {
                let message = format!("{letter} moves by a distance from a place that is not known");
                unknowable(message, &format!("first give {letter} in absolute mode"))
            }
            _ if self.frame.origin_is_lost => {
                unknowable("the program moves after clearing the origin that it set", "clear it last")
            }
            _ => Ok(self.frame.on_sheet(axis, value)),
        }
    }

    #[inline]
    pub fn go(&mut self, kind: StepKind, to: Position, shape: MoveShape) -> Result<()> {
        self.beam.start_move();
        let (burning, from) = (self.is_burning(kind), self.frame.position);
        let is_mill = self.setup.machine.process == Process::Mill;
        let may_cut = if is_mill { kind == StepKind::Feed && to[2].is_none_or(|z| z < 0.0) } else { burning };
        if may_cut && (from[0].is_none() || from[1].is_none()) {
            return unknowable("the tool cuts from a place that is not known", "first make a rapid to X and Y");
        }
        if kind == StepKind::Feed && !burning {
            self.warn_of_missing_speed();
        }
        self.show_tool(burning);
        if to[2] != from[2] {
            (self.frame.shown_height, self.frame.touching) = (None, false);
        }
        self.frame.position = to;
        self.record(kind, shape, 0.0);
        Ok(())
    }

    /// Only Z's way to the top of its travel can be followed. It is shown as a rise to the clearance.
    fn go_home(&mut self, effect: Effect, block: &mut Block) -> Result<()> {
        let through_here = effect == Effect::Home && self.incremental;
        let to_machine_zero = effect == Effect::MachineCoordinates && !self.incremental;
        let straight_up = block.peek(b'Z') == Some(0.0) && !block.has_any(b"XY") && (through_here || to_machine_zero);
        if !(self.dialect.controller.home_is_top && straight_up) {
            let message = "only the controller knows where this move goes on the sheet";
            return unknowable(message, "move in the program's own coordinates");
        }
        if to_machine_zero && !matches!(self.mode, Some(Effect::Rapid | Effect::Line)) {
            return refused("a move in machine coordinates must be straight", "add G0");
        }
        if self.rotary.as_ref().is_some_and(|rotary| rotary.is_turned() && !rotary.keeps_tip) {
            let message = "only the controller knows where this move takes the tip of the tilted tool";
            return unknowable(message, "first bring the rotary axes back to 0");
        }
        block.take(b'Z');
        self.settings.set_open(Mode::Height, false);
        self.show_tool(self.is_burning(StepKind::Rapid));
        let height = self.frame.shown().0.z.max(self.setup.machine.clearance.unwrap_or(0.0));
        (self.frame.position[2], self.frame.shown_height, self.frame.touching) = (None, Some(height), false);
        self.record(StepKind::Rapid, MoveShape::Line, 0.0);
        Ok(())
    }

    fn probe(&mut self, away: bool, block: &mut Block) -> Result<()> {
        let Some(value) = self.length(block, b'Z')?.filter(|_| !block.has_any(b"XY")) else {
            return unknowable("only a probe straight down to the material can be followed", "probe with Z alone");
        };
        let (height, contact) = (self.frame.position[2], -self.dialect.switch_travel());
        let end = match height {
            None if self.incremental => f64::MAX.copysign(value),
            _ => self.coordinate(2, value, height)?,
        };
        if away != self.frame.touching || !away && height.is_some_and(|height| height <= contact) {
            return refused("the probe is already in the state that it looks for", "lift clear before probing down");
        }
        if if away { end <= contact } else { end >= contact } {
            return refused("the probe ends before its switch can change", "let it travel further");
        }
        self.touch()?;
        (self.frame.touching, self.frame.awaits_zero) = (!away, true);
        self.frame.is_rounded = [self.dialect.probe_rounds_position(); 2];
        if away {
            self.latch();
        }
        Ok(())
    }

    /// The probe that was just recorded rises by as much as the search has overrun the switch.
    fn latch(&mut self) {
        /// Beyond this many times the dialect's feed, the latch's own overrun begins to show in the cut height.
        const FASTEST_SHARE: f64 = 2.0;
        let mut probes = self.motion.steps.iter_mut().rev().filter(|step| step.kind == StepKind::Probe);
        if let (Some(latch), Some(search)) = (probes.next(), probes.next()) {
            latch.seconds = self.dialect.probe_lag() * search.feed / self.feed;
        }
        if let Some(asked) = self.dialect.latch_feed().filter(|asked| self.feed > asked * FASTEST_SHARE) {
            let message = format!(
                "the second touch runs at {:.0} mm/min and `latch_feed` is {asked:.0}, so the torch will run too high",
                self.feed
            );
            self.warn("fast-latch", &message, "slow it down; if it is meant, give `latch_feed` the same value");
        }
    }

    /// The tool rests on the material, while the axis has gone on by the switch's travel.
    pub fn touch(&mut self) -> Result<()> {
        if self.is_turned() {
            return unknowable(
                "the tool probes while a rotary axis is turned",
                "first bring the rotary axes back to 0",
            );
        }
        self.show_tool(self.is_burning(StepKind::Probe));
        (self.frame.position[2], self.frame.shown_height) = (Some(-self.dialect.switch_travel()), Some(0.0));
        self.record(StepKind::Probe, MoveShape::Line, 0.0);
        self.settings.zeroed.set(self.line, 1.0);
        Ok(())
    }

    fn bezier(&mut self, cubic: bool, block: &mut Block) -> Result<()> {
        if self.plane != Effect::PlaneXy || block.has(b'Z') {
            return refused("a Bézier curve must lie in the XY plane", "select G17, and remove Z");
        }
        let (from, to) = (self.frame.position, self.target(block)?);
        let ([Some(x), Some(y), _], [Some(end_x), Some(end_y), _]) = (from, to) else {
            return unknowable("the curve starts at a place that is not known", "first make a rapid to X and Y");
        };
        let (start, end) = (Point::new(x, y), Point::new(end_x, end_y));
        let (i, j) = (self.length(block, b'I')?, self.length(block, b'J')?);
        let points = if cubic {
            let pair = |(x, y)| Point::new(x, y);
            let entry = if (i, j) == (None, None) { self.cubic_exit.map(|exit| -exit) } else { i.zip(j).map(pair) };
            let exit = self.length(block, b'P')?.zip(self.length(block, b'Q')?).map(pair);
            let Some((entry, exit)) = entry.zip(exit) else {
                return refused("a control point of the curve is missing", "give I, J, P and Q");
            };
            self.cubic_exit = Some(exit);
            vec![start, start + entry, end + exit, end]
        } else if i.or(j).is_some() {
            vec![start, start + Point::new(i.unwrap_or(0.0), j.unwrap_or(0.0)), end]
        } else {
            return refused("the curve's control point is missing", "give I and J");
        };
        let (z, order) = (self.frame.shown().0.z, points.len());
        self.motion.splines.push(Spline {
            degree: order as u32 - 1,
            points: points.into_iter().map(|point| point.with_z(z)).collect(),
            weights: Vec::new(),
            knots: [vec![0.0; order], vec![1.0; order]].concat(),
        });
        self.go(StepKind::Feed, to, MoveShape::Spline(self.motion.splines.len() as u32 - 1))
    }
}
