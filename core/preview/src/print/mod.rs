//! Draws a print as SVG: its place on the bed, its first layer, and all of it in an oblique view.

mod layers;
mod oblique;

pub use layers::{Piece, PrintLayer, bead_kinds, print_layers, volumes};

use crate::markup::{PathData, ShortNumber};
use crate::part_number_places;
use crate::sheet::{EDGE, FAINT, HEADER, LETTER, PART_NUMBER, ROW, WIDTH, draw_stock, list_findings, page};
use kerfline_geometry::{Affine, Bounds, Segment};
use kerfline_model::keys::Bead;
use kerfline_model::{Diagnostic, Point};
use kerfline_verify::Case;
use oblique::Oblique;

/// The side of each view from above, in pixels.
const PANEL: f64 = 380.0;
/// The close views show aids up to this many millimetres from the print.
const NEAR: f64 = 12.0;
/// Each kind of bead with its class in the picture, its colour and its name.
const KINDS: [(Bead, &str, &str, &str); 4] = [
    (Bead::Model, "model", PIECE_COLOURS[0], "model"),
    (Bead::Bridge, "bridge", "#e8710a", "bridges"),
    (Bead::Support, "support", "#2e9e6b", "supports"),
    (Bead::FirstLayerAid, "aid", "#8a94a0", "priming line, skirt and brim"),
];
const PIECE_COLOURS: [&str; 7] = ["#1d4f7c", "#b0306a", "#0b8fb0", "#6f42c1", "#8a6d1d", "#c0392b", "#3d3d3d"];

fn colour_of(kind: Bead) -> &'static str {
    KINDS.iter().find(|it| it.0 == kind).map_or(PIECE_COLOURS[0], |it| it.2)
}

pub fn name_of(kind: Bead) -> &'static str {
    KINDS.iter().find(|it| it.0 == kind).map_or("", |it| it.3)
}

fn piece_colour(piece: u32) -> &'static str {
    PIECE_COLOURS[piece as usize % PIECE_COLOURS.len()]
}

struct Print<'a> {
    case: Case<'a>,
    layers: Vec<PrintLayer>,
    /// By step.
    kinds: Vec<Bead>,
    /// What the close views show. A priming line at the bed's edge would shrink them.
    surroundings: Bounds,
}

/// A view from above, of `frame` on the bed.
struct Panel {
    frame: Bounds,
    scale: f64,
    to_page: Affine,
}

impl Panel {
    fn new(frame: Bounds, top: f64) -> Self {
        let scale = PANEL / frame.size().x.max(frame.size().y);
        let middle = Point::new(EDGE + PANEL / 2.0, top + PANEL / 2.0);
        let to_page = Affine::translation(-frame.centre()).then(Affine::scale(scale, -scale));
        Self { frame, scale, to_page: to_page.then(Affine::translation(middle)) }
    }

    fn begin(&self, svg: &mut String) {
        let (scale, corner) = (self.scale, self.to_page.point(Point::default()));
        put!(
            *svg,
            "<g transform=\"matrix({scale} 0 0 -{scale} {} {})\" ",
            ShortNumber(corner.x),
            ShortNumber(corner.y)
        );
        *svg += "fill=\"none\" stroke-linecap=\"round\" stroke-linejoin=\"round\" fill-rule=\"evenodd\">\n";
    }
}

fn caption(svg: &mut String, x: f64, y: f64, words: &str) {
    put!(*svg, "<text x=\"{x}\" y=\"{y}\" fill=\"{FAINT}\">{words}</text>\n");
}

