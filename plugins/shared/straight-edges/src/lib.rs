//! The straight edges along which parts can share a cut. `pair` and `snap` lay them one kerf apart, and `common-line`
//! cuts between them once. The tests of all three are in `kerfline-common-line`, where the verifier proves each result.

pub mod lines;
pub mod shape;
