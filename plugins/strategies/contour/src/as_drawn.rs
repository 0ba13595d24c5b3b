//! Orders the lines of a layout that is cut as drawn, so that none is cut in material that has come loose.

use crate::part::PartCut;
use kerfline_sdk::geometry::groups::touching_paths;
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt};
use kerfline_sdk::{CutKind, Polyline, keys};

/// Sorts the slits, which come last in `part_cuts`, and says what each waits for. Those within `reach` of each other
/// keep the order that they came in, and wait for whatever lies in the box round them all.
pub fn order_slits(part_cuts: &mut Vec<PartCut>, reach: f64) {
    let mut slits: Vec<Option<PartCut>> =
        part_cuts.extract_if(.., |it| it.cut.kind == CutKind::Slit).map(Some).collect();
    let paths: Vec<&Polyline> = slits.iter().flatten().map(|slit| &slit.path).collect();
    let boxes: Vec<Bounds> = paths.iter().map(|path| path.bounds()).collect();
    let with_bounds = |mut group: Vec<usize>| {
        group.sort_unstable();
        (Bounds::around(group.iter().map(|&slit| boxes[slit])), group)
    };
    let mut groups: Vec<(Bounds, Vec<usize>)> = touching_paths(&paths, reach).into_iter().map(with_bounds).collect();
    groups.sort_by(|a, b| a.0.size().length().total_cmp(&b.0.size().length()));
    let (index, mut lasts) = (BoxIndex::new(groups.iter().map(|group| group.0)), Vec::<usize>::new());
    for (this, (bounds, members)) in groups.iter().enumerate() {
        let mut inner = index.touching(*bounds);
        let is_round_it = |&other: &usize| other > this && groups[other].0.encloses(*bounds);
        let is_outermost = !inner.iter().any(is_round_it);
        inner.retain(|&other| other < this && bounds.encloses(groups[other].0));
        inner.sort_unstable();
        let mut after: Vec<usize> = inner.into_iter().map(|other| lasts[other]).collect();
        for mut slit in members.iter().filter_map(|&slit| slits[slit].take()) {
            slit.after = std::mem::replace(&mut after, vec![part_cuts.len()]);
            if is_outermost {
                keys::OUTERMOST.set(&mut slit.cut, true);
            }
            part_cuts.push(slit);
        }
        lasts.push(part_cuts.len() - 1);
    }
}
