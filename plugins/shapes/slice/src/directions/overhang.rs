//! What a piece overhangs, and whether supports could stand under that.

use super::plumb::Plumb;
use super::surface::{Face, ON_PLANE, Plane, Surface, area, cover, fan, middle};
use kerfline_layers::areas;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::geometry::mesh::{OrientedMesh, Slicer};
use kerfline_sdk::{Box3, Point, Point3};

/// A normal may pass the lean by this much of its length, since files round their points.
const NORMAL_ROUNDING: f64 = 1e-4;
/// An underside is tried at this many places along the piece, but no closer together than so many millimetres.
const PLACES_ALONG: f64 = 100.0;
const LEAST_STEP: f64 = 0.5;
/// In a layer this many millimetres thick, a bead stands out by so many from the one below with no support.
const LAYER: f64 = 0.3;
const LEDGE: f64 = 0.36;
/// No wall that is thinner than this many millimetres is printed. A first layer may reach so far beyond its seat, but for
/// these square millimetres.
const THINNEST: f64 = 0.3;
const SEAT_REACH: f64 = 0.8;
const UNSEATED_AREA: f64 = 0.05;
/// A piece's foot has at least these square millimetres, and this share of the face of a cube as large as the piece.
const LEAST_FOOT: f64 = 2.0;
const LEAST_FOOT_SHARE: f64 = 0.02;
/// The sine of the slope below which the lowest edge of a keel advances too far in each layer.
const FLAT_KEEL: f64 = 0.64;

/// How far faces may lean.
#[derive(Clone, Copy)]
pub struct Lean {
    least_along: f64,
}

impl Lean {
    pub fn new(degrees: f64) -> Self {
        Self { least_along: -degrees.to_radians().sin() - NORMAL_ROUNDING }
    }

    pub fn overhangs(self, face: &Face, up: Point3) -> bool {
        face.normal.dot(up) < self.least_along
    }

    pub fn area(self, surface: &Surface, up: Point3) -> f64 {
        let faces = surface.faces.iter().filter(|face| self.overhangs(face, up));
        faces.fold(0.0, |sum, face| sum + surface.exposed_area(face))
    }

    /// The overhanging faces in groups that touch, with their areas, the largest first.
    pub fn patches(self, surface: &Surface, up: Point3) -> Vec<Patch> {
        let mut joined = DisjointSets::new(surface.points.len());
        let own =
            || (0..).zip(&surface.faces).filter(|(_, it)| self.overhangs(it, up) && surface.exposed_area(it) > 0.0);
        for [a, b, c] in own().map(|(_, face)| face.corners.map(|corner| corner as usize)) {
            joined.join(a, b);
            joined.join(b, c);
        }
        let mut faces: Vec<(usize, u32)> =
            own().map(|(at, face)| (joined.root(face.corners[0] as usize), at)).collect();
        faces.sort_unstable();
        let patch = |group: &[(usize, u32)]| Patch {
            area: group.iter().map(|it| surface.exposed_area(&surface.faces[it.1 as usize])).sum(),
            faces: group.iter().map(|it| it.1).collect(),
        };
        let mut patches: Vec<Patch> = faces.chunk_by(|a, b| a.0 == b.0).map(patch).collect();
        patches.sort_by(|a, b| b.area.total_cmp(&a.area));
        patches
    }

    /// The cubic millimetres of the columns under the overhangs, down to the surface itself or to `base`.
    pub fn support_volume(self, surface: &Surface, base: Plane) -> f64 {
        let (plumb, step, mut volume) = (Plumb::new(surface, base), step_of(surface), 0.0);
        for face in surface.faces.iter().filter(|face| self.overhangs(face, base.normal)) {
            surface.exposed(face, |part| {
                for corners in fan(part) {
                    let height = |point: Point3| {
                        let under = point + face.normal * ON_PLANE;
                        plumb.drop(under).unwrap_or(base.height(point))
                    };
                    volume -= integral(corners, step, &height) * face.normal.dot(base.normal);
                }
            });
        }
        volume
    }

    /// Whether a piece has too small a foot, or some of it would start in the air where no support can stand.
    pub fn hangs(self, piece: &Surface, base: Plane) -> bool {
        if has_small_foot(piece, base) {
            return true;
        }
        let (plumb, step, frame) = (Plumb::new(piece, base), step_of(piece), base.frame());
        let is_carried = |point: Point3| {
            const SIDES: u32 = 12;
            // No side lies along an edge of a square model.
            let side = |index| Point::from_angle(std::f64::consts::TAU * (f64::from(index) + 0.37) / f64::from(SIDES));
            let under = point - base.normal * LAYER.min(base.height(point) - ON_PLANE);
            let is_near = |index| plumb.is_solid(under + frame.vector((side(index) * LEDGE).with_z(0.0)));
            (base.height(point) > LAYER && plumb.is_solid(under)) || (0..SIDES).any(is_near)
        };
        let is_held = |point: Point3| plumb.drop(point - base.normal * (2.0 * ON_PLANE)).is_some() || is_carried(point);
        let mut hangs = false;
        for face in piece.faces.iter().filter(|face| self.overhangs(face, base.normal)) {
            piece.exposed(face, |part| {
                for corners in fan(part) {
                    // Its rim may lie on the base, or exactly over the edge of what holds it.
                    let inwards = |it: Point3| it + (middle(&corners) - it).unit() * (10.0 * ON_PLANE);
                    cover(corners, step, |point| hangs = hangs || !is_held(inwards(point)));
                }
            });
            if hangs {
                return true;
            }
        }
        // A support gets no hold on a point or a knife edge.
        lowest_places(piece, base, step, self).into_iter().any(|point| !is_carried(point))
    }
}

