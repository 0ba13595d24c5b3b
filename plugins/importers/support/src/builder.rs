//! Collects curves into a drawing, and keeps it within the limits.

use crate::limits::{FARTHEST, MOST_CURVES, MOST_POINTS, too_far, too_large};
use kerfline_evidence::Facts;
use kerfline_sdk::geometry::{Bounds, EllipseExt, PolylineExt, SAME_POINT, SplineExt};
use kerfline_sdk::keys::{LAYER_GROUPS, LayerWords};
use kerfline_sdk::{Curve, Drawing, Entity, Layer, Origin, Point, Result};
use std::collections::BTreeMap;

/// A layer's name, colour, facts and groups.
type LayerKey = (String, Option<u32>, Facts, Vec<String>);

pub struct DrawingBuilder {
    drawing: Drawing,
    layers: BTreeMap<LayerKey, u32>,
    /// The layer that was asked for last, which most curves share with the one before.
    last_layer: Option<(LayerKey, u32)>,
    points: u64,
    bounds: Bounds,
}

impl Default for DrawingBuilder {
    fn default() -> Self {
        Self {
            drawing: Drawing::default(),
            layers: BTreeMap::new(),
            last_layer: None,
            points: 0,
            bounds: Bounds::EMPTY,
        }
    }
}

impl DrawingBuilder {
    /// The index of the layer with this name and colour, which is added if it is new.
    pub fn layer(&mut self, name: &str, colour: Option<u32>) -> u32 {
        self.layer_with(name, colour, Facts::default(), &[])
    }

    /// Curves of which the file shows different things get layers of their own, so that they can be told apart.
    pub fn layer_with(&mut self, name: &str, colour: Option<u32>, facts: Facts, groups: &[String]) -> u32 {
        if let Some((last, layer)) = &self.last_layer
            && (last.0.as_str(), last.1, last.2, &last.3[..]) == (name, colour, facts, groups)
        {
            return *layer;
        }
        let key: LayerKey = (name.into(), colour, facts, groups.into());
        let layer = *self.layers.entry(key.clone()).or_insert_with(|| {
            let (layer, Drawing { layers, attributes, .. }) = (self.drawing.layers.len() as u32, &mut self.drawing);
            layers.push(Layer { name: name.into(), colour, ..Layer::default() });
            attributes.extend(facts.attribute(layer));
            if groups.iter().any(|group| group != name) {
                attributes.push(LAYER_GROUPS.attribute(LayerWords { layer, words: groups.into() }));
            }
            layer
        });
        self.last_layer = Some((key, layer));
        layer
    }

    /// Whether a curve is so short that it is only a dot.
    pub fn is_dot(curve: &Curve) -> bool {
        match curve {
            Curve::Polyline(polyline) => polyline.vertices.len() < 2,
            Curve::Ellipse(ellipse) => (ellipse.u.length() + ellipse.v.length()) * ellipse.sweep.abs() < SAME_POINT,
            Curve::Spline(spline) => spline.points.iter().all(|point| point.distance(spline.points[0]) < SAME_POINT),
        }
    }

    /// Whether all of a curve's numbers are finite, and within the limits.
    pub fn is_in_reach(curve: &Curve) -> bool {
        // NaN fails these comparisons too.
        let near = |point: Point| point.x.abs() <= FARTHEST && point.y.abs() <= FARTHEST;
        match curve {
            Curve::Polyline(path) => path.vertices.iter().all(|vertex| near(vertex.point) && vertex.bulge.is_finite()),
            Curve::Ellipse(ellipse) => [ellipse.centre, ellipse.u, ellipse.v].into_iter().all(near),
            Curve::Spline(spline) => spline.points.iter().all(|point| near(point.xy())),
        }
    }

    pub fn add(&mut self, curve: Curve, origin: Origin) -> Result<()> {
        if !Self::is_in_reach(&curve) {
            return Err(too_far().on_line(origin.line).on_layer(self.drawing.layers[origin.layer as usize].label()));
        }
        let points = match &curve {
            Curve::Polyline(polyline) => polyline.vertices.len(),
            Curve::Ellipse(_) => 1,
            Curve::Spline(spline) => spline.points.len(),
        };
        self.points += points as u64;
        if self.drawing.entities.len() as u64 >= MOST_CURVES || self.points > MOST_POINTS {
            return Err(too_large("the drawing").on_line(origin.line));
        }
        self.bounds = self.bounds.joined(rough_bounds(&curve));
        self.drawing.entities.push(Entity { curve, origin });
        Ok(())
    }

    pub fn reserve(&mut self, curves: usize) {
        self.drawing.entities.reserve(curves.min(MOST_CURVES as usize));
    }

    pub fn is_empty(&self) -> bool {
        self.drawing.entities.is_empty()
    }

    /// Close to the box round all curves so far.
    pub fn rough_bounds(&self) -> Bounds {
        self.bounds
    }

    pub fn finish(self) -> Drawing {
        self.drawing
    }
}

fn rough_bounds(curve: &Curve) -> Bounds {
    const ELLIPSE_STEPS: u32 = 16;
    match curve {
        Curve::Polyline(polyline) => polyline.bounds(),
        Curve::Ellipse(ellipse) => {
            let step = ellipse.sweep / f64::from(ELLIPSE_STEPS);
            Bounds::of((0..=ELLIPSE_STEPS).map(|index| ellipse.point_at(ellipse.start + step * f64::from(index))))
        }
        Curve::Spline(spline) => {
            let parameters = spline.spans().flat_map(|(from, to)| [from, from.midpoint(to)]).chain([f64::MAX]);
            Bounds::of(parameters.map(|parameter| spline.point_at(parameter).xy()))
        }
    }
}
