//! Tells the islands of a sign, such as the middle of an O, from parts that are drawn in another's window.

use crate::attempt::Terms;
use crate::locate::Loops;
use crate::pieces::Piece;
use crate::sketch::Sketch;
use kerfline_evidence::{Fact, names};
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt, convex_hull, polygon};
use kerfline_sdk::{Diagnostic, Point, Polyline, keys};
use std::collections::{BTreeMap, BTreeSet};

/// Millimetres by which a polygon or a spline may miss the shape that it stands for.
const SAME_SHAPE: f64 = 0.05;

/// A closed curve, and those directly in it.
pub struct Figure {
    pub outline: Polyline,
    pub holes: Vec<Polyline>,
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Islands,
    /// An island on a sign that has others, and else a counterbore, or a panel in its frame.
    Doubtful,
    Parts,
}

/// What the job or the file says of a stencil or a sign.
pub struct Sign {
    pub is_expected: bool,
    /// The layers that cut nothing but text or a traced picture. Their shapes are a design, however they look.
    pub design_layers: BTreeSet<u32>,
}

impl Sign {
    pub fn of(sketch: &Sketch, terms: Terms) -> Self {
        let (mut design_layers, alike) = (artwork_layers(sketch), sketch.first_alike());
        let is_expected = keys::WILL_BRIDGE.is_set(terms.setup)
            || names::says_stencil(terms.file.rsplit('/').next().unwrap_or_default())
            || !design_layers.is_empty();
        for layer in sketch.cut_curves().map(|curve| curve.origin.layer).filter(|it| !is_artwork(sketch, *it)) {
            design_layers.remove(&alike[layer as usize]);
        }
        Self { is_expected, design_layers }
    }
}

fn is_artwork(sketch: &Sketch, layer: u32) -> bool {
    sketch.has(layer, Fact::Text) || sketch.has(layer, Fact::Picture)
}

/// The layers, as contours number them, on which text or a traced picture is cut.
fn artwork_layers(sketch: &Sketch) -> BTreeSet<u32> {
    let (alike, layers) = (sketch.first_alike(), sketch.cut_curves().map(|curve| curve.origin.layer));
    layers.filter(|&layer| is_artwork(sketch, layer)).map(|layer| alike[layer as usize]).collect()
}

/// Whether a plain rectangle round these is a sign, and not a frame round parts with holes.
pub fn fill_a_sign(figures: &[Figure], is_expected: bool) -> bool {
    /// The round middle of an o is wider than this share of it.
    const WIDEST_SCREW_HOLE: f64 = 0.25;
    /// The small middles of a bold 8 or 9 are ovals, whose sides differ by more than this share.
    const OUT_OF_ROUND: f64 = 0.03;
    let has_screw_hole = |figure: &Figure| {
        let size = figure.outline.bounds().size();
        let is_even = |size: Point| (size.x - size.y).abs() <= OUT_OF_ROUND * size.x.max(size.y) + SAME_SHAPE;
        let mut circles = figure.holes.iter().filter(|hole| is_round(hole) && is_even(hole.bounds().size()));
        circles.any(|hole| hole.bounds().size().x < WIDEST_SCREW_HOLE * size.x.max(size.y))
    };
    !figures.iter().any(has_screw_hole) && (is_expected || are_lettering(figures))
}

