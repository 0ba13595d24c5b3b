//! Measures how deep each pass cuts and how fast it plunges, in stock that starts as the whole block.

use super::Load;
use super::grid::Grid;
use super::sweep::{Shape, Sweep};
use crate::Case;
use crate::findings::{FindingText, Findings};
use kerfline_geometry::{Bounds, SAME_POINT, distance_to_chord};
use kerfline_model::keys::ModelStage;
use kerfline_model::{Point, Severity, Tool};

/// Cells in the smallest tool's radius, unless the grid would then have more than the most nodes.
const CELLS_IN_A_RADIUS: f64 = 5.0;
const MOST_NODES: f64 = 2e6;
/// With fewer cells than this in a radius, a tool could dive between the nodes.
const FEWEST_CELLS_IN_A_RADIUS: f64 = 1.5;
/// Stock within this share of the radius from the cutter's side is a light side cut, however tall.
const SKIN: f64 = 1.0 / 3.0;
/// What a cutter takes from one place within this many radii of travel is one pass.
const PASS_LENGTH: f64 = 2.0;
/// The multiples of the step-down, and of the plunge feed, above which a warning and an error are given.
const DEPTH_BANDS: [f64; 2] = [1.1, 1.5];
const PLUNGE_BANDS: [f64; 2] = [1.1, 2.0];
/// A rounded cutter also meets the ridges between the passes above, up to this share of its corner radius.
const RIDGE: f64 = 0.25;
/// A move plunges if it falls more than this over its run, about 35°.
const PLUNGE_SLOPE: f64 = 0.7;
/// The cutter's end is its flat and this share of its corner.
const END_OF_CORNER: f64 = 0.25;
/// The end is in the stock once it takes this share of the radius or of the step-down, and this share of the corner.
const BITE_OF_RADIUS: f64 = 0.2;
const BITE_OF_STEP: f64 = 0.5;
const BITE_OF_CORNER: f64 = 0.07;

/// What the job lets one tool take.
struct Limits {
    step_down: f64,
    /// Depths above which a warning and an error are given.
    depths: [f64; 2],
    bite: f64,
}

impl Limits {
    fn of((index, tool): (u32, &Tool), stages: &[ModelStage], tolerance: f64) -> Self {
        let stated = stages.iter().filter(|stage| stage.tool == index && !stage.finishes).map(|stage| stage.step);
        let (step_down, shape) = (stated.fold(tool.step_down.unwrap_or(f64::INFINITY), f64::max), Shape::of(tool));
        Self {
            step_down,
            depths: DEPTH_BANDS.map(|band| band * step_down + RIDGE * shape.corner + tolerance),
            bite: (BITE_OF_RADIUS * shape.radius()).min(BITE_OF_STEP * step_down) + BITE_OF_CORNER * shape.corner,
        }
    }
}

#[derive(Clone, Copy)]
struct Node {
    height: f32,
    /// Its height, and the odometer, when the pass that last cut it reached it.
    before: f32,
    reached_at: f64,
}

/// A move that asks too much of its tool.
struct Excess {
    severity: Severity,
    /// The depth, or the rate of descent.
    amount: f64,
    tool: usize,
    line: u32,
    point: Point,
}

/// The moves that cut too deep, and those that plunge too fast.
pub struct Overloads {
    deep: Vec<Excess>,
    fast: Vec<Excess>,
    /// The lowest move, of those that go more than a step-down below the top.
    lowest: Option<Sweep>,
    limits: Vec<Limits>,
    is_coarse: bool,
}

