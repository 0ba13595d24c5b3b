//! Proves that a tilted head meets neither the table nor anything that is built.
//!
//! Stretches of motion and boxes round the beads are halved against each other until they are seen to be apart, or are
//! both tiny. Nearly all that is built lies below the tip, and is done with in one test for each layer.

use super::layers::{SAME_AXIS, SAME_TILTED_HEIGHT};
use super::{Fault, Pass, Print};
use crate::tilt::Tilt;
use kerfline_geometry::Bounds;
use kerfline_model::extras::Frame;
use kerfline_model::{Box3, Point, Point3, keys};
use rayon::prelude::*;
use std::ops::Range;

/// Nothing is halved below this many millimetres, and the head must cut twice as deep sideways to count.
const FINEST: f64 = 0.025;
/// While an axis turns, the head is taken to keep its direction for this many degrees.
const TURN_STEP: f64 = 0.2;
/// A move that turns further than so many of those is refused.
const MOST_TURN_STEPS: f64 = 20_000.0;
/// The faces of other pieces are stepped, and may rise this many nozzle diameters above the tip.
const STAIRS: f64 = 0.5;
/// A bed of unknown size reaches this many millimetres each way.
const ENDLESS: f64 = 1000.0;

/// A box, by its centre and the vectors from there to three of its faces.
#[derive(Clone, Copy)]
struct Block {
    centre: Point3,
    arms: [Point3; 3],
}

impl Block {
    fn around(frame: Frame, bounds: Bounds, [bottom, top]: [f64; 2]) -> Self {
        let half = bounds.size() / 2.0;
        let arms = [frame.x * half.x, frame.y * half.y, frame.z * ((top - bottom) / 2.0)];
        Self { centre: frame.point(bounds.centre().with_z(bottom.midpoint(top))), arms }
    }

    /// How far it reaches from its centre along a unit vector.
    fn reach(&self, along: Point3) -> f64 {
        self.arms.iter().map(|arm| arm.dot(along).abs()).sum()
    }

    fn longest(&self) -> usize {
        (0..3).max_by(|&a, &b| self.arms[a].dot(self.arms[a]).total_cmp(&self.arms[b].dot(self.arms[b]))).unwrap_or(0)
    }

    fn halves(mut self) -> [Self; 2] {
        let longest = self.longest();
        self.arms[longest] = self.arms[longest] / 2.0;
        [1.0, -1.0].map(|side| Self { centre: self.centre + self.arms[longest] * side, ..self })
    }
}

/// A straight move of the tip, in the coordinates of a head that keeps its direction.
#[derive(Clone, Copy)]
struct Leg {
    from: Point3,
    to: Point3,
    step: usize,
}

struct Sweep<'a> {
    print: &'a Print<'a>,
    outline: &'a [Point],
    /// Its z is the head's axis.
    view: Frame,
}

/// The step at which the head meets something, and where that is on the work.
type Hit = Option<(usize, Point3)>;

fn box_of(legs: &[Leg]) -> Box3 {
    Box3::of(legs.iter().flat_map(|leg| [leg.from, leg.to]))
}

