//! Imports SVG drawings.
//!
//! `usvg` resolves styles, clones, viewports and transforms, but it rounds geometry to `f32`, turns arcs into
//! Béziers and forgets where an element stood. So it gets a `skeleton` in which each shape is a numbered
//! stand-in, and `place` puts the real shapes (`outline`) wherever the stand-ins land.

mod curves;
mod expansion;
mod findings;
mod outline;
mod page;
mod place;
mod skeleton;
#[cfg(test)]
mod tests;
mod transforms;
mod xml;

use kerfline_import_support::{Format, Tally, refuse_other_formats, without_byte_order_mark};
use kerfline_sdk::{About, Context, Imported, Importer, Result, Source, export_plugins, options};

options! {
    pub struct SvgOptions {
        /// Pixels in an inch, for files whose size is in pixels. 96 if left out; Illustrator uses 72,
        /// and Inkscape before 0.92 uses 90.
        dpi: Option<f64> = number().at_least(1.0).at_most(100_000.0),
    }
}

pub struct Svg;

impl Importer for Svg {
    const ABOUT: About = About::new("svg", "Reads SVG drawings at their real size").extensions(&["svg"]);
    type Options = SvgOptions;

    fn import(mut source: Source, options: SvgOptions, context: Context) -> Result<Imported> {
        let bytes = without_byte_order_mark(std::mem::take(&mut source.file.bytes));
        refuse_other_formats(&bytes, Format::Svg)?;
        let text = xml::decode(bytes);
        let xml = xml::Xml::parse(&text)?;
        let mut tally = Tally::default();
        expansion::check(&xml, &mut tally)?;
        let page = page::Page::new(&xml, &source, options.dpi)?;
        let skeleton = skeleton::Skeleton::new(&xml, &page, &mut tally)?;
        let builder = place::shapes(&xml, &skeleton, &page, &mut tally)?;
        if builder.is_empty() {
            return Err(tally.nothing_to_import());
        }
        page.report(builder.rough_size(), context.host);
        tally.report(context.host);
        Ok(Imported::Drawing(builder.finish()))
    }
}

export_plugins!(importer: Svg);
