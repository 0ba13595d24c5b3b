//! Carries the area of supports down from level to level.

use super::MARGIN;
use super::pattern::Pattern;
use super::room::Room;
use crate::Job;
use crate::raster::{Raster, disc};
use crate::standing::Need;

/// A support holds what is within this many cells of it.
const REACH: i32 = 9;
/// The width of its lines in nozzles. They are a little thin, so that they break.
const WIDTH: f64 = 0.85;

pub struct Builder<'a> {
    room: Room<'a>,
    /// For each level that has needs, the free cells round them.
    wanted: Vec<Option<Raster>>,
    /// The cells that supports take at this level, and those of them that they do not take at the one above.
    pub area: Raster,
    fresh: Raster,
    pub pattern: Pattern,
}

impl<'a> Builder<'a> {
    /// `needs` has those of each level.
    pub fn new(job: Job, mut room: Room<'a>, needs: &[Vec<Need>]) -> Self {
        let blank = &room.stack.blank;
        let free = |(index, needs): (usize, &Vec<Need>)| {
            job.context.progress(0.9, "placing supports");
            (!needs.is_empty()).then(|| room.free_among(index, round(blank, needs)))
        };
        let (wanted, mut plan): (Vec<_>, _) = (needs.iter().enumerate().map(free).collect(), blank.clone());
        wanted.iter().flatten().for_each(|cells| plan.add(cells));
        let pattern = Pattern::new(&plan, WIDTH * job.nozzle);
        Self { room, wanted, area: blank.clone(), fresh: blank.clone(), pattern }
    }

    /// Goes on to the next level down, and gives those of its needs that no support reaches.
    pub fn descend(&mut self, index: usize, needs: &[Need]) -> Vec<Need> {
        let wanted = self.wanted[index].take().unwrap_or_else(|| self.room.stack.blank.clone());
        let mut interface = std::mem::replace(&mut self.fresh, wanted);
        self.area.remove(self.room.blocked(index));
        self.fresh.remove(&self.area);
        self.area.add(&self.fresh);
        interface.add(&self.fresh);
        interface.keep(&self.area);
        self.pattern.cut_to(&self.area, &interface);

        let (mut in_air, mut leaning): (Vec<Need>, Vec<Need>) = needs.iter().partition(|need| need.is_in_air);
        leaning.retain(|need| !disc(self.area.cell_of(need.at), REACH).any(|cell| self.area.has(cell)));
        if !in_air.is_empty() {
            let held = self.pattern.printed().grown(REACH as u32 - 1);
            in_air.retain(|need| !held.covers(need.at));
            self.squeeze_in(index, &mut in_air, interface);
        }
        // So close to the model, a bead most often spans from one held place to the next. The verifier decides.
        let blocked = self.room.blocked(index);
        in_air.iter_mut().for_each(|need| need.is_in_air = !blocked.covers(need.at));
        [leaning, in_air].concat()
    }

    /// Holds what the usual lines miss, and leaves in `needs` what it cannot.
    fn squeeze_in(&mut self, index: usize, needs: &mut Vec<Need>, mut interface: Raster) {
        let stack = self.room.stack;
        let Some(ceiling) = needs.iter().map(|need| stack.layers[need.layer].level.bottom).reduce(f64::min) else {
            return;
        };
        let (free, mut more) = (self.room.tight(index, ceiling), self.room.roofed(index, round(&stack.blank, needs)));
        more.keep(&free);
        [&mut self.area, &mut self.fresh, &mut interface].into_iter().for_each(|cells| cells.add(&more));
        self.pattern.cut_to(&self.area, &interface);
        let mut printed = self.pattern.printed();
        needs.retain(|need| {
            let cell = printed.cell_of(need.at);
            !disc(cell, REACH).any(|it| printed.has(it))
                && !self.pattern.add_prop(cell, REACH, &free, [&mut printed, &mut self.area])
        });
        self.pattern.cut_to(&self.area, &interface);
    }
}

/// The cells round these points.
fn round(blank: &Raster, needs: &[Need]) -> Raster {
    let mut cells = blank.clone();
    needs.iter().for_each(|need| cells.set(blank.cell_of(need.at), true));
    cells.grown(MARGIN)
}
