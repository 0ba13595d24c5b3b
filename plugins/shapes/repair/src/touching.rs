//! Decides which faces are material where contours touch or cross.

use crate::faces::{Block, Faces};
use crate::graph::{Graph, HalfEdge};
use std::collections::BTreeMap;

/// What the faces of a block stand for.
pub enum FaceMeaning {
    /// Whole contours that touch; the faces that lie inside an odd number of them.
    Touching(Vec<usize>),
    /// One outline with lines across it.
    Divided,
    /// Contours that overlap, near the start of this edge.
    Overlapping(HalfEdge),
}

pub fn read(graph: &Graph, faces: &Faces, block: &Block) -> FaceMeaning {
    // The whole drawing may be there several times over.
    let copies = |half: HalfEdge| graph.edge(half).copies;
    let layers = halves(faces, block).map(copies).min().unwrap_or(1).max(1);
    let Some(inside) = even_odd(faces, block, |half| (copies(half) / layers) % 2 == 1)
        .filter(|inside| inside.values().any(|&odd| odd))
        .or_else(|| even_odd(faces, block, |_| true))
    else {
        return FaceMeaning::Divided;
    };
    let crossing = halves(faces, block)
        .find(|&half| crosses_at(graph, faces, graph.tail(half), Some(faces.rings[block.outside].block)));
    // Scrap that is open to the outside yet parts two pieces is where two outlines cover each other.
    let covered = block.faces.iter().filter(|face| !inside[face]).find_map(|&face| {
        let mut pieces = faces.walk(face).iter().map(|&half| faces.beyond(half)).filter(|beyond| inside[beyond]);
        let first = pieces.next()?;
        pieces.find(|&other| other != first)?;
        faces.walk(face).iter().copied().find(|&half| faces.beyond(half) == block.outside)
    });
    match crossing.or(covered) {
        Some(half) => FaceMeaning::Overlapping(half),
        None => FaceMeaning::Touching(block.faces.iter().copied().filter(|face| inside[face]).collect()),
    }
}

pub fn halves<'a>(faces: &'a Faces, block: &'a Block) -> impl Iterator<Item = HalfEdge> + 'a {
    block.faces.iter().flat_map(|&face| faces.walk(face)).copied()
}

/// For each ring, whether an odd number of `flips` edges part it from the outside. None if that depends on the way.
fn even_odd(faces: &Faces, block: &Block, flips: impl Fn(HalfEdge) -> bool) -> Option<BTreeMap<usize, bool>> {
    let mut inside = BTreeMap::from([(block.outside, false)]);
    let mut pending = vec![(block.outside, false)];
    while let Some((ring, odd)) = pending.pop() {
        for &half in faces.walk(ring) {
            let beyond = (faces.beyond(half), odd != flips(half));
            match inside.insert(beyond.0, beyond.1) {
                None => pending.push(beyond),
                Some(known) if known != beyond.1 => return None,
                Some(_) => {}
            }
        }
    }
    Some(inside)
}

/// Whether a drawn curve runs through `node` with closed contours, of one `block` if given, on both its sides.
pub fn crosses_at(graph: &Graph, faces: &Faces, node: u32, block: Option<usize>) -> bool {
    /// The search is quadratic, and a hub of so many spokes is no crossing of outlines.
    const MOST_SPOKES: usize = 32;
    let star = faces.adjacency.at(node);
    if !(4..=MOST_SPOKES).contains(&star.len()) {
        return false;
    }
    let counts = |half: &&HalfEdge| {
        faces.ring_of(**half).is_some_and(|ring| block.is_none_or(|block| faces.rings[ring].block == block))
    };
    let sources: Vec<u32> = star.iter().filter(counts).map(|&half| graph.edge(half).source).collect();
    let count = sources.len();
    let partners = |this: usize, reach: u32| {
        let sources = &sources;
        (0..count).filter(move |&that| that != this && sources[this].abs_diff(sources[that]) <= reach)
    };
    (0..count).any(|this| {
        let partner = partners(this, 0).next().or_else(|| partners(this, 1).next());
        partner.is_some_and(|that| (2..count - 1).contains(&this.abs_diff(that)))
    })
}
