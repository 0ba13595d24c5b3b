//! Stands a mesh up along a direction, and finds its triangles by height.

use kerfline_model::{Mesh, Point3};

/// The index lists a triangle about this many times.
const BANDS_PER_FACET: f64 = 2.0;
const MOST_BANDS: f64 = 20_000.0;
/// A triangle is level if its corners' heights differ by less than this share of the mesh's size, which an STL
/// file's rounding stays under.
const LEVEL: f64 = 1e-6;
/// A unit vector whose Z is this near to -1 points straight down.
const STRAIGHT_DOWN: f64 = 1e-6;

/// The heights and the slope of one triangle.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Facet {
    pub low: f64,
    pub high: f64,
    /// The Z of its unit normal.
    pub normal_z: f32,
    pub is_level: bool,
}

/// A mesh with a chosen direction along Z, and its triangles indexed by height.
pub struct OrientedMesh {
    pub vertices: Vec<Point3>,
    pub triangles: Vec<[u32; 3]>,
    /// One for each triangle.
    pub facets: Vec<Facet>,
    pub bottom: f64,
    pub top: f64,
    /// The diagonal of its box.
    pub size: f64,
    bands: Vec<Vec<u32>>,
}

impl OrientedMesh {
    /// Turns the mesh so that the unit vector `up` points along Z.
    pub fn new(mesh: &Mesh, up: Point3) -> Self {
        let vertices: Vec<Point3> =
            mesh.positions.as_chunks().0.iter().map(|&[x, y, z]| Self::rotated(Point3::new(x, y, z), up)).collect();
        let range = |axis: fn(&Point3) -> f64| {
            vertices.iter().map(axis).fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)))
        };
        let [x, y, (bottom, top)] = [range(|it| it.x), range(|it| it.y), range(|it| it.z)];
        let size = Point3::new(x.1 - x.0, y.1 - y.0, top - bottom).length();
        let triangles = mesh.triangles.as_chunks().0.to_vec();
        let mut oriented = Self { vertices, triangles, facets: Vec::new(), bottom, top, size, bands: Vec::new() };
        let facet = |index: usize| {
            let ([a, b, c], normal) = (oriented.corners(index), oriented.area_normal(index));
            let (low, high) = (a.z.min(b.z).min(c.z), a.z.max(b.z).max(c.z));
            let normal_z = if normal.length() > 0.0 { (normal.z / normal.length()) as f32 } else { 0.0 };
            Facet { low, high, normal_z, is_level: high - low < LEVEL * size }
        };
        oriented.facets = (0..oriented.triangles.len()).map(facet).collect();
        let spanned: f64 = oriented.facets.iter().map(|facet| facet.high - facet.low).sum();
        let bands = (BANDS_PER_FACET * oriented.facets.len() as f64 * (top - bottom) / spanned).clamp(1.0, MOST_BANDS);
        oriented.bands = vec![Vec::new(); (bands as usize).max(1)];
        for index in 0..oriented.facets.len() {
            let Facet { low, high, .. } = oriented.facets[index];
            (oriented.band(low)..=oriented.band(high)).for_each(|band| oriented.bands[band].push(index as u32));
        }
        oriented
    }

    /// `point` after the shortest turn that takes `up` to Z.
    pub fn rotated(point: Point3, up: Point3) -> Point3 {
        if up.z + 1.0 < STRAIGHT_DOWN {
            return Point3::new(point.x, -point.y, -point.z);
        }
        let axis = up.cross(Point3::new(0.0, 0.0, 1.0));
        point + axis.cross(point) + axis.cross(axis.cross(point)) / (1.0 + up.z)
    }

    #[inline]
    pub fn corners(&self, facet: usize) -> [Point3; 3] {
        self.triangles[facet].map(|corner| self.vertices[corner as usize])
    }

    /// Along the normal, and as long as twice the area.
    #[inline]
    pub fn area_normal(&self, facet: usize) -> Point3 {
        let [a, b, c] = self.corners(facet);
        (b - a).cross(c - a)
    }

    /// Heights within this many millimetres of each other are level.
    #[inline]
    pub fn level_tolerance(&self) -> f64 {
        LEVEL * self.size
    }

    #[inline]
    fn band(&self, height: f64) -> usize {
        (((height - self.bottom) / (self.top - self.bottom) * self.bands.len() as f64) as usize)
            .min(self.bands.len() - 1)
    }

    /// The facets that the plane just above `height` cuts.
    pub(super) fn facets_at(&self, height: f64) -> impl Iterator<Item = usize> {
        let listed = self.bands[self.band(height)].iter().map(|&facet| facet as usize);
        listed.filter(move |&facet| self.facets[facet].low <= height && height < self.facets[facet].high)
    }

    /// Each facet, once, that lies partly between the two heights and not just at one of them.
    pub fn facets_between(&self, bottom: f64, top: f64) -> impl Iterator<Item = usize> {
        let (first, slack) = (self.band(bottom), self.level_tolerance());
        (first..=self.band(top)).flat_map(move |band| {
            self.bands[band].iter().map(|&facet| facet as usize).filter(move |&facet| {
                let Facet { low, high, .. } = self.facets[facet];
                high > bottom + slack && low < top - slack && (band == first || self.band(low) == band)
            })
        })
    }
}
