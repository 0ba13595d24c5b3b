//! Expands model space into flat curves in millimetres, with their layers and colours resolved.

use crate::colour::{Colour, FOREGROUND};
use crate::document::Document;
use crate::expansion::{ExpandedSize, ExpansionMeter};
use crate::fill;
use crate::findings::{ANNOTATION, BROKEN, DOTS, HIDDEN, MISSING_BLOCKS, NOT_FLAT};
use crate::linetype::LineKind;
use crate::shape::{Insert, Item, LineType, Shape};
use crate::space::Frame;
use kerfline_evidence::{Fact, Facts};
use kerfline_import_support::limits::{MOST_CURVES, MOST_POINTS, too_large};
use kerfline_import_support::{DrawingBuilder, Placing, Tally};
use kerfline_sdk::geometry::{CurveExt, EllipseExt, PolylineExt, Segment};
use kerfline_sdk::{Curve, Ellipse, Origin, Point3, Polyline, Result, Spline, Vertex};
use std::collections::BTreeMap;

/// A slope that shortens a curve's top view by less than a millionth is noise.
const LEVEL_SLOPE: f64 = 1e-3;
/// So is a rise of less than this many millimetres.
const LEVEL_RISE: f64 = 1e-3;

/// How an entity looks once it has inherited from the inserts around it.
#[derive(Clone, Copy)]
struct Appearance {
    layer: u32,
    colour: u32,
    line_kind: LineKind,
    line: u32,
    /// It is part of a dimension or a table.
    is_note: bool,
}

struct Placer<'a> {
    document: &'a Document,
    builder: DrawingBuilder,
    tally: Tally,
    meter: ExpansionMeter<'a>,
    /// Of the inserts met so far.
    expanded: ExpandedSize,
    /// Entities on this layer take the layer of their insert.
    layer_zero: Option<u32>,
    /// The drawing's index for each layer, colour and kind of line.
    drawing_layers: BTreeMap<(u32, u32, Facts), u32>,
    dashed_layer: Option<&'a str>,
    tolerance: f64,
    /// While a fill's boundary is being placed: its edges so far.
    edges: Option<Vec<Curve>>,
}

pub fn model_space(
    document: &Document,
    millimetres: f64,
    tolerance: f64,
    dashed_layer: Option<&str>,
) -> Result<(DrawingBuilder, Tally)> {
    let mut placer = Placer {
        document,
        builder: DrawingBuilder::default(),
        tally: Tally::default(),
        meter: ExpansionMeter::new(document),
        expanded: ExpandedSize::default(),
        layer_zero: document.layers.find("0"),
        drawing_layers: BTreeMap::new(),
        dashed_layer,
        tolerance,
        edges: None,
    };
    let frame = Frame::scale(millimetres, millimetres, millimetres);
    for run in &document.model_space {
        placer.builder.reserve(run.len());
        placer.items(&document.items[run.clone()], &frame, None)?;
    }
    Ok((placer.builder, placer.tally))
}

impl<'a> Placer<'a> {
    fn items(&mut self, items: &'a [Item], frame: &Frame, parent: Option<Appearance>) -> Result<()> {
        let layers = &self.document.layers;
        // The insert that attributes belong to, if it shows.
        let mut owner: Option<Option<(&Insert, Appearance)>> = None;
        for Item { shape, style } in items {
            let is_attribute = matches!(shape, Shape::Text(writing) if writing.is_attribute);
            let (array, parent) = match (shape, owner) {
                (_, Some(None)) if is_attribute => continue,
                (_, Some(Some((insert, appearance)))) if is_attribute => (Some(insert), Some(appearance)),
                (Shape::Insert(_) | Shape::Skipped(..), _) => {
                    owner = Some(None);
                    (None, parent)
                }
                _ => (None, parent),
            };
            let index =
                parent.filter(|_| Some(style.layer) == self.layer_zero).map_or(style.layer, |parent| parent.layer);
            let layer = layers.get(index);
            // Switching an insert's layer off hides only what inherits that layer; freezing it hides all.
            if layer.frozen || (layer.off && !matches!(shape, Shape::Insert(_))) {
                self.tally.count(&HIDDEN, &format!("on layer \"{}\"", layers.name(index)), style.line);
                continue;
            }
            if style.invisible {
                self.tally.count(&HIDDEN, "marked invisible", style.line);
                continue;
            }
            if let (Shape::Insert(insert), None) = (shape, parent) {
                self.expanded_size(insert, style.line)?;
            }
            let colour = match style.colour {
                Colour::Rgb(rgb) => Some(rgb),
                Colour::ByLayer => layer.colour,
                Colour::ByBlock => parent.map(|parent| parent.colour),
            };
            let line_kind = match style.line_type {
                LineType::Own(kind) => kind,
                LineType::ByLayer => layer.line_kind,
                LineType::ByBlock => parent.and_then(|parent| parent.line_kind),
            };
            let colour = colour.unwrap_or(FOREGROUND);
            let is_note = parent.is_some_and(|parent| parent.is_note);
            let appearance = Appearance { layer: index, colour, line_kind, line: style.line, is_note };
            if let Shape::Insert(insert) = shape {
                owner = Some(Some((insert, appearance)));
            }
            match array {
                Some(insert) => insert
                    .cells()
                    .try_for_each(|cell| self.shape(shape, &frame.moved_to(insert.frame.vector(cell)), appearance))?,
                None => self.shape(shape, frame, appearance)?,
            }
        }
        Ok(())
    }

