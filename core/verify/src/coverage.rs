//! Finds the stretches of a part's edges, marks and slits that no stroke cuts.

use crate::copy::{CopyFindings, FeatureTiming, Gap, Gouge, PartCopy, Remark};
use crate::edges::{Chain, Edges, Feature};
use crate::spans::{Spans, within};
use crate::stroke::{Depth, ProgramPoint};
use kerfline_geometry::PolylineExt;
use kerfline_model::{Point, Polyline, ToolShape};

/// What the tool leaves in a plain inside corner turns by no more than this many degrees,
const CORNER_TURN_DEG: f64 = 136.0;
/// and is no longer than this many tool radii. Anything else is a notch.
const CORNER_LENGTH: f64 = 6.0;
/// An inside corner that turns by more than this many degrees is a wedge, and its last millimetres are its tip.
const WEDGE_TURN_DEG: f64 = 150.0;
const WEDGE_TIP: f64 = 0.02;

/// What is left of some edges when all strokes have run.
struct UncutSpans<'a> {
    edges: &'a Edges,
    spans: Vec<Spans>,
    /// For each chain.
    work: Vec<Option<FeatureTiming>>,
}

/// Part of one edge.
type Piece = (usize, f64, f64);

pub fn check(copy: &PartCopy, edges: &Edges, copy_findings: &mut CopyFindings) {
    let mut left = UncutSpans::after_strokes(copy, edges, copy_findings);
    let (planned, drawn) = (left.exempt_planned_tabs(copy), left.exempt_drawn_tabs(copy));
    let tabbed = planned || drawn;
    for (number, chain) in edges.chains.iter().enumerate() {
        let work = left.work[number];
        let is_outline = chain.spec.feature == Feature::Outline;
        if is_outline && copy.target.outline_is_suppressed {
            let whole: f64 = chain.segments.clone().map(|edge| edges.segment(edge).length()).sum();
            let mostly_cut = left.length_of(&left.pieces(chain, |_, spans| spans)) < whole / 2.0;
            let point = edges.segment(chain.segments.start).start;
            copy_findings.suppressed_cut = work.filter(|_| mostly_cut).map(|work| (work.first, point));
            continue;
        }
        copy_findings.has_tab |= is_outline && planned;
        copy_findings.work.extend(work);
        let complete = left.judge(number, copy_findings);
        if is_outline && complete && !tabbed && chain.spec.depth == Depth::Through {
            copy_findings.outline_closed = work.map(|work| work.last);
        }
    }
}

impl<'a> UncutSpans<'a> {
    fn after_strokes(copy: &PartCopy, edges: &'a Edges, copy_findings: &mut CopyFindings) -> Self {
        let tolerance = copy.sheet.tolerance;
        let mut spans = vec![Spans::whole(); edges.index.segments().len()];
        let mut work: Vec<Option<FeatureTiming>> = vec![None; edges.chains.len()];
        for (index, stroke) in &copy.strokes {
            let is_vee = copy.sheet.case.setup.tools[stroke.tool].shape == ToolShape::Vee;
            edges.index.boxes().any(stroke.path.bounds().grown(stroke.radius + tolerance), |edge| {
                let (spec, segment) = (*edges.spec(edge), edges.segment(edge));
                let reach = tolerance + if spec.feature.is_centre_line() { 0.0 } else { stroke.radius };
                // A wall of set depth has scrap beside it, so no gouge would show that it is cut too deep.
                if matches!(spec.feature, Feature::Outline | Feature::Hole) && matches!(spec.depth, Depth::To(_)) {
                    let too_deep =
                        within(&stroke.path, segment, reach).shared_with(&stroke.exceeding(spec.depth, tolerance));
                    if let Some((from, _)) = too_deep.iter().next() {
                        let point = stroke.path.point_at(from);
                        copy_findings.gouges.push(Gouge {
                            stroke: *index,
                            point,
                            gouge_depth: 0.0,
                            along: Some(spec),
                            level: None,
                        });
                    }
                }
                // A line takes the shape of its tool, and a wall needs an upright side.
                let suits = if spec.feature.is_centre_line() { copy.sheet.uses(stroke, spec.tool) } else { !is_vee };
                if suits
                    && !spans[edge].is_empty()
                    && let Some(path) = stroke.reaching(spec.depth, tolerance)
                {
                    let newly = within(segment, &path, reach).shared_with(&spans[edge]);
                    spans[edge].remove(&newly);
                    // A second pass differs from the first by rounding, and that is no new work.
                    if spans[edge].is_empty() || newly.share() * segment.length() > tolerance {
                        let ends = newly.iter().flat_map(|(from, to)| [from, to]).map(|share| segment.point_at(share));
                        let odometer = ends.map(|end| stroke.odometer_at(end)).fold(stroke.odometer, f64::max);
                        let last = ProgramPoint { stroke: *index, odometer };
                        let work = work[edges.owner(edge)].get_or_insert(FeatureTiming { spec, first: *index, last });
                        if last > work.last {
                            work.last = last;
                        }
                    }
                }
                false
            });
        }
        Self { edges, spans, work }
    }

