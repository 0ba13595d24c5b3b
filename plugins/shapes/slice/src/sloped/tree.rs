//! Finds the nearest of many triangles in space.

use kerfline_sdk::{Box3, Point, Point3};
use std::cell::Cell;
use std::ops::Range;

pub type Triangle = [Point3; 3];

const LEAF_SIZE: usize = 4;

/// The nearest point of a triangle.
#[derive(Clone, Copy)]
pub struct Foot {
    pub triangle: usize,
    pub point: Point3,
    pub distance: f64,
}

struct Node {
    bounds: Box3,
    /// Of `order`.
    items: Range<usize>,
    /// Its second child, or 0 in a leaf. The first is the next node.
    second: usize,
}

pub struct Tree {
    pub triangles: Vec<Triangle>,
    order: Vec<usize>,
    nodes: Vec<Node>,
    /// One query is mostly beside the one before.
    last_found: Cell<usize>,
}

impl Tree {
    pub fn new(triangles: Vec<Triangle>) -> Self {
        let centres: Vec<Point3> = triangles.iter().map(|&it| centre(it)).collect();
        let order = (0..triangles.len()).collect();
        let mut tree = Self { triangles, order, nodes: Vec::new(), last_found: Cell::new(0) };
        tree.divide(0..centres.len(), &centres);
        tree
    }

    fn divide(&mut self, items: Range<usize>, centres: &[Point3]) -> Box3 {
        let (node, own) = (self.nodes.len(), &mut self.order[items.clone()]);
        if own.len() <= LEAF_SIZE {
            let bounds = Box3::of(own.iter().flat_map(|&it| self.triangles[it]));
            self.nodes.push(Node { bounds, items, second: 0 });
            return bounds;
        }
        let (spread, half) = (Box3::of(own.iter().map(|&it| centres[it])), own.len() / 2);
        let parts = |it: Point3| [it.x, it.y, it.z];
        let size = parts(spread.size());
        let axis = (0..3).max_by(|&a, &b| size[a].total_cmp(&size[b])).unwrap_or(0);
        own.select_nth_unstable_by(half, |&a, &b| parts(centres[a])[axis].total_cmp(&parts(centres[b])[axis]));
        self.nodes.push(Node { bounds: spread, items: items.clone(), second: 0 });
        let first = self.divide(items.start..items.start + half, centres);
        self.nodes[node].second = self.nodes.len();
        let second = self.divide(items.start + half..items.end, centres);
        self.nodes[node].bounds = Box3::of([first.min, first.max, second.min, second.max]);
        self.nodes[node].bounds
    }

    /// The nearest point within `reach`, or the first that is found within `enough`. `admit` may turn down a triangle's
    /// nearest point, or give another in its place.
    pub fn nearest(
        &self,
        point: Point3,
        [enough, mut reach]: [f64; 2],
        mut admit: impl FnMut(usize, Point3) -> Option<Point3>,
    ) -> Option<Foot> {
        let mut best = None;
        let mut test = |triangle: usize, reach: &mut f64| {
            let foot = Some(foot_on(self.triangles[triangle], point)).filter(|it| it.distance(point) < *reach);
            let Some(foot) = foot.and_then(|it| admit(triangle, it)).filter(|it| it.distance(point) < *reach) else {
                return false;
            };
            *reach = foot.distance(point);
            best = Some(Foot { triangle, point: foot, distance: *reach });
            *reach <= enough
        };
        if !self.triangles.is_empty() && !test(self.last_found.get(), &mut reach) {
            self.search(0, point, &mut reach, &mut test);
        }
        best.inspect(|it| self.last_found.set(it.triangle))
    }

    /// Whether `test` has ended the search.
    fn search(
        &self,
        at: usize,
        point: Point3,
        reach: &mut f64,
        test: &mut impl FnMut(usize, &mut f64) -> bool,
    ) -> bool {
        let node = &self.nodes[at];
        if node.second == 0 {
            return self.order[node.items.clone()].iter().any(|&it| test(it, reach));
        }
        let child = |it: usize| (squared_distance(self.nodes[it].bounds, point), it);
        let (a, b) = (child(at + 1), child(node.second));
        let children = if a.0 <= b.0 { [a, b] } else { [b, a] };
        children.into_iter().any(|(squared, it)| squared < *reach * *reach && self.search(it, point, reach, test))
    }

