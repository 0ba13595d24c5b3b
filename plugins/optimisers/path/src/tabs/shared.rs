//! Chooses the tabs on cuts that parts share, part by part, so that each hangs from the sheet or from a part that does.

use super::TabOptions;
use super::crossing::{Bridge, leave_tabs};
use super::lap::MeasuredLap;
use super::sites::LEAST_ANCHOR;
use crate::edit::LEAST_MOVE;
use crate::leads::pierces_roughly;
use crate::scrap::Scrap;
use kerfline_sdk::geometry::{PolylineExt, Segment};
use kerfline_sdk::keys::Border;
use kerfline_sdk::*;
use std::collections::VecDeque;
use std::ops::Range;

/// The most places that are tried on each side of an edge's middle.
const MOST_TRIES: f64 = 50.0;
/// How much a millimetre away from corners counts, against one away from the part's other tabs.
const ROOM_WEIGHT: f64 = 0.7;

/// A place where a tab could stand.
#[derive(Clone, Copy)]
struct Site {
    cut: usize,
    along: f64,
    point: Point,
    part: usize,
    /// The part on the other side. None: the sheet.
    beyond: Option<usize>,
    /// How far it lies from the nearer corner or junction.
    room: f64,
    /// It is in the middle of a line that is longer than `longer_than`.
    is_asked_for: bool,
}

impl Site {
    fn parts(&self) -> impl Iterator<Item = usize> + use<> {
        [self.part].into_iter().chain(self.beyond)
    }

    fn across_from(&self, part: usize) -> Option<usize> {
        if part == self.part { self.beyond } else { Some(self.part) }
    }
}

pub struct SharedTabs<'a> {
    pub sheet: &'a SheetLayout,
    pub scrap: &'a Scrap,
    pub options: &'a TabOptions,
    pub radius: f64,
    /// The length of path over one tab.
    pub span: f64,
    pub context: Context<'a>,
}

/// Whether two cuts are passes along one path.
fn is_same_path(a: &Cut, b: &Cut) -> bool {
    a.kind == b.kind && a.end().xy() == b.end().xy() && borders(a) == borders(b)
}

fn borders(cut: &Cut) -> Vec<Border> {
    keys::BORDERS.get(cut).unwrap_or_default()
}

/// The host checks the form of `borders`, but not that its placements exist.
pub fn check_borders(cut: &Cut, sheet: &SheetLayout) -> Result<()> {
    let mut named = borders(cut).into_iter().flat_map(|border| [Some(border.placement), border.beyond]).flatten();
    let count = sheet.placements.len();
    let Some(missing) = named.find(|&placement| placement as usize >= count) else { return Ok(()) };
    let message = format!("the attribute `borders` of a Cut names placement {missing}, and the sheet has {count}");
    Err(Diagnostic::error("bad-attribute", message).hint("this is a fault in the plugin that made it: tell its author"))
}

