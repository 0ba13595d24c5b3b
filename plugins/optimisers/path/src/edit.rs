//! Restarts, reverses and splits cuts, keeping each move's role, feed and height.

use kerfline_sdk::geometry::{Bounds, CutExt, Segment};
use kerfline_sdk::*;
use kerfline_strategy_support::laps_of;
use std::ops::Range;

/// A piece of a move shorter than this, in millimetres, is not worth splitting off.
pub const LEAST_MOVE: f64 = 0.02;

/// A place on a cut: `share` of the way along the move `index`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PathPosition {
    pub index: usize,
    pub share: f64,
}

pub trait CutEdit {
    fn point_before(&self, index: usize) -> Point3;
    fn segment(&self, index: usize) -> Segment;
    fn bounds(&self) -> Bounds;
    /// The moves between the lead-in and the lead-out.
    fn body(&self) -> Range<usize>;
    fn has(&self, role: Role) -> bool;
    /// It is a closed loop of lines and arcs that may start anywhere.
    fn may_restart(&self) -> bool;
    /// It is made of lines and arcs and may run backwards.
    fn may_reverse(&self) -> bool;
    /// Ends a move at `position`, and returns the index of the move that starts there.
    fn split(&mut self, position: PathPosition) -> usize;
    /// `position` must lie on the first lap of a loop that has no leads.
    fn restart(&mut self, position: PathPosition);
    fn reverse(&mut self);
    /// Edits a loop that is cut several times as if it were cut once.
    fn on_one_lap<T>(&mut self, edit: impl FnOnce(&mut Cut) -> T) -> T;
    /// The number of moves in one lap of the body.
    fn lap_moves(&self) -> usize;
}

impl CutEdit for Cut {
    fn point_before(&self, index: usize) -> Point3 {
        index.checked_sub(1).map_or(self.start, |before| self.moves[before].to)
    }

    fn segment(&self, index: usize) -> Segment {
        Segment::of_move(self.point_before(index), self.moves[index].to, self.moves[index].shape)
    }

    fn bounds(&self) -> Bounds {
        Bounds::around(self.segments().map(|(segment, _)| segment.bounds())).with(self.start.xy())
    }

    fn body(&self) -> Range<usize> {
        let first = self.moves.iter().take_while(|step| step.role == Role::LeadIn).count();
        let leaving = |step: &&Move| matches!(step.role, Role::LeadOut | Role::Overburn);
        first..self.moves.len() - self.moves.iter().rev().take_while(leaving).count()
    }

    fn has(&self, role: Role) -> bool {
        self.moves.iter().any(|step| step.role == role)
    }

    fn may_restart(&self) -> bool {
        self.free_start
            && self.is_closed()
            && self.start.z == self.end().z
            && is_plain(self)
            && self.body().len() == self.moves.len()
            && self.has(Role::Cut)
    }

    fn may_reverse(&self) -> bool {
        self.reversible && is_plain(self) && self.moves.iter().all(|step| step.role == Role::Cut)
    }

    fn split(&mut self, PathPosition { index, share }: PathPosition) -> usize {
        let (whole, step) = (self.segment(index), self.moves[index]);
        if share * whole.length() < LEAST_MOVE {
            return index;
        }
        if (1.0 - share) * whole.length() >= LEAST_MOVE {
            let from = self.point_before(index).z;
            let piece = |piece: Segment, z: f64, share: f64| Move {
                extrusion: step.extrusion * share,
                ..piece.to_move(z, step.role, step.feed)
            };
            self.moves[index] = piece(whole.between(share, 1.0), step.to.z, 1.0 - share);
            self.moves.insert(index, piece(whole.between(0.0, share), from + (step.to.z - from) * share, share));
        }
        index + 1
    }

    fn restart(&mut self, position: PathPosition) {
        self.on_one_lap(|cut| {
            let first = cut.split(position) % cut.moves.len();
            cut.start = cut.point_before(first);
            cut.moves.rotate_left(first);
        });
    }

    fn reverse(&mut self) {
        let mut from = self.start;
        for step in &mut self.moves {
            std::mem::swap(&mut from, &mut step.to);
            if let MoveShape::Arc(bulge) = &mut step.shape {
                *bulge = -*bulge;
            }
        }
        self.start = from;
        self.moves.reverse();
        self.scrap = match self.scrap {
            Side::Left => Side::Right,
            Side::Right => Side::Left,
            Side::Neither => Side::Neither,
        };
    }

    fn on_one_lap<T>(&mut self, edit: impl FnOnce(&mut Cut) -> T) -> T {
        let (body, lap) = (self.body(), self.lap_moves());
        if lap == body.len() {
            return edit(self);
        }
        // Without the attribute, an edit within this edit sees a loop of one lap.
        let laps = laps_of(self);
        keys::LAPS.remove(self);
        self.moves.drain(body.start + lap..body.end);
        let result = edit(self);
        let edited = self.body();
        let more = self.moves[edited.clone()].repeat(laps - 1);
        self.moves.splice(edited.end..edited.end, more);
        keys::LAPS.set(self, laps as u32);
        result
    }

    fn lap_moves(&self) -> usize {
        let (laps, moves) = (laps_of(self), self.body().len());
        if moves.is_multiple_of(laps) { moves / laps } else { moves }
    }
}

fn is_plain(cut: &Cut) -> bool {
    cut.splines.is_empty() && cut.tool_axes.is_empty()
}

/// A tilted loop takes its leads and tabs from the upright one that it replaces, so none can be added afterwards.
pub fn refuse_if_tilted(sheet: &SheetLayout, path: &Toolpath, stage: &str) -> Result<()> {
    let is_sloped =
        |own: &u32| keys::RULED_EDGE.get(&sheet.parts[sheet.placements[*own as usize].part as usize]).is_some();
    if !path.cuts.iter().any(|cut| !cut.tool_axes.is_empty() && cut.placements.iter().any(is_sloped)) {
        return Ok(());
    }
    let error = Diagnostic::error("stage-order", format!("`{stage}` cannot change cuts that are already tilted"));
    Err(error.hint(format!("put `{stage}` before `tilt` in the pipeline")))
}

/// It burns along scan lines, and its links are dark.
pub fn is_scan(cut: &Cut) -> bool {
    extras::references(cut).any(|it| it.kind == extras::ExtraKind::ScanLines)
}

/// Half the width of the tool that makes `cut`.
pub fn tool_radius(cut: &Cut, setup: &Setup) -> f64 {
    setup.tools.get(cut.tool as usize).map_or(0.0, |tool| tool.diameter / 2.0)
}

/// Points `diagnostic` at the start of `cut` on the sheet, and at the curve that it came from.
pub fn located(diagnostic: Diagnostic, cut: &Cut, sheet: &SheetLayout) -> Diagnostic {
    let placement = cut.placements.first().and_then(|&own| sheet.placements.get(own as usize));
    let located = match placement {
        Some(placement) => sheet.parts[placement.part as usize].locate(diagnostic, cut.origin, cut.start.xy()),
        None => diagnostic.at(cut.start.xy()),
    };
    located.on_sheet(sheet.index)
}
