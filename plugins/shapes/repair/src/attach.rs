//! Gives each mark, drill hole, pocket and suppressed curve to the part that it lies in.

use crate::crossings::edge_index;
use crate::features::Features;
use crate::findings::{Findings, Fix};
use crate::graph::Graph;
use crate::locate::Loops;
use crate::open::layer_like;
use crate::pieces::{Fill, Piece, Sorted};
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, SAME_POINT, Segment, rectangle};
use kerfline_sdk::{Contour, Layer, Operation, Origin, Point, Polyline};
use std::collections::BTreeSet;

/// Takes out the closed suppressed loops that lie clear outside all cut contours and each other.
/// They are the outlines of parts that stay in the sheet.
pub fn take_uncut_outlines(suppressed: &mut Vec<Contour>, cuts: &Graph, sorted: &Sorted) -> Vec<Contour> {
    if !suppressed.iter().any(|curve| curve.path.closed) {
        return Vec::new();
    }
    let index = edge_index(cuts);
    let touches_cut = |segment: Segment| {
        let near = |edge: usize| segment.closest_approach(&cuts.shape(&cuts.edges[edge])).0 <= cuts.weld;
        index.any(segment.bounds().grown(cuts.weld), near)
    };
    let is_clear = |curve: &mut Contour| {
        curve.path.closed
            && curve.path.area().abs() > SAME_POINT
            && sorted.nesting.face_at(curve.path.vertices[0].point).is_none()
            && !curve.path.segments().any(touches_cut)
            && is_simple(&curve.path, cuts.weld)
    };
    let clear: Vec<Contour> = suppressed.extract_if(.., is_clear).collect();
    let loops = Loops::new(clear.iter().map(|curve| curve.path.clone()));
    let areas: Vec<f64> = clear.iter().map(|curve| curve.path.area()).collect();
    let mut outlines = Vec::new();
    for (Contour { path, origin }, area) in clear.into_iter().zip(&areas) {
        if loops.innermost(path.vertices[0].point, |other| areas[other].abs() > area.abs()).is_some() {
            suppressed.push(Contour { path, origin });
        } else {
            outlines.push(Contour { path: if *area < 0.0 { path.reversed() } else { path }, origin });
        }
    }
    outlines
}

fn is_simple(path: &Polyline, weld: f64) -> bool {
    let (index, count) = (BoxIndex::new(path.segments().map(|segment| segment.bounds())), path.segment_count());
    path.segments().enumerate().all(|(this, segment)| {
        !index.any(segment.bounds(), |that| {
            let joints = [(segment.start, (that + 1) % count == this), (segment.end, (this + 1) % count == that)];
            let at_joint = |point: Point| joints.iter().any(|&(joint, shared)| shared && joint.distance(point) <= weld);
            that > this && !segment.intersections(&path.segment(that)).all(at_joint)
        })
    })
}

/// Reports the first `count` pieces, whose outlines are suppressed. One with no work in it is no part,
/// and only adds to the size of the nearest. `artwork` has the boxes of the work that is handed out later.
pub fn settle_uncut(
    pieces: &mut Vec<Piece>,
    count: usize,
    artwork: &BoxIndex,
    layers: &[Layer],
    findings: &mut Findings,
) {
    let is_worked = |curve: &Contour| {
        layers.get(curve.origin.layer as usize).is_none_or(|layer| layer.operation != Operation::Suppress)
    };
    let is_idle = |piece: &mut Piece| {
        !piece.holes.iter().chain(&piece.features).any(is_worked) && !artwork.any(piece.outline.path.bounds(), |_| true)
    };
    let idle: Vec<Piece> = pieces.extract_if(..count, is_idle).collect();
    for Piece { outline, .. } in &pieces[..count - idle.len()] {
        findings.fixed(Fix::Uncut, outline.origin, outline.path.vertices[0].point, 0.0);
    }
    if idle.is_empty() {
        return;
    }
    let index = BoxIndex::new(pieces.iter().map(|piece| piece.outline.path.bounds()));
    for Piece { outline, mut features, .. } in idle {
        let centre = outline.path.bounds().centre();
        features.push(outline);
        index.visit_nearest(centre, |nearest, _| {
            pieces[nearest].features.append(&mut features);
            false
        });
    }
}