impl SharedTabs<'_> {
    /// Leaves tabs on the cuts numbered `shared`, and returns how many. Adds to `held` those that hold each part.
    pub fn leave(&self, cuts: &mut [Cut], shared: &[usize], bridge: Option<Bridge>, held: &mut [usize]) -> u32 {
        let first_pass = |cut: usize| shared.iter().copied().find(|&other| is_same_path(&cuts[cut], &cuts[other]));
        let firsts: Vec<usize> = shared.iter().map(|&cut| first_pass(cut).unwrap_or(cut)).collect();
        let distinct = shared.iter().zip(&firsts).filter(|(cut, first)| cut == first);
        let tabs = self.choose(distinct.flat_map(|(&cut, _)| self.sites_on(cut, &cuts[cut])), held);
        for (&cut, &first) in shared.iter().zip(&firsts) {
            let middles = tabs.iter().filter(|tab| tab.cut == first).map(|tab| tab.along).collect();
            leave_tabs(&mut cuts[cut], middles, self.span, bridge);
        }
        let between: Vec<&Site> = tabs.iter().filter(|tab| tab.beyond.is_some()).collect();
        if let Some(first) = between.first().filter(|_| self.pierces_roughly()) {
            let message = format!("the pierce after a tab between two parts marks both; such tabs: {}", between.len());
            let warning = Diagnostic::warning("tab-between-parts", message).at(first.point).on_sheet(self.sheet.index);
            self.context.report(
                warning.hint(
                    "keep scrap beside every part: `max_parts = 4` in [stage.pair], `distance = 0` in [stage.snap]",
                ),
            );
        }
        tabs.len() as u32
    }

    /// The pierce after a tab then needs scrap, so a tab between two parts is the last resort.
    fn pierces_roughly(&self) -> bool {
        pierces_roughly(self.context.setup.machine.process)
    }

    fn choose(&self, all: impl Iterator<Item = Site>, held: &mut [usize]) -> Vec<Site> {
        let mut sites = vec![Vec::new(); held.len()];
        for site in all {
            site.parts().for_each(|part| sites[part].push(site));
        }
        let mut tabs: Vec<Vec<Site>> = vec![Vec::new(); held.len()];
        let mut is_held = vec![false; held.len()];
        for part in from_the_sheet_inwards(&sites) {
            let only_scrap = self.pierces_roughly() && sites[part].iter().any(|site| site.beyond.is_none());
            let usable = || sites[part].iter().filter(|site| site.beyond.is_none() || !only_scrap);
            let carries = |site: &&Site| site.across_from(part).is_none_or(|other| is_held[other]);
            for site in usable().filter(|site| site.is_asked_for) {
                self.add_best([site].into_iter(), part, &mut tabs);
            }
            let wanted = self.wanted(part).max(usize::from(sites[part].iter().any(|site| site.is_asked_for)));
            if wanted > 0 && !tabs[part].iter().any(|site| carries(&site)) {
                self.add_best(usable().filter(carries), part, &mut tabs);
            }
            while tabs[part].len() < wanted && self.add_best(usable(), part, &mut tabs) {}
            is_held[part] = tabs[part].iter().any(|site| carries(&site));
        }
        from_the_sheet_inwards(&tabs).into_iter().for_each(|part| held[part] += tabs[part].len());
        let own = |(part, tabs): (usize, Vec<Site>)| tabs.into_iter().filter(move |tab| tab.part == part);
        tabs.into_iter().enumerate().flat_map(own).collect()
    }

    fn wanted(&self, part: usize) -> usize {
        let flat = self.sheet.parts[self.sheet.placements[part].part as usize].flat();
        let by_spacing = self.options.spacing.zip(flat).map(|(spacing, flat)| flat.outline.path.length() / spacing);
        (by_spacing.unwrap_or(0.0).ceil() as usize).max(self.options.count as usize)
    }

    /// Adds the site that lies furthest from corners and from the part's other tabs. False if none is free.
    fn add_best<'s>(&self, sites: impl Iterator<Item = &'s Site>, part: usize, tabs: &mut [Vec<Site>]) -> bool {
        let apart = |site: &Site| tabs[part].iter().map(|tab| tab.point.distance(site.point)).reduce(f64::min);
        let free = sites.filter(|site| apart(site).is_none_or(|apart| apart >= 2.0 * self.span));
        let score = |site: &Site| apart(site).unwrap_or(0.0) + ROOM_WEIGHT * site.room;
        let best = free.max_by(|a, b| score(a).total_cmp(&score(b)));
        best.inspect(|best| best.parts().for_each(|part| tabs[part].push(**best))).is_some()
    }

    fn sites_on(&self, number: usize, cut: &Cut) -> Vec<Site> {
        let lap = MeasuredLap::new(cut);
        let (edges, lines) = (lap.edges(self.radius + self.span / 2.0), lap.lines());
        let mut sites = Vec::new();
        for Border { from, to, placement, beyond } in borders(cut) {
            let (part, beyond) = (placement as usize, beyond.map(|other| other as usize));
            let within = |run: &Range<f64>| Some(run.start.max(from)..run.end.min(to)).filter(|run| !run.is_empty());
            let mut add = |run: &Range<f64>, aside: f64, is_asked_for: bool| {
                let (along, room) = ((run.start + run.end) / 2.0 + aside, (run.end - run.start) / 2.0 - aside.abs());
                let point = lap.point(along);
                // A cut that starts at a junction needs the kerf there.
                let is_clear = room > self.span / 2.0 + 2.0 * self.radius + LEAST_MOVE;
                if is_clear && (beyond.is_some() || self.has_scrap_beside(&lap, along, part)) {
                    sites.push(Site { cut: number, along, point, part, beyond, room, is_asked_for });
                }
            };
            let is_long =
                |line: &Range<f64>| self.options.longer_than.is_some_and(|least| line.end - line.start > least);
            lines.iter().filter_map(within).filter(is_long).for_each(|line| add(&line, 0.0, true));
            for edge in edges.iter().filter_map(within) {
                let half = (edge.end - edge.start) / 2.0;
                let steps = (half / self.span).ceil().min(MOST_TRIES) as i32;
                (-steps..=steps).for_each(|step| add(&edge, half * f64::from(step) / f64::from(steps), false));
            }
        }
        sites
    }

    fn has_scrap_beside(&self, lap: &MeasuredLap, along: f64, part: usize) -> bool {
        let chord = Segment::line(lap.point(along - self.span / 2.0), lap.point(along + self.span / 2.0));
        let aside = chord.tangent_at(0.5).left() * (self.radius + LEAST_ANCHOR);
        self.scrap.leaves_scrap(&chord, self.radius, &[part as u32])
            && [aside, -aside]
                .into_iter()
                .any(|aside| self.scrap.surrounds(lap.point(along) + aside, 2.0 * self.radius))
    }
}

/// The parts that `sites` link to the sheet, the nearest first.
fn from_the_sheet_inwards(sites: &[Vec<Site>]) -> Vec<usize> {
    let mut seen: Vec<bool> = sites.iter().map(|own| own.iter().any(|site| site.beyond.is_none())).collect();
    let mut waiting: VecDeque<usize> = (0..sites.len()).filter(|&part| seen[part]).collect();
    let mut order = Vec::new();
    while let Some(part) = waiting.pop_front() {
        order.push(part);
        let others = sites[part].iter().filter_map(|site| site.across_from(part));
        waiting.extend(others.filter(|&other| !std::mem::replace(&mut seen[other], true)));
    }
    order
}
