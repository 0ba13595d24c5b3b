//! The rules in which each facet sets a limit, and the worst facet that a layer crosses decides.

use super::{Rule, ThicknessRange, zones};
use crate::faces;
use crate::slice::SliceOptions;
use kerfline_sdk::geometry::mesh::OrientedMesh;
use kerfline_sdk::{Diagnostic, Point3, Result};

/// Micrometres of roughness for each millimetre of a filament layer on an upright wall (Pandey).
const ROUGHNESS_PER_MM: f64 = 70.82;
/// The formula diverges on level faces, so walls count as leaning at most 70°. This is that angle's cosine.
const LEAST_COSINE: f64 = 0.342;

pub fn cusp_limit(cusp: f64, normal_z: f64) -> f64 {
    cusp / normal_z.abs()
}

fn wall_cosine(normal_z: f64) -> f64 {
    (1.0 - normal_z * normal_z).max(0.0).sqrt()
}

/// Ra in micrometres.
pub fn filament_roughness(thickness: f64, normal_z: f64) -> f64 {
    ROUGHNESS_PER_MM * thickness / wall_cosine(normal_z).max(LEAST_COSINE)
}

/// The fitted roughness of laser-sintered faces.
pub struct Sintering {
    up: [f64; 4],
    down: [f64; 7],
    watts: f64,
}

impl Sintering {
    pub fn new(options: &SliceOptions) -> Result<Self> {
        match (options.up_facing[..].try_into(), options.down_facing[..].try_into()) {
            (Ok(up), Ok(down)) => Ok(Self { up, down, watts: options.laser_watts }),
            _ => Err(Diagnostic::error("bad-option", "`up_facing` has 4 coefficients, and `down_facing` 7")
                .hint("see `kerfline plugin info slice`")),
        }
    }

    /// Ra in micrometres.
    pub fn roughness(&self, thickness: f64, normal_z: f64) -> f64 {
        let (angle, microns, watts) = (normal_z.abs().min(1.0).asin().to_degrees(), 1000.0 * thickness, self.watts);
        let (up, down) = (
            [1.0, angle, microns, angle * angle],
            [1.0, watts, angle, microns, watts * watts, angle * angle, angle * microns],
        );
        let sum = |terms: &[f64], factors: &[f64]| terms.iter().zip(factors).map(|(term, factor)| term * factor).sum();
        if normal_z >= 0.0 { sum(&up, &self.up) } else { sum(&down, &self.down) }
    }

    /// Where thicker layers are no rougher, there is no limit.
    fn limit(&self, roughness: f64, normal_z: f64) -> f64 {
        let (base, per_mm) =
            (self.roughness(0.0, normal_z), self.roughness(1.0, normal_z) - self.roughness(0.0, normal_z));
        if per_mm > 0.0 { (roughness - base) / per_mm } else { f64::INFINITY }
    }
}

pub struct FacetRule<'a> {
    model: &'a OrientedMesh,
    limits: Vec<f32>,
}

impl<'a> FacetRule<'a> {
    /// `up` is the build direction in the file's coordinates.
    pub fn new(model: &'a OrientedMesh, options: &SliceOptions, up: Point3) -> Result<Self> {
        let (cusp, ra, sintering) = (options.cusp, options.roughness, Sintering::new(options)?);
        let own = match options.method.as_str() {
            "zones" => zones::cusps(model, options, up)?,
            "curvature" => vertical_radii(model, options.sharp_angle.to_radians()),
            _ => Vec::new(),
        };
        let limit: &dyn Fn(usize, f64) -> f64 = match options.method.as_str() {
            "roughness" => &|_, normal_z| ra / filament_roughness(1.0, normal_z),
            "sintered_roughness" => &|_, normal_z| sintering.limit(ra, normal_z),
            "contour_step" => &|_, normal_z| options.contour_step * wall_cosine(normal_z) / normal_z.abs(),
            "zones" => &|facet, normal_z| cusp_limit(own[facet], normal_z),
            "curvature" => &|facet, normal_z| on_circle(cusp, own[facet], normal_z.abs()),
            _ => &|_, normal_z| cusp_limit(cusp, normal_z),
        };
        // A level face makes no stair: it lands on a boundary.
        let limits = model.facets.iter().enumerate().map(|(index, facet)| match facet.is_level {
            true => f32::INFINITY,
            false => (limit(index, f64::from(facet.normal_z)) as f32).next_down(),
        });
        Ok(Self { model, limits: limits.collect() })
    }

    pub fn limit(&self, facet: usize) -> f64 {
        f64::from(self.limits[facet])
    }

    /// The least limit of the facets between two heights.
    pub fn least(&self, bottom: f64, top: f64) -> f64 {
        self.model.facets_between(bottom, top).map(|facet| self.limit(facet)).fold(f64::INFINITY, f64::min)
    }
}

impl Rule for FacetRule<'_> {
    fn max_thickness(&mut self, bottom: f64, range: &ThicknessRange) -> Result<f64> {
        // A layer keeps to a facet's limit, or stops short of the facet.
        let allowed = |facet: usize| self.limit(facet).max(self.model.facets[facet].low - bottom);
        Ok(self.model.facets_between(bottom, bottom + range.max).map(allowed).fold(range.max, f64::min))
    }
}

/// The layer whose outer corner lies `cusp` from a circle of this radius.
fn on_circle(cusp: f64, radius: f64, normal_z: f64) -> f64 {
    if radius.is_infinite() {
        return cusp_limit(cusp, normal_z);
    }
    let (height, excess) = (radius * normal_z, cusp * (2.0 * radius + cusp));
    excess / (height + (height * height + excess).sqrt())
}

/// Each facet's radius of curvature along its steepest line, from how its smooth neighbours' normals turn.
fn vertical_radii(model: &OrientedMesh, sharp: f64) -> Vec<f64> {
    let normal = |facet: usize| model.area_normal(facet) / model.area_normal(facet).length();
    let centre =
        |facet: usize| model.corners(facet).into_iter().fold(Point3::default(), |sum, corner| sum + corner / 3.0);
    let mut sums = vec![(0.0, 0.0); model.facets.len()];
    for (facet, other) in faces::smooth_pairs(model, sharp).into_iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
        let uphill = Point3::new(0.0, 0.0, 1.0) - normal(facet) * normal(facet).z;
        let (run, turn) = ((centre(other) - centre(facet)).dot(uphill), (normal(other) - normal(facet)).dot(uphill));
        sums[facet] = (sums[facet].0 + run * run, sums[facet].1 + run * turn);
    }
    sums.into_iter()
        .map(|(runs, turns): (f64, f64)| if turns == 0.0 { f64::INFINITY } else { runs / turns.abs() })
        .collect()
}
