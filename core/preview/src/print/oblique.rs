//! Draws a whole print from the front right, above, as a stack of outlines that can be seen through.

use super::layers::{Piece, PrintLayer};
use super::{Print, colour_of, piece_colour};
use crate::sheet::INK;
use kerfline_geometry::{Affine, Bounds};
use kerfline_model::keys::Bead;
use kerfline_model::{Box3, Point, Point3};

/// The view's turn about Z from the front, and its height above the bed, in degrees. No simple axis points at the eye.
const TURN: f64 = 28.0;
const HEIGHT: f64 = 24.0;
/// The pixels between the layers that are drawn, and between the points of a line.
const LAYER_PITCH: f64 = 5.0;
const LEAST_STEP: f64 = 1.5;
/// Supports are drawn at one of so many of those layers, since their lines lie close.
const SUPPORT_EVERY: usize = 2;
/// A bead that ends this near to its start, in millimetres, is a wall.
const LOOP_GAP: f64 = 0.5;
/// In pixels.
const ARROW: f64 = 44.0;

pub struct Oblique<'a> {
    print: &'a Print<'a>,
    /// The work's directions that point right and up on the page.
    across: [Point3; 2],
    to_page: Affine,
    scale: f64,
    extent: Box3,
}

impl<'a> Oblique<'a> {
    /// Fitted into `room` on the page.
    pub fn new(print: &'a Print<'a>, room: Bounds) -> Self {
        let (right, (sin, cos)) = (Point::from_angle(TURN.to_radians()), HEIGHT.to_radians().sin_cos());
        let across = [right.with_z(0.0), (right.left() * sin).with_z(cos)];
        let steps = &print.case.motion.steps;
        let tips = || (0..steps.len()).filter(|&index| print.is_near(index)).map(|index| steps[index].to);
        let seen = Bounds::of(tips().map(|tip| Point::new(tip.dot(across[0]), tip.dot(across[1])))).grown(1.0);
        let room = room.grown(-ARROW);
        let scale = (room.size().x / seen.size().x).min(room.size().y / seen.size().y);
        let to_page = Affine::translation(-seen.centre()).then(Affine::scale(scale, -scale));
        Self {
            print,
            across,
            to_page: to_page.then(Affine::translation(room.centre())),
            scale,
            extent: Box3::of(tips()),
        }
    }

    fn place(&self, point: Point3) -> Point {
        self.to_page.point(Point::new(point.dot(self.across[0]), point.dot(self.across[1])))
    }

    pub fn draw(&self, svg: &mut String) {
        *svg += "<g class=\"oblique\" fill=\"none\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n";
        let (mut drawn, mut bridges, mut last) = (0, String::new(), None::<Point3>);
        let layers = &self.print.layers;
        for (index, layer) in layers.iter().enumerate() {
            let is_end = layers.get(index + 1).is_none_or(|next| next.piece != layer.piece);
            let is_due =
                last.is_none_or(|last| (layer.height - last.dot(layer.axis)).abs() * self.scale >= LAYER_PITCH);
            if is_end || is_due || index > 0 && layers[index - 1].piece != layer.piece {
                let walls = self.lines(layer, Bead::Model, true);
                let model = if walls.is_empty() { self.lines(layer, Bead::Model, false) } else { walls };
                path(svg, &model, "model", piece_colour(layer.piece), 0.55);
                if drawn % SUPPORT_EVERY == 0 {
                    path(svg, &self.lines(layer, Bead::Support, false), "support", colour_of(Bead::Support), 0.45);
                }
                (last, drawn) = (Some(self.middle(layer)), drawn + 1);
            }
            path(svg, &self.lines(layer, Bead::FirstLayerAid, false), "aid", colour_of(Bead::FirstLayerAid), 0.9);
            bridges += &self.lines(layer, Bead::Bridge, false);
        }
        // Later layers would hide them.
        path(svg, &bridges, "bridge", colour_of(Bead::Bridge), 0.7);
        *svg += "</g>\n";
        for (number, piece) in (1..).zip(Piece::all_of(layers)) {
            self.label(svg, number, &piece);
        }
    }

    /// The size of all that is laid.
    pub fn size(&self) -> Point3 {
        Point3 { z: self.extent.max.z, ..self.extent.size() }
    }

