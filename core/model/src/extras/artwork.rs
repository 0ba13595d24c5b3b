//! Pictures and text, in the coordinates of their drawing. The host moves those of a drawing to its part.

use crate::{Attribute, Origin, Point, Region};
use serde::{Deserialize, Serialize};

/// Maps (a, b) to `origin + a·x + b·y`. Any affine map keeps it exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PlaneFrame {
    pub origin: Point,
    pub x: Point,
    pub y: Point,
}

/// One byte for each channel, in sRGB. An alpha of 255 is opaque, and colours are not multiplied by it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Channels {
    #[default]
    Grey,
    GreyAlpha,
    Rgb,
    Rgba,
}

impl Channels {
    pub fn count(self) -> usize {
        match self {
            Self::Grey => 1,
            Self::GreyAlpha => 2,
            Self::Rgb => 3,
            Self::Rgba => 4,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Picture {
    /// From the outer corner of the first pixel, `x` spans a whole row and `y` all the rows.
    pub frame: PlaneFrame,
    pub width: u32,
    pub height: u32,
    pub channels: Channels,
    /// Row after row.
    pub pixels: Vec<u8>,
    /// Only what lies in these shows. None: all of it.
    pub clip: Option<Vec<Region>>,
    pub origin: Origin,
    pub attributes: Vec<Attribute>,
}

impl Picture {
    pub fn new(frame: PlaneFrame, [width, height]: [u32; 2], channels: Channels, pixels: Vec<u8>) -> Self {
        Self { frame, width, height, channels, pixels, ..Self::default() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Font {
    /// Empty: any.
    pub family: String,
    /// From 1 to 1000: 400 is regular, and 700 bold.
    pub weight: u32,
    pub italic: bool,
}

impl Font {
    pub const REGULAR: u32 = 400;

    pub fn new(family: impl Into<String>) -> Self {
        Self { family: family.into(), weight: Self::REGULAR, italic: false }
    }
}

impl Default for Font {
    fn default() -> Self {
        Self::new("")
    }
}

/// Which place along each line stands at the frame's origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum TextAlign {
    #[default]
    Start,
    Middle,
    End,
}

/// Which height of the text stands at the frame's origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum TextAnchor {
    /// That of the first line.
    #[default]
    Baseline,
    Top,
    Middle,
    Bottom,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Text {
    /// Lines end at a line feed.
    pub content: String,
    pub font: Font,
    /// `x` runs one em along the baseline, and `y` one em up the letters. So it holds size, slant and mirroring too.
    pub frame: PlaneFrame,
    /// The frame's unit is the height of a capital, as in CAD drawings, and not the em.
    pub sized_by_capitals: bool,
    pub align: TextAlign,
    pub anchor: TextAnchor,
    /// Between baselines, in the frame's unit. None: the font's own.
    pub line_spacing: Option<f64>,
    /// Lines are broken to stay within this, in the frame's unit.
    pub wrap_width: Option<f64>,
    /// The shapes of its letters in the drawing's coordinates, once a plugin has set it in a font.
    pub outlines: Vec<Region>,
    pub origin: Origin,
    pub attributes: Vec<Attribute>,
}

impl Text {
    pub fn new(content: impl Into<String>, font: Font, frame: PlaneFrame) -> Self {
        Self { content: content.into(), font, frame, ..Self::default() }
    }
}
