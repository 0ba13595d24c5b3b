//! Finds the beads that a program's text lays.

use super::layers::{Layer, Layers, SAME_HEIGHT};
use super::{Fault, Print};
use crate::Case;
use crate::tilt::Tilt;
use kerfline_model::{Point, Point3, Result, keys};

/// In millimetres of filament: how far it may be drawn back, and pushed out while the nozzle stands.
const LONGEST_RETRACTION: f64 = 10.5;
const LONGEST_BLOB: f64 = 0.01;

/// A move that lays filament in one of the planes.
#[derive(Clone, Copy)]
pub struct Bead {
    /// Never the first, which starts from no known place.
    pub step: u32,
    pub plane: u32,
    /// An index into the layers, once it has been placed.
    pub layer: u32,
    pub volume: f32,
    /// It is a support, and not part of the model or an aid on the bed.
    pub is_support: bool,
}

impl Bead {
    pub const UNPLACED: u32 = u32::MAX;
}

/// A bead's centre line in its layer's coordinates.
#[derive(Clone, Copy)]
pub struct Track {
    pub from: Point,
    pub to: Point,
    pub length: f64,
    pub thickness: f64,
    /// Within what a nozzle can lay, since rounding may give a very short bead any width.
    pub width: f64,
}

impl Track {
    pub fn middle(&self) -> Point {
        self.from.lerp(self.to, 0.5)
    }

    /// A unit vector to its left.
    pub fn across(&self) -> Point {
        (self.to - self.from).left() / self.length
    }

    /// How many equal parts of at most `spacing` it has.
    pub fn parts(&self, spacing: f64) -> u32 {
        (self.length / spacing) as u32 + 1
    }

    /// Its ends, and points at most `spacing` apart between them.
    pub fn points(&self, spacing: f64) -> impl Iterator<Item = Point> + use<> {
        let (from, parts) = (self.from, self.parts(spacing));
        let step = (self.to - from) / f64::from(parts);
        (0..parts + 1).map(move |part| from + step * f64::from(part))
    }
}

impl Print<'_> {
    #[inline]
    pub fn track(&self, bead: &Bead, layer: &Layer) -> Track {
        let [from, to] = self.ends(bead).map(|it| if layer.stack == 0 { it } else { layer.frame.local(it) }.xy());
        let (length, thickness) = (from.distance(to).max(f64::MIN_POSITIVE), layer.thickness(from.lerp(to, 0.5)));
        let [least, most] = super::rules::WIDTHS.map(|it| it * self.rules.nozzle);
        Track {
            from,
            to,
            length,
            thickness,
            width: (f64::from(bead.volume) / (length * thickness)).max(least).min(most),
        }
    }

    #[inline]
    pub fn ends(&self, bead: &Bead) -> [Point3; 2] {
        [bead.step - 1, bead.step].map(|step| self.case.motion.steps[step as usize].to)
    }
}

/// In the order of the text. While the nozzle stays upright it must also keep above all that is built, which clears
/// any head.
pub fn read(case: Case, tilt: Option<&Tilt>, layers: &Layers, faults: &mut Vec<Fault>) -> Result<Vec<Bead>> {
    let section = std::f64::consts::FRAC_PI_4 * keys::FILAMENT_DIAMETER.require(case.motion)?.powi(2);
    let (mut beads, mut drawn_back, mut built) = (Vec::<Bead>::new(), 0.0, 0.0_f64);
    let mut axis = Point3::UP;
    for (index, (from, step)) in case.motion.walk().enumerate() {
        let mut tell =
            |code, message: String, hint| faults.push(Fault { code, message, hint, step: index, at: step.to });
        let (laid, last_axis) = ((step.extrusion - drawn_back).max(0.0), axis);
        drawn_back = (drawn_back - step.extrusion).max(0.0);
        axis = tilt.filter(|it| it.turns(index)).map_or(axis, |it| it.end(index).axis);
        if tilt.is_none() && from != step.to && step.to.z.min(from.z) < built - SAME_HEIGHT {
            let message = format!("the nozzle moves below Z {built:.3}, where it has built already");
            tell("nozzle-crash", message, "keep it above the print");
        } else if drawn_back > LONGEST_RETRACTION || (from == step.to && laid > LONGEST_BLOB) {
            let message = "the filament is not pushed back as far as it was drawn".into();
            tell("wrong-extrusion", message, "pair each retraction with its return");
        } else if from != step.to && laid > 0.0 {
            built = built.max(step.to.z);
            let last = beads.last().map(|it| it.plane as usize).filter(|&it| layers.is_in(it, axis, step.to));
            match last.or_else(|| layers.plane_at(axis, step.to)) {
                Some(plane) if index > 0 && layers.is_in(plane, last_axis, from) => beads.push(Bead {
                    step: index as u32,
                    plane: plane as u32,
                    layer: Bead::UNPLACED,
                    volume: (laid * section) as f32,
                    is_support: false,
                }),
                _ => faults.push(Fault::outside(index, step.to)),
            }
        }
    }
    Ok(beads)
}
