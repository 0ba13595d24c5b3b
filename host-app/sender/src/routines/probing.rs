//! Finds the origin by touching a plate, a corner or a hole. The origin is set once, after the last move.

use super::moves::ARRIVED;
use super::touch::{BACK_OFF, Feeds};
use super::{Outcome, Routine, place};
use crate::JOG_FEED;
use kerfline_model::{Diagnostic, DriverRequest, Point3, Result, Setup, Tool, ToolShape, keys};

/// Where neither the operator nor the profile gives one, in millimetres and millimetres a minute.
const USUAL_FEED: f64 = 150.0;
const USUAL_SLOW_FEED: f64 = 75.0;
const USUAL_DISTANCE: f64 = 30.0;
const USUAL_REACH: f64 = 10.0;
/// How much of the tool's full width lies against the plate's side.
const OVERLAP: f64 = 2.0;

const X: Point3 = Point3::new(1.0, 0.0, 0.0);
const Y: Point3 = Point3::new(0.0, 1.0, 0.0);
const UP: Point3 = Point3::new(0.0, 0.0, 1.0);

/// As seen from above, with X to the right and Y to the back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Corner {
    #[default]
    FrontLeft,
    FrontRight,
    BackLeft,
    BackRight,
}

impl Corner {
    /// Along X and along Y, towards the material.
    fn inwards(self) -> [Point3; 2] {
        match self {
            Self::FrontLeft => [X, Y],
            Self::FrontRight => [-X, Y],
            Self::BackLeft => [X, -Y],
            Self::BackRight => [-X, -Y],
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProbeTarget {
    /// Z, from above a plate that lies on the material.
    #[default]
    Z,
    /// X and Y, from diagonally outside the corner and below its top.
    CornerXy(Corner),
    /// X, Y and Z, from above a plate that sits on the corner.
    CornerXyz(Corner),
    /// X and Y, from within the hole.
    Hole,
}

/// What to probe, and the values that replace the profile's, in millimetres and millimetres a minute.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Probing {
    pub target: ProbeTarget,
    pub thickness: Option<f64>,
    pub wall: Option<f64>,
    pub diameter: Option<f64>,
    /// How far a search goes.
    pub distance: Option<f64>,
    /// How far from a corner's sides the tool may start.
    pub reach: Option<f64>,
    /// How far below the top of a corner's plate its sides are touched.
    pub depth: Option<f64>,
    pub feed: Option<f64>,
    pub slow_feed: Option<f64>,
}

impl Probing {
    pub fn of(target: ProbeTarget) -> Self {
        Self { target, ..Self::default() }
    }

    /// Fails if a size is missing that the result depends on.
    pub(super) fn sizes(&self, setup: &Setup) -> Result<Sizes> {
        use ProbeTarget::*;
        let machine = &setup.machine;
        let missing = |what: &str, word: &str, key: &str| {
            let hint = format!("add `{word} N` to the command, or give `{key}` under [probe] in the machine's profile");
            Diagnostic::error("missing-key", format!("{what} is not known")).hint(hint)
        };
        let needed = |is_needed: bool, size: Option<f64>, error: Diagnostic| {
            if is_needed { size.ok_or(error) } else { Ok(size.unwrap_or(0.0)) }
        };
        let is_corner = matches!(self.target, CornerXy(_) | CornerXyz(_));
        let thickness = needed(
            matches!(self.target, Z | CornerXyz(_)),
            self.thickness.or(keys::PLATE_THICKNESS.get(machine)),
            missing("the thickness of the touch plate", "thickness", "plate_thickness"),
        )?;
        let wall = self.wall.or(keys::PLATE_WALL.get(machine));
        let wall = needed(is_corner, wall, missing("the wall of the corner plate", "wall", "plate_wall"))?;
        let diameter = self.diameter.or(keys::PROBE_DIAMETER.get(machine)).or(only_diameter(&setup.tools));
        let radius =
            needed(is_corner, diameter, missing("the diameter of what touches", "diameter", "diameter"))? / 2.0;
        // A ball has its full width only a radius above its tip.
        let depth = self.depth.unwrap_or(radius + OVERLAP);
        let meets_table = setup.thickness.is_some_and(|material| depth >= thickness + material);
        if matches!(self.target, CornerXyz(_)) && self.depth.is_none() && meets_table {
            let message =
                format!("{depth:.1} mm below the top, where the sides are touched, the tool would meet the table");
            return Err(Diagnostic::error("missing-key", message).hint("add a smaller `depth N` to the command"));
        }
        let search = self.feed.or(keys::PROBE_FEED.get(machine)).unwrap_or(USUAL_FEED);
        let slow = self.slow_feed.or(keys::PROBE_SLOW_FEED.get(machine)).unwrap_or(USUAL_SLOW_FEED.min(search));
        Ok(Sizes {
            thickness,
            wall,
            radius,
            depth,
            distance: self.distance.or(keys::PROBE_DISTANCE.get(machine)).unwrap_or(USUAL_DISTANCE),
            reach: self.reach.unwrap_or(USUAL_REACH),
            feeds: Feeds { search, slow, retreat: JOG_FEED.min(machine.rapid_feed) },
        })
    }
}

/// The diameter of the tool in the spindle, if all the job's tools have the same, and have it near their tips.
fn only_diameter(tools: &[Tool]) -> Option<f64> {
    let diameter = tools.first()?.diameter;
    let is_alike = |tool: &Tool| {
        tool.diameter == diameter && matches!(tool.shape, ToolShape::Flat | ToolShape::Ball | ToolShape::Bull)
    };
    tools.iter().all(is_alike).then_some(diameter)
}

#[derive(Clone, Copy)]
pub(super) struct Sizes {
    thickness: f64,
    wall: f64,
    radius: f64,
    depth: f64,
    distance: f64,
    reach: f64,
    feeds: Feeds,
}

/// The new origin's X, Y and Z in the present coordinates, as far as they were probed.
type Origin = [Option<f64>; 3];

impl Routine<'_> {
    pub(super) fn probe(&mut self, probing: &Probing, setup: &Setup) -> Outcome {
        let sizes = probing.sizes(setup)?;
        if self.status().tool_on {
            return Err(Diagnostic::error("tool-on", "the tool is on, so it cannot probe")
                .hint("type `off` first")
                .into());
        }
        let plate = format!("a plate {:.3} mm thick", sizes.thickness);
        let sides = format!("a wall of {:.3} mm and a tool {:.3} mm wide", sizes.wall, 2.0 * sizes.radius);
        let origin = match probing.target {
            ProbeTarget::Z => {
                self.say(&format!("probing Z, with {plate}"))?;
                self.probe_top(sizes)?
            }
            ProbeTarget::CornerXy(corner) => {
                self.say(&format!("probing X and Y, with {sides}"))?;
                self.probe_corner_from_beside(corner, sizes)?
            }
            ProbeTarget::CornerXyz(corner) => {
                self.say(&format!("probing X, Y and Z, with {plate}, {sides}"))?;
                self.probe_corner_from_above(corner, sizes)?
            }
            ProbeTarget::Hole => {
                self.say("probing the hole's centre")?;
                self.probe_hole(sizes)?
            }
        };
        self.set_origin(origin)
    }

    fn probe_top(&mut self, Sizes { thickness, distance, feeds, .. }: Sizes) -> Outcome<Origin> {
        let start = self.position()?;
        let top = self.touch(-UP, distance, feeds)?.z;
        self.rise_to(start.z.max(top + BACK_OFF), feeds.retreat)?;
        Ok([None, None, Some(top - thickness)])
    }

    fn probe_corner_from_above(&mut self, corner: Corner, sizes: Sizes) -> Outcome<Origin> {
        const HINT: &str = "start nearer to the corner, or give a longer `reach`; check which corner is meant";
        let (Sizes { feeds, .. }, start) = (sizes, self.position()?);
        let top = self.touch(-UP, sizes.distance, feeds)?.z;
        self.rise_to(top + BACK_OFF, feeds.retreat)?;
        let (above, out) = (self.position()?, sizes.reach + sizes.wall + sizes.radius + BACK_OFF);
        let mut contacts = [above; 2];
        for (inwards, contact) in corner.inwards().into_iter().zip(&mut contacts) {
            self.feel_way(self.within_limits(above - inwards * out)? - above, feeds, HINT)?;
            self.feel_way(UP * (top - sizes.depth - above.z), feeds, HINT)?;
            *contact = self.touch(inwards, out, feeds)?;
            self.rise_to(above.z, feeds.retreat)?;
            self.move_to(above, feeds.retreat)?;
        }
        self.rise_to(start.z, feeds.retreat)?;
        let [x, y] = corner_of(contacts, corner, sizes)?;
        Ok([Some(x), Some(y), Some(top - sizes.thickness)])
    }

    fn probe_corner_from_beside(&mut self, corner: Corner, sizes: Sizes) -> Outcome<Origin> {
        const HINT: &str = "start diagonally outside the corner, clear of both its sides; check which corner is meant";
        let (Sizes { feeds, .. }, start, [along_x, along_y]) = (sizes, self.position()?, corner.inwards());
        let mut contacts = [start; 2];
        for ((inwards, along), contact) in [(along_x, along_y), (along_y, along_x)].into_iter().zip(&mut contacts) {
            self.feel_way(along * (sizes.reach + sizes.radius + BACK_OFF), feeds, HINT)?;
            let beside = self.position()?;
            *contact = self.touch(inwards, sizes.distance, feeds)?;
            self.move_to(beside, feeds.retreat)?;
            self.move_to(start, feeds.retreat)?;
        }
        let [x, y] = corner_of(contacts, corner, sizes)?;
        Ok([Some(x), Some(y), None])
    }

    fn probe_hole(&mut self, Sizes { radius, distance, feeds, .. }: Sizes) -> Outcome<Origin> {
        let (mut centre, mut width) = (self.position()?, 0.0);
        // The first pair may meet the wall at a slant, so X is probed again through the centre.
        for across in [X, Y, X] {
            let start = self.position()?;
            let ahead = self.touch(across, distance, feeds)?;
            self.move_to(start, feeds.retreat)?;
            let behind = self.touch(-across, distance, feeds)?;
            centre = centre + across * ((ahead + behind) / 2.0 - centre).dot(across);
            width = ahead.distance(behind);
            self.move_to(centre, feeds.retreat)?;
        }
        if radius > 0.0 {
            self.say(&format!(
                "the hole is {:.3} mm wide, if the tool is {:.3} mm",
                width + 2.0 * radius,
                2.0 * radius
            ))?;
        }
        Ok([Some(centre.x), Some(centre.y), None])
    }

    fn set_origin(&mut self, [x, y, z]: Origin) -> Outcome {
        let here = self.position()?;
        let axes = [(here.x, x), (here.y, y), (here.z, z)].map(|(here, origin)| origin.map(|origin| here - origin));
        let wanted = Point3::new(axes[0].unwrap_or(here.x), axes[1].unwrap_or(here.y), axes[2].unwrap_or(here.z));
        let outcome = self.perform(DriverRequest::SetPosition(axes).into());
        // A stop may come too late to keep the old origin.
        if self.status().position.is_some_and(|now| now.distance(wanted) <= ARRIVED) {
            self.say(&format!("the origin is set, and the tool is at {}", place(wanted)))?;
        } else if outcome.is_ok() {
            let message =
                format!("the controller has not taken the new origin, by which the tool is at {}", place(wanted));
            return Err(Diagnostic::error("wrong-offset", message).hint("check the position, and probe again").into());
        }
        outcome
    }
}

/// The material's corner, from where the tool's centre was as it touched the two sides.
fn corner_of([on_x, on_y]: [Point3; 2], corner: Corner, Sizes { wall, radius, .. }: Sizes) -> Result<[f64; 2]> {
    let [along_x, along_y] = corner.inwards();
    // A tool that touches the very edge does so with less than its radius.
    if (on_x - on_y).dot(along_y) < radius || (on_y - on_x).dot(along_x) < radius {
        let message = "the tool touched the corner's edge and not its side, and the origin is as it was";
        let hint = "for X, Y and Z, start well over the plate; for X and Y, start nearer or give a longer `reach`";
        return Err(Diagnostic::error("probe-unsure", message).hint(hint));
    }
    Ok([(on_x + along_x * (radius + wall)).x, (on_y + along_y * (radius + wall)).y])
}
