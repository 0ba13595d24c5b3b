//! The reasons for which an element is left out or altered.

use kerfline_import_support::Finding;

pub static TEXT: Finding = Finding::warning(
    "skipped-text",
    "text is not imported",
    "to cut or mark it, convert it to paths (Inkscape: Path > Object to Path)",
);
pub static IMAGES: Finding = Finding::warning(
    "skipped-images",
    "pictures are not imported",
    "to cut one, trace it (Inkscape: Path > Trace Bitmap)",
);
pub static HIDDEN: Finding = Finding::note("skipped-hidden", "hidden and unpainted shapes are not imported", "");
pub static DOTS: Finding = Finding::note("skipped-dots", "shapes of no size are not imported", "");
pub static CLIPPING: Finding = Finding::warning(
    "clipping-ignored",
    "shapes with a mask, or with a clip that is sized by their own box, are imported whole",
    "if it shapes the part, apply it (Inkscape: Path > Intersection)",
);
pub static MISSING_ORIGINALS: Finding = Finding::warning(
    "missing-original",
    "clones refer to elements that the file does not hold",
    "unlink the clones in the drawing program, and save the file again",
);
