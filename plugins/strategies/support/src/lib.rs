//! What the 2D strategies share, with each other and with the path optimisers that follow them. It is a crate of its
//! own because one plugin crate cannot link another.

mod cutters;
mod dog_bones;
mod findings;
mod laps;
pub mod mill;
mod mouths;
mod offsets;
mod phases;

pub use cutters::{Depths, drill_for, require_side_cutter, tool_of};
pub use dog_bones::with_dog_bones;
pub use findings::{located, summed_up};
pub use laps::laps_of;
pub use mouths::{BayStretches, in_a_bay};
pub use offsets::{SNUG_SHARE, in_scrap, offset_failed, snugly};
pub use phases::by_phase;
