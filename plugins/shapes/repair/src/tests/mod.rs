//! Draws test drawings, repairs them, and checks what holds for every result.

mod artwork;
mod contours;
mod features;
mod frames;
mod islands;
mod properties;
mod touching;
mod transform;

use crate::{Repair, RepairOptions};
use kerfline_sdk::geometry::{PolylineExt, Segment, circle, polygon, rectangle};
use kerfline_sdk::testing::{TestHost, setup};
use kerfline_sdk::*;

fn at(x: f64, y: f64) -> Point {
    Point::new(x, y)
}

#[derive(Clone)]
struct Sketch(Drawing, Vec<Attribute>);

fn sketch() -> Sketch {
    Sketch(Drawing::default(), Vec::new()).layer("0", Operation::Cut)
}

impl Sketch {
    /// The layer of the curves that follow.
    fn layer(mut self, name: &str, operation: Operation) -> Self {
        self.0.layers.push(Layer { name: name.into(), operation, ..Layer::default() });
        self
    }

    fn curve(mut self, curve: Curve) -> Self {
        let origin = Origin { layer: self.0.layers.len() as u32 - 1, line: self.0.entities.len() as u32 + 1 };
        self.0.entities.push(Entity { curve, origin });
        self
    }

    fn path(self, path: Polyline) -> Self {
        self.curve(Curve::Polyline(path))
    }

    fn segment(self, segment: Segment) -> Self {
        self.path(Polyline::from_segments([segment], false))
    }

    fn line(self, points: &[(f64, f64)]) -> Self {
        self.path(Polyline { closed: false, ..polygon(points.iter().map(|&(x, y)| at(x, y))) })
    }

    fn polygon(self, points: &[(f64, f64)]) -> Self {
        self.path(polygon(points.iter().map(|&(x, y)| at(x, y))))
    }

    fn rectangle(self, x: f64, y: f64, width: f64, height: f64) -> Self {
        self.path(rectangle(at(x, y), at(width, height)))
    }

    fn circle(self, x: f64, y: f64, radius: f64) -> Self {
        self.path(circle(at(x, y), radius))
    }

    fn option(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.1.push(Attribute::new(name, value));
        self
    }

    #[track_caller]
    fn repair(self) -> Repaired {
        let host = TestHost::new(setup(Process::Laser, 0.2));
        let shapes = Shapes { parts: vec![Part::new("test.dxf", Body::Drawing(self.0))], clusters: Vec::new() };
        let shapes = Repair::process(shapes, RepairOptions::read(&self.1).unwrap(), host.context()).unwrap();
        let flats: Vec<Flat> = shapes.parts.iter().map(|part| part.flat().unwrap().clone()).collect();
        assert!(shapes.parts.iter().zip(0..).all(|(part, index)| part.index == index));
        flats.iter().for_each(assert_sound);
        Repaired { flats, diagnostics: host.diagnostics.take() }
    }
}

#[derive(Debug)]
struct Repaired {
    flats: Vec<Flat>,
    diagnostics: Vec<Diagnostic>,
}

fn net_area(flat: &Flat) -> f64 {
    flat.boundaries().map(|contour| contour.path.area()).sum()
}

impl Repaired {
    #[track_caller]
    fn has_areas(self, expected: &[f64]) -> Self {
        let areas: Vec<f64> = self.flats.iter().map(net_area).collect();
        let same = areas.len() == expected.len() && areas.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4 * b);
        assert!(same, "{areas:?} is not {expected:?}: {:#?}", self.diagnostics);
        self
    }

    #[track_caller]
    fn says(self, codes: &[&str]) -> Self {
        assert_eq!(self.diagnostics.iter().map(|found| &found.code).collect::<Vec<_>>(), codes);
        self
    }

    #[track_caller]
    fn refusal(self, code: &str) -> Diagnostic {
        assert!(self.flats.is_empty(), "{:#?}", self.diagnostics);
        let first = self.diagnostics[0].clone();
        assert!(first.is_error() && first.code == code && first.hint.is_some(), "{first}");
        first
    }
}

/// Contours are closed, rightly wound and simple, with no empty segment.
fn assert_sound(flat: &Flat) {
    assert!(flat.outline.path.area() > 0.0 && flat.holes.iter().all(|hole| hole.path.area() < 0.0));
    for path in flat.boundaries().map(|contour| &contour.path) {
        let segments: Vec<Segment> = path.segments().collect();
        assert!(path.closed && segments.iter().all(|each| each.length() > 1e-3 && each.bulge.abs() <= 1.0), "{path:?}");
        for (this, a) in segments.iter().enumerate() {
            for (that, b) in segments.iter().enumerate().skip(this + 1) {
                let neighbours = that == this + 1 || (this == 0 && that == segments.len() - 1);
                let at_joint = |point: Point| point.distance(a.start).min(point.distance(a.end)) < 0.011;
                assert!(a.intersections(b).all(|point| neighbours && at_joint(point)), "{a:?} meets {b:?}");
            }
        }
    }
}
