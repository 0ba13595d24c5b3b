//! Plans a part's sloped edges once, in its own coordinates.

use crate::jet::Jet;
use crate::line::Line;
use crate::locking;
use crate::path::{self, TooSteep};
use kerfline_sdk::geometry::{PolylineExt, polygon, tabs_on};
use kerfline_sdk::keys::RuledEdge;
use kerfline_sdk::*;
use kerfline_strategy_support::{summed_up, tool_of};

const WIDEN: &str = "widen the hole, let it lean less, or use a narrower kerf";

/// One sloped edge that is to be cut.
pub struct Edge {
    /// The part's boundary that stands for it.
    pub boundary: Option<usize>,
    pub origin: Origin,
    pub tool: u32,
    pub jet: Jet,
    /// With the material on their left. An outline's first is the one that frees the part.
    pub loops: Vec<Vec<Line>>,
    /// Where the part or the slug catches, if it cannot slide out.
    pub catch: Option<Point>,
}

pub fn ruled_edges(part: &Part) -> Vec<RuledEdge> {
    keys::RULED_EDGE.read_all(part).flatten().collect()
}

pub fn lines_of(edge: &RuledEdge) -> Vec<Line> {
    edge.rulings.iter().map(Line::from).collect()
}

pub struct Planner<'a> {
    pub part: &'a Part,
    pub flat: &'a Flat,
    pub jet: Jet,
    pub context: Context<'a>,
    pub alive: &'a dyn Fn(),
}

impl Planner<'_> {
    pub fn edges(&self) -> Result<Vec<Edge>> {
        let (mut edges, mut found) = (Vec::new(), Vec::new());
        for ruled in ruled_edges(self.part) {
            edges.extend(self.edge(&ruled, &mut found)?);
        }
        summed_up(found).into_iter().for_each(|finding| self.context.report(finding));
        Ok(edges)
    }

    /// None if its layer is not cut.
    fn edge(&self, ruled: &RuledEdge, found: &mut Vec<Diagnostic>) -> Result<Option<Edge>> {
        let (boundary, rulings) = (ruled.boundary.map(|it| it as usize), lines_of(ruled));
        let contour = self.flat.boundaries().nth(boundary.unwrap_or(0)).ok_or_else(|| {
            Diagnostic::error("bad-edge", "a sloped edge names a hole that its part does not have")
                .in_file(&self.part.file)
                .hint("put each stage that adds or removes holes before the one that slopes the edges")
        })?;
        let (layer, origin) = (self.flat.layer_of(contour), contour.origin);
        let locate = |finding: Diagnostic, point: Point| self.part.locate(finding, origin, point);
        if layer.operation != Operation::Cut && boundary.is_some() {
            return Ok(None);
        }
        if let Some(tab) = tabs_on(self.flat, contour).first().filter(|_| boundary.is_some()) {
            let error = Diagnostic::error("drawn-tabs", "a sloped edge cannot keep the tabs that its drawing has")
                .hint("set `tabs = \"close\"` in [stage.repair], and ask for tabs in [stage.tabs]");
            return Err(locate(error, tab.vertices[0].point));
        }
        let (tool, settings) = tool_of(self.context.setup, layer).map_err(|error| locate(error, rulings[0].top))?;
        let jet = self.jet.with_kerf(settings.diameter);
        let planned = path::loops(&rulings, &jet, self.alive).map_err(|it| locate(self.too_steep(it), it.point))?;
        let mut loops = planned.closed;
        if boundary == Some(0) {
            // Areas cannot tell which loop frees the part, since a loop crosses itself where it pivots on a sharp corner.
            loops.sort_by_cached_key(|ring| !surrounds(ring, &rulings));
            if !loops.first().is_some_and(|ring| surrounds(ring, &rulings)) {
                let error = Diagnostic::error("no-way-round", "the tilted jet finds no way on round this outline")
                    .hint("use a narrower kerf, or let the edge lean less");
                return Err(locate(error, planned.dead_ends.first().unwrap_or(&rulings[0]).middle()));
            }
        } else if loops.is_empty() {
            found.push(locate(too_small(boundary.map(|_| &contour.path), &jet), centre_of(&rulings).middle()));
        } else if let Some(end) = planned.dead_ends.first() {
            let message = "the tilted jet finds no way on round this hole, so its slug may stay joined to the part";
            let warning = Diagnostic::warning("hole-too-small", message).hint(WIDEN);
            found.push(locate(warning, end.middle()));
        }
        let catch = loops.first().and_then(|_| locking::catch(&rulings, &jet, self.alive));
        Ok(Some(Edge { boundary, origin, tool, jet, loops, catch }))
    }

    fn too_steep(&self, face: TooSteep) -> Diagnostic {
        let most = self.jet.greatest_tilt_deg;
        let message = format!("an edge leans by {:.1}°, and the machine tilts by {most:.1}° at most", face.degrees);
        Diagnostic::error("tilt-too-great", message)
            .hint(format!("keep a layer's `bevel`, or `max_tilt` in [stage.slice], within {}", most.floor()))
    }
}

fn too_small(envelope: Option<&Polyline>, jet: &Jet) -> Diagnostic {
    let fits_upright = |path| kerfline_strategy_support::in_scrap(path, jet.radius).is_ok_and(|it| !it.is_empty());
    let outcome = if envelope.is_some_and(fits_upright) { "it is cut upright" } else { "it is left uncut" };
    let kerf = 2.0 * jet.radius;
    let message = format!("a sloped hole is too narrow for a tilted kerf of {kerf:.2} mm: {outcome}");
    Diagnostic::warning("hole-too-small", message).hint(WIDEN)
}

/// The mean of the lines.
pub fn centre_of(ring: &[Line]) -> Line {
    let add = |(mean, count): (Line, f64), line: &Line| (mean.lerp(*line, 1.0 / (count + 1.0)), count + 1.0);
    ring.iter().fold((Line::default(), 0.0), add).0
}

/// A loop never crosses the wall, so one point of that decides.
fn surrounds(ring: &[Line], rulings: &[Line]) -> bool {
    polygon(ring.iter().map(|line| line.middle())).contains(rulings[0].middle())
}
