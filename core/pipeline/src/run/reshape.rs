//! Applies an entry's `scale` and `mirror` to a part and its extras.

use crate::job::Reshaping;
use kerfline_geometry::{Affine, CurveExt, PolylineExt};
use kerfline_model::extras::{Extra, ExtraStore, Frame, PlaneFrame, Reference};
use kerfline_model::{Body, Diagnostic, Entity, Part, Point, Point3, Region, Result, Slice, keys};

pub(super) fn reshape(mut part: Part, by: Reshaping, store: &ExtraStore) -> Result<Part> {
    if by.map() == Affine::IDENTITY {
        return Ok(part);
    }
    if super::slopes::is_ruled(&part) {
        let error =
            Diagnostic::error("cannot-transform", "a part that comes with sloped edges cannot be scaled or mirrored");
        return Err(error.in_file(&part.file).hint("take `scale` and `mirror` out of its [[part]]"));
    }
    for attribute in &mut part.attributes {
        if let Some(reference) = Reference::of(attribute) {
            *attribute = store.put(reshaped_extra(Extra::clone(&*store.get(reference)?), by)).reference.attribute();
        }
    }
    Ok(Part { body: reshaped(part.body, by), ..part })
}

pub(super) fn reshaped(mut body: Body, by: Reshaping) -> Body {
    let factors = [if by.mirror { -by.scale } else { by.scale }, by.scale, by.scale];
    let map = by.map();
    match &mut body {
        _ if map == Affine::IDENTITY => {}
        Body::Drawing(drawing) => {
            let mapped = |Entity { curve, origin }| {
                curve.transformed(map).into_iter().map(move |curve| Entity { curve, origin })
            };
            drawing.entities = std::mem::take(&mut drawing.entities).into_iter().flat_map(mapped).collect();
        }
        Body::Mesh(mesh) => {
            mesh.positions.iter_mut().zip(factors.iter().cycle()).for_each(|(value, factor)| *value *= factor);
            if by.mirror {
                mesh.triangles.chunks_mut(3).for_each(<[u32]>::reverse);
            }
        }
        Body::Surfaces(surfaces) => {
            let points = surfaces.iter_mut().flat_map(|surface| &mut surface.rows).flat_map(|row| &mut row.points);
            points.for_each(|point| *point = in_space(*point, by));
        }
        Body::Flat(flat) => {
            let contours = std::iter::once(&mut flat.outline).chain(&mut flat.holes).chain(&mut flat.features);
            contours.for_each(|contour| contour.path = contour.path.placed(map));
            // A pocket that the file gives a depth is part of its shape.
            flat.layers.iter_mut().flat_map(|layer| &mut layer.depth).for_each(|depth| *depth *= by.scale);
        }
        Body::Slices(slices) => {
            for slice in slices {
                (slice.bottom, slice.top) = (slice.bottom * by.scale, slice.top * by.scale);
                place_regions(&mut slice.regions, map);
                place_regions(&mut slice.top_regions, map);
                reshape_frame(slice, factors);
            }
        }
    }
    body
}

/// The slice's own x is mirrored with its regions, so its frame keeps its hand.
fn reshape_frame(slice: &mut Slice, factors: [f64; 3]) {
    let (hand, scaled) =
        (factors[0].signum(), |it: Point3| Point3::new(it.x * factors[0], it.y * factors[1], it.z * factors[2]));
    if let Some(Frame { origin, x, y, z }) = keys::FRAME.get(slice) {
        let [x, y, z] = [x * hand, y, z].map(|axis| scaled(axis).unit());
        keys::FRAME.set(slice, Frame { origin: scaled(origin), x, y, z });
    }
    if let Some(wedge) = keys::WEDGE.get(slice) {
        keys::WEDGE.set(slice, Point::new(wedge.x * hand, wedge.y));
    }
}

fn reshaped_extra(mut extra: Extra, by: Reshaping) -> Extra {
    let map = by.map();
    let in_plane =
        |PlaneFrame { origin, x, y }| PlaneFrame { origin: map.point(origin), x: map.vector(x), y: map.vector(y) };
    match &mut extra {
        Extra::Solid(solid) => {
            let Frame { origin, x, y, z } = solid.placement;
            let [origin, x, y, z] = [origin, x, y, z].map(|vector| in_space(vector, by));
            (solid.placement, solid.mesh_tolerance) = (Frame { origin, x, y, z }, solid.mesh_tolerance * by.scale);
        }
        Extra::Picture(picture) => {
            picture.frame = in_plane(picture.frame);
            picture.clip.iter_mut().for_each(|regions| place_regions(regions, map));
        }
        Extra::Text(text) => {
            text.frame = in_plane(text.frame);
            place_regions(&mut text.outlines, map);
        }
        Extra::LayerSettings(settings) if by.mirror => settings.angle_deg = settings.angle_deg.map(|it| 180.0 - it),
        _ => {}
    }
    extra
}

fn in_space(point: Point3, by: Reshaping) -> Point3 {
    by.map().point(point.xy()).with_z(point.z * by.scale)
}

fn place_regions(regions: &mut [Region], map: Affine) {
    let paths = regions.iter_mut().flat_map(|region| std::iter::once(&mut region.outline).chain(&mut region.holes));
    paths.for_each(|path| *path = path.placed(map));
}

#[cfg(test)]
mod tests;
