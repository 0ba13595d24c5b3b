//! The lines on which a jet touches each face of a wall and rolls round each convex crease, with no regard to the rest.

use super::roll::round_crease;
use crate::jet::Jet;
use crate::line::{Line, ring_pairs};
use kerfline_sdk::geometry::SAME_POINT;
use kerfline_sdk::{Point, Point3};
use std::f64::consts::PI;

/// A twisted face is halved at most so many times.
const MOST_HALVINGS: u32 = 8;
/// A wall that turns back by within this many radians of a half turn is the tip of a spike, and not the end of a slit.
const SPIKE: f64 = 1e-6;
/// A mitre may lie so many chord errors from where its faces would have the jet.
const MITRE_ERROR: f64 = 2.0;

/// A face that leans further than the machine can.
#[derive(Clone, Copy, Debug)]
pub struct TooSteep {
    pub point: Point,
    pub degrees: f64,
}

pub fn lines(rulings: &[Line], jet: &Jet) -> Result<Vec<Line>, TooSteep> {
    let pairs = ring_pairs(rulings).filter(|[from, to]| from.middle().distance(to.middle()) > SAME_POINT);
    let faces: Vec<Face> = pairs.map(|rulings| Face { rulings, jet }).collect();
    let beyond = faces.iter().filter(|face| face.lean().abs() > jet.longest_lean() + jet.joining_error());
    if let Some(face) = beyond.max_by(|a, b| a.lean().abs().total_cmp(&b.lean().abs())) {
        let point = face.rulings[0].middle().lerp(face.rulings[1].middle(), 0.5);
        return Err(TooSteep { point, degrees: face.lean().abs().atan2(jet.thickness).to_degrees() });
    }
    let faces: Vec<Face> = faces.iter().flat_map(Face::divided_at_the_limit).collect();
    let count = faces.len();
    let is_convex = |after: usize| {
        let turn = faces[(after + count - 1) % count].ahead().angle_to(faces[after % count].ahead());
        !(SPIKE - PI..=0.0).contains(&turn)
    };
    let ends: Vec<[Line; 2]> = (0..count).map(|at| faces[at].ends([is_convex(at), is_convex(at + 1)])).collect();
    let mitre_before = |after: usize| {
        let before = (after + count - 1) % count;
        let offsets = [faces[before].touch(ends[before], 1.0), faces[after].touch(ends[after], 0.0)];
        mitre([&faces[before], &faces[after]], offsets, jet)
    };
    let mitres: Vec<Option<(Line, f64)>> = (0..count).map(|at| mitre_before(at).filter(|_| !is_convex(at))).collect();
    let mut lines = Vec::new();
    for (index, face) in faces.iter().enumerate() {
        let next = (index + 1) % count;
        let end = |mitre: Option<(Line, f64)>, share: f64| match mitre {
            Some((line, trimmed)) => ((share - trimmed / face.length()).abs(), line),
            None => (share, face.touch(ends[index], share).line(jet)),
        };
        let [first, last] = [end(mitres[index], 0.0), end(mitres[next], 1.0)];
        lines.push(first.1);
        face.divide(ends[index], [first, last], MOST_HALVINGS, &mut lines);
        if is_convex(next) {
            let (from, to) = (face.touch(ends[index], 1.0), faces[next].touch(ends[next], 0.0));
            lines.extend(round_crease(from, to, face.rulings[1].axis(jet.thickness), jet));
        }
    }
    lines.dedup_by(|a, b| a.travel(*b) < SAME_POINT);
    Ok(lines)
}

struct Face<'a> {
    rulings: [Line; 2],
    jet: &'a Jet,
}

/// A line of the wall, and the way from it to the jet at its top and at its bottom.
#[derive(Clone, Copy)]
pub struct Offset {
    pub ruling: Line,
    pub ways: [Point3; 2],
    pub normal: Point3,
}

impl Offset {
    pub fn line(&self, jet: &Jet) -> Line {
        self.free_line(jet).leaning_at_most(jet.longest_lean())
    }

    fn free_line(&self, jet: &Jet) -> Line {
        let top = self.ruling.top.with_z(jet.thickness) + self.ways[0];
        let bottom = self.ruling.bottom.with_z(0.0) + self.ways[1];
        // In a sheet that is thin beside the kerf, the ways' own difference would swamp the ruling's direction.
        let rise = (top.z - bottom.z).max(jet.thickness / 2.0);
        let at = |z: f64| bottom.xy().lerp(top.xy(), (z - bottom.z) / rise);
        Line { top: at(jet.thickness), bottom: at(0.0) }
    }
}

