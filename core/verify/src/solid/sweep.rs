//! A tool's shape, and its straight moves below the top of the stock.
//!
//! The strategies have cutter shapes too. These are kept apart, so that a wrong profile there shows as a gouge here.

use super::grid::Grid;
use crate::Case;
use crate::stroke::tool_numbered;
use kerfline_geometry::{Bounds, SAME_POINT, Segment, SplineExt, fewest_chords};
use kerfline_model::{MoveShape, Point, Point3, Spline, StepKind, Tool};

/// The share of the tolerance by which chords may stray from a curved move.
const CHORD_SHARE: f64 = 0.025;
/// Halvings that find where a bull cutter's move passes lowest.
const HALVINGS: usize = 14;
/// Longer moves are taken in pieces of this many radii, since the box round a long slanting one is mostly empty.
const LONGEST_PIECE: f64 = 6.0;

/// All points within `corner` of an upright cylinder of radius `flat`, which starts `corner` above the tip.
#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    pub flat: f64,
    pub corner: f64,
}

impl Shape {
    /// A pointed tool counts as the flat one that holds it.
    pub fn of(tool: &Tool) -> Self {
        let corner = tool.corner_radius.min(tool.diameter / 2.0);
        Self { flat: tool.diameter / 2.0 - corner, corner }
    }

    pub fn radius(self) -> f64 {
        self.flat + self.corner
    }

    /// Its surface's height above the tip at this distance from the axis, which is within its radius.
    #[inline]
    pub fn profile(self, distance: f64) -> f64 {
        let over = (distance - self.flat).max(0.0);
        self.corner - ((self.corner - over) * (self.corner + over)).max(0.0).sqrt()
    }
}

#[derive(Clone, Copy)]
pub struct Sweep {
    pub from: Point3,
    pub to: Point3,
    pub shape: Shape,
    pub tool: usize,
    pub line: u32,
    pub rapid: bool,
    pub feed: f64,
}

/// A move's path as chords, both ends included.
pub fn chords(from: Point3, to: Point3, shape: MoveShape, splines: &[Spline], tolerance: f64) -> Vec<Point3> {
    let error = tolerance * CHORD_SHARE;
    match shape {
        MoveShape::Arc(_) if from.xy().distance(to.xy()) > SAME_POINT => {
            let arc = Segment::of_move(from, to, shape);
            let count = arc.chord_count(error).max(1);
            let shares = (0..=count).map(|chord| chord as f64 / count as f64);
            shares.map(|share| arc.point_at(share).with_z(from.z + (to.z - from.z) * share)).collect()
        }
        MoveShape::Spline(index) => {
            let curve = splines.get(index as usize).map(|spline| spline.flattened(error / 4.0)).unwrap_or_default();
            fewest_chords(&[&[from], &curve[..], &[to]].concat(), error * 0.75, |end| end)
        }
        _ => vec![from, to],
    }
}

/// Moves from an unknown place, or with an unknown tool, are other checks' to report.
pub fn sweeps(case: Case, tolerance: f64) -> Vec<Sweep> {
    let (mut sweeps, mut known) = (Vec::new(), [false; 2]);
    for (mut from, step) in case.motion.walk() {
        let [from_known_xy, from_known_z] = std::mem::replace(&mut known, [step.xy_known, step.z_known]);
        let tool = tool_numbered(case.setup, step.tool).filter(|_| from_known_xy && step.z_known);
        let (Some(tool), StepKind::Rapid | StepKind::Feed | StepKind::Probe) = (tool, step.kind) else { continue };
        if !from_known_z {
            from.z = step.to.z.max(0.0);
        }
        let (shape, rapid) = (Shape::of(&case.setup.tools[tool]), step.kind == StepKind::Rapid);
        for pair in chords(from, step.to, step.shape, &case.motion.splines, tolerance).windows(2) {
            if pair[0].z.min(pair[1].z) < 0.0 {
                sweeps.push(Sweep { from: pair[0], to: pair[1], shape, tool, line: step.line, rapid, feed: step.feed });
            }
        }
    }
    sweeps
}

impl Sweep {
    pub fn standing(tip: Point3, shape: Shape) -> Self {
        Self { from: tip, to: tip, shape, tool: 0, line: 0, rapid: false, feed: 0.0 }
    }

    pub fn pieces(&self, grid: Grid) -> impl Iterator<Item = Self> {
        let length = self.from.xy().distance(self.to.xy()).min(grid.cell * (grid.columns + grid.rows) as f64);
        let count = (length / (LONGEST_PIECE * self.shape.radius())).ceil().max(1.0);
        let at = move |piece: usize| self.from + (self.to - self.from) * (piece as f64 / count);
        (0..count as usize).map(move |piece| Self { from: at(piece), to: at(piece + 1), ..*self })
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of([self.from.xy(), self.to.xy()]).grown(self.shape.radius())
    }

