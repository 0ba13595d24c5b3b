//! Finds the layer that each bead lies in, and holds its flow against what a nozzle can lay and what is planned.

use super::beads::{Bead, Track};
use super::bits::Bits;
use super::layers::{CONTACT, Layer};
use super::planned::Planned;
use super::rules::WIDTHS;
use super::{Fault, Print};
use crate::spans::{Spans, dot, inside_by, near};
use kerfline_geometry::{Segment, SegmentIndex};
use kerfline_model::Point;
use std::cell::OnceCell;

/// A bead may hold this share more or less than it should, and what this many millimetres of it hold.
const BEAD_SLACK: f64 = 0.03;
const LENGTH_SLACK: f64 = 0.01;
/// A plane may get this share more or less than the plan gives it.
const PLANE_SLACK: f64 = 0.002;
/// A move's flow is even, so a wedge's thickness may change by no more than this share along it.
const TAPER: f64 = 0.1;
/// A support or an aid lies within this many millimetres of its planned line.
const ON_PLAN: f64 = 0.02;

/// One of the model's layers, with what tells whether a point is in it.
struct Section<'a> {
    index: usize,
    layer: &'a Layer,
    bits: Bits,
    edges: OnceCell<SegmentIndex>,
}

impl Section<'_> {
    fn edges(&self) -> &SegmentIndex {
        self.edges.get_or_init(|| self.layer.edge_index())
    }

    /// The raster leaves no doubt that the bead's middle is in this section, and has the rest of it too.
    fn seems_to_hold(&self, track: &Track, cell: f64) -> bool {
        let around = [(cell, 0.0), (0.0, cell), (-cell, 0.0), (0.0, -cell)].map(|(x, y)| Point::new(x, y));
        around.iter().all(|it| self.bits.has(track.middle() + *it))
            && track.points(2.0 * cell).all(|it| self.bits.has(it))
    }

    fn holds(&self, track: &Track, tolerance: f64) -> bool {
        Spans::whole().without(&inside_by(&Segment::line(track.from, track.to), self.edges(), -tolerance)).is_empty()
    }

    fn is_far_from(&self, point: Point, tolerance: f64) -> bool {
        !self.bits.has(point)
            && self.edges().winding(point) == 0
            && self.edges().closest_within(&dot(point), tolerance).is_none()
    }

    /// The bead stands out on one side by more than `slack`, and has room to spare on the other.
    fn is_overrun_by(&self, track: &Track, slack: f64, tolerance: f64) -> bool {
        let beside = |distance: f64| track.middle() + track.across() * distance;
        let (near, far) = ((track.width / 2.0 - slack).max(0.0), track.width / 2.0 + slack);
        !self.layer.is_core
            && track.length > track.width
            && [1.0, -1.0]
                .iter()
                .any(|it| self.is_far_from(beside(it * near), tolerance) && self.bits.has(beside(-it * far)))
    }
}

/// `beads` lie in one plane, for which `planned` is planned.
pub fn place(print: &Print, beads: &mut [Bead], planned: &Planned) -> Vec<Fault> {
    let (rules, list) = (&print.rules, &print.layers.list);
    let plane = &print.layers.planes[beads[0].plane as usize];
    let section = |&index: &usize| Section {
        index,
        layer: &list[index],
        bits: list[index].section(rules.cell),
        edges: OnceCell::new(),
    };
    let sections: Vec<Section> = plane.layers.iter().map(section).collect();
    let aids: Vec<_> = plane.aids.iter().map(|&index| (index, OnceCell::new())).collect();
    let mut faults = Vec::new();
    for bead in beads {
        let tracks = || sections.iter().map(|it| (it, print.track(bead, it.layer)));
        let as_aid = |(index, lines): &(usize, OnceCell<[SegmentIndex; 2]>)| {
            let layer = &list[*index];
            let (lines, track) =
                (lines.get_or_init(|| planned.aid_lines(print.case.plan, list, *index)), print.track(bead, layer));
            let is_on_bed = layer.underside(track.to).z < CONTACT;
            let is_support = lies_on(&track, &lines[1]);
            (is_support || is_on_bed && lies_on(&track, &lines[0])).then_some((*index, track, is_support))
        };
        let in_model = tracks().find(|(it, track)| it.seems_to_hold(track, rules.cell));
        let aid = if in_model.is_none() { aids.iter().find_map(as_aid) } else { None };
        // A bead beside the edge that a shell and its core share is within the tolerance of both.
        let exactly = || {
            let holders = tracks().filter(|(it, track)| aid.is_none() && it.holds(track, rules.tolerance));
            holders.max_by_key(|(it, track)| it.edges().winding(track.middle()) != 0)
        };
        let in_model = in_model.or_else(exactly);
        let found = in_model.filter(|(it, track)| !it.is_overrun_by(track, rules.cell, rules.tolerance));
        let Some((layer, track, is_support)) = found.map(|(it, track)| (it.index, track, false)).or(aid) else {
            faults.push(Fault::outside(bead.step as usize, print.ends(bead)[1]));
            continue;
        };
        (bead.layer, bead.is_support) = (layer as u32, is_support);
        faults.extend(flow_fault(print, bead, &track, planned).map(|message| Fault {
            code: "wrong-extrusion",
            message,
            hint: "check the filament's and the nozzle's diameters",
            step: bead.step as usize,
            at: print.ends(bead)[1],
        }));
    }
    faults
}

