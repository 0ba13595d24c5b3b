//! Imports SVG drawings.
//!
//! `usvg` resolves styles, clones, viewports and transforms, but it rounds geometry to `f32`, turns arcs into
//! Béziers and forgets where an element stood. So it gets a `skeleton` in which each shape is a numbered
//! stand-in, and `place` puts the real shapes (`outline`) wherever the stand-ins land.

mod expansion;
mod findings;
mod gzip;
mod outline;
mod page;
mod place;
mod skeleton;
#[cfg(test)]
mod tests;
mod transforms;
mod writer;
mod xml;

use kerfline_import_support::{Format, Tally, refuse_other_formats, without_byte_order_mark};
use kerfline_sdk::{About, Context, Imported, Importer, Result, Source, export_plugins, options};

options! {
    pub struct SvgOptions {
        /// Pixels in an inch, for files whose size is in pixels. If left out: that of the program that wrote the
        /// file, or else 96.
        dpi: Option<f64> = number().at_least(1.0).at_most(100_000.0),
        /// Whether a dashed stroke is imported as its dashes, which perforate, or as one solid line.
        dashes: String = choice(&["perforate", "solid"]).default("perforate"),
    }
}

pub struct Svg;

impl Importer for Svg {
    const ABOUT: About = About::new("svg", "Reads SVG drawings at their real size").extensions(&["svg", "svgz"]);
    type Options = SvgOptions;

    fn import(mut source: Source, options: SvgOptions, context: Context) -> Result<Imported> {
        let bytes = without_byte_order_mark(gzip::unpacked(std::mem::take(&mut source.file.bytes))?);
        refuse_other_formats(&bytes, Format::Svg)?;
        let text = xml::with_usual_prefixes(xml::decode(bytes), context.host);
        let xml = xml::Xml::parse(&text)?;
        let mut tally = Tally::default();
        expansion::check(&xml, &mut tally)?;
        let signs = writer::Signs::of(&xml);
        let page = page::Page::new(&xml, &source, options.dpi, &signs)?;
        let skeleton = skeleton::Skeleton::new(&xml, &page, &mut tally)?;
        let builder = place::shapes(&xml, &skeleton, &page, options.dashes == "perforate", &mut tally)?;
        if builder.is_empty() {
            return Err(tally.nothing_to_import());
        }
        let size = builder.rough_bounds().size();
        let mut drawing = builder.finish(&context)?;
        page.report(&mut drawing, size, context.host);
        signs.leave_on(&mut drawing);
        tally.report(context.host);
        Ok(Imported::Drawing(drawing))
    }
}

export_plugins!(importer: Svg);
