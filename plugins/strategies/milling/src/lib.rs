//! For routers and mills: the `drill` and `pocket` strategies.

mod area;
mod clearing;
mod drill;
mod pocket;
mod sheet;
#[cfg(test)]
mod tests;

pub use drill::{Drill, DrillOptions};
pub use pocket::{Pocket, PocketOptions};

kerfline_sdk::export_plugins!(strategy: Drill, strategy: Pocket);
