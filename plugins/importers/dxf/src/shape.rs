//! Entities as read, in the coordinates of their block.

use crate::colour::Colour;
use crate::linetype::LineKind;
use crate::space::Frame;
use crate::text::Writing;
use kerfline_import_support::Finding;
use kerfline_sdk::{Diagnostic, Point3, Polyline, Spline};
use std::f64::consts::TAU;

pub struct Item {
    pub shape: Shape,
    pub style: Style,
}

#[derive(Clone, Copy)]
pub struct Style {
    pub layer: u32,
    pub colour: Colour,
    pub line: u32,
    pub invisible: bool,
    pub line_type: LineType,
}

#[derive(Clone, Copy)]
pub enum LineType {
    ByLayer,
    ByBlock,
    Own(LineKind),
}

pub enum Shape {
    Point(Point3),
    Line(Point3, Point3),
    Conic(Box<Conic>),
    /// An arc whose start and end angles are equal.
    Unswept(Box<Conic>),
    /// In the XY plane of the frame, if it has one. Bulges may be of any size.
    Flat(Polyline, Option<Box<Frame>>),
    /// Straight lines in space, and whether they close.
    Chain(Vec<Point3>, bool),
    Spline(Box<Spline>),
    Insert(Box<Insert>),
    /// Several shapes from one entity, in the coordinates of the frame.
    Group(Vec<Shape>, Box<Frame>),
    Text(Box<Writing>),
    /// A painted area: its boundaries, and how many of them may lie within each other and still count.
    Fill(Vec<Shape>, usize),
    /// Counted under this finding, by this name, wherever it shows.
    Skipped(&'static Finding, Box<str>),
    /// Refuses the file, but only if it shows: hidden layers and unused blocks may hold anything.
    Refused(Box<Diagnostic>),
}

/// `centre + u·cos t + v·sin t`.
pub struct Conic {
    pub centre: Point3,
    pub u: Point3,
    pub v: Point3,
    pub start: f64,
    pub sweep: f64,
}

pub struct Insert {
    pub block: u32,
    /// Placed and turned, but not scaled: an array's spacing is measured in it.
    pub frame: Frame,
    pub scale: Point3,
    /// The count and spacing of columns, then of rows.
    pub array: [(u32, f64); 2],
}

impl Insert {
    /// Where each copy stands in `frame`.
    pub fn cells(&self) -> impl Iterator<Item = Point3> {
        let [(columns, across), (rows, up)] = self.array;
        let row = move |y| (0..columns).map(move |column| Point3::new(f64::from(column) * across, y, 0.0));
        (0..rows).flat_map(move |index| row(f64::from(index) * up))
    }
}

impl Shape {
    pub fn flat(polyline: Polyline, plane: Frame) -> Self {
        Self::Flat(polyline, (plane != Frame::IDENTITY).then(|| Box::new(plane)))
    }

    /// `what` reads after a count, as in "3 ARC with no radius".
    pub fn broken(what: impl Into<Box<str>>) -> Self {
        Self::Skipped(&crate::findings::BROKEN, what.into())
    }

    /// For an entity that shows nothing.
    pub fn nothing() -> Self {
        Self::Fill(Vec::new(), 0)
    }

    pub fn refused(diagnostic: Diagnostic) -> Self {
        Self::Refused(Box::new(diagnostic))
    }
}

/// The counter-clockwise turn between two angles in radians. Equal angles give 0.
pub fn sweep_between(start: f64, end: f64) -> f64 {
    /// A full turn written with few digits falls short of, or beyond, 2π by up to these.
    const SHORT: f64 = 1e-5;
    const BEYOND: f64 = 1e-4;
    if (TAU - SHORT..TAU + BEYOND).contains(&(end - start).abs()) { TAU } else { (end - start).rem_euclid(TAU) }
}
