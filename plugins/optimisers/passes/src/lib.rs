//! For routers and mills: the `tool-changes` and `passes` optimisers.

mod bays;
mod descent;
mod passes;
mod planned;
#[cfg(test)]
mod tests;
mod tool_changes;

pub use passes::{PassOptions, Passes};
pub use tool_changes::ToolChanges;

kerfline_sdk::export_plugins!(path_optimiser: ToolChanges, path_optimiser: Passes);
