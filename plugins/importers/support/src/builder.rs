//! Collects curves, text and pictures into a drawing, and keeps it within the limits.

use crate::limits::{FARTHEST, MOST_CURVES, MOST_PIXELS, MOST_POINTS, too_far, too_large, too_many_pixels};
use kerfline_evidence::{Fact, Facts};
use kerfline_sdk::extras::{Picture, PlaneFrame, Text};
use kerfline_sdk::geometry::{Bounds, EllipseExt, PolylineExt, SAME_POINT, SplineExt, area};
use kerfline_sdk::keys::{LAYER_GROUPS, LayerWords};
use kerfline_sdk::{Context, Curve, Drawing, Entity, Layer, Operation, Origin, Point, Result};
use std::collections::BTreeMap;

/// A layer's name, colour, facts and groups.
type LayerKey = (String, Option<u32>, Facts, Vec<String>);

/// Where a text or a picture stands in its file.
#[derive(Clone, Copy, Default)]
pub struct Placing<'a> {
    pub layer: &'a str,
    pub colour: Option<u32>,
    /// Besides `text` or `picture`, such as `note` or `fill`.
    pub facts: Facts,
    /// The names of the layers and groups round it, from the innermost.
    pub groups: &'a [String],
    /// 0 if the format has no lines.
    pub line: u32,
}

pub struct DrawingBuilder {
    drawing: Drawing,
    pub(crate) texts: Vec<Text>,
    pub(crate) pictures: Vec<Picture>,
    layers: BTreeMap<LayerKey, u32>,
    /// The layer that was asked for last, which most curves share with the one before.
    last_layer: Option<(LayerKey, u32)>,
    points: u64,
    pixels: u64,
    bounds: Bounds,
}

impl Default for DrawingBuilder {
    fn default() -> Self {
        Self {
            drawing: Drawing::default(),
            texts: Vec::new(),
            pictures: Vec::new(),
            layers: BTreeMap::new(),
            last_layer: None,
            points: 0,
            pixels: 0,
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

    /// A layer that says what the fills of that name and colour paint. It is not cut, nor filled unless they are.
    pub(crate) fn twin_layer(&mut self, name: &str, colour: Option<u32>, facts: Facts, groups: &[String]) -> u32 {
        let layer = self.layer_with(name, colour, facts.with([Fact::Paint]), groups);
        self.drawing.layers[layer as usize].operation = Operation::Suppress;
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

    /// Gives the text its `origin`, on a layer that holds only text. One of no size is passed over.
    pub fn add_text(&mut self, mut text: Text, placing: Placing) -> Result<()> {
        let corners = area::rings(&text.outlines).flat_map(|ring| &ring.vertices).map(|vertex| vertex.point);
        if !corners.clone().all(near) {
            return Err(too_far().on_line(placing.line));
        }
        self.points += (corners.count() + text.content.len()) as u64;
        if let Some(origin) = self.origin_of(text.frame, Fact::Text, placing)? {
            text.origin = origin;
            self.texts.push(text);
        }
        Ok(())
    }

    /// Gives the picture its `origin`, on a layer that holds only pictures. One of no size is passed over.
    pub fn add_picture(&mut self, mut picture: Picture, placing: Placing) -> Result<()> {
        self.pixels += u64::from(picture.width) * u64::from(picture.height);
        if self.pixels > MOST_PIXELS {
            return Err(too_many_pixels().on_line(placing.line));
        }
        if let Some(origin) = self.origin_of(picture.frame, Fact::Picture, placing)? {
            picture.origin = origin;
            self.pictures.push(picture);
        }
        Ok(())
    }

    fn origin_of(&mut self, frame: PlaneFrame, kind: Fact, placing: Placing) -> Result<Option<Origin>> {
        let Placing { layer, colour, facts, groups, line } = placing;
        if ![frame.origin, frame.x, frame.y].into_iter().all(near) {
            return Err(too_far().on_line(line));
        }
        if (self.texts.len() + self.pictures.len()) as u64 >= MOST_CURVES || self.points > MOST_POINTS {
            return Err(too_large("the drawing").on_line(line));
        }
        let has_size = frame.x.cross(frame.y).abs() > SAME_POINT * SAME_POINT;
        Ok(has_size.then(|| Origin { layer: self.layer_with(layer, colour, facts.with([kind]), groups), line }))
    }

    pub fn reserve(&mut self, curves: usize) {
        self.drawing.entities.reserve(curves.min(MOST_CURVES as usize));
    }

    pub fn is_empty(&self) -> bool {
        self.drawing.entities.is_empty() && self.texts.is_empty() && self.pictures.is_empty()
    }

    /// Close to the box round all curves so far.
    pub fn rough_bounds(&self) -> Bounds {
        self.bounds
    }

    /// Hands the text and the pictures to the host.
    pub fn finish(mut self, context: &Context) -> Result<Drawing> {
        self.texts.into_iter().try_for_each(|text| context.add_extra(&mut self.drawing, text))?;
        self.pictures.into_iter().try_for_each(|picture| context.add_extra(&mut self.drawing, picture))?;
        Ok(self.drawing)
    }
}

/// NaN fails these comparisons too.
fn near(point: Point) -> bool {
    point.x.abs() <= FARTHEST && point.y.abs() <= FARTHEST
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
