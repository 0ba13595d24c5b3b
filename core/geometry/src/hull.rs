//! Convex hulls.

use kerfline_model::Point;

/// Counter-clockwise, with no point in the middle of an edge.
pub fn convex_hull(mut points: Vec<Point>) -> Vec<Point> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    points.dedup();
    if points.len() < 3 {
        return points;
    }
    let mut hull: Vec<Point> = Vec::new();
    for _side in ["lower", "upper"] {
        let floor = hull.len();
        for &point in &points {
            while matches!(hull[floor..], [.., a, b] if (b - a).cross(point - b) <= 0.0) {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        points.reverse();
    }
    hull
}
