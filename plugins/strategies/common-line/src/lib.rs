//! The `common-line` strategy: plans a sheet as `contour` does, then cuts outlines that coincide only once.

mod bridges;
mod cuts;
mod graph;
mod ground;
mod loops;
mod route;
mod savings;
mod scrap;
mod stretches;
#[cfg(test)]
mod tests;

use graph::Graph;
use ground::Ground;
use kerfline_contour::{ContourOptions, ContourStrategy};
use kerfline_sdk::*;
use loops::Loops;
use route::Style;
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

/// The distances that the planning works with, in millimetres.
#[derive(Clone, Copy)]
struct Sizes {
    radius: f64,
    /// Paths this near to each other are one path. It is cut midway between them.
    slack: f64,
    /// Paths nearer than this leave no material between them.
    web: f64,
    /// The shortest uncut stretch that holds a piece.
    hold: f64,
}

impl Sizes {
    fn of(setup: &Setup) -> Self {
        let web = setup.kerf() + 3.0 * setup.tolerance;
        Self { radius: setup.kerf() / 2.0, slack: setup.tolerance / 2.0, web, hold: 2.0 * web }
    }
}

pub struct CommonLine;

export_plugins!(strategy: CommonLine);

impl Strategy for CommonLine {
    const ABOUT: About = About::new("common-line", "Cuts round each part, and only once where two are a kerf apart");
    type Options = CommonLineOptions;

    fn plan(sheet: &SheetLayout, options: CommonLineOptions, context: Context) -> Result<Toolpath> {
        let (CommonLineOptions { contour, sharing }, setup) = (options, context.setup);
        if contour.finish_allowance > 0.0 {
            let error = Diagnostic::error("bad-option", "parts that share a cut leave no room for `finish_allowance`");
            return Err(error.hint("remove it, or switch `common_line` off"));
        }
        let style = Style {
            climb: contour.direction == "climb",
            has_good_side: matches!(setup.machine.process, Process::Plasma | Process::Mill),
            effort: sharing.effort,
        };
        let plain = ContourStrategy::plan(sheet, contour, context)?;
        let sizes = Sizes::of(setup);
        let ground = Ground::new(sheet, setup, sizes);
        let loops = Loops::new(&plain.cuts, &ground, sizes);

        let (crowds, mut routed) = (loops.crowds(), Vec::new());
        for (index, crowd) in crowds.iter().enumerate() {
            context.progress(index as f64 / crowds.len() as f64, "routing shared cuts");
            let mut scrap = Scrap::round(crowd, &loops, sizes);
            let mut net = stretches::of(crowd, &loops, &scrap, sizes);
            if scrap.pockets.is_empty() && net.stretches.iter().all(|stretch| stretch.parts.len() < 2) {
                continue;
            }
            let graph = Graph::new(&net, &scrap, &ground, sizes);
            let mut best = (route::best(&graph, style), graph);
            if bridges::add(&mut net, &mut scrap, &loops, &ground, sharing.bridge, sizes) {
                let graph = Graph::new(&net, &scrap, &ground, sizes);
                let route = route::best(&graph, style);
                if route.cost < best.0.cost {
                    best = (route, graph);
                }
            }
            routed.push(cuts::Routed {
                outlines: crowd.iter().map(|&member| loops.cut_of(member)).collect(),
                enclosed: scrap.enclosed(&ground),
                graph: best.1,
                route: best.0,
            });
        }
        let before = Savings::of(&plain.cuts);
        let cuts = cuts::with_routes(plain.cuts, &routed, sheet.placements.len());
        before.report(&cuts, routed.iter().map(|crowd| crowd.graph.shared_length()).sum(), sheet, context);
        Ok(Toolpath { cuts, attributes: plain.attributes })
    }
}
