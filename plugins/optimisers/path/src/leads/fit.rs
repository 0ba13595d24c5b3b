//! Finds the place, shape and size at which a lead fits the scrap.

use super::near_tabs::NearTabs;
use super::own_kerf;
use super::shapes::{Joint, Style};
use crate::edit::{CutEdit, PathPosition, tool_radius};
use crate::scrap::Scrap;
use crate::used_kerfs::UsedKerfs;
use kerfline_sdk::geometry::{CutExt, PolylineExt, Segment};
use kerfline_sdk::*;
use kerfline_strategy_support::in_a_bay;

/// Each size tried is this share of the last.
const SHRINK: f64 = 0.7;
/// A lead shrinks through this many sizes to keep out of a neighbour's kerf.
const SIZES_KEPT_APART: usize = 2;
/// No lead is shorter than this, in millimetres.
const LEAST_LEAD: f64 = 0.03;
/// However fine the kerf, a pierce stands this many millimetres back from parts where it can.
const LEAST_STAND_OFF: f64 = 0.15;
/// How many places round a loop are tried: evenly spread ones, and as many corners and middles of moves.
const MOST_START_CANDIDATES: usize = 48;
/// A loop this close to a circle, in millimetres, is round.
const ROUND: f64 = 0.01;
/// With no kerf a lead touches its part, so this share at the joint is left out of the test, up to `LEAST_LEAD`.
const JOINT_SHARE: f64 = 0.05;
/// A tool with a smaller radius than this, in millimetres, has no kerf to speak of.
const NO_KERF: f64 = 0.005;
/// The scrap, in millimetres, that is left between a kerf and the sheet's edge.
const EDGE_WEB: f64 = 0.15;

/// Fits leads for one tool.
pub struct LeadFitter<'a> {
    pub scrap: &'a Scrap,
    pub used_kerfs: UsedKerfs,
    pub near_tabs: Option<NearTabs>,
    pub style: Style,
    pub radius: f64,
    pub process: Process,
}

impl LeadFitter<'_> {
    /// Gets ready for the cut with this number.
    pub fn turn_to(&mut self, number: usize, cut: &Cut, setup: &Setup) {
        self.radius = tool_radius(cut, setup);
        self.near_tabs.iter_mut().for_each(|tabs| tabs.turn_to(number, cut));
    }

    /// What `find` gives with leads that leave a web for tabs to hold to, or else with any that spare the tabs.
    pub fn apart_if_it_can<T>(&mut self, mut find: impl FnMut(&mut Self) -> Option<T>) -> Option<T> {
        find(self).or_else(|| {
            self.near_tabs.as_mut().filter(|tabs| tabs.keeps_apart)?.keeps_apart = false;
            let found = find(self);
            self.near_tabs.as_mut()?.keeps_apart = true;
            found
        })
    }

    /// The longest lead-in that fits a loop, up to `length`, as near to its present start as can be.
    pub fn lead_into_loop(&self, cut: &Cut, length: f64) -> Option<(PathPosition, Segment)> {
        let here = PathPosition::default();
        let starts_on_edge = [cut.moves[0], cut.moves[cut.moves.len() - 1]].iter().all(|step| step.role == Role::Cut);
        let joint = joint_at(cut, here);
        let mut longest = length;
        if cut.kind == CutKind::Hole {
            let round = cut.plan_view().as_circle(ROUND).filter(|(_, radius)| *radius < 2.0 * length && starts_on_edge);
            if let Some(lead) = round.map(|(_, radius)| self.out_of_middle(joint, radius.min(length)))
                && self.fits(&lead, 0.0)
            {
                return Some((here, lead));
            }
            let size = cut.bounds().size();
            longest = length.min(size.x.min(size.y) / 2.0);
        }
        let mut others = None;
        let mut find = |size: f64, will_do: &dyn Fn(&Segment) -> bool| {
            let will_do = |lead: &Segment, at| will_do(lead) && !own_kerf::is_met_by(lead, cut, at, self.radius);
            let at_start = self.of_size(joint, size).filter(|lead| starts_on_edge && will_do(lead, here));
            at_start.map(|lead| (here, lead)).or_else(|| {
                let others: &Vec<_> = others.get_or_insert_with(|| start_candidates(cut));
                others.iter().find_map(|&(position, joint)| {
                    Some((position, self.of_size(joint, size).filter(|lead| will_do(lead, position))?))
                })
            })
        };
        // Two leads that reach across one channel into a neighbour's kerf could free that neighbour early.
        let keeps_apart = |lead: &Segment| !self.scrap.nears_other_kerfs(lead, self.radius, &cut.placements);
        let apart = sizes(longest).take(SIZES_KEPT_APART).find_map(|size| find(size, &keeps_apart));
        apart.or_else(|| sizes(longest).find_map(|size| find(size, &|_| true)))
    }

    /// The longest lead-in that fits at `joint`, up to `length`.
    pub fn lead_at(&self, joint: Joint, length: f64) -> Option<Segment> {
        sizes(length).find_map(|size| self.of_size(joint, size))
    }

    /// As `lead_at`, but square to the cut or to the tab behind the joint, which starts at `tab_start`.
    pub fn lead_past_tab(&self, joint: Joint, tab_start: Point, length: f64) -> Option<Segment> {
        let across = (joint.point - tab_start).unit().left() * joint.side;
        sizes(length)
            .flat_map(|size| [joint.square(size), joint.line(across, size)].map(|lead| (lead, size)))
            .find(|(lead, size)| self.fits(lead, self.stand_off(*size)))
            .map(|it| it.0)
    }

    fn out_of_middle(&self, joint: Joint, size: f64) -> Segment {
        match (self.style, self.process) {
            (Style::Line, _) | (Style::Auto, Process::Plasma) => joint.square(size),
            _ => joint.half_circle(size),
        }
    }

    fn of_size(&self, joint: Joint, size: f64) -> Option<Segment> {
        joint.leads(self.style, size).find(|lead| self.fits(lead, self.stand_off(size)) && self.leaves_edge(lead, size))
    }

    /// A pierce is wider than the kerf, so it stands back further from every part.
    pub fn stand_off(&self, size: f64) -> f64 {
        (size / 2.0).min(LEAST_STAND_OFF.max(2.0 * self.radius))
    }

    /// A lead that runs along the cut's own line, as a tangent to a gentle curve does, is no lead.
    fn leaves_edge(&self, lead: &Segment, size: f64) -> bool {
        let own_part_near = || !self.scrap.surrounds(lead.start, (self.radius + size / 2.0).min(size));
        !lead.is_line() || !own_part_near()
    }

    /// Kerfs that met the edge at two places could part a corner from the sheet, with a part in it still to be cut.
    pub fn keeps_off_the_edge(&self, path: &Segment) -> bool {
        self.scrap.edges().closest_within(path, self.radius + EDGE_WEB).is_none()
    }

    pub fn tested(&self, lead: &Segment) -> Segment {
        if self.radius < NO_KERF { lead.between(0.0, 1.0 - JOINT_SHARE.min(LEAST_LEAD / lead.length())) } else { *lead }
    }

    pub fn fits(&self, lead: &Segment, stand_off: f64) -> bool {
        self.fits_at(lead.end, lead, stand_off)
    }

    /// As `fits`, for a path that belongs to `joint` and need not end there.
    pub fn fits_at(&self, joint: Point, lead: &Segment, stand_off: f64) -> bool {
        let web = self.near_tabs.as_ref().filter(|tabs| tabs.keeps_apart).map_or(0.0, |tabs| tabs.web);
        self.scrap.surrounds(lead.start, self.radius + stand_off)
            && self.scrap.admits(&self.tested(lead), self.radius)
            && !self.used_kerfs.nears(lead, 2.0 * self.radius + web)
            && self.near_tabs.as_ref().is_none_or(|tabs| tabs.allow(lead, self.radius, joint))
    }
}

