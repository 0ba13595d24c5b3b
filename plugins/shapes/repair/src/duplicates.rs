//! Drops loose segments that run beside another from end to end. Left in, the two would be joined to each other
//! and not to their neighbours.

use crate::findings::{Findings, Fix};
use crate::gaps::loose_ends;
use crate::graph::{Adjacency, Graph, HalfEdge};
use crate::repair::Limits;
use kerfline_sdk::geometry::{Bounds, BoxIndex};

/// More nodes than this in one spot cannot be told apart anyway.
const MOST_CANDIDATES: usize = 32;

pub fn drop_loose(graph: &mut Graph, limits: Limits, findings: &mut Findings) {
    let adjacency = Adjacency::new(graph, |_| true);
    let mut pending = loose_ends(graph, &adjacency);
    if pending.is_empty() {
        return;
    }
    let nodes = 0..graph.nodes.count() as u32;
    let index = BoxIndex::new(nodes.clone().map(|node| Bounds::of([graph.nodes.point(node)])));
    // Two copies whose ends happen to be welded make a hairpin, which is as good as loose.
    let pairs = nodes.clone().filter_map(|node| <[HalfEdge; 2]>::try_from(adjacency.at(node)).ok());
    pending.extend(pairs.filter(|&[a, b]| apart(graph, a, b) <= limits.sliver).map(|[a, _]| a));
    let mut degrees: Vec<usize> = nodes.map(|node| adjacency.at(node).len()).collect();
    while let Some(end) = pending.pop() {
        if graph.edge(end).copies == 0 || graph.segment(end).length() <= 2.0 * limits.gap {
            continue;
        }
        let looseness =
            |half: HalfEdge| graph.edge(half).ends.iter().filter(|&&node| degrees[node as usize] == 1).count();
        let is_copy = |&other: &HalfEdge| {
            // A sound contour may pass close to a broken one without being its copy.
            let reach = if looseness(other) == 0 && looseness(end) < 2 { limits.sliver } else { limits.gap };
            other.edge() != end.edge() && graph.edge(other).copies > 0 && apart(graph, end, other) <= reach
        };
        let (mut found, mut tried) = (None, 0);
        index.any(Bounds::of([graph.start(end)]).grown(limits.gap), |node| {
            (found, tried) = (adjacency.at(node as u32).iter().copied().take(MOST_CANDIDATES).find(is_copy), tried + 1);
            found.is_some() || tried == MOST_CANDIDATES
        });
        let Some(other) = found else { continue };
        let mut pair = [end, other];
        pair.sort_by_key(|&half| (looseness(half), graph.edge(half).source));
        let [kept, copy] = pair;
        findings.fixed(Fix::Duplicate, graph.edge(copy).origin, graph.start(copy), apart(graph, kept, copy));
        graph.edges[kept.edge()].copies += graph.edge(copy).copies;
        graph.remove(&[copy]);
        pending.push(end);
        // Its neighbours may now be loose, and copies too.
        for node in graph.edge(copy).ends {
            degrees[node as usize] -= 1;
            if degrees[node as usize] == 1 {
                pending.extend(adjacency.at(node));
            }
        }
    }
    graph.edges.retain(|edge| edge.copies > 0);
}

fn apart(graph: &Graph, a: HalfEdge, b: HalfEdge) -> f64 {
    let (a, b) = (graph.segment(a), graph.segment(b));
    a.start.distance(b.start).max(a.midpoint().distance(b.midpoint())).max(a.end.distance(b.end))
}
