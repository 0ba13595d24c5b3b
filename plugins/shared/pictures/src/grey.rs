//! Turns samples grey where they lie, since a photograph has hundreds of megabytes of them.

use crate::{SAVE_AGAIN, check_size};
use kerfline_sdk::extras::{Channels, Picture, PlaneFrame};
use kerfline_sdk::{Diagnostic, Result};

/// The shares of red, green and blue in 65,536, as JPEG has them (ITU-R BT.601).
const LUMA: [u32; 3] = [19_595, 38_470, 7_471];

/// A grey picture from samples of one byte each, row after row. It has alpha only if some of it is not opaque.
pub fn from_samples(frame: PlaneFrame, size: [u32; 2], channels: Channels, mut samples: Vec<u8>) -> Result<Picture> {
    check_size(size)?;
    let (count, step) = (size[0] as usize * size[1] as usize, channels.count());
    if samples.len() < count * step {
        return Err(Diagnostic::error("damaged-file", "the picture has fewer pixels than it says").hint(SAVE_AGAIN));
    }
    let has_alpha = step % 2 == 0 && samples.chunks_exact(step).take(count).any(|pixel| pixel[step - 1] < u8::MAX);
    let kept = if has_alpha { Channels::GreyAlpha } else { Channels::Grey };
    if kept != channels {
        for index in 0..count {
            let pixel = &samples[index * step..][..step];
            let (grey, alpha) = (lightness(pixel), pixel[step - 1]);
            samples[index * kept.count()] = grey;
            if has_alpha {
                samples[2 * index + 1] = alpha;
            }
        }
    }
    samples.truncate(count * kept.count());
    samples.shrink_to_fit();
    Ok(Picture::new(frame, size, kept, samples))
}

/// Of a pixel that is grey, or red, green and blue.
pub fn lightness(pixel: &[u8]) -> u8 {
    match *pixel {
        [red, green, blue, ..] => {
            ((LUMA[0] * u32::from(red) + LUMA[1] * u32::from(green) + LUMA[2] * u32::from(blue) + 0x8000) >> 16) as u8
        }
        _ => pixel[0],
    }
}

/// Rounds samples of two bytes, in this machine's order, to one.
pub(crate) fn narrow(samples: &mut Vec<u8>) {
    let count = samples.len() / 2;
    for index in 0..count {
        let wide = u16::from_ne_bytes([samples[2 * index], samples[2 * index + 1]]);
        samples[index] = ((u32::from(wide) + 128) / 257) as u8;
    }
    samples.truncate(count);
}
