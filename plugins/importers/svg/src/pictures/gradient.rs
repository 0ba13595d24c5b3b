//! The linear and radial gradients by which a mask fades a picture. A focus is taken to lie at the centre.

use super::mask::{lightness, share};
use crate::clips::of_box;
use crate::place::Document;
use crate::{transforms, xml};
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Point, Result};
use usvg::roxmltree::Node;

pub struct Gradient {
    /// From millimetres to units in which it runs from 0 to 1, along X or away from the origin.
    map: Affine,
    is_radial: bool,
    /// Each has its offset, its lightness and its alpha.
    stops: Vec<[f64; 3]>,
}

impl Gradient {
    /// `bounds` is the box of the shape that it fills, in units that `map` takes to millimetres. None for a pattern.
    pub fn read<'a>(
        node: Node<'a, 'a>,
        bounds: Bounds,
        map: Affine,
        document: &'a Document<'a>,
    ) -> Result<Option<Self>> {
        let (xml, styles) = (document.xml, &document.styles);
        let attribute = |name: &str| xml.templates(node).find_map(|it| it.attribute(name));
        let is_absolute = attribute("gradientUnits") == Some("userSpaceOnUse");
        let whole = document.page.size.filter(|_| is_absolute).unwrap_or(Point::new(1.0, 1.0));
        let length = |name: &str, default: &str| {
            let text = attribute(name).unwrap_or(default);
            let side = if name.contains('y') { whole.y } else { whole.x };
            share(Some(text)).unwrap_or(0.0) * if text.contains('%') { side } else { 1.0 }
        };
        let point = |x: &str, y: &str, defaults: [&str; 2]| Point::new(length(x, defaults[0]), length(y, defaults[1]));
        let (start, reach) = match xml::name(node) {
            Some("radialGradient") => (point("cx", "cy", ["50%"; 2]), Point::new(length("r", "50%"), 0.0)),
            Some("linearGradient") => {
                let start = point("x1", "y1", ["0"; 2]);
                (start, point("x2", "y2", ["100%", "0"]) - start)
            }
            _ => return Ok(None),
        };
        let own = Affine { x_axis: reach, y_axis: reach.left(), offset: start }
            .then(transforms::parsed(attribute("gradientTransform"))?)
            .then(if is_absolute { map } else { of_box(bounds).then(map) });
        let stop = |stop: Node<'a, 'a>| {
            let colour =
                styles.own(stop, "stop-color").and_then(|it| it.parse().ok()).unwrap_or(svgtypes::Color::black());
            let alpha = share(styles.own(stop, "stop-opacity")).unwrap_or(1.0) * f64::from(colour.alpha) / 255.0;
            let light = lightness(u32::from_be_bytes([0, colour.red, colour.green, colour.blue]));
            [share(stop.attribute("offset")).unwrap_or(0.0), light, alpha].map(|value| value.clamp(0.0, 1.0))
        };
        let stops_of =
            |it: Node<'a, 'a>| it.children().filter(|&it| xml::name(it) == Some("stop")).map(stop).collect::<Vec<_>>();
        let stops = xml.templates(node).map(stops_of).find(|stops| !stops.is_empty());
        let is_radial = xml::name(node) == Some("radialGradient");
        let is_padded = attribute("spreadMethod").is_none_or(|method| method == "pad");
        Ok(own.inverse().zip(stops).filter(|_| is_padded).map(|(map, stops)| Self { map, is_radial, stops }))
    }

    /// The lightness and the alpha at a place in millimetres.
    pub fn at(&self, point: Point) -> (f64, f64) {
        let own = self.map.point(point);
        let place = if self.is_radial { own.length() } else { own.x };
        let next = self.stops.partition_point(|stop| stop[0] <= place);
        let (before, after) = (self.stops[next.saturating_sub(1)], self.stops[next.min(self.stops.len() - 1)]);
        let share = if after[0] > before[0] { (place - before[0]) / (after[0] - before[0]) } else { 0.0 };
        (before[1] + (after[1] - before[1]) * share, before[2] + (after[2] - before[2]) * share)
    }
}
