//! How dark each of a picture's pixels is.

use crate::settings::Look;
use kerfline_sdk::extras::{Channels, Picture};

/// The shares of red, green and blue in lightness, in 256ths.
const LUMA: [usize; 3] = [54, 183, 19];

pub struct Tones<'a> {
    picture: &'a Picture,
    /// For each lightness.
    darkness: [f32; 256],
}

impl<'a> Tones<'a> {
    pub fn new(picture: &'a Picture, look: &Look) -> Self {
        let darkness = std::array::from_fn(|byte| {
            let lightness = (0.5 + (byte as f64 / 255.0 - 0.5) * look.contrast).clamp(0.0, 1.0).powf(1.0 / look.gamma);
            (if look.inverted { lightness } else { 1.0 - lightness }) as f32
        });
        Self { picture, darkness }
    }

    pub fn size(&self) -> [usize; 2] {
        [self.picture.width, self.picture.height].map(|count| count as usize)
    }

    /// From 0 to 1, for the pixel of this number.
    #[inline]
    pub fn at(&self, pixel: usize) -> f32 {
        let bytes = &self.picture.pixels;
        let grey = |at: usize| self.darkness[usize::from(bytes[at])];
        let colour =
            |at: usize| self.darkness[(0..3).map(|it| LUMA[it] * usize::from(bytes[at + it])).sum::<usize>() >> 8];
        let alpha = |at: usize| f32::from(bytes[at]) * (1.0 / 255.0);
        match self.picture.channels {
            Channels::GreyAlpha => grey(2 * pixel) * alpha(2 * pixel + 1),
            Channels::Rgb => colour(3 * pixel),
            Channels::Rgba => colour(4 * pixel) * alpha(4 * pixel + 3),
            _ => grey(pixel),
        }
    }
}