    fn widest_radius(&self) -> f64 {
        self.edges.chains.iter().map(|chain| chain.spec.radius).fold(0.0, f64::max)
    }

    /// Takes away what planned tabs leave, and says whether there are any on the first chain. `tabs` bounds their length.
    fn exempt_planned_tabs(&mut self, copy: &PartCopy) -> bool {
        let (widest, mut on_first) = (self.widest_radius(), false);
        for tab in &copy.tabs {
            for edge in self.edges.index.boxes().touching(tab.bounds().grown(widest + copy.sheet.tolerance)) {
                let under = within(self.edges.segment(edge), tab, self.edges.spec(edge).radius + copy.sheet.tolerance);
                on_first |= self.edges.owner(edge) == 0 && !under.is_empty();
                self.spans[edge].remove(&under);
            }
        }
        on_first
    }

    /// The same for the tabs that the drawing has.
    fn exempt_drawn_tabs(&mut self, copy: &PartCopy) -> bool {
        let (widest, mut on_first) = (self.widest_radius(), false);
        // A wide tool stops short of a drawn tab, or its round end would take the tab away.
        for tab in copy.target.drawn_tabs.iter().flat_map(Polyline::segments) {
            for edge in self.edges.index.boxes().touching(tab.bounds().grown(widest + copy.sheet.tolerance)) {
                let (spec, segment) = (self.edges.spec(edge), self.edges.segment(edge));
                let under = within(segment, &tab, spec.radius + copy.sheet.tolerance);
                if !spec.feature.is_centre_line() {
                    on_first |= self.edges.owner(edge) == 0 && !under.is_empty();
                    self.spans[edge].remove(&under);
                }
            }
        }
        on_first
    }

