//! Finds the tightest regular layouts of one part: a line of copies, repeated side by side.

use crate::cover::{Detail, cover};
use crate::hull::edges;
use crate::nofit::no_fit;
use crate::problem::{FIT_SLACK, Item, turned};
use crate::search::mapped;
use crate::turns::distinct_turns;
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Point, Pose};

const DETAIL: Detail = Detail { spare_area: 3e-4, most_corners: 72 };
/// The sideways offsets of a turned copy, and the shifts between lines, that are tried evenly.
const SAMPLES: i32 = 12;
/// How many lines ahead one line may reach.
const LINES_AHEAD: i32 = 4;

/// Lines run along Y in a lattice's own frame. For rows, that frame has X and Y exchanged.
#[derive(Clone)]
pub struct Lattice {
    rows: bool,
    /// The turn and the box of the first copy, and of the turned one beside it if there is one.
    unit: Vec<(Pose, Bounds)>,
    /// From one unit to the next in a line.
    period: f64,
    /// From one line to the next.
    step: Point,
}

/// Which layouts are allowed.
#[derive(Clone, Copy)]
pub struct LatticeKinds {
    pub plain: bool,
    pub alternate: bool,
    pub stagger: bool,
}

fn exchanged(point: Point, rows: bool) -> Point {
    if rows { Point::new(point.y, point.x) } else { point }
}

fn exchanged_box(bounds: Bounds, rows: bool) -> Bounds {
    Bounds { min: exchanged(bounds.min, rows), max: exchanged(bounds.max, rows) }
}

/// The item's turn that is half a turn from this one.
pub fn opposite(item: &Item, turn: Pose) -> Option<Pose> {
    let wanted = turned(turn.rotation_deg + 180.0, turn.mirrored);
    let matches =
        |other: &Pose| other.mirrored == wanted.mirrored && (other.rotation_deg - wanted.rotation_deg).abs() < 1e-9;
    item.turns.iter().copied().find(matches)
}

impl Lattice {
    /// Columns of boxes with these gaps between them. With `other`, every second copy takes that turn.
    pub fn with_gaps(item: &Item, turn: Pose, other: Option<Pose>, gaps: Point) -> Self {
        let bounds = item.bounds_at(turn);
        let pitch = bounds.size() + gaps;
        let mut unit = vec![(turn, bounds)];
        if let Some(other) = other {
            let offset = bounds.min - item.bounds_at(other).min + Point::new(0.0, pitch.y);
            unit.push((Pose { offset, ..other }, item.bounds_at(Pose { offset, ..other })));
        }
        let step = Point::new(pitch.x, if other.is_some() { pitch.y } else { 0.0 });
        Self { rows: false, period: pitch.y * unit.len() as f64, unit, step }
    }

    /// The poses that lie within `room`, from its start onwards, each with where it ends along X.
    pub fn poses(&self, room: Bounds, most: usize) -> Vec<(f64, Pose)> {
        let frame = exchanged_box(room, self.rows);
        let left = self.unit.iter().map(|(_, bounds)| bounds.min.x).fold(f64::MAX, f64::min);
        let origin = frame.min - Point::new(left, self.unit[0].1.min.y);
        let mut poses = Vec::new();
        for line in (0..).map(f64::from).take_while(|line| line * self.step.x <= frame.size().x) {
            if !self.rows && poses.len() >= most.saturating_mul(2) + 2 * (frame.size().y / self.period) as usize {
                break;
            }
            for &(pose, bounds) in &self.unit {
                let start = origin + self.step * line;
                if start.x + bounds.max.x > frame.max.x + FIT_SLACK {
                    continue;
                }
                let first = ((frame.min.y - FIT_SLACK - bounds.min.y - start.y) / self.period).ceil();
                let last = ((frame.max.y + FIT_SLACK - bounds.max.y - start.y) / self.period).floor();
                for place in (first as i64..=last as i64).take(most) {
                    let shift = start + Point::new(0.0, place as f64 * self.period);
                    let offset = pose.offset + exchanged(shift, self.rows);
                    poses.push((exchanged(bounds.max + shift, self.rows).x, Pose { offset, ..pose }));
                }
            }
        }
        poses.sort_by(|a, b| a.0.total_cmp(&b.0));
        poses
    }
}

/// The edges of a no-fit polygon, in a lattice's frame.
struct NoFitEdges {
    edges: Vec<(Point, Point)>,
    bounds: Bounds,
    spacing: f64,
}

impl NoFitEdges {
    fn new(edges: impl Iterator<Item = (Point, Point)>, spacing: f64) -> Self {
        let edges: Vec<_> = edges.collect();
        Self { bounds: Bounds::of(edges.iter().map(|edge| edge.0)).grown(spacing), edges, spacing }
    }

    fn mapped(&self, map: impl Fn(Point) -> Point) -> Self {
        Self::new(self.edges.iter().map(|&(from, to)| (map(from), map(to))), self.spacing)
    }

    /// The X beyond which all offsets at this Y keep the spacing.
    fn exit(&self, y: f64) -> f64 {
        let mut exit = f64::MIN;
        if y <= self.bounds.min.y + FIT_SLACK / 2.0 || y >= self.bounds.max.y - FIT_SLACK / 2.0 {
            return exit;
        }
        for &(from, to) in &self.edges {
            let (low, high) = if from.y < to.y { (from, to) } else { (to, from) };
            if y < low.y - self.spacing || y > high.y + self.spacing {
                continue;
            }
            let rise = (y - from.y).abs();
            if rise < self.spacing {
                exit = exit.max(from.x + (self.spacing * self.spacing - rise * rise).sqrt());
            }
            let out = (low - high).unit().left() * self.spacing;
            if low.y + out.y <= y && y <= high.y + out.y && low.y < high.y {
                exit = exit.max(low.x + out.x + (high.x - low.x) * (y - low.y - out.y) / (high.y - low.y));
            }
        }
        exit
    }
}

