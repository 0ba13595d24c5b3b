//! Finds a free rectangle in a part's room.
//!
//! Turned so that the label is level, the part is searched row by row from its middle. The lines that reach into a row
//! block stretches of it, and each gap between those is wholly free or wholly not, so one point decides it.

use super::room::Room;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Affine, Bounds, BoxIndex, SAME_POINT, Segment};
use std::cell::OnceCell;
use std::collections::BTreeMap;

/// Rows lie so many to a label's height, on any part that has no more than the second number of them.
const ROWS_IN_A_HEIGHT: f64 = 8.0;
const MOST_ROWS: f64 = 4000.0;
/// Beside level and upright, a label is tried along so many of the part's commonest directions, and on these slants.
const EDGE_DIRECTIONS: usize = 3;
const SLANTS_DEG: [f64; 2] = [45.0, -45.0];
/// Directions within this many degrees count as one.
const SAME_DIRECTION_DEG: f64 = 0.5;
/// The search for the greatest height that fits ends within this share of the full one.
const HEIGHT_STEP: f64 = 0.04;
/// Sizes are rounded up to this share of the full height, so that copies with other numbers share one search.
const SIZE_STEP: f64 = 0.05;
/// Room beyond the margin that a label takes where it can have it, in heights.
const COMFORTS: [f64; 2] = [0.8, 0.3];

/// Of capitals, in millimetres.
#[derive(Clone, Copy)]
pub struct Heights {
    pub full: f64,
    pub least: f64,
}

#[derive(Clone, Copy)]
pub struct Place {
    /// Which of the sizes it is for.
    pub way: usize,
    pub scale: f64,
    pub angle_deg: f64,
    pub centre: Point,
}

/// The room's lines, turned so that a label at one angle is level.
struct View {
    lines: Vec<Segment>,
    index: BoxIndex,
    bounds: Bounds,
}

pub struct Fitter {
    room: Room,
    heights: Heights,
    /// With their angles, the best first.
    views: Vec<(f64, OnceCell<View>)>,
    found: BTreeMap<Vec<[u64; 2]>, Option<Place>>,
}

impl Fitter {
    pub fn new(room: Room, heights: Heights, may_turn: bool) -> Self {
        let mut angles = vec![0.0_f64];
        for angle in [90.0].into_iter().chain(directions(&room.lines)).chain(SLANTS_DEG).filter(|_| may_turn) {
            let is_known = |known: &f64| ((known - angle + 90.0).rem_euclid(180.0) - 90.0).abs() < SAME_DIRECTION_DEG;
            angles.extend((!angles.iter().any(is_known)).then_some(angle));
        }
        let views = angles.into_iter().map(|angle| (angle, OnceCell::new())).collect();
        Self { room, heights, views, found: BTreeMap::new() }
    }

    /// The place for the first of these full sizes that fits at the greatest scale.
    pub fn fit(&mut self, sizes: &[Point]) -> Option<Place> {
        let step = SIZE_STEP * self.heights.full;
        let key: Vec<[u64; 2]> =
            sizes.iter().map(|size| [size.x, size.y].map(|side| (side / step).ceil() as u64)).collect();
        if let Some(known) = self.found.get(&key) {
            return *known;
        }
        let place = self.search(&Vec::from_iter(key.iter().map(|&[x, y]| Point::new(x as f64, y as f64) * step)));
        self.found.insert(key, place);
        place
    }

    fn search(&self, sizes: &[Point]) -> Option<Place> {
        let at_scale = |scale: f64| {
            let mut tries = (0..sizes.len()).flat_map(|way| (0..self.views.len()).map(move |view| (way, view)));
            tries.find_map(|(way, view)| {
                let centre = self.centre_for(sizes[way] * scale, 0.0, view)?;
                Some((Place { way, scale, angle_deg: self.views[view].0, centre }, view))
            })
        };
        let (mut best, mut too_large) =
            (at_scale(1.0).or_else(|| at_scale(self.heights.least / self.heights.full))?, 1.0);
        while too_large - best.0.scale > HEIGHT_STEP {
            let scale = (best.0.scale + too_large) / 2.0;
            match at_scale(scale) {
                Some(larger) => best = larger,
                None => too_large = scale,
            }
        }
        let (place, view) = best;
        let with_comfort = |comfort: &f64| {
            self.centre_for(sizes[place.way] * place.scale, comfort * self.heights.full * place.scale, view)
        };
        Some(Place { centre: COMFORTS.iter().find_map(with_comfort).unwrap_or(place.centre), ..place })
    }

