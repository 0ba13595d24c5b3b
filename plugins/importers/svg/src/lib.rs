//! Imports SVG drawings.
//!
//! `usvg` resolves styles, clones, viewports and transforms, but it rounds geometry to `f32`, turns arcs into
//! Béziers and forgets where an element stood. So it gets a `skeleton` in which each shape is a numbered
//! stand-in, and `place` puts the real shapes (`outline`), `text` and `pictures` wherever the stand-ins land.

mod clips;
mod expansion;
mod findings;
mod gzip;
mod outline;
mod page;
mod pictures;
mod place;
mod skeleton;
mod stand_ins;
mod styles;
#[cfg(test)]
mod tests;
mod text;
mod transforms;
mod writer;
mod xml;

use kerfline_sdk::extras::Capability;
use kerfline_sdk::{About, Context, Imported, Importer, Result, Source, export_plugins, options};

options! {
    pub struct SvgOptions {
        /// Pixels in an inch, for files whose size is in pixels. If left out: that of the program that wrote the
        /// file, or else 96.
        dpi: Option<f64> = number().at_least(1.0).at_most(100_000.0),
        /// Whether a dashed stroke is imported as its dashes, which perforate, or as one solid line.
        dashes: String = choice(&["perforate", "solid"]).default("perforate"),
        /// Whether a picture that is missing or cannot be read stops a job that would engrave it. With `auto` it does
        /// if it covers a tenth of the drawing, and a smaller one gets a warning.
        missing_pictures: String = choice(&["auto", "refuse", "ignore"]).default("auto"),
    }
}

pub struct Svg;

impl Importer for Svg {
    const ABOUT: About = About::new("svg", "Reads SVG drawings at their real size")
        .extensions(&["svg", "svgz"])
        .understands(&[Capability::Text, Capability::Pictures, Capability::Files]);
    type Options = SvgOptions;

    fn import(mut source: Source, options: SvgOptions, context: Context) -> Result<Imported> {
        let text = xml::text_of(std::mem::take(&mut source.file.bytes), context.host)?;
        let xml = xml::Xml::parse(&text)?;
        let mut easel = place::Easel::new(context, options.dashes == "perforate");
        expansion::check(&xml, &mut easel.tally)?;
        let signs = writer::Signs::of(&xml);
        let page = page::Page::new(&xml, &source, options.dpi, &signs)?;
        easel.canvas.start_page(page.bounds());
        place::file(&xml, &page, page.to_millimetres, place::Setting::default(), &mut easel)?;
        let place::Easel { canvas, fonts, pictures, mut tally, .. } = easel;
        let builder = canvas.finish(context.host, &mut tally)?;
        pictures.report(&builder, &options.missing_pictures, context)?;
        if builder.is_empty() {
            return Err(tally.nothing_to_import());
        }
        fonts.report(builder.rough_bounds());
        // Text and pictures do not count towards those bounds.
        let bounds = Some(builder.rough_bounds()).filter(|it| !it.is_empty()).or(page.bounds());
        let size = bounds.map(|it| it.size()).unwrap_or_default();
        let mut drawing = builder.finish(&context)?;
        page.report(&mut drawing, size, context.host);
        signs.leave_on(&mut drawing);
        tally.report(context.host);
        Ok(Imported::Drawing(drawing))
    }
}

export_plugins!(importer: Svg);