/// A piece that holds all the features with `margin` to spare, and is not cut out. None if none of them is worked.
pub fn piece_round(features: Features, margin: f64, layers: &mut Vec<Layer>) -> Option<Piece> {
    let pockets = features.pockets.into_iter().flat_map(pocket_contours);
    let mut curves: Vec<Contour> = features.marks.into_iter().chain(features.drills).chain(pockets).collect();
    let origin = Origin { layer: layer_like(layers, curves.first()?.origin.layer, Operation::Suppress), line: 0 };
    curves.extend(features.suppressed);
    let bounds = Bounds::around(curves.iter().map(|curve| curve.path.bounds())).grown(margin);
    Some(Piece { features: curves, ..Piece::new(Contour { path: box_round(bounds), origin }, 0) })
}

pub fn box_round(bounds: Bounds) -> Polyline {
    /// Gives a lone line or point an area.
    const THINNEST: f64 = 0.1;
    let size = Point::new(bounds.size().x.max(THINNEST), bounds.size().y.max(THINNEST));
    rectangle(bounds.centre() - size / 2.0, size)
}

/// A pocket's boundary, then its islands, all on one layer.
fn pocket_contours(pocket: Piece) -> Vec<Contour> {
    let layer = pocket.outline.origin.layer;
    let islands =
        pocket.holes.into_iter().map(|island| Contour { origin: Origin { layer, ..island.origin }, ..island });
    [pocket.outline].into_iter().chain(islands).collect()
}

pub fn attach(features: Features, weld: f64, sorted: &mut Sorted, findings: &mut Findings) {
    if [&features.marks, &features.drills, &features.suppressed].iter().all(|list| list.is_empty())
        && features.pockets.is_empty()
    {
        return;
    }
    let finder = PieceFinder::new(&sorted.pieces, weld);
    let piece_at = &|point| if let Fill::Piece(piece) = sorted.fill_at(point) { Some(piece) } else { None };
    let mut given: Vec<(usize, Contour)> = Vec::new();
    let mut left_out = |fix: Fix, curve: &Contour, length: f64| {
        findings.fixed(fix, curve.origin, curve.path.vertices[0].point, length);
    };
    for mark in features.marks {
        let stretches = finder.stretches(&mark.path, &[1.0, -1.0], piece_at);
        let outside: f64 = stretches.iter().filter(|it| it.0.is_none()).map(|it| it.1.length()).sum();
        if stretches.iter().all(|stretch| stretch.0.is_none()) {
            left_out(Fix::Outside, &mark, outside);
        } else if outside > weld {
            left_out(Fix::MarkTrimmed, &mark, outside);
        }
        let origin = mark.origin;
        given.extend(stretches.into_iter().filter_map(|(piece, path)| Some((piece?, Contour { path, origin }))));
    }
    let outlines = Loops::new(sorted.pieces.iter().map(|piece| piece.outline.path.clone()));
    for drill in features.drills {
        // A pilot hole lies in a cut hole, and a corner relief on the very edge.
        let round = outlines.innermost(drill.path.bounds().centre(), |_| true);
        match round.or_else(|| finder.holders(&drill.path, piece_at).pop_first()) {
            Some(piece) => given.push((piece, drill)),
            None => left_out(Fix::Outside, &drill, 0.0),
        }
    }
    for pocket in features.pockets {
        let mut holders = finder.holders(&pocket.outline.path, piece_at);
        pocket.holes.iter().for_each(|island| holders.append(&mut finder.holders(&island.path, piece_at)));
        if holders.is_empty() {
            left_out(Fix::Outside, &pocket.outline, 0.0);
        }
        let contours = pocket_contours(pocket);
        given.extend(holders.into_iter().flat_map(|piece| contours.iter().map(move |each| (piece, each.clone()))));
    }
    for curve in features.suppressed {
        let holder =
            finder.holders(&curve.path, piece_at).pop_first().or_else(|| finder.nearest(curve.path.bounds().centre()));
        given.extend(holder.map(|piece| (piece, curve)));
    }
    given.into_iter().for_each(|(piece, feature)| sorted.pieces[piece].features.push(feature));
}

