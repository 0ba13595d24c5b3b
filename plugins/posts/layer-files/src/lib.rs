//! The `layer-files` post: the Common Layer Interface, and SVG.

use kerfline_layers::areas::{self, points, rings, straightened};
use kerfline_layers::svg::{line_data, region_data};
use kerfline_layers::{SAME_HEIGHT, hatch, placed_slices};
use kerfline_sdk::geometry::PolylineExt;
use kerfline_sdk::*;
use std::fmt::Write;

options! {
    pub struct LayerFileOptions {
        /// The file's format. With `both`, the SVG is written beside the Common Layer Interface file.
        format: String = choice(&["both", "cli", "svg"]).default("both"),
        /// The distance between hatch lines. 0 writes none.
        hatch_spacing: f64 = length().default(0.5).at_least(0.0),
        /// The first layer's hatch direction.
        hatch_angle: f64 = degrees().default(45.0),
        /// How far the direction turns from each layer to the next.
        hatch_turn: f64 = degrees().default(90.0),
    }
}

/// No file holds more hatch lines than about this.
const MOST_HATCHES: f64 = 1e7;

struct Layer {
    top: f64,
    /// Each with its part's number.
    pieces: Vec<(u32, Vec<Region>, Vec<[Point; 2]>)>,
}

pub struct LayerFiles;

impl Post for LayerFiles {
    const ABOUT: About =
        About::new("layer-files", "Writes sliced models as Common Layer Interface and SVG, with hatching");
    type Options = LayerFileOptions;

    fn write(sheet: &SheetLayout, _: &Toolpath, options: LayerFileOptions, context: Context) -> Result<Program> {
        let upright = at_mid_height(sheet);
        if upright.is_some() {
            let cause = "layer files hold no sloped edges, so each layer is written as its section at mid-height";
            context.report(Diagnostic::warning("sloped-edges", cause).hint("cut the slopes on a machine that tilts"));
        }
        let (slices, spacing) =
            (placed_slices(upright.as_ref().unwrap_or(sheet), "layer-files")?, options.hatch_spacing);
        if spacing > 0.0
            && slices.iter().map(|(_, slice)| areas::bounds(&slice.regions).size().length() / spacing).sum::<f64>()
                > MOST_HATCHES
        {
            return Err(Diagnostic::error("too-large", "the layers would take over ten million hatch lines")
                .hint("raise `hatch_spacing` in [post]"));
        }
        let layer = |(index, level): (usize, &[(u32, Slice)])| {
            let direction = Point::from_angle((options.hatch_angle + index as f64 * options.hatch_turn).to_radians());
            let lines = |slice: &Slice| match spacing > 0.0 {
                true => hatch(&straightened(&slice.regions), direction, spacing),
                false => Vec::new(),
            };
            Layer {
                top: level[0].1.top,
                pieces: level.iter().map(|(part, slice)| (part + 1, slice.regions.clone(), lines(slice))).collect(),
            }
        };
        let layers: Vec<Layer> =
            slices.chunk_by(|a, b| b.1.top - a.1.top < SAME_HEIGHT).enumerate().map(layer).collect();
        if options.format == "svg" {
            return Ok(Program { extension: "svg".into(), bytes: svg(&layers, sheet.stock.size).into_bytes() });
        } else if options.format == "both" {
            context.attach(File {
                name: format!("layers-{}.svg", sheet.index + 1),
                bytes: svg(&layers, sheet.stock.size).into_bytes(),
            });
        }
        Ok(Program { extension: "cli".into(), bytes: cli(&layers, sheet.stock.size).into_bytes() })
    }
}

