//! Plain supports: thin upright walls under what needs them, from the bed or the model below.
//!
//! Their area is carried down from level to level, and ends where the model comes too near.

mod pattern;

use crate::Job;
use crate::aids::Bed;
use crate::pen::Pen;
use crate::raster::{Raster, disc};
use crate::remarks::{self, Remarks};
use crate::stack::{Level, Stack};
use crate::standing::Need;
use kerfline_layers::SAME_HEIGHT;
use kerfline_sdk::geometry::Bounds;
use kerfline_sdk::keys::Bead;
use kerfline_sdk::{Point, Result};
use pattern::Pattern;

/// In cells of half a nozzle: how far supports reach round a point that needs them, how far their middles keep from
/// the model beside them, and how far from a point they still hold it.
const MARGIN: u32 = 5;
const SIDE_GAP: u32 = 4;
const REACH: i32 = 9;
/// Where the model has no layers, those of supports are this many nozzles thick at most.
const FREE_LEVEL: f64 = 0.75;
/// A gap may be this many millimetres less than the job's, as a layer a hair too thin leaves it.
const GAP_ROUNDING: f64 = 0.01;

pub fn build(
    job: Job,
    stack: &Stack,
    all: &[Stack],
    needs: &[Need],
    pen: &mut Pen,
    remarks: &mut Remarks,
) -> Result<()> {
    let Some(lowest) = needs.iter().min_by_key(|need| need.layer) else { return Ok(()) };
    if !job.options.supports {
        return Err(remarks::needs_support(
            job,
            stack,
            needs.iter().filter(|it| it.is_in_air).min_by_key(|it| it.layer).unwrap_or(lowest),
        ));
    }
    let (levels, gap) = (levels(job, stack), job.options.support_gap - GAP_ROUNDING);
    let mut needs_at: Vec<Vec<Need>> = vec![Vec::new(); levels.len()];
    for need in needs {
        let bottom = stack.layers[need.layer].level.bottom;
        // Right over the bed, a support does without its gap.
        let level = levels.partition_point(|level| level.top <= bottom - gap.max(-SAME_HEIGHT)).saturating_sub(1);
        needs_at[level].push(*need);
    }
    let mut builder = Builder::new(job, stack, all, &levels, needs);
    for (index, needs) in needs_at.iter().enumerate().rev() {
        job.context.progress(1.0 - 0.1 * index as f64 / levels.len() as f64, "building supports");
        if needs.is_empty() && builder.area.is_empty() {
            continue;
        }
        let unheld = builder.descend(index, needs);
        if let Some(need) = unheld.iter().find(|need| need.is_in_air) {
            return Err(remarks::out_of_reach(job, stack, need));
        }
        remarks.note_unheld(stack, &unheld);
        let feed = if stack.is_first(&levels[index]) { job.first_layer_feed() } else { job.feed };
        let is_clear =
            |[from, to]: [Point; 2]| [0.25, 0.5, 0.75].iter().all(|&it| builder.area.covers(from.lerp(to, it)));
        pen.draw(&levels[index], Bead::Support, feed, builder.pattern.paths(), &is_clear);
    }
    Ok(())
}

/// The model's own levels from the floor up, and others where it has none.
fn levels(job: Job, stack: &Stack) -> Vec<Level> {
    let (mut levels, mut height) = (Vec::new(), stack.floor);
    while let Some(first) = stack.between(height, f64::MAX).map(|it| stack.layers[it].level).next() {
        let near = stack.between(height, height + job.nozzle).map(|index| &stack.layers[index]);
        let own = near.filter(|layer| !layer.is_core && (layer.level.bottom - height).abs() < SAME_HEIGHT).last();
        let level = own.map(|layer| layer.level).unwrap_or_else(|| {
            let end = if first.bottom > height + SAME_HEIGHT { first.bottom } else { first.top };
            let top = height + (end - height) / ((end - height) / (FREE_LEVEL * job.nozzle)).ceil();
            Level { bottom: height, top, wedge: Point::default(), ..first }
        });
        height = level.top;
        levels.push(level);
    }
    levels
}

struct Builder<'a> {
    stack: &'a Stack,
    levels: &'a [Level],
    gap: f64,
    /// Where supports would meet something that is not this piece.
    foreign: Raster,
    /// For a later piece and each of its cells, the first level at which its own layers lie below.
    shadows: Vec<Raster>,
    /// The cells that supports take at this level, and those of them that start here.
    area: Raster,
    fresh: Raster,
    /// The layers near the last level, and the cells that they keep supports from.
    blocked: (Vec<usize>, Raster),
    pattern: Pattern,
}

impl<'a> Builder<'a> {
    fn new(job: Job, stack: &'a Stack, all: &[Stack], levels: &'a [Level], needs: &[Need]) -> Self {
        let (mut shadow, mut shadows) = (stack.blank.clone(), Vec::new());
        for level in levels.iter().filter(|_| stack.piece > 0) {
            shadows.push(shadow.clone());
            shadow.add(&stack.raster(stack.between(level.bottom, level.top)));
        }
        let foreign = if stack.piece == 0 { foreign(job, stack, all) } else { shadow.inverted() };
        let mut plan = marks(stack, needs);
        plan.remove(&foreign);
        let (area, fresh, blocked) = (stack.blank.clone(), stack.blank.clone(), (Vec::new(), stack.blank.clone()));
        let (gap, pattern) = (job.options.support_gap - GAP_ROUNDING, Pattern::new(&plan, job.nozzle));
        Self { stack, levels, gap, foreign, shadows, area, fresh, blocked, pattern }
    }