/// `bounds` holds all the stock that the moves can meet.
pub fn measure(case: Case, stages: &[ModelStage], sweeps: &[Sweep], bounds: Bounds, tolerance: f64) -> Overloads {
    let smallest = sweeps.iter().map(|sweep| sweep.shape.radius()).fold(f64::INFINITY, f64::min);
    let grid = Grid::over(bounds, smallest / CELLS_IN_A_RADIUS, MOST_NODES);
    let limits: Vec<Limits> = (0..).zip(&case.setup.tools).map(|tool| Limits::of(tool, stages, tolerance)).collect();
    let mut nodes = vec![Node { height: 0.0, before: 0.0, reached_at: f64::MIN }; grid.nodes()];
    let (mut deep, mut fast, mut odometer, mut fallen) = (Vec::new(), Vec::new(), 0.0, 0.0);
    for (index, sweep) in sweeps.iter().enumerate() {
        if index.checked_sub(1).is_none_or(|last| starts_a_pass(&sweeps[last], sweep)) {
            (odometer, fallen) = (odometer + 2.0 * PASS_LENGTH * sweep.shape.radius(), 0.0);
        }
        let (limits, plunge_feed) = (&limits[sweep.tool], case.setup.tools[sweep.tool].plunge_feed);
        let (run, fall) = run_and_fall(sweep);
        let rate = if sweep.rapid || fall <= PLUNGE_SLOPE * run { 0.0 } else { sweep.feed * fall / run.hypot(fall) };
        let speeding = severity(rate, PLUNGE_BANDS.map(|band| band * plunge_feed));
        fallen = if speeding.is_some() { fallen + fall } else { 0.0 };
        let speeding = speeding.filter(|_| fallen > limits.bite);

        let (mut deepest, mut plunged) = ((0.0, Point::default()), None);
        let (narrow, end) = (narrowed(sweep), end_radius(sweep.shape));
        let least = if speeding.is_some() { limits.bite } else { limits.depths[0] };
        for piece in sweep.pieces(grid) {
            cut(&mut nodes, grid, &piece, odometer, least, |at, before| {
                let depth = before - narrow.underside().below(at, before);
                deepest = if depth > deepest.0 { (depth, at) } else { deepest };
                let [at_level, from, to] = [at, sweep.from.xy(), sweep.to.xy()].map(|point| point.with_z(0.0));
                plunged = plunged.or((depth > least && distance_to_chord(at_level, from, to) <= end).then_some(at));
            });
            odometer += run_and_fall(&piece).0;
        }
        let excess = |severity, amount, point| Excess { severity, amount, tool: sweep.tool, line: sweep.line, point };
        // A rapid in the stock is an error of its own.
        let too_deep = severity(deepest.0, limits.depths).filter(|_| !sweep.rapid);
        deep.extend(too_deep.map(|severity| excess(severity, deepest.0, deepest.1)));
        fast.extend(speeding.zip(plunged).map(|(severity, point)| excess(severity, rate, point)));
    }
    let below = sweeps.iter().filter(|sweep| -sweep.to.z > limits[sweep.tool].step_down + tolerance);
    let lowest = below.min_by(|a, b| a.to.z.total_cmp(&b.to.z)).copied();
    Overloads { deep, fast, lowest, limits, is_coarse: smallest < FEWEST_CELLS_IN_A_RADIUS * grid.cell }
}

fn severity(amount: f64, [warning, error]: [f64; 2]) -> Option<Severity> {
    (amount > warning).then_some(if amount > error { Severity::Error } else { Severity::Warning })
}

fn run_and_fall(sweep: &Sweep) -> (f64, f64) {
    (sweep.from.xy().distance(sweep.to.xy()), sweep.from.z - sweep.to.z)
}

/// A pass starts where the cutter comes from above the stock, or steps straight down after it has travelled or risen.
fn starts_a_pass(last: &Sweep, next: &Sweep) -> bool {
    let ((last_run, last_fall), (run, fall)) = (run_and_fall(last), run_and_fall(next));
    let steps_down = run < SAME_POINT && fall > 0.0 && last_fall < last_run;
    steps_down || last.rapid || last.to != next.from || next.from.z >= 0.0
}

/// The same move of a cutter without its skin, whose tip is as low.
fn narrowed(sweep: &Sweep) -> Sweep {
    Sweep { shape: sweep.shrunk(SKIN * sweep.shape.radius()).shape, ..*sweep }
}

