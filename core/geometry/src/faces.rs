//! Tells apart the faces into which a network of paths divides the plane.
//!
//! Two points lie in one face if every ring of the network winds round both equally. Each contact that closes a ring
//! sends a flow of its own round that ring. The flow that crosses a ray from a point then names the point's face.

use crate::groups::DisjointSets;
use crate::{Bounds, Segment, SegmentIndex};
use kerfline_model::Point;

/// Two paths that count as joined, and the point of each at which they are.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub paths: [usize; 2],
    pub points: [Point; 2],
}

/// The name of one face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Face(u64);

impl Face {
    /// What no ring winds round.
    pub const OUTSIDE: Self = Self(0);
}

pub struct Faces {
    borders: SegmentIndex,
    flows: Vec<u64>,
}

impl Faces {
    /// Paths are joined only at `contacts`, each by a straight line between its points.
    pub fn new(paths: &[Segment], contacts: &[Contact]) -> Self {
        let (mut borders, mut flows) = (Vec::new(), Vec::new());
        let mut add = |border: Segment, flow: u64| {
            if flow != 0 && border.start != border.end {
                borders.push(border);
                flows.push(flow);
            }
        };
        let mut inlets = Vec::new();
        for (contact, flow) in contacts.iter().zip(flows_across(paths.len(), contacts)).filter(|it| it.1 != 0) {
            add(Segment::line(contact.points[0], contact.points[1]), flow);
            for (side, inflow) in [flow.wrapping_neg(), flow].into_iter().enumerate() {
                let (path, point) = (contact.paths[side], contact.points[side]);
                let share = if paths[path].start == paths[path].end { 0.0 } else { paths[path].share_of(point) };
                inlets.push((path, share, point, inflow));
            }
        }
        inlets.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        // As much leaves each path as enters it, so nothing flows on from one path's last inlet to the next path.
        let mut flow = 0u64;
        for pair in inlets.windows(2) {
            let ((path, from, start, inflow), (_, to, end, _)) = (pair[0], pair[1]);
            flow = flow.wrapping_add(inflow);
            if flow != 0 {
                add(Segment { start, end, ..paths[path].between(from, to) }, flow);
            }
        }
        Self { borders: SegmentIndex::new(borders), flows }
    }

    pub fn at(&self, point: Point) -> Face {
        let mut total = 0u64;
        self.borders.boxes().any(Bounds { min: point, max: Point::new(f64::MAX, point.y) }, |border| {
            let winding = i64::from(self.borders.segments()[border].winding(point));
            total = total.wrapping_add(self.flows[border].wrapping_mul(winding as u64));
            false
        });
        Face(total)
    }
}

/// What flows across each contact, from its first path to its second.
fn flows_across(paths: usize, contacts: &[Contact]) -> Vec<u64> {
    let (mut sets, mut flows) = (DisjointSets::new(paths), vec![0u64; contacts.len()]);
    // For each path: its inflow, how many branches of the spanning forest meet it, and the sum of their numbers.
    let mut nodes = vec![(0u64, 0usize, 0usize); paths];
    for (number, &Contact { paths: [from, to], .. }) in contacts.iter().enumerate() {
        if sets.join(from, to) {
            for path in [from, to] {
                nodes[path] = (nodes[path].0, nodes[path].1 + 1, nodes[path].2.wrapping_add(number));
            }
        } else {
            flows[number] = scrambled(number);
            nodes[from].0 = nodes[from].0.wrapping_sub(flows[number]);
            nodes[to].0 = nodes[to].0.wrapping_add(flows[number]);
        }
    }
    // A leaf passes all its inflow along its one branch, which may leave a new leaf.
    for mut leaf in 0..paths {
        while let (inflow, 1, branch) = nodes[leaf] {
            let [from, to] = contacts[branch].paths;
            let (next, flow) = if leaf == from { (to, inflow) } else { (from, inflow.wrapping_neg()) };
            flows[branch] = flow;
            nodes[leaf].1 = 0;
            nodes[next] = (nodes[next].0.wrapping_add(inflow), nodes[next].1 - 1, nodes[next].2.wrapping_sub(branch));
            leaf = next;
        }
    }
    flows
}

/// SplitMix64, so that the flows of different rings do not cancel.
fn scrambled(number: usize) -> u64 {
    let bits = (number as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ (bits >> 31)
}

#[cfg(test)]
mod tests;
