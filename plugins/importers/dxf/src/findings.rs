//! The reasons for which an entity is left out or altered.

use crate::shape::Shape;
use kerfline_import_support::{Finding, excerpt};

pub static TEXT: Finding = Finding::warning(
    "skipped-text",
    "text of these kinds is not imported",
    "to cut or mark it, explode it to plain text or to curves in the CAD program",
);
pub static ANNOTATION: Finding = Finding::note("skipped-annotation", "annotation is not imported", "");
pub static HATCHES: Finding = Finding::note(
    "skipped-hatches",
    "hatches with a pattern are not imported",
    "set `hatches = true` under [stage.dxf] to import their boundaries",
);
pub static POINTS: Finding = Finding::note(
    "skipped-points",
    "points are not imported",
    "to drill them, set `points = true` under [stage.dxf], and give their layer the operation `drill`",
);
pub static HIDDEN: Finding = Finding::note("skipped-hidden", "hidden entities are not imported", "");
pub static DOTS: Finding = Finding::note("skipped-dots", "curves of no length are not imported", "");
pub static PAPER: Finding =
    Finding::note("skipped-paper-space", "paper space is not imported", "whatever is to be cut belongs in model space");
pub static UNSUPPORTED: Finding = Finding::warning(
    "unsupported-entities",
    "entities of these kinds are not imported",
    "if they are to be cut, explode them to lines, arcs, polylines or splines in the CAD program",
);
pub static BROKEN: Finding = Finding::warning(
    "broken-entities",
    "broken entities are not imported",
    "check in the preview that nothing is missing, or redraw them in the CAD program",
);
pub static WHOLE_CIRCLES: Finding = Finding::warning(
    "arc-as-circle",
    "arcs whose start and end angles are equal are imported as circles, since each surrounds a hole",
    "if they are not meant to be cut, delete them in the CAD program",
);
pub static MISSING_BLOCKS: Finding = Finding::warning(
    "missing-block",
    "blocks are used that the file does not hold",
    "bind external references in the CAD program, and export the drawing again",
);
pub static NOT_FLAT: Finding = Finding::warning(
    "not-flat",
    "geometry that is not parallel to the XY plane is imported as seen from above",
    "if that is not its true shape, lay the part flat on the XY plane and export it again",
);

/// What becomes of an entity that no reader takes. `kind` is in upper case.
pub fn skipped(kind: &[u8]) -> Shape {
    let finding = match kind {
        b"RTEXT" | b"ARCALIGNEDTEXT" => &TEXT,
        b"HATCH" => &HATCHES,
        b"POINT" => &POINTS,
        b"TOLERANCE" | b"VIEWPORT" | b"XLINE" | b"RAY" | b"ACAD_TABLE" | b"WIPEOUT" | b"IMAGE" | b"OLEFRAME"
        | b"OLE2FRAME" | b"LIGHT" => &ANNOTATION,
        _ if kind.ends_with(b"DIMENSION") || kind.ends_with(b"LEADER") || kind.ends_with(b"UNDERLAY") => &ANNOTATION,
        _ => &UNSUPPORTED,
    };
    Shape::Skipped(finding, excerpt(kind).into())
}
