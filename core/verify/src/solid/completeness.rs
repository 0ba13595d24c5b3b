//! Holds what is left against the models themselves, at places spread evenly over their faces, walls included.
//!
//! A place is left if the stock still holds a point a little way out from it. That is a fault only if the tool could
//! have touched the place, which is tried by standing it there. So nothing here rests on the planned moves.

use super::Completeness;
use super::reach::{Boundaries, Reach};
use super::stock::Stock;
use super::sweep::{Shape, Sweep};
use super::triangles::Triangles;
use crate::Case;
use crate::findings::{FindingText, Findings};
use kerfline_geometry::{Bounds, BoxIndex};
use kerfline_model::keys::ModelStage;
use kerfline_model::{Point, Point3};
use rayon::prelude::*;

/// Places lie this many radii apart, unless there would then be more than the most.
const SPACING: f64 = 0.4;
const MOST_PLACES: f64 = 1e5;
/// A face whose unit normal rises less than this is a wall: it is steeper than 75°.
const WALL: f64 = 0.2588;
/// What a finished wall may keep before a warning and before an error: so many tolerances, this share of the radius,
/// and so many of the stairs that passes a step-down apart leave on a wall with draft.
const WALL_TOLERANCES: [f64; 2] = [2.0, 4.0];
const WALL_OF_RADIUS: [f64; 2] = [0.02, 0.05];
const WALL_STAIRS: [f64; 2] = [1.0, 2.0];
/// Other faces may keep so many tolerances, and the ridge between passes that are so many steps apart.
const FACE_TOLERANCES: f64 = 3.0;
const FACE_STEPS: f64 = 2.0;
/// What is left is an error only where the tool has this share of its radius to spare, in finishing and in roughing.
const ROOM: f64 = 0.25;
const ROUGH_ROOM: f64 = 0.5;
/// Less than this many squares of the radius is not reported.
const LEAST_AREA: f64 = 1.0;
/// The steps of a sequence that spreads points evenly over a square: the inverse powers of the plastic number.
const SPREAD: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

/// A place on a face, and the side from which it is looked at.
#[derive(Clone, Copy)]
struct Place {
    point: Point3,
    /// A unit vector, which is level for a wall.
    outward: Point3,
    /// For a wall, its run over its rise.
    draft: Option<f64>,
}

impl Place {
    fn out(&self, distance: f64) -> Point3 {
        self.point + self.outward * distance
    }
}

/// Why a place is as it is.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Finished,
    /// Under the model, or at the side of the block.
    Hidden,
    OutOfReach,
    /// The job keeps the tool from it.
    Excused,
    Oversize,
    Uncut,
}

/// What one stage is to make of the models.
pub struct Promise<'a> {
    pub case: Case<'a>,
    pub stage: ModelStage,
    /// Whether the stage says so itself. Otherwise it has not promised to finish walls.
    pub is_stated: bool,
    pub triangles: &'a Triangles,
    pub boundaries: &'a Boundaries,
}

/// The places in one state.
#[derive(Clone, Copy, Default)]
pub struct Patch {
    pub area: f64,
    /// The most that is left, and where.
    pub thickness: f64,
    pub point: Point,
}

/// What a program leaves of a promise.
#[derive(Default)]
pub struct Left {
    uncut: Patch,
    excused: Patch,
    oversize_walls: Patch,
    pub unreachable_walls: Patch,
    /// Square millimetres of walls that the tool can reach: all, and those that keep too much.
    pub wall_area: f64,
    pub wall_area_left: f64,
}

