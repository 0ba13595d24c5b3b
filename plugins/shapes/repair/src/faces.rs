//! Traces the loops of a graph whose edges meet at nodes alone.

use crate::graph::{Adjacency, Graph, HalfEdge};
use kerfline_sdk::geometry::PolylineExt;
use kerfline_sdk::{Point, Polyline, Vertex};
use std::ops::Range;

const NONE: u32 = u32::MAX;

/// A simple loop. It runs counter-clockwise round a face, or clockwise round the outside of a block.
pub struct Ring {
    halves: Range<usize>,
    pub area: f64,
    pub block: usize,
}

/// Faces that share edges. Two blocks touch at one node at most. A plain contour is a block of one face.
pub struct Block {
    pub outside: usize,
    pub faces: Vec<usize>,
}

pub struct Faces {
    pub rings: Vec<Ring>,
    pub blocks: Vec<Block>,
    pub adjacency: Adjacency,
    halves: Vec<HalfEdge>,
    ring_of: Vec<u32>,
}

impl Faces {
    /// Fails with an edge near which the graph is not flat after all.
    pub fn trace(graph: &Graph) -> Result<Self, HalfEdge> {
        let mut adjacency = Adjacency::new(graph, |_| true);
        adjacency.sort(graph);
        let count = 2 * graph.edges.len();
        let mut next = vec![HalfEdge::default(); count];
        for star in (0..graph.nodes.count() as u32).map(|node| adjacency.at(node)) {
            for (place, leaving) in star.iter().enumerate() {
                next[leaving.twin().index()] = star[(place + star.len() - 1) % star.len()];
            }
        }
        let mut faces =
            Self { rings: Vec::new(), blocks: Vec::new(), adjacency, halves: Vec::new(), ring_of: vec![NONE; count] };
        let (mut seen, mut place_in_walk) = (vec![false; count], vec![NONE; graph.nodes.count()]);
        let mut walk: Vec<HalfEdge> = Vec::new();
        for mut half in (0..count as u32).map(HalfEdge) {
            while !std::mem::replace(&mut seen[half.index()], true) {
                place_in_walk[graph.tail(half) as usize] = walk.len() as u32;
                walk.push(half);
                // Coming back to a node closes a loop, which is taken off the walk.
                let from = place_in_walk[graph.head(half) as usize];
                if from != NONE {
                    faces.add_ring(graph, &walk[from as usize..]);
                    walk.drain(from as usize..).for_each(|done| place_in_walk[graph.tail(done) as usize] = NONE);
                }
                half = next[half.index()];
            }
        }
        faces.group()?;
        Ok(faces)
    }

    fn add_ring(&mut self, graph: &Graph, walk: &[HalfEdge]) {
        if matches!(walk, [out, back] if out.twin() == *back) {
            return;
        }
        walk.iter().for_each(|half| self.ring_of[half.index()] = self.rings.len() as u32);
        let halves = self.halves.len()..self.halves.len() + walk.len();
        self.halves.extend(walk);
        self.rings.push(Ring { halves, area: ring_path(graph, walk).area(), block: usize::MAX });
    }

    fn group(&mut self) -> Result<(), HalfEdge> {
        for first in 0..self.rings.len() {
            if self.rings[first].block != usize::MAX {
                continue;
            }
            self.rings[first].block = self.blocks.len();
            let (mut members, mut done) = (vec![first], 0);
            while let Some(&ring) = members.get(done) {
                done += 1;
                for half in self.rings[ring].halves.clone().map(|place| self.halves[place]) {
                    let beyond = self.ring_of(half.twin()).ok_or(half)?;
                    if std::mem::replace(&mut self.rings[beyond].block, self.blocks.len()) == usize::MAX {
                        members.push(beyond);
                    }
                }
            }
            members.sort_by(|&a, &b| self.rings[b].area.total_cmp(&self.rings[a].area));
            if members.len() < 2 || members.iter().filter(|&&ring| self.rings[ring].area < -AREA_NOISE).count() > 1 {
                return Err(self.walk(first)[0]);
            }
            let outside = members.pop().unwrap_or(first);
            self.blocks.push(Block { outside, faces: members });
        }
        Ok(())
    }

    pub fn walk(&self, ring: usize) -> &[HalfEdge] {
        &self.halves[self.rings[ring].halves.clone()]
    }

    /// The ring on the left of `half`; none for an edge of an open line.
    pub fn ring_of(&self, half: HalfEdge) -> Option<usize> {
        Some(self.ring_of[half.index()]).filter(|&ring| ring != NONE).map(|ring| ring as usize)
    }

    /// The ring on the right of `half`, which is itself in a ring.
    pub fn beyond(&self, half: HalfEdge) -> usize {
        self.ring_of[half.twin().index()] as usize
    }

    /// The area that a block covers.
    pub fn area(&self, block: usize) -> f64 {
        -self.rings[self.blocks[block].outside].area
    }

    /// A point on a block's edge that no other block touches.
    pub fn point_on(&self, graph: &Graph, block: usize) -> Point {
        graph.segment(self.walk(self.blocks[block].outside)[0]).midpoint()
    }

    pub fn is_open(&self, edge: usize) -> bool {
        self.ring_of(HalfEdge::forward(edge)).is_none()
    }

    /// The mean width of a ring, if it is long and thin.
    pub fn width(&self, graph: &Graph, ring: usize) -> f64 {
        2.0 * self.rings[ring].area.abs() / graph.length(self.walk(ring))
    }
}

/// Square millimetres by which rounding may turn a thin face's area negative.
const AREA_NOISE: f64 = 1e-3;

/// The closed polyline along `walk`, edge for edge.
pub fn ring_path(graph: &Graph, walk: &[HalfEdge]) -> Polyline {
    let vertex = |&half: &HalfEdge| {
        let segment = graph.segment(half);
        Vertex { point: segment.start, bulge: segment.bulge }
    };
    Polyline { vertices: walk.iter().map(vertex).collect(), closed: true }
}
