//! The reasons for which something is left out or a file is refused.

use kerfline_import_support::Finding;
use kerfline_sdk::Diagnostic;

pub static MARKUP: Finding = Finding::warning(
    "skipped-annotation",
    "comments and markup are not imported",
    "if they are to be cut, flatten them into the page with a PDF editor",
);
pub static HIDDEN: Finding = Finding::note("skipped-hidden", "hidden and transparent objects are not imported", "");
pub static DOTS: Finding = Finding::note("skipped-dots", "shapes of no size are not imported", "");
pub static MASKS: Finding = Finding::warning(
    "clipping-ignored",
    "shapes with a transparency mask are imported whole",
    "if it shapes the part, make it a clipping path in the drawing program",
);
pub static UNKNOWN: Finding = Finding::warning(
    "broken-entities",
    "instructions that PDF does not define are passed over",
    "check in the preview that nothing is missing, or export the drawing again",
);

pub const EXPORT_AGAIN: &str = "copy or download it again, or export it again from the program that made it";

pub fn damaged(cause: impl AsRef<str>) -> Diagnostic {
    Diagnostic::error("damaged-file", format!("the file is damaged: {}", cause.as_ref())).hint(EXPORT_AGAIN)
}

pub fn too_complex(cause: impl AsRef<str>) -> Diagnostic {
    Diagnostic::error("too-large", format!("the file is too large to read: {}", cause.as_ref()))
        .hint("export only the parts to be cut, or choose fewer `pages` under [stage.pdf]")
}
