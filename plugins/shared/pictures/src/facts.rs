//! What the decoders do not tell: a file's resolution, whether a camera made it, and whether it is all there.

use image::ImageFormat;

const INCHES_PER_METRE: f64 = 1000.0 / 25.4;
const CENTIMETRES_PER_INCH: f64 = 2.54;

// EXIF's tags.
const MAKE: u32 = 0x10f;
const MODEL: u32 = 0x110;
const X_RESOLUTION: u32 = 0x11a;
const Y_RESOLUTION: u32 = 0x11b;
const RESOLUTION_UNIT: u32 = 0x128;
const CAMERA_FOLDER: u32 = 0x8769;
const EXPOSURE_TIME: u32 = 0x829a;

// JPEG's markers.
const JFIF: u8 = 0xe0;
const START_OF_SCAN: u8 = 0xda;
const END_OF_IMAGE: u8 = 0xd9;

fn big(bytes: &[u8], at: usize, length: usize) -> Option<u32> {
    Some(bytes.get(at..)?.get(..length)?.iter().fold(0, |sum, &byte| sum << 8 | u32::from(byte)))
}

fn little(bytes: &[u8], at: usize, length: usize) -> Option<u32> {
    Some(big(bytes, at, length)?.swap_bytes() >> (32 - 8 * length))
}

/// The size, where a decoder would refuse a huge one in words of its own.
pub(crate) fn size(bytes: &[u8], format: ImageFormat) -> Option<[u32; 2]> {
    match format {
        ImageFormat::Png if bytes.get(12..16)? == b"IHDR" => Some([big(bytes, 16, 4)?, big(bytes, 20, 4)?]),
        ImageFormat::Bmp if has_long_header(bytes) => {
            // A height below 0 says that the top row comes first.
            Some([little(bytes, 18, 4)?, little(bytes, 22, 4)?].map(|side| side.cast_signed().unsigned_abs()))
        }
        _ => None,
    }
}

/// Whether a BMP has Windows' header, and not the short one of OS/2.
fn has_long_header(bytes: &[u8]) -> bool {
    little(bytes, 14, 4).is_some_and(|length| length >= 40)
}

pub(crate) fn dots_per_inch(bytes: &[u8], format: ImageFormat, exif: &[u8]) -> Option<[f64; 2]> {
    let stated = match format {
        ImageFormat::Png => png_resolution(bytes),
        ImageFormat::Jpeg => jfif_resolution(bytes),
        _ if has_long_header(bytes) => Some([little(bytes, 38, 4)?, little(bytes, 42, 4)?].map(from_dots_per_metre)),
        _ => None,
    };
    let is_sound = |resolution: &[f64; 2]| resolution.iter().all(|dots| dots.is_finite() && *dots > 0.0);
    stated.filter(is_sound).or_else(|| Exif(exif).resolution().filter(is_sound))
}

/// 300 dots an inch are stored as 11,811 a metre, which is not quite the same.
fn from_dots_per_metre(dots: u32) -> f64 {
    let exact = f64::from(dots) / INCHES_PER_METRE;
    if (exact.round() * INCHES_PER_METRE - f64::from(dots)).abs() < 1.0 { exact.round() } else { exact }
}

fn png_resolution(bytes: &[u8]) -> Option<[f64; 2]> {
    let mut rest = bytes.get(8..)?;
    while rest.get(4..8)? != b"pHYs" {
        rest = rest.get(12..)?.get(big(rest, 0, 4)? as usize..)?;
    }
    let is_in_metres = *rest.get(16)? == 1;
    is_in_metres.then_some([big(rest, 8, 4)?, big(rest, 12, 4)?].map(from_dots_per_metre))
}

/// Each marker of a JPEG file, with what follows it to the file's end. A thumbnail's markers are passed over.
fn markers(bytes: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let mut rest = bytes;
    std::iter::from_fn(move || {
        // Padding, restarts and a scan's own bytes of 0xff are no markers.
        let at = rest.windows(2).position(|pair| pair[0] == 0xff && !matches!(pair[1], 0 | 1 | 0xd0..=0xd8 | 0xff))?;
        let (marker, body) = (rest[at + 1], &rest[at + 2..]);
        rest = big(body, 0, 2).and_then(|length| body.get(length as usize..)).unwrap_or_default();
        Some((marker, body))
    })
}

pub(crate) fn jpeg_is_whole(bytes: &[u8]) -> bool {
    markers(bytes).any(|(marker, _)| marker == END_OF_IMAGE)
}

fn jfif_resolution(bytes: &[u8]) -> Option<[f64; 2]> {
    let mut headers = markers(bytes).take_while(|(marker, _)| *marker != START_OF_SCAN);
    let (_, body) = headers.find(|(marker, body)| *marker == JFIF && body.get(2..7) == Some(b"JFIF\0"))?;
    let factor = match body.get(9)? {
        1 => 1.0,
        2 => CENTIMETRES_PER_INCH,
        _ => return None,
    };
    Some([big(body, 10, 2)?, big(body, 12, 2)?].map(|dots| f64::from(dots) * factor))
}

/// A scanner gives its make too, but has no exposure, and its resolution is true.
pub(crate) fn is_from_camera(exif: &[u8]) -> bool {
    let exif = Exif(exif);
    let folder = exif.first(CAMERA_FOLDER).and_then(|at| exif.number(at, 4));
    let is_named = exif.first(MAKE).or(exif.first(MODEL)).is_some();
    is_named && folder.and_then(|folder| exif.find(folder as usize, EXPOSURE_TIME)).is_some()
}

/// EXIF data, from its TIFF header on.
struct Exif<'a>(&'a [u8]);

impl Exif<'_> {
    fn number(&self, at: usize, length: usize) -> Option<u32> {
        if self.0.starts_with(b"II") { little(self.0, at, length) } else { big(self.0, at, length) }
    }

    /// Where this tag's value, or the offset of its value, lies.
    fn find(&self, folder: usize, tag: u32) -> Option<usize> {
        let mut entries = (0..self.number(folder, 2)? as usize).map(|index| folder + 2 + 12 * index);
        entries.find(|&entry| self.number(entry, 2) == Some(tag)).map(|entry| entry + 8)
    }

    fn first(&self, tag: u32) -> Option<usize> {
        self.find(self.number(4, 4)? as usize, tag)
    }

    fn resolution(&self) -> Option<[f64; 2]> {
        let factor = match self.first(RESOLUTION_UNIT).and_then(|at| self.number(at, 2)) {
            None | Some(2) => 1.0,
            Some(3) => CENTIMETRES_PER_INCH,
            _ => return None,
        };
        let ratio = |tag| {
            let at = self.number(self.first(tag)?, 4)? as usize;
            Some(factor * f64::from(self.number(at, 4)?) / f64::from(self.number(at + 4, 4)?))
        };
        Some([ratio(X_RESOLUTION)?, ratio(Y_RESOLUTION)?])
    }
}
