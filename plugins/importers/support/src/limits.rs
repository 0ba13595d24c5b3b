//! The sizes beyond which a file is refused. docs/drawings.md lists them.

use kerfline_sdk::Diagnostic;

/// Millimetres from the origin. At 100 km an `f64` still resolves far less than a micrometre.
pub const FARTHEST: f64 = 1e8;
/// Curves in a drawing once its blocks, arrays and clones are expanded.
pub const MOST_CURVES: u64 = 3_000_000;
/// Vertices and control points in all those curves.
pub const MOST_POINTS: u64 = 15_000_000;
/// Pixels in all the pictures of a drawing, with each use of one counted.
pub const MOST_PIXELS: u64 = 160_000_000;
/// Blocks within blocks, or groups and clones within each other.
pub const DEEPEST_NESTING: usize = 100;

pub fn too_far() -> Diagnostic {
    Diagnostic::error("huge-coordinate", format!("geometry lies more than {} km from the origin", FARTHEST / 1e6))
        .hint("delete the stray geometry or move it to the origin, and check the file's units")
}

/// `what` is the subject of the sentence, such as "the drawing".
pub fn too_large(what: &str) -> Diagnostic {
    let (curves, points) = (MOST_CURVES / 1_000_000, MOST_POINTS / 1_000_000);
    Diagnostic::error(
        "too-large",
        format!("{what} expands to more than {curves} million curves or {points} million points"),
    )
    .hint("draw each part once and give it a quantity in the job, or split the file")
}

pub fn too_many_pixels() -> Diagnostic {
    let message = format!("the drawing's pictures have more than {} million pixels in all", MOST_PIXELS / 1_000_000);
    Diagnostic::error("too-large", message)
        .hint("give the pictures fewer pixels, or draw each part once and give it a quantity in the job")
}
