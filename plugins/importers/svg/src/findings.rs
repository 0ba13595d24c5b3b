//! The reasons for which an element is left out or altered.

use kerfline_import_support::Finding;

pub static OVERFLOW: Finding = Finding::warning(
    "text-overflow",
    "letters that do not fit on their path or in their frame are left out, as a viewer hides them",
    "make the text smaller, or its path or frame larger",
);
pub static ODD_FRAME: Finding = Finding::warning(
    "text-frame",
    "text that flows in a shape other than a rectangle is set in the box round that shape",
    "convert it to plain text (Inkscape: Text > Convert to Text)",
);
pub static HIDDEN: Finding = Finding::note("skipped-hidden", "hidden and unpainted shapes are not imported", "");
pub static DOTS: Finding = Finding::note("skipped-dots", "shapes of no size are not imported", "");
pub static CLIPPING: Finding = Finding::warning(
    "clipping-ignored",
    "shapes and text with a mask, or with a clip that is sized by their own box, are imported whole",
    "if it shapes the part, apply it (Inkscape: Path > Intersection)",
);
pub static MISSING_ORIGINALS: Finding = Finding::warning(
    "missing-original",
    "clones refer to elements that the file does not hold",
    "unlink the clones in the drawing program, and save the file again",
);
