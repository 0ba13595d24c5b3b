//! Draws the pages on the canvas, side by side.

use crate::filters::Budget;
use crate::findings::DOTS;
use crate::interpreter::{self, Library, Painted, Viewer};
use crate::lettering::{Lacks, Line};
use crate::pages::{SurveyedPage, on_page};
use crate::picture::Stored;
use crate::text::Piece;
use crate::{path, sheet};
use kerfline_import_support::canvas::{Canvas, Shape, Subpath};
use kerfline_import_support::{DrawingBuilder, Finding, Placing, Tally};
use kerfline_sdk::extras::PlaneFrame;
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Layer, Point, Result};

/// Millimetres between pages.
const PAGE_GAP: f64 = 20.0;
/// Millimetres. Cairo rounds a path's fill and its stroke differently.
const SAME_PATH: f64 = 0.005;
/// The group that the text of a dimensioned drawing counts as being in, since nothing tells its figures from lettering.
const DIMENSIONS: &str = "dimensions";

#[derive(Default)]
struct Painter {
    canvas: Canvas,
    tally: Tally,
    perforates: bool,
    /// A fill that is not yet drawn. Most programs write a shape's fill and its stroke as two paths.
    waiting: Option<Painted>,
    /// Text that is not yet drawn, since it may go on.
    line: Option<Line>,
    lacks: Lacks,
    is_dimensioned: bool,
    /// Round the page's curves. Text beside them is left out later, so nothing is said of its fonts.
    curves: Option<Bounds>,
}

pub fn draw<'a>(
    pages: &[SurveyedPage<'a>],
    perforates: bool,
    library: &mut Library<'a>,
) -> Result<(DrawingBuilder, Tally)> {
    let context = library.context;
    let mut painter = Painter { canvas: Canvas::new(context.setup), perforates, ..Painter::default() };
    library.budget = Budget::default();
    let mut right = None;
    for (index, page) in pages.iter().enumerate() {
        library.done = 0.5 + index as f64 / pages.len() as f64 / 2.0;
        // What lies off a page takes room too.
        let (paper, room) = (page.survey.page, page.survey.page.joined(page.survey.extent));
        let shift = Point::new(right.map_or(0.0, |right: f64| right + PAGE_GAP - room.min.x), 0.0);
        right = Some(room.max.x + shift.x);
        let shifted = |bounds: Bounds| Bounds::of([bounds.min + shift, bounds.max + shift]);
        painter.canvas.start_page(Some(shifted(paper)));
        painter.curves = page.survey.has_curves().then(|| shifted(page.survey.extent));
        painter.is_dimensioned = sheet::is_dimensioned(&page.survey);
        interpreter::run(page.page, page.map.then(Affine::translation(shift)), library, &mut painter)
            .and_then(|()| painter.flush())
            .map_err(|error| on_page(error, page.number))?;
        page.survey.count_into(&mut painter.tally);
    }
    painter.lacks.report(context.host);
    Ok((painter.canvas.finish(context.host, &mut painter.tally)?, painter.tally))
}

/// Calls `draw` with the shape as the canvas takes it. `outermost` is a further group round it.
fn as_shape<T>(painted: Painted, outermost: Option<&str>, draw: impl FnOnce(Shape) -> T) -> T {
    let (clips, layers) = (painted.clips(), painted.layers.iter().map(String::as_str));
    let spot = painted.stroke.as_ref().or(painted.fill.as_ref()).and_then(|colour| colour.spot.as_deref());
    let groups: Vec<String> = spot.into_iter().chain(layers).chain(outermost).map(String::from).collect();
    draw(Shape {
        subpaths: painted.subpaths,
        map: Affine::IDENTITY,
        stroke: painted.stroke.as_ref().map(|colour| colour.rgb),
        fill: painted.fill.as_ref().map(|colour| colour.rgb),
        is_opaque: painted.is_opaque,
        nonzero: painted.nonzero,
        dashes: painted.dashes,
        clips: &clips,
        layer: painted.layers.first().map_or(Layer::UNNAMED, String::as_str),
        groups: &groups,
        line: 0,
    })
}

impl Painter {
    fn flush(&mut self) -> Result<()> {
        self.waiting.take().map_or(Ok(()), |fill| self.draw(fill))?;
        self.line.take().map_or(Ok(()), |line| self.write(line))
    }

    fn draw(&mut self, mut painted: Painted) -> Result<()> {
        if !self.perforates {
            painted.dashes = Default::default();
        }
        if !as_shape(painted, None, |shape| self.canvas.draw(shape, &mut self.tally))? {
            self.tally.count(&DOTS, "in all", 0);
        }
        Ok(())
    }

    fn write(&mut self, line: Line) -> Result<()> {
        let (text, subpaths) = (line.text(), line.outlines());
        let bounds = path::rough_bounds(&subpaths).joined(Bounds::of([text.frame.origin]));
        if !self.is_dimensioned && self.curves.is_none_or(|curves| curves.touches(bounds)) {
            self.lacks.note(&line.whole);
        }
        let (letters, group) = (Painted { subpaths, ..line.paint }, self.is_dimensioned.then_some(DIMENSIONS));
        as_shape(letters, group, |shape| self.canvas.draw_text(text, shape)).map(drop)
    }
}

/// The survey has counted what is left out.
impl Viewer for Painter {
    fn shape(&mut self, painted: Painted) -> Result<()> {
        if let Some(fill) = self.waiting.take_if(|fill| is_stroke_of(&painted, fill)) {
            return self.draw(Painted { fill: fill.fill, is_opaque: fill.is_opaque, nonzero: fill.nonzero, ..painted });
        }
        self.flush()?;
        if painted.stroke.is_some() {
            return self.draw(painted);
        }
        self.waiting = Some(painted);
        Ok(())
    }

    fn text(&mut self, whole: Piece, paint: Painted) -> Result<()> {
        let next = Line { whole, paint };
        let Some(next) = (match &mut self.line {
            Some(line) => line.join(next),
            None => Some(next),
        }) else {
            return Ok(());
        };
        self.flush()?;
        self.line = Some(next);
        Ok(())
    }

    fn picture(&mut self, stored: Stored, frame: PlaneFrame, paint: Painted) -> Result<()> {
        self.flush()?;
        let (picture, group) = (stored.decode(frame)?, self.is_dimensioned.then_some(DIMENSIONS));
        as_shape(Painted { stroke: None, fill: None, ..paint }, group, |Shape { clips, layer, groups, .. }| {
            let placing = Placing { layer, colour: None, facts: Default::default(), groups, line: 0 };
            self.canvas.draw_picture(picture, clips, placing).map(drop)
        })
    }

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
        && stroke.lies_with(fill)
        && stroke.subpaths.len() == fill.subpaths.len()
        && stroke.subpaths.iter().zip(&fill.subpaths).all(follows)
}
