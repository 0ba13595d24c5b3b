//! The tool's loop round each part, the lines on which loops coincide, and the groups that loops form.

use crate::Distances;
use crate::free_space::FreeSpace;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::geometry::{CutExt, Segment, SegmentIndex};
use kerfline_sdk::{Cut, CutKind, Setup, Side};
use kerfline_straight_edges::lines::{LONGEST_MITRE, Overlap, direction, mitre, whole_edges};
use kerfline_straight_edges::shape::is_main_tool;
use kerfline_strategy_support::laps_of;
use std::ops::Range;

/// Lines shorter than this many millimetres share no cut.
const SHORTEST_SHARED: f64 = 1.0;

/// Counter-clockwise loops, with their segments numbered through.
pub struct Loops {
    pub paths: SegmentIndex,
    /// Each segment's loop.
    owners: Vec<usize>,
    ranges: Vec<Range<usize>>,
    /// The cut that each loop stands for.
    cuts: Vec<usize>,
    distances: Distances,
}

impl Loops {
    /// Takes the outlines that the first tool cuts to the full depth. Corners at shared lines become mitres, so
    /// that the lines of neighbours meet in one point and can be cut straight through.
    pub fn new(cuts: &[Cut], setup: &Setup, free_space: &FreeSpace, distances: Distances) -> Self {
        let is_cut_by = |cut: &Cut, tool| cut.kind == CutKind::Outline && cut.tool == tool && cut.is_closed();
        // Layer rules may give the first tool other values, and a shared line can have only one set.
        let alike = (0..setup.tools.len() as u32).filter(|&tool| is_main_tool(setup, tool));
        let outlines = |tool: &u32| cuts.iter().filter(|cut| is_cut_by(cut, *tool)).count();
        let tool = alike.max_by_key(outlines).unwrap_or(0);
        let is_outline = |cut: &Cut| is_cut_by(cut, tool);
        let deepest = cuts.iter().filter(|cut| is_outline(cut)).map(|cut| cut.start.z).fold(0.0, f64::min);
        let chosen: Vec<usize> =
            (0..cuts.len()).filter(|&at| is_outline(&cuts[at]) && cuts[at].start.z == deepest).collect();
        let round = Self::of(chosen.iter().map(|&at| one_lap(&cuts[at])).collect(), chosen, distances);
        let mitred = (0..round.ranges.len()).map(|number| round.mitred(number, free_space)).collect();
        Self::of(mitred, round.cuts, distances)
    }

    fn of(loops: Vec<Vec<Segment>>, cuts: Vec<usize>, distances: Distances) -> Self {
        let (mut owners, mut ranges) = (Vec::new(), Vec::new());
        for (number, segments) in loops.iter().enumerate() {
            ranges.push(owners.len()..owners.len() + segments.len());
            owners.resize(owners.len() + segments.len(), number);
        }
        Self { paths: SegmentIndex::new(loops.into_iter().flatten()), owners, ranges, cuts, distances }
    }

    pub fn cut_of(&self, number: usize) -> usize {
        self.cuts[number]
    }

    pub fn segments(&self, number: usize) -> &[Segment] {
        &self.paths.segments()[self.ranges[number].clone()]
    }

    /// The segments of other loops than `own` whose boxes come within `reach` of `path`, each with its loop.
    pub fn others_near(&self, path: &Segment, own: usize, reach: f64) -> impl Iterator<Item = (usize, &Segment)> {
        let near = self.paths.boxes().touching(path.bounds().grown(reach)).into_iter();
        near.map(|at| (self.owners[at], &self.paths.segments()[at])).filter(move |&(owner, _)| owner != own)
    }

    /// The stretches of one of loop `own`'s segments that other loops share.
    pub fn shared_on(&self, path: &Segment, own: usize) -> Vec<Overlap> {
        let is_long = |line: &Segment| line.is_line() && line.length() >= SHORTEST_SHARED;
        if !is_long(path) {
            return Vec::new();
        }
        let others = self.others_near(path, own, self.distances.slack).filter(|(_, other)| is_long(other));
        others.filter_map(|(_, other)| Overlap::coinciding(path, other, self.distances.slack)).collect()
    }

    fn mitred(&self, number: usize, free_space: &FreeSpace) -> Vec<Segment> {
        let mut segments = self.segments(number).to_vec();
        let (count, Distances { radius, slack, .. }) = (segments.len(), self.distances);
        // Whether a shared stretch comes near each segment's start, and near its end.
        let ends = |path: &Segment| {
            let (shared, near) = (self.shared_on(path, number), LONGEST_MITRE * radius);
            [shared.iter().any(|it| it.from < near), shared.iter().any(|it| it.to > path.length() - near)]
        };
        let shares: Vec<[bool; 2]> = segments.iter().map(ends).collect();
        let mut kept = vec![true; count];
        for index in 0..count {
            let (before, after, arc) = ((index + count - 1) % count, (index + 1) % count, segments[index]);
            let rounds_a_corner = arc.bulge > 0.0 && arc.circle().is_some_and(|(_, size)| size <= radius + slack);
            let joins_lines = segments[before].is_line() && segments[after].is_line();
            if !(rounds_a_corner && joins_lines && (shares[before][1] || shares[after][0])) {
                continue;
            }
            let (coming, going) = (direction(&segments[before]), direction(&segments[after]));
            if mitre(coming.angle_to(going), radius).is_none_or(|length| length <= 0.0) {
                continue;
            }
            let tip = arc.start + coming * ((arc.end - arc.start).cross(going) / coming.cross(going));
            let stays_near = tip.distance(arc.start) <= (LONGEST_MITRE + 1.0) * radius;
            if stays_near && [arc.start, arc.end].into_iter().all(|from| free_space.admits(&Segment::line(from, tip))) {
                (segments[before].end, segments[after].start, kept[index]) = (tip, tip, false);
            }
        }
        segments.into_iter().zip(kept).filter_map(|(segment, kept)| kept.then_some(segment)).collect()
    }

    /// The sets of two or more loops whose kerfs run into each other.
    pub fn connected_groups(&self) -> Vec<Vec<usize>> {
        let (mut groups, web) = (DisjointSets::new(self.ranges.len()), self.distances.web);
        for (path, &own) in self.paths.segments().iter().zip(&self.owners) {
            for (owner, other) in self.others_near(path, own, web) {
                if groups.root(owner) != groups.root(own) && path.closest_approach(other).0 < web {
                    groups.join(own, owner);
                }
            }
        }
        groups.into_groups().into_iter().filter(|group| group.len() > 1).collect()
    }
}

fn one_lap(cut: &Cut) -> Vec<Segment> {
    let mut lap: Vec<Segment> = cut.segments().take(cut.moves.len() / laps_of(cut)).map(|(path, _)| path).collect();
    if cut.scrap == Side::Left {
        lap = lap.iter().rev().map(Segment::reversed).collect();
    }
    whole_edges(lap.into_iter())
}
