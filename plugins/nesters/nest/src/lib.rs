//! The standard nesters.

mod boxes;
mod budget;
mod cover;
mod exact;
mod finish;
mod footprint;
mod grid;
mod hull;
mod lattice;
mod nest;
mod nofit;
mod place;
mod problem;
mod remnant;
mod score;
mod search;
mod sheet_search;
mod stock;
#[cfg(test)]
mod testing;
mod turns;

pub use grid::Grid;
pub use nest::Nest;
pub use place::Place;

kerfline_sdk::export_plugins!(nester: Nest, nester: Grid, nester: Place);
