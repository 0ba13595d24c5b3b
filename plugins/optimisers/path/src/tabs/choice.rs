//! The tabs that are chosen so far, and what they join to the sheet.

use super::ground::{Gap, Leeway, Survey, Tab};
use kerfline_sdk::geometry::faces::Face;
use kerfline_sdk::*;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// Scrap that keeps less than this share of the sheet's edge drops out like any other.
const LEAST_EDGE_SHARE: f64 = 0.05;
/// Scrap that a part hangs from gets this many tabs, so that it cannot swing.
pub const STEADY: usize = 2;
/// Places for such tabs are tried at this many on a cut, and no more than this many tabs' lengths apart.
const PLACES: f64 = 64.0;
const WIDEST_PITCH: f64 = 10.0;

pub struct Choice<'a> {
    pub survey: &'a Survey<'a>,
    /// The most that a tab may put up with.
    pub leeway: Leeway,
    /// Scrap to which an outline's tab would hold in vain.
    shunned: &'a BTreeSet<Face>,
    pub tabs: Vec<Tab>,
    /// For each cut.
    pub gaps: Vec<Vec<Gap>>,
}

/// For each region, the regions that lie across a kerf from it, with the cuts and places between them.
type Crossings = BTreeMap<Face, BTreeMap<Face, Vec<(usize, f64)>>>;

impl<'a> Choice<'a> {
    pub fn new(survey: &'a Survey<'a>, leeway: Leeway, shunned: &'a BTreeSet<Face>) -> Self {
        Self { survey, leeway, shunned, tabs: Vec::new(), gaps: vec![Vec::new(); survey.ground.cuts.len()] }
    }

    /// `Leeway::None`, and each greater one that is allowed.
    pub fn leeways(&self) -> impl Iterator<Item = Leeway> + use<> {
        let most = self.leeway;
        [Leeway::None, Leeway::NoLead, Leeway::ThroughNeighbour].into_iter().filter(move |&leeway| leeway <= most)
    }

    /// Adds a tab so far `along` a cut, if one can stand there and hold.
    pub fn try_add(&mut self, cut: usize, along: f64, margin: f64, leeway: Leeway) -> bool {
        let is_free = self.is_free(&Gap { cut, along, span: self.survey.ground.span(cut) });
        let tab = is_free.then(|| self.survey.tab_at(cut, along, margin, leeway)).flatten();
        let holds = |tab: &Tab| !self.is_on_outline(tab) || !tab.regions.iter().any(|it| self.shunned.contains(it));
        tab.filter(holds).is_some_and(|tab| self.add(tab))
    }

    fn add(&mut self, tab: Tab) -> bool {
        let is_free = tab.gaps.iter().all(|gap| self.is_free(gap));
        if is_free {
            tab.gaps.iter().for_each(|&gap| self.gaps[gap.cut].push(gap));
            self.tabs.push(tab);
        }
        is_free
    }

    fn is_free(&self, gap: &Gap) -> bool {
        let Some(lap) = &self.survey.ground.laps[gap.cut] else { return false };
        self.gaps[gap.cut].iter().all(|other| lap.apart(other.along, gap.along) >= other.span + gap.span)
    }

    fn is_on_outline(&self, tab: &Tab) -> bool {
        matches!(self.survey.ground.cuts[tab.gaps[0].cut].kind, CutKind::Outline | CutKind::Shared)
    }

    /// For each placement, how many tabs stand on its outline.
    pub fn counts(&self) -> Vec<usize> {
        let parts_at = |gap: &Gap| match &self.survey.ground.cuts[gap.cut] {
            cut if cut.kind == CutKind::Hole => Vec::new(),
            cut if cut.kind == CutKind::Shared => self.survey.ground.parts_beside(gap),
            cut => cut.placements.clone(),
        };
        let mut counts = vec![0; self.survey.parts.len()];
        for tab in &self.tabs {
            let parts: BTreeSet<u32> = tab.gaps.iter().flat_map(parts_at).collect();
            parts.into_iter().for_each(|part| counts[part as usize] += 1);
        }
        counts
    }

    /// For each region that has a tab, one region that stands for all that the tabs join it to.
    fn leaders(&self) -> impl Fn(Face) -> Face + use<> {
        let mut links = BTreeMap::<Face, Vec<Face>>::new();
        for (from, to) in self.tabs.iter().flat_map(|&Tab { regions: [a, b], .. }| [(a, b), (b, a)]) {
            links.entry(from).or_default().push(to);
        }
        let mut leaders = BTreeMap::new();
        for &leader in links.keys() {
            let mut waiting = vec![leader];
            while let Some(region) = waiting.pop() {
                if let std::collections::btree_map::Entry::Vacant(entry) = leaders.entry(region) {
                    entry.insert(leader);
                    waiting.extend(&links[&region]);
                }
            }
        }
        move |region| leaders.get(&region).copied().unwrap_or(region)
    }

