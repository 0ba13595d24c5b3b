//! Keeps a tilting beam's head off the sheet and the clamps.

use super::{Stance, Tilt};
use crate::Sheet;
use crate::claims::{Ledger, Property};
use crate::findings::{FindingText, Findings};
use crate::stroke::{Leg, tool_numbered};
use kerfline_geometry::{Bounds, PolylineExt, Segment, SegmentIndex, convex_hull, polygon};
use kerfline_model::{Point, Point3, StepKind, keys};
use std::f64::consts::{PI, TAU};

/// The head is taken for a prism of this many sides round its circles, which is under 1 % wider.
const SIDES: u32 = 24;
/// In millimetres: how closely the head's way is followed.
const PATH_ERROR: f64 = 0.01;
/// In millimetres: a move beside a clamp is looked at whenever the tip has gone this far up or down.
const HEIGHT_STEP: f64 = 0.5;
const MOST_HEIGHT_STEPS: f64 = 1000.0;
/// The last radius is followed this many millimetres further up.
const SHAFT: f64 = 1000.0;

struct Clamp {
    edges: SegmentIndex,
    corner: Point,
    bounds: Bounds,
    height: f64,
}

/// Each x is a radius, and its y the height above the tip.
struct Head(Vec<Point>);

pub(super) fn check(sheet: &Sheet, tilt: &Tilt, findings: &mut Findings, ledger: &mut Ledger) {
    let (setup, stock) = (sheet.case.setup, &sheet.case.sheet.stock);
    let outline = keys::HEAD.get(&setup.machine).filter(|outline| !outline.is_empty());
    ledger.check(&[Property::Head]);
    if outline.is_none() {
        ledger.assume(Property::Head, "the profile gives no [head] outline, so only the tip is held against the work");
    } else if stock.keep_out_heights().any(|(_, height)| height.is_none()) {
        ledger.assume(Property::Head, "a keep-out area that gives no height is no higher than the clearance");
    }
    let head = Head::of(outline);
    let clamp = |(outline, height): (&kerfline_model::Polyline, Option<f64>)| {
        let (corner, height) = (outline.segments().next()?.start, height.or(setup.machine.clearance)?);
        (height > 0.0).then(|| Clamp {
            edges: SegmentIndex::new(outline.segments()),
            corner,
            bounds: outline.bounds(),
            height,
        })
    };
    let clamps: Vec<Clamp> = stock.keep_out_heights().filter_map(clamp).collect();
    let reach = head.0.iter().rev().skip(1).map(|point| point.length()).fold(0.0, f64::max);
    let moves =
        |leg: &&Leg| leg.step.z_known && matches!(leg.step.kind, StepKind::Rapid | StepKind::Feed | StepKind::Probe);
    for leg in sheet.legs.iter().filter(moves) {
        let leans = tilt.turns(leg.index) || tilt.end(leg.index).leans();
        if !leans && clamps.is_empty() {
            continue;
        }
        let is_placed = leg.from_known_xy && leg.from_known_z;
        let stances = if is_placed { tilt.along(leg.index, reach, PATH_ERROR) } else { vec![tilt.end(leg.index); 2] };
        // A blade, or a head focused into the sheet, works at or below the top by design.
        let floor = setup.tools[tool_numbered(setup, leg.step.tool).unwrap_or(0)].cut_height.min(0.0) - sheet.tolerance;
        let lowest = stances.iter().map(|&stance| (head.lowest(stance), stance)).min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((z, stance)) = lowest.filter(|(z, _)| leans && *z < floor) {
            findings.error("head-crash", || {
                let lean = stance.axis.angle_to(Point3::UP).to_degrees();
                let message = format!("the head, which leans by {lean:.1}°, goes {:.3} mm into the sheet", -z);
                FindingText::at(leg, message, "raise the tool's `cut_height` by that much, or tilt it less")
            });
        } else if leg.step.xy_known
            && let Some((clamp, at)) = stances.windows(2).find_map(|pair| head.meets(pair[0], pair[1], &clamps, sheet))
        {
            findings.error("head-crash", || FindingText {
                message: format!("the head meets a keep-out area that is taken to be {} mm high", clamp.height),
                hint: "make the area wider, so that the parts lie further from the clamp, and give it its true height",
                line: leg.step.line,
                point: at,
            });
        }
    }
}

