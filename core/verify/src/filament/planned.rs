//! The little that is taken from the plan: where supports and aids lie, and what each plane gets.

use super::layers::{Layer, Layers, SAME_AXIS, SAME_HEIGHT};
use super::rules::Rules;
use kerfline_geometry::{Bounds, Segment, SegmentIndex};
use kerfline_model::keys::{self, Bead};
use kerfline_model::{Cut, Point3, Result, Toolpath};

/// Supports that would be narrower than this many nozzle diameters do not reach down to the last ones.
const NARROWEST_SUPPORT: f64 = 0.7;

/// The planned beads of one plane.
#[derive(Clone, Default)]
pub struct Planned {
    pub volume: f64,
    /// The area across each, in square millimetres.
    pub sections: Vec<f32>,
    /// Indices of the cuts that are not the model's, and whether each is a support.
    aids: Vec<(usize, bool)>,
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
            if is_aid(index) && plane.aids.last().is_none_or(|it| it.0 != index) {
                plane.aids.push((index, kinds[index] == Some(Bead::Support)));
            }
        }
    }
    for plane in &mut planned {
        plane.sections.sort_unstable_by(f32::total_cmp);
    }
    add_aid_layers(plan, &planned, layers, rules);
    Ok(planned)
}

/// Supports are as thick as their slice, or as the step from the last ones if they have the filament for that.
fn add_aid_layers(plan: &Toolpath, planned: &[Planned], layers: &mut Layers, rules: &Rules) {
    let (mut last_level, mut last_aids) = (0.0_f64, 0.0);
    for (plane, planned) in layers.planes.iter_mut().zip(planned) {
        let is_level = plane.axis.distance(Point3::UP) < SAME_AXIS;
        if !planned.aids.is_empty() {
            let slices = plane.layers.iter().map(|&it| &layers.list[it]).filter(|it| !is_level || it.stack == 0);
            let thinnest = slices.max_by(|a, b| a.bottom.total_cmp(&b.bottom)).map(|it| it.bare(it.bottom, it.top));
            let mut layer =
                thinnest.unwrap_or_else(|| Layer::level(last_level.max(plane.height - rules.nozzle), plane.height));
            let (moves, rise) = (planned.aids.iter().flat_map(|it| plan.cuts[it.0].steps()), plane.height - last_aids);
            let (volume, length) =
                moves.clone().filter(|it| it.1.extrusion > 0.0).fold((0.0, 0.0), |(volume, length), (from, step)| {
                    (volume + step.extrusion, length + from.distance(step.to))
                });
            if is_level
                && rise < rules.nozzle + SAME_HEIGHT
                && volume > NARROWEST_SUPPORT * rules.nozzle * rise * length
            {
                layer.bottom = last_aids;
            }
            layer.bounds =
                Bounds::of(moves.flat_map(|(from, step)| [from, step.to]).map(|it| layer.frame.local(it).xy()));
            plane.aids = Some(layers.list.len());
            layers.list.push(layer);
        }
        if is_level {
            (last_level, last_aids) = (plane.height, if plane.aids.is_some() { plane.height } else { last_aids });
        }
    }
}

impl Planned {
    /// The centre lines of its aids and of its supports, in `layer`'s coordinates.
    pub fn aid_lines(&self, plan: &Toolpath, layer: &Layer) -> [SegmentIndex; 2] {
        let local = |point: Point3| layer.frame.local(point).xy();
        [false, true].map(|is_support| {
            let moves = self.aids.iter().filter(|it| it.1 == is_support).flat_map(|it| plan.cuts[it.0].steps());
            SegmentIndex::new(moves.map(|(from, step)| Segment::line(local(from), local(step.to))))
        })
    }
}
