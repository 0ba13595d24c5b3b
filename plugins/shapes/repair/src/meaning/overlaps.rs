//! Weighs closed contours that cross: panels that were laid out too tightly, and grooves that run across a panel.

use super::strokes::take_alike;
use crate::attempt::{Attempt, Terms};
use crate::findings::Fix;
use crate::locate::Loops;
use crate::nodes::Nodes;
use crate::repair::Limits;
use crate::sketch::{Reason, Sketch};
use kerfline_evidence::Purpose;
use kerfline_sdk::geometry::{BoxIndex, PolylineExt, SegmentIndex, area, difference, intersection, union, with_arcs};
use kerfline_sdk::{Contour, Point, Polyline, Region};
use std::collections::{BTreeMap, BTreeSet};
use std::slice::from_ref;

/// Panels overlap slightly if by no more than this many millimetres, and this share of the smaller one.
const SLIGHT_DEPTH: f64 = 1.0;
const SLIGHT_SHARE: f64 = 0.1;
/// Millimetres. Narrower shapes that overlap may be strokes of one letter.
const NARROWEST_PANEL: f64 = 8.0;
/// A groove is at most this many millimetres wide, and at least this many times as long.
const WIDEST_GROOVE: f64 = 40.0;
const GROOVE_LENGTH: f64 = 5.0;

/// A contour as it was drawn, before it is split where others cross it.
pub struct Ring {
    /// Indices into the sketch's curves.
    pub curves: Vec<usize>,
    /// Counter-clockwise.
    pub path: Polyline,
}

/// The closed contours among the cut curves. Where several curves meet, the next in the file goes on.
pub fn rings(sketch: &Sketch, limits: Limits) -> Vec<Ring> {
    let (mut nodes, mut at_node, mut ends) =
        (Nodes::new(limits.weld), BTreeMap::<u32, Vec<usize>>::new(), BTreeMap::new());
    for (index, curve) in sketch.curves.iter().enumerate().filter(|(_, curve)| sketch.is_cut(curve.origin.layer)) {
        let vertices = &curve.path.vertices;
        let own = [0, if curve.path.closed { 0 } else { vertices.len() - 1 }].map(|end| nodes.at(vertices[end].point));
        own.iter().filter(|_| !curve.path.closed).for_each(|node| at_node.entry(*node).or_default().push(index));
        ends.insert(index, own);
    }
    let mut rings = Vec::new();
    while let Some((first, [start, mut node])) = ends.pop_first() {
        let (mut curves, mut paths) = (vec![first], vec![sketch.curves[first].path.clone()]);
        while node != start {
            let unused = at_node.get(&node).into_iter().flatten().filter(|curve| ends.contains_key(curve));
            let Some(&next) = unused.min_by_key(|curve| curve.abs_diff(curves[curves.len() - 1])) else { break };
            let [from, to] = ends.remove(&next).unwrap_or_default();
            let path = &sketch.curves[next].path;
            paths.push(if from == node { path.clone() } else { path.reversed() });
            node = if from == node { to } else { from };
            curves.push(next);
        }
        let path = Polyline::from_segments(paths.iter().flat_map(Polyline::segments), true);
        if node == start && path.area().abs() > limits.weld {
            rings.push(Ring { curves, path: if path.area() < 0.0 { path.reversed() } else { path } });
        }
    }
    rings
}

/// Pairs of rings that meet, the larger first, with the areas that they share.
fn meetings(rings: &[Ring], terms: Terms) -> Vec<(usize, usize, Vec<Region>)> {
    /// A drawing with more is hatched, and would take too long.
    const MOST_PAIRS: usize = 5000;
    let owners: Vec<usize> = (0..rings.len()).flat_map(|ring| rings[ring].path.segments().map(move |_| ring)).collect();
    let index = SegmentIndex::new(rings.iter().flat_map(|ring| ring.path.segments()));
    let mut pairs = BTreeSet::new();
    for (this, segment) in index.segments().iter().enumerate() {
        for that in index.boxes().touching(segment.bounds()).into_iter().filter(|&that| owners[that] > owners[this]) {
            if segment.intersections(&index.segments()[that]).next().is_some() {
                pairs.insert((owners[this], owners[that]));
            }
        }
        if pairs.len() > MOST_PAIRS {
            return Vec::new();
        }
    }
    let meeting = |(a, b): (usize, usize)| {
        (terms.progress)(a as f64 / rings.len() as f64);
        let (a, b) = if rings[a].path.area() >= rings[b].path.area() { (a, b) } else { (b, a) };
        (a, b, intersection(from_ref(&rings[a].path), from_ref(&rings[b].path), terms.limits.weld))
    };
    pairs.into_iter().map(meeting).collect()
}

