//! Writes the geometry of entities. DWG stores the same values as DXF, but its angles are all in radians.

use crate::tags::Tags;
use crate::{fit, hatch};
use cadkit_dwg::native::{DwgObject, ObjectData, PolylineKind, Spline};

/// The entity's name in DXF.
pub fn kind(object: &DwgObject) -> &str {
    match &object.type_name[..] {
        name if name.starts_with("DIMENSION_") => "DIMENSION",
        name if name.starts_with("POLYLINE_") => "POLYLINE",
        name if name.starts_with("VERTEX_") => "VERTEX",
        "MINSERT" => "INSERT",
        name => name,
    }
}

/// Writes nothing for the kinds that the DXF importer only counts.
pub fn write(tags: &mut Tags, data: &ObjectData) {
    match data {
        ObjectData::Point(point) => tags.point(10, &point.position),
        ObjectData::Line(line) => tags.point(10, &line.start).point(11, &line.end),
        ObjectData::Circle(circle) => {
            tags.point(10, &circle.center).number(40, circle.radius).point(210, &circle.extrusion)
        }
        ObjectData::Arc(arc) => {
            tags.point(10, &arc.center).number(40, arc.radius).point(210, &arc.extrusion);
            tags.number(50, arc.start_angle.to_degrees()).number(51, arc.end_angle.to_degrees())
        }
        ObjectData::Ellipse(ellipse) => {
            tags.point(10, &ellipse.center).point(11, &ellipse.major_axis).point(210, &ellipse.extrusion);
            tags.number(40, ellipse.ratio).number(41, ellipse.start).number(42, ellipse.end)
        }
        ObjectData::LwPolyline(polyline) => {
            tags.integer(90, polyline.points.len() as i32)
                .integer(70, polyline.closed())
                .number(38, polyline.elevation);
            tags.vertices(&polyline.points, &polyline.bulges).point(210, &polyline.extrusion)
        }
        ObjectData::Polyline(polyline) => {
            const MESH: i16 = 16;
            let flags = polyline.flags | if polyline.kind == PolylineKind::Mesh { MESH } else { 0 };
            tags.point(10, &[0.0, 0.0, polyline.elevation]).integer(70, flags).point(210, &polyline.extrusion)
        }
        ObjectData::Vertex(vertex) => {
            tags.point(10, &vertex.position).number(42, vertex.bulge).integer(70, vertex.flags)
        }
        ObjectData::Spline(data) => spline(tags, data),
        ObjectData::Hatch(data) => hatch::write(tags, data),
        ObjectData::Insert(insert) => {
            let [x, y, z] = insert.scale;
            tags.point(10, &insert.position).number(41, x).number(42, y).number(43, z);
            if let Some(array) = insert.array {
                tags.integer(70, array.columns).integer(71, array.rows);
                tags.number(44, array.column_spacing).number(45, array.row_spacing);
            }
            tags.number(50, insert.rotation.to_degrees()).point(210, &insert.extrusion)
        }
        ObjectData::Face(face) => (10..)
            .zip(&face.corners)
            .fold(tags, |tags, (code, corner)| tags.point(code, corner))
            .point(210, &face.extrusion),
        _ => tags,
    };
}

fn spline<'a>(tags: &'a mut Tags, spline: &Spline) -> &'a mut Tags {
    if let Some((knots, points)) = fit::control_points(spline) {
        return tags.integer(71, 3).numbers(40, &knots).points(10, &points);
    }
    tags.integer(70, i32::from(spline.closed) | i32::from(spline.periodic) << 1).integer(71, spline.degree);
    tags.points(12, spline.start_tangent.as_slice()).points(13, spline.end_tangent.as_slice());
    tags.numbers(40, &spline.knots).numbers(41, &spline.weights);
    tags.points(10, &spline.control_points).points(11, &spline.fit_points)
}
