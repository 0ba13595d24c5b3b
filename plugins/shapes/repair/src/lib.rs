//! The `repair` and `transform` shape processors.
//!
//! `meaning` decides what a drawing's author meant, with one `attempt` or several at reading its `sketch` as parts.
//! An attempt welds the curves into a `graph`, makes it flat and mends it (`tidy`), traces its `faces`, and
//! sorts those into `pieces`. What is left over is `open`. Curves that are not cut become `features`.
//! Text, fills and pictures are `artwork`, which goes to the parts at the end.

mod artwork;
mod as_drawn;
mod attach;
mod attempt;
mod broken;
mod carried;
mod classifier;
mod crossings;
mod duplicates;
mod faces;
mod features;
mod findings;
mod frame;
mod gaps;
mod graph;
mod islands;
mod locate;
mod meaning;
mod nesting;
mod nodes;
mod open;
mod pieces;
mod repair;
mod round;
mod sketch;
mod tidy;
mod told;
mod touching;
mod transform;
mod wording;

pub use repair::{Repair, RepairOptions};
pub use transform::{Transform, TransformOptions};

kerfline_sdk::export_plugins!(shape_processor: Repair, shape_processor: Transform);

#[cfg(test)]
mod tests;
