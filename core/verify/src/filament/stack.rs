//! Proves the layers of one stack from the bottom up, and holds only the sections that are near at hand.

use super::bands::Bands;
use super::beads::Bead;
use super::ground::Ground;
use super::layers::Layer;
use super::standing::{self, Ledge, Slopes};
use super::volume::{self, Volume};
use super::{Fault, Pass, Print, name_of};
use rayon::prelude::*;

/// So many layers are proved at once.
const BATCH: usize = 32;
/// Skins and their anchors may fill some layers of a core. From this many on, most must be sparse.
const LEAST_SPARSE_LAYERS: usize = 12;
/// Fewer layers than this do not show that a small miss is the rule.
const LEAST_NEAR_MISSES: usize = 4;

pub fn check(print: &Print, passes: &[Pass], stack: u32) -> Vec<Fault> {
    let (list, rules) = (&print.layers.list, &print.rules);
    let mut layers: Vec<usize> = (0..list.len()).filter(|&it| list[it].stack == stack).collect();
    layers.sort_by(|&a, &b| list[a].top.total_cmp(&list[b].top));
    let mut visits = vec![Vec::new(); list.len()];
    passes.iter().enumerate().for_each(|(index, pass)| visits[pass.beads[0].layer as usize].push(index));
    let mut bands = Bands::new(layers.iter().map(|&it| &list[it]).filter(|it| !it.rings.is_empty()), rules.cell);
    let (mut faults, mut slopes, mut infills) = (Vec::new(), [Slopes::default(), Slopes::default()], Vec::new());
    let mut near_misses = Vec::new();
    for batch in layers.chunks(BATCH) {
        bands.forget_below(list[batch[0]].bottom - rules.filling.map_or(0.0, |it| it.skin) - 2.0 * rules.nozzle);
        let results: Vec<_> =
            batch.par_iter().map(|&it| check_layer(print, &list[it], passes, &visits[it], &bands)).collect();
        for (&index, (found, ledges, volume)) in batch.iter().zip(results) {
            faults.extend(found);
            faults.extend(slopes[usize::from(list[index].rings.is_empty())].add(&list[index], &ledges, rules.nozzle));
            infills.extend(volume.is_overfilled.map(|it| (it, index)));
            near_misses.extend(volume.near_miss.filter(|_| volume.fault.is_none()));
            faults.extend(volume.fault);
        }
    }
    if near_misses.len() >= LEAST_NEAR_MISSES && 2 * near_misses.len() > bands.layers.len() {
        faults.append(&mut near_misses);
    }
    let overfilled: Vec<usize> = infills.iter().filter(|it| it.0).map(|it| it.1).collect();
    if overfilled.len() >= LEAST_SPARSE_LAYERS.max(infills.len() * 3 / 4)
        && rules.filling.is_some_and(|it| !it.has_more_skin)
    {
        let index = overfilled[overfilled.len() / 2];
        faults.push(Fault {
            code: "wrong-volume",
            message: format!("{} gets far more infill than the job asks for, as most layers do", name_of(&list[index])),
            hint: "make the program again with the job's infill",
            step: visits[index].first().map_or(usize::MAX, |&it| passes[it].beads[0].step as usize),
            at: list[index].on_work(list[index].bounds.centre()),
        });
    }
    faults
}

/// `visits` are the indices of the layer's own passes.
fn check_layer(
    print: &Print,
    layer: &Layer,
    passes: &[Pass],
    visits: &[usize],
    bands: &Bands,
) -> (Vec<Fault>, Vec<Ledge>, Volume) {
    let (mut faults, mut ledges) = (Vec::new(), Vec::new());
    let own = (!layer.rings.is_empty()).then(|| bands.section_of(layer));
    let inside = bands.under(layer.bottom).filter(|_| own.is_some()).map(|band| bands.section(band));
    for &index in visits {
        let pass = &passes[index];
        let (found, more) =
            standing::check(print, pass, &Ground::new(print, pass, &passes[..index], own.as_deref(), inside));
        faults.extend(found);
        ledges.extend(more);
        if own.is_none() {
            faults.extend(pass.beads.iter().filter_map(|bead| intrusion(print, bead, layer, bands)));
        }
    }
    let beads: Vec<&[Bead]> = visits.iter().map(|&it| passes[it].beads).collect();
    let filling = print.rules.filling.filter(|_| own.is_some());
    (faults, ledges, filling.map(|it| volume::check(print, it, layer, &beads, bands)).unwrap_or_default())
}

/// A support must keep off the model's section, and an aid may only touch it.
fn intrusion(print: &Print, bead: &Bead, layer: &Layer, bands: &Bands) -> Option<Fault> {
    let (track, section) = (print.track(bead, layer), bands.section(bands.under(layer.top)?));
    let side = track.across() * (track.width / 2.0 - if bead.is_support { 0.0 } else { print.rules.cell });
    let at = track.points(print.rules.nozzle).find(|&it| section.has(it + side) || section.has(it - side))?;
    let (at, what) = (layer.on_work(at), if bead.is_support { "support" } else { "skirt, brim or priming line" });
    Some(Fault {
        code: "support-in-model",
        message: format!("the {what} at Z {:.3} runs into the model", at.z),
        hint: "keep it further from the model",
        step: bead.step as usize,
        at,
    })
}
