//! Plain supports: thin upright walls under what needs them, from the bed or the model below.
//!
//! Their area is carried down from level to level, and ends where the model comes too near.

mod builder;
mod pattern;
mod room;

use crate::Job;
use crate::pen::Pen;
use crate::remarks::{self, Remarks};
use crate::stack::{Level, Stack};
use crate::standing::Need;
use builder::Builder;
use kerfline_layers::SAME_HEIGHT;
use kerfline_sdk::keys::Bead;
use kerfline_sdk::{Point, Result};
use room::Room;

/// In cells of half a nozzle: how far supports reach round a point that needs them, and how far their middles keep
/// from the model beside them.
const MARGIN: u32 = 6;
const SIDE_GAP: u32 = 3;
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
        let in_air = needs.iter().filter(|it| it.is_in_air).min_by_key(|it| it.layer);
        return Err(remarks::needs_support(job, stack, in_air.unwrap_or(lowest)));
    }
    let (levels, gap) = (levels(job, stack), (job.options.support_gap - GAP_ROUNDING).max(0.0));
    let mut needs_at: Vec<Vec<Need>> = vec![Vec::new(); levels.len()];
    for need in needs {
        let bottom = stack.layers[need.layer].level.bottom;
        // Right over the bed, a support does without its gap.
        let level = levels.partition_point(|level| level.top <= bottom - gap + SAME_HEIGHT).saturating_sub(1);
        needs_at[level].push(*need);
    }
    let mut builder = Builder::new(job, Room::new(job, stack, all, &levels, gap), &needs_at);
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
