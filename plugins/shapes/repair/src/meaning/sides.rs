//! Puts the tool on the side of each line that a layer asks for, or that a generator's own offset calls for.

use super::overlaps::rings;
use crate::attempt::{Attempt, Terms};
use crate::findings::Fix;
use crate::sketch::{Reading, Sketch};
use kerfline_evidence::Fact;
use kerfline_sdk::geometry::{Bounds, PolylineExt, circle, offset_left, rectangle, without_gaps};
use kerfline_sdk::{Contour, Layer, Operation, Origin, Polyline};
use std::collections::BTreeSet;

/// How far outside a closed line the tool's centre runs, in radii. None: the layer leaves it to the nesting.
fn side_of(sketch: &Sketch, layer: u32) -> Option<f64> {
    let sides = [(Fact::SideOn, 0.0), (Fact::SideInside, -1.0), (Fact::SideOutside, 1.0)];
    let reading = sketch.readings.get(layer as usize)?;
    sides.into_iter().find(|side| reading.facts.has(side.0)).map(|side| side.1)
}

fn radius_of(layers: &[Layer], layer: u32, terms: Terms) -> f64 {
    let tool = layers[layer as usize].tool.unwrap_or(0);
    terms.setup.tools.get(tool as usize).map_or(0.0, |tool| tool.diameter / 2.0)
}

/// The loops `distance` to the left of a closed path, the largest first. None if the offset fails.
fn beside(path: &Polyline, distance: f64, terms: Terms) -> Option<Vec<Polyline>> {
    let turn = path.area().signum();
    let mut loops = match path.as_circle(terms.limits.fit) {
        _ if distance == 0.0 => vec![path.clone()],
        Some((centre, radius)) if radius > turn * distance => {
            let round = circle(centre, radius - turn * distance);
            vec![if turn < 0.0 { round.reversed() } else { round }]
        }
        _ => offset_left(path, distance).ok()?,
    };
    loops.sort_by(|a, b| b.area().abs().total_cmp(&a.area().abs()));
    Some(loops)
}

/// If all that is cut is cut inside its lines, the sheet is the part. It gets an outline that stays uncut.
pub fn give_holes_a_sheet(sketch: &mut Sketch, terms: Terms) {
    let has_outline =
        sketch.curves.iter().any(|it| sketch.layers[it.origin.layer as usize].operation == Operation::Suppress);
    let is_inside = |curve: &Contour| sketch.has(curve.origin.layer, Fact::SideInside);
    if has_outline || sketch.cut_curves().next().is_none() || !sketch.cut_curves().all(is_inside) {
        return;
    }
    let shown = sketch.curves.iter().filter(|curve| !sketch.readings[curve.origin.layer as usize].is_left_out);
    let bounds = Bounds::around(shown.map(|curve| curve.path.bounds()).chain(sketch.artwork_boxes()))
        .grown(terms.setup.kerf() + terms.limits.gap);
    let origin = Origin { layer: sketch.layers.len() as u32, line: 0 };
    sketch.layers.push(Layer { operation: Operation::Suppress, ..Layer::default() });
    sketch.readings.push(Reading::ruled());
    sketch.curves.push(Contour { path: rectangle(bounds.min, bounds.size()), origin });
}

/// Moves the parts' edges into the material, so that the usual offset brings the tool back onto the lines. They then
/// show what the machine leaves. Returns the furthest move, or None if the parts cannot stay parts that way.
pub fn shift_edges(sketch: &Sketch, attempt: &mut Attempt, drawn_offset: f64, terms: Terms) -> Option<f64> {
    /// An offset's further loops are crumbs if they have less than this share of its area.
    const CRUMB_SHARE: f64 = 1e-3;
    let (mut moved, mut furthest) = (Vec::new(), 0.0_f64);
    for (index, piece) in attempt.pieces.iter().enumerate() {
        for (place, Contour { path, origin }) in piece.boundaries().enumerate() {
            let (radius, usual) =
                (radius_of(&attempt.layers, origin.layer, terms), if place == 0 { 1.0 } else { -1.0 });
            let shift = match side_of(sketch, origin.layer) {
                _ if attempt.layers[origin.layer as usize].operation != Operation::Cut => 0.0,
                Some(side) if side == usual => 0.0,
                Some(0.0) => radius,
                Some(_) => return None,
                None => drawn_offset.min(radius),
            };
            if shift > 0.0 {
                let mut loops = beside(path, shift, terms)?.into_iter();
                let main = loops.next()?;
                loops.all(|other| other.area().abs() < CRUMB_SHARE * main.area().abs()).then_some(())?;
                moved.push((index, place, main));
                furthest = furthest.max(shift);
            }
        }
    }
    if !moved.is_empty() && attempt.findings.made(Fix::Tab) {
        return None;
    }
    for (index, place, path) in moved {
        let piece = &mut attempt.pieces[index];
        let contour = place.checked_sub(1).map_or(&mut piece.outline, |hole| &mut piece.holes[hole]);
        contour.path = path;
        if side_of(sketch, contour.origin.layer).is_none() {
            attempt.findings.fixed(Fix::DrawnOffset, contour.origin, contour.path.vertices[0].point, drawn_offset);
        }
    }
    Some(furthest)
}

