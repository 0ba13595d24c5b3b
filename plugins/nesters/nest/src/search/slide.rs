//! Slides one piece to the cheapest place nearby.
//!
//! Close to a position, each neighbour is a straight wall. The cheapest place among walls lies on one of them or
//! where two cross, so all those are tried, and the walls are then measured again from the best.

use super::catalogue::Piece;
use super::overlap::ShapePair;
use super::penalty::{penalties, penalty, size_weight};
use super::sheet_state::{SheetState, clamped};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;
use wide::f32x4;

const MOST_WALLS: usize = 12;
/// How far one slide may go, in steps of a scan.
const SLIDE_STEPS: f64 = 1.5;
const MOST_SLIDES: usize = 4;
/// Further slides are hoped to bring a cost down to this share.
const EXPECTED_COST_SHARE: f32 = 0.7;
/// The sine of the angle below which two walls count as parallel.
const PARALLEL: f32 = 1e-3;
/// The error of single precision, as a share of a step.
const ROUNDING: f32 = 2e-6;

#[derive(Clone, Copy)]
pub struct Neighbour {
    pair: ShapePair,
    weight: f32,
    at: Point,
}

/// After a step s, the depth into a wall is `depth - (x, y) · s`.
#[derive(Default)]
struct Walls {
    x: [f32; MOST_WALLS],
    y: [f32; MOST_WALLS],
    depth: [f32; MOST_WALLS],
    weight: [f32; MOST_WALLS],
    count: usize,
}

impl Walls {
    #[inline(always)]
    fn add(&mut self, escape_direction: Point, depth: f64, weight: f32) {
        if self.count < MOST_WALLS {
            let at = self.count;
            (self.x[at], self.y[at], self.depth[at], self.weight[at]) =
                (escape_direction.x as f32, escape_direction.y as f32, depth as f32, weight);
            self.count += 1;
        }
    }

    /// The cheapest step within `limits`, and its cost. Only the first `solid` walls cost anything.
    #[inline(always)]
    fn best_step(&self, solid: usize, limits: Bounds, touch: f32, first_touch: f32, pull: [f32; 3]) -> (Point, f32) {
        let splat = f32x4::splat;
        let [left, bottom, right, top] =
            [limits.min.x, limits.min.y, limits.max.x, limits.max.y].map(|side| splat(side as f32));
        let (mut best, mut best_x, mut best_y) = (splat(f32::MAX), f32x4::ZERO, f32x4::ZERO);
        let (xs, ys, depths) = (self.x.as_chunks::<4>().0, self.y.as_chunks::<4>().0, self.depth.as_chunks::<4>().0);
        for wall in 0..self.count.min(MOST_WALLS) {
            let (x, y, depth) = (splat(self.x[wall]), splat(self.y[wall]), splat(self.depth[wall]));
            for group in 0..=wall / 4 {
                let (other_x, other_y, other_depth) =
                    (f32x4::from_array(xs[group]), f32x4::from_array(ys[group]), f32x4::from_array(depths[group]));
                // Along this wall from its nearest point, which is where a parallel wall, or itself, leaves it.
                let sine = x * other_y - y * other_x;
                let along = (other_depth - depth * (x * other_x + y * other_y)) / sine;
                let along = sine.abs().simd_gt(splat(PARALLEL)) & along;
                let step_x = (x * depth - y * along).fast_max(left).fast_min(right);
                let step_y = (y * depth + x * along).fast_max(bottom).fast_min(top);
                let length = step_x.abs() + step_y.abs();
                let harmless = splat(touch) + length * splat(ROUNDING);
                let mut cost = step_x * splat(pull[0]) + step_y * splat(pull[1]) + length * splat(pull[2]);
                for hit in 0..solid.min(MOST_WALLS) {
                    let depth = splat(self.depth[hit]) - step_x * splat(self.x[hit]) - step_y * splat(self.y[hit]);
                    cost += depth.simd_gt(harmless) & (penalties(depth, splat(first_touch)) * splat(self.weight[hit]));
                }
                let better = cost.simd_lt(best);
                (best, best_x, best_y) =
                    (cost.fast_min(best), better.select(step_x, best_x), better.select(step_y, best_y));
            }
        }
        let costs = best.to_array();
        let lane = (1..4).fold(0, |lane, next| if costs[next] < costs[lane] { next } else { lane });
        (Point::new(best_x.to_array()[lane].into(), best_y.to_array()[lane].into()), costs[lane])
    }
}

impl SheetState {
    /// Lists the pieces that `piece` could touch within `radius` of its place.
    #[inline(always)]
    fn gather(&mut self, piece: Piece, radius: f64, skipped: usize) {
        self.find_near(self.cover(piece).grown(radius), skipped);
        self.neighbours.clear();
        let form = self.catalogue.form_of(piece.shape);
        for &other in &self.near {
            let Piece { shape, at } = self.pieces[other as usize];
            let weight = self.weights[other as usize] * size_weight(form, self.catalogue.form_of(shape));
            self.neighbours.push(Neighbour { pair: self.meter.shape_pair(piece.shape, shape), weight, at });
        }
    }

