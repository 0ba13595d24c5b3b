//! What a drawing holds beside its curves.

use super::{Inspection, PictureSummary};
use kerfline_geometry::{Bounds, PolylineExt};
use kerfline_model::extras::{Extra, Picture, PlaneFrame};
use std::sync::Arc;

/// Lists the pictures. They and the text give the drawing its size if it has no curves.
pub(super) fn add(inspection: &mut Inspection, extras: &[Arc<Extra>]) {
    let mut bounds = Bounds::EMPTY;
    for extra in extras {
        match &**extra {
            Extra::Picture(Picture { frame: PlaneFrame { origin, x, y }, width, height, .. }) => {
                bounds = bounds.joined(Bounds::of([*origin, *origin + *x, *origin + *y, *origin + *x + *y]));
                inspection
                    .pictures
                    .push(PictureSummary { pixels: [*width, *height], size_mm: [x.length(), y.length()] });
            }
            Extra::Text(text) => {
                bounds = bounds.joined(Bounds::around(text.outlines.iter().map(|it| it.outline.bounds())))
            }
            _ => {}
        }
    }
    if inspection.layers.as_ref().is_some_and(Vec::is_empty) {
        (inspection.size_mm, inspection.length_mm) = (vec![bounds.size().x, bounds.size().y], Some(0.0));
    }
}
