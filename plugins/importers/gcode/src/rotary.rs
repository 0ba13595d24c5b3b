//! Rotary axes and inverse-time feeds: from the machine's positions back to the tool's tip and axis on the work.

use crate::block::Block;
use crate::frame::Position;
use crate::machine::Machine;
use crate::settings::Mode;
use crate::{refused, unknowable};
use kerfline_dialect::Effect;
use kerfline_sdk::extras::{RotaryMotion, ToolAxes};
use kerfline_sdk::geometry::Kinematics;
use kerfline_sdk::{Context, Motion, MoveShape, Point3, Result, Setup, StepKind, keys};

/// No axis turns this many degrees from its origin.
const FURTHEST_TURN: f64 = 1e9;

pub struct Rotary {
    kinematics: Kinematics,
    /// X, Y and Z are the tip's, however the axes stand.
    pub keeps_tip: bool,
    /// In degrees. An axis counts as standing at 0 until the program gives its angle.
    angles: Vec<f64>,
    is_stated: Vec<bool>,
    /// The angles at the end of each step.
    log: Vec<f64>,
}

impl Rotary {
    /// None if the machine has no rotary axes.
    pub fn of(setup: &Setup) -> Option<Self> {
        let kinematics = Kinematics::of(&setup.machine)?;
        let (axes, count) = (kinematics.axes(), kinematics.axes().len());
        let turns_about_tip = axes.iter().all(|axis| !axis.is_table && axis.pivot.origin == Point3::default());
        let keeps_tip = turns_about_tip || keys::FOLLOWS_TIP.is_set(&setup.machine);
        Some(Self { kinematics, keeps_tip, angles: vec![0.0; count], is_stated: vec![false; count], log: Vec::new() })
    }

    fn letters(&self) -> impl Iterator<Item = u8> {
        self.kinematics.axes().iter().filter_map(|axis| axis.name.bytes().next())
    }

    pub fn is_turned(&self) -> bool {
        self.angles.iter().any(|&angle| angle != 0.0)
    }

    /// Takes note of a step that ends at these X, Y and Z of the machine, and gives the tip's place on the work.
    pub fn record(&mut self, position: Point3) -> Point3 {
        self.log.extend(&self.angles);
        if self.is_turned() { self.kinematics.tip(position, &self.angles) } else { position }
    }

    pub fn describe(self, motion: &mut Motion, context: Context) -> Result<()> {
        let axes = self.log.chunks(self.angles.len()).map(|angles| self.kinematics.tool_axis(angles));
        context.add_extra(motion, ToolAxes::new(axes.collect()))?;
        context.add_extra(motion, RotaryMotion::new(self.kinematics.axes().into(), self.log))
    }
}

