//! Cuts off the piece that removes the most overhang, and repeats on the rest. Pieces are built in the reverse order, so
//! the head must clear what is left at each cut.

use super::overhang::is_seated;
use super::planes::{Candidate, Descent, LEAST_HEIGHT, area_beyond, candidates};
use super::surface::{Face, ON_PLANE, Plane, Surface};
use super::{Rules, bends, cut};
use kerfline_sdk::{Box3, Point3};

/// At each cut, this many planes of each kind are tried in full for the largest overhang, or so many with pieces that
/// are divided in their turn. Smaller overhangs get fewer.
const MOST_TRIED: f64 = 16.0;
const MOST_TRIED_DIVIDED: f64 = 3.0;
/// Pieces of pieces are divided this many times over.
const DEEPEST: usize = 2;
/// A piece takes in what is in the head's way at most this many times.
const MOST_MERGES: usize = 6;
/// The search starts again at most this many times, each with a first cut that is so many degrees from the earlier ones,
/// and only until it has handled this many faces.
const MOST_STARTS: usize = 5;
const SAME_START: f64 = 20.0;
const MOST_SPENT: usize = 1_000_000;
/// On a very fine mesh even the first search ends after this many.
const MOST_SPENT_AT_ALL: usize = 20_000_000;
/// Holding the head against a piece takes as long as this many faces do.
const FACES_FOR_THE_HEAD: usize = 3000;
/// A cut that comes within this share of the best that is left to try is good enough.
const GOOD_ENOUGH: f64 = 0.95;

/// A stretch of a piece whose layers are parallel to `base`, or turn from there to `end`.
pub struct Run {
    pub surface: Surface,
    pub base: Plane,
    pub end: Option<Plane>,
}

/// Runs that each lie on the one before.
pub type Piece = Vec<Run>;

/// Why an overhang is not cut off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    /// No plane that the machine can bring level parts it from what stands on the table.
    Table,
    Built,
    Hanging,
    NoGain,
    PieceLimit,
}

/// Each kind of plane gets tries of its own, so that one kind's failures do not crowd out another.
#[derive(Clone, Copy, PartialEq)]
enum Round {
    /// Along a face's normal, and taking a whole overhang with none of its own. No other cut prints as well.
    Clean,
    AlongFaces,
    Slanted,
    /// The piece is divided in its turn.
    Divided,
}

/// What is cut off at once.
pub struct Cut {
    /// In the order of building.
    pub pieces: Vec<Piece>,
    pub rest: Surface,
    /// The square millimetres of overhang that it saves.
    pub gain: f64,
}

/// A surface that grows from a plane, and all that is built before it.
pub struct Site<'a> {
    pub surface: &'a Surface,
    pub base: Plane,
    pub built: &'a [&'a Surface],
    pub rules: &'a Rules<'a>,
}

/// As [`divide`], for a model on the bed. The best first cut may spoil the later ones, so others are tried in its place.
pub fn best_division(surface: &Surface, bed: Plane, most: usize, rules: &Rules) -> (Vec<Piece>, Obstacle) {
    let overhang = |pieces: &[Piece]| pieces.iter().flatten().map(|run| rules.overhang(run)).sum::<f64>();
    let cost = |pieces: &[Piece]| overhang(pieces) + rules.least_gain * pieces.len() as f64;
    let mut best = divide(surface.clone(), bed, &[], most, &[], rules);
    let mut tried: Vec<Point3> = Vec::new();
    let last_axis = |pieces: &[Piece]| pieces.last().filter(|_| pieces.len() > 1)?.first().map(|run| run.base.normal);
    let mut first_cut = last_axis(&best.0);
    while let Some(axis) = first_cut.filter(|_| tried.len() < MOST_STARTS && rules.spent.get() < MOST_SPENT) {
        if overhang(&best.0) < rules.least_gain {
            break;
        }
        tried.push(axis);
        let other = divide(surface.clone(), bed, &[], most, &tried, rules);
        first_cut = last_axis(&other.0);
        best = if cost(&other.0) < cost(&best.0) { other } else { best };
    }
    best
}

