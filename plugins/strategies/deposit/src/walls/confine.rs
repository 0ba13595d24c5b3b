//! Keeps beads within their region. Where that is thinner than a bead, running on towards a tip, joining across a gap
//! or cutting a corner can take the centre line outside.

use super::ribs::Gauge;
use crate::path::{Node, Path};
use kerfline_sdk::Point;

/// A bead that is cut short ends this many nozzles before the edge.
const SHORT_OF_EDGE: f64 = 0.05;
/// What is left of a move is dropped if it is shorter than this many nozzles.
const SHORTEST: f64 = 0.1;

/// The stretches of the paths that lie within the rings, which `gauge` has measured.
pub fn confined(paths: Vec<Path>, rings: &[Vec<Point>], gauge: &Gauge, nozzle: f64) -> Vec<Path> {
    let mut kept = Vec::with_capacity(paths.len());
    for path in paths {
        let crossings: Vec<Vec<f64>> = path.moves().map(|(line, _)| crossings(line, gauge)).collect();
        // A single move may be a chord that passes a curved sliver by.
        if crossings.iter().all(Vec::is_empty) && (crossings.len() > 1 || is_inside(path.start(), rings)) {
            kept.push(path);
            continue;
        }
        for (([from, to], width), shares) in path.moves().zip(crossings) {
            let length = from.distance(to);
            let back = SHORT_OF_EDGE * nozzle / length;
            let starts = [0.0].into_iter().chain(shares.iter().map(|it| it + back));
            for (start, end) in starts.zip(shares.iter().map(|it| it - back).chain([1.0])) {
                let ends = [from.lerp(to, start), if end < 1.0 { from.lerp(to, end) } else { to }];
                if (end - start) * length < SHORTEST * nozzle || !is_inside(ends[0].lerp(ends[1], 0.5), rings) {
                    continue;
                }
                match kept.last_mut().filter(|last: &&mut Path| last.end() == ends[0]) {
                    Some(last) => last.0.push(Node::new(ends[1], width)),
                    None => kept.push(Path::even(ends, width)),
                }
            }
        }
    }
    kept
}

/// The shares of a line at which it meets an edge or a corner, in order.
fn crossings([from, to]: [Point; 2], gauge: &Gauge) -> Vec<f64> {
    /// A line through a corner may miss both edges by this share of their lengths.
    const ROUNDING: f64 = 1e-6;
    let meeting = |[start, end]: [Point; 2]| {
        let (way, along, offset) = (to - from, end - start, start - from);
        let [share, on_edge] = [along, way].map(|it| offset.cross(it) / way.cross(along));
        ((0.0..=1.0).contains(&share) && (-ROUNDING..1.0 + ROUNDING).contains(&on_edge)).then_some(share)
    };
    let mut shares: Vec<f64> = gauge.edges_near([from, to]).filter_map(meeting).collect();
    shares.sort_by(f64::total_cmp);
    shares
}

fn is_inside(point: Point, rings: &[Vec<Point>]) -> bool {
    let edges = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    let is_passed = |(from, to): &(&Point, &Point)| {
        (from.y > point.y) != (to.y > point.y) && ((**to - **from).cross(point - **from) > 0.0) == (to.y > from.y)
    };
    edges.filter(is_passed).count() % 2 == 1
}
