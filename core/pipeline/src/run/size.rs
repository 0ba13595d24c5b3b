//! Refuses quantities that a run could not finish, before any time is spent on them.

use crate::Job;
use crate::job::{check_copies, too_large};
use kerfline_geometry::PolylineExt;
use kerfline_model::{Body, Part, Polyline, Result};

/// Over all copies. Each takes up to a kilobyte on its way to a proved program.
const MOST_EDGES: u64 = 5_000_000;
/// A model's triangle takes about this many times less than an edge.
const TRIANGLES_FOR_AN_EDGE: u64 = 10;

pub(super) fn check(job: &Job, parts: &[Part]) -> Result<()> {
    check_copies(parts.iter().map(|part| part.demand.quantity)).map_err(|error| error.in_file(&job.name))?;
    let repeated = parts.iter().filter(|part| part.demand.quantity > 1);
    let edges: u64 = repeated.map(|part| u64::from(part.demand.quantity) * edge_count(part)).sum();
    if edges <= MOST_EDGES {
        return Ok(());
    }
    let cause = format!("the job's copies have {edges} edges in all, and one run takes at most {MOST_EDGES}");
    Err(too_large(cause, edges.div_ceil(MOST_EDGES)).in_file(&job.name))
}

fn edge_count(part: &Part) -> u64 {
    let count = |path: &Polyline| path.segment_count() as u64;
    match &part.body {
        Body::Flat(flat) => flat.boundaries().chain(&flat.features).map(|contour| count(&contour.path)).sum(),
        Body::Slices(slices) => {
            let regions = slices.iter().flat_map(|slice| &slice.regions);
            regions.flat_map(|region| region.holes.iter().chain([&region.outline])).map(count).sum()
        }
        Body::Mesh(mesh) => mesh.triangles.len() as u64 / 3 / TRIANGLES_FOR_AN_EDGE,
        // A drawing may hold much that is not cut.
        Body::Drawing(_) | Body::Surfaces(_) => 0,
    }
}