/// At most `most` pieces in the order of building, and what keeps the largest overhang that is left. The first cut is
/// along none of the axes that are `barred`.
fn divide(
    mut surface: Surface,
    base: Plane,
    built: &[&Surface],
    most: usize,
    barred: &[Point3],
    rules: &Rules,
) -> (Vec<Piece>, Obstacle) {
    let (mut later, mut obstacle) = (Vec::<Piece>::new(), Obstacle::NoGain);
    while rules.lean.area(&surface, base.normal) >= rules.least_gain {
        let (site, room) = (Site { surface: &surface, base, built, rules }, most.saturating_sub(later.len() + 1));
        let barred = if later.is_empty() { barred } else { &[] };
        let bend = bends::best(&site).filter(|cut| room > 0 || cut.rest.faces.is_empty());
        match bend.map_or_else(|| if room > 0 { site.best_cut(room, barred) } else { Err(Obstacle::PieceLimit) }, Ok) {
            Ok(cut) => {
                later.splice(..0, cut.pieces);
                surface = cut.rest;
            }
            Err(found) => {
                obstacle = found;
                break;
            }
        }
    }
    let first = (!surface.faces.is_empty()).then(|| vec![Run { surface, base, end: None }]);
    (first.into_iter().chain(later).collect(), obstacle)
}

