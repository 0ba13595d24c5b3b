//! Imports DXF drawings.
//!
//! A tolerant front layer (`tags`, `document`) reads the file's structure and its plain, numerous entities
//! (`plain`, `hatch`, `text`). It cleans the rest for the `dxf` crate (`delegate`). `place` then expands the blocks.

mod binary;
mod colour;
mod delegate;
mod document;
mod expansion;
mod fill;
mod findings;
mod hatch;
mod header;
mod linetype;
mod names;
mod place;
mod plain;
mod shape;
mod space;
mod spline;
mod tags;
#[cfg(test)]
mod tests;
mod text;
mod unswept;

use kerfline_import_support::{Format, refuse_other_formats, without_byte_order_mark};
use kerfline_sdk::{About, Context, Imported, Importer, Result, Source, options};

options! {
    pub struct DxfOptions {
        /// Import the boundaries of all hatches as curves. Without it, solid hatches are fills and others are left out.
        hatches: bool = flag().default(false),
        /// Import POINT entities, for drilling.
        points: bool = flag().default(false),
        /// The layer to which dashed curves are moved from layers that are not dashed, such as "bend".
        dashed_layer: Option<String> = text(),
    }
}

pub struct Dxf;

impl Importer for Dxf {
    const ABOUT: About =
        About::new("dxf", "Reads DXF drawings, text and binary, from R9 to R2018").extensions(&["dxf"]);
    type Options = DxfOptions;

    fn import(mut source: Source, options: DxfOptions, context: Context) -> Result<Imported> {
        let bytes = without_byte_order_mark(std::mem::take(&mut source.file.bytes));
        refuse_other_formats(&bytes, Format::Dxf)?;
        let document = document::read(&bytes, &options, context.host)?;
        drop(bytes);
        let scale = document.header.scale(&source);
        let (builder, tally) =
            place::model_space(&document, scale.millimetres, context.setup.tolerance, options.dashed_layer.as_deref())?;
        if builder.is_empty() {
            return Err(tally.nothing_to_import());
        }
        let mut drawing = builder.finish(&context)?;
        scale.report_for_drawing(&mut drawing, context.host);
        tally.report(context.host);
        Ok(Imported::Drawing(drawing))
    }
}
