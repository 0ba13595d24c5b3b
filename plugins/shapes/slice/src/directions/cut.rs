//! Cuts a piece off a surface along a plane, and closes both.

use super::caps;
use super::surface::{Face, ON_PLANE, Plane, Surface, fan};
use kerfline_sdk::Point3;
use std::collections::HashMap;

/// For each point, whether it lies beyond the plane and is joined to one of `seeds` there.
pub fn joined(surface: &Surface, fans: &[Vec<u32>], plane: Plane, seeds: &[u32]) -> Vec<bool> {
    let (mut taken, mut waiting) = (vec![false; surface.points.len()], seeds.to_vec());
    while let Some(point) = waiting.pop().map(|it| it as usize) {
        if !taken[point] && plane.height(surface.points[point]) > ON_PLANE {
            taken[point] = true;
            let around = fans[point].iter().flat_map(|&face| surface.faces[face as usize].corners);
            waiting.extend(around.filter(|&it| !taken[it as usize]));
        }
    }
    taken
}

/// The piece that holds the points which are `taken`, and the rest. The piece's new face is not exposed.
pub fn split(surface: &Surface, plane: Plane, taken: &[bool]) -> (Surface, Surface) {
    let mut knife = Knife { plane, taken, points: surface.points.clone(), crossings: HashMap::new() };
    let (mut piece, mut rest, mut undersides) = (Vec::new(), Vec::new(), Vec::new());
    for face in &surface.faces {
        match face.corners.iter().filter(|&&corner| taken[corner as usize]).count() {
            0 if face.normal.dot(plane.normal) < 0.0 && face.corners.iter().all(|&it| knife.touches(it)) => {
                undersides.push(face.clone());
            }
            0 => rest.push(face.clone()),
            3 => piece.push(face.clone()),
            _ => {
                let [beyond, behind] = knife.halves(face.corners);
                piece.extend(fan(&beyond).map(|corners| part_of(face, corners, &knife.points)));
                rest.extend(fan(&behind).map(|corners| part_of(face, corners, &knife.points)));
            }
        }
    }
    // A face in the plane that looks back belongs to what lies on it.
    let mut in_piece = vec![false; knife.points.len()];
    let mut marked = 0;
    while marked < piece.len() {
        piece[marked..].iter().flat_map(|face| face.corners).for_each(|corner| in_piece[corner as usize] = true);
        marked = piece.len();
        piece.extend(undersides.extract_if(.., |face| face.corners.iter().any(|&it| in_piece[it as usize])));
    }
    rest.append(&mut undersides);

    let rim = knife.rim(&piece);
    for [a, b, c] in caps::over(&rim, &knife.points, plane) {
        rest.push(Face { corners: [a, b, c], normal: plane.normal, exposed: None });
        piece.push(Face { corners: [a, c, b], normal: -plane.normal, exposed: Some(Vec::new()) });
    }
    (Surface::of_faces(&knife.points, piece), Surface::of_faces(&knife.points, rest))
}

fn part_of(face: &Face, corners: [u32; 3], points: &[Point3]) -> Face {
    let within = |part: &Vec<Point3>| {
        let [a, b, c] = corners.map(|corner| points[corner as usize]);
        let side = |(from, to): (Point3, Point3)| Plane::through(from, face.normal.cross(to - from).unit());
        let inside = [(a, b), (b, c), (c, a)].map(side).iter().fold(part.clone(), |part, side| side.clip(&part));
        (!inside.is_empty()).then_some(inside)
    };
    let exposed = face.exposed.as_ref().map(|parts| parts.iter().filter_map(within).collect());
    Face { corners, normal: face.normal, exposed }
}

struct Knife<'a> {
    plane: Plane,
    taken: &'a [bool],
    points: Vec<Point3>,
    /// The new point on each edge, by the edge's end that is taken and its other one.
    crossings: HashMap<(u32, u32), u32>,
}

impl Knife<'_> {
    fn touches(&self, point: u32) -> bool {
        self.plane.height(self.points[point as usize]).abs() <= ON_PLANE
    }

    /// The corners of what lies beyond the plane, and of what lies behind it.
    fn halves(&mut self, [a, b, c]: [u32; 3]) -> [Vec<u32>; 2] {
        let (mut beyond, mut behind) = (Vec::new(), Vec::new());
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let (is_taken, touches) = (self.taken[from as usize], self.touches(from));
            beyond.extend((is_taken || touches).then_some(from));
            behind.extend((!is_taken).then_some(from));
            if is_taken != self.taken[to as usize] && !touches && !self.touches(to) {
                let crossing = if is_taken { self.crossing(from, to) } else { self.crossing(to, from) };
                beyond.push(crossing);
                behind.push(crossing);
            }
        }
        [beyond, behind]
    }

    fn crossing(&mut self, taken: u32, left: u32) -> u32 {
        *self.crossings.entry((taken, left)).or_insert_with(|| {
            let [from, to] = [taken, left].map(|it| self.points[it as usize]);
            let (start, end) = (self.plane.height(from), self.plane.height(to));
            self.points.push(from.lerp(to, start / (start - end)));
            self.points.len() as u32 - 1
        })
    }

    /// The edges in the plane along which the piece is open, with its material on their left as seen from beyond.
    fn rim(&self, piece: &[Face]) -> Vec<(u32, u32)> {
        let edges = piece.iter().flat_map(|&Face { corners: [a, b, c], .. }| [(a, b), (b, c), (c, a)]);
        let mut edges: Vec<(u32, u32)> = edges.filter(|&(from, to)| self.touches(from) && self.touches(to)).collect();
        edges.sort_unstable();
        edges.iter().copied().filter(|&(from, to)| edges.binary_search(&(to, from)).is_err()).collect()
    }
}
