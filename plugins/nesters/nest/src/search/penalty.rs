//! What an overlap costs. The cost jumps at first touch and then flattens, so the search prefers one deep overlap,
//! which a single move can mend, to many shallow ones.

use super::catalogue::Form;
use wide::f32x4;

/// The highest level in a raster.
pub const TOP_LEVEL: f64 = 127.0;
const FIRST_TOUCH_SHARE: f64 = 0.01;
/// In steps of a scan: the depth that costs nothing, and the further depth over which the cost rises to its full.
const FORGIVEN_STEPS: f64 = 0.25;
const RAMP_STEPS: f64 = 0.5;
const SHADOW_FORGIVEN_STEPS: f64 = 0.4;
const SHADOW_RAMP_STEPS: f64 = 2.0;

/// Overlaps between large parts are the hardest to mend, so they weigh more.
#[inline(always)]
pub fn size_weight(a: &Form, b: &Form) -> f32 {
    (a.size as f32 * b.size as f32).sqrt()
}

/// The depth that every overlap counts on top of its own.
#[inline(always)]
pub fn first_touch(scale: f64) -> f32 {
    (scale * FIRST_TOUCH_SHARE) as f32
}

#[inline(always)]
pub fn penalty(depth: f32, first_touch: f32) -> f32 {
    (depth + first_touch).sqrt()
}

#[inline(always)]
pub fn penalties(depths: f32x4, first_touch: f32x4) -> f32x4 {
    (depths + first_touch).sqrt()
}

/// The cost that the top level of this form's rasters stands for.
pub fn top_cost(form: &Form) -> f64 {
    f64::from(size_weight(form, form) * penalty(form.size as f32, 0.0)) * 1.5
}

/// A scan knows positions only to half a step, so its rasters forgive shallow overlaps.
pub fn raster_level(depth: f64, moving: &Form, still: &Form) -> u8 {
    let depth = depth - FORGIVEN_STEPS * moving.pitch;
    if depth <= 0.0 {
        return 0;
    }
    let soft = (depth / (RAMP_STEPS * moving.pitch)).min(1.0).sqrt();
    let cost = f64::from(size_weight(moving, still) * penalty(depth as f32, 0.0)) * soft;
    (cost / top_cost(moving) * TOP_LEVEL).ceil().min(TOP_LEVEL) as u8
}

/// What one sample of a shape costs at this depth in another. The shadow of a thin form is widened, to be seen at all.
pub fn shadow_level(depth: f64, pitch: f64, still: &Form) -> u8 {
    const TOP_SHADOW: f64 = 12.0;
    let deepest = still.thickness / 2.0;
    let forgiven = (SHADOW_FORGIVEN_STEPS * pitch).min(deepest - pitch / 2.0);
    let ramp = (deepest - forgiven).min(SHADOW_RAMP_STEPS * pitch);
    (((depth - forgiven) / ramp).clamp(0.0, 1.0) * TOP_SHADOW).ceil() as u8
}
