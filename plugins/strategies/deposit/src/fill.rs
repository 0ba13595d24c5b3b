//! Divides what the walls leave into skins and infill, and draws their lines.

use crate::Job;
use crate::path::{Node, Path};
use crate::skins::Sections;
use crate::spans::{self, Rows, Span};
use crate::stack::Stack;
use kerfline_sdk::Point;
use std::rc::Rc;

/// An inside of fewer square nozzles than this is solid, as where two walls cross.
const SMALLEST_CORE: f64 = 30.0;
/// A line may end this many nozzles beyond what holds it, and a wall may have that much of its width over infill.
const FREE_END: f64 = 2.0;
/// Infill lines that lie more nozzles apart than this hold no skin, and it must reach the walls.
const WIDEST_INFILL: f64 = 25.0;
/// Such a skin may still stand out from one wall by this many nozzles along its lines.
const FREE_END_IF_HOLLOW: f64 = 12.0;
/// The millimetres that it may cross.
pub const WIDEST_HOLLOW: f64 = 80.0;
/// Solid lines whose ends are this many nozzles apart at most are joined by a bead.
const LONGEST_TURN: f64 = 2.0;

/// What one layer's neighbours mean for it, along one set of rows.
pub struct Cover {
    pub rows: Rows,
    /// The section below. None on the floor.
    pub under: Option<Rc<Vec<Span>>>,
    /// What has the skin's depth of material above and below it, for this layer and the last.
    core: Rc<Vec<Span>>,
    core_below: Rc<Vec<Span>>,
    /// What the walls of the next layer leave. None if they are this layer's.
    inside_above: Option<Vec<Span>>,
}

impl Cover {
    pub fn new(job: Job, stack: &Stack, sections: &mut Sections, index: usize, rows: Rows) -> Self {
        let (layer, skin) = (&stack.layers[index], job.options.skin);
        let mut core_of = |index: usize| match (job.options.infill < 1.0, stack.layers[index].level) {
            (true, level) => sections.solid_between(level.bottom - skin, level.top + skin, rows),
            _ => Rc::default(),
        };
        let (core, core_below) = (core_of(index), stack.under(index).last().map(&mut core_of).unwrap_or_default());
        let above = stack.over(index).map(|over| &stack.layers[over]);
        let inside_above = (!core.is_empty() && skin > 0.0 && !above.clone().all(|it| it.is_like(layer)))
            .then(|| spans::union(above.flat_map(|it| &it.islands).flat_map(|island| island.inside(rows)).collect()));
        let under = (!stack.is_first(&layer.level)).then(|| sections.under(layer.level.bottom, rows));
        Self { rows, under, core, core_below, inside_above }
    }

    /// What of an island's inside is solid. The last layer's lines ran along `last_direction`.
    pub fn solid(&self, job: Job, inside: &[Span], last_direction: Point) -> Vec<Span> {
        let nozzle = job.nozzle;
        let core = spans::intersection(inside, &self.core);
        if core.is_empty() {
            return inside.to_vec();
        }
        let is_long = |span: &Span| span.length() > FREE_END * nozzle;
        let mut solid = spans::difference(inside, &core);
        if let Some(under) = self.under.as_ref().filter(|_| !solid.is_empty()) {
            // A bridge's ends lie on the walls that it spans.
            let air = spans::difference(inside, under);
            solid.extend(air.into_iter().filter(is_long).map(|span| span.grown(job.wall_depth())));
        }
        if let Some(above) = &self.inside_above {
            let under_walls = spans::difference(&core, above);
            solid.extend(under_walls.into_iter().filter(|span| is_long(&span.grown(0.1 * nozzle))));
        }
        solid = spans::union(solid);
        let infill_below = spans::intersection(inside, &self.core_below);
        for (span, infill) in spans::overlaps(&spans::intersection(&solid, &infill_below), &infill_below) {
            let is_attached = infill.iter().any(|it| it.from == span.from || it.to == span.to);
            let free_end = if is_hollow(job) { FREE_END_IF_HOLLOW } else { FREE_END };
            if !is_attached || span.length() > free_end * nozzle {
                solid.push(self.anchored(job, span, last_direction));
            }
        }
        solid.iter_mut().for_each(|span| *span = span.grown((nozzle - span.length()).max(0.0) / 2.0));
        solid.extend(spans::small_patches(inside, SMALLEST_CORE * nozzle));
        spans::intersection(inside, &spans::union(solid))
    }

