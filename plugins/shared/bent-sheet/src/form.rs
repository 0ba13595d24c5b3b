//! Tells planes and cylinders from other faces, whatever kind of surface the file gives them.

use crate::{FIT, SMOOTH};
use kerfline_sdk::extras::{Face, FaceSurface};
use kerfline_sdk::{Point, Point3};

/// A point of a face, and its unit normal out of the material.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub point: Point3,
    pub normal: Point3,
}

#[derive(Clone, Copy, Debug)]
pub enum Form {
    Plane(Sample),
    Cylinder(Cylinder),
}

#[derive(Clone, Copy, Debug)]
pub struct Cylinder {
    pub origin: Point3,
    pub axis: Point3,
    pub radius: f64,
    /// 1 if the material lies inside, and -1 if it lies outside.
    pub sense: f64,
}

impl Cylinder {
    /// From the axis to `point`, square to the axis.
    pub fn spoke(&self, point: Point3) -> Point3 {
        let offset = point - self.origin;
        offset - self.axis * offset.dot(self.axis)
    }
}

impl Form {
    /// `samples` are spread over the face.
    pub fn of(face: &Face, samples: &[Sample]) -> Option<Self> {
        let first = *samples.first()?;
        match &face.surface {
            FaceSurface::Plane(_) => Some(Self::Plane(first)),
            FaceSurface::Cylinder(round) => {
                let radius = round.radius + face.offset;
                Some(Self::round(round.frame.origin, round.frame.z, radius, first))
            }
            _ => {
                let fits = |form: &Self| samples.iter().all(|sample| form.holds(*sample, 0.0));
                Some(Self::mean_plane(samples)).filter(fits).or_else(|| Self::best_cylinder(samples).filter(fits))
            }
        }
    }

    fn round(origin: Point3, axis: Point3, radius: f64, sample: Sample) -> Self {
        let convex = Cylinder { origin, axis, radius, sense: 1.0 };
        Self::Cylinder(Cylinder { sense: convex.spoke(sample.point).dot(sample.normal).signum(), ..convex })
    }

    fn mean_plane(samples: &[Sample]) -> Self {
        let sum = |part: fn(&Sample) -> Point3| samples.iter().map(part).fold(Point3::default(), |sum, it| sum + it);
        Self::Plane(Sample { point: sum(|it| it.point) / samples.len() as f64, normal: sum(|it| it.normal).unit() })
    }

    /// The axis is square to all normals. Along it, the points are fitted with a circle by least squares.
    fn best_cylinder(samples: &[Sample]) -> Option<Self> {
        let first = *samples.first()?;
        let crossings = samples.iter().map(|sample| first.normal.cross(sample.normal));
        let axis = (crossings.max_by(|a, b| a.length().total_cmp(&b.length()))?).unit();
        let (x, y, count) = (first.normal, axis.cross(first.normal), samples.len() as f64);
        let mean = samples.iter().fold(Point3::default(), |sum, it| sum + it.point) / count;
        let (mut xx, mut xy, mut yy, mut pull) = (0.0, 0.0, 0.0, Point::default());
        for sample in samples {
            let it = Point::new((sample.point - mean).dot(x), (sample.point - mean).dot(y));
            (xx, xy, yy) = (xx + it.x * it.x, xy + it.x * it.y, yy + it.y * it.y);
            pull = pull + it * (it.dot(it) / 2.0);
        }
        let centre = Point::new(pull.x * yy - pull.y * xy, pull.y * xx - pull.x * xy) / (xx * yy - xy * xy);
        let radius = (centre.dot(centre) + (xx + yy) / count).sqrt();
        radius.is_finite().then(|| Self::round(mean + x * centre.x + y * centre.y, axis, radius, first))
    }

    /// How far `point` lies outside the material.
    pub fn height(&self, point: Point3) -> f64 {
        match self {
            Self::Plane(plane) => (point - plane.point).dot(plane.normal),
            Self::Cylinder(round) => (round.spoke(point).length() - round.radius) * round.sense,
        }
    }

    pub fn normal(&self, point: Point3) -> Point3 {
        match self {
            Self::Plane(plane) => plane.normal,
            Self::Cylinder(round) => round.spoke(point).unit() * round.sense,
        }
    }

    /// Whether the sample lies on this face, or with a `depth` on the far side of so much material.
    pub fn holds(&self, sample: Sample, depth: f64) -> bool {
        let normal = self.normal(sample.point) * if depth > 0.0 { -1.0 } else { 1.0 };
        (self.height(sample.point) + depth).abs() <= FIT && normal.distance(sample.normal) <= SMOOTH
    }

    pub fn cylinder(&self) -> Option<Cylinder> {
        match self {
            Self::Cylinder(round) => Some(*round),
            Self::Plane(_) => None,
        }
    }
}
