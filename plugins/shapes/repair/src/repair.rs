//! Turns each drawing into flat parts.

use crate::attempt::Terms;
use crate::carried::Carried;
use crate::meaning;
use kerfline_sdk::extras::Capability;
use kerfline_sdk::geometry::PolylineExt;
use kerfline_sdk::*;

options! {
    pub struct RepairOptions {
        /// The widest gap between loose ends that is closed.
        gap: f64 = length().default(0.2).at_least(0.0),
        /// Loops and loose lines smaller than this are dropped.
        speck: f64 = length().default(0.1).at_least(0.0),
        /// What becomes of cut lines that do not close. `auto` refuses those that look like a broken contour, marks
        /// those on a layer of their own and cuts the rest as slits; the other choices apply to them all.
        open_lines: String = choice(&["auto", "slit", "mark", "ignore", "refuse"]).default("auto"),
        /// What becomes of gaps of up to 2.5 mm in a contour that is otherwise closed: `keep` leaves them uncut, as
        /// holding tabs, and `close` cuts through them.
        tabs: String = choice(&["keep", "close"]).default("keep"),
        /// What becomes of outlines that cross each other. `auto` takes small ones out of a large one, separates
        /// panels that overlap slightly and refuses the rest. `merge` joins the rest into one part, `notch` takes the
        /// smaller ones out of the largest, and `weld` joins even those that overlap slightly.
        overlaps: String = choice(&["auto", "refuse", "merge", "notch", "weld"]).default("auto"),
        /// What becomes of the outer of two circles round a small hole. `cut` cuts both through.
        counterbores: String = choice(&["cut", "mark", "ignore"]).default("cut"),
        /// What becomes of a drawing frame round the parts, and of side views. `auto` leaves out those that are
        /// evident, `drop` also a likely frame, and `keep` cuts them as parts. Only `auto` takes a window with screw holes
        /// in it for a part.
        frame: String = choice(&["auto", "refuse", "drop", "keep"]).default("auto"),
        /// `auto` warns of islands, such as the middle of an O that is cut out of a sign. `parts` takes all that is drawn
        /// in an opening for loose parts.
        islands: String = choice(&["auto", "parts"]).default("auto"),
        /// How far the drawing's lines already lie out in the scrap, to allow for the kerf. If left out: what the
        /// file's generator states, or else 0.
        drawn_offset: Option<f64> = length().at_least(0.0),
    }
}

impl RepairOptions {
    /// Whether lettering and artwork are looked for.
    pub(crate) fn may_mark(&self) -> bool {
        matches!(self.open_lines.as_str(), "auto" | "mark")
    }
}

/// The distances that decide what counts as the same, in millimetres.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// Points this close are one point, and curves this close are one curve.
    pub weld: f64,
    pub gap: f64,
    pub speck: f64,
    /// An area no wider than this lies between two copies of one curve.
    pub sliver: f64,
    /// How far the arcs that stand for an ellipse or a spline may stray.
    pub fit: f64,
}

impl Limits {
    pub fn new(options: &RepairOptions, tolerance: f64) -> Self {
        const FINEST: f64 = 1e-4;
        const COARSEST_WELD: f64 = 0.01;
        let weld = (tolerance / 2.0).clamp(FINEST, COARSEST_WELD);
        let sliver = (options.speck / 2.0).max(weld);
        Self { weld, gap: options.gap.max(weld), speck: options.speck, sliver, fit: (tolerance / 4.0).max(FINEST) }
    }
}

pub struct Repair;

impl ShapeProcessor for Repair {
    const ABOUT: About =
        About::new("repair", "Chains a drawing's curves, mends them, and sorts them into parts with holes")
            .understands(&[Capability::Solids, Capability::Pictures, Capability::LayerSettings, Capability::Fill])
            .provides(&[Provision::Parts]);
    type Options = RepairOptions;

    fn process(shapes: Shapes, options: RepairOptions, context: Context) -> Result<Shapes> {
        let limits = Limits::new(&options, context.setup.tolerance);
        let (mut parts, mut new_index) = (Vec::new(), Vec::new());
        let total = shapes.parts.len();
        for (done, mut part) in shapes.parts.into_iter().enumerate() {
            new_index.push(parts.len() as u32);
            let Body::Drawing(drawing) = &mut part.body else {
                parts.push(part);
                continue;
            };
            let (drawing, mut carried) = (std::mem::take(drawing), Carried::take(&mut part, context)?);
            let progress = |share: f64| context.progress((done as f64 + share) / total as f64, &part.file);
            let terms =
                Terms { file: &part.file, options: &options, limits, setup: context.setup, progress: &progress };
            let outcome = meaning::read(drawing, &carried, terms);
            outcome.diagnostics.into_iter().for_each(|diagnostic| context.report(diagnostic));
            context.figure(keys::LAYER_READINGS, Value::Texts([vec![part.entry.to_string()], outcome.table].concat()));
            let mut demand = part.demand;
            if outcome.is_as_drawn && demand.rotations == Rotations::Any {
                let may_turn = !keys::AS_DRAWN.is_set(context.setup);
                demand.rotations = Rotations::Only([0.0].into_iter().chain(may_turn.then_some(90.0)).collect());
            }
            if demand.may_mirror && outcome.parts.iter().any(|(_, made)| made.has_artwork) {
                let message =
                    "parts with text, a fill or a picture are not turned over, since those would read backwards";
                context.report(Diagnostic::note("not-mirrored", message).in_file(&part.file));
            }
            for (index, (flat, made)) in (0..).zip(outcome.parts) {
                let mut demand = Demand { may_mirror: demand.may_mirror && !made.has_artwork, ..demand.clone() };
                if made.has_artwork && demand.rotations == Rotations::Any && stays_upright(&flat, context.setup) {
                    demand.rotations = Rotations::Only(vec![0.0]);
                }
                let mut own = Part {
                    file: part.file.clone(),
                    entry: part.entry,
                    index,
                    demand,
                    body: Body::Flat(flat),
                    attributes: [&part.attributes[..], &made.attributes].concat(),
                };
                carried.hand_on(&made, &mut own, context)?;
                parts.push(own);
            }
        }
        let mut clusters = shapes.clusters;
        for member in clusters.iter_mut().flat_map(|cluster| &mut cluster.members) {
            member.part = new_index.get(member.part as usize).copied().unwrap_or(u32::MAX);
        }
        Ok(Shapes { parts, clusters })
    }
}

/// Artwork that is not cut out stays in the sheet, so it is turned only if it fits in no other way.
fn stays_upright(flat: &Flat, setup: &Setup) -> bool {
    let size = flat.outline.path.bounds().size();
    let fits = |Stock { size: sheet, margins, .. }: &Stock| {
        size.x <= sheet.x - margins.left - margins.right && size.y <= sheet.y - margins.bottom - margins.top
    };
    let is_cut = flat.boundaries().chain(&flat.features).any(|it| flat.layer_of(it).operation == Operation::Cut);
    !is_cut && setup.stock.iter().all(fits)
}