impl Face<'_> {
    /// The direction of travel at mid-height.
    fn ahead(&self) -> Point {
        (self.rulings[1].middle() - self.rulings[0].middle()).unit()
    }

    fn length(&self) -> f64 {
        self.rulings[0].middle().distance(self.rulings[1].middle())
    }

    /// How far its top lies into the material from its bottom, square to the edge.
    fn lean(&self) -> f64 {
        self.rulings[0].lerp(self.rulings[1], 0.5).lean().dot(self.ahead().left())
    }

    /// Its pieces, in each of which either all rulings lean beyond the machine or none does.
    fn divided_at_the_limit(&self) -> Vec<Self> {
        let ([from, to], longest) = (self.rulings, self.jet.longest_lean());
        let (first, change) = (from.lean(), to.lean() - from.lean());
        let (a, b, c) = (change.dot(change), first.dot(change), first.dot(first) - longest * longest);
        let (root, length) = ((b * b - a * c).sqrt(), self.length());
        let is_inside = |share: &f64| share.min(1.0 - share) * length > self.jet.chord_error();
        let mut shares: Vec<f64> = [(-b - root) / a, (root - b) / a].into_iter().filter(is_inside).collect();
        shares.dedup_by(|a, b| (*a - *b).abs() * length < self.jet.chord_error());
        let rulings = [vec![from], shares.iter().map(|&share| from.lerp(to, share)).collect(), vec![to]].concat();
        rulings.windows(2).map(|pair| Self { rulings: [pair[0], pair[1]], jet: self.jet }).collect()
    }

    /// Its first and last lines. One that leans beyond the machine is raised within the face's plane: so that it runs out
    /// past a convex crease, and stops short of a concave one.
    fn ends(&self, is_convex: [bool; 2]) -> [Line; 2] {
        let (ahead, longest) = (self.ahead(), self.jet.longest_lean());
        [0, 1].map(|end| {
            let (ruling, moves_forwards) = (self.rulings[end], is_convex[end] == (end == 1));
            let (along, across) = (ruling.lean().dot(ahead), ruling.lean().cross(ahead));
            let excess = along.abs() - (longest * longest - across * across).max(0.0).sqrt();
            let shift = ahead * if moves_forwards { excess } else { -excess };
            match (along > 0.0) == moves_forwards {
                _ if excess <= 0.0 => ruling,
                true => Line { bottom: ruling.bottom + shift, ..ruling },
                false => Line { top: ruling.top + shift, ..ruling },
            }
        })
    }

    /// On a twisted face the normal turns along a ruling. The jet is skewed so that it touches both ends and the middle,
    /// as far as the machine can lean.
    fn touch(&self, ends: [Line; 2], share: f64) -> Offset {
        let (ruling, radius) = (ends[0].lerp(ends[1], share), self.jet.radius);
        let ([from, to], axis) = (self.rulings, ruling.axis(self.jet.thickness));
        let normal = self.ahead().with_z(0.0).cross(axis).unit();
        let skew = |edge: Point| {
            let across = edge.with_z(0.0).cross(axis);
            let (own, sin) = (across.unit(), across.unit().cross(normal).length());
            // A short edge ends before it comes as near to a parallel jet as a long one would, and needs less.
            let depth = |along: f64| radius - (radius * radius - along * (2.0 * radius * sin - along)).max(0.0).sqrt();
            let need = depth(across.length().min(radius * sin)) / depth(radius * sin).max(SAME_POINT);
            (own - normal * own.dot(normal)) * (need * radius / (1.0 + own.dot(normal).max(0.0)))
        };
        let skews = [skew(to.top - from.top), skew(to.bottom - from.bottom)];
        let skewed = |share: f64| Offset { ruling, ways: skews.map(|it| normal * radius + it * share), normal };
        let [least, most] = [0.0, 1.0].map(|share| skewed(share).free_line(self.jet).lean().length());
        let spare = self.jet.longest_lean() - least;
        skewed(if most - least > spare.max(0.0) { (spare / (most - least)).clamp(0.0, 1.0) } else { 1.0 })
    }

    /// Adds the lines after the first of two, each with its share, up to the second.
    fn divide(&self, ends: [Line; 2], [from, to]: [(f64, Line); 2], halvings: u32, lines: &mut Vec<Line>) {
        let share = from.0.midpoint(to.0);
        let middle = (share, self.touch(ends, share).line(self.jet));
        if halvings == 0 || middle.1.travel(from.1.lerp(to.1, 0.5)) <= self.jet.chord_error() {
            lines.push(to.1);
        } else {
            self.divide(ends, [from, middle], halvings - 1, lines);
            self.divide(ends, [middle, to], halvings - 1, lines);
        }
    }
}

/// The line that touches both faces at a concave crease, and how much of each it leaves out. Without it, the jet would
/// overrun a slight crease by too little to count as a gouge, and step back. None if a face has no room, or is so twisted
/// that its skew takes the line off the other.
fn mitre(faces: [&Face; 2], [from, to]: [Offset; 2], jet: &Jet) -> Option<(Line, f64)> {
    let scale = (1.0 + from.normal.dot(to.normal)).max(SAME_POINT).recip();
    let line = Offset { ways: [0, 1].map(|end| (from.ways[end] + to.ways[end]) * scale), ..from }.line(jet);
    let own_lines = [from, to].map(|it| it.line(jet));
    let trimmed = own_lines.iter().map(|it| it.middle().distance(line.middle())).fold(0.0, f64::max);
    let suits = |(face, own): (&Face, Line)| {
        let along = |height: f64| (face.rulings[1].at(height) - face.rulings[0].at(height)).unit();
        let aside = |height: f64| along(height).cross(line.at(height) - own.at(height)).abs();
        trimmed < face.length() / 2.0
            && [0.0, 0.5, 1.0].into_iter().all(|it| aside(it) <= MITRE_ERROR * jet.chord_error())
    };
    (from.ruling.travel(to.ruling) < SAME_POINT && faces.into_iter().zip(own_lines).all(suits))
        .then_some((line, trimmed))
}
