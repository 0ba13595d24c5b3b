//! Writes a hatch's boundary paths.

use crate::tags::Tags;
use cadkit_dwg::native::{Hatch, HatchEdgeData};
use std::f64::consts::{PI, TAU};

pub fn write<'a>(tags: &'a mut Tags, hatch: &Hatch) -> &'a mut Tags {
    const IS_POLYLINE: i32 = 2;
    tags.point(10, &[0.0, 0.0, hatch.elevation]).point(210, &hatch.extrusion).text(2, &hatch.pattern);
    tags.integer(70, hatch.solid).integer(91, hatch.paths.len() as i32);
    for path in &hatch.paths {
        tags.integer(92, path.flags);
        if path.flags & IS_POLYLINE != 0 {
            tags.integer(72, !path.bulges.is_empty()).integer(73, path.closed).integer(93, path.polyline.len() as i32);
            tags.vertices(&path.polyline, &path.bulges);
        } else {
            tags.integer(93, path.edges.len() as i32);
            path.edges.iter().for_each(|data| edge(tags, data));
        }
    }
    tags.integer(75, hatch.style).integer(450, hatch.gradient == Some(true))
}

fn edge(tags: &mut Tags, edge: &HatchEdgeData) {
    match edge {
        HatchEdgeData::Line { start, end } => tags.integer(72, 1).point(10, start).point(11, end),
        HatchEdgeData::Arc { center, radius, start, end, ccw } => {
            tags.integer(72, 2).point(10, center).number(40, *radius);
            tags.number(50, start.to_degrees()).number(51, end.to_degrees()).integer(73, *ccw)
        }
        HatchEdgeData::Ellipse { center, major_axis, ratio, start, end, ccw } => {
            tags.integer(72, 3).point(10, center).point(11, major_axis).number(40, *ratio);
            tags.number(50, true_degrees(*start, *ratio)).number(51, true_degrees(*end, *ratio)).integer(73, *ccw)
        }
        HatchEdgeData::Spline { degree, periodic, knots, control_points, weights, fit_points, tangents, .. } => {
            tags.integer(72, 4).integer(94, *degree).integer(74, *periodic).numbers(40, knots);
            tags.points(10, control_points).numbers(42, weights).points(11, fit_points);
            tangents.iter().fold(tags, |tags, [start, end]| tags.point(12, start).point(13, end))
        }
        _ => tags.integer(72, 0),
    };
}

/// DWG stores an elliptical edge's parameters, and DXF its angles. Whole turns are kept.
fn true_degrees(parameter: f64, ratio: f64) -> f64 {
    let angle = (parameter.sin() * ratio).atan2(parameter.cos());
    (parameter + (angle - parameter + PI).rem_euclid(TAU) - PI).to_degrees()
}
