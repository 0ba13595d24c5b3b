//! Moves the tabs of an upright loop on to the tilted one. They are measured at mid-height.

use super::lap::Lap;
use super::upright::Tab;
use crate::jet::Jet;
use crate::line::Line;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{SAME_POINT, Segment};

/// A gap grows in steps of this share of its span, and then is halved into place.
const GROWTH: f64 = 0.25;
const HALVINGS: u32 = 12;
/// Tabs take up at most this share of a loop.
const MOST_OF_A_LAP: f64 = 0.8;
/// A jet that leans along the edge takes more of a tab. The gap grows by up to this share of the width to make up for it.
const MOST_GROWTH: f64 = 0.15;
/// Other kerfs may take this share of a tab's width at each end.
const END_SHARE: f64 = 0.08;
/// So many places are tried on each side of the planned one, at least `GROWTH` spans apart.
const PLACES_TRIED: u32 = 100;
/// On a plain stretch, the way over a tab is at most so many times the straight one: at mid-height, and on either face.
const PLAIN: [f64; 2] = [1.05, 2.5];

/// Where the jet is off.
pub struct Gap<'a> {
    pub from: f64,
    pub to: f64,
    pub tab: &'a Tab,
    /// From where the jet goes off to where it is back.
    pub chord: Segment,
    /// Across the tab, at both walls of the kerf and between them.
    sections: [Segment; 3],
}

impl Gap<'_> {
    fn is_wide_enough(&self, jet: &Jet) -> bool {
        self.chord.length() >= self.tab.span - jet.tolerance
    }

    /// Whether a kerf along `lines` leaves the tab its width.
    pub fn is_spared_by(&self, lines: &[Line], jet: &Jet) -> bool {
        let spares = |kerf: Segment| self.sections.iter().all(|it| it.closest_approach(&kerf).0 >= jet.radius);
        traces(lines).all(spares)
    }
}

fn traces(lines: &[Line]) -> impl Iterator<Item = Segment> {
    lines.windows(2).map(|pair| Segment::line(pair[0].middle(), pair[1].middle()))
}

pub struct TabPlacer<'a> {
    pub lap: &'a Lap,
    pub start: f64,
    /// 1 if the scrap lies on the left of travel, and -1 if on the right.
    pub side: f64,
    pub leads: [&'a [Line]; 2],
    pub jet: Jet,
}

