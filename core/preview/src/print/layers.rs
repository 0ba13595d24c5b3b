//! Sorts the beads of a print's motion into layers, and tells what each is for.

use kerfline_geometry::Affine;
use kerfline_model::extras::Frame;
use kerfline_model::keys::{self, Bead};
use kerfline_model::{Body, Point3, Pose};
use kerfline_verify::{Case, Tilt};
use std::ops::Range;

/// A program's numbers are rounded by less than this many millimetres.
const SAME_PLACE: f64 = 0.004;
/// Axes of length 1 that are this near to each other are the same.
const SAME_AXIS: f64 = 1e-4;
/// How often the plan may be searched through for the beads of a program that differs from it.
const MOST_SEARCHES: usize = 20;

/// Beads that follow each other in one plane.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct PrintLayer {
    pub steps: Range<usize>,
    pub axis: Point3,
    /// Of the tip, along the axis.
    pub height: f64,
    /// For a model that is built in several directions: the index of its slice, and its piece.
    pub slice: Option<usize>,
    pub piece: u32,
}

/// In the program's order.
#[doc(hidden)]
pub fn print_layers(case: Case) -> Vec<PrintLayer> {
    let (tilt, mut layers, mut axis) = (Tilt::of(case.setup, case.motion), Vec::<PrintLayer>::new(), Point3::UP);
    for (index, step) in case.motion.steps.iter().enumerate() {
        axis = tilt.as_ref().filter(|tilt| tilt.turns(index)).map_or(axis, |tilt| tilt.end(index).axis);
        let height = step.to.dot(axis);
        let holds = |it: &&mut PrintLayer| (it.height - height).abs() < SAME_PLACE && it.axis == axis;
        match layers.last_mut().filter(holds) {
            _ if !step.tool_on => {}
            Some(layer) => layer.steps.end = index + 1,
            None => layers.push(PrintLayer { steps: index..index + 1, axis, height, slice: None, piece: 0 }),
        }
    }
    find_slices(case, &mut layers);
    layers
}

/// Such a model is alone on its sheet, and lists its slices in the order of building.
fn find_slices(case: Case, layers: &mut [PrintLayer]) {
    let Some(placement) = case.sheet.placements.first() else { return };
    let Body::Slices(slices) = &case.sheet.parts[placement.part as usize].body else { return };
    let planes = slices.iter().map_while(|slice| {
        let frame = placed_frame(keys::FRAME.get(slice)?, placement.pose);
        Some((frame.z, frame.origin.dot(frame.z) + slice.top, keys::PIECE.get(slice).unwrap_or(0)))
    });
    let (planes, mut next, mut piece): (Vec<_>, _, _) = (planes.collect(), 0, 0);
    for layer in layers {
        let tip = case.motion.steps[layer.steps.start].to;
        let is_own = |&index: &usize| {
            let (axis, height, _) = planes[index];
            axis.distance(layer.axis) < SAME_AXIS && (tip.dot(axis) - height).abs() < SAME_PLACE
        };
        layer.slice = (next..planes.len()).find(is_own);
        (next, piece) = layer.slice.map_or((next, piece), |index| (index + 1, planes[index].2));
        layer.piece = piece;
    }
}

fn placed_frame(Frame { origin, x, y, z }: Frame, pose: Pose) -> Frame {
    let map = Affine::of_pose(pose);
    let [x, y, z] = [x, y, z].map(|axis| map.vector(axis.xy()).with_z(axis.z));
    Frame { origin: map.point(origin.xy()).with_z(origin.z + pose.z), x, y, z }
}

/// What each step's bead is for, which only the plan says. One that it lacks counts as the model's.
pub fn bead_kinds(case: Case) -> Vec<Bead> {
    let mut kinds = vec![Bead::Model; case.motion.steps.len()];
    let of_cuts = case.plan.cuts.iter().map(|cut| (cut, keys::BEAD.get(cut).unwrap_or_default()));
    let planned: Vec<(&Point3, Bead)> = of_cuts
        .flat_map(|(cut, kind)| cut.moves.iter().filter(|it| it.extrusion > 0.0).map(move |step| (&step.to, kind)))
        .collect();
    let (mut next, mut effort) = (0, 0);
    for (step, kind) in case.motion.steps.iter().zip(&mut kinds).filter(|(step, _)| step.tool_on) {
        match planned[next..].iter().position(|(to, _)| to.distance(step.to) < SAME_PLACE) {
            Some(skipped) => (*kind, next) = (planned[next + skipped].1, next + skipped + 1),
            None if effort > MOST_SEARCHES * planned.len() => break,
            None => effort += planned.len() - next + 1,
        }
    }
    kinds
}

/// The cubic millimetres that a program lays of each kind of bead.
pub fn volumes(case: Case) -> [(Bead, f64); 4] {
    let diameter = keys::FILAMENT_DIAMETER.get(case.motion).unwrap_or(0.0);
    let mut volumes = [Bead::Model, Bead::Bridge, Bead::Support, Bead::FirstLayerAid].map(|kind| (kind, 0.0));
    for (step, kind) in case.motion.steps.iter().zip(bead_kinds(case)).filter(|(step, _)| step.tool_on) {
        volumes.iter_mut().filter(|it| it.0 == kind).for_each(|it| it.1 += step.extrusion);
    }
    volumes.map(|(kind, length)| (kind, length * std::f64::consts::PI * diameter * diameter / 4.0))
}

/// Layers of one piece.
pub struct Piece<'a> {
    pub layers: &'a [PrintLayer],
}

impl<'a> Piece<'a> {
    /// Empty if all layers are level.
    pub fn all_of(layers: &'a [PrintLayer]) -> Vec<Self> {
        let is_divided = layers.iter().any(|layer| layer.piece > 0 || layer.axis.distance(Point3::UP) > SAME_AXIS);
        layers.chunk_by(|a, b| a.piece == b.piece).filter(|_| is_divided).map(|layers| Self { layers }).collect()
    }

    /// Such as "tilted 90° towards 180°".
    pub fn direction(&self) -> String {
        /// In degrees.
        const LEAST_BEND: f64 = 1.0;
        let words = |axis: Point3| match axis.angle_to(Point3::UP).to_degrees().round() {
            0.0 => "upright".into(),
            tilt => format!("tilted {tilt}° towards {}°", (axis.xy().angle().to_degrees().round() + 360.0) % 360.0),
        };
        let (first, last) = (self.layers[0].axis, self.layers[self.layers.len() - 1].axis);
        match self.layers.iter().any(|layer| layer.axis.angle_to(first).to_degrees() > LEAST_BEND) {
            true => format!("bends from {} to {}", words(first), words(last)),
            false => words(first),
        }
    }
}
