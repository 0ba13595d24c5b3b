//! Takes shapes as a drawing program paints them, and keeps the edges, fills, text and pictures that a viewer shows.

mod artwork;
mod clip;
mod coats;
mod curves;
mod dashes;
mod glyphs;
mod regions;
mod subpath;
mod winding;

pub use clip::Clip;
pub use glyphs::glyph_outline;
pub use subpath::{Step, Subpath};

use crate::{DrawingBuilder, Finding, Tally};
use coats::Coats;
use kerfline_evidence::{Fact, Facts};
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt};
use kerfline_sdk::{Curve, Host, Origin, Polyline, Result, Setup, keys};
use std::rc::Rc;

/// Of a white fill behind the whole page. Taken for an outline, it would make holes of all the parts.
const BACKGROUND_LAYER: &str = "page-background";
const WHITE: u32 = 0xFF_FFFF;
/// Millimetres by which a shape may miss the page's rounded edge.
const PAGE_SLACK: f64 = 0.5;

static CLOSED_FILLS: Finding = Finding::warning(
    "closed-fill",
    "filled shapes with an open outline are closed by a straight line, as a viewer shows them",
    "to keep a path open, give it a stroke",
);
static CLIPPED: Finding =
    Finding::note("clipped", "shapes are trimmed to their clip paths, as a viewer shows them", "");
static COVERED: Finding = Finding::note(
    "covered-by-fill",
    "loops that the nonzero fill rule fills over are not imported, since a viewer shows no hole",
    "to make holes of them, give the shape a stroke or the even-odd rule",
);

/// The colour of a stroke or a fill, as 0xRRGGBB. None: a gradient or a pattern.
pub type Paint = Option<u32>;

/// One painted path.
pub struct Shape<'a> {
    pub subpaths: Vec<Subpath>,
    /// From its own units to millimetres.
    pub map: Affine,
    pub stroke: Option<Paint>,
    pub fill: Option<Paint>,
    /// Its fill hides what lies beneath.
    pub is_opaque: bool,
    /// False: the even-odd rule.
    pub nonzero: bool,
    /// Dashes and gaps in turn, and how far into them the stroke starts, in the shape's own units.
    pub dashes: (Vec<f64>, f64),
    /// It shows only within all of these.
    pub clips: &'a [Rc<Clip>],
    pub layer: &'a str,
    /// The names of the layers and groups round it, from the innermost.
    pub groups: &'a [String],
    /// 0 if the format has no lines.
    pub line: u32,
}

#[derive(Default)]
pub struct Canvas {
    pub builder: DrawingBuilder,
    /// In millimetres. None: the file has no page.
    page: Option<Bounds>,
    /// Nothing is drawn on this page yet.
    is_blank: bool,
    /// None: nothing will be filled, so it does not matter what lies on what.
    coats: Option<Coats>,
}

impl Canvas {
    pub fn new(setup: &Setup) -> Self {
        Self { coats: keys::CAN_FILL.is_set(setup).then(Coats::default), ..Self::default() }
    }

    /// Takes from each fill, text and picture what later ones hide.
    pub fn finish(mut self, host: &dyn Host, tally: &mut Tally) -> Result<DrawingBuilder> {
        self.coats.map_or(Ok(()), |coats| coats.resolve(&mut self.builder, host, tally))?;
        Ok(self.builder)
    }

    pub fn start_page(&mut self, page: Option<Bounds>) {
        (self.page, self.is_blank) = (page, true);
    }

    /// Returns whether the shape has any size, even if it is clipped away.
    pub fn draw(&mut self, shape: Shape, tally: &mut Tally) -> Result<bool> {
        let painted = self.painted(&shape);
        self.draw_edges(shape, painted, tally)
    }

    /// The same for a shape that is filled with pictures, which are drawn by themselves.
    pub fn draw_unpainted(&mut self, shape: Shape, tally: &mut Tally) -> Result<bool> {
        self.draw_edges(shape, Some((Vec::new(), false)), tally)
    }

