//! The drop-cutter: the lowest height at which a cutter clears a mesh.

mod cutter;
mod follow;
mod index;
mod workers;

pub use cutter::Cutter;
#[cfg(test)]
pub use index::DropCutter;
pub use workers::{DropWorker, ParallelDropCutter};
