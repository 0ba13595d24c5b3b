//! The `links` optimiser: plans how the tool gets from each cut to the next.

mod chain;
mod rapids;
#[cfg(test)]
mod tests;

use crate::scrap::Scrap;
use kerfline_sdk::*;

options! {
    pub struct LinkOptions {
        /// What rapids do about freed parts and slugs, which may have tipped up. `avoid` goes round them, and
        /// lifts where there is no way round; `lift` rises over them.
        freed_parts: String = choice(&["ignore", "avoid", "lift"]).default("ignore"),
        /// How far rapids keep from freed pieces.
        clearance: f64 = length().default(2.0).at_least(0.0),
        /// The height of a lift above the material. If left out: 25 mm above the machine's clearance.
        lift_height: Option<f64> = length().at_least(0.0),
        /// Slugs shorter than this fall through the bed, and are not avoided.
        smallest_slug: f64 = length().default(20.0).at_least(0.0),
        /// The longest cut through scrap that is made to save a pierce between two outlines. 0: no chains.
        chain: f64 = length().default(0.0).at_least(0.0),
        /// The most parts in one chain.
        chain_parts: u32 = integer().default(20).at_least(2).at_most(10_000),
    }
}

pub struct Links;

impl PathOptimiser for Links {
    const ABOUT: About = About::new("links", "Chains cuts to save pierces, and keeps rapids away from freed parts")
        .provides(&[])
        .understands(&[extras::Capability::ScanLines]);
    type Options = LinkOptions;

    fn optimise(sheet: &SheetLayout, mut path: Toolpath, options: LinkOptions, context: Context) -> Result<Toolpath> {
        if options.chain == 0.0 && options.freed_parts == "ignore" {
            return Ok(path);
        }
        let scrap = Scrap::new(sheet, context.setup);
        if options.chain > 0.0 {
            if context.setup.machine.process == Process::Mill {
                let error = Diagnostic::error("bad-option", "`chain` saves pierces, and a router makes none");
                return Err(error.hint("remove it from [stage.links]"));
            }
            refuse_if_linked(&path, "links")?;
            let before = path.cuts.len();
            path.cuts = chain::chained(sheet, path.cuts, &scrap, &options, context.setup);
            context.figure("saved_pierces", ((before - path.cuts.len()) as u32).into());
        }
        if options.freed_parts != "ignore" {
            rapids::reroute(sheet, &mut path.cuts, &scrap, &options, context)?;
        }
        keys::LINKED.set(&mut path, true);
        Ok(path)
    }
}

/// Moving a cut's ends, or changing the order, would send links and detours across parts.
pub fn refuse_if_linked(path: &Toolpath, stage: &str) -> Result<()> {
    if !keys::LINKED.is_set(path) {
        return Ok(());
    }
    let error = Diagnostic::error("stage-order", format!("`{stage}` cannot change cuts that `links` has joined"));
    Err(error.hint("put `links` once in the pipeline, after `order`, `leads` and `tabs`"))
}
