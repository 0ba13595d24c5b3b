//! Proves a filament printer's program against the layers: where each bead lies, and how much is in it.
//!
//! Beads are held against the layers' edges by distance, without the offsets that laid them out. The layers
//! themselves are the slicer's sections, and are taken on trust.

use crate::Case;
use crate::findings::{FindingText, Findings};
use kerfline_geometry::{Affine, PolylineExt, Segment, SegmentIndex};
use kerfline_model::{Body, Point3, Process, Result, Step, keys};
use rayon::prelude::*;

/// Heights are written to a thousandth of a millimetre.
const SAME_HEIGHT: f64 = 0.0011;
/// A bead may hold this share more or less than its width and height give, and what this many millimetres of it hold.
const BEAD_SLACK: f64 = 0.03;
const LENGTH_SLACK: f64 = 0.01;
/// A layer may hold this share more or less than the plan's.
const LAYER_SLACK: f64 = 0.002;
/// In millimetres of filament: how far it may be drawn back, and pushed out while the nozzle stands.
const LONGEST_RETRACTION: f64 = 10.5;
const LONGEST_BLOB: f64 = 0.01;

pub fn is_printed(case: Case) -> bool {
    case.setup.machine.process == Process::Filament
        && case.sheet.parts.iter().all(|part| matches!(part.body, Body::Slices(_)))
}

struct Layer {
    top: f64,
    thickness: f64,
    edges: SegmentIndex,
}

type Fault = (&'static str, String, &'static str);

/// In order of their tops.
fn layers(case: Case) -> Vec<Layer> {
    let mut layers = Vec::new();
    for placement in &case.sheet.placements {
        let (Body::Slices(slices), map) =
            (&case.sheet.parts[placement.part as usize].body, Affine::of_pose(placement.pose))
        else {
            continue;
        };
        layers.par_extend(slices.par_iter().map(|slice| {
            let rings = slice.regions.iter().flat_map(|region| region.holes.iter().chain([&region.outline]));
            let edges = SegmentIndex::new(rings.flat_map(PolylineExt::segments).map(|edge| edge.transformed(map)));
            Layer { top: slice.top + placement.pose.z, thickness: slice.top - slice.bottom, edges }
        }));
    }
    layers.sort_by(|a, b| a.top.total_cmp(&b.top));
    layers
}

pub fn check(case: Case, findings: &mut Findings) -> Result<()> {
    let diameter = keys::FILAMENT_DIAMETER.require(case.motion)?;
    let (section, layers) = (std::f64::consts::PI * diameter * diameter / 4.0, layers(case));
    let mut tell = |step: &Step, (code, message, hint): Fault| {
        findings.error(code, || FindingText { message, hint, line: step.line, point: step.to.xy() })
    };

    let (mut beads, mut drawn_back, mut built) = (Vec::new(), 0.0, 0.0_f64);
    for (from, step) in case.motion.walk() {
        let laid = (step.extrusion - drawn_back).max(0.0);
        drawn_back = (drawn_back - step.extrusion).max(0.0);
        if from != step.to && step.to.z.min(from.z) < built - SAME_HEIGHT {
            tell(
                step,
                (
                    "nozzle-crash",
                    format!("the nozzle moves below Z {built:.3}, where it has built already"),
                    "keep it above the print",
                ),
            );
        } else if drawn_back > LONGEST_RETRACTION || (from == step.to && laid > LONGEST_BLOB) {
            tell(
                step,
                (
                    "wrong-extrusion",
                    "the filament is not pushed back as far as it was drawn".into(),
                    "pair each retraction with its return",
                ),
            );
        } else if from != step.to && laid > 0.0 {
            beads.push((from, step, laid * section));
            built = built.max(step.to.z);
        }
    }
    let faults: Vec<_> = beads
        .par_iter()
        .filter_map(|&(from, step, volume)| Some((step, bead_fault(case, &layers, from, step.to, volume)?)))
        .collect();
    faults.into_iter().for_each(|(step, fault)| tell(step, fault));

    // What is laid less what is planned, and what is planned, at each layer's height.
    let mut balances = vec![(0.0, 0.0); layers.len() + 1];
    let level = |z: f64| layers.partition_point(|layer| layer.top < z - SAME_HEIGHT);
    beads.iter().for_each(|(_, step, volume)| balances[level(step.to.z)].0 += volume);
    case.plan.cuts.iter().flat_map(|cut| &cut.moves).for_each(|step| balances[level(step.to.z)].1 += step.extrusion);
    for (layer, (laid, planned)) in layers.iter().zip(balances) {
        if (laid - planned).abs() > LAYER_SLACK * planned + LENGTH_SLACK * layer.thickness {
            findings.error("wrong-extrusion", || FindingText {
                message: format!("the layer at Z {:.3} gets {laid:.2} mm³, and needs {planned:.2} mm³", layer.top),
                hint: "look for missing or repeated moves, and check the filament's diameter",
                line: beads
                    .iter()
                    .find(|(_, step, _)| step.to.z > layer.top - SAME_HEIGHT)
                    .map_or(0, |(_, step, _)| step.line),
                point: layer.edges.segments().first().map(|edge| edge.start).unwrap_or_default(),
            });
        }
    }
    Ok(())
}

fn bead_fault(case: Case, layers: &[Layer], from: Point3, to: Point3, volume: f64) -> Option<Fault> {
    let (path, tolerance) = (Segment::line(from.xy(), to.xy()), crate::tolerance_of(case.setup));
    let level = &layers[layers.partition_point(|layer| layer.top < to.z - SAME_HEIGHT)..];
    let level = level.iter().take_while(|layer| layer.top <= to.z + SAME_HEIGHT && (from.z - to.z).abs() < SAME_HEIGHT);
    let is_inside = |layer: &&Layer| {
        crate::spans::Spans::whole().without(&crate::spans::inside_by(&path, &layer.edges, -tolerance)).is_empty()
    };
    let mut needs = level.filter(is_inside).map(|layer| case.setup.kerf() * layer.thickness).peekable();
    let Some(&need) = needs.peek() else {
        return Some((
            "outside-model",
            format!("filament is laid outside the model's layers, at Z {:.3}", to.z),
            "make the program again",
        ));
    };
    (!needs.any(|need| (volume - need * path.length()).abs() <= need * (BEAD_SLACK * path.length() + LENGTH_SLACK)))
        .then(|| {
            let message = format!("the bead gets {volume:.4} mm³, and needs {:.4} mm³", need * path.length());
            ("wrong-extrusion", message, "check the filament's and the nozzle's diameters")
        })
}
