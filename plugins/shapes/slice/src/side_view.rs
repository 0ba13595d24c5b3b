//! A picture of the layers from the side.

use kerfline_layers::SAME_HEIGHT;
use kerfline_layers::areas::{bounds, points};
use kerfline_sdk::markup::Escaped;
use kerfline_sdk::{Slice, keys};

const PICTURE_PIXELS: f64 = 800.0;
const MARGIN: f64 = 40.0;
/// A sloped side is drawn in this many lines.
const SIDE_STEPS: u32 = 4;

/// Thin layers are dark and thick ones light. Those that miss their limit are red.
pub fn svg(name: &str, slices: &[Slice]) -> String {
    let range = |values: &mut dyn Iterator<Item = f64>| {
        values.fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)))
    };
    let faces = slices.iter().map(|slice| bounds(&slice.regions).joined(bounds(&slice.top_regions)));
    let (left, right) = range(&mut faces.flat_map(|it| [it.min.x, it.max.x]));
    let (bottom, top) = range(&mut slices.iter().flat_map(|slice| [slice.bottom, slice.top]));
    let (thinnest, thickest) = range(&mut slices.iter().map(|slice| slice.top - slice.bottom));
    let scale = PICTURE_PIXELS / (right - left).max(top - bottom);
    let (width, height) = (PICTURE_PIXELS + 2.0 * MARGIN, (top - bottom) * scale + 2.0 * MARGIN);
    let sizes = match thickest - thinnest > SAME_HEIGHT {
        true => format!(", from {thinnest:.3} mm (dark) to {thickest:.3} mm (light)"),
        false => format!(" of {thickest:.3} mm"),
    };
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height:.0}\" font-family=\"sans-serif\" font-size=\"14\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n<text x=\"{MARGIN}\" y=\"24\">{}: {} layers{sizes}; \
         red misses the limit</text>\n<g stroke=\"#fff\">\n",
        Escaped(name),
        slices.len()
    );
    for slice in slices {
        let (thickness, y) = (slice.top - slice.bottom, MARGIN + (top - slice.top) * scale);
        let lightness = 30.0 + 45.0 * ((thickness - thinnest) / (thickest - thinnest).max(SAME_HEIGHT));
        let hue = if keys::LIMITED.is_set(slice) { 0 } else { 210 };
        for (below, above) in slice.regions.iter().zip(&slice.top_regions) {
            // Different rulings may be the outermost at different heights.
            let rulings = || points(&below.outline).zip(points(&above.outline));
            let shares = (0..=SIDE_STEPS).map(|it| f64::from(it) / f64::from(SIDE_STEPS));
            let rows = shares.map(|up| (up, range(&mut rulings().map(|(from, to)| from.lerp(to, up).x))));
            let corners = rows.clone().map(|(up, it)| (it.0, up)).chain(rows.rev().map(|(up, it)| (it.1, up)));
            let place = |(x, up): (f64, f64)| {
                format!("{:.2},{:.2}", MARGIN + (x - left) * scale, y + (1.0 - up) * thickness * scale)
            };
            svg += &format!(
                "<polygon points=\"{}\" fill=\"hsl({hue},55%,{lightness:.0}%)\" stroke-width=\"{:.2}\"/>\n",
                corners.map(place).collect::<Vec<_>>().join(" "),
                (thickness * scale / 8.0).min(1.0)
            );
        }
        for extent in slice.regions.chunks(1).filter(|_| slice.top_regions.is_empty()).map(bounds) {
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
