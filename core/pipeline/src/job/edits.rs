//! A part entry's changes to its drawing: curves that are left out, and curves that are added.

use crate::config::{Data, Node, Table, convert};
use crate::twins;
use kerfline_geometry::{Bounds, BoxIndex, CurveExt, PolylineExt, Segment};
use kerfline_model::option_types::lengths;
use kerfline_model::*;

/// Millimetres within which a curve is measured, and by which it may miss its mark.
const MEASURING: f64 = 0.001;
const SAME_CURVE: f64 = 0.01;
/// A curve is known by the point this far along it. Crossing curves often share their ends and middles.
const MARK_SHARE: f64 = 0.375;
const HIGHEST_DEGREE: u32 = 25;

/// Finds a curve by its shape, so that it does not matter how a file orders its curves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    pub point: Point,
    pub length: f64,
}

impl Mark {
    pub fn of(curve: &Curve) -> Self {
        let path = curve.to_polyline(MEASURING);
        let mut point = path.vertices.first().map(|vertex| vertex.point).unwrap_or_default();
        let mut left = MARK_SHARE * path.length();
        for segment in path.segments().filter(|segment| segment.length() > 0.0) {
            if left > 0.0 {
                point = segment.point_at((left / segment.length()).min(1.0));
            }
            left -= segment.length();
        }
        Self { point, length: path.length() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct AddedCurve {
    pub curve: Curve,
    pub layer: String,
    pub colour: Option<u32>,
    pub suppress: bool,
    pub group: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Edits {
    pub removed: Vec<Mark>,
    pub added: Vec<AddedCurve>,
}

options! {
    struct CurveKeys {
        /// The layer's name, for [[layer]] rules.
        layer: String = text().default("0"),
        /// The layer's colour, as 0xRRGGBB.
        colour: Option<u32> = integer().at_least(0).at_most(0xff_ffff),
        /// It is not cut.
        suppress: bool = flag().default(false),
        /// Curves of one number are selected together.
        group: Option<u32> = integer().at_least(0).at_most(u32::MAX),
        /// The last of `points` leads back to the first.
        closed: bool = flag().default(false),
        /// For each of `points`, the tangent of a quarter of the arc that leaves it.
        bulges: Option<Vec<f64>> = numbers().at_least(-1000).at_most(1000),
        /// With it, `points` are a spline's control points.
        degree: Option<u32> = integer().at_least(1).at_most(HIGHEST_DEGREE),
        /// A spline's knots.
        knots: Option<Vec<f64>> = numbers(),
        /// A spline's weights.
        weights: Option<Vec<f64>> = numbers().at_least(1e-9).at_most(1e9),
        /// With it, `points` are an ellipse's centre and two half axes. [start, sweep], in degrees.
        angles: Option<Vec<f64>> = numbers().at_least(-1e4).at_most(1e4),
    }
}

/// A list of lists of `COUNT` lengths.
fn rows<const COUNT: usize>(table: &Table, key: &str, form: &str) -> Result<Vec<[f64; COUNT]>> {
    let row = |node: &Node| match (&node.data, convert(node, &lengths())?) {
        (Data::List(_), Value::Numbers(numbers)) => numbers.try_into().map_err(|_| node.expected(form)),
        _ => Err(node.expected(form)),
    };
    table.get(key).map_or(&[][..], Node::items).iter().map(row).collect()
}

pub(crate) fn points(table: &Table, key: &str) -> Result<Vec<Point>> {
    Ok(rows(table, key, "[[x, y], ...]")?.into_iter().map(|[x, y]| Point::new(x, y)).collect())
}

fn added(table: &Table) -> Result<AddedCurve> {
    let (keys, points) = (table.read::<CurveKeys>(&["points"])?, points(table, "points")?);
    let refuse = |cause: &str| {
        Err(table.at.locate(Diagnostic::error("bad-value", cause).hint("correct this [[part.curve]], or take it out")))
    };
    let curve = match (keys.degree, keys.angles.as_deref(), &points[..]) {
        (_, _, []) => return refuse("a curve needs `points`"),
        (Some(degree), None, _) => {
            let (knots, weights) = (keys.knots.unwrap_or_default(), keys.weights.unwrap_or_default());
            let (count, order) = (points.len(), degree as usize + 1);
            let fits = count >= order && knots.len() == count + order && [0, count].contains(&weights.len());
            if !fits || !knots.is_sorted() || knots[order - 1] >= knots[count] {
                return refuse("the spline's `knots` or `weights` do not suit its `points` and `degree`");
            }
            Curve::Spline(Spline { degree, points: points.iter().map(|it| it.with_z(0.0)).collect(), weights, knots })
        }
        (None, Some(&[start, sweep]), &[centre, u, v]) if sweep.abs() <= 360.0 => {
            Curve::Ellipse(Ellipse { centre, u, v, start: start.to_radians(), sweep: sweep.to_radians() })
        }
        (_, Some(_), _) => return refuse("an ellipse needs three `points` and two `angles`, and has no `degree`"),
        (None, None, _) => match keys.bulges.unwrap_or(vec![0.0; points.len()]) {
            bulges if bulges.len() == points.len() => Curve::Polyline(polyline(&points, &bulges, keys.closed)),
            _ => return refuse("`bulges` needs one number for each of `points`"),
        },
    };
    Ok(AddedCurve { curve, layer: keys.layer, colour: keys.colour, suppress: keys.suppress, group: keys.group })
}

fn polyline(points: &[Point], bulges: &[f64], closed: bool) -> Polyline {
    let vertices = points.iter().zip(bulges).map(|(&point, &bulge)| Vertex { point, bulge }).collect();
    let given = Polyline { vertices, closed: closed && points.len() > 1 };
    match bulges.iter().any(|bulge| bulge.abs() > 1.0) {
        true => Polyline::from_segments(given.segments().collect::<Vec<Segment>>(), given.closed),
        false => given,
    }
}

impl Edits {
    pub(crate) fn read(part: &Table) -> Result<Self> {
        let mark = |[x, y, length]: [f64; 3]| Mark { point: Point::new(x, y), length };
        Ok(Self {
            removed: rows(part, "remove", "[[x, y, length], ...]")?.into_iter().map(mark).collect(),
            added: part.sections("curve")?.iter().map(added).collect::<Result<_>>()?,
        })
    }

    /// For each of the drawing's curves, given by its mark, whether it stays.
    pub fn kept(&self, marks: &[Mark]) -> Result<Vec<bool>> {
        let index = BoxIndex::new(marks.iter().map(|mark| Bounds::of([mark.point])));
        let mut kept = vec![true; marks.len()];
        for mark in &self.removed {
            let miss = |curve: &usize| {
                marks[*curve].point.distance(mark.point).max((marks[*curve].length - mark.length).abs())
            };
            let near = index.touching(Bounds::of([mark.point]).grown(SAME_CURVE)).into_iter();
            let found = near.filter(|curve| kept[*curve] && miss(curve) <= SAME_CURVE);
            let curve = found.min_by(|a, b| miss(a).total_cmp(&miss(b)).then(a.cmp(b))).ok_or_else(|| {
                let cause =
                    format!("the drawing has changed since it was edited: no curve to remove at {}", mark.point);
                Diagnostic::error("stale-edit", cause)
                    .hint("put the earlier drawing back, or discard the entry's `remove` and [[part.curve]]")
            })?;
            kept[curve] = false;
        }
        Ok(kept)
    }

    pub(crate) fn apply(&self, mut drawing: Drawing) -> Result<Drawing> {
        if !self.removed.is_empty() {
            let marks: Vec<Mark> = drawing.entities.iter().map(|entity| Mark::of(&entity.curve)).collect();
            let (kept, is_source) = (self.kept(&marks)?, twins::sources(&drawing));
            let loses_fill =
                drawing.entities.iter().zip(&kept).any(|(it, kept)| !kept && is_source[it.origin.layer as usize]);
            let mut kept = kept.into_iter();
            drawing.entities.retain(|_| kept.next().unwrap_or(true));
            if loses_fill {
                twins::remove(&mut drawing);
            }
        }
        for added in &self.added {
            let operation = if added.suppress { Operation::Suppress } else { Operation::Cut };
            let layer = Layer { name: added.layer.clone(), colour: added.colour, operation, ..Layer::default() };
            let index = drawing.layers.iter().position(|known| *known == layer).unwrap_or(drawing.layers.len());
            if index == drawing.layers.len() {
                drawing.layers.push(layer);
            }
            let origin = Origin { layer: index as u32, line: 0 };
            drawing.entities.push(Entity { curve: added.curve.clone(), origin });
        }
        Ok(drawing)
    }
}
