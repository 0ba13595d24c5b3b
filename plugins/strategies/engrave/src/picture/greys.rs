//! Greyscale: runs of like pixels, each at the power of its mean, since every change of power costs a block.

use super::dither::NOISE;
use crate::batch::BLACK;

/// The steps from white to black. No material shows more.
const STEPS: f32 = 63.0;
/// A run ends once its pixels' differences from its mean add up to this. Noise cancels, and a gradient does not.
const MOST_DRIFT: f32 = 0.08;

/// `least_share` is the lightest grey's share of black's power.
pub fn row(darkness: &[f32], least_share: f32, levels: &mut [u8]) {
    let mut start = 0;
    while start < darkness.len() {
        let (count, mean) = run(&darkness[start..]);
        let share = least_share + (1.0 - least_share) * ((mean * STEPS + 0.5) as u32 as f32 / STEPS);
        let level = if mean == 0.0 { 0 } else { ((share * f32::from(BLACK) + 0.5) as u8).max(1) };
        levels[start..start + count].fill(level);
        start += count;
    }
}

/// The length and the mean of the first run.
fn run(darkness: &[f32]) -> (usize, f32) {
    let (mut count, mut mean, mut drift) = (1, darkness[0], 0.0);
    for &next in &darkness[1..] {
        let off = next - mean;
        drift += off;
        if (next == 0.0) != (mean == 0.0) || off.abs() > NOISE || drift.abs() > MOST_DRIFT {
            break;
        }
        count += 1;
        mean += off / count as f32;
    }
    (count, mean)
}
