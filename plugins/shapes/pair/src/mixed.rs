//! Grows small clusters from different parts, out of the copies that found no place among their own kind.

use crate::matching::{Matcher, against};
use crate::{Group, UsableSizes, box_area, rotations, score};
use kerfline_sdk::Setup;
use kerfline_straight_edges::shape::{PlacedShape, Shape};

const LARGEST: usize = 6;
/// How many other parts are tried for each place, and how many sides of each.
const PARTS_TRIED: usize = 10;
const SIDES_TRIED: usize = 4;
/// A cluster's box may be this many times as large as its parts' own boxes together, with their kerfs.
const MOST_GROWTH: f64 = 1.1;

/// `spare` holds each part with the number of its copies that may be used.
pub fn groups<'a>(
    mut spare: Vec<(&'a Shape<'a>, usize)>,
    most: usize,
    matcher: Matcher,
    setup: &Setup,
) -> Vec<Group<'a>> {
    spare.sort_by(|a, b| b.0.area.total_cmp(&a.0.area));
    let own_box =
        |shape: &Shape| box_area(shape.at(rotations::smallest_box_pose(shape)).bounds.grown(setup.kerf() / 2.0));
    let boxes: Vec<f64> = spare.iter().map(|&(shape, _)| own_box(shape)).collect();
    let mut groups = Vec::new();
    for seed in 0..spare.len() {
        let (shape, usable_sizes) = (spare[seed].0, UsableSizes::new(spare[seed].0.part, setup));
        while spare[seed].1 > 0 && !usable_sizes.0.is_empty() {
            spare[seed].1 -= 1;
            let (mut group, mut own_boxes) =
                (Group::of(vec![shape.at(rotations::smallest_box_pose(shape))]), boxes[seed]);
            while group.members.len() < most.min(LARGEST) {
                let mut choices = choices(&group, &spare, matcher);
                let is_compact = |copy: &PlacedShape, kind: usize| {
                    let joined = group.bounds.joined(copy.bounds).grown(setup.kerf() / 2.0);
                    box_area(joined) <= MOST_GROWTH * (own_boxes + boxes[kind])
                };
                choices.retain(|(_, kind, copy)| is_compact(copy, *kind));
                choices.sort_by(|a, b| b.0.total_cmp(&a.0));
                let grown = choices.into_iter().find_map(|(_, kind, copy)| {
                    group.members.iter().all(|member| matcher.allows(member, &copy)).then_some(())?;
                    let grown = Group::of(group.members.iter().cloned().chain([copy]).collect());
                    let is_valid =
                        grown.shares_enough() && matcher.allows_sides(&grown.members) && usable_sizes.hold(&grown);
                    is_valid.then_some((kind, grown))
                });
                let Some((kind, grown)) = grown else { break };
                spare[kind].1 -= 1;
                (group, own_boxes) = (grown, own_boxes + boxes[kind]);
            }
            if group.members.len() == 1 {
                spare[seed].1 += 1;
                break;
            }
            groups.push(group);
        }
    }
    groups
}

/// The copies that could join `group`, each with the score of the result and its place in `spare`.
fn choices<'a>(
    group: &Group<'a>,
    spare: &[(&'a Shape<'a>, usize)],
    matcher: Matcher,
) -> Vec<(f64, usize, PlacedShape<'a>)> {
    let sides: Vec<_> = group.members.iter().flat_map(|member| member.sides.iter().take(SIDES_TRIED)).collect();
    let first = &group.members[0].shape.part.demand;
    let is_compatible =
        |shape: &Shape| (shape.part.demand.priority, shape.part.demand.thickness) == (first.priority, first.thickness);
    // Sides that are long and alike are likely to share most.
    let estimate = |shape: &Shape| {
        let lengths = shape.sides.iter().take(SIDES_TRIED).map(|side| side.line.length());
        let both = lengths.flat_map(|own| sides.iter().map(move |side| (own, side.line.length())));
        both.map(|(a, b)| a.min(b) * a.min(b) / a.max(b)).fold(0.0, f64::max)
    };
    let kinds = (0..spare.len()).filter(|&kind| spare[kind].1 > 0 && is_compatible(spare[kind].0));
    let mut kinds: Vec<(f64, usize)> = kinds.map(|kind| (estimate(spare[kind].0), kind)).collect();
    kinds.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (area, mut found) = (group.fill() * box_area(group.bounds), Vec::new());
    for &(_, kind) in kinds.iter().take(PARTS_TRIED) {
        for copy in sides.iter().flat_map(|side| against(side, spare[kind].0, SIDES_TRIED)) {
            let fill = (area + copy.shape.area) / box_area(group.bounds.joined(copy.bounds));
            let shared = if fill <= 1.0 + f64::EPSILON.sqrt() { matcher.shared(&copy, &group.members) } else { 0.0 };
            found.extend((shared > 0.0).then(|| (score(shared, fill), kind, copy)));
        }
    }
    found
}
