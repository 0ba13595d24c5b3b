//! Patterns in which a part, or a pair, repeats along one direction or two and shares lines with its neighbours.

use crate::matching::{Matcher, SAME_PLACE, SIDES_TRIED, shifts};
use crate::{Group, rotations, score};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;
use kerfline_straight_edges::lines::direction;
use kerfline_straight_edges::shape::{PlacedShape, Shape, length_of, moved_bounds};

/// How many steps of one motif are combined, and how many patterns of each kind are kept.
const STEPS_KEPT: usize = 10;
const PLANES_KEPT: usize = 4;
const ROWS_KEPT: usize = 2;
/// Sides whose directions have a smaller cross product than this are parallel.
const PARALLEL: f64 = 1e-3;
/// A pattern whose neighbours may lie more than this many steps away is too skew to use.
const FURTHEST_NEIGHBOUR: f64 = 300.0;
/// A pattern of pairs, or any later one, must be this much better to go before a plainer one.
const LEAST_IMPROVEMENT: f64 = 1.0 + 1e-6;

/// A line that each copy of one member shares with a member `cells` further on.
pub struct Link {
    pub members: [usize; 2],
    pub cells: [i64; 2],
    pub length: f64,
}

pub struct Lattice<'a> {
    pub motif: Vec<PlacedShape<'a>>,
    /// A row's second step is square to its first, and is never taken.
    pub steps: [Point; 2],
    pub is_row: bool,
    pub links: Vec<Link>,
    /// Per part, in a pattern without end.
    score: f64,
}

pub fn best<'a>(shape: &'a Shape, pairs: &[Group<'a>], matcher: Matcher) -> Vec<Lattice<'a>> {
    let singles = rotations::starts(shape).into_iter().take(1).map(|pose| vec![shape.at(pose)]);
    let (mut planes, mut rows) = (Vec::new(), Vec::new());
    for motif in singles.chain(pairs.iter().map(|pair| pair.members.clone())) {
        let steps = steps(&motif, matcher);
        for (index, &first) in steps.iter().enumerate() {
            let [low, high] = rotations::extent(&motif, first.unit().left());
            let across = first.unit().left() * (high - low);
            keep(&mut rows, Lattice::new(&motif, [first, across], true), ROWS_KEPT, matcher);
            for &second in &steps[..index] {
                keep(&mut planes, Lattice::new(&motif, [second, first], false), PLANES_KEPT, matcher);
            }
        }
    }
    planes.into_iter().chain(rows).collect()
}

/// Adds `lattice` if it is sound and among the best.
fn keep<'a>(kept: &mut Vec<Lattice<'a>>, lattice: Option<Lattice<'a>>, most: usize, matcher: Matcher) {
    let Some(lattice) = lattice else { return };
    let place = kept.iter().take_while(|known| known.score * LEAST_IMPROVEMENT >= lattice.score).count();
    let is_known = place > 0 && kept[place - 1].score <= lattice.score * LEAST_IMPROVEMENT;
    if place < most && !is_known && lattice.is_valid(matcher) {
        kept.insert(place, lattice);
        kept.truncate(most);
    }
}

/// The moves that lay a motif against itself, those that share most first.
fn steps(motif: &[PlacedShape], matcher: Matcher) -> Vec<Point> {
    let sides: Vec<_> = motif.iter().flat_map(|member| member.sides.iter().take(SIDES_TRIED)).collect();
    let mut steps: Vec<(f64, Point)> = Vec::new();
    for (index, fixed) in sides.iter().enumerate() {
        let along = direction(&fixed.line);
        let opposite = sides[..index].iter().filter(|it| (direction(&it.line) + along).length() < PARALLEL);
        for [first, last, middle] in opposite.map(|moving| shifts(fixed, moving)) {
            for step in [first - along * first.dot(along), first, last, middle] {
                let is_known = |(_, known): &(f64, Point)| known.distance(step).min(known.distance(-step)) < SAME_PLACE;
                if step.length() > SAME_PLACE && !steps.iter().any(is_known) {
                    steps.push((motif.iter().map(|member| matcher.shared(&member.moved(step), motif)).sum(), step));
                }
            }
        }
    }
    steps.sort_by_key(|(shared, step)| (-(shared / SAME_PLACE).round() as i64, (step.length() / SAME_PLACE) as i64));
    let is_clear = |step: Point| motif.iter().all(|a| motif.iter().all(|b| matcher.allows(a, &b.moved(step))));
    steps.into_iter().filter(|&(shared, step)| shared > 0.0 && is_clear(step)).map(|it| it.1).take(STEPS_KEPT).collect()
}

impl<'a> Lattice<'a> {
    fn new(motif: &[PlacedShape<'a>], steps: [Point; 2], is_row: bool) -> Option<Self> {
        let (area, cell) = (motif[0].shape.area * motif.len() as f64, steps[0].cross(steps[1]).abs());
        let mut lattice = Self { motif: motif.to_vec(), steps, is_row, links: Vec::new(), score: 0.0 };
        if cell * LEAST_IMPROVEMENT < area {
            return None;
        }
        for (members, cells) in lattice.neighbours()? {
            let length = length_of(&motif[members[0]].contacts(&motif[members[1]].moved(lattice.shift(cells))));
            lattice.links.extend((length > 0.0).then_some(Link { members, cells, length }));
        }
        let shared = lattice.links.iter().map(|link| link.length).sum::<f64>() / motif.len() as f64;
        lattice.score = score(shared, area / cell);
        Some(lattice)
    }

    pub fn shift(&self, cells: [i64; 2]) -> Point {
        self.steps[0] * cells[0] as f64 + self.steps[1] * cells[1] as f64
    }

    /// Each two members whose boxes come near each other, with the cells between them. No two are listed twice.
    fn neighbours(&self) -> Option<Vec<([usize; 2], [i64; 2])>> {
        let size = Bounds::around(self.motif.iter().map(PlacedShape::reach)).size();
        let cell = self.steps[0].cross(self.steps[1]).abs();
        let reach = |other: Point| ((size.x * other.y.abs() + size.y * other.x.abs()) / cell).floor();
        let reaches = [reach(self.steps[1]), if self.is_row { 0.0 } else { reach(self.steps[0]) }];
        let [first, second] = reaches.map(|reach| reach as i64);
        let cells = (0..=first).flat_map(|i| (-second..=second).map(move |j| [i, j])).filter(|&cells| cells >= [0, 0]);
        let count = self.motif.len();
        let all = cells.flat_map(|cells| (0..count * count).map(move |both| ([both / count, both % count], cells)));
        let are_near = |&([a, b], cells): &([usize; 2], [i64; 2])| {
            let moved = moved_bounds(self.motif[b].bounds, self.shift(cells));
            (cells != [0, 0] || a < b) && self.motif[a].reach().touches(moved)
        };
        reaches.iter().all(|&reach| reach <= FURTHEST_NEIGHBOUR).then(|| all.filter(are_near).collect())
    }

    fn is_valid(&self, matcher: Matcher) -> bool {
        let allowed = |([a, b], cells): ([usize; 2], [i64; 2])| {
            matcher.allows(&self.motif[a], &self.motif[b].moved(self.shift(cells)))
        };
        let rows = if self.is_row { 1 } else { 3 };
        let patch =
            (0..3 * rows).flat_map(|at| self.motif.iter().map(move |it| it.moved(self.shift([at % 3, at / 3]))));
        self.neighbours().is_some_and(|near| near.into_iter().all(allowed))
            && matcher.allows_sides(&patch.collect::<Vec<_>>())
    }
}
