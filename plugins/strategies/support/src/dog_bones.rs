//! Runs a round cutter into sharp inside corners.

use kerfline_sdk::geometry::{PolylineExt, Segment};
use kerfline_sdk::{Point, Polyline};

/// Corners that turn less than this, in radians, need no relief.
const LEAST_TURN: f64 = 0.5;
/// A corner more than this many radii from the cutter's centre is the end of a slit, not a corner to relieve.
const FURTHEST_CORNER: f64 = 4.0;
/// How far a corner may lie from where the path's turn puts it, as a share of the radius.
const CORNER_SLACK: f64 = 0.25;
/// How many times further from a corner the cutter may have stopped than its angle explains. Beyond that it is the
/// blunt end of a narrower notch, and a spur would bite into the notch's sides. It must stay below the verifier's
/// `DOG_BONE_REACH`, which takes any longer spur for a gouge.
const LONGEST_SPUR: f64 = 1.45;

/// `path` with a spur into each inside corner of `walls`, and the tips of those spurs. All have scrap on the right.
pub fn with_dog_bones(path: &Polyline, walls: &[Polyline], radius: f64) -> (Polyline, Vec<Point>) {
    let corners = walls.iter().flat_map(joints).filter(|pair| turn(pair) < -LEAST_TURN);
    let reach_into = |pair: &(Segment, Segment)| radius / (turn(pair) / 2.0).cos();
    let corners: Vec<(Point, f64)> = corners.map(|pair| (pair.0.end, reach_into(&pair) * LONGEST_SPUR)).collect();
    let (mut segments, mut tips) = (Vec::new(), Vec::new());
    for pair in joints(path) {
        let (before, after) = pair;
        segments.push(before);
        let reach = reach_into(&pair);
        if turn(&pair) >= -LEAST_TURN || reach > FURTHEST_CORNER * radius {
            continue;
        }
        let expected = before.end + (before.tangent_at(1.0) - after.tangent_at(0.0)).unit() * reach;
        let within_reach = corners.iter().filter(|(corner, most)| corner.distance(before.end) < *most);
        let nearest = within_reach.map(|it| it.0).min_by(|a, b| a.distance(expected).total_cmp(&b.distance(expected)));
        if let Some(corner) = nearest.filter(|corner| corner.distance(expected) < CORNER_SLACK * radius) {
            let tip = corner + (before.end - corner).unit() * radius;
            segments.extend([Segment::line(before.end, tip), Segment::line(tip, before.end)]);
            tips.push(tip);
        }
    }
    (Polyline::from_segments(segments, true), tips)
}

fn joints(path: &Polyline) -> impl Iterator<Item = (Segment, Segment)> {
    path.segments().zip(path.segments().cycle().skip(1))
}

fn turn((before, after): &(Segment, Segment)) -> f64 {
    before.tangent_at(1.0).angle_to(after.tangent_at(0.0))
}
