//! Path optimisers for sheet cutting: `order`, `leads` and `tabs` in any sequence, and then `links` and `clamps`.

mod clamps;
mod detour;
mod edit;
mod leads;
mod links;
mod order;
mod path_boxes;
mod picked;
mod planned_kerfs;
mod scrap;
mod tabs;
#[cfg(test)]
mod testing;
mod used_kerfs;

pub use clamps::{ClampOptions, Clamps};
pub use leads::{LeadOptions, Leads};
pub use links::{LinkOptions, Links};
pub use order::{Order, OrderOptions};
pub use tabs::{TabOptions, Tabs};

kerfline_sdk::export_plugins!(path_optimiser: Order, path_optimiser: Leads, path_optimiser: Tabs, path_optimiser: Links, path_optimiser: Clamps);
