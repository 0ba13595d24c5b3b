//! The turns that a part's demand allows, for the part itself and for the clusters that it is in.

use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Demand, Point, Pose, Rotations};
use kerfline_straight_edges::lines::direction;
use kerfline_straight_edges::shape::{PlacedShape, Shape, Side};

/// Angles within this many degrees are the same. The second is for sides as drawn, whose fit is tested afterwards.
const SAME_ANGLE: f64 = 1e-7;
const NEARLY_SAME_ANGLE: f64 = 0.02;
/// How many of a list of allowed turns, or of a part's sides, are tried as a start.
const MOST_STARTS: usize = 4;
const MOST_CLUSTER_TURNS: usize = 8;
/// The logarithms of box areas are compared in this many steps to the unit.
const AREA_STEPS: f64 = 1e6;

fn apart(a: f64, b: f64) -> f64 {
    ((a - b + 180.0).rem_euclid(360.0) - 180.0).abs()
}

/// From 0 up to 360, and a whole number if rounding alone keeps it from being one.
fn normalised(degrees: f64) -> f64 {
    (if (degrees - degrees.round()).abs() < SAME_ANGLE { degrees.round() } else { degrees }).rem_euclid(360.0)
}

fn pose(rotation_deg: f64) -> Pose {
    Pose { rotation_deg, ..Pose::default() }
}

/// The turn that `demand` allows in place of `degrees`.
pub fn allowed(demand: &Demand, degrees: f64) -> Option<f64> {
    match &demand.rotations {
        Rotations::Any => Some(normalised(degrees)),
        Rotations::Only(angles) => angles.iter().copied().find(|&angle| apart(angle, degrees) < NEARLY_SAME_ANGLE),
    }
}

/// The poses in which a cluster's first member is tried, the one with the smallest box first.
pub fn starts(shape: &Shape) -> Vec<Pose> {
    let level = |side: &Side| normalised(-direction(&side.line).angle().to_degrees()) % 90.0;
    let (mut angles, kept): (Vec<f64>, usize) = match &shape.part.demand.rotations {
        Rotations::Any => ([0.0].into_iter().chain(shape.sides.iter().take(MOST_STARTS).map(level)).collect(), 1),
        Rotations::Only(angles) => (angles.clone(), MOST_STARTS),
    };
    // Boxes that differ only by rounding keep their order.
    angles
        .sort_by_cached_key(|&angle| (crate::box_area(shape.at(pose(angle)).bounds).ln() * AREA_STEPS).round() as i64);
    angles.into_iter().take(kept).map(pose).collect()
}

pub fn smallest_box_pose(shape: &Shape) -> Pose {
    starts(shape).first().copied().unwrap_or_default()
}

/// A member of a cluster that has turned about the origin.
pub fn turned<'a>(member: &PlacedShape<'a>, degrees: f64) -> PlacedShape<'a> {
    let Pose { rotation_deg, offset, .. } = member.pose;
    let offset = Affine::rotation_deg(degrees).point(offset);
    member.shape.at(Pose { rotation_deg: normalised(rotation_deg + degrees), offset, ..member.pose })
}

/// How a cluster may lie so that each member lies as its part may.
pub fn common_demand(members: &[PlacedShape]) -> Demand {
    let lists = members.iter().filter_map(|member| match &member.shape.part.demand.rotations {
        Rotations::Any => None,
        Rotations::Only(angles) => Some((angles, member.pose.rotation_deg)),
    });
    let suits_all = |turn: &f64| {
        lists.clone().all(|(angles, own)| angles.iter().any(|&angle| apart(angle, own + turn) < 2.0 * SAME_ANGLE))
    };
    let rotations = match lists.clone().next() {
        None => Rotations::Any,
        Some((angles, own)) => {
            let others =
                angles.iter().map(|angle| normalised(angle - own)).filter(|&turn| turn != 0.0).filter(suits_all);
            Rotations::Only([0.0].into_iter().chain(others).collect())
        }
    };
    let may_mirror = rotations == Rotations::Any && members.iter().all(|it| it.shape.part.demand.may_mirror);
    Demand { rotations, may_mirror, ..members[0].shape.part.demand.clone() }
}

/// The turns of a cluster that are worth trying. If it turns freely, they also lay each of `directions` along an axis.
pub fn of_cluster(members: &[PlacedShape], directions: &[Point]) -> Vec<f64> {
    if let Rotations::Only(turns) = common_demand(members).rotations {
        return turns.into_iter().take(MOST_CLUSTER_TURNS).collect();
    }
    let mut turns = vec![0.0];
    for turn in directions.iter().map(|along| normalised(-along.angle().to_degrees()) % 90.0) {
        if turns.iter().all(|&known| apart(4.0 * known, 4.0 * turn) > NEARLY_SAME_ANGLE) {
            turns.push(turn);
        }
    }
    turns.into_iter().flat_map(|turn| [turn, turn + 90.0]).collect()
}

/// How far the members reach along a unit vector: the least and the most.
pub fn extent(members: &[PlacedShape], along: Point) -> [f64; 2] {
    let degrees = -along.angle().to_degrees();
    let bounds = Bounds::around(members.iter().map(|member| turned(member, degrees).bounds));
    [bounds.min.x, bounds.max.x]
}
