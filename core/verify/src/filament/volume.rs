//! Holds the filament in each layer, and in each patch of it, against what the layer's section needs.
//!
//! All amounts are areas: a bead's volume over the layer's thickness where it lies.

use super::bands::Bands;
use super::beads::Bead;
use super::bits::Bits;
use super::layers::Layer;
use super::patches::Patches;
use super::rules::Filling;
use super::{Fault, Print, name_of};
use crate::spans::dot;
use kerfline_geometry::{Bounds, SegmentIndex};
use kerfline_model::Point;
use std::ops::Range;

/// The distance between the patches' nodes, in nozzle diameters.
const PITCH: f64 = 10.0;
/// The share by which solid material may be off: in a whole layer, in three patches each way, and in one.
const SHARES: [f64; 3] = [0.05, 0.08, 0.15];
/// Beside that, so many squares of the nozzle's diameter may be missing or too many: in most layers, as at the beads'
/// ends, and in any one, as where beads crowd into a sharp corner.
const ENDS: f64 = 2.0;
const BLOB: f64 = 8.0;
/// Infill may be off by this share of itself.
const INFILL_SLACK: f64 = 0.2;
/// What is thinner than this many nozzle diameters may be left out, or laid as wide as the nozzle.
const THIN: f64 = 0.95;
/// A core is no core unless it is this many nozzle diameters wide, so that thin walls are solid.
const NARROWEST_CORE: f64 = 1.0;
const HINT: &str = "make the program again; if its strategy lays this, tell the strategy's author";

#[derive(Default)]
pub struct Volume {
    pub fault: Option<Fault>,
    /// What is a fault only if most layers have it.
    pub near_miss: Option<Fault>,
    /// None if it has too little infill to tell.
    pub is_overfilled: Option<bool>,
}

struct Sums {
    patches: Patches,
    section: Vec<f64>,
    /// Where the layer need not be solid.
    core: Vec<f64>,
    /// The middle of that, where only infill lies.
    sparse: Vec<f64>,
    /// What is laid outside that middle, and in it.
    laid: [Vec<f64>; 2],
}

/// What is too thin for a bead, as far as it has been looked for.
struct Thin {
    edges: SegmentIndex,
    is_measured: Vec<bool>,
    /// What may be missing, and what may be too much.
    excused: [Vec<f64>; 2],
}

pub fn check(print: &Print, filling: Filling, layer: &Layer, beads: &[&[Bead]], bands: &Bands) -> Volume {
    let nozzle = print.rules.nozzle;
    let patches = Patches::new(layer.bounds, PITCH * nozzle);
    let (section, laid) = (patches.areas(layer.edges()), [patches.zeros(), patches.zeros()]);
    let mut sums = Sums { patches, section, core: patches.zeros(), sparse: patches.zeros(), laid };
    let sparse = sparse(layer, filling, bands, nozzle);
    if let Some(sparse) = &sparse {
        sparse.blocks(|at, area| patches.add(&mut sums.sparse, at, area));
        // A cell more than it was shrunk by, which is what the raster may be off.
        let core = sparse.grown(NARROWEST_CORE * nozzle / 2.0 + print.rules.cell);
        core.blocks(|at, area| patches.add(&mut sums.core, at, area));
    }
    let is_infill = |at: Point| sparse.as_ref().is_some_and(|it| it.has(at));
    each_part(print, layer, beads, |at, area| patches.add(&mut sums.laid[usize::from(is_infill(at))], at, area));
    let (lack, excess) = sparse.as_ref().map_or((None, None), |it| sums.infill(filling.share, it.rim(), nozzle));
    // The raster misses a slit that is narrower than its cells, and would take the walls along it for infill.
    let walls_in_core = || {
        let (edges, mut sum) = (layer.edge_index(), 0.0);
        each_part(print, layer, beads, |at, area| {
            if !layer.is_core && is_infill(at) && edges.closest_within(&dot(at), filling.wall).is_some() {
                sum += area;
            }
        });
        sum
    };
    let is_overfilled = excess.map(|it| it > 0.0 && it > walls_in_core());
    let [wrong, nearly] = sums.solid_faults(layer, nozzle);
    let fault = |(at, what, share): Wrong| {
        let distance = |bead: &&Bead| print.track(bead, layer).middle().distance(at);
        let nearest = beads.iter().copied().flatten().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        Fault {
            code: "wrong-volume",
            message: format!("{} gets {:.0} % of {what}", name_of(layer), 100.0 * share),
            hint: HINT,
            step: nearest.map_or(usize::MAX, |bead| bead.step as usize),
            at: layer.on_work(at),
        }
    };
    Volume { fault: wrong.or(lack).map(fault), near_miss: nearly.map(fault), is_overfilled }
}