    /// Visits at least the triangles whose own boxes are wanted.
    pub fn visit(&self, is_wanted: &impl Fn(Box3) -> bool, visit: &mut impl FnMut(usize)) {
        self.visit_below(0, is_wanted, visit);
    }

    fn visit_below(&self, at: usize, is_wanted: &impl Fn(Box3) -> bool, visit: &mut impl FnMut(usize)) {
        match &self.nodes[at] {
            node if !is_wanted(node.bounds) => {}
            Node { second: 0, items, .. } => self.order[items.clone()].iter().for_each(|&it| visit(it)),
            node => [at + 1, node.second].into_iter().for_each(|it| self.visit_below(it, is_wanted, visit)),
        }
    }

    /// Whether the triangles wind round this point.
    pub fn encloses(&self, point: Point3) -> bool {
        /// The ray upwards starts this far aside, so that it meets no edge of a regular model.
        const ASIDE: Point = Point::new(1.234_567e-6, 0.765_432e-6);
        let (at, mut winding) = (point.xy() + ASIDE, 0);
        let is_above =
            |Box3 { min, max }| max.z > point.z && (min.x..=max.x).contains(&at.x) && (min.y..=max.y).contains(&at.y);
        self.visit(&is_above, &mut |triangle| {
            let [a, b, c] = self.triangles[triangle];
            let (to_a, to_b, to_c) = (a.xy() - at, b.xy() - at, c.xy() - at);
            let (u, v, w) = (to_b.cross(to_c), to_c.cross(to_a), to_a.cross(to_b));
            if u * v > 0.0 && v * w > 0.0 && (a.z * u + b.z * v + c.z * w) / (u + v + w) > point.z {
                winding += if u > 0.0 { 1 } else { -1 };
            }
        });
        winding != 0
    }
}

pub fn centre([a, b, c]: Triangle) -> Point3 {
    (a + b + c) / 3.0
}

pub fn normal([a, b, c]: Triangle) -> Point3 {
    (b - a).cross(c - a).unit()
}

/// How much of each corner there is in the point of the triangle's plane that is nearest to `point`. None if it has no
/// plane.
pub fn shares([a, b, c]: Triangle, point: Point3) -> Option<[f64; 3]> {
    let (ab, ac, arm) = (b - a, c - a, point - a);
    let across = ab.cross(ac);
    let square = across.dot(across);
    (square > f64::EPSILON * ab.dot(ab) * ac.dot(ac)).then(|| {
        let (v, w) = (arm.cross(ac).dot(across) / square, ab.cross(arm).dot(across) / square);
        [1.0 - v - w, v, w]
    })
}

pub fn foot_on_side(from: Point3, to: Point3, point: Point3) -> Point3 {
    let run = to - from;
    from + run * ((point - from).dot(run) / run.dot(run).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

fn foot_on([a, b, c]: Triangle, point: Point3) -> Point3 {
    let [u, v, w] = shares([a, b, c], point).unwrap_or([-1.0; 3]);
    let beyond = [(u, b, c), (v, c, a), (w, a, b)].into_iter().filter(|it| it.0 < 0.0);
    let feet = beyond.map(|(_, from, to)| foot_on_side(from, to, point));
    let squared = |foot: &Point3| (*foot - point).dot(*foot - point);
    feet.min_by(|a, b| squared(a).total_cmp(&squared(b))).unwrap_or(a * u + b * v + c * w)
}

fn squared_distance(Box3 { min, max }: Box3, point: Point3) -> f64 {
    let (below, above) = (min - point, point - max);
    let out = Point3::new(below.x.max(above.x).max(0.0), below.y.max(above.y).max(0.0), below.z.max(above.z).max(0.0));
    out.dot(out)
}
