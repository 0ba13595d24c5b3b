//! The room that the nozzle and its carriage take.

use kerfline_sdk::{Machine, Point, Point3, keys};

pub struct Head {
    /// Each x is a radius, and its y the height above the tip.
    outline: Vec<Point>,
}

impl Head {
    pub fn of(machine: &Machine) -> Self {
        Self { outline: keys::HEAD.get(machine).unwrap_or_default() }
    }

    /// Its greatest radius up to this height above the tip.
    pub fn radius_below(&self, height: f64) -> f64 {
        let corners = self.outline.iter().filter(|corner| corner.y <= height).map(|corner| corner.x);
        let sides = self.outline.array_windows().filter(|[low, high]| low.y <= height && height < high.y);
        let between = sides.map(|[low, high]| low.lerp(*high, (height - low.y) / (high.y - low.y)).x);
        corners.chain(between).fold(0.0, f64::max)
    }

    /// How far it reaches below its tip, towards the table, when it leans by at most 90 degrees.
    pub fn depth(&self, axis: Point3) -> f64 {
        let lean = axis.xy().length();
        self.outline.iter().map(|corner| corner.x * lean - corner.y * axis.z).fold(0.0, f64::max)
    }
}
