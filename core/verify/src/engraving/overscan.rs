//! Checks that the head has its feed wherever it engraves, and runs the way that the job asks for.

use super::Engraved;
use super::burn::Burn;
use super::field::Field;
use super::lines::Lines;
use super::recipe::run_up;
use super::values::spot;
use crate::Case;
use crate::claims::Property;
use crate::findings::FindingText;
use crate::process::audit::{Audit, Gravity};
use kerfline_geometry::SAME_POINT;
use kerfline_model::keys::Dither;
use kerfline_model::{Machine, Motion, MoveShape, Point, Severity, Step, StepKind};

/// After this share of its run-up, the head is within a sixth of its feed.
const ENOUGH: f64 = 0.7;
/// A line that starts from rest is too slow for a moment at any feed. That may take this share of a whole run-up.
const FIRST_MOMENT: f64 = 0.05;
/// A head that turns by an angle with this sine or less keeps its speed.
const STRAIGHT_ON: f64 = 0.05;

/// For each step, how fast the head can be at its start and at its end, each as the run-up that would give that speed.
pub fn headway(machine: &Machine, motion: &Motion, rounding: f64) -> Vec<[f32; 2]> {
    let mut headway = vec![[0.0; 2]; motion.steps.len()];
    let steps = &motion.steps;
    let mut pass = |end: usize, indices: &mut dyn Iterator<Item = usize>| {
        let (mut gathered, mut heading, mut last) = (0.0, Point::default(), Point::default());
        for index in indices {
            let (before, step): (&Step, &Step) = (&steps[index - 1], &steps[index]);
            let way = step.to.xy() - before.to.xy();
            let (length, is_move) = (way.length(), matches!(step.kind, StepKind::Rapid | StepKind::Feed));
            if !is_move || step.shape != MoveShape::Line || !before.xy_known || before.to.z != step.to.z {
                gathered = 0.0;
            } else if length >= SAME_POINT {
                let follows = |heading: Point| {
                    let aside = heading.unit().cross(way).abs() - rounding * (1.0 + length / heading.length());
                    gathered > 0.0 && heading.dot(way) > 0.0 && aside <= STRAIGHT_ON * length
                };
                // The direction of a short move is mostly rounding, so all that led up to it counts first.
                (gathered, heading) = match (follows(heading), follows(last)) {
                    (true, _) => (gathered, heading + way),
                    (false, true) => (last.length().min(gathered), last + way),
                    (false, false) => (0.0, way),
                };
                last = way;
                headway[index][end] = gathered as f32;
                let feed = if step.kind == StepKind::Rapid { f64::MAX } else { step.feed };
                gathered = (gathered + length).min(run_up(machine, feed));
            }
        }
    };
    pass(0, &mut (1..steps.len()));
    pass(1, &mut (1..steps.len()).rev());
    headway
}

/// How many times longer a burn takes than its feed says, if the beam is on at rest before it and the head stops after
/// it. A beam whose power follows the speed is dark at rest.
pub fn lingering(case: Case, burn: &Burn) -> f64 {
    let before = burn.step.checked_sub(1).map(|before| &case.motion.steps[before]);
    let is_on_at_rest = before.is_some_and(|it| it.kind == StepKind::Switch && it.tool_on && it.line != burn.line);
    let ramps = 2.0 * run_up(&case.setup.machine, burn.feed / burn.gain) / burn.from.distance(burn.to);
    match is_on_at_rest && burn.headway[1] == 0.0 {
        true if ramps <= 1.0 => 1.0 + ramps,
        true => 2.0 * ramps.sqrt(),
        false => 1.0,
    }
}

pub fn check(engraved: &Engraved, lines: &[Lines], audit: &mut Audit) {
    let machine = &engraved.case.setup.machine;
    audit.ledger.check(&[Property::Overscan]);
    let mut served: Vec<Option<&Field>> = vec![None; engraved.burns.len()];
    let asked = |field: &Field| field.recipe.overscan.unwrap_or(f64::INFINITY);
    for (field, lines) in engraved.fields.all.iter().zip(lines) {
        for stretch in lines.0.iter().filter(|stretch| stretch.is_lit) {
            // Of overlapping fields, a move may serve the one that asks for least.
            let known = served[stretch.burn].filter(|known| asked(known) <= asked(field));
            served[stretch.burn] = known.or(Some(field));
        }
        if asked(field) < ENOUGH * run_up(machine, field.recipe.feed) {
            let what = "the job asks for less than the head needs, so the controller lowers the power as it slows";
            audit.ledger.assume(Property::Overscan, what);
        }
        check_one_way(engraved, field, lines, audit);
    }
    for (burn, field) in engraved.burns.iter().zip(served) {
        let Some(share) = field.and_then(|field| too_slow_at(machine, field, burn, asked(field))) else { continue };
        let has_greys = |field: &&Field| field.picture.is_some() && field.recipe.dither != Dither::Threshold;
        if let Some(field) = field.filter(has_greys).filter(|_| burn.headway == [0.0; 2]) {
            audit.findings.add(Severity::Error, "wrong-tone", || FindingText {
                message: format!("the head stops for each dot of {}, so its light greys burn too dark", field.name),
                hint: "give the dialect a `power_word` under [scanning], or use `dither = \"threshold\"`; if the \
                    controller lowers the power as the head slows, say so with `overscan = 0` under [fill]",
                line: burn.line_at(share),
                point: burn.point_at(share),
            });
            continue;
        }
        audit
            .ledger
            .assume(Property::Engraving, "the controller lowers the power wherever the head is not at its feed");
        let message = "the beam engraves while the head is not at its feed, since it has stopped or turned too near";
        let hint = "give the lines room for their overscan, and a post that switches the beam in motion; a controller \
            that does not lower the power as it slows burns these places deeper";
        audit.departs(
            Property::Overscan,
            Gravity::Fault,
            "too-little-overscan",
            spot(burn, share),
            message.into(),
            hint,
        );
    }
}

/// A share of the burn's length.
fn too_slow_at(machine: &Machine, field: &Field, burn: &Burn, asked: f64) -> Option<f64> {
    let ((first, last), length) = (burn.lit_ends()?, burn.from.distance(burn.to));
    let slack = FIRST_MOMENT * run_up(machine, burn.feed) + field.overhang().x;
    let needed = ENOUGH * run_up(machine, burn.feed / burn.gain).min(asked) - slack;
    let [before, after] = burn.headway.map(f64::from);
    (before + first * length < needed).then_some(first).or((after + (1.0 - last) * length < needed).then_some(last))
}

fn check_one_way(engraved: &Engraved, field: &Field, lines: &Lines, audit: &mut Audit) {
    let differs = |other: &Field| !other.recipe.one_way || other.recipe.angle_deg != field.recipe.angle_deg;
    if !field.recipe.one_way || engraved.neighbours(field).any(differs) {
        return;
    }
    // A move that is hardly longer than its rounding has no direction.
    let mut lit = lines.0.iter().filter(|it| it.is_lit && it.course.length.abs() > 2.0 * field.tolerance);
    let Some(first) = lit.next() else { return };
    if let Some(back) = lit.find(|it| it.course.length * first.course.length < 0.0) {
        let message = format!("{} is burnt in both directions, and the job asks for one", field.name);
        let at = spot(&engraved.burns[back.burn], back.shares.0);
        audit.departs(Property::Overscan, Gravity::Fault, "both-ways", at, message, super::HINT);
    }
}
