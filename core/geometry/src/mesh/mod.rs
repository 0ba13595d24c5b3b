//! Plane sections and silhouettes of triangle meshes.

mod chains;
mod oriented;
mod section;
mod silhouette;

pub use oriented::{Facet, OrientedMesh};
pub use section::{ClosedGaps, Containment, OpenSection, Slicer};
pub use silhouette::silhouette;