pub fn sizes(longest: f64) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(longest), |size| Some(size * SHRINK)).take_while(|&size| size >= LEAST_LEAD)
}

/// The joint at a position of a closed loop.
pub fn joint_at(cut: &Cut, PathPosition { index, share }: PathPosition) -> Joint {
    let segment = cut.segment(index);
    let ahead = segment.tangent_at(share);
    let before = index.checked_sub(1).unwrap_or(cut.moves.len() - 1);
    let behind = if share == 0.0 { cut.segment(before).tangent_at(1.0) } else { ahead };
    Joint { point: segment.point_at(share), ahead, behind, side: if cut.scrap == Side::Right { -1.0 } else { 1.0 } }
}

/// Places where a loop could start instead, nearest to its present start first.
pub fn start_candidates(cut: &Cut) -> Vec<(PathPosition, Joint)> {
    let lengths: Vec<f64> = cut.segments().map(|(segment, _)| segment.length()).collect();
    let pitch = lengths.iter().sum::<f64>() / MOST_START_CANDIDATES as f64;
    let every = lengths.len().div_ceil(MOST_START_CANDIDATES);
    let (mut found, mut passed_over) = (Vec::new(), 0.0);
    for (index, &length) in lengths.iter().enumerate() {
        // By length too, since fine detail in a narrow bay may have nearly all of the moves.
        passed_over += length;
        let usable = cut.moves[index].role == Role::Cut && length > 0.0;
        if usable && (index % every == 0 || passed_over > pitch) {
            passed_over = 0.0;
            let pieces = 2 * (length / pitch / 2.0).ceil() as usize;
            let after_tab = cut.moves[index.checked_sub(1).unwrap_or(lengths.len() - 1)].role != Role::Cut;
            let shares = (usize::from(after_tab)..pieces).map(|piece| piece as f64 / pieces as f64);
            found.extend(shares.map(|share| PathPosition { index, share }).map(|at| (at, joint_at(cut, at))));
        }
    }
    let in_a_bay = in_a_bay(cut);
    found.retain(|(_, joint)| !in_a_bay(joint.point));
    let away = |(_, joint): &(PathPosition, Joint)| joint.point.distance(cut.start.xy());
    found.sort_by(|a, b| away(a).total_cmp(&away(b)));
    found
}
