//! Carries shared lines on across the scrap between rounded corners, where each would otherwise need a pierce.

use crate::Distances;
use crate::free_space::FreeSpace;
use crate::loops::Loops;
use crate::scrap::{Piece, Scrap};
use crate::stretches::{Network, Stretch};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Bounds, BoxIndex, Segment};
use kerfline_straight_edges::lines::{Overlap, direction};

/// A bridge is at most this share of the lines that it joins, so that sharing them still saves length.
const LONGEST_SHARE: f64 = 0.75;
/// A torch goes out where it finds nothing to cut, so a bridge runs at most this many kerfs through others.
const LONGEST_IN_A_KERF: f64 = 3.0;

/// Where a shared line forks.
struct Fork {
    node: usize,
    ahead: Point,
    line_length: f64,
}

/// Returns whether it added any.
pub fn add(
    network: &mut Network,
    scrap: &mut Scrap,
    loops: &Loops,
    free_space: &FreeSpace,
    longest: f64,
    distances: Distances,
) -> bool {
    let forks = forks(network);
    let index = BoxIndex::new(forks.iter().map(|fork| Bounds::of([network.nodes[fork.node]])));
    let (mut used, count) = (vec![false; network.nodes.len()], network.stretches.len());
    for fork in &forks {
        let (from, reach) = (network.nodes[fork.node], longest.min(LONGEST_SHARE * fork.line_length));
        let gap = |other: &Fork| network.nodes[other.node] - from;
        let is_opposite = |other: &&Fork| {
            let in_line =
                [fork.ahead, other.ahead].iter().all(|ahead| gap(other).cross(*ahead).abs() <= distances.slack);
            let length = gap(other).dot(fork.ahead);
            in_line && other.ahead.dot(fork.ahead) < 0.0 && length > 0.0 && length <= LONGEST_SHARE * other.line_length
        };
        let ahead = index.touching(Bounds::of([from, from + fork.ahead * reach]).grown(distances.slack));
        let opposite = ahead.into_iter().map(|at| &forks[at]).filter(is_opposite);
        let Some(other) = opposite.min_by(|a, b| gap(a).length().total_cmp(&gap(b).length())) else { continue };
        let (nodes, path) = ([fork.node, other.node], Segment::line(from, network.nodes[other.node]));
        let is_cut_anyway = || {
            let mut near = loops.others_near(&path, usize::MAX, distances.slack);
            near.any(|(_, line)| Overlap::coinciding(&path, line, distances.slack).is_some())
        };
        if nodes.iter().any(|&node| used[node]) || is_cut_anyway() || !free_space.admits(&path) {
            continue;
        }
        // A bridge outside the group would shut in scrap, and part it from the edges that it holds.
        let (beyond, touched) = (scrap.at(path.midpoint()), scrap.touched_by(&path, distances.web));
        let runs_in_a_kerf = beyond.is_none() && path.length() > LONGEST_IN_A_KERF * distances.web;
        if touched.contains(&Piece::Outside) || beyond == Some(Piece::Outside) || runs_in_a_kerf {
            continue;
        }
        for piece in touched {
            if let Piece::Slug(slug) = piece {
                scrap.slugs[slug].is_sturdy = false;
            }
        }
        nodes.iter().for_each(|&node| used[node] = true);
        network.stretches.push(Stretch { path, nodes, parts: Vec::new(), beyond });
    }
    network.stretches.len() > count
}

fn forks(network: &Network) -> Vec<Fork> {
    let mut degrees = vec![0; network.nodes.len()];
    network.stretches.iter().flat_map(|stretch| stretch.nodes).for_each(|node| degrees[node] += 1);
    let ends = |stretch: &Stretch| {
        let (along, line_length) = (direction(&stretch.path), stretch.path.length());
        [(stretch.nodes[0], -along), (stretch.nodes[1], along)].map(|(node, ahead)| Fork { node, ahead, line_length })
    };
    let shared = network.stretches.iter().filter(|stretch| stretch.parts.len() > 1);
    shared.flat_map(ends).filter(|fork| degrees[fork.node] % 2 == 1).collect()
}
