//! Finds a short way between two points round obstacles, by A* over the corners of those that are met.

use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, Segment, SegmentIndex};
use kerfline_sdk::{Point, Polyline};
use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::TAU;

/// An obstacle is gone round by a polygon with this many sides, less those of no length.
const SIDES: u32 = 8;
/// The search gives up after meeting this many obstacles, or testing this many legs.
const MOST_OBSTACLES: usize = 24;
const MOST_LEGS: usize = 3000;
/// A leg may come this many millimetres nearer than it should.
const SLACK: f64 = 0.004;
/// A way may start or end on an obstacle's edge, so this many millimetres at its ends may touch.
const END_ALLOWANCE: f64 = 0.05;
/// Lengths are compared in steps of this many millimetres.
const LENGTH_STEP: f64 = 1e-3;

pub struct Obstacle {
    /// Closed ones enclose the obstacle.
    paths: Vec<Polyline>,
    index: OnceCell<SegmentIndex>,
    clearance: f64,
}

impl Obstacle {
    pub fn new(paths: Vec<Polyline>, clearance: f64) -> Self {
        Self { paths, index: OnceCell::new(), clearance }
    }

    fn edges(&self) -> &SegmentIndex {
        self.index.get_or_init(|| SegmentIndex::new(self.paths.iter().flat_map(Polyline::segments)))
    }

    fn bounds(&self) -> Bounds {
        Bounds::around(self.paths.iter().map(Polyline::bounds)).grown(self.clearance)
    }

    fn distance_to(&self, point: Point) -> f64 {
        self.edges().nearest(point).map_or(f64::INFINITY, |near| near.distance)
    }

    fn holds(&self, point: Point) -> bool {
        self.paths[0].closed && self.edges().winding(point) != 0
    }

    /// The corners of a polygon round it, with one side along its longest edge.
    fn corners(&self) -> Vec<Point> {
        let edges = self.edges().segments();
        let longest = edges.iter().max_by(|a, b| a.length().total_cmp(&b.length())).copied().unwrap_or_default();
        let points: Vec<Point> = edges.iter().flat_map(|edge| edge.flattened(SLACK).chain([edge.start])).collect();
        let side = |number: u32| {
            let normal =
                Point::from_angle((longest.end - longest.start).angle() + TAU * f64::from(number) / f64::from(SIDES));
            let furthest = points.iter().map(|point| point.dot(normal)).fold(f64::MIN, f64::max);
            (normal, furthest + self.clearance + END_ALLOWANCE)
        };
        let sides: Vec<(Point, f64)> = (0..=SIDES).map(side).collect();
        let corner = |[(a, to_a), (b, to_b)]: [(Point, f64); 2]| (a.left() * to_b - b.left() * to_a) / a.cross(b);
        sides.windows(2).map(|pair| corner([pair[0], pair[1]])).collect()
    }
}

pub struct ObstacleMap {
    obstacles: Vec<Obstacle>,
    boxes: BoxIndex,
}

/// One way to be found.
pub struct RouteQuery<'a> {
    pub from: Point,
    pub to: Point,
    pub longest: f64,
    /// Whether the obstacle of this number is there at the time.
    pub is_present: &'a dyn Fn(usize) -> bool,
    /// Any other rule for a leg.
    pub allows: &'a dyn Fn(&Segment) -> bool,
}

impl ObstacleMap {
    pub fn new(obstacles: Vec<Obstacle>) -> Self {
        Self { boxes: BoxIndex::new(obstacles.iter().map(Obstacle::bounds)), obstacles }
    }

    /// The points to pass between the query's ends; none if the straight way is clear.
    pub fn find_route(&self, query: &RouteQuery) -> Option<Vec<Point>> {
        const GOAL: usize = 1;
        let mut points = vec![query.from, query.to];
        // For each point that has been reached, how far that was and from which point.
        let mut reached: Vec<Option<(f64, usize)>> = vec![Some((0.0, 0)), None];
        let (mut met, mut legs) = (Vec::new(), BinaryHeap::new());
        let offer = |legs: &mut BinaryHeap<_>, points: &[Point], so_far: f64, from: usize, to: usize| {
            let least = so_far + points[from].distance(points[to]) + points[to].distance(query.to);
            if least <= query.longest {
                legs.push(Reverse(((least / LENGTH_STEP) as u64, to, from)));
            }
        };
        offer(&mut legs, &points, 0.0, 0, GOAL);
        let mut tested = 0;
        while reached[GOAL].is_none() {
            let Reverse((_, to, from)) = legs.pop().filter(|_| tested < MOST_LEGS)?;
            let (None, Some((so_far, _))) = (reached[to], reached[from]) else { continue };
            let leg = Segment::line(points[from], points[to]);
            tested += 1;
            match self.blocker(&leg, query) {
                Some(obstacle) if !met.contains(&obstacle) && met.len() < MOST_OBSTACLES => {
                    met.push(obstacle);
                    let known = points.len();
                    points.extend(self.obstacles[obstacle].corners());
                    reached.resize(points.len(), None);
                    for (from, so_far) in (0..known).filter_map(|from| Some((from, reached[from]?.0))) {
                        (known..points.len()).for_each(|to| offer(&mut legs, &points, so_far, from, to));
                    }
                }
                None if (query.allows)(&leg) => {
                    let so_far = so_far + leg.length();
                    reached[to] = Some((so_far, from));
                    let unreached = (0..points.len()).filter(|&next| reached[next].is_none());
                    unreached.for_each(|next| offer(&mut legs, &points, so_far, to, next));
                }
                _ => {}
            }
        }
        let before = |&point: &usize| reached[point].map(|(_, from)| from).filter(|&from| from != 0);
        let mut waypoints: Vec<Point> =
            std::iter::successors(before(&GOAL), before).map(|point| points[point]).collect();
        waypoints.reverse();
        Some(waypoints)
    }

    /// The obstacle nearest to the start of `leg` that stands in its way.
    pub fn blocker(&self, leg: &Segment, query: &RouteQuery) -> Option<usize> {
        let ends = [(leg.start == query.from).then_some(query.from), (leg.end == query.to).then_some(query.to)];
        let [head, tail] = ends.map(|end| end.map_or(0.0, |_| (END_ALLOWANCE / leg.length()).min(0.5)));
        let inner = leg.between(head, 1.0 - tail);
        let blocked_at = |number: usize| {
            let obstacle = &self.obstacles[number];
            // A way that starts beside an obstacle need only come no nearer.
            let beside = ends.into_iter().flatten().map(|end| obstacle.distance_to(end));
            let reach = (beside.fold(obstacle.clearance, f64::min) - SLACK).max(SLACK);
            let touch = obstacle.edges().closest_within(&inner, reach).map(|near| near.point);
            touch.or_else(|| obstacle.holds(inner.midpoint()).then_some(inner.start))
        };
        let present = self.boxes.touching(leg.bounds()).into_iter().filter(|&number| (query.is_present)(number));
        let blockers = present.filter_map(|number| Some((blocked_at(number)?.distance(leg.start), number)));
        blockers.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|(_, number)| number)
    }
}
