//! The `engrave` strategy: scans fills and pictures with a laser.
//!
//! The parts' artwork becomes stretches on parallel lines, in one batch for each way of burning. A route joins a batch's
//! stretches into sweeps and orders them, and the pen turns that into cuts.

mod artwork;
mod batch;
mod budget;
mod clipping;
mod crossings;
mod fill;
mod pen;
mod picture;
mod ramp;
mod room;
mod route;
mod scanner;
mod settings;
#[cfg(test)]
mod tests;
mod timing;

use batch::Batch;
use kerfline_sdk::extras::Capability;
use kerfline_sdk::*;
use pen::Pen;
use room::Room;
use route::Strip;
use timing::Timing;

pub struct Engrave;

export_plugins!(strategy: Engrave);

impl Strategy for Engrave {
    const ABOUT: About = About::new("engrave", "Scans fills and pictures with a laser")
        .provides(&[Provision::Fills])
        .understands(&[Capability::Fill, Capability::Pictures, Capability::LayerSettings, Capability::ScanLines]);
    type Options = ();

    fn plan(sheet: &SheetLayout, (): (), context: Context) -> Result<Toolpath> {
        let mut batches = scanner::scan(sheet, context)?;
        let (room, count) = (Room::new(sheet, context.setup), batches.len());
        let (mut cuts, mut at) = (Vec::<Cut>::new(), sheet.stock.start.unwrap_or_default());
        let mut remarks = pen::Remarks::default();
        while let Some(batch) = take_nearest(&mut batches, at) {
            let alive = || context.progress(1.0 - (batches.len() + 1) as f64 / count as f64, "ordering scan lines");
            let timing = Timing::new(&batch.burn, &context.setup.machine);
            let route = route::quickest(&batch, &timing, &room, at, &alive);
            check_backlash(&route, &batch, &room, sheet)?;
            let pass = Pen::new(&batch, &timing, &room, context).draw(&route, &mut remarks)?;
            (1..batch.burn.passes).for_each(|_| cuts.extend_from_slice(&pass));
            cuts.extend(pass);
            at = cuts.last().map_or(at, |cut| cut.end().xy());
        }
        remarks.report(sheet, context);
        // No later stage knows what a turn costs, so the order is fixed here.
        (0..).zip(&mut cuts).for_each(|(phase, cut)| cut.phase = phase);
        Ok(Toolpath { cuts, attributes: Vec::new() })
    }
}

fn check_backlash(route: &[Strip], batch: &Batch, room: &Room, sheet: &SheetLayout) -> Result<()> {
    let mut sweeps = route.iter().flatten();
    let Some(sweep) = sweeps.find(|it| !it.has_room_for_backlash(it.backwards, batch, room)) else { return Ok(()) };
    let cause = format!("a line has no room to be moved by the `backlash` of {} mm", batch.burn.backlash);
    let error = Diagnostic::error("no-room-for-backlash", cause)
        .hint("give the sheet a `margin` of more than that, or set `backlash = 0` and `both_ways = false` in [fill]");
    Err(batch.stretches[sweep.stretches.start].locate(error, batch.grid.point(sweep.row, sweep.from), sheet))
}

fn take_nearest(batches: &mut Vec<Batch>, at: Point) -> Option<Batch> {
    let distances = batches.iter().map(|batch| batch.distance_to(at));
    let (nearest, _) = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(batches.remove(nearest))
}
