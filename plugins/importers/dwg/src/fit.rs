//! Works out the splines that DWG stores as fit points with uniform or square-root knots. DXF cannot state that
//! spacing, and gives control points in its place.

use cadkit_dwg::native::Spline;
use kerfline_sdk::Point3;

/// The knots and control points of the cubic with continuous curvature. None if the DXF importer can find them.
pub fn control_points(spline: &Spline) -> Option<(Vec<f64>, Vec<[f64; 3]>)> {
    const SQUARE_ROOT: i32 = 1;
    const UNIFORM: i32 = 2;
    /// Each pass at least halves the error.
    const PASSES: u32 = 52;
    let spacing = spline.knot_parameter.filter(|spacing| [SQUARE_ROOT, UNIFORM].contains(spacing))?;
    let point = |[x, y, z]: [f64; 3]| Point3::new(x, y, z);
    let mut points: Vec<Point3> = spline.fit_points.iter().copied().map(point).collect();
    if spline.closed {
        points.push(*points.first()?);
    }
    points.dedup();
    let last = points.len().checked_sub(1).filter(|&last| last > 0)?;
    let span = |pair: &[Point3]| if spacing == UNIFORM { 1.0 } else { pair[0].distance(pair[1]).sqrt() };
    let spans: Vec<f64> = points.windows(2).map(span).collect();
    let slope = |index: usize| (points[index + 1] - points[index]) / spans[index];
    // The tangents are derivatives, so their lengths matter.
    let given = [spline.start_tangent, spline.end_tangent].map(|it| it.map(point).filter(|it| it.length() > 0.0));
    let mut speeds = vec![Point3::default(); points.len()];
    for _ in 0..PASSES {
        let joint = |before: usize, after: usize, speeds: &[Point3]| {
            let from_before = (slope(before) * 3.0 - speeds[before]) * spans[after];
            let from_after = (slope(after) * 3.0 - speeds[after + 1]) * spans[before];
            (from_before + from_after) / (2.0 * (spans[before] + spans[after]))
        };
        for index in 1..last {
            speeds[index] = joint(index - 1, index, &speeds);
        }
        let seam = spline.closed.then(|| joint(last - 1, 0, &speeds));
        speeds[0] = given[0].or(seam).unwrap_or((slope(0) * 3.0 - speeds[1]) / 2.0);
        speeds[last] = given[1].or(seam).unwrap_or((slope(last - 1) * 3.0 - speeds[last - 1]) / 2.0);
    }
    let (mut knots, mut controls, mut knot) = (vec![0.0; 4], vec![points[0]], 0.0);
    for (index, span) in spans.iter().enumerate() {
        let (start, end, reach) = (points[index], points[index + 1], span / 3.0);
        controls.extend([start + speeds[index] * reach, end - speeds[index + 1] * reach, end]);
        knot += span;
        knots.extend([knot; 3]);
    }
    knots.push(knot);
    Some((knots, controls.iter().map(|point| [point.x, point.y, point.z]).collect()))
}
