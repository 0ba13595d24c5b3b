//! Exact sections of a mesh at any height, and the outlines of layers.

use super::{OrientedMesh, chains, silhouette};
use crate::area::{self, simplified};
use crate::{PolylineExt, SAME_POINT, difference, polygon, union};
use kerfline_model::{Point3, Polyline, Region};
use std::cell::Cell;

/// A section's chords stray at most this share of the mesh's size.
const SECTION_TOLERANCE: f64 = 2e-6;
/// A section's chords and a silhouette's edges each stray by that tolerance, and leave strips this many times as wide.
const STRIP_WIDTH: f64 = 4.0;

/// Which part of a layer's height decides its outline.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Containment {
    /// What is solid at every height of the layer.
    Inside,
    /// The section at mid-height.
    Middle,
    /// What is solid at any height of the layer.
    Outside,
}

/// A section has a gap that is too wide to close.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OpenSection {
    /// Its width in millimetres.
    pub gap: f64,
    pub at: Point3,
}

/// The gaps that holes in a mesh have left in its sections, and that were closed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ClosedGaps {
    pub count: u32,
    pub widest: f64,
    /// The place of the widest.
    pub at: Point3,
}

/// Cuts one mesh with level planes. Bodies that overlap are joined.
pub struct Slicer<'a> {
    pub mesh: &'a OrientedMesh,
    largest_gap: f64,
    gaps: Cell<ClosedGaps>,
}

impl<'a> Slicer<'a> {
    /// It closes gaps that are up to `largest_gap` millimetres wide.
    pub fn new(mesh: &'a OrientedMesh, largest_gap: f64) -> Self {
        Self { mesh, largest_gap, gaps: Cell::default() }
    }

    /// In all sections so far.
    pub fn closed_gaps(&self) -> ClosedGaps {
        self.gaps.get()
    }

    /// The section just above `height`. A vertex in the plane counts as below it, so no case is special.
    pub fn section(&self, height: f64) -> Result<Vec<Region>, OpenSection> {
        let (mut loops, open) = chains::trace(self.mesh, height);
        let closed = chains::close(open, self.largest_gap, |gap, at| {
            let mut gaps = self.gaps.get();
            gaps.count += 1;
            if gap > gaps.widest {
                (gaps.widest, gaps.at) = (gap, at.with_z(height));
            }
            self.gaps.set(gaps);
        });
        loops.extend(closed.map_err(|(gap, at)| OpenSection { gap, at: at.with_z(height) })?);
        let tolerance = SECTION_TOLERANCE * self.mesh.size;
        let rings: Vec<Polyline> = loops.into_iter().map(|ring| simplified(&polygon(ring), tolerance)).collect();
        Ok(area::without_slivers(match &rings[..] {
            [only] if is_convex(only) => vec![Region { outline: only.clone(), holes: Vec::new() }],
            _ => union(&rings, SAME_POINT),
        }))
    }

    /// The outline of the layer between two heights. It may reach above the mesh.
    pub fn layer(&self, bottom: f64, top: f64, containment: Containment) -> Result<Vec<Region>, OpenSection> {
        let middle = self.section(bottom.midpoint(top.min(self.mesh.top)))?;
        if containment == Containment::Middle {
            return Ok(middle);
        }
        // A place is solid at some of the layer's heights and not at others just where a face passes over it.
        let tolerance = SECTION_TOLERANCE * self.mesh.size;
        let faces = silhouette::of_faces_between(self.mesh, bottom, top, tolerance);
        let all: Vec<Polyline> = area::into_rings(middle).collect();
        let regions = match containment {
            Containment::Inside if top > self.mesh.top + SAME_POINT => Vec::new(),
            Containment::Inside => difference(&all, &faces, SAME_POINT),
            _ => union(&[all, faces].concat(), SAME_POINT),
        };
        let region = |region: &Region| Region {
            outline: simplified(&region.outline, tolerance),
            holes: region.holes.iter().map(|hole| simplified(hole, tolerance)).collect(),
        };
        Ok(area::wider_than(regions.iter().map(region).collect(), STRIP_WIDTH * tolerance))
    }
}

/// Counter-clockwise and once round, so that it cannot cross itself.
fn is_convex(ring: &Polyline) -> bool {
    let runs = || ring.segments().map(|edge| edge.end - edge.start);
    let pairs = || runs().zip(runs().cycle().skip(1));
    pairs().all(|(before, after)| before.cross(after) >= 0.0)
        && pairs().filter(|(before, after)| before.y < 0.0 && after.y >= 0.0).count() == 1
}
