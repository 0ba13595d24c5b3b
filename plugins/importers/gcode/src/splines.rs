//! Splines that take a line for each control point: Sinumerik's BSPLINE and Fanuc's G06.2.

use crate::block::{AXES, Block, SplineWords};
use crate::commands::{Commands, ModalGroup};
use crate::frame::Position;
use crate::machine::Machine;
use crate::{refused, unknowable};
use kerfline_dialect::Effect;
use kerfline_sdk::geometry::{SAME_POINT, SplineExt};
use kerfline_sdk::{MoveShape, Point3, Result, Spline, StepKind};

const DEFAULT_DEGREE: f64 = 3.0;
const HEAVIEST_B_SPLINE_WEIGHT: f64 = 3.0;

/// A spline whose end has not been read yet. Until then the frame's position is its last control point.
pub struct OpenSpline {
    line: u32,
    start: Position,
    curve: Spline,
    /// Its lines give knots, and not the intervals between them.
    is_nurbs: bool,
    intervals: Vec<Option<f64>>,
    /// The axes that it may use.
    axes: [bool; 3],
}

impl Machine<'_> {
    /// Comes before anything else on a line that follows one of a spline.
    pub fn end_or_continue_spline(&mut self, commands: &Commands, block: &Block) -> Result<()> {
        match commands.effect(ModalGroup::Motion) {
            Some(Effect::BSpline) => {
                unknowable("this may start a new spline or go on with the last", "end the last with G1")
            }
            Some(_) => self.end_spline(),
            None if !block.codes.is_empty() || block.has_any(b"FST") => {
                unknowable("only a spline's own words can be followed within it", "first end the spline with G1")
            }
            None => Ok(()),
        }
    }

    pub fn add_to_spline(&mut self, is_nurbs: bool, block: &mut Block) -> Result<()> {
        let mut spline = match self.spline.take() {
            Some(spline) => spline,
            None => self.start_spline(is_nurbs, block)?,
        };
        if AXES.into_iter().zip(spline.axes).any(|(letter, allowed)| block.has(letter) && !allowed) {
            return refused("the spline uses an axis that its first line does not name", "name it there");
        }
        if block.has(b'Z') && spline.start[2].is_none() {
            return unknowable("the spline starts at a height that is not known", "first make a straight move there");
        }
        let has_point = block.has_any(&AXES);
        self.frame.position = self.target(block)?;
        let point = has_point.then(|| self.control_point());
        if is_nurbs {
            spline.add_knot(point, self.measured(block, b'K')?, self.measured(block, b'R')?)?;
        } else {
            spline.add_interval(point, std::mem::take(&mut block.spline))?;
        }
        self.spline = Some(spline);
        Ok(())
    }

    fn control_point(&self) -> Point3 {
        let [x, y, z] = self.frame.position;
        Point3::new(x.unwrap_or(0.0), y.unwrap_or(0.0), z.unwrap_or(self.frame.shown().0.z))
    }

    fn start_spline(&mut self, is_nurbs: bool, block: &mut Block) -> Result<OpenSpline> {
        let start = self.frame.position;
        if start[..2].contains(&None) || self.incremental {
            let hint = "select absolute mode, and first make a straight move to its start";
            return unknowable("the spline's points cannot be placed", hint);
        }
        if self.feed <= 0.0 {
            return refused("a feed move comes before any feed", "add an F word above 0");
        }
        let degree = if is_nurbs { block.take(b'P').map(|order| order - 1.0) } else { block.spline.degree.take() };
        let degree = degree.unwrap_or(DEFAULT_DEGREE);
        if !(degree == 2.0 || degree == 3.0 || degree == 1.0 && is_nurbs) {
            let hint = if is_nurbs { "give P2, P3 or P4" } else { "give SD=2 or SD=3" };
            return refused(format!("{} has no splines of degree {degree}", self.dialect.title), hint);
        }
        let mut curve = Spline { degree: degree as u32, ..Spline::default() };
        if !is_nurbs {
            (curve.points, curve.weights) = (vec![self.control_point()], vec![1.0]);
        }
        let axes = AXES.map(|letter| !is_nurbs || block.has(letter));
        Ok(OpenSpline { line: self.line, start, curve, is_nurbs, intervals: Vec::new(), axes })
    }

    /// Makes the whole spline one step, of its first line.
    fn end_spline(&mut self) -> Result<()> {
        let Some(spline) = self.spline.take() else { return Ok(()) };
        let (first_line, end) = (spline.line, std::mem::replace(&mut self.frame.position, spline.start));
        let curve = spline.finish(self.control_point()).map_err(|mut error| {
            error.message = format!("the spline from line {first_line} ends here, and {}", error.message);
            error
        })?;
        self.motion.splines.push(curve);
        let line = std::mem::replace(&mut self.line, first_line);
        let moved = self.go(StepKind::Feed, end, MoveShape::Spline(self.motion.splines.len() as u32 - 1));
        self.line = line;
        moved
    }
}

