//! The data of SVG paths.

use crate::areas::{points, rings};
use kerfline_sdk::{Point, Region};
use std::fmt::Write;

/// Path data through the points, with Y downwards as SVG has it. Writing to a string cannot fail.
pub fn line_data(points: impl IntoIterator<Item = Point>) -> String {
    let mut data = String::from("M");
    points.into_iter().for_each(|point| _ = write!(data, "{:.3} {:.3} ", point.x, -point.y));
    data
}

pub fn region_data(regions: &[Region]) -> String {
    rings(regions).map(|ring| line_data(points(ring)) + "Z").collect()
}
