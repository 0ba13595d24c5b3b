use fastrand::Rng;
use kerfline_geometry::groups::DisjointSets;

#[test]
fn groups_are_those_that_relabelling_finds() {
    let mut rng = Rng::with_seed(1);
    for count in 1..60 {
        let (mut sets, mut labels) = (DisjointSets::new(count), Vec::from_iter(0..count));
        for _ in 0..rng.usize(..2 * count) {
            let (a, b) = (rng.usize(..count), rng.usize(..count));
            assert_eq!(sets.join(a, b), labels[a] != labels[b]);
            let (low, high) = (labels[a].min(labels[b]), labels[a].max(labels[b]));
            labels.iter_mut().filter(|label| **label == high).for_each(|label| *label = low);
        }
        assert_eq!(Vec::from_iter((0..count).map(|item| sets.root(item))), labels);
        let members = |root: usize| Vec::from_iter((0..count).filter(|&item| labels[item] == root));
        assert_eq!(sets.into_groups(), Vec::from_iter((0..count).map(members).filter(|group| !group.is_empty())));
    }
}