impl TabPlacer<'_> {
    /// In order, within the lap from the start. The tilted loop has corners and hollows that its envelope has not, so each
    /// tab goes to the nearest place that suits it. If the loop is too short for all at their full width, some are left out.
    pub fn gaps<'t>(&self, tabs: &'t [Tab]) -> Vec<Gap<'t>> {
        let mut gaps = Vec::new();
        for count in (1..=tabs.len()).rev() {
            let longest = MOST_OF_A_LAP * self.lap.length() / count as f64;
            gaps = self.placed((0..count).map(|it| &tabs[it * tabs.len() / count]), longest);
            let is_squeezed = |gap: &Gap| gap.to - gap.from > longest - SAME_POINT && !gap.is_wide_enough(&self.jet);
            if !gaps.iter().any(is_squeezed) {
                break;
            }
        }
        gaps
    }

    fn placed<'t>(&self, tabs: impl Iterator<Item = &'t Tab>, longest: f64) -> Vec<Gap<'t>> {
        let (length, mut gaps) = (self.lap.length(), Vec::<Gap>::new());
        for tab in tabs {
            let planned = self.lap.nearest(tab.middle).0;
            let pitch = (GROWTH * tab.span).max(length / 2.0 / f64::from(PLACES_TRIED));
            let steps = (0..=2 * PLACES_TRIED).map(|it| f64::from(it.div_ceil(2)) * (f64::from(it % 2) * 2.0 - 1.0));
            let places = steps.map(|step| step * pitch).take_while(|aside| aside.abs() <= length / 2.0);
            let mut best: Option<(u32, Gap)> = None;
            for middle in places.map(|aside| self.start + (planned + aside - self.start).rem_euclid(length)) {
                let gap = self.gap(tab, middle, longest);
                let is_apart = |other: &Gap| other.to < gap.from || gap.to < other.from;
                if gap.from <= self.start || gap.to >= self.start + length || !gaps.iter().all(is_apart) {
                    continue;
                }
                let faults = self.faults(&gap, &gaps);
                best = best.filter(|best| best.0 <= faults).or(Some((faults, gap)));
                if faults == 0 {
                    break;
                }
            }
            gaps.extend(best.map(|best| best.1));
        }
        gaps.sort_by(|a, b| a.from.total_cmp(&b.from));
        gaps
    }

    fn gap<'t>(&self, tab: &'t Tab, middle: f64, longest: f64) -> Gap<'t> {
        let (lap, jet) = (self.lap, &self.jet);
        let width = tab.span - 2.0 * jet.radius;
        let is_narrow = |half: f64| {
            let ends = [lap.at(middle - half), lap.at(middle + half)];
            width_left(ends, jet) < width
                && ends[0].middle().distance(ends[1].middle()) < tab.span + MOST_GROWTH * width
        };
        let step = GROWTH * tab.span.max(jet.radius);
        let mut wide = step;
        while wide < longest / 2.0 && is_narrow(wide) {
            wide += step;
        }
        let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
            half if is_narrow(half) => (half, high),
            half => (low, half),
        };
        let half = (0..HALVINGS).fold((wide - step, wide), halve).1.min(longest / 2.0);
        let (from, to) = (middle - half, middle + half);
        let chord = Segment::line(lap.at(from).middle(), lap.at(to).middle());
        let ahead = (chord.end - chord.start).unit();
        let inset = ahead * (jet.radius + END_SHARE * width + (chord.length() - tab.span).max(0.0) / 2.0);
        let section = |aside: f64| {
            let aside = ahead.left() * (aside * jet.radius);
            Segment::line(chord.start + inset + aside, chord.end - inset + aside)
        };
        Gap { from, to, tab, chord, sections: [-1.0, 0.0, 1.0].map(section) }
    }

    /// 0 for a good place, and more for a worse one.
    fn faults(&self, gap: &Gap, others: &[Gap]) -> u32 {
        let (lap, jet, span) = (self.lap, &self.jet, gap.tab.span);
        let along = |from: f64, to: f64| Vec::from_iter([lap.at(from)].into_iter().chain(lap.between(from, to)));
        let (over, rest) = (along(gap.from, gap.to), along(gap.to, gap.from + lap.length()));
        let way = |height: f64| over.windows(2).map(|it| it[0].at(height).distance(it[1].at(height))).sum::<f64>();
        let is_whole = gap.is_wide_enough(jet)
            && [&rest[..], self.leads[0], self.leads[1]].iter().all(|kerf| gap.is_spared_by(kerf, jet));
        let is_alone = others.iter().all(|other| other.chord.closest_approach(&gap.chord).0 > 2.0 * jet.radius + span);
        let faults = [
            !is_whole,
            !self.has_open_scrap(gap, &rest),
            way(0.5) > PLAIN[0] * gap.chord.length(),
            !is_alone,
            way(0.0).max(way(1.0)) > PLAIN[1] * span,
        ];
        faults.into_iter().fold(0, |sum, fault| 2 * sum + u32::from(fault))
    }

    /// Whether the loop's own kerf keeps off the scrap that the tab holds to, as it does not in a notch.
    fn has_open_scrap(&self, gap: &Gap, rest: &[Line]) -> bool {
        let outwards: Point = (gap.chord.end - gap.chord.start).unit().left() * self.side;
        let beyond = Segment::line(gap.chord.midpoint(), gap.chord.midpoint() + outwards * (2.0 * gap.tab.span));
        traces(rest).all(|kerf| kerf.closest_approach(&beyond).0 > gap.tab.span / 3.0)
    }
}

/// The material between two jets at mid-height, where each is an ellipse.
fn width_left(ends: [Line; 2], jet: &Jet) -> f64 {
    let across = ends[1].middle() - ends[0].middle();
    let reach = |line: Line| jet.radius * (line.lean().dot(across.unit()) / jet.thickness).hypot(1.0);
    across.length() - reach(ends[0]) - reach(ends[1])
}
