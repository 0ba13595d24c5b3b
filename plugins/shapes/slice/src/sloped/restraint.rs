//! Takes lean away where the model, and not its tangent, shows that a more upright ruling lies nearer to it.

use super::easing::lose_lean;
use super::layer::Heights;
use super::ring::{Ring, Ruling};
use super::surface::Surface;

pub struct Restraint<'a> {
    pub surface: &'a Surface<'a>,
    pub heights: Heights,
    /// The job's.
    pub tolerance: f64,
}

impl Restraint<'_> {
    /// Errors under this may be those of chords and triangles.
    fn noise(&self) -> f64 {
        self.tolerance + 4.0 * self.surface.slack
    }

    /// How far from the model a ruling's further end lies with this share of its lean. None if that is beyond `reach`.
    fn error(&self, ruling: Ruling, share: f64, reach: f64) -> Option<f64> {
        let distance = |rise: f64| {
            let end = ruling.risen(rise * share).with_z(self.heights.middle + rise);
            self.surface.nearest(end, [0.0, reach]).map(|it| it.distance)
        };
        Some(distance(-self.heights.filled())?.max(distance(self.heights.filled())?))
    }

    /// The error of a ruling as it is, if it leans and strays enough to matter.
    fn own_error(&self, ruling: Ruling) -> Option<f64> {
        let leans = ruling.lean.length() * self.heights.filled() > self.noise();
        leans.then(|| self.error(ruling, 1.0, f64::INFINITY)).flatten().filter(|&it| it > self.noise())
    }

    /// The share of its lean that each ruling of a ring does better without. The tangent to a small chamfer or fillet
    /// would carry the edge far from the faces above and below it.
    pub fn losses(&self, ring: &Ring) -> Vec<f64> {
        /// A loss fades along the ring over this share of the layer's thickness, and ends where it is under the second.
        const FADING: [f64; 2] = [0.2, 0.02];
        let mut losses: Vec<f64> = ring.rulings.iter().map(|&it| self.loss(it)).collect();
        ring.spread(&mut losses, FADING[0] * self.heights.thickness());
        losses.into_iter().map(|it| (it - FADING[1]).max(0.0) / (1.0 - FADING[1])).collect()
    }

    fn loss(&self, ruling: Ruling) -> f64 {
        const STEPS: u32 = 8;
        /// The lean begins to give way to one that leaves the first share of its error, and has done so at the second.
        const GAINS: [f64; 2] = [0.8, 0.6];
        let Some(own) = self.own_error(ruling) else { return 0.0 };
        let better = |best: (f64, f64), share: f64| self.error(ruling, share, best.1).map_or(best, |it| (share, it));
        let steps = (0..STEPS).rev().map(|it| f64::from(it) / f64::from(STEPS));
        let mut best = steps.fold((1.0, GAINS[0] * own), better);
        if best.0 == 1.0 {
            return 0.0;
        }
        for step in [0.5, 0.25, 0.125].map(|it| it / f64::from(STEPS)) {
            best = [(best.0 - step).max(0.0), best.0 + step].into_iter().fold(best, better);
        }
        (1.0 - best.0) * ((GAINS[0] - best.1 / own) / (GAINS[0] - GAINS[1])).min(1.0)
    }

    /// Easing may drag a wall along with the steep face beside it. This brings such rulings back to the error that others
    /// in the layer have whether they lean or not.
    pub fn rein_in(&self, rings: &mut [Ring]) {
        const ROUNDS: usize = 3;
        for _ in 0..ROUNDS {
            // Each ruling's error as it is, and the lesser of that and its error if it were upright.
            let errors = |&ruling: &Ruling| {
                self.own_error(ruling).map_or([0.0; 2], |own| [own, self.error(ruling, 0.0, own).unwrap_or(own)])
            };
            let errors: Vec<Vec<[f64; 2]>> = rings.iter().map(|it| it.rulings.iter().map(errors).collect()).collect();
            let allowed = errors.iter().flatten().map(|it| it[1]).fold(0.0, f64::max) + self.noise();
            if errors.iter().flatten().all(|it| it[0] <= allowed + self.noise()) {
                return;
            }
            for (ring, errors) in rings.iter_mut().zip(errors) {
                let loss = |[own, least]: [f64; 2]| if own > allowed { (own - allowed) / (own - least) } else { 0.0 };
                lose_lean(ring, errors.into_iter().map(loss).collect(), self.heights.ends());
            }
        }
    }
}