    /// What `select` keeps of the uncut spans of each edge of `chain`.
    fn pieces(&self, chain: &Chain, select: impl Fn(usize, Spans) -> Spans) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for edge in chain.segments.clone().filter(|&edge| !self.spans[edge].is_empty()) {
            pieces.extend(select(edge, self.spans[edge].clone()).iter().map(|(from, to)| (edge, from, to)));
        }
        pieces
    }

    fn length_of(&self, pieces: &[Piece]) -> f64 {
        pieces.iter().map(|&(edge, from, to)| self.edges.segment(edge).length() * (to - from)).sum()
    }

    /// At the very tip of a thin wedge the tool seems to fit, because its centre lies beyond the other wall.
    fn is_tip_of_wedge(&self, chain: &Chain, &(edge, from, to): &Piece) -> bool {
        let is_wedge = |before: usize| self.edges.turn_after(before).to_degrees() < -WEDGE_TURN_DEG;
        let follows_wedge = || chain.segments.clone().any(|other| self.edges.next(other) == edge && is_wedge(other));
        self.length_of(&[(edge, from, to)]) < WEDGE_TIP
            && ((to == 1.0 && is_wedge(edge)) || (from == 0.0 && follows_wedge()))
    }

    /// Groups pieces that follow each other, across the start of a closed chain too.
    fn stretches(&self, mut pieces: Vec<Piece>) -> Vec<Vec<Piece>> {
        let edges = self.edges;
        let follows = |a: &Piece, b: &Piece| {
            a.2 == 1.0 && b.1 == 0.0 && edges.next(a.0) == b.0 && edges.segment(a.0).end == edges.segment(b.0).start
        };
        let first_break = pieces.windows(2).position(|pair| !follows(&pair[0], &pair[1]));
        pieces.rotate_left(first_break.map_or(0, |index| index + 1));
        pieces.chunk_by(follows).map(<[Piece]>::to_vec).collect()
    }

    /// The point half way along a stretch, and the direction there.
    fn middle(&self, stretch: &[Piece]) -> (Point, Point) {
        let mut rest = self.length_of(stretch) / 2.0;
        let holds_middle = |piece: &&Piece| {
            rest -= self.length_of(&[**piece]);
            rest <= 0.0
        };
        let &(edge, from, to) = stretch.iter().find(holds_middle).unwrap_or(&stretch[0]);
        let segment = self.edges.segment(edge);
        let share = (to + rest / segment.length()).max(from).min(to);
        (segment.point_at(share), segment.tangent_at(share))
    }

    /// Records one chain's gaps, or else what the tool cannot reach. Says whether it has no gap.
    fn judge(&self, number: usize, copy_findings: &mut CopyFindings) -> bool {
        let (edges, chain) = (self.edges, &self.edges.chains[number]);
        let (spec, uncut) = (chain.spec, self.pieces(chain, |_, spans| spans));
        if uncut.is_empty() {
            return true;
        }
        let mut missed = self.pieces(chain, |edge, spans| spans.shared_with(edges.reachable(edge)));
        missed.retain(|piece| !self.is_tip_of_wedge(chain, piece));
        if missed.is_empty() {
            let tips = uncut.iter().filter(|piece| piece.2 == 1.0 && edges.tip_is_reachable(piece.0));
            missed = tips.map(|piece| (piece.0, 1.0, 1.0)).collect();
        }
        if !missed.is_empty() {
            let length = self.work[number].map(|_| self.length_of(&missed));
            let longest =
                self.stretches(missed).into_iter().max_by(|a, b| self.length_of(a).total_cmp(&self.length_of(b)));
            let (point, direction) = self.middle(&longest.unwrap_or(uncut));
            let offset = if spec.feature.is_centre_line() { 0.0 } else { spec.radius };
            copy_findings.gaps.push(Gap { spec, point, centre: point - direction.left() * offset, length, left: None });
            return false;
        }
        let start = edges.segment(chain.segments.start).start;
        if copy_findings.remarks.iter().any(|remark| remark.0 == Remark::Oversize && remark.2 == start) {
            return true;
        }
        if self.work[number].is_none() {
            copy_findings.remarks.push((Remark::TooSmall, spec, start));
            return true;
        }
        for stretch in self.stretches(uncut) {
            let bends: f64 = stretch.iter().map(|&(edge, from, to)| edges.segment(edge).sweep() * (to - from)).sum();
            let corners: f64 = stretch[..stretch.len() - 1].iter().map(|piece| edges.turn_after(piece.0)).sum();
            let is_corner = (-CORNER_TURN_DEG..0.0).contains(&(bends + corners).to_degrees())
                && self.length_of(&stretch) <= CORNER_LENGTH * spec.radius;
            let remark = if is_corner { Remark::InsideCorner } else { Remark::Notch };
            copy_findings.remarks.push((remark, spec, self.middle(&stretch).0));
        }
        true
    }
}
