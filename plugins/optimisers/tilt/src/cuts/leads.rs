//! Leads that start upright in the scrap, and tilt on their way to the loop.

use super::lap::Lap;
use super::tabs::Gap;
use crate::edges::centre_of;
use crate::jet::Jet;
use crate::line::Line;
use crate::surroundings::Surroundings;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{SAME_POINT, Segment};

/// A lead stays upright for this share of its length, since a cut starts with the axis of its first move.
const UPRIGHT_SHARE: f64 = 0.1;
/// An arc becomes chords that turn by at most so many radians.
const CHORD_TURN: f64 = 0.3;
/// Each size tried is this share of the last.
const SHRINK: f64 = 0.7;
/// An upright pierce is tried at so many sizes before a tilted one is.
const UPRIGHT_SIZES: usize = 4;
/// No lead is shorter than this many millimetres, nor than `LEAST_SHARE` of the jet's radius.
const LEAST_LEAD: f64 = 0.03;
const LEAST_SHARE: f64 = 0.25;
/// However fine the kerf, a pierce stands this many millimetres back from parts where it can.
const LEAST_STAND_OFF: f64 = 0.15;

/// The lines from the pierce to the loop. A lead-out is one of these, backwards.
pub type Lead = Vec<Line>;

pub struct LeadFitter<'a> {
    pub surroundings: &'a Surroundings<'a>,
    pub jet: Jet,
    pub lap: &'a Lap,
    /// 1 if the scrap lies on the left of travel, and -1 if on the right.
    pub side: f64,
    /// The job's length of a lead; 0 for none.
    pub length: f64,
}

