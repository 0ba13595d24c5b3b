//! Makes a cut of a tilted loop, with the start, direction, leads and tabs of the upright loop that it replaces.

mod lap;
mod leads;
mod moves;
mod tabs;
mod upright;

use crate::jet::{DEVIATION, Jet};
use crate::line::Line;
use crate::surroundings::Surroundings;
use kerfline_sdk::*;
use kerfline_strategy_support::in_a_bay;
pub use lap::Lap;
use leads::{Lead, LeadFitter};
use moves::MoveWriter;
use tabs::TabPlacer;
pub use upright::Upright;

/// A start that must move is tried at so many places round its loop.
const STARTS_TRIED: u32 = 32;
/// A start moves by up to this many millimetres rather than leave a shorter move.
const LEAST_MOVE: f64 = 0.02;

pub struct CutMaker<'a> {
    pub surroundings: &'a Surroundings<'a>,
    pub jet: Jet,
    pub tool: &'a Tool,
    /// The job's length of a lead; 0 for none.
    pub lead: f64,
}

pub struct Made {
    pub cut: Cut,
    /// The job wants a lead-in, and none fits.
    pub is_cramped: bool,
    /// Where tabs were planned for which the loop has no room.
    pub lost_tabs: Vec<Point>,
}

impl CutMaker<'_> {
    /// `ring` has the scrap on its right. `model` gives all but the path, and the last of `replaced` the start.
    pub fn make(&self, mut ring: Vec<Line>, model: Cut, replaced: &[Upright]) -> Made {
        if model.scrap == Side::Left {
            ring.reverse();
        }
        let (lap, jet, planned) = (&Lap::new(ring), self.jet, replaced.last());
        let side = if model.scrap == Side::Left { 1.0 } else { -1.0 };
        let fitter = LeadFitter { surroundings: self.surroundings, jet, lap, side, length: self.lead };
        let tabs: Vec<_> = replaced.iter().flat_map(|it| it.tabs.clone()).collect();

        let wanted = planned.map_or(0.0, |it| lap.snapped(lap.nearest(it.start).0, LEAST_MOVE));
        let kept = planned.and_then(|it| fitter.like(&it.lead_in, wanted));
        let pierce_delay = if kept.is_some() { model.pierce_delay } else { self.tool.pierce_delay };
        let led = kept.map(|lead| (wanted, lead)).or_else(|| fitter.search(&starts(lap, wanted, planned)));
        let is_cramped = led.is_none() && self.lead > 0.0;
        let (start, lead_in) = led.unwrap_or((wanted, vec![lap.at(wanted)]));
        let lead_out = planned.filter(|_| start == wanted).and_then(|it| fitter.like(&it.lead_out, start));
        let leads = [&lead_in[..], lead_out.as_deref().unwrap_or_default()];
        let gaps = TabPlacer { lap, start, side, leads, jet }.gaps(&tabs);
        let lost = tabs.iter().filter(|&tab| !gaps.iter().any(|gap| std::ptr::eq(gap.tab, tab)));
        let lost_tabs = lost.map(|tab| tab.middle).collect();
        let leads_past: Vec<Option<Lead>> = gaps.iter().map(|gap| fitter.past(gap, &gaps)).collect();

        let feed = planned.map(|it| it.feed).filter(|feed| *feed > 0.0).unwrap_or(self.tool.feed);
        let model = Cut { pierce_delay, reversible: false, free_start: false, ..model };
        let mut writer = MoveWriter::new(model, lead_in[0], jet.thickness, feed);
        writer.follow(lead_in, Role::LeadIn);
        for _ in 0..self.tool.passes.max(1) {
            let mut from = start;
            for (gap, lead) in gaps.iter().zip(&leads_past) {
                writer.follow(lap.between(from, gap.from), Role::Cut);
                writer.follow(lap.between(gap.from, gap.to), Role::Tab);
                writer.follow(lead.iter().map(|lead| lead[0]), Role::Rapid);
                writer.follow(lead.iter().flatten().copied(), Role::LeadIn);
                from = gap.to;
            }
            writer.follow(lap.between(from, start + lap.length()), Role::Cut);
        }
        writer.follow(lead_out.into_iter().flatten().rev(), Role::LeadOut);
        let mut cut = writer.finish();
        keys::MOUTHS.remove(&mut cut);
        keys::LAPS.remove(&mut cut);
        keys::DEVIATION.set(&mut cut, DEVIATION * jet.tolerance);
        Made { cut, is_cramped, lost_tabs }
    }
}

/// The places where a loop may start, nearest to `wanted` first.
fn starts(lap: &Lap, wanted: f64, planned: Option<&Upright>) -> Vec<f64> {
    let pitch = lap.length() / f64::from(STARTS_TRIED);
    let aside = |step: u32| f64::from(step.div_ceil(2)) * if step.is_multiple_of(2) { -pitch } else { pitch };
    let mut places: Vec<f64> = (0..STARTS_TRIED).map(|step| wanted + aside(step)).collect();
    if let Some(planned) = planned {
        let in_a_bay = in_a_bay(planned.cut);
        places.retain(|&place| place == wanted || !in_a_bay(lap.at(place).middle()));
    }
    places
}
