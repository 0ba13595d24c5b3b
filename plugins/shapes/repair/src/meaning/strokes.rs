//! Weighs layers of open or tangled strokes: lettering and score lines, but also hinges and the cuts of a jigsaw.

use crate::attempt::{Attempt, Terms};
use crate::faces::{Faces, ring_path};
use crate::findings::Findings;
use crate::gaps::{WIDEST_TAB, loose_ends};
use crate::graph::{Adjacency, Graph};
use crate::locate::Loops;
use crate::nesting::Nesting;
use crate::repair::Limits;
use crate::sketch::{Reason, Sketch};
use crate::tidy;
use kerfline_evidence::paint::{WHITE, is_dark};
use kerfline_evidence::{Fact, Purpose, names};
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, Segment, SegmentIndex};
use kerfline_sdk::{Contour, Operation, Point, Polyline};
use std::collections::{BTreeMap, BTreeSet};

/// Marks lie on the parts with at least this share of their length. Leader lines come from outside.
const ON_PARTS: f64 = 0.8;
/// Lines with less than this share on the parts have nothing to do with them.
const BESIDE_PARTS: f64 = 0.05;
/// A layer is one of strokes if less than this share of its length is in plain closed contours.
const MOSTLY_CLOSED: f64 = 0.5;

/// So many loose ends are no slips.
const MANY_ENDS: usize = 12;
/// Solid shapes with so many islands are lettering or a logo, since no hole could keep them.
const FEWEST_ISLANDS: usize = 2;
/// Two holes that overlap make this many faces. More are a knot of strokes.
const KEYHOLE_FACES: usize = 3;
/// A layer with less than this share of the cut length may be only drawn on the others' parts.
pub const MINOR_SHARE: f64 = 0.15;
/// A mark may overshoot its part by this many millimetres. A line that comes from further is a leader.
const LONGEST_OVERSHOOT: f64 = 12.0;

/// Some curves, made flat and mended on their own.
pub struct Arranged {
    graph: Graph,
    pub faces: Faces,
}

impl Arranged {
    pub fn new<'a>(curves: impl Iterator<Item = &'a Contour>, limits: Limits) -> Option<Self> {
        let (mut graph, mut unheard) = (Graph::new(limits.weld), Findings::new("", Vec::new()));
        curves.for_each(|curve| graph.add(&curve.path, curve.origin, &mut unheard));
        let faces = tidy::arrange(&mut graph, limits, &mut unheard, &|_| {})?;
        Some(Self { graph, faces })
    }

    pub fn ends(&self) -> Vec<Point> {
        loose_ends(&self.graph, &self.faces.adjacency).into_iter().map(|end| self.graph.start(end)).collect()
    }

    /// The outlines that nothing surrounds.
    pub fn outermost(&self) -> Vec<Polyline> {
        let Self { graph, faces } = self;
        let blocks = faces.blocks.iter().zip(Nesting::new(graph, faces).parents).filter(|it| it.1.is_none());
        blocks.map(|(block, _)| ring_path(graph, faces.walk(block.outside))).collect()
    }

    fn open_lines(&self) -> Vec<Polyline> {
        let chains = Adjacency::new(&self.graph, |edge| self.faces.is_open(edge)).chains(&self.graph);
        chains.iter().map(|walk| self.graph.contour(walk).path).collect()
    }

    /// How many loops lie in others, apart from circles, which may be washers.
    fn islands(&self) -> usize {
        let Self { graph, faces } = self;
        let is_circle =
            |block: usize| ring_path(graph, faces.walk(faces.blocks[block].outside)).as_circle(graph.weld).is_some();
        Nesting::new(graph, faces)
            .parents
            .iter()
            .enumerate()
            .filter(|(block, parent)| parent.is_some() && !is_circle(*block))
            .count()
    }

    /// The share of the length that is in loops which nothing else meets.
    fn closed_share(&self) -> f64 {
        let Self { graph, faces } = self;
        let plain = faces.blocks.iter().map(|block| faces.walk(block.outside));
        let plain = plain.filter(|walk| walk.iter().all(|&half| faces.adjacency.at(graph.tail(half)).len() == 2));
        plain.map(|walk| graph.length(walk)).sum::<f64>()
            / graph.edges.iter().map(|it| graph.shape(it).length()).sum::<f64>()
    }
}

/// The edges of the parts that some layers make.
struct Parts {
    outlines: Loops,
    edges: SegmentIndex,
    reach: f64,
}

