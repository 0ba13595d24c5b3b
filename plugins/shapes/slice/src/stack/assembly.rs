//! The page that shows how the pieces go together.

use super::Piece;
use kerfline_layers::SAME_HEIGHT;
use kerfline_layers::areas::{self, distance_inside};
use kerfline_layers::svg::region_data;
use kerfline_sdk::geometry::{Bounds, PolylineExt};
use kerfline_sdk::markup::Escaped;

pub fn page(sections: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>Assembly</title>\n<style>body{{font:14px sans-serif;\
         color:#1f2933;margin:2em}}figure{{display:inline-block;width:15em;margin:.6em;break-inside:avoid}}\
         svg{{border:1px solid #ddd}}path,circle{{vector-effect:non-scaling-stroke}}</style>\n<h1>Assembly</h1>\n\
         <p>Build from the bottom up, marks upwards. Each picture shows a layer from above, on the one below it in grey.</p>\n{sections}</html>\n"
    )
}

/// The pieces are in order of their height.
pub fn section(name: &str, pieces: &[Piece], first_number: usize, dowel: Option<f64>) -> String {
    /// Shares of the picture's size.
    const BORDER: f64 = 0.04;
    const LETTERS: f64 = 0.07;
    let whole = Bounds::around(pieces.iter().map(|piece| piece.envelope.outline.bounds()));
    let (frame, letters) = (whole.grown(BORDER * whole.size().length()), LETTERS * whole.size().length());
    let outline = |piece: &Piece| region_data(std::slice::from_ref(&piece.envelope));
    let (mut html, mut number, mut below) = (format!("<h2>{}</h2>\n", Escaped(name)), first_number, String::new());
    if let Some(dowel) = dowel.filter(|_| pieces.iter().any(|piece| !piece.dowels.is_empty())) {
        html += &format!("<p>The holes take dowels of {dowel} mm.</p>\n");
    }
    if pieces.iter().any(|piece| !piece.ruled.is_empty()) {
        html +=
            "<p>The edges slope. Each piece's top face is lighter, and the edge of its bottom face is dashed.</p>\n";
    }
    for (layer, level) in (1..).zip(pieces.chunk_by(|a, b| b.bottom - a.bottom < SAME_HEIGHT)) {
        let own: String = level.iter().map(outline).collect();
        html += &format!(
            "<figure><svg viewBox=\"{:.3} {:.3} {:.3} {:.3}\" fill-rule=\"evenodd\" font-size=\"{letters:.3}\" text-anchor=\"middle\">\
             <path d=\"{below}\" fill=\"#e4e4e4\"/><path d=\"{own}\" fill=\"#cfdeec\" stroke=\"#1d4f7c\"/>",
            frame.min.x,
            -frame.max.y,
            frame.size().x,
            frame.size().y
        );
        for piece in level {
            if !piece.ruled.is_empty() {
                html += &format!(
                    "<path d=\"{}\" fill=\"#eef4fa\" stroke=\"#1d4f7c\"/><path d=\"{}\" fill=\"none\" stroke=\"#1d4f7c\" \
                     stroke-dasharray=\"3 3\"/>",
                    region_data(&piece.top_face),
                    region_data(&piece.bottom_face)
                );
            }
            for at in &piece.dowels {
                html += &format!(
                    "<circle cx=\"{:.3}\" cy=\"{:.3}\" r=\"{}\" fill=\"#fff\" stroke=\"#1d4f7c\"/>",
                    at.x,
                    -at.y,
                    dowel.unwrap_or(0.0) / 2.0
                );
            }
            let edges = areas::edges(std::slice::from_ref(&piece.envelope));
            let room = |at| {
                let to_dowels = piece.dowels.iter().map(|dowel| dowel.distance(at));
                (to_dowels.fold(distance_inside(&edges, at), f64::min), at)
            };
            let (_, at) = super::grid_points(&edges).map(room).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
            html += &format!("<text x=\"{:.3}\" y=\"{:.3}\">{number}</text>", at.x, letters / 3.0 - at.y);
            number += 1;
        }
        let height = level[0].bottom - pieces[0].bottom;
        html += &format!(
            "</svg><figcaption>Layer {layer}: {:.2} mm thick, from {height:.2} mm</figcaption></figure>\n",
            level[0].thickness()
        );
        below = own;
    }
    html
}
