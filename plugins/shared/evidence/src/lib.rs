//! What the signs in a drawing mean, as tables.
//!
//! Importers only report what a file shows, as [`Facts`] of its layers and as attributes of the drawing. The `meaning`
//! module of `repair` weighs those against these tables, after the job's own rules have had their say.

mod facts;
pub mod lettering;
pub mod line_types;
pub mod names;
pub mod paint;
pub mod size;
#[cfg(test)]
mod tests;
pub mod writers;

pub use facts::{Fact, Facts};
use kerfline_sdk::Operation;

/// What curves are taken for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Cut,
    Mark,
    Pocket,
    LeftOut,
}

impl Purpose {
    pub fn operation(self) -> Option<Operation> {
        match self {
            Self::Cut => Some(Operation::Cut),
            Self::Mark => Some(Operation::Mark),
            Self::Pocket => Some(Operation::Pocket),
            Self::LeftOut => None,
        }
    }
}
