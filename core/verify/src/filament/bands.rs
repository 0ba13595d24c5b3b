//! The whole section of a stack at each height. Layers of a shell and its core, or of separate bodies, overlap in height.

use super::bits::Bits;
use super::layers::{Layer, SAME_HEIGHT};
use kerfline_geometry::Bounds;
use std::ops::Range;
use std::sync::OnceLock;

/// The bands between all heights at which a layer starts or ends.
pub struct Bands<'a> {
    pub heights: Vec<f64>,
    /// The layers in each.
    pub layers: Vec<Vec<&'a Layer>>,
    cell: f64,
    sections: Vec<OnceLock<Bits>>,
}

impl<'a> Bands<'a> {
    pub fn new(layers: impl Iterator<Item = &'a Layer> + Clone, cell: f64) -> Self {
        let mut heights: Vec<f64> = layers.clone().flat_map(|layer| [layer.bottom, layer.top]).collect();
        heights.sort_by(f64::total_cmp);
        heights.dedup_by(|next, kept| *next - *kept < SAME_HEIGHT);
        let count = heights.len().saturating_sub(1);
        let mut bands = Self { heights, layers: vec![Vec::new(); count], cell, sections: vec![OnceLock::new(); count] };
        for layer in layers {
            // By the heights that stand for its own, so that no band is left between it and the next.
            let [first, end] = [layer.bottom, layer.top].map(|own| bands.heights.partition_point(|&it| it <= own) - 1);
            (first..end).for_each(|band| bands.layers[band].push(layer));
        }
        bands
    }

    /// Those that reach in between the two heights.
    pub fn between(&self, bottom: f64, top: f64) -> Range<usize> {
        let first = self.heights.partition_point(|&it| it <= bottom + SAME_HEIGHT).saturating_sub(1);
        first..self.heights.partition_point(|&it| it < top - SAME_HEIGHT).min(self.layers.len())
    }

    /// They reach from the one height to the other.
    pub fn span(&self, bottom: f64, top: f64) -> bool {
        self.heights.first().is_some_and(|it| *it <= bottom + SAME_HEIGHT)
            && self.heights.last().is_some_and(|it| *it >= top - SAME_HEIGHT)
    }

    /// The band that ends at this height, or that it lies in.
    pub fn under(&self, height: f64) -> Option<usize> {
        let band = self.heights.partition_point(|&it| it < height - SAME_HEIGHT).checked_sub(1)?;
        (band < self.layers.len()).then_some(band)
    }

    pub fn section(&self, band: usize) -> &Bits {
        self.sections[band].get_or_init(|| {
            let layers = self.layers[band].iter();
            Bits::of_rings(
                layers.clone().flat_map(|it| &it.rings),
                Bounds::around(layers.map(|it| it.bounds)),
                self.cell,
            )
        })
    }

    /// The layer's own section.
    pub fn section_of(&self, layer: &Layer) -> std::borrow::Cow<'_, Bits> {
        match self.under(layer.top) {
            Some(band) if matches!(self.layers[band][..], [only] if std::ptr::eq(only, layer)) => {
                std::borrow::Cow::Borrowed(self.section(band))
            }
            _ => std::borrow::Cow::Owned(layer.section(self.cell)),
        }
    }

    /// Frees the sections that end below this height.
    pub fn forget_below(&mut self, height: f64) {
        let count = self.heights.partition_point(|&it| it < height).saturating_sub(1);
        self.sections[..count].iter_mut().for_each(|section| _ = section.take());
    }
}
