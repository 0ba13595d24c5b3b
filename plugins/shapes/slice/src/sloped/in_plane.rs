//! Compares a layer with the model's sections, height by height.

use super::layer::{Heights, Layer};
use crate::model::Model;
use kerfline_layers::areas::{self, area, edges};
use kerfline_sdk::Region;
use kerfline_sdk::geometry::{Segment, SegmentIndex};

/// At most this many of the level faces within a layer get sections of their own, the largest first.
const MOST_LEVELS: usize = 6;

/// The layer's heights that the model reaches, divided at its middle and at level faces.
fn stretches(model: &Model, heights: Heights) -> Vec<[f64; 2]> {
    let (bottom, top, slack) = (heights.bottom, heights.top.min(model.mesh.top), heights.beside_level(model));
    let levels = model.level_faces.iter().copied().filter(|it| (bottom..top).contains(it)).take(MOST_LEVELS);
    let mut stops: Vec<f64> = levels.chain([bottom, heights.middle, top]).collect();
    stops.sort_by(f64::total_cmp);
    stops.windows(2).filter(|it| it[1] - it[0] >= 2.0 * slack).map(|it| [it[0], it[1]]).collect()
}

/// The layer's section and the model's. A gap in an open model leaves a height unmeasured.
fn sections(model: &Model, layer: &Layer, height: f64) -> Option<[Vec<Region>; 2]> {
    Some([layer.section(height - layer.heights.middle), model.section(height).ok()?])
}

/// The greatest distance within a level plane between the layer's edge and the model's section.
pub fn error(model: &Model, layer: &Layer) -> f64 {
    let (slack, spacing) = (layer.heights.beside_level(model), layer.heights.spacing(model));
    let heights = stretches(model, layer.heights).into_iter().flat_map(|[a, b]| [a + slack, a.midpoint(b), b - slack]);
    let apart = |[own, true_one]: [Vec<Region>; 2]| match own.is_empty() || true_one.is_empty() {
        // With nothing to be near, it is half as wide as what is there.
        true => [own, true_one]
            .concat()
            .chunks(1)
            .map(|it| areas::bounds(it).size())
            .fold(0.0, |most, size| f64::max(most, size.x.min(size.y) / 2.0)),
        false => {
            let [own, true_one] = [edges(&own), edges(&true_one)];
            furthest(&true_one, &own, spacing, furthest(&own, &true_one, spacing, 0.0))
        }
    };
    heights.filter_map(|it| sections(model, layer, it)).map(apart).fold(0.0, f64::max)
}

/// The greatest of `known` and of the distances from `from` to `to`.
fn furthest(from: &SegmentIndex, to: &SegmentIndex, spacing: f64, known: f64) -> f64 {
    let points = |segment: &Segment| {
        let (segment, count) = (*segment, 2.0 * (segment.length() / spacing).ceil().max(1.0));
        (0..count as u32).map(move |it| segment.point_at(f64::from(it) / count))
    };
    let (mut most, mut last) = (known, 0);
    for point in from.segments().iter().flat_map(points) {
        // Mostly the edge that was nearest before, or the next, shows that this point is no further.
        if to.segments().iter().enumerate().skip(last).take(2).all(|(_, it)| it.distance_to(point) > most)
            && let Some(nearest) = to.nearest(point)
        {
            (most, last) = (most.max(nearest.distance), nearest.index);
        }
    }
    most
}

/// The volume that is the layer's or the model's and not both, by Gauss's rule of two points in each stretch.
pub fn volume_between(model: &Model, layer: &Layer) -> f64 {
    let between = |[a, b]: [Vec<Region>; 2]| area(&areas::difference(&a, &b)) + area(&areas::difference(&b, &a));
    let over = |[from, to]: [f64; 2], at: &dyn Fn(f64) -> f64| {
        let (middle, half) = (from.midpoint(to), (to - from) / 2.0);
        half * (at(middle - half / 3f64.sqrt()) + at(middle + half / 3f64.sqrt()))
    };
    let Heights { middle, top, .. } = layer.heights;
    let within = |stretch| over(stretch, &|height| sections(model, layer, height).map_or(0.0, between));
    let above = over([top.min(model.mesh.top), top], &|height| area(&layer.section(height - middle)));
    stretches(model, layer.heights).into_iter().map(within).sum::<f64>() + above
}
