//! Fill rules and booleans that keep lines and arcs exact wherever no edges meet.

use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::geometry::{
    Bounds, BoxIndex, PolylineExt, SegmentIndex, area, difference, intersection, rectangle, union, with_arcs,
};
use kerfline_sdk::{Point, Polyline, Region};
use std::collections::BTreeMap;

/// How far, in millimetres, the chords of a boolean may stray, and then the arcs that are fitted to them.
const CHORD_TOLERANCE: f64 = 0.001;
const REFIT_TOLERANCE: f64 = 0.002;

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Nonzero,
    EvenOdd,
    Without,
    Within,
}

/// What closed `loops` paint under a fill rule.
pub fn filled(loops: &[Polyline], nonzero: bool) -> Vec<Region> {
    combined(loops, &[], if nonzero { Rule::Nonzero } else { Rule::EvenOdd })
}

pub fn without(loops: &[Polyline], removed: &[Polyline]) -> Vec<Region> {
    combined(loops, removed, Rule::Without)
}

pub fn within(loops: &[Polyline], others: &[Polyline]) -> Vec<Region> {
    combined(loops, others, Rule::Within)
}

/// Whether the rings of several regions meet, or lie within each other's paint.
pub fn overlap(rings: &[Polyline]) -> bool {
    let kept = nested(&rings.iter().collect::<Vec<_>>(), rings.len(), Rule::Nonzero);
    kept.is_none_or(|kept| area::rings(&kept).count() != rings.len())
}

pub fn rings(regions: Vec<Region>) -> Vec<Polyline> {
    area::into_rings(regions).collect()
}

pub fn bounds(loops: &[Polyline]) -> Bounds {
    Bounds::around(loops.iter().map(Polyline::bounds))
}

fn combined(first: &[Polyline], second: &[Polyline], rule: Rule) -> Vec<Region> {
    let all: Vec<&Polyline> = first.iter().chain(second).collect();
    let boxes: Vec<Bounds> = all.iter().map(|path| path.bounds()).collect();
    let (index, mut sets) = (BoxIndex::new(boxes.iter().copied()), DisjointSets::new(all.len()));
    for (this, &own) in boxes.iter().enumerate() {
        index.touching(own).into_iter().for_each(|other| _ = sets.join(this, other));
    }
    let of_group = |group: Vec<usize>| {
        let (own, others): (Vec<usize>, Vec<usize>) = group.into_iter().partition(|&at| at < first.len());
        let loops: Vec<&Polyline> = own.iter().chain(&others).map(|&at| all[at]).collect();
        match own.len() {
            0 => Vec::new(),
            count => nested(&loops, count, rule).unwrap_or_else(|| overlaid(&loops, count, rule)),
        }
    };
    area::without_slivers(sets.into_groups().into_iter().flat_map(of_group).collect())
}

/// The loops that have paint on one side only. None if any edges meet. The first `count` are the first operand.
fn nested(loops: &[&Polyline], count: usize, rule: Rule) -> Option<Vec<Region>> {
    let parents = parents(loops)?;
    let areas: Vec<f64> = loops.iter().map(|path| path.area()).collect();
    let paints = |[first, second]: [i32; 2]| match rule {
        Rule::Nonzero => first != 0,
        Rule::EvenOdd => first % 2 != 0,
        Rule::Without => first != 0 && second == 0,
        Rule::Within => first != 0 && second != 0,
    };
    let mut order: Vec<usize> = (0..loops.len()).collect();
    order.sort_by(|&a, &b| areas[b].abs().total_cmp(&areas[a].abs()));
    // Just inside each loop: both operands' winding numbers, and the last region that was begun.
    let (mut inside, mut regions) = (vec![([0, 0], 0); loops.len()], Vec::<Region>::new());
    for this in order {
        let (outside, region) = parents[this].map_or(([0, 0], 0), |parent| inside[parent]);
        inside[this] = (outside, region);
        inside[this].0[usize::from(this >= count)] += areas[this].signum() as i32;
        let turned = |sign: f64| if areas[this] * sign < 0.0 { loops[this].reversed() } else { loops[this].clone() };
        match (paints(outside), paints(inside[this].0)) {
            (false, true) => {
                inside[this].1 = regions.len();
                regions.push(Region { outline: turned(1.0), holes: Vec::new() });
            }
            (true, false) => regions[region].holes.push(turned(-1.0)),
            _ => {}
        }
    }
    Some(regions)
}

