//! The `stack` shape processor: makes each piece of each layer a flat part, to be cut from sheet and glued up.

mod assembly;
pub mod cuttable;
mod dowels;
mod marks;
mod pieces;
mod sloped;
mod work;

use kerfline_layers::areas;
use kerfline_sdk::extras::Capability;
use kerfline_sdk::geometry::{PolylineExt, SegmentIndex, circle};
use kerfline_sdk::*;
use pieces::Piece;
use work::Work;

options! {
    pub struct StackOptions {
        /// The dowel holes' diameter. 0 makes none. If left out: the thinnest usual dowel, from 3 mm up, whose hole the
        /// tool can make.
        dowel: Option<f64> = length().at_least(0.0),
        /// The least material round a dowel hole; 2 mm, or the kerf if that is more, if left out.
        web: Option<f64> = length().at_least(0.1),
        /// The height of each piece's number, where it has room. 0 marks none. If left out: 5 mm, or four widths of a
        /// cutter's groove if that is more.
        number_height: Option<f64> = length().at_least(0.0),
        /// Marks the outline of the layer above.
        outlines: bool = flag().default(true),
        /// The layer of the numbers, for [[layer]] rules and in drawings that are written.
        number_layer: String = text().default("numbers"),
        /// The same for the outlines.
        outline_layer: String = text().default("outlines"),
        /// The same for the dowel holes.
        dowel_layer: String = text().default("dowels"),
    }
}

pub struct Stack;

impl ShapeProcessor for Stack {
    const ABOUT: About = About::new("stack", "Makes a sliced model's layers into numbered flat parts with dowel holes")
        .understands(&[Capability::Pictures, Capability::LayerSettings, Capability::Fill]);
    type Options = StackOptions;

    fn process(shapes: Shapes, options: StackOptions, context: Context) -> Result<Shapes> {
        let work = Work::new(&options, context.setup)?;
        let (mut parts, mut page) = (Vec::new(), String::new());
        for model in &shapes.parts {
            let (mut pieces, too_narrow) = pieces::of(model, context)?;
            let loose = work.dowel.map_or(0, |dowel| dowels::place(&mut pieces, dowel / 2.0, work.web, context));
            let (first_number, mut unnumbered) = (parts.len() + 1, Vec::new());
            for (index, piece) in (0..).zip(&pieces) {
                context.progress(f64::from(index) / pieces.len() as f64, "marking the pieces");
                // A lone piece is a plate, and wants no number on it.
                let number = Some(parts.len() + 1).filter(|_| pieces.len() > 1 && work.number_height > 0.0);
                let flat = flat(piece, &pieces, number, &work);
                unnumbered.extend(number.filter(|_| flat.features.iter().all(|it| it.origin != work::NUMBERS)));
                let ruled = piece.ruled.iter().map(|edge| keys::RULED_EDGE.attribute(edge.clone()));
                // The pieces lie on top of each other, so even a job with no nest must lay them out.
                let crowded = keys::CROWDED.attribute(true);
                parts.push(Part {
                    file: model.file.clone(),
                    entry: model.entry,
                    index,
                    demand: Demand { thickness: Some(piece.thickness()), may_mirror: false, ..model.demand.clone() },
                    body: Body::Flat(flat),
                    attributes: ruled.chain([crowded]).collect(),
                });
            }
            remarks(too_narrow, loose, &unnumbered, &work).for_each(|it| context.report(it.in_file(&model.file)));
            page += &assembly::section(&model.file, &pieces, first_number, work.dowel);
        }
        work.dowel.into_iter().for_each(|dowel| context.figure("dowel_mm", dowel.into()));
        context.attach(File { name: "assembly.html".into(), bytes: assembly::page(&page).into_bytes() });
        Ok(Shapes { parts, clusters: Vec::new() })
    }
}

fn remarks(too_narrow: usize, loose: usize, unnumbered: &[usize], work: &Work) -> impl Iterator<Item = Diagnostic> {
    /// Further numbers are only counted.
    const MOST_LISTED: usize = 8;
    let narrow = (too_narrow > 0).then(|| {
        Diagnostic::warning("pieces-too-small", format!("{too_narrow} pieces are too narrow to cut, and are left out"))
            .hint("make the model larger")
    });
    let loose = work.dowel.filter(|_| loose > 0).map(|dowel| {
        let cause = format!("there is room for fewer than two dowels of {dowel} mm in {loose} of the joints");
        Diagnostic::warning("no-room-for-dowels", cause)
            .hint("line those up by their edges and marked outlines, or lessen `dowel` or `web` in [stage.stack]")
    });
    let unnumbered = (!unnumbered.is_empty()).then(|| {
        let listed: Vec<String> = unnumbered.iter().take(MOST_LISTED).map(usize::to_string).collect();
        let more = if unnumbered.len() > MOST_LISTED { " and others" } else { "" };
        let cause = format!("these pieces have no room for a number that can be read: {}{more}", listed.join(", "));
        Diagnostic::note("no-room-for-numbers", cause).hint("tell them by their shapes in assembly.html")
    });
    [narrow, loose, unnumbered].into_iter().flatten()
}

fn flat(piece: &Piece, pieces: &[Piece], number: Option<usize>, work: &Work) -> Flat {
    let on = |origin: Origin| move |path: Polyline| Contour { path, origin };
    let dowels: Vec<Polyline> = piece.dowels.iter().filter_map(|&at| Some(circle(at, work.dowel? / 2.0))).collect();
    let face = areas::rings(&piece.top_face).flat_map(Polyline::segments);
    let face = SegmentIndex::new(face.chain(dowels.iter().flat_map(Polyline::segments).map(|it| it.reversed())));
    let above = piece.above.iter().filter(|_| work.has_outlines).flat_map(|&it| areas::rings(&pieces[it].bottom_face));
    let outlines: Vec<Polyline> = above.flat_map(|ring| marks::outline(ring, &face, work.outline_pen)).collect();
    let digits = number.map(|it| marks::number(it, work.number_height, &face, &outlines, work.number_pen));
    let mut flat = Flat {
        layers: work.layers.clone(),
        outline: on(work::EDGES)(piece.envelope.outline.clone()),
        holes: piece.envelope.holes.iter().cloned().map(on(work::EDGES)).collect(),
        features: digits.into_iter().flatten().map(on(work::NUMBERS)).collect(),
    };
    flat.features.extend(outlines.into_iter().map(on(work::OUTLINES)));
    match work.layers[work::DOWELS.layer as usize].operation {
        Operation::Cut => flat.holes.extend(dowels.iter().map(Polyline::reversed).map(on(work::DOWELS))),
        _ => flat.features.extend(dowels.into_iter().map(on(work::DOWELS))),
    }
    flat
}

/// Places on a grid over the box round these edges.
fn grid_points(edges: &SegmentIndex) -> impl Iterator<Item = Point> {
    const EACH_WAY: u32 = 24;
    let bounds = geometry::Bounds::around(edges.segments().iter().map(geometry::Segment::bounds));
    let share = |index: u32| (f64::from(index) + 0.5) / f64::from(EACH_WAY);
    (0..if bounds.is_empty() { 0 } else { EACH_WAY * EACH_WAY }).map(move |it| {
        bounds.min + Point::new(bounds.size().x * share(it % EACH_WAY), bounds.size().y * share(it / EACH_WAY))
    })
}