impl OpenSpline {
    fn add_knot(&mut self, point: Option<Point3>, knot: Option<f64>, weight: Option<f64>) -> Result<()> {
        let curve = &mut self.curve;
        match (point, knot) {
            (None, None) if weight.is_none() => return Ok(()),
            (_, None) => return refused("a line of the spline has no knot", "give it as K"),
            (Some(point), _) if curve.points.len() == curve.knots.len() => {
                curve.points.push(point);
                curve.weights.push(weight.unwrap_or(1.0));
            }
            (None, _) if weight.is_none() => {}
            _ => return refused("a control point is incomplete, or follows the last knots", "end the spline with G1"),
        }
        curve.knots.extend(knot);
        Ok(())
    }

    fn add_interval(&mut self, point: Option<Point3>, words: SplineWords) -> Result<()> {
        let Some(point) = point else {
            let is_bare = words == SplineWords::default();
            return if is_bare { Ok(()) } else { refused("these words need a control point", "add X, Y or Z") };
        };
        if words.degree.is_some_and(|degree| degree != f64::from(self.curve.degree)) {
            return unknowable("the degree changes within the spline", "give SD on its first line");
        }
        if words.weight.is_some_and(|weight| weight > HEAVIEST_B_SPLINE_WEIGHT) {
            return refused("a weight is above 3", "lower it");
        }
        if self.curve.points.last().is_some_and(|last| last.distance(point) < SAME_POINT) {
            let hint = "the place before the spline is its first point: do not repeat that, or any other";
            return unknowable("a repeated control point may be dropped, which shifts the knots", hint);
        }
        self.curve.points.push(point);
        self.curve.weights.push(words.weight.unwrap_or(1.0));
        self.intervals.push(words.interval);
        Ok(())
    }

    /// The line of point i gives the interval from knot i + 1 to knot i + 2. Those in the clamped ends are empty.
    fn knots_from_intervals(&self) -> Result<Vec<f64>> {
        let degree = self.curve.degree as usize;
        let mut knots = vec![0.0; 3];
        for (index, &interval) in self.intervals.iter().enumerate() {
            let is_clamped = index + 2 < degree || index + 1 == self.intervals.len();
            let interval = match interval {
                None | Some(0.0) if is_clamped => 0.0,
                Some(interval) if !is_clamped => interval,
                _ => {
                    let hint = "give PL on every line, with 0 on the last, and on the first of a cubic";
                    return unknowable("its knots cannot be told from its PL words", hint);
                }
            };
            knots.push(knots[knots.len() - 1] + interval);
        }
        knots.extend(vec![knots[knots.len() - 1]; degree - 1]);
        Ok(knots)
    }

    fn finish(mut self, start: Point3) -> Result<Spline> {
        const HINT: &str = "correct its lines, or write the program again";
        if !self.is_nurbs {
            self.curve.knots = self.knots_from_intervals()?;
        }
        let mut curve = self.curve;
        if let Some(fault) = curve.fault() {
            return refused(fault, HINT);
        }
        let order = curve.degree as usize + 1;
        let repeats: Vec<usize> = curve.knots.chunk_by(|one, next| one == next).map(<[f64]>::len).collect();
        if !matches!(repeats[..], [first, .., last] if first == order && last == order) {
            return refused(format!("its first and its last knot must each stand {order} times"), HINT);
        }
        if repeats[1..repeats.len() - 1].iter().any(|&count| count >= order) {
            return unknowable("it may jump where a knot is repeated", "write two splines");
        }
        if curve.points[0].distance(start) > SAME_POINT {
            return refused("its first point is not where the tool stood", HINT);
        }
        if curve.weights.iter().all(|&weight| weight == 1.0) {
            curve.weights.clear();
        }
        Ok(curve)
    }
}
