//! Reads a hatch's boundary paths, which the `dxf` crate does not know.

use crate::plain;
use crate::shape::{Conic, Shape, sweep_between};
use crate::space::Frame;
use crate::spline::SplineData;
use crate::tags::{Record, Tag};
use kerfline_sdk::{Point, Point3, Polyline, Result, Vertex};
use std::f64::consts::TAU;

/// Starts a boundary path, and holds these flags.
const PATH: i32 = 92;
const IS_POLYLINE: i32 = 2;
const AROUND_TEXT: i32 = 8;
/// Starts an edge, and holds its type.
const EDGE: i32 = 72;
/// Two of the styles, which say what becomes of islands.
const OUTERMOST_AREA: i32 = 1;
const WHOLE_AREA: i32 = 2;
/// The first tag after the paths is one of these.
const AFTER_PATHS: [i32; 3] = [75, 76, 98];

/// Whether it paints its area in one colour.
pub fn is_solid(record: &Record) -> bool {
    let is_gradient = record.integer(450) == Some(1);
    !is_gradient && record.integer(70).map_or_else(|| record.text(2).eq_ignore_ascii_case(b"SOLID"), |flag| flag == 1)
}

pub fn boundaries(record: &Record) -> Result<Shape> {
    Ok(whole(paths(record)?, |paths| Shape::Group(paths, Box::new(Frame::IDENTITY))))
}

pub fn fill(record: &Record) -> Result<Shape> {
    let levels = match record.integer(75) {
        Some(OUTERMOST_AREA) => 2,
        Some(WHOLE_AREA) => 1,
        _ => usize::MAX,
    };
    Ok(whole(paths(record)?, |paths| Shape::Fill(paths, levels)))
}

fn whole(paths: Vec<Shape>, join: impl Fn(Vec<Shape>) -> Shape) -> Shape {
    if paths.is_empty() { Shape::broken("HATCH with no boundary") } else { join(paths) }
}

fn paths(record: &Record) -> Result<Vec<Shape>> {
    let plane = plain::plane(record)?.moved_to(Point3::new(0.0, 0.0, record.number_or(30, 0.0)?));
    let end = record.tags.iter().position(|tag| AFTER_PATHS.contains(&tag.code)).unwrap_or(record.tags.len());
    let mut paths = Vec::new();
    for path in runs(&record.tags[..end], PATH) {
        let mut shapes = Vec::new();
        let flags = path.integer(PATH).unwrap_or(0);
        if flags & AROUND_TEXT != 0 {
            continue;
        } else if flags & IS_POLYLINE != 0 {
            let vertex = |run: Record| Ok(Vertex { point: point(&run, 10)?.xy(), bulge: run.number_or(42, 0.0)? });
            let vertices = runs(&path.tags, 10).map(vertex).collect::<Result<_>>()?;
            shapes.push(Shape::Flat(Polyline { vertices, closed: true }, None));
        } else {
            for run in runs(&path.tags, EDGE) {
                shapes.push(edge(&run)?);
            }
        }
        paths.extend((!shapes.is_empty()).then(|| Shape::Group(shapes, Box::new(plane))));
    }
    Ok(paths)
}

/// The runs of tags that each start with `code`.
fn runs<'a>(tags: &[Tag<'a>], code: i32) -> impl Iterator<Item = Record<'a>> {
    let runs = tags.chunk_by(move |_, next| next.code != code).filter(move |run| run[0].code == code);
    runs.map(|run| Record { tags: run.to_vec(), ..Record::default() })
}

fn point(run: &Record, code: i32) -> Result<Point3> {
    Ok(Point3::new(run.number_or(code, 0.0)?, run.number_or(code + 10, 0.0)?, 0.0))
}

fn edge(run: &Record) -> Result<Shape> {
    let all = |code: i32| run.tags.iter().filter(|tag| tag.code == code).map(Tag::number).collect::<Result<_>>();
    let points = |code: i32| runs(&run.tags, code).map(|run| point(&run, code)).collect::<Result<_>>();
    Ok(match run.integer(EDGE) {
        Some(1) => plain::line(run)?,
        Some(2) => arc(run, Point::new(run.number_or(40, 0.0)?, 0.0), 1.0)?,
        Some(3) => arc(run, point(run, 11)?.xy(), run.number_or(40, 1.0)?)?,
        Some(4) => SplineData {
            degree: run.integer(94).unwrap_or(3).max(0) as u32,
            closed: run.integer(74) == Some(1),
            points: points(10)?,
            weights: all(42)?,
            knots: all(40)?,
            fit_points: points(11)?,
            tangents: [point(run, 12)?, point(run, 13)?],
        }
        .into_shape(),
        _ => Shape::broken("HATCH edge of an unknown type"),
    })
}

fn arc(run: &Record, major: Point, ratio: f64) -> Result<Shape> {
    // Unlike an ELLIPSE, an edge gives true angles, and counts them clockwise if it runs that way.
    let (from, to) = (run.number_or(50, 0.0)?.to_radians(), run.number_or(51, 360.0)?.to_radians());
    let parameter = |angle: f64| angle.sin().atan2(angle.cos() * ratio);
    let start = parameter(from);
    let sweep = if sweep_between(from, to) == TAU { TAU } else { (parameter(to) - start).rem_euclid(TAU) };
    let minor = major.left() * if run.integer(73) == Some(0) { -ratio } else { ratio };
    Ok(Shape::Conic(Box::new(Conic {
        centre: point(run, 10)?,
        u: major.with_z(0.0),
        v: minor.with_z(0.0),
        start,
        sweep,
    })))
}
