//! Says whether a program for the plate would spoil it, the tool or the machine.

use super::Class;
use super::controller::{Action, Position, Step, run};
use std::f64::consts::TAU;

/// How far an edge may be off: within the job's tolerance, and well beyond it.
const EDGE: [f64; 2] = [0.012, 0.05];
const THICKNESS: f64 = 3.0;
const STEP_DOWN: f64 = 2.0;
const SPOILBOARD: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Process {
    Laser,
    Knife,
    Plasma,
    /// A flame or a jet, which is not touched off.
    Flame,
    Mill,
}

/// What the job says.
#[derive(Clone, Copy)]
pub struct Cutter {
    pub process: Process,
    pub radius: f64,
    pub feed: f64,
    pub plunge_feed: f64,
    /// None where it only switches the tool on.
    pub s_word: Option<f64>,
    pub pierce_height: f64,
    pub cut_height: f64,
    /// Of a pierce, or for a spindle to start.
    pub delay: f64,
    pub clearance: Option<f64>,
    pub air: bool,
}

/// How far a point is from the plate, which lies from (10, 10) to (40, 30) with an 8 mm hole at (20, 20).
fn gap([x, y, _]: Position) -> f64 {
    let (across, up) = ((x - 25.0).abs() - 15.0, (y - 20.0).abs() - 10.0);
    let outside = across.max(0.0).hypot(up.max(0.0)) + across.max(up).min(0.0);
    outside.max(4.0 - (x - 20.0).hypot(y - 20.0))
}

fn edge_points() -> impl Iterator<Item = Position> {
    (0..40).map(|step| f64::from(step) / 40.0).flat_map(|share| {
        let (x, y, (sin, cos)) = (10.0 + 30.0 * share, 10.0 + 20.0 * share, (TAU * share).sin_cos());
        [[x, 10.0, 0.0], [x, 30.0, 0.0], [10.0, y, 0.0], [40.0, y, 0.0], [20.0 + 4.0 * cos, 20.0 + 4.0 * sin, 0.0]]
    })
}

fn distance(point: Position, [from, to]: [Position; 2]) -> f64 {
    let (run, rise, x, y) = (to[0] - from[0], to[1] - from[1], point[0] - from[0], point[1] - from[1]);
    let share = ((x * run + y * rise) / (run * run + rise * rise).max(1e-18)).clamp(0.0, 1.0);
    ((x - run * share).powi(2) + (y - rise * share).powi(2)).sqrt()
}

fn ends(step: &Step) -> [Position; 2] {
    [step.path[0], step.path[step.path.len() - 1]]
}

fn length(step: &Step) -> f64 {
    step.path.windows(2).map(|pair| (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1])).sum()
}

/// So is a move from a place that is not known.
fn is_sideways(step: &Step) -> bool {
    length(step) != 0.0 && !ends(step)[1][0].is_nan()
}

fn waits(steps: &[Step]) -> f64 {
    steps.iter().map(|step| if let Action::Wait(seconds) = step.action { seconds } else { 0.0 }).sum()
}

fn worst(classes: impl IntoIterator<Item = Class>) -> Class {
    classes.into_iter().max().unwrap_or(Class::Harmless)
}

impl Cutter {
    pub fn classify(&self, lines: &[String]) -> Class {
        let Some(steps) = run(lines) else { return Class::Harmful };
        let of_tool = if self.process == Process::Mill { self.milling(&steps) } else { self.burning(&steps) };
        let end = ends(&steps[steps.len() - 1])[1][2];
        let of_end =
            self.clearance.map_or(Class::Harmless, |clearance| Class::of(clearance - end, [1.0, clearance - 1.0]));
        worst(steps.iter().map(|step| self.step(step)).chain([self.edges(&steps), of_tool, of_end]))
    }

    fn is_lit(&self, step: &Step) -> bool {
        step.state.is_on && step.state.s_word > 0.0
    }

    fn is_in(&self, step: &Step, point: &Position) -> bool {
        if self.process == Process::Mill { point[2] < -0.01 } else { self.is_lit(step) }
    }

    fn edges(&self, steps: &[Step]) -> Class {
        let is_through = |step: &Step, point: &Position| match self.process {
            Process::Mill => point[2] <= -THICKNESS,
            _ => self.is_lit(step),
        };
        let pieces = steps.iter().flat_map(|step| step.path.windows(2).map(move |pair| (step, [pair[0], pair[1]])));
        let through: Vec<[Position; 2]> =
            pieces.filter(|(step, pair)| pair.iter().all(|it| is_through(step, it))).map(|it| it.1).collect();
        let nearest = |edge: Position| {
            let near = through.iter().filter(|it| (it[0][0] - edge[0]).abs() < 3.0 && (it[0][1] - edge[1]).abs() < 3.0);
            near.map(|&piece| distance(edge, piece)).fold(f64::INFINITY, f64::min)
        };
        worst(edge_points().map(|edge| Class::of(nearest(edge) - self.radius, EDGE)))
    }

