//! Converts between a tool's tip and axis on the work, and the positions of a machine with rotary axes.

use kerfline_model::extras::RotaryAxis;
use kerfline_model::{Machine, Point, Point3, keys};

/// Unit vectors this near to each other point the same way.
const SAME_DIRECTION: f64 = 1e-7;
/// An angle may pass its limit by this many degrees of rounding, and is then set on it.
const LIMIT_ROUNDING: f64 = 1e-5;

/// A machine's rotary axes. Angles are degrees, one for each axis in turn; any that are missing count as 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Kinematics {
    axes: Vec<RotaryAxis>,
    follows_tip: bool,
}

impl Kinematics {
    /// With `follows_tip`, the controller takes X, Y and Z for the tip's place on the work.
    pub fn new(axes: Vec<RotaryAxis>, follows_tip: bool) -> Self {
        Self { axes, follows_tip }
    }

    /// None if the machine has no rotary axes.
    pub fn of(machine: &Machine) -> Option<Self> {
        let axes = keys::ROTARY_AXES.get(machine).filter(|axes| !axes.is_empty())?;
        Some(Self::new(axes, keys::FOLLOWS_TIP.is_set(machine)))
    }

    pub fn axes(&self) -> &[RotaryAxis] {
        &self.axes
    }

    /// From the tip up the tool, in the work's coordinates.
    pub fn tool_axis(&self, angles: &[f64]) -> Point3 {
        let turn = |axis: Point3, (index, about)| axis.rotated(about, radians(angles, index));
        self.chain().into_iter().rfold(Point3::UP, turn)
    }

    /// Where the tip is on the work, when the program's X, Y and Z are `position`.
    pub fn tip(&self, position: Point3, angles: &[f64]) -> Point3 {
        if self.follows_tip {
            return position;
        }
        let in_room = position + self.carried(Point3::default(), false, angles);
        self.side(true).fold(in_room, |point, (index, axis)| turned(point, axis, -radians(angles, index)))
    }

    /// The program's X, Y and Z that put the tip on this point of the work.
    pub fn position(&self, tip: Point3, angles: &[f64]) -> Point3 {
        match self.follows_tip {
            true => tip,
            false => self.carried(tip, true, angles) - self.carried(Point3::default(), false, angles),
        }
    }

    /// The angles within the limits that give the tool this axis, and of those the nearest to `from`. None if there are
    /// none, or if the machine has more than two rotary axes.
    pub fn angles(&self, tool_axis: Point3, from: &[f64]) -> Option<Vec<f64>> {
        let (wanted, was) = (tool_axis.unit(), |index: usize| from.get(index).copied().unwrap_or(0.0));
        let solutions = match self.chain()[..] {
            [(only, about)] => vec![vec![(only, turn_between(Point3::UP, wanted, about))]],
            [(first, outer), (second, inner)] => (midways(wanted, outer, inner).into_iter())
                .map(|it| vec![(first, turn_between(it, wanted, outer)), (second, turn_between(Point3::UP, it, inner))])
                .collect(),
            _ => return None,
        };
        let within_limits = |solution: Vec<(usize, Option<f64>)>| {
            let mut angles = vec![0.0; self.axes.len()];
            for (index, turn) in solution {
                angles[index] = nearest_allowed(&self.axes[index], turn, was(index))?;
            }
            // Angles that were set on a limit miss by a little more than rounding does.
            (self.tool_axis(&angles).distance(wanted) < 10.0 * SAME_DIRECTION).then_some(angles)
        };
        let travel = |angles: &Vec<f64>| angles.iter().enumerate().map(|(at, it)| (it - was(at)).abs()).sum::<f64>();
        solutions.into_iter().filter_map(within_limits).min_by(|a, b| travel(a).total_cmp(&travel(b)))
    }

