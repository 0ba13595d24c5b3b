//! The sheet's models as one mesh, and the tool that works on it.

use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::*;

/// A model whose faces cover fewer square millimetres than this, seen from above, has nothing to machine.
const LEAST_AREA: f64 = 1e-6;

/// In sheet coordinates, with each copy's triangles facing as they did in its file.
pub struct Model {
    pub mesh: Mesh,
    pub bounds: Bounds,
    pub bottom: f64,
}

impl Model {
    pub fn of_sheet(sheet: &SheetLayout, stage: &str) -> Result<Self> {
        let mut all = Mesh::default();
        for placement in &sheet.placements {
            let (part, pose) = (&sheet.parts[placement.part as usize], placement.pose);
            let Body::Mesh(mesh) = &part.body else {
                let error = Diagnostic::error("not-a-model", format!("`{stage}` machines models, and this is not one"));
                return Err(error
                    .in_file(&part.file)
                    .hint("give it an STL file, and cut drawings in a job of their own"));
            };
            if faces(mesh).map(|[a, b, c]| (b - a).cross(c - a).z.abs() / 2.0).sum::<f64>() < LEAST_AREA {
                let error = Diagnostic::error("degenerate-mesh", "seen from above, the model has no area to machine");
                return Err(error
                    .in_file(&part.file)
                    .hint("export it again, or turn it so that the face to cut is up"));
            }
            let (map, first) = (Affine::of_pose(pose), (all.positions.len() / 3) as u32);
            for &[x, y, z] in mesh.positions.as_chunks().0 {
                let at = map.point(Point::new(x, y));
                all.positions.extend([at.x, at.y, z + pose.z]);
            }
            for &[a, b, c] in mesh.triangles.as_chunks().0 {
                all.triangles.extend(if pose.mirrored { [a, c, b] } else { [a, b, c] }.map(|corner| first + corner));
            }
        }
        if all.triangles.is_empty() {
            return Err(Diagnostic::error("not-a-model", "the sheet holds no model").hint("add a [[part]]"));
        }
        let widened =
            |(bounds, bottom): (Bounds, f64), corner: Point3| (bounds.with(corner.xy()), bottom.min(corner.z));
        let (bounds, bottom) = faces(&all).flatten().fold((Bounds::EMPTY, f64::MAX), widened);
        Ok(Self { mesh: all, bounds, bottom })
    }
}

fn vertex(mesh: &Mesh, index: u32) -> Point3 {
    let [x, y, z] = mesh.positions.as_chunks().0[index as usize];
    Point3::new(x, y, z)
}

pub fn faces(mesh: &Mesh) -> impl Iterator<Item = [Point3; 3]> {
    mesh.triangles.as_chunks().0.iter().map(|corners| corners.map(|corner| vertex(mesh, corner)))
}

/// The tool of this name or number, or else the main one, with its index.
pub fn choose_tool<'a>(setup: &'a Setup, name: Option<&str>, stage: &str) -> Result<(u32, &'a Tool)> {
    if setup.machine.process != Process::Mill {
        let error = Diagnostic::error("wrong-machine", format!("`{stage}` is for routers and mills"));
        return Err(error.hint("take it out of the pipeline, or choose another machine"));
    }
    let is_meant = |tool: &Tool| name.is_none_or(|name| tool.name == name || tool.number.to_string() == name);
    let Some((index, tool)) = (0..).zip(&setup.tools).find(|(_, tool)| is_meant(tool)) else {
        let (name, known) = (name.unwrap_or_default(), setup.tools.iter().map(|tool| tool.name.as_str()));
        let error =
            Diagnostic::error("unknown-tool", format!("`{stage}` asks for the tool `{name}`, which the job lacks"));
        return Err(error.hint(suggest_name(name, known)));
    };
    if !matches!(tool.shape, ToolShape::Flat | ToolShape::Ball | ToolShape::Bull) || tool.diameter <= 0.0 {
        let error = Diagnostic::error("wrong-tool", format!("`{stage}` cannot use the tool `{}`", tool.name));
        return Err(error.hint("give it a ball, bull or flat cutter"));
    }
    Ok((index, tool))
}
