//! Plans the walls of many regions, on all cores if there are enough of them.

use super::Island;
use super::outline::Outline;
use crate::Job;
use kerfline_sdk::{Host, Result, Worker};
use serde::{Deserialize, Serialize};

/// The share of the job's tolerance by which chords may stray from a section.
const CHORD_SHARE: f64 = 0.5;
/// The most, in nozzles, that they may stray whatever the tolerance.
const COARSEST_CHORD: f64 = 0.05;
/// With fewer vertices than this, starting the workers takes longer than they save.
const LEAST_SHARED: usize = 4000;
/// Regions between two reports of progress.
const BATCH: usize = 256;

#[derive(Serialize, Deserialize)]
pub struct WallWorker {
    walls: u32,
    nozzle: f64,
    tolerance: f64,
}

impl Worker for WallWorker {
    type Shared = Self;
    /// A region, and whether it is a core.
    type Task = (Outline, bool);
    type Answer = Island;

    fn start(shared: Self) -> Result<Self> {
        Ok(shared)
    }

    fn work(&mut self, task: Self::Task, _: &dyn Host) -> Result<Island> {
        Ok(self.island(&task))
    }
}

impl WallWorker {
    fn island(&self, (outline, is_core): &(Outline, bool)) -> Island {
        match is_core {
            true => Island::core(outline, self.tolerance),
            false => Island::new(outline, self.walls, self.nozzle, self.tolerance),
        }
    }
}

pub fn islands(job: Job, regions: &[(Outline, bool)]) -> Result<Vec<Island>> {
    let tolerance = (CHORD_SHARE * job.context.setup.tolerance).min(COARSEST_CHORD * job.nozzle);
    let own = WallWorker { walls: job.options.walls, nozzle: job.nozzle, tolerance };
    let is_shared = regions.iter().map(|it| it.0.vertex_count()).sum::<usize>() >= LEAST_SHARED;
    let workers = is_shared.then(|| job.context.workers::<WallWorker>(&own)).transpose()?;
    let mut islands = Vec::with_capacity(regions.len());
    for batch in regions.chunks(BATCH) {
        job.context.progress(0.4 * islands.len() as f64 / regions.len() as f64, "planning walls");
        match &workers {
            Some(workers) => islands.extend(workers.run(batch)?),
            None => islands.extend(batch.iter().map(|region| own.island(region))),
        }
    }
    Ok(islands)
}