/// The paths of the tool's centre for a layout that is kept whole, and the furthest that any lies from its line.
/// They are the edges of `parts` less their tabs, or else the sketch's own curves. With `drawn_offset`, edges whose
/// layer names no side get their usual one, less that; without, they are followed.
pub fn paths(sketch: &Sketch, parts: Option<&Attempt>, drawn_offset: Option<f64>, terms: Terms) -> (Vec<Contour>, f64) {
    let mut lines: Vec<(Contour, f64)> = Vec::new();
    let mut add = |contour: &Contour, usual: f64| {
        let radius = radius_of(&sketch.layers, contour.origin.layer, terms);
        let usual = drawn_offset.map_or(0.0, |offset| usual * (radius - offset).max(0.0));
        lines.push((contour.clone(), side_of(sketch, contour.origin.layer).map_or(usual, |side| side * radius)));
    };
    let mut open: Vec<Contour> = Vec::new();
    if let Some(parts) = parts {
        let is_cut = |contour: &&Contour| parts.layers[contour.origin.layer as usize].operation == Operation::Cut;
        for piece in &parts.pieces {
            let tabs: Vec<&Polyline> = piece.features.iter().filter(|it| parts.is_tab(it)).map(|it| &it.path).collect();
            for (at, edge) in piece.boundaries().enumerate().filter(|it| is_cut(&it.1)) {
                let is_on = |tab: &&Polyline| edge.path.distance_to(tab.segment(0).midpoint()) <= terms.limits.sliver;
                let own: Vec<&Polyline> = tabs.iter().copied().filter(is_on).collect();
                if own.is_empty() {
                    add(edge, if at == 0 { 1.0 } else { -1.0 });
                } else {
                    let between = without_gaps(&edge.path, &own, 0.0).into_iter();
                    open.extend(between.map(|path| Contour { path, origin: edge.origin }));
                }
            }
            open.extend(piece.features.iter().filter(is_cut).cloned());
        }
    } else {
        let is_sided = |curve: &Contour| side_of(sketch, curve.origin.layer).is_some_and(|side| side != 0.0);
        let mut closed = if sketch.cut_curves().any(is_sided) { rings(sketch, terms.limits) } else { Vec::new() };
        closed.retain(|ring| is_sided(&sketch.curves[ring.curves[0]]));
        let used: BTreeSet<usize> = closed.iter().flat_map(|ring| ring.curves.iter().copied()).collect();
        closed
            .into_iter()
            .for_each(|ring| add(&Contour { path: ring.path, origin: sketch.curves[ring.curves[0]].origin }, 0.0));
        let others =
            sketch.curves.iter().enumerate().filter(|(at, it)| !used.contains(at) && sketch.is_cut(it.origin.layer));
        open.extend(others.map(|(_, curve)| curve.clone()));
    }
    let furthest = lines.iter().map(|line| line.1.abs()).fold(0.0, f64::max);
    // A loop that is too small for its offset is lost here, and the check against the drawing then reports it.
    let offset = |(Contour { path, origin }, outward): (Contour, f64)| {
        let loops = beside(&path, -outward * path.area().signum(), terms).unwrap_or_default();
        loops.into_iter().map(move |path| Contour { path, origin })
    };
    (lines.into_iter().flat_map(offset).chain(open).collect(), furthest)
}
