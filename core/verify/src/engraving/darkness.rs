//! How dark a picture is under one dot.

use super::recipe::Recipe;
use kerfline_geometry::Affine;
use kerfline_model::Point;
use kerfline_model::extras::{Channels, Extra, ExtraType, Picture};
use std::sync::Arc;

/// The shares of red, green and blue in lightness.
const LUMA: [f32; 3] = [0.2126, 0.7152, 0.0722];
/// Along the side of a dot. Only a picture of one colour is likely to have more pixels there.
const MOST_SAMPLES: f64 = 256.0;
/// A picture that is finer than its dots by less than this share has their size.
const SAME_SIZE: f64 = 1e-6;

/// The least, the greatest and the mean darkness of some pixels, from 0 to 1.
#[derive(Clone, Copy, Default)]
pub struct Shade {
    pub least: f32,
    pub most: f32,
    pub mean: f32,
}

pub struct Darkness {
    picture: Arc<Extra>,
    /// From the field's coordinates to columns and rows.
    to_pixels: Affine,
    of_lightness: [f32; 256],
}

impl Darkness {
    /// `to_field` takes the picture's part there. None if the picture has no area.
    pub fn new(extra: Arc<Extra>, to_field: Affine, recipe: &Recipe) -> Option<Self> {
        let Picture { frame, width, height, channels, pixels, .. } = Picture::within(&extra)?;
        if pixels.is_empty() || pixels.len() != *width as usize * *height as usize * channels.count() {
            return None;
        }
        let (x_axis, y_axis) = (frame.x / f64::from(*width), frame.y / f64::from(*height));
        let to_pixels = Affine { x_axis, y_axis, offset: frame.origin }.then(to_field).inverse()?;
        let of_lightness = std::array::from_fn(|byte| recipe.darkness(byte as f64 / 255.0) as f32);
        Some(Self { picture: extra, to_pixels, of_lightness })
    }

    /// Fills a row of squares of this `side`, from the one that has its lower left `corner` there. Beyond the picture,
    /// its edge goes on.
    pub fn row(&self, corner: Point, side: f64, shades: &mut [Shade]) {
        let Some(picture) = Picture::within(&self.picture) else { return };
        let (bytes, table) = (&picture.pixels[..], &self.of_lightness);
        let grey = |at: usize| table[usize::from(bytes[at])];
        let colour = |at: usize| {
            let lightness: f32 = LUMA.iter().zip(&bytes[at..]).map(|(share, &byte)| share * f32::from(byte)).sum();
            table[usize::from((lightness + 0.5) as u8)]
        };
        let alpha = |at: usize| f32::from(bytes[at]) / 255.0;
        let squares = (picture, corner, side);
        match picture.channels {
            Channels::GreyAlpha => self.sample(squares, shades, |pixel| grey(2 * pixel) * alpha(2 * pixel + 1)),
            Channels::Rgb => self.sample(squares, shades, |pixel| colour(3 * pixel)),
            Channels::Rgba => self.sample(squares, shades, |pixel| colour(4 * pixel) * alpha(4 * pixel + 3)),
            _ => self.sample(squares, shades, grey),
        }
    }

    /// The samples lie so close together that each pixel holds one.
    fn sample(&self, (picture, corner, side): (&Picture, Point, f64), shades: &mut [Shade], at: impl Fn(usize) -> f32) {
        let (along, across) = (self.to_pixels.x_axis * side, self.to_pixels.y_axis * side);
        let widest = (along.x.abs() + across.x.abs()).max(along.y.abs() + across.y.abs());
        let count = (widest - SAME_SIZE).ceil().clamp(1.0, MOST_SAMPLES);
        let (along, across, share) = (along / count, across / count, (1.0 / (count * count)) as f32);
        let (last_column, last_row) = (i64::from(picture.width) - 1, i64::from(picture.height) - 1);
        shades.fill(Shade { least: 1.0, most: 0.0, mean: 0.0 });
        for line in 0..count as u32 {
            let mut place = self.to_pixels.point(corner) + along / 2.0 + across * (f64::from(line) + 0.5);
            for shade in shades.iter_mut() {
                for _ in 0..count as u32 {
                    let (column, row) = ((place.x as i64).clamp(0, last_column), (place.y as i64).clamp(0, last_row));
                    let darkness = at((row * (last_column + 1) + column) as usize);
                    let Shade { least, most, mean } = *shade;
                    *shade =
                        Shade { least: least.min(darkness), most: most.max(darkness), mean: mean + share * darkness };
                    place = place + along;
                }
            }
        }
    }
}
