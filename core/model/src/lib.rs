//! The types that pass between Kerfline's stages, and the traits that plugins implement.
//!
//! Lengths are millimetres, feeds millimetres a minute and times seconds. This crate does no I/O.

mod bundle;
mod colour;
mod description;
mod diagnostic;
mod drawing;
mod driver;
pub mod extras;
mod finite;
pub mod keys;
mod layout;
pub mod markup;
mod motion;
mod options;
mod part;
mod plugin;
mod point;
mod provision;
mod request;
mod setup;
mod toolpath;
mod value;
mod wire;

pub use bundle::*;
pub use colour::*;
pub use description::*;
pub use diagnostic::*;
pub use drawing::*;
pub use driver::*;
pub use finite::*;
pub use layout::*;
pub use motion::*;
pub use options::*;
pub use part::*;
pub use plugin::*;
pub use point::*;
pub use provision::*;
pub use request::DriverRequest;
pub use setup::*;
pub use toolpath::*;
pub use value::*;
