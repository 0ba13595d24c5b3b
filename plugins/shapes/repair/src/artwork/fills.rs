//! Gives each part as much of each fill as lies on it.

use super::account::{Kind, Verdict};
use super::{Handing, loops, twins};
use crate::sketch::{Reason, Sketch};
use kerfline_evidence::Fact;
use kerfline_evidence::paint::WHITE;
use kerfline_sdk::geometry::{BoxIndex, PolylineExt, area, difference};
use kerfline_sdk::{Contour, Origin};
use std::collections::BTreeMap;

/// The loops of one layer, which paint where they wind.
pub type Area = (u32, Vec<Contour>);

/// The areas of the sketch's own filled layers, their curves that do not close, and the areas that twins give.
fn areas(handing: &Handing) -> (Vec<Area>, Vec<Contour>, Vec<Area>) {
    let (sketch, limits) = (handing.sketch, handing.terms.limits);
    let (filled, firsts) = (sketch.filled_layers(), first_filled_alike(sketch));
    // Importers put a shape's loops on several layers where it crosses the page's edge. Each shape that is painted
    // has holes of its own, while lines that a rule fills are holes in each other.
    let mut shapes: BTreeMap<(u32, bool, u32), Vec<&Contour>> = BTreeMap::new();
    let mut curves: Vec<&Contour> = sketch.curves.iter().filter(|curve| filled[curve.origin.layer as usize]).collect();
    let mut shown = BTreeMap::<u32, Vec<Contour>>::new();
    for (layer, ring) in twins::swap(sketch, &mut curves, limits) {
        let ring = Contour { path: ring.path.clone(), origin: Origin { layer, ..ring.origin } };
        shown.entry(firsts[layer as usize]).or_default().push(ring);
    }
    for curve in curves {
        let Origin { layer, line } = curve.origin;
        let (is_wound, is_painted) =
            (sketch.has(layer, Fact::Wound), sketch.has(layer, Fact::Fill) || sketch.has(layer, Fact::Filled));
        let line = if is_painted && !is_wound { line } else { u32::MAX };
        shapes.entry((firsts[layer as usize], is_wound, line)).or_default().push(curve);
    }
    let (mut areas, mut lines) = (BTreeMap::<(u32, bool), Vec<Contour>>::new(), Vec::new());
    for ((layer, is_wound, _), curves) in shapes {
        (handing.terms.progress)(1.0);
        let (closed, open) = loops::closed(&curves, limits);
        areas.entry((layer, is_wound)).or_default().extend(if is_wound {
            closed
        } else {
            loops::by_turns(closed, limits)
        });
        lines.extend(open);
    }
    (areas.into_iter().map(|((layer, _), loops)| (layer, loops)).collect(), lines, shown.into_iter().collect())
}

/// For each layer, the first that would be filled in the same way. Such layers share their scan lines.
fn first_filled_alike(sketch: &Sketch) -> Vec<u32> {
    let mut firsts = BTreeMap::new();
    let first = |index: usize| {
        let (layer, reading) = (&sketch.layers[index], &sketch.readings[index]);
        *firsts.entry((&layer.name, layer.colour, layer.tool, reading.settings)).or_insert(index as u32)
    };
    (0..sketch.layers.len()).map(first).collect()
}

/// `letters` are the texts that are filled. White ones stay unburnt in the fills beneath them.
pub fn hand_out(handing: &mut Handing, letters: Vec<Area>) {
    let (sketch, terms) = (handing.sketch, handing.terms);
    let (mut areas, lines, shown) = areas(handing);
    let is_white = |layer: u32| sketch.layers[layer as usize].colour == Some(WHITE) && !sketch.has(layer, Fact::Ruled);
    let (white, mut letters): (Vec<Area>, Vec<Area>) = letters.into_iter().partition(|text| is_white(text.0));
    let white = twins::not_yet_spared(white, &shown, &sketch.artwork.pictures);
    letters.extend(white.into_iter().filter(|text| !spare(&mut areas, text, terms.limits.fit)));
    areas.extend(shown);
    let own = areas.len();
    let firsts = first_filled_alike(sketch);
    for (index, (layer, closed)) in areas.into_iter().chain(letters).enumerate() {
        for shape in loops::shapes(closed) {
            let origin = Origin { layer: handing.layer_for(firsts[layer as usize], true), ..shape[0].origin };
            let shares = handing.ground.as_ref().map(|it| it.shares(&loops::paths(&shape), terms.progress));
            let shares = shares.unwrap_or_default();
            if shares.is_empty() && handing.keeps_beyond(layer) {
                shape.into_iter().for_each(|it| handing.give_beyond(Contour { origin, ..it }));
            } else if shares.is_empty() && index < own {
                let reason = Reason { code: "outside-parts", ..Reason::likely("no part holds them") };
                handing.account.count(Verdict::left_out(Kind::Fill, shape[0].origin.layer, reason), &shape);
            }
            for (piece, rings) in shares {
                rings.into_iter().for_each(|path| handing.give(piece, Contour { path, origin }));
            }
        }
    }
    for line in lines {
        let layer = line.origin.layer;
        let reason = if sketch.has(layer, Fact::Filled) { Reason::sure } else { Reason::likely };
        let reason = Reason { code: "open-fill", ..reason("they do not close, so there is nothing to fill") };
        handing.account.count(Verdict { kind: Kind::Lines, layer, operation: "mark", reason }, [&line]);
        mark(handing, &line);
    }
}

/// Marks as much of a curve as lies on the parts.
pub fn mark(handing: &mut Handing, curve: &Contour) {
    let origin = Origin { layer: handing.layer_for(curve.origin.layer, false), ..curve.origin };
    let stretches = handing.ground.as_ref().map(|ground| ground.stretches(&curve.path));
    for (piece, path) in stretches.unwrap_or_else(|| vec![(None, curve.path.clone())]) {
        match piece {
            Some(piece) => handing.give(piece, Contour { path, origin }),
            None if handing.keeps_beyond(curve.origin.layer) => handing.give_beyond(Contour { path, origin }),
            None => {}
        }
    }
}

/// Takes a text out of the fills that it lies on. Returns whether there were any.
fn spare(areas: &mut [Area], (_, text): &Area, tolerance: f64) -> bool {
    let (letters, mut any) = (BoxIndex::new(text.iter().map(|letter| letter.path.bounds())), false);
    for (_, area) in areas {
        let is_near = |it: &mut Contour| letters.any(it.path.bounds(), |_| true);
        let near: Vec<Contour> = area.extract_if(.., is_near).collect();
        let Some(origin) = near.first().map(|first| first.origin) else { continue };
        // The holes and islands of those loops go through the same change.
        let reach = loops::bounds(&near);
        let near = [near, area.extract_if(.., |it| it.path.bounds().touches(reach)).collect()].concat();
        let before = difference(&loops::paths(&near), &[], tolerance);
        let after = difference(&loops::paths(&near), &loops::paths(text), tolerance);
        let size = |regions| area::rings(regions).map(|ring| ring.area()).sum::<f64>();
        any |= size(&before) - size(&after) > text.iter().map(|letter| letter.path.area()).sum::<f64>().abs() / 2.0;
        area.extend(area::into_rings(after).map(|path| Contour { path, origin }));
    }
    any
}
