//! Reads a shape element's geometry exactly, in its own user units.

use crate::page::{Page, pixels};
use crate::xml::bad_value;
use kerfline_import_support::canvas::{Step, Subpath};
use kerfline_sdk::{Ellipse, Point, Result};
use std::f64::consts::{FRAC_PI_2, SQRT_2, TAU};
use svgtypes::{Length, LengthUnit, NumberListParser, PathParser, PathSegment};
use usvg::roxmltree::Node;

pub fn of(node: Node, page: &Page) -> Result<Vec<Subpath>> {
    let optional = |name: &str| length(node, name, page);
    let point = |x: &str, y: &str| -> Result<Point> {
        Ok(Point::new(optional(x)?.unwrap_or(0.0), optional(y)?.unwrap_or(0.0)))
    };
    // Either radius stands for the other.
    let radii = || -> Result<Point> {
        let (x, y) = (optional("rx")?, optional("ry")?);
        Ok(Point::new(x.or(y).unwrap_or(0.0), y.or(x).unwrap_or(0.0)))
    };
    let subpath = match node.tag_name().name() {
        "path" => return path(node.attribute("d").unwrap_or_default()),
        "line" => Some(Subpath { start: point("x1", "y1")?, steps: vec![(Step::Line, point("x2", "y2")?)] }),
        "circle" => ellipse(point("cx", "cy")?, point("r", "r")?),
        "ellipse" => ellipse(point("cx", "cy")?, radii()?),
        "rect" => rectangle(point("x", "y")?, point("width", "height")?, radii()?),
        name => corners(node.attribute("points").unwrap_or_default(), name == "polygon")?,
    };
    Ok(subpath.into_iter().collect())
}

pub fn length(node: Node, name: &str, page: &Page) -> Result<Option<f64>> {
    let Some(text) = node.attribute(name).map(str::trim).filter(|text| !matches!(*text, "" | "auto")) else {
        return Ok(None);
    };
    let length: Length = text.parse().map_err(|_| bad_value(name, text))?;
    let share_of_page = || {
        let viewports = node.ancestors().filter(|around| matches!(around.tag_name().name(), "svg" | "symbol"));
        let size = page.size.filter(|_| length.unit == LengthUnit::Percent && viewports.count() == 1)?;
        let whole = match name {
            "r" => size.length() / SQRT_2,
            _ if name == "width" || name.contains('x') => size.x,
            _ => size.y,
        };
        Some(whole * length.number / 100.0)
    };
    let refusal =
        || bad_value(name, text).hint("give the length in user units or millimetres, or convert the shape to a path");
    pixels(length, page.dpi).or_else(share_of_page).map(Some).ok_or_else(refusal)
}

fn upright(centre: Point, radii: Point, start: f64, sweep: f64) -> Step {
    Step::Arc(Ellipse { centre, u: Point::new(radii.x, 0.0), v: Point::new(0.0, radii.y), start, sweep })
}

fn ellipse(centre: Point, radii: Point) -> Option<Subpath> {
    let start = centre + Point::new(radii.x, 0.0);
    (radii.x > 0.0 && radii.y > 0.0).then(|| Subpath { start, steps: vec![(upright(centre, radii, 0.0, TAU), start)] })
}

fn rectangle(corner: Point, size: Point, radii: Point) -> Option<Subpath> {
    if size.x <= 0.0 || size.y <= 0.0 {
        return None;
    }
    let rounded = radii.x > 0.0 && radii.y > 0.0;
    let radii =
        if rounded { Point::new(radii.x.min(size.x / 2.0), radii.y.min(size.y / 2.0)) } else { Point::default() };
    let (low, high) = (corner + radii, corner + size - radii);
    let centres = [high, Point::new(low.x, high.y), low, Point::new(high.x, low.y)];
    let outward =
        [Point::new(radii.x, 0.0), Point::new(0.0, radii.y), Point::new(-radii.x, 0.0), Point::new(0.0, -radii.y)];
    let mut subpath = Subpath::new(centres[3] + outward[0]);
    for (side, centre) in centres.into_iter().enumerate() {
        subpath.steps.push((Step::Line, centre + outward[side]));
        if rounded {
            subpath
                .steps
                .push((upright(centre, radii, FRAC_PI_2 * side as f64, FRAC_PI_2), centre + outward[(side + 1) % 4]));
        }
    }
    Some(subpath)
}

fn corners(text: &str, closed: bool) -> Result<Option<Subpath>> {
    let numbers = NumberListParser::from(text.trim()).collect::<Result<Vec<f64>, _>>().ok();
    let numbers = numbers.filter(|numbers| numbers.len() % 2 == 0).ok_or_else(|| bad_value("points", text))?;
    let mut points = numbers.chunks(2).map(|pair| Point::new(pair[0], pair[1]));
    let mut subpath =
        points.next().map(|start| Subpath { start, steps: points.map(|end| (Step::Line, end)).collect() });
    subpath.iter_mut().filter(|_| closed).for_each(Subpath::close);
    Ok(subpath)
}