/// Whether it touches `base` with too little to hold it there once the table tilts.
pub fn has_small_foot(surface: &Surface, base: Plane) -> bool {
    let is_on_base = |face: &&Face| surface.corners(face).iter().all(|&it| base.height(it) <= ON_PLANE);
    let foot = surface.faces.iter().filter(is_on_base).map(|it| area(&surface.corners(it)) - surface.exposed_area(it));
    foot.sum::<f64>() < LEAST_FOOT.max(LEAST_FOOT_SHARE * surface.volume().cbrt().powi(2))
}

/// Whether a piece's first layer lies on something that is thick enough to be printed. A slanted cut may leave a sliver
/// of the rest under it, which no bead would fit into.
pub fn is_seated(piece: &Surface, rest: &Surface, base: Plane) -> bool {
    let frame = base.frame();
    let printed = |surface: &Surface, height: f64| {
        let near = |face: &&Face| {
            let heights = surface.corners(face).map(|it| base.height(it));
            heights.iter().any(|it| *it <= height + ON_PLANE) && heights.iter().any(|it| *it >= height - ON_PLANE)
        };
        let band = Surface::of_faces(&surface.points, surface.faces.iter().filter(near).cloned().collect());
        let mesh = OrientedMesh::new(&band.mesh(|point| frame.local(point)), Point3::UP);
        Slicer::new(&mesh, f64::MAX).section(height).map_or(Vec::new(), |it| areas::inset(&it, THINNEST / 2.0))
    };
    let seat = areas::inset(&printed(rest, -LAYER), -SEAT_REACH);
    areas::area(&areas::difference(&printed(piece, LAYER / 2.0), &seat)) < UNSEATED_AREA
}

/// Overhanging faces that touch each other.
pub struct Patch {
    pub faces: Vec<u32>,
    pub area: f64,
}

fn step_of(surface: &Surface) -> f64 {
    (Box3::of(surface.points.iter().copied()).size().length() / PLACES_ALONG).max(LEAST_STEP)
}

/// Of a value over a triangle, which is halved until its sides are no longer than `step`.
fn integral(corners: [Point3; 3], step: f64, value: &impl Fn(Point3) -> f64) -> f64 {
    let [a, b, c] = corners;
    match [[a, b, c], [b, c, a], [c, a, b]].into_iter().find(|it| it[0].distance(it[1]) > step) {
        Some([from, to, apex]) if area(&corners) > step * step => {
            let half = from.lerp(to, 0.5);
            integral([apex, from, half], step, value) + integral([to, apex, half], step, value)
        }
        _ => area(&corners) * value(middle(&corners)),
    }
}

/// Points and nearly level edges from which the surface rises all round. None of their faces overhangs. They may lie in
/// the base's plane and still have nothing under them.
fn lowest_places(piece: &Surface, base: Plane, step: f64, lean: Lean) -> Vec<Point3> {
    let (fans, mut places) = (piece.fans(), Vec::new());
    let face = |index: &u32| &piece.faces[*index as usize];
    for (own, (&point, around)) in (0..).zip(piece.points.iter().zip(&fans)) {
        let rise = |other: u32| (piece.points[other as usize] - point).dot(base.normal);
        let is_covered = |index: &u32| face(index).exposed.as_ref().is_some_and(Vec::is_empty);
        let looks_down = |index: &u32| face(index).normal.dot(base.normal) < -NORMAL_ROUNDING && !is_covered(index);
        let is_roof = |index: &u32| is_covered(index) || lean.overhangs(face(index), base.normal);
        let is_lowest = around.iter().flat_map(|it| face(it).corners).all(|other| rise(other) > -ON_PLANE);
        if is_lowest && !around.iter().any(is_roof) && around.iter().any(looks_down) {
            places.push(point);
        }
        for one in around.iter().filter(|it| looks_down(it) && !is_roof(it)).map(face) {
            let end = one.corners[(one.corners.iter().position(|it| *it == own).unwrap_or(0) + 1) % 3];
            let along = piece.points[end as usize] - point;
            let across = (base.normal - along.unit() * base.normal.dot(along.unit())).unit();
            let rises = |face: &Face| piece.corners(face).iter().any(|&it| (it - point).dot(across) > ON_PLANE);
            let is_other_side = |it: &&u32| face(it).corners.contains(&end) && !std::ptr::eq(face(it), one);
            let is_keel = rises(one) && around.iter().filter(is_other_side).any(|it| !is_roof(it) && rises(face(it)));
            if is_keel && rise(end).abs() < FLAT_KEEL * along.length() {
                let count = (along.length() / step).ceil();
                let on_edge = (0..count as u32).map(|index| point + along * ((f64::from(index) + 0.5) / count));
                places.extend(on_edge);
            }
        }
    }
    places
}
