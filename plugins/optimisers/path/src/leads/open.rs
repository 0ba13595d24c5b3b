//! Leads into cuts that parts share, which start where their strategy says.

use super::LeadOptions;
use super::fit::{LeadFitter, sizes};
use crate::edit::{CutEdit, LEAST_MOVE};
use kerfline_sdk::geometry::{Bounds, CutExt, Segment, SegmentIndex};
use kerfline_sdk::*;
use kerfline_straight_edges::lines::Overlap;

/// The directions from which a lead may come, in degrees from straight behind.
const APPROACHES: [f64; 7] = [0.0, 45.0, -45.0, 90.0, -90.0, 135.0, -135.0];
/// The notch between two rounded corners opens slowly, so a lead straight down it may be this many times as long.
const LONGER: [f64; 5] = [1.0, 1.5, 2.0, 3.0, 4.0];

/// The paths that free parts, with the number of the cut that each belongs to.
pub struct Kerfs {
    paths: SegmentIndex,
    cuts: Vec<usize>,
}

impl Kerfs {
    pub fn new(cuts: &[Cut]) -> Self {
        let needed = cuts.iter().any(|cut| cut.kind == CutKind::Shared);
        let through = |(_, cut): &(usize, &Cut)| needed && matches!(cut.kind, CutKind::Shared | CutKind::Outline);
        let paths = cuts.iter().enumerate().filter(through).flat_map(|(index, cut)| {
            cut.segments().filter(|(_, step)| step.role == Role::Cut).map(move |(path, _)| (path, index))
        });
        let (paths, cuts): (Vec<Segment>, _) = paths.unzip();
        Self { paths: SegmentIndex::new(paths), cuts }
    }

    /// The first cut before `cut` whose kerf a tool of `radius` at `point` stands in.
    fn earlier_at(&self, point: Point, radius: f64, cut: usize) -> Option<usize> {
        let reach = radius + LEAST_MOVE;
        let near = self.paths.boxes().touching(Bounds::of([point]).grown(reach)).into_iter();
        let met = near.filter(|&path| self.paths.segments()[path].distance_to(point) <= reach);
        met.map(|path| self.cuts[path]).filter(|&other| other < cut).min()
    }

    /// Whether a straight lead runs along a cut for more than a kerf, and so would cut that edge a second time.
    fn lie_along(&self, lead: &Segment, radius: f64) -> bool {
        self.paths.boxes().any(lead.bounds().grown(LEAST_MOVE), |path| {
            let overlap = Overlap::coinciding(lead, &self.paths.segments()[path], LEAST_MOVE);
            overlap.is_some_and(|it| it.length() > 2.0 * radius + LEAST_MOVE)
        })
    }
}

/// Returns whether the cut now starts in scrap or in an earlier kerf.
pub fn lead(
    cut: &mut Cut,
    index: usize,
    kerfs: &Kerfs,
    fitter: &mut LeadFitter,
    length: f64,
    options: &LeadOptions,
) -> bool {
    if lead_at_start(cut, index, kerfs, fitter, length, options) {
        return true;
    }
    if cut.may_reverse() && length > 0.0 {
        cut.reverse();
        if lead_at_start(cut, index, kerfs, fitter, length, options) {
            return true;
        }
        cut.reverse();
    }
    false
}

fn lead_at_start(
    cut: &mut Cut,
    index: usize,
    kerfs: &Kerfs,
    fitter: &mut LeadFitter,
    length: f64,
    options: &LeadOptions,
) -> bool {
    let start = cut.start.xy();
    if let Some(earlier) = kerfs.earlier_at(start, fitter.radius, index) {
        // The scrap beside an earlier kerf may have dropped, and a start in that kerf needs no lead.
        cut.pierce_delay *= options.edge_delay;
        if !cut.after.contains(&(earlier as u32)) {
            cut.after.push(earlier as u32);
        }
    } else {
        let behind = -cut.segment(0).tangent_at(0.0);
        let longest = |may_meet_edge: bool| {
            let from = |turn: f64, size: f64, times: f64| {
                let lead = Segment::line(start + behind.rotated(turn.to_radians()) * size * times, start);
                let fits = fitter.fits(&lead, fitter.stand_off(size)) && !kerfs.lie_along(&lead, fitter.radius);
                (fits && (may_meet_edge || fitter.keeps_off_the_edge(&lead))).then_some(lead)
            };
            sizes(length).find_map(|size| {
                let down_a_notch =
                    || LONGER.into_iter().find_map(|times| from(0.0, size, times).or(from(180.0, size, times)));
                APPROACHES.into_iter().find_map(|turn| from(turn, size, 1.0)).or_else(down_a_notch)
            })
        };
        let Some(lead) = longest(false).or_else(|| longest(true)) else { return false };
        cut.moves.insert(0, lead.to_move(cut.start.z, Role::LeadIn, cut.moves[0].feed));
        cut.start = lead.start.with_z(cut.start.z);
        fitter.used_kerfs.add(lead);
    }
    (cut.free_start, cut.reversible) = (false, false);
    true
}
