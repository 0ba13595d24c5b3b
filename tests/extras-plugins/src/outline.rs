//! Makes flat parts of sketches and blocks, and attaches their extras as it received them.

use kerfline_sdk::extras::*;
use kerfline_sdk::geometry::{CurveExt, circle};
use kerfline_sdk::*;

pub struct Outline;

impl ShapeProcessor for Outline {
    const ABOUT: About = About::new("outline", "Makes flat parts of sketches and blocks").understands(Capability::ALL);
    type Options = ();

    fn process(mut shapes: Shapes, (): (), context: Context) -> Result<Shapes> {
        let mut seen = String::new();
        for part in &mut shapes.parts {
            seen += &(listed::<Solid>(part, &context)? + &listed::<Picture>(part, &context)?);
            seen += &(listed::<Text>(part, &context)? + &listed::<LayerSettings>(part, &context)?);
            let flat = match &part.body {
                Body::Drawing(drawing) => of_drawing(drawing, context.setup.tolerance),
                _ => context.extras::<Solid>(part)?.first().and_then(of_cylinder),
            };
            part.body = Body::Flat(flat.ok_or_else(|| Diagnostic::error("unsupported", "this has no outline"))?);
            remove::<Solid>(part);
        }
        context.attach(File { name: "seen.txt".into(), bytes: seen.into_bytes() });
        Ok(shapes)
    }
}

fn listed<T: ExtraType + std::fmt::Debug>(part: &Part, context: &Context) -> Result<String>
where
    Part: Holds<T>,
{
    Ok(context.extras::<T>(part)?.iter().map(|extra| format!("{extra:?}\n")).collect())
}

fn of_drawing(drawing: &Drawing, tolerance: f64) -> Option<Flat> {
    let mut contours =
        drawing.entities.iter().map(|it| Contour { path: it.curve.to_polyline(tolerance), origin: it.origin });
    let outline = contours.next()?;
    Some(Flat { layers: drawing.layers.clone(), outline, holes: Vec::new(), features: contours.collect() })
}

/// From the exact face, so that the outline is a true circle and not the mesh's polygon.
fn of_cylinder(solid: &Solid) -> Option<Flat> {
    let FaceSurface::Cylinder(round) = solid.shells.first()?.first()?.surface else { return None };
    let path = circle(solid.placement.point(round.frame.origin).xy(), round.radius * solid.placement.x.length());
    let outline = Contour { path, origin: Origin::default() };
    Some(Flat { layers: vec![Layer::default()], outline, holes: Vec::new(), features: Vec::new() })
}
