//! The `picture` importer: a PNG, JPEG or BMP file, as a drawing that holds nothing but that picture.

mod size;
#[cfg(test)]
mod tests;

use kerfline_evidence::{Fact, Facts};
use kerfline_import_support::{Format, refuse_other_formats};
use kerfline_sdk::extras::{Capability, PlaneFrame};
use kerfline_sdk::*;

/// What layer rules know the picture by.
const LAYER: &str = "picture";

options! {
    pub struct PictureOptions {
        /// Pixels to the inch, overriding what the file says. A `width` or `height` under [[part]] overrides both.
        dpi: Option<f64> = number().at_least(1).at_most(100_000),
    }
}

pub struct PictureFile;

impl Importer for PictureFile {
    const ABOUT: About = About::new("picture", "Reads PNG, JPEG and BMP pictures, to engrave or to trace")
        .extensions(&["png", "jpg", "jpeg", "bmp"])
        .understands(&[Capability::Pictures])
        .last_resort();
    type Options = PictureOptions;

    fn import(source: Source, options: PictureOptions, context: Context) -> Result<Imported> {
        let bytes = source.file.bytes;
        if !kerfline_pictures::is_picture(&bytes) {
            refuse_other_formats(&bytes, Format::Picture)?;
        }
        let (Point { x: width, y: height }, remark) = size::choose(&kerfline_pictures::header(&bytes)?, options.dpi);
        context.progress(0.0, "decoding");
        let frame =
            PlaneFrame { origin: Point::new(0.0, height), x: Point::new(width, 0.0), y: Point::new(0.0, -height) };
        let picture = kerfline_pictures::decode(&bytes, frame)?;
        drop(bytes);
        context.progress(1.0, "decoding");
        let mut drawing = Drawing {
            layers: vec![Layer { name: LAYER.into(), ..Layer::default() }],
            attributes: Vec::from_iter(Facts::default().with([Fact::Picture]).attribute(0)),
            ..Drawing::default()
        };
        context.add_extra(&mut drawing, picture)?;
        context.report(remark);
        Ok(Imported::Drawing(drawing))
    }
}

export_plugins!(importer: PictureFile);