impl LeadFitter<'_> {
    /// The lead that an earlier stage fitted to the upright loop, bent to end at `place`; or else a line from its start.
    pub fn like(&self, planned: &[Segment], place: f64) -> Option<Lead> {
        let (joint, pierce) = (self.lap.at(place), planned.first()?.start);
        // It may start on the sheet's edge on purpose.
        let rim = Some(self.rim()).filter(|rim| self.surroundings.distance_to_edge(pierce) > *rim);
        let straight = [Segment::line(pierce, planned.last()?.end)];
        [planned, &straight].into_iter().map(|path| bent(path, joint)).find(|lead| self.is_clear(lead, rim))
    }

    /// The longest lead of its own making at the first of `places` that has room for it.
    pub fn search(&self, places: &[f64]) -> Option<(f64, Lead)> {
        let sizes = self.sizes();
        let first_fit = |size: f64, make: &dyn Fn(f64, f64) -> Option<Lead>| {
            let fits = |lead: &Lead| self.stands_off(lead[0], size) && self.is_clear(lead, Some(self.rim()));
            places.iter().find_map(|&place| Some((place, make(place, size).filter(fits)?)))
        };
        let upright = |size: f64| first_fit(size, &|place, size| Some(self.upright_lead(place, size)));
        let tilted = |size: f64| {
            first_fit(size, &|place, size| self.lead_from_centre(place, size))
                .or_else(|| first_fit(size, &|place, size| Some(self.parallel_lead(place, size))))
        };
        (sizes.clone().take(UPRIGHT_SIZES).find_map(upright))
            .or_else(|| sizes.clone().find_map(|size| upright(size).or_else(|| tilted(size))))
    }

    /// The lead after a tab, if the upright loop had one. At mid-height it runs square to the tab, and spares all `gaps`.
    pub fn past(&self, gap: &Gap, gaps: &[Gap]) -> Option<Lead> {
        let (joint, planned) = (self.lap.at(gap.to), gap.tab.lead_in.iter().map(Segment::length).sum::<f64>());
        let outwards = (gap.chord.end - gap.chord.start).unit().left() * self.side;
        let outer = joint.middle() + outwards * (joint.lean().dot(outwards).abs() / 2.0);
        let upright = |size: f64| (size, bent(&[Segment::line(outer + outwards * size, outer)], joint));
        let parallel = |size: f64| (size, vec![joint.shifted(outwards * size), joint]);
        let fits = |(size, lead): &(f64, Lead)| {
            let spares_tabs = gaps.iter().all(|gap| gap.is_spared_by(lead, &self.jet));
            spares_tabs && self.stands_off(lead[0], *size) && self.is_clear(lead, Some(self.rim()))
        };
        // `leads` has shrunk the planned one so as to leave the scrap whole.
        let sizes = Self { length: planned, ..*self }.sizes();
        sizes.clone().map(upright).chain(sizes.map(parallel)).find(fits).map(|it| it.1)
    }

    fn sizes(&self) -> impl Iterator<Item = f64> + Clone + use<> {
        let least = LEAST_LEAD.max(LEAST_SHARE * self.jet.radius);
        std::iter::successors(Some(self.length), |size| Some(size * SHRINK)).take_while(move |size| *size >= least)
    }

    fn outwards(&self, place: f64) -> Point {
        self.lap.ahead(place).left() * self.side
    }

    /// Square to the loop, from beyond the face that reaches further into the scrap.
    fn upright_lead(&self, place: f64, size: f64) -> Lead {
        let (joint, outwards) = (self.lap.at(place), self.outwards(place));
        let outer = if joint.lean().dot(outwards) > 0.0 { joint.top } else { joint.bottom };
        bent(&[Segment::line(outer + outwards * size, outer)], joint)
    }

    fn parallel_lead(&self, place: f64, size: f64) -> Lead {
        let joint = self.lap.at(place);
        vec![joint.shifted(self.outwards(place) * size), joint]
    }

    /// Along the axis of a small hole, however that leans.
    fn lead_from_centre(&self, place: f64, size: f64) -> Option<Lead> {
        let (joint, centre) = (self.lap.at(place), centre_of(&self.lap.lines));
        let [top, bottom] = centre.gaps(joint);
        let on_the_way = centre.shifted((joint.middle() - centre.middle()).unit() * (UPRIGHT_SHARE * top.min(bottom)));
        (top.min(bottom) * SHRINK <= size).then(|| vec![centre, on_the_way, joint])
    }

    /// A pierce is wider than the kerf, so it stands back further from every part.
    fn stands_off(&self, pierce: Line, size: f64) -> bool {
        let stand_off = (size / 2.0).min(LEAST_STAND_OFF.max(2.0 * self.jet.radius));
        self.surroundings.is_in_scrap(pierce, self.jet.radius + stand_off)
    }

    fn rim(&self) -> f64 {
        self.jet.least_room().distance
    }

    fn is_clear(&self, lead: &[Line], rim: Option<f64>) -> bool {
        let room = self.jet.least_room();
        let room = self.jet.room_of(room.distance - room.unseen);
        lead.windows(2).all(|it| self.surroundings.obstacle([it[0], it[1]], room, None, rim).is_none())
    }
}

/// Follows `path` upright at first, and then shifts each end evenly so as to arrive at `joint`.
fn bent(path: &[Segment], joint: Line) -> Lead {
    let whole = path.iter().map(Segment::length).sum::<f64>().max(SAME_POINT);
    let point_at = |share: f64| {
        let mut left = share * whole;
        for segment in path {
            if left < segment.length() {
                return segment.point_at(left / segment.length());
            }
            left -= segment.length();
        }
        path[path.len() - 1].end
    };
    let turn: f64 = path.iter().map(|segment| segment.sweep().abs()).sum();
    let (chords, end) = ((turn / CHORD_TURN).ceil().max(path.len() as f64), point_at(1.0));
    let tilting = (0..chords as u32).map(|chord| {
        let share = f64::from(chord) / chords;
        let point = point_at(UPRIGHT_SHARE + (1.0 - UPRIGHT_SHARE) * share);
        Line { top: point + (joint.top - end) * share, bottom: point + (joint.bottom - end) * share }
    });
    [Line::upright(path[0].start)].into_iter().chain(tilting).chain([joint]).collect()
}