impl Promise<'_> {
    fn shape(&self) -> Shape {
        Shape::of(&self.case.setup.tools[self.stage.tool as usize])
    }

    /// The height between passes along a wall.
    fn level_gap(&self) -> f64 {
        let tool = &self.case.setup.tools[self.stage.tool as usize];
        if self.stage.finishes { tool.step_down.unwrap_or(f64::INFINITY).min(tool.diameter) } else { self.stage.step }
    }

    /// How much may be left at a place before a warning, and before an error.
    fn limits(&self, place: &Place) -> [f64; 2] {
        let (shape, tolerance) = (self.shape(), crate::tolerance_of(self.case.setup));
        let (ModelStage { allowance, step, .. }, radius) = (self.stage, shape.radius());
        match place.draft {
            _ if !self.stage.finishes => {
                let stair = step * place.draft.unwrap_or(1.0);
                [allowance + stair + shape.corner + ROUGH_ROOM * radius + FACE_TOLERANCES * tolerance; 2]
            }
            Some(draft) => [0, 1].map(|band| {
                let slack = WALL_TOLERANCES[band] * tolerance + WALL_OF_RADIUS[band] * radius;
                allowance * draft.hypot(1.0) + slack + WALL_STAIRS[band] * self.level_gap() * draft
            }),
            None => {
                let gap = FACE_STEPS * step;
                let round = Shape { flat: 0.0, ..shape }.profile((gap / 2.0).min(shape.corner));
                let stair = (gap - 2.0 * shape.corner).max(0.0) * place.outward.z * place.outward.xy().length();
                [allowance + round + stair + FACE_TOLERANCES * tolerance; 2]
            }
        }
    }

    /// The tool, grown by the allowance and `room`, as it faces a place from `gap` away and `drop` below.
    fn facing(&self, place: &Place, room: f64, gap: f64, drop: f64) -> (Point3, Shape) {
        let shape = self.shape();
        let (aside, all_round) = if place.draft.is_some() { (room, 0.0) } else { (0.0, room) };
        let grown = Shape { flat: shape.flat + aside, corner: shape.corner + self.stage.allowance + all_round };
        let centre = place.out(grown.corner + gap) + (place.outward.xy().unit() * grown.flat).with_z(0.0);
        (centre.xy().with_z(centre.z - grown.corner - drop), grown)
    }

    /// The state of a place that keeps too much, and perhaps far too much.
    fn judge(&self, place: &Place, reach: &Reach, is_far_out: bool) -> State {
        let (radius, tolerance) = (self.shape().radius(), crate::tolerance_of(self.case.setup));
        let ModelStage { allowance, step, finishes, is_limited, .. } = self.stage;
        let gaps = if place.draft.is_some() { self.limits(place).map(|it| it - allowance) } else { [tolerance; 2] };
        let (tip, shape) = self.facing(place, 0.0, gaps[0], 0.0);
        if !reach.has_room(tip, shape) {
            return State::OutOfReach;
        }
        if is_limited || (finishes && !self.boundaries.hold(tip.xy(), radius)) {
            return State::Excused;
        }
        let (room, drop) = match place.draft {
            _ if !finishes => (ROUGH_ROOM * radius, place.draft.map_or(0.0, |_| step)),
            Some(_) => (ROOM * radius, self.level_gap()),
            None => (step.max(ROOM * radius), 0.0),
        };
        let (tip, shape) = self.facing(place, room, gaps[1], drop);
        let is_promised = self.is_stated || place.draft.is_none();
        let is_uncut = is_far_out && is_promised && reach.has_room(tip, shape) && !self.is_held_up(place, reach);
        if is_uncut { State::Uncut } else { State::Oversize }
    }

    /// Whether a flat end that passes a step away may rest on a steeper slope, and so leave more than this one explains.
    fn is_held_up(&self, place: &Place, reach: &Reach) -> bool {
        if !self.stage.finishes || place.draft.is_some() || self.shape().flat == 0.0 {
            return false;
        }
        let (tip, shape) =
            self.facing(place, 0.0, 0.0, (self.stage.allowance - self.limits(place)[1]) / place.outward.z);
        !reach.has_room(tip, Shape { flat: shape.flat + self.stage.step * place.outward.z, ..shape })
    }

    pub fn measure(&self, stock: &Stock, sweeps: &[Sweep]) -> Left {
        let (places, area) = places(self.triangles, SPACING * self.shape().radius());
        let reach = Reach::new(self.case, self.triangles, &self.case.setup.tools[self.stage.tool as usize]);
        let block = Bounds::of([Point::default(), self.case.sheet.stock.size]);
        let is_in_block = |point: Point3| point.z < 0.0 && block.contains(point.xy());
        // The grid settles most places. It is too coarse for the rest, which are held against the moves.
        let settle = |place: &Place| match place.out(self.limits(place)[0]) {
            point if !is_in_block(point) => Some(State::Hidden),
            point if stock.highest_round(point.xy()) < point.z => Some(State::Finished),
            point => (!reach.is_seen_from_above(point)).then_some(State::Hidden),
        };
        let mut states: Vec<Option<State>> = places.par_iter().map(settle).collect();
        let open: Vec<usize> = (0..places.len()).filter(|&index| states[index].is_none()).collect();
        let points = |&index: &usize| self.limits(&places[index]).map(|limit| places[index].out(limit));
        let points: Vec<Point3> = open.iter().flat_map(points).collect();
        let is_cut = are_cut(&points, sweeps);
        let judged = open.par_iter().enumerate().map(|(rank, &index)| match is_cut[2 * rank] {
            true => State::Finished,
            false => self.judge(&places[index], &reach, !is_cut[2 * rank + 1] && is_in_block(points[2 * rank + 1])),
        });
        open.iter().zip(judged.collect::<Vec<_>>()).for_each(|(&index, state)| states[index] = Some(state));

        let mut left = Left::default();
        for (place, state) in places.iter().zip(states.into_iter().flatten()) {
            let is_wall = place.draft.is_some();
            if is_wall && matches!(state, State::Finished | State::Oversize | State::Uncut) {
                left.wall_area += area;
                left.wall_area_left += if state == State::Finished { 0.0 } else { area };
            }
            let patch = match state {
                State::Uncut => &mut left.uncut,
                State::Excused => &mut left.excused,
                // The grid measures the other faces more closely.
                State::Oversize if is_wall => &mut left.oversize_walls,
                State::OutOfReach if is_wall && self.stage.finishes => &mut left.unreachable_walls,
                _ => continue,
            };
            let thickness = stock.thickness(place.point, place.outward, self.limits(place)[0], self.shape().radius());
            patch.area += area;
            if thickness > patch.thickness {
                (patch.thickness, patch.point) = (thickness, place.point.xy());
            }
        }
        let least = LEAST_AREA * self.shape().radius().powi(2);
        for patch in [&mut left.uncut, &mut left.excused, &mut left.oversize_walls, &mut left.unreachable_walls] {
            *patch = if patch.area < least { Patch::default() } else { *patch };
        }
        left
    }

    /// `most` is the most that is left on any face that is seen from above.
    pub fn report(&self, left: &Left, most: f64, findings: &mut Findings) -> Completeness {
        let number = self.case.setup.tools[self.stage.tool as usize].number;
        let text = |patch: Patch, message: String, hint| FindingText { message, hint, line: 0, point: patch.point };
        if left.uncut.area > 0.0 {
            let (area, thickness) = (left.uncut.area, left.uncut.thickness);
            let message = format!(
                "the program leaves {area:.0} mm² of the model that tool {number} can reach, in places \
                 {thickness:.2} mm thick"
            );
            let hint = "look for a missing or lifted pass, or make the program again";
            findings.error("uncut", || text(left.uncut, message, hint));
        }
        if left.oversize_walls.area > 0.0 && self.stage.finishes {
            let Patch { area, thickness, .. } = left.oversize_walls;
            let message = format!(
                "{area:.0} mm² of walls that tool {number} can reach are oversize, in places by {thickness:.2} mm"
            );
            let hint = "a smaller cutter or step-down takes more from narrow places and the feet of walls";
            findings.warning("wall-oversize", || text(left.oversize_walls, message, hint));
        }
        let (allowance, excused) = (self.stage.allowance, left.excused.area);
        let remark = if !self.stage.finishes {
            Some((
                format!("no stage promises a finish, and the model keeps up to {:.2} mm", most.max(allowance)),
                "add a finishing stage",
            ))
        } else if excused > 0.0 {
            let message =
                format!("the job keeps tool {number} from {excused:.0} mm² of the model, which is left unfinished");
            Some((message, "widen the part's boundary or the stage's overhang, unless that is meant"))
        } else if allowance > 0.0 && self.is_stated {
            Some((format!("the finish leaves an allowance of {allowance} mm"), "set it to 0, unless that is meant"))
        } else {
            None
        };
        let is_partial = remark.is_some();
        if let Some((message, hint)) = remark {
            findings.warning("unfinished", || text(left.excused, message, hint));
        }
        match (self.is_stated, is_partial) {
            (false, _) => Completeness::Unchecked,
            (true, true) => Completeness::Partial,
            (true, false) => Completeness::Proved,
        }
    }
}