    fn draw_edges(
        &mut self,
        mut shape: Shape,
        painted: Option<(Vec<Polyline>, bool)>,
        tally: &mut Tally,
    ) -> Result<bool> {
        let Some(colour) = shape.stroke.or(shape.fill) else { return Ok(false) };
        let (map, line) = (shape.map, shape.line);
        let mut layers = Vec::new();
        if shape.stroke.is_none() {
            shape.subpaths.iter_mut().for_each(|subpath| close_fill(subpath, map, line, tally));
            if shape.nonzero && winding::drop_covered(&mut shape.subpaths, map) {
                tally.count(&COVERED, "in all", line);
            }
        }
        let (pattern, line_type) = dashes::pattern(&shape);
        let paint = match (shape.stroke, shape.fill) {
            (None, _) => Some(Fact::Fill),
            (_, fill) => fill.filter(|&fill| fill != Some(WHITE)).map(|_| Fact::Filled),
        };
        let facts = Facts::default().with(paint).with(line_type);
        let runs: Vec<(Vec<Curve>, Bounds)> = (shape.subpaths.iter())
            .map(|subpath| (curves::of(subpath, map), Bounds::of(subpath.corners(map))))
            .map(|(curves, bounds)| (curves.into_iter().filter(|it| !DrawingBuilder::is_dot(it)).collect(), bounds))
            .collect();
        let has_size = runs.iter().any(|run| !run.0.is_empty());
        // Out of reach, the builder refuses it as it is.
        let is_sound = runs.iter().flat_map(|run| &run.0).all(DrawingBuilder::is_in_reach);
        let paths = || shape.subpaths.iter().map(|subpath| curves::as_path(subpath, map)).collect::<Vec<_>>();
        let mut changed: Option<Vec<Polyline>> = None;
        if let Some(pattern) = pattern.filter(|_| is_sound) {
            changed = Some(dashes::of(&paths(), &pattern).map_err(|error| error.on_line(line))?);
        }
        let bounds = Bounds::around(runs.iter().map(|run| run.1));
        if is_sound && has_size && !shape.clips.iter().all(|clip| clip.surely_holds(bounds)) {
            let rule = shape.fill.filter(|_| changed.is_none()).map(|_| shape.nonzero);
            if let Some(shown) = clip::shown(&changed.clone().unwrap_or_else(paths), rule, shape.clips) {
                tally.count(&CLIPPED, "in all", line);
                changed = Some(shown);
            }
        }
        let as_run = |path: Polyline| {
            let bounds = path.bounds();
            (vec![Curve::Polyline(path)], bounds)
        };
        for (curves, bounds) in changed.map_or(runs, |paths| paths.into_iter().map(as_run).collect()) {
            let Some(first) = curves.first() else { continue };
            let is_background = shape.stroke.is_none() && colour == Some(WHITE) && self.is_behind_page(first);
            let layer = match is_background {
                true => self.builder.layer(BACKGROUND_LAYER, colour),
                false => self.builder.layer_with(shape.layer, colour, facts.with(self.place_of(bounds)), shape.groups),
            };
            curves.into_iter().try_for_each(|curve| self.builder.add(curve, Origin { layer, line }))?;
            layers.extend((!is_background).then_some(layer));
            self.is_blank = false;
        }
        painted.into_iter().for_each(|painted| self.note_fill(&shape, painted, &layers));
        Ok(has_size)
    }

    fn place_of(&self, bounds: Bounds) -> Option<Fact> {
        let page = self.page.filter(|page| !page.grown(PAGE_SLACK).encloses(bounds))?;
        Some(if page.grown(PAGE_SLACK).touches(bounds) { Fact::AcrossPageEdge } else { Fact::OffPage })
    }

    /// Whether `curve` is the first, and a box that covers the page.
    fn is_behind_page(&self, curve: &Curve) -> bool {
        let (Curve::Polyline(path), Some(page), true) = (curve, self.page, self.is_blank) else { return false };
        path.segment_count() == 4 && path.bounds().grown(PAGE_SLACK).encloses(page)
    }
}

/// A fill has an edge from its outline's end back to its start.
fn close_fill(subpath: &mut Subpath, map: Affine, line: u32, tally: &mut Tally) {
    /// Rounded relative coordinates leave gaps of up to this many millimetres.
    const UNREMARKABLE_GAP: f64 = 0.1;
    if !matches!(subpath.steps[..], [] | [(Step::Line, _)]) {
        if map.vector(subpath.end() - subpath.start).length() > UNREMARKABLE_GAP {
            tally.count(&CLOSED_FILLS, "in all", line);
        }
        subpath.close();
    }
}
