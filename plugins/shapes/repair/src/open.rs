//! Decides what becomes of cut lines that do not close.

use crate::broken::{open_contour, refuse_broken};
use crate::faces::Faces;
use crate::findings::{Findings, Fix};
use crate::graph::{Adjacency, Graph, HalfEdge};
use crate::pieces::{Fill, Sorted};
use crate::repair::{Limits, RepairOptions};
use kerfline_evidence::names;
use kerfline_sdk::geometry::{Bounds, SegmentIndex};
use kerfline_sdk::{Contour, Diagnostic, Layer, Operation, Point};
use std::cell::LazyCell;
use std::collections::BTreeSet;

/// An open line that lies wholly in one face.
pub struct Line {
    walk: Vec<HalfEdge>,
    pub contour: Contour,
    pub length: f64,
    pub fill: Fill,
}

impl Line {
    /// The edge that leaves its start (0) or its end (1) along it.
    pub fn end(&self, side: usize) -> HalfEdge {
        if side == 0 { self.walk[0] } else { self.walk[self.walk.len() - 1].twin() }
    }
}

/// Gives the slits to their pieces, and returns the lines that are to be marked.
pub fn settle(
    graph: &Graph,
    faces: &Faces,
    sorted: &mut Sorted,
    layers: &mut Vec<Layer>,
    options: &RepairOptions,
    limits: Limits,
    findings: &mut Findings,
) -> Vec<Contour> {
    let mut marks = Vec::new();
    let lines = open_lines(graph, faces, sorted, limits, findings);
    if lines.is_empty() {
        return marks;
    }
    let choice = options.open_lines.as_str();
    if choice != "refuse" {
        refuse_broken(graph, &lines, sorted, choice, findings);
    }
    let mut cut_layers = cut_layers(graph, faces, layers);
    cut_layers.extend(sorted.slit_layers.iter().chain(&sorted.ruled_layers));
    let crossing_holes = sources_across_holes(graph, faces, sorted, &lines);
    for Line { walk, mut contour, length, fill } in lines {
        let (origin, point) = (contour.origin, graph.start(walk[0]));
        let is_centre_line = walk.iter().all(|&half| crossing_holes.binary_search(&graph.edge(half).source).is_ok());
        let fix = match (choice, fill) {
            ("refuse", _) => {
                findings.refuse(open_contour(point, graph.start(walk[walk.len() - 1].twin())), origin, point);
                continue;
            }
            ("ignore", _) => Fix::OpenIgnored,
            ("auto", _) if is_centre_line => Fix::CentreLine,
            ("mark", _) => {
                contour.origin.layer = layer_like(layers, origin.layer, Operation::Mark);
                marks.push(contour);
                Fix::OpenMarked
            }
            ("auto", Fill::Piece(_)) if !cut_layers.contains(&origin.layer) => {
                let message = "an open line lies in a part, on a layer or in a colour that has no closed contour";
                let hint = format!(
                    "say what it is: `{}` marks it, and `--set stage.repair.open_lines=slit` cuts it through",
                    findings.rule(origin.layer, "mark")
                );
                findings.refuse(Diagnostic::error("open-line", message).hint(hint), origin, point);
                continue;
            }
            (_, Fill::Piece(piece)) => {
                sorted.pieces[piece].features.push(contour);
                Fix::Slit
            }
            _ => Fix::Stray,
        };
        findings.fixed(fix, origin, point, length);
    }
    marks
}

/// Refuses every open line, for curves that must all be closed.
pub fn refuse_all(graph: &Graph, faces: &Faces, sorted: &Sorted, limits: Limits, findings: &mut Findings) {
    for line in open_lines(graph, faces, sorted, limits, findings) {
        let [start, end] = [0, 1].map(|side| graph.start(line.end(side)));
        let error =
            open_contour(start, end).hint("a pocket needs a closed edge: close it, or raise `gap` in [stage.repair]");
        findings.refuse(error, line.contour.origin, start);
    }
}