impl Left {
    pub fn is_at_fault(&self) -> bool {
        self.uncut.area > 0.0
    }
}

/// Places on every face, and the area that each stands for. A mesh may face either way, so a wall has two sides.
fn places(triangles: &Triangles, spacing: f64) -> (Vec<Place>, f64) {
    let across = |[a, b, c]: &[Point3; 3]| (*b - *a).cross(*c - *a);
    let total: f64 = triangles.all.iter().map(|triangle| across(triangle).length() / 2.0).sum();
    let area = (spacing * spacing).max(total / MOST_PLACES);
    let (mut places, mut owed, mut shares) = (Vec::new(), 0.0, [0.5; 2]);
    for triangle @ &[a, b, c] in &triangles.all {
        let across = across(triangle);
        owed += across.length() / 2.0;
        while owed > area {
            let normal = across / across.length().copysign(across.z);
            (owed, shares) = (owed - area, [0, 1].map(|axis| (shares[axis] + SPREAD[axis]).fract()));
            let [to_b, to_c] = if shares[0] + shares[1] > 1.0 { shares.map(|share| 1.0 - share) } else { shares };
            let point = a + (b - a) * to_b + (c - a) * to_c;
            if normal.z < WALL {
                let (level, draft) = (normal.xy().unit().with_z(0.0), Some(normal.z / normal.xy().length()));
                places.extend([level, level * -1.0].map(|outward| Place { point, outward, draft }));
            } else {
                places.push(Place { point, outward: normal, draft: None });
            }
        }
    }
    (places, area)
}

/// Whether a move takes each point away.
fn are_cut(points: &[Point3], sweeps: &[Sweep]) -> Vec<bool> {
    let index = BoxIndex::new(points.iter().map(|point| Bounds::of([point.xy()])));
    let mut is_cut = vec![false; points.len()];
    for sweep in sweeps {
        let underside = sweep.underside();
        index.any(sweep.bounds(), |near| {
            is_cut[near] = is_cut[near] || underside.below(points[near].xy(), points[near].z) < points[near].z;
            false
        });
    }
    is_cut
}
