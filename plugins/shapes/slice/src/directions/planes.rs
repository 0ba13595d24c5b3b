//! Finds the planes that are worth trying: for each overhang and each direction, the lowest one that cuts it off clear of
//! the table. That plane passes through a concave edge or corner where the overhang joins the rest.

use super::Rules;
use super::overhang::Patch;
use super::surface::{Face, ON_PLANE, Plane, Surface, area};
use kerfline_sdk::{Point, Point3};
use std::collections::{BTreeMap, BinaryHeap};

/// Directions are tried for this many of the largest overhangs, and along the normals of so many flat faces.
const PATCHES_TRIED: usize = 8;
const FLATS_TRIED: usize = 16;
/// The degrees from upright of the other directions, which lie towards this many sides.
const TILTS: [f64; 5] = [45.0, 90.0, 60.0, 30.0, 75.0];
const SIDES: u32 = 16;
/// Normals that differ by less than this are one flat face's.
const SAME_NORMAL: f64 = 1e-3;
/// A direction that no face has leaves stairs and leaning walls all over, so it is tried as if it removed only this share.
const SLANTED_SHARE: f64 = 0.45;
/// A piece with a corner that starts in the air seldom stands, so it is tried as if it removed only this share.
const FREE_START_SHARE: f64 = 0.3;
/// A fine mesh gets fewer directions, so that faces times directions stay under this.
const MOST_FACE_VISITS: usize = 8_000_000;
const LEAST_DIRECTIONS: usize = 12;
/// Trying a plane in full takes about as long for each face as a descent takes for this many points.
const POINTS_FOR_A_FACE: usize = 4;
/// The millimetres that a piece must rise above its base.
pub const LEAST_HEIGHT: f64 = 0.6;

#[derive(Clone, Copy)]
pub struct Candidate {
    pub plane: Plane,
    /// A point of the piece.
    pub seed: u32,
    /// Which of the overhangs it is meant for.
    pub patch: usize,
    /// The square millimetres of overhang that it takes from the rest, and that it has along its own direction.
    pub removed: f64,
    pub own: f64,
    /// No flat face has its normal.
    pub is_slanted: bool,
    /// What its gain is multiplied by, to rank it.
    pub weight: f64,
}

/// The flat faces by their normals, the largest first.
pub fn flats(surface: &Surface) -> Vec<Point3> {
    let mut sums = BTreeMap::new();
    for face in &surface.faces {
        let key = [face.normal.x, face.normal.y, face.normal.z].map(|part| (part / SAME_NORMAL).round() as i32);
        let sum = sums.entry(key).or_insert(Point3::default());
        *sum = *sum + face.normal * surface.exposed_area(face);
    }
    let mut sums: Vec<Point3> = sums.into_values().filter(|sum| sum.length() > 0.0).collect();
    sums.sort_by(|a, b| b.length().total_cmp(&a.length()));
    sums.into_iter().map(Point3::unit).collect()
}

/// Each with whether it is slanted. None points back against `up`, since the rest would then overhang the cut.
fn directions(surface: &Surface, up: Point3, rules: &Rules) -> Vec<(Point3, bool)> {
    let is_open = |it: &Point3| it.dot(up) > -SAME_NORMAL && it.distance(up) > SAME_NORMAL && rules.reaches(*it);
    // A wall that rounding has tipped a hair downwards is still an upright one.
    let levelled = |it: Point3| if it.z.abs() < SAME_NORMAL { it.xy().unit().with_z(0.0) } else { it };
    let flats: Vec<Point3> = flats(surface).into_iter().map(levelled).filter(is_open).take(FLATS_TRIED).collect();
    let first_side = flats.iter().find(|it| it.xy().length() > SAME_NORMAL).map_or(0.0, |it| it.xy().angle());
    let side = |index| Point::from_angle(first_side + std::f64::consts::TAU * f64::from(index) / f64::from(SIDES));
    let round =
        |tilt: f64| (0..SIDES).map(move |it| (side(it) * tilt.to_radians().sin()).with_z(tilt.to_radians().cos()));
    let slanted = TILTS.into_iter().chain([rules.greatest_tilt]).flat_map(round).chain([Point3::UP]).filter(is_open);
    let mut all: Vec<(Point3, bool)> = flats.into_iter().map(|it| (it, false)).collect();
    for direction in slanted {
        let is_new = all.iter().all(|it| it.0.distance(direction) > SAME_NORMAL);
        all.extend(is_new.then_some((direction, true)));
    }
    all.truncate((MOST_FACE_VISITS / surface.faces.len().max(1)).max(LEAST_DIRECTIONS));
    all
}