/// The smallest loop round each. None if any edges meet.
fn parents(loops: &[&Polyline]) -> Option<Vec<Option<usize>>> {
    let edges = SegmentIndex::new(loops.iter().flat_map(|path| path.segments()));
    let owners = loops.iter().enumerate().flat_map(|(owner, path)| std::iter::repeat_n(owner, path.segment_count()));
    let (owners, segments): (Vec<usize>, _) = (owners.collect(), edges.segments());
    let meets_later = |this: usize| {
        let last_step = loops[owners[this]].segment_count() - 1;
        edges.boxes().any(segments[this].bounds(), |other| {
            other > this
                && !(owners[this] == owners[other] && [1, last_step].contains(&(other - this)))
                && segments[this].intersections(&segments[other]).next().is_some()
        })
    };
    if (0..segments.len()).any(meets_later) {
        return None;
    }
    let sizes: Vec<f64> = loops.iter().map(|path| path.area().abs()).collect();
    let parent = |this: usize| {
        let (point, mut windings) = (loops[this].vertices.first()?.point, BTreeMap::<usize, i32>::new());
        edges.boxes().any(Bounds { min: point, max: Point::new(f64::MAX, point.y) }, |edge| {
            *windings.entry(owners[edge]).or_default() += segments[edge].winding(point);
            false
        });
        let around = windings.into_iter().filter(|&(other, winding)| winding != 0 && sizes[other] > sizes[this]);
        around.map(|(other, _)| other).min_by(|&a, &b| sizes[a].total_cmp(&sizes[b]))
    };
    Some((0..loops.len()).map(parent).collect())
}

fn overlaid(loops: &[&Polyline], count: usize, rule: Rule) -> Vec<Region> {
    let loops: Vec<Polyline> = loops.iter().map(|&path| path.clone()).collect();
    let (first, second) = loops.split_at(count);
    let mut regions = match rule {
        Rule::Nonzero => union(first, CHORD_TOLERANCE),
        Rule::EvenOdd => even_odd(first),
        Rule::Without => difference(first, second, CHORD_TOLERANCE),
        Rule::Within => intersection(first, second, CHORD_TOLERANCE),
    };
    for Region { outline, holes } in &mut regions {
        std::iter::once(outline).chain(holes).for_each(|ring| *ring = with_arcs(ring, REFIT_TOLERANCE));
    }
    regions
}

/// The booleans know only the nonzero rule. But where `loops` wind n times, they cancel n frames that run the other way.
fn even_odd(loops: &[Polyline]) -> Vec<Region> {
    /// Loops that lie deeper in each other than this leave a hole.
    const DEEPEST: usize = 32;
    let room = bounds(loops).grown(1.0);
    let (frame, mut odd) = (rectangle(room.min, room.size()), Vec::new());
    for against in [frame.reversed(), frame.clone()] {
        let level = |times: usize| {
            let cancelled = [loops, &vec![against.clone(); times]].concat();
            difference(std::slice::from_ref(&frame), &cancelled, CHORD_TOLERANCE)
        };
        let levels = (1..DEEPEST).step_by(2).map(|times| (times, level(times)));
        // Edges that lie on each other may skip the first.
        odd.extend(levels.take_while(|(times, found)| *times == 1 || !found.is_empty()).flat_map(|it| rings(it.1)));
    }
    union(&odd, CHORD_TOLERANCE)
}
