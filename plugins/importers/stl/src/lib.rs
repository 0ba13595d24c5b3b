//! Imports STL meshes: `read` gives loose triangles, `weld` joins them and `orient` turns them outwards.

mod edges;
mod orient;
mod read;
#[cfg(test)]
mod tests;
mod weld;

use edges::Edges;
use kerfline_import_support::Scale;
use kerfline_import_support::limits::{FARTHEST, too_far};
use kerfline_sdk::{
    About, Context, Diagnostic, Host, Imported, Importer, Mesh, Point3, Result, Source, export_plugins,
};

pub struct Stl;

/// Triangles that share their corners.
struct Surface {
    points: Vec<Point3>,
    triangles: Vec<[u32; 3]>,
}

impl Importer for Stl {
    const ABOUT: About = About::new("stl", "Reads STL meshes, text and binary").extensions(&["stl"]).last_resort();
    type Options = ();

    fn import(mut source: Source, _: (), context: Context) -> Result<Imported> {
        let scale = Scale::choose(&source, None);
        let mut welder = weld::Welder::default();
        read::triangles(std::mem::take(&mut source.file.bytes), context.host, &mut |corners, line| {
            let corners = corners.map(|corner| corner * scale.millimetres);
            if corners.iter().any(|corner| corner.x.abs().max(corner.y.abs()).max(corner.z.abs()) > FARTHEST) {
                return Err(too_far().on_line(line));
            }
            welder.add(corners)
        })?;
        let (mut surface, edges) = welder.finish(context.host);
        if surface.triangles.is_empty() {
            return Err(Diagnostic::error("no-geometry", "the file holds no triangles")
                .hint("export it again with the body selected"));
        }
        let (low, high) = extent(surface.points.iter().copied());
        scale.report_for_model(&[high.x - low.x, high.y - low.y, high.z - low.z], context.host);
        report_edges(&surface, &edges, context.host);
        orient::outwards(&mut surface, &edges, context.host);
        let positions = surface.points.iter().flat_map(|point| [point.x, point.y, point.z]).collect();
        Ok(Imported::Mesh(Mesh { positions, triangles: surface.triangles.into_flattened() }))
    }
}

export_plugins!(importer: Stl);

/// The lowest and highest corner of the box around `points`.
fn extent(points: impl Iterator<Item = Point3>) -> (Point3, Point3) {
    let far = Point3::new(f64::INFINITY, f64::INFINITY, f64::INFINITY);
    points.fold((far, -far), |(low, high), Point3 { x, y, z }| {
        (
            Point3::new(low.x.min(x), low.y.min(y), low.z.min(z)),
            Point3::new(high.x.max(x), high.y.max(y), high.z.max(z)),
        )
    })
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