impl Site<'_> {
    fn best_cut(&self, room: usize, barred: &[Point3]) -> Result<Cut, Obstacle> {
        let (rules, fans) = (self.rules, self.surface.fans());
        let patches = rules.lean.patches(self.surface, self.base.normal);
        let mut all = candidates(self.surface, &fans, &patches, self.base.normal, rules);
        all.retain(|it| barred.iter().all(|axis| axis.angle_to(it.plane.normal) > SAME_START.to_radians()));
        let is_for_largest = |it: &Candidate| it.patch == 0 && it.removed >= rules.least_gain;
        let mut obstacle = all.iter().any(is_for_largest).then_some(Obstacle::NoGain).ok_or(Obstacle::Table);
        let mut best: Option<Cut> = None;
        let may_nest = room > 1 && self.built.len() < DEEPEST;
        for round in
            [Round::Clean, Round::AlongFaces, Round::Slanted].into_iter().chain(may_nest.then_some(Round::Divided))
        {
            let is_in_round = |it: &&Candidate| {
                let is_clean = it.own < rules.least_gain && it.removed > GOOD_ENOUGH * patches[it.patch].area;
                match round {
                    Round::Clean => !it.is_slanted && is_clean,
                    Round::AlongFaces => !it.is_slanted && !is_clean,
                    Round::Slanted => it.is_slanted,
                    Round::Divided => !it.is_slanted && it.own >= rules.least_gain,
                }
            };
            let divides = round == Round::Divided;
            let hope = |it: &Candidate| if divides { it.removed } else { (it.removed - it.own) * it.weight };
            all.sort_by(|a, b| hope(b).total_cmp(&hope(a)));
            let most = if divides { MOST_TRIED_DIVIDED } else { MOST_TRIED };
            let mut tries: Vec<f64> = patches.iter().map(|it| most * (it.area / patches[0].area).sqrt()).collect();
            for candidate in all.iter().filter(is_in_round) {
                let needed = best.as_ref().map_or(rules.least_gain, |best| best.gain / GOOD_ENOUGH);
                if hope(candidate) < needed || rules.spent.get() > MOST_SPENT_AT_ALL {
                    break;
                } else if tries[candidate.patch] < 1.0 {
                    continue;
                }
                tries[candidate.patch] -= 1.0;
                rules.host.progress(0.0, "dividing the model");
                match self.try_cut(candidate, &fans, needed, if divides { room } else { 1 }) {
                    Ok(cut) => best = best.filter(|best| best.gain >= cut.gain).or(Some(cut)),
                    // The most promising try says why.
                    Err(found) if is_for_largest(candidate) => obstacle = obstacle.and(Err(found)),
                    Err(_) => {}
                }
            }
            if round == Round::Clean && best.is_some() {
                break;
            }
        }
        best.ok_or(obstacle.unwrap_or_else(|found| found))
    }

    fn try_cut(&self, candidate: &Candidate, fans: &[Vec<u32>], needed: f64, most: usize) -> Result<Cut, Obstacle> {
        let (rules, (plane, piece, rest)) = (self.rules, self.clear_cut(candidate, fans, needed)?);
        let removed = rules.lean.area(self.surface, self.base.normal) - rules.lean.area(&rest, self.base.normal);
        let pieces = match most {
            1 => vec![vec![Run { surface: piece, base: plane, end: None }]],
            _ => divide(piece, plane, &[self.built, &[&rest]].concat(), most, &[], rules).0,
        };
        let gain = removed - pieces.iter().flatten().map(|run| rules.overhang(run)).sum::<f64>();
        if gain < rules.least_gain * pieces.len() as f64 {
            return Err(Obstacle::NoGain);
        }
        let hangs = |run: &Run| run.end.is_none() && rules.lean.hangs(&run.surface, run.base);
        let first = pieces.first().map_or(&[][..], Vec::as_slice);
        if first.iter().any(hangs) || !first.first().is_some_and(|run| is_seated(&run.surface, &rest, run.base)) {
            return Err(Obstacle::Hanging);
        }
        Ok(Cut { pieces, rest, gain })
    }

    /// The plane, the piece and the rest. What is in the head's way is taken into the piece, or left behind a higher plane.
    fn clear_cut(
        &self,
        candidate: &Candidate,
        fans: &[Vec<u32>],
        needed: f64,
    ) -> Result<(Plane, Surface, Surface), Obstacle> {
        let (surface, mut plane, mut seeds) = (self.surface, candidate.plane, vec![candidate.seed]);
        let (floor, mut descent) = (self.rules.floor(plane.normal), Descent::new(surface, fans));
        for _ in 0..MOST_MERGES {
            let taken = cut::joined(surface, fans, plane, &seeds);
            let left = |face: &&Face| face.corners.iter().all(|&it| !taken[it as usize]);
            let overhangs = |face: &&Face| self.rules.lean.overhangs(face, self.base.normal);
            let removed = surface.faces.iter().filter(|it| overhangs(it) && !left(it));
            if removed.map(|face| area_beyond(surface, face, plane)).sum::<f64>() < needed {
                return Err(Obstacle::Built);
            }
            self.rules.spend(surface.faces.len() + FACES_FOR_THE_HEAD);
            let (piece, rest) = cut::split(surface, plane, &taken);
            if piece.points.iter().all(|&it| plane.height(it) < LEAST_HEIGHT) || rest.faces.is_empty() {
                return Err(Obstacle::Built);
            }
            let work = piece.underside(plane.normal);
            let height = |corner: &u32| plane.height(surface.points[*corner as usize]);
            let top = |face: &Face| face.corners.into_iter().max_by(|a, b| height(a).total_cmp(&height(b)));
            let own = surface.faces.iter().filter(left).flat_map(|face| {
                self.with_supports(surface, face, plane).into_iter().map(move |polygon| (top(face), polygon))
            });
            let met = self.rules.head.meets(&work, plane, own.chain(self.built_beyond(plane).map(|it| (None, it))));
            if met.is_empty() {
                return Ok((plane, piece, rest));
            }
            let mut met: Vec<u32> = met.into_iter().collect::<Option<_>>().ok_or(Obstacle::Built)?;
            while let Some(seed) = met.pop() {
                plane.level = descent.run(seed, plane.normal, floor, plane.level);
                seeds.push(seed);
                let taken = cut::joined(surface, fans, plane, &[seed]);
                met.retain(|&it| !taken[it as usize] && plane.height(surface.points[it as usize]) > ON_PLANE);
            }
        }
        Err(Obstacle::Built)
    }

    /// A face that reaches beyond the plane, and the sides of the supports that it would get.
    pub fn with_supports(&self, surface: &Surface, face: &Face, plane: Plane) -> Vec<Vec<Point3>> {
        let [a, b, c] = surface.corners(face);
        if [a, b, c].iter().all(|&it| plane.height(it) <= ON_PLANE) {
            return Vec::new();
        }
        let foot = |point: Point3| point - self.base.normal * self.base.height(point);
        let has_supports = self.rules.lean.overhangs(face, self.base.normal) && surface.exposed_area(face) > 0.0;
        let sides = [(a, b), (b, c), (c, a)].into_iter().filter(|_| has_supports);
        // What looks down is hidden by what lies over it.
        let own = (face.normal.dot(plane.normal) > 0.0).then(|| vec![a, b, c]);
        own.into_iter().chain(sides.map(|(from, to)| vec![from, to, foot(to), foot(from)])).collect()
    }

    pub fn built_beyond(&self, plane: Plane) -> impl Iterator<Item = Vec<Point3>> {
        let faces = self.built.iter().flat_map(|surface| surface.faces.iter().map(|face| surface.corners(face)));
        faces.filter(move |corners| corners.iter().any(|&it| plane.height(it) > ON_PLANE)).map(Vec::from)
    }

    pub fn size(&self) -> f64 {
        Box3::of(self.surface.points.iter().copied()).size().length()
    }
}