/// Visits short parts of the beads, with the middle and the area of each.
fn each_part(print: &Print, layer: &Layer, beads: &[&[Bead]], mut visit: impl FnMut(Point, f64)) {
    for bead in beads.iter().copied().flatten() {
        let track = print.track(bead, layer);
        let parts = track.parts(2.0 * print.rules.nozzle);
        let (step, volume) = ((track.to - track.from) / f64::from(parts), f64::from(bead.volume) / f64::from(parts));
        for at in (0..parts).map(|part| track.from + step * (f64::from(part) + 0.5)) {
            visit(at, volume / layer.thickness(at));
        }
    }
}

/// What lies well behind the walls and between the skins. None if the layer is solid throughout.
fn sparse(layer: &Layer, filling: Filling, bands: &Bands, nozzle: f64) -> Option<Bits> {
    let (bottom, top) = (layer.bottom - filling.skin, layer.top + filling.skin);
    if filling.share >= 1.0 || !bands.span(bottom, top) {
        return None;
    }
    let wall = if layer.is_core { 0.0 } else { filling.wall };
    let mut sparse = bands.section_of(layer).shrunk(wall + NARROWEST_CORE * nozzle / 2.0);
    bands.between(bottom, top).for_each(|band| sparse.keep(bands.section(band)));
    (!sparse.is_empty()).then_some(sparse)
}

