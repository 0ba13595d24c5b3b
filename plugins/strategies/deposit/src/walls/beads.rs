//! Draws beads through the strips of a region, and joins their pieces.

use super::strips::Strip;
use crate::grid::squared_distance;
use crate::path::{Node, Path};
use kerfline_sdk::Point;

/// A piece that starts this near to the last one's end, in millimetres, runs on from it.
const SAME_PLACE: f64 = 0.012;
/// Pieces are joined across gaps of this many nozzles, as where the count of beads changes.
const WIDEST_JOINT: f64 = 0.45;
/// A step sideways is spread over this many times its length.
const SLANT: f64 = 3.0;
/// The share by which the width may change within one move.
const WIDTH_STEP: f64 = 0.04;
/// How many nozzles a move may stray from the bead's true line: in the outer wall, and out of sight behind it.
const PATH_ERRORS: [f64; 2] = [0.015, 0.06];
/// No move is shorter than this many nozzles.
const SHORTEST_MOVE: f64 = 0.2;
/// Strips overlap by this many millimetres at the medial axis, so that no inside is left between them.
const OVERLAP: f64 = 0.03;
/// The bead along a wall's middle runs on towards the wall's end by this share of its width.
const RUN_OUT: f64 = 0.35;

/// The unbroken pieces of one bead.
#[derive(Default)]
pub struct Pieces(Vec<Piece>);

struct Piece {
    path: Path,
    /// Whether the wall ends at the start, and at the end.
    is_capped: [bool; 2],
}

impl Pieces {
    fn add(&mut self, [from, to]: [Point; 2], widths: [f64; 2], is_capped: [bool; 2], nozzle: f64) {
        if self.0.last().is_none_or(|last| last.path.end().distance(from) > SAME_PLACE) {
            self.0.push(Piece { path: Path(vec![Node::new(from, widths[0])]), is_capped });
        }
        let Some(piece) = self.0.last_mut() else { return };
        piece.is_capped[1] = is_capped[1];
        let change = widths[1] - widths[0];
        let most = if change == 0.0 { 0.0 } else { from.distance(to) / nozzle };
        let count = (change.abs() / (WIDTH_STEP * nozzle)).min(most) as u32 + 1;
        piece.path.0.extend((1..=count).map(|step| {
            let [end, middle] = [0.0, 0.5].map(|back| (f64::from(step) - back) / f64::from(count));
            Node::new(from.lerp(to, end), widths[0] + change * middle)
        }));
    }

    /// Adds the bead that is `rank` beads in from the edge of a ring.
    pub fn add_side(&mut self, strips: &[Strip], rank: u32, nozzle: f64) {
        for strip in strips.iter().filter(|strip| strip.count.is_none_or(|count| rank < count / 2)) {
            let widths = strip.thickness.map(|it| strip.count.map_or(nozzle, |count| it / f64::from(count)));
            let depths = widths.map(|width| (f64::from(rank) + 0.5) * width);
            let ([one, other], mut ends) = (strip.ribs, [0, 1].map(|end| strip.ribs[end].at(depths[end])));
            let spare = [one.depth - depths[0], other.depth - depths[1]];
            match spare.map(|it| it >= 0.0) {
                [false, false] => continue,
                [true, true] => {}
                [starts, _] => {
                    ends[usize::from(starts)] = one.end().lerp(other.end(), spare[0] / (spare[0] - spare[1]))
                }
            }
            self.add(ends, widths, [false; 2], nozzle);
        }
    }

    /// Adds the medial axis where a ring has this count of beads, which is odd or 0.
    pub fn add_middle(&mut self, strips: &[Strip], count: u32, nozzle: f64) {
        for (index, strip) in strips.iter().enumerate().filter(|(_, strip)| strip.count == Some(count)) {
            if strip.ribs.iter().all(|rib| rib.middle.is_some()) && strip.ribs[0].middle.is_some_and(|it| it.is_owner) {
                let is_capped = [strips.len() - 1, 1].map(|step| {
                    let beside = &strips[(index + step) % strips.len()];
                    beside.count == strip.count && beside.ribs.iter().any(|rib| rib.middle.is_none())
                });
                let widths = strip.ribs.map(|rib| rib.middle_width(count.max(1)));
                self.add(strip.ribs.map(|rib| rib.end()), widths, is_capped, nozzle);
            }
        }
    }

    /// Paths of few moves. Pieces along the middle of a wall may be turned round to fit.
    pub fn joined(self, rank: u32, may_turn: bool, nozzle: f64) -> Vec<Path> {
        let (mut left, mut paths) = (self.0, Vec::new());
        while let Some(mut piece) = left.pop() {
            piece.extend(&mut left, may_turn, nozzle);
            if !piece.path.is_loop() {
                piece.reverse();
                left.iter_mut().for_each(Piece::reverse);
                piece.extend(&mut left, may_turn, nozzle);
                left.iter_mut().for_each(Piece::reverse);
                piece.reverse();
            }
            let Some(mut path) = simplified(&piece.path, PATH_ERRORS[usize::from(rank > 0)] * nozzle, nozzle) else {
                continue;
            };
            for end in if path.is_loop() { 0..0 } else { 0..2 } {
                path.reverse();
                if let (true, [.., before, last]) = (piece.is_capped[end], &mut path.0[..]) {
                    last.at = last.at + (last.at - before.at).unit() * (RUN_OUT * last.width);
                }
            }
            paths.push(path);
        }
        paths
    }
}