/// A viewer draws a path up to its first error. Half an outline is no use to us, so it is refused.
pub fn path(data: &str) -> Result<Vec<Subpath>> {
    let mut done = Vec::new();
    let mut current = Subpath::new(Point::default());
    // The control points that a smooth cubic, or a smooth quadratic, would reflect.
    let mut handles = (None, None);
    for (index, segment) in PathParser::from(if data.trim() == "none" { "" } else { data }).enumerate() {
        let segment = segment.map_err(|_| bad_value(&format!("segment {} of d", index + 1), data))?;
        let from = current.end();
        let at = |abs: bool, x: f64, y: f64| if abs { Point::new(x, y) } else { from + Point::new(x, y) };
        let reflected = |handle: Option<Point>| handle.map_or(from, |handle| from * 2.0 - handle);
        let (cubic_handle, quadratic_handle) = std::mem::take(&mut handles);
        let mut quadratic = |handle: Point, end: Point| {
            handles.1 = Some(handle);
            (Step::Cubic(from.lerp(handle, 2.0 / 3.0), end.lerp(handle, 2.0 / 3.0)), end)
        };
        let step = match segment {
            PathSegment::MoveTo { abs, x, y } => {
                done.push(std::mem::replace(&mut current, Subpath::new(at(abs, x, y))));
                continue;
            }
            PathSegment::ClosePath { .. } => {
                current.close();
                let next = Subpath::new(current.start);
                done.push(std::mem::replace(&mut current, next));
                continue;
            }
            PathSegment::LineTo { abs, x, y } => (Step::Line, at(abs, x, y)),
            PathSegment::HorizontalLineTo { abs, x } => (Step::Line, Point::new(at(abs, x, 0.0).x, from.y)),
            PathSegment::VerticalLineTo { abs, y } => (Step::Line, Point::new(from.x, at(abs, 0.0, y).y)),
            PathSegment::Quadratic { abs, x1, y1, x, y } => quadratic(at(abs, x1, y1), at(abs, x, y)),
            PathSegment::SmoothQuadratic { abs, x, y } => quadratic(reflected(quadratic_handle), at(abs, x, y)),
            PathSegment::CurveTo { abs, x1, y1, x2, y2, x, y } => {
                (Step::Cubic(at(abs, x1, y1), *handles.0.insert(at(abs, x2, y2))), at(abs, x, y))
            }
            PathSegment::SmoothCurveTo { abs, x2, y2, x, y } => {
                (Step::Cubic(reflected(cubic_handle), *handles.0.insert(at(abs, x2, y2))), at(abs, x, y))
            }
            PathSegment::EllipticalArc { abs, rx, ry, x_axis_rotation, large_arc, sweep, x, y } => {
                let (end, radii) = (at(abs, x, y), Point::new(rx.abs(), ry.abs()));
                (arc(from, end, radii, x_axis_rotation.to_radians(), large_arc, sweep), end)
            }
        };
        current.steps.push(step);
    }
    done.push(current);
    done.retain(|subpath| !subpath.steps.is_empty());
    Ok(done)
}

fn arc(from: Point, to: Point, radii: Point, tilt: f64, large: bool, forwards: bool) -> Step {
    /// Half a chord this short, in radii, bends by less than rounding does.
    const STRAIGHT: f64 = 1e-7;
    let axis = Point::from_angle(tilt);
    // Half the chord, in the frame in which the ellipse is the unit circle.
    let half = (to - from) / 2.0;
    let half = Point::new(half.dot(axis) / radii.x, half.dot(axis.left()) / radii.y);
    if !half.length().is_normal() || (half.length() < STRAIGHT && !large) {
        return Step::Line;
    }
    // Radii that cannot span the chord grow until they do.
    let growth = half.length().max(1.0);
    let (half, u, v) = (half / growth, axis * (radii.x * growth), axis.left() * (radii.y * growth));
    let reach = if growth > 1.0 { 1.0 } else { half.length() };
    let centre = half.unit().left() * (1.0 - reach * reach).sqrt() * if large == forwards { -1.0 } else { 1.0 };
    let turn = if large { TAU - 2.0 * reach.asin() } else { 2.0 * reach.asin() };
    Step::Arc(Ellipse {
        centre: from.lerp(to, 0.5) + u * centre.x + v * centre.y,
        u,
        v,
        start: (-half - centre).angle(),
        sweep: if forwards { turn } else { -turn },
    })
}
