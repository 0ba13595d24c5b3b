//! A model that stands along its build direction: a mesh, or the exact faces of solids.

mod circle;
mod exact;
mod faces;
mod gaps;
mod patches;
mod slopes;
mod smooth;
mod sweep;
mod turning;

pub use circle::Circle;
pub use exact::Exact;

use crate::overlay;
use gaps::Gaps;
use kerfline_brep::FaceFault;
use kerfline_layers::areas;
use kerfline_sdk::extras::Solid;
use kerfline_sdk::geometry::area::{Edges, offset};
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::geometry::mesh::{Containment, OrientedMesh};
use kerfline_sdk::{Host, Mesh, Point3, Polyline, Region, Result};
use slopes::Slopes;

pub struct Model<'a> {
    /// The mesh, or small patches of the exact faces. These tell slopes and heights, and are never cut.
    pub mesh: OrientedMesh,
    /// The build direction in the file's coordinates.
    pub up: Point3,
    /// The heights of level faces between the bottom and the top, largest face first.
    pub level_faces: Vec<f64>,
    pub gaps: Gaps,
    /// None if the facets themselves are the surface.
    slopes: Option<Slopes>,
    exact: Option<Exact<'a>>,
}

impl<'a> Model<'a> {
    /// With `smooth_within`, facets that meet at less than so many radians stand for one curved surface.
    pub fn of_mesh(mesh: &Mesh, up: Point3, largest_gap: f64, smooth_within: Option<f64>) -> Self {
        let mesh = OrientedMesh::new(mesh, up);
        let (slopes, level_faces) = (smooth_within.map(|it| smooth::slopes(&mesh, it)), faces::level_heights(&mesh));
        Self { mesh, up, level_faces, gaps: Gaps::new(largest_gap), slopes, exact: None }
    }

    /// `mesh` is that of all the solids' copies.
    pub fn of_solids(
        solids: &[Solid],
        mesh: &'a Mesh,
        up: Point3,
        largest_gap: f64,
        host: &dyn Host,
    ) -> std::result::Result<Self, FaceFault> {
        let exact = Exact::new(solids, mesh, up, host)?;
        let (mesh, slopes) = patches::of(&exact, host);
        let (level_faces, gaps) = (faces::level_heights(&mesh), Gaps::new(largest_gap));
        Ok(Self { mesh, up, level_faces, gaps, slopes: Some(slopes), exact: Some(exact) })
    }

    pub fn exact(&self) -> Option<&Exact<'a>> {
        self.exact.as_ref()
    }

    pub fn is_exact(&self) -> bool {
        self.exact.is_some()
    }

    /// Whether the surface between the facets' corners is taken to be curved.
    pub fn is_curved(&self) -> bool {
        self.slopes.is_some()
    }

    /// Where bodies overlap, it counts twice.
    pub fn volume(&self) -> f64 {
        self.exact.as_ref().map_or_else(|| faces::volume(&self.mesh), Exact::volume)
    }

    /// The heights of peaks, pits and saddles. On a mesh, bumps lower than `noise` have none.
    pub fn turning_heights(&self, noise: f64) -> Vec<f64> {
        match &self.exact {
            Some(exact) => exact.levels(),
            None => turning::heights(&self.mesh, noise),
        }
    }

    /// For each facet, a number that it shares with those that it joins without crossing a sharp edge.
    pub fn face_groups(&self, sharp: f64) -> Vec<usize> {
        let (faces, pairs): (Vec<usize>, _) = match self.exact.as_ref().zip(self.slopes.as_ref()) {
            Some((exact, it)) => {
                (it.faces.iter().map(|&it| it as usize).collect(), patches::smooth_pairs(exact, sharp))
            }
            None => ((0..self.mesh.facets.len()).collect(), faces::smooth_pairs(&self.mesh, sharp)),
        };
        let mut groups = DisjointSets::new(self.slopes.as_ref().map_or(0, |it| it.spans.len()).max(faces.len()));
        pairs.into_iter().for_each(|(a, b)| _ = groups.join(a, b));
        faces.into_iter().map(|face| groups.root(face)).collect()
    }

    /// The section just above `height`.
    pub fn section(&self, height: f64) -> Result<Vec<Region>> {
        match &self.exact {
            Some(exact) => exact.section(height, &self.gaps),
            None => self.gaps.cut(&self.mesh, |slicer| slicer.section(height)),
        }
    }

    /// The outline of the layer between two heights. It may reach above the model.
    pub fn layer(&self, bottom: f64, top: f64, containment: Containment) -> Result<Vec<Region>> {
        match &self.exact {
            Some(_) if containment == Containment::Middle => self.section(bottom.midpoint(top.min(self.mesh.top))),
            Some(exact) => sweep::layer(self, exact, [bottom, top], containment),
            None => self.gaps.cut(&self.mesh, |slicer| slicer.layer(bottom, top, containment)),
        }
    }

    /// What lies at least `band` inside every one of these sections: the intersection of their offsets, which is the
    /// offset of their intersection.
    pub fn core(&self, sections: &[Vec<Region>], band: f64) -> Vec<Region> {
        let Some(exact) = &self.exact else {
            let shared = sections.iter().cloned().reduce(|a, b| areas::intersection(&a, &b));
            return areas::inset(&shared.unwrap_or_default(), band);
        };
        let shrunk = |region: &[Region]| {
            let rings: Vec<Polyline> = areas::rings(region).cloned().collect();
            let with_arcs = offset(&rings, -band, Edges::Arcs).ok().and_then(overlay::nested);
            with_arcs.unwrap_or_else(|| areas::inset(region, band))
        };
        overlay::intersection(sections, exact.reach).chunks(1).flat_map(shrunk).collect()
    }

    pub fn without(&self, regions: Vec<Region>, removed: &[Region]) -> Vec<Region> {
        match &self.exact {
            Some(exact) => overlay::difference(regions, removed, exact.reach),
            None => areas::difference(&regions, removed),
        }
    }
}
