//! Decodes PNG, JPEG and BMP files for the importers, into grey pictures that keep their transparency.

mod facts;
mod grey;
#[cfg(test)]
mod tests;

pub use grey::{from_samples, lightness};

use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};
use kerfline_sdk::extras::{Channels, Picture, PlaneFrame};
use kerfline_sdk::{Diagnostic, Result};
use std::io::Cursor;

/// The most that a picture may have. At 8 bytes a pixel, this is a third of the sandbox's memory.
pub const MOST_PIXELS: u64 = 80_000_000;

/// What a file says of itself, before any pixel is decoded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    /// Its width and height in pixels, once it is turned upright.
    pub size: [u32; 2],
    /// Across and down, likewise. Many programs write 72 or 96 when they know none.
    pub dots_per_inch: Option<[f64; 2]>,
    /// A camera took it, so its resolution says nothing of a size.
    pub from_camera: bool,
}

/// Whether these bytes start as a PNG, JPEG or BMP file does.
pub fn is_picture(bytes: &[u8]) -> bool {
    format_of(bytes).is_ok()
}

/// Reads the header alone. A picture over [`MOST_PIXELS`] is refused.
pub fn header(bytes: &[u8]) -> Result<Header> {
    let (mut decoder, format) = open(bytes)?;
    let exif = decoder.exif_metadata().ok().flatten().unwrap_or_default();
    let mut header = Header {
        size: decoder.dimensions().into(),
        dots_per_inch: facts::dots_per_inch(bytes, format, &exif),
        from_camera: facts::is_from_camera(&exif),
    };
    use Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};
    if let Some(Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH) = Orientation::from_exif_chunk(&exif) {
        header.size.reverse();
        header.dots_per_inch.iter_mut().for_each(|resolution| resolution.reverse());
    }
    Ok(header)
}

/// The picture, turned upright as its EXIF data asks. Its first pixel, at the frame's origin, is the top left one.
pub fn decode(bytes: &[u8], frame: PlaneFrame) -> Result<Picture> {
    let orientation = open(bytes)?.0.orientation().unwrap_or(Orientation::NoTransforms);
    Ok(turned(decode_as_stored(bytes, frame)?, orientation))
}

/// The same with no regard for EXIF data, as PDF asks.
pub fn decode_as_stored(bytes: &[u8], frame: PlaneFrame) -> Result<Picture> {
    let (decoder, format) = open(bytes)?;
    // The decoder would make up the rest.
    if format == ImageFormat::Jpeg && !facts::jpeg_is_whole(bytes) {
        return Err(damaged(format, "it ends early"));
    }
    let (size, colour) = (decoder.dimensions().into(), decoder.color_type());
    let mut samples = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut samples).map_err(|error| explain(format, &error))?;
    if colour.bytes_per_pixel() > colour.channel_count() {
        grey::narrow(&mut samples);
    }
    let channels = match colour.channel_count() {
        1 => Channels::Grey,
        2 => Channels::GreyAlpha,
        3 => Channels::Rgb,
        _ => Channels::Rgba,
    };
    // Programs that know no transparency leave a BMP's fourth byte at 0.
    if format == ImageFormat::Bmp && channels == Channels::Rgba && samples.chunks(4).all(|pixel| pixel[3] == 0) {
        samples.chunks_mut(4).for_each(|pixel| pixel[3] = u8::MAX);
    }
    from_samples(frame, size, channels, samples)
}

/// Refuses a picture with no pixels or too many. Call it before unpacking samples for [`from_samples`].
pub fn check_size([width, height]: [u32; 2]) -> Result<()> {
    match u64::from(width) * u64::from(height) {
        0 => Err(Diagnostic::error("damaged-file", "the picture has no pixels").hint(SAVE_AGAIN)),
        1..=MOST_PIXELS => Ok(()),
        _ => {
            let limit = MOST_PIXELS / 1_000_000;
            let cause = format!("the picture has {width} x {height} pixels, and the limit is {limit} million");
            let hint = "scale it down in a picture editor: a laser shows no more than about 10 pixels a millimetre";
            Err(Diagnostic::error("too-large", cause).hint(hint))
        }
    }
}

const SAVE_AGAIN: &str = "copy it again from its source, or open it in a picture editor and save it as PNG";

fn format_of(bytes: &[u8]) -> Result<ImageFormat> {
    let found = match image::guess_format(bytes) {
        Ok(format @ (ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::Bmp)) => return Ok(format),
        Ok(ImageFormat::Gif) => "a GIF picture, ",
        Ok(ImageFormat::WebP) => "a WebP picture, ",
        Ok(ImageFormat::Tiff) => "a TIFF picture, ",
        Ok(ImageFormat::Avif) => "an AVIF picture, ",
        _ if matches!(bytes.get(4..11), Some(b"ftyphei" | b"ftypmif")) => "a HEIC picture, ",
        _ => "",
    };
    let hint = "open it in a picture editor or viewer, and save it as PNG or JPEG";
    Err(Diagnostic::error("wrong-format", format!("this is {found}not PNG, JPEG or BMP")).hint(hint))
}

fn open(bytes: &[u8]) -> Result<(impl ImageDecoder, ImageFormat)> {
    let format = format_of(bytes)?;
    if let Some(size) = facts::size(bytes, format) {
        check_size(size)?;
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    // These bound what a PNG's comments and profiles unpack to.
    reader.limits(Limits::default());
    let decoder = reader.into_decoder().map_err(|error| explain(format, &error))?;
    check_size(decoder.dimensions().into())?;
    Ok((decoder, format))
}

fn explain(format: ImageFormat, error: &ImageError) -> Diagnostic {
    match error {
        ImageError::IoError(_) => damaged(format, "it ends early"),
        _ => {
            let cause = std::error::Error::source(error).map_or_else(|| error.to_string(), ToString::to_string);
            damaged(format, cause.replace(char::is_control, " ").trim())
        }
    }
}

fn damaged(format: ImageFormat, cause: &str) -> Diagnostic {
    let name = format!("{format:?}").to_uppercase();
    Diagnostic::error("damaged-file", format!("the {name} picture cannot be read: {cause}")).hint(SAVE_AGAIN)
}

fn turned(mut picture: Picture, orientation: Orientation) -> Picture {
    let (width, height, pixels) = (picture.width, picture.height, std::mem::take(&mut picture.pixels));
    let image = match picture.channels {
        Channels::Grey => ImageBuffer::from_raw(width, height, pixels).map(DynamicImage::ImageLuma8),
        _ => ImageBuffer::from_raw(width, height, pixels).map(DynamicImage::ImageLumaA8),
    };
    let mut image = image.expect("`from_samples` has checked the number of pixels");
    image.apply_orientation(orientation);
    (picture.width, picture.height) = (image.width(), image.height());
    picture.pixels = image.into_bytes();
    picture
}