impl Machine<'_> {
    /// Some rotary axis stands away from 0.
    pub fn is_turned(&self) -> bool {
        self.rotary.as_ref().is_some_and(Rotary::is_turned)
    }

    pub fn has_angles(&self, block: &Block) -> bool {
        self.rotary.as_ref().is_some_and(|rotary| rotary.letters().any(|letter| block.has(letter)))
    }

    /// Whether the line's move is more than the tip's path at the modal feed.
    pub fn is_rotary_move(&self, block: &Block) -> bool {
        self.inverse_time || self.is_turned() || self.has_angles(block)
    }

    pub fn set_feed_mode(&mut self, inverse_time: bool) -> Result<()> {
        if inverse_time && self.rotary.is_none() {
            let message = "inverse-time feeds are followed only on a machine with rotary axes";
            return unknowable(message, "write the feeds for each minute, or describe the axes under [rotary]");
        }
        if std::mem::replace(&mut self.inverse_time, inverse_time) != inverse_time {
            self.feed = 0.0;
        }
        Ok(())
    }

    /// Refuses the kinds of move that cannot be followed while an axis is turned, or the feed is a time.
    pub fn check_rotary_move(&self, mode: Effect, block: &Block) -> Result<()> {
        let is_arc = matches!(mode, Effect::Clockwise | Effect::CounterClockwise);
        if self.inverse_time && mode != Effect::Rapid && self.feed <= 0.0 {
            refused("an inverse-time move has no feed of its own", "give each such line an F word above 0")
        } else if is_arc && self.inverse_time && !self.dialect.rotary.times_arcs {
            let message = format!("how long {} takes for an arc in inverse time is not known", self.dialect.title);
            unknowable(message, "go back to feeds for each minute before the arc")
        } else if is_arc || matches!(mode, Effect::Rapid | Effect::Line) {
            Ok(())
        } else if self.is_turned() || self.has_angles(block) {
            let message = "a probe, cycle or curve cannot be followed while a rotary axis is turned";
            unknowable(message, "first bring the rotary axes back to 0")
        } else {
            refused(
                "a probe, cycle or curve cannot have an inverse-time feed",
                "first go back to feeds for each minute",
            )
        }
    }

    /// Takes the rotary words, and gives the angles that they name.
    fn target_angles(&mut self, block: &mut Block) -> Result<Vec<f64>> {
        let Some(rotary) = &self.rotary else { return Ok(Vec::new()) };
        let (mut angles, mut is_stated) = (rotary.angles.clone(), rotary.is_stated.clone());
        for (axis, letter) in rotary.letters().enumerate() {
            let (Some(value), name) = (self.measured(block, letter)?, char::from(letter)) else { continue };
            if !self.dialect.rotary.letters.contains(name) {
                let hint = "if yours has it, list it as `letters` under [rotary] in a dialect file";
                return refused(format!("{} has no axis {name}", self.dialect.title), hint);
            }
            if self.incremental && !is_stated[axis] {
                let message = format!("{name} turns by an angle from a place that is not known");
                return unknowable(message, &format!("first give {name} in absolute mode"));
            }
            (angles[axis], is_stated[axis]) = (value + if self.incremental { angles[axis] } else { 0.0 }, true);
            if angles[axis].abs() >= FURTHEST_TURN {
                return refused(format!("{name} turns further than any machine does"), "correct its number");
            }
        }
        self.settings.set_open(Mode::Angles, is_stated.contains(&false));
        self.rotary.iter_mut().for_each(|rotary| rotary.is_stated.clone_from(&is_stated));
        Ok(angles)
    }

    /// Moves through `path` in straight pieces of equal length, while the rotary axes turn evenly as the line says.
    pub fn go_turning(&mut self, kind: StepKind, path: &[Position], block: &mut Block) -> Result<()> {
        let goal = self.target_angles(block)?;
        let Some(rotary) = &self.rotary else { return Ok(()) };
        let (start, from) = (rotary.angles.clone(), self.frame.position);
        if !rotary.keeps_tip && goal.iter().any(|&it| it != 0.0) && path.iter().any(|to| to.contains(&None)) {
            let message = "a rotary axis turns the tool's tip to a place that is not known";
            return unknowable(message, "give X, Y and Z before any angle other than 0");
        }
        let degrees = std::iter::zip(&start, &goal).map(|(a, b)| (b - a).powi(2)).sum::<f64>().sqrt();
        let minutes = match kind {
            StepKind::Feed => self.minutes(distance(from, path[0]) * path.len() as f64, degrees)?,
            _ => None,
        };
        for (count, &to) in (1_u32..).zip(path) {
            let share = f64::from(count) / path.len() as f64;
            // A switch stands where the move starts.
            self.show_tool(self.is_burning(kind));
            let between = |(a, b): (&f64, &f64)| if share < 1.0 { a + (b - a) * share } else { *b };
            let angles = std::iter::zip(&start, &goal).map(between);
            self.rotary.iter_mut().for_each(|rotary| rotary.angles = angles.clone().collect());
            let before = self.motion.steps.last().map_or(Point3::default(), |step| step.to);
            self.go(kind, to, MoveShape::Line)?;
            if let Some((minutes, step)) = minutes.map(|it| it / path.len() as f64).zip(self.motion.steps.last_mut()) {
                step.feed = before.distance(step.to) / minutes;
                step.seconds = if degrees > 0.0 { 60.0 * minutes } else { 0.0 };
            }
        }
        Ok(())
    }

    /// How long a feed move takes. None where the modal feed is the tip's.
    fn minutes(&self, millimetres: f64, degrees: f64) -> Result<Option<f64>> {
        let feed = self.feed * self.feed_share;
        let as_written = feed / self.feed_units.millimetres();
        if self.inverse_time {
            Ok(Some(1.0 / as_written))
        } else if degrees == 0.0 {
            Ok(None)
        } else if self.dialect.rotary.feed_is_linear {
            Ok(Some(if millimetres > 0.0 { millimetres / feed } else { degrees / as_written }))
        } else {
            let message = format!("{}'s own settings decide how fast this move turns", self.dialect.title);
            unknowable(message, &format!("give it an inverse-time feed, with {}", self.dialect.rotary.inverse_time))
        }
    }
}

/// Along the axes that are known at both ends.
fn distance(from: Position, to: Position) -> f64 {
    std::iter::zip(from, to).filter_map(|(from, to)| Some((to? - from?).powi(2))).sum::<f64>().sqrt()
}
