//! The stock that a 3D program leaves, seen from any side and coloured by its distance from the model.

use crate::canvas::{Canvas, Gesture, View};
use crate::plan::Program;
use eframe::egui::{Color32, ColorImage, Id, Ui};
use kerfline_geometry::Bounds;
use kerfline_model::{Point, Point3};
use kerfline_verify::Simulation;
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

/// A finer grid is thinned to about this many nodes along its longer side.
const MOST_NODES: usize = 600;
const RADIANS_IN_A_POINT: f64 = 0.008;
/// Towards the light: to the right, up, and towards the eye.
const LIGHT: Point3 = Point3::new(-0.35, 0.55, 0.76);
const AMBIENT: f64 = 0.35;

#[derive(Clone, Copy)]
pub struct Orbit {
    /// Radians about Z, and from straight above.
    turn: f64,
    tilt: f64,
}

impl Default for Orbit {
    fn default() -> Self {
        Self { turn: -0.5, tilt: 0.85 }
    }
}

impl Orbit {
    pub fn show(&mut self, ui: &mut Ui, canvas: &mut Canvas, program: &Arc<Program>, tool: Option<Point3>) {
        let Some(stock) = &program.work.simulation else { return };
        let radius = extent(stock).length() / 2.0;
        let frame = Bounds::of([Point::new(radius, 0.6 * radius), -Point::new(radius, 0.9 * radius)]);
        let surface = canvas.begin(ui, Id::unique("orbit"), frame, false);
        surface.blank_rulers(ui);
        if let Some(Gesture::Drag { .. }) = surface.gesture {
            let by = surface.response.drag_delta();
            self.turn += f64::from(by.x) * RADIANS_IN_A_POINT;
            self.tilt = (self.tilt - f64::from(by.y) * RADIANS_IN_A_POINT).clamp(0.0, FRAC_PI_2);
        }
        canvas.picture(ui, &surface, (program.revision, self.turn.to_bits(), self.tilt.to_bits()), || {
            let (orbit, program) = (*self, program.clone());
            move |view| orbit.paint(view, &program)
        });
        if let Some(tip) = tool.map(|tip| self.projected(stock, tip)) {
            surface.tool(surface.view.to_screen(tip.xy()), 0.0, true);
        }
    }

    /// X to the right, Y up and Z towards the eye, from the middle of the stock.
    fn projected(self, stock: &Simulation, point: Point3) -> Point3 {
        let flat = (point.xy() - stock.origin - extent(stock) / 2.0).rotated(self.turn);
        let (sin, cos) = self.tilt.sin_cos();
        Point3::new(flat.x, flat.y * cos + point.z * sin, point.z * cos - flat.y * sin)
    }

    fn paint(self, view: View, program: &Program) -> ColorImage {
        let mut buffer = DepthBuffer::new(view);
        let Some(stock) = program.work.simulation.as_ref().filter(|stock| stock.columns > 0) else {
            return buffer.into_image();
        };
        let (columns, rows) = (stock.columns, stock.heights.len() / stock.columns);
        let stride = columns.max(rows).div_ceil(MOST_NODES);
        let corner = |column: usize, row: usize| {
            let (column, row) = (column.min(columns - 1), row.min(rows - 1));
            let place = stock.origin + Point::new(column as f64, row as f64) * stock.cell;
            self.projected(stock, place.with_z(stock.heights[row * columns + column].into()))
        };
        for (column, row) in
            (0..rows).step_by(stride).flat_map(|row| (0..columns).step_by(stride).map(move |it| (it, row)))
        {
            let [a, b, c, d] =
                [(0, 0), (stride, 0), (stride, stride), (0, stride)].map(|(x, y)| corner(column + x, row + y));
            // A gouge must not slip between the nodes that are drawn.
            let nodes = (row..rows.min(row + stride))
                .flat_map(|y| (column..columns.min(column + stride)).map(move |x| y * columns + x));
            let gouged =
                nodes.into_iter().find(|&node| f64::from(stock.deviations[node]) < -program.work.setup.tolerance);
            let own = kerfline_preview::deviation_colour(
                stock,
                gouged.unwrap_or(row * columns + column),
                program.work.setup.tolerance,
            );
            let normal = (c - a).cross(d - b);
            let light = AMBIENT + (1.0 - AMBIENT) * (normal.dot(LIGHT) / normal.length()).max(0.0);
            let [red, green, blue] = own.map(|channel| (channel * light) as u8);
            [[a, b, c], [a, c, d]]
                .into_iter()
                .for_each(|triangle| buffer.draw_triangle(triangle, Color32::from_rgb(red, green, blue)));
        }
        buffer.into_image()
    }
}

fn extent(stock: &Simulation) -> Point {
    Point::new(stock.columns as f64, (stock.heights.len() / stock.columns.max(1)) as f64) * stock.cell
}

/// An image that keeps, in each pixel, what is nearest to the eye.
struct DepthBuffer {
    view: View,
    size: [usize; 2],
    pixels: Vec<Color32>,
    depths: Vec<f32>,
}

impl DepthBuffer {
    fn new(view: View) -> Self {
        let size = view.pixels().map(usize::from);
        Self {
            view,
            size,
            pixels: vec![Color32::TRANSPARENT; size[0] * size[1]],
            depths: vec![f32::MIN; size[0] * size[1]],
        }
    }

    fn into_image(self) -> ColorImage {
        ColorImage::new(self.size, self.pixels)
    }

    fn draw_triangle(&mut self, triangle: [Point3; 3], colour: Color32) {
        let ([a, b, c], [width, height]) = (triangle.map(|corner| self.view.to_pixel(corner.xy())), self.size);
        let (Bounds { min, max }, area) = (Bounds::of([a, b, c]), (b - a).cross(c - a));
        for y in min.y.ceil() as usize..((max.y + 1.0) as usize).min(height) {
            for x in min.x.ceil() as usize..((max.x + 1.0) as usize).min(width) {
                let pixel = Point::new(x as f64, y as f64);
                let shares = [(b, c), (c, a), (a, b)].map(|(from, to)| (to - from).cross(pixel - from) / area);
                let depth = (0..3).map(|corner| shares[corner] * triangle[corner].z).sum::<f64>() as f32;
                if shares.iter().all(|share| *share >= 0.0) && depth > self.depths[y * width + x] {
                    (self.depths[y * width + x], self.pixels[y * width + x]) = (depth, colour);
                }
            }
        }
    }
}