/// The piece whose material lies at a point.
type PieceAt<'a> = &'a dyn Fn(Point) -> Option<usize>;

pub struct PieceFinder {
    /// The pieces' edges, each with its piece.
    edges: Vec<(Segment, usize)>,
    index: BoxIndex,
    weld: f64,
}

impl PieceFinder {
    pub fn new<'a>(pieces: &'a [Piece], weld: f64) -> Self {
        let edges_of = |(number, piece): (usize, &'a Piece)| piece.edges().map(move |segment| (segment, number));
        let edges: Vec<(Segment, usize)> = pieces.iter().enumerate().flat_map(edges_of).collect();
        Self { index: BoxIndex::new(edges.iter().map(|edge| edge.0.bounds())), edges, weld }
    }

    /// False only if no edge passes through `bounds`.
    pub fn has_edge_near(&self, bounds: Bounds) -> bool {
        let reach = bounds.size().length() / 2.0 + self.weld;
        self.index.any(bounds.grown(self.weld), |edge| self.edges[edge].0.distance_to(bounds.centre()) <= reach)
    }

    fn nearest(&self, point: Point) -> Option<usize> {
        let mut best = (f64::INFINITY, None);
        self.index.visit_nearest(point, |edge, box_distance| {
            let (segment, piece) = self.edges[edge];
            if segment.distance_to(point) < best.0 {
                best = (segment.distance_to(point), Some(piece));
            }
            box_distance < best.0
        });
        best.1
    }

    /// The pieces whose material lies just left of `path` somewhere.
    fn holders(&self, path: &Polyline, piece_at: PieceAt) -> BTreeSet<usize> {
        self.stretches(path, &[1.0], piece_at).into_iter().filter_map(|stretch| stretch.0).collect()
    }

    /// `path` split where it passes from one piece or from scrap to another. A stretch along an edge
    /// goes to the first piece found on one of `sides`, where 1 is left and -1 right.
    pub fn stretches(&self, path: &Polyline, sides: &[f64], piece_at: PieceAt) -> Vec<(Option<usize>, Polyline)> {
        let mut spans: Vec<(Option<usize>, Segment)> = Vec::new();
        for segment in path.segments() {
            let near = self.index.touching(segment.bounds().grown(self.weld));
            if let (true, Some(&(piece, _))) = (near.is_empty(), spans.last()) {
                spans.push((piece, segment));
                continue;
            }
            let crossings = near.iter().flat_map(|&edge| segment.intersections(&self.edges[edge].0));
            for span in segment.split_at(crossings.map(|point| segment.share_of(point)).collect(), self.weld) {
                let beside = |side: &f64| span.midpoint() + span.tangent_at(0.5).left() * (side * 2.0 * self.weld);
                spans.push((sides.iter().find_map(|side| piece_at(beside(side))), span));
            }
        }
        match spans.first() {
            None => vec![(piece_at(path.bounds().centre()), path.clone())],
            Some(first) if spans.iter().all(|span| span.0 == first.0) => vec![(first.0, path.clone())],
            Some(_) => spans
                .chunk_by(|a, b| a.0 == b.0)
                .map(|run| (run[0].0, Polyline::from_segments(run.iter().map(|span| span.1), false)))
                .collect(),
        }
    }
}
