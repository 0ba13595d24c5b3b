//! The `trace` shape processor: turns a drawing's pictures into closed outlines.
//!
//! A picture's `ink` is divided at a threshold, and its `edges` are followed between the pixels. Each edge is split into
//! the fewest `pieces` that a line or a circle can `fit`, and those meet at sharp or smooth `joints`. `outlines` keeps
//! the results from touching each other.

mod edges;
mod fit;
mod ink;
mod joints;
mod outlines;
mod pieces;
#[cfg(test)]
mod tests;

use ink::Ink;
use kerfline_evidence::{Fact, Facts, Purpose, names};
use kerfline_sdk::extras::{Capability, Picture};
use kerfline_sdk::geometry::{PolylineExt, area, intersection, with_arcs};
use kerfline_sdk::*;

/// A spot with less area than a disc of this many pixels across is noise.
const SPECK_PIXELS: f64 = 3.0;
/// Millimetres. However fine the kerf, a smaller spot is no part.
const FINEST_CUT: f64 = 0.25;

options! {
    pub struct TraceOptions {
        /// The darkness, from 0 to 1, above which a pixel is inside a shape. If left out: half way between the
        /// picture's dark and light tones.
        threshold: Option<f64> = number().at_least(0).at_most(1),
        /// Spots and pinholes with less area than a disc this wide are dropped. If left out: three pixels, or the kerf
        /// if that is more and the outlines are cut.
        speck: Option<f64> = length().at_least(0),
        /// Traces what is light, and not what is dark. What is transparent is never inside a shape.
        invert: bool = flag().default(false),
        /// How far an outline may stray from the pixels' edge in order to be smooth. If left out: a quarter of a pixel,
        /// or more where the edge is stepped or ragged.
        smoothing: Option<f64> = length().at_least(0),
        /// The layers whose pictures are traced, in any letter case. If left out: all.
        layers: Option<Vec<String>> = texts(),
    }
}

pub struct Trace;

export_plugins!(shape_processor: Trace);

impl ShapeProcessor for Trace {
    const ABOUT: About = About::new("trace", "Turns pictures into closed outlines, to cut, mark or fill")
        .understands(&[
            Capability::Solids,
            Capability::Pictures,
            Capability::Text,
            Capability::LayerSettings,
            Capability::Fill,
        ])
        .provides(&[Provision::Tracing, Provision::Reshaping]);
    type Options = TraceOptions;

    fn process(mut shapes: Shapes, options: TraceOptions, context: Context) -> Result<Shapes> {
        let (total, mut traced) = (shapes.parts.len(), 0);
        for (done, part) in shapes.parts.iter_mut().enumerate() {
            let file = part.file.clone();
            let progress = |share: f64| context.progress((done as f64 + share) / total as f64, &file);
            traced += trace_part(part, &options, context, &progress).map_err(|error| error.in_file(&file))?;
        }
        if traced == 0 {
            let hint = "take `trace` out of the job, or check its `layers` against `kerfline inspect`";
            context.report(Diagnostic::warning("nothing-traced", "the job has no picture to trace").hint(hint));
        }
        Ok(shapes)
    }
}

/// Returns the number of pictures that it has traced.
fn trace_part(part: &mut Part, options: &TraceOptions, context: Context, progress: &dyn Fn(f64)) -> Result<usize> {
    let pictures: Vec<Picture> = context.extras(part)?;
    extras::remove::<Picture>(part);
    let (total, mut traced) = (pictures.len(), 0);
    for (done, picture) in pictures.into_iter().enumerate() {
        let Body::Drawing(drawing) = &mut part.body else {
            let error = Diagnostic::error("stage-order", "the picture already lies on a part, too late to be traced");
            return Err(error.hint("put `trace` before `repair` in the pipeline"));
        };
        let (origin, layer) = (picture.origin, drawing.layers[picture.origin.layer as usize].clone());
        let is_named = |name: &String| name.to_lowercase() == layer.name.to_lowercase();
        if options.layers.as_ref().is_some_and(|names| !names.iter().any(is_named)) {
            context.add_extra(part, picture)?;
            continue;
        }
        let kerf = if layer.operation == Operation::Cut { context.setup.kerf().max(FINEST_CUT) } else { 0.0 };
        let progress = |share: f64| progress((done as f64 + share) / total as f64);
        let (paths, remark) = trace(picture, options, kerf, context.setup.tolerance, &progress)
            .map_err(|error| error.on_line(origin.line))?;
        drawing.entities.extend(paths.into_iter().map(|path| Entity { curve: Curve::Polyline(path), origin }));
        state_facts(drawing, origin.layer);
        context.report(remark.in_file(&part.file).on_line(origin.line));
        traced += 1;
    }
    Ok(traced)
}