    fn middle(&self, layer: &PrintLayer) -> Point3 {
        let steps = &self.print.case.motion.steps;
        let own = layer.steps.clone().filter(|&index| steps[index].tool_on);
        let of_model =
            Box3::of(own.filter(|&index| self.print.kinds[index] == Bead::Model).map(|index| steps[index].to));
        if of_model.min.x > of_model.max.x { steps[layer.steps.start].to } else { of_model.min.lerp(of_model.max, 0.5) }
    }

    /// As a path's data, in tenths of a pixel.
    fn lines(&self, layer: &PrintLayer, kind: Bead, only_loops: bool) -> String {
        let (steps, kinds, mut data) = (&self.print.case.motion.steps, &self.print.kinds, String::new());
        let mut start = layer.steps.start;
        for run in steps[layer.steps.clone()].chunk_by(|a, b| a.tool_on == b.tool_on) {
            let (own, from) = (&kinds[start..][..run.len()], steps[start.saturating_sub(1)].to);
            let first = start;
            start += run.len();
            let is_loop = run.len() > 2 && run[run.len() - 1].to.distance(from) < LOOP_GAP;
            if !run[0].tool_on || only_loops && !is_loop || !own.contains(&kind) {
                continue;
            }
            let (mut at, mut pen) = (self.place(from), None::<Point>);
            for (index, step) in run.iter().enumerate() {
                let to = self.place(step.to);
                if own[index] != kind || !self.print.is_near(first + index) {
                    pen = None;
                } else {
                    let last = *pen.get_or_insert_with(|| write_point(&mut data, 'M', at));
                    if last.distance(to) >= LEAST_STEP || own.get(index + 1) != Some(&kind) {
                        pen = Some(write_point(&mut data, ' ', to));
                    }
                }
                at = to;
            }
        }
        data
    }

    /// A line through the middles of its layers, which ends in an arrow along the last one's axis, and its number.
    fn label(&self, svg: &mut String, number: usize, piece: &Piece) {
        /// In pixels.
        const BARB: f64 = 9.0;
        const BADGE: f64 = 11.0;
        let (first, last) = (&piece.layers[0], &piece.layers[piece.layers.len() - 1]);
        let (tip, mut spine) = (self.middle(last), String::new());
        let mut way = vec![tip];
        for [layer, above] in piece.layers.array_windows().rev() {
            // Back along each axis, as far as the layer's plane: the middles themselves jump where a section changes.
            let at = way[way.len() - 1];
            let on_axis = at + layer.axis * (layer.height - at.dot(layer.axis));
            way.push(if above.axis == layer.axis { on_axis } else { self.middle(layer) });
        }
        for (index, point) in way.into_iter().rev().enumerate() {
            write_point(&mut spine, if index == 0 { 'M' } else { ' ' }, self.place(point));
        }
        let (from, end) = (self.place(tip), self.place(tip + last.axis * ((ARROW - 2.0 * BADGE) / self.scale)));
        let along = (end - from).unit();
        for corner in [end, end - along.rotated(0.45) * BARB, end, end - along.rotated(-0.45) * BARB] {
            write_point(&mut spine, ' ', corner);
        }
        let (colour, badge) = (piece_colour(first.piece), end + along * (BADGE + 2.0));
        put!(*svg, "<g class=\"piece\"><title>Piece {number}: {}</title>", piece.direction());
        put!(*svg, "<path transform=\"scale(.1)\" d=\"{spine}\" fill=\"none\" stroke=\"{INK}\" stroke-width=\"20\" ");
        put!(*svg, "stroke-linejoin=\"round\"/><circle cx=\"{:.0}\" cy=\"{:.0}\" r=\"{BADGE}\" ", badge.x, badge.y);
        put!(*svg, "fill=\"{colour}\"/><text x=\"{:.0}\" y=\"{:.0}\" fill=\"#fff\" ", badge.x, badge.y + 4.0);
        put!(*svg, "font-weight=\"bold\" text-anchor=\"middle\">{number}</text></g>\n");
    }
}

fn write_point(data: &mut String, command: char, point: Point) -> Point {
    put!(*data, "{command}{} {}", (point.x * 10.0) as i32, (point.y * 10.0) as i32);
    point
}

fn path(svg: &mut String, data: &str, class: &str, colour: &str, opacity: f64) {
    if !data.is_empty() {
        put!(*svg, "<path class=\"{class}\" transform=\"scale(.1)\" stroke=\"{colour}\" stroke-width=\"8\" ");
        put!(*svg, "stroke-opacity=\"{opacity}\" d=\"{data}\"/>\n");
    }
}
