//! Collects curves into a drawing, and keeps it within the limits.

use crate::limits::{FARTHEST, MOST_CURVES, MOST_POINTS, too_far, too_large};
use kerfline_sdk::geometry::{Bounds, EllipseExt, PolylineExt, SAME_POINT, SplineExt};
use kerfline_sdk::{Curve, Drawing, Entity, Layer, Origin, Point, Result};
use std::collections::BTreeMap;

pub struct DrawingBuilder {
    drawing: Drawing,
    layers: BTreeMap<(String, Option<u32>), u32>,
    points: u64,
    bounds: Bounds,
}

impl Default for DrawingBuilder {
    fn default() -> Self {
        Self { drawing: Drawing::default(), layers: BTreeMap::new(), points: 0, bounds: Bounds::EMPTY }
    }
}

impl DrawingBuilder {
    /// The index of the layer with this name and colour, which is added if it is new.
    pub fn layer(&mut self, name: &str, colour: Option<u32>) -> u32 {
        let key = (name.into(), colour);
        self.layers.get(&key).copied().unwrap_or_else(|| {
            let index = self.separate_layer(name, colour);
            self.layers.insert(key, index);
            index
        })
    }

    /// A new layer, also if there is one with this name and colour.
    pub fn separate_layer(&mut self, name: &str, colour: Option<u32>) -> u32 {
        self.drawing.layers.push(Layer { name: name.into(), colour, ..Layer::default() });
        self.drawing.layers.len() as u32 - 1
    }

    /// Whether a curve is so short that it is only a dot.
    pub fn is_dot(curve: &Curve) -> bool {
        match curve {
            Curve::Polyline(polyline) => polyline.vertices.len() < 2,
            Curve::Ellipse(ellipse) => (ellipse.u.length() + ellipse.v.length()) * ellipse.sweep.abs() < SAME_POINT,
            Curve::Spline(spline) => spline.points.iter().all(|point| point.distance(spline.points[0]) < SAME_POINT),
        }
    }

    pub fn add(&mut self, curve: Curve, origin: Origin) -> Result<()> {
        // NaN fails these comparisons too.
        let near = |point: Point| point.x.abs() <= FARTHEST && point.y.abs() <= FARTHEST;
        let (points, in_reach) = match &curve {
            Curve::Polyline(polyline) => {
                let vertices = &polyline.vertices;
                (vertices.len(), vertices.iter().all(|vertex| near(vertex.point) && vertex.bulge.is_finite()))
            }
            Curve::Ellipse(ellipse) => (1, [ellipse.centre, ellipse.u, ellipse.v].into_iter().all(near)),
            Curve::Spline(spline) => (spline.points.len(), spline.points.iter().all(|point| near(point.xy()))),
        };
        if !in_reach {
            return Err(too_far().on_line(origin.line).on_layer(&self.drawing.layers[origin.layer as usize].name));
        }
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

    /// Width and height, close enough to judge the units by.
    pub fn rough_size(&self) -> Point {
        self.bounds.size()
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