    /// The middle of a line of these that crosses more of a hollow than it can.
    pub fn sagging(&self, job: Job, solid: &[Span]) -> Option<Point> {
        let over_hollow = is_hollow(job).then(|| spans::intersection(solid, &self.core_below))?;
        let [from, to] = self.rows.ends(over_hollow.into_iter().find(|span| span.length() > WIDEST_HOLLOW)?);
        Some(from.lerp(to, 0.5))
    }

    /// Out to the next lines of the infill below.
    fn anchored(&self, job: Job, span: Span, last_direction: Point) -> Span {
        let (share, across) = (job.options.infill, last_direction.left().dot(self.rows.direction));
        if is_hollow(job) {
            return span.grown(f64::INFINITY);
        } else if across.abs() < 0.99 {
            return span.grown(job.nozzle / share);
        }
        let next_line = |end: f64, outwards: f64| {
            let (row, step) = ((end * across / self.rows.pitch).floor() as i32, (outwards * across).round() as i32);
            let line = (0..).map(|count| row + count * step).find(|&row| is_infill_row(row, share)).unwrap_or(row);
            self.rows.offset(line) * across + outwards * self.rows.pitch / 2.0
        };
        Span { from: next_line(span.from, -1.0), to: next_line(span.to, 1.0), ..span }
    }
}

fn is_hollow(job: Job) -> bool {
    job.options.infill < 1.0 / WIDEST_INFILL
}

/// Infill takes this share of the rows, evenly spread.
pub fn is_infill_row(row: i32, share: f64) -> bool {
    /// Keeps round shares from falling on both sides of a whole number.
    const PHASE: f64 = 1e-6;
    (f64::from(row + 1) * share + PHASE).floor() > (f64::from(row) * share + PHASE).floor()
}

/// The spans in runs that go from row to row, where those lie up to `step` rows apart.
fn runs(spans: &[Span], step: i32, pitch: f64) -> Vec<Vec<Span>> {
    let (mut runs, mut open): (Vec<Vec<Span>>, Vec<usize>) = Default::default();
    for row in spans.chunk_by(|a, b| a.row == b.row) {
        let (mut before, mut next) = (std::mem::take(&mut open).into_iter().peekable(), Vec::with_capacity(row.len()));
        for &span in row {
            let reach = span.grown(f64::from(step) * pitch);
            let last = |run: &usize| runs[*run][runs[*run].len() - 1];
            while before.next_if(|run| last(run).to < reach.from).is_some() {}
            let run = before.next_if(|run| last(run).overlaps(reach) && span.row - last(run).row <= step);
            let run = run.unwrap_or(runs.len());
            runs.resize_with(runs.len().max(run + 1), Vec::new);
            runs[run].push(span);
            next.push(run);
        }
        open = next;
    }
    runs
}

/// Lines to lay back and forth.
pub struct Lines<'a> {
    pub rows: Rows,
    pub width: f64,
    /// The most rows from one line to the next.
    pub step: i32,
    pub is_bridge: bool,
    /// Whether the nozzle may run dry along a line.
    pub is_clear: &'a dyn Fn([Point; 2]) -> bool,
}

impl Lines<'_> {
    pub fn paths(&self, spans: &[Span]) -> Vec<Path> {
        let (mut paths, pitch): (Vec<Path>, _) = (Vec::new(), self.rows.pitch);
        for run in runs(spans, self.step, pitch) {
            let mut nodes: Vec<Node> = Vec::with_capacity(2 * run.len());
            for (index, &span) in run.iter().enumerate() {
                let [from, to] = self.rows.ends(span);
                let [mut from, to] = if index % 2 == 0 { [from, to] } else { [to, from] };
                let mut width = 0.0;
                if let [.., before, last] = &mut nodes[..] {
                    let turn = last.at.distance(from);
                    let has_room = turn + pitch < span.length().min(before.at.distance(last.at));
                    if self.step == 1 && !self.is_bridge && turn < LONGEST_TURN * pitch && has_room {
                        // The turn's filament comes from the two lines that it joins.
                        let back = (to - from) * (turn / 2.0 / span.length());
                        (last.at, from, width) = (last.at + back, from + back, self.width);
                    } else if turn > 3.0 * f64::from(self.step) * pitch || !(self.is_clear)([last.at, from]) {
                        paths.push(Path(std::mem::take(&mut nodes)));
                    }
                }
                nodes.extend([Node::new(from, width), Node { at: to, width: self.width, is_bridge: self.is_bridge }]);
            }
            paths.push(Path(nodes));
        }
        paths
    }
}
