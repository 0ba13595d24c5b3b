//! One boundary as a ruled edge. It decides at which joints two angles are mitred, and at which they run out.

use crate::edges::Edge;
use crate::faults::{self, Terms};
use crate::rulings::{self, Stretch};
use crate::run_out;
use crate::section::{self, Apart};
use kerfline_sdk::geometry::{SAME_POINT, Segment};
use kerfline_sdk::keys::Ruling;
use kerfline_sdk::{Point, Result};

/// Between different angles, the mitre of a corner that turns by fewer degrees would run far along the edges.
const LEAST_CORNER_DEG: f64 = 29.9;
/// The share of the job's tolerance by which chords may stray from a cone.
const CHORD_SHARE: f64 = 0.1;
/// Each round finds a joint that cannot be mitred. After so many, every change of angle runs out.
const MOST_ROUNDS: usize = 32;

pub struct Ring {
    pub edges: Vec<Edge>,
    pub rulings: Vec<Ruling>,
    /// For each ruling, the edge whose face starts there or goes on.
    pub owners: Vec<usize>,
}

impl Ring {
    /// None if all of it is upright.
    pub fn new(drawn: &[Edge], terms: Terms) -> Result<Option<Self>> {
        if drawn.iter().all(|edge| edge.asked.is_none()) {
            return Ok(None);
        }
        faults::check_angles(drawn, terms)?;
        let count = drawn.len();
        let before = |joint: usize| &drawn[(joint + count - 1) % count];
        let changes = |joint: usize| before(joint).insets != drawn[joint].insets;
        let is_slight = |joint: usize| before(joint).turn_to(&drawn[joint]).abs().to_degrees() < LEAST_CORNER_DEG;
        let mut is_blended: Vec<bool> = (0..count).map(is_slight).collect();
        for round in 1.. {
            let edges = run_out::divided(drawn, &is_blended);
            let (fault, [from, to]) = match Self::ruled(&edges, terms) {
                Ok(ring) => match faults::beyond_reach(&ring, terms) {
                    Some((fault, [from, to])) => (fault, [from, to].map(|edge| edges[edge].number)),
                    None => return Ok(Some(ring)),
                },
                Err(Apart(from, to)) => {
                    (faults::too_wide(&edges, edges[from].shape.end, terms), [edges[from].number, edges[to].number])
                }
            };
            let joints = (1..=(to + count - from) % count).map(|step| (from + step) % count);
            let open: Vec<usize> = joints.filter(|&joint| changes(joint) && !is_blended[joint]).collect();
            if open.is_empty() {
                return Err(fault);
            }
            open.into_iter().for_each(|joint| is_blended[joint] = true);
            if round == MOST_ROUNDS {
                is_blended.fill(true);
            }
        }
        Ok(None)
    }

    fn ruled(edges: &[Edge], terms: Terms) -> std::result::Result<Self, Apart> {
        let (bottom, top) = (section::at_height(edges, 0.0)?, section::at_height(edges, 1.0)?);
        let mut ring = Self { edges: edges.to_vec(), rulings: Vec::new(), owners: Vec::new() };
        let is_same = |a: &Ruling, b: &Ruling| a.top.distance(b.top).max(a.bottom.distance(b.bottom)) < SAME_POINT;
        for (index, edge) in edges.iter().enumerate() {
            let (bottom, top) = (Stretch::new(edge, 0.0, bottom[index]), Stretch::new(edge, 1.0, top[index]));
            for ruling in rulings::between(&bottom, &top, CHORD_SHARE * terms.tolerance) {
                if ring.rulings.pop_if(|last| is_same(last, &ruling)).is_some() {
                    ring.owners.pop();
                }
                ring.rulings.push(ruling);
                ring.owners.push(index);
            }
        }
        if ring.rulings.len() < 3 { Err(Apart(0, 0)) } else { Ok(ring) }
    }

    /// The corners of the ruled edge at this share of the thickness.
    pub fn points(&self, height: f64) -> impl Iterator<Item = Point> {
        self.rulings.iter().map(move |it| it.bottom.lerp(it.top, height))
    }

    /// What true planes and cones would leave at that height.
    pub fn true_section(&self, height: f64) -> Option<Vec<Segment>> {
        let ends = section::at_height(&self.edges, height).ok()?;
        Some(self.edges.iter().zip(ends).map(|(edge, ends)| Stretch::new(edge, height, ends).shape()).collect())
    }
}
