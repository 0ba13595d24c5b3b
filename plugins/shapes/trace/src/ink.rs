//! How much of each pixel belongs to a shape, and the level at which a shape ends.

use kerfline_sdk::extras::{Channels, Picture};

/// Tones that differ by less than this many levels are one tone with noise.
const LEAST_CONTRAST: f64 = 12.0;
const FULL: f64 = 255.0;

pub struct Ink {
    pub width: usize,
    pub height: usize,
    /// Row after row, from 0 for none.
    levels: Vec<u8>,
    /// An edge runs where the levels pass this. It is no whole number, so it runs through no pixel's centre.
    pub edge: f64,
    /// Between the usual levels inside and outside the shapes.
    pub contrast: f64,
}

impl Ink {
    pub fn of(picture: Picture, invert: bool, threshold: Option<f64>) -> Self {
        let Picture { width, height, channels, pixels, .. } = picture;
        let level = |pixel: &[u8], invert: bool| {
            let (colour, alpha) = match channels {
                Channels::GreyAlpha | Channels::Rgba => (&pixel[..pixel.len() - 1], pixel[pixel.len() - 1]),
                _ => (pixel, u8::MAX),
            };
            let lightness = colour.iter().map(|&it| u32::from(it)).sum::<u32>() / colour.len() as u32;
            ((if invert { lightness } else { 255 - lightness } * u32::from(alpha) + 127) / 255) as u8
        };
        let levels: Vec<u8> = pixels.chunks_exact(channels.count()).map(|pixel| level(pixel, invert)).collect();
        let mut counts = [0.0; 256];
        levels.iter().for_each(|&level| counts[usize::from(level)] += 1.0);
        let (light, dark) =
            tones(&counts).filter(|(light, dark)| dark - light >= LEAST_CONTRAST).unwrap_or((0.0, FULL));
        // An edge that was drawn smooth lies half way between the tones on its two sides.
        let edge = threshold.map_or(light.midpoint(dark), |threshold| threshold * FULL);
        let edge = edge.floor().min(FULL - 1.0) + 0.5;
        Self { width: width as usize, height: height as usize, levels, edge, contrast: dark - light }
    }

    /// From 0 to 1.
    pub fn threshold(&self) -> f64 {
        self.edge / FULL
    }

    /// None beyond the picture.
    pub fn at(&self, x: isize, y: isize) -> Option<f64> {
        let (x, y) = (usize::try_from(x).ok()?, usize::try_from(y).ok()?);
        (x < self.width && y < self.height).then(|| f64::from(self.levels[y * self.width + x]))
    }

    pub fn is_inside(&self, x: isize, y: isize) -> bool {
        self.at(x, y).is_some_and(|level| level > self.edge)
    }

    /// Whether all four corners are inside, as when a light logo lies on a dark ground.
    pub fn is_background(&self) -> bool {
        let (right, bottom) = (self.width as isize - 1, self.height as isize - 1);
        [(0, 0), (right, 0), (0, bottom), (right, bottom)].into_iter().all(|(x, y)| self.is_inside(x, y))
    }
}

/// The median levels of the two classes that Otsu's method finds. None if all pixels are alike.
fn tones(counts: &[f64; 256]) -> Option<(f64, f64)> {
    let weigh = |levels: std::ops::Range<usize>| {
        levels.fold((0.0, 0.0), |(count, sum), level| (count + counts[level], sum + counts[level] * level as f64))
    };
    let spread = |split: usize| {
        let ((below, low), (above, high)) = (weigh(0..split), weigh(split..counts.len()));
        (below > 0.0 && above > 0.0).then(|| (split, below * above * (high / above - low / below).powi(2)))
    };
    let (split, _) = (1..counts.len()).filter_map(spread).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let median = |mut levels: std::ops::Range<usize>| {
        let mut left = weigh(levels.clone()).0 / 2.0;
        let is_middle = |&level: &usize| {
            left -= counts[level];
            left <= 0.0
        };
        levels.find(is_middle).map(|level| level as f64)
    };
    median(0..split).zip(median(split..counts.len()))
}
