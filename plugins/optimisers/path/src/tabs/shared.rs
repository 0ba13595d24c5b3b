//! Chooses the tabs on cuts that parts share, part by part, so that each hangs from the sheet or from a part that does.

use super::TabOptions;
use super::choice::Choice;
use super::ground::{Leeway, is_same_path};
use super::lap::MeasuredLap;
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
/// Scrap is looked for this many millimetres beyond the kerf.
const BEYOND_KERF: f64 = 0.2;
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
    pub process: Process,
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
    /// Chooses tabs on the cuts numbered `shared`.
    pub fn place(&self, choice: &mut Choice, shared: &[usize]) {
        let ground = choice.survey.ground;
        let is_later_pass =
            |at: usize| shared[..at].iter().any(|&it| is_same_path(&ground.cuts[shared[at]], &ground.cuts[it]));
        let firsts = (0..shared.len()).filter(|&at| !is_later_pass(at)).map(|at| shared[at]);
        self.choose(firsts.flat_map(|cut| self.sites_on(cut, &ground.cuts[cut])), choice);
    }

    /// The pierce after a tab then needs scrap, so a tab between two parts is the last resort.
    fn pierces_roughly(&self) -> bool {
        pierces_roughly(self.process)
    }

    fn choose(&self, all: impl Iterator<Item = Site>, choice: &mut Choice) {
        let mut sites = vec![Vec::new(); self.sheet.placements.len()];
        for site in all {
            site.parts().for_each(|part| sites[part].push(site));
        }
        let mut tabs: Vec<Vec<Site>> = vec![Vec::new(); sites.len()];
        let mut is_held = vec![false; sites.len()];
        for part in from_the_sheet_inwards(&sites) {
            let only_scrap = self.pierces_roughly() && sites[part].iter().any(|site| site.beyond.is_none());
            let usable = || sites[part].iter().filter(|site| site.beyond.is_none() || !only_scrap);
            let carries = |site: &&Site| site.across_from(part).is_none_or(|other| is_held[other]);
            for site in usable().filter(|site| site.is_asked_for) {
                self.add_best([site].into_iter(), part, &mut tabs, choice);
            }
            let wanted = self.wanted(part).max(usize::from(sites[part].iter().any(|site| site.is_asked_for)));
            if wanted > 0 && !tabs[part].iter().any(|site| carries(&site)) {
                self.add_best(usable().filter(carries), part, &mut tabs, choice);
            }
            while tabs[part].len() < wanted && self.add_best(usable(), part, &mut tabs, choice) {}
            is_held[part] = tabs[part].iter().any(|site| carries(&site));
        }
    }

    fn wanted(&self, part: usize) -> usize {
        let flat = self.sheet.parts[self.sheet.placements[part].part as usize].flat();
        let by_spacing = self.options.spacing.zip(flat).map(|(spacing, flat)| flat.outline.path.length() / spacing);
        (by_spacing.unwrap_or(0.0).ceil() as usize).max(self.options.count as usize)
    }

    /// Adds the site that lies furthest from corners and from the part's other tabs. False if none is free.
    fn add_best<'s>(
        &self,
        sites: impl Iterator<Item = &'s Site>,
        part: usize,
        tabs: &mut [Vec<Site>],
        choice: &mut Choice,
    ) -> bool {
        let apart = |site: &Site| tabs[part].iter().map(|tab| tab.point.distance(site.point)).reduce(f64::min);
        let free = sites.filter(|site| apart(site).is_none_or(|apart| apart >= 2.0 * self.span));
        let score = |site: &Site| apart(site).unwrap_or(0.0) + ROOM_WEIGHT * site.room;
        let mut ranked: Vec<(f64, &Site)> = free.map(|site| (score(site), site)).collect();
        ranked.first().into_iter().for_each(|(_, site)| choice.survey.ground.report_progress(site.cut));
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let best = [Leeway::None, Leeway::NoLead].into_iter().find_map(|leeway| {
            ranked.iter().rev().map(|it| it.1).find(|site| choice.try_add(site.cut, site.along, 0.0, leeway))
        });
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
        let aside = chord.tangent_at(0.5).left() * (self.radius + BEYOND_KERF);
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