/// The outlines, with ink on their left, and what to tell the user of them.
fn trace(
    mut picture: Picture,
    options: &TraceOptions,
    kerf: f64,
    tolerance: f64,
    progress: &dyn Fn(f64),
) -> Result<(Vec<Polyline>, Diagnostic)> {
    let (frame, clip) = (picture.frame, picture.clip.take());
    let (across, down) = (frame.x / f64::from(picture.width), frame.y / f64::from(picture.height));
    // Edges are fitted in units of the longer side of a pixel, so that they need only be scaled afterwards.
    let pixel = across.length().max(down.length());
    let to_plane = geometry::Affine { x_axis: across / pixel, y_axis: down / pixel, offset: Point::default() };
    let to_drawing = geometry::Affine::scale(pixel, pixel).then(geometry::Affine::translation(frame.origin));

    let ink = Ink::of(picture, options.invert, options.threshold);
    let speck = options.speck.map_or(SPECK_PIXELS.max(kerf / pixel), |speck| speck / pixel);
    let (edges, specks) = edges::follow(&ink, to_plane, speck, &|share| progress(0.3 * share))?;
    let smoothing = options.smoothing.map(|length| length / pixel);
    let fitted = outlines::fit_all(&edges, smoothing, &|share| progress(0.3 + 0.7 * share));
    let mut paths: Vec<Polyline> = fitted.iter().map(|path| path.transformed(to_drawing)).collect();
    if let Some(clip) = clip {
        paths = clipped(paths, &clip, tolerance);
    }

    let threshold = ink.threshold();
    if paths.is_empty() {
        let cause = format!("the picture has no shape to trace at a threshold of {threshold:.2}");
        let hint = "for a light shape, pass `--set stage.trace.invert=true`; else lower `threshold` or `speck` there";
        return Err(Diagnostic::error("nothing-traced", cause).hint(hint));
    }
    let size = geometry::Bounds::around(paths.iter().map(Polyline::bounds)).size();
    let outlines = if paths.len() == 1 { "1 outline".into() } else { format!("{} outlines", paths.len()) };
    let mut message =
        format!("traced {outlines} within {:.1} x {:.1} mm, at a threshold of {threshold:.2}", size.x, size.y);
    if specks > 0 {
        message += &format!(", and dropped {specks} under {:.2} mm across", speck * pixel);
    }
    let hint = match ink.is_background() {
        true => "the picture's background is the shape: to trace what lies on it, change `invert` under [stage.trace]",
        false => "`threshold`, `speck`, `smoothing` and `invert` under [stage.trace] change the outlines",
    };
    Ok((paths, Diagnostic::note("traced", message).hint(hint)))
}

fn clipped(paths: Vec<Polyline>, clip: &[Region], tolerance: f64) -> Vec<Polyline> {
    /// The shares of the job's tolerance by which chords stray, and then the arcs that are fitted to them.
    const CHORDS: f64 = 0.1;
    const ARCS: f64 = 0.5;
    let clip: Vec<Polyline> = area::rings(clip).cloned().collect();
    let shown = area::without_slivers(intersection(&paths, &clip, CHORDS * tolerance));
    area::into_rings(shown).map(|ring| with_arcs(&ring, ARCS * tolerance)).collect()
}

/// The outlines are the edges of what is painted. To trace is to ask for a cut, unless the file says otherwise.
fn state_facts(drawing: &mut Drawing, layer: u32) {
    let groups = keys::LAYER_GROUPS.read_all(drawing).flatten().filter(|it| it.layer == layer).flat_map(|it| it.words);
    let called: Vec<String> = groups.chain([drawing.layers[layer as usize].name.clone()]).collect();
    let is_named_otherwise =
        called.iter().filter_map(|it| names::meaning(it)).any(|it| it.is_sure && it.purpose != Purpose::Cut);
    let known = Facts::of_layers(drawing)[layer as usize];
    let is_decided = !is_named_otherwise && !known.has(Fact::OffPage) && !known.has(Fact::Unplotted);
    let facts = Facts::default().with([Fact::Fill, Fact::Wound]).with(is_decided.then_some(Fact::Ruled));
    drawing.attributes.extend(facts.attribute(layer));
}
