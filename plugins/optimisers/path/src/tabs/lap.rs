//! Measures along one lap of a cut, and finds the stretches on which a tab may stand.

use crate::edit::{CutEdit, LEAST_MOVE, PathPosition};
use kerfline_sdk::geometry::Segment;
use kerfline_sdk::*;
use std::cell::OnceCell;
use std::ops::Range;

/// A turn of more than this many radians is a corner, if it is sharp or tightly rounded.
const CORNER_TURN: f64 = 0.35;
/// Lines that meet at less than this many radians are one line.
const STRAIGHT_ON: f64 = 0.002;

pub struct MeasuredLap {
    /// The index of the first move of the lap.
    first: usize,
    paths: Vec<Segment>,
    cutting: Vec<bool>,
    /// How far along each move starts, and then the whole length.
    distances: Vec<f64>,
    /// The angle between each move and the one before.
    turns: OnceCell<Vec<f64>>,
}

impl MeasuredLap {
    pub fn new(cut: &Cut) -> Self {
        let first = cut.body().start;
        let moves = first..first + cut.lap_moves();
        let paths: Vec<Segment> = moves.clone().map(|index| cut.segment(index)).collect();
        let mut distances = vec![0.0];
        paths.iter().for_each(|path| distances.push(distances[distances.len() - 1] + path.length()));
        let cutting = cut.moves[moves].iter().map(|step| step.role == Role::Cut).collect();
        Self { first, paths, cutting, distances, turns: OnceCell::new() }
    }

    /// Ends a move of `cut` so far `along`, and returns the index of the move that starts there.
    pub fn split(&mut self, cut: &mut Cut, along: f64) -> usize {
        let (position, moves) = (self.position(along), cut.moves.len());
        let (joint, at) = (cut.split(position), position.index - self.first);
        if cut.moves.len() > moves {
            self.paths.splice(at..=at, [position.index, joint].map(|index| cut.segment(index)));
            self.cutting.insert(at, self.cutting[at]);
            self.distances.insert(at + 1, along);
            self.turns.take();
        }
        joint
    }

    pub fn length(&self) -> f64 {
        self.distances[self.paths.len()]
    }

    pub fn position(&self, along: f64) -> PathPosition {
        let index = self.distances.partition_point(|&distance| distance <= along).clamp(1, self.paths.len()) - 1;
        let length = self.distances[index + 1] - self.distances[index];
        let share = if length > 0.0 { ((along - self.distances[index]) / length).clamp(0.0, 1.0) } else { 0.0 };
        PathPosition { index: self.first + index, share }
    }

    pub fn point(&self, along: f64) -> Point {
        let position = self.position(along);
        self.paths[position.index - self.first].point_at(position.share)
    }

    /// The shorter way between two places, if the lap is a loop.
    pub fn apart(&self, a: f64, b: f64) -> f64 {
        let direct = (a - b).abs();
        direct.min(self.length() - direct)
    }

    /// Whether all of `stretch` lies on the lap, and on the part's edge.
    pub fn cuts_all_of(&self, stretch: Range<f64>) -> bool {
        let [first, last] = [stretch.start, stretch.end].map(|along| self.position(along).index - self.first);
        stretch.start >= 0.0 && stretch.end <= self.length() && !self.cutting[first..=last].contains(&false)
    }

    /// How far along the lap comes nearest to `point`.
    pub fn nearest(&self, point: Point) -> f64 {
        let gaps = self.paths.iter().map(|path| path.distance_to(point)).enumerate();
        let nearest = gaps.min_by(|a, b| a.1.total_cmp(&b.1));
        nearest.map_or(0.0, |(index, _)| {
            self.distances[index] + self.paths[index].share_of(point) * self.paths[index].length()
        })
    }

    /// The stretches between corners. An arc of less than `tight` radius counts as a corner.
    pub fn edges(&self, tight: f64) -> Vec<Range<f64>> {
        let is_gentle =
            |path: &Segment| path.sweep().abs() < CORNER_TURN || path.circle().is_none_or(|it| it.1 > tight);
        self.runs(is_gentle, |index| self.turn(index) < CORNER_TURN)
    }

    pub fn lines(&self) -> Vec<Range<f64>> {
        self.runs(Segment::is_line, |index| self.turn(index) < STRAIGHT_ON)
    }

    /// As `lines`, but a line in which the loop starts is one line, which ends beyond the lap's length.
    pub fn whole_lines(&self) -> Vec<Range<f64>> {
        let mut lines = self.lines();
        if let [first, .., last] = &lines[..]
            && first.start == 0.0
            && last.end == self.length()
            && let [from, seam, start, to] = [last.start, last.end, 0.0, first.end].map(|along| self.point(along))
            && seam.distance(start) < LEAST_MOVE
            && Segment::line(from, to).distance_to(seam) < LEAST_MOVE
        {
            lines[0] = last.start..last.end + first.end;
            lines.pop();
        }
        lines
    }

    /// The stretches that cut, whatever their shape.
    pub fn anywhere(&self) -> Vec<Range<f64>> {
        self.runs(|_| true, |_| true)
    }

    fn turn(&self, index: usize) -> f64 {
        let turn = |pair: &[Segment]| pair[0].tangent_at(1.0).angle_to(pair[1].tangent_at(0.0)).abs();
        self.turns.get_or_init(|| self.paths.windows(2).map(turn).collect())[index - 1]
    }

    /// `goes_on` says whether a move may be in one run with the move before it.
    fn runs(&self, usable: impl Fn(&Segment) -> bool, goes_on: impl Fn(usize) -> bool) -> Vec<Range<f64>> {
        let (mut runs, mut is_open) = (Vec::<Range<f64>>::new(), false);
        for (index, path) in self.paths.iter().enumerate() {
            let usable = self.cutting[index] && usable(path);
            match runs.last_mut() {
                Some(run) if usable && is_open && goes_on(index) => run.end = self.distances[index + 1],
                _ if usable => runs.push(self.distances[index]..self.distances[index + 1]),
                _ => {}
            }
            is_open = usable;
        }
        runs
    }
}
