//! Union-find: sorts numbered items into the groups that links between them make.

use crate::{PolylineExt, SegmentIndex};
use kerfline_model::Polyline;

/// The items `0..count`, each in exactly one group. The lowest item of a group is its root, so results do not
/// depend on the order of the links.
#[derive(Clone, Debug)]
pub struct DisjointSets {
    parents: Vec<usize>,
}

impl DisjointSets {
    /// `count` items, each in a group of its own.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count).collect() }
    }

    /// The lowest item of the group that holds `item`.
    pub fn root(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            self.parents[item] = self.parents[self.parents[item]];
            item = self.parents[item];
        }
        item
    }

    /// Merges the groups of `a` and `b`, and tells whether they were apart.
    pub fn join(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b);
        a != b
    }

    /// The items of each group in rising order, with the groups in the order of their roots.
    pub fn into_groups(mut self) -> Vec<Vec<usize>> {
        let mut groups = vec![Vec::new(); self.parents.len()];
        (0..groups.len()).for_each(|item| groups[self.root(item)].push(item));
        groups.retain(|group| !group.is_empty());
        groups
    }
}

/// The indices of `paths`, in groups that come within `reach` of each other, directly or through others.
pub fn touching_paths(paths: &[&Polyline], reach: f64) -> Vec<Vec<usize>> {
    let owners: Vec<usize> = (0..paths.len()).flat_map(|path| paths[path].segments().map(move |_| path)).collect();
    let index = SegmentIndex::new(paths.iter().flat_map(|path| path.segments()));
    let mut sets = DisjointSets::new(paths.len());
    for (this, segment) in index.segments().iter().enumerate() {
        for that in index.boxes().touching(segment.bounds().grown(reach)) {
            let is_apart = sets.root(owners[this]) != sets.root(owners[that]);
            if is_apart && segment.closest_approach(&index.segments()[that]).0 <= reach {
                sets.join(owners[this], owners[that]);
            }
        }
    }
    sets.into_groups()
}