/// The candidates for a part, tight in each of its turns, as columns and as rows.
pub fn tight_lattices(item: &Item, spacing: f64, lattice_kinds: LatticeKinds) -> Vec<Lattice> {
    let ring = [cover(&item.shape.outline, DETAIL)];
    let polygon = |rings: Vec<Vec<Point>>| NoFitEdges::new(rings.iter().flat_map(|ring| edges(ring)), spacing);
    let alike = polygon(no_fit(&ring, &ring, f64::MAX));
    let unlike = polygon(no_fit(&ring, &mapped(&ring, Affine::rotation_deg(180.0)), f64::MAX));
    let unmirrored: Vec<Pose> = item.turns.iter().copied().filter(|turn| !turn.mirrored).collect();
    let mut lattices = Vec::new();
    let mut seen = Vec::new();
    for turn in distinct_turns(item, &unmirrored) {
        let other = opposite(item, turn);
        if other.is_some_and(|other| seen.contains(&other)) {
            continue;
        }
        seen.push(turn);
        for rows in [false, true] {
            let into_frame = |point| exchanged(Affine::of_pose(turn).vector(point), rows);
            let (alike, unlike) = (alike.mapped(into_frame), unlike.mapped(into_frame));
            let member = |pose: Pose| (pose, exchanged_box(item.bounds_at(pose), rows));
            let upright = |polygon: &NoFitEdges| polygon.mapped(|point| exchanged(point, true));
            let least_period = upright(&alike).exit(0.0);
            let mut add = |unit: Vec<(Pose, Bounds)>, period: f64, polygons: &[(&NoFitEdges, Point)]| {
                for step in line_steps(polygons, period, lattice_kinds.stagger) {
                    lattices.push(Lattice { rows, unit: unit.clone(), period, step });
                }
            };
            if lattice_kinds.plain || other.is_none() {
                add(vec![member(turn)], least_period, &[(&alike, Point::default())]);
            }
            let Some(other) = other.filter(|_| lattice_kinds.alternate) else { continue };
            let reversed = unlike.mapped(|point| -point);
            let (above, below) = (upright(&unlike), upright(&reversed));
            let level = member(turn).1.centre() - member(other).1.centre();
            let mut pair = |offset: Point, period: f64| {
                let unit = vec![member(turn), member(Pose { offset: exchanged(offset, rows), ..other })];
                add(unit, period, &[(&alike, Point::default()), (&unlike, -offset), (&reversed, offset)]);
            };
            // The turned copy follows the first in its line, more or less to one side.
            let sideways = if lattice_kinds.stagger { 1 - SAMPLES..=SAMPLES - 1 } else { 0..=0 };
            for x in
                sideways.map(|sample| level.x + unlike.bounds.size().x / 2.0 * f64::from(sample) / f64::from(SAMPLES))
            {
                let (up, down) = (above.exit(x), below.exit(-x));
                if up > f64::MIN && down > f64::MIN {
                    pair(Point::new(x, up), (up + down).max(least_period));
                }
            }
            // Or the turned copies form a line of their own.
            let shifts = if lattice_kinds.stagger { 0..SAMPLES } else { 0..1 };
            for y in shifts.map(|sample| level.y + least_period * f64::from(sample) / f64::from(SAMPLES)) {
                let x = line_exit(&[(&unlike, Point::default())], y, least_period);
                if x > f64::MIN {
                    pair(Point::new(x, y), least_period);
                }
            }
        }
    }
    lattices
}

/// The X beyond which a line that is shifted by `y` clears another. Each polygon is moved by its offset.
fn line_exit(polygons: &[(&NoFitEdges, Point)], y: f64, period: f64) -> f64 {
    let mut exit = f64::MIN;
    for &(polygon, offset) in polygons {
        let mut at = polygon.bounds.min.y + (y - offset.y - polygon.bounds.min.y).rem_euclid(period);
        while at < polygon.bounds.max.y && polygon.bounds.max.x + offset.x > exit {
            exit = exit.max(polygon.exit(at) + offset.x);
            at += period;
        }
    }
    exit
}

/// The step to the next line when it is level with the last, and the shortest when it is shifted.
fn line_steps(polygons: &[(&NoFitEdges, Point)], period: f64, stagger: bool) -> Vec<Point> {
    let widest = polygons.iter().map(|(polygon, offset)| polygon.bounds.max.x + offset.x).fold(0.0, f64::max);
    let step_at = |y: f64| {
        let mut x = widest / f64::from(LINES_AHEAD + 1);
        for lines in (1..=LINES_AHEAD).map(f64::from) {
            if x * lines < widest {
                x = x.max(line_exit(polygons, y * lines, period) / lines);
            }
        }
        Point::new(x, y)
    };
    let mut steps = vec![step_at(0.0)];
    if stagger {
        let shorter = |best: Point, next: Point| if next.x < best.x - FIT_SLACK { next } else { best };
        let mut spread = period / f64::from(SAMPLES);
        let mut best = (1..SAMPLES).map(|sample| step_at(spread * f64::from(sample))).fold(steps[0], shorter);
        for _ in 0..5 {
            spread /= 2.0;
            best = [best.y - spread, best.y + spread].map(step_at).into_iter().fold(best, shorter);
        }
        steps.extend(Some(best).filter(|&best| best != steps[0]));
    }
    steps
}
