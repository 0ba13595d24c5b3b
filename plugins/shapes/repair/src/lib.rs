//! The `repair` and `transform` shape processors.
//!
//! `repair` welds a drawing's curves into a `graph`, makes it flat and mends it (`tidy`), traces its `faces`, and
//! sorts those into `pieces`. What is left over is `open`. Curves that are not cut become `features`.

mod attach;
mod broken;
mod classifier;
mod crossings;
mod duplicates;
mod faces;
mod features;
mod findings;
mod frame;
mod gaps;
mod graph;
mod locate;
mod nesting;
mod nodes;
mod open;
mod pieces;
mod repair;
mod round;
mod tidy;
mod touching;
mod transform;

pub use repair::{Repair, RepairOptions};
pub use transform::{Transform, TransformOptions};

kerfline_sdk::export_plugins!(shape_processor: Repair, shape_processor: Transform);

#[cfg(test)]
mod tests;
