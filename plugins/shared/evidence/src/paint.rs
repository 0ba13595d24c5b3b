//! How colours, as 0xRRGGBB, look beside bare material.

pub const WHITE: u32 = 0xff_ffff;

fn channels(colour: u32) -> [f64; 3] {
    [16, 8, 0].map(|shift| f64::from(colour >> shift & 0xff) / 255.0)
}

/// Black, or nearly so.
pub fn is_dark(colour: u32) -> bool {
    const BRIGHTEST_CHANNEL: f64 = 0.35;
    channels(colour).iter().all(|&channel| channel < BRIGHTEST_CHANNEL)
}

/// Nearer to white than to black, as the colours are that stand for wood or card.
pub fn is_light(colour: u32) -> bool {
    let [red, green, blue] = channels(colour);
    0.299 * red + 0.587 * green + 0.114 * blue > 0.5
}