fn open_lines(graph: &Graph, faces: &Faces, sorted: &Sorted, limits: Limits, findings: &mut Findings) -> Vec<Line> {
    let chains = Adjacency::new(graph, |edge| faces.is_open(edge)).chains(graph);
    // A line that crosses a contour is in a part on one side only.
    let walks =
        chains.iter().flat_map(|chain| chain.chunk_by(|_, &next| faces.adjacency.at(graph.tail(next)).len() == 2));
    let mut lines = Vec::new();
    let closed = LazyCell::new(|| {
        let edges = graph.edges.iter().enumerate().filter(|(edge, _)| !faces.is_open(*edge));
        SegmentIndex::new(edges.map(|(_, edge)| graph.shape(edge)))
    });
    let beside_contour = |point: Point| {
        let near = |edge: usize| closed.segments()[edge].distance_to(point) <= limits.gap;
        closed.boxes().any(Bounds::of([point]).grown(limits.gap), near)
    };
    let runs_along_contour = |&half: &HalfEdge| {
        const SAMPLES: u32 = 16;
        (0..=SAMPLES).all(|step| beside_contour(graph.segment(half).point_at(f64::from(step) / f64::from(SAMPLES))))
    };
    for walk in walks {
        let (length, fill) = (graph.length(walk), sorted.fill_at(graph.segment(walk[0]).midpoint()));
        if length < limits.speck {
            findings.fixed(Fix::Speck, graph.edge(walk[0]).origin, graph.start(walk[0]), length);
        } else if walk.iter().all(runs_along_contour) {
            findings.fixed(Fix::Duplicate, graph.edge(walk[0]).origin, graph.start(walk[0]), length);
        } else if is_overshoot(graph, faces, walk, length, fill) {
            findings.fixed(Fix::Stub, graph.edge(walk[0]).origin, graph.start(walk[0]), length);
        } else if fill != Fill::Dropped {
            lines.push(Line { walk: walk.to_vec(), contour: graph.contour(walk), length, fill });
        }
    }
    lines
}

/// Whether an open line is only the end of a contour's edge that was drawn on past its corner.
fn is_overshoot(graph: &Graph, faces: &Faces, walk: &[HalfEdge], length: f64, fill: Fill) -> bool {
    /// Longer ones may be slits, or what is left of a neighbour.
    const LONGEST_IN_PART: f64 = 2.0;
    const LONGEST_IN_SCRAP: f64 = 10.0;
    let &[half] = walk else { return false };
    let leaves_corner = |half: HalfEdge| {
        let closed = || faces.adjacency.at(graph.tail(half)).iter().filter(|other| !faces.is_open(other.edge()));
        faces.adjacency.at(graph.head(half)).len() == 1
            && closed().count() == 2
            && closed().any(|&other| graph.edge(other).source == graph.edge(half).source)
    };
    length <= if fill == Fill::Scrap { LONGEST_IN_SCRAP } else { LONGEST_IN_PART }
        && (leaves_corner(half) || leaves_corner(half.twin()))
}

/// The layers whose open lines are surely meant to be cut: those with closed contours, or with a name that says so.
fn cut_layers(graph: &Graph, faces: &Faces, layers: &[Layer]) -> BTreeSet<u32> {
    let says_cut = |layer: &Layer| names::says_slit(&layer.name) || layer.name.to_lowercase().contains("cut");
    let mut found: BTreeSet<u32> =
        (0..).zip(layers).filter(|(_, layer)| says_cut(layer)).map(|(index, _)| index).collect();
    found
        .extend((0..graph.edges.len()).filter(|&edge| !faces.is_open(edge)).map(|edge| graph.edges[edge].origin.layer));
    found
}

/// The drawn segments that run right across a hole, in order.
fn sources_across_holes(graph: &Graph, faces: &Faces, sorted: &Sorted, lines: &[Line]) -> Vec<u32> {
    let ends = lines.iter().flat_map(|line| [line.end(0), line.end(1)]);
    let is_across = |&half: &HalfEdge| {
        let is_scrap_face = |ring: usize| faces.rings[ring].area > 0.0 && sorted.is_scrap(ring);
        faces.ring_of(half).is_some_and(is_scrap_face) && is_scrap_face(faces.beyond(half))
    };
    let onward = ends.flat_map(|end| faces.adjacency.at(graph.tail(end))).copied().filter(is_across);
    let mut sources: Vec<u32> = onward.map(|half| graph.edge(half).source).collect();
    sources.sort_unstable();
    sources
}

/// A copy of `layer` with another operation.
pub fn layer_like(layers: &mut Vec<Layer>, layer: u32, operation: Operation) -> u32 {
    let model = layers.get(layer as usize).cloned().unwrap_or_default();
    let wanted = Layer { operation, depth: None, ..model };
    let index = layers.iter().position(|known| *known == wanted).unwrap_or(layers.len());
    if index == layers.len() {
        layers.push(wanted);
    }
    index as u32
}