    /// The cost of lying `at`, and the walls within `radius`.
    #[inline(always)]
    fn measure(&mut self, at: Point, radius: f64) -> (f32, Walls) {
        let (mut cost, mut walls) = (0.0, Walls::default());
        for neighbour in &self.neighbours {
            let Some(contact) = self.meter.contact(neighbour.pair, at - neighbour.at, radius) else { continue };
            if contact.depth > self.touch {
                cost += neighbour.weight * penalty(contact.depth as f32, self.first_touch);
            }
            walls.add(contact.escape_direction, contact.depth, neighbour.weight);
        }
        self.meter.work += 22 * self.neighbours.len() as u64 + 6 * (walls.count * walls.count) as u64 + 40;
        (cost, walls)
    }

    /// The cheapest place found from `start`, and its cost. It gives up early if it will not get below `to_beat`.
    pub fn slide(&mut self, start: Piece, range: Bounds, skipped: usize, to_beat: f32) -> (Piece, f32) {
        let radius = self.catalogue.form_of(start.shape).pitch * SLIDE_STEPS;
        let mut piece = Piece { at: clamped(start.at, range), ..start };
        let (mut best, mut centre) = ((piece, f32::MAX), piece.at);
        self.gather(piece, radius, skipped);
        let mut steps_left = MOST_SLIDES;
        loop {
            let (cost, mut walls) = self.measure(piece.at, radius);
            if cost < best.1 {
                best = (piece, cost);
            }
            if cost == 0.0 || steps_left == 0 {
                return best;
            }
            steps_left -= 1;
            let solid = walls.count;
            let room = Bounds { min: range.min - piece.at, max: range.max - piece.at };
            add_edges(&mut walls, room, radius);
            let reach = Point::new(radius, radius);
            let limits = Bounds { min: clamped(-reach, room), max: clamped(reach, room) };
            // Of equal places, the nearest.
            let pull = [0.0, 0.0, cost * 1e-3 / radius as f32];
            let (step, hope) = walls.best_step(solid, limits, self.touch as f32, self.first_touch, pull);
            if hope > 0.98 * best.1 || hope * EXPECTED_COST_SHARE > to_beat {
                return best;
            }
            piece.at = clamped(piece.at + step, range);
            if (piece.at.x - centre.x).abs() > radius || (piece.at.y - centre.y).abs() > radius {
                centre = piece.at;
                self.gather(piece, radius, skipped);
            }
        }
    }

    /// Lets a new piece that overlaps nothing fall towards the sheet's start, and a little towards its lower edge.
    pub fn push_to_start(&mut self, mut piece: Piece, range: Bounds) -> Piece {
        const MOST_STEPS: usize = 12;
        const SIDEWAYS: f32 = 0.2;
        let form = self.catalogue.form_of(piece.shape);
        let (mut radius, least_gain) = (form.pitch, form.pitch as f32 * 1e-3);
        for _ in 0..MOST_STEPS {
            self.gather(piece, radius, usize::MAX);
            let (_, mut walls) = self.measure(piece.at, 1.5 * radius);
            let solid = walls.count;
            walls.weight.fill(f32::MAX.sqrt());
            let reach = Point::new(radius, radius);
            let limits = Bounds {
                min: clamped(piece.at - reach, range) - piece.at,
                max: clamped(piece.at + reach, range) - piece.at,
            };
            walls.add(Point::new(1.0, 0.0), limits.min.x, 0.0);
            walls.add(Point::new(0.0, 1.0), limits.min.y, 0.0);
            walls.add(Point::new(0.0, -1.0), -limits.max.y, 0.0);
            let (step, rise) =
                walls.best_step(solid, limits, self.touch as f32, self.first_touch, [1.0, SIDEWAYS, 0.0]);
            if rise > -least_gain {
                break;
            }
            let (landed, cost) = self.slide(Piece { at: piece.at + step, ..piece }, range, usize::MAX, f32::MAX);
            if cost == 0.0 && (landed.at - piece.at).dot(Point::new(1.0, SIDEWAYS.into())) < 0.0 {
                piece = landed;
            } else {
                radius /= 3.0;
            }
        }
        piece
    }
}

/// The sheet's edges cost nothing, since no step passes them, but the best place often lies against one.
#[inline(always)]
fn add_edges(walls: &mut Walls, room: Bounds, radius: f64) {
    let sides = [(1.0, 0.0, room.min.x), (0.0, 1.0, room.min.y), (-1.0, 0.0, -room.max.x), (0.0, -1.0, -room.max.y)];
    for (x, y, depth) in sides {
        if depth > -radius {
            walls.add(Point::new(x, y), depth, 0.0);
        }
    }
}
