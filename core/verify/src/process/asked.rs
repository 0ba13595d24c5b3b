//! The feed, power and pierce delay that the job asks for at each place.
//!
//! The plan only says where one of the job's other values applies, such as the feed of small holes. A planned value that
//! follows from nothing in the job is held against the tool's own.

use super::bands::{self, Band, Grade};
use crate::{Sheet, marks};
use kerfline_model::extras::{ExtraKind, references};
use kerfline_model::{Cut, CutKind, Move, Point, Result, Role, Tool, keys};

/// A stage may lower a value to this share for reasons that the job does not show, and gets a warning for it.
const LEAST_STAGE_SHARE: f64 = 0.15;
/// Shares may be applied one after another. Beyond this many, their products would accept any value.
const MOST_SHARES: usize = 5;

/// A grade, and the value that it was given against.
pub type Graded = (Grade, f64);

/// What the job allows one tool, and what the plan does with it.
#[derive(Default)]
struct ToolValues {
    feeds: Vec<f64>,
    /// Sorted, and without the tool's own.
    planned_feeds: Vec<f64>,
    /// Some level move is planned at another feed, some cut at another power, or with another delay.
    varies: [bool; 3],
}

pub struct Asked<'a> {
    sheet: &'a Sheet<'a>,
    tools: Vec<ToolValues>,
    powers: Vec<f64>,
    delay_shares: Vec<f64>,
}

/// Each of `values` with any choice of `shares` applied.
fn with_shares(mut values: Vec<f64>, shares: &[f64]) -> Vec<f64> {
    for share in shares.iter().take(MOST_SHARES) {
        values.extend(values.clone().iter().map(|value| value * share));
    }
    values
}

/// The cut has a power for each move or pixel, which the verifier is not given.
fn has_own_powers(cut: &Cut) -> bool {
    references(cut).any(|it| matches!(it.kind, ExtraKind::MovePowers | ExtraKind::ScanLines))
}

/// The tool that a stroke has where `tool` is planned. A mill's strokes go by the number that the program selects.
fn named_by_program(sheet: &Sheet, tool: usize) -> usize {
    if sheet.is_mill() { marks::fitted_tool(sheet.case.setup, tool) } else { tool }
}

fn works(step: &Move) -> bool {
    step.role != Role::Rapid
}

/// The feed of the upright cut that a move stands for. A leaning beam cuts through more, and is planned slower.
fn upright_feed(sheet: &Sheet, cut: &Cut, index: usize) -> f64 {
    match sheet.slab.as_ref().zip(sheet.case.setup.tools.get(cut.tool as usize)) {
        Some((slab, tool)) => slab.upright_feed(cut, index, tool.feed),
        None => cut.moves[index].feed,
    }
}

impl<'a> Asked<'a> {
    pub fn new(sheet: &'a Sheet<'a>) -> Result<Self> {
        let setup = sheet.case.setup;
        let list = |key: keys::Key<_, Vec<f64>>| key.read(setup).map(Option::unwrap_or_default);
        let (stated, shares) = (list(keys::STAGE_FEEDS)?, list(keys::STAGE_FEED_SHARES)?);
        let feeds = |index: usize| {
            let served =
                (0..setup.tools.len()).filter(|&other| other == index || named_by_program(sheet, other) == index);
            let own = served.map(|tool| setup.tools[tool].feed).chain(marks::given(setup, index, keys::MARK_FEED));
            with_shares(own.chain(stated.iter().copied()).collect(), &shares)
        };
        let mut tools: Vec<_> =
            (0..setup.tools.len()).map(|index| ToolValues { feeds: feeds(index), ..Default::default() }).collect();
        for cut in &sheet.case.plan.cuts {
            let index = named_by_program(sheet, cut.tool as usize);
            let Some((tool, values)) = setup.tools.get(index).zip(tools.get_mut(index)) else { continue };
            values.varies[1] |= cut.power != tool.power || has_own_powers(cut);
            values.varies[2] |= cut.pierce_delay != tool.pierce_delay;
            let feeds = cut.steps().enumerate().map(|(index, steps)| (steps, upright_feed(sheet, cut, index)));
            for ((from, step), feed) in feeds.filter(|((_, step), feed)| works(step) && *feed != tool.feed) {
                values.varies[0] |= from.z == step.to.z;
                if values.planned_feeds.last() != Some(&feed) {
                    values.planned_feeds.push(feed);
                }
            }
        }
        for values in &mut tools {
            values.planned_feeds.sort_by(f64::total_cmp);
            values.planned_feeds.dedup();
        }
        let delay_shares = with_shares(vec![1.0], &list(keys::STAGE_DELAY_SHARES)?);
        Ok(Self { sheet, tools, powers: list(keys::STAGE_POWERS)?, delay_shares })
    }

    pub fn tool(&self, tool: usize) -> &Tool {
        &self.sheet.case.setup.tools[tool]
    }

    /// Whether the job gives this tool that feed anywhere.
    pub fn is_feed_of(&self, tool: usize, feed: f64) -> bool {
        self.tools[tool].feeds.iter().any(|&asked| bands::FEED.is_right(feed, asked))
    }

    /// The least feed at which the job has this tool move.
    pub fn slowest_feed(&self, tool: usize) -> f64 {
        self.tools[tool].feeds.iter().copied().fold(self.tool(tool).plunge_feed, f64::min)
    }

