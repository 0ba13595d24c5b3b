//! Holds the search and the sweeps against plain sampling in space.

use super::Slab;
use super::approach::Search;
use super::patch::{ExtentTree, Patch};
use super::sweep::Sweep;
use fastrand::Rng;
use kerfline_model::Point;

const SLAB: Slab = Slab { thickness: 10.0, resolution: 0.0005, steepest: 2.0 };

fn point(chance: &mut Rng, size: f64) -> Point {
    Point::new(chance.f64() - 0.5, chance.f64() - 0.5) * (2.0 * size)
}

/// It lies within `spread` of the origin, and its lines' slopes differ by up to a tenth of `twist`.
fn patch(chance: &mut Rng, spread: f64, twist: f64) -> Patch {
    let (middle, along, drift) = (point(chance, spread), point(chance, 3.0), point(chance, 10.0));
    let top = [middle - drift / 2.0, middle + along - drift / 2.0];
    Patch { top, under: [top[0] + drift, top[1] + drift + point(chance, twist)] }
}

fn shares(count: u32) -> impl Iterator<Item = f64> + Clone {
    (0..=count).map(move |index| f64::from(index) / f64::from(count))
}

fn distance(jet: &Patch, share: f64, point: Point, level: f64) -> f64 {
    let (top, under) = (jet.point(share, 0.0).with_z(0.0), jet.point(share, 1.0).with_z(-SLAB.thickness));
    (point.with_z(-level * SLAB.thickness) - top).cross((under - top).unit()).length()
}

#[test]
fn no_sample_is_nearer_than_the_nearest_approach() {
    let (mut chance, mut apart) = (Rng::with_seed(1), 0);
    for _ in 0..300 {
        let (jet, wall) = (patch(&mut chance, 4.0, 4.0), patch(&mut chance, 1.0, 4.0));
        let mut search = Search::new(&SLAB, jet, 100.0);
        search.hold_against(&wall);
        let found = search.nearest.unwrap().distance;
        let spots = shares(40).flat_map(|share| shares(120).map(move |level| (wall.point(share, level), level)));
        let sampled = spots.flat_map(|(point, level)| shares(20).map(move |share| distance(&jet, share, point, level)));
        let sampled = sampled.fold(f64::MAX, f64::min);
        assert!(found <= sampled + SLAB.resolution && found > sampled - 0.15, "{found} {sampled} {jet:?} {wall:?}");
        apart += u32::from(found > 0.3);
    }
    assert!((50..280).contains(&apart), "{apart}");
}

#[test]
fn a_sweep_cuts_what_lies_within_its_reach_and_no_more() {
    let (mut chance, mut hits) = (Rng::with_seed(2), 0);
    for _ in 0..500 {
        let (jet, start, along) = (patch(&mut chance, 1.0, 0.6), point(&mut chance, 3.0), point(&mut chance, 6.0));
        let cut = Sweep::new(jet, 0.5, None, &SLAB).cuts(0.5, start, along, 0.5);
        hits += u32::from(cut.is_some());
        for share in shares(50) {
            let distances = shares(400).map(|moment| distance(&jet, moment, start + along * share, 0.5));
            let nearest = distances.fold(f64::MAX, f64::min);
            match cut.is_some_and(|[from, to]| (from.wall..=to.wall).contains(&share)) {
                true => assert!(nearest < 0.5 + SLAB.resolution, "{nearest} {jet:?}"),
                false => assert!(nearest > 0.5 - SLAB.resolution, "{nearest} {jet:?}"),
            }
        }
    }
    assert!(hits > 100, "{hits}");
}

#[test]
fn the_tree_finds_each_patch_that_meets_a_line_in_order() {
    let mut chance = Rng::with_seed(3);
    for count in [0, 1, 2, 7, 64, 100] {
        let patches: Vec<Patch> = (0..count).map(|_| patch(&mut chance, 30.0, 4.0)).collect();
        let tree = ExtentTree::new(patches.iter().map(Patch::extent));
        for (index, patch) in patches.iter().enumerate() {
            let (through, drift, mut found) = (patch.point(chance.f64(), 0.5), point(&mut chance, 5.0), Vec::new());
            tree.each(&Patch::line(through - drift, through + drift).extent(), |it| found.push(it));
            assert!(found.contains(&index) && found.is_sorted() && found.len() <= 2 + count / 4, "{found:?}");
        }
    }
}
