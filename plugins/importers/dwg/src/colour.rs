//! Turns DWG's ways of storing a colour into DXF's two.

use cadkit_dwg::native::CmColor;

const BY_BLOCK: i32 = 0;
const BY_LAYER: i32 = 256;
/// The index that goes with a true colour.
const FOREGROUND: i32 = 7;

/// The colour's index (group code 62), and its true colour (420) if it has one.
pub fn split(colour: &CmColor) -> (i32, Option<i32>) {
    let Some(value) = colour.value else { return (i32::from(colour.index).abs(), None) };
    let low = (value & 0xFF_FFFF) as i32;
    // From R2004 on, the top byte says what the others mean.
    match value >> 24 {
        0xC0 | 0xC8 => (BY_LAYER, None),
        0xC1 => (BY_BLOCK, None),
        0xC3 => (low & 0x1FF, None),
        0 if low == 0 => (i32::from(colour.index).abs(), None),
        _ => (FOREGROUND, Some(low)),
    }
}