pub fn print_svg(case: Case, findings: &[Diagnostic]) -> String {
    let print = Print::of(case);
    let (mut svg, stock) = (String::new(), &case.sheet.stock);
    let [(first_layer, near), (far_aids, far)] = [true, false].map(|is_near| print.first_layer(is_near));
    let taken = near.joined(far);
    let whole = Bounds::of([Point::default(), stock.size, Point::new(1.0, 1.0)]);
    // A bead that has gone far astray must not shrink the bed to a dot.
    let is_near = whole.grown(whole.size().length()).encloses(taken);
    let bed = Panel::new(if is_near { whole.joined(taken) } else { whole }, HEADER + ROW);
    let id = format!("s{}first", case.sheet.index);
    put!(svg, "<defs><g id=\"{id}\">\n{first_layer}</g></defs>\n");

    caption(&mut svg, EDGE, HEADER + 12.0, "The bed");
    bed.begin(&mut svg);
    draw_stock(&mut svg, stock, 1.0 / bed.scale);
    let width = case.setup.kerf().max(0.6 / bed.scale) as f32;
    put!(svg, "<g stroke-width=\"{width}\">{far_aids}<use xlink:href=\"#{id}\"/></g></g>\n");
    let places = part_number_places(&case.sheet.parts, &case.sheet.placements);
    let bottom = HEADER + 2.0 * (ROW + PANEL) + EDGE;
    let mut details = format!("nozzle {} mm", ShortNumber(case.setup.kerf()));
    if !near.is_empty() {
        let close = Panel::new(near.grown(1.0), bottom - PANEL);
        caption(&mut svg, EDGE, bottom - PANEL - 8.0, "The first layer");
        close.begin(&mut svg);
        // A little thin, so that beads which lie side by side can be told apart.
        put!(svg, "<use xlink:href=\"#{id}\" stroke-width=\"{}\"/></g>\n", (0.7 * case.setup.kerf()) as f32);
        let left = 2.0 * EDGE + PANEL;
        let oblique = Oblique::new(&print, Bounds::of([Point::new(left, HEADER + ROW), Point::new(WIDTH, bottom)]));
        caption(&mut svg, left + EDGE, HEADER + 12.0, "The print from the front right, with some of its layers");
        oblique.draw(&mut svg);
        put!(details, ", {} layers, {:.1} mm high", print.layers.len(), oblique.size().z);
    }
    put!(
        svg,
        "<g font-weight=\"bold\" fill=\"{PART_NUMBER}\" text-anchor=\"middle\" stroke=\"#fff\" stroke-width=\"3\" "
    );
    svg += "paint-order=\"stroke\">\n";
    for (number, at) in (1..).zip(places.into_iter().map(|place| bed.to_page.point(place))) {
        put!(svg, "<text x=\"{:.1}\" y=\"{:.1}\">{number}</text>\n", at.x, at.y + 4.0);
    }
    svg += "</g>\n";
    let y = print.legend(&mut svg, bottom + EDGE);
    let y = list_findings(&mut svg, case, findings, (bed.frame, bed.to_page), y + 6.0);
    page(case, findings, &details, &svg, y)
}

impl<'a> Print<'a> {
    fn of(case: Case<'a>) -> Self {
        let kinds = bead_kinds(case);
        let beads =
            case.motion.steps.iter().zip(&kinds).filter(|(step, kind)| step.tool_on && **kind != Bead::FirstLayerAid);
        let surroundings = Bounds::of(beads.map(|(step, _)| step.to.xy())).grown(NEAR);
        Self { case, layers: print_layers(case), kinds, surroundings }
    }

    /// Whether the step lays a bead that the close views show.
    fn is_near(&self, index: usize) -> bool {
        let steps = &self.case.motion.steps;
        steps[index].tool_on
            && steps[index.saturating_sub(1)..=index].iter().all(|it| self.surroundings.contains(it.to.xy()))
    }

    /// Its paths that are near, or the others, and the box round them.
    fn first_layer(&self, is_near: bool) -> (String, Bounds) {
        let steps = &self.case.motion.steps;
        let has_model = |layer: &PrintLayer| {
            layer.steps.clone().any(|it| steps[it].tool_on && self.kinds[it] != Bead::FirstLayerAid)
        };
        let last = self.layers.iter().find(|layer| has_model(layer)).or(self.layers.last());
        let beads = self.case.motion.walk().zip(&self.kinds).take(last.map_or(0, |layer| layer.steps.end));
        let beads = beads
            .enumerate()
            .filter(|(index, _)| steps[*index].tool_on && self.is_near(*index) == is_near)
            .map(|it| it.1);
        let mut svg = String::new();
        for (kind, class, colour, _) in KINDS {
            let mut data = PathData::default();
            for ((from, step), _) in beads.clone().filter(|(_, own)| **own == kind) {
                data.add(&Segment::line(from.xy(), step.to.xy()));
            }
            if !data.is_empty() {
                put!(svg, "<path class=\"{class}\" stroke=\"{colour}\" d=\"{data}\"/>\n");
            }
        }
        (svg, Bounds::of(beads.flat_map(|((from, step), _)| [from.xy(), step.to.xy()])))
    }

    /// Returns where it ends.
    fn legend(&self, svg: &mut String, mut y: f64) -> f64 {
        let (pieces, mut x) = (Piece::all_of(&self.layers), EDGE);
        let of_pieces = (1..).zip(&pieces).map(|(number, piece)| {
            let words = format!("piece {number}: {} layers, {}", piece.layers.len(), piece.direction());
            (piece_colour(piece.layers[0].piece), words)
        });
        let is_shown = |kind: Bead| if kind == Bead::Model { pieces.is_empty() } else { self.kinds.contains(&kind) };
        let of_kinds = KINDS.iter().filter(|it| is_shown(it.0)).map(|it| (it.2, it.3.to_string()));
        for (colour, words) in of_pieces.chain(of_kinds) {
            let width = 44.0 + LETTER * words.len() as f64;
            (x, y) = if x > EDGE && x + width > WIDTH { (EDGE, y + ROW) } else { (x, y) };
            put!(*svg, "<path d=\"M{x:.0} {:.0}h18\" stroke=\"{colour}\" stroke-width=\"3\"/>", y - 4.0);
            put!(*svg, "<text x=\"{:.0}\" y=\"{y:.0}\">{words}</text>\n", x + 24.0);
            x += width;
        }
        y
    }
}