impl Piece {
    fn reverse(&mut self) {
        self.path.reverse();
        self.is_capped.reverse();
    }

    /// Takes pieces from `left` for as long as one starts near its end.
    fn extend(&mut self, left: &mut Vec<Piece>, may_turn: bool, nozzle: f64) {
        loop {
            let end = self.path.end();
            let own = end.distance(self.path.start());
            let closes = own < WIDEST_JOINT * nozzle && self.path.length() > 2.0 * own + SAME_PLACE;
            let (mut least, mut best) = (if closes { own } else { WIDEST_JOINT * nozzle }, None);
            for (index, other) in left.iter().enumerate() {
                for (is_turned, at) in [(false, other.path.start()), (true, other.path.end())] {
                    if (may_turn || !is_turned) && (at.x - end.x).abs() < least && at.distance(end) < least {
                        (least, best) = (at.distance(end), Some((index, is_turned)));
                    }
                }
            }
            let width = self.path.0[self.path.0.len() - 1].width;
            let Some((index, is_turned)) = best else {
                if closes {
                    self.path.reverse();
                    ease_in(&mut self.path, own, nozzle);
                    self.path.reverse();
                    self.path.0.push(Node::new(self.path.start(), width));
                }
                return;
            };
            let mut next = left.swap_remove(index);
            if is_turned {
                next.reverse();
            }
            ease_in(&mut next.path, least, nozzle);
            self.path.0.extend(next.path.0);
            self.is_capped[1] = next.is_capped[1];
        }
    }
}

/// Shortens a path's start, so that a step of `gap` on to it becomes a slant, which adds next to no filament.
fn ease_in(path: &mut Path, gap: f64, nozzle: f64) {
    let mut left = if gap > SAME_PLACE { (SLANT * gap).min(nozzle / 2.0) } else { 0.0 };
    while let [from, to, rest @ ..] = &mut path.0[..] {
        let length = from.at.distance(to.at);
        if length > left || rest.is_empty() {
            *from = Node { at: from.at + (to.at - from.at).unit() * left.min(length), ..*to };
            return;
        }
        left -= length;
        path.0.remove(0);
    }
}

/// With moves joined where they are straight and even, or short. None if the whole path is too short for a move.
fn simplified(path: &Path, error: f64, nozzle: f64) -> Option<Path> {
    let (nodes, shortest) = (&path.0, SHORTEST_MOVE * nozzle);
    let (mut kept, mut from) = (vec![nodes[0]], 0);
    while from + 1 < nodes.len() {
        let (start, mut to, mut area, mut length) = (nodes[from].at, from, 0.0, 0.0);
        while let Some(next) = nodes.get(to + 1) {
            let (step, chord) = (nodes[to].at.distance(next.at), [start, next.at]);
            let is_even = step < shortest || (next.width * length - area).abs() <= WIDTH_STEP / 2.0 * area;
            let is_straight = || nodes[from + 1..=to].iter().all(|it| squared_distance(chord, it.at) < error * error);
            if start.distance(nodes[to].at) >= shortest && !(is_even && is_straight()) {
                break;
            }
            (to, area, length) = (to + 1, area + step * next.width, length + step);
        }
        match (start.distance(nodes[to].at) >= shortest, &mut kept[..]) {
            (true, _) => kept.push(Node::new(nodes[to].at, area / length)),
            (false, [.., before, last]) if before.at.distance(nodes[to].at) >= shortest => last.at = nodes[to].at,
            _ => {}
        }
        from = to;
    }
    (kept.len() > 1).then_some(Path(kept))
}

/// A ring that winds round what the strips of one ring leave, when those of a thick body are `depth` deep. It winds
/// backwards where they overlap.
pub fn inner_ring(strips: &[Strip], depth: f64) -> Vec<Point> {
    let mut points = Vec::with_capacity(strips.len());
    for Strip { ribs, count, .. } in strips {
        let limit = if count.is_some() { f64::MAX } else { depth };
        let spare = ribs.map(|rib| rib.depth + OVERLAP - limit);
        let ends = ribs.map(|rib| rib.at(rib.depth + OVERLAP));
        let [from, to] = [0, 1].map(|end| if spare[end] > 0.0 { ribs[end].at(limit) } else { ends[end] });
        points.extend((points.last() != Some(&from)).then_some(from));
        if (spare[0] > 0.0) != (spare[1] > 0.0) {
            points.push(ends[0].lerp(ends[1], spare[0] / (spare[0] - spare[1])));
        }
        points.push(to);
    }
    points
}
