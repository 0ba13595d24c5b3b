//! What lies above and below each slice of a part.

use kerfline_layers::SAME_HEIGHT;
use kerfline_layers::areas::{self, inset};
use kerfline_sdk::geometry::Bounds;
use kerfline_sdk::{Region, Slice};

/// The part's whole section in each band between two slice boundaries.
pub struct Sections {
    heights: Vec<f64>,
    regions: Vec<Vec<Region>>,
}

impl Sections {
    pub fn new(slices: &[&Slice]) -> Self {
        /// A shell and its core meet to within this many millimetres.
        const SEAM: f64 = 0.02;
        let mut heights: Vec<f64> = slices.iter().flat_map(|slice| [slice.bottom, slice.top]).collect();
        heights.sort_by(f64::total_cmp);
        heights.dedup_by(|a, b| *a - *b < SAME_HEIGHT);
        let mut sections = Self { regions: vec![Vec::new(); heights.len().saturating_sub(1)], heights };
        let mut counts = vec![0; sections.regions.len()];
        for slice in slices {
            for band in sections.bands(slice.bottom, slice.top) {
                sections.regions[band].extend(slice.regions.iter().cloned());
                counts[band] += 1;
            }
        }
        for (regions, _) in sections.regions.iter_mut().zip(counts).filter(|(_, count)| *count > 1) {
            *regions = inset(&inset(regions, -SEAM), SEAM);
        }
        sections
    }

    fn bands(&self, bottom: f64, top: f64) -> std::ops::Range<usize> {
        let first = self.heights.partition_point(|&height| height <= bottom + SAME_HEIGHT).saturating_sub(1);
        first..self.heights.partition_point(|&height| height < top - SAME_HEIGHT).min(self.regions.len())
    }

    /// What of `regions` has solid over and under it for `skin` each way.
    pub fn beyond_skin(&self, regions: &[Region], slice: &Slice, skin: f64) -> Vec<Region> {
        let (bottom, top) = (slice.bottom - skin, slice.top + skin);
        if bottom < self.heights[0] - SAME_HEIGHT || top > self.heights[self.heights.len() - 1] + SAME_HEIGHT {
            return Vec::new();
        }
        let (bands, mut beyond_skin) = (self.bands(bottom, top), regions.to_vec());
        // The furthest take the most, and often leave nothing for the rest to take.
        for band in [bands.start].into_iter().chain(bands.skip(1).rev()) {
            if !beyond_skin.is_empty() && !convex_contains(&self.regions[band], &beyond_skin) {
                beyond_skin = areas::intersection(&beyond_skin, &self.regions[band]);
            }
        }
        beyond_skin
    }

    /// The section that the slice is laid on. None on the bed.
    pub fn under(&self, slice: &Slice) -> Option<&[Region]> {
        Some(&self.regions[self.bands(slice.bottom, slice.top).start.checked_sub(1)?])
    }
}

/// True only if `outer` is one convex region that holds all of `inner`, which is quicker to tell than their overlap.
fn convex_contains(outer: &[Region], inner: &[Region]) -> bool {
    let [Region { outline, holes }] = outer else { return false };
    let edges = || areas::points(outline).zip(areas::points(outline).cycle().skip(1));
    // A corner within this circle is on the inner side of every edge, and most are.
    let centre = Bounds::of(areas::points(outline)).centre();
    let radius = edges().map(|(from, to)| (to - from).unit().cross(centre - from)).fold(f64::MAX, f64::min);
    let corners = inner.iter().flat_map(|region| areas::points(&region.outline));
    let mut outliers = corners.filter(|corner| corner.distance(centre) >= radius);
    holes.is_empty() && outliers.all(|corner| edges().all(|(from, to)| (to - from).cross(corner - from) >= 0.0))
}
