//! The jet's size and limits, and how the job's tolerance is spent.

use kerfline_sdk::geometry::Kinematics;
use kerfline_sdk::*;

/// Shares of the job's tolerance. A chord strays from the exact offset by the first.
const CHORD: f64 = 0.08;
/// A jet that is this much too near a wall still counts as clear.
const SLACK: f64 = 0.15;
/// Joining moves may shift the path by this much.
const JOINING: f64 = 0.2;
/// Between the places at which a move is measured, it may come this much nearer.
const UNSEEN: f64 = 0.1;
/// All that the path may use up, towards the wall or away from it. The post has the rest.
pub const DEVIATION: f64 = CHORD + JOINING + UNSEEN;
/// A finer kerf is planned as one whose radius is this share of the tolerance, so that its distances still have a side.
const LEAST_RADIUS: f64 = 0.4;
/// No jet is tilted by more degrees than this, whatever the machine can do.
const STEEPEST: f64 = 80.0;

/// A cylinder with no ends, which passes through a sheet.
#[derive(Clone, Copy, Debug)]
pub struct Jet {
    pub radius: f64,
    pub thickness: f64,
    pub greatest_tilt_deg: f64,
    pub tolerance: f64,
}

impl Jet {
    pub fn new(kerf: f64, thickness: f64, greatest_tilt_deg: f64, tolerance: f64) -> Self {
        let radius = (kerf / 2.0).max(LEAST_RADIUS * tolerance);
        Self { radius, thickness, greatest_tilt_deg: greatest_tilt_deg.min(STEEPEST), tolerance }
    }

    /// The machine's jet, with the first tool's kerf, in `sheet`.
    pub fn of(sheet: &SheetLayout, setup: &Setup) -> Result<Self> {
        if matches!(setup.machine.process, Process::Mill | Process::Filament) {
            let error = Diagnostic::error("cannot-tilt", "only a jet, a torch or a beam can cut this sloped edge");
            return Err(error.hint("choose such a machine with a tilting head, or make the edge upright"));
        }
        let kinematics = Kinematics::of(&setup.machine).ok_or_else(|| {
            Diagnostic::error("cannot-tilt", "this edge is sloped, and the machine has no rotary axes")
                .hint("choose a machine with a tilting head, or describe its axes under [rotary]")
        })?;
        let thickness = sheet.stock.thickness.or(setup.thickness).filter(|it| *it > 0.0).ok_or_else(|| {
            Diagnostic::error("no-thickness", "a sloped edge runs from the top of the sheet to its underside")
                .hint("give the material a `thickness`")
        })?;
        Ok(Self::new(setup.kerf(), thickness, kinematics.greatest_tilt_deg(), setup.tolerance))
    }

    pub fn with_kerf(self, kerf: f64) -> Self {
        Self::new(kerf, self.thickness, self.greatest_tilt_deg, self.tolerance)
    }

    /// How far apart in plan its top and bottom may be.
    pub fn longest_lean(&self) -> f64 {
        self.thickness * self.greatest_tilt_deg.to_radians().tan()
    }

    pub fn chord_error(&self) -> f64 {
        CHORD * self.tolerance
    }

    pub fn joining_error(&self) -> f64 {
        JOINING * self.tolerance
    }

    /// The room that a first path needs.
    pub fn room(&self) -> Room {
        self.room_of(self.radius - SLACK * self.tolerance)
    }

    /// The room that a finished path needs.
    pub fn least_room(&self) -> Room {
        self.room_of(self.radius - (CHORD + JOINING) * self.tolerance)
    }

    pub fn room_of(&self, distance: f64) -> Room {
        Room { distance, unseen: UNSEEN * self.tolerance }
    }
}

/// How far an axis must keep from walls.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    pub distance: f64,
    /// How much nearer a move may come without being noticed.
    pub unseen: f64,
}