    /// The free place that is nearest the part's middle, in the part's own coordinates.
    fn centre_for(&self, size: Point, comfort: f64, view: usize) -> Option<Point> {
        let (angle_deg, view) = &self.views[view];
        let view = view.get_or_init(|| View::new(&self.room.lines, Affine::rotation_deg(-angle_deg)));
        let (back, middle) = (Affine::rotation_deg(*angle_deg), view.bounds.centre());
        let half = size / 2.0 + Point::new(1.0, 1.0) * (self.room.margin + comfort);
        let mut best: Option<Point> = None;
        for y in view.rows(half) {
            if best.is_some_and(|best| best.distance(middle) <= (y - middle.y).abs()) {
                break;
            }
            for [left, right] in view.gaps(y, half) {
                // The middle of a short gap looks better than its end.
                let slack = ((right - left) / 2.0).min(half.y);
                let centre = Point::new(middle.x.max(left + slack).min(right - slack), y);
                if best.is_none_or(|best| centre.distance(middle) < best.distance(middle))
                    && self.room.is_free(back.point(centre))
                {
                    best = Some(centre);
                }
            }
        }
        best.map(|centre| back.point(centre))
    }
}

impl View {
    fn new(lines: &[Segment], turn: Affine) -> Self {
        let lines: Vec<Segment> = lines.iter().map(|line| line.transformed(turn)).collect();
        let boxes = || lines.iter().map(Segment::bounds);
        Self { index: BoxIndex::new(boxes()), bounds: Bounds::around(boxes()), lines }
    }

    /// The heights at which to try a rectangle that reaches `half` each way, from the middle outwards.
    fn rows(&self, half: Point) -> Vec<f64> {
        let (middle, spare) = (self.bounds.centre().y, self.bounds.size() / 2.0 - half);
        if spare.x < 0.0 || spare.y < 0.0 {
            return Vec::new();
        }
        let step = (2.0 * half.y / ROWS_IN_A_HEIGHT).max(2.0 * spare.y / MOST_ROWS);
        let count = (spare.y / step) as i32;
        let mut rows: Vec<f64> = (-count..=count).map(|row| middle + f64::from(row) * step).collect();
        // A strip that is only just wide enough may lie between those, so also try beside each long level line.
        let is_long = |line: &Bounds| line.size().x >= half.x && line.size().y < step;
        let beside = |line: Bounds| [line.min.y - half.y - SAME_POINT, line.max.y + half.y + SAME_POINT];
        rows.extend(self.lines.iter().map(Segment::bounds).filter(is_long).take(MOST_ROWS as usize).flat_map(beside));
        rows.retain(|y| (y - middle).abs() <= spare.y);
        rows.sort_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()));
        rows.dedup();
        rows
    }

    /// The ranges of x in which the rectangle's centre may lie without a line in the rectangle.
    fn gaps(&self, y: f64, half: Point) -> Vec<[f64; 2]> {
        let row =
            Bounds { min: Point::new(self.bounds.min.x, y - half.y), max: Point::new(self.bounds.max.x, y + half.y) };
        let within_row = |line: usize| {
            let Segment { start, end, .. } = self.lines[line];
            let x_at = |own: Point| match own.y.clamp(row.min.y, row.max.y) {
                level if level == own.y => own.x,
                level => start.x + (end.x - start.x) * (level - start.y) / (end.y - start.y),
            };
            [x_at(start).min(x_at(end)), x_at(start).max(x_at(end))]
        };
        let mut blocked: Vec<[f64; 2]> = self.index.touching(row).into_iter().map(within_row).collect();
        blocked.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        let (mut gaps, mut reached) = (Vec::new(), row.min.x);
        for [from, to] in blocked {
            gaps.extend((from - reached >= 2.0 * half.x).then_some([reached + half.x, from - half.x]));
            reached = reached.max(to);
        }
        gaps
    }
}

/// Those in which most of the lines' length runs, from -90° to 90°, so that the label is never upside down.
fn directions(lines: &[Segment]) -> Vec<f64> {
    // For each step of direction: its whole length, and the length and the angle of its longest line.
    let mut steps: BTreeMap<i64, (f64, f64, f64)> = BTreeMap::new();
    for line in lines {
        let angle_deg = ((line.end - line.start).angle().to_degrees() + 90.0).rem_euclid(180.0) - 90.0;
        let (sum, longest, angle) = steps.entry((angle_deg / SAME_DIRECTION_DEG).round() as i64).or_default();
        *sum += line.length();
        if line.length() > *longest {
            (*longest, *angle) = (line.length(), angle_deg);
        }
    }
    let is_slanted = |angle: f64| (SAME_DIRECTION_DEG..90.0 - SAME_DIRECTION_DEG).contains(&angle.abs());
    let mut steps: Vec<_> = steps.into_values().filter(|step| is_slanted(step.2)).collect();
    steps.sort_by(|a, b| b.0.total_cmp(&a.0));
    steps.into_iter().take(EDGE_DIRECTIONS).map(|step| step.2).collect()
}
