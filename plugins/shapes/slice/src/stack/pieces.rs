//! Divides a model's layers into connected pieces, and finds which lie on which.

use super::{cuttable, sloped};
use kerfline_layers::{SAME_HEIGHT, any_slices_of, areas, level};
use kerfline_sdk::geometry::{PolylineExt, SegmentIndex};
use kerfline_sdk::keys::RuledEdge;
use kerfline_sdk::*;

const MOST_PIECES: usize = 5000;
/// The share of the job's tolerance by which chords may stray from a section.
const CHORD_SHARE: f64 = 0.25;

/// One connected piece of one layer.
pub struct Piece {
    pub bottom: f64,
    pub top: f64,
    /// Holds its material at every height.
    pub envelope: Region,
    pub ruled: Vec<RuledEdge>,
    /// Either is empty if the piece ends in a point or a ridge there.
    pub bottom_face: Vec<Region>,
    pub top_face: Vec<Region>,
    /// The edges of what is material at every height.
    pub core: SegmentIndex,
    pub dowels: Vec<Point>,
    /// The pieces that lie on it.
    pub above: Vec<usize>,
}

impl Piece {
    fn upright(slice: &Slice, region: Region) -> Self {
        let face = vec![region.clone()];
        Self {
            bottom: slice.bottom,
            top: slice.top,
            envelope: region,
            ruled: Vec::new(),
            core: areas::edges(&face),
            bottom_face: face.clone(),
            top_face: face,
            dowels: Vec::new(),
            above: Vec::new(),
        }
    }

    /// None if it has no material.
    fn sloped(slice: &Slice, bottom: &Region, top: &Region, error: f64) -> Option<Self> {
        let sloped::Solid { envelope, ruled, core } = sloped::between(bottom, top, error)?;
        let [bottom_face, top_face] = [bottom, top].map(|face| areas::union(std::slice::from_ref(face)));
        Some(Self { ruled, core: areas::edges(&core), bottom_face, top_face, ..Self::upright(slice, envelope) })
    }

    pub fn thickness(&self) -> f64 {
        ((self.top - self.bottom) / SAME_HEIGHT).round() * SAME_HEIGHT
    }
}

/// From the bottom up, and how many were too narrow to cut.
pub fn of(model: &Part, context: Context) -> Result<(Vec<Piece>, usize)> {
    let (slices, setup) = (level(any_slices_of(model, "stack")?, model, "stack")?, context.setup);
    let (mut pieces, mut too_narrow) = (Vec::<Piece>::new(), 0);
    for (done, slice) in slices.iter().enumerate() {
        context.progress(done as f64 / slices.len() as f64, "dividing the layers");
        let found = of_slice(slice, CHORD_SHARE * setup.tolerance).map_err(|error| error.in_file(&model.file))?;
        let is_wide = |it: &Piece| it.envelope.outline.area() >= setup.kerf() * it.envelope.outline.length() / 2.0;
        let count = pieces.len() + found.len();
        pieces.extend(found.into_iter().filter(is_wide));
        too_narrow += count - pieces.len();
    }
    if pieces.len() > MOST_PIECES {
        let error = Diagnostic::error("too-large", format!("the model would take {} pieces", pieces.len()))
            .in_file(&model.file);
        return Err(error.hint("give the [[sheet]] its `thickness`, so that the layers are as thick"));
    }
    pieces.sort_by(|a, b| a.bottom.total_cmp(&b.bottom));
    for lower in 0..pieces.len() {
        context.progress(lower as f64 / pieces.len() as f64, "finding the joints");
        let (own, bounds) = (&pieces[lower], areas::bounds(&pieces[lower].top_face));
        let rests_on_it = |upper: &usize| {
            let Piece { bottom, bottom_face, .. } = &pieces[*upper];
            (bottom - own.top).abs() < SAME_HEIGHT
                && bounds.touches(areas::bounds(bottom_face))
                && !areas::intersection(&own.top_face, bottom_face).is_empty()
        };
        pieces[lower].above = (lower + 1..pieces.len()).filter(rests_on_it).collect();
    }
    Ok((pieces, too_narrow))
}

fn of_slice(slice: &Slice, error: f64) -> Result<Vec<Piece>> {
    let Slice { regions, top_regions, .. } = slice;
    if top_regions.is_empty() {
        // A solid's sections stay exact. A mesh's have more corners than a cut needs.
        let regions = match areas::rings(regions).any(areas::has_arcs) {
            true => regions.iter().flat_map(|it| cuttable::of(it, error)).collect(),
            false => areas::union(&areas::with_rings(regions, |ring| areas::simplified(ring, error))),
        };
        return Ok(regions.into_iter().map(|region| Piece::upright(slice, region)).collect());
    }
    let corners = |face: &[Region]| -> Vec<Vec<usize>> {
        face.iter().map(|it| areas::rings(std::slice::from_ref(it)).map(|it| it.vertices.len()).collect()).collect()
    };
    if corners(regions) != corners(top_regions)
        || areas::rings(regions).chain(areas::rings(top_regions)).any(areas::has_arcs)
    {
        let cause =
            format!("the two sections of the sloped layer at {:.2} mm are not paired corner by corner", slice.bottom);
        return Err(
            Diagnostic::error("unpaired-sections", cause).hint("put `stack` straight after `slice` in `pipeline`")
        );
    }
    Ok(regions.iter().zip(top_regions).filter_map(|(bottom, top)| Piece::sloped(slice, bottom, top, error)).collect())
}
