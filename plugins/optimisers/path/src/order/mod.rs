//! The `order` optimiser: chooses the sequence of the cuts, and where and which way each starts.

mod entries;
mod groups;
mod heat;
mod manual;
mod nearest;
mod regular;
mod route;
mod search;
mod stops;
#[cfg(test)]
mod tests;
mod traversals;

use groups::Groups;
use heat::Cooling;
use kerfline_sdk::*;
use regular::Pattern;
use stops::{Stop, feasible_order, ranked, travel};

options! {
    pub struct OrderOptions {
        /// `shortest` travels least. `part_by_part` finishes each part before the next. `along_x` and `along_y`
        /// take the parts in rows or columns. `as_placed` takes them as the sheet lists them, pinned ones in the job's
        /// order. `as_planned` keeps the sequence and only chooses the entries.
        method: String =
            choice(&["shortest", "part_by_part", "along_x", "along_y", "as_placed", "as_planned"]).default("shortest"),
        /// The first row or column is cut from its far end, towards the origin.
        from_far_end: bool = flag().default(false),
        /// Every second row or column is cut in the other direction.
        back_and_forth: bool = flag().default(true),
        /// Parts to cut first, in this order, numbered from 1 as the report lists a sheet's placements.
        parts: Option<Vec<f64>> = numbers(),
        /// Points on the sheet, as x, y, x, y and so on. The cuts nearest to them come first and start there.
        points: Option<Vec<f64>> = lengths(),
        /// A cut this near to a hot one is put off while there is other work. 0: heat is not spread.
        heat_distance: f64 = length().default(0.0).at_least(0.0),
        /// How long a cut stays hot.
        cooling_seconds: f64 = seconds().default(10.0).at_least(0.0),
        /// How hard to search for a short route, as a multiple of the usual. The result repeats exactly.
        effort: f64 = number().default(1.0).at_least(0.0).at_most(1000.0),
    }
}

/// The share of the search's kicks in each round. Entries are chosen anew between rounds.
const ROUNDS: [f64; 3] = [0.7, 0.2, 0.1];
/// The usual number of kicks for each stop, and in all.
const KICKS_PER_STOP: f64 = 10.0;
const MOST_KICKS: f64 = 10_000.0;

pub struct Order;

impl PathOptimiser for Order {
    const ABOUT: About = About::new("order", "Chooses the sequence, entry points and directions of the cuts")
        .provides(&[Provision::Order])
        .understands(&[extras::Capability::ScanLines]);
    type Options = OrderOptions;

    fn optimise(sheet: &SheetLayout, path: Toolpath, options: OrderOptions, context: Context) -> Result<Toolpath> {
        crate::links::refuse_if_linked(&path, "order")?;
        let Toolpath { mut cuts, attributes } = path;
        let start = sheet.stock.start;
        manual::fix_starts(sheet, &mut cuts, context.host);
        let mut stops: Vec<Stop> = cuts.iter().map(|cut| traversals::stop_of(cut, context.setup)).collect();
        let feasible = checked_order(&cuts, &stops)?;
        let kicks = |stops: usize| options.effort * (KICKS_PER_STOP * stops as f64).min(MOST_KICKS);

        // `places` guides the first order. It binds the search too, unless the method is `shortest`.
        let groups = Groups::new(&cuts, sheet.placements.len());
        let pattern =
            |along_x| Pattern { along_x, from_far_end: options.from_far_end, back_and_forth: options.back_and_forth };
        let places = match options.method.as_str() {
            "along_x" => groups.regular(&cuts, pattern(true)),
            "along_y" => groups.regular(&cuts, pattern(false)),
            "as_placed" => cuts.iter().map(|cut| cut.placements.iter().copied().min().unwrap_or(0)).collect(),
            "as_planned" => (0..cuts.len() as u32).collect(),
            _ => {
                let kicks = kicks(groups.count()) / 2.0;
                groups.shortest(start, kicks as usize, context.host)
            }
        };
        let given = manual::places(sheet, &cuts, &mut stops, &options, context.host)?;
        let rank = |bound: bool| {
            let key = |cut: usize| (cuts[cut].phase, given[cut], if bound { places[cut] } else { 0 });
            ranked(&stops, &feasible, (0..cuts.len()).map(key).collect())
        };
        let (ranks, blocks) = (rank(true), rank(options.method != "shortest"));
        stops.iter_mut().zip(blocks).for_each(|(stop, block)| stop.block = block);

        let mut order = nearest::nearest_next(&mut stops, &ranks, start);
        for (round, share) in ROUNDS.into_iter().enumerate() {
            context.progress(round as f64 / ROUNDS.len() as f64, "ordering cuts");
            if round == 0 {
                enter_large_loops(&mut stops, &order, start);
            }
            let kicks = (kicks(cuts.len()) * share) as usize;
            search::improve(&mut stops, &mut order, start, kicks, round as u64, context.host);
            entries::choose_traversals(&mut stops, &order, start);
            entries::move_loops(&mut stops, &mut order, start);
        }
        if options.heat_distance > 0.0 {
            let cooling = Cooling { distance: options.heat_distance, seconds: options.cooling_seconds };
            order = cooling.spread(&cuts, &stops, &order, context.setup.machine.rapid_feed);
        }
        entries::choose_traversals(&mut stops, &order, start);
        context.figure("travel_mm", travel(&stops, &order, start).into());

        let mut numbers = vec![0; cuts.len()];
        (0..).zip(&order).for_each(|(number, &cut)| numbers[cut as usize] = number);
        let finished = |&cut: &u32| {
            let (stop, mut cut) = (&stops[cut as usize], std::mem::take(&mut cuts[cut as usize]));
            traversals::take(&mut cut, stop.traversal);
            cut.after.iter_mut().for_each(|other| *other = numbers[*other as usize]);
            cut
        };
        Ok(Toolpath { cuts: order.iter().map(finished).collect(), attributes })
    }
}

/// A small loop's centre stands for it well in the first search. A loop round other cuts needs a real entry.
fn enter_large_loops(stops: &mut [Stop], order: &[u32], start: Option<Point>) {
    let centres: Vec<_> = stops.iter().map(|stop| stop.traversal).collect();
    entries::choose_traversals(stops, order, start);
    for (stop, centre) in stops.iter_mut().zip(centres).filter(|(stop, _)| stop.after.is_empty()) {
        stop.traversal = centre;
    }
}

fn checked_order(cuts: &[Cut], stops: &[Stop]) -> Result<Vec<u32>> {
    let in_time = |cut: &Cut| cut.after.iter().all(|&it| cuts.get(it as usize).is_some_and(|it| it.phase <= cut.phase));
    cuts.iter().all(in_time).then(|| feasible_order(stops)).flatten().ok_or_else(|| {
        Diagnostic::error("order-impossible", "cuts wait for each other in a circle, so no order suits them all")
            .hint("an earlier stage is at fault; take out the pipeline's stages one by one to find it")
    })
}