    fn cuts_at(&self, tool: usize, point: Point) -> impl Iterator<Item = (&'a Cut, Option<usize>)> + '_ {
        let cuts = &self.sheet.case.plan.cuts;
        let planned = self.sheet.planned_paths().moves_at(point);
        planned
            .map(|(cut, step)| (&cuts[cut], step))
            .filter(move |(cut, _)| named_by_program(self.sheet, cut.tool as usize) == tool)
    }

    pub fn feed(&self, tool: usize, feed: f64, point: Point) -> Graded {
        let (own, values) = (self.tool(tool), &self.tools[tool]);
        let is_usual = bands::FEED.is_right(feed, own.feed);
        if is_usual && !(values.varies[0] && self.sheet.is_flat) {
            return (Grade::Right, own.feed);
        }
        let mut planned: Vec<f64> = Vec::new();
        // Only on flat parts does a point tell which planned path a move follows.
        if self.sheet.is_flat && !values.planned_feeds.is_empty() {
            let moves = self.cuts_at(tool, point).filter_map(|(cut, step)| Some((cut, step?)));
            planned.extend(
                moves.filter(|(cut, at)| works(&cut.moves[*at])).map(|(cut, at)| upright_feed(self.sheet, cut, at)),
            );
        }
        if planned.is_empty() {
            let above = values.planned_feeds.partition_point(|&planned| planned < feed);
            planned.extend(values.planned_feeds.iter().skip(above.saturating_sub(1)).take(2));
            planned.push(own.feed);
        }
        // A ramp's feed lies between the two, and some controllers take a ramp in level stairs.
        let is_ramp = |feed: f64| self.sheet.is_mill() && (self.slowest_feed(tool)..=own.feed).contains(&feed);
        let planned = planned.into_iter().map(|feed| (feed, self.is_feed_of(tool, feed) || is_ramp(feed)));
        grade(bands::FEED, feed, own.feed, &planned.collect::<Vec<_>>())
    }

    /// None where the plan has powers of its own for each move.
    pub fn power(&self, tool: usize, power: f64, point: Point) -> Option<Graded> {
        let (own, mut planned, setup) = (self.tool(tool).power, Vec::new(), self.sheet.case.setup);
        if self.tools[tool].varies[1] || !bands::POWER.is_right(power, own) {
            let mut cuts: Vec<&Cut> = self.cuts_at(tool, point).map(|(cut, _)| cut).collect();
            if cuts.is_empty() {
                cuts.extend(
                    self.sheet.case.plan.cuts.iter().filter(|cut| cut.tool as usize == tool && !cut.splines.is_empty()),
                );
            }
            // Off the plan, the parts tell whether a weaker beam is a mark or a fault.
            planned.extend((cuts.is_empty() && power < own).then_some((power, true)));
            for cut in cuts {
                if has_own_powers(cut) {
                    return None;
                }
                let is_stages =
                    self.powers.contains(&cut.power) && marks::of_rule(setup, tool, keys::MARK_POWER).is_none();
                planned.push(match marks::given(setup, tool, keys::MARK_POWER) {
                    Some(given) if cut.kind == CutKind::Mark && !is_stages => (given, true),
                    // That a mark does not cut through is proved with the parts.
                    _ => (cut.power, cut.power == own || is_stages || cut.kind == CutKind::Mark && cut.power < own),
                });
            }
        }
        Some(grade(bands::POWER, power, own, &planned))
    }

    /// Also says whether the plan itself has the job's delay there.
    pub fn pierce_delay(&self, tool: usize, delay: f64, point: Point) -> (Graded, bool) {
        let (own, mut planned) = (self.tool(tool).pierce_delay, Vec::new());
        if self.tools[tool].varies[2] {
            planned.extend(self.cuts_at(tool, point).map(|(cut, _)| {
                let is_share = |share: &f64| bands::PIERCE_DELAY.is_right(cut.pierce_delay, own * share);
                (
                    cut.pierce_delay,
                    self.delay_shares.iter().any(is_share) || cut.kind == CutKind::Mark && cut.pierce_delay < own,
                )
            }));
        }
        (grade(bands::PIERCE_DELAY, delay, own, &planned), planned.is_empty() || planned.iter().any(|it| it.1))
    }
}

/// `own` is the tool's value. Each of `planned` says whether the job asks for it.
fn grade(band: Band, value: f64, own: f64, planned: &[(f64, bool)]) -> Graded {
    let against = |asked: f64| (band.grade(value, asked), asked);
    let nearer = |a: &Graded, b: &Graded| a.0.cmp(&b.0).then((a.1 - value).abs().total_cmp(&(b.1 - value).abs()));
    let asked = planned.iter().filter(|it| it.1).map(|it| against(it.0));
    let (grade, asked) = asked.min_by(nearer).unwrap_or_else(|| against(own));
    let is_stages = |&(planned, _): &(f64, bool)| {
        band.is_right(value, planned) && (own * LEAST_STAGE_SHARE..own).contains(&planned)
    };
    // A post that writes the tool's own value throughout does no more than trim the others.
    let is_near = band.is_right(value, own) && value > 0.0 || planned.iter().any(is_stages);
    (if is_near { grade.min(Grade::Trimmed) } else { grade }, asked)
}