fn mean_width(path: &Polyline) -> f64 {
    2.0 * path.area().abs() / path.length()
}

fn area_of(regions: &[Region]) -> f64 {
    regions.iter().map(|region| region.outline.area()).sum()
}

/// A narrow contour that would cut a panel in two is a groove in it. Returns whether there were any.
pub fn find_grooves(sketch: &mut Sketch, attempt: &Attempt, terms: Terms) -> bool {
    /// At least this share of a groove lies on its panel.
    const ON_PANEL: f64 = 0.6;
    if terms.options.overlaps != "auto" || !attempt.findings.refuses("outlines-overlap") {
        return false;
    }
    let (rings, alike) = (rings(sketch, terms.limits), sketch.first_alike());
    let layer_of = |ring: usize| alike[sketch.curves[rings[ring].curves[0]].origin.layer as usize];
    let is_groove = |(panel, groove, shared): &(usize, usize, Vec<Region>)| {
        let (panel, path) = (&rings[*panel].path, &rings[*groove].path);
        let is_narrow = mean_width(path) <= WIDEST_GROOVE && path.length() / 2.0 >= GROOVE_LENGTH * mean_width(path);
        let divides = || {
            let left = difference(from_ref(panel), from_ref(path), terms.limits.weld);
            left.iter().filter(|region| mean_width(&region.outline) > SLIGHT_DEPTH).count() > 1
        };
        let is_on_panel = area_of(shared) >= ON_PANEL * path.area() && GROOVE_LENGTH * path.area() < panel.area();
        sketch.is_undecided(layer_of(*groove)) && is_narrow && is_on_panel && divides()
    };
    let grooves: Vec<_> = meetings(&rings, terms).into_iter().filter(is_groove).collect();
    let panels: BTreeSet<u32> = grooves.iter().map(|it| layer_of(it.0)).collect();
    let layers: BTreeSet<u32> =
        grooves.iter().map(|it| layer_of(it.1)).filter(|layer| !panels.contains(layer)).collect();
    let among_panels = grooves.iter().filter(|it| panels.contains(&layer_of(it.1)));
    // Where one layer holds both cuts and pockets, a window round a hole is a recess too.
    let (loops, is_mixed) =
        (Loops::new(rings.iter().map(|ring| ring.path.clone())), among_panels.clone().next().is_some());
    let around = |ring: usize| {
        loops.innermost(rings[ring].path.segment(0).midpoint(), |other| {
            rings[other].path.area() > rings[ring].path.area()
        })
    };
    let recesses = (0..rings.len()).filter(|_| is_mixed).filter_map(around).filter(|&ring| around(ring).is_some());
    let pockets = among_panels.map(|it| it.1).chain(recesses);
    let curves: BTreeSet<usize> = pockets.flat_map(|ring| rings[ring].curves.iter().copied()).collect();
    let reason = Reason::likely("some cross panels from edge to edge, as grooves do");
    layers.into_iter().for_each(|layer| take_alike(sketch, layer, Purpose::Pocket, reason.clone()));
    for layer in sketch.set_apart(|curve, _| curves.contains(&curve)) {
        sketch.take(layer, Purpose::Pocket, reason.clone());
    }
    !grooves.is_empty()
}

