//! Finds the loops that a tool's centre follows beside a wall.

use kerfline_sdk::geometry::{OffsetFailed, PolylineExt, circle, offset_left};
use kerfline_sdk::{Contour, Diagnostic, Part, Polyline};

/// A boundary this close to a circle, in millimetres, is offset as one.
const TRUE_CIRCLE: f64 = 1e-6;
/// A loop shorter than this, in millimetres, is a point where the tool only just fits.
const LEAST_LOOP: f64 = 0.01;
/// The share of the tolerance by which a tool may be wider than a slot and still enter it. A loop that does runs that
/// much nearer to its whole part, which later stages must allow for.
pub const SNUG_SHARE: f64 = 0.25;

type Loops = Result<Vec<Polyline>, OffsetFailed>;

/// The loops `distance` into the scrap, which lies right of `boundary`. Scrap stays on their right.
pub fn in_scrap(boundary: &Polyline, distance: f64) -> Loops {
    let mut loops = match boundary.as_circle(TRUE_CIRCLE) {
        Some((centre, radius)) if boundary.area() > 0.0 => vec![circle(centre, radius + distance)],
        Some((centre, radius)) if radius > distance => vec![circle(centre, radius - distance).reversed()],
        Some(_) => Vec::new(),
        None => offset_left(boundary, -distance)?,
    };
    loops.retain(|path| path.length() > LEAST_LOOP);
    Ok(loops)
}

/// `offset` at `radius`, or a little less if that takes the tool into slots of just its own width.
pub fn snugly(offset: impl Fn(f64) -> Loops, radius: f64, tolerance: f64) -> Loops {
    let (exact, slack) = (offset(radius), tolerance * SNUG_SHARE);
    if radius <= slack {
        return exact;
    }
    let length = |loops: &[Polyline]| loops.iter().map(Polyline::length).sum::<f64>();
    match (exact, offset(radius - slack)) {
        (Ok(exact), Ok(snug)) if exact.is_empty() || length(&snug) > length(&exact) + radius => Ok(snug),
        (Err(_), Ok(snug)) => Ok(snug),
        (exact, _) => exact,
    }
}

pub fn offset_failed(part: &Part, contour: &Contour, OffsetFailed(point): OffsetFailed) -> Diagnostic {
    let error = Diagnostic::error("offset-failed", "no sound tool path was found round this contour")
        .hint("look for a spike or a crossing near this point, and redraw it");
    part.locate(error, contour.origin, point)
}
