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
        let mut levels: Vec<u8> = pixels.chunks_exact(channels.count()).map(|pixel| level(pixel, invert)).collect();
        let mut counts = [0.0; 256];
        levels.iter().for_each(|&level| counts[usize::from(level)] += 1.0);
        let (light, dark) =
            tones(&counts).filter(|(light, dark)| dark - light >= LEAST_CONTRAST).unwrap_or((0.0, FULL));
        let paler = threshold.is_none().then(|| paler_ink(&levels, width as usize, &counts, light.midpoint(dark)));
        let (light, dark) = paler.flatten().unwrap_or((light, dark));
        if paler.flatten().is_some() {
            // With all inks alike, the dark ones do not swell.
            levels.iter_mut().for_each(|level| *level = (*level).min(dark as u8));
        }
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

/// The ground and the palest ink of a logo whose flat colours lie side by side, where that ink is below `edge`. A pale
/// panel under the dark shapes is no ink.
fn paler_ink(levels: &[u8], width: usize, counts: &[f64; 256], edge: f64) -> Option<(f64, f64)> {
    /// A flat colour stays within this many levels, and has this share of the pixels.
    const FLAT: usize = 2;
    const LEAST_SHARE: f64 = 0.03;
    /// Flat colours have this share of all that is below the edge. Photographs and shadows have less.
    const MOSTLY_FLAT: f64 = 0.75;
    /// Ink is this many levels darker than the ground. What is paler is a tint or a watermark.
    const PALEST_INK: usize = 40;
    /// An edge is blurred over fewer pixels than this.
    const BLUR: usize = 3;
    let near = |tone: usize| counts[tone.saturating_sub(FLAT)..(tone + FLAT + 1).min(counts.len())].iter().sum::<f64>();
    let is_flat = |&tone: &usize| near(tone) >= LEAST_SHARE * levels.len() as f64;
    let commonest =
        |tones: std::ops::Range<usize>| tones.max_by(|&a, &b| counts[a].total_cmp(&counts[b])).filter(is_flat);
    let (lightest, below) = ((0..counts.len()).find(is_flat)?, edge as usize + 1);
    let ground = commonest(lightest..below.min(lightest + PALEST_INK))?;
    let ink = commonest(ground + PALEST_INK..below)?;
    let is_at = |level: u8, tone: usize| usize::from(level).abs_diff(tone) <= FLAT;
    let is_ground_commoner = |found: Vec<u8>| {
        found.iter().filter(|&&it| is_at(it, ground)).count() > found.iter().filter(|&&it| is_at(it, ink)).count()
    };
    let rows = || levels.chunks_exact(width);
    let sides = rows().flat_map(|row| [row[0], row[width - 1]]);
    let rim = sides.chain(rows().take(1).chain(rows().next_back()).flatten().copied());
    let beside_dark = rows().flat_map(|row| row.windows(BLUR + 1)).filter_map(|run| {
        let (left, right) = (run[0], run[BLUR]);
        (f64::from(left.max(right)) > edge).then_some(left.min(right))
    });
    let within_ink = rows().flat_map(|row| row.windows(BLUR + 1)).filter(|run| run.iter().all(|&it| is_at(it, ink)));
    let is_logo = 2.0 * within_ink.count() as f64 >= near(ink)
        && near(ground) + near(ink) >= MOSTLY_FLAT * counts[..below].iter().sum::<f64>()
        && is_ground_commoner(rim.collect())
        && is_ground_commoner(beside_dark.collect());
    is_logo.then_some((ground as f64, ink as f64))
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