impl Parts {
    fn without(sketch: &Sketch, layers: &BTreeSet<u32>, limits: Limits) -> Option<Self> {
        let alike = sketch.first_alike();
        let rest = sketch.cut_curves().filter(|curve| !layers.contains(&alike[curve.origin.layer as usize]));
        // Outlines with holding gaps count too.
        let Arranged { graph, faces } = Arranged::new(rest, Limits { gap: WIDEST_TAB, ..limits })?;
        let outlines: Vec<Polyline> =
            faces.blocks.iter().map(|block| ring_path(&graph, faces.walk(block.outside))).collect();
        let edges = SegmentIndex::new(outlines.iter().flat_map(Polyline::segments));
        (!outlines.is_empty()).then(|| Self { outlines: Loops::new(outlines.into_iter()), edges, reach: limits.gap })
    }

    fn has_edge_at(&self, point: Point) -> bool {
        self.edges.nearest(point).is_some_and(|nearest| nearest.distance <= self.reach)
    }

    fn holds(&self, point: Point) -> bool {
        self.outlines.innermost(point, |_| true).is_some() || self.has_edge_at(point)
    }

    /// Whether a point lies beyond the parts, or on an outline that nothing surrounds.
    fn is_at_rim(&self, point: Point) -> bool {
        let beside =
            [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)].map(|(x, y)| point + Point::new(x, y) * self.reach);
        beside.into_iter().any(|point| self.outlines.innermost(point, |_| true).is_none())
    }

    fn is_far_from(&self, point: Point) -> bool {
        !self.holds(point) && self.edges.nearest(point).is_some_and(|nearest| nearest.distance > LONGEST_OVERSHOOT)
    }

    /// The share of the curves' length that lies on the parts.
    fn share_of<'a>(&self, curves: impl Iterator<Item = &'a Contour>) -> f64 {
        /// Millimetres between the points that are tried, and the most of them on a segment.
        const STEP: f64 = 3.0;
        const MOST_STEPS: f64 = 50.0;
        let (mut on, mut whole) = (0.0, 0.0);
        for segment in curves.flat_map(|curve| curve.path.segments()) {
            let steps = (segment.length() / STEP).ceil().clamp(1.0, MOST_STEPS);
            let held = (0..steps as u32).filter(|&step| self.holds(segment.point_at((f64::from(step) + 0.5) / steps)));
            (on, whole) = (on + segment.length() * held.count() as f64 / steps, whole + segment.length());
        }
        on / whole
    }
}

fn by_layer(sketch: &Sketch) -> BTreeMap<u32, Vec<&Contour>> {
    let (alike, mut layers) = (sketch.first_alike(), BTreeMap::<u32, Vec<&Contour>>::new());
    for curve in sketch.cut_curves().filter(|curve| !sketch.has(curve.origin.layer, Fact::Dashes)) {
        layers.entry(alike[curve.origin.layer as usize]).or_default().push(curve);
    }
    layers
}

/// For each of `layers`, the share of it that lies on the parts which the others make.
pub fn on_parts(sketch: &Sketch, layers: &BTreeSet<u32>, limits: Limits) -> BTreeMap<u32, f64> {
    let Some(parts) = Parts::without(sketch, layers, limits).filter(|_| !layers.is_empty()) else {
        return BTreeMap::new();
    };
    let own = by_layer(sketch).into_iter().filter(|(layer, _)| layers.contains(layer));
    own.map(|(layer, curves)| (layer, parts.share_of(curves.into_iter()))).collect()
}

/// Takes `layer` and all that are worked like it.
pub fn take_alike(sketch: &mut Sketch, layer: u32, purpose: Purpose, reason: Reason) {
    for (other, _) in (0..).zip(sketch.first_alike()).filter(|(_, first)| *first == layer) {
        sketch.take(other, purpose, reason.clone());
        let is_solid = sketch.has(other, Fact::Filled) && sketch.layers[other as usize].colour.is_some_and(is_dark);
        let reading = &mut sketch.readings[other as usize];
        (reading.has_slits, reading.is_solid) = (purpose == Purpose::Cut, is_solid);
    }
}

