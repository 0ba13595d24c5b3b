//! Holds each layer's beads against what lies below them. They rest on it, stand out a little, bridge a gap, or need
//! a support.

mod bridges;
mod footing;
mod overhangs;

pub use bridges::Bridges;
pub use footing::{Beads, Footing};
pub use overhangs::Overhangs;

use kerfline_sdk::Point;

/// A bead's middle may lie this many nozzles beyond the edge of the layer below. Its neighbours hold it.
const LEDGE: f64 = 2.1;
/// A bead may end this many nozzles beyond the last place where it is held.
const STUB: f64 = 2.0;

/// A point of a bead that needs a support under it.
#[derive(Clone, Copy, Debug)]
pub struct Need {
    pub layer: usize,
    pub at: Point,
    /// It would fall. Otherwise it only leans too far.
    pub is_in_air: bool,
}
