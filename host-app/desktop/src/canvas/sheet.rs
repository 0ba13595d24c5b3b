//! Paints a sheet: its stock, its parts, and what its program does.

use super::{Brush, Surface};
use crate::plan::{Arrangement, Level, Program};
use crate::theme::Palette;
use eframe::egui::{Align2, Color32, FontId, Pos2, Ui, vec2};
use kerfline_geometry::{Affine, PolylineExt, polygon, rectangle};
use kerfline_model::{Body, Mesh, Point, Polyline, Slice, keys};
use kerfline_preview::{PartFaces, Trace, Traced};
use std::collections::{BTreeSet, HashSet};

/// In millimetres: how far a program rounds a layer's height, and how far chords stray from a tilted layer's arcs.
const SAME_HEIGHT: f64 = 0.001;
const CHORD_ERROR: f64 = 0.02;

#[derive(Clone, Copy, Debug, Hash)]
pub struct Overlays {
    pub stock: bool,
    pub kerf: bool,
    pub leads: bool,
    pub tabs: bool,
    pub rapids: bool,
    pub parts: bool,
    pub order: bool,
}

impl Default for Overlays {
    fn default() -> Self {
        Self { stock: true, kerf: true, leads: true, tabs: true, rapids: true, parts: true, order: false }
    }
}

impl Overlays {
    pub fn switches(&mut self, ui: &mut Ui) {
        let Self { stock, kerf, leads, tabs, rapids, parts, order } = self;
        let names = ["Stock", "Kerf", "Leads", "Tabs", "Rapids", "Part numbers", "Order of cutting"];
        for (switch, name) in [stock, kerf, leads, tabs, rapids, parts, order].into_iter().zip(names) {
            ui.checkbox(switch, name);
        }
    }
}

pub fn paint_stock(brush: &mut Brush, sheet: &Arrangement, colours: &Palette) {
    let (stock, margins) = (&sheet.stock, sheet.stock.margins);
    let edges: Vec<Polyline> = match &stock.shape {
        Some(shape) => shape.holes.iter().chain([&shape.outline]).cloned().collect(),
        None => vec![rectangle(Point::default(), stock.size)],
    };
    brush.fill(edges.clone(), colours.stock);
    brush.outline(edges, 1.0, colours.rapid);
    if stock.shape.is_none() {
        let (corner, far) = (Point::new(margins.left, margins.bottom), Point::new(margins.right, margins.top));
        brush.outline([rectangle(corner, stock.size - corner - far)], 1.0, colours.rapid.gamma_multiply(0.3));
    }
    brush.fill(stock.keep_out.clone(), colours.danger.gamma_multiply(0.18));
    brush.outline(stock.keep_out.clone(), 1.0, colours.danger.gamma_multiply(0.6));
}

/// A sliced model is shown as its layer at `level`, or else as its shadow. A tilted layer lies on that shadow.
pub fn paint_parts(
    brush: &mut Brush,
    sheet: &Arrangement,
    which: &[usize],
    level: Option<&Level>,
    [fill, edge]: [Color32; 2],
) {
    for &index in which {
        if !brush.is_visible(sheet.boxes[index]) {
            continue;
        }
        let map = sheet.map(index);
        match &sheet.part(index).body {
            Body::Flat(flat) => {
                let placed = |paths: &[Polyline]| paths.iter().map(|path| path.placed(map)).collect::<Vec<_>>();
                let faces = PartFaces::of(sheet.part(index));
                let edges = faces.as_ref().map_or_else(|| sheet.edges(index).collect(), |faces| placed(&faces.top));
                // A wall that is seen from above is darker than the top face.
                faces.iter().for_each(|faces| brush.fill(placed(&faces.under), fill.lerp_to_gamma(edge, 0.35)));
                brush.fill(edges.clone(), fill);
                let features = flat.features.iter().map(|feature| feature.path.transformed(map));
                brush.outline(edges.into_iter().chain(features), 1.0, edge);
                faces.iter().for_each(|faces| brush.outline(placed(&faces.leaning), 0.6, edge));
            }
            Body::Mesh(mesh) => brush.fill(shadow(mesh, map), fill),
            Body::Slices(slices) => {
                let (lift, tilted) = (sheet.placements[index].pose.z, level.and_then(|level| level.tilted));
                let is_shown = |(index, slice): &(usize, &Slice)| match (level, tilted) {
                    (_, Some((own, ..))) => *index == own,
                    (Some(level), None) => {
                        (slice.bottom + lift + SAME_HEIGHT..slice.top + lift + SAME_HEIGHT).contains(&level.top)
                    }
                    (None, None) => false,
                };
                let loops = slices.iter().enumerate().filter(is_shown).flat_map(|(_, slice)| from_above(slice, map));
                match level.is_none() || tilted.is_some() {
                    true => brush.fill(slices.iter().flat_map(|slice| slice_shadow(slice, map)), fill),
                    false => brush.fill(loops.clone(), fill),
                }
                brush.outline(loops, 1.0, edge);
            }
            _ => brush.fill([rectangle(sheet.boxes[index].min, sheet.boxes[index].size())], fill),
        }
    }
}

