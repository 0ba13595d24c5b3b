//! The `grbl` and `marlin` drivers, and what they share: following G-code, dry runs, progress and resuming.

mod check;
mod dry;
mod feeder;
mod grbl;
mod incoming;
mod marlin;
mod modes;
mod paths;
mod progress;
mod reader;
#[cfg(test)]
mod tests;
mod text;
mod tracker;

use kerfline_sdk::export_plugins;

export_plugins!(driver: grbl::Grbl, driver: marlin::Marlin);

/// Where the two families of controllers read G-code differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Family {
    Grbl,
    Marlin,
}
