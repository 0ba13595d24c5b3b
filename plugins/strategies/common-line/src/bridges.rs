//! Carries shared lines on across the scrap between rounded corners, where each would otherwise need a pierce.

use crate::Sizes;
use crate::ground::Ground;
use crate::loops::Loops;
use crate::scrap::{Piece, Scrap};
use crate::stretches::{Net, Stretch};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Bounds, BoxIndex, Segment};
use kerfline_straight_edges::lines::{Beside, direction};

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
pub fn add(net: &mut Net, scrap: &mut Scrap, loops: &Loops, ground: &Ground, longest: f64, sizes: Sizes) -> bool {
    let forks = forks(net);
    let index = BoxIndex::new(forks.iter().map(|fork| Bounds::of([net.nodes[fork.node]])));
    let (mut used, count) = (vec![false; net.nodes.len()], net.stretches.len());
    for fork in &forks {
        let (from, reach) = (net.nodes[fork.node], longest.min(LONGEST_SHARE * fork.line_length));
        let gap = |other: &Fork| net.nodes[other.node] - from;
        let is_opposite = |other: &&Fork| {
            let in_line = [fork.ahead, other.ahead].iter().all(|ahead| gap(other).cross(*ahead).abs() <= sizes.slack);
            let length = gap(other).dot(fork.ahead);
            in_line && other.ahead.dot(fork.ahead) < 0.0 && length > 0.0 && length <= LONGEST_SHARE * other.line_length
        };
        let ahead = index.touching(Bounds::of([from, from + fork.ahead * reach]).grown(sizes.slack));
        let opposite = ahead.into_iter().map(|at| &forks[at]).filter(is_opposite);
        let Some(other) = opposite.min_by(|a, b| gap(a).length().total_cmp(&gap(b).length())) else { continue };
        let (nodes, path) = ([fork.node, other.node], Segment::line(from, net.nodes[other.node]));
        let is_cut_anyway = || {
            let mut near = loops.others_near(&path, usize::MAX, sizes.slack);
            near.any(|(_, line)| Beside::coinciding(&path, line, sizes.slack).is_some())
        };
        if nodes.iter().any(|&node| used[node]) || is_cut_anyway() || !ground.admits(&path) {
            continue;
        }
        // A bridge outside the crowd would shut in scrap, and part it from the edges that it holds.
        let (beyond, touched) = (scrap.at(path.midpoint()), scrap.touched_by(&path, sizes.web));
        let runs_in_a_kerf = beyond.is_none() && path.length() > LONGEST_IN_A_KERF * sizes.web;
        if touched.contains(&Piece::Outside) || beyond == Some(Piece::Outside) || runs_in_a_kerf {
            continue;
        }
        for piece in touched {
            if let Piece::Pocket(pocket) = piece {
                scrap.pockets[pocket].is_sturdy = false;
            }
        }
        nodes.iter().for_each(|&node| used[node] = true);
        net.stretches.push(Stretch { path, nodes, parts: Vec::new(), beyond });
    }
    net.stretches.len() > count
}

fn forks(net: &Net) -> Vec<Fork> {
    let mut degrees = vec![0; net.nodes.len()];
    net.stretches.iter().flat_map(|stretch| stretch.nodes).for_each(|node| degrees[node] += 1);
    let ends = |stretch: &Stretch| {
        let (along, line_length) = (direction(&stretch.path), stretch.path.length());
        [(stretch.nodes[0], -along), (stretch.nodes[1], along)].map(|(node, ahead)| Fork { node, ahead, line_length })
    };
    let shared = net.stretches.iter().filter(|stretch| stretch.parts.len() > 1);
    shared.flat_map(ends).filter(|fork| degrees[fork.node] % 2 == 1).collect()
}
