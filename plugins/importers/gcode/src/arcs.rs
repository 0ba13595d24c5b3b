//! Arcs and helices, held to the controller's check of their radius.

use crate::block::{AXES, Block};
use crate::machine::Machine;
use crate::{refused, unknowable};
use kerfline_dialect::Effect;
use kerfline_sdk::geometry::Segment;
use kerfline_sdk::{MoveShape, Point, Result, StepKind, Units};
use std::f64::consts::{PI, TAU};

/// In millimetres: lengths that differ by less do so only through floating-point error.
const ARITHMETIC_ERROR: f64 = 1e-9;
/// In millimetres: how closely lines follow an arc in an upright or turned plane, which a step cannot hold.
const UPRIGHT_CHORD_ERROR: f64 = 0.001;

impl Machine<'_> {
    pub fn arc(&mut self, clockwise: bool, block: &mut Block) -> Result<()> {
        let [first, second, normal] = match self.plane {
            Effect::PlaneZx => [2, 0, 1],
            Effect::PlaneYz => [1, 2, 0],
            _ => [0, 1, 2],
        };
        if self.dialect.arcs.needs_axis && !block.has_any(&[AXES[first], AXES[second]]) {
            let message = format!("{} needs an axis word in the arc's plane", self.dialect.title);
            return refused(message, "give the end point, even for a full circle");
        }
        let (from, to) = (self.frame.position, self.target(block)?);
        let in_plane = |position: [Option<f64>; 3]| Some(Point::new(position[first]?, position[second]?));
        let ends = in_plane(from).zip(in_plane(to)).filter(|_| from[normal].is_some() == to[normal].is_some());
        let Some((start, end)) = ends else {
            return unknowable("the arc starts at a place that is not known", "first make a straight move there");
        };
        let centre = match self.length(block, b'R')? {
            Some(radius) => self.centre_from_radius(start, end, radius, clockwise)?,
            None => self.centre_from_words(start, end, [first, second], block)?,
        };
        let turn = if clockwise { -1.0 } else { 1.0 };
        let angle = (start - centre).angle_to(end - centre) * turn;
        let radius = start.distance(centre);
        let sweep = if angle * radius > ARITHMETIC_ERROR { angle } else { angle + TAU };

        let is_rotary = self.is_rotary_move(block);
        let is_flat = self.plane == Effect::PlaneXy && !is_rotary;
        let halves = if sweep > PI + ARITHMETIC_ERROR { 2 } else { 1 };
        let half = Segment { start: Point::new(radius, 0.0), end: Point::new(-radius, 0.0), bulge: 1.0 };
        let chords = || half.chord_count(UPRIGHT_CHORD_ERROR);
        let pieces = match (is_flat, is_rotary) {
            (true, _) => halves,
            (_, true) => (chords() as f64 * sweep / PI).ceil().max(1.0) as usize,
            _ => halves * chords(),
        };
        let bulge = (sweep / pieces as f64 / 4.0).tan().min(1.0) * turn;
        let shape = if is_flat { MoveShape::Arc(bulge) } else { MoveShape::Line };
        let path = (1..pieces).map(|piece| piece as f64 / pieces as f64).map(|share| {
            let reach = radius + (end.distance(centre) - radius) * share;
            let point = centre + (start - centre).unit().rotated(sweep * share * turn) * reach;
            let mut between = [None; 3];
            (between[first], between[second]) = (Some(point.x), Some(point.y));
            between[normal] = from[normal].zip(to[normal]).map(|(from, to)| from + (to - from) * share);
            between
        });
        let mut path = path.chain([to]);
        match is_rotary {
            true => self.go_turning(StepKind::Feed, &path.collect::<Vec<_>>(), block),
            false => path.try_for_each(|to| self.go(StepKind::Feed, to, shape)),
        }
    }

    fn centre_from_radius(&self, start: Point, end: Point, radius: f64, clockwise: bool) -> Result<Point> {
        let half_chord = start.distance(end) / 2.0;
        if half_chord < ARITHMETIC_ERROR {
            return refused("an arc given by its radius cannot end where it starts", "give a full circle I and J");
        }
        if half_chord > radius.abs() + self.dialect.arcs.radius_slack + ARITHMETIC_ERROR {
            let message = format!("a radius of {:.4} mm cannot span {:.4} mm", radius.abs(), 2.0 * half_chord);
            return refused(message, "correct the radius or the end point");
        }
        let rise = (radius * radius - half_chord * half_chord).max(0.0).sqrt();
        let side = if clockwise == (radius > 0.0) { -1.0 } else { 1.0 };
        Ok(start.lerp(end, 0.5) + (end - start).unit().left() * (rise * side))
    }

    fn centre_from_words(&mut self, start: Point, end: Point, axes: [usize; 2], block: &mut Block) -> Result<Point> {
        let words = (self.length(block, b"IJK"[axes[0]])?, self.length(block, b"IJK"[axes[1]])?);
        let centre = match words {
            (Some(u), Some(v)) if self.absolute_centres => {
                Point::new(self.frame.on_sheet(axes[0], u), self.frame.on_sheet(axes[1], v))
            }
            (u, v) if u.or(v).is_some() && !self.absolute_centres => {
                start + Point::new(u.unwrap_or(0.0), v.unwrap_or(0.0))
            }
            _ => return refused("the arc's centre is missing", "give I and J, or a radius"),
        };
        let (rules, title) = (&self.dialect.arcs, &self.dialect.title);
        let (radius, end_radius) = (start.distance(centre), end.distance(centre));
        if radius.min(end_radius) < rules.radius_slack.max(ARITHMETIC_ERROR) {
            return refused("the arc has no radius", "write a line in its place");
        }
        if (radius - end_radius).abs() > rules.allowed_mismatch(radius, self.units == Some(Units::Inches)) {
            let message = format!(
                "{title} refuses an arc whose radius is {radius:.4} mm at its start and {end_radius:.4} mm at its end"
            );
            return refused(message, "correct its centre or end point, or write more decimals");
        }
        Ok(centre)
    }
}
