//! What the importers of drawings and meshes share. It is a library on the public SDK, not a plugin.

mod builder;
pub mod canvas;
pub mod limits;
mod tally;
pub mod testing;
mod text;
mod units;
mod wrong_format;

pub use builder::{DrawingBuilder, Placing};
pub use tally::{Finding, Tally};
pub use text::{excerpt, parse_number, without_byte_order_mark};
pub use units::Scale;
pub use wrong_format::{Format, refuse_other_formats};
