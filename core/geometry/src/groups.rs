//! Union-find: sorts numbered items into the groups that links between them make.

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