/// Whether most are made of strokes, and stand side by side on a line, as letters do.
fn are_lettering(figures: &[Figure]) -> bool {
    /// Shares of a letter's height: its boldest stroke, its overshoot, and the widest space to the next.
    const STROKE: f64 = 0.3;
    const OVERSHOOT: f64 = 0.06;
    const SPACE: f64 = 0.6;
    /// The rest are dots, commas and screw holes.
    const MOST: f64 = 0.6;
    let is_stroked = |figure: &&Figure| {
        let length: f64 = figure.holes.iter().chain([&figure.outline]).map(Polyline::length).sum();
        let area = figure.outline.area().abs() - figure.holes.iter().map(|hole| hole.area().abs()).sum::<f64>();
        2.0 * area / length < STROKE * figure.outline.bounds().size().y
    };
    let stroked: Vec<&Polyline> = figures.iter().filter(is_stroked).map(|figure| &figure.outline).collect();
    let boxes: Vec<Bounds> = stroked.iter().map(|outline| outline.bounds()).collect();
    let index = BoxIndex::new(boxes.iter().copied());
    let has_neighbour = |this: &usize| {
        let (own, height) = (boxes[*this], boxes[*this].size().y);
        index.any(own.grown(SPACE * height), |that| {
            let other = boxes[that];
            let step = (own.min.y - other.min.y).abs().min((own.max.y - other.max.y).abs());
            that != *this && step <= OVERSHOOT * height && (0.5..2.0).contains(&(other.size().y / height))
        })
    };
    let letters: Vec<&Polyline> = (0..stroked.len()).filter(has_neighbour).map(|letter| stroked[letter]).collect();
    letters.len() as f64 >= MOST * figures.len() as f64
        && letters.iter().any(|letter| !is_copy(letter, letters[0]))
        && letters.iter().any(|letter| !is_plain(letter))
}

/// The pieces that are islands, and a warning of them unless they are to be bridged.
pub fn find(sketch: &Sketch, pieces: &[Piece], terms: Terms) -> (BTreeSet<usize>, Option<Diagnostic>) {
    if pieces.len() < 2 || terms.options.islands == "parts" {
        return Default::default();
    }
    let holes = Vec::from_iter(pieces.iter().enumerate().flat_map(|(at, it)| it.holes.iter().map(move |it| (at, it))));
    let loops = Loops::new(holes.iter().map(|(_, hole)| hole.path.clone()));
    let mut openings: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (index, Piece { outline, .. }) in pieces.iter().enumerate() {
        // What falls out of a window has the window's own edge.
        let area = outline.path.area() + SAME_SHAPE * outline.path.length();
        let is_larger = |hole: usize| holes[hole].1.path.area().abs() > area;
        if let Some(hole) = outline.path.segments().next().and_then(|it| loops.innermost(it.midpoint(), is_larger)) {
            openings.entry(hole).or_default().push(index);
        }
    }
    let artwork = if openings.is_empty() { BTreeSet::new() } else { artwork_layers(sketch) };
    let verdict = |(&hole, within): (&usize, &Vec<usize>)| {
        let (plate, opening) = holes[hole];
        // A ring round further islands has no hole for a screw or a tenon.
        let has_fixing = |&piece: &usize| {
            let own = holes.partition_point(|it| it.0 < piece)..holes.partition_point(|it| it.0 <= piece);
            own.into_iter().any(|hole| !openings.contains_key(&hole) && is_plain(&holes[hole].1.path))
        };
        let figure = |&piece: &usize| Figure {
            outline: pieces[piece].outline.path.clone(),
            holes: pieces[piece].holes.iter().map(|hole| hole.path.clone()).collect(),
        };
        let figures: Vec<Figure> = within.iter().map(figure).collect();
        let layers = || within.iter().map(|&piece| pieces[piece].outline.origin.layer);
        let verdict = if layers().all(|it| artwork.contains(&it)) || fill_a_sign(&figures, false) {
            Verdict::Islands
        } else if layers().any(|layer| layer != opening.origin.layer) || within.iter().any(has_fixing) {
            Verdict::Parts
        } else {
            by_shape(&pieces[plate].outline.path, &opening.path, &figures)
        };
        (plate, verdict)
    };
    let verdicts: Vec<(usize, Verdict)> = openings.iter().map(verdict).collect();
    let sure = openings.values().zip(&verdicts).filter(|(_, (_, verdict))| *verdict == Verdict::Islands);
    let signs: BTreeSet<usize> = sure.flat_map(|(within, (plate, _))| within.iter().chain([plate])).copied().collect();
    let are_islands = |(plate, verdict): &(usize, Verdict)| *verdict != Verdict::Parts && signs.contains(plate);
    let found = openings.values().zip(&verdicts).filter(|it| are_islands(it.1));
    let islands: BTreeSet<usize> = found.flat_map(|it| it.0).copied().collect();
    let largest = islands.iter().map(|&it| &pieces[it].outline).max_by(|a, b| a.path.area().total_cmp(&b.path.area()));
    let warning = largest.filter(|_| !keys::WILL_BRIDGE.is_set(terms.setup)).map(|outline| {
        let message = match islands.len() {
            1 => "1 island, like the middle of an O, will fall out, and is cut as a loose part".into(),
            count => format!("{count} islands, like the middle of an O, will fall out, and are cut as loose parts"),
        };
        let hint = "`--bridges`, or a [stage.bridges] table in the job, holds islands in place; if loose parts are \
                    meant, `--set stage.repair.islands=parts` says so";
        let warning = Diagnostic::warning("islands", message).hint(hint).in_file(terms.file);
        warning.on_line(outline.origin.line).at(outline.path.bounds().centre())
    });
    (islands, warning)
}

