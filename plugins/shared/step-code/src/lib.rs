//! The grammar and the interpreter of step code. The `step-code` importer and the `step` driver share them, so that
//! what is verified is what runs. The post does not, so that reading its text back is a real check.
//! The tests of all three are in the driver's crate, `kerfline-step`.

pub mod interpreter;
pub mod language;
pub mod scale;
pub mod tracer;

use kerfline_sdk::{Diagnostic, Result};

pub fn refused<T>(message: impl Into<String>, hint: &str) -> Result<T> {
    Err(Diagnostic::error("program-refused", message).hint(hint))
}