impl Sweep<'_> {
    /// The head's greatest radius up to this height above the tip.
    fn radius(&self, height: f64) -> f64 {
        let below = self.outline.partition_point(|it| it.y <= height);
        let between = below.checked_sub(1).map(|it| self.outline[it]).zip(self.outline.get(below));
        let here = between.map_or(0.0, |(low, high)| low.x + (high.x - low.x) * (height - low.y) / (high.y - low.y));
        self.outline[..below].iter().map(|it| it.x).fold(here, f64::max)
    }

    /// With its tip anywhere in `tips`, the head may cut into the block, and by more than `slack` along its axis.
    fn may_meet(&self, tips: Box3, block: &Block, slack: f64) -> bool {
        let Frame { x, y, z, .. } = self.view;
        let height = block.centre.dot(z) + block.reach(z) - tips.min.z;
        let apart = |along: Point3, least: f64, most: f64| {
            ((block.centre.dot(along) - least.midpoint(most)).abs() - block.reach(along) - (most - least) / 2.0)
                .max(0.0)
        };
        height > slack
            && Point::new(apart(x, tips.min.x, tips.max.x), apart(y, tips.min.y, tips.max.y)).length()
                < self.radius(height) - 2.0 * FINEST
    }

    fn meets_block(&self, legs: &[Leg], block: Block, slack: f64) -> Hit {
        let (tips, size) = (box_of(legs), 2.0 * block.arms[block.longest()].length());
        if !self.may_meet(tips, &block, slack) {
            None
        } else if size > tips.size().length().max(FINEST) {
            block.halves().into_iter().find_map(|half| self.meets_block(legs, half, slack))
        } else if let [leg] = *legs {
            if tips.size().length() <= FINEST {
                return Some((leg.step, block.centre));
            }
            let middle = leg.from.lerp(leg.to, 0.5);
            [Leg { to: middle, ..leg }, Leg { from: middle, ..leg }]
                .iter()
                .find_map(|it| self.meets_block(&[*it], block, slack))
        } else {
            legs.chunks(legs.len().div_ceil(2)).find_map(|half| self.meets_block(half, block, slack))
        }
    }

    /// `boxes` is the pass's tree, and `node` that of its `beads`.
    fn meets_beads(&self, legs: &[Leg], tips: Box3, built: &Built, node: usize, beads: Range<usize>) -> Hit {
        let (pass, layer) = (built.pass, built.pass.layer);
        let is_parallel = layer.frame.z.distance(self.view.z) < SAME_AXIS / 10.0;
        let slack = if is_parallel { 2.0 * SAME_TILTED_HEIGHT } else { STAIRS * self.print.rules.nozzle };
        let laid_at = pass.beads[beads.start].step as usize;
        let legs = &legs[legs.partition_point(|leg| leg.step <= laid_at)..];
        let bounds = if node == 1 { built.bounds } else { built.tree(self.print)[node] };
        if legs.is_empty() || !self.may_meet(tips, &Block::around(layer.frame, bounds, built.heights), slack) {
            None
        } else if legs.len() > 1 && (beads.len() == 1 || tips.size().length() > bounds.size().length()) {
            legs.chunks(legs.len().div_ceil(2))
                .find_map(|it| self.meets_beads(it, box_of(it), built, node, beads.clone()))
        } else if beads.len() > 1 {
            let halves = [beads.start..beads.start.midpoint(beads.end), beads.start.midpoint(beads.end)..beads.end];
            (2 * node..).zip(halves).find_map(|(node, beads)| self.meets_beads(legs, tips, built, node, beads))
        } else {
            let track = self.print.track(&pass.beads[beads.start], layer);
            let flat = [(track.to - track.from) / 2.0, track.across() * (track.width / 2.0)];
            let [along, across] = flat.map(|it| layer.frame.vector(it.with_z(0.0)));
            let up = layer.frame.z * (track.thickness / 2.0);
            self.meets_block(
                legs,
                Block { centre: layer.on_work(track.middle()) - up, arms: [along, across, up] },
                slack,
            )
        }
    }
}

/// A pass, with boxes round its beads.
struct Built<'a> {
    pass: &'a Pass<'a>,
    bounds: Bounds,
    heights: [f64; 2],
    /// Node 1 holds all beads, and nodes 2n and 2n + 1 the halves of node n.
    tree: std::sync::OnceLock<Vec<Bounds>>,
}

impl<'a> Built<'a> {
    fn new(print: &Print, pass: &'a Pass) -> Self {
        let widest = pass.tracks(print).map(|it| it.width).fold(0.0, f64::max);
        let thickest = pass.corners().map(|it| pass.layer.thickness(it)).into_iter().fold(0.0, f64::max);
        let heights = [pass.layer.top - thickest, pass.layer.top];
        Self { pass, bounds: pass.bounds.grown(widest / 2.0), heights, tree: Default::default() }
    }

