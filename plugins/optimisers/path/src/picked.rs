//! Places that the user has picked on a part's drawing, found again on the cuts of each copy.

use kerfline_sdk::geometry::{Affine, CutExt};
use kerfline_sdk::*;

/// For each cut, the places on the sheet that lie nearer to it than to the part's other cuts.
pub fn on_cuts(sheet: &SheetLayout, cuts: &[Cut], key: keys::Key<Part, Vec<Point>>) -> Vec<Vec<Point>> {
    let mut picked = vec![Vec::new(); cuts.len()];
    let mut cuts_of = vec![Vec::new(); sheet.placements.len()];
    for (index, cut) in cuts.iter().enumerate().filter(|(_, cut)| is_final_edge(cut)) {
        cut.placements.iter().for_each(|&own| cuts_of[own as usize].push(index));
    }
    for (placement, own) in sheet.placements.iter().zip(cuts_of) {
        for point in key.get(&sheet.parts[placement.part as usize]).into_iter().flatten() {
            let point = Affine::of_pose(placement.pose).point(point);
            let gap = |cut: usize| cuts[cut].segments().map(|it| it.0.distance_to(point)).fold(f64::MAX, f64::min);
            let nearest = own.iter().map(|&cut| (gap(cut), cut)).min_by(|a, b| a.0.total_cmp(&b.0));
            nearest.into_iter().for_each(|(_, cut)| picked[cut].push(point));
        }
    }
    picked
}

fn is_final_edge(cut: &Cut) -> bool {
    matches!(cut.kind, CutKind::Outline | CutKind::Hole | CutKind::Shared | CutKind::Slit)
        && keys::ALLOWANCE.get(cut).is_none()
}