    /// How many degrees the tool can lean towards every side, up to 90.
    pub fn greatest_tilt_deg(&self) -> f64 {
        const SIDES: u32 = 72;
        const HALVINGS: u32 = 24;
        let reaches = |degrees: f64| {
            let (sin, cos) = degrees.to_radians().sin_cos();
            let towards = |side| Point::from_angle(std::f64::consts::TAU * f64::from(side) / f64::from(SIDES));
            (0..SIDES).all(|side| self.angles((towards(side) * sin).with_z(cos), &[]).is_some())
        };
        let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
            middle if reaches(middle) => (middle, high),
            middle => (low, middle),
        };
        let (reached, _) = if reaches(90.0) { (90.0, 90.0) } else { (0..HALVINGS).fold((0.0, 90.0), halve) };
        // A limit of whole degrees comes out whole, and the rest a little short.
        let whole = reached.round();
        if whole > reached - 2.0 * LIMIT_ROUNDING && reaches(whole) {
            whole
        } else {
            (reached - 2.0 * LIMIT_ROUNDING).max(0.0)
        }
    }

    fn side(&self, is_table: bool) -> impl DoubleEndedIterator<Item = (usize, &RotaryAxis)> {
        self.axes.iter().enumerate().filter(move |(_, axis)| axis.is_table == is_table)
    }

    /// Where a point of the table, or of the head, goes.
    fn carried(&self, point: Point3, is_table: bool, angles: &[f64]) -> Point3 {
        self.side(is_table).rfold(point, |point, (index, axis)| turned(point, axis, radians(angles, index)))
    }

    /// The axes from the work to the tool, each with what it turns the tool about as the work sees it.
    fn chain(&self) -> Vec<(usize, Point3)> {
        let table = self.side(true).rev().map(|(index, axis)| (index, -axis.pivot.direction));
        table.chain(self.side(false).map(|(index, axis)| (index, axis.pivot.direction))).collect()
    }
}

fn radians(angles: &[f64], index: usize) -> f64 {
    angles.get(index).map_or(0.0, |degrees| degrees.to_radians())
}

fn turned(point: Point3, axis: &RotaryAxis, radians: f64) -> Point3 {
    axis.pivot.origin + (point - axis.pivot.origin).rotated(axis.pivot.direction, radians)
}

/// The degrees about `axis` that bring `from` nearest to `to`. None if any will do.
fn turn_between(from: Point3, to: Point3, axis: Point3) -> Option<f64> {
    let [from, to] = [from, to].map(|it| it - axis * it.dot(axis));
    let is_free = from.length().min(to.length()) < SAME_DIRECTION;
    (!is_free).then(|| axis.dot(from.cross(to)).atan2(from.dot(to)).to_degrees())
}

/// Where the cone that an upright tool sweeps about `inner` meets the one that `wanted` sweeps about `outer`.
fn midways(wanted: Point3, outer: Point3, inner: Point3) -> Vec<Point3> {
    let (across, cos) = (outer.cross(inner), outer.dot(inner));
    let sin_squared = across.dot(across);
    if sin_squared < SAME_DIRECTION {
        return Vec::new();
    }
    let (on_outer, on_inner) = (wanted.dot(outer), inner.z);
    let between = (outer * (on_outer - cos * on_inner) + inner * (on_inner - cos * on_outer)) / sin_squared;
    // The cone's own radius keeps its digits beside the pole, where 1 - cos² would lose them.
    let (radius, inwards) = (wanted.cross(outer).length(), between.cross(outer).length());
    let height = ((radius - inwards) * (radius + inwards) / sin_squared).max(0.0).sqrt();
    vec![between + across * height, between - across * height]
}

/// `turn`, give or take whole circles, within the axis's limits and as near to `was` as can be.
fn nearest_allowed(axis: &RotaryAxis, turn: Option<f64>, was: f64) -> Option<f64> {
    const CIRCLE: f64 = 360.0;
    let (least, most) = (axis.least_deg.unwrap_or(f64::MIN), axis.most_deg.unwrap_or(f64::MAX));
    let near = was.max(least).min(most);
    let Some(turn) = turn else { return Some(near) };
    let nearest = turn + ((near - turn) / CIRCLE).round() * CIRCLE;
    let allowed = (least - LIMIT_ROUNDING)..=(most + LIMIT_ROUNDING);
    let found = [nearest, nearest - CIRCLE, nearest + CIRCLE].into_iter().find(|angle| allowed.contains(angle))?;
    Some(found.max(least).min(most))
}

#[cfg(test)]
mod tests;
