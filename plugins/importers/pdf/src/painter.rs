//! Draws the pages on the canvas, side by side.

use crate::filters::Budget;
use crate::findings::DOTS;
use crate::interpreter::{self, ClipPath, Library, Painted, Viewer};
use crate::pages::{SurveyedPage, on_page};
use crate::path;
use crate::text::Phrase;
use kerfline_import_support::canvas::{Canvas, Shape, Subpath};
use kerfline_import_support::{DrawingBuilder, Finding, Tally};
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Layer, Point, Result};
use std::rc::Rc;

/// Millimetres between pages.
const PAGE_GAP: f64 = 20.0;
/// Millimetres. Cairo rounds a path's fill and its stroke differently.
const SAME_PATH: f64 = 0.005;

struct Painter {
    canvas: Canvas,
    tally: Tally,
    perforates: bool,
    /// A fill that is not yet drawn. Most programs write a shape's fill and its stroke as two paths.
    waiting: Option<Painted>,
}

pub fn draw<'a>(
    pages: &[SurveyedPage<'a>],
    perforates: bool,
    library: &mut Library<'a>,
) -> Result<(DrawingBuilder, Tally)> {
    let mut painter = Painter { canvas: Canvas::default(), tally: Tally::default(), perforates, waiting: None };
    library.budget = Budget::default();
    let mut right = None;
    for (index, page) in pages.iter().enumerate() {
        library.done = 0.5 + index as f64 / pages.len() as f64 / 2.0;
        // What lies off a page takes room too.
        let (paper, room) = (page.survey.page, page.survey.page.joined(page.survey.extent));
        let shift = Point::new(right.map_or(0.0, |right: f64| right + PAGE_GAP - room.min.x), 0.0);
        right = Some(room.max.x + shift.x);
        painter.canvas.start_page(Some(Bounds::of([paper.min + shift, paper.max + shift])));
        interpreter::run(page.page, page.map.then(Affine::translation(shift)), library, &mut painter)
            .and_then(|()| painter.flush())
            .map_err(|error| on_page(error, page.number))?;
        page.survey.count_into(&mut painter.tally);
    }
    Ok((painter.canvas.builder, painter.tally))
}

impl Painter {
    fn flush(&mut self) -> Result<()> {
        self.waiting.take().map_or(Ok(()), |fill| self.draw(fill))
    }

    fn draw(&mut self, painted: Painted) -> Result<()> {
        let clips = std::iter::successors(painted.clip.as_deref(), |clip| clip.outer.as_deref());
        let clips: Vec<_> = clips.map(ClipPath::for_canvas).collect();
        let spot = painted.stroke.as_ref().or(painted.fill.as_ref()).and_then(|colour| colour.spot.as_deref());
        let groups: Vec<String> = spot.map(String::from).into_iter().chain(painted.layers.iter().cloned()).collect();
        let shape = Shape {
            subpaths: painted.subpaths,
            map: Affine::IDENTITY,
            stroke: painted.stroke.as_ref().map(|colour| colour.rgb),
            fill: painted.fill.as_ref().map(|colour| colour.rgb),
            is_opaque: true,
            nonzero: painted.nonzero,
            dashes: if self.perforates { painted.dashes } else { Default::default() },
            clips: &clips,
            layer: painted.layers.first().map_or(Layer::UNNAMED, String::as_str),
            groups: &groups,
            line: 0,
        };
        if !self.canvas.draw(shape, &mut self.tally)? {
            self.tally.count(&DOTS, "in all", 0);
        }
        Ok(())
    }
}

/// The survey has counted all but the shapes.
impl Viewer for Painter {
    fn shape(&mut self, painted: Painted) -> Result<()> {
        if let Some(fill) = self.waiting.take_if(|fill| is_stroke_of(&painted, fill)) {
            return self.draw(Painted { fill: fill.fill, nonzero: fill.nonzero, ..painted });
        }
        self.flush()?;
        if painted.stroke.is_some() {
            return self.draw(painted);
        }
        self.waiting = Some(painted);
        Ok(())
    }

    fn text(&mut self, _: Phrase) {}

    fn picture(&mut self) {}

    fn count(&mut self, _: &'static Finding, _: &str) {}
}

fn is_stroke_of(stroke: &Painted, fill: &Painted) -> bool {
    let is_same = |a: Point, b: Point| a.distance(b) < SAME_PATH;
    // A fill need not be closed.
    let outline = |subpath: &Subpath| {
        let mut points: Vec<Point> = path::points(subpath).chain([subpath.start]).collect();
        points.dedup_by(|a, b| is_same(*a, *b));
        points
    };
    let follows = |(stroke, fill): (&Subpath, &Subpath)| {
        let (stroke, fill) = (outline(stroke), outline(fill));
        stroke.len() == fill.len() && stroke.into_iter().zip(fill).all(|(a, b)| is_same(a, b))
    };
    stroke.fill.is_none()
        && stroke.layers == fill.layers
        && stroke.clip.as_ref().map(Rc::as_ptr) == fill.clip.as_ref().map(Rc::as_ptr)
        && stroke.subpaths.len() == fill.subpaths.len()
        && stroke.subpaths.iter().zip(&fill.subpaths).all(follows)
}