pub fn weigh(sketch: &mut Sketch, attempt: &Attempt, terms: Terms) -> bool {
    let (findings, limits) = (&attempt.findings, terms.limits);
    let (all, alike) = (0..sketch.layers.len() as u32, sketch.first_alike());
    let colour = |layer: u32| sketch.layers[layer as usize].colour;
    let is_solid = |layer: &u32| sketch.has(*layer, Fact::Fill) || sketch.has(*layer, Fact::Filled);
    let is_engraved = |&layer: &u32| sketch.layers[layer as usize].operation == Operation::Mark && is_solid(&layer);
    let engraved: BTreeSet<_> = all.clone().filter(is_engraved).map(colour).collect();
    let solid: BTreeSet<u32> =
        all.filter(|it| is_solid(it) && colour(*it) != Some(WHITE)).map(|it| alike[it as usize]).collect();
    let is_clean = !findings.has_errors() && findings.troubled.is_empty();
    if !terms.options.may_mark() || (is_clean && solid.is_empty()) {
        return false;
    }
    let layers = by_layer(sketch);
    let is_one_colour = layers.keys().map(|&layer| colour(layer)).collect::<BTreeSet<_>>().len() < 2;
    if layers.len() < 2 || (is_clean && is_one_colour) {
        return false;
    }
    // The layer that reaches round the others holds the outlines, however untidy it is.
    let across = |curves: &[&Contour]| Bounds::around(curves.iter().map(|curve| curve.path.bounds())).size().length();
    let reaches: BTreeMap<u32, f64> = layers.iter().map(|(&layer, curves)| (layer, across(curves))).collect();
    let by_reach = |a: &u32, b: &u32| reaches[a].total_cmp(&reaches[b]);
    // In a clean drawing only artwork of another colour than the parts' is looked for.
    let may_be_artwork = |layer: &&u32| solid.contains(layer) || engraved.contains(&colour(**layer));
    let outer = layers.keys().copied().max_by(by_reach).filter(|outer| is_clean && solid.contains(outer));
    if outer.is_some_and(|outer| layers.keys().filter(may_be_artwork).all(|&it| colour(it) == colour(outer))) {
        return false;
    }
    let arranged: BTreeMap<u32, Arranged> = layers
        .iter()
        .filter_map(|(&layer, curves)| Some((layer, Arranged::new(curves.iter().copied(), limits)?)))
        .collect();
    let ends: Vec<(Point, u32)> =
        arranged.iter().flat_map(|(&layer, it)| it.ends().into_iter().map(move |end| (end, layer))).collect();
    let index = BoxIndex::new(ends.iter().map(|end| Bounds::of([end.0])));
    let length = |layer: u32| layers[&layer].iter().map(|curve| curve.path.length()).sum::<f64>();
    let whole: f64 = layers.keys().map(|&layer| length(layer)).sum();
    let closed = arranged.iter().filter(|(_, own)| !own.faces.blocks.is_empty()).map(|(&layer, _)| layer);
    // The outline round engraving may close only across layers.
    let unclosed = || layers.keys().copied().max_by(by_reach).filter(|_| !engraved.is_empty());
    let Some(widest) = closed.max_by(by_reach).or_else(unclosed) else { return false };
    let is_candidate = |&(&layer, own): &(&u32, &Arranged)| {
        let own_ends = || ends.iter().filter(move |end| end.1 == layer);
        let goes_on = |end: &&(Point, u32)| index.any(Bounds::of([end.0]).grown(limits.gap), |it| ends[it].1 != layer);
        let (loose, is_troubled) = (own_ends().count(), findings.troubled.contains(&layer));
        // An outline may change its colour at any corner.
        let is_edge = loose > 0 && 2 * own_ends().filter(goes_on).count() >= loose;
        let is_own_colour = layers.keys().all(|&other| other == layer || colour(other) != colour(layer));
        let is_knot = is_own_colour && own.faces.blocks.iter().any(|block| block.faces.len() > KEYHOLE_FACES);
        let is_artwork =
            match (colour(layer) != colour(widest), solid.contains(&layer), engraved.contains(&colour(layer))) {
                (false, ..) | (_, false, false) => false,
                (_, true, true) => true,
                (_, true, false) => own.islands() >= FEWEST_ISLANDS,
                (_, false, true) => loose > 0 || is_troubled || own.islands() >= FEWEST_ISLANDS,
            };
        let is_strokes = match own.faces.blocks.is_empty() {
            true => findings.has_errors(),
            false if findings.has_errors() && is_own_colour && is_troubled && is_knot && loose > 0 => true,
            false if findings.has_errors() && loose >= MANY_ENDS => own.closed_share() < MOSTLY_CLOSED,
            false => {
                let is_tangled = loose > 0 || (is_knot && length(layer) < MINOR_SHARE * whole);
                is_tangled && is_troubled && own.closed_share() < MOSTLY_CLOSED
            }
        };
        let is_free = !sketch.has(layer, Fact::Ruled) && !sketch.readings[layer as usize].has_slits;
        layer != widest && is_free && !is_edge && (is_strokes || is_artwork)
    };
    let candidates: BTreeSet<u32> = arranged.iter().filter(is_candidate).map(|(&layer, _)| layer).collect();
    let Some(parts) = Some(&candidates).filter(|it| !it.is_empty()).and_then(|it| Parts::without(sketch, it, limits))
    else {
        return false;
    };
    let verdict = |&layer: &u32| {
        let (share, lines) = (parts.share_of(layers[&layer].iter().copied()), arranged[&layer].open_lines());
        let (purpose, reason) = match share {
            ..BESIDE_PARTS => return None,
            _ if sketch.readings[layer as usize].names.iter().any(|name| names::says_slit(name)) => {
                (Purpose::Cut, Reason::sure("their layer's name says so"))
            }
            _ if is_hinge(&lines, &parts) => {
                (Purpose::Cut, Reason::likely("they repeat from edge to edge, as a hinge's slits do"))
            }
            _ if is_jigsaw(&layers[&layer], &arranged[&layer], &parts) => {
                (Purpose::Cut, Reason::likely("they wind from edge to edge, as a jigsaw's cuts do"))
            }
            _ if !sketch.is_undecided(layer) => return None,
            ON_PARTS.. if !lines.iter().flat_map(ends_of).any(|end| parts.is_far_from(end)) => {
                (Purpose::Mark, Reason::likely("they are open strokes or artwork on the parts"))
            }
            _ if lines.is_empty() => return None,
            _ => (
                Purpose::LeftOut,
                Reason::likely("they are open strokes that run on beyond the parts, as leader lines do"),
            ),
        };
        Some((layer, purpose, reason))
    };
    let verdicts: Vec<_> = candidates.iter().filter_map(verdict).collect();
    let any = !verdicts.is_empty();
    verdicts.into_iter().for_each(|(layer, purpose, reason)| take_alike(sketch, layer, purpose, reason));
    any
}

