//! Paints lines and areas in millimetres into an image. It skips what is out of sight or smaller than a pixel.

use super::View;
use eframe::egui::{Color32, ColorImage};
use kerfline_geometry::{Bounds, PolylineExt, Segment, circle};
use kerfline_model::{Point, Polyline};
use vello_cpu::color::AlphaColor;
use vello_cpu::kurbo::{Affine, BezPath, Cap, Join, Rect, Stroke};
use vello_cpu::{Image, ImageSource, Pixmap, RenderContext, Resources};

/// Points closer than this many pixels are drawn as one.
const SAME_PIXEL: f64 = 0.6;
/// Up to this width in pixels, the shape of a line's ends and corners cannot be seen.
const THIN: f64 = 2.5;
/// Paths are handed over in pieces of this many elements, to bound the memory that one needs.
const LONGEST_PATH: usize = 20_000;

pub struct Brush {
    pub view: View,
    context: RenderContext,
}

impl Brush {
    pub fn picture(view: View, paint: impl FnOnce(&mut Self)) -> ColorImage {
        let [width, height] = view.pixels();
        let mut brush = Self { view, context: RenderContext::new(width, height) };
        paint(&mut brush);
        let mut pixmap = Pixmap::new(width, height);
        brush.context.flush();
        brush.context.render(&mut pixmap, &mut Resources::new());
        ColorImage::from_rgba_premultiplied([width.into(), height.into()], pixmap.data_as_u8_slice())
    }

    pub fn is_visible(&self, bounds: Bounds) -> bool {
        self.view.visible().touches(bounds)
    }

    fn set_colour(&mut self, colour: Color32) {
        let [red, green, blue, alpha] = colour.to_srgba_unmultiplied();
        self.context.set_paint(AlphaColor::from_rgba8(red, green, blue, alpha));
    }

    /// All that the loops wind round.
    pub fn fill(&mut self, loops: impl IntoIterator<Item = Polyline>, colour: Color32) {
        let mut pen = Pen::new(self.view);
        for path in loops {
            pen.lift();
            path.segments().for_each(|segment| pen.follow(segment));
        }
        self.set_colour(colour);
        self.context.fill_path(&pen.take());
    }

    /// Gives each pixel within `bounds` as much of the colour as `cover` says of its square, from 0 to 1.
    pub fn shade(&mut self, bounds: Bounds, colour: Color32, cover: impl Fn(Bounds) -> f32) {
        let (view, [columns, rows]) = (self.view, self.view.pixels().map(f64::from));
        let [low, high] = [bounds.min, bounds.max].map(|corner| view.to_pixel(corner));
        let area = Rect::new(low.x, high.y, high.x, low.y).round().intersect(Rect::new(0.0, 0.0, columns, rows));
        let (width, pixel) = (area.width() as u16, view.pixel());
        if area.is_zero_area() {
            return;
        }
        let first = bounds.min + Point::new(area.x0 + 0.5 - low.x, low.y - area.y0 - 0.5) * pixel;
        let mut pixmap = Pixmap::new(width, area.height() as u16);
        for (row, line) in (0..).zip(pixmap.data_as_u8_slice_mut().chunks_exact_mut(4 * usize::from(width))) {
            for (column, bytes) in (0..).zip(line.as_chunks_mut().0) {
                let middle = first + Point::new(f64::from(column), -f64::from(row)) * pixel;
                *bytes =
                    colour.gamma_multiply(cover(Bounds::of([middle]).grown(pixel / 2.0)).clamp(0.0, 1.0)).to_array();
            }
        }
        self.context.set_paint(Image { image: ImageSource::Pixmap(pixmap.into()), sampler: Default::default() });
        self.context.set_paint_transform(Affine::translate((area.x0, area.y0)));
        self.context.fill_rect(&area);
        self.context.reset_paint_transform();
    }

    pub fn dots(&mut self, centres: impl IntoIterator<Item = Point>, radius_points: f64, colour: Color32) {
        let (radius, visible) = (radius_points / self.view.scale, self.view.visible());
        self.fill(centres.into_iter().filter(|it| visible.contains(*it)).map(|it| circle(it, radius)), colour);
    }

    /// `width` is in millimetres, and `least` in points on the screen.
    pub fn stroke(&mut self, segments: impl IntoIterator<Item = Segment>, width: f64, least: f64, colour: Color32) {
        let pixels = width.max(least / self.view.scale) / self.view.pixel();
        let style = if pixels > THIN { (Cap::Round, Join::Round) } else { (Cap::Square, Join::Bevel) };
        self.context.set_stroke(Stroke::new(pixels).with_caps(style.0).with_join(style.1));
        self.set_colour(colour);
        let (visible, mut pen) = (self.view.visible().grown(pixels * self.view.pixel()), Pen::new(self.view));
        for segment in segments {
            if visible.touches(Bounds::of([segment.start, segment.end]).grown(segment.sagitta().abs())) {
                pen.follow(segment);
            }
            if pen.path.elements().len() > LONGEST_PATH {
                self.context.stroke_path(&pen.take());
            }
        }
        self.context.stroke_path(&pen.take());
    }

    pub fn outline(&mut self, paths: impl IntoIterator<Item = Polyline>, least: f64, colour: Color32) {
        let segments = paths.into_iter().flat_map(|path| (0..path.segment_count()).map(move |it| path.segment(it)));
        self.stroke(segments, 0.0, least, colour);
    }
}

struct Pen {
    view: View,
    path: BezPath,
    /// Where the pen is, in millimetres, and the last pixel that it drew to.
    at: Option<(Point, Point)>,
}

impl Pen {
    fn new(view: View) -> Self {
        Self { view, path: BezPath::new(), at: None }
    }

    fn follow(&mut self, segment: Segment) {
        if self.at.is_none_or(|(at, _)| at != segment.start) {
            self.lift();
            let start = self.view.to_pixel(segment.start);
            self.path.move_to((start.x, start.y));
            self.at = Some((segment.start, start));
        }
        for point in segment.flattened(self.view.chord_tolerance()) {
            let (pixel, drawn) = (self.view.to_pixel(point), self.at.map_or(point, |at| at.1));
            let is_far = pixel.distance(drawn) >= SAME_PIXEL;
            if is_far {
                self.path.line_to((pixel.x, pixel.y));
            }
            self.at = Some((point, if is_far { pixel } else { drawn }));
        }
        self.at = self.at.map(|(_, drawn)| (segment.end, drawn));
    }

    fn lift(&mut self) {
        if let Some((at, drawn)) = self.at.take() {
            let pixel = self.view.to_pixel(at);
            if pixel != drawn {
                self.path.line_to((pixel.x, pixel.y));
            }
        }
    }

    fn take(&mut self) -> BezPath {
        self.lift();
        std::mem::take(&mut self.path)
    }
}
