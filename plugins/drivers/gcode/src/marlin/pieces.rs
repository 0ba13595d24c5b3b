//! Cuts a long move or dwell into short ones, so that Marlin never has much time queued.
//!
//! Marlin cannot brake early. `M410` halts it dead and then carries out nothing for a second, `M5` included, so that a
//! beam burns on one spot; a move that was waiting for the planner is then made from there. With little queued, a stop
//! needs no `M410`: the moves run out along their path, `M5` follows at once, and no step is lost.

use crate::Family;
use crate::modes::{INCHES, INCREMENTAL, ModalGroup, Modes, PLANE_XY};
use crate::paths::Leg;
use crate::text::{number, words};
use crate::tracker::Effect;
use kerfline_sdk::{Point3, StepKind};

/// In millimetres. Marlin drops a move of a few steps.
const SHORTEST: f64 = 0.2;
/// In seconds.
const LONGEST_DWELL: f64 = 0.5;

/// The lines that stand for one line.
pub type Pieces = std::iter::Peekable<Box<dyn Iterator<Item = String> + Send>>;

fn boxed(lines: impl Iterator<Item = String> + Send + 'static) -> Option<Pieces> {
    Some((Box::new(lines) as Box<dyn Iterator<Item = String> + Send>).peekable())
}

pub fn of_dwell(effect: &Effect) -> Option<Pieces> {
    let milliseconds = (effect.dwell.filter(|seconds| *seconds > LONGEST_DWELL)? * 1000.0).round();
    let count = (milliseconds / 1000.0 / LONGEST_DWELL).ceil();
    let end = move |index: u64| (milliseconds * index as f64 / count).round();
    boxed((0..count as u64).map(move |index| format!("G4 P{}", end(index + 1) - end(index))))
}

/// `modes` are those after the line, and `shares` says into how many pieces a leg should go.
pub fn of_move(text: &str, effect: &Effect, modes: &Modes, shares: impl Fn(&Leg) -> f64) -> Option<Pieces> {
    let count = |leg: &Leg| shares(leg).min(leg.length() / SHORTEST).max(1.0) as u64;
    effect.legs.iter().any(|leg| count(leg) > 1).then_some(())?;
    let words = words(text, Family::Marlin)?;
    let (motion, rest) = words.split_first().filter(|(first, _)| matches!(first.code(b'G'), Some(0 | 10 | 20 | 30)))?;
    let is_plain = rest.iter().all(|word| b"XYZIJRFS".contains(&word.letter))
        && modes.get(ModalGroup::Plane).is_none_or(|plane| plane == PLANE_XY);
    // Each `G0` puts out a beam that is not inline for as long as the move in hand lasts.
    let flickers = effect.legs[0].kind == StepKind::Rapid && modes.switch.is_some() && !modes.inline;
    (is_plain && !flickers && !effect.inexact).then_some(())?;

    let point = |[x, y, z]: [Option<f64>; 3]| Some(Point3::new(x?, y?, z?));
    let legs = effect.legs.iter().map(|leg| Some((leg.plan()?, point(leg.from)?.z, point(leg.to)?.z, count(leg))));
    let legs = legs.collect::<Option<Vec<_>>>()?;
    let (start, end) = (point(effect.legs[0].from)?, point(effect.legs[legs.len() - 1].to)?);
    let is_arc = legs.iter().any(|(path, ..)| !path.is_line());
    let named = b"XYZ".map(|axis| rest.iter().any(|word| word.letter == axis) || is_arc && axis != b'Z');
    let rates: String =
        rest.iter().filter(|word| b"FS".contains(&word.letter)).flat_map(|word| [" ", word.text]).collect();
    let (motion, unit, is_incremental) = (motion.text.to_string(), modes.unit(), modes.is(INCREMENTAL));
    // A thousandth of a millimetre, or about that.
    let digit = unit * if modes.is(INCHES) { 1e-4 } else { 1e-3 };
    let rounded = move |length: f64| (length / digit).round() * digit;

    let (mut at, mut left) = (start, legs.iter().map(|(.., count)| count).sum::<u64>());
    let corners = legs.into_iter().flat_map(|(path, low, high, count)| {
        let corner = move |share: f64| path.point_at(share).with_z(low + (high - low) * share);
        (1..=count).map(move |index| (corner(index as f64 / count as f64), path.circle()))
    });
    boxed(corners.map(move |(to, circle)| {
        left -= 1;
        let to = if left == 0 { end } else { Point3::new(rounded(to.x), rounded(to.y), rounded(to.z)) };
        let from = std::mem::replace(&mut at, to);
        let given = if is_incremental { to - from } else { to };
        let axes = [('X', given.x), ('Y', given.y), ('Z', given.z)].into_iter().zip(named).filter(|(_, named)| *named);
        let centre = circle.map(|(centre, _)| [('I', rounded(centre.x - from.x)), ('J', rounded(centre.y - from.y))]);
        let words = axes.map(|(word, _)| word).chain(centre.into_iter().flatten());
        words.fold(motion.clone(), |line, (letter, value)| format!("{line} {letter}{}", number(value / unit))) + &rates
    }))
}
