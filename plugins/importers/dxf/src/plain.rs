//! Reads the entities that large drawings are made of: points, lines, arcs, circles and polylines.

use crate::findings::UNSUPPORTED;
use crate::shape::{Conic, Shape, sweep_between};
use crate::space::Frame;
use crate::tags::Record;
use kerfline_sdk::{Point, Point3, Polyline, Result, Vertex};
use std::f64::consts::TAU;

const CLOSED: i32 = 1;

/// The point whose X has this group code. None if X or Y is missing.
pub fn point(record: &Record, code: i32) -> Result<Option<Point3>> {
    let (Some(x), Some(y)) = (record.find(code), record.find(code + 10)) else { return Ok(None) };
    Ok(Some(Point3::new(x.number()?, y.number()?, record.number_or(code + 20, 0.0)?)))
}

/// The entity's object coordinate system.
pub fn plane(record: &Record) -> Result<Frame> {
    let extrusion = Point3::new(record.number_or(210, 0.0)?, record.number_or(220, 0.0)?, record.number_or(230, 1.0)?);
    Ok(Frame::of_extrusion(extrusion))
}

pub fn lone_point(record: &Record) -> Result<Shape> {
    Ok(point(record, 10)?.map_or_else(|| Shape::broken("POINT with no position"), Shape::Point))
}

/// A `SOLID` or a `TRACE`, whose corners come in a zigzag.
pub fn solid(record: &Record) -> Result<Shape> {
    let corners = [10, 11, 13, 12].into_iter().filter_map(|code| point(record, code).transpose());
    let (corners, plane) = (corners.collect::<Result<Vec<_>>>()?, plane(record)?);
    if corners.len() < 3 {
        return Ok(Shape::broken("SOLID with a corner missing"));
    }
    Ok(Shape::Fill(vec![Shape::Chain(corners.into_iter().map(|corner| plane.point(corner)).collect(), true)], 1))
}

pub fn line(record: &Record) -> Result<Shape> {
    let ends = point(record, 10)?.zip(point(record, 11)?);
    Ok(ends.map_or_else(|| Shape::broken("LINE with an end missing"), |(start, end)| Shape::Line(start, end)))
}

pub fn circle(record: &Record) -> Result<Shape> {
    round(record, "CIRCLE", 0.0, TAU)
}

pub fn arc(record: &Record) -> Result<Shape> {
    let (Some(start), Some(end)) = (record.find(50), record.find(51)) else {
        return Ok(Shape::broken("ARC with an angle missing"));
    };
    let (start, end) = (start.number()?.to_radians(), end.number()?.to_radians());
    Ok(match round(record, "ARC", start, sweep_between(start, end))? {
        Shape::Conic(conic) if start == end => Shape::Unswept(conic),
        shape => shape,
    })
}

fn round(record: &Record, kind: &str, start: f64, sweep: f64) -> Result<Shape> {
    let (Some(centre), Some(radius)) = (point(record, 10)?, record.find(40)) else {
        return Ok(Shape::broken(format!("{kind} with no centre or radius")));
    };
    let (plane, radius) = (plane(record)?, radius.number()?);
    if radius < 0.0 && sweep < TAU {
        return Ok(Shape::broken("ARC with a negative radius"));
    }
    let (u, v) = (plane.x * radius, plane.y * radius);
    Ok(Shape::Conic(Box::new(Conic { centre: plane.point(centre), u, v, start, sweep })))
}

pub fn light_polyline(record: &Record) -> Result<Shape> {
    let mut vertices: Vec<Vertex> = Vec::with_capacity(record.tags.iter().filter(|tag| tag.code == 10).count());
    let mut whole = 0;
    for tag in &record.tags {
        match (tag.code, vertices.last_mut()) {
            (10, _) => vertices.push(Vertex { point: Point::new(tag.number()?, 0.0), bulge: 0.0 }),
            (20, Some(last)) => {
                last.point.y = tag.number()?;
                whole += 1;
            }
            (42, Some(last)) => last.bulge = tag.number()?,
            _ => {}
        }
    }
    if whole != vertices.len() {
        return Ok(Shape::broken("LWPOLYLINE with a coordinate missing"));
    }
    let plane = plane(record)?.moved_to(Point3::new(0.0, 0.0, record.number_or(38, 0.0)?));
    Ok(Shape::flat(Polyline { vertices, closed: record.flags() & CLOSED != 0 }, plane))
}

/// A POLYLINE, still without the vertices that follow it as records of their own.
pub fn polyline(record: &Record) -> Result<Shape> {
    const IN_SPACE: i32 = 8;
    const MESH: i32 = 16 | 64;
    let flags = record.flags();
    let closed = flags & CLOSED != 0;
    Ok(if flags & MESH != 0 {
        Shape::Skipped(&UNSUPPORTED, "POLYLINE mesh".into())
    } else if flags & IN_SPACE != 0 {
        Shape::Chain(Vec::new(), closed)
    } else {
        let plane = plane(record)?.moved_to(Point3::new(0.0, 0.0, record.number_or(30, 0.0)?));
        Shape::flat(Polyline { vertices: Vec::new(), closed }, plane)
    })
}

pub fn add_vertex(polyline: &mut Shape, record: &Record) -> Result<()> {
    /// A control point of a smoothed polyline, which the curve does not pass through.
    const SPLINE_FRAME: i32 = 16;
    if record.flags() & SPLINE_FRAME != 0 || !matches!(polyline, Shape::Flat(..) | Shape::Chain(..)) {
        return Ok(());
    }
    match (point(record, 10)?, polyline) {
        (Some(point), Shape::Chain(points, _)) => points.push(point),
        (Some(point), Shape::Flat(flat, _)) => {
            flat.vertices.push(Vertex { point: point.xy(), bulge: record.number_or(42, 0.0)? });
        }
        (_, polyline) => *polyline = Shape::broken("POLYLINE with a coordinate missing"),
    }
    Ok(())
}
