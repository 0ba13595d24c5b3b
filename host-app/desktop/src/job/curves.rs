//! Writes the changes to a drawing into its `[[part]]` entry.

use super::settings::{Settings, plain};
use kerfline_model::{Curve, Point};
use kerfline_pipeline::editor::{AddedCurve, Edits};
use toml_edit::{Item, Table, Value};

/// Lengths are rounded to so many parts of a millimetre, to keep the file readable.
const STEPS_IN_A_MILLIMETRE: f64 = 1e7;

fn rounded(length: f64) -> f64 {
    (length * STEPS_IN_A_MILLIMETRE).round() / STEPS_IN_A_MILLIMETRE + 0.0
}

impl Settings {
    pub fn set_edits(&mut self, part: &str, edits: &Edits) {
        let marks = edits.removed.iter().map(|mark| [mark.point.x, mark.point.y, mark.length].map(rounded).to_vec());
        self.set_rows(&["part", part, "remove"], &marks.collect::<Vec<_>>());
        let curves = Item::ArrayOfTables(edits.added.iter().map(|added| self.curve_table(added)).collect());
        match self.table(&["part", part]) {
            Some(table) if !edits.added.is_empty() => drop(table.insert("curve", curves)),
            _ => self.remove(&["part", part, "curve"]),
        }
    }

    /// Picks are places in the drawing. One that is there already is taken out; `reach` says how near it must be.
    pub fn toggle_pick(&mut self, part: &str, key: &str, point: Point, reach: f64) {
        let mut points = self.points(&["part", part, key]);
        let count = points.len();
        points.retain(|known| known.distance(point) > reach);
        points.extend((points.len() == count).then_some(point));
        self.set_points(&["part", part, key], &points);
    }

    pub fn set_points(&mut self, path: &[&str], points: &[Point]) {
        self.set_rows(path, &points.iter().map(|point| vec![rounded(point.x), rounded(point.y)]).collect::<Vec<_>>());
    }

    fn curve_table(&self, added: &AddedCurve) -> Table {
        let numbers = |numbers: &[f64]| numbers.iter().map(|&number| plain(number)).collect::<Value>();
        let (points, shape): (Vec<Point>, Vec<(&str, Option<Value>)>) = match &added.curve {
            Curve::Polyline(path) => {
                let bulges: Vec<f64> = path.vertices.iter().map(|vertex| vertex.bulge).collect();
                let bulges = bulges.iter().any(|bulge| *bulge != 0.0).then(|| numbers(&bulges));
                let points = path.vertices.iter().map(|vertex| vertex.point).collect();
                (points, vec![("bulges", bulges), ("closed", path.closed.then(|| true.into()))])
            }
            Curve::Ellipse(ellipse) => {
                let angles = [ellipse.start.to_degrees(), ellipse.sweep.to_degrees().clamp(-360.0, 360.0)];
                (vec![ellipse.centre, ellipse.u, ellipse.v], vec![("angles", Some(numbers(&angles)))])
            }
            Curve::Spline(spline) => {
                let weights = (!spline.weights.is_empty()).then(|| numbers(&spline.weights));
                let (degree, knots) = (Some(plain(spline.degree.into())), Some(numbers(&spline.knots)));
                let points = spline.points.iter().map(|point| point.xy()).collect();
                (points, vec![("degree", degree), ("knots", knots), ("weights", weights)])
            }
        };
        let points = points.iter().map(|point| self.lengths(&[rounded(point.x), rounded(point.y)])).collect();
        let values = [
            ("layer", Some(added.layer.as_str().into())),
            ("colour", added.colour.and_then(|colour| format!("0x{colour:06x}").parse().ok())),
            ("suppress", added.suppress.then(|| true.into())),
            ("group", added.group.map(|group| plain(group.into()))),
            ("points", Some(points)),
        ];
        values.into_iter().chain(shape).filter_map(|(key, value)| Some((key, value?))).collect()
    }
}