    /// Goes on to the next level down, and gives those of its needs that no support reaches.
    fn descend(&mut self, index: usize, needs: &[Need]) -> Vec<Need> {
        let (stack, level, gap) = (self.stack, self.levels[index], self.gap.max(0.0));
        let near: Vec<usize> = stack.between(level.bottom - gap, level.top + gap).collect();
        let is_known = |(a, b): (&usize, &usize)| stack.layers[*a].is_like(&stack.layers[*b]);
        if near.len() != self.blocked.0.len() || !near.iter().zip(&self.blocked.0).all(is_known) {
            self.blocked.1 = stack.raster(near.iter().copied()).grown(SIDE_GAP);
        }
        self.blocked.0 = near;
        let mut interface = std::mem::replace(&mut self.fresh, marks(stack, needs));
        self.fresh.remove(&self.blocked.1);
        self.keep_standing(index, None);
        self.area.remove(&self.blocked.1);
        self.fresh.remove(&self.area);
        self.area.add(&self.fresh);
        interface.add(&self.fresh);
        interface.keep(&self.area);
        self.pattern.cut_to(&self.area, &interface);
        if needs.is_empty() {
            return Vec::new();
        }

        let held = self.pattern.printed().grown(REACH as u32 - 1);
        let (mut in_air, mut unheld): (Vec<Need>, _) =
            needs.iter().filter(|need| !held.covers(need.at)).partition(|need| need.is_in_air);
        if let Some(bottom) = in_air.iter().map(|need| stack.layers[need.layer].level.bottom).reduce(f64::min) {
            // Where room is short, a support does without the gap below it.
            let mut free = stack.raster(stack.between(level.bottom, bottom.clamp(level.top, level.top + gap)));
            free = free.grown(SIDE_GAP - 1).inverted();
            self.keep_standing(index, Some(&mut free));
            let mut more = marks(stack, &in_air);
            more.keep(&free);
            [&mut self.area, &mut self.fresh, &mut interface].into_iter().for_each(|it| it.add(&more));
            self.pattern.cut_to(&self.area, &interface);
            let mut printed = self.pattern.printed();
            in_air.retain(|need| {
                let cell = printed.cell_of(need.at);
                !disc(cell, REACH).any(|it| printed.has(it))
                    && !self.pattern.add_prop(cell, REACH, &free, [&mut printed, &mut self.area])
            });
            self.pattern.cut_to(&self.area, &interface);
        }
        unheld.extend(in_air);
        unheld
    }

    /// Takes from the fresh cells, or from these, all that would have nothing to stand on.
    fn keep_standing(&mut self, index: usize, cells: Option<&mut Raster>) {
        let cells = cells.unwrap_or(&mut self.fresh);
        cells.remove(&self.foreign);
        if let Some(shadow) = self.shadows.get(index) {
            cells.keep(shadow);
        }
    }
}

/// The cells round these points.
fn marks(stack: &Stack, needs: &[Need]) -> Raster {
    let mut marks = stack.blank.clone();
    needs.iter().for_each(|need| marks.set(marks.cell_of(need.at), true));
    if needs.is_empty() { marks } else { marks.grown(MARGIN) }
}

/// The cells that are off the bed, in a keep-out area, or too near another copy.
fn foreign(job: Job, stack: &Stack, all: &[Stack]) -> Raster {
    let Some(to_own) = stack.plan_view().inverse() else { return stack.blank.clone() };
    let filled = |rings: &[Vec<Point>]| {
        let mut raster = stack.blank.clone();
        let own = |ring: &Vec<Point>| ring.iter().map(|&point| to_own.point(point)).collect::<Vec<_>>();
        raster.fill(&rings.iter().map(own).collect::<Vec<_>>());
        raster
    };
    let bed = Bed::new(job);
    let mut foreign = filled(&bed.rings).inverted();
    bed.keep_out.chunks(1).for_each(|area| foreign.add(&filled(area)));
    foreign = foreign.grown(2);
    let mut others = stack.blank.clone();
    for other in all.iter().filter(|other| other.copy != stack.copy) {
        let (view, reach) = (other.plan_view(), other.bounds.grown(f64::from(MARGIN + SIDE_GAP) * stack.blank.cell));
        others.add(&filled(&[corners(reach).map(|corner| view.point(corner)).to_vec()]));
    }
    if !others.is_empty() {
        others.remove(&stack.raster(0..stack.layers.len()));
        foreign.add(&others);
    }
    foreign
}

pub fn corners(Bounds { min, max }: Bounds) -> [Point; 4] {
    [min, Point::new(max.x, min.y), max, Point::new(min.x, max.y)]
}
