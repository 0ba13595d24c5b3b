//! Code that compiled against release 0.1.0. If it no longer does, a user's code is broken too: mend the API, not this.

/// Matches each enum with no wildcard, so that a new case fails to compile.
macro_rules! exhaustive {
    ($($type:ident { $($case:ident),+ })+) => {
        $(const _: fn($type) = |value| match value { $($type::$case { .. } => {})+ };)+
    };
}

/// Reads the public fields of structs that only Kerfline can build.
macro_rules! readable {
    ($($type:ident { $($field:ident: $holds:ty),+ })+) => {
        $(const _: fn($type) = |value| { $(let _: $holds = value.$field;)+ };)+
    };
}

mod cut_file;
mod embedding;
mod geometry;
mod plugins;
mod values;

use kerfline_sdk as model;