/// The sheet with upright edges in place of sloped ones. None if it has none.
fn at_mid_height(sheet: &SheetLayout) -> Option<SheetLayout> {
    let slopes =
        |part: &Part| matches!(&part.body, Body::Slices(all) if all.iter().any(|it| !it.top_regions.is_empty()));
    let mut sheet = sheet.parts.iter().any(slopes).then(|| sheet.clone())?;
    for part in &mut sheet.parts {
        let Body::Slices(slices) = &mut part.body else { continue };
        for slice in slices {
            let tops = std::mem::take(&mut slice.top_regions);
            let bottoms = slice.regions.iter_mut().flat_map(|it| std::iter::once(&mut it.outline).chain(&mut it.holes));
            for (bottom, top) in bottoms.zip(tops.iter().flat_map(|it| std::iter::once(&it.outline).chain(&it.holes))) {
                bottom.vertices.iter_mut().zip(points(top)).for_each(|(it, top)| it.point = it.point.lerp(top, 0.5));
            }
        }
    }
    Some(sheet)
}

/// Version 2.0, as text. A layer's height is that of its top, so an empty first one gives the bottom.
fn cli(layers: &[Layer], size: Point) -> String {
    let (count, top) = (layers.len() + 1, layers.last().map_or(0.0, |layer| layer.top));
    let mut text = format!(
        "$$HEADERSTART\n$$ASCII\n$$UNITS/1.0\n$$VERSION/200\n$$DIMENSION/0.0,0.0,0.0,{:.4},{:.4},{top:.4}\n$$LAYERS/{count}\n\
         $$HEADEREND\n$$GEOMETRYSTART\n$$LAYER/0.0\n",
        size.x, size.y
    );
    // Writing to a string cannot fail.
    let put = |text: &mut String, points: &mut dyn Iterator<Item = Point>| {
        points.for_each(|point| _ = write!(text, ",{:.4},{:.4}", point.x, point.y));
        text.push('\n');
    };
    for layer in layers {
        _ = writeln!(text, "$$LAYER/{:.4}", layer.top);
        for (part, regions, lines) in &layer.pieces {
            // The format has no arcs.
            for ring in rings(&straightened(regions)) {
                _ = write!(text, "$$POLYLINE/{part},{},{}", u8::from(ring.area() > 0.0), ring.vertices.len() + 1);
                put(&mut text, &mut points(ring).chain(points(ring).take(1)));
            }
            if !lines.is_empty() {
                _ = write!(text, "$$HATCHES/{part},{}", lines.len());
                put(&mut text, &mut lines.iter().flatten().copied());
            }
        }
    }
    text + "$$GEOMETRYEND\n"
}

/// One group for each layer, side by side at true size.
fn svg(layers: &[Layer], size: Point) -> String {
    /// Of a cell of the page, so many times the model's size.
    const PITCH: f64 = 1.1;
    let (columns, cell) = ((layers.len() as f64).sqrt().ceil().max(1.0) as usize, size * PITCH);
    let (width, height) = (columns as f64 * cell.x, layers.len().div_ceil(columns) as f64 * cell.y);
    let mut text = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.3}mm\" height=\"{height:.3}mm\" viewBox=\"0 0 {width:.3} {height:.3}\" \
         fill-rule=\"evenodd\" stroke=\"#1d4f7c\" stroke-width=\"0.1\">\n"
    );
    for (index, layer) in layers.iter().enumerate() {
        let (x, y) = ((index % columns) as f64 * cell.x, (index / columns + 1) as f64 * cell.y);
        _ = writeln!(
            text,
            "<g id=\"layer-{}\" data-z=\"{:.4}\" transform=\"translate({x:.3} {y:.3})\">",
            index + 1,
            layer.top
        );
        for (_, regions, lines) in &layer.pieces {
            _ = writeln!(text, "<path class=\"contour\" fill=\"#cfdeec\" d=\"{}\"/>", region_data(regions));
            _ = writeln!(
                text,
                "<path class=\"hatch\" d=\"{}\"/>",
                lines.iter().map(|&line| line_data(line)).collect::<String>()
            );
        }
        text += "</g>\n";
    }
    text + "</svg>\n"
}

export_plugins!(post: LayerFiles);