    fn expanded_size(&mut self, insert: &Insert, line: u32) -> Result<()> {
        self.expanded = self.expanded.plus(self.meter.insert(insert, line)?);
        if self.expanded.curves > MOST_CURVES || self.expanded.points > MOST_POINTS {
            let what = format!("with block \"{}\", the drawing", self.document.blocks.name(insert.block));
            return Err(too_large(&what).on_line(line));
        }
        Ok(())
    }

    fn shape(&mut self, shape: &'a Shape, frame: &Frame, appearance: Appearance) -> Result<()> {
        match shape {
            Shape::Point(point) => {
                let vertices = vec![Vertex { point: frame.point(*point).xy(), bulge: 0.0 }];
                let origin = self.origin(appearance);
                self.builder.add(Curve::Polyline(Polyline { vertices, closed: false }), origin)
            }
            Shape::Line(start, end) => self.chain(&[*start, *end], false, frame, appearance),
            Shape::Chain(points, closed) => self.chain(points, *closed, frame, appearance),
            Shape::Conic(conic) => {
                let (centre, u, v) = (frame.point(conic.centre).xy(), frame.vector(conic.u), frame.vector(conic.v));
                self.note_slope(slopes(u) || slopes(v), appearance);
                let ellipse = Ellipse { centre, u: u.xy(), v: v.xy(), start: conic.start, sweep: conic.sweep };
                self.draw(ellipse.simplest(), appearance)
            }
            Shape::Flat(polyline, None) => self.flat(polyline, frame, appearance),
            Shape::Flat(polyline, Some(plane)) => self.flat(polyline, &plane.then(frame), appearance),
            Shape::Spline(spline) => {
                let mut points: Vec<_> = spline.points.iter().map(|&point| frame.point(point)).collect();
                self.note_slope(points.windows(2).any(|pair| slopes(pair[1] - pair[0])), appearance);
                points.iter_mut().for_each(|point| point.z = 0.0);
                let (weights, knots) = (spline.weights.clone(), spline.knots.clone());
                self.draw(Curve::Spline(Spline { degree: spline.degree, points, weights, knots }), appearance)
            }
            Shape::Insert(insert) => self.insert(insert, frame, appearance),
            Shape::Group(shapes, plane) => {
                shapes.iter().try_for_each(|shape| self.shape(shape, &plane.then(frame), appearance))
            }
            Shape::Text(writing) => {
                let is_note = appearance.is_note || writing.is_bend_note();
                let facts = self.facts(appearance).with(is_note.then_some(Fact::Note));
                let (layer, line) = (self.document.layers.name(appearance.layer), appearance.line);
                let placing = Placing { layer, colour: Some(appearance.colour), facts, groups: &[], line };
                self.builder.add_text(writing.placed(frame), placing)
            }
            Shape::Fill(boundaries, levels) => self.fill(boundaries, *levels, frame, appearance),
            Shape::Unswept(_) => {
                self.tally.count(&BROKEN, "ARC whose start and end angles are equal", appearance.line);
                Ok(())
            }
            Shape::Skipped(finding, what) => {
                self.tally.count(finding, what, appearance.line);
                Ok(())
            }
            Shape::Refused(refusal) => Err(refusal.clone().on_layer(self.document.layers.name(appearance.layer))),
        }
    }

    fn insert(&mut self, insert: &Insert, frame: &Frame, appearance: Appearance) -> Result<()> {
        let document = self.document;
        let Some(block) = document.blocks.get(insert.block) else {
            self.tally.count(
                &MISSING_BLOCKS,
                &format!("of \"{}\"", document.blocks.name(insert.block)),
                appearance.line,
            );
            return Ok(());
        };
        let scaled = Frame::scale(insert.scale.x, insert.scale.y, insert.scale.z).moved_to(-block.base);
        let placed = insert.frame.then(frame);
        // CAD programs name the blocks of dimensions and tables so.
        let name = document.blocks.name(insert.block).to_ascii_uppercase();
        let is_note = appearance.is_note || name.starts_with("*D") || name.starts_with("*T");
        insert.cells().try_for_each(|cell| {
            let frame = scaled.then(&placed.moved_to(cell));
            self.items(&document.items[block.items.clone()], &frame, Some(Appearance { is_note, ..appearance }))
        })
    }

