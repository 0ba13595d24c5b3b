//! The little that is taken from the plan: where supports and aids lie, and what each plane gets.

use super::layers::{ALIKE, Layer, Layers, Plane, SAME_AXIS, SAME_HEIGHT};
use super::rules::Rules;
use kerfline_geometry::{Bounds, Segment, SegmentIndex};
use kerfline_model::keys::{self, Bead};
use kerfline_model::{Cut, Point3, Result, Toolpath};
use std::collections::HashMap;

/// Supports that would be narrower than this many nozzle diameters do not reach down to the last ones.
const NARROWEST_SUPPORT: f64 = 0.7;

/// The planned beads of one plane.
#[derive(Clone, Default)]
pub struct Planned {
    pub volume: f64,
    /// The area across each, in square millimetres.
    pub sections: Vec<f32>,
    aids: Vec<Aid>,
}

/// A cut that is not the model's.
#[derive(Clone)]
struct Aid {
    cut: usize,
    is_support: bool,
    layer: usize,
}

fn axis_of(cut: &Cut) -> Point3 {
    cut.tool_axes.last().map_or(Point3::UP, |axis| axis.unit())
}

/// What is planned in each plane. It gives `layers` those of the supports and aids.
pub fn read(plan: &Toolpath, layers: &mut Layers, rules: &Rules) -> Result<Vec<Planned>> {
    let kinds = plan.cuts.iter().map(|cut| keys::BEAD.read(cut)).collect::<Result<Vec<_>>>()?;
    let is_aid = |index: usize| matches!(kinds[index], Some(Bead::Support | Bead::FirstLayerAid));
    for (_, cut) in plan.cuts.iter().enumerate().filter(|(index, _)| is_aid(*index)) {
        if axis_of(cut).distance(Point3::UP) < SAME_AXIS {
            layers.add_plane(Point3::UP, cut.end());
        }
    }
    let (mut planned, mut last) = (vec![Planned::default(); layers.planes.len()], None);
    for (index, cut) in plan.cuts.iter().enumerate() {
        let axis = axis_of(cut);
        for (from, step) in cut.steps().filter(|(_, step)| step.extrusion > 0.0) {
            last = last.filter(|&it| layers.is_in(it, axis, step.to)).or_else(|| layers.plane_at(axis, step.to));
            let Some(plane) = last.map(|it| &mut planned[it]) else { continue };
            let section = (step.extrusion / from.distance(step.to)) as f32;
            plane.volume += step.extrusion;
            if plane.sections.last() != Some(&section) {
                plane.sections.push(section);
            }
            if is_aid(index) && plane.aids.last().is_none_or(|it| it.cut != index) {
                plane.aids.push(Aid { cut: index, is_support: kinds[index] == Some(Bead::Support), layer: 0 });
            }
        }
    }
    for plane in &mut planned {
        plane.sections.sort_unstable_by(f32::total_cmp);
    }
    add_aid_layers(plan, &mut planned, layers, rules);
    Ok(planned)
}

/// Supports are as thick as their slice, or as the step from the last ones if they have the filament for that. Each
/// copy goes by its own, since its neighbours on the bed may have other layers.
fn add_aid_layers(plan: &Toolpath, planned: &mut [Planned], layers: &mut Layers, rules: &Rules) {
    let copy_of = |aid: &Aid| plan.cuts[aid.cut].placements.first().copied();
    // For each copy, and for all: the top of the last layer of any kind, and of the last supports.
    let (mut last_levels, mut last_aids) = (HashMap::new(), HashMap::new());
    for (plane, planned) in layers.planes.iter_mut().zip(planned) {
        let is_level = plane.axis.distance(Point3::UP) < SAME_AXIS;
        planned.aids.sort_by_key(copy_of);
        for aids in planned.aids.chunk_by_mut(|a, b| copy_of(a) == copy_of(b)) {
            let copy = copy_of(&aids[0]);
            let [last_level, last] = [&last_levels, &last_aids].map(|it| it.get(&copy).copied().unwrap_or(0.0_f64));
            let top = if is_level { plan.cuts[aids[0].cut].end().z } else { plane.height };
            let is_own = |it: &&Layer| {
                (!is_level || it.stack == 0 && (it.top - top).abs() < SAME_HEIGHT)
                    && copy.is_none_or(|own| it.copies.contains(&own))
            };
            let slices = plane.layers.iter().map(|&it| &layers.list[it]).filter(is_own);
            let thinnest = slices.max_by(|a, b| a.bottom.total_cmp(&b.bottom)).map(|it| it.bare(it.bottom, it.top));
            let mut layer = thinnest.unwrap_or_else(|| Layer::level(last_level.max(top - rules.nozzle), top));
            let (moves, rise) = (aids.iter().flat_map(|it| plan.cuts[it.cut].steps()), top - last);
            let (volume, length) =
                moves.clone().filter(|it| it.1.extrusion > 0.0).fold((0.0, 0.0), |(volume, length), (from, step)| {
                    (volume + step.extrusion, length + from.distance(step.to))
                });
            if is_level
                && rise < rules.nozzle + SAME_HEIGHT
                && volume > NARROWEST_SUPPORT * rules.nozzle * rise * length
            {
                layer.bottom = last;
            }
            layer.bounds =
                Bounds::of(moves.flat_map(|(from, step)| [from, step.to]).map(|it| layer.frame.local(it).xy()));
            let index = add_or_join(layer, plane, &mut layers.list);
            aids.iter_mut().for_each(|aid| aid.layer = index);
            if is_level {
                last_aids.insert(copy, top);
                last_levels.extend([(copy, top), (None, top)]);
            }
        }
        for layer in plane.layers.iter().map(|&it| &layers.list[it]).filter(|_| is_level) {
            let top = if layer.stack == 0 { layer.top } else { plane.height };
            last_levels.extend(layer.copies.iter().map(|&it| (Some(it), top)).chain([(None, top)]));
        }
    }
}

/// Gives the index of the plane's layer of aids that is as thick as this one.
fn add_or_join(layer: Layer, plane: &mut Plane, list: &mut Vec<Layer>) -> usize {
    let is_alike = |&index: &usize| {
        let other = &list[index];
        other.stack == layer.stack && (other.bottom - layer.bottom).abs().max((other.top - layer.top).abs()) < ALIKE
    };
    if let Some(index) = plane.aids.iter().copied().find(is_alike) {
        list[index].bounds = list[index].bounds.joined(layer.bounds);
        return index;
    }
    plane.aids.push(list.len());
    list.push(layer);
    list.len() - 1
}

impl Planned {
    /// The centre lines of the aids and of the supports in one of `layers`, in its coordinates.
    pub fn aid_lines(&self, plan: &Toolpath, layers: &[Layer], index: usize) -> [SegmentIndex; 2] {
        let local = |point: Point3| layers[index].frame.local(point).xy();
        [false, true].map(|is_support| {
            let aids = self.aids.iter().filter(|it| (it.layer, it.is_support) == (index, is_support));
            let moves = aids.flat_map(|it| plan.cuts[it.cut].steps());
            SegmentIndex::new(moves.map(|(from, step)| Segment::line(local(from), local(step.to))))
        })
    }
}
