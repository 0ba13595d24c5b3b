//! A shape processor: leaves small holes out of the parts, to be drilled later.

use kerfline_sdk::geometry::PolylineExt;
use kerfline_sdk::*;

options! {
    pub struct MyPluginOptions {
        /// Holes that are smaller than this both ways are left out.
        smallest: f64 = length().default(4.0).at_least(0.0),
    }
}

pub struct MyPlugin;

impl ShapeProcessor for MyPlugin {
    const ABOUT: About = About::new("my-plugin", "Leaves small holes for the drill").provides(&[Provision::Reshaping]);
    type Options = MyPluginOptions;

    fn process(mut shapes: Shapes, options: MyPluginOptions, context: Context) -> Result<Shapes> {
        let is_small = |hole: &mut Contour| {
            let size = hole.path.bounds().size();
            size.x.max(size.y) < options.smallest
        };
        for part in &mut shapes.parts {
            let Body::Flat(flat) = &mut part.body else {
                let error = Diagnostic::error("not-flat", "`my-plugin` works on flat parts").in_file(&part.file);
                return Err(error.hint("put it after `repair` in the pipeline"));
            };
            let left_out: Vec<Contour> = flat.holes.extract_if(.., is_small).collect();
            for hole in left_out {
                let warning = Diagnostic::warning("hole-left-out", "this hole is not cut").hint("drill it afterwards");
                context.report(part.locate(warning, hole.origin, hole.path.bounds().centre()));
            }
        }
        Ok(shapes)
    }
}

export_plugins!(shape_processor: MyPlugin);