/// Where a layer is wrong, what of it, and the share that it gets.
type Wrong = (Point, &'static str, f64);

impl Sums {
    /// What is wrong, and what the whole layer misses by more than its ends.
    fn solid_faults(&self, layer: &Layer, nozzle: f64) -> [Option<Wrong>; 2] {
        let (patches, mut thin) = (self.patches, None);
        let nodes = || (0..patches.rows).flat_map(|row| (0..patches.columns).map(move |column| (column, row)));
        let around = |(column, row): (usize, usize), by: usize| {
            [(column, patches.columns), (row, patches.rows)]
                .map(|(at, count)| at.saturating_sub(by)..count.min(at + by + 1))
        };
        let mut wrong = |window: [Range<usize>; 2], share: f64, squares: f64| {
            let [section, core, solid, infill] =
                [&self.section, &self.core, &self.laid[0], &self.laid[1]].map(|it| patches.sum(it, &window));
            let (needed, ends) = (section - core, squares * nozzle * nozzle);
            let off = [needed * (1.0 - share) - ends - solid, solid + infill - section * (1.0 + share) - ends];
            let side = off.iter().position(|it| *it > 0.0)?;
            let thin = thin.get_or_insert_with(|| Thin::new(layer, patches));
            thin.measure(patches, &window, nozzle);
            (off[side] > patches.sum(&thin.excused[side], &window)).then(|| match side {
                0 => (self.worst(&window, side), "what its walls and skins need here", solid / needed),
                _ => (
                    self.worst(&window, side),
                    "what its section can hold here",
                    (solid + infill) / section.max(nozzle * nozzle),
                ),
            })
        };
        let whole = || [0..patches.columns, 0..patches.rows];
        let wide = nodes().filter(|it| it.0 % 2 == 0 && it.1 % 2 == 0).map(|it| (around(it, 1), SHARES[1]));
        let mut windows =
            [(whole(), SHARES[0])].into_iter().chain(wide).chain(nodes().map(|it| (around(it, 0), SHARES[2])));
        [windows.find_map(|(window, share)| wrong(window, share, BLOB)), wrong(whole(), SHARES[0], ENDS)]
    }

    /// The node that lacks most, or for side 1 the one that has most to spare.
    fn worst(&self, [columns, rows]: &[Range<usize>; 2], side: usize) -> Point {
        let off = |&(column, row): &(usize, usize)| {
            let at = row * self.patches.columns + column;
            let spare = self.laid[0][at] - self.section[at];
            if side == 0 { -spare - self.core[at] } else { spare + self.laid[1][at] }
        };
        let nodes = rows.clone().flat_map(|row| columns.clone().map(move |column| (column, row)));
        let (column, row) = nodes.max_by(|a, b| off(a).total_cmp(&off(b))).unwrap_or_default();
        self.patches.node(column, row)
    }

    /// Where infill is lacking, and by how much it is more than it may be.
    /// `rim` is the length of the sparse area's edge. Lines may just miss it or just meet it all along.
    fn infill(&self, share: f64, rim: f64, nozzle: f64) -> (Option<Wrong>, Option<f64>) {
        /// A patch evens out lines that are up to this many times its pitch apart.
        const WIDEST_SPACING: f64 = 1.25;
        /// A patch lies wholly in an area that gives it this share of its most.
        const FULL: f64 = 0.995;
        let (patches, what) = (self.patches, "the infill that the job asks for");
        let [area, laid] = [&self.sparse, &self.laid[1]].map(|it| it.iter().sum::<f64>());
        let (needed, play, full) = (share * area, rim * nozzle / 2.0, patches.pitch * patches.pitch);
        let node = |at: usize| patches.node(at % patches.columns, at / patches.columns);
        let is_even = nozzle <= WIDEST_SPACING * patches.pitch * share;
        let is_hollow = |&at: &usize| self.sparse[at] > FULL * full && self.laid[1][at] < share * full / 2.0;
        let lack = if laid < (needed - play) * (1.0 - INFILL_SLACK) {
            let widest = (0..self.sparse.len()).max_by(|&a, &b| self.sparse[a].total_cmp(&self.sparse[b]));
            widest.map(|at| (node(at), what, laid / needed))
        } else {
            (0..self.sparse.len())
                .find(|it| is_even && is_hollow(it))
                .map(|at| (node(at), what, self.laid[1][at] / (share * full)))
        };
        (lack, (area > full).then_some(laid - (needed + 2.0 * play) * (1.0 + INFILL_SLACK)))
    }
}

impl Thin {
    fn new(layer: &Layer, patches: Patches) -> Self {
        let edges = layer.edge_index();
        Self { is_measured: vec![false; edges.segments().len()], edges, excused: [patches.zeros(), patches.zeros()] }
    }

    /// Finds the stretches of edge in the window that a disc of the nozzle's size cannot touch from inside.
    fn measure(&mut self, patches: Patches, [columns, rows]: &[Range<usize>; 2], nozzle: f64) {
        /// The depth of such a stretch is found to within one of so many parts of the nozzle's radius.
        const PARTS: u32 = 4;
        let corners = [patches.node(columns.start, rows.start), patches.node(columns.end - 1, rows.end - 1)];
        for index in self.edges.boxes().touching(Bounds::of(corners).grown(patches.pitch)) {
            if std::mem::replace(&mut self.is_measured[index], true) {
                continue;
            }
            let (edge, radius) = (self.edges.segments()[index], nozzle / 2.0);
            let (count, inwards) = ((edge.length() / radius).ceil(), (edge.end - edge.start).unit().left());
            for at in (0..count as u32).map(|part| edge.point_at((f64::from(part) + 0.5) / count)) {
                let fits = |part: &u32| {
                    let radius = radius * f64::from(*part) / f64::from(PARTS);
                    // Beyond a sliver, the disc is clear of both its edges.
                    let centre = at + inwards * radius;
                    self.edges.closest_within(&dot(centre), (2.0 * THIN - 1.0) * radius).is_none()
                        && self.edges.winding(centre) != 0
                };
                let part = (1..=PARTS).rev().find(fits).unwrap_or(0);
                if part < PARTS {
                    let area = edge.length() / count * radius / f64::from(PARTS);
                    patches.add(&mut self.excused[0], at, area * f64::from(part + 1));
                    patches.add(&mut self.excused[1], at, area * f64::from(PARTS - part));
                }
            }
        }
    }
}
