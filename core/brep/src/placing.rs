//! Moves, turns, scales and mirrors exact geometry.

use crate::SpaceCurveExt;
use kerfline_model::Point3;
use kerfline_model::extras::{
    Axis, Cone, Face, FaceLoop, FaceSurface, Frame, Round, Solid, SpaceCurve, Sweep, TwoRadii,
};

/// `inner`, and then `outer`.
pub fn compose(outer: Frame, inner: Frame) -> Frame {
    let [x, y, z] = [inner.x, inner.y, inner.z].map(|axis| vector(outer, axis));
    Frame { origin: outer.point(inner.origin), x, y, z }
}

/// For each copy of a solid, the map from its own coordinates to those of its part's mesh.
pub fn copies(solid: &Solid) -> Vec<Frame> {
    match &solid.occurrences[..] {
        [] => vec![solid.placement],
        all => all.iter().map(|&occurrence| compose(solid.placement, occurrence)).collect(),
    }
}

/// One copy whose geometry has itself been moved by a similarity, which may mirror.
pub fn placed(solid: &Solid, map: Frame) -> Solid {
    let mut moved = solid.clone();
    (moved.placement, moved.occurrences) = (Frame::default(), Vec::new());
    moved.vertices.iter_mut().for_each(|vertex| *vertex = map.point(*vertex));
    for edge in &mut moved.edges {
        edge.curve = edge.curve.placed(map);
        if let SpaceCurve::Line(_) = edge.curve {
            edge.from_parameter *= scale_of(map);
            edge.to_parameter *= scale_of(map);
        }
    }
    moved.shells.iter_mut().flatten().for_each(|face| place_face(face, map));
    moved
}

fn place_face(face: &mut Face, map: Frame) {
    let (scale, mirrors) = (scale_of(map), map.x.cross(map.y).dot(map.z) < 0.0);
    // Under a mirror y gives way, which turns u round and so keeps the normal's side.
    let frame = |frame: &mut Frame| {
        let moved = placed_frame(*frame, map);
        *frame = Frame { y: moved.z.cross(moved.x), ..moved };
    };
    let sweep = |it: &mut Sweep| *it = Sweep { profile: it.profile.placed(map), axis: placed_axis(it.axis, map) };
    match &mut face.surface {
        FaceSurface::Plane(it) => frame(it),
        FaceSurface::Cylinder(Round { frame: it, radius })
        | FaceSurface::Sphere(Round { frame: it, radius })
        | FaceSurface::Cone(Cone { frame: it, radius, .. }) => {
            frame(it);
            *radius *= scale;
        }
        FaceSurface::Torus(TwoRadii { frame: it, major, minor }) => {
            frame(it);
            (*major, *minor) = (*major * scale, *minor * scale);
        }
        FaceSurface::Extruded(it) | FaceSurface::Revolved(it) => sweep(it),
        FaceSurface::Spline(it) => {
            it.rows.iter_mut().flat_map(|row| &mut row.points).for_each(|point| *point = map.point(*point));
        }
        _ => {}
    }
    face.offset *= scale;
    if mirrors && matches!(face.surface, FaceSurface::Extruded(_) | FaceSurface::Spline(_)) {
        (face.same_sense, face.offset) = (!face.same_sense, -face.offset);
    }
    for boundary in &mut face.loops {
        if mirrors {
            reverse(boundary);
        }
        if let FaceLoop::Edges(uses) = boundary {
            uses.iter_mut().for_each(|used| used.parameter_curve = None);
        }
    }
}

pub(crate) fn reverse(boundary: &mut FaceLoop) {
    if let FaceLoop::Edges(uses) = boundary {
        uses.reverse();
        uses.iter_mut().for_each(|used| used.forward = !used.forward);
    }
}

pub(crate) fn scale_of(map: Frame) -> f64 {
    map.x.length()
}

fn vector(map: Frame, local: Point3) -> Point3 {
    map.x * local.x + map.y * local.y + map.z * local.z
}

pub(crate) fn placed_axis(axis: Axis, map: Frame) -> Axis {
    Axis { origin: map.point(axis.origin), direction: vector(map, axis.direction).unit() }
}

/// With axes of length 1. It is left-handed after a mirror.
pub(crate) fn placed_frame(frame: Frame, map: Frame) -> Frame {
    let Frame { origin, x, y, z } = compose(map, frame);
    Frame { origin, x: x.unit(), y: y.unit(), z: z.unit() }
}
