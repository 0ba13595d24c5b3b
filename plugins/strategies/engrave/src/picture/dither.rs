//! Turns rows of darkness into levels of power.

use super::greys;
use crate::batch::BLACK;
use crate::settings::Look;
use kerfline_sdk::keys::Dither;

/// A darkness under this is white, and one as near to 1 is black. A JPEG's noise stays below it.
pub const NOISE: f32 = 0.032;
/// So few pixels amid white, none of them as dark as this, are a JPEG's ringing.
const LONGEST_SPECK: usize = 4;
const FAINT: f32 = 0.08;
/// A smaller error is dropped, since the processor is slow on numbers that have all but vanished.
const LEAST_ERROR: f32 = 1e-4;

/// A light grey gathers error for some rows before its first dot. Rehearsing the first row leaves no pale edge.
const WARM_UP_ROWS: usize = 32;

/// How far a kernel reaches to each side.
const REACH: usize = 2;

/// The shares of a pixel's error for the next two in its row, and for the five in each of the two rows after it.
struct Kernel {
    ahead: [f32; REACH],
    rows: [[f32; 2 * REACH + 1]; 2],
    divisor: f32,
}

const FLOYD_STEINBERG: Kernel =
    Kernel { ahead: [7.0, 0.0], rows: [[0.0, 3.0, 5.0, 1.0, 0.0], [0.0; 5]], divisor: 16.0 };
const JARVIS: Kernel =
    Kernel { ahead: [7.0, 5.0], rows: [[3.0, 5.0, 7.0, 5.0, 3.0], [1.0, 3.0, 5.0, 3.0, 1.0]], divisor: 48.0 };
const STUCKI: Kernel =
    Kernel { ahead: [8.0, 4.0], rows: [[2.0, 4.0, 8.0, 4.0, 2.0], [1.0, 2.0, 4.0, 2.0, 1.0]], divisor: 42.0 };
const ATKINSON: Kernel =
    Kernel { ahead: [1.0, 1.0], rows: [[0.0, 1.0, 1.0, 1.0, 0.0], [0.0, 0.0, 1.0, 0.0, 0.0]], divisor: 8.0 };

pub struct Ditherer {
    look: Look,
    row: usize,
    /// What the next two rows are owed, with a border of `REACH` at each end.
    owed: [Vec<f32>; 2],
    errors: Vec<f32>,
}

impl Ditherer {
    pub fn new(look: Look, width: usize) -> Self {
        Self { look, row: 0, owed: [(); 2].map(|()| vec![0.0; width + 2 * REACH]), errors: vec![0.0; width] }
    }

    /// Takes the rows in turn.
    pub fn row(&mut self, darkness: &mut [f32], levels: &mut [u8]) {
        for _ in 0..if self.row == 0 { WARM_UP_ROWS } else { 0 } {
            self.next_row(darkness, levels);
        }
        self.next_row(darkness, levels);
    }

    fn next_row(&mut self, darkness: &mut [f32], levels: &mut [u8]) {
        let dot = |burns: bool| if burns { BLACK } else { 0 };
        if self.look.dither != Dither::Threshold {
            whiten(darkness);
        }
        let cells = levels.iter_mut().zip(&*darkness);
        match self.look.dither {
            Dither::Threshold => cells.for_each(|(level, &it)| *level = dot(it > self.look.threshold as f32)),
            Dither::Ordered => {
                let limits = (0..BAYER).map(|column| bayer(column, self.row).min(1.0 - NOISE)).collect::<Vec<_>>();
                cells.zip(limits.iter().cycle()).for_each(|((level, it), limit)| *level = dot(it > limit));
            }
            Dither::Greyscale => greys::row(darkness, self.look.least_share as f32, levels),
            Dither::Jarvis => self.diffuse(&JARVIS, darkness, levels),
            Dither::Stucki => self.diffuse(&STUCKI, darkness, levels),
            Dither::Atkinson => self.diffuse(&ATKINSON, darkness, levels),
            _ => self.diffuse(&FLOYD_STEINBERG, darkness, levels),
        }
        self.row += 1;
    }

    /// Every second row is taken backwards. White and black hand on what they are owed, so edges stay clean.
    fn diffuse(&mut self, kernel: &Kernel, darkness: &[f32], levels: &mut [u8]) {
        let (is_backwards, width) = (self.row % 2 == 1, darkness.len());
        let [next_share, later_share] = kernel.ahead.map(|weight| weight / kernel.divisor);
        let (mut next, mut later) = (0.0, 0.0);
        for step in 0..width {
            let column = if is_backwards { width - 1 - step } else { step };
            let own = darkness[column];
            let own = if own > 1.0 - NOISE { 1.0 } else { own };
            let wanted = own + self.owed[0][column + REACH] + next;
            let burns = (own == 1.0) | ((own > 0.0) & (wanted > 0.5));
            let error = wanted - f32::from(u8::from(burns));
            let error = if error.abs() < LEAST_ERROR { 0.0 } else { error };
            (levels[column], self.errors[column]) = (BLACK * u8::from(burns), error);
            (next, later) = (later + error * next_share, error * later_share);
        }
        self.owed.swap(0, 1);
        self.owed[1].fill(0.0);
        for (owed, weights) in self.owed.iter_mut().zip(kernel.rows) {
            for (place, weight) in weights.into_iter().enumerate().filter(|it| it.1 > 0.0) {
                let (place, share) = (if is_backwards { 2 * REACH - place } else { place }, weight / kernel.divisor);
                owed[place..].iter_mut().zip(&self.errors).for_each(|(owed, error)| *owed += share * error);
            }
        }
    }
}

fn whiten(darkness: &mut [f32]) {
    for island in darkness.chunk_by_mut(|a, b| (*a < NOISE) == (*b < NOISE)) {
        if island[0] < NOISE || (island.len() <= LONGEST_SPECK && island.iter().all(|it| *it < FAINT)) {
            island.fill(0.0);
        }
    }
}

/// The side of the ordered dither's pattern.
const BAYER: usize = 8;

/// The darkness above which this place in Bayer's pattern burns.
fn bayer(column: usize, row: usize) -> f32 {
    let digit = |bit: u32| ((column ^ row) >> bit & 1) << 1 | row >> bit & 1;
    let rank = (0..BAYER.ilog2()).fold(0, |rank, bit| rank << 2 | digit(bit));
    (rank as f32 + 0.5) / (BAYER * BAYER) as f32
}
