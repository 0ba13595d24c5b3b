//! The smallest clusters of one part: pairs, and rings round a common centre.

use crate::matching::{Matcher, SIDES_TRIED, against};
use crate::{Group, neighbours, rotations};
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::{Point, Pose};
use kerfline_straight_edges::lines::direction;
use kerfline_straight_edges::shape::{PlacedShape, Shape};
use std::f64::consts::TAU;

const PAIRS_KEPT: usize = 8;
/// Scores within this share of each other belong to clusters that are, as a rule, the same one turned round.
const SAME_MOTIF: f64 = 1e-7;
/// The most parts round one centre, and by how many radians their angles may miss a whole turn.
const LARGEST_RING: usize = 72;
const RING_SLACK: f64 = 1e-4;

/// The best pairs, best first.
pub fn pairs<'a>(shape: &'a Shape, matcher: Matcher) -> Vec<Group<'a>> {
    let mut all = Vec::new();
    for first in rotations::starts(shape).into_iter().map(|pose| shape.at(pose)) {
        let seconds = first.sides.iter().take(SIDES_TRIED).flat_map(|side| against(side, shape, SIDES_TRIED));
        all.extend(seconds.map(|second| Group::of(vec![first.clone(), second])).filter(|pair| pair.shared > 0.0));
    }
    all.sort_by(|a, b| b.score().total_cmp(&a.score()));
    let mut kept: Vec<Group> = Vec::new();
    for pair in all {
        let turn =
            |pair: &Group| (pair.members[1].pose.rotation_deg - pair.members[0].pose.rotation_deg).to_radians().cos();
        let is_same = |known: &Group| {
            (known.score() - pair.score()).abs() <= SAME_MOTIF * pair.score()
                && (turn(known) - turn(&pair)).abs() <= SAME_MOTIF
                && known.members[1].pose.mirrored == pair.members[1].pose.mirrored
        };
        if kept.len() < PAIRS_KEPT && !kept.iter().any(is_same) && matcher.allows(&pair.members[0], &pair.members[1]) {
            kept.push(pair);
        }
    }
    kept
}

/// Rings and fans of up to `most` copies, each turned from the last by the angle between two of its sides.
pub fn rings<'a>(shape: &'a Shape, most: usize, matcher: Matcher) -> Vec<Group<'a>> {
    let (first, mut found) = (shape.at(rotations::smallest_box_pose(shape)), Vec::new());
    let sides = &first.sides[..first.sides.len().min(SIDES_TRIED)];
    for (leaving, arriving) in sides.iter().flat_map(|a| sides.iter().map(move |b| (a, b))) {
        // The part lies between the unit directions u and v. Their paths cross half a kerf times (u + v) / (u × v)
        // behind its corner, and that is the centre.
        let (u, v) = (direction(&leaving.line), -direction(&arriving.line));
        let angle = u.angle_to(v);
        let whole = ((TAU + RING_SLACK) / angle).floor();
        if !(3.0..=LARGEST_RING as f64).contains(&whole) {
            continue;
        }
        let centre = leaving.line.start + u * ((arriving.line.start - leaving.line.start).cross(v) / u.cross(v));
        let step = if (whole * angle - TAU).abs() < RING_SLACK { 360.0 / whole } else { angle.to_degrees() };
        let copies = (0..(whole as usize).min(most)).map(|index| turned_about(&first, centre, step * index as f64));
        let Some(members) = copies.collect::<Option<Vec<PlacedShape>>>().filter(|members| members.len() > 2) else {
            continue;
        };
        if !members[0].contacts(&members[1]).is_empty()
            && neighbours(&members).all(|(a, b)| matcher.allows(&members[a], &members[b]))
        {
            found.push(Group::of(members));
        }
    }
    found
}

fn turned_about<'a>(copy: &PlacedShape<'a>, centre: Point, degrees: f64) -> Option<PlacedShape<'a>> {
    let rotation_deg = rotations::allowed(&copy.shape.part.demand, copy.pose.rotation_deg + degrees)?;
    let offset = centre + Affine::rotation_deg(rotation_deg - copy.pose.rotation_deg).vector(copy.pose.offset - centre);
    Some(copy.shape.at(Pose { rotation_deg, offset, ..copy.pose }))
}
