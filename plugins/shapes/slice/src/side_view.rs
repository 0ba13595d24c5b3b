//! A picture of the layers from the side.

use kerfline_layers::SAME_HEIGHT;
use kerfline_layers::areas::bounds;
use kerfline_sdk::markup::Escaped;
use kerfline_sdk::{Slice, keys};

const PICTURE_PIXELS: f64 = 800.0;
const MARGIN: f64 = 40.0;

/// Thin layers are dark and thick ones light. Those that miss their limit are red.
pub fn svg(name: &str, slices: &[Slice]) -> String {
    let range = |values: &mut dyn Iterator<Item = f64>| {
        values.fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)))
    };
    let (left, right) =
        range(&mut slices.iter().map(|slice| bounds(&slice.regions)).flat_map(|it| [it.min.x, it.max.x]));
    let (bottom, top) = range(&mut slices.iter().flat_map(|slice| [slice.bottom, slice.top]));
    let (thinnest, thickest) = range(&mut slices.iter().map(|slice| slice.top - slice.bottom));
    let scale = PICTURE_PIXELS / (right - left).max(top - bottom);
    let (width, height) = (PICTURE_PIXELS + 2.0 * MARGIN, (top - bottom) * scale + 2.0 * MARGIN);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height:.0}\" font-family=\"sans-serif\" font-size=\"14\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n<text x=\"{MARGIN}\" y=\"24\">{}: {} layers, from {thinnest:.3} mm \
         (dark) to {thickest:.3} mm (light); red misses the limit</text>\n<g stroke=\"#fff\">\n",
        Escaped(name),
        slices.len()
    );
    for slice in slices {
        let (thickness, y) = (slice.top - slice.bottom, MARGIN + (top - slice.top) * scale);
        let lightness = 30.0 + 45.0 * ((thickness - thinnest) / (thickest - thinnest).max(SAME_HEIGHT));
        let hue = if keys::LIMITED.is_set(slice) { 0 } else { 210 };
        for extent in slice.regions.chunks(1).map(bounds) {
            svg += &format!(
                "<rect x=\"{:.2}\" y=\"{y:.2}\" width=\"{:.2}\" height=\"{:.2}\" fill=\"hsl({hue},55%,{lightness:.0}%)\" stroke-width=\"{:.2}\"/>\n",
                MARGIN + (extent.min.x - left) * scale,
                extent.size().x * scale,
                thickness * scale,
                (thickness * scale / 8.0).min(1.0)
            );
        }
    }
    svg + "</g>\n</svg>\n"
}