impl Head {
    fn of(outline: Option<Vec<Point>>) -> Self {
        let mut points = outline.unwrap_or_else(|| vec![Point::default()]);
        points.extend(points.last().map(|last| Point::new(last.x, last.y + SHAFT)));
        Self(points)
    }

    /// The Z of its lowest point.
    fn lowest(&self, Stance { tip, axis }: Stance) -> f64 {
        self.0.iter().map(|it| tip.z + it.y * axis.z - it.x * axis.xy().length()).fold(tip.z, f64::min)
    }

    /// The first clamp that it meets on a straight way, and where its tip then is.
    fn meets<'c>(&self, from: Stance, to: Stance, clamps: &'c [Clamp], sheet: &Sheet) -> Option<(&'c Clamp, Point)> {
        let widest = self.0.iter().map(|point| point.x).fold(0.0, f64::max);
        clamps.iter().find_map(|clamp| {
            let (top, least) = (clamp.height - sheet.tolerance, from.axis.z.min(to.axis.z).max(f64::MIN_POSITIVE));
            let reach = (top - from.tip.z.min(to.tip.z) + widest).max(0.0) / least + widest;
            let is_near = Bounds::of([from.tip.xy(), to.tip.xy()]).grown(reach).touches(clamp.bounds);
            if !is_near || self.lowest(from).min(self.lowest(to)) >= top {
                return None;
            }
            let count = ((to.tip.z - from.tip.z).abs() / HEIGHT_STEP).ceil().clamp(1.0, MOST_HEIGHT_STEPS);
            let at = |index: u32| {
                let share = f64::from(index) / count;
                Stance { tip: from.tip.lerp(to.tip, share), axis: from.axis.lerp(to.axis, share).unit() }
            };
            let hits = |&index: &u32| {
                self.0.windows(2).any(|cone| {
                    let points = [at(index), at(index + 1)].map(|stance| shadow(cone, stance, top)).concat();
                    overlaps(&polygon(convex_hull(points)).segments().collect::<Vec<_>>(), clamp)
                })
            };
            (0..count as u32).find(hits).map(|index| (clamp, at(index + 1).tip.xy()))
        })
    }
}

/// The corners, seen from above, of that part of one cone of the head which lies below `top`.
fn shadow(cone: &[Point], Stance { tip, axis }: Stance, top: f64) -> Vec<Point> {
    let level = axis.cross(Point3::UP);
    let across = if level.length() > 0.0 { level.unit() } else { Point3::new(1.0, 0.0, 0.0) };
    let corner = |rim: Point, side: u32| {
        let outwards = across.rotated(axis, TAU * f64::from(side) / f64::from(SIDES));
        tip + axis * rim.y + outwards * (rim.x / (PI / f64::from(SIDES)).cos())
    };
    let mut points = Vec::new();
    for side in 0..SIDES {
        let [low, high] = [cone[0], cone[1]].map(|rim| [corner(rim, side), corner(rim, side + 1)]);
        points.extend([low[0], high[0]].iter().filter(|it| it.z < top).map(|it| it.xy()));
        for [a, b] in [low, high, [low[0], high[0]]].into_iter().filter(|[a, b]| (a.z < top) != (b.z < top)) {
            points.push(a.lerp(b, (top - a.z) / (b.z - a.z)).xy());
        }
    }
    points
}

fn overlaps(hull: &[Segment], clamp: &Clamp) -> bool {
    let Some(first) = hull.first() else { return false };
    let encloses = hull.len() > 2 && hull.iter().all(|it| (it.end - it.start).cross(clamp.corner - it.start) > 0.0);
    let is_inside = clamp.edges.segments().iter().map(|edge| edge.winding(first.start)).sum::<i32>() != 0;
    encloses || is_inside || hull.iter().any(|side| clamp.edges.closest_within(side, f64::EPSILON).is_some())
}