fn lies_on(track: &Track, lines: &SegmentIndex) -> bool {
    let path = Segment::line(track.from, track.to);
    let is_along =
        |index: usize| [track.from, track.to].iter().all(|it| lines.segments()[index].distance_to(*it) < ON_PLAN);
    lines.boxes().any(dot(track.middle()).bounds().grown(ON_PLAN), is_along)
        || Spans::whole().without(&near(&path, lines, ON_PLAN)).is_empty()
}

fn flow_fault(print: &Print, bead: &Bead, track: &Track, planned: &Planned) -> Option<String> {
    let (layer, nozzle) = (&print.layers.list[bead.layer as usize], print.rules.nozzle);
    let (volume, Track { length, thickness, .. }) = (f64::from(bead.volume), *track);
    // The areas across the bead that its volume may stand for.
    let least = volume / (length * (1.0 + BEAD_SLACK) + LENGTH_SLACK);
    let most = volume / (length * (1.0 - BEAD_SLACK) - LENGTH_SLACK).max(0.0);
    let next_planned = planned.sections.partition_point(|&it| f64::from(it) < least);
    if thickness <= 0.0 || thickness > nozzle * (1.0 + BEAD_SLACK) {
        Some(format!("a {nozzle} mm nozzle cannot lay a bead that is {thickness:.3} mm thick"))
    } else if most < WIDTHS[0] * nozzle * thickness || least > WIDTHS[1] * nozzle * thickness {
        Some(format!("a {nozzle} mm nozzle cannot lay a bead that is {:.3} mm wide", volume / (length * thickness)))
    } else if layer.wedge.dot(track.to - track.from).abs() > TAPER * thickness {
        let [from, to] = [track.from, track.to].map(|it| layer.thickness(it));
        Some(format!("the flow stays the same while the layer goes from {from:.3} to {to:.3} mm thick"))
    } else if planned.sections.get(next_planned).is_none_or(|&it| f64::from(it) > most) {
        let nearest = planned.sections.get(next_planned).or(planned.sections.last());
        Some(format!(
            "the bead gets {volume:.4} mm³, and needs {:.4} mm³",
            nearest.map_or(0.0, |&it| f64::from(it)) * length
        ))
    } else {
        None
    }
}

/// Holds what each plane gets against the plan. That catches smaller faults of the text than the model can.
pub fn balance(print: &Print, beads: &[Bead], planned: &[Planned]) -> Vec<Fault> {
    let mut laid = vec![(0.0, None); planned.len()];
    for bead in beads {
        let (volume, first) = &mut laid[bead.plane as usize];
        (*volume, *first) = (*volume + f64::from(bead.volume), first.or(Some(bead.step as usize)));
    }
    let fault = |(index, plane): (usize, &super::layers::Plane)| {
        let (layer, needed) =
            (&print.layers.list[*plane.layers.first().or(plane.aids.first())?], planned[index].volume);
        let slack = PLANE_SLACK * needed + LENGTH_SLACK * layer.thickness(layer.bounds.centre());
        ((laid[index].0 - needed).abs() > slack).then(|| Fault {
            code: "wrong-extrusion",
            message: format!("{} gets {:.2} mm³, and needs {needed:.2} mm³", super::name_of(layer), laid[index].0),
            hint: "look for missing or repeated moves, and check the filament's diameter",
            step: laid[index..].iter().find_map(|it| it.1).unwrap_or(usize::MAX),
            at: layer.on_work(layer.edges().next().map_or(layer.bounds.centre(), |edge| edge.0)),
        })
    };
    print.layers.planes.iter().enumerate().filter_map(fault).collect()
}
