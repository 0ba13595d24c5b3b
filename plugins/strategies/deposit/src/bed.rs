//! The printer's bed.

use crate::Job;
use crate::grid::squared_distance;
use kerfline_layers::areas;
use kerfline_sdk::geometry::{Bounds, PolylineExt, polygon};
use kerfline_sdk::{Point, Polyline, Region, keys};

/// How many millimetres a bed reaches if neither the job nor the machine limits it.
const ENDLESS: f64 = 1e6;
/// How far, in millimetres, chords may stray from its arcs.
const CHORD_ERROR: f64 = 0.02;

/// Where filament may be laid, on the sheet.
pub struct Bed {
    /// What an odd number of these surround.
    pub rings: Vec<Vec<Point>>,
    pub keep_out: Vec<Vec<Point>>,
    pub bounds: Bounds,
}

impl Bed {
    pub fn new(job: Job) -> Self {
        let stock = &job.sheet.stock;
        let mut bounds = match keys::FITTED.is_set(stock) {
            true => Bounds::of([Point::default()]).grown(ENDLESS),
            false => Bounds::of([Point::default(), stock.size]),
        };
        if let Some(travel) = job.context.setup.machine.travel {
            bounds = within(bounds, Bounds { min: travel.min.xy(), max: travel.max.xy() });
        }
        let points = |ring: &Polyline| ring.flattened(CHORD_ERROR);
        let whole = Region { outline: polygon(corners(bounds)), holes: Vec::new() };
        let rings = match stock.shape.clone() {
            Some(shape) => areas::rings(&areas::intersection(&[shape], &[whole])).map(points).collect(),
            None => vec![corners(bounds).to_vec()],
        };
        Self { rings, keep_out: stock.keep_out.iter().map(points).collect(), bounds }
    }

    pub fn is_endless(&self) -> bool {
        self.bounds.size().x.max(self.bounds.size().y) >= ENDLESS
    }

    /// Whether a disc lies on it.
    pub fn holds(&self, centre: Point, radius: f64) -> bool {
        let mut all = self.rings.iter().chain(&self.keep_out).flat_map(|ring| edges(ring));
        self.rings.iter().filter(|ring| surrounds(ring, centre)).count() % 2 == 1
            && !self.keep_out.iter().any(|ring| surrounds(ring, centre))
            && all.all(|edge| squared_distance(edge, centre) >= radius * radius)
    }
}

pub fn within(one: Bounds, other: Bounds) -> Bounds {
    Bounds { min: Bounds::of([one.min, other.min]).max, max: Bounds::of([one.max, other.max]).min }
}

pub fn edges(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> + Clone {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

fn surrounds(ring: &[Point], point: Point) -> bool {
    let passes =
        |[a, b]: &[Point; 2]| (a.y > point.y) != (b.y > point.y) && ((*b - *a).cross(point - *a) > 0.0) == (b.y > a.y);
    edges(ring).filter(passes).count() % 2 == 1
}

pub fn corners(Bounds { min, max }: Bounds) -> [Point; 4] {
    [min, Point::new(max.x, min.y), max, Point::new(min.x, max.y)]
}