/// An island's opening is a stroke that was drawn round it. A window has a shape of its own.
fn by_shape(plate: &Polyline, opening: &Polyline, within: &[Figure]) -> Verdict {
    /// A B has two middles that may be alike.
    const FEWEST_COPIES: usize = 3;
    /// A plain opening of more than this share of its plate makes that a frame.
    const FRAME_SHARE: f64 = 0.5;
    /// The shares of an O that are its middle.
    const MIDDLE_SHARE: std::ops::Range<f64> = 0.04..0.9;
    /// The most by which the strokes on an O's opposite sides differ, and its thick ones from its thin ones.
    const LOPSIDED: f64 = 1.6;
    const CONTRAST: f64 = 8.0;
    /// The most by which an O and its middle differ in the share of their boxes that they fill.
    const SAME_FULLNESS: f64 = 0.15;
    /// Millimetres.
    const WIDEST_COUNTERBORE: f64 = 34.0;
    let first = &within[0].outline;
    if !is_plain(opening) {
        let are_copies = within.len() >= FEWEST_COPIES && within.iter().all(|it| is_copy(&it.outline, first));
        return if are_copies { Verdict::Parts } else { Verdict::Islands };
    }
    let (outer, inner, area) = (opening.bounds(), first.bounds(), opening.area().abs());
    let (low, high) = (inner.min - outer.min, outer.max - inner.max);
    let is_within = |a: f64, b: f64, factor: f64| a.max(b) <= factor * a.min(b);
    let is_o = within.len() == 1
        && MIDDLE_SHARE.contains(&(first.area() / area))
        && is_within(low.x, high.x, LOPSIDED)
        && is_within(low.y, high.y, LOPSIDED)
        && is_within(low.x + high.x, low.y + high.y, CONTRAST)
        && (fullness(opening) - fullness(first)).abs() <= SAME_FULLNESS;
    match is_o {
        true if is_round(opening) && is_round(first) && outer.size().x < WIDEST_COUNTERBORE => Verdict::Doubtful,
        true if area > FRAME_SHARE * plate.area() => Verdict::Doubtful,
        true => Verdict::Islands,
        false => Verdict::Parts,
    }
}

/// A circle, or a polygon that stands for one.
fn is_round(path: &Polyline) -> bool {
    /// The share that it encloses of the most that its length can.
    const ROUND: f64 = 0.98;
    4.0 * std::f64::consts::PI * path.area().abs() >= ROUND * path.length().powi(2)
}

fn fullness(path: &Polyline) -> f64 {
    let size = path.bounds().size();
    path.area().abs() / (size.x * size.y)
}

/// Convex, or a box with small notches. A B is neither.
fn is_plain(path: &Polyline) -> bool {
    const CONVEX: f64 = 0.993;
    const BOXY: f64 = 0.95;
    let points = path.flattened(SAME_SHAPE);
    fullness(path) >= BOXY || polygon(points.clone()).area().abs() >= CONVEX * polygon(convex_hull(points)).area()
}

fn is_copy(path: &Polyline, other: &Polyline) -> bool {
    /// A share of their lengths and areas.
    const ALIKE: f64 = 0.005;
    (path.length() / other.length() - 1.0).abs().max((path.area() / other.area()).abs().ln().abs()) <= ALIKE
}
