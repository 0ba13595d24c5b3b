//! Writes a picture as SVG in true millimetres, with no transforms or styles for simple software to miss.

use crate::decimal;
use crate::picture::Picture;
use kerfline_sdk::geometry::PolylineExt;
use kerfline_sdk::markup::Escaped;
use kerfline_sdk::{Point, Polyline};
use std::fmt::Write;

const DECIMALS: usize = 4;
/// One thousandth of an inch, the widest line that some laser drivers cut rather than engrave.
const HAIRLINE: f64 = 0.0254;
/// A quarter circle's. Towards half a circle, a rounded radius says less and less about where the centre is.
const LARGEST_BULGE: f64 = 0.4143;

pub fn write(picture: &Picture) -> String {
    let (width, height) = (decimal(picture.size.x, DECIMALS), decimal(picture.size.y, DECIMALS));
    let mut out = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svg xmlns=\"http://www.w3.org/2000/svg\" \
         xmlns:inkscape=\"http://www.inkscape.org/namespaces/inkscape\" \
         width=\"{width}mm\" height=\"{height}mm\" viewBox=\"0 0 {width} {height}\">\n"
    );
    let mut layers: Vec<_> = picture.layers.iter().enumerate().collect();
    layers.sort_by_key(|(_, layer)| layer.purpose);
    for (number, (index, layer)) in (1..).zip(layers) {
        let _ = writeln!(
            out,
            "<g id=\"layer{number}\" inkscape:groupmode=\"layer\" inkscape:label=\"{}\">",
            label(&layer.name)
        );
        // White is how CAD programs store the colour that contrasts with the paper.
        let colour = if layer.colour == 0xFFFFFF { 0 } else { layer.colour & 0xFFFFFF };
        for (_, path) in picture.paths.iter().filter(|(layer, _)| *layer == index) {
            let data = path_data(path, picture.size.y);
            let _ = writeln!(
                out,
                "<path fill=\"none\" stroke=\"#{colour:06x}\" stroke-width=\"{HAIRLINE}\" d=\"{data}\"/>"
            );
        }
        out += "</g>\n";
    }
    out + "</svg>\n"
}

/// Escapes by number and not by name, so that a job keeps giving the same file.
fn label(name: &str) -> String {
    let name = name.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), "_");
    let references = [("&lt;", "&#60;"), ("&gt;", "&#62;"), ("&quot;", "&#34;"), ("&amp;", "&#38;")];
    references.into_iter().fold(Escaped(&name).to_string(), |text, (named, numbered)| text.replace(named, numbered))
}

fn path_data(path: &Polyline, height: f64) -> String {
    let place = |point: Point| format!("{} {}", decimal(point.x, DECIMALS), decimal(height - point.y, DECIMALS));
    let mut data = format!("M{}", place(path.vertices[0].point));
    if path.vertices.len() == 1 {
        return data + " h0";
    }
    for segment in path.segments() {
        let Some((_, radius)) = segment.circle() else {
            let _ = write!(data, " L{}", place(segment.end));
            continue;
        };
        // Y runs down the page, so SVG's positive sweep is clockwise on the sheet.
        let (radius, sweep) = (decimal(radius, DECIMALS), u8::from(segment.bulge < 0.0));
        let middle = (segment.bulge.abs() > LARGEST_BULGE).then(|| segment.midpoint());
        for end in middle.into_iter().chain([segment.end]) {
            let _ = write!(data, " A{radius} {radius} 0 0 {sweep} {}", place(end));
        }
    }
    if path.closed { data + " Z" } else { data }
}