    fn tree(&self, print: &Print) -> &[Bounds] {
        fn fill(tree: &mut [Bounds], node: usize, leaves: &[Bounds]) -> Bounds {
            let (first, second) = leaves.split_at(leaves.len() / 2);
            tree[node] = match first {
                [] => second[0],
                _ => fill(tree, 2 * node, first).joined(fill(tree, 2 * node + 1, second)),
            };
            tree[node]
        }
        self.tree.get_or_init(|| {
            let leaves: Vec<_> =
                self.pass.tracks(print).map(|it| Bounds::of([it.from, it.to]).grown(it.width / 2.0)).collect();
            let mut tree = vec![self.bounds; 2 * leaves.len().next_power_of_two()];
            fill(&mut tree, 1, &leaves);
            tree
        })
    }
}

pub fn check(print: &Print, tilt: &Tilt, passes: &[Pass]) -> Vec<Fault> {
    let (case, stock) = (print.case, &print.case.sheet.stock);
    let mut outline = keys::HEAD.get(&case.setup.machine).unwrap_or_default();
    outline.insert(0, Point::new(print.rules.nozzle / 2.0, 0.0));
    let bed = Bounds::of([Point::default(), stock.size]).grown(if keys::FITTED.is_set(stock) { ENDLESS } else { 0.0 });
    let table = Block::around(super::layers::LEVEL, bed, [0.0; 2]);
    let built: Vec<Built> = passes.iter().map(|pass| Built::new(print, pass)).collect();

    // The first step comes from no known place. Each stretch either is one step that turns, or has none.
    let steps = case.motion.steps.len();
    let turns = (1..steps).filter(|&step| tilt.turns(step)).flat_map(|step| [step, step + 1]);
    let mut starts: Vec<usize> =
        turns.chain(passes.iter().map(|it| it.beads[0].step as usize)).chain([1, steps]).collect();
    starts.sort_unstable();
    starts.dedup();

    let sweep = |axis: Point3, moves: &mut dyn Iterator<Item = (Point3, Point3, usize)>| {
        let x = axis.cross(if axis.x.abs() < 0.5 { Point3::new(1.0, 0.0, 0.0) } else { Point3::UP }).unit();
        let view = Frame { origin: Point3::default(), x, y: axis.cross(x), z: axis };
        let legs: Vec<Leg> =
            moves.map(|(from, to, step)| Leg { from: view.local(from), to: view.local(to), step }).collect();
        let (sweep, tips) = (Sweep { print, outline: &outline, view }, box_of(&legs));
        let mut earlier = built.iter().take_while(|it| (it.pass.beads[0].step as usize) < legs[legs.len() - 1].step);
        let with_table = sweep.meets_block(&legs, table, 2.0 * SAME_TILTED_HEIGHT).map(|hit| (hit, "the table"));
        with_table.or_else(|| {
            earlier.find_map(|it| {
                let what = if it.pass.is_model() { "what it has built" } else { "a support" };
                Some((sweep.meets_beads(&legs, tips, it, 1, 0..it.pass.beads.len())?, what))
            })
        })
    };
    let fault = |stretch: &[usize]| {
        let (first, tip) = (stretch[0], |step: usize| case.motion.steps[step].to);
        let parts = (tilt.swings(first).map(|[from, to]| (to - from).abs()).sum::<f64>() / TURN_STEP).ceil();
        let ((step, at), what) = if parts == 0.0 {
            sweep(tilt.end(first).axis, &mut (first..stretch[1]).map(|step| (tip(step - 1), tip(step), step)))?
        } else if parts > MOST_TURN_STEPS {
            let message = "the table turns too often in one move for the head to be followed".into();
            return Some(Fault {
                code: "unverified",
                message,
                hint: "turn it the short way",
                step: first,
                at: tip(first),
            });
        } else {
            (0..parts as u32).find_map(|part| {
                let [from, middle, to] = [0.0, 0.5, 1.0].map(|it| tilt.at(first, (f64::from(part) + it) / parts));
                sweep(middle.axis, &mut [(from.tip, middle.tip, first), (middle.tip, to.tip, first)].into_iter())
            })?
        };
        let when = if parts > 0.0 { " while the axes turn" } else { "" };
        let message = format!("the head meets {what} at Z {:.3}{when}", at.z.max(0.0));
        let hint = "lift the head clear before it travels or turns, or print the model in one direction with supports";
        Some(Fault { code: "head-crash", message, hint, step, at })
    };
    starts.par_windows(2).filter(|it| it[0] > 0).filter_map(fault).collect()
}
