//! Slices each piece in a frame of its own, with heights that run on from piece to piece.

use super::bends::direction_at;
use super::centre_line::crossings;
use super::divide::{Piece, Run};
use super::surface::{Plane, middle};
use super::wedges::{Bend, lowered};
use crate::build::{Build, build_along};
use crate::figures::Figures;
use crate::rules::ThicknessRange;
use crate::slice::SliceOptions;
use kerfline_layers::areas::area;
use kerfline_sdk::extras::Frame;
use kerfline_sdk::*;

/// A face whose normal has more than this along the axis is an end of its bend, and leaves no stairs.
const END_NORMAL: f64 = 0.99;

pub fn build(
    pieces: &[Piece],
    up: Point3,
    options: &SliceOptions,
    range: &ThicknessRange,
    context: Context,
) -> Result<Build> {
    let mut all = Build { slices: Vec::new(), findings: Vec::new(), figures: Figures::default() };
    let mut height = pieces.iter().flatten().next().map_or(0.0, |run| run.base.level);
    for (number, piece) in (0..).zip(pieces) {
        let (mut frame, first) = (start_of(piece), all.slices.len());
        for run in piece {
            match run.end.and_then(|end| Bend::new(&run.surface, run.base, end, range)) {
                Some(bend) => {
                    let mut wedges = bend.slices(&run.surface, frame, height, options.largest_gap, context.host)?;
                    all.figures.add(&wedge_figures(run, &bend, &wedges.slices, options));
                    all.slices.append(&mut wedges.slices);
                    all.findings.extend(wedges.finding);
                    (frame, height) = (wedges.end, wedges.top);
                }
                None => {
                    let own = lowered(frame, height);
                    let mesh = run.surface.mesh(|point| own.local(point));
                    let mut build = build_along(mesh, &[], Point3::UP, options, range, context)?;
                    build.slices.iter_mut().for_each(|slice| keys::FRAME.set(slice, own));
                    height = build.slices.iter().map(|slice| slice.top).fold(height, f64::max);
                    frame.origin = own.origin + own.z * height;
                    all.figures.add(&build.figures);
                    all.slices.append(&mut build.slices);
                    all.findings.append(&mut build.findings);
                }
            }
        }
        all.slices[first..].iter_mut().for_each(|slice| keys::PIECE.set(slice, number));
    }
    all.figures.up = up;
    Ok(all)
}

/// In the piece's base. Where it bends, the origin is in the middle of the section, so that a wedge's heights give its
/// thickness there.
fn start_of(piece: &Piece) -> Frame {
    /// The section is taken this many millimetres beyond the base.
    const JUST_BEYOND: f64 = 0.01;
    let Some(run) = piece.first() else { return Frame::default() };
    let frame = run.base.frame();
    if piece.iter().all(|run| run.end.is_none()) {
        return frame;
    }
    let section = crossings(&run.surface, Plane { level: run.base.level + JUST_BEYOND, ..run.base });
    let centre = geometry::Bounds::of(section.map(|([from, _], _)| frame.local(from).xy())).centre();
    Frame { origin: frame.point(centre.with_z(0.0)), ..frame }
}

fn wedge_figures(run: &Run, bend: &Bend, slices: &[Slice], options: &SliceOptions) -> Figures {
    let stairs = run.surface.faces.iter().map(|face| {
        let along = face.normal.dot(direction_at(run, face)).abs();
        if along > END_NORMAL { 0.0 } else { along * bend.thickness(middle(&run.surface.corners(face))) }
    });
    let seconds = slices.iter().map(|slice| area(&slice.regions) / options.area_rate + options.layer_seconds).sum();
    Figures::of_wedges(slices.len(), stairs.fold(0.0, f64::max), seconds)
}
