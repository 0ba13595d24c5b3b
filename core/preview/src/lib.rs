//! Pictures and pages that show a job.

/// Appends formatted text to a `String`, which cannot fail.
macro_rules! put {
    ($text:expr, $($words:tt)+) => {{
        let words = format_args!($($words)+);
        let _ = std::fmt::Write::write_fmt(&mut $text, words);
    }};
}

mod bends;
mod costs;
mod deviation;
mod dose;
mod faces;
mod job_sheet;
mod markup;
mod part_numbers;
mod print;
mod sheet;
#[cfg(test)]
mod tests;
mod traces;

pub use bends::Bend;
pub use deviation::{deviation_colour, deviation_png};
pub use faces::PartFaces;
pub use job_sheet::{JobSheetTables, LayerRow, SheetSummary, job_sheet_html, job_sheet_with, job_sheet_with_layers};
pub use part_numbers::part_number_places;
pub use print::{PrintLayer, print_layers};
pub use sheet::{sheet_svg, sheet_svg_with};
pub use traces::{Trace, Traced, trace, trace_faces};
