//! Unfolds a solid of bent sheet into its flat blank and its bends.
//!
//! Rays through the material give the thickness. A walk over both skins then gives each flat face and each bend a
//! chart, which maps it into the blank. All other faces are walls, and must lie between the skins.

mod bends;
mod causes;
mod chart;
mod collars;
mod exact;
mod form;
mod gaps;
mod necks;
mod outline;
mod patch;
mod piece;
mod rings;
#[cfg(test)]
mod tests;
mod thickness;
mod walk;
mod walls;

use kerfline_brep::Tessellation;
use kerfline_sdk::extras::Solid;
use kerfline_sdk::geometry::{Affine, PolylineExt, Segment};
use kerfline_sdk::{Point, Point3, Polyline, Region};

/// Faces within this many millimetres of where a flange or a bend would have them count as such.
const FIT: f64 = 0.005;
/// Faces whose normals differ by less than this many radians run into each other smoothly.
const SMOOTH: f64 = 0.005;
/// Sheet whose mesh strays by more millimetres is meshed again.
const COARSEST_MESH: f64 = 0.01;

/// The flat sheet from which a part is bent, seen from the side towards which most of its bends rise.
#[derive(Clone, Debug, PartialEq)]
pub struct Blank {
    pub thickness: f64,
    /// Its longest straight edge runs along X, and its box starts at the origin. Flanges that touch have a hairline gap
    /// between them: see [`Blank::slit_gaps`].
    pub region: Region,
    pub bends: Vec<Bend>,
    /// What a flat cut leaves undone, such as "4 countersinks".
    pub left: Vec<String>,
    /// The triangles of each of those, on the blank with its top at 0. Faces that run across a bend are left out.
    pub left_faces: Vec<Vec<[Point3; 3]>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Bend {
    /// The stretches of the bend's centre line that lie on material, in order along it. There is at least one.
    pub lines: Vec<[Point; 2]>,
    /// Positive if the flange rises towards the viewer of the blank.
    pub angle_deg: f64,
    /// The inner one.
    pub radius: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    /// It is no sheet, or a plate with no bend.
    NotSheet,
    /// It is sheet that has no blank, because of the face `entity`. `at` is in the solid's coordinates.
    Cannot { cause: String, entity: u32, at: Point3 },
}

/// A bend takes its angle × (its inner radius + `k_factor` × the thickness) of the blank. Lines and arcs on the flanges
/// stay exact, and other edges become arcs within `tolerance`. `alive` is called now and then.
pub fn unfold(
    solid: &Solid,
    mesh: &Tessellation,
    k_factor: f64,
    tolerance: f64,
    alive: &dyn Fn(),
) -> Result<Blank, Refusal> {
    if solid.is_open() || !mesh.faults.is_empty() {
        return Err(Refusal::NotSheet);
    }
    let body = patch::Body::new(solid, mesh, alive);
    let measured = thickness::SheetThickness::of(&body)?;
    let sheet = walk::Sheet::new(&body, &measured, k_factor)?;
    alive();
    let precision = exact::Precision::new(tolerance);
    // A coarse mesh tells sheet from other bodies, but would hide shallow features.
    if sheet.has_bend()
        && mesh.tolerance > COARSEST_MESH
        && let Ok(finer) = Tessellation::new(solid, COARSEST_MESH)
        && finer.faults.is_empty()
        && finer.tolerance <= COARSEST_MESH
    {
        return unfold(solid, &finer, k_factor, tolerance, alive);
    }
    causes::check_corners(&sheet, &measured)?;
    let walls = walls::Walls::of(&sheet, &measured)?;
    if !sheet.has_bend() {
        return Err(Refusal::NotSheet);
    }

    let flat = outline::Outline::of(&sheet, &walls, precision)?;
    alive();
    let bends = bends::of(&sheet, &flat.pieces);
    let blank = Blank {
        thickness: sheet.thickness,
        region: flat.region,
        bends,
        left: walls.left,
        left_faces: walls.left_faces,
    };
    Ok(blank.laid_out(flat.top_excess))
}

impl Blank {
    /// Closes each gap between two edges or corners that is too narrow for a cut of `kerf` to enter, and returns the centre lines
    /// of those gaps. Cut as slits, they part what would otherwise stay joined.
    pub fn slit_gaps(&mut self, kerf: f64, tolerance: f64) -> Vec<Polyline> {
        gaps::slit(&mut self.region, kerf, exact::Precision::new(tolerance))
    }

    /// Chooses the side and the direction by the shape alone, so that they do not depend on how the solid stands.
    /// `top_excess` is the area by which the upper skin is larger than the lower.
    fn laid_out(mut self, top_excess: f64) -> Self {
        /// Lengths and areas that differ by less are taken as equal.
        const TIE: f64 = 0.01;
        let length = |bend: &Bend| bend.lines.iter().map(|[from, to]| from.distance(*to)).sum::<f64>();
        let rise = |weight: &dyn Fn(&Bend) -> f64| self.bends.iter().map(|it| it.angle_deg.signum() * weight(it)).sum();
        // With as many bends each way, countersinks face up.
        let votes: [f64; 4] = [rise(&|_| 1.0), -top_excess, rise(&length), rise(&|bend| bend.angle_deg.abs())];
        if votes.into_iter().find(|vote| vote.abs() > TIE).is_some_and(|vote| vote < 0.0) {
            self.transform(Affine::scale(-1.0, 1.0));
        }
        let edges = self.region.outline.segments().filter(Segment::is_line);
        if let Some(longest) = edges.max_by(|a, b| a.length().total_cmp(&b.length())) {
            self.transform(Affine::rotation_deg(-(longest.end - longest.start).angle().to_degrees()));
        }
        self.transform(Affine::translation(-self.region.outline.bounds().min));
        let place = |bend: &Bend| {
            let middle = bend.lines[0][0].lerp(bend.lines[bend.lines.len() - 1][1], 0.5);
            [middle.x, middle.y].map(|value| (value / TIE).round() as i64)
        };
        self.bends.sort_by_key(place);
        self
    }

    /// A mirror turns the blank over.
    fn transform(&mut self, map: Affine) {
        for ring in std::iter::once(&mut self.region.outline).chain(&mut self.region.holes) {
            *ring = ring.placed(map);
        }
        for corner in self.left_faces.iter_mut().flatten().flatten() {
            *corner = map.point(corner.xy()).with_z(if map.mirrors() { -self.thickness - corner.z } else { corner.z });
        }
        for bend in &mut self.bends {
            bend.lines.iter_mut().for_each(|line| *line = line.map(|end| map.point(end)));
            bend.angle_deg *= if map.mirrors() { -1.0 } else { 1.0 };
        }
    }
}
