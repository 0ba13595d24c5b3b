//! Lays the model's own beads, layer after layer, and finds where they need supports.

use crate::Job;
use crate::fill::{Cover, Lines, is_infill_row};
use crate::pen::Pen;
use crate::raster::Raster;
use crate::remarks::{self, Remarks};
use crate::skins::Sections;
use crate::spans::{self, Rows, Span};
use crate::stack::Stack;
use crate::standing::{Bridges, Footing, Need, Overhangs};
use crate::walls::Island;
use kerfline_sdk::keys::Bead;
use kerfline_sdk::{Point, Result};
use std::f64::consts::FRAC_1_SQRT_2;
use std::rc::Rc;

/// Layers take turns at these, so that each one's lines cross the last one's.
const DIAGONALS: [Point; 2] = [Point::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2), Point::new(-FRAC_1_SQRT_2, FRAC_1_SQRT_2)];
/// A line of fewer nozzles than this is not worth its travel.
const SHORTEST_LINE: f64 = 0.3;

pub fn lay(job: Job, stack: &Stack, pen: &mut Pen, remarks: &mut Remarks) -> Result<Vec<Need>> {
    let (mut sections, mut overhangs) = (Sections::new(stack), Overhangs::new(job, stack));
    let (mut diagonals, mut section): (Vec<usize>, _) = (Vec::new(), Rc::new(stack.blank.clone()));
    for (index, layer) in stack.layers.iter().enumerate() {
        let ground = index.checked_sub(1).filter(|&last| stack.under(index).eq([last])).map(|_| section.clone());
        if index == 0 || !layer.is_like(&stack.layers[index - 1]) {
            section = Rc::new(stack.raster([index]));
        }
        diagonals.push(crossed_layer(stack, index).map_or(0, |under| 1 - diagonals[under]));
        sections.forget_below(layer.level.bottom - job.options.skin - job.nozzle);
        let rows = Rows { direction: DIAGONALS[diagonals[index]], pitch: job.nozzle };
        let mut planner = Planner {
            job,
            stack,
            index,
            cover: Cover::new(job, stack, &mut sections, index, rows),
            last_direction: DIAGONALS[1 - diagonals[index]],
            footing: Footing::new(job, stack, index, ground),
            section: &section,
            sections: &mut sections,
            overhangs: &mut overhangs,
            pen,
        };
        let mut islands: Vec<_> = layer.islands.iter().filter(|island| !island.rings.is_empty()).collect();
        planner.overhangs.start_layer(index);
        while let Some(nearest) = nearest(&islands, planner.pen.at) {
            job.context.progress(0.4 + 0.5 * index as f64 / stack.layers.len() as f64, "filling layers");
            planner.lay_island(islands.swap_remove(nearest))?;
        }
    }
    remarks.note_slits(stack, &overhangs.slits);
    Ok(overhangs.needs)
}

/// Of the layers under one, that whose lines it should cross.
fn crossed_layer(stack: &Stack, index: usize) -> Option<usize> {
    let layer = &stack.layers[index];
    let start = layer.rings().flatten().next().copied().unwrap_or_default();
    let likeness = |under: &usize| {
        let under = &stack.layers[*under];
        (under.is_core == layer.is_core, under.islands.iter().any(|it| it.bounds().grown(1.0).contains(start)))
    };
    let under: Vec<usize> = stack.under(index).filter(|&under| under < index).collect();
    if let [only] = under[..] { Some(only) } else { under.into_iter().max_by_key(likeness) }
}

fn nearest(islands: &[&Rc<Island>], to: Point) -> Option<usize> {
    let distances = islands.iter().map(|island| island.rings[0][0].distance(to));
    distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0)
}

struct Planner<'a, 'b, 'c> {
    job: Job<'a>,
    stack: &'a Stack,
    index: usize,
    cover: Cover,
    last_direction: Point,
    footing: Footing<'a>,
    section: &'b Raster,
    sections: &'b mut Sections<'a>,
    overhangs: &'b mut Overhangs<'a>,
    pen: &'b mut Pen<'c>,
}

impl Planner<'_, '_, '_> {
    fn lay_island(&mut self, island: &Rc<Island>) -> Result<()> {
        let (job, level, section) = (self.job, &self.stack.layers[self.index].level, self.section);
        let is_first = self.stack.is_first(level);
        let may_hang = !is_first && !self.stack.under(self.index).any(|under| self.stack.layers[under].has(island));
        let feed = |share: f64| if is_first { job.first_layer_feed() } else { share * job.feed };
        let is_clear = |[from, to]: [Point; 2]| {
            let count = (from.distance(to) / job.nozzle) as u32 + 1;
            (1..count).all(|step| section.covers(from.lerp(to, f64::from(step) / f64::from(count))))
        };

        let mut walls = island.walls.clone();
        let hanging = may_hang.then(|| self.overhangs.check_walls(&self.footing, island, &mut walls));
        // Inner walls first, so that the outer one has them to hold on to.
        for (rank, paths) in walls.into_iter().enumerate().rev() {
            let share = if rank == 0 { job.options.slow_share } else { 1.0 };
            self.pen.draw(level, Bead::Model, feed(share), paths, &is_clear);
        }
        if !island.has_inside() {
            return Ok(());
        }

        let rows = self.cover.rows;
        let inside = island.inside(rows);
        let bridges = hanging.as_ref().map(|walls| Bridges::new(job, &self.footing, walls));
        let solid = self.cover.solid(job, &inside, self.last_direction);
        let mut sparse = spans::difference(&inside, &solid);
        sparse.retain(|span| is_infill_row(span.row, job.options.infill));
        let across = bridges.as_ref().zip(self.cover.under.as_ref()).and_then(|(bridges, under)| {
            bridges.best_rows(island, rows, &inside, under, |rows| self.sections.under(level.bottom, rows))
        });
        let turned =
            across.map(|rows| (Cover::new(job, self.stack, self.sections, self.index, rows), island.inside(rows)));
        let (cover, inside, solid) = match &turned {
            Some((cover, inside)) => (cover, inside, cover.solid(job, inside, self.last_direction)),
            None => (&self.cover, &inside, solid),
        };

        if let Some(at) = cover.sagging(job, &solid) {
            return Err(remarks::too_hollow(job, self.stack, self.stack.place(level, at)));
        }
        let sparse_step = (1.0 / job.options.infill.max(1e-3)).ceil() as i32;
        let kinds =
            [(cover, solid, island.line_width(inside, job.nozzle), 1), (&self.cover, sparse, job.nozzle, sparse_step)];
        for (cover, mut spans, width, step) in kinds {
            spans.retain(|span| span.length() >= SHORTEST_LINE * job.nozzle);
            let bridged: Vec<Span> = match bridges.as_ref().zip(cover.under.as_ref()) {
                Some((bridges, under)) => bridges.take(&mut spans, cover.rows, under, self.overhangs),
                None => Vec::new(),
            };
            for (bead, spans) in [(Bead::Bridge, bridged), (Bead::Model, spans)] {
                let lines =
                    Lines { rows: cover.rows, width, step, is_bridge: bead == Bead::Bridge, is_clear: &is_clear };
                self.pen.draw(level, bead, feed(1.0), lines.paths(&spans), &is_clear);
            }
        }
        Ok(())
    }
}
