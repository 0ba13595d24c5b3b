//! Imports DWG drawings.
//!
//! `cadkit-dwg` decodes the objects (`decode`). `translate` writes them as binary DXF, which has no line numbers,
//! and the DXF importer does the rest, so that both formats behave alike.

mod colour;
mod contents;
mod curves;
mod decode;
mod fit;
mod hatch;
mod relay;
mod tags;
#[cfg(test)]
mod tests;
mod text;
mod translate;

use kerfline_dxf::{Dxf, DxfOptions};
use kerfline_import_support::{Format, refuse_other_formats};
use kerfline_sdk::{About, Context, Imported, Importer, Result, Source, export_plugins};

pub struct Dwg;

impl Importer for Dwg {
    const ABOUT: About = About::new("dwg", "Reads DWG drawings from R13 to R2018").extensions(&["dwg"]);
    type Options = DxfOptions;

    fn import(mut source: Source, options: DxfOptions, context: Context) -> Result<Imported> {
        refuse_other_formats(&source.file.bytes, Format::Dwg)?;
        let file = decode::read(&std::mem::take(&mut source.file.bytes))?;
        if source.unit.is_none() {
            decode::require_units(&file)?;
        }
        let (bytes, tally) = translate::to_dxf(&file, &options)?;
        drop(file);
        tally.report(context.host);
        source.file.bytes = bytes;
        Dxf::import(source, options, Context { host: &relay::Relay(context.host), ..context }).map_err(relay::reworded)
    }
}

export_plugins!(importer: Dwg);