    fn fill(&mut self, boundaries: &'a [Shape], levels: usize, frame: &Frame, appearance: Appearance) -> Result<()> {
        if appearance.is_note && !boundaries.is_empty() {
            self.tally.count(&ANNOTATION, "arrowhead", appearance.line);
            return Ok(());
        }
        let mut rings = Vec::new();
        for boundary in boundaries {
            self.edges = Some(Vec::new());
            self.shape(boundary, frame, appearance)?;
            rings.extend(fill::ring(&self.edges.take().unwrap_or_default(), self.tolerance));
        }
        let (name, facts) = (self.document.layers.name(appearance.layer), self.facts(appearance));
        fill::wound(rings, levels).into_iter().try_for_each(|ring| {
            let layer = self.builder.layer_with(
                name,
                Some(appearance.colour),
                facts.with([Fact::Fill, Fact::Wound, Fact::Hatch]),
                &[],
            );
            self.builder.add(Curve::Polyline(ring), Origin { layer, line: appearance.line })
        })
    }

    fn chain(&mut self, points: &[Point3], closed: bool, frame: &Frame, appearance: Appearance) -> Result<()> {
        self.note_slope(points.windows(2).any(|pair| slopes(frame.vector(pair[1] - pair[0]))), appearance);
        let vertices = points.iter().map(|&point| Vertex { point: frame.point(point).xy(), bulge: 0.0 }).collect();
        self.draw(Curve::Polyline(Polyline { vertices, closed }), appearance)
    }

    fn flat(&mut self, polyline: &Polyline, frame: &Frame, appearance: Appearance) -> Result<()> {
        self.note_slope([frame.x, frame.y].iter().any(|axis| axis.z.abs() > LEVEL_SLOPE * axis.length()), appearance);
        let map = frame.top_view();
        if map.keeps_circles() {
            return self.draw(Curve::Polyline(polyline.transformed(map)), appearance);
        }
        Curve::Polyline(polyline.clone())
            .transformed(map)
            .into_iter()
            .try_for_each(|curve| self.draw(curve, appearance))
    }

    fn note_slope(&mut self, sloping: bool, appearance: Appearance) {
        if sloping {
            self.tally.count(&NOT_FLAT, "in all", appearance.line);
        }
    }

    fn draw(&mut self, mut curve: Curve, appearance: Appearance) -> Result<()> {
        if let Curve::Polyline(polyline) = &mut curve
            && polyline.segments().any(needs_tidying)
        {
            *polyline = Polyline::from_segments(polyline.segments(), polyline.closed);
        }
        if let Some(edges) = self.edges.as_mut().filter(|_| DrawingBuilder::is_in_reach(&curve)) {
            edges.extend((!DrawingBuilder::is_dot(&curve)).then_some(curve));
            return Ok(());
        }
        if DrawingBuilder::is_dot(&curve) {
            self.tally.count(&DOTS, "in all", appearance.line);
            return Ok(());
        }
        if let Curve::Polyline(Polyline { vertices, closed: false }) = &mut curve
            && let Some(last) = vertices.last_mut()
        {
            last.bulge = 0.0;
        }
        let origin = self.origin(appearance);
        self.builder.add(curve, origin)
    }

    fn origin(&mut self, appearance: Appearance) -> Origin {
        let Appearance { layer: index, colour, line_kind, line, .. } = appearance;
        let layer = self.document.layers.get(index);
        let facts = self.facts(appearance).with(line_kind);
        let add = || match self.dashed_layer.filter(|_| line_kind.is_some() && layer.line_kind.is_none()) {
            Some(name) => self.builder.layer(name, Some(colour)),
            None => self.builder.layer_with(self.document.layers.name(index), Some(colour), facts, &[]),
        };
        Origin { layer: *self.drawing_layers.entry((index, colour, facts)).or_insert_with(add), line }
    }

    /// Those that do not depend on a line type.
    fn facts(&self, appearance: Appearance) -> Facts {
        Facts::default().with(self.document.layers.get(appearance.layer).unplotted.then_some(Fact::Unplotted))
    }
}

fn slopes(step: Point3) -> bool {
    step.z.abs() > LEVEL_RISE && step.z.abs() > LEVEL_SLOPE * step.length()
}

/// Whether it is empty, or more than half a circle.
fn needs_tidying(segment: Segment) -> bool {
    segment.bulge.abs() > 1.0 || segment.start.distance(segment.end) < kerfline_sdk::geometry::SAME_POINT
}
