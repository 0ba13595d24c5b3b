//! The `common-line` strategy: plans a sheet as `contour` does, then cuts outlines that coincide only once.

mod bridges;
mod cuts;
mod free_space;
mod graph;
mod loops;
mod route;
mod savings;
mod scrap;
mod stretches;
#[cfg(test)]
mod tests;

use free_space::FreeSpace;
use graph::Graph;
use kerfline_contour::{ContourOptions, ContourStrategy};
use kerfline_sdk::*;
use kerfline_strategy_support::SNUG_SHARE;
use loops::Loops;
use route::RouteOptions;
use savings::Savings;
use scrap::Scrap;

options! {
    pub struct SharingOptions {
        /// The longest cut through the scrap between rounded corners that may replace a pierce. 0: none.
        bridge: f64 = length().default(25.0).at_least(0.0),
        /// How hard to search for a route with few pierces and little turning. The result repeats exactly.
        effort: f64 = number().default(1.0).at_least(0.0).at_most(1000.0),
    }
}

/// The options of `contour`, and those for shared cuts.
pub struct CommonLineOptions {
    pub contour: ContourOptions,
    pub sharing: SharingOptions,
}

impl Options for CommonLineOptions {
    fn specs() -> Vec<OptionSpec> {
        [SharingOptions::specs(), ContourOptions::specs()].concat()
    }

    fn read(values: &[Attribute]) -> Result<Self> {
        Ok(Self { contour: ContourOptions::read(values)?, sharing: SharingOptions::read(values)? })
    }
}

/// Two loops that enter slots of just the kerf's width both lie nearer to their parts, and must still count as one path.
const SLACK_SHARE: f64 = 2.0 * SNUG_SHARE + 0.05;

/// The distances that the planning works with, in millimetres.
#[derive(Clone, Copy)]
struct Distances {
    radius: f64,
    /// Paths this near to each other are one path. It is cut midway between them.
    slack: f64,
    /// Paths nearer than this leave no material between them.
    web: f64,
    /// The shortest uncut stretch that holds a piece.
    hold: f64,
}

impl Distances {
    fn of(setup: &Setup) -> Self {
        let web = setup.kerf() + 3.0 * setup.tolerance;
        Self { radius: setup.kerf() / 2.0, slack: SLACK_SHARE * setup.tolerance, web, hold: 2.0 * web }
    }
}

pub struct CommonLine;

export_plugins!(strategy: CommonLine);

impl Strategy for CommonLine {
    const ABOUT: About = About::new("common-line", "Cuts round each part, and only once where two are a kerf apart")
        .provides(&[Provision::Edges, Provision::Marks]);
    type Options = CommonLineOptions;

    fn plan(sheet: &SheetLayout, options: CommonLineOptions, context: Context) -> Result<Toolpath> {
        let (CommonLineOptions { contour, sharing }, setup) = (options, context.setup);
        if contour.finish_allowance > 0.0 {
            let error = Diagnostic::error("bad-option", "parts that share a cut leave no room for `finish_allowance`");
            return Err(error.hint("remove it, or switch `common_line` off"));
        }
        let routing = RouteOptions {
            climb: contour.direction == "climb",
            has_good_side: matches!(setup.machine.process, Process::Plasma | Process::Mill),
            effort: sharing.effort,
        };
        let plain = ContourStrategy::plan(sheet, contour, context)?;
        let distances = Distances::of(setup);
        let free_space = FreeSpace::new(sheet, setup, distances);
        let loops = Loops::new(&plain.cuts, setup, &free_space, distances);

        let (groups, mut routed) = (loops.connected_groups(), Vec::new());
        for (index, group) in groups.iter().enumerate() {
            context.progress(index as f64 / groups.len() as f64, "routing shared cuts");
            let mut scrap = Scrap::round(group, &loops, distances);
            let mut network = stretches::of(group, &loops, &scrap, distances);
            if scrap.slugs.is_empty() && network.stretches.iter().all(|stretch| stretch.parts.len() < 2) {
                continue;
            }
            let graph = Graph::new(&network, &scrap, &free_space, distances);
            let mut best = (route::best(&graph, routing), graph);
            if bridges::add(&mut network, &mut scrap, &loops, &free_space, sharing.bridge, distances) {
                let graph = Graph::new(&network, &scrap, &free_space, distances);
                let route = route::best(&graph, routing);
                if route.cost < best.0.cost {
                    best = (route, graph);
                }
            }
            routed.push(cuts::RoutedGroup {
                outlines: group.iter().map(|&member| loops.cut_of(member)).collect(),
                enclosed: scrap.enclosed(&free_space),
                graph: best.1,
                route: best.0,
            });
        }
        let before = Savings::of(&plain.cuts);
        let cuts = cuts::with_routes(plain.cuts, &routed, sheet.placements.len());
        before.report(&cuts, routed.iter().map(|group| group.graph.shared_length()).sum(), sheet, context);
        Ok(Toolpath { cuts, attributes: plain.attributes })
    }
}
