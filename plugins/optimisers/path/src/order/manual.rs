//! Reads an order that the user gave, as parts or as points on the sheet, and the starts picked on parts.

use super::OrderOptions;
use super::stops::Stop;
use crate::edit::{CutEdit, PathPosition, is_scan, located};
use crate::picked;
use kerfline_sdk::geometry::{CutExt, SegmentIndex};
use kerfline_sdk::*;

/// Starts each cut at the place picked on it, and keeps later stages from moving that start.
pub fn fix_starts(sheet: &SheetLayout, cuts: &mut [Cut], host: &dyn Host) {
    let (picked, mut told) = (picked::on_cuts(sheet, cuts, keys::STARTS), false);
    for (cut, point) in cuts.iter_mut().zip(picked).filter_map(|(cut, points)| Some((cut, *points.last()?))) {
        if cut.may_restart() {
            let gap = |index: &usize| cut.segment(*index).distance_to(point);
            let index = (0..cut.lap_moves()).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
            let path = cut.segment(index);
            cut.restart(PathPosition { index, share: path.share_of(path.nearest_point(point)) });
        } else if cut.may_reverse() {
            if cut.end().xy().distance(point) < cut.start.xy().distance(point) {
                cut.reverse();
            }
        } else if !std::mem::replace(&mut told, true) {
            let warning = Diagnostic::warning("start-not-used", "this cut cannot start at the place picked for it");
            host.report(located(warning, cut, sheet).hint("shared cuts, and cuts that have leads, keep their starts"));
        }
        (cut.free_start, cut.reversible) = (false, false);
    }
}

/// Each cut's place in the user's lists, or `u32::MAX` if it is in neither. A point also fixes its cut's entry.
pub fn places(
    sheet: &SheetLayout,
    cuts: &[Cut],
    stops: &mut [Stop],
    options: &OrderOptions,
    host: &dyn Host,
) -> Result<Vec<u32>> {
    let refuse = |message: String, hint: &str| Err(Diagnostic::error("bad-option", message).hint(hint));
    let mut places = vec![u32::MAX; cuts.len()];
    let (points, parts) = (options.points.as_deref().unwrap_or(&[]), options.parts.as_deref().unwrap_or(&[]));
    if points.len() % 2 != 0 {
        return refuse(format!("`points` holds {} numbers", points.len()), "give an X and a Y for each point");
    }
    if !points.is_empty() && !parts.is_empty() {
        return refuse("both `parts` and `points` give the order".into(), "keep one of them");
    }
    if !points.is_empty() {
        // Overscan runs across outlines, and must not take the points that are meant for them.
        let plain = cuts.iter().enumerate().filter(|(_, cut)| !is_scan(cut));
        let segments = plain.flat_map(|(index, cut)| cut.segments().map(move |it| (it.0, index)));
        let (segments, owners): (Vec<_>, Vec<usize>) = segments.unzip();
        let index = SegmentIndex::new(segments);
        for (place, point) in (0..).zip(points.chunks_exact(2).map(|pair| Point::new(pair[0], pair[1]))) {
            let Some(cut) = index.nearest(point).map(|near| owners[near.index]) else { break };
            places[cut] = places[cut].min(place);
            let stop = &mut stops[cut];
            stop.traversals.sort_by(|a, b| a.entry.distance(point).total_cmp(&b.entry.distance(point)));
            stop.traversals.truncate(1);
            (stop.traversal, stop.reversible) = (stop.traversals[0], false);
        }
    }
    let mut part_places = vec![u32::MAX; sheet.placements.len()];
    for (place, &number) in (0..).zip(parts) {
        if number < 1.0 || number.fract() != 0.0 {
            let hint = "number the parts from 1, as the report lists the sheet's placements";
            return refuse(format!("`parts` holds {number}, which is not the number of a part"), hint);
        }
        match part_places.get_mut(number as usize - 1) {
            Some(known) => *known = place.min(*known),
            None => {
                let message = format!("`parts` names part {number}, and this sheet has {}", sheet.placements.len());
                host.report(Diagnostic::warning("no-such-part", message).on_sheet(sheet.index));
            }
        }
    }
    for (place, cut) in places.iter_mut().zip(cuts) {
        *place = cut.placements.iter().map(|&own| part_places[own as usize]).fold(*place, u32::min);
    }
    Ok(places)
}