    /// The same move of what lies at least `depth` inside the tool.
    pub fn shrunk(&self, depth: f64) -> Self {
        let (Shape { flat, corner }, lift) = (self.shape, Point3::new(0.0, 0.0, depth));
        let shape = Shape { corner: (corner - depth).max(0.0), flat: (flat + (corner - depth).min(0.0)).max(0.0) };
        Self { from: self.from + lift, to: self.to + lift, shape, ..*self }
    }

    pub fn screen(&self) -> Screen {
        let (ends, Shape { flat, corner }) = (Bounds::of([self.from.xy(), self.to.xy()]), self.shape);
        Screen {
            centre: ends.centre(),
            half_size: ends.size() / 2.0,
            tip: self.from.z.min(self.to.z),
            corner,
            flat_reach_2: flat * (flat + 2.0 * corner) + SAME_POINT,
        }
    }

    pub fn underside(&self) -> Underside {
        let run = (self.to - self.from).xy();
        let (length, lowest) = (run.length(), self.from.z.min(self.to.z));
        let is_upright = length < SAME_POINT;
        let slope = if is_upright { 0.0 } else { (self.to.z - self.from.z) / length };
        Underside {
            start: if is_upright { self.from.xy().with_z(lowest) } else { self.from },
            direction: if is_upright { Point::new(1.0, 0.0) } else { run / length },
            sine: slope / slope.hypot(1.0),
            length,
            slope,
            shape: self.shape,
        }
    }
}

/// A quick test, with no square root, that rules out most of the stock round a move.
pub struct Screen {
    /// The box round the move's ends, and its lowest height.
    centre: Point,
    half_size: Point,
    tip: f64,
    corner: f64,
    /// At least what the flat adds to the square of the tool's radius at any height.
    flat_reach_2: f64,
}

impl Screen {
    /// False only if the move surely passes stock of this height at this place.
    #[inline]
    pub fn may_cut(&self, at: Point, height: f64) -> bool {
        let positive = |value: f64| if value > 0.0 { value } else { 0.0 };
        let (offset, rise) = (at - self.centre, height - self.tip);
        rise > 0.0 && {
            let (across, along) =
                (positive(offset.x.abs() - self.half_size.x), positive(offset.y.abs() - self.half_size.y));
            let below_equator = positive(self.corner - rise);
            across * across + along * along + below_equator * below_equator
                <= self.flat_reach_2 + self.corner * self.corner
        }
    }
}

/// The lower face of the space that a move sweeps.
pub struct Underside {
    start: Point3,
    direction: Point,
    length: f64,
    slope: f64,
    sine: f64,
    shape: Shape,
}

impl Underside {
    /// How far the tool has gone, in plan, when it is nearest to a place.
    pub fn travel_to(&self, at: Point) -> f64 {
        (at - self.start.xy()).dot(self.direction).clamp(0.0, self.length)
    }

    /// Its height at a place, or `ceiling` if that is lower.
    #[inline]
    pub fn below(&self, at: Point, ceiling: f64) -> f64 {
        let (offset, Shape { flat, corner }) = (at - self.start.xy(), self.shape);
        let (along, aside_2) = (offset.dot(self.direction), offset.cross(self.direction).powi(2));
        let half_chord_2 = self.shape.radius().powi(2) - aside_2;
        if half_chord_2 < 0.0 {
            return ceiling;
        }
        let half_chord = half_chord_2.sqrt();
        let (mut first, mut last) = ((along - half_chord).max(0.0), (along + half_chord).min(self.length));
        if first > last {
            return ceiling;
        }
        let distance = |travel: f64| (aside_2 + (travel - along).powi(2)).sqrt();
        let height = |travel: f64| self.start.z + self.slope * travel + self.shape.profile(distance(travel));
        // The height is convex in the travel, so its least is where it stops falling.
        let lowest = if flat == 0.0 || self.slope == 0.0 {
            along - half_chord * self.sine
        } else if corner == 0.0 {
            along - half_chord.copysign(self.slope)
        } else {
            let least_tip = self.start.z + (self.slope * first).min(self.slope * last);
            if least_tip + self.shape.profile(distance(along.max(first).min(last))) >= ceiling {
                return ceiling;
            }
            for _ in 0..HALVINGS {
                let middle = first.midpoint(last);
                let (apart, over) = (distance(middle), (distance(middle) - flat).max(0.0));
                let falls = self.slope * apart * (corner * corner - over * over).max(0.0).sqrt()
                    + over * (middle - along)
                    < 0.0;
                *(if falls { &mut first } else { &mut last }) = middle;
            }
            first
        };
        height(lowest.max(first).min(last)).min(ceiling)
    }
}