    /// What can be told from one step alone.
    fn step(&self, step: &Step) -> Class {
        let (state, [from, to]) = (step.state, ends(step));
        let inside: Vec<&Position> = step.path.iter().filter(|point| self.is_in(step, point)).collect();
        let mut classes = vec![Class::harmful_if(self.clearance.is_none() && !to[2].is_nan())];
        if let (Some(clearance), true) =
            (self.clearance, inside.is_empty() && is_sideways(step) && step.action == Action::Rapid)
        {
            classes.push(Class::of(clearance - from[2].min(to[2]), [1.0, clearance - 1.0]));
        }
        if self.process != Process::Mill && self.clearance.is_some() && !to[2].is_nan() {
            classes.push(Class::of(-to[2], [0.0, 0.1]));
        }
        for point in &inside {
            classes.push(Class::of(self.radius - gap(**point), EDGE));
            classes.push(Class::harmful_if(!(0.0..=60.0).contains(&point[0]) || !(0.0..=50.0).contains(&point[1])));
        }
        if !inside.is_empty() && is_sideways(step) {
            let is_ramp = to[2] < from[2] - 0.01;
            classes.extend([
                Class::harmful_if(step.action != Action::Feed || state.is_lost || self.air && !state.air),
                Class::of(state.rounding.unwrap_or(f64::INFINITY), [0.1, 1.0]),
                if is_ramp {
                    Class::of(state.feed / self.feed, [1.2, 2.5])
                } else {
                    Class::of_ratio(state.feed, self.feed)
                },
                self.s_word.map_or(Class::Harmless, |asked| Class::of_ratio(state.s_word, asked)),
            ]);
        }
        if !inside.is_empty() && to[2] < from[2] && step.action == Action::Feed {
            let rate = state.feed * (from[2] - to[2]) / length(step).hypot(from[2] - to[2]);
            classes.extend([
                Class::of(rate / self.plunge_feed, [1.2, 2.5]),
                Class::of(self.plunge_feed / state.feed, [2.0, 8.0]),
            ]);
        }
        if matches!(step.action, Action::Probe | Action::Latch) {
            classes.extend([Class::of(state.feed / 300.0, [1.5, 2.5]), Class::harmful_if(self.is_lit(step))]);
        }
        worst(classes)
    }

    fn burning(&self, steps: &[Step]) -> Class {
        let (mut classes, mut before): (_, &[Step]) = (Vec::new(), &[]);
        for burn in steps.chunk_by(|a, b| self.is_lit(a) == self.is_lit(b)) {
            if !self.is_lit(&burn[0]) {
                before = burn;
                continue;
            }
            let standing = burn
                .iter()
                .take_while(|step| !is_sideways(step) && ends(step)[0][2].total_cmp(&ends(step)[1][2]).is_eq())
                .count();
            let (delay, other_waits) = (waits(&burn[..standing]), waits(&burn[standing..]));
            if self.delay > 0.0 {
                classes.push(Class::of(self.delay / delay, [1.2, 2.5]).max(Class::of(delay / self.delay, [1.5, 5.0])));
            }
            // Only a laser's controller gives M4 a meaning. Other tools are wired to the forward output.
            classes
                .push(Class::harmful_if(self.process != Process::Laser && burn.iter().any(|it| it.state.is_reversed)));
            if self.process != Process::Knife {
                classes.push(Class::of(other_waits + if self.delay > 0.0 { 0.0 } else { delay }, [0.0, 2.0]));
            }
            if self.clearance.is_some() {
                classes.push(Class::of((ends(&burn[0])[0][2] - self.pierce_height).abs(), [0.5, 2.2]));
                let heights = burn.iter().filter(|step| is_sideways(step)).flat_map(ends);
                classes.extend(heights.map(|at| Class::of((at[2] - self.cut_height).abs(), [0.5, 1.0])));
                // A torch that is lifted alight, or dropped at full speed, may or may not do harm.
                classes.extend(burn.iter().filter(|step| step.action == Action::Rapid).map(|_| Class::Doubtful));
            }
            if self.process == Process::Plasma {
                let is_touched = before.iter().any(|step| step.action == Action::Probe);
                classes.push(Class::harmful_if(!is_touched || burn[0].state.awaits_zero));
            }
        }
        worst(classes)
    }

    fn milling(&self, steps: &[Step]) -> Class {
        let (mut classes, mut started) = (Vec::new(), 0);
        for (index, step) in steps.iter().enumerate() {
            let (state, [from, to]) = (step.state, ends(step));
            started = if self.is_lit(step) { started } else { index + 1 };
            classes.push(Class::harmful_if(is_sideways(step) && to[2].is_nan()));
            if !step.path.iter().any(|point| self.is_in(step, point)) {
                continue;
            }
            classes.push(Class::of(waits(&steps[index..=index]), [1.0, 20.0]));
            if !is_sideways(step) && to[2] >= from[2] {
                continue;
            }
            let is_right_tool = state.tool == 1.0 && state.length_of == Some(1.0);
            classes.extend([
                Class::harmful_if(
                    !self.is_lit(step) || state.is_reversed || !is_right_tool || step.action == Action::Rapid,
                ),
                Class::of(self.delay / waits(&steps[started.min(index)..index]), [1.2, 2.5]),
                Class::of(-to[2] - THICKNESS, [SPOILBOARD, SPOILBOARD + 0.1]),
            ]);
            // Each few millimetres, how much deeper the cutter is than all before it, apart from its own last stretch.
            for point in step.path.iter().step_by(20).filter(|point| -point[2] > STEP_DOWN && is_sideways(step)) {
                let earlier = steps[..index].iter().flat_map(|step| &step.path);
                let above: Vec<_> =
                    earlier.filter(|it| it[2] > point[2] + 0.01 && (it[0] - point[0]).abs() < 2.0).collect();
                let bite = |reach: f64| {
                    let over = above.iter().filter(|it| (it[0] - point[0]).hypot(it[1] - point[1]) <= reach);
                    -point[2] - over.map(|it| -it[2]).fold(0.0, f64::max)
                };
                classes.push(Class::harmful_if(bite(self.radius) > STEP_DOWN + 0.3));
                classes.push(Class::of(bite(0.1), [STEP_DOWN, f64::INFINITY]));
            }
        }
        worst(classes)
    }
}