/// Where all is fills of one colour, a viewer shows those that overlap as one shape. That takes their place.
pub fn unite_fills(sketch: &mut Sketch, attempt: &mut Attempt, terms: Terms) {
    let overlap = attempt.findings.refuses("outlines-overlap") || attempt.findings.made(Fix::Divided);
    if terms.options.overlaps != "auto" || !overlap || !sketch.is_all_fills() {
        return;
    }
    let rings = rings(sketch, terms.limits);
    let (origin_of, boxes) =
        (|ring: &Ring| sketch.curves[ring.curves[0]].origin, BoxIndex::new(rings.iter().map(|it| it.path.bounds())));
    let Some(origin) = rings.first().map(origin_of) else { return };
    // Within one shape, a loop inside another is a hole.
    let turned = |ring: &Ring| {
        let holds = |other: &Ring| {
            origin_of(other) == origin_of(ring)
                && other.path.area() > ring.path.area()
                && ring.path.segments().all(|segment| other.path.contains(segment.midpoint()))
        };
        let depth = boxes.touching(ring.path.bounds()).into_iter().filter(|&other| holds(&rings[other])).count();
        if depth % 2 == 0 { ring.path.clone() } else { ring.path.reversed() }
    };
    let regions = union(&rings.iter().map(turned).collect::<Vec<_>>(), terms.limits.fit / 2.0);
    let united: Vec<Contour> =
        area::into_rings(regions).map(|path| Contour { path: with_arcs(&path, terms.limits.fit), origin }).collect();
    let Some(first) = united.first().map(|contour| contour.path.vertices[0].point) else { return };
    let (used, curves) =
        (rings.into_iter().flat_map(|ring| ring.curves).collect::<BTreeSet<_>>(), std::mem::take(&mut sketch.curves));
    sketch.curves =
        curves.into_iter().enumerate().filter(|it| !used.contains(&it.0)).map(|it| it.1).chain(united).collect();
    *attempt = Attempt::new(sketch, terms);
    attempt.findings.fixed(Fix::United, origin, first, 0.0);
}

/// Reads panels that overlap slightly one by one, so that each keeps its whole outline. Returns whether there were any.
pub fn separate_panels(sketch: &mut Sketch, attempt: &mut Attempt, terms: Terms) -> bool {
    let findings = &attempt.findings;
    let is_crossed = findings.refuses("outlines-overlap") || findings.made(Fix::Overlap) || findings.made(Fix::Bite);
    if !is_crossed || matches!(terms.options.overlaps.as_str(), "weld" | "refuse") || sketch.is_all_fills() {
        return false;
    }
    let rings = rings(sketch, terms.limits);
    let loops = Loops::new(rings.iter().map(|ring| ring.path.clone()));
    let is_outermost = |ring: usize| {
        let mut points = rings[ring].path.segments().map(|segment| segment.midpoint());
        points.any(|point| loops.innermost(point, |other| other != ring).is_none())
    };
    let is_slight = |(a, b, shared): &(usize, usize, Vec<Region>)| {
        let size = rings[*b].path.bounds().size();
        !shared.is_empty()
            && size.x.min(size.y) >= NARROWEST_PANEL
            && area_of(shared) <= SLIGHT_SHARE * rings[*b].path.area()
            && shared.iter().all(|region| mean_width(&region.outline) <= SLIGHT_DEPTH)
            && is_outermost(*a)
            && is_outermost(*b)
    };
    let slight: Vec<_> = meetings(&rings, terms).into_iter().filter(is_slight).collect();
    let panels: Vec<usize> = slight.iter().flat_map(|it| [it.0, it.1]).collect::<BTreeSet<_>>().into_iter().collect();
    if panels.is_empty() {
        return false;
    }
    let outlines = Loops::new(panels.iter().map(|&panel| rings[panel].path.clone()));
    let group_at = |point: Point| outlines.innermost(point, |_| true).map(|panel| panel as u32 + 1);
    let group_of =
        |path: &Polyline| path.segments().find_map(|it| group_at(it.midpoint())).or(group_at(path.vertices[0].point));
    sketch.apart = sketch.curves.iter().map(|curve| group_of(&curve.path).unwrap_or(0)).collect();
    for (index, ring) in rings.iter().enumerate() {
        // A neighbour that only touches a panel stays outside it.
        let outside = (ring.path.area() > NARROWEST_PANEL.powi(2) && is_outermost(index)).then_some(0);
        let own = panels.binary_search(&index).ok().map(|panel| panel as u32 + 1);
        let group = own.or(outside).or(group_of(&ring.path)).unwrap_or(0);
        ring.curves.iter().for_each(|&curve| sketch.apart[curve] = group);
    }
    *attempt = Attempt::new(sketch, terms);
    for (a, _, shared) in slight {
        let depth = shared.iter().map(|region| mean_width(&region.outline)).fold(0.0, f64::max);
        let (origin, point) = (sketch.curves[rings[a].curves[0]].origin, shared[0].outline.vertices[0].point);
        attempt.findings.fixed(Fix::Separated, origin, point, depth);
    }
    true
}