pub fn candidates(
    surface: &Surface,
    fans: &[Vec<u32>],
    patches: &[Patch],
    up: Point3,
    rules: &Rules,
) -> Vec<Candidate> {
    let (mut found, mut descent) = (Vec::new(), Descent::new(surface, fans));
    for (direction, is_slanted) in directions(surface, up, rules) {
        rules.host.progress(0.0, "dividing the model");
        let (height, floor) = (|point: Point3| point.dot(direction), rules.floor(direction));
        // What the table has stopped once gives the same planes again.
        let mut is_settled = vec![false; surface.points.len()];
        for (index, patch) in patches.iter().enumerate().take(PATCHES_TRIED) {
            let faces = || patch.faces.iter().map(|&face| &surface.faces[face as usize]);
            let mut lowest = f64::MAX;
            faces().for_each(|face| {
                surface.exposed(face, |part| part.iter().for_each(|&it| lowest = lowest.min(height(it))))
            });
            let point = |corner: u32| surface.points[corner as usize];
            let clear = faces().flat_map(|face| face.corners).filter(|&corner| point(corner).z >= floor);
            let Some(seed) = clear.max_by(|&a, &b| height(point(a)).total_cmp(&height(point(b)))) else { continue };
            if is_settled[seed as usize] {
                continue;
            }
            let stop = descent.run(seed, direction, floor, lowest);
            rules.spend(descent.reached.len() / POINTS_FOR_A_FACE);
            descent.reached.iter().filter(|_| stop > lowest + ON_PLANE).for_each(|it| is_settled[it.0 as usize] = true);
            let top = descent.reached.iter().map(|it| height(point(it.0))).fold(stop, f64::max);
            let mut counted = descent.faces();
            counted.retain(|(face, _)| rules.lean.overhangs(face, up) || rules.lean.overhangs(face, direction));
            let free_start = descent.highest_free_start(direction);
            // Higher planes leave behind what would overhang in the piece itself.
            let first_own = counted.iter().find(|(face, _)| rules.lean.overhangs(face, direction)).map(|it| it.1);
            let span = height(point(seed)) - stop;
            let higher = [first_own, free_start, Some(stop + span / 4.0), Some(stop + span / 2.0)];
            let higher = higher.into_iter().flatten().filter(|&it| it > stop + ON_PLANE && it < stop + span - ON_PLANE);
            for level in [stop].into_iter().chain(higher).filter(|level| top - level >= LEAST_HEIGHT) {
                let (plane, mut removed, mut own) = (Plane { normal: direction, level }, 0.0, 0.0);
                for (face, _) in counted.iter().filter(|it| it.1 > level + ON_PLANE) {
                    let beyond = area_beyond(surface, face, plane);
                    removed += if rules.lean.overhangs(face, up) { beyond } else { 0.0 };
                    own += if rules.lean.overhangs(face, direction) { beyond } else { 0.0 };
                }
                let starts_free = free_start.is_some_and(|it| it > level + ON_PLANE);
                let share = |applies: bool, share: f64| if applies { share } else { 1.0 };
                let weight = share(is_slanted, SLANTED_SHARE) * share(starts_free, FREE_START_SHARE);
                let is_new = |it: &Candidate| it.plane != plane || (it.removed - removed).abs() > ON_PLANE;
                if removed > 0.0 && found.iter().rev().take(5 * PATCHES_TRIED).all(is_new) {
                    found.push(Candidate { plane, seed, patch: index, removed, own, is_slanted, weight });
                }
            }
        }
    }
    found
}