/// A slice's rings at its top.
fn from_above(slice: &Slice, map: Affine) -> impl Iterator<Item = Polyline> + Clone {
    let frame = keys::FRAME.get(slice);
    slice.regions.iter().flat_map(|it| it.holes.iter().chain([&it.outline])).map(move |ring| match frame {
        Some(frame) => {
            polygon(ring.flattened(CHORD_ERROR).into_iter().map(|it| frame.point(it.with_z(slice.top)).xy()))
                .placed(map)
        }
        None => ring.placed(map),
    })
}

/// An upright layer is a line from above, so a tilted one also gets a strip as wide as it is thick.
fn slice_shadow(slice: &Slice, map: Affine) -> Vec<Polyline> {
    let mut rings: Vec<Polyline> = from_above(slice, map).collect();
    if let Some(axis) = keys::FRAME.get(slice).map(|frame| map.vector(frame.z.xy())).filter(|it| it.length() > 0.0) {
        let (across, back) = (axis.left(), axis * (slice.bottom - slice.top));
        let strip = |ring: &Polyline| {
            let points = || ring.vertices.iter().map(|vertex| vertex.point);
            let order = |a: &Point, b: &Point| a.dot(across).total_cmp(&b.dot(across));
            let (from, to) = (points().min_by(order)?, points().max_by(order)?);
            Some(polygon([from, to, to + back, from + back]))
        };
        rings.extend(rings.iter().filter_map(strip).collect::<Vec<_>>());
    }
    rings
}

fn shadow(mesh: &Mesh, map: Affine) -> impl Iterator<Item = Polyline> {
    let corner = move |vertex: u32| {
        Some(map.point(mesh.positions.as_chunks::<3>().0.get(vertex as usize).map(|it| Point::new(it[0], it[1]))?))
    };
    let triangles =
        mesh.triangles.as_chunks::<3>().0.iter().map(move |it| polygon(it.iter().filter_map(|&it| corner(it))));
    triangles.filter(|triangle| triangle.area() > 0.0)
}

/// `colour` takes the place of each kind's own.
pub fn paint_traces(brush: &mut Brush, traces: &[Traced], shown: Overlays, colours: &Palette, colour: Option<Color32>) {
    let styles = [
        (Trace::Rapid, shown.rapids, 0.8, colours.rapid),
        (Trace::Shallow, true, 1.0, colours.mark),
        (Trace::Cut, true, 1.0, colours.cut),
        (Trace::Lead, shown.leads, 1.0, colours.good),
        (Trace::Tab, shown.tabs, 4.0, colours.caution),
    ];
    for (kind, _, least, own) in styles.into_iter().filter(|style| style.1) {
        let of_kind = || traces.iter().filter(move |traced| traced.kind == kind);
        // The bits of positive numbers sort as the numbers do. The widest go first, so that they hide none.
        for width in of_kind().map(|traced| traced.width.to_bits()).collect::<BTreeSet<_>>().into_iter().rev() {
            let paths = of_kind().filter(|traced| traced.width.to_bits() == width).map(|traced| traced.path);
            brush.stroke(paths, if shown.kerf { f64::from_bits(width) } else { 0.0 }, least, colour.unwrap_or(own));
        }
    }
    let pierces = traces.iter().filter(|traced| traced.kind == Trace::Pierce && shown.leads);
    brush.dots(pierces.map(|traced| traced.path.start), 1.8, colour.unwrap_or(colours.good));
}

/// The path of a tilted beam on the underside, as a thin line that is paler than the cuts on the top.
pub fn paint_traces_below(brush: &mut Brush, traces: &[Traced], colours: &Palette) {
    brush.stroke(traces.iter().map(|traced| traced.path), 0.0, 0.8, colours.cut.gamma_multiply(0.5));
}

/// Writes the numbers that `shown` asks for: those of the parts, as programs give them, and those of the cuts.
pub fn paint_numbers(surface: &Surface, sheet: &Arrangement, program: Option<&Program>, shown: Overlays) {
    let colours = surface.colours;
    for (number, at) in spaced(surface, sheet.number_places.iter().copied().filter(|_| shown.parts)) {
        surface.painter.text(at, Align2::CENTER_CENTER, number, FontId::proportional(15.0), colours.ink);
    }
    let pierces = program.filter(|_| shown.order).into_iter().flat_map(|program| &program.pierces);
    sheet_numbers(surface, pierces.copied(), colours.faint);
}

/// Writes each place's turn from #1, wherever there is room.
pub fn sheet_numbers(surface: &Surface, places: impl IntoIterator<Item = Point>, colour: Color32) {
    for (number, at) in spaced(surface, places) {
        let (at, font) = (at + vec2(3.0, -2.0), FontId::proportional(12.0));
        surface.painter.text(at, Align2::LEFT_BOTTOM, format!("#{number}"), font, colour);
    }
}

/// The places on the screen that have room for a number, each with its own from 1.
fn spaced(surface: &Surface, places: impl IntoIterator<Item = Point>) -> impl Iterator<Item = (u32, Pos2)> {
    /// The points on the screen that one number needs.
    const ROOM: [f32; 2] = [34.0, 20.0];
    const MOST_NUMBERS: usize = 500;
    let mut taken = HashSet::new();
    let in_sight = (1..).zip(places).map(|(number, place)| (number, surface.view.to_screen(place)));
    let in_sight = in_sight.filter(|(_, at)| surface.view.rect.contains(*at));
    in_sight.filter(move |(_, at)| taken.insert(((at.x / ROOM[0]) as i32, (at.y / ROOM[1]) as i32))).take(MOST_NUMBERS)
}