/// Many lines of a few lengths, of which some break the part's edge and others lie between those. A ruler's ticks all
/// start at the edge.
fn is_hinge(lines: &[Polyline], parts: &Parts) -> bool {
    const FEWEST_LINES: usize = 10;
    const MOST_LENGTHS: usize = 4;
    /// Millimetres within which lines are of one length.
    const SAME_LENGTH: f64 = 0.2;
    let mut counts: BTreeMap<i64, usize> = BTreeMap::new();
    lines.iter().for_each(|line| *counts.entry((line.length() / SAME_LENGTH).round() as i64).or_default() += 1);
    let mut counts: Vec<usize> = counts.into_values().collect();
    counts.sort_unstable();
    let repeated: usize = counts.iter().rev().take(MOST_LENGTHS).sum();
    let breaks_edge = |line: &&Polyline| ends_of(line).any(|end| parts.is_at_rim(end));
    let at_edge = lines.iter().filter(breaks_edge).count();
    lines.len() >= FEWEST_LINES && 4 * repeated >= 3 * lines.len() && at_edge >= 4 && 4 * at_edge <= 3 * lines.len()
}

fn ends_of(line: &Polyline) -> impl Iterator<Item = Point> {
    line.vertices.first().into_iter().chain(line.vertices.last()).map(|vertex| vertex.point)
}

/// Lines with knobs, all of whose loose ends are on the parts' edges.
fn is_jigsaw(curves: &[&Contour], own: &Arranged, parts: &Parts) -> bool {
    /// A line with knobs turns by a radian, one way or the other, in fewer millimetres than this.
    const TIGHTEST_TURN: f64 = 25.0;
    let segments = || curves.iter().flat_map(|curve| curve.path.segments());
    let corner = |(a, b): (Segment, Segment)| {
        if a.end == b.start { a.tangent_at(1.0).angle_to(b.tangent_at(0.0)).abs() } else { 0.0 }
    };
    let turn: f64 = segments().map(|it| it.sweep().abs()).chain(segments().zip(segments().skip(1)).map(corner)).sum();
    let ends = own.ends();
    !ends.is_empty()
        && ends.iter().all(|&end| parts.has_edge_at(end))
        && turn >= std::f64::consts::PI * ends.len() as f64
        && turn * TIGHTEST_TURN > segments().map(|segment| segment.length()).sum()
}