    /// Those of `placements` that nothing joins to the sheet.
    pub fn loose_among(&self, placements: &[usize]) -> Vec<usize> {
        let leader = self.leaders();
        let sheet = self.survey.regions.sheet().map(&leader);
        let is_loose = |&placement: &usize| sheet.is_none() || self.survey.parts[placement].map(&leader) != sheet;
        placements.iter().copied().filter(is_loose).collect()
    }

    /// Adds tabs on the shortest ways from the sheet to `placements`, through whatever scrap and parts lie between.
    pub fn join(&mut self, placements: &[usize]) {
        let Some(sheet) = self.survey.regions.sheet() else { return };
        let mut loose = self.loose_among(placements);
        for leeway in self.leeways() {
            // A tab may take the only place of another, and then a way round is looked for.
            while !loose.is_empty() {
                let (leader, before) = (self.leaders(), self.tabs.len());
                let crossings = self.crossings(&leader, leeway);
                let mut ways = ways_to(leader(sheet), &crossings);
                for mut region in loose.iter().filter_map(|&placement| self.survey.parts[placement]).map(&leader) {
                    while let Some(nearer) = ways.remove(&region) {
                        self.add_among(&crossings[&region][&nearer], leeway);
                        region = nearer;
                    }
                }
                loose = self.loose_among(&loose);
                if self.tabs.len() == before {
                    break;
                }
            }
        }
    }

    fn add_among(&mut self, places: &[(usize, f64)], leeway: Leeway) {
        for tab in 0..STEADY {
            let (cut, along) = places[(2 * tab + 1) * places.len() / (2 * STEADY)];
            self.survey.tab_at(cut, along, 0.0, leeway).map(|tab| self.add(tab));
        }
    }

    /// The free places at which a tab would join what is still apart.
    fn crossings(&self, leader: &impl Fn(Face) -> Face, leeway: Leeway) -> Crossings {
        let (ground, mut crossings) = (self.survey.ground, Crossings::new());
        for (cut, lap) in ground.laps.iter().enumerate() {
            let is_finish = keys::ALLOWANCE.get(&ground.cuts[cut]).is_none();
            let Some(lap) = lap.as_ref().filter(|_| is_finish && ground.divides(cut)) else { continue };
            ground.report_progress(cut);
            let span = ground.span(cut);
            let pitch = (lap.length() / PLACES).clamp(span / 2.0, WIDEST_PITCH * span);
            let stretches = if leeway == Leeway::None { lap.edges(span) } else { lap.anywhere() };
            for stretch in stretches.into_iter().filter(|it| it.end - it.start > span) {
                let (first, room) = (stretch.start + span / 2.0, stretch.end - stretch.start - span);
                let count = (room / pitch).ceil();
                for along in (0..count as u32).map(|place| first + room * (f64::from(place) + 0.5) / count) {
                    let tab = self.survey.tab_at(cut, along, 0.0, leeway);
                    let Some(tab) = tab.filter(|tab| tab.gaps.iter().all(|gap| self.is_free(gap))) else { continue };
                    let [a, b] = tab.regions.map(leader);
                    for (from, to) in [(a, b), (b, a)].into_iter().filter(|_| a != b) {
                        crossings.entry(from).or_default().entry(to).or_default().push((cut, along));
                    }
                }
            }
        }
        crossings
    }

    /// Scrap that hangs from the tabs of one outline, and from nothing else.
    pub fn dead_ends(&self) -> BTreeSet<Face> {
        let regions = &self.survey.regions;
        let (mut across, mut from_outline) = (BTreeMap::<Face, BTreeSet<Face>>::new(), BTreeSet::new());
        for (tab, side) in self.tabs.iter().flat_map(|tab| [(tab, 0), (tab, 1)]) {
            across.entry(tab.regions[side]).or_default().insert(tab.regions[1 - side]);
            from_outline.extend((tab.is_scrap[side] && self.is_on_outline(tab)).then_some(tab.regions[side]));
        }
        // What a cutter leaves between fine teeth is scrap too, in its part's own region.
        self.survey.parts.iter().flatten().for_each(|part| _ = from_outline.remove(part));
        let sheet = regions.sheet();
        from_outline
            .retain(|&it| across[&it].len() == 1 && regions.share_of_edge(it) < LEAST_EDGE_SHARE && Some(it) != sheet);
        from_outline
    }

    /// Takes away the outlines' tabs that hold to any of `regions`. No more may be added after that.
    pub fn give_up(&mut self, regions: &BTreeSet<Face>) {
        let mut tabs = std::mem::take(&mut self.tabs);
        tabs.retain(|tab| !self.is_on_outline(tab) || !tab.regions.iter().any(|region| regions.contains(region)));
        self.tabs = tabs;
    }
}

/// For each region that can reach `sheet`, the next one on its shortest way there.
fn ways_to(sheet: Face, crossings: &Crossings) -> BTreeMap<Face, Face> {
    let (mut ways, mut waiting) = (BTreeMap::new(), VecDeque::from([sheet]));
    while let Some(region) = waiting.pop_front() {
        for &further in crossings.get(&region).into_iter().flat_map(BTreeMap::keys) {
            if further != sheet && !ways.contains_key(&further) {
                ways.insert(further, region);
                waiting.push_back(further);
            }
        }
    }
    ways
}
