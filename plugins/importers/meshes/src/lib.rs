//! Imports meshes. Each format's reader gives triangles, `weld` and `bodies` join them, and `orient` turns them
//! outwards.

mod bodies;
mod edges;
mod nesting;
mod obj;
mod orient;
mod polygon;
mod stl;
#[cfg(test)]
mod tests;
mod three_mf;
mod weld;

use edges::Edges;
use kerfline_import_support::Scale;
use kerfline_import_support::limits::{FARTHEST, too_far};
use kerfline_sdk::{Box3, Diagnostic, Host, Imported, Mesh, Point3, Result, export_plugins, options};

pub use obj::Obj;
pub use stl::Stl;
pub use three_mf::{ThreeMf, ThreeMfOptions};

export_plugins!(importer: Stl, importer: Obj, importer: ThreeMf);

const MOST_TRIANGLES: usize = 10_000_000;

/// Triangles that share their corners.
#[derive(Default)]
struct Surface {
    points: Vec<Point3>,
    triangles: Vec<[u32; 3]>,
}

options! {
    pub struct MeshOptions {
        /// What a closed shell is that faces outwards, and lies sealed inside a solid.
        enclosed: String = choice(&["cavity", "solid"]).default("cavity"),
    }
}

/// What becomes of a shell that faces outwards inside a solid.
#[derive(Clone, Copy)]
struct Enclosed<'a> {
    is_cavity: bool,
    /// The name of the importer that has the option.
    importer: &'a str,
    /// The object of each triangle, as far as the file tells. One object is never the cavity of another.
    objects: &'a [u32],
}

impl<'a> Enclosed<'a> {
    fn new(choice: &str, importer: &'a str) -> Self {
        Self { is_cavity: choice == "cavity", importer, objects: &[] }
    }

    fn is_one_object(self, triangle: usize, other: usize) -> bool {
        self.objects.get(triangle).zip(self.objects.get(other)).is_none_or(|(one, other)| one == other)
    }
}

/// Turns the triangles outwards, and reports on them.
fn deliver(
    mut surface: Surface,
    edges: &Edges,
    scale: &Scale,
    enclosed: Enclosed,
    host: &dyn Host,
) -> Result<Imported> {
    if surface.triangles.is_empty() {
        return Err(Diagnostic::error("no-geometry", "the file holds no triangles")
            .hint("export it again with the body selected"));
    }
    let Point3 { x, y, z } = Box3::of(surface.points.iter().copied()).size();
    scale.report_for_model(&[x, y, z], host);
    report_edges(&surface, edges, host);
    orient::outwards(&mut surface, edges, enclosed, host);
    let positions = surface.points.iter().flat_map(|point| [point.x, point.y, point.z]).collect();
    Ok(Imported::Mesh(Mesh { positions, triangles: surface.triangles.into_flattened() }))
}

fn within_reach(point: Point3) -> Result<Point3> {
    if [point.x, point.y, point.z].iter().all(|value| value.abs() <= FARTHEST) { Ok(point) } else { Err(too_far()) }
}

/// `what` are triangles or vertices.
fn too_many(most: usize, what: &str) -> Diagnostic {
    let message = format!("the mesh has more than {} million {what}", most / 1_000_000);
    Diagnostic::error("too-large", message).hint("export it with a coarser tolerance")
}

fn truncated(cause: &str) -> Diagnostic {
    Diagnostic::error("truncated-file", format!("the file is incomplete: {cause}"))
        .hint("copy, download or export it again")
}

fn bad_number(what: &str) -> Diagnostic {
    Diagnostic::error("bad-number", format!("{what} is not a finite number"))
        .hint("repair the model, and export it again")
}

fn report_edges(surface: &Surface, edges: &Edges, host: &dyn Host) {
    for (code, sides, fault, hint) in [
        ("open-edges", &edges.open, "border only one triangle", "a relief may be open; a solid needs its holes filled"),
        (
            "non-manifold-edges",
            &edges.non_manifold,
            "join more than two triangles",
            "unite or separate the bodies that touch there",
        ),
    ] {
        if let Some(&side) = sides.first() {
            let [from, to] = edges::ends(&surface.triangles, side).map(|end| surface.points[end as usize]);
            let middle = (from + to) / 2.0;
            let message =
                format!("the mesh is not watertight: {} edges {fault}, the first at Z {:.3} mm", sides.len(), middle.z);
            host.report(Diagnostic::warning(code, message).at(middle.xy()).hint(hint));
        }
    }
}