fn end_radius(shape: Shape) -> f64 {
    shape.flat + END_OF_CORNER * shape.corner
}

/// Makes a move. `taken` is told each place from which its pass has taken more than `least`, and the height before.
fn cut(nodes: &mut [Node], grid: Grid, sweep: &Sweep, odometer: f64, least: f64, mut taken: impl FnMut(Point, f64)) {
    let (underside, tip) = (sweep.underside(), sweep.from.z.min(sweep.to.z) as f32);
    let (columns, rows) = grid.window(sweep.bounds());
    for row in rows.filter(|_| !columns.is_empty()) {
        let line = &mut nodes[row * grid.columns..][columns.clone()];
        for (column, node) in columns.clone().zip(line).filter(|(_, node)| node.height > tip) {
            let at = grid.point(column, row);
            let height = underside.below(at, f64::from(node.height)) as f32;
            if height < node.height {
                let now = odometer + underside.travel_to(at);
                if now - node.reached_at > PASS_LENGTH * sweep.shape.radius() {
                    (node.before, node.reached_at) = (node.height, now);
                }
                node.height = height;
                if f64::from(node.before - height) > least {
                    taken(at, f64::from(node.before));
                }
            }
        }
    }
}

impl Overloads {
    /// A job that does not rough may be run on a block that was roughed elsewhere, so its overloads are no errors.
    pub fn report(mut self, case: Case, is_roughed: bool, findings: &mut Findings) -> Load {
        for list in [&mut self.deep, &mut self.fast] {
            list.sort_by(|a, b| a.line.cmp(&b.line).then(b.amount.total_cmp(&a.amount)));
            list.dedup_by_key(|excess| excess.line);
        }
        let tools = &case.setup.tools;
        let depth = |it: &Excess| {
            let (number, step_down) = (tools[it.tool].number, self.limits[it.tool].step_down);
            format!("tool {number} takes {:.3} mm in one pass, and its step-down is {step_down:.3} mm", it.amount)
        };
        let rate = |it: &Excess| {
            let Tool { number, plunge_feed, .. } = &tools[it.tool];
            format!("tool {number} plunges at {:.0} mm/min, and its plunge feed is {plunge_feed:.0}", it.amount)
        };
        let text = |it: &Excess, message, hint| FindingText { message, hint, line: it.line, point: it.point };
        if let Some(lowest) = self.lowest.filter(|_| !is_roughed) {
            let worst = |list: &'_ [Excess], say: &dyn Fn(&Excess) -> String| {
                list.iter().max_by(|a, b| a.amount.total_cmp(&b.amount)).map(|it| (say(it), it.line, it.point))
            };
            let (otherwise, line, point) = (worst(&self.deep, &depth).or_else(|| worst(&self.fast, &rate)))
                .unwrap_or_else(|| {
                    (
                        format!("tool {} goes {:.3} mm deep", tools[lowest.tool].number, -lowest.to.z),
                        lowest.line,
                        lowest.to.xy(),
                    )
                });
            let message = format!(
                "the job has no roughing stage, so it assumes a block that is already roughed to within a step-down \
                 of the model; in a whole block, {otherwise}"
            );
            let hint = "rough the block first, or put a roughing stage first in the pipeline";
            findings.warning("assumed-roughed", || FindingText { message, hint, line, point });
            return Load::AssumedRoughed;
        }
        for it in &self.deep {
            let hint = "cut the passes above it first, and rough before finishing";
            findings.add(it.severity, "step-down", || text(it, depth(it), hint));
        }
        for it in &self.fast {
            // A stage that does not know the stock cannot tell which of its slopes meet it.
            let severity = if is_roughed { it.severity } else { Severity::Warning };
            findings.add(severity, "plunge-rate", || text(it, rate(it), "go down at the plunge feed, or on a ramp"));
        }
        if self.is_coarse { Load::Unchecked } else { Load::Proved }
    }
}
