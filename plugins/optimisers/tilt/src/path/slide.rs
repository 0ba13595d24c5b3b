//! Draws the jet towards a line by both its ends, and lets it slide along the wall that is in its way.

use crate::jet::Jet;
use crate::line::Line;
use crate::wall::{Touch, Wall};
use kerfline_sdk::Point;

/// The longest step, as a share of the jet's radius. The wall is taken to be flat within it.
pub const STEP: f64 = 0.5;
/// A step that meets the wall all the same is halved so many times.
const MOST_HALVINGS: u32 = 5;
/// A slide takes at most so many steps, and `DETOUR` times as many more as the straight way would.
const LEAST_STEPS: f64 = 16.0;
const DETOUR: f64 = 4.0;
/// The jet has come to rest when a step is shorter than this share of the chord error.
const AT_REST: f64 = 0.25;
/// The search for a step ends after so many rounds, or once no wall pushes by more millimetres than `SETTLED`.
const MOST_ROUNDS: u32 = 200;
const SETTLED: f64 = 1e-6;

/// Adds moves to `path`, which must not be empty, that end as near to `target` as the jet gets. Returns whether it arrived.
pub fn slide(path: &mut Vec<Line>, target: Line, wall: &Wall, jet: &Jet) -> bool {
    let (first, room) = (path.len() - 1, jet.room());
    let (longest, fits) = (STEP * jet.radius, wall.admits(target, room));
    let mut at = path[first];
    for _ in 0..(LEAST_STEPS + DETOUR * at.travel(target) / longest) as usize {
        if fits && wall.admits_move([at, target], room) {
            path.push(target);
            return true;
        }
        let aim = nearest_allowed(at, target, &wall.touches(at, jet.radius + longest), jet);
        let whole = (longest / at.travel(aim)).min(1.0);
        let mut steps = (0..=MOST_HALVINGS).map(|halvings| at.lerp(aim, whole / f64::from(1 << halvings)));
        let helps = |next: &Line| {
            let is_nearer = apart(*next, target) < apart(at, target) + jet.chord_error();
            is_nearer && wall.admits_move([at, *next], room)
        };
        let Some(next) = steps.find(helps).filter(|next| next.travel(at) > AT_REST * jet.chord_error()) else { break };
        path.push(next);
        at = next;
    }
    // Its first steps overshoot round curves, so the way is made straight where that is clear.
    if path.len() > first + 2 && wall.admits_move([path[first], at], room) {
        path.drain(first + 1..path.len() - 1);
    }
    false
}

fn apart(line: Line, other: Line) -> f64 {
    let [top, bottom] = line.gaps(other);
    top.hypot(bottom)
}

fn dot(a: Line, b: Line) -> f64 {
    a.top.dot(b.top) + a.bottom.dot(b.bottom)
}

/// The line nearest to `target` that keeps off the tangents at `touches`, within the machine's tilt. Each wall pushes in
/// turn, and takes back what it need not have pushed: Hildreth's method.
fn nearest_allowed(at: Line, target: Line, touches: &[Touch], jet: &Jet) -> Line {
    let outwards: Point = at.lean().unit();
    let tilt = (Line { top: -outwards, bottom: outwards }, jet.longest_lean() - at.lean().length());
    let walls = touches.iter().map(|touch| (touch.gradient, touch.distance - jet.radius));
    let limits: Vec<(Line, f64)> =
        walls.chain([tilt]).filter(|(gradient, _)| dot(*gradient, *gradient) > 0.0).collect();
    let mut step = Line { top: target.top - at.top, bottom: target.bottom - at.bottom };
    let mut pushes = vec![0.0_f64; limits.len()];
    for _ in 0..MOST_ROUNDS {
        let mut greatest = 0.0_f64;
        for (&(gradient, spare), push) in limits.iter().zip(&mut pushes) {
            let more = (-(spare + dot(gradient, step)) / dot(gradient, gradient)).max(-*push);
            step = Line { top: step.top + gradient.top * more, bottom: step.bottom + gradient.bottom * more };
            *push += more;
            greatest = greatest.max(more.abs());
        }
        if greatest < SETTLED {
            break;
        }
    }
    Line { top: at.top + step.top, bottom: at.bottom + step.bottom }.leaning_at_most(jet.longest_lean())
}
