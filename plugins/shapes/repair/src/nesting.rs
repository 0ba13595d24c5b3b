//! Which block lies in which face.

use crate::faces::{Faces, ring_path};
use crate::graph::Graph;
use crate::locate::Loops;
use kerfline_sdk::Point;

pub struct Nesting {
    /// For each block, the face round it.
    pub parents: Vec<Option<usize>>,
    /// Pairs of a face and a block directly in it, in order.
    children: Vec<(usize, usize)>,
    /// The faces, and the ring of each.
    loops: Loops,
    rings: Vec<usize>,
}

impl Nesting {
    pub fn new(graph: &Graph, faces: &Faces) -> Self {
        let rings: Vec<usize> = faces.blocks.iter().flat_map(|block| &block.faces).copied().collect();
        let loops = Loops::new(rings.iter().map(|&ring| ring_path(graph, faces.walk(ring))));
        let parent = |block: usize| {
            let larger = |found: usize| faces.area(faces.rings[rings[found]].block) > faces.area(block);
            loops.innermost(faces.point_on(graph, block), larger).map(|found| rings[found])
        };
        let parents: Vec<Option<usize>> = (0..faces.blocks.len()).map(parent).collect();
        let mut children: Vec<_> =
            parents.iter().enumerate().filter_map(|(block, parent)| Some(((*parent)?, block))).collect();
        children.sort_unstable();
        Self { parents, children, loops, rings }
    }

    /// The innermost face round `point`.
    pub fn face_at(&self, point: Point) -> Option<usize> {
        self.loops.innermost(point, |_| true).map(|found| self.rings[found])
    }

    /// Whether the loops in a block fill as little of it as holes do. Parts that are nested in a window fill more.
    pub fn is_sparse(&self, faces: &Faces, block: usize) -> bool {
        const MOST_FILLED: f64 = 0.3;
        let filled: f64 = self.blocks_in(faces.blocks[block].faces[0]).map(|inner| faces.area(inner)).sum();
        filled < MOST_FILLED * faces.area(block)
    }

    /// The blocks that lie directly in `face`.
    pub fn blocks_in(&self, face: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        let [from, to] = [face, face + 1].map(|bound| self.children.partition_point(|child| child.0 < bound));
        self.children[from..to].iter().map(|child| child.1)
    }
}
