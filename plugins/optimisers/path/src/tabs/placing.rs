//! Chooses a sheet's tabs: those that the job asks for, and those that it takes to join their parts to the sheet.

use super::choice::{Choice, STEADY};
use super::ground::{Ground, Leeway, Survey, Tab};
use super::shared::SharedTabs;
use super::sites::TabPlacer;
use super::throat::{least_web, sturdy_web};
use super::{TabOptions, is_large_hole};
use kerfline_sdk::geometry::PolylineExt;
use kerfline_sdk::*;
use std::collections::BTreeSet;

/// How often the tabs are chosen afresh, to move them off scrap that holds nothing.
const FRESH_CHOICES: usize = 4;

pub struct Request<'a> {
    pub ground: &'a Ground<'a>,
    pub options: &'a TabOptions,
    /// The cuts on which tabs are asked for.
    pub takers: &'a [usize],
    /// For each cut, the places that the user has picked.
    pub picked: &'a [Vec<Point>],
}

pub struct Placed {
    pub tabs: Vec<Tab>,
    /// For each placement, the tabs on its outline.
    pub counts: Vec<usize>,
    /// The placements that should be held and are not, in rising order.
    pub loose: Vec<usize>,
    /// Picked places that got no tab.
    pub missed: Vec<Point>,
}

impl Request<'_> {
    /// Tabs hold to sturdy scrap, unless some part can be held only by a thin web or by its neighbours.
    pub fn place(&self) -> Placed {
        let ground = self.ground;
        let placed = self.place_on(&ground.survey(sturdy_web(ground.width, ground.setup)), Leeway::NoLead);
        if placed.loose.is_empty() {
            return placed;
        }
        self.place_on(&ground.survey(least_web(ground.width)), Leeway::ThroughNeighbour)
    }

    fn place_on(&self, survey: &Survey, leeway: Leeway) -> Placed {
        let (mut shunned, mut tries) = (BTreeSet::new(), 0);
        loop {
            let mut choice = Choice::new(survey, leeway, &shunned);
            let missed = self.as_asked(&mut choice);
            let wanted = self.to_be_held(&choice.counts());
            self.on_slugs(&mut choice, &wanted);
            choice.join(&wanted);
            let dead_ends = choice.dead_ends();
            if dead_ends.is_empty() || tries == FRESH_CHOICES {
                choice.give_up(&dead_ends);
                return Placed {
                    counts: choice.counts(),
                    loose: choice.loose_among(&wanted),
                    tabs: choice.tabs,
                    missed,
                };
            }
            shunned.extend(dead_ends);
            tries += 1;
        }
    }

    /// Returns the picked places that got no tab.
    fn as_asked(&self, choice: &mut Choice) -> Vec<Point> {
        let (Ground { cuts, sheet, scrap, setup, width, .. }, options) = (self.ground, self.options);
        let (shared, loops): (Vec<usize>, Vec<usize>) =
            self.takers.iter().partition(|&&cut| cuts[cut].kind == CutKind::Shared);
        let elsewhere = self.picked.iter().enumerate().filter(|(cut, _)| loops.binary_search(cut).is_err());
        let mut missed: Vec<Point> = elsewhere.flat_map(|(_, points)| points).copied().collect();
        for cut in loops {
            let Some(mut placer) = TabPlacer::new(choice, cut) else { continue };
            missed.extend(self.picked[cut].iter().filter(|&&point| !placer.place_at(point)));
            if cuts[cut].kind != CutKind::Hole || is_large_hole(&cuts[cut], options) {
                options.longer_than.into_iter().for_each(|least| placer.mid_lines(least));
                placer.spread(options.count as usize, options.spacing);
            }
        }
        let (radius, span, process) = (setup.kerf() / 2.0, width + setup.kerf(), setup.machine.process);
        SharedTabs { sheet, scrap, options, radius, span, process }.place(choice, &shared);
        missed
    }

    /// All placements if the job says so, and else those that have tabs or a place picked for one.
    fn to_be_held(&self, counts: &[usize]) -> Vec<usize> {
        let sheet = self.ground.sheet;
        let is_wanted = |&placement: &usize| {
            let part = &sheet.parts[sheet.placements[placement].part as usize];
            let Some(flat) = part.flat().filter(|_| !keys::FOLLOWS_LINES.is_set(part)) else { return false };
            let is_on_outline = |point: Point| {
                let gap = flat.outline.path.distance_to(point);
                flat.holes.iter().all(|hole| gap <= hole.path.distance_to(point))
            };
            self.options.holds_all()
                || counts[placement] > 0
                || keys::TABS.get(part).into_iter().flatten().any(is_on_outline)
        };
        (0..counts.len()).filter(is_wanted).collect()
    }

    /// A slug with a held part in it gets as many tabs as a part does.
    fn on_slugs(&self, choice: &mut Choice, wanted: &[usize]) {
        let count = if self.options.count > 0 { self.options.count as usize } else { STEADY };
        for (cut, inside) in self.ground.inside.iter().enumerate() {
            if inside.iter().any(|placement| wanted.binary_search(placement).is_ok())
                && keys::ALLOWANCE.get(&self.ground.cuts[cut]).is_none()
                && let Some(mut placer) = TabPlacer::new(choice, cut)
            {
                placer.spread(count, self.options.spacing);
            }
        }
    }
}
