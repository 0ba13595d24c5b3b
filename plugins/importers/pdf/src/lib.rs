//! Imports vector PDF, and Illustrator files by the PDF that they hold.
//!
//! `hayro-syntax` finds and decrypts the objects. It passes over broken content and sets no limits, so streams are
//! unpacked (`filters`) and read (`lexer`, `interpreter`) here. Each page is run twice: `survey` finds what it holds
//! and how much room it takes, and `painter` then draws it on the canvas that SVG uses too.

mod colour;
mod document;
mod filters;
mod findings;
mod font;
mod function;
mod interpreter;
mod layers;
mod lettering;
mod lexer;
mod pages;
mod painter;
mod path;
mod picture;
mod resources;
mod sheet;
mod survey;
#[cfg(test)]
mod tests;
mod text;

use interpreter::Library;
use kerfline_import_support::{Format, Scale, refuse_other_formats};
use kerfline_sdk::extras::Capability;
use kerfline_sdk::{About, Context, Imported, Importer, Result, Source, export_plugins, options};

const POINT: f64 = 25.4 / 72.0;

options! {
    pub struct PdfOptions {
        /// The pages to import, counted from 1. If left out: all that hold curves.
        pages: Option<Vec<f64>> = numbers(),
        /// The real size divided by the size on the page: 2 for a drawing at 1:2, and 1 to confirm the page's size.
        scale: Option<f64> = number().at_least(0.001).at_most(10_000.0),
        /// Whether a dashed stroke is imported as its dashes, which perforate, or as one solid line.
        dashes: String = choice(&["perforate", "solid"]).default("perforate"),
        /// Imports a page that pictures cover, as in a scan, to be engraved or traced.
        scans: bool = flag().default(false),
    }
}

pub struct Pdf;

impl Importer for Pdf {
    const ABOUT: About = About::new("pdf", "Reads vector PDF and Adobe Illustrator files")
        .extensions(&["pdf", "ai"])
        .last_resort()
        .understands(&[Capability::Files, Capability::Pictures, Capability::Text]);
    type Options = PdfOptions;

    fn import(mut source: Source, options: PdfOptions, context: Context) -> Result<Imported> {
        refuse_other_formats(&source.file.bytes, Format::Pdf)?;
        let document = document::open(std::mem::take(&mut source.file.bytes))?;
        let mut library = Library::new(&document, context);
        let unit = |page: &_| source.unit.unwrap_or(POINT * pages::user_unit(page)) * options.scale.unwrap_or(1.0);
        let pages = pages::with_curves(&document, options.pages.as_deref(), unit, options.scans, &mut library)?;
        if source.unit.is_none() && options.scale.is_none() {
            sheet::check_scale(&pages, context.host)?;
        }
        let (builder, tally) = painter::draw(&pages, options.dashes == "perforate", &mut library)?;
        if builder.is_empty() {
            return Err(tally.nothing_to_import());
        }
        let scale = match (options.scale, source.unit) {
            (Some(scale), _) => Scale::asked(pages[0].unit, format!("at {scale} times the page's size, as you asked")),
            (None, Some(unit)) => Scale::asked(unit, "as you asked".into()),
            (None, None) => Scale::derived(pages[0].unit, "at the size of the page".into()),
        };
        let mut drawing = builder.finish(&context)?;
        scale.report_for_drawing(&mut drawing, context.host);
        tally.report(context.host);
        Ok(Imported::Drawing(drawing))
    }
}

export_plugins!(importer: Pdf);