pub fn area_beyond(surface: &Surface, face: &Face, plane: Plane) -> f64 {
    let mut sum = 0.0;
    surface.exposed(face, |part| match part.iter().all(|&it| plane.height(it) >= 0.0) {
        true => sum += area(part),
        false => sum += area(&plane.clip(part)),
    });
    sum
}

/// Lowers a plane from a point, and follows what is joined to that point beyond it.
pub struct Descent<'a> {
    surface: &'a Surface,
    fans: &'a [Vec<u32>],
    /// The number of the run that last met each point, and each face.
    met: [Vec<u32>; 2],
    runs: u32,
    /// The points in turn, each with the level at which it is joined.
    reached: Vec<(u32, f64)>,
}

impl<'a> Descent<'a> {
    pub fn new(surface: &'a Surface, fans: &'a [Vec<u32>]) -> Self {
        let met = [surface.points.len(), surface.faces.len()].map(|count| vec![0; count]);
        Self { surface, fans, met, runs: 0, reached: Vec::new() }
    }

    /// The lowest level, down to `lowest`, at which nothing that is joined lies below the height `floor`.
    pub fn run(&mut self, seed: u32, direction: Point3, floor: f64, lowest: f64) -> f64 {
        let (points, mut stop) = (&self.surface.points, lowest);
        let entry = |point: u32| (ordered(points[point as usize].dot(direction)), point);
        let (mut waiting, mut level) = (BinaryHeap::from([entry(seed)]), f64::MAX);
        self.runs += 1;
        self.reached.clear();
        self.met[0][seed as usize] = self.runs;
        while let Some((_, own)) = waiting.pop() {
            let from = points[own as usize];
            level = level.min(from.dot(direction));
            if level <= stop + ON_PLANE || from.z < floor {
                return stop.max(if from.z < floor { level } else { stop });
            }
            self.reached.push((own, level));
            for other in self.fans[own as usize].iter().flat_map(|&face| self.surface.faces[face as usize].corners) {
                let to = points[other as usize];
                if to.z < floor {
                    stop = stop.max(from.lerp(to, (from.z - floor) / (from.z - to.z)).dot(direction).min(level));
                } else if std::mem::replace(&mut self.met[0][other as usize], self.runs) != self.runs {
                    waiting.push(entry(other));
                }
            }
        }
        stop
    }

    /// The faces of the last run in turn, each with the level at which it is joined.
    fn faces(&mut self) -> Vec<(&'a Face, f64)> {
        let all = self
            .reached
            .iter()
            .flat_map(|&(point, level)| self.fans[point as usize].iter().map(move |&it| (it, level)));
        let new = all.filter(|(face, _)| std::mem::replace(&mut self.met[1][*face as usize], self.runs) != self.runs);
        new.map(|(face, level)| (&self.surface.faces[face as usize], level)).collect()
    }

    /// The level at which the last run first met a corner with nothing under it.
    fn highest_free_start(&self, direction: Point3) -> Option<f64> {
        let height = |point: u32| self.surface.points[point as usize].dot(direction);
        let starts = |point: u32| {
            let around = || self.fans[point as usize].iter().map(|&face| &self.surface.faces[face as usize]);
            around().flat_map(|face| face.corners).all(|other| height(other) > height(point) - ON_PLANE)
                && around().any(|face| face.exposed.is_none() && face.normal.dot(direction) < -SAME_NORMAL)
        };
        self.reached.iter().find(|it| starts(it.0)).map(|it| it.1)
    }
}

/// An integer that sorts as the number does.
fn ordered(number: f64) -> i64 {
    let bits = number.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}
